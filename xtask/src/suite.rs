//! The acceptance suite, which lies beside the project together with its corpus.

use std::path::PathBuf;
use std::process::{Command, ExitStatus};

use anyhow::{Result, bail};

use crate::workspace::{self, Binary};

pub struct Suite {
    folder: PathBuf,
    tenon: PathBuf,
}

impl Suite {
    pub fn find(binary: &Binary) -> Result<Self> {
        Ok(Self {
            folder: workspace::acceptance_suite()?,
            tenon: binary.path()?,
        })
    }

    /// One of the suite's scripts, set to test our binary.
    pub fn command(&self, script: &str) -> Command {
        let mut command = Command::new(self.folder.join(script));
        command
            .current_dir(workspace::root())
            .arg("--tenon")
            .arg(&self.tenon);
        command
    }
}

/// A script exits with 1 if Tenon failed. Any other failure is the script's own.
pub fn has_passed(status: ExitStatus) -> Result<bool> {
    match status.code() {
        Some(0) => Ok(true),
        Some(1) => Ok(false),
        _ => bail!("the acceptance suite could not run ({status})"),
    }
}
