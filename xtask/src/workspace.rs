//! Where the project's parts are, whichever folder a task is started from.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::process;

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .parent()
        .expect("xtask lies inside the project")
}

/// Cargo's target folder. Going by our own path honours every way of moving it.
pub fn target() -> Result<PathBuf> {
    let program = env::current_exe().context("cannot locate the xtask program")?;
    let target = program.ancestors().nth(2);
    Ok(target.context("run this through `cargo xtask`")?.into())
}

/// A place for files that tasks can make again, and that `cargo clean` removes.
pub fn scratch(name: &str) -> Result<PathBuf> {
    Ok(target()?.join("xtask").join(name))
}

pub fn cargo() -> Command {
    let mut command = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command.current_dir(root());
    command
}

#[derive(clap::Args)]
pub struct Binary {
    /// Use this binary, instead of a release build
    #[arg(long, value_name = "PATH")]
    tenon: Option<PathBuf>,
}

impl Binary {
    pub fn path(&self) -> Result<PathBuf> {
        Ok(std::path::absolute(
            self.tenon.clone().map_or_else(build_tenon, Ok)?,
        )?)
    }
}

pub fn corpus() -> PathBuf {
    root().join("../shared/corpus")
}

fn build_tenon() -> Result<PathBuf> {
    process::run(cargo().args(["build", "--release", "--bin", "tenon"]))?;
    let name = format!("tenon{}", env::consts::EXE_SUFFIX);
    Ok(target()?.join("release").join(name))
}

/// The acceptance suite, which lies beside the project together with its corpus.
pub fn acceptance_suite() -> Result<PathBuf> {
    let suite = root().join("../shared/acceptance");
    ensure!(
        suite.is_dir(),
        "there is no acceptance suite at {}\nThe trials and their corpus are not part of this \
         repository. Put the `shared` folder beside the project's folder.",
        suite.display()
    );
    Ok(suite)
}
