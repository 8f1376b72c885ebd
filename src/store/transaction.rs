//! Changes working files and refs together: all of them, or none.
//!
//! New contents are staged in the store first, so a full disk changes nothing. Writing the list of steps
//! is the point of no return: after a crash, the next process finishes the list.

use std::fs;
use std::path::{Path, PathBuf};

use super::{Lock, Store, disk, record};
use crate::error::Result;

const STAGE: &str = "tenon-stage";
const STEPS: &str = "steps";
/// Where files that the user gave up are kept.
const DISCARDED: &str = "discarded";

#[derive(bincode::Encode, bincode::Decode)]
struct Step {
    /// From the folder that holds the store, or from the store itself.
    path: String,
    is_in_store: bool,
    is_removal: bool,
}

pub struct Transaction<'a> {
    store: &'a Store,
    steps: Vec<Step>,
    discards: Option<PathBuf>,
}

impl Step {
    fn target(&self, store: &Path) -> PathBuf {
        store
            .parent()
            .filter(|_| !self.is_in_store)
            .unwrap_or(store)
            .join(&self.path)
    }
}

fn staged(store: &Path, number: usize, side: &str) -> PathBuf {
    store.join(STAGE).join(format!("{number}.{side}"))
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
    pub fn new(store: &'a Store, _: &Lock) -> Self {
        Self {
            store,
            steps: Vec::new(),
            discards: None,
        }
    }

    pub(super) fn store(&self) -> &'a Store {
        self.store
    }

    fn set(&mut self, path: &str, is_in_store: bool, content: Option<&[u8]>) -> Result<()> {
        let step = Step {
            path: path.to_owned(),
            is_in_store,
            is_removal: content.is_none(),
        };
        if let Some(content) = content {
            let new = staged(&self.store.path, self.steps.len(), "new");
            disk::write(&new, content)?;
            disk::keep_permissions(&step.target(&self.store.path), &new);
        }
        self.steps.push(step);
        Ok(())
    }

    /// Writes or removes a working file. Steps run in the order in which they are given.
    pub fn set_file(&mut self, path: &str, content: Option<&[u8]>) -> Result<()> {
        self.set(path, false, content)
    }

    pub fn set_in_store(&mut self, path: &str, content: Option<&[u8]>) -> Result<()> {
        self.set(path, true, content)
    }

    /// The working files that it changes.
    pub fn files(&self) -> impl Iterator<Item = &str> {
        self.steps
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
        self.set_in_store(
            &copy
                .strip_prefix(&self.store.path)
                .unwrap_or(&copy)
                .to_string_lossy(),
            Some(content),
        )?;
        Ok(copy)
    }

    pub fn commit(self) -> Result<()> {
        let store = &self.store.path;
        self.store.flush()?;
        if let [only] = &self.steps[..] {
            // One rename is atomic by itself.
            return run(store, 0, only, false);
        }
        let list = store.join(STAGE).join(STEPS);
        disk::create_folder(&store.join(STAGE))?;
        disk::replace(&list, &record::encode(&self.steps))?;
        for (number, step) in self.steps.iter().enumerate() {
            if let Err(error) = run(store, number, step, true) {
                // If going back fails too, the list stays, and the next command goes forward.
                self.steps[..number]
                    .iter()
                    .enumerate()
                    .rev()
                    .try_for_each(|(number, step)| take_back(store, number, step))?;
                disk::remove(&list)?;
                return Err(error);
            }
        }
        disk::remove(&list)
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
fn run(store: &Path, number: usize, step: &Step, keep_old: bool) -> Result<()> {
    let (target, new, old) = (
        step.target(store),
        staged(store, number, "new"),
        staged(store, number, "old"),
    );
    if !step.is_removal && !new.exists() {
        return Ok(());
    }
    if keep_old && target.is_file() && !old.exists() {
        disk::duplicate(&target, &old)?;
    }
    if !step.is_removal {
        return disk::rename(&new, &target);
    }
    if target.is_file() {
        disk::remove(&target)?;
    }
    // Folders are not versioned, so one goes with its last file.
    let levels = Path::new(&step.path)
        .components()
        .count()
        .saturating_sub(if step.is_in_store { 3 } else { 1 });
    target
        .ancestors()
        .skip(1)
        .take(levels)
        .take_while(|folder| fs::remove_dir(folder).is_ok())
        .for_each(drop);
    Ok(())
}

/// Leaves the stage as it was before the step, so that a crash here can still go forward.
fn take_back(store: &Path, number: usize, step: &Step) -> Result<()> {
    let (target, old) = (step.target(store), staged(store, number, "old"));
    if !step.is_removal {
        disk::duplicate(&target, &staged(store, number, "new"))?;
    }
    if old.exists() {
        disk::rename(&old, &target)
    } else {
        disk::remove(&target)
    }
}

pub(super) fn is_pending(store: &Path) -> bool {
    store.join(STAGE).join(STEPS).exists()
}

pub(super) fn recover(store: &Path) -> Result<()> {
    let list = store.join(STAGE).join(STEPS);
    if let Some(bytes) = disk::read_if_present(&list)? {
        let modified = |path: &Path| fs::metadata(path).and_then(|each| each.modified()).ok();
        let (began, discards) = (modified(&list), new_discard_folder(store));
        for (number, step) in record::decode::<Vec<Step>>(&bytes)?.iter().enumerate() {
            // Someone may have saved the file since the crash.
            let (target, is_due) = (
                step.target(store),
                step.is_removal || staged(store, number, "new").exists(),
            );
            if is_due && !step.is_in_store && target.is_file() && modified(&target) >= began {
                disk::rename(&target, &discards.join(&step.path))?;
            }
            run(store, number, step, false)?;
        }
        disk::remove(&list)?;
    }
    clear_stage(store);
    Ok(())
}
