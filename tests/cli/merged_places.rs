//! A merge goes by where things stand and what shape they have, however the files say it.

use serde_json::{Value, json};

use crate::common::yard::{Thing, model};
use crate::common::*;

const SITE: u32 = 1;
const GROUND: u32 = 2;
const UPPER: u32 = 3;
const FRONT: u32 = 4;
const BACK: u32 = 5;
const HOLE: u32 = 6;
const POST: u32 = 20;

#[derive(Clone)]
struct Yard {
    things: Vec<Thing>,
    more: String,
}

type Edit<'a> = &'a dyn Fn(&mut Yard);

fn wall(n: u32, name: &'static str, y: f64) -> Thing {
    Thing::new(n, "IFCWALL", name, [0.0, y, 0.0])
        .sized([6.0, 0.25, 3.0])
        .on(GROUND)
}

fn hole(n: u32, name: &'static str, x: f64) -> Thing {
    Thing::new(n, "IFCOPENINGELEMENT", name, [x, -0.125, 0.0])
        .sized([1.0, 0.5, 2.0])
        .voiding(FRONT)
}

fn post() -> Thing {
    Thing::new(POST, "IFCCOLUMN", "Post", [3.0, 3.0, 0.0])
        .sized([0.25, 0.25, 3.0])
        .on(GROUND)
}

impl Yard {
    fn new() -> Self {
        let things = vec![
            Thing::new(SITE, "IFCSITE", "Site", [0.0; 3]),
            Thing::new(GROUND, "IFCBUILDINGSTOREY", "Ground", [0.0; 3]).under(SITE),
            Thing::new(UPPER, "IFCBUILDINGSTOREY", "Upper", [0.0, 0.0, 3.0]).under(SITE),
            wall(FRONT, "Front", 0.0),
            wall(BACK, "Back", 8.0),
            hole(HOLE, "Hole", 1.0),
        ];
        Self {
            things,
            more: String::new(),
        }
    }

    fn get(&mut self, n: u32) -> &mut Thing {
        self.things.iter_mut().find(|it| it.n == n).unwrap()
    }

    /// With all that is relative to it.
    fn shift(&mut self, n: u32, by: [f64; 3]) {
        let at = &mut self.get(n).at;
        *at = std::array::from_fn(|axis| at[axis] + by[axis]);
    }

    /// Its axes go, while its box and all that is relative to it stay.
    fn shift_datum(&mut self, n: u32, by: [f64; 3]) {
        self.shift(n, by);
        let corner = &mut self.get(n).corner;
        *corner = std::array::from_fn(|axis| corner[axis] - by[axis]);
        let children = self.things.iter().filter(|it| it.parent == Some(n));
        for child in children.map(|it| it.n).collect::<Vec<_>>() {
            self.shift(child, by.map(|each| -each));
        }
    }

    fn send_upstairs(&mut self, n: u32) {
        *self.get(n) = self.get(n).clone().on(UPPER);
        self.shift(n, [0.0, 0.0, -3.0]);
    }

    fn with(&self, edits: &[Edit]) -> Self {
        let mut yard = self.clone();
        for edit in edits {
            edit(&mut yard);
        }
        yard
    }

    fn text(&self) -> String {
        let records = self.things.iter().map(Thing::records);
        model(&records.chain([self.more.clone()]).collect::<Vec<_>>())
    }

    /// Merges two edits, as saved in place and as exported, and each as either side.
    fn merge(&self, edits: [Edit; 2], check: impl Fn(&Sandbox, [&str; 2])) {
        for is_export in [false, true] {
            let s = Sandbox::new();
            s.write("origin.ifc", self.text());
            for (seed, name) in [(0, "one.ifc"), (1, "two.ifc")] {
                let text = self.with(&[edits[seed]]).text();
                s.write(
                    name,
                    if is_export {
                        export_again(&text, seed as u64, Renew::Relationships)
                    } else {
                        text
                    },
                );
            }
            check(&s, ["one.ifc two.ifc", "--ours"]);
            check(&s, ["two.ifc one.ifc", "--theirs"]);
        }
    }

    /// The merge must be clean and have the bodies of `expected`. Just these objects are obsolete.
    #[track_caller]
    fn assert_merges(&self, edits: [Edit; 2], expected: &Self, obsolete: &[&str]) {
        self.merge(edits, |s, [sides, _]| {
            let report = s.json(&format!("merge-file origin.ifc {sides} out.ifc"));
            expected.assert_is_in(s);
            assert_eq!(followers(&report), obsolete);
            assert_eq!(report["warnings"], json!([]));
        });
    }

    /// The merge must stop for this alone. If the first edit wins, it has the bodies of `expected`.
    #[track_caller]
    fn assert_stops(&self, edits: [Edit; 2], conflict: &str, expected: &Self) {
        self.merge(edits, |s, [sides, first]| {
            let line = format!("merge-file origin.ifc {sides} out.ifc");
            let report = s.json_finding(&line);
            let all = report["conflicts"].as_array().unwrap().iter();
            let names: Vec<String> = all
                .map(|it| format!("{} {}", it["object"]["name"], it["feature"]).replace('"', ""))
                .collect();
            assert_eq!(names, [conflict]);
            s.ok(&format!("{line} {first}"));
            expected.assert_is_in(s);
        });
    }

    #[track_caller]
    fn assert_is_in(&self, s: &Sandbox) {
        assert_sound(&s.read("out.ifc"));
        s.write("expected.ifc", self.text());
        let report = s.json("diff-files expected.ifc out.ifc");
        for file in report["files"].as_array().unwrap() {
            assert_eq!(file["bodies"], json!([]));
            for object in file["objects"].as_array().unwrap() {
                let features = column(&object["features"], "name");
                let is_description =
                    |name: &&str| ["ObjectPlacement", "Representation"].contains(name);
                assert!(
                    object["change"] == "modified" && features.iter().all(is_description),
                    "{object}"
                );
            }
        }
    }
}

fn followers(report: &Value) -> Vec<String> {
    let name = |title: &Value| {
        title
            .as_str()
            .unwrap()
            .split('"')
            .nth(1)
            .unwrap()
            .to_owned()
    };
    let all = report["obsolete"].as_array().unwrap().iter();
    all.map(|it| {
        format!(
            "{} on {}",
            name(&it["dependent_title"]),
            name(&it["source_title"])
        )
    })
    .collect()
}

const ADD_POST: Edit = &|yard| yard.things.push(post());
const ADD_HOLE: Edit = &|yard| yard.things.push(hole(21, "Gate", 4.0));
const MOVE_FRONT: Edit = &|yard| yard.shift(FRONT, [0.0, -1.0, 0.0]);
const LOWER_DATUM: Edit = &|yard| yard.shift_datum(GROUND, [0.0, 0.0, -0.125]);
const RAISE_GROUND: Edit = &|yard| yard.shift(GROUND, [0.0, 0.0, 0.5]);
const LENGTHEN: Edit = &|yard| yard.get(FRONT).size = Some([9.0, 0.25, 3.0]);
const AS_MESH: Edit = &|yard| yard.get(FRONT).is_mesh = true;
const NEW_AXES: Edit = &|yard| yard.shift_datum(FRONT, [3.0, 0.125, 0.0]);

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
