//! Merging versions, up to the end or to a conflict.

use crate::bindings::Finding;
use crate::diff::FileDiff;
use crate::error::{Error, Result};
use crate::history::{Author, History, Paths, VersionDraft};
use crate::merge::{Conflict, Warning};
use crate::model::Sides;
use crate::project::Project;
use crate::project::address::Selection;
use crate::project::bindings::staleness;
use crate::project::config;
use crate::project::merge::{attempt, stopped, storing};
use crate::project::merge_state::{self, MergeKind, MergeState, Terms, set_state};
use crate::project::owners::{self, ForeignChange};
use crate::project::reading::diffs::{self, Extra};
use crate::project::working::checkout::{self, Uncommitted};
use crate::project::working::edits;
use crate::store::{BRANCHES, Id};
use crate::text::some_of;

const IN_THE_WAY: &str =
    "Commit them first, or put them back with `tenon restore`, which keeps a copy.";

#[derive(Default)]
pub struct MergeOptions {
    pub strict: bool,
    pub dry_run: bool,
    pub no_fast_forward: bool,
    pub only_fast_forward: bool,
    pub message: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum MergeOutcome {
    UpToDate,
    FastForward,
    Merged,
    Conflicts,
}

#[derive(serde::Serialize)]
pub struct MergeReport {
    pub outcome: MergeOutcome,
    /// The version that the branch is now on, if it moved.
    pub id: Option<Id>,
    /// What the merge brings to our side.
    pub files: Vec<FileDiff>,
    pub conflicts: Vec<Conflict>,
    /// What is obsolete after it, and was not before.
    pub obsolete: Vec<Finding>,
    pub warnings: Vec<Warning>,
    #[serde(rename = "trespasses")]
    pub foreign_changes: Vec<ForeignChange>,
}

impl MergeReport {
    fn up_to_date() -> Self {
        Self {
            outcome: MergeOutcome::UpToDate,
            id: None,
            files: Vec::new(),
            conflicts: Vec::new(),
            obsolete: Vec::new(),
            warnings: Vec::new(),
            foreign_changes: Vec::new(),
        }
    }
}

/// A version that can be merged.
pub fn mergeable(project: &Project, name: &str) -> Result<Id> {
    let id = project.revision(name)?;
    if project.history.manifest(id)?.is_some() {
        return Err(Error::invalid(
            format!("{name} is a release, which holds results and no work"),
            format!("To merge the version that it was made from, use `{name}~1`."),
        ));
    }
    Ok(id)
}

pub fn merge(
    project: &Project,
    names: &[String],
    options: &MergeOptions,
    author: &Author,
) -> Result<MergeReport> {
    merge_state::refuse_during_merge(project)?;
    let branch = project.branch()?;
    let ours = project.head()?;
    let name = names.join(", ");
    let mut theirs = names
        .iter()
        .map(|name| mergeable(project, name))
        .collect::<Result<Vec<_>>>()?;
    let our_past = project.history.ancestors(ours.as_slice())?;
    theirs.retain(|version| !our_past.contains(version));
    let theirs = independent(&project.history, &theirs)?;
    let can_move_to = |version: Id| -> Result<bool> {
        let Some(ours) = ours else { return Ok(true) };
        Ok(!options.no_fast_forward && project.history.ancestors(&[version])?.contains(&ours))
    };
    match theirs[..] {
        [] => Ok(MergeReport::up_to_date()),
        [only] if can_move_to(only)? => conclude(
            project,
            Ending::FastForward(only),
            &MergeKind::Merge,
            Vec::new(),
            options,
        ),
        _ if options.only_fast_forward => Err(Error::refused(
            format!("{branch} and {name} both have new work"),
            "Merge without --ff-only.",
        )),
        _ => merge_versions(
            project,
            &name,
            [vec![project.revision("HEAD")?], theirs].concat(),
            MergeKind::Merge,
            options,
            author,
        ),
    }
}

/// Without repeats, and without those that another has in its past.
fn independent(history: &History, versions: &[Id]) -> Result<Vec<Id>> {
    let mut kept = Vec::new();
    for &version in versions {
        let others: Vec<Id> = versions
            .iter()
            .copied()
            .filter(|&other| other != version)
            .collect();
        if !kept.contains(&version) && !history.ancestors(&others)?.contains(&version) {
            kept.push(version);
        }
    }
    Ok(kept)
}

/// The first version is ours. Only a merge of two can stop for conflicts.
pub fn merge_versions(
    project: &Project,
    name: &str,
    versions: Vec<Id>,
    kind: MergeKind,
    options: &MergeOptions,
    author: &Author,
) -> Result<MergeReport> {
    let branch = project.branch()?;
    let terms = Terms::new(kind, options.strict);
    let message = options
        .message
        .clone()
        .unwrap_or_else(|| format!("Merge {name} into {branch}"));
    let mut so_far = versions[0];
    let mut files = Paths::new();
    let mut conflicts = Vec::new();
    let mut warnings = Vec::new();
    for &next in &versions[1..] {
        let attempt = attempt::run(project, Sides::new(so_far, next), &terms)?;
        files = attempt.files;
        conflicts = attempt.conflicts;
        warnings.extend(attempt.warnings);
        if versions.len() > 2 && !conflicts.is_empty() {
            let places = some_of(
                conflicts
                    .iter()
                    .map(|each| &each.path)
                    .collect::<std::collections::BTreeSet<_>>(),
                5,
            );
            return Err(Error::refused(
                format!("these versions conflict in {places}"),
                "Merge them one at a time, or steer their models with --interactive or --plan.",
            ));
        }
        if versions.len() > 2 {
            let draft = VersionDraft {
                parents: vec![so_far, next],
                files: files.clone(),
                ..VersionDraft::default()
            };
            so_far = project
                .history
                .put_version(&draft, &Author::nobody(), "Part of a merge")?;
        }
    }
    let result = storing::put_merge(project, &versions, &terms, files, author, &message)?;

    if !conflicts.is_empty() {
        let state = MergeState {
            name: name.to_owned(),
            message,
            sides: Sides::new(versions[0], versions[1]),
            terms,
            result,
            conflicts,
        };
        return conclude(
            project,
            Ending::Stopped(&state),
            &state.terms.kind,
            warnings,
            options,
        );
    }
    let is_one_change = matches!(
        terms.kind,
        MergeKind::Pick { .. } | MergeKind::Revert { .. }
    );
    if is_one_change && project.history.changes(result)?.is_empty() {
        return Ok(MergeReport::up_to_date());
    }
    conclude(
        project,
        Ending::Merged(result),
        &terms.kind,
        warnings,
        options,
    )
}

#[derive(Clone, Copy)]
enum Ending<'a> {
    FastForward(Id),
    Merged(Id),
    Stopped(&'a MergeState),
}

/// Brings the result into the folder, and moves the branch unless the merge stops.
fn conclude(
    project: &Project,
    ending: Ending,
    kind: &MergeKind,
    warnings: Vec<Warning>,
    options: &MergeOptions,
) -> Result<MergeReport> {
    let (outcome, result, state) = match ending {
        Ending::FastForward(result) => (MergeOutcome::FastForward, result, None),
        Ending::Merged(result) => (MergeOutcome::Merged, result, None),
        Ending::Stopped(state) => (MergeOutcome::Conflicts, state.result, Some(state)),
    };
    let branch = project.branch()?;
    let ours = project.head()?;
    let mut files = diffs::of_files(
        &project.history,
        &project.history.files(ours)?,
        &project.history.files(result)?,
        &Selection::default(),
        Extra::Summary(config::tolerance(project)),
    )?
    .files;
    config::leave_out_ignored(project, &mut files);
    let obsolete = staleness::newly_obsolete(&project.history, ours, result)?;
    let foreign_changes = owners::foreign_changes(&project.history, ours, result)?;
    if !options.dry_run {
        let mut transaction = project.transaction(kind.title(&branch))?;
        checkout::check_out(
            project,
            &mut transaction,
            &project.history.files(ours)?,
            &project.history.files(result)?,
            Uncommitted::Refuse(IN_THE_WAY),
        )?;
        match state {
            Some(state) => {
                refuse_edits_in_conflicts(project, state)?;
                set_state(&mut transaction, Some(state))?;
            }
            None => transaction.set_ref(&format!("{BRANCHES}{branch}"), Some(result))?,
        }
        transaction.commit()?;
    }
    let id = (!options.dry_run && state.is_none()).then_some(result);
    Ok(MergeReport {
        outcome,
        id,
        files,
        obsolete,
        warnings,
        foreign_changes,
        conflicts: state
            .map(|state| state.conflicts.clone())
            .unwrap_or_default(),
    })
}

/// Uncommitted work in the files of a stopped merge would count as part of the merge, and be lost
/// if that is given up.
fn refuse_edits_in_conflicts(project: &Project, state: &MergeState) -> Result<()> {
    let ours = project.history.files(state.sides.ours)?;
    let mut edits = edits::find(project, &ours, &Selection::default())?;
    let touched = stopped::touched_paths(&project.history, state)?;
    edits.retain(|edit| touched.contains(edit.path()));
    if edits.is_empty() {
        return Ok(());
    }
    Err(Error::refused(
        format!(
            "there is uncommitted work in {}",
            some_of(edits.iter().map(|edit| edit.path()), 20)
        ),
        IN_THE_WAY,
    ))
}
