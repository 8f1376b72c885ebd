//! The versions of the large model, generated once for each size.

use std::fs;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use super::measure::measure;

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

/// The GlobalIds of the first and the last object, which lie far apart.
fn far_apart(file: &Path) -> Result<[String; 2]> {
    let is_object = |line: &&str| {
        !["IFCREL", "PROPERT", "QUANTITY"]
            .iter()
            .any(|word| line.contains(word))
    };
    let mut ids = Vec::new();
    for line in BufReader::new(fs::File::open(file)?).split(b'\n') {
        ids.extend(
            Some(&*String::from_utf8_lossy(&line?))
                .filter(is_object)
                .and_then(|line| line.split_once("('")?.1.split('\'').next())
                .filter(|id| id.len() == 22 && !id.contains(' '))
                .map(str::to_owned),
        );
    }
    ids.first()
        .cloned()
        .zip(ids.pop())
        .map(Into::into)
        .with_context(|| format!("{} has no object to edit", file.display()))
}

impl Model {
    /// Each side renames one element.
    pub fn largest_real(tenon: &Path, count: usize) -> Result<Vec<(String, Self)>> {
        let mut files: Vec<PathBuf> = fs::read_dir(workspace::corpus().join("ifc"))
            .context("there is no corpus")?
            .flatten()
            .map(|entry| entry.path())
            .collect();
        files.sort_by_key(|file| std::cmp::Reverse(file.metadata().map_or(0, |found| found.len())));
        let prepare = |original: PathBuf| {
            let name = original
                .file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned();
            let folder = workspace::scratch(&name)?;
            fs::create_dir_all(&folder)?;
            let base = folder.join("base.ifc");
            let ours = folder.join("ours.ifc");
            let theirs = folder.join("theirs.ifc");
            let change = folder.join("change.poml");
            io::copy(
                &mut fs::File::open(original)?,
                &mut fs::File::create(&base)?,
            )?;
            for (id, side) in far_apart(&base)?.iter().zip([&ours, &theirs]) {
                fs::write(
                    &change,
                    format!("modfeature \"Name\", [\"Edited\"], [<ifc:{id}>];"),
                )?;
                measure(
                    Command::new(tenon)
                        .arg("apply")
                        .args([&base, &change])
                        .arg("-o")
                        .arg(side),
                )?;
            }
            Ok((
                name,
                Self {
                    base,
                    exported: ours.clone(),
                    ours,
                    theirs,
                },
            ))
        };
        files.into_iter().take(count).map(prepare).collect()
    }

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
