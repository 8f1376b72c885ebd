//! Asking what is obsolete.

use crate::bindings::{Finding, Judge, Staleness, Terms};
use crate::error::Result;
use crate::formats::ledger;
use crate::history::History;
use crate::model::Set;
use crate::project::working::snapshot;
use crate::project::{Project, config, owners};
use crate::store::{BRANCHES, Id};

pub fn judge(history: &History, version: Id, all_branches: bool) -> Result<Judge<'_>> {
    let branches = if all_branches {
        [
            history.store.refs(BRANCHES)?,
            history.store.refs(crate::store::TRACKING)?,
        ]
        .concat()
    } else {
        Vec::new()
    };
    Judge::new(
        history,
        version,
        branches.into_iter().map(|branch| branch.1).collect(),
        terms(&config::read(history, version)?),
    )
}

fn terms(config: &config::Config) -> Terms {
    Terms {
        freezes: config.bindings.freeze_on_successor,
        tolerance: config.bodies.tolerance,
    }
}

/// A judge of the working files.
pub fn working_judge(project: &Project) -> Result<Judge<'_>> {
    judge(&project.history, snapshot::working_id(project)?, false)
}

/// In a version, or else in the working files.
pub fn stale(project: &Project, revision: Option<&str>, all_branches: bool) -> Result<Staleness> {
    let version = revision.map_or_else(
        || snapshot::working_id(project),
        |typed| project.revision(typed),
    )?;
    let judge = judge(&project.history, version, all_branches)?;
    let mut report = judge.staleness()?;
    owners::assign_owners(&project.history, &judge, &mut report.obsolete).map(|()| report)
}

pub fn newly_obsolete(history: &History, before: Option<Id>, after: Id) -> Result<Vec<Finding>> {
    // Broken settings must not keep anyone from committing their repair.
    let obsolete = |version: Id| match history.file_at(version, ledger::PATH)? {
        Some(_) => {
            let terms = terms(&config::read(history, version).unwrap_or_default());
            Ok(Judge::new(history, version, Vec::new(), terms)?
                .staleness()?
                .obsolete)
        }
        None => Ok(Vec::new()),
    };
    let mut now = obsolete(after)?;
    let known: Vec<Finding> = before
        .filter(|_| !now.is_empty())
        .map_or(Ok(Vec::new()), obsolete)?;
    let known: Set<_> = known.iter().map(|finding| finding.binding.id()).collect();
    now.retain(|finding| !known.contains(&finding.binding.id()));
    Ok(now)
}
