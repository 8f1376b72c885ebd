//! A project with a long past, and the size of a real one.

use std::time::Duration;

use anyhow::{Context, Result};

use super::measure::measure_expecting;
use super::report::{peak, seconds, size, table, yes_or_no};
use super::tool::{Project, Tool};
use crate::workspace;

const FILES: usize = 500;
const COMMITS: usize = 5000;
const MEASURED: usize = 20;
const BINDINGS: usize = 50;

fn plan(file: usize, version: usize) -> String {
    (0..20)
        .map(|line| {
            format!(
                "addline {file}, {line}, {}, 30, <l{line}>;\n",
                if line == version % 20 { version } else { 0 }
            )
        })
        .collect()
}

pub fn tables(tools: &[Tool; 2], runs: usize) -> Result<String> {
    Ok(format!(
        "{}\n\n{}",
        long_past(&tools[0], runs)?,
        real_size(tools)?
    ))
}

fn long_past(tenon: &Tool, runs: usize) -> Result<String> {
    let project = Project::init(tenon)?;
    for file in 0..FILES {
        project.write(&format!("{file}.poml"), &plan(file, 0))?;
    }
    project.run(&["commit", "-m", "Start"])?;
    project.run(&["branch", "start"])?;
    let mut commits = Vec::new();
    for commit in 0..COMMITS - 1 {
        // Bindings slow each commit down, so they come just before those that are measured. They
        // pin the first version.
        for file in (0..BINDINGS).filter(|_| commit == COMMITS - MEASURED - 1) {
            project.run(&[
                "bind",
                &format!("{}.poml", FILES - 1 - file),
                "--to",
                &format!("start:{file}.poml#l1"),
            ])?;
        }
        project.write(
            &format!("{}.poml", commit % FILES),
            &plan(commit % FILES, 1 + commit / FILES),
        )?;
        commits.push(project.run(&["commit", "-m", "Edit"])?);
    }
    std::thread::sleep(Duration::from_secs(3));
    project.status()?;
    let mut rows = vec![("commit".to_owned(), commits.split_off(COMMITS - MEASURED))];
    for (command, status) in [
        ("status", 0),
        ("log -n 20", 0),
        ("log 7.poml#l1", 0),
        ("stale", 1),
    ] {
        let arguments: Vec<&str> = command.split(' ').collect();
        rows.push((
            command.to_owned(),
            (0..runs)
                .map(|_| measure_expecting(&mut project.command(&arguments), status))
                .collect::<Result<_>>()?,
        ));
    }
    let rows: Vec<String> = rows
        .iter()
        .map(|(command, costs)| {
            format!(
                "| `{command}` | {:.3} | {:.0} |",
                seconds(costs),
                peak(costs)
            )
        })
        .collect();
    Ok(table(
        &[
            &format!("{COMMITS} commits, {FILES} files, {BINDINGS} obsolete bindings"),
            "Tenon (s)",
            "Peak (MiB)",
        ],
        &rows,
    ))
}

fn real_size(tools: &[Tool; 2]) -> Result<String> {
    let mut versions: Vec<_> = workspace::corpus()
        .join("ifc-history/simple-ifc")
        .read_dir()
        .context("there is no corpus")?
        .flatten()
        .map(|entry| entry.path())
        .collect();
    versions.sort();
    let packed = |tool| {
        let project = Project::init(tool)?;
        for version in versions.iter() {
            project.commit(version)?;
        }
        project.run(&["gc"]).and_then(|_| project.store_size())
    };
    let tenon: u64 = packed(&tools[0])?;
    let git: u64 = packed(&tools[1])?;
    let ratio = tenon as f64 / git as f64;
    let row = format!(
        "| {} versions of `simple-ifc` | {} | {} | {ratio:.2} | 2.00 | {} |",
        versions.len(),
        size(tenon),
        size(git),
        yes_or_no(ratio <= 2.0)
    );
    Ok(table(
        &["Store after `gc`", "Tenon", "git", "Ratio", "Target", "Met"],
        &[row],
    ))
}
