//! Packing the store, and repairing it from a remote.

use super::Project;
use crate::error::{Error, Result};
use crate::project::merge::stopped::{self, MergeState};
use crate::project::share::transport::Transport;
use crate::store::{Id, Node, Roots, disk, record};

#[derive(serde::Serialize)]
pub struct Collected {
    pub bytes_before: u64,
    pub bytes_after: u64,
}

impl Project {
    /// What a ref, a stopped merge or `undo` can still lead to.
    fn roots(&self) -> Result<Roots> {
        let mut roots = Roots::default();
        let mut merges = Vec::from_iter(self.merge_state()?);
        roots.commits.extend(
            self.store()
                .refs("refs/")?
                .into_iter()
                .map(|each| each.1)
                .chain(self.head()?),
        );
        for done in self.store().done()? {
            for (number, step) in done.plan.steps.iter().enumerate() {
                roots.trees.extend(step.replaces.map(Node::Tree));
                let names_version = step.path.starts_with("refs/") || step.path == "HEAD";
                match (step.is_in_store && (names_version || step.path == stopped::STATE))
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
        for MergeState {
            sides,
            terms,
            result,
            ..
        } in merges
        {
            roots.commits.extend(
                sides
                    .into_iter()
                    .chain([result])
                    .chain(terms.picked_from)
                    .chain(terms.intent),
            );
            roots.trees.extend(
                terms
                    .steered
                    .values()
                    .map(|steered| Node::Tree(steered.origin)),
            );
        }
        // The last is walked first, and its parts come first in the pack.
        roots.commits.reverse();
        Ok(roots)
    }

    pub fn collect_garbage(&self) -> Result<Collected> {
        let bytes_before = self.store().size();
        self.store().collect_garbage(self.lock()?, &self.roots()?)?;
        Ok(Collected {
            bytes_before,
            bytes_after: self.store().size(),
        })
    }

    /// Returns how many objects it took from the remotes.
    pub fn repair(&self) -> Result<usize> {
        let scratch = disk::draft_folder(self.store_path())?;
        let mut spares = Vec::new();
        let mut trouble = None;
        for (number, remote) in self.remotes()?.iter().enumerate() {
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
                trouble.unwrap_or_else(|| Error::new("there is no remote to repair from", hint))
            );
        }
        self.store().repair(self.lock()?, &self.roots()?, &spares)
    }
}
