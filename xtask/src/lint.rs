//! Format, lint and type checks for Rust, Python and the page.

use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::python::Python;
use crate::workspace::cargo;
use crate::{process, skipped};

fn web(program: &str) -> Command {
    let root = crate::workspace::root();
    let mut command = Command::new(if program.contains('/') {
        root.join(program)
    } else {
        program.into()
    });
    command.current_dir(root);
    command
}

/// Carries on after a failed check, so that one run shows every finding.
pub fn run() -> Result<()> {
    let python = Python::prepare()?;
    process::run(web("npm").args(["ci", "--silent", "--prefix", "xtask/web"]))
        .context("this task needs Node.js and npm")?;
    let checks: [(Command, &str); 8] = [
        (
            web("xtask/web/node_modules/.bin/tsc"),
            "--project xtask/web",
        ),
        (
            web("xtask/web/node_modules/.bin/eslint"),
            "--config xtask/web/eslint.config.js src/view/page xtask/web",
        ),
        (cargo(), "fmt --check --manifest-path tests/fuzz/Cargo.toml"),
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
    if let Err(error) = skipped::check() {
        failures.push(format!("{error:#}"));
    }
    ensure!(failures.is_empty(), "{}", failures.join("\n       "));
    Ok(())
}
