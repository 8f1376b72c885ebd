//! Bindings across branches, merges, renames and new exports.

use crate::common::*;

const STALE: [&str; 1] = ["wall.calc on North wall"];
const MOVE_WALL: &str = "modtranslate 0.0, -0.5, [<South wall>];";
const TAG_DOOR: &str = r#"modfeature "Tag", ["D1"], [<Front door>];"#;

#[test]
fn a_successor_on_another_branch_counts_only_on_request() {
    let s = Sandbox::with_calculation();
    s.diverge(
        |s| s.write("notes.txt", "1\n"),
        |s| s.edit("house.ifc", MOVE_NORTH_WALL),
    );
    assert_eq!(s.obsolete(), NONE);
    assert_eq!(
        pairs(&s.json_finding("stale --all-branches")["obsolete"]),
        STALE
    );
    assert_eq!(
        pairs(&s.json_finding("release create r --all-branches")["violations"]),
        STALE
    );
    assert_eq!(pairs(&s.json("merge other")["obsolete"]), STALE);
    assert_eq!(s.obsolete(), STALE);
}

#[test]
fn bindings_stay_on_their_branch_until_they_merge() {
    let s = Sandbox::with_house();
    let bind = |s: &Sandbox, file: &str, wall: &str| {
        s.write(file, file);
        s.ok(&format!("bind {file} --to 'house.ifc#{wall}'"));
    };
    s.diverge(
        |s| bind(s, "a.calc", "North wall"),
        |s| bind(s, "b.calc", "South wall"),
    );
    s.revise(&format!("{MOVE_NORTH_WALL}{MOVE_WALL}"));
    assert_eq!(s.obsolete(), ["a.calc on North wall"]);
    s.ok("merge other");
    assert_eq!(
        s.obsolete(),
        ["a.calc on North wall", "b.calc on South wall"]
    );
    s.ok("switch other");
    assert_eq!(pairs(&s.json("bind")["bindings"]), ["b.calc on South wall"]);
    s.ok("verify");
}

#[test]
fn the_same_modernisation_on_both_sides_merges() {
    let s = Sandbox::with_calculation();
    s.revise(MOVE_NORTH_WALL);
    let modernise = |s: &Sandbox| drop(s.ok("modernise wall.calc"));
    s.diverge(modernise, modernise);
    s.ok("merge other");
    assert_eq!(s.obsolete(), NONE);
}

#[test]
fn modernising_to_a_version_that_the_other_side_replaced_is_obsolete_after_the_merge() {
    let s = Sandbox::with_calculation();
    s.revise(MOVE_NORTH_WALL);
    s.diverge(
        |s| drop(s.ok("modernise wall.calc")),
        |s| s.edit("house.ifc", MOVE_NORTH_WALL),
    );
    assert_eq!(pairs(&s.json("merge other")["obsolete"]), STALE);
}

#[test]
fn a_merge_that_stopped_still_marks_obsolete_work() {
    let s = Sandbox::with_variants(
        &(rename("Column 1", "Post") + MOVE_WALL),
        &(rename("Column 1", "Pillar") + TAG_DOOR),
    );
    s.finding("merge other");
    s.ok("resolve --ours");
    s.ok("merge --continue");
    assert_eq!(s.obsolete(), ["Front door on South wall"]);
}

#[test]
fn sides_that_each_saw_part_of_the_merged_source_leave_it_obsolete() {
    let s = Sandbox::with_calculation();
    let revise = |s: &Sandbox, poml: &str| {
        s.edit("house.ifc", poml);
        s.ok("modernise wall.calc");
    };
    s.diverge(
        |s| revise(s, MOVE_NORTH_WALL),
        |s| revise(s, &rate("North wall", "F90")),
    );
    assert_mentions(&s.ok("merge other"), &["Now obsolete", "wall.calc"]);
    assert_eq!(s.obsolete(), STALE);
}

#[test]
fn a_binding_survives_renames_and_new_global_ids() {
    let s = Sandbox::with_calculation();
    for (old, new) in [
        ("house.ifc", "models/home.ifc"),
        ("wall.calc", "north.calc"),
    ] {
        s.write(new, s.bytes(old));
        s.remove(old);
    }
    s.commit("Tidy up");
    s.export_again("models/home.ifc", 1, Renew::All);
    s.commit("Export again");
    assert_eq!(s.obsolete(), NONE);
    s.edit("models/home.ifc", MOVE_NORTH_WALL);
    s.commit("Move the wall");
    let id = global_id(&s.read("models/home.ifc"), "North wall").to_owned();
    assert_eq!(s.obsolete(), [format!("north.calc on {id}")]);
    s.record("modernise north.calc");
    assert_eq!(s.obsolete(), NONE);
}

#[test]
fn merge_file_reports_a_door_added_to_a_wall_that_moved() {
    let s = Sandbox::new();
    let opening = "1".repeat(22);
    let door = "2".repeat(22);
    let add = format!(
        r#"addobject "IfcOpeningElement", [["Host", <South wall>]], <ifc:{opening}>;
           addobject "IfcDoor", [["Opening", <ifc:{opening}>]], <ifc:{door}>;"#
    );
    s.write("origin.ifc", HOUSE);
    s.write("ours.ifc", edited(HOUSE, MOVE_WALL));
    s.write("theirs.ifc", edited(HOUSE, &add));
    let report = s.json("merge-file origin.ifc ours.ifc theirs.ifc out.ifc");
    assert_eq!(
        pairs(&report["obsolete"]),
        [opening, door].map(|id| format!("{id} on South wall"))
    );
}

#[test]
fn the_mark_of_a_merge_stays_until_modernised_frozen_or_edited() {
    let settlements: [fn(&Sandbox); 3] = [
        |s| s.record("modernise 'house.ifc#Front door'"),
        |s| s.record("freeze 'house.ifc#Front door' --reason Fits"),
        |s| s.revise(r#"modfeature "Tag", ["D2"], [<Front door>];"#),
    ];
    for settle in settlements {
        let s = Sandbox::with_variants(MOVE_WALL, TAG_DOOR);
        let marked = ["Front door on South wall"];
        assert_eq!(pairs(&s.json("merge other")["obsolete"]), marked);
        s.export_again("house.ifc", 1, Renew::Relationships);
        s.revise(MOVE_NORTH_WALL);
        assert_eq!(s.obsolete(), marked);
        assert_eq!(
            pairs(&s.json_finding("release create r")["violations"]),
            marked
        );
        settle(&s);
        assert_eq!(s.obsolete(), NONE);
        s.ok("release create r");
        s.ok("verify");
    }
}

#[test]
fn a_commit_renews_intrinsic_bindings() {
    let s = Sandbox::with_house();
    s.revise(TAG_DOOR);
    s.revise(MOVE_WALL);
    assert_eq!(s.obsolete(), NONE);
}

#[test]
fn log_names_the_kind_of_each_version() {
    let s = Sandbox::with_house();
    let tag = |tag: &str| format!(r#"modfeature "Tag", ["{tag}"], [<Column 1>];"#);
    s.revise(&tag("C1"));
    s.diverge(
        |s| s.edit("house.ifc", &tag("C2")),
        |s| s.edit("house.ifc", "modtranslate 0.1, 0.0, [<Column 1>];"),
    );
    s.ok("merge other");
    s.revise("remove [<Column 1>];");
    let log = s.json(&format!("log house.ifc#{}", global_id(HOUSE, "Column 1")));
    let versions = log["versions"].as_array().unwrap();
    let kinds: Vec<_> = versions
        .iter()
        .map(|each| &each["object"]["kind"])
        .collect();
    assert_eq!(
        kinds,
        [
            "removal", "merge", "variant", "variant", "revision", "origin"
        ]
    );
}
