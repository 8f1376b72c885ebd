//! Asking what is obsolete.

use crate::bindings::{Finding, Judge, Staleness};
use crate::error::Result;
use crate::formats::ledger;
use crate::history::{Author, Draft};
use crate::model::Set;
use crate::project::address::Selection;
use crate::project::{CommitOptions, Project};
use crate::store::{BRANCHES, Id};

impl Project {
    pub(in crate::project) fn judge(&self, version: Id, all_branches: bool) -> Result<Judge<'_>> {
        let branches = if all_branches {
            [
                self.store().refs(BRANCHES)?,
                self.store()
                    .refs(crate::project::share::remotes::TRACKING)?,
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
    pub(in crate::project) fn working_version(&self) -> Result<(Id, Draft)> {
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

    pub(in crate::project) fn newly_obsolete(
        &self,
        before: Option<Id>,
        after: Id,
    ) -> Result<Vec<Finding>> {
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
}
