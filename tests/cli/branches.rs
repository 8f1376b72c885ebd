//! Branches, and moving between them.

use insta::assert_snapshot;

use crate::common::*;

#[test]
fn branches_are_created_renamed_and_deleted() {
    let s = Sandbox::with_variants(&rate("North wall", "F90"), &rate("South wall", "F60"));
    assert_snapshot!(s.transcript(&[
        "branch draft HEAD~1",
        "branch -m draft sketch",
        "branch",
        "branch sketch",
        "branch -d sketch",
        "branch -d other",
        "branch -D other",
        "branch -D main",
    ]), @r"
    $ tenon branch draft HEAD~1
    Created branch draft at [v1]
    $ tenon branch -m draft sketch
    The branch is now called sketch
    $ tenon branch
    * main    [v2] Our work
      other   [v3] Their work
      sketch  [v1] Start
    $ tenon branch sketch
    error: there is a branch `sketch` already
    hint: Choose another name, or go there with `tenon switch sketch`.
    [exit 2]
    $ tenon branch -d sketch
    Deleted branch sketch. `tenon branch sketch [v1]` brings it back.
    $ tenon branch -d other
    error: branch `other` has work that is not merged here
    hint: Merge it first, or delete it anyway with -D.
    [exit 2]
    $ tenon branch -D other
    Deleted branch other. `tenon branch other [v3]` brings it back.
    $ tenon branch -D main
    error: the folder is on branch `main`
    hint: Switch to another branch first.
    [exit 2]
    ");
}

#[test]
fn switching_adds_and_removes_files() {
    let s = Sandbox::with_house();
    s.diverge(
        |s| s.remove("house.ifc"),
        |s| s.write("docs/brief.txt", "Two floors\n"),
    );
    assert!(!s.path("docs/brief.txt").exists());
    s.ok("switch other");
    assert!(s.read("house.ifc") == HOUSE);
    assert_eq!(s.read("docs/brief.txt"), "Two floors\n");
    s.ok("switch main");
    assert!(!s.path("house.ifc").exists());
}

#[test]
fn an_old_version_can_be_looked_at_and_branched_from() {
    let s = Sandbox::with_variants(&rate("North wall", "F90"), &rate("South wall", "F60"));
    s.ok("switch --detach HEAD~1");
    assert!(s.read("house.ifc") == HOUSE);
    assert!(s.json("status")["branch"].is_null());
    s.ok("switch -c third other");
    assert_eq!(s.json("status")["branch"], "third");
    assert_eq!(s.json("log --all")["versions"].as_array().unwrap().len(), 3);
}

#[test]
fn a_branch_that_is_behind_moves_forward() {
    let s = Sandbox::with_house();
    s.ok("branch behind");
    s.ok("branch apart");
    s.export_again("house.ifc", 1, Renew::Relationships);
    s.commit("Export again");
    let head = s.head();
    let bytes = s.bytes("house.ifc");
    s.ok("merge behind");
    assert_eq!(s.head(), head);
    s.ok("switch behind");
    s.ok("merge --ff-only main");
    assert_eq!(s.head(), head);
    assert!(s.bytes("house.ifc") == bytes);
    s.ok("switch apart");
    s.ok("merge --no-ff -m Joined main");
    let version = &s.json("show")["version"];
    assert_eq!(version["message"], "Joined");
    assert_eq!(version["parents"][1], head);
}

#[test]
fn variants_are_compared_with_their_origin() {
    let theirs = rate("North wall", "F60") + "remove [<Column 4>];";
    let s = Sandbox::with_variants("modtranslate 0.0, 0.2, [<North wall>];", &theirs);
    assert_eq!(
        changes(&s.json("diff main...other")),
        ["- Column 4", "~ North wall: Pset_WallCommon.FireRating"]
    );
    assert_snapshot!(s.transcript(&[
        "diff main other --variants",
        "merge --ff-only other",
        "merge other",
        "log --graph",
    ]), @r#"
    $ tenon diff main other --variants
    Origin: [v1]

    First variant
    [v2] Our work  Architect, 2025-03-03 09:03
    house.ifc: 1 object modified
      Ground floor
        ~ IfcWall "North wall": moved by (0, 0.2, 0) m

    Second variant
    [v3] Their work  Engineer, 2025-03-03 09:02
    house.ifc: 1 object modified, 1 removed
      Ground floor
        ~ IfcWall "North wall": FireRating F30 → F60
        - IfcColumn "Column 4"

    Both touched 1 object
      house.ifc: IfcWall "North wall"
    $ tenon merge --ff-only other
    error: main and other both have new work
    hint: Merge without --ff-only.
    [exit 2]
    $ tenon merge other
    Merged other as [v4]
    house.ifc: 1 object modified, 1 removed
      Ground floor
        ~ IfcWall "North wall": FireRating F30 → F60
        - IfcColumn "Column 4"
    $ tenon log --graph
    o    [v4] (main) Merge other into main  Architect, 2025-03-03 09:05
    ├─╮  change from [v1]
    o │  [v2] Our work  Architect, 2025-03-03 09:03
    │ o  [v3] (other) Their work  Engineer, 2025-03-03 09:02
    ├─╯
    o  [v1] Start  Architect, 2025-03-03 09:01
    "#);
}
