//! Taking back the last command.

use std::path::PathBuf;

use super::folder;
use crate::error::{Error, Result};
use crate::model::{Digest, Set};
use crate::project::Project;
use crate::project::share::fetch::SHARED;
use crate::releases::LOGS;
use crate::store::{DISCARDED, Done, Id};

#[derive(serde::Serialize)]
pub struct Undone {
    pub command: String,
    /// The working files that it changed.
    pub files: Vec<String>,
    pub copies: Vec<PathBuf>,
    /// The branch has gone back behind what a remote has from it.
    pub was_shared: bool,
}

/// The records whose effect still stands, newest first. An undo that is itself taken back is void.
fn standing(mut all: Vec<Done>) -> Vec<Done> {
    let mut void = Set::default();
    all.retain(|done| {
        let stands = !void.contains(&done.number);
        void.extend(done.plan.takes_back.filter(|_| stands));
        stands
    });
    all
}

const UNDO: &str = "undo of the ";

fn label(done: &Done) -> &str {
    done.plan.label.as_deref().unwrap_or_default()
}

impl Project {
    /// What `undo` would take back, one call after the other.
    pub fn undoable(&self) -> Result<Vec<String>> {
        let all = standing(self.store().done()?);
        Ok(all
            .iter()
            .filter(|done| done.plan.takes_back.is_none())
            .map(|done| label(done).to_owned())
            .collect())
    }

    pub fn undo(&self, discard: bool) -> Result<Undone> {
        let all = standing(self.store().done()?);
        let done = all.iter().find(|done| done.plan.takes_back.is_none());
        let done = done.ok_or_else(|| {
            Error::new(
                "there is nothing to undo",
                "To take back an older version, use `tenon revert`.",
            )
        })?;
        self.take_back(done, format!("{UNDO}{}", label(done)), discard)
    }

    /// Takes back the last undo, unless other work came after it.
    pub fn redo(&self, discard: bool) -> Result<Undone> {
        let all = standing(self.store().done()?);
        let done = all
            .iter()
            .take_while(|done| done.plan.takes_back.is_some())
            .find(|done| label(done).starts_with(UNDO));
        let done = done.ok_or_else(|| {
            Error::new(
                "the last command was no undo",
                "Run `tenon undo --list` to see the last commands.",
            )
        })?;
        self.take_back(done, "redo".into(), discard)
    }

    /// Others may rely on a release or an approval that has left this project.
    fn refuse_if_shared(&self, reference: &str, before: Option<&[u8]>) -> Result<()> {
        let Some(name) = reference.strip_prefix(LOGS) else {
            return Ok(());
        };
        let kept = self.history.ancestors(
            before
                .and_then(|bytes| Id::parse(bytes.trim_ascii()))
                .as_slice(),
        )?;
        match self.store().find_ref(&format!("{SHARED}{name}"))? {
            Some(shared) if !kept.contains(&shared) => Err(Error::new(
                format!("that step of release {name} is on a remote already"),
                "Reject the release, or make a new one.",
            )),
            _ => Ok(()),
        }
    }

    fn take_back(&self, done: &Done, new_label: String, discard: bool) -> Result<Undone> {
        let behind = || {
            Ok::<_, Error>(
                self.standing(self.head()?)?
                    .map_or(0, |upstream| upstream.behind),
            )
        };
        let was_behind = behind()?;
        let mut transaction = self.transaction(new_label)?;
        let mut copies = Vec::new();
        transaction.take_back(done);
        let steps = &done.plan.steps;
        for (number, step) in steps.iter().enumerate().rev() {
            if step.is_in_store && step.path.starts_with(DISCARDED) {
                continue;
            }
            let target = step.target(self.store_path());
            transaction.watch(&target);
            let now = target
                .is_file()
                .then(|| folder::read(&target))
                .transpose()?;
            let is_last = steps[number + 1..]
                .iter()
                .all(|later| (&later.path, later.is_in_store) != (&step.path, step.is_in_store));
            let has_changed = is_last && now.as_deref().map(Digest::of) != step.digest;
            let before = match step.replaces {
                Some(tree) => Some(self.history.bytes(&self.history.file(&step.path, tree)?)?),
                None => done.before(number)?,
            };
            let changed = |hint| {
                Error::new(
                    format!("{} has changed since the {}", step.path, label(done)),
                    hint,
                )
            };
            if step.is_in_store {
                self.refuse_if_shared(&step.path, before.as_deref())?;
                // A journal only makes claims, so one that has grown does no harm.
                match has_changed {
                    true if step.path.starts_with("journal/") => {}
                    true => {
                        return Err(changed(
                            "It cannot be undone any more. For a commit, use `tenon revert`.",
                        ));
                    }
                    false => transaction.set_in_store(&step.path, before.as_deref())?,
                }
                continue;
            }
            self.check_place(&step.path, before.is_some(), |blocker| {
                steps.iter().any(|each| each.path == blocker)
            })?;
            match now.filter(|_| has_changed) {
                Some(now) if discard => copies.push(transaction.keep_copy(&step.path, &now)?),
                Some(_) => return Err(changed("Add --discard-changes, which keeps a copy.")),
                None => {}
            }
            transaction.set_file(&step.path, before.as_deref())?;
        }
        let files = transaction.files().map(str::to_owned).collect();
        transaction.commit()?;
        Ok(Undone {
            command: label(done).to_owned(),
            files,
            copies,
            was_shared: label(done).starts_with("commit")
                && behind().is_ok_and(|now| now > was_behind),
        })
    }
}
