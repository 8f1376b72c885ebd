//! A conflict inside a value is about the part that clashes, and so is its decision.

use crate::common::barn::{BARN, SIDE_WALL};
use crate::common::*;
use crate::inside_values::{barn, coloured, with_height, with_length};

fn stopped(origin: &str, ours: &str, theirs: &str) -> (Sandbox, String) {
    let s = Sandbox::with_versions("barn.ifc", origin, ours, theirs);
    let report = s.finding("merge other");
    (s, report)
}

#[test]
fn a_conflict_has_the_figures_and_a_decision_keeps_the_rest() {
    let origin = barn();
    let ours = with_height(&with_length(&origin, "4."), "2.5");
    let (s, report) = stopped(&origin, &ours, &coloured(&with_height(&origin, "2.75")));
    assert_mentions(
        &report,
        &[
            "ours    height 3.125 → 2.5 m   Architect, 2025",
            "theirs  height 3.125 → 2.75 m  Engineer, 2025",
        ],
    );
    assert!(
        report.find("1 conflict:") < report.find("barn.ifc: "),
        "{report}"
    );
    assert_mentions(&s.finding("resolve"), &["height 3.125 → 2.75 m"]);
    for (decision, height) in [
        ("--theirs", "2.75"),
        ("--ours", "2.5"),
        ("--value 2.6", "2.6"),
    ] {
        s.ok(&format!("resolve barn.ifc#Front {decision}"));
        assert_eq!(
            s.read("barn.ifc"),
            coloured(&with_height(&with_length(&origin, "4."), height))
        );
    }
}

#[test]
fn lengths_are_shown_and_typed_in_metres() {
    let origin = with_height(&replaced(&barn(), "$,.METRE.", ".MILLI.,.METRE."), "3000.");
    let high = |height| replaced(&origin, "3000.", height);
    let (s, report) = stopped(&origin, &high("2500."), &high("2750."));
    assert_mentions(&report, &["height 3 → 2.5 m"]);
    s.ok("resolve --value 2.6");
    assert_eq!(s.read("barn.ifc"), high("2600."));
}

#[test]
fn two_outlines_are_told_by_their_sizes() {
    let origin = barn();
    let (_, report) = stopped(
        &origin,
        &with_length(&origin, "4."),
        &with_length(&origin, "9."),
    );
    assert_mentions(
        &report,
        &["outline 6 × 0.3 → 4 × 0.3 m", "outline 6 × 0.3 → 9 × 0.3 m"],
    );
}

#[test]
fn a_shared_layer_is_one_conflict_apart_from_a_holders_own() {
    let origin = barn();
    let side = |thickness: &str, offset: &str| {
        replaced(&origin, "0.24", thickness)
            .replace(".POSITIVE.,0.,", &format!(".POSITIVE.,{offset},"))
    };
    let theirs = with_records(&side("0.4", "0.2"), SIDE_WALL);
    let (s, report) = stopped(&origin, &side("0.3", "0.1"), &theirs);
    assert_mentions(
        &report,
        &[
            "2 conflicts",
            "\"Outer\": both sides changed Material, which it shares with IfcWall \"Front\"",
        ],
    );
    s.ok("resolve barn.ifc#Outer --value 0.35");
    assert!(!s.ok("resolve --theirs").contains("warning"));
    assert_eq!(
        s.read("barn.ifc"),
        with_records(&side("0.35", "0.2"), SIDE_WALL)
    );
    s.ok("merge --continue");
}

#[test]
fn a_shared_property_is_one_conflict() {
    let painted = |paint| replaced(BARN, "lime", paint);
    let (s, report) = stopped(BARN, &painted("ochre"), &painted("umber"));
    assert_mentions(&report, &["1 conflict:", "Paint lime → umber"]);
    s.ok("resolve barn.ifc#Back --theirs");
    assert_eq!(s.read("barn.ifc"), painted("umber"));
}

#[test]
fn a_solid_that_was_described_anew_stays_whole_unless_it_is_the_same() {
    let origin = barn();
    let from_the_top = with_records(
        &replaced(&origin, "(#82,$,#83", "(#82,#131,#132"),
        "#130=IFCCARTESIANPOINT((0.,0.,3.125));\n#131=IFCAXIS2PLACEMENT3D(#130,$,$);\n#132=IFCDIRECTION((0.,0.,-1.));",
    );
    let lower = with_height(&origin, "2.5");
    assert_same_model(merged(&origin, &from_the_top, &lower), &lower);
    let from_the_top = replaced(&from_the_top, "((0.,0.,3.125))", "((0.,0.,4.))");
    let from_the_top = replaced(&from_the_top, "#132,3.125", "#132,4.");
    let (s, _) = stopped(&origin, &from_the_top, &lower);
    assert_same_model(s.read("barn.ifc"), &from_the_top);
    for refused in ["--value 2", "--value high"] {
        assert_mentions(
            &s.error(&format!("resolve {refused}")),
            &["no value for the part"],
        );
    }
    s.ok("resolve --theirs");
    assert_same_model(s.read("barn.ifc"), &lower);
}

#[test]
fn a_typed_size_must_be_possible() {
    let origin = barn();
    let (s, _) = stopped(
        &origin,
        &with_height(&origin, "2."),
        &with_height(&origin, "2.5"),
    );
    for value in ["0", "-1"] {
        assert_mentions(
            &s.error(&format!("resolve --value={value}")),
            &["must be more than 0"],
        );
    }
}
