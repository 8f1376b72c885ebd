//! Records what commits and merges do to bindings: new versions for modernised work, and marks on
//! obsolete work.

use crate::bindings::{Binding, Ledger, Pins, Place, Source, View};
use crate::error::{Error, Result};
use crate::formats::{Format, ledger};
use crate::history::{Draft, FileId, FileRecord, ObjectVersion, Paths, StoredFile, Subject};
use crate::merge::Obsolete;
use crate::model::{Map, Poid, Set};
use crate::project::Project;
use crate::project::address::Selection;
use crate::project::working::edits::Incoming;
use std::collections::BTreeMap;

impl Project {
    /// Changed bindings go into every commit, so the files that they pin must go in too.
    pub(in crate::project) fn with_ledger(&self, mut selection: Selection) -> Result<Selection> {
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
        let before = Ledger(comparison.old);
        let now = Ledger(comparison.new);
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

    /// Gives a new version to each dependent that `ledger` has modernised, unless it was edited
    /// anyway.
    pub(in crate::project) fn renew(&self, draft: &mut Draft, ledger: &Ledger) -> Result<()> {
        let before = View::new(&self.history, &self.history.files(draft.origin)?)?;
        let now = View::new(&self.history, &draft.files)?;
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
            for poid in subjects.iter().flatten() {
                versions.renew(file.id, poid);
            }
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
    pub(in crate::project) fn marks(
        &self,
        obsolete: &[Obsolete],
        merged: &StoredFile,
        sides: [&StoredFile; 2],
    ) -> Result<Vec<Binding>> {
        if obsolete.is_empty() {
            return Ok(Vec::new());
        }
        let now = self.history.objects(merged)?;
        let before = [
            self.history.objects(sides[0])?,
            self.history.objects(sides[1])?,
        ];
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
            let dependent = now.get(&dependent?.poid)?;
            let source = source?;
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

    pub(in crate::project) fn add_marks(&self, files: &mut Paths, marks: &[Binding]) -> Result<()> {
        if !marks.is_empty() {
            let mut ledger = View::new(&self.history, files)?.ledger;
            for mark in marks.iter() {
                ledger.bind(mark);
            }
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
