//! Koch's drawing operations, checked in the groups that they write.

use crate::common::dxf::*;
use crate::common::{NONE, assert_mentions};

const EVERY_OPERATION: &str = include_str!("../../fixtures/every-operation.poml");
const DIMENSIONED: &str = "addline 0, 0, 40, 0, <a>; adddim 0, -10, 0, 0, 0, 40, 0, <d>;
    adddimbinding [<a>, 1], [<a>, 2], <d>, <tie>;";

/// The measured points of the dimension, and the text in its picture.
fn measured(drawing: &str) -> [String; 2] {
    let [label] = &of_class(drawing, "TEXT")[..] else {
        panic!("expected one picture");
    };
    [
        find(drawing, "d").values(&[13, 23, 14, 24]),
        label.get(1).to_owned(),
    ]
}

#[test]
fn shapes_copies_and_transforms_have_the_right_geometry() {
    let sheet = drawn(EVERY_OPERATION);
    for (poid, class, values) in [
        ("line", "LINE", "0 0 1000 1000"),
        ("rect", "LWPOLYLINE", "1500 0 2500 0 2500 1000 1500 1000"),
        ("circle", "CIRCLE", "3500 500 500"),
        ("arc", "ARC", "5000 500 500 0 270"),
        ("ellipse", "ELLIPSE", "6500 500 519.615 300 0.5 0 6.283"),
        ("halfellipse", "ELLIPSE", "8000 500 0 500 0.6 4.712 1.571"),
        (
            "poly",
            "LWPOLYLINE",
            "9000 0 10000 0 1 10000 1000 9000 1000",
        ),
        ("quad", "SPLINE", "0 0 0 1 1 1 11000 0 11500 2000 12000 0"),
        (
            "curve",
            "SPLINE",
            "0 0 0 0 1 1 1 1 12500 0 12500 1500 13500 -500 13500 1000",
        ),
        ("text", "TEXT", "14000 0 250 30"),
        (
            "flag",
            "LWPOLYLINE",
            "0 2000 0 3000 600 2800 100 2600 100 2000",
        ),
        (
            "shifted",
            "LWPOLYLINE",
            "1500 2000 1500 3000 2100 2800 1600 2600 1600 2000",
        ),
        (
            "turned",
            "LWPOLYLINE",
            "4000 2000 3000 2000 3200 2600 3400 2100 4000 2100",
        ),
        (
            "mirrored",
            "LWPOLYLINE",
            "5500 2000 5500 3000 4900 2800 5400 2600 5400 2000",
        ),
        (
            "wide",
            "LWPOLYLINE",
            "6500 2000 6500 3000 7700 2800 6700 2600 6700 2000",
        ),
        (
            "squashed",
            "ELLIPSE",
            "9000 2500 353.553 353.553 0.5 0 6.283",
        ),
        (
            "sheared",
            "LWPOLYLINE",
            "10000 2000 11000 2000 11500 3000 10500 3000",
        ),
        ("flipped", "ARC", "12500 2500 500 90 180"),
        ("room", "LWPOLYLINE", "0 5000 4000 5000 4000 7000 0 7000"),
        ("poolname", "TEXT", "8076.696 5166.422 250 20"),
    ] {
        let record = find(&sheet, poid);
        let found = record.values(&[10, 20, 11, 21, 40, 41, 42, 50, 51]);
        assert_eq!([&*record.class, &found], [class, values], "{poid}");
    }
    assert!(!sheet.contains("slip"));
}

#[test]
fn named_attributes_reach_entities_layers_and_defaults() {
    let sheet = drawn(EVERY_OPERATION);
    for (poid, values) in [
        ("line", "Axes"),
        ("rect", "0 50"),
        ("circle", "0 dashed"),
        ("arc", "0 18120"),
        ("quad", "0 3"),
        ("text", "0 sans"),
        ("label", "Walls sans"),
        ("pool", "Walls dashed 18 18120"),
        ("axes", "7 13107200 dashed 18"),
    ] {
        assert_eq!(
            find(&sheet, poid).values(&[8, 6, 7, 62, 370, 420]),
            values,
            "{poid}"
        );
    }
    assert_eq!(find(&sheet, "label").values(&[40]), "175");
    assert_eq!(
        of_class(&sheet, "LTYPE")[3].values(&[2, 40, 49]),
        "dashed 300 200 -100"
    );
    assert_eq!(
        of_class(&sheet, "STYLE")[1].values(&[2, 3]),
        "sans DejaVuSans.ttf"
    );
    assert!(!sheet.contains("Scrap") && !sheet.contains("spare"));
}

#[test]
fn attributes_and_poids_last_into_later_changes() {
    let later = r#"moddrawpaint "red", [<rect>]; modlinewidth "", [<rect>];
        modlinepattern "ByLayer", [<circle>]; modlinepattern "ByBlock", [<arc>];"#;
    let sheet = applied(&drawn(EVERY_OPERATION), later);
    assert_eq!(find(&sheet, "rect").values(&[370, 420]), "13107200");
    assert_eq!(find(&sheet, "circle").get(6), "");
    assert_eq!(find(&sheet, "arc").get(6), "ByBlock");
}

#[test]
fn the_inferred_change_draws_the_same_sheet() {
    let found = operations(&drawn("setscale 1;"), &drawn(EVERY_OPERATION));
    assert!(found.contains(&"addcircle 3500.0, 500.0, 500.0, <circle>".to_owned()));
}

#[test]
fn every_transform_moves_control_points() {
    for (transform, end) in [
        ("modtranslate 1, 2", "5 4"),
        ("modrotate 0, 0, 90", "-2 4"),
        ("modmirror 0, 0, 1, 0", "4 -2"),
        ("modscale 0, 0, 2, 3", "8 6"),
        ("modtransform 1, 0, 1, 1, 0, 5", "6 7"),
    ] {
        let plan = drawn(&format!(
            "addline 1, 1, 4, 2, <a>; {transform}, [[<a>, 2]];"
        ));
        assert_eq!(find(&plan, "a").points(), format!("1 1 {end}"));
    }
}

#[test]
fn an_entity_seen_from_below_moves_in_the_drawings_axes() {
    let plan = r12("", "", "CIRCLE 5:A 8:0 10:-5 20:0 40:1 210:0 220:0 230:-1");
    for target in ["<dxf:A>", "[<dxf:A>, 1]"] {
        let moved = applied(&plan, &format!("modtranslate 2, 0, [{target}];"));
        assert_eq!(of_class(&moved, "CIRCLE")[0].points(), "-7 0");
        assert_eq!(
            operations(&plan, &moved),
            ["modtranslate 2.0, 0.0, [<dxf:A>]"]
        );
    }
}

#[test]
fn a_fill_is_part_of_its_entity() {
    let plain = drawn(r#"addfillpaint 0, 0, 255, "blue"; addrect 0, 0, 2, 1, <a>;"#);
    let filled = applied(&plain, r#"modfillpaint "blue", [<a>];"#);
    assert_eq!(diff(&plain, &filled), ["modified LWPOLYLINE Fill"]);
    let moved = of_class(&applied(&filled, "modtranslate 5, 0, [<a>];"), "HATCH");
    let moved: Vec<_> = moved
        .iter()
        .map(|hatch| hatch.values(&[420, 10, 20]))
        .collect();
    assert_eq!(moved, ["255 0 0 5 0 7 0 7 1 5 1 5 0"]);
    for change in ["remove [<a>];", r#"modfillpaint "", [<a>];"#] {
        assert!(of_class(&applied(&filled, change), "HATCH").is_empty());
    }
}

#[test]
fn a_bound_dimension_follows_its_geometry() {
    let plan = drawn(DIMENSIONED);
    assert_eq!(
        of_class(&plan, "DIMASSOC")[0].all(331),
        [find(&plan, "a").get(5); 2]
    );
    for (change, expected) in [
        ("modtranslate 5, 7, [<a>];", ["5 7 45 7", "40"]),
        ("modtranslate 5, 7, [<a>, <d>];", ["5 7 45 7", "40"]),
        ("modtranslate 15, 0, [[<a>, 2]];", ["0 0 55 0", "55"]),
        ("modrotate 0, 0, 90, [<a>];", ["0 0 0 40", "40"]),
        ("addcopytranslate 5, 7, [<a>], [<b>];", ["0 0 40 0", "40"]),
    ] {
        let changed = applied(&plan, change);
        assert_eq!(measured(&changed), expected, "{change}");
        assert_eq!(operations(&plan, &changed).len(), 1, "{change}");
    }
    let scaled = applied(&plan, "modscale 0, 0, 2, 2, [<a>];");
    assert_eq!(measured(&scaled), ["0 0 80 0", "80"]);
}

#[test]
fn removing_either_end_of_a_tie_leaves_nothing_of_it() {
    let plan = drawn(DIMENSIONED);
    let without_line = applied(&plan, "remove [<a>];");
    let without_dimension = applied(&plan, "remove [<d>];");
    assert_eq!(measured(&without_line), ["0 0 40 0", "40"]);
    assert!(of_class(&without_line, "DIMASSOC").is_empty());
    assert_eq!(
        diff(without_dimension, drawn("addline 0, 0, 40, 0, <a>;")),
        NONE
    );
}

#[test]
fn a_dimensions_text_size_overrides_its_style() {
    let plan = applied(
        &drawn(DIMENSIONED),
        r#"addtextsize 5, "big"; setscale 0.1; modtextsize "big", [<d>];"#,
    );
    assert_eq!(of_class(&plan, "TEXT")[0].values(&[40]), "50");
    assert_eq!(
        find(&plan, "d").values(&[1070, 1040]),
        "44 25 142 25 140 50 40 1"
    );
}

#[test]
fn a_new_picture_avoids_the_name_of_a_missing_one() {
    let plan = r12(
        "",
        "",
        "DIMENSION 8:0 2:*D1 10:0 20:0 DIMENSION 8:0 2:*D3 10:5 20:5",
    );
    let result = applied(&plan, "adddim 0, -1, 0, 0, 0, 2, 0, <d>;");
    assert_eq!(diff(plan, result), ["added DIMENSION"]);
}

#[test]
fn the_header_follows_its_current_layer() {
    let plan = drawn(r#"addlayer "Old", <l>;"#);
    let plan = with(&plan, "HEADER", "9:$CLAYER 8:Old");
    for (change, current) in [
        ("remlayer [<l>];", "0"),
        (r#"modfeature "Name", ["New"], [<l>];"#, "New"),
    ] {
        assert_eq!(records(&applied(&plan, change))[0].get(8), current);
    }
}

#[test]
fn an_r12_drawing_gets_only_what_r12_has() {
    let plan = r12("", "", "");
    let change = r#"addlayer "A", <l>; setdeflayer <l>;
        addlinepattern [2, 1], "dash"; addfontfamily "iso", "iso";
        addrect 0, 0, 2, 1, <a>; addtext 0, 0, 0, "Hi", <t>; adddim 0, -1, 0, 0, 0, 2, 0, <d>;
        modtranslate 1, 0, [[<a>, 3]];"#;
    let result = applied(&plan, change);
    let corners: Vec<_> = of_class(&result, "VERTEX")
        .iter()
        .map(Record::points)
        .collect();
    assert_eq!(corners, ["0 0", "2 0", "3 1", "0 1"]);
    assert!(!result.contains("AcDb"));
    assert_mentions(
        &refusal(&plan, "addellipse 0, 0, 2, 1, <e>;"),
        &["R12", "R2000"],
    );
}

#[test]
fn a_wrong_operation_says_why_and_changes_nothing() {
    let sheet = drawn(EVERY_OPERATION);
    for (change, cause) in [
        ("addcircle 0, 0, 0, <new>;", "more than 0"),
        ("addline 0, 0, 1, 1, <line>;", "in use already"),
        ("addpoly [[0, 0]], <new>;", "two or more points"),
        (
            "addcopytranslate 1, 1, [<line>, <arc>], [<new>];",
            "one POID for its copy",
        ),
        ("modtranslate 1, 1, [[<line>, 3]];", "2 control points"),
        ("modscale 0, 0, 0, 1, [<line>];", "flat"),
        ("modscale 0, 0, 2, 1, [<poly>];", "ellipses"),
        ("modlayer <line>, [<arc>];", "not a layer"),
        ("remlayer [<axes>];", "still uses"),
        ("remlayer [<dxf:LAYER:0>];", "layer 0"),
        (
            "adddimbinding [<line>, 1], [<line>, 2], <arc>;",
            "not a linear dimension",
        ),
        (r#"addlayer "WALLS", <new>;"#, "already"),
        (r#"adddrawpaint 0, 0, 256, "x";"#, "0 to 255"),
        (r#"addlinepattern [1], "x";"#, "pairs"),
        (r#"modlinewidth "thik", [<line>];"#, "thick"),
        (r#"modfillpaint "sand", [<line>];"#, "cannot have"),
        (r#"modfeature "Colour", [999], [<line>];"#, "0 to 257"),
        (r#"modfeature "Name", ["a/b"], [<axes>];"#, "does not allow"),
        (r#"modfeature "Name", ["walls"], [<axes>];"#, "twice"),
        (r#"remattribute "dashed";"#, "still uses"),
        (r#"remattribute "sand";"#, "still uses"),
        (r#"remattribute "Standard";"#, "every drawing needs"),
    ] {
        assert_mentions(&refusal(&sheet, change), &[cause]);
    }
}
