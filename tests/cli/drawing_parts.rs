//! Merging two edits of one entity or table record, part by part.

use serde_json::Value;

use crate::common::dxf::*;
use crate::common::{Sandbox, assert_mentions, conflicts, replaced};

const TEXT: &str = "TEXT 5:A00 100:AcDbEntity 8:0 100:AcDbText 10:1 20:1 30:0 40:2.5 1:Hall \
    100:AcDbText";
const ARC: &str = "ARC 5:A00 100:AcDbEntity 8:0 100:AcDbCircle 10:1 20:1 30:0 40:2 100:AcDbArc \
    50:10 51:80";
const ROOM: &str = "LWPOLYLINE 5:A00 100:AcDbEntity 8:0 100:AcDbPolyline 90:3 70:0 10:0 20:0 \
    10:6 20:0 10:6 20:4";
const HATCH: &str = "HATCH 5:A00 100:AcDbEntity 8:0 100:AcDbHatch 10:0 20:0 30:0 210:0 220:0 \
    230:1 2:LINES 70:0 71:0 91:1 92:3 72:0 73:1 93:3 10:0 20:0 10:6 20:0 10:6 20:4 97:0 75:1 76:1 \
    52:0 41:1 77:0 78:1 53:0 43:0 44:0 45:0 46:3 79:0 98:0";
const NUMBER: &str = "ATTRIB 5:A01 100:AcDbEntity 8:0 100:AcDbText 10:2 20:1 30:0 40:0.2 1:D1 \
    100:AcDbAttribute 2:NO 70:0";
const WIDTH: &str = "ATTRIB 5:A03 100:AcDbEntity 8:0 100:AcDbText 10:3 20:0 30:0 40:0.3 1:900 \
    100:AcDbAttribute 2:WIDTH 70:0";
const VIEWPORT: &str = "VIEWPORT 5:A00 100:AcDbEntity 8:0 100:AcDbViewport 10:9 20:9 30:0 40:15 \
    41:10 12:3 22:2 45:20 90:0";

/// A drawing with the layers A and B. Its point shows that handles last.
fn plan(entities: &str) -> String {
    let blank = drawn(r#"addlayer "A", <a>; addlayer "B", <b>;"#);
    let entities = &format!("POINT 5:900 100:AcDbEntity 8:0 100:AcDbPoint 10:0 20:0 {entities}");
    let seed = format!("9:$HANDSEED 5:{}", records(&blank)[0].get(5));
    let blank = swapped(&blank, &seed, "9:$HANDSEED 5:F00");
    with(&blank, "ENTITIES", entities)
}

fn door(attributes: &str) -> String {
    plan(&format!(
        "INSERT 5:A00 100:AcDbEntity 8:0 100:AcDbBlockReference 66:1 2:Door 10:2 20:0 30:0 \
         {attributes} SEQEND 5:A02 100:AcDbEntity 8:0"
    ))
}

/// The groups to replace, and what to replace them with.
type Edit<'a> = &'a [(&'a str, &'a str)];

/// The groups must occur once from the entity `A00` on, or once in a drawing without it.
fn edited(drawing: &str, edit: Edit) -> String {
    let start = drawing.find(&text("5:A00")).unwrap_or(0);
    let (head, tail) = drawing.split_at(start);
    let edit = edit.iter();
    head.to_owned() + &edit.fold(tail.to_owned(), |tail, (old, new)| swapped(&tail, old, new))
}

/// The merged drawing, which must be the same with the sides swapped.
#[track_caller]
fn both(origin: &str, ours: Edit, theirs: Edit) -> String {
    let [ours, theirs] = [ours, theirs].map(|edit| edited(origin, edit));
    let result = merged(origin, &ours, &theirs);
    assert_eq!(diff(&result, merged(origin, &theirs, &ours)), [""; 0]);
    result
}

#[track_caller]
fn values(drawing: &str, class: &str, codes: &[i16]) -> String {
    let records = of_class(drawing, class);
    let values: Vec<_> = records.iter().map(|each| each.values(codes)).collect();
    values.join(" | ")
}

/// What each side did in the only conflict.
#[track_caller]
fn clash(origin: &str, ours: Edit, theirs: Edit) -> [String; 2] {
    let s = three_files([origin, &edited(origin, ours), &edited(origin, theirs)]);
    let report = s.json_finding(MERGE);
    assert_eq!(conflicts(&report).len(), 1, "{report}");
    let edits = &report["conflicts"][0]["edits"];
    ["ours", "theirs"].map(|side| edits[side].as_str().unwrap().to_owned())
}

/// A project whose merge has stopped.
fn stopped(origin: &str, ours: &str, theirs: &str) -> (Sandbox, Value) {
    let s = Sandbox::with_versions("plan.dxf", origin, ours, theirs);
    let report = s.json_finding("merge other");
    (s, report)
}

#[track_caller]
fn decided(origin: &str, ours: Edit, theirs: Edit, decision: &str) -> String {
    let (s, _) = stopped(origin, &edited(origin, ours), &edited(origin, theirs));
    s.ok(&format!("resolve {decision}"));
    s.ok("merge --continue");
    let result = s.read("plan.dxf");
    assert_sound(&result);
    result
}

#[test]
fn place_size_and_angles_merge() {
    let shift = [("10:1 20:1", "10:4 20:1")];
    let result = both(
        &plan(TEXT),
        &shift,
        &[("40:2.5 1:Hall", "40:3 1:Hall 50:45")],
    );
    assert_eq!(values(&result, "TEXT", &[10, 40, 50]), "4 3 45");
    let result = both(&plan(ARC), &[("40:2", "40:3")], &[("51:80", "51:90")]);
    assert_eq!(values(&result, "ARC", &[40, 50, 51]), "3 10 90");
}

#[test]
fn centred_text_goes_by_its_alignment_point() {
    let origin = edited(&plan(TEXT), &[("1:Hall", "1:Hall 72:1 11:5 21:1 31:0")]);
    let shift = [("10:1 20:1", "10:1 20:7"), ("11:5 21:1", "11:5 21:7")];
    let result = both(
        &origin,
        &shift,
        &[("10:1 20:1 30:0 40:2.5", "10:0 20:1 30:0 40:3")],
    );
    assert_eq!(values(&result, "TEXT", &[40, 11, 21]), "3 5 7");
}

#[test]
fn a_place_does_not_merge_with_another_plane() {
    let mirror = [("40:2", "40:2 210:0 220:0 230:-1")];
    let edits = clash(&plan(ARC), &mirror, &[("10:1", "10:4")]);
    assert_eq!(edits, ["mirrored", "moved by (0.003, 0) m"]);
}

#[test]
fn a_conflict_names_the_part_and_a_decision_keeps_the_rest() {
    let origin = plan(TEXT);
    let ours = [("40:2.5", "40:3"), ("10:1", "10:4")];
    let theirs = [("40:2.5 1:Hall", "40:5 1:Hall 50:45")];
    assert_eq!(
        clash(&origin, &ours, &theirs),
        ["text height 2.5 → 3", "text height 2.5 → 5"]
    );
    for (decision, expected) in [
        ("--ours", "4 3 45"),
        ("--theirs", "4 5 45"),
        ("plan.dxf#Hall --feature Geometry --value 4", "4 4 45"),
    ] {
        let result = decided(&origin, &ours, &theirs, decision);
        assert_eq!(values(&result, "TEXT", &[10, 40, 50]), expected);
    }
}

#[test]
fn long_texts_show_where_they_differ() {
    let start = "word_".repeat(50);
    let origin = plan(&format!(
        "MTEXT 5:A00 100:AcDbEntity 8:0 100:AcDbMText 10:1 20:1 30:0 40:2.5 3:{start} 1:oak"
    ));
    let [ours, theirs] = clash(&origin, &[("1:oak", "1:ash")], &[("1:oak", "1:elm")]);
    assert!(
        ours.ends_with("word_ash\"") && theirs.ends_with("word_elm\""),
        "{ours} {theirs}"
    );
}

#[test]
fn a_diff_names_the_parts() {
    let s = Sandbox::new();
    s.write("old.dxf", plan(HATCH));
    let edit = [("2:LINES", "2:WIDE"), ("46:3", "46:9"), ("75:1", "75:2")];
    s.write("new.dxf", edited(&plan(HATCH), &edit));
    let said = s.ok("diff-files old.dxf new.dxf");
    assert_mentions(&said, &["pattern LINES → WIDE, island style 1 → 2"]);
}

#[test]
fn an_outline_merges_with_widths_and_flags_but_not_with_another_edit() {
    let origin = plan(ROOM);
    let longer = [("90:3", "90:4"), ("10:6 20:4", "10:6 20:4 10:0 20:4")];
    let wide = [
        ("70:0 10:0 20:0", "70:1 10:0 20:0 40:2 41:2"),
        ("10:6 20:0", "10:6 20:0 40:2 41:2"),
        ("10:6 20:4", "10:6 20:4 40:2 41:2"),
    ];
    let result = both(&origin, &longer, &wide);
    assert_eq!(
        values(&result, "LWPOLYLINE", &[90, 70, 10, 40]),
        "4 1 0 2 6 2 6 2 0 2"
    );
    let drag = [("10:6 20:4", "10:7 20:4")];
    let result = both(&origin, &drag, &wide[1..2]);
    assert_eq!(values(&result, "LWPOLYLINE", &[10, 40]), "0 6 2 7");
    // The width of one segment cannot be told to belong to any segment of another outline.
    assert_mentions(&clash(&origin, &longer, &wide[1..2])[1], &["widths"]);
    assert_mentions(
        &clash(&origin, &drag, &[("10:0 20:0", "10:1 20:0")])[1],
        &["point 1"],
    );
}

#[test]
fn the_lines_of_a_pattern_get_the_other_sides_scale_and_angle() {
    let origin = plan(HATCH);
    let scaled = [
        ("41:1", "41:2"),
        ("46:3", "46:6"),
        ("10:6 20:4", "10:8 20:4"),
    ];
    let turned = [
        ("52:0", "52:90"),
        ("53:0", "53:90"),
        ("45:0 46:3", "45:-3 46:0"),
    ];
    let wide = [("2:LINES", "2:WIDE"), ("46:3", "46:9")];
    let codes = [2, 10, 52, 41, 53, 45, 46];
    let result = both(&origin, &scaled, &turned);
    assert_eq!(
        values(&result, "HATCH", &codes),
        "0 LINES 0 6 8 90 2 90 -6 0"
    );
    let result = both(&origin, &scaled, &wide);
    assert_eq!(values(&result, "HATCH", &codes), "0 WIDE 0 6 8 0 2 0 0 18");
    let narrow = [("2:LINES", "2:NARROW"), ("46:3", "46:1")];
    assert_eq!(
        clash(&origin, &wide, &narrow),
        ["pattern LINES → WIDE", "pattern LINES → NARROW"]
    );
}

#[test]
fn a_new_attribute_follows_its_insert() {
    let turned = [
        ("10:2 20:0 30:0", "10:5 20:0 30:0 50:90"),
        ("10:2 20:1 30:0 40:0.2", "10:4 20:0 30:0 40:0.2 50:90"),
    ];
    let added = format!("{WIDTH} SEQEND");
    let result = both(
        &door(NUMBER),
        &turned,
        &[("SEQEND", &added), ("40:0.2", "40:0.5")],
    );
    let attributes = values(&result, "ATTRIB", &[10, 20, 40, 50, 2]);
    assert_eq!(attributes, "4 0 0.5 90 NO | 5 1 0.3 90 WIDTH");
}

#[test]
fn the_decision_about_a_removed_attribute_holds_for_its_text_and_place() {
    let origin = door(&format!("{NUMBER} {WIDTH}"));
    for edit in [("1:D1", "1:D2"), ("40:0.2", "40:0.5")] {
        let removal = [(NUMBER, "")];
        let result = decided(&origin, &removal, &[edit], "--theirs");
        assert_eq!(of_class(&result, "ATTRIB").len(), 2);
        assert!(result.contains(edit.1.split_once(':').unwrap().1));
        let result = decided(&origin, &[edit], &removal, "--theirs");
        assert_eq!(values(&result, "ATTRIB", &[5, 1, 2]), "A03 900 WIDTH");
    }
}

#[test]
fn an_attribute_may_be_put_on_the_layer_to_which_its_insert_goes() {
    let insert = [("8:0 100:AcDbBlockReference", "8:A 100:AcDbBlockReference")];
    let result = both(
        &door(NUMBER),
        &insert,
        &[("8:0 100:AcDbText", "8:A 100:AcDbText")],
    );
    assert_eq!(values(&result, "INSERT", &[8]), "A");
    assert_eq!(values(&result, "ATTRIB", &[8]), "A");
    let added = format!("{WIDTH} SEQEND");
    let result = both(&door(NUMBER), &insert, &[("SEQEND", &added)]);
    assert_eq!(values(&result, "ATTRIB", &[8]), "0 | 0");
}

#[test]
fn frozen_layers_and_flags_add_up() {
    let origin = plan(VIEWPORT);
    let [a, b] = ["a", "b"].map(|poid| find(&origin, poid).get(5).to_owned());
    let ours = format!("45:30 331:{a} 90:512");
    let theirs = format!("45:20 331:{b} 90:16384");
    let result = both(
        &origin,
        &[("45:20 90:0", &ours)],
        &[("45:20 90:0", &theirs)],
    );
    let viewport = &of_class(&result, "VIEWPORT")[0];
    assert_eq!(viewport.values(&[45, 90]), "30 16896");
    let mut frozen = viewport.all(331);
    frozen.sort();
    assert_eq!(frozen, [a, b]);
}

#[test]
fn table_records_merge_group_by_group() {
    let origin = r12(
        "",
        "SECTION 2:TABLES TABLE 2:LAYER 70:1 LAYER 2:A 70:0 62:7 ENDTAB TABLE 2:STYLE 70:1 \
         STYLE 2:Notes 70:0 40:0 41:1 3:txt ENDTAB TABLE 2:DIMSTYLE 70:1 DIMSTYLE 2:Plans 70:0 \
         41:0.18 140:2.5 ENDTAB ENDSEC",
        "",
    );
    let ours = [
        ("2:A 70:0", "2:A 70:2"),
        ("3:txt", "3:iso"),
        ("140:2.5", "140:3"),
    ];
    let theirs = [
        ("2:A 70:0", "2:A 70:20"),
        ("41:1", "41:0.8"),
        ("41:0.18", "41:2"),
    ];
    let result = both(&origin, &ours, &theirs);
    assert_eq!(values(&result, "LAYER", &[70]), "22");
    assert_eq!(values(&result, "STYLE", &[41, 3]), "0.8 iso");
    assert_eq!(values(&result, "DIMSTYLE", &[41, 140]), "2 3");
    let edits = clash(&origin, &ours, &[("140:2.5", "140:5")]);
    assert_eq!(edits, ["text height 2.5 → 3", "text height 2.5 → 5"]);
}

#[test]
fn an_unknown_class_stays_whole() {
    let origin = plan("PIPE 5:A00 100:AcDbEntity 8:0 100:Pipe 10:1 20:1 30:0 40:2 41:3");
    let edits = clash(&origin, &[("40:2", "40:5")], &[("41:3", "41:7")]);
    assert_mentions(&edits.join(" "), &["5", "7"]);
}

#[test]
fn a_dimension_gets_the_picture_of_its_points_with_the_other_sides_text() {
    let origin = drawn(
        "addline 0, 0, 40, 0, <a>; adddim 0, -10, 0, 0, 0, 40, 0, <d>; \
         adddimbinding [<a>, 1], [<a>, 2], <d>;",
    );
    let ours = applied(&origin, "modtranslate 15, 0, [[<a>, 2]];");
    let with_text = |own: &str, shown: &str| {
        let redrawn = replaced(&origin, &text("1:40"), &text(&format!("1:{shown}")));
        swapped(&redrawn, "1:<>", &format!("1:{own}"))
    };
    let s = three_files([&origin, &ours, &with_text("varies", "varies")]);
    assert!(!s.ok(MERGE).contains("warning"));
    let result = s.read("out.dxf");
    assert_eq!(find(&result, "d").values(&[1, 14]), "varies 55");
    assert_eq!(
        values(&result, "TEXT", &[1]) + &values(&result, "MTEXT", &[1]),
        "varies"
    );
    let s = three_files([&origin, &ours, &with_text("<>m", "40m")]);
    assert_mentions(&s.ok(MERGE), &["warning", "picture", "obsolete"]);
}

#[test]
fn a_dimension_of_a_constrained_figure_keeps_the_text_of_either_side() {
    let origin = drawn(
        r#"addline 0, 0, 40, 0, <a>; addconstraint "horizontal", [<a>], <level>;
        addconstraint "distance", [<a>], 40, <span>;
        adddim 0, -10, 0, 0, 0, 40, 0, <d>; adddimbinding [<a>, 1], [<a>, 2], <d>;"#,
    );
    let longer = applied(&origin, "moddimension 55, [<span>];");
    let moved = applied(&origin, "modtranslate 0, 5, [<a>];");
    let moved = swapped(&moved, "1:<>", "1:<>m");
    for result in [
        merged(&origin, &longer, &moved),
        merged(&origin, &moved, &longer),
    ] {
        assert_eq!(find(&result, "d").values(&[1, 24]), "<>m 5");
    }
    let s = three_files([&origin, &swapped(&longer, "1:<>", "1:varies"), &moved]);
    assert_eq!(conflicts(&s.json_finding(MERGE)), ["out.dxf: Geometry"]);
}

#[test]
fn a_name_that_the_other_side_defines_is_resolved() {
    let origin = plan(TEXT);
    let ours = edited(&origin, &[("8:0 100:AcDbText", "8:0 6:dash 100:AcDbText")]);
    let theirs = applied(&origin, r#"addlinepattern [2, 1], "dash";"#);
    for result in [
        merged(&origin, &ours, &theirs),
        merged(&origin, &theirs, &ours),
    ] {
        assert_eq!(values(&result, "TEXT", &[6]), "dash");
    }
}

#[test]
fn two_layers_of_one_name_conflict_and_the_rest_merges() {
    let origin = plan(TEXT);
    let rename = |poid| {
        applied(
            &origin,
            &format!(r#"modfeature "Name", ["C"], [<{poid}>];"#),
        )
    };
    let theirs = edited(&rename("b"), &[("40:2.5", "40:3")]);
    let (s, report) = stopped(&origin, &rename("a"), &theirs);
    assert_eq!(conflicts(&report).len(), 1, "{report}");
    assert_eq!(report["conflicts"][0]["kind"], "both-added");
    s.ok("resolve --theirs");
    let result = s.read("plan.dxf");
    assert_eq!(values(&result, "LAYER", &[2]), "0 | A | C");
    assert_eq!(values(&result, "TEXT", &[40]), "3");
}

#[test]
fn an_entity_that_our_file_cannot_hold_conflicts_alone() {
    let file = |entities: &str, objects: &str| {
        text(&format!(
            "SECTION 2:HEADER 9:$ACADVER 1:AC1015 ENDSEC SECTION 2:ENTITIES {entities} ENDSEC \
             {objects} EOF"
        ))
    };
    let origin = file(TEXT, "");
    let extended = ARC.replace("5:A00", "5:B00 102:{ACAD_XDICTIONARY 360:B01 102:}");
    let theirs = file(
        &format!("{} {extended}", TEXT.replace("40:2.5", "40:3")),
        "SECTION 2:OBJECTS DICTIONARY 5:C 330:0 100:AcDbDictionary DICTIONARY 5:B01 330:B00 \
         100:AcDbDictionary 3:Load 360:B02 XRECORD 5:B02 330:B01 100:AcDbXrecord 1:snow ENDSEC",
    );
    let s = three_files([&origin, &edited(&origin, &[("10:1", "10:4")]), &theirs]);
    let report = s.json_finding(MERGE);
    assert_eq!(conflicts(&report).len(), 1, "{report}");
    assert_eq!(report["conflicts"][0]["object"]["class"], "ARC");
    assert_eq!(values(&s.read("out.dxf"), "TEXT", &[10, 40]), "4 3");
}
