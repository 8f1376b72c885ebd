//! Records what commits and merges do to bindings: new versions for modernised work, and marks on
//! obsolete work.

use crate::bindings::{Binding, Ledger, NamedSubject, Pins, Source, View};
use crate::error::{Error, Result};
use crate::formats::ledger;
use crate::history::{History, ObjectVersion, Paths, StoredFile, Subject};
use crate::merge::Obsolete;
use crate::model::{Map, Sides};
use crate::project::Project;
use crate::project::address::Selection;
use crate::project::working::incoming::Incoming;
use crate::project::working::{edits, recording, snapshot};

/// Adds the ledger to a selection if it has changed. The files that its changes are about must be
/// selected too.
pub fn with_ledger(project: &Project, mut selection: Selection) -> Result<Selection> {
    if selection.0.is_empty() {
        return Ok(selection);
    }
    let edits = edits::find(
        project,
        &project.history.files(project.head()?)?,
        &Selection::default(),
    )?;
    let Some(edit) = edits
        .iter()
        .find(|edit| edit.new.as_deref() == Some(ledger::PATH))
    else {
        return Ok(selection);
    };
    selection.0.push(ledger::PATH.into());
    let (_, comparison) = snapshot::compare_working(project, edit)?;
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
        let is_left_out = |place: &&NamedSubject| {
            !selection.has(&place.path) && edits.iter().any(|edit| edit.path() == place.path)
        };
        if let Some(place) = sources.iter().chain([&binding.dependent]).find(is_left_out) {
            let cause = format!(
                "a binding in this commit concerns the uncommitted state of {}",
                place.path
            );
            return Err(Error::refused(cause, "Commit that file too."));
        }
    }
    Ok(selection)
}

/// What a merge found obsolete, as entries for the ledger.
pub fn marks(
    history: &History,
    obsolete: &[Obsolete],
    merged: &StoredFile,
    sides: Sides<&StoredFile>,
) -> Result<Vec<Binding>> {
    if obsolete.is_empty() {
        return Ok(Vec::new());
    }
    let now = history.objects(merged)?;
    let before = sides.try_map(|file| history.objects(file))?;
    let by_key = before.as_ref().map(|versions| {
        versions
            .existing()
            .map(|version| (version.key(), version))
            .collect::<Map<_, _>>()
    });
    let place = |version: &ObjectVersion| NamedSubject {
        subject: Subject {
            file: merged.id,
            object: Some(version.poid.clone()),
        },
        path: merged.path.clone(),
        name: version.name.clone(),
    };
    let mark = |each: &Obsolete| {
        let known = &by_key[each.side];
        let dependent = now.get(&known.get(&each.dependent_key)?.poid)?;
        let source = known.get(&each.source_key)?;
        Some(Binding {
            dependent: place(dependent),
            pins: Pins {
                versions: [(place(source).subject, source.id(merged.id))].into(),
                ..Pins::default()
            },
            source: Source::One(place(source)),
            watch: Vec::new(),
            marked_version: Some(dependent.id(merged.id)),
        })
    };
    Ok(obsolete.iter().filter_map(mark).collect())
}

pub fn add_marks(project: &Project, files: &mut Paths, marks: &[Binding]) -> Result<()> {
    if !marks.is_empty() {
        let mut ledger = View::new(&project.history, files)?.ledger;
        for mark in marks.iter() {
            ledger.bind(mark);
        }
        let old = files
            .get(ledger::PATH)
            .map(|&tree| project.history.file(ledger::PATH, tree))
            .transpose()?;
        let (file, _) = recording::record(
            project,
            &Incoming::ledger(ledger.bytes()),
            old.as_ref(),
            |_, _| Default::default(),
        )?;
        files.insert(file.path, file.tree);
    }
    Ok(())
}
