//! A merge that stops, and the ways to go on from there.

use insta::assert_snapshot;

use crate::common::*;

const RATING: &str = "North wall: Pset_WallCommon.FireRating";

fn side(north: &str, tag: &str, south: &str) -> String {
    let tag = format!(r#"modfeature "Tag", ["{tag}"], [<North wall>];"#);
    rate("North wall", north) + &tag + &rate("South wall", south)
}

/// Three conflicts in two walls, and a removal that merges.
fn variants() -> Sandbox {
    Sandbox::with_variants(
        &side("F60", "A", "F60"),
        &(side("F90", "B", "F90") + "remove [<Column 4>];"),
    )
}

fn stopped() -> Sandbox {
    let s = variants();
    s.finding("merge other");
    s
}

#[track_caller]
fn assert_ends_as(s: &Sandbox, poml: &str) {
    s.ok("merge --continue");
    let expected = edited(HOUSE, &format!("{poml} remove [<Column 4>];"));
    assert_same_model(s.ok("cat HEAD:house.ifc"), expected);
    assert!(s.json("status")["merging"].is_null());
    s.ok("verify");
}

#[test]
fn a_conflict_from_start_to_end() {
    let s = Sandbox::with_variants(&rate("North wall", "F60"), &rate("North wall", "F90"));
    assert_snapshot!(s.transcript(&[
        "merge other",
        "status",
        "resolve 'house.ifc#North wall' --feature FireRating --value F120",
        "merge --continue",
    ]), @r#"
    $ tenon merge other
    Merged other as far as it goes without you
    1 conflict:
    house.ifc#3oEKRD_Xt8h9fePhi_053U  IfcWall "North wall": both sides changed Pset_WallCommon.FireRating
        origin  F30                   Architect, 2025-03-03 09:01
        ours    FireRating F30 → F60  Architect, 2025-03-03 09:03
        theirs  FireRating F30 → F90  Engineer, 2025-03-03 09:02
    Until you decide, the working files have our side of each conflict.
    Decide with `tenon resolve house.ifc#3oEKRD_Xt8h9fePhi_053U --theirs` (or --ours, or --value VALUE), then run `tenon merge --continue`.
    [exit 1]
    $ tenon status
    On branch main
    Merging other, with 1 open conflict. `tenon resolve` has the details.
    Until you decide, the working files have our side of each conflict.
    Decide with `tenon resolve house.ifc#3oEKRD_Xt8h9fePhi_053U --theirs` (or --ours, or --value VALUE), then run `tenon merge --continue`.
    $ tenon resolve 'house.ifc#North wall' --feature FireRating --value F120
    Resolved 1 conflict.
    No conflict is open. Finish with `tenon merge --continue`.
    $ tenon merge --continue
    Committed [v1] on main
    house.ifc: 1 object modified
      Ground floor
        ~ IfcWall "North wall": FireRating F60 → F120
    "#);
}

#[test]
fn a_conflict_has_three_values_and_their_authors() {
    let s = Sandbox::with_variants(&rate("North wall", "F60"), &rate("North wall", "F90"));
    let report = s.json_finding("merge other");
    assert_eq!(conflicts(&report), [RATING]);
    for (side, value, author) in [
        ("origin", "F30", "Architect"),
        ("ours", "F60", "Architect"),
        ("theirs", "F90", "Engineer"),
    ] {
        assert_eq!(report["conflicts"][0][side]["value"], value);
        assert_eq!(report["conflicts"][0][side]["author"]["name"], author);
    }
    assert_eq!(s.json_finding("resolve")["conflicts"], report["conflicts"]);
}

#[test]
fn the_working_file_has_our_side_and_all_that_merges() {
    let expected = edited(HOUSE, &(side("F60", "A", "F60") + "remove [<Column 4>];"));
    assert_same_model(stopped().read("house.ifc"), expected);
}

#[test]
fn one_feature_or_one_object_at_a_time() {
    let s = stopped();
    s.ok("resolve 'house.ifc#North wall' --feature Tag --theirs");
    s.ok("resolve 'house.ifc#South wall' --theirs");
    assert_eq!(conflicts(&s.json("status")), [RATING]);
    s.ok("resolve 'house.ifc#North wall' --ours");
    assert_ends_as(&s, &side("F60", "B", "F90"));
}

#[test]
fn a_whole_file_at_once() {
    for (flag, expected) in [
        ("--ours", side("F60", "A", "F60")),
        ("--theirs", side("F90", "B", "F90")),
    ] {
        let s = stopped();
        s.ok(&format!("resolve house.ifc {flag}"));
        assert_ends_as(&s, &expected);
    }
}

#[test]
fn a_typed_number_stays_text_where_the_feature_is_text() {
    let s = stopped();
    s.ok("resolve 'house.ifc#North wall' --feature Tag --value 12");
    s.ok("resolve 'house.ifc#North wall' --feature FireRating --value 90");
    s.ok("resolve house.ifc --ours");
    assert_ends_as(&s, &side("90", "12", "F60"));
}

#[test]
fn a_typed_value_must_fit_the_feature() {
    let width = |metres| format!(r#"modfeature "OverallWidth", [{metres}], [<Front door>];"#);
    let s = Sandbox::with_variants(&width("1.1"), &width("1.2"));
    s.finding("merge other");
    s.error("resolve 'house.ifc#Front door' --value wide");
    s.ok("resolve 'house.ifc#Front door' --value 1.15");
    assert_same_model(s.read("house.ifc"), edited(HOUSE, &width("1.15")));
}

#[test]
fn hand_edits_between_decisions_are_kept() {
    let s = stopped();
    s.edit("house.ifc", &rename("Kitchen", "Pantry"));
    s.ok("resolve 'house.ifc#North wall' --theirs");
    s.edit("house.ifc", &rate("East wall", "F180"));
    s.export_again("house.ifc", 1, Renew::Relationships);
    s.ok("resolve 'house.ifc#South wall' --theirs");
    let by_hand = rename("Kitchen", "Pantry") + &rate("East wall", "F180");
    assert_ends_as(&s, &(side("F90", "B", "F90") + &by_hand));
}

#[test]
fn open_conflicts_block_other_work() {
    let s = stopped();
    let head = s.head();
    for line in [
        "merge --continue",
        "commit -m Early",
        "switch other",
        "merge other",
    ] {
        assert!(matches!(s.run(line).status.code(), Some(1 | 2)), "{line}");
    }
    s.error("resolve 'house.ifc#East wall' --ours");
    s.error("resolve 'house.ifc#North wall' --feature Colour --ours");
    assert_eq!(s.head(), head);
    assert_eq!(conflicts(&s.json("status")).len(), 3);
}

#[test]
fn abort_and_dry_run_leave_everything_as_it_was() {
    let s = variants();
    let before = (s.json("status"), s.bytes("house.ifc"));
    assert_eq!(conflicts(&s.json_finding("merge --dry-run other")).len(), 3);
    assert!((s.json("status"), s.bytes("house.ifc")) == before);
    s.finding("merge other");
    s.ok("resolve 'house.ifc#South wall' --theirs");
    s.ok("merge --abort");
    assert!((s.json("status"), s.bytes("house.ifc")) == before);
    assert_eq!(conflicts(&s.json_finding("merge other")).len(), 3);
}

#[test]
fn strict_stops_for_an_object_that_both_sides_modified() {
    let ours = rate("North wall", "F60");
    let theirs = "modtranslate 0.0, 0.2, [<North wall>];";
    let s = Sandbox::with_variants(&ours, theirs);
    let head = s.head();
    s.ok("merge --dry-run other");
    assert_eq!(s.head(), head);
    for (flag, expected) in [
        ("--ours", &*ours),
        ("--theirs", theirs),
        ("--both", &(ours.clone() + theirs)),
    ] {
        assert_eq!(
            conflicts(&s.json_finding("merge --strict other")),
            ["North wall"]
        );
        s.ok(&format!("resolve house.ifc {flag}"));
        assert_same_model(s.read("house.ifc"), edited(HOUSE, expected));
        s.ok("merge --abort");
    }
}

#[test]
fn the_suggested_command_survives_a_shell() {
    let s = Sandbox::with_variants(&rate("South wall", "F60"), &rate("South wall", "F90"));
    let id = global_id(HOUSE, "South wall");
    assert!(id.contains('$'));
    let report = s.finding("merge other");
    let is_exposed = |quote| report.contains(&format!("resolve {quote}house.ifc#{id}"));
    assert!(!is_exposed("") && !is_exposed("\""), "{report}");
}
