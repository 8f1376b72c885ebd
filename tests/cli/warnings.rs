//! Merges that are right, but deserve a look.

use crate::common::*;

/// The kind and the message of each warning of a merge without conflicts.
#[track_caller]
fn warnings(origin: &str, ours: &str, theirs: &str) -> Vec<String> {
    let s = Sandbox::new();
    s.write("origin.ifc", origin);
    s.write("ours.ifc", ours);
    s.write("theirs.ifc", theirs);
    let merge = "merge-file origin.ifc ours.ifc theirs.ifc out.ifc";
    let list = &s.json(merge)["warnings"];
    let kinds = column(list, "kind");
    assert_eq!(s.ok(merge).contains("warning"), !kinds.is_empty());
    let both = kinds.iter().zip(column(list, "message"));
    both.map(|(kind, message)| format!("{kind}: {message}"))
        .collect()
}

#[track_caller]
fn assert_one(warnings: &[String], words: &[&str]) {
    assert_eq!(warnings.len(), 1, "{warnings:?}");
    assert_mentions(&warnings[0], words);
}

/// Adds records in which `ID` stands for a GlobalId, and `<X>` for the digit of the side.
fn adding(model: &str, records: &str, side: u32) -> String {
    let lines = records.lines().zip(0..).map(|(line, number)| {
        line.replace("'ID'", &format!("'{side}{number:021}'"))
            .replace("<X>", &side.to_string())
    });
    with_records(model, &lines.collect::<Vec<_>>().join("\n"))
}

fn both_add(records: &str) -> Vec<String> {
    let [ours, theirs] = [1, 2].map(|side| adding(HOUSE, records, side));
    warnings(HOUSE, &ours, &theirs)
}

const ATTIC: &str = "#800=IFCBUILDINGSTOREY('ID',$,'Attic',$,$,$,$,$,$,6.<X>);
                     #801=IFCRELAGGREGATES('ID',$,$,$,#33,(#800));";

#[test]
fn different_additions_under_a_name_that_should_be_unique() {
    for (records, words) in [
        (ATTIC, "storey \"Attic\""),
        (
            "#800=IFCWALLTYPE('ID',$,'W1','<X>',$,$,$,$,$,.SHEAR.);",
            "wall type \"W1\"",
        ),
        ("#800=IFCZONE('ID',$,'Flat','<X>',$,$);", "zone \"Flat\""),
        (
            "#800=IFCCIRCLEPROFILEDEF(.AREA.,'Pipe',$,0.<X>);",
            "profile \"Pipe\"",
        ),
        (
            "#800=IFCMATERIALLAYER(#48,0.<X>,$,$,$,$,$);
             #801=IFCMATERIALLAYERSET((#800),'Thin',$);",
            "layer set \"Thin\"",
        ),
    ] {
        assert_one(&both_add(records), &["duplicate-name", words]);
        assert_eq!(both_add(&records.replace("<X>", "5")), NONE);
    }
}

#[test]
fn names_that_need_not_be_unique() {
    for records in [
        "#800=IFCWALL('ID',$,'Parapet','<X>',$,$,$,$,$);",
        "#800=IFCZONE('ID',$,'Unnamed','<X>',$,$);",
        "#800=IFCCIRCLEPROFILEDEF(.AREA.,$,$,0.<X>);",
    ] {
        assert_eq!(both_add(records), NONE);
    }
}

#[test]
fn a_space_is_named_within_its_storey() {
    let bath = |side, storey| {
        let records = format!(
            "#800=IFCSPACE('ID',$,'Bath','<X>',$,$,$,$,$,$,$);
             #801=IFCRELAGGREGATES('ID',$,$,$,#{storey},(#800));"
        );
        adding(HOUSE, &records, side)
    };
    assert_eq!(warnings(HOUSE, &bath(1, 37), &bath(2, 41)), NONE);
    let found = warnings(HOUSE, &bath(1, 37), &bath(2, 37));
    assert_one(&found, &["Bath", "Ground floor"]);
}

#[test]
fn one_tag_for_two_axes_of_a_grid() {
    let grid = "#800=IFCGRIDAXIS('A',#307,.T.);
                #801=IFCGRIDAXIS('1',#307,.T.);
                #802=IFCGRID('ID',$,'Grid',$,$,$,$,(#800),(#801),$,$);";
    let origin = adding(HOUSE, grid, 0);
    let with_axis = |beside: &str, tag: &str| {
        let extended = replaced(&origin, &format!("({beside})"), &format!("({beside},#803)"));
        with_records(&extended, &format!("#803=IFCGRIDAXIS('{tag}',#307,.F.);"))
    };
    let ours = with_axis("#800", "B");
    assert_eq!(warnings(&origin, &ours, &with_axis("#801", "2")), NONE);
    let found = warnings(&origin, &ours, &with_axis("#801", "B"));
    assert_one(&found, &["axis \"B\""]);
}

#[test]
fn a_material_that_one_side_describes_more_fully() {
    let ours = with_records(HOUSE, "#800=IFCMATERIAL('Steel',$,$);");
    let theirs = with_records(HOUSE, "#800=IFCMATERIAL('Steel',$,'rebar');");
    let found = warnings(HOUSE, &ours, &theirs);
    assert_one(&found, &["added-twice", "Steel", "Category"]);
}

/// A cost item that counts these columns.
fn bill(columns: &[&str]) -> String {
    let records = format!(
        "#800=IFCQUANTITYCOUNT('Count',$,$,{}.,$);
         #801=IFCCOSTITEM('ID',$,'Posts',$,$,$,$,$,(#800));
         #802=IFCRELASSIGNSTOCONTROL('ID',$,$,$,({}),$,#801);",
        columns.len(),
        columns.join(",")
    );
    adding(HOUSE, &records, 0)
}

#[test]
fn a_count_that_each_side_raised_for_its_own_element() {
    let origin = bill(&["#608"]);
    let ours = bill(&["#608", "#615"]);
    let found = warnings(&origin, &ours, &bill(&["#608", "#622"]));
    assert_one(&found, &["derived-value", "Posts", "CostQuantities"]);
    let same_edit = edited(&ours, &rename("Column 1", "Post"));
    assert_eq!(warnings(&origin, &ours, &same_edit), NONE);
}

#[test]
fn a_volume_that_each_side_lowered_for_its_own_opening() {
    let lowered = replaced(HOUSE, "12.032", "11.");
    let opening = "#800=IFCOPENINGELEMENT('ID',$,'Shaft <X>',$,$,$,$,$,$);
                   #801=IFCRELVOIDSELEMENT('ID',$,$,$,#651,#800);";
    let net = |model: &str| model.replace("GrossVolume", "NetVolume");
    let [ours, theirs] = [1, 2].map(|side| net(&adding(&lowered, opening, side)));
    let found = warnings(&net(HOUSE), &ours, &theirs);
    assert_one(&found, &["Ground slab", "NetVolume"]);
    // The result has all that our side measured.
    assert_eq!(warnings(&net(HOUSE), &ours, &net(&lowered)), NONE);
}

#[test]
fn a_duration_that_each_side_raised_for_its_own_subtask() {
    let schedule = |days: [u32; 2]| {
        let tasks = [
            ("Shell", days[0] + days[1]),
            ("Walls", days[0]),
            ("Roof", days[1]),
        ];
        let mut records = String::new();
        for ((name, days), id) in tasks.into_iter().zip(0..) {
            let unset = ",$".repeat(15);
            records += &format!(
                "#80{id}=IFCTASKTIME($,$,$,$,'P{days}D'{unset});
                 #81{id}=IFCTASK('ID',$,'{name}',$,$,$,$,$,$,.F.,$,#80{id},$);\n"
            );
        }
        records += "#820=IFCRELNESTS('ID',$,$,$,#810,(#811,#812));";
        adding(HOUSE, &records, 0)
    };
    let found = warnings(&schedule([1, 1]), &schedule([2, 1]), &schedule([1, 2]));
    assert_one(&found, &["Shell", "TaskTime"]);
}

fn with_two_attics(our_edit: &str, their_edit: &str) -> Sandbox {
    let s = Sandbox::with_house();
    s.diverge(
        |s| s.write("house.ifc", adding(&edited(HOUSE, our_edit), ATTIC, 1)),
        |s| s.write("house.ifc", adding(&edited(HOUSE, their_edit), ATTIC, 2)),
    );
    s
}

#[test]
fn a_merge_and_a_pick_report_their_warnings() {
    let s = with_two_attics(&rate("North wall", "F60"), &rate("South wall", "F90"));
    assert_mentions(&s.ok("cherry-pick other --dry-run"), &["warning", "Attic"]);
    let report = s.json("merge other");
    assert_eq!(column(&report["warnings"], "path"), ["house.ifc"]);
    let objects = &report["warnings"][0]["objects"];
    assert_eq!(column(objects, "name"), ["Attic", "Attic"]);
}

#[test]
fn warnings_last_through_a_stopped_merge_until_they_are_mended() {
    for is_mended in [false, true] {
        let s = with_two_attics(&rate("North wall", "F60"), &rate("North wall", "F90"));
        assert_mentions(&s.finding("merge other"), &["warning"]);
        assert_mentions(&s.ok("resolve --ours"), &["warning"]);
        if is_mended {
            s.write(
                "house.ifc",
                s.read("house.ifc").replacen("Attic", "Loft", 1),
            );
        }
        assert_eq!(s.ok("merge --continue").contains("warning"), !is_mended);
    }
}

#[test]
fn one_code_for_two_things_warns_only_within_a_system() {
    let origin = with_records(
        HOUSE,
        "#791=IFCCLASSIFICATION($,$,$,'Costs',$,$,$);\n#792=IFCCLASSIFICATION($,$,$,'Works',$,$,$);",
    );
    let both = |system: &str| {
        let code = format!("#800=IFCCLASSIFICATIONREFERENCE($,'331','Item <X>',{system},$,$);");
        let [ours, theirs] = [1, 2].map(|side| adding(&origin, &code, side));
        warnings(&origin, &ours, &theirs)
    };
    assert_one(&both("#791"), &["classification code \"331\""]);
    assert_eq!(both("#79<X>"), NONE);
}

#[test]
fn two_materials_that_get_one_name() {
    let origin = with_records(barn::BARN, "#800=IFCMATERIAL('Straw',$,$);");
    let added = with_records(&origin, "#801=IFCMATERIAL('Loam','dug here',$);");
    assert_one(
        &warnings(&origin, &replaced(&origin, "'Clay'", "'Loam'"), &added),
        &["duplicate-name", "\"Loam\""],
    );
}

#[test]
fn the_amounts_of_a_building_derive_from_all_within_it() {
    for (quantity, addition) in [
        (
            "IFCQUANTITYAREA('GrossFloorArea'",
            "#800=IFCSPACE('ID',$,'Room <X>',$,$,$,$,$,$,$,$);
             #801=IFCRELAGGREGATES('ID',$,$,$,#790,(#800));",
        ),
        (
            "IFCQUANTITYCOUNT('Walls'",
            "#800=IFCWALL('ID',$,'Wall <X>',$,$,$,$,$,$);
             #801=IFCRELCONTAINEDINSPATIALSTRUCTURE('ID',$,$,$,(#800),#790);",
        ),
    ] {
        let records = format!(
            "#790=IFCBUILDINGSTOREY('ID',$,'Loft',$,$,$,$,$,$,$);
             #791=IFCRELAGGREGATES('ID',$,$,$,#33,(#790));
             #792={quantity},$,$,100.,$);
             #793=IFCELEMENTQUANTITY('ID',$,'Totals',$,$,(#792));
             #794=IFCRELDEFINESBYPROPERTIES('ID',$,$,$,(#33),#793);"
        );
        let origin = adding(HOUSE, &records, 3);
        let raised = replaced(&origin, "$,$,100.,$", "$,$,101.,$");
        let [ours, theirs] = [1, 2].map(|side| adding(&raised, addition, side));
        assert_one(&warnings(&origin, &ours, &theirs), &["derived-value"]);
    }
}
