//! Making a version of the working files.

use std::path::PathBuf;

use super::edits::{Edit, Incoming};
use super::subsystems::Roots;
use crate::bindings::{Finding, View};
use crate::diff::FileDiff;
use crate::error::{Error, Result};
use crate::formats::{Format, ledger};
use crate::history::{Author, Draft};
use crate::model::identity::Given;
use crate::model::{Model, Poid, Set};
use crate::project::Project;
use crate::project::address::{Selection, object_in, splits};
use crate::store::{BRANCHES, Id};

#[derive(Default)]
pub struct CommitOptions {
    pub message: String,
    pub paths: Vec<PathBuf>,
    pub allow_empty: bool,
    /// Models that cannot be read are versioned as ordinary files.
    pub as_plain: bool,
    /// `[PATH#]OLD=NEW`: these two are one object.
    pub matches: Vec<String>,
    /// `[PATH#]OBJECT`: this one has no counterpart in the other version.
    pub non_matches: Vec<String>,
}

#[derive(serde::Serialize)]
pub struct Committed {
    pub id: Id,
    pub branch: String,
    pub files: Vec<FileDiff>,
    /// What is obsolete now, and was not before.
    pub obsolete: Vec<Finding>,
    /// Bindings whose dependent file this commit removes.
    pub orphaned: Vec<crate::project::Entered>,
    pub trespasses: Vec<crate::project::Trespass>,
}

impl Project {
    pub fn commit(&self, options: &CommitOptions, author: &Author) -> Result<Committed> {
        if options.message.trim().is_empty() {
            return Err(Error::new(
                "the message is empty",
                "Say what changed with `-m TEXT`.",
            ));
        }
        let branch = self.branch()?;
        if self.merge_state()?.is_some() {
            return self.commit_merge(options, author);
        }
        let (paths, subsystems) = self.split_subsystems(&options.paths)?;
        let selection = self.with_ledger(self.selection(&paths)?)?;
        let (mut draft, mut files) = self.snapshot(&selection, options, &subsystems)?;
        let ledger = self
            .configuration_bindings(&draft.files, &draft.changes)?
            .map(|ledger| ledger.bytes());
        if let Some(bytes) = &ledger {
            let old = self.history.file_at(draft.origin, ledger::PATH)?;
            let (file, comparison) = self.record(
                &Incoming::new(ledger::PATH, bytes.clone(), Format::Ledger),
                old.as_ref(),
                |_, _| Given::default(),
            )?;
            draft.files.insert(file.path.clone(), file.tree);
            let (change, report) = self.put_change(&[old, Some(file)], &comparison)?;
            draft.changes.insert(report.path.clone(), change);
            files.retain(|file| file.path != ledger::PATH);
            files.insert(0, report);
        }
        if files.is_empty() && !options.allow_empty {
            return Err(Error::new(
                "there is nothing to commit",
                "Save a change first, or pass --allow-empty.",
            ));
        }
        super::names::check_all(draft.files.keys())
            .map_err(|error| error.with_hint("Rename it, or list it in .tenonignore."))?;
        let id = self.history.put_version(&draft, author, &options.message)?;
        let obsolete = self.newly_obsolete(draft.origin, id)?;
        let trespasses = self.trespasses(draft.origin, id)?;
        let orphaned = self.orphaned(&draft)?;
        let mut transaction = self.transaction(format!("commit {}", id.short()))?;
        transaction.set_ref(&format!("{BRANCHES}{branch}"), Some(id))?;
        if let Some(bytes) = &ledger {
            transaction.set_file(ledger::PATH, Some(bytes))?;
        }
        let paths = files
            .iter()
            .flat_map(|file| file.old_path.iter().chain([&file.path]));
        for path in paths.filter(|path| !subsystems.contains_key(*path)) {
            self.clear_journal(&mut transaction, path)?;
        }
        transaction.commit()?;
        Ok(Committed {
            id,
            branch,
            files,
            obsolete,
            orphaned,
            trespasses,
        })
    }

    /// The working files as a successor of HEAD. Nothing reaches the disk without a transaction.
    pub(in crate::project) fn snapshot(
        &self,
        selection: &Selection,
        options: &CommitOptions,
        subsystems: &Roots,
    ) -> Result<(Draft, Vec<FileDiff>)> {
        let head = self.head()?;
        let mut draft = Draft {
            parents: Vec::from_iter(head),
            origin: head,
            files: self.history.files(head)?,
            ..Draft::default()
        };
        let edits = self.edits(&draft.files, selection)?;
        let mut reports = Vec::new();
        let mut used = Set::default();
        let has_new = edits.iter().any(|edit| edit.old.is_none());
        // A renamed file keeps the id that a new one from the same template would get at its old
        // path.
        let taken: Set<_> = draft
            .files
            .iter()
            .filter(|_| has_new)
            .map(|(path, &tree)| self.history.file(path, tree).map(|file| file.id))
            .collect::<Result<_>>()?;
        // All leave first, since one file may take another's path.
        edits
            .iter()
            .filter_map(Edit::old_path)
            .for_each(|path| _ = draft.files.remove(path));
        let task = crate::progress::task("Recording files", edits.len());
        for edit in edits {
            // Only a commit, which has a message, must be told again that a broken model is meant.
            let may_be_plain = options.as_plain || (options.message.is_empty() && edit.was_plain());
            let Edit { old, new } = edit;

            let (pair, comparison) = match new {
                Some(path) => {
                    let mut incoming = self.incoming_or_plain(&path, old.as_ref(), may_be_plain)?;
                    if let Some(roots) = subsystems.get(&path) {
                        incoming = self.only_subsystems(incoming, old.as_ref(), roots)?;
                    }
                    while taken.contains(&incoming.id) {
                        incoming.id = incoming.id.next();
                    }
                    if let Some(same) = old.as_ref().filter(|old| {
                        (old.hash, &old.path) == (incoming.hash, &path)
                            && subsystems.contains_key(&path)
                    }) {
                        draft.files.insert(path, same.tree);
                        continue;
                    }
                    let (file, comparison) = self.record(&incoming, old.as_ref(), |old, new| {
                        self.corrections(&path, [old, new], options, &mut used)
                    })?;
                    draft.files.insert(path, file.tree);
                    ([old, Some(file)], comparison)
                }
                None => ([old.clone(), None], self.compare(&[old, None])?),
            };
            let (change, report) = self.put_change(&pair, &comparison)?;
            draft.changes.insert(report.path.clone(), change);
            reports.push(report);
            task.advance(1);
        }
        if let Some(unused) = options
            .matches
            .iter()
            .chain(&options.non_matches)
            .find(|typed| !used.contains(typed.as_str()))
        {
            let cause = format!(
                "`{unused}` names no objects of a modified model, or their names are not unique"
            );
            return Err(Error::new(
                cause,
                "Use the ids that `tenon diff --json` lists: --match OLD=NEW, or --no-match ID.",
            ));
        }
        self.renew_modernised(&mut draft)?;
        Ok((draft, reports))
    }

    pub(in crate::project) fn renew_modernised(&self, draft: &mut Draft) -> Result<()> {
        if draft.changes.contains_key(ledger::PATH) {
            let ledger = View::new(&self.history, &draft.files)?.ledger;
            self.renew(draft, &ledger)?;
        }
        Ok(())
    }

    /// The corrections that concern one file.
    fn corrections<'o>(
        &self,
        path: &str,
        models: [&Model; 2],
        options: &'o CommitOptions,
        used: &mut Set<&'o str>,
    ) -> Given {
        let find = |side: usize, typed: &str| -> Option<Poid> {
            Some(
                object_in(models[side], models[side].objects(), typed, path)
                    .ok()?
                    .id
                    .clone(),
            )
        };
        let here = |typed: &'o str| {
            let within = splits(typed).find_map(|(file, rest)| {
                rest.filter(|_| self.readings(file).any(|file| file == path))
            });
            within.unwrap_or(typed)
        };
        let mut given = Given::default();
        for typed in &options.matches {
            if let Some((old, new)) = here(typed)
                .split_once('=')
                .and_then(|(old, new)| find(0, old).zip(find(1, new)))
            {
                given.pairs.pair(&old, &new, "hand");
                used.insert(typed);
            }
        }
        for typed in &options.non_matches {
            let old = find(0, here(typed));
            let new = find(1, here(typed));
            used.extend(old.as_ref().or(new.as_ref()).map(|_| typed.as_str()));
            given.removed.extend(old);
            given.added.extend(new);
        }
        given
    }
}
