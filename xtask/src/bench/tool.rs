//! How each tool is asked to do the same piece of work.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

use anyhow::{Context, Result};

use super::measure::{Cost, measure, measure_expecting};
use super::model::Model;
use crate::workspace;

const FILE: &str = "model.ifc";

pub enum Tool {
    Tenon(PathBuf),
    Git,
}

/// A new project of one tool, in a folder that is removed afterwards.
pub struct Project<'a> {
    tool: &'a Tool,
    folder: PathBuf,
}

impl<'a> Project<'a> {
    pub fn init(tool: &'a Tool) -> Result<Self> {
        // Not in the system's temporary folder, which may be in memory and make syncing free.
        let folder = workspace::scratch(&format!("bench-{}", std::process::id()))?;
        if folder.exists() {
            fs::remove_dir_all(&folder)?;
        }
        fs::create_dir_all(&folder)?;
        let project = Self { tool, folder };
        measure(&mut match tool {
            Tool::Tenon(_) => project.command(&["init"]),
            // The sample hooks would count towards the store's size.
            Tool::Git => project.command(&["init", "--template="]),
        })?;
        Ok(project)
    }

    /// Saves a version into the project, untimed, and commits it.
    pub fn commit(&self, version: &Path) -> Result<Cost> {
        self.save(version, FILE)?;
        let commit = || measure(&mut self.command(&["commit", "-m", "Save the model"]));
        match self.tool {
            Tool::Tenon(_) => commit(),
            Tool::Git => Ok(measure(&mut self.command(&["add", FILE]))?.followed_by(commit()?)),
        }
    }

    pub fn run(&self, arguments: &[&str]) -> Result<Cost> {
        measure(&mut self.command(arguments))
    }

    pub fn write(&self, name: &str, text: &str) -> Result<()> {
        Ok(fs::write(self.folder.join(name), text)?)
    }

    pub fn diff_last_commit(&self) -> Result<Cost> {
        measure(&mut self.command(&["diff", "HEAD~1", "HEAD"]))
    }

    pub fn status(&self) -> Result<Cost> {
        measure(&mut self.command(&["status"]))
    }

    /// Git gets the edit without the exporter's noise, since a line diff would list all of it.
    pub fn diff_files(&self, model: &Model) -> Result<Cost> {
        match self.tool {
            Tool::Tenon(_) => measure(
                self.command(&["diff-files"])
                    .args([&model.base, &model.exported]),
            ),
            Tool::Git => measure_expecting(
                self.command(&["diff", "--no-index"])
                    .args([&model.base, &model.ours]),
                1,
            ),
        }
    }

    pub fn merge_file(&self, model: &Model) -> Result<Cost> {
        let Model {
            base, ours, theirs, ..
        } = model;
        let out = Path::new("merged").with_extension(base.extension().unwrap_or_default());
        let out = &*out.to_string_lossy();
        match self.tool {
            Tool::Tenon(_) => measure(
                self.command(&["merge-file"])
                    .args([base, ours, theirs])
                    .arg(out),
            ),
            Tool::Git => {
                self.save(ours, out)?;
                measure(self.command(&["merge-file", out]).args([base, theirs]))
            }
        }
    }

    /// The bytes in the store: Tenon's as it stands, git's after packing.
    pub fn store_size(&self) -> Result<u64> {
        let store = match self.tool {
            Tool::Tenon(_) => ".tenon",
            Tool::Git => {
                measure(&mut self.command(&["gc"]))?;
                ".git"
            }
        };
        folder_size(&self.folder.join(store)).with_context(|| format!("cannot measure {store}"))
    }

    /// Syncs the copy, so that the timed process does not pay for flushing it.
    pub fn save(&self, version: &Path, name: &str) -> Result<()> {
        let copy = self.folder.join(name);
        // Not `fs::copy`, which would keep a read-only mode.
        let copied = fs::File::open(version)
            .and_then(|mut from| io::copy(&mut from, &mut fs::File::create(&copy)?));
        copied.with_context(|| format!("cannot copy {}", version.display()))?;
        Ok(fs::File::options().write(true).open(copy)?.sync_all()?)
    }

    /// A command that sees none of the user's git settings.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = match self.tool {
            Tool::Tenon(program) => Command::new(program),
            Tool::Git => {
                let mut git = Command::new("git");
                // Background maintenance would run into the next measurement.
                git.args(["-c", "maintenance.auto=false"]);
                git
            }
        };
        for (name, _) in env::vars_os() {
            if name.as_encoded_bytes().starts_with(b"GIT_") {
                command.env_remove(name);
            }
        }
        for role in ["AUTHOR", "COMMITTER"] {
            command
                .env(format!("GIT_{role}_NAME"), "Benchmark")
                .env(format!("GIT_{role}_EMAIL"), "benchmark@example.org");
        }
        let nowhere = self.folder.join("no-config");
        command
            .env("GIT_CONFIG_NOSYSTEM", "1")
            .env("GIT_CONFIG_GLOBAL", &nowhere)
            .env("XDG_CONFIG_HOME", &nowhere)
            .current_dir(&self.folder)
            .args(arguments);
        command
    }
}

impl Drop for Project<'_> {
    fn drop(&mut self) {
        // What is left behind goes with the next `cargo clean`.
        let _ = fs::remove_dir_all(&self.folder);
    }
}

fn folder_size(folder: &Path) -> io::Result<u64> {
    let mut total = 0;
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let metadata = entry.metadata()?;
        total += if metadata.is_dir() {
            folder_size(&entry.path())?
        } else {
            metadata.len()
        };
    }
    Ok(total)
}
