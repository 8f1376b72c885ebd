//! Selecting, closing, checking and handing over releases.

use crate::common::*;

/// The dimension of Beer and Firmenich: the points p and q, the line l and the text t.
struct Dimension {
    s: Sandbox,
    names: [&'static str; 4],
    /// What comes before a name in an address.
    prefix: &'static str,
    /// The project's version in which the text t has its second version.
    second: String,
}

impl Dimension {
    fn both() -> [Self; 2] {
        // Slabs have no type. A type would become a member of the release too.
        let slabs = ["Ground slab", "Porch slab", "Roof slab", "Upper slab"];
        [
            Self::new("", ["1p", "2q", "3l", "4t"]),
            Self::new("house.ifc#", slabs),
        ]
    }

    fn new(prefix: &'static str, names: [&'static str; 4]) -> Self {
        let s = Sandbox::with_house();
        let put = |name: &str, version: u8| match prefix {
            "" => s.write(name, format!("{name} v{version}")),
            _ => s.edit(
                "house.ifc",
                &format!(r#"modfeature "Tag", ["{name} v{version}"], [<{name}>];"#),
            ),
        };
        let [p, q, l, t] = names.map(|name| format!("'{prefix}{name}'"));
        for name in names.iter() {
            put(name, 1);
        }
        s.ok(&format!("bind {l} --to {p} {q}"));
        s.record(&format!("bind {t} --to {l}"));
        put(names[3], 2);
        s.commit("Change the text");
        let second = s.head();
        put(names[1], 2);
        put(names[2], 2);
        s.record(&format!("modernise {l}"));
        put(names[3], 3);
        s.record(&format!("modernise {t}"));
        Self {
            s,
            names,
            prefix,
            second,
        }
    }

    fn earlier(&self, name: &str) -> String {
        format!("'{}:{}{name}'", self.second, self.prefix)
    }

    fn create(&self) -> String {
        format!("release create r {}", self.earlier(self.names[3]))
    }

    fn assert_holds_p1_q1_l1_t2(&self) {
        assert_eq!(self.s.members("r"), self.names);
        self.s.ok("release export r ../out");
        for (name, version) in self.names.into_iter().zip([1, 1, 1, 2]) {
            let file = if self.prefix.is_empty() {
                name
            } else {
                "house.ifc"
            };
            assert_mentions(
                &self.s.read(&format!("../out/{file}")),
                &[&format!("{name} v{version}")],
            );
        }
        self.s.ok("verify");
    }
}

#[test]
fn the_papers_example_is_refused_for_exactly_two_bindings() {
    for example in Dimension::both() {
        let [_, q, l, t] = example.names;
        assert_eq!(example.s.obsolete(), NONE);
        let report = example.s.json_finding(&example.create());
        assert_eq!(
            pairs(&report["violations"]),
            [format!("{l} on {q}"), format!("{t} on {l}")]
        );
        assert_eq!(
            column(&example.s.json("release list")["releases"], "name"),
            NONE
        );
    }
}

#[test]
fn the_papers_example_is_released_with_freeze_obsolete() {
    for example in Dimension::both() {
        example
            .s
            .ok(&format!("{} --freeze-obsolete", example.create()));
        example.assert_holds_p1_q1_l1_t2();
    }
}

#[test]
fn the_papers_example_is_released_after_freezing_each_binding() {
    for example in Dimension::both() {
        for name in &example.names[2..] {
            example.s.finding(&example.create());
            example
                .s
                .record(&format!("freeze {} --reason Agreed", example.earlier(name)));
        }
        example.s.ok(&example.create());
        example.assert_holds_p1_q1_l1_t2();
    }
}

#[test]
fn a_closure_that_brings_in_a_second_version_is_refused() {
    for example in Dimension::both() {
        let q = example.names[1];
        let line = format!(
            "{} '{}{q}' --freeze-obsolete",
            example.create(),
            example.prefix
        );
        let report = example.s.json_finding(&line);
        assert_eq!(
            pairs(&report["violations"]),
            [format!("{} on {q}", example.names[2])]
        );
        assert_eq!(report["violations"][0]["property"], 1);
    }
}

#[test]
fn frozen_work_goes_out_with_the_source_that_it_rests_on() {
    let s = Sandbox::with_calculation();
    s.revise(&rate("North wall", "F120"));
    assert_mentions(
        &s.finding("release create all"),
        &["tenon modernise wall.calc", "tenon freeze"],
    );
    s.record("freeze wall.calc --reason Harmless");
    assert_mentions(
        &s.finding("release create all"),
        &["two versions", "North wall"],
    );
    s.ok("release create calculation wall.calc");
    assert!(!s.ok("cat calculation:house.ifc").contains("F120"));
}

#[test]
fn frozen_work_does_not_put_a_removed_object_back_into_its_model() {
    let s = Sandbox::with_house();
    s.write("column.calc", "1\n");
    s.record("bind column.calc --to 'house.ifc#Column 1'");
    s.revise("remove [<Column 1>];");
    assert_mentions(
        &s.finding("release create all --freeze-obsolete"),
        &["two versions", "Column 1"],
    );
    s.ok("release create calculation column.calc --freeze-obsolete");
    assert_eq!(
        s.members("calculation"),
        ["Column 1", "Round post 200", "column.calc"]
    );
}

#[test]
fn members_of_one_model_may_come_from_different_versions() {
    let s = Sandbox::with_house();
    s.revise(&(rename("Column 1", "Post 1") + &rename("Column 2", "Post 2")));
    s.ok("release create mixed 'HEAD~1:house.ifc#Column 1' 'house.ifc#Post 2'");
    let model = s.ok("cat mixed:house.ifc");
    assert_sound(&model);
    assert_mentions(&model, &["'Column 1'", "'Post 2'"]);
    s.ok("verify");
}

#[test]
fn a_partial_release_holds_what_its_members_rest_on() {
    let s = Sandbox::with_house();
    s.ok("release create door 'house.ifc#Front door'");
    s.ok("release export door ../out");
    let model = s.read("../out/house.ifc");
    assert_sound(&model);
    assert_mentions(
        &model,
        &[
            "'Front door'",
            "'Front door opening'",
            "'South wall'",
            "'Ground floor'",
            "IFCPROJECT(",
        ],
    );
    assert!(!model.contains("'North wall'"));
}

#[test]
fn a_release_is_an_immutable_revision() {
    let s = Sandbox::with_house();
    s.ok("release create first");
    s.revise(&rename("North wall", "Back wall"));
    s.error("release create first");
    s.error("switch -c first");
    s.ok("release create second");
    assert_eq!(s.ok("cat first:house.ifc"), HOUSE);
    assert_eq!(changes(&s.json("diff first second")), ["~ Back wall: Name"]);
    assert_eq!(
        column(&s.json("release list")["releases"], "revision"),
        ["P01", "P02"]
    );
}

#[test]
fn an_export_matches_its_seal_and_overwrites_nothing() {
    let s = Sandbox::with_file("manifest.json", "mine");
    let release = &s.json("release create r")["release"];
    s.ok("release export r ../out");
    assert_eq!(s.read("../out/manifest.json"), "mine");
    let hash = |path: &str| blake3::hash(&s.bytes(path)).to_string();
    assert_eq!(release["seal"], hash("../out/release-manifest.json"));
    assert_eq!(release["files"][0]["blake3"], hash("../out/manifest.json"));
    assert_mentions(&s.error("release export r ../out"), &["not empty"]);
}

#[test]
fn names_stay_text_in_both_sheets() {
    let s = Sandbox::with_house();
    s.ok("release create first");
    s.replace("house.ifc", "'North wall'", "'<script>alert(1)</script>'");
    s.replace("house.ifc", "'South wall'", "'=1+1'");
    s.write("@sum.txt", "1");
    s.commit("Rename");
    s.ok("release create second -m '+2 <b>'");
    s.ok("release export second ../out");
    let page = s.read("../out/transmittal.html");
    let table = s.read("../out/transmittal.csv");
    assert_mentions(
        &page,
        &["Changes since first", "&lt;script&gt;", "&lt;b&gt;"],
    );
    assert!(!page.contains("<script") && !page.contains("<b>"));
    assert_mentions(&table, &["'=1+1", "'@sum.txt", "'+2"]);
    for cell in table.split([',', '\n']) {
        assert!(
            !cell
                .trim_start_matches('"')
                .starts_with(['=', '+', '-', '@']),
            "{cell}"
        );
    }
}

#[test]
fn a_name_that_is_no_plain_name_is_refused() {
    let s = Sandbox::with_file("a.txt", "1");
    for name in ["../up", "HEAD", "main", "a:b", "''"] {
        s.error(&format!("release create {name}"));
    }
    assert_eq!(column(&s.json("release list")["releases"], "name"), NONE);
}

#[test]
fn the_demo_goes_on_to_an_approved_release() {
    let text = Sandbox::new().ok("demo demo");
    assert_mentions(&text, &["tenon stale", "was not created", "Approved by"]);
}
