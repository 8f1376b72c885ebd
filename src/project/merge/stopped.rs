//! A merge that has stopped: what is open, finishing it, and giving it up.

use std::collections::BTreeSet;
use std::path::PathBuf;

use crate::error::{Error, Result};
use crate::formats::Format;
use crate::history::{Author, History, Paths};
use crate::merge::{Conflict, Warning};
use crate::model::{ConflictKind, Set, Sides, Triple};
use crate::project::address::Selection;
use crate::project::bindings::staleness;
use crate::project::committed::Committed;
use crate::project::merge::clashes;
use crate::project::merge::combine::{self, MergedFiles};
use crate::project::merge::storing;
use crate::project::merge_state::{self, MergeState, set_state};
use crate::project::reading::diffs::{self, Extra};
use crate::project::working::checkout::{self, Uncommitted};
use crate::project::working::{edits, incoming, journal, names, recording, snapshot};
use crate::project::{Project, checking, config, owners};
use crate::store::BRANCHES;
use crate::text::counted;

/// A broken rule is also settled by mending the working files.
pub fn open_conflicts(project: &Project) -> Result<Vec<Conflict>> {
    let Some(state) = merge_state::load(project)? else {
        return Ok(Vec::new());
    };
    let open = state.open();
    if open
        .iter()
        .all(|conflict| conflict.kind != ConflictKind::BrokenRule)
    {
        return Ok(open);
    }
    let files = snapshot::working_version(project)?.1.files;
    let mut conflicts = checking::rule_conflicts(&project.history, &files, state.sides)?;
    let clashes = clashes::report(&project.history, &files, state.sides, &state.terms.kind)?;
    conflicts.extend(clashes.conflicts);
    Ok(MergeState { conflicts, ..state }.open())
}

pub fn refuse_open_conflicts(project: &Project) -> Result<()> {
    match open_conflicts(project)?.len() {
        0 => Ok(()),
        open => Err(Error::refused(
            format!("the merge still has {}", counted(open, "open conflict")),
            "Run `tenon resolve` to see and settle them.",
        )),
    }
}

/// The files that the merge has rewritten, and those with conflicts.
pub fn touched_paths(history: &History, state: &MergeState) -> Result<BTreeSet<String>> {
    let ours = history.files(state.sides.ours)?;
    let mut paths = checkout::rewritten(history, &ours, &history.files(state.result)?)?;
    paths.extend(state.conflicts.iter().map(|conflict| conflict.path.clone()));
    Ok(paths)
}

/// Finishes a merge. Edits that were made meanwhile to its files become part of it; other files
/// stay uncommitted. Without a message, it takes the one that the merge was started with.
pub fn finish(
    project: &Project,
    message: Option<&str>,
    as_plain: bool,
    author: &Author,
) -> Result<Committed> {
    let state = merge_state::require(project)?;
    let branch = project.branch()?;
    refuse_open_conflicts(project)?;
    let ours = project.history.files(state.sides.ours)?;
    let mut files = project.history.files(state.result)?;
    let mut edits = edits::find(project, &files, &Selection::default())?;
    let mends_rule = state
        .open()
        .iter()
        .any(|conflict| conflict.kind == ConflictKind::BrokenRule);
    let touched = touched_paths(&project.history, &state)?;
    let is_merged = |path: &str| {
        let format = Format::of_name(path);
        touched.contains(path) || (mends_rule && (format.is_model() || format.holds_rules()))
    };
    edits.retain(|edit| is_merged(edit.old_path().unwrap_or(edit.path())));
    let MergedFiles {
        sources, warnings, ..
    } = combine::versions(&project.history, state.sides, &state.terms)?;
    for path in edits.iter().filter_map(|edit| edit.old_path()) {
        files.remove(path);
    }
    for edit in edits {
        if let Some(path) = &edit.new {
            let incoming = incoming::read_or_plain(project, path, edit.old.as_ref(), as_plain)?;
            let file = match edit.old_path().and_then(|path| sources.get(path)) {
                Some(Triple {
                    origin,
                    ours: Some(ours),
                    theirs: Some(theirs),
                }) => recording::record_merged(
                    &project.history,
                    &incoming,
                    origin.as_ref(),
                    Sides::new(ours, theirs),
                    Default::default(),
                )?,
                _ => {
                    recording::record(project, &incoming, edit.old.as_ref(), |_, _| {
                        Default::default()
                    })?
                    .0
                }
            };
            files.insert(path.clone(), file.tree);
        }
    }
    names::check_all(files.keys()).map_err(|error| error.with_hint("Rename it."))?;
    let mut warnings = still_due(&project.history, warnings, &files)?;
    let clashes = clashes::report(&project.history, &files, state.sides, &state.terms.kind)?;
    warnings.extend(clashes.warnings);
    let mut report = diffs::of_files(
        &project.history,
        &ours,
        &files,
        &Selection::default(),
        Extra::Summary(config::tolerance(project)),
    )?;
    config::leave_out_ignored(project, &mut report.files);
    let id = storing::put_merge(
        project,
        &state.sides.to_vec(),
        &state.terms,
        files,
        author,
        message.unwrap_or(&state.message),
    )?;
    let before = Some(state.sides.ours);
    let obsolete = staleness::newly_obsolete(&project.history, before, id)?;
    let foreign_changes = owners::foreign_changes(&project.history, before, id)?;
    let mut transaction =
        project.transaction(format!("{} of {}", state.terms.kind.noun(), state.name))?;
    transaction.set_ref(&format!("{BRANCHES}{branch}"), Some(id))?;
    set_state(&mut transaction, None)?;
    for file in report.files.iter() {
        journal::clear(project, &mut transaction, &file.path)?;
    }
    transaction.commit()?;
    Ok(Committed {
        id,
        branch,
        files: report.files,
        obsolete,
        warnings,
        orphaned: Vec::new(),
        foreign_changes,
    })
}

/// Leaves out the warnings about objects that a planner has since removed or renamed.
fn still_due(history: &History, warnings: Vec<Warning>, files: &Paths) -> Result<Vec<Warning>> {
    let mut due = Vec::new();
    for of_file in warnings.chunk_by(|a, b| a.path == b.path) {
        let path = &of_file[0].path;
        let Some(&tree) = files.get(path) else {
            continue;
        };
        let versions = history.objects(&history.file(path, tree)?)?;
        let present: Set<_> = versions
            .existing()
            .map(|version| (version.key().bare(), &version.name))
            .collect();
        let is_due = |warning: &&Warning| {
            let mut objects = warning.objects.iter();
            objects.all(|object| present.contains(&(&*object.id, &object.name)))
        };
        due.extend(of_file.iter().filter(is_due).cloned());
    }
    Ok(due)
}

/// Returns where edits made during the merge are kept.
pub fn abort(project: &Project) -> Result<Vec<PathBuf>> {
    let state = merge_state::require(project)?;
    let mut merged = project.history.files(state.result)?;
    let mut ours = project.history.files(state.sides.ours)?;
    let touched = touched_paths(&project.history, &state)?;
    for files in [&mut merged, &mut ours] {
        files.retain(|path, _| touched.contains(path));
    }
    let mut transaction = project.transaction(format!("giving up the merge of {}", state.name))?;
    let copies = checkout::check_out(
        project,
        &mut transaction,
        &merged,
        &ours,
        Uncommitted::Discard,
    )?;
    set_state(&mut transaction, None)?;
    transaction.commit().map(|()| copies)
}
