//! Taking over a change, and taking one back.

use crate::common::{
    HOUSE, Sandbox, assert_mentions, assert_same_model, changes, conflicts, rate, rename,
};

fn two_edits() -> String {
    rate("North wall", "F90") + "modtranslate 0, 0.1, [<South wall>];"
}

#[test]
fn a_version_is_picked_whole_or_by_object() {
    let s = Sandbox::with_variants(&rename("West wall", "Gable"), &two_edits());
    s.ok("cherry-pick other 'house.ifc#South wall'");
    assert_eq!(changes(&s.json("show")), ["~ South wall: ObjectPlacement"]);
    s.ok("cherry-pick other");
    assert_eq!(
        changes(&s.json("show")),
        ["~ North wall: Pset_WallCommon.FireRating"]
    );
    assert_mentions(&s.ok("cherry-pick other"), &["change nothing"]);
    assert_mentions(
        &s.error("cherry-pick other 'house.ifc#East wall'"),
        &["does not change"],
    );
    let before = s.read("house.ifc");
    s.ok("merge other");
    assert_same_model(s.read("house.ifc"), before);
    s.ok("verify");
}

#[test]
fn a_version_is_taken_back_whole_or_by_object() {
    let s = Sandbox::with_house();
    s.edit(
        "house.ifc",
        &(two_edits() + "remove [<Side window>, <Side window opening>];"),
    );
    s.commit("Edit");
    s.ok("revert HEAD 'house.ifc#North wall'");
    assert_eq!(
        changes(&s.json("show")),
        ["~ North wall: Pset_WallCommon.FireRating"]
    );
    s.ok("revert HEAD~1");
    assert_same_model(s.read("house.ifc"), HOUSE);
    s.ok("verify");
}

#[test]
fn a_pick_stops_for_a_conflict_like_a_merge() {
    let s = Sandbox::with_variants(&rate("North wall", "F60"), &two_edits());
    assert_eq!(
        conflicts(&s.json_finding("cherry-pick other")),
        ["North wall: Pset_WallCommon.FireRating"]
    );
    s.ok("resolve --theirs");
    s.ok("merge --continue");
    let shown = s.json("show");
    assert_eq!(changes(&shown).len(), 2);
    assert_eq!(shown["version"]["parents"].as_array().unwrap().len(), 1);
}
