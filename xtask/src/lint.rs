//! Format, lint and type checks for both languages.

use std::process::Command;

use anyhow::{Result, ensure};

use crate::process;
use crate::python::Python;
use crate::workspace::cargo;

/// Carries on after a failed check, so that one run shows every finding.
pub fn run() -> Result<()> {
    let python = Python::prepare()?;
    let checks: [(Command, &str); 5] = [
        (cargo(), "fmt --all --check"),
        (cargo(), "clippy --workspace --all-targets -- -D warnings"),
        (
            python.module("ruff"),
            "check --config pyproject.toml . ../../src/hooks",
        ),
        (
            python.module("ruff"),
            "format --check --config pyproject.toml . ../../src/hooks",
        ),
        (python.module("mypy"), ". ../../src/hooks/tenon_hooks"),
    ];
    let mut failures = Vec::new();
    for (mut command, arguments) in checks {
        if let Err(error) = process::run(command.args(arguments.split(' '))) {
            failures.push(format!("{error:#}"));
        }
    }
    ensure!(failures.is_empty(), "{}", failures.join("\n       "));
    Ok(())
}
