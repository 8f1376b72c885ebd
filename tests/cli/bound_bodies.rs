//! Bindings, releases and quantities follow the real places and shapes of elements.

use crate::common::*;

/// A wall of 6 × 0.3 × 3 m with an opening, a door from a type in that, and a column on a grid.
const SHED: &str = "
    #1=IFCPROJECT(@,'Shed',$,$,$,$,(#4),#6)
    #2=IFCCARTESIANPOINT((0.,0.,0.))
    #3=IFCAXIS2PLACEMENT3D(#2,$,$)
    #4=IFCGEOMETRICREPRESENTATIONCONTEXT($,'Model',3,1.E-05,#3,$)
    #5=IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.)
    #6=IFCUNITASSIGNMENT((#5))
    #7=IFCDIRECTION((0.,0.,1.))
    #10=IFCCARTESIANPOINT((0.,0.,0.))
    #11=IFCAXIS2PLACEMENT3D(#10,$,$)
    #12=IFCLOCALPLACEMENT($,#11)
    #13=IFCBUILDINGSTOREY(@,'Ground',$,$,#12,$,$,.ELEMENT.,0.)
    #14=IFCRELAGGREGATES(@,$,$,#1,(#13))
    #15=IFCRELCONTAINEDINSPATIALSTRUCTURE(@,$,$,(#29,#59,#79,#89),#13)
    #20=IFCCARTESIANPOINT((0.,0.,0.))
    #21=IFCAXIS2PLACEMENT3D(#20,$,$)
    #22=IFCLOCALPLACEMENT(#12,#21)
    #23=IFCCARTESIANPOINT((3.,0.15))
    #24=IFCAXIS2PLACEMENT2D(#23,$)
    #25=IFCRECTANGLEPROFILEDEF(.AREA.,$,#24,6.,0.3)
    #26=IFCEXTRUDEDAREASOLID(#25,#3,#7,3.)
    #27=IFCSHAPEREPRESENTATION(#4,'Body','SweptSolid',(#26))
    #28=IFCPRODUCTDEFINITIONSHAPE($,$,(#27))
    #29=IFCWALL(@,'South',$,$,#22,#28,$,$)
    #30=IFCCARTESIANPOINT((2.,0.15,0.))
    #31=IFCAXIS2PLACEMENT3D(#30,$,$)
    #32=IFCLOCALPLACEMENT(#22,#31)
    #35=IFCRECTANGLEPROFILEDEF(.AREA.,$,$,1.,0.5)
    #36=IFCEXTRUDEDAREASOLID(#35,#3,#7,2.)
    #37=IFCSHAPEREPRESENTATION(#4,'Body','SweptSolid',(#36))
    #38=IFCPRODUCTDEFINITIONSHAPE($,$,(#37))
    #39=IFCOPENINGELEMENT(@,'Hole',$,$,#32,#38,$,$)
    #40=IFCRELVOIDSELEMENT(@,$,$,#29,#39)
    #45=IFCRECTANGLEPROFILEDEF(.AREA.,$,$,1.,0.05)
    #46=IFCEXTRUDEDAREASOLID(#45,#3,#7,2.)
    #47=IFCSHAPEREPRESENTATION(#4,'Body','SweptSolid',(#46))
    #48=IFCREPRESENTATIONMAP(#3,#47)
    #49=IFCDOORTYPE(@,'Leaf',$,$,$,(#48),$,$,.DOOR.,.NOTDEFINED.,$,$)
    #52=IFCLOCALPLACEMENT(#32,#3)
    #55=IFCCARTESIANTRANSFORMATIONOPERATOR3D($,$,#2,$,$)
    #56=IFCMAPPEDITEM(#48,#55)
    #57=IFCSHAPEREPRESENTATION(#4,'Body','MappedRepresentation',(#56))
    #58=IFCPRODUCTDEFINITIONSHAPE($,$,(#57))
    #59=IFCDOOR(@,'Door',$,$,#52,#58,$,$,$,$,$,$)
    #60=IFCRELFILLSELEMENT(@,$,$,#39,#59)
    #61=IFCRELDEFINESBYTYPE(@,$,$,(#59),#49)
    #65=IFCCARTESIANPOINT((0.,4.))
    #66=IFCCARTESIANPOINT((9.,4.))
    #67=IFCPOLYLINE((#65,#66))
    #68=IFCGRIDAXIS('A',#67,.T.)
    #70=IFCCARTESIANPOINT((5.,0.))
    #71=IFCCARTESIANPOINT((5.,9.))
    #72=IFCPOLYLINE((#70,#71))
    #73=IFCGRIDAXIS('1',#72,.T.)
    #74=IFCCARTESIANPOINT((0.,0.,0.))
    #75=IFCAXIS2PLACEMENT3D(#74,$,$)
    #76=IFCLOCALPLACEMENT(#12,#75)
    #79=IFCGRID(@,'Grid',$,$,#76,$,(#68),(#73),$,$)
    #81=IFCVIRTUALGRIDINTERSECTION((#68,#73),(0.,0.,0.))
    #82=IFCGRIDPLACEMENT(#81,$)
    #85=IFCRECTANGLEPROFILEDEF(.AREA.,'Square',$,0.4,0.4)
    #86=IFCEXTRUDEDAREASOLID(#85,#3,#7,3.)
    #87=IFCSHAPEREPRESENTATION(#4,'Body','SweptSolid',(#86))
    #88=IFCPRODUCTDEFINITIONSHAPE($,$,(#87))
    #89=IFCCOLUMN(@,'Post',$,$,#82,#88,$,$)";

const MOVED: &str = "#20=IFCCARTESIANPOINT((0.,0.4,0.))";
const MOVED_FURTHER: &str = "#20=IFCCARTESIANPOINT((0.,1.,0.))";
const TAGGED: &str = "#89=IFCCOLUMN(@,'Post',$,$,#82,#88,'C1',$)";
const SHORTENED: &str = "
    #23=IFCCARTESIANPOINT((2.,0.15))
    #25=IFCRECTANGLEPROFILEDEF(.AREA.,$,#24,4.,0.3)";
const WIDER_HOLE: &str = "#35=IFCRECTANGLEPROFILEDEF(.AREA.,$,$,1.5,0.5)";
const DESCRIBED_ANEW: &str = "
    #23
    #24
    #25=IFCARBITRARYCLOSEDPROFILEDEF(.AREA.,$,#104)
    #100=IFCCARTESIANPOINT((0.,0.))
    #101=IFCCARTESIANPOINT((6.,0.))
    #102=IFCCARTESIANPOINT((6.,0.3))
    #103=IFCCARTESIANPOINT((0.,0.3))
    #104=IFCPOLYLINE((#100,#101,#102,#103,#100))";
const MEASURED: &str = "
    #110=IFCQUANTITYLENGTH('Length',$,$,6.,$)
    #111=IFCQUANTITYLENGTH('Height',$,$,3.,$)
    #112=IFCQUANTITYVOLUME('GrossVolume',$,$,5.4,$)
    #113=IFCQUANTITYVOLUME('NetVolume',$,$,4.8,$)
    #114=IFCELEMENTQUANTITY(@,'Qto_WallBaseQuantities',$,$,(#110,#111,#112,#113))
    #115=IFCRELDEFINESBYPROPERTIES(@,$,$,(#29),#114)";

const ON_DOOR: [&str; 1] = ["check.txt on 0000000000000000000059"];

fn shed(edits: &[&str]) -> String {
    sketch("IFC4", &[&[SHED], edits].concat())
}

/// The shed, and a check that is bound to what follows `--to`.
fn bound(source: &str) -> Sandbox {
    let s = Sandbox::with_file("shed.ifc", shed(&[]));
    s.write("check.txt", "checked\n");
    s.record(&format!("bind check.txt --to {source}"));
    s
}

/// Commits the shed with these edits and no others.
fn revise(s: &Sandbox, edits: &[&str]) -> String {
    s.write("shed.ifc", shed(edits));
    s.ok("commit -m Revise")
}

#[test]
fn a_carried_door_is_obsolete_until_it_is_modernised_and_again_after_the_next_move() {
    let s = bound("shed.ifc#Door");
    revise(&s, &[TAGGED]);
    assert_eq!(s.obsolete(), NONE);
    s.set_author(Some("Mason"));
    assert_mentions(&revise(&s, &[MOVED]), &["obsolete", "check.txt"]);
    let why = r#"moved by (0, 0.4, 0) m with IfcWall "South""#;
    assert_mentions(&s.finding("stale"), &[why, "Mason", &s.head()[..7]]);
    assert_eq!(
        pairs(&s.json_finding("release create r")["violations"]),
        ON_DOOR
    );
    s.record("modernise check.txt");
    assert_eq!(s.obsolete(), NONE);
    s.ok("release create r");
    revise(&s, &[MOVED_FURTHER]);
    assert_mentions(&s.finding("stale"), &["moved by (0, 0.6, 0) m"]);
    s.ok("verify");
}

#[test]
fn a_move_that_was_taken_back_is_no_cause() {
    for source in ["shed.ifc#Door", "shed.ifc#South", "shed.ifc"] {
        let s = bound(source);
        revise(&s, &[MOVED]);
        assert_eq!(s.obsolete().len(), 1, "{source}");
        revise(&s, &[]);
        assert_eq!(s.obsolete(), NONE, "{source}");
    }
}

#[test]
fn a_new_description_of_the_same_body_is_no_cause() {
    for source in [
        "shed.ifc#South",
        "shed.ifc#South --watch geometry",
        "shed.ifc",
    ] {
        let s = bound(source);
        revise(&s, &[DESCRIBED_ANEW]);
        assert_eq!(s.obsolete(), NONE, "{source}");
        s.ok("release create r");
    }
}

#[test]
fn place_and_shape_are_watched_apart() {
    let raised = "#10=IFCCARTESIANPOINT((0.,0.,1.))";
    let taller_leaf = "#46=IFCEXTRUDEDAREASOLID(#45,#3,#7,2.2)";
    let thicker_post = "#85=IFCRECTANGLEPROFILEDEF(.AREA.,'Square',$,0.5,0.4)";
    let moved_axis = "#70=IFCCARTESIANPOINT((6.,0.))\n#71=IFCCARTESIANPOINT((6.,9.))";
    let moved_grid = "#74=IFCCARTESIANPOINT((0.,2.,0.))";
    for (source, edit, watch, why) in [
        (
            "South",
            raised,
            "placement",
            "(0, 0, 1) m with IfcBuildingStorey",
        ),
        (
            "Grid",
            raised,
            "placement",
            "(0, 0, 1) m with IfcBuildingStorey",
        ),
        ("South", SHORTENED, "geometry", "length 6 → 4 m"),
        (
            "South",
            WIDER_HOLE,
            "geometry",
            "4.8 → 4.5 m³ through IfcOpeningElement",
        ),
        ("Door", taller_leaf, "geometry", "height 2 → 2.2 m"),
        ("Post", thicker_post, "geometry", "0.4 → 0.5 m"),
        ("Post", moved_axis, "placement", "moved by (1, 0, 0) m"),
        (
            "Post",
            moved_grid,
            "placement",
            "moved by (0, 2, 0) m with IfcGrid",
        ),
    ] {
        let s = bound(&format!("shed.ifc#{source} --watch {watch}"));
        revise(&s, &[edit]);
        assert_mentions(&s.finding("stale"), &[why]);
        let other = if watch == "geometry" {
            "placement"
        } else {
            "geometry"
        };
        s.ok(&format!(
            "bind check.txt --to shed.ifc#{source} --watch {other}"
        ));
        assert_eq!(s.obsolete(), NONE, "{why}");
    }
}

#[test]
fn an_element_that_stays_while_its_storey_moves_is_no_cause() {
    let s = bound("shed.ifc#South --watch placement");
    let lowered = "#10=IFCCARTESIANPOINT((0.,0.,-0.1))\n#20=IFCCARTESIANPOINT((0.,0.,0.1))";
    revise(&s, &[lowered]);
    assert_eq!(s.obsolete(), NONE);
}

#[test]
fn an_element_that_cannot_be_meshed_is_judged_by_its_description() {
    let broken = "#46=IFCEXTRUDEDAREASOLID($,#3,#7,2.)";
    let s = Sandbox::with_file("shed.ifc", shed(&[broken]));
    s.write("check.txt", "checked\n");
    s.record("bind check.txt --to shed.ifc#Door");
    revise(&s, &[broken, SHORTENED]);
    assert_eq!(s.obsolete(), NONE);
    revise(&s, &[broken, MOVED]);
    assert_mentions(
        &s.finding("stale"),
        &["moved by (0, 0.4, 0) m with", "could not be meshed"],
    );
}

#[test]
fn the_settings_give_the_tolerance() {
    let s = bound("shed.ifc#Door");
    revise(&s, &["#20=IFCCARTESIANPOINT((0.,0.002,0.))"]);
    assert_eq!(s.obsolete(), ON_DOOR);
    s.write("tenon.toml", "[bodies]\ntolerance = 0.005\n");
    assert_eq!(s.obsolete(), NONE);
}

#[test]
fn a_set_sees_the_bodies_of_its_members() {
    let s = Sandbox::with_file("shed.ifc", shed(&[]));
    s.write("check.txt", "checked\n");
    s.ok("set doors shed.ifc --class IfcDoor");
    s.record("bind check.txt --to @doors");
    revise(&s, &[SHORTENED]);
    assert_eq!(s.obsolete(), NONE);
    revise(&s, &[MOVED]);
    assert_mentions(&s.finding("stale"), &["Door", "moved by (0, 0.4, 0) m"]);
}

#[test]
fn a_binding_knows_the_working_file_that_it_saw() {
    for (later, expected) in [
        (&[MOVED, TAGGED][..], &NONE[..]),
        (&[MOVED_FURTHER], &ON_DOOR),
        (&[TAGGED], &ON_DOOR),
    ] {
        let s = Sandbox::with_file("shed.ifc", shed(&[]));
        s.write("check.txt", "checked\n");
        s.write("shed.ifc", shed(&[MOVED]));
        s.ok("bind check.txt --to shed.ifc#Door");
        revise(&s, later);
        assert_eq!(s.obsolete(), expected, "{later:?}");
    }
}

/// Binds the check to the door as format 1 does, without a sighting.
fn bind_unsighted(s: &Sandbox) {
    s.ok("bind check.txt --to shed.ifc#Door");
    let ledger = s.read(".tenon/bindings");
    let pins = ledger.match_indices('"').map(|(start, _)| &ledger[start..]);
    let is_pin = |text: &&str| {
        text.bytes()
            .skip(1)
            .take_while(u8::is_ascii_hexdigit)
            .count()
            == 64
    };
    let [first, second] = pins.filter(is_pin).collect::<Vec<_>>()[..] else {
        panic!("no sighting and pin in {ledger}");
    };
    s.write(".tenon/bindings", ledger.replace(first, second));
    s.commit("Bind as format 1 does");
}

#[test]
fn a_binding_without_a_sighting_saw_the_commit_that_made_it() {
    let s = Sandbox::with_file("shed.ifc", shed(&[]));
    s.write("check.txt", "checked\n");
    bind_unsighted(&s);
    revise(&s, &[MOVED]);
    assert_eq!(s.obsolete(), ON_DOOR);
    s.record("unbind check.txt");
    bind_unsighted(&s);
    revise(&s, &[MOVED, TAGGED]);
    assert_eq!(s.obsolete(), NONE);
    revise(&s, &[MOVED_FURTHER]);
    assert_mentions(&s.finding("stale"), &["moved by (0, 0.6, 0) m"]);
}

#[test]
fn a_freeze_covers_one_move_and_keeps_the_door_where_it_was() {
    let s = bound("shed.ifc#Door");
    revise(&s, &[MOVED]);
    s.record("freeze check.txt --reason Harmless");
    assert_eq!(s.obsolete(), NONE);
    assert_mentions(
        &s.finding("release create all"),
        &[r#"two versions of IfcDoor "Door""#],
    );
    s.ok("release create own check.txt");
    s.ok("release export own out");
    assert!(!s.read("out/shed.ifc").contains("0.4,0."));
    revise(&s, &[MOVED_FURTHER]);
    assert_eq!(s.obsolete(), ON_DOOR);
}

#[test]
fn a_move_on_another_branch_counts_on_request_and_once_it_is_merged() {
    let s = bound("shed.ifc#Door");
    s.diverge(
        |s| s.write("shed.ifc", shed(&[TAGGED])),
        |s| s.write("shed.ifc", shed(&[MOVED])),
    );
    assert_eq!(s.obsolete(), NONE);
    assert_eq!(
        pairs(&s.json_finding("stale --all-branches")["obsolete"]),
        ON_DOOR
    );
    assert_eq!(pairs(&s.json("merge other")["obsolete"]), ON_DOOR);
    s.record("modernise check.txt");
    s.ok("stale --all-branches");
}

#[test]
fn the_side_that_saw_the_merged_body_wins() {
    for is_ours in [true, false] {
        let s = bound("shed.ifc#Door");
        revise(&s, &[MOVED]);
        let modernise = |s: &Sandbox, moves: bool| {
            if moves {
                s.write("shed.ifc", shed(&[MOVED_FURTHER]));
            }
            s.ok("modernise check.txt");
        };
        s.diverge(|s| modernise(s, is_ours), |s| modernise(s, !is_ours));
        s.ok("merge other");
        assert_eq!(s.obsolete(), NONE);
    }
}

#[test]
fn impact_and_update_reach_through_bodies() {
    let s = bound("shed.ifc#South --command 'echo new > check.txt'");
    assert_mentions(&s.ok("impact shed.ifc#Hole"), &["check.txt"]);
    assert!(!s.ok("impact shed.ifc#Post").contains("check.txt"));
    revise(&s, &[WIDER_HOLE]);
    s.ok("update --yes");
    assert_mentions(&s.read("check.txt"), &["new"]);
    assert_eq!(s.obsolete(), NONE);
}

#[test]
fn quantities_are_obsolete_as_far_as_the_other_side_changed_their_shape() {
    for (edit, expected) in [
        (
            SHORTENED,
            Some("quantities GrossVolume, Length, NetVolume of"),
        ),
        (WIDER_HOLE, Some("quantity NetVolume of")),
        (MOVED, None),
        (DESCRIBED_ANEW, None),
    ] {
        for sides in ["edited.ifc measured.ifc", "measured.ifc edited.ifc"] {
            let s = Sandbox::new();
            s.write("origin.ifc", shed(&[]));
            s.write("edited.ifc", shed(&[edit]));
            s.write("measured.ifc", shed(&[MEASURED]));
            let said = s.ok(&format!("merge-file origin.ifc {sides} out.ifc"));
            match expected {
                Some(words) => assert_mentions(&said, &[words, "South", "obsolete"]),
                None => assert!(!said.contains("obsolete"), "{said}"),
            }
        }
    }
}
