//! Records that several objects hold stay shared, and those that are apart stay apart.

use crate::common::barn::{
    BARN, BEAM, SIDE_WALL, all_merges, applied, billing_the_back, holders, unrelated,
};
use crate::common::{
    Renew, Sandbox, assert_mentions, diff, export_again, merged, replaced, with_records,
};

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
Layer set \"Clay wall\": thickness 0.24 → 0.36 m (1 wall type, 2 walls)\n  \
~ IfcWall \"Gable\": Name Side → Gable\n"
    );
    assert_mentions(
        &s.ok("diff-files old.ifc new.ifc --full"),
        &["\"Front\": Layer set"],
    );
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

#[test]
fn a_layer_that_has_no_items_yet_arrives() {
    let theirs = with_records(BARN, "#100=IFCPRESENTATIONLAYERASSIGNMENT('Later',$,$,$);");
    assert_mentions(&merged(BARN, &unrelated(), &theirs), &["'Later'"]);
}
