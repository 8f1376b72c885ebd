//! The everyday commands on one branch.

use insta::assert_snapshot;
use serde_json::json;

use crate::common::*;

#[test]
fn a_day_of_work() {
    let s = Sandbox::with_house();
    s.edit("house.ifc", &rate("North wall", "F90"));
    assert_snapshot!(s.transcript(&[
        "status",
        "diff",
        "commit -m 'Raise the rating'",
        "status",
        "log",
        "show --poml",
        "log 'house.ifc#North wall'",
        "verify",
    ]), @r#"
    $ tenon status
    On branch main
    house.ifc: 1 object modified
    $ tenon diff
    house.ifc: 1 object modified
      Ground floor
        ~ IfcWall "North wall": FireRating F30 → F90
    $ tenon commit -m 'Raise the rating'
    Committed [v1] on main
    house.ifc: 1 object modified
      Ground floor
        ~ IfcWall "North wall": FireRating F30 → F90
    $ tenon status
    On branch main
    Nothing to commit.
    $ tenon log
    [v1] (main) Raise the rating  Architect, 2025-03-03 09:02
    [v2] Start  Architect, 2025-03-03 09:01
    $ tenon show --poml
    // house.ifc
    modfeature "Pset_WallCommon.FireRating", ["F90"], [<ifc:3oEKRD_Xt8h9fePhi_053U>];
    $ tenon log 'house.ifc#North wall'
    [v1] (main) Raise the rating  Architect, 2025-03-03 09:02
        revision of IfcWall "North wall": FireRating F30 → F90
    [v2] Start  Architect, 2025-03-03 09:01
        origin of IfcWall "North wall"
    $ tenon verify
    Checked 2 versions. All is sound.
    "#);
}

#[test]
fn before_the_first_commit_everything_is_added() {
    let s = Sandbox::new();
    s.ok("init school");
    s.write("school/house.ifc", HOUSE);
    let status = s.json("-C school status");
    assert_eq!(status["branch"], "main");
    assert_eq!(status["head"], json!(null));
    let added = changes(&s.json("-C school diff"));
    assert!(added.iter().all(|line| line.starts_with('+')));
    assert!(added.contains(&"+ North wall".to_owned()));
    assert_eq!(status["files"][0]["objects"]["added"], added.len());
}

#[test]
fn a_diff_has_the_promised_shape() {
    let s = Sandbox::with_house();
    s.edit("house.ifc", &rate("North wall", "F90"));
    let working = s.json("diff");
    s.commit("Raise the rating");
    for report in [working, s.json("show"), s.json("diff HEAD~1 HEAD")] {
        assert_eq!(column(&report["files"], "path"), ["house.ifc"]);
        let wall = &report["files"][0]["objects"][0];
        assert_eq!(wall["id"], global_id(HOUSE, "North wall"));
        assert_eq!(wall["class"], "IfcWall");
        assert_eq!(wall["name"], "North wall");
        assert_eq!(wall["change"], "modified");
        assert_eq!(wall["features"][0]["name"], "Pset_WallCommon.FireRating");
        assert_eq!(wall["features"][0]["old"], "F30");
        assert_eq!(wall["features"][0]["new"], "F90");
    }
}

#[test]
fn differences_fail_only_with_exit_code() {
    let s = Sandbox::with_house();
    s.write("../old.ifc", HOUSE);
    s.ok("diff --exit-code");
    s.ok("diff-files --exit-code ../old.ifc house.ifc");
    s.edit("house.ifc", &rate("North wall", "F90"));
    s.ok("diff");
    s.finding("diff --exit-code");
    s.finding("diff-files --exit-code ../old.ifc house.ifc");
}

#[test]
fn commit_and_diff_take_paths() {
    let s = Sandbox::with_house();
    s.edit("house.ifc", &rate("North wall", "F90"));
    s.write("notes/site.txt", "Muddy\n");
    let diff = s.json("diff -- notes");
    assert_eq!(column(&diff["files"], "path"), ["notes/site.txt"]);
    s.ok("-C notes commit -m Notes site.txt");
    assert_eq!(column(&s.json("status")["files"], "path"), ["house.ifc"]);
    s.error("commit -m Typo huose.ifc");
}

#[test]
fn an_empty_commit_must_be_asked_for() {
    let s = Sandbox::with_house();
    assert_mentions(&s.error("commit -m Nothing"), &["--allow-empty"]);
    s.ok("commit --allow-empty -m Milestone");
    let log = s.json("log");
    assert_eq!(column(&log["versions"], "message"), ["Milestone", "Start"]);
}

#[test]
fn old_versions_come_back_byte_for_byte() {
    let s = Sandbox::with_house();
    let first = s.head();
    s.export_again("house.ifc", 1, Renew::Relationships);
    let second = s.read("house.ifc");
    s.commit("Export again");
    assert_eq!(changes(&s.json("show")), NONE);
    assert!(s.ok("cat HEAD~1:house.ifc") == HOUSE);
    assert!(s.ok(&format!("cat {}:house.ifc", &first[..7])) == HOUSE);
    assert!(s.ok("cat main:house.ifc") == second);
    s.ok("restore house.ifc --source HEAD~1");
    assert!(s.read("house.ifc") == HOUSE);
    s.remove("house.ifc");
    s.ok("restore house.ifc");
    assert!(s.read("house.ifc") == second);
}

#[test]
fn the_log_of_an_object_or_file_skips_other_work() {
    let s = Sandbox::with_house();
    for wall in ["North wall", "South wall"] {
        s.edit("house.ifc", &rate(wall, "F90"));
        s.commit(wall);
    }
    s.write("notes.txt", "Checked\n");
    s.commit("Notes");
    let log = |subject: &str| {
        column(&s.json(&format!("log {subject}"))["versions"], "message").join(", ")
    };
    let id = global_id(HOUSE, "North wall");
    assert_eq!(log(&format!("house.ifc#{id}")), "North wall, Start");
    assert_eq!(log("'HEAD~2:house.ifc#South wall'"), "Start");
    assert_eq!(log("house.ifc"), "South wall, North wall, Start");
    assert_eq!(log("HEAD~2..HEAD"), "Notes, South wall");
    assert_eq!(log("-n 1"), "Notes");
}

#[test]
fn the_stored_change_leads_from_the_origin_to_the_version() {
    let s = Sandbox::with_house();
    s.edit(
        "house.ifc",
        "remove [<Column 4>]; modrotate 0.0, 0.0, 30.0, [<Column 1>];",
    );
    s.commit("Rework the porch");
    s.write("../change.poml", s.ok("show --poml"));
    s.write("../old.ifc", HOUSE);
    s.ok("apply ../old.ifc ../change.poml -o ../new.ifc");
    assert_same_model(s.read("../new.ifc"), s.read("house.ifc"));
}

#[test]
fn the_author_comes_from_the_environment_then_tenon_then_git() {
    let s = Sandbox::with_house();
    let author = || {
        s.ok("commit --allow-empty -m Who");
        s.json("show")["version"]["author"]["name"].clone()
    };
    s.set_author(None);
    s.git("config --global user.name Surveyor");
    assert_eq!(author(), "Surveyor");
    s.ok("config --global user.name Planner");
    assert_eq!(author(), "Planner");
    s.ok("config user.name 'Site manager'");
    assert_eq!(s.ok("config user.name"), "Site manager\n");
    assert_mentions(&s.ok("config --list"), &["user.name", "Site manager"]);
    assert_eq!(author(), "Site manager");
    s.ok("config --unset user.name");
    assert_eq!(author(), "Planner");
    s.set_author(Some("Architect"));
    assert_eq!(author(), "Architect");
}

#[test]
fn every_report_is_also_json() {
    let s = Sandbox::with_house();
    s.write("../empty.poml", "");
    for line in [
        "init ../second",
        "status",
        "commit --allow-empty -m Empty",
        "log --graph",
        "branch other",
        "branch",
        "switch other",
        "merge main",
        "restore house.ifc",
        "config --list",
        "operations",
        "verify",
        "apply house.ifc ../empty.poml -o ../out.ifc",
        "merge-file house.ifc house.ifc house.ifc ../out.ifc",
    ] {
        assert!(s.json(line).is_object(), "{line}");
    }
}

#[test]
fn operations_are_listed_and_explained() {
    let s = Sandbox::new();
    assert_mentions(&s.ok("operations"), &["addobject", "modrotate", "remove"]);
    assert_mentions(&s.ok("operations modtranslate"), &["dx, dy", "MODIFY"]);
    assert_mentions(&s.error("operations modtranslat"), &["modtranslate"]);
}

#[test]
fn the_demo_leaves_a_whole_project() {
    let s = Sandbox::new();
    let tour = s.ok("demo tour");
    assert_mentions(
        &tour,
        &["tenon diff", "tenon merge", "conflict", "tenon resolve"],
    );
    assert_eq!(s.json("-C tour status")["files"], json!([]));
    assert_eq!(s.json("-C tour verify")["problems"], json!([]));
    s.error("demo tour");
}

#[test]
fn status_notices_an_edit_that_keeps_the_size_and_the_time() {
    let s = Sandbox::with_file("notes.txt", "one");
    let file = || {
        std::fs::File::options()
            .write(true)
            .open(s.path("notes.txt"))
            .unwrap()
    };
    let time = file().metadata().unwrap().modified().unwrap();
    s.ok("status");
    s.write("notes.txt", "two");
    file().set_modified(time).unwrap();
    assert_eq!(s.json("status")["files"][0]["change"], "modified");
}

#[test]
fn objects_are_found_by_a_part_of_their_name_and_show_their_features() {
    let s = Sandbox::with_house();
    assert_eq!(
        crate::common::column(&s.json("objects house.ifc 'NORTH W'")["objects"], "name"),
        ["North wall", "Upper north wall"]
    );
    s.edit(
        "house.ifc",
        r#"modfeature "Pset_WallCommon.FireRating", ["F90"], [<North wall>];"#,
    );
    assert_mentions(
        &s.ok("objects 'house.ifc#North wall'"),
        &["Pset_WallCommon.FireRating: F90"],
    );
    assert_mentions(
        &s.ok("objects 'HEAD:house.ifc#North wall'"),
        &["Pset_WallCommon.FireRating: F30"],
    );
}

#[test]
fn a_folder_has_a_log_and_a_project_within_it_is_pointed_out() {
    let s = Sandbox::with_house();
    s.write("statics/a.calc", "1");
    s.commit("Calculate");
    s.write("notes.txt", "1");
    s.commit("Note");
    assert_eq!(
        crate::common::column(&s.json("log statics")["versions"], "message"),
        ["Calculate"]
    );
    assert_mentions(
        &s.error("modernise statics"),
        &["is a folder", "statics/a.calc"],
    );
    assert_mentions(&s.ok("init statics"), &["within the project"]);
}
