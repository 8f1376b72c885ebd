//! A commit, restore or release of single objects cuts no link and makes no fault in silence.

use serde_json::Value;

use crate::common::barn::{BARN, with_a_billed_wall};
use crate::common::*;

const PROJECT: &str = "#1=IFCPROJECT(@,'Project',$,$,$,$,$,$)";

const DOOR: &str = "
    #10=IFCWALL(@,'South',$,$,$,$,$,$)
    #11=IFCOPENINGELEMENT(@,'Hole',$,$,$,$,$,$)
    #12=IFCRELVOIDSELEMENT(@,$,$,#10,#11)
    #13=IFCDOOR(@,'Oak',$,$,$,$,$,$,$,$,$,$)
    #14=IFCRELFILLSELEMENT(@,$,$,#11,#13)";

const OTHER_DOOR: &str = "
    #13
    #14
    #15=IFCDOOR(@,'Steel',$,$,$,$,$,$,$,$,$,$)
    #16=IFCRELFILLSELEMENT(@,$,$,#11,#15)";

const TASKS: &str = "
    #10=IFCTASK(@,'Shell',$,$,$,$,$,$,.F.,$,$,$)
    #11=IFCTASK(@,'Finishes',$,$,$,$,$,$,.F.,$,$,$)
    #12=IFCTASK(@,'Screed',$,$,$,$,$,$,.F.,$,$,$)
    #13=IFCRELNESTS(@,$,$,#10,(#12))";

fn model(records: &[&str]) -> String {
    sketch("IFC4", &[&[PROJECT], records].concat())
}

/// An edit that no choice here takes.
fn with_more(model: &str) -> String {
    with_records(
        model,
        "#900=IFCGROUP('0Later0000000000000000',$,'Later',$,$);",
    )
}

/// Each warning as its kind and the names of its objects.
fn warnings(report: &Value) -> Vec<String> {
    let line = |warning: &Value| {
        let mut names = column(&warning["objects"], "name");
        names.sort_unstable();
        format!("{} {}", warning["kind"].as_str().unwrap(), names.join(" "))
    };
    let all = report["warnings"].as_array().unwrap();
    all.iter().map(line).collect()
}

/// The warnings and the file of a commit of one object.
fn committed(old: &str, new: &str, object: &str) -> (Vec<String>, String) {
    let s = Sandbox::with_file("m.ifc", old);
    s.write("m.ifc", with_more(new));
    let report = s.json(&format!("commit -m Part m.ifc#{object}"));
    assert_eq!(s.read("m.ifc"), with_more(new));
    s.ok("restore m.ifc");
    (warnings(&report), s.read("m.ifc"))
}

#[track_caller]
fn assert_takes_along(old: &str, new: &str, object: &str, others: &str) {
    let (warnings, file) = committed(old, new, object);
    assert_eq!(warnings, [format!("taken-along {others}")]);
    assert_same_model(&file, new);
    assert_sound(&file);
    let records = |text: &str| text.lines().filter(|it| it.starts_with('#')).count();
    assert_eq!(records(&file), records(new), "{file}");
}

#[test]
fn the_other_holders_of_an_edited_record_go_along() {
    let volume = replaced(BARN, "7.5", "6.5");
    assert_takes_along(BARN, &volume, "Front", "Masonry");
    assert_takes_along(BARN, &volume, "Masonry", "Front");
    assert_takes_along(BARN, &replaced(BARN, "0.24", "0.36"), "Outer", "Front");
    assert_takes_along(BARN, &replaced(BARN, "'lime'", "'ochre'"), "Back", "Front");
}

#[test]
fn a_new_holder_takes_the_old_ones_along() {
    let billed = replaced(BARN, "'Plaster',$,$,$,$,$,$", "'Plaster',$,$,$,$,$,(#31)");
    assert_takes_along(BARN, &replaced(&billed, "12.5", "11.5"), "Plaster", "Back");
    let side = "#100=IFCWALL('0Side00000000000000000',$,'Side',$,$,$,$,$,$);
        #101=IFCMATERIALLAYERSETUSAGE(#12,.AXIS2.,.POSITIVE.,0.,$);
        #102=IFCRELASSOCIATESMATERIAL('0SideLayers00000000000',$,$,$,(#100),#101);";
    let thicker = with_records(&replaced(BARN, "0.24", "0.36"), side);
    assert_takes_along(BARN, &thicker, "Side", "Front Outer");
}

#[test]
fn a_new_quantity_enters_the_bill_with_its_wall() {
    assert_takes_along(BARN, &with_a_billed_wall(), "Gable", "Masonry");
    let (warnings, _) = committed(BARN, &with_a_billed_wall(), "Masonry");
    assert_eq!(warnings, ["split-link "]);
}

#[test]
fn another_holder_keeps_its_other_edits_uncommitted() {
    let volume = replaced(BARN, "7.5", "6.5");
    let renamed = replaced(&volume, "'Masonry'", "'Brickwork'");
    let (_, file) = committed(BARN, &renamed, "Front");
    assert_same_model(file, volume);
}

#[test]
fn an_edit_of_nothing_shared_goes_alone() {
    let new = replaced(BARN, "'Back',$", "'Back','North'");
    let (warnings, file) = committed(BARN, &replaced(&new, "7.5", "6.5"), "Back");
    assert!(warnings.is_empty(), "{warnings:?}");
    assert_same_model(file, new);
}

#[test]
fn what_keeps_the_file_valid_goes_along() {
    let replaced = model(&[DOOR, OTHER_DOOR]);
    assert_takes_along(&model(&[DOOR]), &replaced, "Steel", "Oak");
    let moved = model(&[TASKS, "#13=IFCRELNESTS(@,$,$,#11,(#12))"]);
    assert_takes_along(&model(&[TASKS]), &moved, "Finishes", "Shell");
}

#[test]
fn a_fault_that_cannot_be_mended_is_told() {
    // The old parent cannot be taken without its new task.
    let moved = "#13=IFCRELNESTS(@,$,$,#10,(#15))
        #14=IFCRELNESTS(@,$,$,#11,(#12))
        #15=IFCTASK(@,'Walls',$,$,$,$,$,$,.F.,$,$,$)";
    let (warnings, _) = committed(&model(&[TASKS]), &model(&[TASKS, moved]), "Finishes");
    assert_eq!(warnings, ["invalid Screed"]);
}

#[test]
fn restoring_one_holder_restores_the_record_for_all() {
    let s = Sandbox::with_file("m.ifc", BARN);
    s.write("m.ifc", with_more(&replaced(BARN, "7.5", "6.5")));
    let report = s.ok("restore m.ifc#Front");
    assert_mentions(&report, &["warning:", "\"Masonry\" went along"]);
    assert_eq!(s.read("m.ifc"), with_more(BARN));
}

fn with_two_versions(old: &str, new: &str) -> Sandbox {
    let s = Sandbox::with_file("m.ifc", old);
    s.write("m.ifc", new);
    s.commit("Edit");
    s
}

#[test]
fn a_release_keeps_the_links_within_one_version() {
    let s = with_two_versions(BARN, &replaced(BARN, "7.5", "6.5"));
    let report = s.json("release create r m.ifc#Front m.ifc#Masonry");
    assert!(warnings(&report).is_empty(), "{report:#}");
    s.ok("release export r ../r");
    assert_eq!(s.read("../r/m.ifc").matches("IFCQUANTITYVOLUME").count(), 1);
}

#[test]
fn a_release_tells_of_a_link_between_versions() {
    let s = with_two_versions(BARN, &replaced(BARN, "7.5", "6.5"));
    let report = s.json("release create r m.ifc#Front HEAD~1:m.ifc#Masonry");
    assert_eq!(warnings(&report), ["split-link Front Masonry"]);
    s.ok("release export r ../r");
    assert_mentions(&s.read("../r/m.ifc"), &["6.5", "7.5"]);
}

#[test]
fn a_release_tells_of_a_fault_between_versions() {
    let s = with_two_versions(&model(&[DOOR]), &model(&[DOOR, OTHER_DOOR]));
    let report = s.ok("release create r m.ifc#Steel HEAD~1:m.ifc#Oak");
    assert_mentions(&report, &["warning:", "\"Hole\" would be filled twice"]);
}
