//! A merge that has stopped: its state, finishing it, and giving it up.

use std::path::PathBuf;

use super::combine::Terms;
use crate::error::{Error, Result};
use crate::formats::Format;
use crate::history::Author;
use crate::merge::{Conflict, Kind};
use crate::project::address::Selection;
use crate::project::working::checkout::Uncommitted;
use crate::project::{CommitOptions, Committed, Patch, Project};
use crate::store::{BRANCHES, Id, Transaction, disk, record};
use crate::text::counted;

pub const STATE: &str = "tenon-merge";
/// Keeps the unfinished result safe from garbage collection.
const RESULT: &str = "refs/tenon/merge";

#[derive(bincode::Encode, bincode::Decode)]
pub struct MergeState {
    pub name: String,
    pub message: String,
    pub sides: [Id; 2],
    pub terms: Terms,
    /// The result so far, as a version on no branch. The working files were written from it.
    pub result: Id,
    pub conflicts: Vec<Conflict>,
}

impl MergeState {
    pub fn open(&self) -> Vec<Conflict> {
        self.conflicts
            .iter()
            .filter(|conflict| !self.terms.has_decided(conflict))
            .cloned()
            .collect()
    }
}

pub fn set_state(transaction: &mut Transaction, state: Option<&MergeState>) -> Result<()> {
    transaction.set_ref(RESULT, state.map(|state| state.result))?;
    transaction.set_in_store(STATE, state.map(record::encode).as_deref())
}

impl Project {
    pub(in crate::project) fn merge_state(&self) -> Result<Option<MergeState>> {
        disk::read_if_present(&self.store_path().join(STATE))?
            .map(|bytes| record::decode(&bytes))
            .transpose()
    }

    pub(super) fn stopped_merge(&self) -> Result<MergeState> {
        self.merge_state()?.ok_or_else(|| {
            Error::new(
                "no merge is under way",
                "Start one with `tenon merge BRANCH`.",
            )
        })
    }

    pub(in crate::project) fn refuse_during_merge(&self) -> Result<()> {
        self.merge_state()?.map_or(Ok(()), |state| {
            let hint = "Finish it with `tenon resolve` and `tenon merge --continue`, or give it \
                        up with `tenon merge --abort`.";
            Err(Error::new(
                format!("the merge of {} is not finished", state.name),
                hint,
            ))
        })
    }

    /// A broken rule is also settled by mending the working files.
    pub fn open_conflicts(&self) -> Result<Vec<Conflict>> {
        let Some(state) = self.merge_state()? else {
            return Ok(Vec::new());
        };
        let open = state.open();
        if open
            .iter()
            .all(|conflict| conflict.kind != Kind::BrokenRule)
        {
            return Ok(open);
        }
        let conflicts = self.rule_conflicts(&self.working_version()?.1.files, state.sides)?;
        Ok(MergeState { conflicts, ..state }.open())
    }

    /// Finishes a merge. Edits that were made meanwhile to its files become part of it; other files
    /// stay uncommitted.
    pub fn commit_merge(&self, options: &CommitOptions, author: &Author) -> Result<Committed> {
        let state = self.stopped_merge()?;
        let branch = self.branch()?;
        if let open @ 1.. = self.open_conflicts()?.len() {
            return Err(Error::new(
                format!("the merge still has {}", counted(open, "open conflict")),
                "Run `tenon resolve` to see and settle them.",
            ));
        }
        if !options.paths.is_empty() {
            return Err(Error::new(
                "a merge is committed whole",
                "Leave out the paths.",
            ));
        }
        let ours = self.history.files(state.sides[0])?;
        let mut files = self.history.files(state.result)?;
        let mut edits = self.edits(&files, &Selection::default())?;
        let mends_rule = state
            .open()
            .iter()
            .any(|conflict| conflict.kind == Kind::BrokenRule);
        let changed = self.rewritten(&ours, &files)?;
        let is_merged = |path: &str| {
            changed.contains(path)
                || (mends_rule
                    && (Format::of_name(path).is_model() || Format::of_name(path) == Format::Rules))
                || state.conflicts.iter().any(|conflict| conflict.path == path)
        };
        edits.retain(|edit| is_merged(edit.old_path().unwrap_or(edit.path())));
        let sources = if edits.is_empty() {
            Default::default()
        } else {
            self.combine(state.sides, &state.terms)?.sources
        };
        edits
            .iter()
            .filter_map(|edit| edit.old_path())
            .for_each(|path| _ = files.remove(path));
        for edit in edits {
            if let Some(path) = &edit.new {
                let incoming = self.incoming_or_plain(path, edit.old.as_ref(), options.as_plain)?;
                let file = match edit.old_path().and_then(|path| sources.get(path)) {
                    Some([origin, Some(ours), Some(theirs)]) => self.record_merged(
                        &incoming,
                        origin.as_ref(),
                        [ours, theirs],
                        Default::default(),
                    )?,
                    _ => {
                        self.record(&incoming, edit.old.as_ref(), |_, _| Default::default())?
                            .0
                    }
                };
                files.insert(path.clone(), file.tree);
            }
        }
        crate::project::working::names::check_all(files.keys())
            .map_err(|error| error.with_hint("Rename it."))?;
        let report = self.diff_files(&ours, &files, &Selection::default(), Patch::Without)?;
        let id = self.put_merge(
            &state.sides,
            &state.terms,
            files,
            author,
            if options.message.is_empty() {
                &state.message
            } else {
                &options.message
            },
        )?;
        let before = Some(state.sides[0]);
        let obsolete = self.newly_obsolete(before, id)?;
        let trespasses = self.trespasses(before, id)?;
        let mut transaction =
            self.transaction(format!("{} of {}", state.terms.noun(), state.name))?;
        transaction.set_ref(&format!("{BRANCHES}{branch}"), Some(id))?;
        set_state(&mut transaction, None)?;
        for file in report.files.iter() {
            self.clear_journal(&mut transaction, &file.path)?;
        }
        transaction.commit()?;
        Ok(Committed {
            id,
            branch,
            files: report.files,
            obsolete,
            orphaned: Vec::new(),
            trespasses,
        })
    }

    /// Returns where edits made during the merge are kept.
    pub fn abort_merge(&self) -> Result<Vec<PathBuf>> {
        let state = self.stopped_merge()?;
        let mut merged = self.history.files(state.result)?;
        let mut ours = self.history.files(state.sides[0])?;
        let mut touched = self.rewritten(&ours, &merged)?;
        touched.extend(state.conflicts.iter().map(|conflict| conflict.path.clone()));
        for files in [&mut merged, &mut ours] {
            files.retain(|path, _| touched.contains(path));
        }
        let mut transaction = self.transaction(format!("giving up the merge of {}", state.name))?;
        let copies = self.check_out(&mut transaction, &merged, &ours, Uncommitted::Discard)?;
        set_state(&mut transaction, None)?;
        transaction.commit().map(|()| copies)
    }
}
