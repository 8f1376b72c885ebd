//! Asking what is obsolete, and recording what commits and merges do to bindings.

use std::collections::BTreeMap;

use super::address::Selection;
use super::edits::Incoming;
use super::{CommitOptions, Project};
use crate::bindings::{Binding, Finding, Judge, Ledger, Pins, Place, Source, Staleness, View};
use crate::error::{Error, Result};
use crate::formats::{Format, ledger};
use crate::history::{
    Author, Draft, FileId, FileRecord, ObjectVersion, Paths, StoredFile, Subject,
};
use crate::merge::Obsolete;
use crate::model::{Map, Poid, Set};
use crate::store::{BRANCHES, Id};

impl Project {
    pub(super) fn judge(&self, version: Id, all_branches: bool) -> Result<Judge<'_>> {
        let branches = if all_branches {
            [
                self.store().refs(BRANCHES)?,
                self.store().refs(super::remotes::TRACKING)?,
            ]
            .concat()
        } else {
            Vec::new()
        };
        let policy = self.config(version)?.bindings.freeze_on_successor;
        Judge::new(
            &self.history,
            version,
            branches.into_iter().map(|branch| branch.1).collect(),
            policy,
        )
    }

    /// The working files as a version that no branch has, or HEAD if they are the same.
    pub(super) fn working_version(&self) -> Result<(Id, Draft)> {
        let (draft, _) = self.snapshot(
            &Selection::default(),
            &CommitOptions::default(),
            &Default::default(),
        )?;
        match draft.origin.filter(|_| draft.changes.is_empty()) {
            Some(head) => Ok((head, draft)),
            None => Ok((
                self.history
                    .put_version(&draft, &Author::nobody(), "Your working files")?,
                draft,
            )),
        }
    }

    /// In a version, or else in the working files.
    pub fn stale(&self, revision: Option<&str>, all_branches: bool) -> Result<Staleness> {
        let version = revision.map_or_else(
            || Ok(self.working_version()?.0),
            |typed| self.revision(typed),
        )?;
        let judge = self.judge(version, all_branches)?;
        let mut report = judge.staleness()?;
        self.assign_owners(&judge, &mut report.obsolete)
            .map(|()| report)
    }

    pub(super) fn newly_obsolete(&self, before: Option<Id>, after: Id) -> Result<Vec<Finding>> {
        // Broken settings must not keep anyone from committing their repair.
        let obsolete = |version: Id| match self.history.file_at(version, ledger::PATH)? {
            Some(_) => {
                let policy = self
                    .config(version)
                    .unwrap_or_default()
                    .bindings
                    .freeze_on_successor;
                Ok(Judge::new(&self.history, version, Vec::new(), policy)?
                    .staleness()?
                    .obsolete)
            }
            None => Ok(Vec::new()),
        };
        let mut now = obsolete(after)?;
        let known: Vec<Finding> = before
            .filter(|_| !now.is_empty())
            .map_or(Ok(Vec::new()), obsolete)?;
        let known: Set<_> = known.iter().map(|finding| finding.binding.id()).collect();
        now.retain(|finding| !known.contains(&finding.binding.id()));
        Ok(now)
    }

    /// Changed bindings go into every commit, so the files that they pin must go in too.
    pub(super) fn with_ledger(&self, mut selection: Selection) -> Result<Selection> {
        if selection.0.is_empty() {
            return Ok(selection);
        }
        let edits = self.edits(&self.history.files(self.head()?)?, &Selection::default())?;
        let Some(edit) = edits
            .iter()
            .find(|edit| edit.new.as_deref() == Some(ledger::PATH))
        else {
            return Ok(selection);
        };
        selection.0.push(ledger::PATH.into());
        let (_, comparison) = self.compare_working(edit)?;
        let (before, now) = (Ledger(comparison.old), Ledger(comparison.new));
        for binding in now.bindings().filter(|binding| {
            before
                .counterpart(binding)
                .is_none_or(|old| old.pins != binding.pins)
        }) {
            let sources = match binding.source {
                Source::One(place) => vec![place],
                Source::Set(name) => now.set(&name).unwrap_or_default().places,
            };
            let is_left_out = |place: &&Place| {
                !selection.has(&place.path) && edits.iter().any(|edit| edit.path() == place.path)
            };
            if let Some(place) = sources.iter().chain([&binding.dependent]).find(is_left_out) {
                let cause = format!(
                    "a binding in this commit concerns the uncommitted state of {}",
                    place.path
                );
                return Err(Error::new(cause, "Commit that file too."));
            }
        }
        Ok(selection)
    }

    /// Gives a new version to each dependent that `ledger` has modernised, unless it was edited anyway.
    pub(super) fn renew(&self, draft: &mut Draft, ledger: &Ledger) -> Result<()> {
        let (before, now) = (
            View::new(&self.history, &self.history.files(draft.origin)?)?,
            View::new(&self.history, &draft.files)?,
        );
        let mut due: BTreeMap<FileId, Set<Option<Poid>>> = BTreeMap::new();
        for binding in before.bindings()? {
            let is_modernised = ledger
                .counterpart(&binding)
                .map_or(binding.marked_version.is_some(), |new| {
                    new.pins != binding.pins
                });
            let subject = now.locate(&binding.dependent);
            if is_modernised && before.version_of(&subject)? == now.version_of(&subject)? {
                due.entry(subject.file).or_default().insert(subject.object);
            }
        }
        for (file, subjects) in due
            .iter()
            .filter_map(|(&id, subjects)| Some((now.file(id)?, subjects)))
        {
            let mut versions = self.history.objects(file)?;
            subjects
                .iter()
                .flatten()
                .for_each(|poid| versions.renew(file.id, poid));
            let record = FileRecord {
                renewals: file.renewals + u32::from(subjects.contains(&None)),
                ..file.record()
            };
            let renewed = self
                .history
                .put_file(&file.path, record, file.content, &versions)?;
            draft.files.insert(file.path.clone(), renewed.tree);
            if !draft.changes.contains_key(&file.path) {
                let pair = [Some(file.clone()), Some(renewed)];
                draft.changes.insert(
                    file.path.clone(),
                    self.put_change(&pair, &self.compare(&pair)?)?.0,
                );
            }
        }
        Ok(())
    }

    /// What a merge found obsolete, as entries for the ledger.
    pub(super) fn marks(
        &self,
        obsolete: &[Obsolete],
        merged: &StoredFile,
        sides: [&StoredFile; 2],
    ) -> Result<Vec<Binding>> {
        if obsolete.is_empty() {
            return Ok(Vec::new());
        }
        let (now, before) = (
            self.history.objects(merged)?,
            [
                self.history.objects(sides[0])?,
                self.history.objects(sides[1])?,
            ],
        );
        let by_key = before.each_ref().map(|versions| {
            versions
                .existing()
                .map(|version| (version.key(), version))
                .collect::<Map<_, _>>()
        });
        let place = |version: &ObjectVersion| Place {
            subject: Subject {
                file: merged.id,
                object: Some(version.poid.clone()),
            },
            path: merged.path.clone(),
            name: version.name.clone(),
        };
        let mark = |each: &Obsolete| {
            let [dependent, source] = each
                .keys
                .each_ref()
                .map(|key| by_key[each.side as usize].get(key));
            let (dependent, source) = (now.get(&dependent?.poid)?, source?);
            Some(Binding {
                dependent: place(dependent),
                pins: Pins([(place(source).subject, source.id(merged.id))].into()),
                source: Source::One(place(source)),
                watch: Vec::new(),
                marked_version: Some(dependent.id(merged.id)),
            })
        };
        Ok(obsolete.iter().filter_map(mark).collect())
    }

    pub(super) fn add_marks(&self, files: &mut Paths, marks: &[Binding]) -> Result<()> {
        if !marks.is_empty() {
            let mut ledger = View::new(&self.history, files)?.ledger;
            marks.iter().for_each(|mark| ledger.bind(mark));
            let old = files
                .get(ledger::PATH)
                .map(|&tree| self.history.file(ledger::PATH, tree))
                .transpose()?;
            let (file, _) = self.record(
                &Incoming::new(ledger::PATH, ledger.bytes(), Format::Ledger),
                old.as_ref(),
                |_, _| Default::default(),
            )?;
            files.insert(file.path, file.tree);
        }
        Ok(())
    }
}
