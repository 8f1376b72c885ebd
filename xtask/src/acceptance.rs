//! The acceptance trials, repeated over several seeds.

use std::process::Stdio;

use anyhow::{Context, Result, ensure};

use crate::suite::{self, Suite};
use crate::{process, workspace};

/// These trials use real files as they are, so a second seed would only repeat them.
const UNSEEDED: &str = "^[a-z]+-(round-trip|history|real-diff|real-merge)/";
/// The suite's complaint about an empty selection. Its exit status is that of any usage error.
const NOTHING_SELECTED: &str = "no trial has such a name";

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    binary: workspace::Binary,
    /// Seed for the generated edits; repeat it for several
    #[arg(long = "seed", value_name = "N", default_values_t = [1, 2, 3])]
    seeds: Vec<u64>,
    /// Leave out the trials whose name matches
    #[arg(long, value_name = "PATTERN")]
    skip: Vec<String>,
    /// Keep the files of failed trials
    #[arg(long)]
    keep: bool,
    /// Regular expressions that select trials by name
    #[arg(value_name = "PATTERN", default_values = ["^ifc-", "^dxf-"])]
    patterns: Vec<String>,
}

pub fn run(options: &Options) -> Result<()> {
    let suite = Suite::find(&options.binary)?;
    let mut failed = Vec::new();
    for (index, seed) in options.seeds.iter().enumerate() {
        let is_repeat = index > 0;
        let skips = options
            .skip
            .iter()
            .map(String::as_str)
            .chain(is_repeat.then_some(UNSEEDED));
        let mut command = suite.command("run");
        command
            .arg(format!("--seed={seed}"))
            .args(skips.map(|pattern| format!("--skip={pattern}")))
            .args(options.keep.then_some("--keep"))
            .arg("--")
            .args(&options.patterns)
            .stdout(Stdio::inherit());

        println!("Seed {seed}");
        let output = command
            .output()
            .with_context(|| process::cannot_start(&command))?;
        let complaints = String::from_utf8_lossy(&output.stderr);
        if is_repeat && complaints.contains(NOTHING_SELECTED) {
            println!("None of these trials depends on the seed.");
            break;
        }
        eprint!("{complaints}");
        if !suite::has_passed(output.status)? {
            failed.push(seed.to_string());
        }
    }
    ensure!(
        failed.is_empty(),
        "trials failed with seed {}",
        failed.join(", ")
    );
    Ok(())
}
