//! The acceptance cases that must pass. The other cases describe what Tenon cannot do yet.

use anyhow::{Context, Result, ensure};

use crate::suite::{self, Suite};
use crate::{process, workspace};

/// Regular expressions for the names of cases. `^links/` would name a whole group.
const MUST_PASS: &[&str] = &["^links/", "^finer/", "^space/", "^drawings/"];

/// The arguments that make the cases merge with `merge-file`, and in a project.
const WAYS_TO_MERGE: [&[&str]; 2] = [&[], &["--project"]];

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    binary: workspace::Binary,
    /// Regular expressions that select cases by name, instead of those that must pass
    #[arg(value_name = "PATTERN", default_values = MUST_PASS, hide_default_value = true)]
    patterns: Vec<String>,
}

pub fn run(options: &Options) -> Result<()> {
    let suite = Suite::find(&options.binary)?;
    let mut failed = Vec::new();
    // Each pattern runs alone, so that the suite refuses one that no longer matches any case.
    for pattern in &options.patterns {
        for way in WAYS_TO_MERGE {
            let label = [&[pattern.as_str()], way].concat().join(" ");
            println!("{label}");
            let mut command = suite.command("run-cases");
            command.args(way).arg("--").arg(pattern);
            let status = command
                .status()
                .with_context(|| process::cannot_start(&command))?;
            if !suite::has_passed(status)? {
                failed.push(label);
            }
        }
    }
    ensure!(failed.is_empty(), "cases failed: {}", failed.join(", "));
    Ok(())
}
