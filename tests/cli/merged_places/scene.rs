//! A small building, edits to it, and checks of what a merge makes of them.

use serde_json::{Value, json};

use crate::common::yard::{Thing, model};
use crate::common::*;

pub const SITE: u32 = 1;
pub const GROUND: u32 = 2;
pub const UPPER: u32 = 3;
pub const FRONT: u32 = 4;
pub const BACK: u32 = 5;
pub const HOLE: u32 = 6;
pub const POST: u32 = 20;

#[derive(Clone)]
pub struct Yard {
    pub things: Vec<Thing>,
    pub more: String,
}

pub type Edit<'a> = &'a dyn Fn(&mut Yard);

pub fn wall(n: u32, name: &'static str, y: f64) -> Thing {
    Thing::new(n, "IFCWALL", name, [0.0, y, 0.0])
        .sized([6.0, 0.25, 3.0])
        .on(GROUND)
}

pub fn hole(n: u32, name: &'static str, x: f64) -> Thing {
    Thing::new(n, "IFCOPENINGELEMENT", name, [x, -0.125, 0.0])
        .sized([1.0, 0.5, 2.0])
        .voiding(FRONT)
}

pub fn post() -> Thing {
    Thing::new(POST, "IFCCOLUMN", "Post", [3.0, 3.0, 0.0])
        .sized([0.25, 0.25, 3.0])
        .on(GROUND)
}

impl Yard {
    pub fn new() -> Self {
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

    pub fn get(&mut self, n: u32) -> &mut Thing {
        self.things.iter_mut().find(|it| it.n == n).unwrap()
    }

    /// With all that is relative to it.
    pub fn shift(&mut self, n: u32, by: [f64; 3]) {
        let at = &mut self.get(n).at;
        *at = std::array::from_fn(|axis| at[axis] + by[axis]);
    }

    /// Its axes go, while its box and all that is relative to it stay.
    pub fn shift_datum(&mut self, n: u32, by: [f64; 3]) {
        self.shift(n, by);
        let corner = &mut self.get(n).corner;
        *corner = std::array::from_fn(|axis| corner[axis] - by[axis]);
        let children = self.things.iter().filter(|it| it.parent == Some(n));
        for child in children.map(|it| it.n).collect::<Vec<_>>() {
            self.shift(child, by.map(|each| -each));
        }
    }

    pub fn send_upstairs(&mut self, n: u32) {
        *self.get(n) = self.get(n).clone().on(UPPER);
        self.shift(n, [0.0, 0.0, -3.0]);
    }

    pub fn with(&self, edits: &[Edit]) -> Self {
        let mut yard = self.clone();
        for edit in edits {
            edit(&mut yard);
        }
        yard
    }

    pub fn text(&self) -> String {
        let records = self.things.iter().map(Thing::records);
        model(&records.chain([self.more.clone()]).collect::<Vec<_>>())
    }

    /// Merges two edits, as saved in place and as exported, and each as either side.
    pub fn merge(&self, edits: [Edit; 2], check: impl Fn(&Sandbox, [&str; 2])) {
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
    pub fn assert_merges(&self, edits: [Edit; 2], expected: &Self, obsolete: &[&str]) {
        self.merge(edits, |s, [sides, _]| {
            let report = s.json(&format!("merge-file origin.ifc {sides} out.ifc"));
            expected.assert_is_in(s);
            assert_eq!(followers(&report), obsolete);
            assert_eq!(report["warnings"], json!([]));
        });
    }

    /// The merge must stop for this alone. If the first edit wins, it has the bodies of `expected`.
    #[track_caller]
    pub fn assert_stops(&self, edits: [Edit; 2], conflict: &str, expected: &Self) {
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
    pub fn assert_is_in(&self, s: &Sandbox) {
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

pub fn followers(report: &Value) -> Vec<String> {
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

pub const ADD_POST: Edit = &|yard| yard.things.push(post());
pub const ADD_HOLE: Edit = &|yard| yard.things.push(hole(21, "Gate", 4.0));
pub const MOVE_FRONT: Edit = &|yard| yard.shift(FRONT, [0.0, -1.0, 0.0]);
pub const LOWER_DATUM: Edit = &|yard| yard.shift_datum(GROUND, [0.0, 0.0, -0.125]);
pub const RAISE_GROUND: Edit = &|yard| yard.shift(GROUND, [0.0, 0.0, 0.5]);
pub const LENGTHEN: Edit = &|yard| yard.get(FRONT).size = Some([9.0, 0.25, 3.0]);
pub const AS_MESH: Edit = &|yard| yard.get(FRONT).is_mesh = true;
pub const NEW_AXES: Edit = &|yard| yard.shift_datum(FRONT, [3.0, 0.125, 0.0]);
