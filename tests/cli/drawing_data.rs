//! All that a drawing holds merges, conflicts or is named in a warning. A plain save changes nothing.

use crate::common::dxf::*;
use crate::common::{NONE, Sandbox, assert_mentions, column};

pub fn two_lines() -> String {
    drawn("addline 0, 0, 1, 0, <a>; addline 0, 0, 0, 2, <b>;")
}

/// Puts groups after some that the drawing has once.
pub fn after(drawing: &str, place: &str, more: &str) -> String {
    swapped(drawing, place, &format!("{place} {more}"))
}

fn with_variables(drawing: &str, variables: &str) -> String {
    after(drawing, "2:HEADER", variables)
}

/// Adds an entry to the root dictionary of a new drawing. Its record has the handle `E0`.
fn with_root_entry(drawing: &str, name: &str, records: &str) -> String {
    let root = "5:10 330:0 100:AcDbDictionary 281:1";
    with(
        &after(drawing, root, &format!("3:{name} 350:E0")),
        "OBJECTS",
        records,
    )
}

/// A dictionary with the handle `E0`, whose entries are pairs of a name and a text.
fn dictionary(owner: &str, entries: &[(&str, &str)]) -> String {
    let mut names = String::new();
    let mut records = String::new();
    for ((name, text), handle) in entries.iter().zip(0xE1..) {
        names += &format!(" 3:{name} 360:{handle:X}");
        records += &format!(" XRECORD 5:{handle:X} 330:E0 100:AcDbXrecord 280:1 1:{text}");
    }
    format!("DICTIONARY 5:E0 330:{owner} 100:AcDbDictionary 280:1 281:1{names}{records}")
}

fn texts(drawing: &str) -> Vec<String> {
    let records = of_class(drawing, "XRECORD").into_iter();
    let mut texts: Vec<String> = records.map(|it| it.get(1).to_owned()).collect();
    texts.sort();
    texts
}

/// The kinds of the conflicts of a merge that must stop.
#[track_caller]
pub fn stops(origin: &str, ours: &str, theirs: &str) -> Vec<String> {
    let report = three_files([origin, ours, theirs]).json_finding(MERGE);
    column(&report["conflicts"], "kind")
        .into_iter()
        .map(String::from)
        .collect()
}

/// The messages of the warnings of a merge that must be clean, and its result.
#[track_caller]
pub fn warned(origin: &str, ours: &str, theirs: &str) -> (String, String) {
    let s = three_files([origin, ours, theirs]);
    let report = s.json(MERGE);
    (
        column(&report["warnings"], "message").join("\n"),
        s.read("out.dxf"),
    )
}

#[test]
fn header_variables_are_data_unless_they_are_listed() {
    let origin = two_lines();
    let set = |variables| with_variables(&origin, variables);
    let theirs = set("9:$DIMSCALE 40:50.0 9:$OFFICE 3:North 9:$TDUPDATE 40:1.5");
    assert_eq!(
        diff(&origin, &theirs),
        ["modified HEADER $DIMSCALE $OFFICE"]
    );
    assert_eq!(operations(&origin, &theirs).len(), 2);
    let result = merged(&origin, &set("9:$PROJECTNAME 1:School"), &theirs);
    assert_mentions(
        &result,
        &[
            &text("9:$DIMSCALE 40:50.0"),
            &text("9:$OFFICE 3:North"),
            "School",
        ],
    );
    assert_eq!(
        stops(&origin, &set("9:$DIMSCALE 40:20.0"), &theirs),
        ["both-changed"]
    );
    assert_eq!(
        diff(&origin, set("9:$DIMSCALE 40:1.0 9:$PDMODE 70:0")),
        NONE
    );
}

#[test]
fn a_habit_is_no_change_and_still_arrives() {
    let plain = two_lines();
    let radius = |value: &str| with_variables(&plain, &format!("9:$FILLETRAD 40:{value}"));
    let origin = radius("1.0");
    assert_eq!(diff(&origin, radius("2.0")), NONE);
    let (warnings, result) = warned(&origin, &origin, &radius("2.0"));
    assert_eq!((warnings, result), (String::new(), radius("2.0")));
    assert_mentions(
        &warned(&origin, &radius("3.0"), &radius("2.0")).0,
        &["$FILLETRAD"],
    );
}

#[test]
fn any_two_units_differ() {
    let origin = two_lines();
    for (code, name) in [(10, "yards"), (0, "none"), (99, "number 99")] {
        let theirs = swapped(
            &origin,
            "9:$INSUNITS 70:4",
            &format!("9:$INSUNITS 70:{code}"),
        );
        let s = three_files([
            &origin,
            &applied(&origin, "addcircle 0, 0, 100, <c>;"),
            &theirs,
        ]);
        assert_mentions(&s.finding(MERGE), &["length unit", name]);
    }
}

#[test]
fn dictionaries_merge_entry_by_entry_wherever_they_are() {
    let plain = two_lines();
    let extended = |place: &str, owner: &str, entries: &[(&str, &str)]| {
        let pointing = after(&plain, place, "102:{ACAD_XDICTIONARY 360:E0 102:}");
        with(&pointing, "OBJECTS", &dictionary(owner, entries))
    };
    let line = find(&plain, "a").get(5).to_owned();
    type Holding<'a> = &'a dyn Fn(&[(&str, &str)]) -> String;
    let places: [Holding; 4] = [
        &|entries| with_root_entry(&plain, "OFFICE", &dictionary("10", entries)),
        &|entries| extended("TABLE 2:LAYER 5:3", "3", entries),
        &|entries| extended("BLOCK_RECORD 5:27", "27", entries),
        &|entries| extended(&format!("LINE 5:{line}"), &line, entries),
    ];
    for holding in places {
        let first = holding(&[("Load", "snow")]);
        assert_eq!(
            texts(&merged(&plain, &first, &holding(&[("Soil", "clay")]))),
            ["clay", "snow"]
        );
        let origin = holding(&[("Load", "snow"), ("Soil", "clay")]);
        let windy = holding(&[("Load", "wind"), ("Soil", "clay")]);
        assert_eq!(texts(&merged(&origin, &windy, &first)), ["wind"]);
        assert_eq!(texts(&merged(&origin, &first, &windy)), ["wind"]);
        let icy = holding(&[("Load", "ice"), ("Soil", "clay")]);
        assert_eq!(stops(&origin, &windy, &icy), ["both-changed"]);
        assert_eq!(texts(&merged(&origin, &origin, &plain)), NONE);
    }
    let in_root = with_root_entry(
        &plain,
        "NOTE",
        "XRECORD 5:E0 330:10 100:AcDbXrecord 280:1 1:draft",
    );
    assert_eq!(texts(&merged(&plain, &plain, &in_root)), ["draft"]);
}

#[test]
fn the_draw_order_merges_entity_by_entity() {
    let origin = two_lines();
    let ranked = |entity: &str, rank: &str| {
        let records = format!(
            "DICTIONARY 5:E0 330:27 100:AcDbDictionary 280:1 281:1 3:ACAD_SORTENTS 360:E1
             SORTENTSTABLE 5:E1 330:E0 100:AcDbSortentsTable 330:27 331:{} 5:{rank}",
            find(&origin, entity).get(5)
        );
        with(
            &after(
                &origin,
                "BLOCK_RECORD 5:27",
                "102:{ACAD_XDICTIONARY 360:E0 102:}",
            ),
            "OBJECTS",
            &records,
        )
    };
    let (warnings, result) = warned(&origin, &ranked("a", "FFFF"), &ranked("b", "F"));
    let mut ranks = of_class(&result, "SORTENTSTABLE")[0].all(5)[1..].join(" ");
    ranks += &warnings;
    assert_eq!(ranks, "FFFF F");
    assert_mentions(
        &warned(&origin, &ranked("a", "FFFF"), &ranked("a", "F")).0,
        &["draw order"],
    );
}

#[test]
fn a_new_attribute_keeps_its_extension() {
    let origin = two_lines();
    let insert = "INSERT 5:D0 330:27 100:AcDbEntity 8:0 100:AcDbBlockReference 66:1 2:Tag
        10:0.0 20:0.0 ATTRIB 5:D1 102:{ACAD_XDICTIONARY 360:E0 102:} 330:D0
        100:AcDbEntity 8:0 100:AcDbText 10:0.0 20:0.0 40:1.0 1:7
        100:AcDbAttribute 2:NO 70:0 SEQEND 5:D2 330:D0 100:AcDbEntity 8:0";
    let theirs = with(
        &with(&origin, "ENTITIES", insert),
        "OBJECTS",
        &dictionary("D1", &[("Field", "area")]),
    );
    assert_eq!(texts(&merged(&origin, &origin, &theirs)), ["area"]);
}

#[test]
fn the_result_has_the_newer_version_and_the_bodies_of_its_solids() {
    let origin = two_lines();
    let newer = swapped(&origin, "1:AC1024", "1:AC1032");
    let solid =
        |groups| format!("3DSOLID 5:D0 330:27 100:AcDbEntity 8:0 100:AcDbModelerGeometry {groups}");
    let section = "SECTION 2:ACDSDATA 70:2 71:1 ACDSSCHEMA 90:1 1:AcDb3DSolid_ASM_Data
        ACDSRECORD 90:1 2:AcDbDs::ID 280:10 320:D0 2:ASM_Data 280:15 94:2 310:ABCD ENDSEC EOF";
    let binary = swapped(&with(&newer, "ENTITIES", &solid("290:1")), "EOF", section);
    let moved = |drawing: &str| applied(drawing, "modtranslate 1, 0, [<a>];");
    for (origin, ours) in [(&origin, moved(&origin)), (&newer, moved(&newer))] {
        let result = merged(origin, &ours, &binary);
        assert_eq!(diff(moved(&binary), &result), NONE);
        assert_eq!(
            of_class(&result, "ACDSRECORD")[0].get(320),
            of_class(&result, "3DSOLID")[0].get(5)
        );
        assert_eq!(of_class(&result, "ACDSSCHEMA").len(), 1);
        assert_mentions(&result, &["AC1032"]);
    }
    assert_eq!(
        stops(
            &origin,
            &newer,
            &with(&origin, "ENTITIES", &solid("70:1 1:body"))
        ),
        ["invalid"]
    );
    assert_mentions(
        &warned(&newer, &origin, &moved(&newer)).0,
        &["R2010", "R2018"],
    );
}

fn holding(entity: &str) -> String {
    let (class, groups) = entity.split_once(' ').unwrap();
    with(
        &drawn(""),
        "ENTITIES",
        &format!("{class} 5:D0 330:27 100:AcDbEntity 8:0 {groups}"),
    )
}

#[test]
fn a_default_that_is_spelled_out_is_no_change() {
    let spellings = [
        (
            "MTEXT 100:AcDbMText 10:1 20:2 40:3 1:Hall",
            "46:0 71:1 72:1 11:1 21:0 31:0 73:1 44:1.0",
        ),
        (
            "TEXT 100:AcDbText 10:1 20:2 40:3 1:Hall",
            "11:1 21:2 31:0 100:AcDbText 73:0",
        ),
        (
            "LEADER 100:AcDbLeader 76:2 10:0 20:0 10:1 20:1",
            "71:1 72:0 73:3 211:1 221:0 231:0",
        ),
        (
            "SPLINE 100:AcDbSpline 71:3 11:0 21:0 11:1 21:1",
            "70:0 42:1e-10 43:1e-10 74:2",
        ),
        ("IMAGE 100:AcDbRasterImage 10:0 20:0", "281:50 282:50 283:0"),
        ("MESH 100:AcDbSubDMesh 71:2", "72:0"),
    ];
    for (entity, defaults) in spellings {
        assert_eq!(
            diff(holding(entity), holding(&format!("{entity} {defaults}"))),
            NONE,
            "{entity}"
        );
    }
    let turned = |how| holding(&format!("MTEXT 100:AcDbMText 10:1 20:2 40:3 1:Hall {how}"));
    assert_eq!(diff(turned("50:90"), turned("11:0 21:1 31:0")), NONE);
    assert_eq!(
        diff(turned(""), turned("71:2")),
        ["modified MTEXT Geometry"]
    );
    let bulging = |groups| holding(&format!("LWPOLYLINE 100:AcDbPolyline 90:2 {groups}"));
    let bulges = ["10:0 20:0 42:1 10:1 20:1", "10:0 20:0 10:1 20:1 42:1"].map(bulging);
    assert_eq!(
        diff(&bulges[0], &bulges[1]),
        ["modified LWPOLYLINE Geometry"]
    );
}

#[test]
fn a_change_is_told_in_words() {
    let told = |entity: &str, old: &str, new: &str| {
        let s = Sandbox::new();
        s.write("old.dxf", holding(&format!("{entity} {old}")));
        s.write("new.dxf", holding(&format!("{entity} {new}")));
        s.ok("diff-files old.dxf new.dxf")
    };
    assert_mentions(
        &told("TEXT 100:AcDbText 10:1 20:2 1:Hall", "40:2.5", "40:3.5"),
        &["text height 2.5 → 3.5"],
    );
    let viewport = "VIEWPORT 100:AcDbViewport 10:1 20:2 40:3 41:4 69:2";
    assert_mentions(
        &told(viewport, "", "331:23"),
        &["layer 0 frozen in this viewport"],
    );
    assert_mentions(
        &told(viewport, "331:23", ""),
        &["layer 0 thawed in this viewport"],
    );
    assert_mentions(
        &told("MLINE 100:AcDbMline 10:1 20:2", "40:2", "40:3"),
        &["scale factor 2 → 3"],
    );
}

#[test]
fn an_operation_moves_all_of_an_entity() {
    let moved =
        |entity: &str, poml: &str| applied(&holding(entity), &format!("{poml}, [<dxf:D0>];"));
    let insert = "INSERT 100:AcDbBlockReference 66:1 2:Tag 10:-10 20:0 210:0 220:0 230:-1
        ATTRIB 5:D1 330:D0 100:AcDbEntity 8:0 100:AcDbText 10:10 20:0 40:1 1:7
        100:AcDbAttribute 2:NO
        101:Embedded 10:10 20:1 40:1 1:7 SEQEND 5:D2 330:D0 100:AcDbEntity 8:0";
    let result = moved(insert, "modtranslate 100, 0");
    assert_eq!(of_class(&result, "INSERT")[0].points(), "-110 0");
    assert_eq!(of_class(&result, "ATTRIB")[0].points(), "110 0 110 1");
    let columns = "MTEXT 100:AcDbMText 10:1 20:2 40:3 1:Hall 101:Embedded 10:1 20:0 11:1 21:2";
    assert_eq!(
        of_class(&moved(columns, "modtranslate 5, 0"), "MTEXT")[0].points(),
        "6 2 1 0 6 2"
    );
    let raised = [
        ("HATCH 100:AcDbHatch 10:0 20:0 30:1 2:SOLID 91:0 75:0", "4"),
        ("POLYLINE 100:AcDb2dPolyline 66:1 10:0 20:0 30:1 70:0", "4"),
        ("CIRCLE 100:AcDbCircle 10:1 20:2 40:3", "3"),
    ];
    for (entity, height) in raised {
        let class = entity.split(' ').next().unwrap();
        assert_eq!(
            of_class(&moved(entity, "modtranslate 0, 0, 3"), class)[0].values(&[30]),
            height
        );
    }
}

#[test]
fn a_caret_in_new_text_is_escaped_once() {
    let plan = drawn(r#"addtext 0, 0, 0, "m^2", <area>;"#);
    assert_eq!(find(&plan, "area").get(1), "m^ 2");
    assert_eq!(operations(&drawn(""), &plan).len(), 1);
}

#[test]
fn the_seed_of_handles_is_no_handle() {
    let origin = two_lines();
    let theirs = with_root_entry(
        &origin,
        "NOTE",
        "XRECORD 5:E0 330:10 100:AcDbXrecord 280:1 1:draft",
    );
    let result = merged(
        &origin,
        &origin,
        &with_variables(&theirs, "9:$DIMSCALE 40:50.0"),
    );
    assert_eq!(records(&result)[0].all(102), NONE);
    assert_eq!(of_class(&result, "XRECORD")[0].all(330), ["10", "10"]);
}

#[test]
fn embedded_text_keeps_its_own_groups() {
    let changed =
        |entity: &str, poml: &str| applied(&holding(entity), &format!("{poml}, [<dxf:D0>];"));
    let columns =
        "MTEXT 100:AcDbMText 10:1 20:2 40:3 71:1 1:Hall 101:Embedded 10:1 20:0 11:1 21:2 71:1 72:3";
    assert_eq!(
        of_class(&changed(columns, "modtranslate 5, 0"), "MTEXT")[0].values(&[1, 101]),
        "Hall Embedded"
    );
    let lines = "ATTDEF 100:AcDbText 10:0 20:0 40:1 1:7 100:AcDbAttributeDefinition 2:NO 101:Embedded 10:0 20:0 40:1 1:7";
    assert_eq!(
        of_class(&changed(lines, "modrotate 0, 0, 30"), "ATTDEF")[0].values(&[50, 101]),
        "30 Embedded 30"
    );
    let below = "MTEXT 100:AcDbMText 10:0 20:0 40:3 1:Hall 210:0 220:0 230:-1 50:45";
    assert_eq!(
        of_class(&changed(below, "modrotate 0, 0, 30"), "MTEXT")[0].values(&[50]),
        "15"
    );
}
