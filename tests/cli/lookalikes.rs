//! Objects that only look alike stay apart, in diffs and in merges.

use crate::common::*;

fn with_new_ids(model: &str, names: &[&str]) -> String {
    let mut model = model.to_owned();
    for (number, name) in names.iter().enumerate() {
        model = replaced(&model, global_id(HOUSE, name), &format!("{number:022}"));
    }
    model
}

#[test]
fn an_element_drawn_anew_with_another_shape_is_another_element() {
    let thicker = replaced(HOUSE, "(#647,#7,#5,0.2)", "(#647,#7,#5,0.3)");
    let ours = with_new_ids(&thicker, &["Ground slab"]);
    assert_eq!(diff(HOUSE, &ours), ["+ Ground slab", "- Ground slab"]);
    let theirs = edited(HOUSE, &rename("Ground slab", "Base"));
    assert_eq!(merge_conflicts(HOUSE, &ours, &theirs), ["Base"]);
}

#[test]
fn an_equal_element_with_a_new_id_gets_the_other_sides_edit() {
    let ours = with_new_ids(HOUSE, &["South wall", "Front door opening", "Front door"]);
    let edit = rate("South wall", "F90");
    let result = merged(HOUSE, &ours, &edited(HOUSE, &edit));
    assert_same_model(result, edited(HOUSE, &edit));
}

#[test]
fn an_equal_door_in_another_wall_is_another_door() {
    let rated = edited(HOUSE, &rate("South wall", "F90"));
    let new = with_new_ids(&rated, &["South wall", "Front door opening", "Front door"]);
    let changes = diff(HOUSE, new);
    for name in ["South wall", "Front door opening", "Front door"] {
        assert!(changes.contains(&format!("- {name}")), "{changes:?}");
    }
}

#[test]
fn a_storey_with_a_new_id_is_known_by_its_contents() {
    let described = replaced(HOUSE, "'Upper floor',$", "'Upper floor','Bedrooms'");
    let new = with_new_ids(&described, &["Upper floor"]);
    assert_eq!(diff(HOUSE, new), ["~ Upper floor: Description"]);
}

#[test]
fn replacing_most_of_a_small_model_is_no_renewal_of_ids() {
    let model = |first: u32, tag: &str| {
        let (header, _) = HOUSE.split_once("#26=").unwrap();
        let walls = (first..first + 3)
            .zip(["A", "B", "C"])
            .map(|(id, name)| format!("#{id}=IFCWALL('{id:022}',$,'{name}',$,$,$,$,'{tag}',$);\n"));
        header.to_owned() + &walls.collect::<String>() + "ENDSEC;\nEND-ISO-10303-21;\n"
    };
    assert_eq!(
        diff(model(800, "old"), model(810, "new")),
        ["+ A", "+ B", "+ C", "- A", "- B", "- C"]
    );
}

fn task(id: u32, name: &str) -> String {
    format!("#{id}=IFCTASK('{id:022}',$,'{name}',$,$,$,$,$,$,.F.,$,$,$);\n")
}

/// The tasks #801 and #802, with an inspection under those that are listed.
fn schedule(first_id: u32, parents: &[u32]) -> String {
    let mut records = task(801, "Foundations") + &task(802, "Roof");
    for (id, parent) in (first_id..).step_by(2).zip(parents) {
        let link = id + 1;
        records += &task(id, "Inspection");
        records += &format!("#{link}=IFCRELNESTS('{link:022}',$,$,$,#{parent},(#{id}));\n");
    }
    with_records(HOUSE, &records)
}

#[test]
fn equal_additions_are_one_only_under_one_parent() {
    for (ours, theirs, count) in [
        (&[801][..], &[802][..], 2),
        (&[801], &[801], 1),
        (&[801, 802], &[802], 2),
    ] {
        let result = merged(
            &schedule(0, &[]),
            &schedule(810, ours),
            &schedule(820, theirs),
        );
        assert_eq!(result.matches("'Inspection'").count(), count);
        assert_eq!(result.matches("=IFCRELNESTS(").count(), count);
    }
}

#[test]
fn equal_groups_with_different_members_stay_two() {
    let grouped = |id: u32, member: u32| {
        let link = id + 1;
        let records = format!(
            "#{id}=IFCGROUP('{id:022}',$,'Phase',$,$);
             #{link}=IFCRELASSIGNSTOGROUP('{link:022}',$,$,$,(#{member}),$,#{id});"
        );
        with_records(HOUSE, &records)
    };
    for (their_member, count) in [(608, 1), (615, 2)] {
        let result = merged(HOUSE, &grouped(810, 608), &grouped(820, their_member));
        assert_eq!(result.matches("=IFCGROUP(").count(), count);
    }
}

#[test]
fn two_materials_of_one_name_are_not_mixed() {
    let ours = with_records(HOUSE, "#800=IFCMATERIAL('Steel','Stainless',$);");
    let theirs = with_records(HOUSE, "#800=IFCMATERIAL('Steel',$,'rebar');");
    assert_eq!(merge_conflicts(HOUSE, &ours, &theirs), ["Steel"]);
    let s = Sandbox::with_house();
    s.diverge(
        |s| s.write("house.ifc", &ours),
        |s| s.write("house.ifc", &theirs),
    );
    let report = s.finding("merge other");
    assert_mentions(&report, &["with Description", "with Category"]);
    s.ok("resolve --theirs");
    assert_same_model(s.read("house.ifc"), &theirs);
}

#[test]
fn a_replaced_type_or_material_is_no_renamed_one() {
    let with = |id: u32, record: &str, link: &str| {
        let record = record.replace("ID", &format!("'{id:022}'"));
        let link = format!("#810={link}('{:022}',$,$,$,(#811),#{id});", 810);
        with_records(
            barn::BARN,
            &format!(
                "#{id}={record};\n{link}\n#811=IFCWALL('{:022}',$,'Hut',$,$,$,$,$,$);",
                811
            ),
        )
    };
    for (record, link) in [
        (
            "IFCWALLTYPE(ID,$,'NAME',$,$,$,$,$,$,.SHEAR.)",
            "IFCRELDEFINESBYTYPE",
        ),
        ("IFCMATERIAL('NAME',$,$)", "IFCRELASSOCIATESMATERIAL"),
    ] {
        let version = |id, name| with(id, &record.replace("NAME", name), link);
        let origin = version(800, "Brick");
        let used = replaced(&origin, "(#811)", "(#811,#30)");
        assert_eq!(
            merge_conflicts(&origin, &version(801, "Steel"), &used),
            ["Brick"]
        );
        let renamed = version(800, "Clinker");
        assert_same_model(
            merged(&origin, &renamed, &used),
            replaced(&used, "'Brick'", "'Clinker'"),
        );
    }
}
