//! Links where only some edits count: in picks, reverts and merges by operation.

use crate::common::barn::{
    BARN, SIDE_WALL, billing_the_back, diverged, holders, unrelated, with_a_billed_wall,
};
use crate::common::{Sandbox, assert_mentions, assert_same_model, replaced, with_records};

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
fn a_quantity_enters_and_leaves_the_bill_with_its_wall() {
    let theirs = replaced(&with_a_billed_wall(), "'Plaster'", "'Render'");
    let s = diverged(&unrelated(), &theirs);
    assert_mentions(
        &s.error("cherry-pick other 'barn.ifc#Masonry'"),
        &["lists a new quantity of IfcWall \"Gable\""],
    );
    s.ok("cherry-pick other 'barn.ifc#Gable'");
    assert_eq!(holders(&s.read("barn.ifc"), "3.25"), [2]);
    s.ok("revert HEAD 'barn.ifc#Gable'");
    assert_same_model(s.read("barn.ifc"), unrelated());
}

fn by_plan(origin: &str, ours: &str, theirs: &str) -> (String, String) {
    let s = Sandbox::with_file("barn.ifc", origin);
    s.diverge(
        |s| s.write("barn.ifc", ours),
        |s| s.write("barn.ifc", theirs),
    );
    s.ok("merge other --plan ../plan");
    let report = s.ok("merge other --from-plan ../plan");
    (s.read("barn.ifc"), report)
}

#[test]
fn a_merge_by_operation_keeps_both_edits_of_a_collection() {
    let origin = with_records(
        BARN,
        "#100=IFCGROUP('0North0000000000000000',$,'North',$,$);\n#101=IFCGROUP('0South0000000000000000',$,'South',$,$);",
    );
    let grouped = |id: u32| {
        let relationship = format!(
            "#{}=IFCRELASSIGNSTOGROUP('0Member000000000000{id}',$,$,$,(#20),$,#{id});",
            id + 10
        );
        with_records(&origin, &relationship)
    };
    let (result, report) = by_plan(&origin, &grouped(100), &grouped(101));
    assert_eq!(holders(&result, "IFCGROUP("), [1, 1]);
    assert!(!report.contains("warning"));

    let origin = replaced(BARN, "$,$,(#23));\n#51", "$,$,(#23,#31));\n#51");
    let (result, report) = by_plan(
        &origin,
        &origin.replace("7.5", "6.5"),
        &origin.replace("12.5", "11.5"),
    );
    assert_eq!(result, origin.replace("7.5", "6.5").replace("12.5", "11.5"));
    assert!(!report.contains("warning"));
}

#[test]
fn a_merge_by_operation_says_what_it_overwrites() {
    let named = |name: &str| replaced(BARN, "'Back'", name);
    let (result, report) = by_plan(BARN, &named("'Rear'"), &named("'Yard'"));
    assert_eq!(result, named("'Yard'"));
    assert_mentions(
        &report,
        &["warning: barn.ifc: B1 replaced the Name that A1 gave IfcWall \"Rear\""],
    );

    let origin = with_records(BARN, SIDE_WALL);
    let (_, report) = by_plan(&origin, &replaced(&origin, "'Side'", "'Gable'"), BARN);
    assert_mentions(&report, &["B1 removed IfcWall \"Gable\", which A1 changed"]);
}
