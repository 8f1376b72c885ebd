//! Approving, rejecting and promoting releases.

use crate::error::{Error, Result};
use crate::history::Author;
use crate::project::Project;
use crate::releases::{
    Action, Event, LOGS, Log, Progress, RELEASES, Release, ReleaseLogEntry, SigningKey,
};
use crate::text::some_of;

#[derive(serde::Serialize)]
pub struct ReleaseReport {
    #[serde(flatten)]
    pub release: Release,
    #[serde(flatten)]
    pub progress: Progress,
    pub log: Vec<ReleaseLogEntry>,
}

#[derive(Default)]
pub struct Promotion {
    /// The state that the user expects to reach.
    pub to: Option<String>,
    pub status: Option<String>,
    pub revision: Option<String>,
    pub reason: String,
}

pub fn revision_codes(releases: &[ReleaseReport]) -> Vec<String> {
    releases
        .iter()
        .flat_map(|each| &each.log)
        .filter_map(|entry| entry.event.revision.clone())
        .collect()
}

fn next_state(report: &ReleaseReport) -> Result<&str> {
    report.progress.next_state.as_deref().ok_or_else(|| {
        Error::refused(
            format!(
                "release {} is {}, which is its last state",
                report.release.manifest.name, report.progress.state
            ),
            "Create a new release for further work.",
        )
    })
}

pub fn report(project: &Project, name: &str) -> Result<ReleaseReport> {
    let release = Release::find(&project.history, name)?;
    let log = Log::of(&project.history, name)?;
    Ok(ReleaseReport {
        progress: log.progress(&release),
        release,
        log: log.entries,
    })
}

/// Oldest first.
pub fn list(project: &Project) -> Result<Vec<ReleaseReport>> {
    let mut all: Vec<ReleaseReport> = project
        .store()
        .refs(RELEASES)?
        .iter()
        .map(|(name, _)| report(project, name))
        .collect::<Result<_>>()?;
    all.sort_by_key(|each| each.release.manifest.number);
    Ok(all)
}

fn append(
    project: &Project,
    release: &Release,
    author: &Author,
    key: Option<&SigningKey>,
    event: impl FnOnce(&Log) -> Event,
) -> Result<ReleaseReport> {
    let name = &release.manifest.name;
    let log = Log::of(&project.history, &release.manifest.name)?;
    let tip = log.append(&project.history, &event(&log), author, key)?;
    let mut transaction = project.transaction(format!("entry in the log of release {name}"))?;
    transaction.set_ref(&format!("{LOGS}{name}"), Some(tip))?;
    transaction.commit()?;
    report(project, name)
}

/// Records a verdict on the release's next state.
pub fn review(
    project: &Project,
    name: &str,
    approves: bool,
    reason: &str,
    author: &Author,
    key: Option<&SigningKey>,
) -> Result<ReleaseReport> {
    let report = report(project, name)?;
    let state = next_state(&report)?;
    let policy = &report.release.manifest.policy;
    if !policy.accepts(key) {
        let cause = format!(
            "release {name} counts only verdicts signed by one of its {} listed keys",
            policy.signers.len()
        );
        return Err(Error::refused(
            cause,
            "Sign with --key PATH. The keys are those that tenon.toml listed when the release was \
             made.",
        ));
    }
    let action = if approves {
        Action::Approve
    } else {
        Action::Reject
    };
    append(project, &report.release, author, key, |log| {
        log.event(&report.release, action, state, author, reason)
    })
}

/// The inner error says what the release still lacks.
pub fn promote(
    project: &Project,
    name: &str,
    promotion: &Promotion,
    author: &Author,
    key: Option<&SigningKey>,
) -> Result<Result<ReleaseReport, String>> {
    let report = report(project, name)?;
    let next = next_state(&report)?;
    let progress = &report.progress;
    if let Some(other) = promotion.to.as_ref().filter(|to| {
        !to.replace('-', " ")
            .eq_ignore_ascii_case(&next.replace('-', " "))
    }) {
        return Err(Error::refused(
            format!(
                "release {name} is {}, so its next state is {next} and not {other}",
                progress.state
            ),
            "Promote it one state at a time.",
        ));
    }
    let state = &report.release.manifest.policy.states[progress.place + 1];
    let status = state
        .status(promotion.status.as_deref())?
        .or(progress.status.clone());
    let revision = state.revision(
        promotion.revision.as_deref(),
        progress.revision.as_deref(),
        &revision_codes(&list(project)?),
    )?;
    if !progress.may_advance() {
        return Ok(Err(match &progress.rejected_by[..] {
            [] => format!(
                "it has {} of the {} that {next} needs",
                progress.approved_by.len(),
                crate::text::counted(progress.approvals_needed, "approval")
            ),
            names => format!("it was rejected by {}", some_of(names, 5)),
        }));
    }
    let event = |log: &Log| Event {
        status,
        revision,
        ..log.event(
            &report.release,
            Action::Promote,
            next,
            author,
            &promotion.reason,
        )
    };
    append(project, &report.release, author, key, event).map(Ok)
}
