//! Revisions as users type them: `HEAD~2`, a branch, a release or the start of an id.

use std::sync::Arc;

use crate::error::{Error, Result, suggestion};
use crate::history::Version;
use crate::model::Sides;
use crate::project::Project;
use crate::releases::RELEASES;
use crate::store::{BRANCHES, Id};
use crate::text::some_of;

impl Project {
    /// `HEAD`, a branch or the start of an id, followed by any of `~N` and `^N`.
    pub fn revision(&self, typed: &str) -> Result<Id> {
        let (name, mut steps) = typed.split_at(typed.find(['~', '^']).unwrap_or(typed.len()));
        let mut id = self.named_version(name)?;
        while let Some((sign, rest)) = steps.split_at_checked(1) {
            let (digits, later) = rest.split_at(rest.find(['~', '^']).unwrap_or(rest.len()));
            steps = later;
            let unclear = |_| {
                Error::invalid(
                    format!("`{typed}` is not a revision"),
                    "Write it like `HEAD~2` or `main^2`.",
                )
            };
            let count: usize = if digits.is_empty() {
                1
            } else {
                digits.parse().map_err(unclear)?
            };
            let (times, parent) = if sign == "~" {
                (count, 0)
            } else {
                (count.min(1), count.saturating_sub(1))
            };
            for _ in 0..times {
                let too_far = || {
                    Error::not_found(
                        format!("`{typed}` goes back further than the history"),
                        "Run `tenon log` to see the versions.",
                    )
                };
                id = *self
                    .history
                    .version(id)?
                    .parents
                    .get(parent)
                    .ok_or_else(too_far)?;
            }
        }
        Ok(id)
    }

    fn named_version(&self, name: &str) -> Result<Id> {
        if matches!(name, "HEAD" | "@") {
            return self.head()?.ok_or_else(|| {
                Error::not_found(
                    "nothing has been committed yet",
                    "Make a first version with `tenon commit -m TEXT`.",
                )
            });
        }
        if let Some(id) = self.branch_tip(name)? {
            return Ok(id);
        }
        // A remote's branch comes first, so that no release from there can pass for it.
        for prefix in [crate::store::TRACKING, RELEASES] {
            if let Some(id) = self.store().find_ref(&format!("{prefix}{name}"))? {
                return Ok(id);
            }
        }
        match self.store().commits_starting(name)?[..] {
            [only] => Ok(only),
            [] => {
                let branches = self.store().refs(BRANCHES)?;
                let near = suggestion(name, branches.iter().map(|(name, _)| name.as_str()));
                Err(Error::not_found(
                    format!("there is no branch, release or version `{name}`{near}"),
                    "Run `tenon branch` or `tenon log` to see what there is.",
                ))
            }
            ref several => Err(Error::invalid(
                format!("`{name}` could be any of {}", some_of(several, 5)),
                "Type more digits.",
            )),
        }
    }

    pub fn version(&self, id: Id) -> Result<Arc<Version>> {
        self.history.version(id)
    }

    pub fn origin(&self, versions: Sides<Id>) -> Result<Option<Id>> {
        self.history.origin(&versions.to_vec())
    }
}
