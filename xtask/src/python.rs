//! The virtual environment for the scripts in `xtask/python`, created on first use.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};

use crate::{process, workspace};

const SYSTEM_PYTHON: &str = if cfg!(windows) { "python" } else { "python3" };
const VENV_PYTHON: &str = if cfg!(windows) {
    "Scripts/python.exe"
} else {
    "bin/python"
};

pub struct Python {
    venv: PathBuf,
}

impl Python {
    pub fn prepare() -> Result<Self> {
        Self::with("venv", "requirements.txt")
    }

    /// Installs the pinned packages of a list, unless they are there already.
    pub fn with(folder: &str, list: &str) -> Result<Self> {
        let python = Self {
            venv: workspace::scratch(folder)?,
        };
        let requirements = scripts().join(list);
        let wanted = fs::read(&requirements)
            .with_context(|| format!("cannot read {}", requirements.display()))?;
        let stamp = python.venv.join("installed.txt");
        if python.venv.join(VENV_PYTHON).exists() && fs::read(&stamp).is_ok_and(|had| had == wanted)
        {
            return Ok(python);
        }

        eprintln!("Installing Python tools into {}", python.venv.display());
        process::run(
            Command::new(SYSTEM_PYTHON)
                .args(["-m", "venv", "--clear"])
                .arg(&python.venv),
        )
        .context("this task needs Python 3.11 or later with its venv module")?;
        process::run(
            python
                .module("pip")
                .args(["install", "--quiet", "--disable-pip-version-check", "-r"])
                .arg(&requirements),
        )?;
        // Written last, so that an interrupted installation starts again.
        fs::write(stamp, wanted)?;
        Ok(python)
    }

    /// `python -m NAME`, in the folder of the scripts and their configuration.
    pub fn module(&self, name: &str) -> Command {
        let mut command = self.interpreter();
        command.args(["-m", name]);
        command
    }

    /// A command that a package has installed.
    pub fn program(&self, name: &str) -> Command {
        Command::new(self.venv.join(VENV_PYTHON).with_file_name(name))
    }

    /// Caches go into the environment, which keeps them out of the source tree.
    pub fn interpreter(&self) -> Command {
        let mut command = Command::new(self.venv.join(VENV_PYTHON));
        command
            .current_dir(scripts())
            .env("PYTHONDONTWRITEBYTECODE", "1")
            .env("RUFF_CACHE_DIR", self.venv.join("ruff-cache"))
            .env("MYPY_CACHE_DIR", self.venv.join("mypy-cache"));
        command
    }
}

/// Runs a script whose one argument is its output, given relative to the project's root.
pub fn generate(script: &str, output: &str) -> Result<()> {
    let path = workspace::root().join(output);
    process::run(Python::prepare()?.interpreter().arg(script).arg(path))?;
    eprintln!("Wrote {output}");
    Ok(())
}

pub fn scripts() -> PathBuf {
    workspace::root().join("xtask").join("python")
}
