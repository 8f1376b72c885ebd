//! Stores the result of a merge as a version.

use crate::error::Result;
use crate::history::{Author, Paths, StoredFile, VersionDraft, pair_files};
use crate::model::identity::Given;
use crate::model::{Model, Pair};
use crate::project::Project;
use crate::project::merge::side_operations;
use crate::project::merge_state::{MergeKind, Terms};
use crate::project::working::incoming::Incoming;
use crate::project::working::{recording, renewing};
use crate::store::Id;

pub fn put_merge(
    project: &Project,
    sides: &[Id],
    terms: &Terms,
    files: Paths,
    author: &Author,
    message: &str,
) -> Result<Id> {
    match terms.kind {
        MergeKind::Merge | MergeKind::Steered(_) => {}
        MergeKind::Pick { picked, .. } => {
            return put_pick(project, sides[0], Some(picked), &files, author, message);
        }
        MergeKind::Revert { .. } => {
            return put_pick(project, sides[0], None, &files, author, message);
        }
    }
    let origin = project.history.origin(sides)?;
    let mut parents = Vec::new();
    for side in sides.iter() {
        if !parents.contains(side) {
            parents.push(*side)
        }
    }
    let changes = recording::put_changes(
        &project.history,
        &project.history.files(origin)?,
        &files,
        |path| terms.kind.steps(path),
    )?;
    project.history.put_version(
        &VersionDraft {
            parents,
            origin,
            files,
            changes,
            manifest: None,
        },
        author,
        message,
    )
}

/// The merged files as plain successors of ours, since the picked version is no parent.
fn put_pick(
    project: &Project,
    ours: Id,
    picked: Option<Id>,
    merged: &Paths,
    author: &Author,
    message: &str,
) -> Result<Id> {
    let mut draft = VersionDraft {
        parents: vec![ours],
        origin: Some(ours),
        files: project.history.files(ours)?,
        ..VersionDraft::default()
    };
    let before = draft.files.clone();
    let mut pairs = pair_files(&project.history, &before, merged)?;
    pairs.retain(|pair| !pair.has_same_bytes());
    for old in pairs.iter().flat_map(|pair| &pair.old) {
        draft.files.remove(&old.path);
    }
    for Pair { old, new } in pairs {
        let Some(new) = new else { continue };
        let file = match old {
            Some(old) => record_successor(project, &old, &new)?,
            None => new,
        };
        draft.files.insert(file.path, file.tree);
    }
    let reported_steps = |path: &str| {
        Ok(picked
            .map(|version| side_operations::change_of(&project.history, version, path))
            .transpose()?
            .flatten()
            .unwrap_or_default())
    };
    draft.changes =
        recording::put_changes(&project.history, &before, &draft.files, reported_steps)?;
    renewing::renew_modernised(&project.history, &mut draft)?;
    project.history.put_version(&draft, author, message)
}

/// Stores the bytes of a merged file again, with object versions that succeed only those of `old`.
fn record_successor(
    project: &Project,
    old: &StoredFile,
    merged: &StoredFile,
) -> Result<StoredFile> {
    let history = &project.history;
    let reading = history.newest_reading([Some(merged), Some(old)])?;
    let merged = &merged.beside(reading);
    let pairs = history
        .objects(&old.beside(reading))?
        .matching(&history.objects(merged)?);
    let incoming = Incoming::new(
        &merged.path,
        history.bytes(merged)?,
        merged.format,
        merged.reading,
    );
    let given = |_: &Model, _: &Model| Given {
        pairs,
        ..Given::default()
    };
    let (file, _) = recording::record(project, &incoming, Some(old), given)?;
    Ok(file)
}
