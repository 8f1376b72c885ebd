//! What a diff lists for each kind of edit, and that a merge carries the edit over.

use insta::assert_snapshot;

use crate::common::*;

/// The diff lists the edit as `expected`. The edit also merges into a new export with other edits.
#[track_caller]
fn assert_listed(new: &str, expected: &[&str]) {
    assert_eq!(diff(HOUSE, new), expected);
    let other_work = rename("Roof slab", "Roof");
    let ours = export_again(&edited(HOUSE, &other_work), 1, Renew::Relationships);
    assert_same_model(merged(HOUSE, &ours, new), edited(new, &other_work));
}

fn diff_text(new: &str, flags: &str) -> String {
    let s = Sandbox::new();
    s.write("old.ifc", HOUSE);
    s.write("new.ifc", new);
    s.ok(&format!("diff-files old.ifc new.ifc {flags}"))
}

#[test]
fn a_wall_that_becomes_a_slab() {
    let new = replaced(HOUSE, "#311=IFCWALL(", "#311=IFCSLAB(");
    assert_listed(&new, &["~ Partition wall: class"]);
    assert_mentions(&diff_text(&new, ""), &["IfcWall", "IfcSlab"]);
}

#[test]
fn a_cleared_predefined_type() {
    assert_listed(
        &replaced(HOUSE, ".BASESLAB.", "$"),
        &["~ Ground slab: PredefinedType"],
    );
}

#[test]
fn a_moved_site_or_storey_and_not_what_stands_on_it() {
    let site = replaced(
        HOUSE,
        "#26=IFCCARTESIANPOINT((0.,",
        "#26=IFCCARTESIANPOINT((5.,",
    );
    assert_listed(&site, &["~ Garden plot: ObjectPlacement"]);
    let storey = replaced(HOUSE, "((0.,0.,3.))", "((0.,0.,3.2))");
    assert_listed(&storey, &["~ Upper floor: ObjectPlacement"]);
}

#[test]
fn a_renamed_material_or_space() {
    assert_listed(
        &replaced(HOUSE, "'Brick',", "'Clinker',"),
        &["~ Clinker: Name"],
    );
    assert_listed(
        &replaced(HOUSE, "'Kitchen',", "'Pantry',"),
        &["~ Pantry: Name"],
    );
}

#[test]
fn a_changed_colour() {
    assert_listed(
        &replaced(HOUSE, "0.66,0.3,0.22", "0.1,0.3,0.22"),
        &["~ Brick red: Styles"],
    );
}

#[test]
fn a_changed_colour_is_told_by_its_values() {
    let new = replaced(HOUSE, "0.66,0.3,0.22", "0.1,0.3,0.22");
    assert_mentions(&diff_text(&new, ""), &["0.66", "0.1"]);
}

#[test]
fn an_element_on_another_layer() {
    let new = replaced(HOUSE, "(#337,#356)", "(#356)");
    let new = replaced(&new, "(#375,#394,", "(#337,#375,#394,");
    assert_listed(&new, &["~ Front door: Representation"]);
    assert_mentions(&diff_text(&new, ""), &["A-DOOR", "A-WINDOW"]);
}

#[test]
fn a_changed_unit() {
    let new = replaced(HOUSE, "$,.SQUARE_METRE.", ".CENTI.,.SQUARE_METRE.");
    let slabs = ["Ground", "Porch", "Roof", "Upper"]
        .map(|name| format!("~ {name} slab: Qto_SlabBaseQuantities.GrossArea"));
    let listed = diff(HOUSE, &new);
    assert_eq!(listed[0], "~ Garden house: UnitsInContext");
    assert_eq!(listed[1..], slabs);
    assert_mentions(&diff_text(&new, "").to_lowercase(), &["centi"]);
}

#[test]
fn a_changed_georeference() {
    for (old, new) in [("560000.", "560010."), ("EPSG:25832", "EPSG:25833")] {
        assert_listed(&replaced(HOUSE, old, new), &["~ Model: IfcMapConversion"]);
    }
}

#[test]
fn a_changed_material_property_is_the_materials_alone() {
    let new = replaced(HOUSE, "(0.035)", "(0.032)");
    assert_mentions(
        &diff_text(&new, ""),
        &["1 object modified", "Mineral wool", "0.035", "0.032"],
    );
    let ours = edited(HOUSE, &rename("Roof slab", "Roof"));
    assert_eq!(diff(&new, merged(HOUSE, &ours, &new)), ["~ Roof: Name"]);
}

#[test]
fn a_materials_properties_merge_one_by_one() {
    let origin = with_records(
        &replaced(HOUSE, "(#80),#69", "(#80,#9000),#69"),
        "#9000=IFCPROPERTYSINGLEVALUE('BoilingPoint',$,IFCREAL(7.5),$);",
    );
    let ours = replaced(&origin, "(0.035)", "(0.032)");
    let raise = |model: &str| replaced(model, "IFCREAL(7.5)", "IFCREAL(8.5)");
    assert_same_model(merged(&origin, &ours, &raise(&origin)), raise(&ours));
}

#[test]
fn a_types_geometry_is_the_types_alone() {
    let new = replaced(HOUSE, "(.AREA.,$,$,0.1)", "(.AREA.,$,$,0.12)");
    assert_listed(&new, &["~ Round post 200: RepresentationMap Body"]);
}

#[test]
fn relationships_are_features_of_their_members() {
    for (poml, expected) in [
        (
            "modcontainer <Upper floor>, [<Column 1>];",
            "~ Column 1: Container",
        ),
        (
            "modtype <Room door 900>, [<Front door>];",
            "~ Front door: Type",
        ),
        (
            "modmaterial <ifc:IfcMaterial:Timber>, [<Porch slab>];",
            "~ Porch slab: Material",
        ),
    ] {
        assert_listed(&edited(HOUSE, poml), &[expected]);
    }
}

#[test]
fn like_edits_become_one_operation() {
    let new = edited(
        HOUSE,
        "modtranslate 0.0, 0.2, [<Column 1>, <Column 2>];
         modtranslate 0.0, 0.2, [<Column 3>, <Column 4>];",
    );
    let text = ["", "--full", "--by operation", "--poml"].map(|flags| diff_text(&new, flags));
    assert_snapshot!(text.join("\n"), @r#"
    new.ifc: 4 objects modified
      Ground floor
        ~ 4 columns moved by (0, 0.2, 0) m

    new.ifc: 4 objects modified
      Ground floor
        ~ IfcColumn "Column 1": moved by (0, 0.2, 0) m
        ~ IfcColumn "Column 2": moved by (0, 0.2, 0) m
        ~ IfcColumn "Column 3": moved by (0, 0.2, 0) m
        ~ IfcColumn "Column 4": moved by (0, 0.2, 0) m

    new.ifc: 4 objects modified
      modtranslate 0, 0.2: 4 columns

    // new.ifc
    // Units: length in metres
    modtranslate 0.0, 0.2, [<ifc:2PtZAb1q7PmVQHu2W_RUfL>, <ifc:1ni4PG4KQJjVnu$GSjZKgF>, <ifc:3YxDXXeD5yNy$eNLXRAY_T>, <ifc:32_AkU9zr2_YEdySqaSEle>];
    "#);
}

#[test]
fn objects_turned_about_one_point_are_one_rotation() {
    let new = edited(
        HOUSE,
        "modrotate 1.0, 2.0, 90.0, [<Column 1>, <Column 2>, <Column 3>];",
    );
    let poml = diff_text(&new, "--poml");
    assert_mentions(&poml, &["modrotate 1.0, 2.0, 90.0, "]);
    assert_eq!(poml.matches(';').count(), 1, "{poml}");
}

#[test]
fn only_differences_beyond_the_tolerance_count() {
    let moved = |y: &str| {
        replaced(
            HOUSE,
            "((9.,6.,0.));\n#255",
            &format!("((9.,{y},0.));\n#255"),
        )
    };
    assert_eq!(diff(HOUSE, moved("6.0000004")), NONE);
    assert_eq!(diff(moved("6.00000049"), moved("6.00000051")), NONE);
    assert_eq!(
        diff(HOUSE, moved("6.00001")),
        ["~ North wall: ObjectPlacement"]
    );
    assert_eq!(
        diff(HOUSE, replaced(HOUSE, "60.16", "60.160000000001")),
        NONE
    );
    assert_eq!(
        diff(HOUSE, replaced(HOUSE, "60.16", "60.1600005")),
        ["~ Ground slab: Qto_SlabBaseQuantities.GrossArea"]
    );
}

#[test]
fn order_counts_in_a_list_but_not_in_a_set() {
    assert_eq!(
        diff(HOUSE, replaced(HOUSE, "(#118,#122)", "(#122,#118)")),
        NONE
    );
    let layers = replaced(HOUSE, "(#88,#89,#90,#91)", "(#91,#90,#89,#88)");
    assert!(diff(HOUSE, layers).contains(&"~ Cavity wall 350: Material".to_owned()));
}

#[test]
fn records_that_nothing_reaches_are_carried_along_unlisted() {
    let stray = "#9000=IFCCARTESIANPOINT((7.,7.,7.));";
    let ours = with_records(HOUSE, stray);
    assert_eq!(diff(HOUSE, &ours), NONE);
    assert!(merged(HOUSE, &ours, &edited(HOUSE, "remove [<Column 4>];")).contains(stray));
}

#[test]
fn an_edit_leaves_other_records_as_they_were() {
    let new = edited(HOUSE, &rename("North wall", "Back wall"));
    assert!(new == replaced(HOUSE, "'North wall'", "'Back wall'"));
}
