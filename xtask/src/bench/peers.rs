//! Other programs that compare IFC models by object.

use anyhow::Result;

use super::measure::measure;
use super::model::Model;
use super::report::{peak, seconds, table};
use super::tool::{Project, Tool};
use crate::python::Python;

/// One run each, since they take minutes.
pub fn table_of(tenon: &Tool, model: &Model) -> Result<String> {
    let python = Python::with("peers", "peers.txt")?;
    let project = Project::init(tenon)?;
    let files = [&model.base, &model.exported];
    let scratch = crate::workspace::scratch("peers")?.join("diff.json");
    let ours = project.diff_files(model)?;
    let bimdelta = measure(python.program("bimdelta").arg("diff").args(files))?;
    let all = [
        ("Tenon", ours),
        ("bimdelta", bimdelta),
        (
            "ifcdiff",
            measure(python.module("ifcdiff").arg("-o").arg(scratch).args(files))?,
        ),
    ];
    let rows = all.map(|(name, cost)| {
        format!(
            "| {name} | {:.2} | {:.1} | {:.0} |",
            seconds(&[cost]),
            seconds(&[cost]) / seconds(&[ours]),
            peak(&[cost])
        )
    });
    Ok(table(
        &["Diff of a re-export", "Time (s)", "Ratio", "Peak (MiB)"],
        &rows,
    ))
}
