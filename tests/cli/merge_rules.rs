//! Which pairs of edits merge, and which conflict. Every case runs with the sides both ways round.

use crate::common::*;

#[track_caller]
fn assert_merges(one: &str, other: &str, expected: &str) {
    let one = edited(HOUSE, one);
    let other = edited(HOUSE, other);
    let expected = edited(HOUSE, expected);
    assert_same_model(merged(HOUSE, &one, &other), &expected);
    assert_same_model(merged(HOUSE, &other, &one), &expected);
}

#[track_caller]
fn assert_independent(one: &str, other: &str) {
    assert_merges(one, other, &format!("{one}\n{other}"));
}

/// The merge stops with a conflict that names `subject`, and each decision gives that side's model.
#[track_caller]
fn assert_stops(one: &str, other: &str, subject: &str) {
    assert_stops_from(HOUSE, one, other, subject);
}

#[track_caller]
fn assert_stops_from(origin: &str, one: &str, other: &str, subject: &str) {
    let s = Sandbox::new();
    s.write("origin", origin);
    s.write("one", edited(origin, one));
    s.write("other", edited(origin, other));
    for sides in ["one other", "other one"] {
        let report = s.json_finding(&format!("merge-file origin {sides} out"));
        assert_mentions(&report["conflicts"].to_string(), &[subject]);
        assert_sound(&s.read("out"));
        for decision in ["--ours", "--theirs"] {
            s.ok(&format!("merge-file {decision} origin {sides} out"));
            assert_sound(&s.read("out"));
            let side = sides.split(' ').nth(usize::from(decision == "--theirs"));
            assert_same_model(s.read("out"), s.read(side.unwrap()));
        }
    }
}

fn add_column(name: &str, id: char, features: &str) -> String {
    let id = id.to_string().repeat(22);
    format!(r#"addobject "IfcColumn", [["Name", "{name}"], {features}], <ifc:{id}>;"#)
}

fn place_on(object: &str, parent: &str) -> String {
    format!(
        r#"modfeature "ObjectPlacement", [[record, IfcLocalPlacement,
           [part, <{parent}>, "ObjectPlacement"],
           [record, IfcAxis2Placement3D, [record, IfcCartesianPoint, [1.0, 0.0, 0.0]]]]],
           [<{object}>];"#
    )
}

#[test]
fn different_features_of_one_object_merge() {
    assert_independent(
        &rate("North wall", "F90"),
        "modtranslate 0.0, 0.2, [<North wall>];",
    );
    assert_independent(
        &rate("North wall", "F90"),
        r#"modfeature "Pset_WallCommon.IsExternal", [false], [<North wall>];"#,
    );
}

#[test]
fn the_same_edit_on_both_sides_happens_once() {
    for edit in [
        "modtranslate 0.0, 0.2, [<North wall>];",
        "remove [<Column 4>];",
        &add_column("Column 5", '1', r#"["Container", <Ground floor>]"#),
    ] {
        assert_merges(edit, edit, edit);
    }
}

#[test]
fn two_values_for_one_feature_conflict() {
    assert_stops(
        &rate("North wall", "F90"),
        &rate("North wall", "F60"),
        "FireRating",
    );
    assert_stops(
        "modtranslate 0.5, 0.0, [<North wall>];",
        "modtranslate 0.0, 0.2, [<North wall>];",
        "ObjectPlacement",
    );
}

#[test]
fn additions_with_the_same_step_ids_are_both_kept() {
    let features = r#"["Container", <Ground floor>], ["Type", <Round post 200>]"#;
    assert_independent(
        &add_column("Ours", '1', features),
        &add_column("Theirs", '2', features),
    );
}

#[test]
fn removing_conflicts_with_modifying() {
    assert_stops(
        "remove [<Column 4>];",
        "modtranslate 1.0, 0.0, [<Column 4>];",
        "Column 4",
    );
}

#[test]
fn removing_conflicts_with_using() {
    assert_stops_from(
        &edited(HOUSE, "remove [<Kitchen door>];"),
        "remove [<Room door 900>];",
        "modtype <Room door 900>, [<Front door>];",
        "Room door 900",
    );
    assert_stops(
        "remove [<Kitchen>];",
        &add_column("Post", '1', r#"["Container", <Kitchen>]"#),
        "Kitchen",
    );
    assert_stops(
        "remove [<Column 1>];",
        &place_on("Column 2", "Column 1"),
        "Column 1",
    );
}

#[test]
fn a_door_that_is_kept_brings_back_its_opening_and_wall_with_its_joints() {
    assert_stops(
        "remove [<Kitchen door>, <Kitchen door opening>, <Partition wall>];",
        r#"modfeature "Tag", ["D2"], [<Kitchen door>];"#,
        "Kitchen door",
    );
}

#[test]
fn two_placements_must_not_form_a_cycle() {
    assert_stops(
        &place_on("Column 1", "Column 2"),
        &place_on("Column 2", "Column 1"),
        "Column",
    );
}

#[test]
fn a_new_class_merges_with_attributes_that_it_has() {
    assert_independent(
        r#"modclass "IfcMember", [<Column 1>];"#,
        &rename("Column 1", "Strut"),
    );
}

#[test]
fn a_new_class_conflicts_with_attributes_that_it_lacks() {
    assert_stops(
        r#"modclass "IfcCivilElement", [<Column 1>];"#,
        r#"modfeature "PredefinedType", [[symbol, "PILASTER"]], [<Column 1>];"#,
        "Column 1",
    );
}

#[test]
fn a_new_class_conflicts_with_a_predefined_type_that_it_lacks() {
    assert_stops(
        r#"modclass "IfcSlab", [<Partition wall>];"#,
        r#"modfeature "PredefinedType", [[symbol, "PARTITIONING"]], [<Partition wall>];"#,
        "Partition wall",
    );
}

#[test]
fn owners_of_a_shared_property_set_are_edited_apart() {
    let rate = |column: &str, rating: &str| {
        format!(r#"modfeature "Pset_ColumnCommon.FireRating", ["{rating}"], [<{column}>];"#)
    };
    let ours = rate("Column 1", "F60");
    let theirs = rate("Column 2", "F90");
    assert_independent(&ours, &theirs);
    assert_eq!(
        diff(HOUSE, edited(HOUSE, &ours)),
        ["~ Column 1: Pset_ColumnCommon.FireRating"]
    );
    let all = replaced(
        HOUSE,
        "#630=IFCPROPERTYSINGLEVALUE('FireRating',$,IFCLABEL('F30')",
        "#630=IFCPROPERTYSINGLEVALUE('FireRating',$,IFCLABEL('F120')",
    );
    assert_eq!(diff(HOUSE, &all).len(), 4);
    assert_eq!(
        merge_conflicts(HOUSE, &edited(HOUSE, &ours), &all),
        ["Column 1: Pset_ColumnCommon.FireRating"]
    );
}

#[test]
fn a_door_follows_the_wall_that_the_other_side_moved() {
    assert_independent(
        "modtranslate 0.0, -0.5, [<South wall>];",
        "modtranslate 0.3, 0.0, [<Front door opening>];",
    );
}

#[test]
fn a_renamed_material_is_the_one_that_the_other_side_uses() {
    let renamed = |model: &str| replaced(model, "'Timber',", "'Larch',");
    let used = edited(
        HOUSE,
        "modmaterial <ifc:IfcMaterial:Timber>, [<Porch slab>];",
    );
    assert_same_model(merged(HOUSE, &renamed(HOUSE), &used), renamed(&used));
    assert_same_model(merged(HOUSE, &used, &renamed(HOUSE)), renamed(&used));
}

#[test]
fn different_properties_of_a_material_merge() {
    let property = "#800=IFCPROPERTYSINGLEVALUE('SpecificHeatCapacity',$,IFCREAL(840.),$);";
    let origin = replaced(&with_records(HOUSE, property), "(#80)", "(#80,#800)");
    let ours = replaced(&origin, "(0.035)", "(0.032)");
    let theirs = |model: &str| replaced(model, "(840.)", "(1030.)");
    assert_same_model(merged(&origin, &ours, &theirs(&origin)), theirs(&ours));
}

/// The house with further records.
fn house_with(records: &str) -> String {
    let end = crate::common::HOUSE.rfind("ENDSEC;").unwrap();
    [
        &crate::common::HOUSE[..end],
        records,
        &crate::common::HOUSE[end..],
    ]
    .concat()
}

fn merged_file([origin, ours, theirs]: [String; 3]) -> String {
    let s = Sandbox::with_file("house.ifc", origin);
    s.diverge(
        |s| s.write("house.ifc", ours),
        |s| s.write("house.ifc", theirs),
    );
    s.ok("merge other");
    s.read("house.ifc")
}

#[test]
fn a_document_that_one_side_revises_and_the_other_starts_to_use_stays_one() {
    let wall = crate::common::HOUSE
        .lines()
        .find(|line| line.contains("'North wall'"))
        .unwrap()
        .split('=')
        .next()
        .unwrap();
    let document = |revision: &str| {
        format!(
            "#9000=IFCDOCUMENTINFORMATION('X','Specification',$,$,$,$,$,'{revision}',$,$,$,$,$,$,\
             $,$,$);\n"
        )
    };
    let link =
        format!("#9001=IFCRELASSOCIATESDOCUMENT('0aaaaaaaaaaaaaaaaaaaaa',$,$,$,({wall}),#9000);\n");
    let merged = merged_file(
        [document("A"), document("B"), document("A") + &link].map(|records| house_with(&records)),
    );
    assert_eq!(merged.matches("IFCDOCUMENTINFORMATION").count(), 1);
    assert!(merged.contains(&document("B")) && merged.contains("IFCRELASSOCIATESDOCUMENT"));
}

#[test]
fn their_edit_of_an_unused_profile_replaces_it() {
    let pipe = |radius: &str| {
        house_with(&format!(
            "#9000=IFCCIRCLEPROFILEDEF(.AREA.,'Pipe',$,{radius});\n"
        ))
    };
    let merged = merged_file([
        pipe("0.5"),
        pipe("0.5").replace("'North wall'", "'Back wall'"),
        pipe("0.75"),
    ]);
    let pipes: Vec<&str> = merged
        .lines()
        .filter(|line| line.contains("'Pipe'"))
        .collect();
    assert!(
        matches!(pipes[..], [only] if only.contains("0.75")),
        "{pipes:?}"
    );
}
