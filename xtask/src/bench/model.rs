//! The versions of the large model, generated once for each size.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;

use crate::{process, workspace};

pub struct Model {
    pub base: PathBuf,
    /// The base with one edit.
    pub ours: PathBuf,
    /// The base with another edit.
    pub theirs: PathBuf,
    /// Our version, renumbered as by a fresh export.
    pub exported: PathBuf,
}

impl Model {
    pub fn prepare(megabytes: u32) -> Result<Self> {
        let folder = workspace::scratch(&format!("model-{megabytes}"))?;
        if !folder.exists() {
            let suite = workspace::acceptance_suite()?;
            eprintln!("Generating a model of {megabytes} MB");
            // An interrupted run must not leave half a model in the cache.
            let partial = folder.with_extension("partial");
            process::run(
                Command::new(suite.join("python"))
                    .arg(suite.join("big_model.py"))
                    .arg(megabytes.to_string())
                    .arg(&partial),
            )?;
            fs::rename(partial, &folder)?;
        }
        Ok(Self {
            base: folder.join("base.ifc"),
            ours: folder.join("ours.ifc"),
            theirs: folder.join("theirs.ifc"),
            exported: folder.join("exported.ifc"),
        })
    }
}
