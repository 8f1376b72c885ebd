//! Rules and the report on the large model, and constraints on a large drawing.

use std::fmt::Write;
use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};

use super::measure::{Cost, measure_expecting};
use super::model::Model;
use super::report::{peak, seconds, table, yes_or_no};
use super::tool::{Project, Tool};
use crate::python::Python;

const EDITS: usize = 100;

fn rules() -> String {
    let forms = [
        "for Wall in IfcWall: IF Wall_IsExternal THEN Wall_ThermalTransmittance <= 0.4",
        "for Storey in IfcBuildingStorey: IfcElement_COUNT >= IfcDoor_COUNT * 1.",
        "for Element in IfcElement: Element_Name != \"\" && abs(Element_Z) < 100",
        "for Door in IfcDoor: Door_OverallWidth * Door_OverallHeight >= 1.",
        "for Building in IfcBuilding: sum(IfcWindow_OverallWidth) <= 1000",
    ];
    (0..20)
        .map(|number| {
            format!(
                "rule \"{number}\" {}{number}\n",
                forms[number % forms.len()]
            )
        })
        .collect()
}

/// One connected truss of 10,000 points: a line for each panel, tied to the one before by three
/// bars.
fn truss() -> Result<String> {
    let mut text = "addline 0, 0, 0, 3, <p0>; addconstraint \"fixed\", [<p0>];\n".to_owned();
    for post in 1..5000 {
        let before = post - 1;
        let x = 4 * post;
        writeln!(
            text,
            "addline {x}, 0, {x}, 3, <p{post}>; addconstraint \"distance\", [<p{post}>], 3, \
             <h{post}>;"
        )?;
        for (from, to, length) in [(1, 1, 4), (2, 1, 5), (2, 2, 4)] {
            writeln!(
                text,
                "addconstraint \"distance\", [[<p{before}>, {from}], [<p{post}>, {to}]], {length};"
            )?;
        }
    }
    Ok(text)
}

pub fn table_of(tenon: &Tool, binary: &Path, model: &Model, runs: usize) -> Result<String> {
    let mut commits = Vec::new();
    let mut checks = Vec::new();
    let mut reports = Vec::new();
    for _ in 0..runs {
        let project = Project::init(tenon)?;
        commits.push(project.commit(&model.base)?);
        project.write("design.rules", &rules())?;
        checks.push(measure_expecting(&mut project.command(&["check"]), 1)?);
        reports.push(measure_expecting(
            project
                .command(&["diff-files", "--html", "report.html"])
                .args([&model.base, &model.exported]),
            0,
        )?);
    }
    let project = Project::init(tenon)?;
    project.write("truss.opl", &truss()?)?;
    let drawing = project.run(&["run", "truss.opl", "--on", "truss.dxf"])?;
    let edit = |post: usize, count: usize| -> Result<Vec<Cost>> {
        let steps = (0..count).map(|step| {
            format!(
                "moddimension {}, [<h{post}>];\n",
                3.001 + 0.001 * step as f64
            )
        });
        project.write("edit.poml", &steps.collect::<String>())?;
        (0..runs)
            .map(|_| project.run(&["apply", "truss.dxf", "edit.poml", "-o", "edited.dxf"]))
            .collect()
    };
    let each = |[many, one]: [&[Cost]; 2], count: usize| {
        (seconds(many) - seconds(one)) / (count - 1) as f64
    };
    let near = [edit(4990, EDITS)?, edit(4990, 1)?];
    let far = [edit(1, 4)?, edit(1, 1)?];
    let row = |work: &str, time: f64, costs: &[Cost], most: f64| {
        format!(
            "| {work} | {time:.4} | {most:.2} | {} | {:.0} |",
            yes_or_no(time <= most),
            peak(costs)
        )
    };
    let rows = [
        row(
            "Twenty rules, against the first commit",
            seconds(&checks),
            &checks,
            seconds(&commits),
        ),
        row(
            "`diff-files --html` on a re-export",
            seconds(&reports),
            &reports,
            15.0,
        ),
        row(
            "Solving an edit that moves 20 of 10,000 points",
            each([&near[0], &near[1]], EDITS),
            &near[0],
            0.1,
        ),
        row(
            "Solving an edit that moves all 10,000",
            each([&far[0], &far[1]], 4),
            &far[0],
            0.1,
        ),
        row(
            "The smaller edit as a process, with reading and writing the DXF",
            seconds(&near[1]),
            &near[1],
            0.1,
        ),
    ];
    let mut judge: Command = Python::prepare()?.interpreter();
    let sketches = judge
        .arg("judge_sketches.py")
        .args([binary, binary])
        .output()?;
    ensure!(sketches.status.success(), "the sketches were not solved");
    let sketches: Vec<String> = String::from_utf8(sketches.stdout)?
        .lines()
        .take(2)
        .map(|line| line.trim().to_owned())
        .collect();
    let table = table(
        &["Work", "Tenon (s)", "Target (s)", "Met", "Peak (MiB)"],
        &rows,
    );
    Ok(format!(
        "{table}\n\nDrawing the truss took {:.1} s. Sketches: {}.",
        seconds(&[drawing]),
        sketches.join("; ")
    ))
}
