//! Merges whose result depends on earlier merges.

use crate::common::*;

const MOVE: &str = "modtranslate 0.0, 0.2, [<North wall>];";

fn work_on(s: &Sandbox, branch: &str, poml: &str) {
    s.ok(&format!("switch {branch}"));
    s.edit("house.ifc", poml);
    s.commit("More work");
}

/// Each branch merges the other's present head, deciding any conflict with its flag.
fn merge_crosswise(s: &Sandbox, decisions: Option<[&str; 2]>) {
    let main = s.head();
    for (index, (branch, source)) in [("main", "other"), ("other", &main)].iter().enumerate() {
        s.ok(&format!("switch {branch}"));
        if let Some(decisions) = decisions {
            s.finding(&format!("merge {source}"));
            s.ok(&format!("resolve house.ifc {}", decisions[index]));
            s.ok("merge --continue");
        } else {
            s.ok(&format!("merge {source}"));
        }
    }
    s.ok("switch main");
}

#[track_caller]
fn assert_merges_to(s: &Sandbox, poml: &str) {
    s.ok("switch main");
    s.ok("merge other");
    assert_same_model(s.read("house.ifc"), edited(HOUSE, poml));
    s.ok("verify");
}

#[test]
fn a_merge_has_two_parents_and_a_change_from_their_origin() {
    let s = Sandbox::with_variants(MOVE, &rate("South wall", "F90"));
    s.ok("merge other");
    let versions = &s.json("log")["versions"];
    assert_eq!(versions[0]["parents"].as_array().unwrap().len(), 2);
    assert_eq!(versions[0]["origin"], versions[3]["id"]);
    assert_eq!(
        changes(&s.json("show")),
        [
            "~ North wall: ObjectPlacement",
            "~ South wall: Pset_WallCommon.FireRating"
        ]
    );
}

#[test]
fn a_repeated_merge_applies_each_move_once() {
    let s = Sandbox::with_variants(&rate("South wall", "F90"), MOVE);
    s.ok("merge other");
    work_on(&s, "other", MOVE);
    assert_merges_to(&s, &(rate("South wall", "F90") + MOVE + MOVE));
}

#[test]
fn a_settled_conflict_does_not_come_back() {
    let s = Sandbox::with_variants(&rate("North wall", "F60"), &rate("North wall", "F90"));
    s.finding("merge other");
    s.ok("resolve house.ifc --ours");
    s.ok("merge --continue");
    work_on(&s, "other", MOVE);
    assert_merges_to(&s, &(rate("North wall", "F60") + MOVE));
}

#[test]
fn an_edit_that_was_undone_is_no_conflict() {
    let s = Sandbox::with_variants(&rate("North wall", "F60"), &rate("North wall", "F90"));
    work_on(&s, "main", &rate("North wall", "F30"));
    assert_merges_to(&s, &rate("North wall", "F90"));
}

#[test]
fn a_criss_cross_merge_keeps_later_work_on_both_origins() {
    let s = Sandbox::with_variants(MOVE, &rate("South wall", "F90"));
    merge_crosswise(&s, None);
    work_on(&s, "main", &rate("South wall", "F30"));
    work_on(&s, "other", MOVE);
    assert_merges_to(&s, &MOVE.repeat(2));
}

#[test]
fn a_conflict_settled_alike_on_both_branches_stays_settled() {
    let s = Sandbox::with_variants(&rate("North wall", "F60"), &rate("North wall", "F90"));
    merge_crosswise(&s, Some(["--theirs", "--ours"]));
    assert_merges_to(&s, &rate("North wall", "F90"));
}

#[test]
fn a_conflict_settled_differently_is_asked_again() {
    for decisions in [
        ["--ours", "--ours"],
        ["--theirs", "--theirs"],
        ["--value F30", "--ours"],
    ] {
        let s = Sandbox::with_variants(&rate("North wall", "F60"), &rate("North wall", "F90"));
        merge_crosswise(&s, Some(decisions));
        assert_eq!(
            conflicts(&s.json_finding("merge other")),
            ["North wall: Pset_WallCommon.FireRating"],
            "{decisions:?}"
        );
    }
}

#[test]
fn a_removal_settled_differently_is_asked_again() {
    let s = Sandbox::with_variants(
        "remove [<Column 4>];",
        "modtranslate 1.0, 0.0, [<Column 4>];",
    );
    merge_crosswise(&s, Some(["--ours", "--ours"]));
    assert_mentions(&s.finding("merge other"), &["Column 4"]);
}

#[test]
fn a_file_conflict_settled_differently_is_asked_again() {
    let s = Sandbox::with_file("house.ifc", HOUSE);
    s.write("plan.pdf", b"\0origin");
    s.commit("Plan");
    s.diverge(
        |s| s.write("plan.pdf", b"\0ours"),
        |s| s.write("plan.pdf", b"\0theirs"),
    );
    let main = s.head();
    for (branch, source) in [("main", "other"), ("other", &main)] {
        s.ok(&format!("switch {branch}"));
        s.finding(&format!("merge {source}"));
        s.ok("resolve plan.pdf --ours");
        s.ok("merge --continue");
    }
    assert_eq!(
        conflicts(&s.json_finding("merge main")),
        ["plan.pdf: Content"]
    );
}
