//! The stored operations of one side of a merge.

use crate::error::Result;
use crate::history::{History, StoredFile};
use crate::language::Statement;
use crate::model::{Model, Pair, Poid, Set};
use crate::operations::{IdTracker, reset_after};
use crate::project::reading::diffs;
use crate::project::working::recording;
use crate::store::Id;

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
            diffs::stored_operations(history, change, &recording::compare(history, &pair)?)
                .map(Some)
        }
        _ => Ok(None),
    }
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
        Some(path) => path
            .into_iter()
            .map(|version| change_of(history, version, &file.path))
            .collect::<Result<Option<Vec<_>>>>()?,
        None => None,
    };
    // Where no chain of changes leads from the origin, the net change stands in.
    let changes = match stored {
        Some(changes) => changes,
        None => vec![
            recording::compare(
                history,
                &Pair::new(Some(file.clone()), history.file_at(side, &file.path)?),
            )?
            .operations(),
        ],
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
