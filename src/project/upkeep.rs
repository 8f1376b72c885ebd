//! Packing the store, and repairing it from a remote.

use crate::error::{Error, Result};
use crate::project::merge_state::{self, MergeKind, MergeState, STATE};
use crate::project::share::transport::Transport;
use crate::project::{Project, remotes};
use crate::store::{Id, Roots, TreeEntry, disk, record};

#[derive(serde::Serialize)]
pub struct Collected {
    pub bytes_before: u64,
    pub bytes_after: u64,
}

/// What a ref, a stopped merge or `undo` can still lead to.
fn roots(project: &Project) -> Result<Roots> {
    let mut roots = Roots::default();
    let mut merges = Vec::from_iter(merge_state::load(project)?);
    roots.commits.extend(
        project
            .store()
            .refs("refs/")?
            .into_iter()
            .map(|each| each.1)
            .chain(project.head()?),
    );
    for done in project.store().done()? {
        for (number, step) in done.plan.steps.iter().enumerate() {
            roots.trees.extend(step.replaces.map(TreeEntry::Tree));
            let names_version = step.path.starts_with("refs/") || step.path == "HEAD";
            match (step.is_in_store && (names_version || step.path == STATE))
                .then(|| done.before(number))
                .transpose()?
                .flatten()
            {
                Some(before) if names_version => {
                    roots.commits.extend(Id::parse(before.trim_ascii()))
                }
                Some(before) => merges.extend(record::decode::<MergeState>(&before).ok()),
                None => {}
            }
        }
    }
    for merge in merges {
        roots
            .commits
            .extend([merge.sides.ours, merge.sides.theirs, merge.result]);
        match merge.terms.kind {
            MergeKind::Merge => {}
            MergeKind::Steered(files) => roots.trees.extend(
                files
                    .values()
                    .map(|steered| TreeEntry::Tree(steered.origin)),
            ),
            MergeKind::Pick { from, picked } => roots.commits.extend([from, picked]),
            MergeKind::Revert { from } => roots.commits.push(from),
        }
    }
    // The walk starts at the last root, and what it finds first comes first in the pack.
    roots.commits.reverse();
    Ok(roots)
}

pub fn collect_garbage(project: &Project) -> Result<Collected> {
    let bytes_before = project.store().size();
    project
        .store()
        .collect_garbage(project.lock()?, &roots(project)?)?;
    Ok(Collected {
        bytes_before,
        bytes_after: project.store().size(),
    })
}

/// Returns how many objects it took from the remotes.
pub fn repair(project: &Project) -> Result<usize> {
    let scratch = disk::draft_folder(project.store_path())?;
    let mut spares = Vec::new();
    let mut trouble = None;
    for (number, remote) in remotes::list(project)?.iter().enumerate() {
        match Transport::open(&remote.address)
            .and_then(|each| each.whole(&scratch.path().join(number.to_string())))
        {
            Ok(store) => spares.push(store),
            Err(error) => trouble = Some(error),
        }
    }
    if spares.is_empty() {
        let hint =
            "Name a copy of the project with `tenon remote add backup FOLDER`, and try again.";
        return Err(
            trouble.unwrap_or_else(|| Error::not_found("there is no remote to repair from", hint))
        );
    }
    project
        .store()
        .repair(project.lock()?, &roots(project)?, &spares)
}
