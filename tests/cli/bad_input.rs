//! Mistakes and damage: Tenon names the cause, and loses nothing.

use std::fs;

use insta::assert_snapshot;

use crate::common::*;

fn with_uncommitted_work() -> Sandbox {
    let s = Sandbox::with_variants(&rate("North wall", "F90"), &rate("South wall", "F60"));
    s.edit("house.ifc", "remove [<Column 4>];");
    s
}

/// The content of the copy that a message points to.
fn copy_named_in(s: &Sandbox, message: &str) -> String {
    let path = message
        .split_whitespace()
        .find(|word| word.contains(".tenon"));
    s.read(path.expect("the message says where the copy is"))
}

#[test]
fn switch_and_merge_refuse_to_overwrite_uncommitted_work() {
    let s = with_uncommitted_work();
    let work = s.read("house.ifc");
    let head = s.head();
    for line in [
        "switch other",
        "switch -d HEAD~1",
        "switch -c third other",
        "merge other",
    ] {
        assert_mentions(&s.error(line), &["house.ifc"]);
        assert!(s.read("house.ifc") == work, "{line}");
    }
    assert_eq!(s.head(), head);
    assert_eq!(
        column(&s.json("branch")["branches"], "name"),
        ["main", "other"]
    );
}

#[test]
fn discarded_work_stays_recoverable() {
    for line in ["restore house.ifc", "switch --discard-changes other"] {
        let s = with_uncommitted_work();
        let work = s.read("house.ifc");
        assert!(copy_named_in(&s, &s.ok(line)) == work, "{line}");
        assert!(s.read("house.ifc") != work, "{line}");
    }
}

#[test]
fn aborting_a_merge_keeps_a_copy_of_hand_edits() {
    let s = Sandbox::with_variants(&rate("North wall", "F90"), &rate("North wall", "F60"));
    s.finding("merge other");
    s.edit("house.ifc", "remove [<Column 4>];");
    let work = s.read("house.ifc");
    assert!(copy_named_in(&s, &s.ok("merge --abort")) == work);
}

#[test]
fn new_and_ignored_files_are_not_overwritten() {
    for ignored in ["", "brief.txt\n"] {
        let s = Sandbox::with_house();
        s.diverge(
            |s| s.write(".tenonignore", ignored),
            |s| s.write("brief.txt", "Theirs\n"),
        );
        s.write("brief.txt", "Mine\n");
        for line in ["switch other", "merge other"] {
            assert_mentions(&s.error(line), &["brief.txt"]);
            assert_eq!(s.read("brief.txt"), "Mine\n");
        }
    }
}

#[test]
fn a_truncated_model_stops_the_commit_unless_taken_as_plain() {
    let s = Sandbox::with_house();
    let head = s.head();
    let cut = &HOUSE[..HOUSE.find("'North wall'").unwrap()];
    s.write("house.ifc", cut);
    s.write("notes.txt", "Saved during a power cut\n");
    assert_mentions(
        &s.error("commit -m Cut"),
        &["house.ifc", "270", "--as-plain"],
    );
    assert_eq!(s.head(), head);
    assert_mentions(&s.ok("status"), &["house.ifc", "notes.txt"]);
    s.ok("commit --as-plain -m Cut");
    assert!(s.ok("cat HEAD:house.ifc") == cut);
    s.write("house.ifc", HOUSE);
    s.commit("Whole again");
    assert_eq!(changes(&s.json("diff HEAD~2 HEAD -- house.ifc")), NONE);
    s.ok("verify");
}

#[test]
fn unreadable_models_are_errors_with_file_and_line() {
    let s = Sandbox::new();
    s.write("house.ifc", HOUSE);
    s.write("cut.ifc", &HOUSE[..HOUSE.find("#264=").unwrap()]);
    s.write(
        "bracket.ifc",
        replaced(HOUSE, "#256,#262,$,$);", "#256,#262,$,$;"),
    );
    s.write(
        "twice.ifc",
        with_records(HOUSE, "#263=IFCDIRECTION((1.,0.));"),
    );
    assert_snapshot!(s.transcript(&[
        "diff-files house.ifc cut.ifc",
        "diff-files house.ifc bracket.ifc",
        "diff-files house.ifc twice.ifc",
        "merge-file house.ifc house.ifc cut.ifc out.ifc",
    ]), @r"
    $ tenon diff-files house.ifc cut.ifc
    error: cut.ifc: line 271: the file ends too early, so it is probably cut off or still being written
    hint: Export the model again, or correct that line.
    [exit 2]
    $ tenon diff-files house.ifc bracket.ifc
    error: bracket.ifc: line 270: expected `,` or `)` in record #263
    hint: Export the model again, or correct that line.
    [exit 2]
    $ tenon diff-files house.ifc twice.ifc
    error: twice.ifc: line 737: #263 is defined here and on line 270
    hint: Export the model again, or correct that line.
    [exit 2]
    $ tenon merge-file house.ifc house.ifc cut.ifc out.ifc
    error: cut.ifc: line 271: the file ends too early, so it is probably cut off or still being written
    hint: Export the model again, or correct that line.
    [exit 2]
    ");
    assert!(!s.path("out.ifc").exists());
}

#[test]
fn a_change_that_does_not_fit_names_its_line_and_writes_nothing() {
    let s = Sandbox::new();
    s.write("house.ifc", HOUSE);
    let wall = format!("<ifc:{}>", global_id(HOUSE, "North wall"));
    let mut messages = String::new();
    for misfit in [
        "remove [<ifc:0000000000000000000000>];",
        r#"modtranslate "far", 0.0, [WALL];"#,
        "modtranslate [WALL];",
        "modtranslat 1.0, 0.0, [WALL];",
        r#"modclass "IfcWal", [WALL];"#,
        "modcontainer WALL, [WALL];",
        r#"addobject "IfcWall", [], WALL;"#,
        "remove [WALL",
    ] {
        let change = format!("modtranslate 1.0, 0.0, [WALL];\n{misfit}");
        s.write("change.poml", change.replace("WALL", &wall));
        let message = s.error("apply house.ifc change.poml -o out.ifc");
        assert!(!s.path("out.ifc").exists(), "{misfit}");
        messages += &message;
    }
    assert_snapshot!(messages, @r#"
    error: change.poml:2:1: the model has no object <ifc:0000000000000000000000>
      remove [<ifc:0000000000000000000000>];
      ^
    hint: Correct that line, or apply the change to the model that it was made for.
    error: change.poml:2:1: `dx` must be a number in `modtranslate dx, dy, dz?, objects`
      modtranslate "far", 0.0, [<ifc:3oEKRD_Xt8h9fePhi_053U>];
      ^
    hint: Correct that line, or apply the change to the model that it was made for.
    error: change.poml:2:1: `modtranslate` has 1 argument here, but is written `modtranslate dx, dy, dz?, objects`
      modtranslate [<ifc:3oEKRD_Xt8h9fePhi_053U>];
      ^
    hint: Correct that line, or apply the change to the model that it was made for.
    error: change.poml:2:1: there is no operation `modtranslat`; did you mean `modtranslate`?
      modtranslat 1.0, 0.0, [<ifc:3oEKRD_Xt8h9fePhi_053U>];
      ^
    hint: Correct that line, or apply the change to the model that it was made for.
    error: change.poml:2:1: IfcWall "North wall": IFC4 has no class `IfcWal`; did you mean `IfcWall`?
      modclass "IfcWal", [<ifc:3oEKRD_Xt8h9fePhi_053U>];
      ^
    hint: Correct that line, or apply the change to the model that it was made for.
    error: change.poml:2:1: `container` must be an IfcSpatialStructureElement or the like
      modcontainer <ifc:3oEKRD_Xt8h9fePhi_053U>, [<ifc:3oEKRD_Xt8h
      ^
    hint: Correct that line, or apply the change to the model that it was made for.
    error: change.poml:2:1: <ifc:3oEKRD_Xt8h9fePhi_053U> is in use already; a new object needs a new POID
      addobject "IfcWall", [], <ifc:3oEKRD_Xt8h9fePhi_053U>;
      ^
    hint: Correct that line, or apply the change to the model that it was made for.
    error: change.poml:2:37: expected `,` or `]` before this
      remove [<ifc:3oEKRD_Xt8h9fePhi_053U>
                                          ^
    hint: Correct that line. `tenon operations` shows how each operation is written.
    "#);
}

#[test]
fn a_newer_store_is_refused_by_name() {
    let s = Sandbox::with_house();
    s.write(".tenon/tenon-format", "99\n");
    for line in ["status", "log", "commit --allow-empty -m Later", "verify"] {
        assert_mentions(&s.error(line), &["format", "99"]);
    }
}

#[test]
fn verify_finds_damage() {
    let damages: [fn(&mut Vec<u8>); 2] = [
        |bytes| bytes.truncate(bytes.len() / 2),
        |bytes| {
            let middle = bytes.len() / 2;
            bytes[middle] ^= 0x55;
        },
    ];
    for damage in damages {
        let s = Sandbox::with_house();
        let packs = fs::read_dir(s.path(".tenon/objects/pack")).unwrap();
        let mut packs = packs.map(|entry| entry.unwrap().path());
        let pack = packs
            .find(|path| path.extension().unwrap() == "pack")
            .unwrap();
        let mut bytes = fs::read(&pack).unwrap();
        damage(&mut bytes);
        fs::remove_file(&pack).unwrap();
        fs::write(&pack, bytes).unwrap();
        assert!(!s.json_finding("verify")["problems"][0].is_null());
        let cat = s.run("cat HEAD:house.ifc");
        assert!(cat.status.code() == Some(2) || cat.stdout == HOUSE.as_bytes());
    }
}

#[test]
fn wrong_names_say_what_to_do() {
    assert_mentions(&Sandbox::new().error("status"), &["tenon init"]);
    let s = Sandbox::with_house();
    s.edit("house.ifc", &rename("Column 2", "Column 1"));
    s.commit("Two of one name");
    assert_snapshot!(s.transcript(&[
        "switch mian",
        "show HEAD~5",
        "cat HEAD:huose.ifc",
        "restore huose.ifc",
        "log 'house.ifc#Nort wall'",
        "log 'house.ifc#Column 1'",
        "branch 'two words'",
        "config user.nmae Planner",
        "merge --continue",
        "merge --abort",
    ]), @r#"
    $ tenon switch mian
    error: there is no branch, release or version `mian`; did you mean `main`?
    hint: Run `tenon branch` to see the branches, or start this one with `tenon switch -c mian`.
    [exit 2]
    $ tenon show HEAD~5
    error: `HEAD~5` goes back further than the history
    hint: Run `tenon log` to see the versions.
    [exit 2]
    $ tenon cat HEAD:huose.ifc
    error: version [v1] has no file huose.ifc; did you mean `house.ifc`?
    hint: Check the path. A new file must be committed first.
    [exit 2]
    $ tenon restore huose.ifc
    error: version [v1] has no file huose.ifc; did you mean `house.ifc`?
    hint: Check the path, or name another version with --source.
    [exit 2]
    $ tenon log 'house.ifc#Nort wall'
    error: house.ifc has no object "Nort wall"; did you mean `North wall`?
    hint: Give its id or its exact name after `#`. `tenon objects FILE TEXT` looks for one.
    [exit 2]
    $ tenon log 'house.ifc#Column 1'
    error: 2 objects in house.ifc are named "Column 1": IfcColumn 1ni4PG4KQJjVnu$GSjZKgF, IfcColumn 2PtZAb1q7PmVQHu2W_RUfL
    hint: Name one by its id.
    [exit 2]
    $ tenon branch 'two words'
    error: `two words` cannot be the name of a branch
    hint: Use letters, digits, `-`, `_` and `/`, without spaces.
    [exit 2]
    $ tenon config user.nmae Planner
    error: there is no setting `user.nmae`; did you mean `user.name`?
    hint: The settings are user.name, user.email, release.key.
    [exit 2]
    $ tenon merge --continue
    error: no merge is under way
    hint: Start one with `tenon merge BRANCH`.
    [exit 2]
    $ tenon merge --abort
    error: no merge is under way
    hint: Start one with `tenon merge BRANCH`.
    [exit 2]
    "#);
}
