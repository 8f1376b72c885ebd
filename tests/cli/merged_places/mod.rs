//! A merge goes by where things stand and what shape they have, however the files say it.

mod scene;

use serde_json::json;

use self::scene::*;
use crate::common::yard::{Thing, model};
use crate::common::*;

#[test]
fn a_new_element_stays_when_only_a_datum_moves() {
    let yard = Yard::new();
    let expected = yard.with(&[ADD_POST]);
    yard.assert_merges([LOWER_DATUM, ADD_POST], &expected, &[]);
    let by = [200.0, 100.0, 0.0];
    let on_site: Edit = &|yard| yard.things.push(post().under(SITE));
    yard.assert_merges(
        [&|yard| yard.shift_datum(SITE, by), on_site],
        &expected,
        &[],
    );
    // Here the storeys go with the site's origin, and each element makes up for that.
    let with_storeys: Edit = &|yard| {
        yard.shift_datum(SITE, by);
        yard.shift_datum(GROUND, by);
        yard.shift(UPPER, by);
    };
    yard.assert_merges([with_storeys, ADD_POST], &expected, &[]);
}

#[test]
fn a_turned_origin_turns_no_new_element() {
    let yard = Yard::new();
    let turn: Edit = &|yard| {
        yard.get(GROUND).degrees = 90.0;
        yard.get(FRONT).degrees = -90.0;
        yard.get(BACK).degrees = -90.0;
        yard.get(BACK).at = [8.0, 0.0, 0.0];
    };
    yard.assert_merges([turn, ADD_POST], &yard.with(&[ADD_POST]), &[]);
}

#[test]
fn a_new_element_follows_a_host_that_really_moved() {
    let yard = Yard::new();
    let expected = yard.with(&[ADD_POST, RAISE_GROUND]);
    yard.assert_merges([RAISE_GROUND, ADD_POST], &expected, &["Post on Ground"]);
    let absolute: Edit = &|yard| {
        yard.things.push(Thing {
            parent: None,
            ..post()
        })
    };
    yard.assert_merges([RAISE_GROUND, absolute], &expected, &["Post on Ground"]);
    let move_site: Edit = &|yard| yard.shift(SITE, [5.0, 0.0, 0.0]);
    yard.assert_merges(
        [move_site, ADD_POST],
        &yard.with(&[ADD_POST, move_site]),
        &["Post on Site"],
    );
    let beside_wall: Edit = &|yard| yard.things.push(hole(21, "Gate", 4.0).under(GROUND));
    let expected = yard.with(&[ADD_HOLE, MOVE_FRONT]);
    yard.assert_merges([MOVE_FRONT, beside_wall], &expected, &["Gate on Front"]);
}

#[test]
fn a_new_datum_is_no_edit_of_the_elements() {
    let yard = Yard::new();
    let remove: Edit = &|yard| yard.things.retain(|it| it.n != BACK);
    for edit in [MOVE_FRONT, LENGTHEN, ADD_HOLE, remove] {
        yard.assert_merges([LOWER_DATUM, edit], &yard.with(&[edit]), &[]);
    }
}

#[test]
fn a_datum_against_a_real_move_is_one_conflict() {
    let yard = Yard::new();
    let conflict = "Ground ObjectPlacement";
    yard.assert_stops([LOWER_DATUM, RAISE_GROUND], conflict, &yard);
    yard.assert_stops(
        [RAISE_GROUND, LOWER_DATUM],
        conflict,
        &yard.with(&[RAISE_GROUND]),
    );
}

#[test]
fn a_move_merges_with_another_storey() {
    let yard = Yard::new();
    let upstairs: Edit = &|yard| yard.send_upstairs(FRONT);
    yard.assert_merges(
        [MOVE_FRONT, upstairs],
        &yard.with(&[MOVE_FRONT, upstairs]),
        &[],
    );
    let raise_upper: Edit = &|yard| yard.shift(UPPER, [0.0, 0.0, 1.0]);
    let expected = yard.with(&[upstairs, raise_upper]);
    yard.assert_merges([raise_upper, upstairs], &expected, &["Front on Upper"]);
}

#[test]
fn two_moves_conflict_whatever_their_parents() {
    let yard = Yard::new();
    let upstairs: Edit = &|yard| yard.send_upstairs(FRONT);
    let both: Edit =
        &|yard| *yard = yard.with(&[upstairs, &|yard| yard.shift(FRONT, [2.0, 0.0, 0.0])]);
    let conflict = "Front ObjectPlacement";
    yard.assert_stops(
        [MOVE_FRONT, both],
        conflict,
        &yard.with(&[MOVE_FRONT, upstairs]),
    );
    // A solid that is shifted within its axes has moved as well.
    let within: Edit = &|yard| yard.get(BACK).corner = [0.0, 1.0, 0.0];
    let by_axes: Edit = &|yard| yard.shift(BACK, [0.0, 2.0, 0.0]);
    yard.assert_stops(
        [by_axes, within],
        "Back ObjectPlacement",
        &yard.with(&[by_axes]),
    );
    let as_far: Edit = &|yard| yard.shift(BACK, [0.0, 1.0, 0.0]);
    yard.assert_merges([as_far, within], &yard.with(&[as_far]), &[]);
}

#[test]
fn one_move_by_two_means_counts_once() {
    let yard = Yard::new();
    let each: Edit = &|yard| {
        [FRONT, BACK]
            .into_iter()
            .for_each(|n| yard.shift(n, [0.0, 0.0, 0.5]))
    };
    yard.assert_merges([RAISE_GROUND, each], &yard.with(&[RAISE_GROUND]), &[]);
}

#[test]
fn an_element_that_is_placed_absolutely_now_still_moves_with_its_storey() {
    let yard = Yard::new();
    let flatten: Edit = &|yard| yard.get(BACK).parent = None;
    yard.assert_merges([flatten, RAISE_GROUND], &yard.with(&[RAISE_GROUND]), &[]);
}

#[test]
fn a_new_description_yields_to_a_real_edit() {
    let yard = Yard::new();
    let both: Edit = &|yard| *yard = yard.with(&[AS_MESH, NEW_AXES]);
    let rounded: Edit = &|yard| {
        yard.shift(FRONT, [0.00002, 0.0, 0.0]);
        yard.get(FRONT).size = Some([6.00003, 0.25, 3.0]);
    };
    let move_hole: Edit = &|yard| yard.shift(HOLE, [2.0, 0.0, 0.0]);
    let remove: Edit = &|yard| yard.things.retain(|it| ![FRONT, HOLE].contains(&it.n));
    for description in [AS_MESH, NEW_AXES, both, rounded] {
        for edit in [LENGTHEN, MOVE_FRONT, ADD_HOLE, move_hole, remove] {
            yard.assert_merges([description, edit], &yard.with(&[edit]), &[]);
        }
    }
    yard.assert_merges([AS_MESH, NEW_AXES], &yard, &[]);
}

#[test]
fn a_description_that_yields_keeps_its_move_and_its_colour() {
    let yard = Yard::new();
    let moved: Edit = &|yard| *yard = yard.with(&[AS_MESH, NEW_AXES, MOVE_FRONT]);
    yard.assert_merges([moved, LENGTHEN], &yard.with(&[MOVE_FRONT, LENGTHEN]), &[]);
    let painted: Edit = &|yard| {
        AS_MESH(yard);
        yard.more = "#90=IFCCOLOURRGB($,1.,0.,0.);\n#91=IFCSURFACESTYLESHADING(#90,$);
#92=IFCSURFACESTYLE('Red',.BOTH.,(#91));\n#93=IFCSTYLEDITEM(#413,(#92),$);\n"
            .to_owned();
    };
    yard.merge([painted, LENGTHEN], |s, [sides, _]| {
        s.ok(&format!("merge-file origin.ifc {sides} out.ifc"));
        assert_mentions(
            &s.ok("diff-files origin.ifc out.ifc"),
            &["length 6 → 9 m", "colour none → \"Red\""],
        );
    });
}

#[test]
fn a_new_description_of_another_body_does_not_yield() {
    let yard = Yard::new();
    let higher: Edit = &|yard| {
        NEW_AXES(yard);
        AS_MESH(yard);
        yard.get(FRONT).size = Some([6.0, 0.25, 3.001]);
    };
    yard.assert_stops(
        [LENGTHEN, higher],
        "Front Representation",
        &yard.with(&[LENGTHEN]),
    );
    yard.assert_stops(
        [higher, LENGTHEN],
        "Front Representation",
        &yard.with(&[higher]),
    );
}

#[test]
fn a_wall_that_grows_at_its_start_moves_no_new_opening() {
    let yard = Yard::new();
    let extend: Edit = &|yard| {
        yard.shift(FRONT, [-2.0, 0.0, 0.0]);
        yard.shift(HOLE, [2.0, 0.0, 0.0]);
        yard.get(FRONT).size = Some([8.0, 0.25, 3.0]);
    };
    yard.assert_merges(
        [extend, ADD_HOLE],
        &yard
            .with(&[ADD_HOLE, extend])
            .with(&[&|yard| yard.shift(21, [2.0, 0.0, 0.0])]),
        &["Gate on Front"],
    );
}

#[test]
fn an_addition_that_all_others_moved_away_from_gets_a_warning() {
    let mut yard = Yard::new();
    yard.things
        .extend((10..13).map(|n| wall(n, "Inner", f64::from(n))));
    let move_all: Edit = &|yard| {
        [FRONT, BACK, 10, 11, 12]
            .into_iter()
            .for_each(|n| yard.shift(n, [50.0, 0.0, 0.0]))
    };
    yard.merge([move_all, ADD_POST], |s, [sides, _]| {
        let report = s.json(&format!("merge-file origin.ifc {sides} out.ifc"));
        assert_eq!(column(&report["warnings"], "kind"), ["left-behind"]);
        yard.with(&[move_all, ADD_POST]).assert_is_in(s);
    });
}

#[test]
fn a_project_marks_what_followed_and_uses_its_own_tolerance() {
    let yard = Yard::new();
    let s = Sandbox::with_file("yard.ifc", yard.text());
    s.write("tenon.toml", "[bodies]\ntolerance = 0.01\n");
    s.commit("Settings");
    let nudge: Edit = &|yard| yard.shift(FRONT, [0.005, 0.0, 0.0]);
    s.diverge(
        |s| s.write("yard.ifc", yard.with(&[RAISE_GROUND, nudge]).text()),
        |s| s.write("yard.ifc", yard.with(&[ADD_POST, MOVE_FRONT]).text()),
    );
    assert_mentions(&s.ok("merge other"), &["obsolete", "Post", "Ground"]);
    assert_mentions(&s.finding("stale"), &["Post", "Front"]);
    s.write("out.ifc", s.read("yard.ifc"));
    yard.with(&[RAISE_GROUND, ADD_POST, MOVE_FRONT])
        .assert_is_in(&s);
}

#[test]
fn only_bodies_tell_where_a_storey_went() {
    let mut yard = Yard::new();
    let note = |n| Thing {
        parent: None,
        ..wall(n, "Note", 4.0)
    };
    yard.things.extend((10..14).map(note));
    let as_notes = |text: String| {
        (10..14).fold(text, |text, n| {
            replaced(
                &text,
                &format!("'Body','SweptSolid',(#{n}07)"),
                &format!("'Annotation','Curve2D',(#{n}09)"),
            )
        })
    };
    let [origin, ours, theirs, expected] = [
        &[][..],
        &[RAISE_GROUND],
        &[ADD_POST],
        &[RAISE_GROUND, ADD_POST],
    ]
    .map(|edits| as_notes(yard.with(edits).text()));
    assert_same_model(merged(&origin, &ours, &theirs), expected);
}

#[test]
fn a_datum_stays_a_datum_when_each_element_is_nudged_too() {
    let yard = Yard::new();
    let nudges: Edit = &|yard| {
        yard.shift(FRONT, [0.25, 0.0, 0.0]);
        yard.shift(BACK, [0.0, 0.5, 0.0]);
    };
    let both: Edit =
        &|yard| *yard = yard.with(&[nudges, &|yard| yard.shift_datum(GROUND, [9.0, 9.0, 0.0])]);
    yard.assert_merges([both, ADD_POST], &yard.with(&[nudges, ADD_POST]), &[]);
}

#[test]
fn a_wall_that_grows_at_its_start_can_be_moved() {
    let yard = Yard::new();
    let extend: Edit = &|yard| {
        yard.shift(BACK, [-2.0, 0.0, 0.0]);
        yard.get(BACK).size = Some([8.0, 0.25, 3.0]);
    };
    let push: Edit = &|yard| yard.shift(BACK, [0.0, 1.0, 0.0]);
    yard.assert_merges([extend, push], &yard.with(&[extend, push]), &[]);
}

#[test]
fn shapes_in_turned_axes_are_not_mixed() {
    let yard = Yard::new();
    let flipped_and_higher: Edit = &|yard| {
        let wall = yard.get(BACK);
        (wall.at, wall.degrees, wall.size) = ([6.0, 8.25, 0.0], 180.0, Some([6.0, 0.25, 4.0]));
    };
    let longer: Edit = &|yard| yard.get(BACK).size = Some([9.0, 0.25, 3.0]);
    yard.assert_stops(
        [longer, flipped_and_higher],
        "Back Representation",
        &yard.with(&[longer]),
    );
}

#[test]
fn a_body_that_neither_side_had_is_checked_against_all_others() {
    let mut yard = Yard::new();
    yard.things.push(Thing {
        at: [3.0, 3.0, -4.0],
        ..post()
    });
    let below_wall: Edit = &|yard| yard.shift(POST, [0.0, 5.0, 0.0]);
    let taller: Edit = &|yard| yard.get(POST).size = Some([0.25, 0.25, 5.0]);
    yard.merge([below_wall, taller], |s, [sides, _]| {
        let report = s.json(&format!("merge-file origin.ifc {sides} out.ifc"));
        assert_mentions(&report["warnings"].to_string(), &["clash", "Post", "Back"]);
    });
}

/// Columns of one type, whose map has its solid at `corner`.
fn columns(corner: f64, places: &[f64]) -> String {
    let solid = Thing {
        corner: [corner, 0.0, 0.0],
        ..post()
    }
    .records();
    let solid = solid.lines().filter(|line| {
        line[3..5]
            .parse()
            .is_ok_and(|it: u32| (6..20).contains(&it))
    });
    let mut records: Vec<String> = solid.map(|line| format!("{line}\n")).collect();
    records.push(
        "#80=IFCREPRESENTATIONMAP(#2,#2006);
#81=IFCCOLUMNTYPE('0Type00000000000000000',$,'Timber',$,$,$,(#80),$,$,.COLUMN.);
#82=IFCCARTESIANTRANSFORMATIONOPERATOR3D($,$,#1,$,$);\n"
            .to_owned(),
    );
    for (&x, n) in places.iter().zip(30..) {
        let own = Thing::new(n, "IFCCOLUMN", "Post", [x - corner, 0.0, 0.0]).records();
        records.push(replaced(
            &own,
            &format!("#{n}01,$"),
            &format!("#{n}01,#{n}05"),
        ));
        records.push(format!(
            "#{n}05=IFCPRODUCTDEFINITIONSHAPE($,$,(#{n}06));
#{n}06=IFCSHAPEREPRESENTATION(#3,'Body','MappedRepresentation',(#{n}07));
#{n}07=IFCMAPPEDITEM(#80,#82);\n"
        ));
    }
    model(&records)
}

#[test]
fn a_shifted_map_displaces_no_work_of_the_other_side() {
    let origin = columns(0.0, &[0.0, 4.0]);
    let shifted = columns(1.0, &[0.0, 4.0]);
    for places in [&[0.0, 4.0, 8.0][..], &[0.0, 5.0]] {
        let edited = columns(0.0, places);
        for (ours, theirs) in [(&shifted, &edited), (&edited, &shifted)] {
            let s = Sandbox::new();
            s.write("expected.ifc", &edited);
            s.write("out.ifc", merged(&origin, ours, theirs));
            let report = s.json("diff-files expected.ifc out.ifc");
            assert!(
                report["files"]
                    .as_array()
                    .unwrap()
                    .iter()
                    .all(|file| file["bodies"] == json!([]))
            );
        }
    }
}

#[test]
fn a_diff_tells_a_datum_from_a_move_and_a_flipped_door_from_a_new_description() {
    let mut yard = Yard::new();
    yard.things.push(
        Thing::new(30, "IFCDOOR", "Gate", [0.0; 3])
            .sized([1.0, 0.25, 2.0])
            .on(UPPER),
    );
    let flip: Edit = &|yard| (yard.get(30).at, yard.get(30).degrees) = ([1.0, 0.25, 0.0], 180.0);
    let s = Sandbox::with_file("yard.ifc", yard.text());
    s.write("check.txt", "escape route");
    s.commit("Check");
    s.ok("bind check.txt --to yard.ifc#Gate --watch placement");
    s.commit("Bind");
    s.write("yard.ifc", yard.with(&[LOWER_DATUM, flip]).text());
    assert_mentions(
        &s.ok("commit -m Edit"),
        &[
            "origin moved by (0, 0, -0.125) m, with its elements in place",
            "turned by 180° in its place",
            "check.txt",
        ],
    );
    assert_mentions(&s.error("show --class IfcWal"), &["no class `IfcWal`"]);
}
