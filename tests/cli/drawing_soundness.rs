//! What only two edits together break in a drawing, and what programs number by themselves.

use crate::common::dxf::*;
use crate::common::{NONE, assert_mentions};
use crate::drawing_data::{after, stops, two_lines, warned};

pub fn block(id: &str, features: &str, groups: &str) -> String {
    format!(
        r#"addobject "BLOCK", [{features},
        ["Definition", [record, BLOCK, [100, "AcDbBlockBegin"], {groups}, [10, [0.0, 0.0, 0.0]]]],
        ["Record", [record, BLOCK_RECORD, [100, "AcDbSymbolTableRecord"], [100, "AcDbBlockTableRecord"]]]],
        <dxf:BLOCK:{id}>;"#
    )
}

pub fn named_block(name: &str) -> String {
    block(name, &format!(r#"["Name", "{name}"]"#), "[70, 0]")
        + &circle_in(name, 1, &format!("in{name}"))
}

pub fn put(entity: &str, block: &str) -> String {
    format!(r#"modfeature "Owner", [<dxf:BLOCK:{block}>], [<{entity}>];"#)
}

pub fn circle_in(block: &str, radius: u32, poid: &str) -> String {
    format!("addcircle 0, 0, {radius}, <{poid}>; {}", put(poid, block))
}

pub fn insert(block: &str, x: u32, poid: &str) -> String {
    format!(
        r#"addobject "INSERT", [["Layer", <dxf:LAYER:0>], ["Block", <dxf:BLOCK:{block}>],
        ["Geometry", [record, INSERT, [100, "AcDbBlockReference"], [10, [{x}.0, 0.0, 0.0]]]]], <{poid}>;"#
    )
}

#[test]
fn blocks_cannot_contain_each_other() {
    let origin = drawn(&["A", "B", "C"].map(named_block).concat());
    let nest = |drawing: &str, outer, inner| {
        applied(drawing, &(insert(inner, 0, outer) + &put(outer, outer)))
    };
    let origin = nest(&origin, "B", "C");
    let [ours, theirs] = [nest(&origin, "A", "B"), nest(&origin, "C", "A")];
    assert_eq!(stops(&origin, &ours, &theirs), ["cycle"]);
    let s = three_files([&origin, &ours, &theirs]);
    s.ok(&format!("{MERGE} --theirs"));
    assert_eq!(diff(&theirs, s.read("out.dxf")), NONE);
}

#[test]
fn two_designs_of_a_block_are_not_laid_over_each_other() {
    let origin = drawn(&named_block("A"));
    let line = format!("addline 0, 0, 1, 1, <l>; {}", put("l", "A"));
    let arc = format!("addarc 0, 0, 5, 0, 90, <r>; {}", put("r", "A"));
    let redrawn = |poml: &str| applied(&origin, &format!("remove [<inA>]; {poml}"));
    for theirs in [redrawn(&arc), applied(&origin, &arc)] {
        assert_eq!(stops(&origin, &redrawn(&line), &theirs), ["both-changed"]);
        let s = three_files([&origin, &redrawn(&line), &theirs]);
        s.ok(&format!("{MERGE} --theirs"));
        assert_eq!(diff(&theirs, s.read("out.dxf")), NONE);
    }
    let both = merged(&origin, &applied(&origin, &line), &applied(&origin, &arc));
    assert_eq!(diff(&origin, both), ["added ARC", "added LINE"]);
}

#[test]
fn anonymous_blocks_of_one_number_are_one_only_if_they_are_alike() {
    let origin = two_lines();
    let dynamic = |radius| {
        let poml = block("U", r#"["Anonymous", "*U"]"#, "[70, 1]")
            + &circle_in("U", radius, "c")
            + &insert("U", radius, "i");
        anonymous(&applied(&origin, &poml))
    };
    let plain = anonymous(&origin);
    let result = merged(&plain, &dynamic(1), &dynamic(2));
    let names = of_class(&result, "INSERT")
        .into_iter()
        .map(|it| it.get(2).to_owned());
    assert_eq!(names.collect::<std::collections::BTreeSet<_>>().len(), 2);
    assert_eq!(of_class(&result, "CIRCLE").len(), 2);
    assert_eq!(
        diff(dynamic(1), merged(&plain, &dynamic(1), &dynamic(1))),
        NONE
    );
}

#[test]
fn new_viewports_get_free_numbers() {
    let origin = two_lines();
    let viewport = |x| {
        let groups = format!(
            "VIEWPORT 5:D0 330:28 100:AcDbEntity 67:1 8:0 100:AcDbViewport 10:{x} 20:0 40:9 41:9 68:2 69:2"
        );
        with(&origin, "ENTITIES", &groups)
    };
    let result = merged(&origin, &viewport(0), &viewport(50));
    let numbers = of_class(&result, "VIEWPORT")
        .into_iter()
        .map(|it| it.values(&[68, 69]));
    assert_eq!(numbers.collect::<Vec<_>>(), ["2 2", "3 3"]);
}

/// Adds a layout with the view of its paper. Its handles start with `digit`.
fn with_layout(drawing: &str, name: &str, digit: char, number: u32) -> String {
    let space = format!("2:*Paper_Space{number}");
    let record = format!(
        "BLOCK_RECORD 5:{digit}0 330:9 100:AcDbSymbolTableRecord 100:AcDbBlockTableRecord {space} 340:{digit}4"
    );
    let block = format!(
        "BLOCK 5:{digit}1 330:{digit}0 100:AcDbEntity 8:0 100:AcDbBlockBegin {space} 70:0 10:0 20:0
         VIEWPORT 5:{digit}2 330:{digit}0 100:AcDbEntity 67:1 8:0 100:AcDbViewport
         10:0 20:0 68:1 69:1
         ENDBLK 5:{digit}3 330:{digit}0 100:AcDbEntity 8:0 100:AcDbBlockEnd"
    );
    let layout = format!(
        "LAYOUT 5:{digit}4 330:9F 100:AcDbLayout 1:{name} 71:{number} 330:{digit}0 331:{digit}2"
    );
    let listed = after(
        drawing,
        "5:9F 330:10 100:AcDbDictionary",
        &format!("3:{name} 350:{digit}4"),
    );
    let recorded = after(&listed, "100:AcDbBlockTableRecord 2:*Paper_Space", &record);
    with(&with(&recorded, "BLOCKS", &block), "OBJECTS", &layout)
}

#[test]
fn new_layouts_come_whole_and_get_free_tabs() {
    let listed = after(&two_lines(), "3:ACAD_GROUP 350:11", "3:ACAD_LAYOUT 350:9F");
    let origin = with(
        &listed,
        "OBJECTS",
        "DICTIONARY 5:9F 330:10 100:AcDbDictionary",
    );
    let result = merged(
        &origin,
        &with_layout(&origin, "Plans", 'A', 2),
        &with_layout(&origin, "Cuts", 'A', 2),
    );
    let layouts = of_class(&result, "LAYOUT");
    assert_eq!(
        layouts
            .iter()
            .map(|it| it.values(&[1, 71]))
            .collect::<Vec<_>>(),
        ["Plans 2", "Cuts 3"]
    );
    let viewports = of_class(&result, "VIEWPORT");
    assert_eq!(layouts[1].get(331), viewports[1].get(5));
    let origin = with_layout(&origin, "Plans", 'A', 2);
    let removed = with(
        &listed,
        "OBJECTS",
        "DICTIONARY 5:9F 330:10 100:AcDbDictionary",
    );
    assert!(of_class(&merged(&origin, &origin, &removed), "VIEWPORT").is_empty());
}

#[test]
fn a_group_goes_with_its_last_member() {
    let group = r#"addobject "GROUP", [["Name", "Pair"], ["Dictionary", "ACAD_GROUP"], ["Members", [set, <a>, <b>]],
        ["Definition", [record, GROUP, [100, "AcDbGroup"], [70, 0]]]], <dxf:ACAD_GROUP:PAIR>;"#;
    let origin = applied(&two_lines(), group);
    let (warnings, result) = warned(
        &origin,
        &applied(&origin, "remove [<a>];"),
        &applied(&origin, "remove [<b>];"),
    );
    assert_mentions(&warnings, &["Pair", "all its members"]);
    assert!(of_class(&result, "GROUP").is_empty());
}

#[test]
fn an_entity_goes_to_one_block_only() {
    let origin = applied(&two_lines(), &["A", "B"].map(named_block).concat());
    let [ours, theirs] = ["A", "B"].map(|block| anonymous(&applied(&origin, &put("a", block))));
    assert_eq!(stops(&anonymous(&origin), &ours, &theirs), ["both-changed"]);
}

#[test]
fn a_block_defines_each_attribute_once() {
    let origin = drawn(&named_block("A"));
    let defining = |x: u32| {
        let poml = format!(
            r#"addobject "ATTDEF", [["Layer", <dxf:LAYER:0>], ["Owner", <dxf:BLOCK:A>],
            ["Geometry", [record, ATTDEF, [100, "AcDbText"], [10, [{x}.0, 0.0]], [2, "NO"]]]], <at{x}>;"#
        );
        applied(&origin, &poml)
    };
    assert_eq!(stops(&origin, &defining(1), &defining(2)), ["both-added"]);
}

#[test]
fn the_header_names_no_block_that_is_gone() {
    let origin = drawn(&named_block("ARROW"));
    let removed = applied(&origin, "remove [<dxf:BLOCK:ARROW>];");
    let naming = after(&origin, "2:HEADER", "9:$DIMBLK 1:Arrow");
    assert_eq!(stops(&origin, &removed, &naming), ["removed-and-used"]);
    assert_eq!(stops(&origin, &naming, &removed), ["removed-and-used"]);
}
