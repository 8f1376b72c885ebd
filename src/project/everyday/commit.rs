//! Making a version of the working files.

use std::path::PathBuf;

use crate::error::{Error, Result};
use crate::formats::ledger;
use crate::history::Author;
use crate::model::Pair;
use crate::model::identity::Given;
use crate::project::activity::Activity;
use crate::project::bindings::{binding, externals, marks, staleness};
use crate::project::committed::Committed;
use crate::project::merge::stopped;
use crate::project::modelling::configuring;
use crate::project::working::incoming::Incoming;
use crate::project::working::snapshot::{self, Corrections, Purpose};
use crate::project::working::{journal, names, recording, subsystems};
use crate::project::{Project, config, merge_state, owners};
use crate::store::BRANCHES;

#[derive(Default)]
pub struct CommitOptions {
    pub message: String,
    pub paths: Vec<PathBuf>,
    pub allow_empty: bool,
    pub corrections: Corrections,
}

pub fn create(project: &Project, options: &CommitOptions, author: &Author) -> Result<Committed> {
    if options.message.trim().is_empty() {
        return Err(Error::invalid(
            "the message is empty",
            "Say what changed with `-m TEXT`.",
        ));
    }
    let branch = project.branch()?;
    if merge_state::load(project)?.is_some() {
        if !options.paths.is_empty() {
            stopped::refuse_open_conflicts(project)?;
            return Err(Error::invalid(
                "a merge is committed whole",
                "Leave out the paths.",
            ));
        }
        return stopped::finish(
            project,
            Some(&options.message),
            options.corrections.as_plain,
            author,
        );
    }
    let (paths, subsystems) = subsystems::split(project, &options.paths)?;
    let selection = marks::with_ledger(project, project.selection(&paths)?)?;
    let purpose = Purpose::Commit {
        corrections: &options.corrections,
        subsystems: &subsystems,
    };
    let (mut draft, mut files, warnings) = snapshot::take(project, &selection, purpose)?;
    let ledger = configuring::configuration_bindings(project, &draft.files, &draft.changes)?;
    let ledger = externals::bind(&project.history, &draft, ledger)?.map(|ledger| ledger.bytes());
    if let Some(bytes) = &ledger {
        let old = project.history.file_at(draft.origin, ledger::PATH)?;
        let (file, comparison) = recording::record(
            project,
            &Incoming::ledger(bytes.clone()),
            old.as_ref(),
            |_, _| Given::default(),
        )?;
        draft.files.insert(file.path.clone(), file.tree);
        let (change, report) =
            recording::put_change(&project.history, &Pair::new(old, Some(file)), &comparison)?;
        draft.changes.insert(report.path.clone(), change);
        files.retain(|file| file.path != ledger::PATH);
        files.insert(0, report);
    }
    if files.is_empty() && !options.allow_empty {
        return Err(Error::refused(
            "there is nothing to commit",
            "Save a change first, or pass --allow-empty.",
        ));
    }
    names::check_all(draft.files.keys())
        .map_err(|error| error.with_hint("Rename it, or list it in .tenonignore."))?;
    let id = project
        .history
        .put_version(&draft, author, &options.message)?;
    let obsolete = staleness::newly_obsolete(&project.history, draft.origin, id)?;
    let foreign_changes = owners::foreign_changes(&project.history, draft.origin, id)?;
    let orphaned = binding::orphaned(&project.history, &draft)?;
    let mut transaction = project.transaction(Activity::Commit(id.short()))?;
    transaction.set_ref(&format!("{BRANCHES}{branch}"), Some(id))?;
    if let Some(bytes) = &ledger {
        transaction.set_file(ledger::PATH, Some(bytes))?;
    }
    let paths = files
        .iter()
        .flat_map(|file| file.old_path.iter().chain([&file.path]));
    for path in paths.filter(|path| !subsystems.contains_key(*path)) {
        journal::clear(project, &mut transaction, path)?;
    }
    transaction.commit()?;
    config::leave_out_ignored(project, &mut files);
    Ok(Committed {
        warnings,
        id,
        branch,
        files,
        obsolete,
        orphaned,
        foreign_changes,
    })
}
