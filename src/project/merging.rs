//! Starting, finishing and abandoning a merge.

use std::path::PathBuf;

use super::address::Selection;
use super::checkout::Uncommitted;
use super::combine::{Combined, Terms};
use super::{CommitOptions, Committed, Patch, Project, blame};
use crate::bindings::Finding;
use crate::diff::FileDiff;
use crate::error::{Error, Result};
use crate::history::{Author, Draft, Paths};
use crate::merge::Conflict;
use crate::store::{BRANCHES, Id, Transaction, disk, record};
use crate::text::{counted, some_of};

const STATE: &str = "tenon-merge";
/// Keeps the unfinished result safe from garbage collection.
const RESULT: &str = "refs/tenon/merge";
const IN_THE_WAY: &str =
    "Commit them first, or put them back with `tenon restore`, which keeps a copy.";

#[derive(Default)]
pub struct MergeOptions {
    pub strict: bool,
    pub dry_run: bool,
    pub no_fast_forward: bool,
    pub only_fast_forward: bool,
    pub message: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum MergeOutcome {
    UpToDate,
    FastForward,
    Merged,
    Conflicts,
}

#[derive(serde::Serialize)]
pub struct MergeReport {
    pub outcome: MergeOutcome,
    /// The version that the branch is now on, if it moved.
    pub id: Option<Id>,
    /// What the merge brings to our side.
    pub files: Vec<FileDiff>,
    pub conflicts: Vec<Conflict>,
    /// What is obsolete after it, and was not before.
    pub obsolete: Vec<Finding>,
}

/// A merge that has stopped for conflicts.
#[derive(bincode::Encode, bincode::Decode)]
pub struct MergeState {
    pub name: String,
    message: String,
    pub sides: [Id; 2],
    pub terms: Terms,
    /// The result so far, as a version on no branch. The working files were written from it.
    pub result: Id,
    pub conflicts: Vec<Conflict>,
}

impl MergeState {
    pub fn open(&self) -> Vec<Conflict> {
        let is_decided = |conflict: &&Conflict| {
            self.terms
                .decisions
                .get(&conflict.path)
                .is_some_and(|made| made.0.contains_key(&conflict.slot))
        };
        self.conflicts
            .iter()
            .filter(|conflict| !is_decided(conflict))
            .cloned()
            .collect()
    }
}

pub fn set_state(transaction: &mut Transaction, state: Option<&MergeState>) -> Result<()> {
    transaction.set_ref(RESULT, state.map(|state| state.result))?;
    transaction.set_in_store(STATE, state.map(record::encode).as_deref())
}

impl Project {
    pub(super) fn merge_state(&self) -> Result<Option<MergeState>> {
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

    pub(super) fn refuse_during_merge(&self) -> Result<()> {
        self.merge_state()?.map_or(Ok(()), |state| {
            let hint = "Finish it with `tenon resolve` and `tenon merge --continue`, or give it up with `tenon merge --abort`.";
            Err(Error::new(format!("the merge of {} is not finished", state.name), hint))
        })
    }

    pub fn merge(
        &self,
        name: &str,
        options: &MergeOptions,
        author: &Author,
    ) -> Result<MergeReport> {
        self.refuse_during_merge()?;
        let (branch, ours, theirs) = (self.branch()?, self.head()?, self.revision(name)?);
        if self.history.ancestors(ours.as_slice())?.contains(&theirs) {
            return Ok(MergeReport {
                outcome: MergeOutcome::UpToDate,
                id: None,
                files: Vec::new(),
                conflicts: Vec::new(),
                obsolete: Vec::new(),
            });
        }
        if self.history.manifest(theirs)?.is_some() {
            return Err(Error::new(
                format!("{name} is a release, which holds results and no work"),
                format!("To merge the version that it was made from, use `{name}~1`."),
            ));
        }
        let their_past = self.history.ancestors(&[theirs])?;
        let message = options
            .message
            .clone()
            .unwrap_or_else(|| format!("Merge {name} into {branch}"));
        let (outcome, result, state) =
            match ours.filter(|ours| options.no_fast_forward || !their_past.contains(ours)) {
                None => (MergeOutcome::FastForward, theirs, None),
                Some(_) if options.only_fast_forward => {
                    return Err(Error::new(
                        format!("{branch} and {name} both have new work"),
                        "Merge without --ff-only.",
                    ));
                }
                Some(ours) => {
                    let (sides, terms) = (
                        [ours, theirs],
                        Terms {
                            strict: options.strict,
                            ..Terms::default()
                        },
                    );
                    let (files, conflicts) = self.attempt(sides, &terms)?;
                    let result = self.put_merge(sides, files, author, &message)?;
                    match conflicts.is_empty() {
                        true => (MergeOutcome::Merged, result, None),
                        false => (
                            MergeOutcome::Conflicts,
                            result,
                            Some(MergeState {
                                name: name.to_owned(),
                                message,
                                sides,
                                terms,
                                result,
                                conflicts,
                            }),
                        ),
                    }
                }
            };
        let files = self
            .diff_files(
                &self.history.files(ours)?,
                &self.history.files(result)?,
                &Selection::default(),
                Patch::Without,
            )?
            .files;
        let obsolete = self.newly_obsolete(ours, result)?;
        if !options.dry_run {
            let mut transaction = self.transaction()?;
            self.check_out(
                &mut transaction,
                &self.history.files(ours)?,
                &self.history.files(result)?,
                Uncommitted::Refuse(IN_THE_WAY),
            )?;
            match &state {
                Some(state) => {
                    self.refuse_edits_in_conflicts(state)?;
                    set_state(&mut transaction, Some(state))?;
                }
                None => transaction.set_ref(&format!("{BRANCHES}{branch}"), Some(result))?,
            }
            transaction.commit()?;
        }
        let id = (!options.dry_run && state.is_none()).then_some(result);
        Ok(MergeReport {
            outcome,
            id,
            files,
            obsolete,
            conflicts: state.map(|state| state.conflicts).unwrap_or_default(),
        })
    }

    /// Work in a file with conflicts would be taken for part of the merge.
    fn refuse_edits_in_conflicts(&self, state: &MergeState) -> Result<()> {
        let mut edits = self.edits(&self.history.files(state.sides[0])?, &Selection::default())?;
        edits.retain(|edit| {
            state
                .conflicts
                .iter()
                .any(|conflict| conflict.path == edit.path())
        });
        if edits.is_empty() {
            return Ok(());
        }
        Err(Error::new(
            format!(
                "there is uncommitted work in {}",
                some_of(edits.iter().map(|edit| edit.path()), 20)
            ),
            IN_THE_WAY,
        ))
    }

    /// The merged files, and the conflicts with who caused them.
    pub(super) fn attempt(&self, sides: [Id; 2], terms: &Terms) -> Result<(Paths, Vec<Conflict>)> {
        let Combined {
            mut files,
            mut conflicts,
            sources,
            marks,
            ..
        } = self.combine(sides, terms)?;
        self.add_marks(&mut files, &marks)?;
        let versions = [self.history.origin(&sides)?, Some(sides[0]), Some(sides[1])];
        for of_file in conflicts.chunk_by_mut(|a, b| a.path == b.path) {
            let path = of_file[0].path.clone();
            self.blame(of_file, versions, blame::paths(sources.get(&path), &path))?;
        }
        Ok((files, conflicts))
    }

    pub(super) fn put_merge(
        &self,
        sides: [Id; 2],
        files: Paths,
        author: &Author,
        message: &str,
    ) -> Result<Id> {
        let origin = self.history.origin(&sides)?;
        let changes = self.put_changes(&self.history.files(origin)?, &files)?;
        self.history.put_version(
            &Draft {
                parents: sides.to_vec(),
                origin,
                files,
                changes,
                manifest: None,
            },
            author,
            message,
        )
    }

    pub fn open_conflicts(&self) -> Result<Vec<Conflict>> {
        Ok(self
            .merge_state()?
            .map(|state| state.open())
            .unwrap_or_default())
    }

    /// Finishes a merge. Edits that were made meanwhile to its files become part of it; other files stay uncommitted.
    pub fn commit_merge(&self, options: &CommitOptions, author: &Author) -> Result<Committed> {
        let (state, branch) = (self.stopped_merge()?, self.branch()?);
        if let open @ 1.. = state.open().len() {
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
        let (ours, mut files) = (
            self.history.files(state.sides[0])?,
            self.history.files(state.result)?,
        );
        let mut edits = self.edits(&files, &Selection::default())?;
        let is_merged = |path: &str| {
            ours.get(path) != files.get(path)
                || state.conflicts.iter().any(|conflict| conflict.path == path)
        };
        edits.retain(|edit| is_merged(edit.old_path().unwrap_or(edit.path())));
        let sources = if edits.is_empty() {
            Default::default()
        } else {
            self.combine(state.sides, &state.terms)?.sources
        };
        for edit in edits {
            edit.old.iter().for_each(|old| _ = files.remove(&old.path));
            if let Some(path) = &edit.new {
                let incoming = self.incoming_or_plain(path, options.as_plain)?;
                let file = match edit.old_path().and_then(|path| sources.get(path)) {
                    Some([origin, Some(ours), Some(theirs)]) => {
                        self.record_merged(&incoming, origin.as_ref(), [ours, theirs])?
                    }
                    _ => {
                        self.record(&incoming, edit.old.as_ref(), |_, _| Default::default())?
                            .0
                    }
                };
                files.insert(path.clone(), file.tree);
            }
        }
        let report = self.diff_files(&ours, &files, &Selection::default(), Patch::Without)?;
        let id = self.put_merge(
            state.sides,
            files,
            author,
            if options.message.is_empty() {
                &state.message
            } else {
                &options.message
            },
        )?;
        let mut transaction = self.transaction()?;
        transaction.set_ref(&format!("{BRANCHES}{branch}"), Some(id))?;
        set_state(&mut transaction, None)?;
        transaction.commit()?;
        Ok(Committed {
            id,
            branch,
            files: report.files,
            obsolete: self.newly_obsolete(Some(state.sides[0]), id)?,
        })
    }

    /// Returns where edits made during the merge are kept.
    pub fn abort_merge(&self) -> Result<Vec<PathBuf>> {
        let state = self.stopped_merge()?;
        let [mut merged, mut ours] = [
            self.history.files(state.result)?,
            self.history.files(state.sides[0])?,
        ];
        let untouched: Vec<String> = ours
            .iter()
            .filter(|(path, tree)| {
                merged.get(*path) == Some(tree)
                    && !state.conflicts.iter().any(|each| each.path == **path)
            })
            .map(|each| each.0.clone())
            .collect();
        untouched
            .iter()
            .for_each(|path| _ = (merged.remove(path), ours.remove(path)));
        let mut transaction = self.transaction()?;
        let copies = self.check_out(&mut transaction, &merged, &ours, Uncommitted::Discard)?;
        set_state(&mut transaction, None)?;
        transaction.commit().map(|()| copies)
    }
}
