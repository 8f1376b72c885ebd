//! Branches, and moving the working folder between them.

use std::path::PathBuf;

use super::checkout::Uncommitted;
use crate::error::{Error, Result};
use crate::project::Project;
use crate::releases::RELEASES;
use crate::store::{BRANCHES, Head, Id, Store};

#[derive(serde::Serialize)]
pub struct Branch {
    pub name: String,
    /// `None` before the first commit.
    pub id: Option<Id>,
    pub subject: String,
    pub current: bool,
}

pub enum Destination<'a> {
    Branch(&'a str),
    /// A new branch, from a revision or else from HEAD.
    New(&'a str, Option<&'a str>),
    Version(&'a str),
}

#[derive(serde::Serialize)]
pub struct Switched {
    pub branch: Option<String>,
    pub id: Option<Id>,
    /// Where discarded work is kept.
    pub copies: Vec<PathBuf>,
}

fn full(name: &str) -> String {
    format!("{BRANCHES}{name}")
}

/// Refs are files, also on systems that ignore case.
pub fn clash(one: &str, other: &str) -> bool {
    let [one, other] = [one, other].map(str::to_lowercase);
    let within = crate::project::address::Selection::covers;
    within(&one, &other) || within(&other, &one)
}

impl Project {
    /// With `remote`, also those of the remotes as they were last seen.
    pub fn branches(&self, remote: bool) -> Result<Vec<Branch>> {
        let head = self.store().head()?;
        let mut branches = Vec::new();
        let theirs = if remote {
            self.store()
                .refs(crate::project::share::remotes::TRACKING)?
        } else {
            Vec::new()
        };
        for (name, id) in self.store().refs(BRANCHES)?.into_iter().chain(theirs) {
            let subject = self.history.version(id)?.subject().to_owned();
            branches.push(Branch {
                current: head == Head::Branch(name.clone()),
                name,
                id: Some(id),
                subject,
            });
        }
        if let Head::Branch(name) = head
            && !branches.iter().any(|branch| branch.current)
        {
            branches.push(Branch {
                name,
                id: None,
                subject: String::new(),
                current: true,
            });
        }
        Ok(branches)
    }

    /// Branches and releases are both revisions, so they share their names.
    pub(in crate::project) fn check_new_name(&self, name: &str, kind: &str) -> Result<()> {
        if !Store::is_valid_ref(&full(name))
            || super::names::check(name).is_err()
            || full(name).contains("/-")
            || name.contains(['#', '<', '>', '|', '"'])
            || matches!(name, "HEAD" | "@")
        {
            return Err(Error::new(
                format!("`{name}` cannot be the name of a {kind}"),
                "Use letters, digits, `-`, `_` and `/`, without spaces.",
            ));
        }
        let clashes = |other: &String| clash(name, other);
        if let Some(other) = self
            .store()
            .refs(RELEASES)?
            .into_iter()
            .map(|release| release.0)
            .find(clashes)
        {
            return Err(Error::new(
                format!("there is a release `{other}` already"),
                "Choose another name. A release is never replaced.",
            ));
        }
        match self
            .store()
            .refs(BRANCHES)?
            .into_iter()
            .map(|branch| branch.0)
            .find(clashes)
        {
            Some(other) => Err(Error::new(
                format!("there is a branch `{other}` already"),
                format!("Choose another name, or go there with `tenon switch {other}`."),
            )),
            None => Ok(()),
        }
    }

    pub(in crate::project) fn existing_branch(&self, name: &str) -> Result<Id> {
        self.branch_tip(name)?
            .ok_or_else(|| match self.revision(name) {
                Ok(_) => Error::new(
                    format!("`{name}` is a version, not a branch"),
                    format!("Look at it with `tenon switch --detach {name}`."),
                ),
                Err(error) => error.with_hint(format!(
                    "Run `tenon branch` to see the branches, or start this one with `tenon switch \
                     -c {name}`."
                )),
            })
    }

    pub fn create_branch(&self, name: &str, start: Option<&str>) -> Result<Id> {
        self.check_new_name(name, "branch")?;
        let id = self.revision(start.unwrap_or("HEAD"))?;
        let mut transaction = self.transaction(format!("creation of branch {name}"))?;
        transaction.set_ref(&full(name), Some(id))?;
        transaction.commit().map(|()| id)
    }

    pub fn delete_branch(&self, name: &str, even_unmerged: bool) -> Result<Id> {
        let id = self.existing_branch(name)?;
        if self.store().head()? == Head::Branch(name.into()) {
            return Err(Error::new(
                format!("the folder is on branch `{name}`"),
                "Switch to another branch first.",
            ));
        }
        if !even_unmerged
            && !self
                .history
                .ancestors(self.head()?.as_slice())?
                .contains(&id)
        {
            return Err(Error::new(
                format!("branch `{name}` has work that is not merged here"),
                "Merge it first, or delete it anyway with -D.",
            ));
        }
        let mut transaction = self.transaction(format!("deletion of branch {name}"))?;
        transaction.set_ref(&full(name), None)?;
        transaction.commit().map(|()| id)
    }

    pub fn rename_branch(&self, old: Option<&str>, new: &str) -> Result<()> {
        let old = old.map_or_else(|| self.branch(), |old| Ok(old.to_owned()))?;
        let is_current = self.store().head()? == Head::Branch(old.clone());
        let id = if is_current {
            self.head()?
        } else {
            Some(self.existing_branch(&old)?)
        };
        self.check_new_name(new, "branch")?;
        let mut transaction = self.transaction(format!("renaming of branch {old}"))?;
        transaction.set_ref(&full(new), id)?;
        if is_current {
            transaction.set_head(&Head::Branch(new.into()))?;
        }
        transaction.set_ref(&full(&old), None)?;
        transaction.commit()
    }

    /// Uncommitted work in files that are the same on both sides comes along.
    pub fn switch(&self, destination: Destination, discard: bool) -> Result<Switched> {
        self.refuse_during_merge()?;
        let from = self.head()?;
        let mut transaction = self.transaction("switch")?;
        let (head, id) = match destination {
            Destination::Branch(name) if self.store().head()? == Head::Branch(name.into()) => {
                (Head::Branch(name.into()), from)
            }
            Destination::Branch(name)
                if self.branch_tip(name)?.is_none()
                    && let Some((_, id)) = self.tracked(name)? =>
            {
                self.check_new_name(name, "branch")?;
                transaction.set_ref(&full(name), Some(id))?;
                (Head::Branch(name.into()), Some(id))
            }
            Destination::Branch(name) => {
                (Head::Branch(name.into()), Some(self.existing_branch(name)?))
            }
            Destination::Version(typed) => self
                .revision(typed)
                .map(|id| (Head::Detached(id), Some(id)))?,
            Destination::New(name, start) => {
                self.check_new_name(name, "branch")?;
                let id = start
                    .map(|start| self.revision(start))
                    .transpose()?
                    .or(from);
                transaction.set_ref(&full(name), id)?;
                (Head::Branch(name.into()), id)
            }
        };
        let uncommitted = match discard {
            true => Uncommitted::Discard,
            false => Uncommitted::Refuse(
                "Commit them first, or add --discard-changes, which keeps a copy.",
            ),
        };
        let copies = self.check_out(
            &mut transaction,
            &self.history.files(from)?,
            &self.history.files(id)?,
            uncommitted,
        )?;
        transaction.set_head(&head)?;
        transaction.commit()?;
        Ok(Switched {
            branch: if let Head::Branch(name) = head {
                Some(name)
            } else {
                None
            },
            id,
            copies,
        })
    }
}
