//! Objects and files keep their history when their ids and names change.

use crate::common::*;

const NEW_ID: &str = "0NewNewNewNewNewNewNew";

fn log(s: &Sandbox, subject: &str) -> String {
    column(&s.json(&format!("log '{subject}'"))["versions"], "message").join(", ")
}

fn renew_id(s: &Sandbox, name: &str) {
    s.replace("house.ifc", global_id(HOUSE, name), NEW_ID);
}

#[test]
fn the_diff_says_when_it_matched_by_content() {
    let s = Sandbox::with_house();
    renew_id(&s, "North wall");
    let report = s.json("diff");
    assert_eq!(changes(&report), NONE);
    let matched = &report["files"][0]["matched"];
    assert_eq!(column(matched, "old_id"), [global_id(HOUSE, "North wall")]);
    assert_eq!(column(matched, "id"), [NEW_ID]);
    assert_eq!(column(matched, "by"), ["content"]);
    assert_mentions(&s.ok("diff"), &["content"]);
}

#[test]
fn history_runs_across_new_global_ids() {
    let s = Sandbox::with_house();
    for (seed, wall) in [(1, "North wall"), (2, "South wall"), (3, "North wall")] {
        s.edit("house.ifc", &rate(wall, &format!("F{seed}")));
        s.export_again("house.ifc", seed, Renew::All);
        s.commit(&format!("Export {seed}"));
        assert_eq!(
            changes(&s.json("show")),
            [format!("~ {wall}: Pset_WallCommon.FireRating")]
        );
    }
    assert_eq!(log(&s, "house.ifc#North wall"), "Export 3, Export 1, Start");
    s.ok("verify");
}

#[test]
fn a_missing_match_can_be_made_and_then_guides_the_merge() {
    let s = Sandbox::with_house();
    s.ok("branch other");
    s.edit(
        "house.ifc",
        &(rename("Column 4", "Post") + "modtranslate 2.0, 1.0, [<Column 4>];"),
    );
    renew_id(&s, "Column 4");
    assert_eq!(changes(&s.json("diff")), ["+ Post", "- Column 4"]);
    s.error("commit -m Moved --match 'Column 9=Post'");
    s.ok("commit -m Moved --match 'Column 4=Post'");
    assert_eq!(changes(&s.json("show")), ["~ Post: Name, ObjectPlacement"]);
    assert_eq!(log(&s, "house.ifc#Post"), "Moved, Start");
    s.ok("switch other");
    s.edit("house.ifc", r#"modfeature "Tag", ["C4"], [<Column 4>];"#);
    s.commit("Tag");
    s.ok("merge main");
    assert_eq!(changes(&s.json("diff main HEAD")), ["~ Post: Tag"]);
    s.ok("verify");
}

#[test]
fn a_wrong_match_can_be_refused() {
    let s = Sandbox::with_house();
    renew_id(&s, "Column 4");
    s.ok(&format!("commit -m Replaced --no-match house.ifc#{NEW_ID}"));
    assert_eq!(changes(&s.json("show")), ["+ Column 4", "- Column 4"]);
    assert_eq!(log(&s, &format!("house.ifc#{NEW_ID}")), "Replaced");
    s.ok("verify");
}

#[test]
fn an_unsure_match_stays_a_removal_and_an_addition() {
    let post = |number: u32, tag: &str| {
        format!("#{number}=IFCCOLUMN('{number:022}',#24,'Post','{tag}',$,$,$,$,$);\n")
    };
    let old = with_records(HOUSE, &(post(801, "a") + &post(802, "b")));
    let new = with_records(HOUSE, &(post(803, "c") + &post(804, "d")));
    assert_eq!(diff(old, new), ["+ Post", "+ Post", "- Post", "- Post"]);
}

#[test]
fn a_moved_file_keeps_its_history_and_receives_merges() {
    let s = Sandbox::with_house();
    let moved = export_again(
        &edited(HOUSE, &rate("North wall", "F90")),
        1,
        Renew::Relationships,
    );
    s.diverge(
        |s| {
            s.remove("house.ifc");
            s.write("models/home.ifc", &moved);
        },
        |s| s.edit("house.ifc", "remove [<Column 4>];"),
    );
    let file = &s.json("show")["files"][0];
    assert_eq!(file["path"], "models/home.ifc");
    assert_eq!(file["old_path"], "house.ifc");
    assert_eq!(log(&s, "models/home.ifc#North wall"), "Our work, Start");
    assert_eq!(log(&s, "models/home.ifc"), "Our work, Start");
    let ours = s.head();
    for (branch, source) in [("main", "other"), ("other", &ours)] {
        s.ok(&format!("switch {branch}"));
        s.ok(&format!("merge {source}"));
        assert!(!s.path("house.ifc").exists());
        assert_same_model(
            s.read("models/home.ifc"),
            edited(&moved, "remove [<Column 4>];"),
        );
    }
    s.ok("verify");
}

#[test]
fn two_new_names_for_one_file_conflict() {
    let s = Sandbox::with_house();
    let move_to = |s: &Sandbox, path| {
        s.remove("house.ifc");
        s.write(path, HOUSE);
    };
    s.diverge(|s| move_to(s, "ours.ifc"), |s| move_to(s, "theirs.ifc"));
    assert_mentions(&s.finding("merge other"), &["ours.ifc", "theirs.ifc"]);
    s.ok("resolve ours.ifc --theirs");
    s.ok("merge --continue");
    assert!(s.path("theirs.ifc").exists() && !s.path("ours.ifc").exists());
}

#[test]
fn a_copy_is_a_separate_model() {
    let s = Sandbox::with_house();
    s.diverge(
        |s| s.write("copy.ifc", HOUSE),
        |s| s.edit("house.ifc", &rate("North wall", "F90")),
    );
    assert_eq!(column(&s.json("show")["files"], "change"), ["added"]);
    s.ok("merge other");
    assert!(s.read("copy.ifc") == HOUSE);
    assert_eq!(log(&s, "copy.ifc#North wall"), "Our work");
}
