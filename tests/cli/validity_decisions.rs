//! Deciding a conflict that shows only in the merged IFC file, in each kind of merge.

use crate::common::*;

const ORIGIN: &str = "
    #1=IFCPROJECT(@,'Project',$,$,$,$,$,$)
    #10=IFCWALL(@,'Panel',$,$,$,$,$,$)
    #11=IFCWALLTYPE(@,'Stud',$,$,$,$,$,$,.STANDARD.)";
const PLATE: &str = "#10=IFCPLATE(@,'Panel',$,$,$,$,$,$)";
const TYPED: &str = "#40=IFCRELDEFINESBYTYPE(@,$,$,(#10),#11)";

fn model(edits: &[&str]) -> String {
    sketch("IFC4", &[&[ORIGIN], edits].concat())
}

fn diverged(ours: &[&str], theirs: &[&str]) -> Sandbox {
    let s = Sandbox::with_file("a.ifc", model(&[]));
    s.diverge(
        |s| s.write("a.ifc", model(ours)),
        |s| s.write("a.ifc", model(theirs)),
    );
    s
}

#[test]
fn the_conflict_names_both_edits_and_only_a_side_settles_it() {
    let s = diverged(&[PLATE], &[TYPED]);
    let said = s.finding("merge other");
    let words = ["another class", "IfcPlate", "Stud", "Architect", "Engineer"];
    assert_mentions(&said, &words);
    assert_same_model(s.read("a.ifc"), model(&[PLATE]));
    for choice in ["--value IfcSlab", "--both"] {
        let said = s.error(&format!("resolve a.ifc#Panel {choice}"));
        assert_mentions(&said, &["cannot both stay", "--ours or --theirs"]);
    }
    s.ok("resolve a.ifc#Panel --theirs");
    assert_same_model(s.read("a.ifc"), model(&[TYPED]));
    s.ok("resolve a.ifc#Panel --ours");
    s.ok("merge --continue");
    assert_same_model(s.read("a.ifc"), model(&[PLATE]));
}

#[test]
fn a_decision_can_bring_a_fault_to_light_and_must_then_agree_with_it() {
    let standard = "#10=IFCWALLSTANDARDCASE(@,'Panel',$,$,$,$,$,$)";
    let s = diverged(&[standard, TYPED], &[PLATE]);
    assert_eq!(conflicts(&s.json_finding("merge other")), ["Panel: class"]);
    assert_mentions(&s.ok("resolve --theirs"), &["another class"]);
    assert_mentions(&s.error("resolve --ours"), &["same side for both"]);
    s.ok("resolve --theirs");
    s.ok("merge --continue");
    assert_same_model(s.read("a.ifc"), model(&[PLATE]));
}

#[test]
fn a_typed_value_that_breaks_a_rule_is_refused() {
    let wall = |kind: &str| format!("#10=IFCWALL(@,'Panel',$,$,$,$,$,.{kind}.)");
    let s = diverged(&[&wall("SHEAR")], &[&wall("PARAPET")]);
    s.finding("merge other");
    let said = s.error("resolve a.ifc#Panel --value USERDEFINED");
    assert_mentions(&said, &["leaves the file invalid", "USERDEFINED"]);
    s.ok("resolve a.ifc#Panel --value MOVABLE");
    assert_same_model(s.read("a.ifc"), model(&[&wall("MOVABLE")]));
}

#[test]
fn cherry_pick_and_revert_stop_for_a_fault() {
    let s = diverged(&[PLATE], &[TYPED]);
    assert_mentions(&s.finding("cherry-pick other"), &["another class"]);
    assert_same_model(s.read("a.ifc"), model(&[PLATE]));

    let s = Sandbox::with_file("a.ifc", model(&[TYPED]));
    s.write("a.ifc", model(&[]));
    s.commit("Take the type away");
    s.write("a.ifc", model(&[PLATE]));
    s.commit("Make it a plate");
    assert_mentions(&s.finding("revert HEAD~1"), &["another class"]);
    s.ok("resolve --theirs");
    assert_same_model(s.read("a.ifc"), model(&[TYPED]));
}

#[test]
fn a_steered_merge_cannot_keep_both_edits() {
    let s = diverged(&[PLATE], &[TYPED]);
    let head = s.head();
    let said = s.typing(2, "merge other --interactive", "apply A\napply B\ndone\n");
    assert_mentions(&said, &["another class"]);
    assert_eq!(s.head(), head);
    s.typing(0, "merge other --interactive", "skip A\napply B\ndone\n");
    assert_same_model(s.read("a.ifc"), model(&[TYPED]));
}

#[test]
fn a_part_of_a_version_is_not_picked_if_it_is_invalid_alone() {
    let s = Sandbox::with_file("a.ifc", model(&[TYPED]));
    let plate_type = "#11=IFCPLATETYPE(@,'Stud',$,$,$,$,$,$,.SHEET.)";
    s.ok("switch -c other");
    s.write("a.ifc", model(&[TYPED, PLATE, plate_type]));
    s.commit("Make both plates");
    s.ok("switch main");
    let said = s.error("cherry-pick other a.ifc#Panel");
    assert_mentions(&said, &["with only these objects", "another class"]);
    s.ok("cherry-pick other a.ifc#Panel a.ifc#Stud");
    assert_same_model(s.read("a.ifc"), model(&[TYPED, PLATE, plate_type]));
}
