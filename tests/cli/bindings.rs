//! Declaring bindings, and what makes them obsolete on one branch.

use crate::common::*;

const STALE: [&str; 1] = ["wall.calc on North wall"];

#[test]
fn stale_names_the_operation_and_its_author() {
    let s = Sandbox::with_calculation();
    s.revise(&rate("South wall", "F90"));
    assert_eq!(s.obsolete(), NONE);
    s.set_author(Some("Engineer"));
    s.revise(MOVE_NORTH_WALL);
    assert_eq!(s.obsolete(), STALE);
    assert_mentions(
        &s.finding("stale"),
        &["wall.calc", "North wall", "Engineer", "moved"],
    );
    assert_mentions(&s.json_finding("stale").to_string(), &["modtranslate"]);
    assert_eq!(pairs(&s.json("stale HEAD~1")["obsolete"]), NONE);
}

#[test]
fn bind_modernise_and_freeze_show_in_status_and_are_operations() {
    let s = Sandbox::with_house();
    s.write("wall.calc", "1\n");
    for (line, operation) in [
        ("bind wall.calc --to 'house.ifc#North wall'", "bind "),
        ("modernise wall.calc", "modernise "),
        ("freeze wall.calc --reason Harmless", "freeze "),
    ] {
        s.ok(line);
        assert_mentions(&s.ok("status"), &["wall.calc", "North wall"]);
        s.commit("Settle");
        assert_eq!(s.obsolete(), NONE);
        assert_eq!(column(&s.json("status")["bindings"], "name"), NONE);
        assert_mentions(&s.ok("diff HEAD~1 HEAD --poml"), &[operation]);
        s.revise(MOVE_NORTH_WALL);
    }
    s.ok("verify");
}

#[test]
fn only_modernising_or_unbinding_clears_a_declared_binding() {
    let s = Sandbox::with_calculation();
    s.revise(MOVE_NORTH_WALL);
    s.write("wall.calc", "2\n");
    s.record("bind wall.calc --to 'house.ifc#North wall'");
    assert_eq!(s.obsolete(), STALE);
    s.record("unbind wall.calc");
    assert_eq!(s.obsolete(), NONE);
}

#[test]
fn a_removed_source_makes_its_dependents_obsolete() {
    let s = Sandbox::with_house();
    s.write("column.calc", "1\n");
    s.write("notes.txt", "1\n");
    s.ok("bind notes.txt --to column.calc");
    s.record("bind column.calc --to 'house.ifc#Column 1' --watch geometry");
    s.revise("remove [<Column 1>];");
    assert_eq!(s.obsolete(), ["column.calc on Column 1"]);
    assert_mentions(&s.finding("release create r"), &["was removed"]);
    s.remove("column.calc");
    s.commit("Drop the calculation");
    assert_eq!(s.obsolete(), ["notes.txt on column.calc"]);
    s.record("modernise notes.txt");
    assert_eq!(s.obsolete(), NONE);
}

#[test]
fn only_watched_features_count_and_an_edit_taken_back_does_not() {
    let s = Sandbox::with_house();
    s.write("wall.calc", "1\n");
    s.write("fire.txt", "1\n");
    s.ok("bind fire.txt --to 'house.ifc#North wall' --watch FireRating");
    s.record("bind wall.calc --to 'house.ifc#North wall' --watch geometry,placement");
    s.revise(&rate("North wall", "F90"));
    assert_eq!(s.obsolete(), ["fire.txt on North wall"]);
    s.revise(&rate("North wall", "F30"));
    s.revise(MOVE_NORTH_WALL);
    assert_eq!(s.obsolete(), STALE);
    assert_mentions(
        &s.error("bind fire.txt --to house.ifc --watch FireRatng"),
        &["FireRating"],
    );
}

#[test]
fn a_set_changes_with_a_new_an_edited_or_a_lost_member() {
    let s = Sandbox::with_house();
    s.write("loads.calc", "1\n");
    s.ok("set columns house.ifc --class IfcColumn --in 'Ground floor'");
    s.record("bind loads.calc --to @columns");
    let add = |storey: &str, id: u8| {
        format!(r#"addobject "IfcColumn", [["Container", <{storey}>]], <ifc:{id:022}>;"#)
    };
    s.revise(&add("Upper floor", 1));
    assert_eq!(s.obsolete(), NONE);
    for edit in [
        &add("Ground floor", 2),
        "modtranslate 0.1, 0.0, [<Column 1>];",
        "modcontainer <Upper floor>, [<Column 2>];",
    ] {
        s.revise(edit);
        assert_eq!(s.obsolete(), ["loads.calc on @columns"], "{edit}");
        s.record("modernise loads.calc");
        assert_eq!(s.obsolete(), NONE);
    }
    assert_mentions(&s.error("set columns --delete"), &["still rests"]);
}

#[test]
fn a_set_can_select_by_a_property() {
    let s = Sandbox::with_house();
    s.revise(&rate("North wall", "F120"));
    assert_mentions(
        &s.ok("set rated house.ifc --where FireRating=F120"),
        &["1 member", "North wall"],
    );
}

fn frozen_and_moved_again(policy: &str) -> Sandbox {
    let s = Sandbox::with_calculation();
    s.write(
        "tenon.toml",
        format!("[bindings]\nfreeze-on-successor = \"{policy}\"\n"),
    );
    s.revise(MOVE_NORTH_WALL);
    s.record("freeze wall.calc --reason 'Same loads'");
    assert_eq!(pairs(&s.json("stale")["frozen"]), STALE);
    s.revise(MOVE_NORTH_WALL);
    s
}

#[test]
fn a_freeze_lapses_with_the_next_successor() {
    let s = frozen_and_moved_again("lapse");
    assert_eq!(s.obsolete(), STALE);
    s.record("freeze wall.calc --reason 'Still the same'");
    assert_eq!(s.obsolete(), NONE);
}

#[test]
fn a_freeze_that_holds_is_questioned_until_confirmed_or_lifted() {
    let s = frozen_and_moved_again("hold");
    assert_eq!(pairs(&s.json("stale")["questioned"]), STALE);
    s.record("freeze wall.calc --reason 'Still the same'");
    assert_eq!(pairs(&s.json("stale")["frozen"]), STALE);
    s.record("freeze wall.calc --lift");
    assert_eq!(s.obsolete(), STALE);
}

#[test]
fn wrong_requests_say_what_is_wrong() {
    let s = Sandbox::with_calculation();
    for (line, words) in [
        ("bind wall.calc --to wall.calc", "itself"),
        ("bind wall.calc --to @walls", "no set"),
        ("freeze wall.calc --reason Why", "not obsolete"),
        ("freeze wall.calc --reason ' '", "empty"),
        ("modernise house.ifc", "rests on nothing"),
        (
            "unbind wall.calc --to 'house.ifc#South wall'",
            "does not rest on",
        ),
    ] {
        assert_mentions(&s.error(line), &[words]);
    }
    s.write(
        "tenon.toml",
        "[bindings]\nfreeze-on-successor = \"never\"\n",
    );
    assert_mentions(&s.error("stale"), &["tenon.toml", "lapse"]);
}

#[test]
fn a_mistyped_test_of_a_set_is_refused() {
    let s = Sandbox::with_house();
    for (test, right) in [
        ("--class IfcWal", "`IfcWall`"),
        ("--in Groundfloor", "`Ground floor`"),
        ("--where LoadBaring=true", "`LoadBearing`"),
    ] {
        assert_mentions(&s.error(&format!("set bearing house.ifc {test}")), &[right]);
    }
    assert_mentions(&s.ok("set ramps house.ifc --class IfcRamp"), &["0 members"]);
}

#[test]
fn a_dependent_that_is_renamed_and_edited_keeps_its_binding_or_is_named() {
    let s = Sandbox::with_house();
    s.write("a.calc", "span 4\nload 5\nmoment 10\n");
    s.ok("bind a.calc --to house.ifc");
    s.commit("Bind");
    s.remove("a.calc");
    s.write("b.calc", "span 4\nload 5\nmoment 11\n");
    s.commit("Rename");
    assert_mentions(&s.ok("bind"), &["b.calc"]);
    s.remove("b.calc");
    s.write("c.calc", "all anew\n");
    assert_mentions(
        &s.ok("commit -m Replace"),
        &["b.calc", "rested on house.ifc", "tenon bind"],
    );
}

#[test]
fn a_watched_property_that_the_type_gives_is_watched_there() {
    let s = Sandbox::with_house();
    let rate = |value: &str| {
        s.program(
            "house.ifc",
            &format!(
                r#"modfeature "Pset_WallCommon.AcousticRating", ["{value}"], ["Cavity wall 350"];"#
            ),
        )
    };
    rate("R55");
    s.write("w.calc", "1");
    assert_mentions(
        &s.ok("bind w.calc --to 'house.ifc#North wall' --watch AcousticRating"),
        &["Cavity wall 350"],
    );
    s.commit("Bind");
    s.ok("stale");
    rate("R30");
    assert_mentions(&s.finding("stale"), &["R55 → R30"]);
}

#[test]
fn of_two_sides_that_modernised_the_one_that_saw_the_merged_source_counts() {
    let s = Sandbox::with_file("load.txt", "1");
    s.write("w.calc", "1");
    s.ok("bind w.calc --to load.txt");
    s.commit("Bind");
    s.write("load.txt", "2");
    s.commit("Raise");
    s.diverge(
        |s| s.ok("modernise w.calc"),
        |s| {
            s.write("load.txt", "3");
            s.ok("modernise w.calc");
        },
    );
    s.ok("merge other");
    s.ok("stale");
}
