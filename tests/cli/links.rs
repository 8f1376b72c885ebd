//! Records that several objects hold stay shared, and those that are apart stay apart.

use crate::common::{
    Renew, Sandbox, assert_mentions, assert_same_model, conflicts, diff, edited, export_again,
    merged, replaced, with_records,
};

const BARN: &str = include_str!("../../fixtures/schemas/linked.ifc");

const SIDE_WALL: &str = "#100=IFCWALL('0Side00000000000000000',$,'Side',$,$,$,$,$,$);
#101=IFCMATERIALLAYERSETUSAGE(#12,.AXIS2.,.POSITIVE.,0.,$);
#102=IFCRELASSOCIATESMATERIAL('0SideLayers00000000000',$,$,$,(#100),#101);";

const BEAM: &str = "#100=IFCVERTEXPOINT(#1);
#101=IFCEDGE(#100,#61);
#102=IFCTOPOLOGYREPRESENTATION(#3,'Reference','Edge',(#101));
#103=IFCPRODUCTDEFINITIONSHAPE($,$,(#102));
#104=IFCLOCALPLACEMENT($,#2);
#105=IFCDIRECTION((0.,0.,1.));
#106=IFCSTRUCTURALCURVEMEMBER('0Beam00000000000000000',$,'Beam',$,$,#104,#103,.CABLE.,#105);";

fn unrelated() -> String {
    replaced(BARN, "'Barn'", "'Old barn'")
}

fn billing_the_back() -> String {
    replaced(BARN, "'Plaster',$,$,$,$,$,$", "'Plaster',$,$,$,$,$,(#31)")
}

fn without_the_area() -> String {
    let area = "#31=IFCQUANTITYAREA('NetSideArea',$,$,12.5,$);\n";
    replaced(&replaced(BARN, "(#31,#32)", "(#32)"), area, "")
}

/// For each record that has this text, how many references lead to it.
fn holders(model: &str, text: &str) -> Vec<usize> {
    let references = |line: &str| {
        let (id, _) = line.split_once('=').unwrap();
        let count = |end: &str| model.matches(&format!("{id}{end}")).count();
        count(",") + count(")")
    };
    let records = model.lines().filter(|line| line.contains(text));
    records.map(references).collect()
}

/// The merges both ways round, with each side as it was saved and as an export.
fn all_merges(one: &str, other: &str) -> Vec<String> {
    let forms = |side: &str, seed| {
        [
            side.to_owned(),
            export_again(side, seed, Renew::Relationships),
        ]
    };
    let mut results = Vec::new();
    for one in forms(one, 1) {
        for other in forms(other, 2) {
            results.push(merged(BARN, &one, &other));
            results.push(merged(BARN, &other, &one));
        }
    }
    results
}

/// What `apply` makes of the origin with the POML that leads to `new`.
fn applied(new: &str) -> String {
    let s = Sandbox::new();
    s.write("old.ifc", BARN);
    s.write("new.ifc", new);
    s.write("change.poml", s.ok("diff-files old.ifc new.ifc --poml"));
    s.ok("apply old.ifc change.poml -o out.ifc");
    s.read("out.ifc")
}

fn diverged(ours: &str, theirs: &str) -> Sandbox {
    let s = Sandbox::with_file("barn.ifc", BARN);
    s.diverge(
        |s| s.write("barn.ifc", ours),
        |s| s.write("barn.ifc", theirs),
    );
    s
}

#[test]
fn an_edited_quantity_stays_in_the_bill() {
    let theirs = replaced(BARN, "7.5", "6.5");
    for result in all_merges(&unrelated(), &theirs)
        .into_iter()
        .chain([applied(&theirs)])
    {
        assert_eq!(holders(&result, "6.5"), [2]);
        assert!(!result.contains("7.5"));
    }
}

#[test]
fn a_new_holder_gets_the_other_sides_edit() {
    for result in all_merges(&replaced(BARN, "12.5", "11.5"), &billing_the_back()) {
        assert_eq!(holders(&result, "IFCQUANTITYAREA"), [2]);
        assert_mentions(&result, &["11.5"]);
    }
    let moved = replaced(BARN, "(4.,0.,3.)", "(5.,0.,3.)");
    for result in all_merges(&moved, &with_records(BARN, BEAM)) {
        let mut vertices = holders(&result, "IFCVERTEXPOINT");
        vertices.sort();
        assert_eq!(vertices, [1, 2]);
    }
}

#[test]
fn a_new_wall_shares_the_layers_and_keeps_its_own_usage() {
    let theirs = with_records(BARN, SIDE_WALL);
    for result in all_merges(&replaced(BARN, "0.24", "0.36"), &theirs) {
        assert_eq!(holders(&result, "IFCMATERIALLAYERSET("), [3]);
        assert_eq!(holders(&result, "IFCMATERIALLAYERSETUSAGE"), [1, 1]);
        assert_mentions(&result, &["0.36"]);
    }
    let result = applied(&theirs);
    assert_eq!(holders(&result, "IFCMATERIALLAYERSET("), [3]);
    assert_eq!(holders(&result, "IFCMATERIALLAYERSETUSAGE"), [1, 1]);
}

#[test]
fn a_shared_property_set_stays_one() {
    let theirs = replaced(BARN, "'lime'", "'ochre'");
    for result in all_merges(&unrelated(), &theirs)
        .into_iter()
        .chain([applied(&theirs)])
    {
        assert_eq!(holders(&result, "IFCPROPERTYSET("), [1]);
        assert_eq!(holders(&result, "'ochre'"), [1]);
    }
}

#[test]
fn a_renamed_set_takes_the_other_sides_new_property_along() {
    let ours = replaced(BARN, "'Finish'", "'Surface'");
    let theirs = with_records(
        &replaced(BARN, "(#40)", "(#40,#100)"),
        "#100=IFCPROPERTYSINGLEVALUE('Coats',$,IFCINTEGER(2),$);",
    );
    for result in [merged(BARN, &ours, &theirs), merged(BARN, &theirs, &ours)] {
        assert_mentions(&result, &["'Surface',$,(#40,#100)"]);
        assert!(!result.contains("'Finish'"));
    }
}

#[test]
fn a_change_of_the_sharing_alone_arrives() {
    let theirs = with_records(
        &replaced(BARN, "$,$,(#23));\n#51", "$,$,(#100));\n#51"),
        "#100=IFCQUANTITYVOLUME('NetVolume',$,$,7.5,$);",
    );
    assert_eq!(holders(&merged(BARN, &unrelated(), &theirs), "7.5"), [1, 1]);
}

#[test]
fn a_point_that_an_exporter_shares_moves_nothing_else() {
    let moved = replaced(BARN, "(4.,0.,3.)", "(5.,0.,3.)");
    let post = with_records(
        BARN,
        "#100=IFCAXIS2PLACEMENT3D(#60,$,$);\n#101=IFCLOCALPLACEMENT($,#100);\n\
         #102=IFCCOLUMN('0Post00000000000000000',$,'Post',$,$,#101,$,$,$);",
    );
    let exported = export_again(&post, 1, Renew::Relationships);
    for result in [
        merged(BARN, &moved, &exported),
        merged(BARN, &exported, &moved),
    ] {
        assert_eq!(holders(&result, "IFCCARTESIANPOINT"), [1, 1, 1]);
    }
}

#[test]
fn new_records_keep_their_step_ids_where_those_are_free() {
    let theirs = with_records(BARN, SIDE_WALL);
    assert_mentions(&merged(BARN, &unrelated(), &theirs), &[SIDE_WALL]);
    let ours = with_records(BARN, "#101=IFCMATERIAL('Straw',$,$);");
    assert_mentions(
        &merged(BARN, &ours, &theirs),
        &["#100=IFCWALL(", "#101=IFCMATERIAL(", "(#100),#103);"],
    );
}

#[test]
fn a_link_to_a_removed_record_is_a_conflict() {
    let removal = without_the_area();
    for (ours, theirs, kept_by) in [
        (&removal, &billing_the_back(), "--theirs"),
        (&billing_the_back(), &removal, "--ours"),
    ] {
        let s = diverged(ours, theirs);
        assert_mentions(
            &s.finding("merge other"),
            &[
                "removed IfcQuantityArea \"NetSideArea\" of IfcWall \"Back\"",
                "\"Plaster\"",
            ],
        );
        for side in ["--ours", "--theirs"] {
            s.ok(&format!("resolve barn.ifc {side}"));
            let expected: &[usize] = if side == kept_by { &[2] } else { &[] };
            assert_eq!(holders(&s.read("barn.ifc"), "IFCQUANTITYAREA"), expected);
        }
    }
}

#[test]
fn decisions_about_a_linked_quantity_keep_the_link_or_warn() {
    let s = diverged(&replaced(BARN, "7.5", "6.5"), &replaced(BARN, "7.5", "8.5"));
    s.finding("merge other");
    assert_eq!(holders(&s.read("barn.ifc"), "6.5"), [2]);
    assert!(!s.ok("resolve --theirs").contains("warning"));
    assert_eq!(holders(&s.read("barn.ifc"), "8.5"), [2]);
    assert_mentions(
        &s.ok("resolve barn.ifc#Masonry --ours"),
        &[
            "warning",
            "IfcQuantityVolume \"NetVolume\" now have different values",
        ],
    );
}

#[test]
fn two_edits_of_an_unused_definition_conflict() {
    let s = diverged(
        &replaced(BARN, "0.08,", "0.1,"),
        &replaced(BARN, "0.08,", "0.12,"),
    );
    assert_mentions(&s.finding("merge other"), &["\"Joist\""]);
    s.ok("resolve --theirs");
    assert_eq!(holders(&s.read("barn.ifc"), "'Joist',$,0.12,"), [0]);
    assert_eq!(holders(&s.read("barn.ifc"), "'Joist'"), [0]);
}

#[test]
fn operations_carry_new_links_and_cut_ones() {
    assert_eq!(
        holders(&applied(&billing_the_back()), "IFCQUANTITYAREA"),
        [2]
    );
    let mut vertices = holders(&applied(&with_records(BARN, BEAM)), "IFCVERTEXPOINT");
    vertices.sort();
    assert_eq!(vertices, [1, 2]);
    let cut = with_records(
        &replaced(BARN, "'Amounts',$,$,(#23)", "'Amounts',$,$,(#100)"),
        "#100=IFCQUANTITYVOLUME('NetVolume',$,$,6.5,$);",
    );
    let result = applied(&cut);
    assert_eq!(
        [holders(&result, "6.5"), holders(&result, "7.5")],
        [[1], [1]]
    );
}

#[test]
fn a_typed_quantity_reaches_the_bill() {
    let result = edited(BARN, r#"modfeature "Amounts.NetVolume", [6.5], [<Front>];"#);
    assert_eq!(holders(&result, "6.5"), [2]);
}

#[test]
fn picking_and_reverting_keep_links() {
    let theirs = with_records(&billing_the_back(), SIDE_WALL);
    let s = diverged(&replaced(BARN, "12.5", "11.5"), &theirs);
    s.ok("cherry-pick other 'barn.ifc#Plaster'");
    assert_eq!(holders(&s.read("barn.ifc"), "11.5"), [2]);
    assert!(!s.read("barn.ifc").contains("'Side'"));
    s.ok("revert HEAD~1");
    assert_eq!(holders(&s.read("barn.ifc"), "12.5"), [2]);
    s.ok("verify");
}

#[test]
fn a_diff_tells_an_edit_of_a_shared_definition_once() {
    let s = Sandbox::new();
    s.write("old.ifc", with_records(BARN, SIDE_WALL));
    s.write(
        "new.ifc",
        s.read("old.ifc")
            .replace("0.24", "0.36")
            .replace("'Side'", "'Gable'"),
    );
    assert_eq!(
        s.ok("diff-files old.ifc new.ifc"),
        "new.ifc: 3 objects modified\n  \
Layer set \"Clay wall\": LayerThickness 0.24 → 0.36 (1 wall type, 2 walls)\n  \
~ IfcWall \"Gable\": Name Side → Gable\n"
    );
    assert_mentions(
        &s.ok("diff-files old.ifc new.ifc --full"),
        &["\"Front\": Layer set"],
    );
}

#[test]
fn a_renamed_set_gets_the_other_sides_values_and_removals() {
    let renamed = replaced(
        BARN,
        "'0BackAmounts0000000000',$,'Amounts'",
        "'0BackAmounts0000000000',$,'Sizes'",
    );
    let edits = replaced(&without_the_area(), "$,$,5.,$", "$,$,6.,$");
    for result in all_merges(&renamed, &edits) {
        assert_eq!(
            diff(&renamed, result),
            ["~ Back: Sizes.Length, Sizes.NetSideArea"]
        );
    }
    let otherwise = replaced(&renamed, "'Sizes'", "'Measures'");
    let s = diverged(&renamed, &otherwise);
    s.finding("merge other");
    s.ok("resolve --theirs");
    assert_same_model(s.read("barn.ifc"), otherwise);
}

#[test]
fn who_lets_go_of_a_record_misses_the_other_sides_edit() {
    let apart = with_records(
        &replaced(BARN, "$,$,(#23));\n#51", "$,$,(#100));\n#51"),
        "#100=IFCQUANTITYVOLUME('NetVolume',$,$,7.5,$);",
    );
    let corrected = replaced(BARN, "7.5", "6.5");
    for result in [
        merged(BARN, &apart, &corrected),
        merged(BARN, &corrected, &apart),
    ] {
        assert_eq!(diff(BARN, result), ["~ Front: Amounts.NetVolume"]);
    }
    let left = replaced(BARN, "(#20,#30)", "(#20)");
    let extended = with_records(
        &replaced(BARN, "(#40)", "(#40,#100)"),
        "#100=IFCPROPERTYSINGLEVALUE('Coats',$,IFCINTEGER(2),$);",
    );
    for result in all_merges(&left, &extended) {
        assert_eq!(diff(&left, result), ["~ Front: Finish.Coats"]);
    }
}

#[test]
fn adding_to_a_removed_set_is_a_conflict() {
    let lines = BARN.lines().filter(|line| {
        !["#40=", "#41=", "#42="]
            .iter()
            .any(|id| line.starts_with(id))
    });
    let removed: String = lines.map(|line| format!("{line}\n")).collect();
    let extended = with_records(
        &replaced(BARN, "(#40)", "(#40,#100)"),
        "#100=IFCPROPERTYSINGLEVALUE('Coats',$,IFCINTEGER(2),$);",
    );
    let s = diverged(&removed, &extended);
    assert_mentions(
        &s.finding("merge other"),
        &["removed IfcPropertySet \"Finish\""],
    );
    assert_same_model(s.read("barn.ifc"), &removed);
    s.ok("resolve --theirs");
    assert_same_model(s.read("barn.ifc"), &extended);
}

#[test]
fn links_to_different_records_of_equal_value_conflict() {
    let origin = replaced(
        BARN,
        "IFCQUANTITYAREA('NetSideArea',$,$,12.5",
        "IFCQUANTITYVOLUME('NetVolume',$,$,7.5",
    );
    let billing = |id: &str| {
        replaced(
            &origin,
            "'Plaster',$,$,$,$,$,$",
            &format!("'Plaster',$,$,$,$,$,({id})"),
        )
    };
    let s = Sandbox::with_file("barn.ifc", &origin);
    s.diverge(
        |s| s.write("barn.ifc", billing("#23")),
        |s| s.write("barn.ifc", billing("#31")),
    );
    assert_mentions(
        &s.finding("merge other"),
        &["CostQuantities of IfcCostItem \"Plaster\""],
    );
    assert_eq!(s.read("barn.ifc"), billing("#23"));
    s.ok("resolve --theirs");
    assert_eq!(s.read("barn.ifc"), billing("#31"));
}

#[test]
fn a_copy_of_a_layer_set_has_layers_of_its_own() {
    let origin = with_records(
        &replaced(BARN, "((#11),", "((#11,#100),"),
        "#100=IFCMATERIALLAYER(#10,0.02,$,$,$,$,$);",
    );
    let offset = replaced(&origin, ".POSITIVE.,0.,", ".POSITIVE.,0.1,");
    let s = Sandbox::with_file("barn.ifc", &origin);
    s.diverge(
        |s| s.write("barn.ifc", &offset),
        |s| {
            s.write(
                "barn.ifc",
                replaced(&origin, "0.24", "0.36").replace(".POSITIVE.,0.,", ".POSITIVE.,0.2,"),
            )
        },
    );
    assert_eq!(conflicts(&s.json_finding("merge other")).len(), 1);
    assert_eq!(holders(&s.read("barn.ifc"), "IFCMATERIALLAYER("), [1; 4]);
}

#[test]
fn a_copied_layer_set_stays_apart_with_its_layers() {
    let theirs = with_records(
        &replaced(BARN, "USAGE(#12", "USAGE(#101"),
        "#100=IFCMATERIALLAYER(#10,0.24,$,$,$,$,$);\n#101=IFCMATERIALLAYERSET((#100),'Front only',$);",
    );
    for result in all_merges(&unrelated(), &theirs) {
        assert_eq!(holders(&result, "IFCMATERIALLAYER("), [1, 1]);
    }
}

#[test]
fn of_two_equal_contexts_the_right_one_is_edited() {
    let origin = with_records(
        &replaced(BARN, "(#3),#5", "(#3,#100),#5"),
        "#100=IFCGEOMETRICREPRESENTATIONCONTEXT($,'Model',3,1.E-05,#2,$);
#101=IFCGEOMETRICREPRESENTATIONSUBCONTEXT('Axis','Model',*,*,*,*,#100,$,.MODEL_VIEW.,$);",
    );
    let ours = replaced(&origin, "'Barn'", "'Old barn'");
    let theirs = replaced(
        &origin,
        "#3=IFCGEOMETRICREPRESENTATIONCONTEXT($,'Model',3,1.E-05",
        "#3=IFCGEOMETRICREPRESENTATIONCONTEXT($,'Model',3,1.E-03",
    );
    for theirs in [export_again(&theirs, 1, Renew::Relationships), theirs] {
        assert_eq!(
            holders(
                &merged(&origin, &ours, &theirs),
                "IFCGEOMETRICREPRESENTATIONCONTEXT"
            ),
            [2, 2]
        );
    }
}

#[test]
fn an_edit_of_a_linked_record_is_no_edit_of_its_holder() {
    let origin = replaced(BARN, "$,$,(#23));\n#51", "$,$,(#23,#31));\n#51");
    let volume = replaced(&origin, "7.5", "6.5");
    let offset = replaced(&origin, "12.5", "11.5").replace(".POSITIVE.,0.,", ".POSITIVE.,0.1,");
    let thicker = replaced(&volume, "0.24", "0.36");
    let expected = replaced(&offset, "7.5", "6.5").replace("0.24", "0.36");
    assert_eq!(merged(&origin, &thicker, &offset), expected);
    assert_eq!(merged(&origin, &offset, &thicker), expected);
}

#[test]
fn both_sides_may_add_a_quantity_to_one_bill() {
    let billing = |ids: &str| replaced(BARN, "$,$,(#23));\n#51", &format!("$,$,({ids}));\n#51"));
    for result in all_merges(&billing("#31,#23"), &billing("#23,#32")) {
        assert_eq!(holders(&result, "IFCQUANTITY"), [2, 2, 2]);
    }
}

#[test]
fn a_wall_that_is_kept_against_a_removal_keeps_its_links() {
    let origin = with_records(BARN, SIDE_WALL);
    let s = Sandbox::with_file("barn.ifc", &origin);
    s.diverge(
        |s| s.write("barn.ifc", replaced(BARN, "0.24", "0.36")),
        |s| s.write("barn.ifc", replaced(&origin, "'Side'", "'Gable'")),
    );
    s.finding("merge other");
    s.ok("resolve --theirs");
    assert_eq!(holders(&s.read("barn.ifc"), "IFCMATERIALLAYERSET("), [3]);
}

#[test]
fn picking_one_holder_of_an_edited_record_takes_the_others_along() {
    let theirs = BARN.replace("7.5", "6.5").replace("'lime'", "'ochre'");
    let s = diverged(&unrelated(), &replaced(&theirs, "'Masonry'", "'Brickwork'"));
    s.ok("cherry-pick other 'barn.ifc#Front'");
    assert_eq!(
        s.read("barn.ifc"),
        replaced(&theirs, "'Barn'", "'Old barn'")
    );
}

#[test]
fn an_applied_edit_of_layers_leaves_each_wall_its_usage() {
    let s = Sandbox::new();
    s.write("old.ifc", with_records(BARN, SIDE_WALL));
    s.write("new.ifc", s.read("old.ifc").replace("0.24", "0.36"));
    s.write("change.poml", s.ok("diff-files old.ifc new.ifc --poml"));
    s.ok("apply old.ifc change.poml -o out.ifc");
    assert_eq!(
        holders(&s.read("out.ifc"), "IFCMATERIALLAYERSETUSAGE"),
        [1, 1]
    );
    assert_eq!(holders(&s.read("out.ifc"), "IFCMATERIALLAYERSET("), [3]);
}

#[test]
fn equal_quantities_in_a_bill_go_by_their_walls() {
    let origin = replaced(
        BARN,
        "IFCQUANTITYAREA('NetSideArea',$,$,12.5",
        "IFCQUANTITYVOLUME('NetVolume',$,$,7.5",
    );
    let origin = replaced(&origin, "$,$,(#23));\n#51", "$,$,(#23,#31));\n#51");
    let corrected = origin.replacen("7.5", "6.5", 1);
    let extended = replaced(&origin, "(#23,#31)", "(#31,#32,#23)");
    let ours = export_again(&corrected, 1, Renew::Relationships);
    let theirs = export_again(&extended, 2, Renew::Relationships);
    for result in [
        merged(&origin, &ours, &theirs),
        merged(&origin, &theirs, &ours),
    ] {
        assert_eq!(holders(&result, "IFCQUANTITY"), [2, 2, 2]);
        assert_eq!(diff(&corrected, result), ["~ Masonry: CostQuantities"]);
    }
}
