//! Branches, and moving the working folder between them.

use std::path::PathBuf;

use crate::error::{Error, Result};
use crate::history::History;
use crate::project::address::Selection;
use crate::project::working::checkout::{self, Uncommitted};
use crate::project::working::names;
use crate::project::{Project, merge_state, remotes};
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

/// Whether two refs would be in each other's way. They are files, and some systems ignore case.
pub fn names_collide(one: &str, other: &str) -> bool {
    let one = one.to_lowercase();
    let other = other.to_lowercase();
    Selection::covers(&one, &other) || Selection::covers(&other, &one)
}

/// With `remote`, also those of the remotes as they were last seen.
pub fn list(project: &Project, remote: bool) -> Result<Vec<Branch>> {
    let head = project.store().head()?;
    let mut branches = Vec::new();
    let theirs = if remote {
        project.store().refs(crate::store::TRACKING)?
    } else {
        Vec::new()
    };
    for (name, id) in project.store().refs(BRANCHES)?.into_iter().chain(theirs) {
        let subject = project.history.version(id)?.subject().to_owned();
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
pub fn check_new_name(history: &History, name: &str, kind: &str) -> Result<()> {
    if !Store::is_valid_ref(&full(name))
        || names::check(name).is_err()
        || full(name).contains("/-")
        || name.contains(['#', '<', '>', '|', '"'])
        || matches!(name, "HEAD" | "@")
    {
        return Err(Error::invalid(
            format!("`{name}` cannot be the name of a {kind}"),
            "Use letters, digits, `-`, `_` and `/`, without spaces.",
        ));
    }
    let collides = |other: &String| names_collide(name, other);
    if let Some(other) = history
        .store
        .refs(RELEASES)?
        .into_iter()
        .map(|release| release.0)
        .find(collides)
    {
        return Err(Error::refused(
            format!("there is a release `{other}` already"),
            "Choose another name. A release is never replaced.",
        ));
    }
    match history
        .store
        .refs(BRANCHES)?
        .into_iter()
        .map(|branch| branch.0)
        .find(collides)
    {
        Some(other) => Err(Error::refused(
            format!("there is a branch `{other}` already"),
            format!("Choose another name, or go there with `tenon switch {other}`."),
        )),
        None => Ok(()),
    }
}

pub fn existing(project: &Project, name: &str) -> Result<Id> {
    project
        .branch_tip(name)?
        .ok_or_else(|| match project.revision(name) {
            Ok(_) => Error::invalid(
                format!("`{name}` is a version, not a branch"),
                format!("Look at it with `tenon switch --detach {name}`."),
            ),
            Err(error) => error.with_hint(format!(
                "Run `tenon branch` to see the branches, or start this one with `tenon switch -c \
                 {name}`."
            )),
        })
}

pub fn create(project: &Project, name: &str, start: Option<&str>) -> Result<Id> {
    check_new_name(&project.history, name, "branch")?;
    let id = project.revision(start.unwrap_or("HEAD"))?;
    let mut transaction = project.transaction(format!("creation of branch {name}"))?;
    transaction.set_ref(&full(name), Some(id))?;
    transaction.commit().map(|()| id)
}

pub fn delete(project: &Project, name: &str, even_unmerged: bool) -> Result<Id> {
    let id = existing(project, name)?;
    if project.store().head()? == Head::Branch(name.into()) {
        return Err(Error::refused(
            format!("the folder is on branch `{name}`"),
            "Switch to another branch first.",
        ));
    }
    if !even_unmerged
        && !project
            .history
            .ancestors(project.head()?.as_slice())?
            .contains(&id)
    {
        return Err(Error::refused(
            format!("branch `{name}` has work that is not merged here"),
            "Merge it first, or delete it anyway with -D.",
        ));
    }
    let mut transaction = project.transaction(format!("deletion of branch {name}"))?;
    transaction.set_ref(&full(name), None)?;
    transaction.commit().map(|()| id)
}

pub fn rename(project: &Project, old: Option<&str>, new: &str) -> Result<()> {
    let old = old.map_or_else(|| project.branch(), |old| Ok(old.to_owned()))?;
    let is_current = project.store().head()? == Head::Branch(old.clone());
    let id = if is_current {
        project.head()?
    } else {
        Some(existing(project, &old)?)
    };
    check_new_name(&project.history, new, "branch")?;
    let mut transaction = project.transaction(format!("renaming of branch {old}"))?;
    transaction.set_ref(&full(new), id)?;
    if is_current {
        transaction.set_head(&Head::Branch(new.into()))?;
    }
    transaction.set_ref(&full(&old), None)?;
    transaction.commit()
}

/// Uncommitted work in files that are the same on both sides comes along.
pub fn switch(project: &Project, destination: Destination, discard: bool) -> Result<Switched> {
    merge_state::refuse_during_merge(project)?;
    let from = project.head()?;
    let mut transaction = project.transaction("switch")?;
    let (head, id) = match destination {
        Destination::Branch(name) if project.store().head()? == Head::Branch(name.into()) => {
            (Head::Branch(name.into()), from)
        }
        Destination::Branch(name)
            if project.branch_tip(name)?.is_none()
                && let Some((_, id)) = remotes::tracked(project, name)? =>
        {
            check_new_name(&project.history, name, "branch")?;
            transaction.set_ref(&full(name), Some(id))?;
            (Head::Branch(name.into()), Some(id))
        }
        Destination::Branch(name) => (Head::Branch(name.into()), Some(existing(project, name)?)),
        Destination::Version(typed) => project
            .revision(typed)
            .map(|id| (Head::Detached(id), Some(id)))?,
        Destination::New(name, start) => {
            check_new_name(&project.history, name, "branch")?;
            let id = start
                .map(|start| project.revision(start))
                .transpose()?
                .or(from);
            transaction.set_ref(&full(name), id)?;
            (Head::Branch(name.into()), id)
        }
    };
    let uncommitted = if discard {
        Uncommitted::Discard
    } else {
        Uncommitted::Refuse("Commit them first, or add --discard-changes, which keeps a copy.")
    };
    let copies = checkout::check_out(
        project,
        &mut transaction,
        &project.history.files(from)?,
        &project.history.files(id)?,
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
