//! Runs each `judge_*.py` in `xtask/python`, with the binary and the corpus as its arguments.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use crate::python::{self, Python};
use crate::{process, workspace};

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    binary: workspace::Binary,
    /// The folder of real models, instead of ../shared/corpus
    #[arg(long, value_name = "PATH")]
    corpus: Option<PathBuf>,
    /// Only the judges whose name contains this
    name: Option<String>,
}

/// Carries on after a failed judge, so that one run shows every finding.
pub fn run(options: &Options) -> Result<()> {
    let corpus = options.corpus.clone().unwrap_or_else(workspace::corpus);
    ensure!(
        corpus.is_dir() || options.corpus.is_none(),
        "there is no corpus at {}",
        corpus.display()
    );
    let has_corpus = corpus.is_dir();
    let wanted = options.name.as_deref().unwrap_or_default();
    let mut scripts = Vec::new();
    for entry in python::scripts()
        .read_dir()
        .context("cannot list the judges")?
    {
        let name = entry?.file_name().to_string_lossy().into_owned();
        if name.starts_with("judge_") && name.ends_with(".py") && name.contains(wanted) {
            scripts.push(name);
        }
    }
    scripts.sort();
    ensure!(!scripts.is_empty(), "no judge has such a name");

    let arguments = [options.binary.path()?, std::path::absolute(corpus)?];
    let python = Python::prepare()?;
    let mut failed = Vec::new();
    for script in scripts {
        println!("{script}");
        if !has_corpus
            && std::fs::read_to_string(python::scripts().join(&script))?.contains(".corpus")
        {
            println!("  left out, since it needs real files; name their folder with --corpus");
            continue;
        }
        if let Err(error) = process::run(python.interpreter().arg(script).args(&arguments)) {
            failed.push(format!("{error:#}"));
        }
    }
    ensure!(failed.is_empty(), "{}", failed.join("\n       "));
    Ok(())
}
