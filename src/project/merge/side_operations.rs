//! The stored operations of one side of a merge.

use crate::diff::Comparison;
use crate::error::Result;
use crate::history::{FilePair, History, StoredFile, pair_files};
use crate::language::Statement;
use crate::model::{Model, Pair, Poid, Set};
use crate::operations::{IdTracker, reset_after};
use crate::project::reading::diffs;
use crate::project::working::recording;
use crate::store::Id;

/// The operations of a stored change, as the newest reading names things.
fn operations(history: &History, change: Id, files: Pair<&StoredFile>) -> Result<Vec<Statement>> {
    let as_stored = files.map(|file| StoredFile {
        reading: file.stored_reading,
        ..file.clone()
    });
    let reading = history.newest_reading([Some(&as_stored.old), Some(&as_stored.new)])?;
    let newest = as_stored.as_ref().map(|file| file.beside(reading));
    let judged_by = as_stored.new.reading.beside(as_stored.old.reading);
    let is_outdated = !judged_by.is_like(newest.new.reading)
        && (history.reads_otherwise(&newest.old)? || history.reads_otherwise(&newest.new)?);
    let comparison = recording::compare(history, &as_stored.map(Some))?;
    let stored = diffs::stored_operations(history, change, &comparison)?;
    if !is_outdated {
        return Ok(stored);
    }
    // As with a journal, the steps that still fit are kept and the rest is inferred.
    let comparison = Comparison {
        reported_steps: stored,
        ..recording::compare(history, &newest.map(Some))?
    };
    Ok(comparison.operations())
}

/// What one version's change does to a file, if it is a change of that file at that path.
pub fn change_of(history: &History, version: Id, path: &str) -> Result<Option<Vec<Statement>>> {
    let Some(change) = history.change_at(version, path)? else {
        return Ok(Some(Vec::new()));
    };
    let origin = history.version(version)?.origin;
    let pair = Pair::new(
        history.file_at(origin, path)?,
        history.file_at(version, path)?,
    );
    match pair.both() {
        Some((old, new)) if (old.id, old.format) == (new.id, new.format) => {
            operations(history, change, Pair::new(old, new)).map(Some)
        }
        _ => Ok(None),
    }
}

/// What a later version has made of a file, under whatever name.
fn successor(
    history: &History,
    versions: Pair<Option<Id>>,
    file: &StoredFile,
) -> Result<Option<StoredFile>> {
    let same_path = history.file_at(versions.new, &file.path)?;
    if same_path.as_ref().is_some_and(|new| new.id == file.id) {
        return Ok(same_path);
    }
    let old = history.files(versions.old)?;
    let pairs = pair_files(history, &old, &history.files(versions.new)?)?;
    let is_wanted = |pair: &FilePair| pair.old.as_ref().is_some_and(|old| old.path == file.path);
    Ok(pairs.into_iter().find(is_wanted).and_then(|pair| pair.new))
}

/// The changes of a file in a line of versions, through renames. `None` if the line loses the file.
fn changes_along(
    history: &History,
    versions: Vec<Id>,
    file: &StoredFile,
) -> Result<Option<Vec<Vec<Statement>>>> {
    let mut old = file.clone();
    let mut changes = Vec::new();
    for version in versions {
        let step = Pair::new(history.version(version)?.origin, Some(version));
        let Some(new) = successor(history, step, &old)?
            .filter(|new| (new.id, new.format) == (old.id, old.format))
        else {
            return Ok(None);
        };
        if let Some(change) = history.change_at(version, &new.path)? {
            changes.push(operations(history, change, Pair::new(&old, &new))?);
        }
        old = new;
    }
    Ok(Some(changes))
}

/// All that a side did to a file since the origin, in the origin's ids.
pub fn since_origin(
    history: &History,
    origin: Option<Id>,
    side: Id,
    file: &StoredFile,
    model: &Model,
    taken: &mut Set<Poid>,
) -> Result<Vec<Statement>> {
    let stored = match history.change_path(origin, side)? {
        Some(versions) => changes_along(history, versions, file)?,
        None => None,
    };
    // Where no chain of changes leads from the origin, the net change stands in.
    let changes = match stored {
        Some(changes) => changes,
        None => {
            let new = successor(history, Pair::new(origin, Some(side)), file)?;
            vec![recording::compare(history, &Pair::new(Some(file.clone()), new))?.operations()]
        }
    };
    let mut tracker = IdTracker::default();
    let mut all = Vec::new();
    for change in changes {
        all.extend(
            tracker
                .follow(&change, model, taken)
                .into_iter()
                .chain(reset_after(&change)),
        );
    }
    Ok(all)
}
