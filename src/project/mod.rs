//! A project folder and what can be done in it. Functions here return reports and never print.
//!
//! `Project` is only the open folder with its store and lock. Each task is a module of functions
//! that take it, or just its `History` if they need no working file.

// A module uses only those in the groups before its own.

mod activity;
pub mod address;
pub mod config;
mod merge_state;
mod remote_address;
mod revisions;

pub mod owners;
pub mod remotes;
pub mod working;

pub mod bindings;
pub mod checking;
pub mod clashing;
pub mod modelling;

pub mod committed;
pub mod reading;

pub mod merge;

pub mod everyday;

pub mod handover;
pub mod share;

pub mod files;
pub mod git_setup;
pub mod upkeep;
pub mod verify;

use std::path::{Path, PathBuf};

use crate::error::{Error, IoContext, Result};
use crate::history::History;
use crate::store::{self, Head, Id, Lock, Store, Transaction};

pub struct Project {
    root: PathBuf,
    /// The folder from which the user's paths start.
    here: PathBuf,
    history: History,
    lock: Option<Lock>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Read,
    /// Waits until no other process is writing.
    Write,
}

fn root_of(here: &Path) -> Option<&Path> {
    here.ancestors()
        .find(|folder| folder.join(store::FOLDER).is_dir())
}

fn require_free(folder: &Path) -> Result<()> {
    if !store::disk::is_free(folder) {
        return Err(Error::refused(
            format!("{} is there already, and is not empty", folder.display()),
            "Name a new folder.",
        ));
    }
    Ok(())
}

impl Project {
    pub fn init(folder: &Path) -> Result<Self> {
        let store = folder.join(store::FOLDER);
        if store.exists() {
            let cause = format!("{} is a Tenon project already", folder.display());
            return Err(Error::refused(
                cause,
                "Run `tenon status` to see where it stands.",
            ));
        }
        store::disk::create_folder(folder)?;
        Store::create(&store)?;
        Self::open(folder, Access::Read)
    }

    /// A store without working files, for a team to push to.
    pub fn init_bare(folder: &Path) -> Result<()> {
        require_free(folder)?;
        Store::create(&std::path::absolute(folder).at("create", folder)?).map(drop)
    }

    /// Finds the project that `here` is in.
    pub fn open(here: &Path, access: Access) -> Result<Self> {
        let here = here.canonicalize().at("open", here)?;
        let root = root_of(&here).ok_or_else(|| {
            Error::not_found(
                format!("{} is not in a Tenon project", here.display()),
                "Go to a project's folder, or start one with `tenon init`.",
            )
        })?;
        let path = root.join(store::FOLDER);
        Store::check(&path)?;
        let lock = (access == Access::Write || Store::needs_recovery(&path))
            .then(|| Store::lock(&path))
            .transpose()?;
        let history = History::new(Store::open(&path)?);
        Ok(Self {
            root: root.to_owned(),
            history,
            lock: lock.filter(|_| access == Access::Write),
            here,
        })
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    /// The root of another project that this one lies in.
    pub fn enclosing(&self) -> Option<&Path> {
        root_of(self.root.parent()?)
    }

    pub fn store_path(&self) -> &Path {
        self.store().path()
    }

    fn store(&self) -> &Store {
        &self.history.store
    }

    fn lock(&self) -> Result<&Lock> {
        self.lock.as_ref().ok_or_else(|| {
            Error::refused(
                "the project is open for reading only",
                "Open it for writing.",
            )
        })
    }

    /// `activity` is what `undo` calls it.
    fn transaction(&self, activity: impl ToString) -> Result<Transaction<'_>> {
        Ok(Transaction::new(
            self.store(),
            self.lock()?,
            Some(activity.to_string()),
        ))
    }

    /// `None` before the first commit.
    fn head(&self) -> Result<Option<Id>> {
        match self.store().head()? {
            Head::Branch(name) => self.branch_tip(&name),
            Head::Detached(id) => Ok(Some(id)),
        }
    }

    fn branch_tip(&self, name: &str) -> Result<Option<Id>> {
        self.store().find_ref(&format!("{}{name}", store::BRANCHES))
    }

    /// The branch to which a new version would go.
    fn branch(&self) -> Result<String> {
        match self.store().head()? {
            Head::Branch(name) => Ok(name),
            Head::Detached(id) => Err(Error::refused(
                format!(
                    "the folder shows version {}, which is on no branch",
                    id.short()
                ),
                "Start one here with `tenon switch -c NAME`, or switch to one that `tenon branch` \
                 lists.",
            )),
        }
    }
}
