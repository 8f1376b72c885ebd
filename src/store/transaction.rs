//! Changes working files and refs together: all of them, or none.
//!
//! New contents are staged in the store first, so a full disk changes nothing. Writing the list of
//! steps is the point of no return: after a crash, the next process finishes the list.

use std::fs;
use std::path::{Component, Path, PathBuf};
use std::time::SystemTime;

use super::{Id, Lock, Store, disk, record, undo};
use crate::error::{Error, Result};
use crate::model::{Age, Digest, Pair};

const STAGE: &str = "tenon-stage";
pub(super) const STEPS: &str = "steps";
/// Where files that the user gave up are kept.
pub const DISCARDED: &str = "discarded";

#[derive(bincode::Encode, bincode::Decode)]
pub struct FileWrite {
    /// Relative to the store if `is_in_store`, and else to the folder that holds the store.
    pub path: String,
    pub is_in_store: bool,
    /// The digest of the new content. `None` for a removal.
    pub digest: Option<Digest>,
    /// The stored file that it replaces. `undo` can read that from the store, so no copy is kept.
    pub replaces: Option<Id>,
}

#[derive(Default, bincode::Encode, bincode::Decode)]
pub struct TransactionPlan {
    /// What `undo` calls it. Without one, it cannot be undone.
    pub label: Option<String>,
    /// The number of the record that it undoes.
    pub takes_back: Option<u64>,
    pub steps: Vec<FileWrite>,
}

/// Changes whenever a file is saved.
#[derive(PartialEq)]
struct FileStamp {
    size: u64,
    modified: Option<SystemTime>,
}

/// `None` if there is no plain file at the path.
fn stamp(path: &Path) -> Option<FileStamp> {
    let file = fs::symlink_metadata(path)
        .ok()
        .filter(fs::Metadata::is_file)?;
    Some(FileStamp {
        size: file.len(),
        modified: file.modified().ok(),
    })
}

pub struct Transaction<'a> {
    store: &'a Store,
    pub(super) plan: TransactionPlan,
    discards: Option<PathBuf>,
    /// Git's list of refs, as the steps so far leave it.
    pub(super) packed_refs: Option<Vec<u8>>,
    /// The newest format among the versions that it puts on a ref.
    pub(super) format: u32,
    /// The working files that were read to plan it, and their state at that time.
    seen: Vec<(PathBuf, Option<FileStamp>)>,
}

impl FileWrite {
    pub fn target(&self, store: &Path) -> PathBuf {
        let root = if self.is_in_store {
            store
        } else {
            store.parent().unwrap_or(store)
        };
        root.join(&self.path)
    }
}

impl TransactionPlan {
    /// A store on a shared drive can come from anyone, so its steps must stay within it and its
    /// project.
    pub(super) fn decode(store: &Path, bytes: &[u8]) -> Result<Self> {
        let plan: Self = record::decode(bytes)?;
        let is_safe = |step: &FileWrite| {
            let is_link =
                |path: &Path| fs::symlink_metadata(path).is_ok_and(|found| found.is_symlink());
            let names: Vec<_> = Path::new(&step.path).components().collect();
            (step.is_in_store || store.ends_with(super::FOLDER))
                && names
                    .iter()
                    .all(|name| matches!(name, Component::Normal(_)))
                && !step
                    .target(store)
                    .ancestors()
                    .take(names.len())
                    .any(is_link)
        };
        match plan.steps.iter().find(|step| !is_safe(step)) {
            Some(step) => Err(Error::damaged(format!(
                "a list of steps leads outside it, to {:?}",
                step.path
            ))),
            None => Ok(plan),
        }
    }
}

/// The file that holds what a step writes, or what it replaced.
pub(super) fn step_file(folder: &Path, number: usize, age: Age) -> PathBuf {
    folder.join(match age {
        Age::Old => format!("{number}.old"),
        Age::New => format!("{number}.new"),
    })
}

fn staged_files(store: &Path, number: usize) -> Pair<PathBuf> {
    Pair::from_fn(|age| step_file(&store.join(STAGE), number, age))
}

fn clear_stage(store: &Path) {
    // What is left does no harm, and the next lock tries again.
    let _ = fs::remove_dir_all(store.join(STAGE));
}

fn new_discard_folder(store: &Path) -> PathBuf {
    let folders = (1..).map(|number: u32| store.join(DISCARDED).join(number.to_string()));
    folders
        .into_iter()
        .find(|folder| !folder.exists())
        .unwrap_or_default()
}

impl<'a> Transaction<'a> {
    pub fn new(store: &'a Store, _: &Lock, label: Option<String>) -> Self {
        Self {
            store,
            plan: TransactionPlan {
                label,
                ..TransactionPlan::default()
            },
            discards: None,
            packed_refs: None,
            format: super::FIRST_FORMAT,
            seen: Vec::new(),
        }
    }

    pub(super) fn store(&self) -> &'a Store {
        self.store
    }

    fn set(
        &mut self,
        path: &str,
        is_in_store: bool,
        content: Option<&[u8]>,
        replaces: Option<Id>,
    ) -> Result<()> {
        let step = FileWrite {
            path: path.to_owned(),
            is_in_store,
            digest: content.map(Digest::of),
            replaces,
        };
        if let Some(content) = content {
            let new = step_file(
                &self.store.path.join(STAGE),
                self.plan.steps.len(),
                Age::New,
            );
            disk::write(&new, content)?;
            disk::keep_permissions(&step.target(&self.store.path), &new);
        }
        self.plan.steps.push(step);
        Ok(())
    }

    /// Call this before reading a working file to decide about it. If the file is saved after that,
    /// the transaction fails and changes nothing.
    pub fn watch(&mut self, path: &Path) {
        self.seen.push((path.to_owned(), stamp(path)));
    }

    /// Writes or removes a working file. Steps run in the order in which they are given.
    pub fn set_file(&mut self, path: &str, content: Option<&[u8]>) -> Result<()> {
        self.set(path, false, content, None)
    }

    /// Like `set_file`, for a working file that equals the stored file `stored`.
    pub fn replace_file(
        &mut self,
        path: &str,
        stored: Option<Id>,
        content: Option<&[u8]>,
    ) -> Result<()> {
        self.set(path, false, content, stored)
    }

    pub fn set_in_store(&mut self, path: &str, content: Option<&[u8]>) -> Result<()> {
        self.set(path, true, content, None)
    }

    /// The working files that it changes.
    pub fn files(&self) -> impl Iterator<Item = &str> {
        self.plan
            .steps
            .iter()
            .filter(|step| !step.is_in_store)
            .map(|step| step.path.as_str())
    }

    /// Keeps a copy of uncommitted work, and returns where it will be.
    pub fn keep_copy(&mut self, path: &str, content: &[u8]) -> Result<PathBuf> {
        let copy = self
            .discards
            .get_or_insert_with(|| new_discard_folder(&self.store.path))
            .join(path);
        let in_store = copy.strip_prefix(&self.store.path).unwrap_or(&copy);
        self.set_in_store(&in_store.to_string_lossy(), Some(content))?;
        Ok(copy)
    }

    fn check_files(&self) -> Result<()> {
        if let Some((path, _)) = self.seen.iter().find(|(path, seen)| stamp(path) != *seen) {
            return Err(Error::busy(
                format!("{} was saved while Tenon worked", path.display()),
                "Try again.",
            ));
        }
        for step in self.plan.steps.iter().filter(|step| !step.is_in_store) {
            disk::check_not_held(&step.target(&self.store.path))?;
        }
        Ok(())
    }

    pub fn commit(self) -> Result<()> {
        let store = &self.store.path;
        let steps = &self.plan.steps;
        self.store.flush()?;
        if steps.is_empty() {
            return Ok(());
        }
        self.check_files()?;
        self.store.raise_format(self.format)?;
        let list = store.join(STAGE).join(STEPS);
        disk::create_folder(&store.join(STAGE))?;
        disk::replace(&list, &record::encode(&self.plan))?;
        for (number, step) in steps.iter().enumerate() {
            if let Err(error) = run(store, number, step) {
                return Err(match roll_back(store, &steps[..number]) {
                    Ok(()) => error,
                    Err(_) => error.with_hint(
                        "Put that right. The next command then finishes what this one began.",
                    ),
                });
            }
        }
        // The change is made. If tidying up fails, the next command does it.
        let _ = conclude(store, &self.plan).and_then(|()| self.store.join_small_packs());
        Ok(())
    }
}

impl Drop for Transaction<'_> {
    fn drop(&mut self) {
        if !is_pending(&self.store.path) {
            clear_stage(&self.store.path);
        }
    }
}

/// Doing a step twice is the same as doing it once.
fn run(store: &Path, number: usize, step: &FileWrite) -> Result<()> {
    let Pair { old, new } = staged_files(store, number);
    let target = step.target(store);
    if step.digest.is_some() && !new.exists() {
        return Ok(());
    }
    if target.is_file() && !old.exists() {
        disk::duplicate(&target, &old)?;
    }
    if step.digest.is_some() {
        // An earlier failure may have left an empty folder where the file belongs.
        let _ = fs::remove_dir(&target);
        return disk::rename(&new, &target);
    }
    if target.is_file() {
        disk::remove(&target)?;
    }
    // Folders are not versioned, so a folder is removed with its last file. In the store the top
    // two levels stay, such as `refs/heads`.
    let levels = Path::new(&step.path)
        .components()
        .count()
        .saturating_sub(if step.is_in_store { 3 } else { 1 });
    for folder in target.ancestors().skip(1).take(levels) {
        if fs::remove_dir(folder).is_err() {
            break;
        }
    }
    Ok(())
}

/// Takes back the steps that have run, and then removes the list, so that nobody finishes it.
fn roll_back(store: &Path, done: &[FileWrite]) -> Result<()> {
    for (number, step) in done.iter().enumerate().rev() {
        take_back(store, number, step)?;
    }
    disk::remove(&store.join(STAGE).join(STEPS))
}

/// Leaves the stage as it was before the step, so that the list can still be finished after a crash
/// here.
fn take_back(store: &Path, number: usize, step: &FileWrite) -> Result<()> {
    let Pair { old, new } = staged_files(store, number);
    let target = step.target(store);
    if step.digest.is_some() {
        disk::duplicate(&target, &new)?;
    }
    if old.exists() {
        let _ = fs::remove_dir(&target);
        disk::rename(&old, &target)
    } else {
        disk::remove(&target)
    }
}

/// The stage, with what the steps replaced, becomes the record from which `undo` works.
fn conclude(store: &Path, plan: &TransactionPlan) -> Result<()> {
    let stage = store.join(STAGE);
    if plan.label.is_none() {
        return disk::remove(&stage.join(STEPS));
    }
    for (number, step) in plan.steps.iter().enumerate() {
        if step.replaces.is_some() {
            disk::remove(&step_file(&stage, number, Age::Old))?;
        }
    }
    undo::keep_record(store, &stage)
}

pub(super) fn is_pending(store: &Path) -> bool {
    store.join(STAGE).join(STEPS).exists()
}

pub(super) fn recover(store: &Path) -> Result<()> {
    let list = store.join(STAGE).join(STEPS);
    if let Some(bytes) = disk::read_if_present(&list)? {
        let modified = |path: &Path| stamp(path).and_then(|stamp| stamp.modified);
        let plan = TransactionPlan::decode(store, &bytes)?;
        let began = modified(&list);
        let discards = new_discard_folder(store);
        for (number, step) in plan.steps.iter().enumerate() {
            let is_due =
                step.digest.is_none() || step_file(&store.join(STAGE), number, Age::New).exists();
            // Someone may have saved the file since the crash.
            if is_due && !step.is_in_store && modified(&step.target(store)) >= began {
                disk::duplicate(&step.target(store), &discards.join(&step.path))?;
            }
            run(store, number, step)?;
        }
        conclude(store, &plan)?;
    }
    clear_stage(store);
    Ok(())
}
