//! Creating a release, and handing it over.

use std::path::Path;

use crate::clashes::{Clash, Member};
use crate::error::{Error, Result};
use crate::formats::ledger;
use crate::history::{Author, Subject, VersionDraft};
use crate::merge::Warning;
use crate::project::address::{self, Selection};
use crate::project::bindings::staleness;
use crate::project::everyday::branches;
use crate::project::handover::approving::{self, ReleaseReport};
use crate::project::reading::diffs::{self, Extra};
use crate::project::remotes::SHARED;
use crate::project::working::{edits, names, recording};
use crate::project::{Project, checking, clashing, config, require_free};
use crate::releases::{
    Action, Closure, LOGS, Log, Manifest, RELEASES, Release, Transmittal, Violation, assemble,
};
use crate::rules::Breach;
use crate::store::{Id, disk};

#[derive(Default)]
pub struct ReleaseOptions {
    /// `[REV:]path[#id]`, or a folder. Without any, everything at HEAD.
    pub objects: Vec<String>,
    pub message: String,
    /// The reason with which to freeze whatever is obsolete.
    pub freeze: Option<String>,
    /// The rules that it may break, and why.
    pub waive: Vec<String>,
    pub reason: String,
    pub all_branches: bool,
    pub revision: Option<String>,
}

#[derive(serde::Serialize)]
pub struct Created {
    /// `None` if it was refused.
    pub release: Option<ReleaseReport>,
    pub violations: Vec<Violation>,
    pub broken: Vec<Breach>,
    /// Both are empty unless the settings refuse a release with clashes.
    pub clashes: Vec<Clash>,
    pub unmeshed: Vec<Member>,
    /// Work that the release does not see.
    pub uncommitted: Vec<String>,
    pub warnings: Vec<Warning>,
}

fn selected(project: &Project, head: Id, typed: &[String]) -> Result<Vec<(Subject, Id)>> {
    let files = project.history.files(head)?;
    let within = |folder: &str| -> Result<Vec<(Subject, Id)>> {
        let paths = files
            .iter()
            .filter(|(path, _)| *path != ledger::PATH && Selection::covers(folder, path));
        paths
            .map(|(path, &tree)| {
                Ok((
                    Subject {
                        file: project.history.file(path, tree)?.id,
                        object: None,
                    },
                    head,
                ))
            })
            .collect()
    };
    let mut selection = if typed.is_empty() {
        within("")?
    } else {
        Vec::new()
    };
    for typed in typed {
        match address::existing(project, head, typed) {
            Ok(address) => selection.push((address.subject(), address.version)),
            Err(error) => selection.extend(
                project
                    .path_of(Path::new(typed))
                    .and_then(|folder| within(&folder))
                    .ok()
                    .filter(|found| !found.is_empty())
                    .ok_or(error)?,
            ),
        }
    }
    if selection.is_empty() {
        Err(Error::refused(
            "there is nothing to release",
            "Commit some files first.",
        ))
    } else {
        Ok(selection)
    }
}

pub fn create(
    project: &Project,
    name: &str,
    options: &ReleaseOptions,
    author: &Author,
) -> Result<Created> {
    branches::check_new_name(&project.history, name, "release")?;
    if !options.waive.is_empty() && options.reason.trim().is_empty() {
        return Err(Error::invalid(
            "a waiver needs a reason",
            "Say why the rule may be broken with `--reason TEXT`.",
        ));
    }
    let head = project.revision("HEAD")?;
    let config = config::read(&project.history, head)?;
    let policy = config.release.policy()?;
    let judge = staleness::judge(&project.history, head, options.all_branches)?;
    let closure = Closure::new(
        &judge,
        selected(project, head, &options.objects)?,
        options.freeze.as_deref(),
    )?;
    let uncommitted = edits::find(
        project,
        &project.history.files(head)?,
        &Selection::default(),
    )?
    .iter()
    .map(|edit| edit.path().to_owned())
    .collect();
    let (waivers, broken) = checking::release_breaches(
        &project.history,
        head,
        &closure,
        &options.waive,
        &options.reason,
    )?;
    if !closure.violations.is_empty() || !broken.is_empty() {
        return Ok(Created {
            release: None,
            violations: closure.violations,
            broken,
            clashes: Vec::new(),
            unmeshed: Vec::new(),
            uncommitted,
            warnings: Vec::new(),
        });
    }
    let assembled = assemble(&project.history, &closure)?;
    let mut files = assembled.paths;
    let finding = clashing::of_release(&project.history, &files, &config.clash)?;
    if !finding.clashes.is_empty() {
        return Ok(Created {
            release: None,
            violations: Vec::new(),
            broken,
            clashes: finding.clashes,
            unmeshed: finding.unmeshed,
            uncommitted,
            warnings: Vec::new(),
        });
    }
    let before = project.history.files(head)?;
    let earlier = approving::list(project)?;
    files.extend(
        before
            .get(ledger::PATH)
            .map(|&tree| (ledger::PATH.to_owned(), tree)),
    );
    let manifest = Manifest {
        name: name.to_owned(),
        number: earlier
            .last()
            .map_or(1, |last| last.release.manifest.number.saturating_add(1)),
        message: options.message.clone(),
        version: head.to_string(),
        previous: earlier
            .last()
            .map(|last| last.release.manifest.name.clone()),
        created_by: author.name.clone(),
        created_at: author.timestamp(),
        policy,
        files: assembled.listed,
        members: closure.members()?,
        bindings: closure.bindings.clone(),
        waivers,
    };
    let draft = VersionDraft {
        parents: vec![head],
        origin: Some(head),
        changes: recording::put_changes(&project.history, &before, &files, |_| Ok(Vec::new()))?,
        files,
        manifest: Some(manifest.bytes()),
    };
    let release = Release::read(
        &project.history,
        name,
        project
            .history
            .put_version(&draft, author, &format!("Release {name}"))?,
    )?;
    let first = &manifest.policy.states[0];
    let log = Log::default();
    let mut event = log.event(
        &release,
        Action::Create,
        &first.name,
        author,
        &options.message,
    );
    event.status = first.status(None)?;
    event.revision = first.revision(
        options.revision.as_deref(),
        None,
        &approving::revision_codes(&earlier),
    )?;
    let tip = log.append(&project.history, &event, author, None)?;
    let mut transaction = project.transaction(format!("creation of release {name}"))?;
    transaction.set_ref(&format!("{LOGS}{name}"), Some(tip))?;
    transaction.set_ref(&format!("{RELEASES}{name}"), Some(release.id))?;
    transaction.commit()?;
    Ok(Created {
        release: Some(approving::report(project, name)?),
        violations: Vec::new(),
        broken,
        clashes: Vec::new(),
        unmeshed: finding.unmeshed,
        uncommitted,
        warnings: assembled.warnings,
    })
}

/// Writes into a new or empty folder, which appears whole or not at all. Returns the paths
/// within it.
pub fn export(
    project: &Project,
    name: &str,
    folder: &Path,
    since: Option<&str>,
) -> Result<Vec<String>> {
    let ReleaseReport {
        release, progress, ..
    } = approving::report(project, name)?;
    require_free(folder)?;
    let since = since.or(release.manifest.previous.as_deref());
    let before = project
        .history
        .files(since.map(|since| project.revision(since)).transpose()?)?;
    let mut files = project.history.files(release.id)?;
    let mut changes = diffs::of_files(
        &project.history,
        &before,
        &files,
        &Selection::default(),
        Extra::Nothing,
    )?
    .files;
    changes.retain(|file| file.path != ledger::PATH);
    files.remove(ledger::PATH);
    let log = Log::of(&project.history, name)?;
    let sheet = Transmittal {
        release: &release,
        progress: &progress,
        log: &log,
        since,
        changes: &changes,
    };
    let mut papers = vec![
        ("manifest.json".to_owned(), release.bytes.clone()),
        ("transmittal.html".into(), sheet.html().into()),
        ("transmittal.csv".into(), sheet.csv()),
    ];
    for (place, entry) in (1..).zip(&log.entries) {
        let path = format!("log/{place:02}-{:?}.json", entry.event.action).to_lowercase();
        papers.extend(
            entry
                .signature
                .clone()
                .map(|signature| (format!("{path}.sig"), signature.into_bytes())),
        );
        papers.push((path, entry.text.clone().into_bytes()));
    }
    // If a file of the project has the name of one of these papers, the papers get a prefix.
    let top = |path: &str| path.split('/').next().unwrap_or_default().to_lowercase();
    let is_free = |prefix: &String| {
        !papers.iter().any(|(paper, _)| {
            files
                .keys()
                .any(|path| top(path) == top(&format!("{prefix}{paper}")))
        })
    };
    let prefix = (0..)
        .map(|count| "release-".repeat(count))
        .find(is_free)
        .unwrap_or_default();
    let draft = disk::draft_folder(disk::parent(folder))?;
    let inside = draft.path().join("release");
    let mut written = Vec::new();
    for (path, &tree) in &files {
        names::check(path)?;
        disk::write(
            &inside.join(path),
            &project.history.bytes(&project.history.file(path, tree)?)?,
        )?;
        written.push(path.clone());
    }
    for (path, bytes) in papers {
        written.push(format!("{prefix}{path}"));
        disk::write(&inside.join(format!("{prefix}{path}")), &bytes)?;
    }
    // Only some systems rename onto an empty folder. If it cannot go, the rename says why.
    let _ = std::fs::remove_dir(folder);
    disk::rename(&inside, folder).map(|()| written)
}

/// Removes a release that no remote has, as when another took its name first.
pub fn withdraw(project: &Project, name: &str) -> Result<()> {
    Release::find(&project.history, name)?;
    if project
        .store()
        .find_ref(&format!("{SHARED}{name}"))?
        .is_some()
    {
        return Err(Error::refused(
            format!("release {name} is on a remote already"),
            "Reject it, or make a new one.",
        ));
    }
    let mut transaction = project.transaction(format!("withdrawal of release {name}"))?;
    for prefix in [RELEASES, LOGS].iter() {
        transaction.set_ref(&format!("{prefix}{name}"), None)?;
    }
    transaction.commit()
}
