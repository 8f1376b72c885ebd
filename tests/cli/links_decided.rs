//! Conflicts about shared records, and their decisions.

use crate::common::barn::{
    BARN, SIDE_WALL, all_merges, billing_the_back, diverged, holders, without_the_area,
};
use crate::common::{
    Sandbox, assert_mentions, assert_same_model, conflicts, diff, replaced, with_records,
};

#[test]
fn a_link_to_a_removed_record_is_a_conflict() {
    let removal = without_the_area();
    for (ours, theirs, kept_by) in [
        (&removal, &billing_the_back(), "--theirs"),
        (&billing_the_back(), &removal, "--ours"),
    ] {
        let s = diverged(ours, theirs);
        assert_mentions(
            &s.finding("merge other"),
            &[
                "removed IfcQuantityArea \"NetSideArea\" of IfcWall \"Back\"",
                "\"Plaster\"",
            ],
        );
        for side in ["--ours", "--theirs"] {
            s.ok(&format!("resolve barn.ifc {side}"));
            let expected: &[usize] = if side == kept_by { &[2] } else { &[] };
            assert_eq!(holders(&s.read("barn.ifc"), "IFCQUANTITYAREA"), expected);
        }
    }
}

#[test]
fn one_decision_settles_a_linked_quantity() {
    let s = diverged(&replaced(BARN, "7.5", "6.5"), &replaced(BARN, "7.5", "8.5"));
    assert_eq!(conflicts(&s.json_finding("merge other")).len(), 1);
    assert_eq!(holders(&s.read("barn.ifc"), "6.5"), [2]);
    for (decision, value) in [
        ("--theirs", "8.5"),
        ("barn.ifc#Masonry --ours", "6.5"),
        ("barn.ifc#Front --feature NetVolume --value 9.5", "9.5"),
    ] {
        assert!(!s.ok(&format!("resolve {decision}")).contains("warning"));
        assert_eq!(s.read("barn.ifc"), replaced(BARN, "7.5", value));
    }
}

#[test]
fn decisions_that_split_a_record_warn() {
    let theirs = replaced(BARN, "$,$,(#23));\n#51", "$,$,(#23,#31));\n#51").replace("7.5", "8.5");
    let s = diverged(&replaced(BARN, "7.5", "6.5"), &theirs);
    s.finding("merge other");
    s.ok("resolve --theirs");
    assert_mentions(
        &s.ok("resolve barn.ifc#Masonry --ours"),
        &[
            "warning",
            "IfcQuantityVolume \"NetVolume\" now have different values",
        ],
    );
}

#[test]
fn two_edits_of_an_unused_definition_conflict() {
    let s = diverged(
        &replaced(BARN, "0.08,", "0.1,"),
        &replaced(BARN, "0.08,", "0.12,"),
    );
    assert_mentions(&s.finding("merge other"), &["\"Joist\""]);
    s.ok("resolve --theirs");
    assert_eq!(holders(&s.read("barn.ifc"), "'Joist',$,0.12,"), [0]);
    assert_eq!(holders(&s.read("barn.ifc"), "'Joist'"), [0]);
}

#[test]
fn a_renamed_set_gets_the_other_sides_values_and_removals() {
    let renamed = replaced(
        BARN,
        "'0BackAmounts0000000000',$,'Amounts'",
        "'0BackAmounts0000000000',$,'Sizes'",
    );
    let edits = replaced(&without_the_area(), "$,$,5.,$", "$,$,6.,$");
    for result in all_merges(&renamed, &edits) {
        assert_eq!(
            diff(&renamed, result),
            ["~ Back: Sizes.Length, Sizes.NetSideArea"]
        );
    }
    let otherwise = replaced(&renamed, "'Sizes'", "'Measures'");
    let s = diverged(&renamed, &otherwise);
    s.finding("merge other");
    s.ok("resolve --theirs");
    assert_same_model(s.read("barn.ifc"), otherwise);
}

#[test]
fn adding_to_a_removed_set_is_a_conflict() {
    let lines = BARN.lines().filter(|line| {
        !["#40=", "#41=", "#42="]
            .iter()
            .any(|id| line.starts_with(id))
    });
    let removed: String = lines.map(|line| format!("{line}\n")).collect();
    let extended = with_records(
        &replaced(BARN, "(#40)", "(#40,#100)"),
        "#100=IFCPROPERTYSINGLEVALUE('Coats',$,IFCINTEGER(2),$);",
    );
    let s = diverged(&removed, &extended);
    assert_mentions(
        &s.finding("merge other"),
        &["removed IfcPropertySet \"Finish\""],
    );
    assert_same_model(s.read("barn.ifc"), &removed);
    s.ok("resolve --theirs");
    assert_same_model(s.read("barn.ifc"), &extended);
}

#[test]
fn links_to_different_records_of_equal_value_conflict() {
    let origin = replaced(
        BARN,
        "IFCQUANTITYAREA('NetSideArea',$,$,12.5",
        "IFCQUANTITYVOLUME('NetVolume',$,$,7.5",
    );
    let billing = |id: &str| {
        replaced(
            &origin,
            "'Plaster',$,$,$,$,$,$",
            &format!("'Plaster',$,$,$,$,$,({id})"),
        )
    };
    let s = Sandbox::with_file("barn.ifc", &origin);
    s.diverge(
        |s| s.write("barn.ifc", billing("#23")),
        |s| s.write("barn.ifc", billing("#31")),
    );
    assert_mentions(
        &s.finding("merge other"),
        &["CostQuantities of IfcCostItem \"Plaster\""],
    );
    assert_eq!(s.read("barn.ifc"), billing("#23"));
    s.ok("resolve --theirs");
    assert_eq!(s.read("barn.ifc"), billing("#31"));
}

#[test]
fn a_conflict_about_an_offset_leaves_the_layers_shared() {
    let origin = with_records(
        &replaced(BARN, "((#11),", "((#11,#100),"),
        "#100=IFCMATERIALLAYER(#10,0.02,$,$,$,$,$);",
    );
    let offset = replaced(&origin, ".POSITIVE.,0.,", ".POSITIVE.,0.1,");
    let s = Sandbox::with_file("barn.ifc", &origin);
    s.diverge(
        |s| s.write("barn.ifc", &offset),
        |s| {
            s.write(
                "barn.ifc",
                replaced(&origin, "0.24", "0.36").replace(".POSITIVE.,0.,", ".POSITIVE.,0.2,"),
            )
        },
    );
    assert_eq!(conflicts(&s.json_finding("merge other")).len(), 1);
    assert_eq!(holders(&s.read("barn.ifc"), "IFCMATERIALLAYER("), [1; 2]);
    assert_eq!(s.read("barn.ifc"), replaced(&offset, "0.24", "0.36"));
}

#[test]
fn a_wall_that_is_kept_against_a_removal_keeps_its_links() {
    let origin = with_records(BARN, SIDE_WALL);
    let s = Sandbox::with_file("barn.ifc", &origin);
    s.diverge(
        |s| s.write("barn.ifc", replaced(BARN, "0.24", "0.36")),
        |s| s.write("barn.ifc", replaced(&origin, "'Side'", "'Gable'")),
    );
    s.finding("merge other");
    s.ok("resolve --theirs");
    assert_eq!(holders(&s.read("barn.ifc"), "IFCMATERIALLAYERSET("), [3]);
}

#[test]
fn a_door_that_loses_a_conflict_leaves_the_bill() {
    let origin = with_records(
        BARN,
        "#90=IFCOPENINGELEMENT('0Hole00000000000000000',$,'Hole',$,$,$,$,$,$);
#91=IFCRELVOIDSELEMENT('0HoleInFront0000000000',$,$,$,#20,#90);",
    );
    let filled = |name: &str, area: &str| {
        let door = format!(
            "#110=IFCDOOR('0{name}00000000000000000',$,'{name}',$,$,$,$,$,$,$,$,$,$);
#111=IFCQUANTITYAREA('Area',$,$,{area},$);
#112=IFCELEMENTQUANTITY('0{name}Amounts0000000000',$,'Amounts',$,$,(#111));
#113=IFCRELDEFINESBYPROPERTIES('0{name}AmountsLink000000',$,$,$,(#110),#112);
#114=IFCRELFILLSELEMENT('0{name}InHole00000000000',$,$,$,#90,#110);"
        );
        with_records(
            &replaced(&origin, "$,$,(#23));\n#51", "$,$,(#23,#111));\n#51"),
            &door,
        )
    };
    let (pine, iron) = (filled("Pine", "1.75"), filled("Iron", "2.25"));
    let s = Sandbox::with_file("barn.ifc", &origin);
    s.diverge(
        |s| s.write("barn.ifc", &pine),
        |s| s.write("barn.ifc", &iron),
    );
    s.finding("merge other");
    for (side, expected, area) in [("--theirs", &iron, "2.25"), ("--ours", &pine, "1.75")] {
        s.ok(&format!("resolve barn.ifc {side}"));
        assert_same_model(s.read("barn.ifc"), expected);
        assert_eq!(holders(&s.read("barn.ifc"), area), [2]);
    }
}
