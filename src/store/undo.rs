//! The records of the last transactions, with what each replaced.

use std::fs;
use std::path::{Path, PathBuf};

use super::transaction::{STEPS, TransactionPlan, step_file};
use super::{Store, Transaction, disk};
use crate::error::Result;
use crate::model::Age;

const FOLDER: &str = "tenon-undo";
pub const KEPT: usize = 50;

pub struct UndoRecord {
    pub number: u64,
    pub plan: TransactionPlan,
    folder: PathBuf,
}

impl UndoRecord {
    /// What a step replaced, unless that was nothing or a stored file.
    pub fn before(&self, step: usize) -> Result<Option<Vec<u8>>> {
        disk::read_if_present(&step_file(&self.folder, step, Age::Old))
    }
}

/// Newest first.
fn numbers(store: &Path) -> Vec<u64> {
    let entries = fs::read_dir(store.join(FOLDER))
        .into_iter()
        .flatten()
        .flatten();
    let mut numbers: Vec<u64> = entries
        .filter_map(|entry| entry.file_name().to_str()?.parse().ok())
        .collect();
    numbers.sort_by(|a, b| b.cmp(a));
    numbers
}

/// Makes the stage the newest record, and deletes the records that are too old.
pub(super) fn keep_record(store: &Path, stage: &Path) -> Result<()> {
    let numbers = numbers(store);
    let place = |number: u64| store.join(FOLDER).join(number.to_string());
    disk::rename(stage, &place(numbers.first().map_or(1, |last| last + 1)))?;
    for &old in numbers.iter().skip(KEPT - 1) {
        // The list is removed first, so that a half deleted record is never read.
        if disk::remove(&place(old).join(STEPS)).is_ok() {
            let _ = fs::remove_dir_all(place(old));
        }
    }
    Ok(())
}

impl Store {
    /// Newest first.
    pub fn done(&self) -> Result<Vec<UndoRecord>> {
        let mut all = Vec::new();
        for number in numbers(&self.path).into_iter().take(KEPT) {
            let folder = self.path.join(FOLDER).join(number.to_string());
            if let Some(bytes) = disk::read_if_present(&folder.join(STEPS))? {
                // What cannot be read cannot be undone, and neither can anything before it.
                let Ok(plan) = TransactionPlan::decode(&self.path, &bytes) else {
                    break;
                };
                all.push(UndoRecord {
                    number,
                    plan,
                    folder,
                });
            }
        }
        Ok(all)
    }
}

impl Transaction<'_> {
    pub fn take_back(&mut self, done: &UndoRecord) {
        self.plan.takes_back = Some(done.number);
    }
}
