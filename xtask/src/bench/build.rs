//! How long a new user waits for the first command of the README.

use std::fs;
use std::time::Instant;

use anyhow::Result;

use super::report;
use crate::process;
use crate::workspace::{self, cargo};

/// Compares a release build with a mere check of the same code, since that ratio depends little on
/// the machine. Downloads are not timed.
pub fn table() -> Result<String> {
    process::run(cargo().args(["fetch", "--locked"]))?;
    let build = seconds("build")?;
    let check = seconds("check")?;
    Ok(report::table(
        &["Work", "Build (s)", "Check (s)", "Ratio"],
        &[format!(
            "| Release, from nothing | {build:.0} | {check:.0} | {:.2} |",
            build / check
        )],
    ))
}

fn seconds(subcommand: &str) -> Result<f64> {
    let folder = workspace::scratch("cold-build")?;
    if folder.exists() {
        fs::remove_dir_all(&folder)?;
    }
    let start = Instant::now();
    process::run(
        cargo()
            .args([subcommand, "--release", "--quiet", "--target-dir"])
            .arg(&folder),
    )?;
    let elapsed = start.elapsed().as_secs_f64();
    fs::remove_dir_all(&folder)?;
    Ok(elapsed)
}
