//! The fields of every `--json` report. Programs rely on them, so a snapshot here may gain lines
//! and never lose one.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use crate::common::{HOUSE, Renew, Sandbox, rate};

#[derive(Default)]
struct Shapes(BTreeMap<String, BTreeMap<String, BTreeSet<&'static str>>>);

fn gather(value: &Value, path: String, fields: &mut BTreeMap<String, BTreeSet<&'static str>>) {
    let kind = match value {
        Value::Null => "null",
        Value::Bool(_) => "bool",
        Value::Number(_) => "number",
        Value::String(_) => "text",
        Value::Array(items) => {
            for item in items.iter() {
                gather(item, format!("{path}[]"), fields);
            }
            "list"
        }
        Value::Object(all) => {
            for (name, value) in all {
                gather(value, format!("{path}.{name}"), fields);
            }
            return;
        }
    };
    fields.entry(path).or_default().insert(kind);
}

impl Shapes {
    #[track_caller]
    fn note(&mut self, s: &Sandbox, lines: &[&str]) {
        for line in lines {
            let output = s.run(&format!("--json {line}"));
            let report = serde_json::from_slice(&output.stdout)
                .unwrap_or_else(|_| panic!("{line}: {}", String::from_utf8_lossy(&output.stderr)));
            let words = if ["release ", "journal ", "hook "]
                .iter()
                .any(|start| line.starts_with(start))
            {
                2
            } else {
                1
            };
            gather(
                &report,
                String::new(),
                self.0
                    .entry(line.split(' ').take(words).collect::<Vec<_>>().join(" "))
                    .or_default(),
            );
        }
    }
}

#[test]
fn every_report_keeps_its_fields() {
    let s = Sandbox::new();
    let mut shapes = Shapes::default();
    s.write("house.ifc", HOUSE);
    s.write("wall.calc", "holds\n");
    s.write(
        "design.rules",
        "rule \"Rated\" for IfcWall: IfcWall_FireRating == \"F30\"",
    );
    s.write(
        "tenon.toml",
        "[[owner]]\nname = \"Architect\"\nclasses = [\"IfcWall\"]\n",
    );
    s.write("../base.ifc", HOUSE);
    s.write(
        "../frame.opl",
        include_str!("../../fixtures/programs/frame.opl"),
    );
    s.write(
        "order.poml",
        "addpart \"Frame\", [[\"width\", 7]], <frame>;",
    );
    shapes.note(
        &s,
        &[
            "init",
            "config user.name Architect",
            "config user.name",
            "run ../frame.opl --on frame.dxf",
            "journal show frame.dxf",
            "status",
            "commit -m Start",
        ],
    );
    shapes.note(
        &s,
        &[
            "set walls house.ifc --class IfcWall",
            "set",
            "bind wall.calc --to @walls",
            "bind",
            "impact house.ifc",
            "commit -m Bind",
            "parts",
            "solve frame.dxf",
        ],
    );
    shapes.note(
        &s,
        &[
            "release create first",
            "release promote first",
            "release reject first -m No",
            "release approve first",
            "release promote first",
            "release list",
            "release show first",
        ],
    );
    shapes.note(
        &s,
        &[
            "release export first ../out",
            "remote add origin ../hub",
            "push",
            "clone ../hub ../copy",
            "fetch",
            "pull",
            "switch -c side",
            "switch main",
            "branch",
        ],
    );
    s.diverge(
        |s| s.edit("house.ifc", &rate("North wall", "F60")),
        |s| {
            s.edit(
                "house.ifc",
                &format!(
                    "{} modtranslate 1, 0, [<Column 1>];",
                    rate("North wall", "F90")
                ),
            )
        },
    );
    shapes.note(
        &s,
        &[
            "diff main other --variants",
            "merge other --plan ../plan.opl",
            "merge other",
            "status",
            "resolve",
            "merge --abort",
            "merge other",
            "resolve --theirs",
            "merge --continue",
        ],
    );
    shapes.note(
        &s,
        &[
            "stale",
            "update",
            "check",
            "release create second",
            "freeze wall.calc --reason Fine",
            "stale",
            "modernise wall.calc",
            "unbind wall.calc",
            "commit -m Settle",
        ],
    );
    shapes.note(
        &s,
        &[
            "release create second --waive Rated --reason Fine",
            "release withdraw second",
            "undo --list",
            "undo",
            "log",
            "log \"house.ifc#North wall\"",
            "show other",
            "objects 'house.ifc#North wall'",
        ],
    );
    s.export_again("house.ifc", 1, Renew::All);
    s.write("wall.calc", "holds still\n");
    s.write("../move.poml", s.poids("modtranslate 1, 0, [<Column 2>];"));
    shapes.note(
        &s,
        &[
            "diff",
            "diff-files ../base.ifc house.ifc",
            "restore house.ifc wall.calc",
            "apply ../base.ifc ../move.poml -o ../ours.ifc",
        ],
    );
    shapes.note(
        &s,
        &[
            "merge-file ../base.ifc ../ours.ifc house.ifc ../merged.ifc",
            "revert other",
            "cherry-pick other",
            "branch -d side",
            "journal clear frame.dxf",
        ],
    );
    shapes.note(
        &s,
        &[
            "archive ../archive",
            "operations",
            "hook list",
            "verify",
            "gc",
            "man ../pages",
            "demo --files-only",
        ],
    );
    let section = |(command, fields): (String, BTreeMap<String, BTreeSet<&str>>)| {
        let lines = fields
            .into_iter()
            .map(|(path, kinds)| format!("  {path}: {}\n", Vec::from_iter(kinds).join(" or ")));
        format!("{command}\n{}", lines.collect::<String>())
    };
    insta::assert_snapshot!(shapes.0.into_iter().map(section).collect::<String>());
}
