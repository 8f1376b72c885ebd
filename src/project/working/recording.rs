//! Turns bytes into a stored file with its object versions, and two stored files into a change.

use std::sync::Arc;

use crate::diff::{Comparison, FileChange, FileDiff};
use crate::error::Result;
use crate::formats::{Document, Reading};
use crate::history::{
    FilePair, History, ObjectVersions, Paths, Predecessor, StoredChange, StoredFile, pair_files,
};
use crate::language::Statement;
use crate::model::identity::{BY_ID, Given, Matching};
use crate::model::{Map, Model, Pair, Poid, Set, Sides};
use crate::operations::abbreviate;
use crate::project::Project;
use crate::project::working::incoming::{self, Incoming};
use crate::project::working::journal;
use crate::store::{Content, Id};

type Parsed = Option<Arc<dyn Document>>;

pub fn objects_of(history: &History, file: Option<&StoredFile>) -> Result<ObjectVersions> {
    file.map_or_else(
        || Ok(ObjectVersions::default()),
        |file| history.objects(file),
    )
}

/// The stored version as it can be compared with `new`, if it can.
pub fn document_like(
    history: &History,
    file: Option<&StoredFile>,
    new: &Incoming,
) -> Result<Parsed> {
    new.counterpart(file)
        .map(|file| history.document(&file))
        .transpose()
}

/// A file stays in format 1 while the second reading sees nothing more in it, nor in the files that
/// it succeeds. A borrowed page is handed on, since older versions are read in it.
fn reading_to_store(new: &Incoming, documents: &[Option<&Arc<dyn Document>>]) -> Reading {
    let mut documents = documents.iter().flatten();
    let is_change = documents.clone().count() > 1;
    let is_borrowed =
        matches!(new.reading, Reading::Borrowed(_)) && new.reading.foreign_page().is_some();
    if is_borrowed
        || documents.any(|it| (is_change && it.compares_otherwise()) || it.needs_second_reading())
    {
        new.reading
    } else {
        Reading::First
    }
}

/// Reads the new and the old model and stores the bytes, all at once.
fn take_in(
    history: &History,
    new: &Incoming,
    old: Option<&StoredFile>,
) -> Result<(Arc<dyn Document>, Parsed, Content)> {
    let mut document = None;
    let old = old.filter(|old| old.format == new.format);
    let read = || history.documents(|| document = Some(incoming::parse(history, new)), [old]);
    let (before, content) = rayon::join(read, || history.store.put_content(&new.bytes));
    let document = document.unwrap_or_else(|| incoming::parse(history, new))?;
    let [before] = before?;
    Ok((document, before, content?))
}

/// `given` has the user's corrections to the matching of two models.
pub fn record(
    project: &Project,
    new: &Incoming,
    old: Option<&StoredFile>,
    given: impl FnOnce(&Model, &Model) -> Given,
) -> Result<(StoredFile, Comparison)> {
    let new = &new.after(old);
    let stored = old;
    let old = old.map(|old| old.beside(new.reading));
    let old = old.as_ref();
    let (document, before, content) = take_in(&project.history, new, old)?;
    let both = old.zip(before.as_deref());
    if let Some(new) = both.and_then(|(old, before)| new.in_page_of(old, before)) {
        return record(project, &new, stored, given);
    }
    let given = before
        .as_ref()
        .map(|before| given(before.model(), document.model()));
    let reported_steps = journal::reported_steps(project, new, before.as_deref(), &*document);
    let comparison = Comparison::with_reported_steps(
        before.as_ref(),
        Some(&document),
        given.unwrap_or_default(),
        reported_steps,
    )?;
    let id = old.map_or(new.id, |old| old.id);
    let parent = Predecessor {
        versions: &objects_of(&project.history, old)?,
        matching: &comparison.matching,
        delta: &comparison.meant_delta(),
    };
    let versions = ObjectVersions::advance(id, document.model(), &[parent], None);
    // What no object holds has no version of its own, yet it is part of the file.
    let renewals = old.map_or(0, |old| old.renewals) + u32::from(!comparison.unheld.is_empty());
    Ok((
        project.history.put_file(
            &new.path,
            new.record(id, renewals),
            reading_to_store(new, &[Some(&document), before.as_ref()]),
            content,
            &versions,
        )?,
        comparison,
    ))
}

/// Records a file that succeeds both sides of a merge. What is known to be `removed` is not
/// looked for in it. All files must be in the newest reading.
pub fn record_merged(
    history: &History,
    new: &Incoming,
    origin: Option<&StoredFile>,
    sides: Sides<&StoredFile>,
    removed: Set<Poid>,
) -> Result<StoredFile> {
    let (document, our_file, content) = take_in(history, new, Some(sides.ours))?;
    let their_file = document_like(history, Some(sides.theirs), new)?;
    let model = document.model();
    let ours = history.objects(sides.ours)?;
    let theirs = history.objects(sides.theirs)?;
    let between = ours.matching(&theirs);
    let their_keys: Map<_, _> = theirs
        .existing()
        .map(|version| (version.key(), version))
        .collect();
    // If an object has a key from their file, the history says which of our objects it succeeds.
    let mut given = Given {
        removed,
        ..Given::default()
    };
    for object in model
        .objects()
        .filter(|object| object.key_is_firm && their_keys.contains_key(&object.key))
    {
        match between.old_of(&object.key) {
            Some(our_key) => given.pairs.pair(our_key, &object.id, BY_ID),
            None if our_file
                .as_ref()
                .is_some_and(|file| file.model().contains(&object.id)) => {}
            None => {
                given.added.insert(object.id.clone());
            }
        }
    }
    let with_ours = Comparison::new(our_file.as_ref(), Some(&document), &given)?;
    let mut given = Given::default();
    for object in model.objects() {
        let their_key = with_ours
            .matching
            .old_of(&object.id)
            .and_then(|our_key| between.new_of(our_key));
        if let Some(their_key) = their_key {
            given.pairs.pair(their_key, &object.id, BY_ID);
        }
    }
    let matching = their_file
        .as_ref()
        .map(|file| Matching::find_equal(file.model(), model, &given));
    let with_theirs = Comparison::with(
        their_file.as_ref(),
        Some(&document),
        matching.unwrap_or_default(),
    )?;
    let compared = [(&ours, &with_ours), (&theirs, &with_theirs)];
    let compared = compared.map(|(versions, with)| (versions, &with.matching, with.meant_delta()));
    let parents = compared
        .each_ref()
        .map(|(versions, matching, delta)| Predecessor {
            versions,
            matching,
            delta,
        });
    let versions = ObjectVersions::advance(
        sides.ours.id,
        model,
        &parents,
        Some(&objects_of(history, origin)?),
    );
    history.put_file(
        &new.path,
        new.record(
            sides.ours.id,
            sides.ours.renewals.max(sides.theirs.renewals),
        ),
        reading_to_store(
            new,
            &[Some(&document), our_file.as_ref(), their_file.as_ref()],
        ),
        content,
        &versions,
    )
}

pub fn compare(history: &History, pair: &FilePair) -> Result<Comparison> {
    Comparison::of_stored(history, pair)
}

/// Stores the change of one file, and returns it with its report.
pub fn put_change(
    history: &History,
    pair: &FilePair,
    comparison: &Comparison,
) -> Result<(Id, FileDiff)> {
    let (operations, journal) = comparison.explained();
    let report = FileDiff {
        journal,
        ..report(pair, comparison, &operations)
    };
    let file = pair
        .latest()
        .ok_or_else(|| crate::Error::damaged("a change has no file"))?
        .id;
    let change = StoredChange {
        file,
        operations: abbreviate(operations, &comparison.new),
        report,
    };
    Ok((history.put_change(&change)?, change.report))
}

/// `reported_steps` gives the steps that led to a file, where they are known.
pub fn put_changes(
    history: &History,
    old: &Paths,
    new: &Paths,
    reported_steps: impl Fn(&str) -> Result<Vec<Statement>>,
) -> Result<Paths> {
    let change = |pair: &FilePair| {
        put_change(
            history,
            pair,
            &Comparison {
                reported_steps: reported_steps(pair.path())?,
                ..compare(history, pair)?
            },
        )
        .map(|(id, report)| (report.path, id))
    };
    pair_files(history, old, new)?.iter().map(change).collect()
}

pub fn report(pair: &FilePair, comparison: &Comparison, operations: &[Statement]) -> FileDiff {
    let Pair { old, new } = pair
        .as_ref()
        .map(|file| file.as_ref().map(|file| file.path.as_str()));
    let format = pair
        .latest()
        .map_or(crate::formats::Format::default(), |file| file.format);
    let report = FileDiff::new(old, new, format, comparison, operations);
    if pair.has_same_bytes() {
        FileDiff {
            change: FileChange::Modernised,
            ..report
        }
    } else {
        report
    }
}
