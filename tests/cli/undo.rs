//! Taking back commands, and what `gc` must keep for that.

use crate::common::{HOUSE, Sandbox, assert_mentions, rate};

#[test]
fn a_commit_is_taken_back_and_its_work_stays_in_the_folder() {
    let s = Sandbox::with_house();
    let first = s.head();
    s.edit("house.ifc", &rate("North wall", "F90"));
    s.commit("Rate");
    let second = s.head();
    let saved = s.read("house.ifc");
    s.ok("undo");
    assert_eq!(s.head(), first);
    assert_eq!(s.read("house.ifc"), saved);
    s.ok("gc");
    s.ok("undo --redo");
    assert_eq!(s.head(), second);
    assert_mentions(&s.error("undo --redo"), &["no undo"]);
    s.ok("verify");
    s.ok("undo");
    s.ok("undo");
    assert_mentions(
        &(s.ok("status") + &s.error("undo")),
        &["nothing committed", "nothing to undo"],
    );
}

#[test]
fn a_deleted_branch_and_a_discarded_file_come_back_after_gc() {
    let s = Sandbox::with_variants(&rate("North wall", "F90"), &rate("South wall", "F60"));
    let theirs = s.ok("cat other:house.ifc");
    s.ok("branch -D other");
    s.write("house.ifc", HOUSE);
    s.ok("restore house.ifc");
    assert_mentions(
        &s.ok("undo --list"),
        &["restoring of house.ifc\ndeletion of branch other\n"],
    );
    s.ok("gc");
    s.ok("undo");
    assert_eq!(s.read("house.ifc"), HOUSE);
    s.ok("undo");
    assert_eq!(s.ok("cat other:house.ifc"), theirs);
    s.git("--git-dir .tenon fsck --strict");
}

#[test]
fn a_merge_is_taken_back_step_by_step() {
    let s = Sandbox::with_variants(&rate("North wall", "F90"), &rate("North wall", "F60"));
    let head = s.head();
    let ours = s.read("house.ifc");
    s.finding("cherry-pick other 'house.ifc#North wall'");
    s.ok("gc");
    s.ok("resolve --theirs");
    s.ok("merge --continue");
    s.ok("gc");
    s.ok("undo");
    s.ok("undo");
    s.finding("resolve");
    s.ok("resolve --ours");
    s.ok("undo");
    s.ok("undo");
    assert_eq!(s.head(), head);
    assert_eq!(s.read("house.ifc"), ours);
    assert!(s.json("status")["merging"].is_null());
}

#[test]
fn undo_never_overwrites_newer_work_unasked() {
    let s = Sandbox::with_variants(&rate("North wall", "F90"), &rate("South wall", "F60"));
    let ours = s.read("house.ifc");
    s.ok("switch other");
    s.write("house.ifc", HOUSE);
    assert_mentions(
        &s.error("undo"),
        &["house.ifc has changed", "--discard-changes"],
    );
    let copy = s.json("undo --discard-changes")["copies"][0].clone();
    assert_eq!(s.read(copy.as_str().unwrap()), HOUSE);
    assert_eq!(s.read("house.ifc"), ours);
    assert_eq!(s.json("status")["branch"], "main");
}

#[test]
fn packs_stay_few_and_gc_drops_only_what_nothing_reaches() {
    let s = Sandbox::with_file("notes.txt", "0");
    s.ok("switch -c abandoned");
    s.write("notes.txt", "abandoned");
    s.commit("Abandon");
    let abandoned = s.head();
    s.ok("switch main");
    s.ok("branch -D abandoned");
    let text = |count: usize| {
        (0..count)
            .map(|line| format!("Line {}\n", line * line))
            .collect::<String>()
    };
    for count in 0..52 {
        s.write("notes.txt", text(100 + count));
        s.commit("More");
    }
    assert!(s.path(".tenon/objects/pack").read_dir().unwrap().count() <= 34);
    s.ok(&format!("show {abandoned}"));
    let report = s.json("gc");
    assert!(
        report["bytes_after"].as_u64().unwrap() < report["bytes_before"].as_u64().unwrap() * 3 / 4,
        "{report}"
    );
    s.error(&format!("show {abandoned}"));
    assert_eq!(s.ok("cat HEAD~51:notes.txt"), text(100));
    s.ok("verify");
    s.git("--git-dir .tenon fsck --strict");
}

#[cfg(unix)]
#[test]
fn a_program_writes_through_links_and_can_be_undone() {
    const LINE: &str = "addline 0, 0, 1, 0, <a>;\n";
    let s = Sandbox::with_file("real/m.poml", LINE);
    std::os::unix::fs::symlink("real", s.path("folder")).unwrap();
    std::os::unix::fs::symlink("real/m.poml", s.path("link.poml")).unwrap();
    for model in ["folder/m.poml", "link.poml"] {
        s.program(model, "modtranslate 1, 0, [<a>];");
        assert_ne!(s.read("real/m.poml"), LINE);
        s.ok("undo");
        assert_eq!(s.read(model), LINE);
    }
}

#[test]
fn refs_that_git_has_packed_go_together() {
    let s = Sandbox::with_house();
    s.ok("release create first");
    s.git("--git-dir .tenon pack-refs --all");
    s.ok("release withdraw first");
    assert_eq!(s.git("--git-dir .tenon for-each-ref").lines().count(), 1);
}
