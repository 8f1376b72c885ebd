//! Turns the working files into the draft of a version, for a commit or only to look at.

use crate::diff::{Comparison, FileDiff};
use crate::error::{Error, Result};
use crate::formats::Format;
use crate::history::{Author, VersionDraft};
use crate::merge::Warning;
use crate::model::identity::Given;
use crate::model::{Model, Pair, Poid, Set};
use crate::project::address::{Selection, object_in, splits};
use crate::project::working::edits::{self, Edit};
use crate::project::working::subsystems::{self, Roots};
use crate::project::working::{incoming, journal, recording, renewing};
use crate::project::{Project, config};
use crate::store::Id;

/// What the user says about how to read the files.
#[derive(Default)]
pub struct Corrections {
    /// Models that cannot be read are versioned as ordinary files.
    pub as_plain: bool,
    /// `[PATH#]OLD=NEW`: these two are one object.
    pub matches: Vec<String>,
    /// `[PATH#]OBJECT`: this one has no counterpart in the other version.
    pub non_matches: Vec<String>,
}

#[derive(Clone, Copy)]
pub enum Purpose<'a> {
    /// A command wants to see the working files as a version.
    Look,
    Commit {
        corrections: &'a Corrections,
        subsystems: &'a Roots,
    },
}

/// The working files as a version that no branch has, or HEAD if they are the same.
pub fn working_version(project: &Project) -> Result<(Id, VersionDraft)> {
    let (draft, ..) = take(project, &Selection::default(), Purpose::Look)?;
    match draft.origin.filter(|_| draft.changes.is_empty()) {
        Some(head) => Ok((head, draft)),
        None => Ok((
            project
                .history
                .put_version(&draft, &Author::nobody(), "Your working files")?,
            draft,
        )),
    }
}

/// The working files as a successor of HEAD. Nothing reaches the disk without a transaction.
pub fn take(
    project: &Project,
    selection: &Selection,
    purpose: Purpose,
) -> Result<(VersionDraft, Vec<FileDiff>, Vec<Warning>)> {
    let (corrections, subsystems) = match purpose {
        Purpose::Look => (&Corrections::default(), &Roots::new()),
        Purpose::Commit {
            corrections,
            subsystems,
        } => (corrections, subsystems),
    };
    let head = project.head()?;
    let mut draft = VersionDraft {
        parents: Vec::from_iter(head),
        origin: head,
        files: project.history.files(head)?,
        ..VersionDraft::default()
    };
    let edits = edits::find(project, &draft.files, selection)?;
    let mut reports = Vec::new();
    let mut warnings = Vec::new();
    let mut used = Set::default();
    let has_new = edits.iter().any(|edit| edit.old.is_none());
    // An id follows from the first path and content. A renamed file keeps its id, so a new file
    // from the same template at the old path must get another.
    let taken: Set<_> = draft
        .files
        .iter()
        .filter(|_| has_new)
        .map(|(path, &tree)| project.history.file(path, tree).map(|file| file.id))
        .collect::<Result<_>>()?;
    // Old paths are removed first, since one file may take the path of another.
    for path in edits.iter().filter_map(Edit::old_path) {
        draft.files.remove(path);
    }
    let task = crate::progress::task("Recording files", edits.len());
    for edit in edits {
        // A model that was committed as a plain file may still be broken. Only a commit must be
        // told so again.
        let may_be_plain = match purpose {
            Purpose::Look => edit.was_plain(),
            Purpose::Commit { .. } => corrections.as_plain,
        };
        let Edit { old, new } = edit;

        let (pair, comparison) = match new {
            Some(path) => {
                let mut incoming =
                    incoming::read_or_plain(project, &path, old.as_ref(), may_be_plain)?;
                if let Some(roots) = subsystems.get(&path) {
                    incoming = subsystems::take_from_working(
                        &project.history,
                        incoming,
                        old.as_ref(),
                        roots,
                        &mut warnings,
                    )?;
                }
                while taken.contains(&incoming.id) {
                    incoming.id = incoming.id.next();
                }
                if let Some(same) = old.as_ref().filter(|old| {
                    (old.hash, &old.path) == (incoming.hash, &path)
                        && subsystems.contains_key(&path)
                }) {
                    draft.files.insert(path, same.tree);
                    continue;
                }
                let (file, comparison) =
                    recording::record(project, &incoming, old.as_ref(), |old, new| {
                        given_matches(project, &path, Pair::new(old, new), corrections, &mut used)
                    })?;
                draft.files.insert(path, file.tree);
                (Pair::new(old, Some(file)), comparison)
            }
            None => {
                let pair = Pair::new(old, None);
                let comparison = recording::compare(&project.history, &pair)?;
                (pair, comparison)
            }
        };
        let (change, mut report) = recording::put_change(&project.history, &pair, &comparison)?;
        if matches!(purpose, Purpose::Commit { .. }) {
            report.add_small_space(&comparison, config::tolerance(project));
        }
        draft.changes.insert(report.path.clone(), change);
        reports.push(report);
        task.advance(1);
    }
    if let Some(unused) = corrections
        .matches
        .iter()
        .chain(&corrections.non_matches)
        .find(|typed| !used.contains(typed.as_str()))
    {
        let cause = format!(
            "`{unused}` names no objects of a modified model, or their names are not unique"
        );
        return Err(Error::not_found(
            cause,
            "Use the ids that `tenon diff --json` lists: --match OLD=NEW, or --no-match ID.",
        ));
    }
    renewing::renew_modernised(&project.history, &mut draft)?;
    Ok((draft, reports, warnings))
}

/// The corrections that concern one file.
fn given_matches<'o>(
    project: &Project,
    path: &str,
    models: Pair<&Model>,
    corrections: &'o Corrections,
    used: &mut Set<&'o str>,
) -> Given {
    let find = |model: &Model, typed: &str| -> Option<Poid> {
        Some(
            object_in(model, model.objects(), typed, path)
                .ok()?
                .id
                .clone(),
        )
    };
    let here = |typed: &'o str| {
        let within = splits(typed).find_map(|(file, rest)| {
            rest.filter(|_| project.readings(file).any(|file| file == path))
        });
        within.unwrap_or(typed)
    };
    let mut given = Given::default();
    for typed in &corrections.matches {
        if let Some((old, new)) = here(typed)
            .split_once('=')
            .and_then(|(old, new)| find(models.old, old).zip(find(models.new, new)))
        {
            given.pairs.pair(&old, &new, "hand");
            used.insert(typed);
        }
    }
    for typed in &corrections.non_matches {
        let old = find(models.old, here(typed));
        let new = find(models.new, here(typed));
        used.extend(old.as_ref().or(new.as_ref()).map(|_| typed.as_str()));
        given.removed.extend(old);
        given.added.extend(new);
    }
    given
}

/// Compares a working file with its version, and stores nothing.
pub fn compare_working(project: &Project, edit: &Edit) -> Result<(Format, Comparison)> {
    let incoming = edit
        .new
        .as_ref()
        .map(|path| incoming::read_or_plain(project, path, edit.old.as_ref(), edit.was_plain()))
        .transpose()?;
    compare_incoming(project, edit, incoming)
}

fn compare_incoming(
    project: &Project,
    edit: &Edit,
    incoming: Option<incoming::Incoming>,
) -> Result<(Format, Comparison)> {
    let format = incoming
        .as_ref()
        .map(|new| new.format)
        .or(edit.old.as_ref().map(|old| old.format))
        .unwrap_or_default();
    let mut new = None;
    let old = match &incoming {
        Some(new) => new.counterpart(edit.old.as_ref()),
        None => edit.old.clone(),
    };
    let old = project.history.documents(
        || {
            new = incoming
                .as_ref()
                .map(|new| incoming::parse(&project.history, new))
        },
        [old.as_ref()],
    );
    let new = new.transpose()?;
    let [old] = old?;
    let in_old_page = || {
        incoming
            .as_ref()?
            .in_page_of(edit.old.as_ref()?, old.as_deref()?)
    };
    if let Some(incoming) = in_old_page() {
        return compare_incoming(project, edit, Some(incoming));
    }
    let reported_steps = incoming
        .iter()
        .zip(&new)
        .flat_map(|(file, new)| journal::reported_steps(project, file, old.as_deref(), &**new))
        .collect();
    Ok((
        format,
        Comparison::with_reported_steps(
            old.as_ref(),
            new.as_ref(),
            Given::default(),
            reported_steps,
        )?,
    ))
}

/// The working files as a version that no branch has.
pub fn working_id(project: &Project) -> Result<Id> {
    Ok(working_version(project)?.0)
}
