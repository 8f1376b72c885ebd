//! Merging drawings, and releasing parts of them.

use crate::common::dxf::*;
use crate::common::{NONE, Sandbox, assert_mentions, column, conflicts};

const LINE: &str = "addline 0, 0, 40, 0, <a>;";
const DOOR: &str = r#"addobject "BLOCK", [["Name", "Door"],
        ["Definition", [record, BLOCK, [100, "AcDbBlockBegin"], [70, 0], [10, [0.0, 0.0, 0.0]]]],
        ["Record", [record, BLOCK_RECORD, [100, "AcDbSymbolTableRecord"],
            [100, "AcDbBlockTableRecord"]]]],
        <dxf:BLOCK:DOOR>;
    addarc 0, 0, 9, 0, 90, <swing>; modfeature "Owner", [<dxf:BLOCK:DOOR>], [<swing>];"#;
const INSERT: &str = r#"addobject "INSERT", [["Layer", <dxf:LAYER:0>], ["Block", <dxf:BLOCK:DOOR>],
    ["Geometry", [record, INSERT, [100, "AcDbBlockReference"], [10, [5.0, 0.0, 0.0]]]]], <door>;"#;
const DIMENSION: &str =
    "adddim 0, -10, 0, 0, 0, 40, 0, <d>; adddimbinding [<a>, 1], [<a>, 2], <d>;";

fn merge_of(origin: &str, ours: &str, theirs: &str) -> String {
    merged(origin, &applied(origin, ours), &applied(origin, theirs))
}

fn apply(s: &Sandbox, poml: &str) {
    s.write("plan.dxf", applied(&s.read("plan.dxf"), poml));
}

#[test]
fn each_side_keeps_its_own_context() {
    let origin = drawn(r#"addlayer "A", <la>; addlayer "B", <lb>; addlinewidth 0.7, "bold";"#);
    let result = merge_of(
        &origin,
        r#"setdeflayer <la>; setnu 1000; setdeflinewidth "bold"; addline 0, 0, 1, 0, <ours>;"#,
        "setdeflayer <lb>; setucs 90, 5, 0; addline 0, 0, 1, 0, <theirs>;",
    );
    let look = |poid| find(&result, poid).values(&[8, 370, 10, 20, 11, 21]);
    assert_eq!(
        [look("ours"), look("theirs")],
        ["A 70 0 0 1000 0", "B 5 0 5 1"]
    );
}

#[test]
fn their_additions_get_free_handles_and_raise_the_seed() {
    let origin = drawn(LINE);
    let ours = anonymous(&applied(&origin, "addcircle 0, 0, 1, <b>;"));
    let theirs = anonymous(&applied(&origin, "addcircle 9, 9, 2, <b>;"));
    let handle = |drawing: &str, place: usize| of_class(drawing, "CIRCLE")[place].get(5).to_owned();
    assert_eq!(handle(&ours, 0), handle(&theirs, 0));
    let result = merged(&anonymous(&origin), &ours, &theirs);
    assert_eq!(diff(&ours, &result), ["added CIRCLE"]);
    assert_eq!(handle(&result, 0), handle(&ours, 0));
    assert_ne!(records(&result)[0].get(5), records(&ours)[0].get(5));
}

#[test]
fn their_additions_bring_layers_blocks_and_styles() {
    let theirs = format!(
        r#"addlinepattern [2, 1], "dash"; addfontfamily "iso.shx", "iso";
        addlayer "Notes", "", "dash", "", "", "iso", "", <notes>; {DOOR} {INSERT}
        setdeflayer <notes>; addtext 0, 0, 0, "Hall", <t>; {DIMENSION}"#
    );
    let origin = drawn(LINE);
    let ours = "adddim 0, 9, 0, 0, 0, 7, 0, <own>;";
    let result = merge_of(&origin, ours, &theirs);
    assert_eq!(
        diff(applied(&origin, &format!("{ours} {theirs}")), &result),
        NONE
    );
    assert_eq!(find(&result, "t").values(&[8, 7]), "Notes iso");
    assert_eq!(
        find(&result, "swing").get(330),
        of_class(&result, "BLOCK_RECORD")
            .iter()
            .find(|each| each.get(2) == "Door")
            .unwrap()
            .get(5)
    );
    assert_ne!(find(&result, "d").get(2), find(&result, "own").get(2));
}

#[test]
fn removing_what_the_other_side_started_to_use_conflicts() {
    let origin = drawn(&format!(r#"{LINE} {DOOR} addlayer "Spare", <spare>;"#));
    for (removal, using, name) in [
        ("remlayer [<spare>];", "modlayer <spare>, [<a>];", "Spare"),
        ("remove [<dxf:BLOCK:DOOR>];", INSERT, "Door"),
    ] {
        let removed = applied(&origin, removal);
        let used = applied(&origin, using);
        for files in [[&origin, &removed, &used], [&origin, &used, &removed]] {
            let s = three_files(files);
            let report = s.json_finding(MERGE);
            assert_eq!(conflicts(&report).len(), 1, "{report}");
            assert_mentions(&report.to_string(), &[name]);
            assert_sound(&s.read("out.dxf"));
            assert_eq!(diff(files[1], s.read("out.dxf")), NONE);
        }
    }
}

#[test]
fn a_layer_that_both_sides_add_is_one_layer() {
    let side = |n: u8| {
        format!(r#"addlayer "New", <l{n}>; setdeflayer <l{n}>; addcircle 0, 0, {n}, <c{n}>;"#)
    };
    let result = merge_of(&drawn(LINE), &side(1), &side(2));
    assert_eq!(of_class(&result, "LAYER").len(), 2);
    assert_eq!(find(&result, "c2").get(8), "New");
}

#[test]
fn different_features_of_an_entity_merge_and_two_moves_do_not() {
    let origin = drawn(LINE);
    let shift = "modtranslate 1, 0, [<a>];";
    let result = merge_of(&origin, shift, r#"modfeature "Colour", [3], [<a>];"#);
    assert_eq!(find(&result, "a").values(&[62, 10]), "3 1");
    let ours = applied(&origin, shift);
    let theirs = applied(&origin, "modtranslate 0, 1, [<a>];");
    let report = three_files([origin, ours, theirs]).json_finding(MERGE);
    assert_eq!(conflicts(&report), ["out.dxf: Geometry"]);
}

#[test]
fn other_versions_and_units_do_not_merge() {
    let origin = drawn(LINE);
    let ours = applied(&origin, "modtranslate 1, 0, [<a>];");
    for (theirs, cause) in [
        (
            swapped(&origin, "9:$INSUNITS 70:4", "9:$INSUNITS 70:6"),
            "metres",
        ),
        (r12("", "", "LINE 8:0 10:0 20:0 11:40 21:0"), "R12"),
    ] {
        assert_mentions(
            &three_files([&origin, &ours, &theirs]).finding(MERGE),
            &[cause],
        );
    }
}

#[test]
fn a_dimension_goes_obsolete_when_a_merge_separates_it_from_its_line() {
    let s = Sandbox::with_file("plan.dxf", drawn(LINE));
    s.diverge(
        |s| apply(s, "modtranslate 15, 0, [[<a>, 2]];"),
        |s| apply(s, DIMENSION),
    );
    assert_eq!(s.obsolete(), NONE);
    assert_mentions(&s.ok("merge other"), &["obsolete"]);
    let obsolete = &s.json_finding("stale")["obsolete"];
    assert_eq!(column(obsolete, "dependent"), ["plan.dxf#d"]);
    assert_eq!(column(obsolete, "source"), ["plan.dxf#a"]);
    apply(&s, "adddimbinding [<a>, 1], [<a>, 2], <d>;");
    s.commit("Measure again");
    assert_eq!(s.obsolete(), NONE);
    assert_eq!(find(&s.read("plan.dxf"), "d").values(&[14]), "55");
}

#[test]
fn a_partial_release_holds_its_members_and_what_they_need() {
    let rest = "addcircle 0, 0, 1, <other>; adddim 0, 9, 0, 0, 0, 7, 0, <own>;";
    let members = format!("{LINE} {DIMENSION} {DOOR} {INSERT}");
    let s = Sandbox::with_file("plan.dxf", drawn(&format!("{members} {rest}")));
    s.ok("release create part plan.dxf#d plan.dxf#door");
    s.ok("release export part ../out");
    let part = s.read("../out/plan.dxf");
    assert_sound(&part);
    assert_eq!(diff(drawn(&members), part), NONE);
}

#[test]
fn their_draw_order_properties_and_dictionaries_arrive() {
    let base = drawn("addline 0, 0, 1, 0, <a>; addline 0, 0, 0, 2, <b>;");
    let ours = applied(&base, "modtranslate 1, 0, [<b>]; addcircle 0, 0, 1, <c>;");
    let space = of_class(&base, "BLOCK_RECORD")[0].get(5).to_owned();
    let root = of_class(&base, "DICTIONARY")[0].get(5).to_owned();
    let edits = [
        (
            format!("BLOCK_RECORD 5:{space}"),
            "102:{ACAD_XDICTIONARY 360:F0 102:}",
        ),
        (
            format!("5:{root} 330:0 100:AcDbDictionary 281:1"),
            "3:STATICS 350:F2",
        ),
        (
            "2:HEADER".into(),
            "9:$CUSTOMPROPERTYTAG 1:Client 9:$CUSTOMPROPERTY 1:School",
        ),
    ];
    let theirs = edits.iter().fold(base.clone(), |text, (place, more)| {
        swapped(&text, place, &format!("{place} {more}"))
    });
    let records = format!(
        "DICTIONARY 5:F0 330:{space} 100:AcDbDictionary 280:1 281:1 3:ACAD_SORTENTS 360:F1
         SORTENTSTABLE 5:F1 330:F0 100:AcDbSortentsTable 330:{space} 331:{} 5:FFF
         DICTIONARY 5:F2 330:{root} 100:AcDbDictionary 281:1 3:Load 350:F3
         XRECORD 5:F3 330:F2 100:AcDbXrecord 280:1 1:snow",
        find(&base, "a").get(5)
    );
    let s = three_files([&base, &ours, &with(&theirs, "OBJECTS", &records)]);
    s.ok(MERGE);
    let merged = s.read("out.dxf");
    assert_eq!(
        diff(&ours, &merged),
        ["added XRECORD", "modified HEADER Custom.Client"]
    );
    assert_eq!(
        of_class(&merged, "SORTENTSTABLE")[0].get(331),
        find(&merged, "a").get(5)
    );
    assert_eq!(of_class(&merged, "XRECORD")[0].get(1), "snow");
}
