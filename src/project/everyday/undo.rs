//! Taking back the last command.

use std::path::PathBuf;

use crate::error::{Error, Result};
use crate::history::History;
use crate::model::{Digest, Set};
use crate::project::Project;
use crate::project::activity::Activity;
use crate::project::remotes::{self, SHARED};
use crate::project::working::{checkout, folder};
use crate::releases::LOGS;
use crate::store::{DISCARDED, Id, UndoRecord};

#[derive(serde::Serialize)]
pub struct Undone {
    pub command: String,
    /// The working files that it changed.
    pub files: Vec<String>,
    pub copies: Vec<PathBuf>,
    /// The branch has gone back behind what a remote has from it.
    pub was_shared: bool,
}

/// The records whose effect still stands, newest first. An undo that was itself taken back does not
/// count.
fn in_effect(mut all: Vec<UndoRecord>) -> Vec<UndoRecord> {
    let mut void = Set::default();
    all.retain(|done| {
        let stands = !void.contains(&done.number);
        void.extend(done.plan.takes_back.filter(|_| stands));
        stands
    });
    all
}

fn activity(done: &UndoRecord) -> Activity {
    Activity::read(done.plan.label.as_deref().unwrap_or_default())
}

/// What `undo` would take back, one call after the other.
pub fn undoable(project: &Project) -> Result<Vec<String>> {
    let all = in_effect(project.store().done()?);
    Ok(all
        .iter()
        .filter(|done| done.plan.takes_back.is_none())
        .map(|done| activity(done).to_string())
        .collect())
}

pub fn last(project: &Project, discard: bool) -> Result<Undone> {
    let all = in_effect(project.store().done()?);
    let done = all.iter().find(|done| done.plan.takes_back.is_none());
    let done = done.ok_or_else(|| {
        Error::refused(
            "there is nothing to undo",
            "To take back an older version, use `tenon revert`.",
        )
    })?;
    take_back(
        project,
        done,
        Activity::Undo(activity(done).to_string()),
        discard,
    )
}

/// Takes back the last undo, unless other work came after it.
pub fn redo(project: &Project, discard: bool) -> Result<Undone> {
    let all = in_effect(project.store().done()?);
    let done = all
        .iter()
        .take_while(|done| done.plan.takes_back.is_some())
        .find(|done| matches!(activity(done), Activity::Undo(_)));
    let done = done.ok_or_else(|| {
        Error::refused(
            "the last command was no undo",
            "Run `tenon undo --list` to see the last commands.",
        )
    })?;
    take_back(project, done, Activity::Other("redo".into()), discard)
}

/// Others may rely on a release or an approval that has left this project.
fn refuse_if_shared(history: &History, reference: &str, before: Option<&[u8]>) -> Result<()> {
    let Some(name) = reference.strip_prefix(LOGS) else {
        return Ok(());
    };
    let kept = history.ancestors(
        before
            .and_then(|bytes| Id::parse(bytes.trim_ascii()))
            .as_slice(),
    )?;
    match history.store.find_ref(&format!("{SHARED}{name}"))? {
        Some(shared) if !kept.contains(&shared) => Err(Error::refused(
            format!("that step of release {name} is on a remote already"),
            "Reject the release, or make a new one.",
        )),
        _ => Ok(()),
    }
}

fn take_back(
    project: &Project,
    done: &UndoRecord,
    purpose: Activity,
    discard: bool,
) -> Result<Undone> {
    let behind = || {
        Ok::<_, Error>(
            remotes::standing(project, project.head()?)?.map_or(0, |upstream| upstream.behind),
        )
    };
    let was_behind = behind()?;
    let mut transaction = project.transaction(purpose)?;
    let mut copies = Vec::new();
    transaction.take_back(done);
    let steps = &done.plan.steps;
    for (number, step) in steps.iter().enumerate().rev() {
        if step.is_in_store && step.path.starts_with(DISCARDED) {
            continue;
        }
        let target = step.target(project.store_path());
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
            Some(tree) => Some(
                project
                    .history
                    .bytes(&project.history.file(&step.path, tree)?)?,
            ),
            None => done.before(number)?,
        };
        let changed = |hint| {
            Error::refused(
                format!("{} has changed since the {}", step.path, activity(done)),
                hint,
            )
        };
        if step.is_in_store {
            refuse_if_shared(&project.history, &step.path, before.as_deref())?;
            // A journal is checked against its file, so one that has grown does no harm.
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
        checkout::check_place(project, &step.path, before.is_some(), |blocker| {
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
        command: activity(done).to_string(),
        files,
        copies,
        was_shared: matches!(activity(done), Activity::Commit(_))
            && behind().is_ok_and(|now| now > was_behind),
    })
}
