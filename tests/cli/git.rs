//! Tenon inside plain git, and git as the judge of Tenon's store.

use crate::common::*;

fn repository(ours: &str, theirs: &str) -> Sandbox {
    let s = Sandbox::new();
    s.git("init -b main");
    s.ok("git-setup");
    s.write("my house.ifc", HOUSE);
    s.git("add .");
    s.git("commit -m Start");
    s.git("branch other");
    for (seed, branch, poml) in [(1, "other", theirs), (2, "main", ours)] {
        s.git(&format!("checkout {branch}"));
        s.edit("my house.ifc", poml);
        s.export_again("my house.ifc", seed, Renew::Relationships);
        s.git("commit -am Work");
    }
    s
}

#[test]
fn merge_file_writes_over_ours_and_needs_no_extensions() {
    let s = Sandbox::new();
    let ours = rate("North wall", "F90");
    let theirs = "remove [<Column 4>];";
    s.write("base", HOUSE);
    s.write("local", edited(HOUSE, &ours));
    s.write("remote", edited(HOUSE, theirs));
    s.ok("merge-file base local remote local");
    assert_same_model(s.read("local"), edited(HOUSE, &(ours + theirs)));
    let before = s.read("local");
    s.write("remote", edited(HOUSE, &rate("North wall", "F60")));
    let report = s.finding("merge-file --name house.ifc base local remote local");
    assert_mentions(&report, &["house.ifc", "F30", "F60", "F90"]);
    assert_same_model(s.read("local"), before);
    s.write("remote", edited(HOUSE, &rename("North wall", "Back wall")));
    s.finding("merge-file --strict base local remote out");
}

#[test]
fn git_merges_and_diffs_through_tenon() {
    let ours = rate("North wall", "F90");
    let theirs = "remove [<Column 4>];";
    let s = repository(&ours, theirs);
    assert_mentions(
        &s.git("diff HEAD~1 HEAD"),
        &["my house.ifc", "FireRating F30 → F90"],
    );
    s.git("merge --no-edit other");
    assert_same_model(s.read("my house.ifc"), edited(HOUSE, &(ours + theirs)));
    s.git("mv 'my house.ifc' home.ifc");
    assert_mentions(&s.git("diff HEAD"), &["home.ifc"]);
    assert_mentions(&s.git("show --ext-diff HEAD~2"), &["my house.ifc", "added"]);
}

#[test]
fn a_conflict_stops_git_and_leaves_a_valid_model() {
    let s = repository(&rate("North wall", "F90"), &rate("North wall", "F60"));
    assert!(!s.try_git("merge --no-edit other").status.success());
    assert_mentions(&s.git("status --short"), &["UU"]);
    assert_same_model(
        s.read("my house.ifc"),
        edited(HOUSE, &rate("North wall", "F90")),
    );
}

#[test]
fn the_mergetool_settles_what_a_line_merge_could_not() {
    let ours = rate("North wall", "F90");
    let theirs = "remove [<Column 4>];";
    let s = repository(&ours, theirs);
    s.write(".git/info/attributes", "*.ifc merge=text\n");
    assert!(!s.try_git("merge --no-edit other").status.success());
    s.git("mergetool --tool=tenon --no-prompt");
    s.git("commit --no-edit");
    assert_same_model(s.read("my house.ifc"), edited(HOUSE, &(ours + theirs)));
}

#[test]
fn setup_keeps_other_attributes_and_can_be_repeated() {
    let s = Sandbox::new();
    s.error("git-setup");
    s.git("init");
    s.write(".gitattributes", "*.pdf binary");
    s.ok("git-setup");
    let attributes = s.read(".gitattributes");
    assert!(attributes.starts_with("*.pdf binary\n"));
    s.json("git-setup");
    assert_eq!(s.read(".gitattributes"), attributes);
    for path in ["a.ifc", "A.IFC", "a.ifczip", "a.dxf"] {
        let found = s.git(&format!("check-attr merge diff -- {path}"));
        assert_mentions(&found, &["merge: tenon", "diff: tenon"]);
    }
}

#[test]
fn the_store_is_a_git_repository_that_survives_gc() {
    let s = Sandbox::with_variants(&rate("North wall", "F60"), &rate("North wall", "F90"));
    s.write("docs/a.txt", "A\n");
    s.write("docs.txt", "B\n");
    s.commit("Names that git sorts in its own way");
    s.finding("merge other");
    s.git("--git-dir .tenon fsck --strict");
    s.git("--git-dir .tenon gc --prune=now");
    s.ok("resolve house.ifc --theirs");
    s.ok("merge --continue");
    s.git("--git-dir .tenon fsck --strict");
    assert_eq!(s.git("--git-dir .tenon rev-parse main").trim(), s.head());
    s.ok("verify");
}
