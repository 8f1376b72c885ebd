//! Stores the result of a merge as a version.

use crate::error::{Error, Result};
use crate::history::{Author, Paths, VersionDraft, pair_files};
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
    pairs
        .iter()
        .flat_map(|pair| &pair.old)
        .for_each(|old| _ = draft.files.remove(&old.path));
    for Pair { old, new } in pairs {
        let Some(new) = new else { continue };
        let known = old
            .as_ref()
            .map(|old| {
                Ok::<_, Error>(
                    project
                        .history
                        .objects(old)?
                        .matching(&project.history.objects(&new)?),
                )
            })
            .transpose()?;
        let given = |_: &Model, _: &Model| Given {
            pairs: known.unwrap_or_default(),
            ..Given::default()
        };
        let incoming = Incoming::new(&new.path, project.history.bytes(&new)?, new.format);
        draft.files.insert(
            new.path.clone(),
            if old.is_some() {
                recording::record(project, &incoming, old.as_ref(), given)?
                    .0
                    .tree
            } else {
                new.tree
            },
        );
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
