//! The two ways to settle obsolete work: modernising it and freezing its binding.

use crate::bindings::{Binding, Finding, Freeze, Judge, Pins, Standing, View};
use crate::error::{Error, Result};
use crate::history::VersionDraft;
use crate::project::Project;
use crate::project::bindings::binding::{self, Entered, entered};
use crate::project::bindings::staleness;
use crate::project::working::{renewing, snapshot};

pub fn modernise(
    project: &Project,
    dependents: &[String],
    sources: &[String],
) -> Result<Vec<Entered>> {
    let (version, draft) = snapshot::working_version(project)?;
    let judge = staleness::judge(&project.history, version, false)?;
    let mut found = Vec::new();
    for dependent in dependents {
        found.extend(binding::bindings_of(project, &judge, dependent, sources)?);
    }
    if found.iter().any(|finding| {
        judge
            .view
            .ledger
            .counterpart(&finding.binding)
            .is_none_or(|known| known.pins != finding.binding.pins)
    }) {
        return Err(Error::invalid(
            "an earlier version cannot be modernised",
            "Name the dependent without a revision.",
        ));
    }
    modernise_findings(project, &judge, draft, found)
}

/// Dependents that are modernised together also move to each other's new versions.
pub fn modernise_findings(
    project: &Project,
    judge: &Judge,
    draft: VersionDraft,
    found: Vec<Finding>,
) -> Result<Vec<Entered>> {
    let mut ledger = judge.view.ledger.clone();
    let (mut due, mut current): (Vec<Finding>, Vec<Finding>) = found
        .into_iter()
        .partition(|finding| finding.standing != Standing::Current);
    let view = loop {
        for Finding {
            binding,
            intrinsic,
            source_removed,
            ..
        } in &due
        {
            ledger.unbind(binding);
            if !intrinsic && !source_removed {
                ledger.bind(&Binding {
                    pins: Pins::default(),
                    ..binding.clone()
                });
            }
        }
        let mut next = draft.clone();
        renewing::renew(&project.history, &mut next, &ledger)?;
        let view = View::new(&project.history, &next.files)?;
        let moves = |finding: &mut Finding| {
            view.pins(&finding.binding.source, &ledger).ok()
                != judge.view.pins(&finding.binding.source, &ledger).ok()
        };
        let count = due.len();
        due.extend(current.extract_if(.., moves));
        if due.len() == count {
            break view;
        }
    };
    for finding in due
        .iter()
        .filter(|finding| !finding.intrinsic && !finding.source_removed)
    {
        ledger.bind(&Binding {
            pins: view.sighted_pins(&finding.binding.source, &ledger)?,
            ..finding.binding.clone()
        });
    }
    binding::save_ledger(project, &ledger)?;
    entered(
        &judge.view,
        &due.into_iter()
            .map(|finding| finding.binding)
            .collect::<Vec<_>>(),
    )
}

/// Without a reason, lifts the freezes.
pub fn freeze(
    project: &Project,
    dependent: &str,
    sources: &[String],
    reason: Option<&str>,
) -> Result<Vec<Entered>> {
    if reason.is_some_and(|reason| reason.trim().is_empty()) {
        return Err(Error::invalid(
            "the reason is empty",
            "Say why the work still holds with `--reason TEXT`.",
        ));
    }
    let judge = staleness::working_judge(project)?;
    let mut ledger = judge.view.ledger.clone();
    let mut found = binding::bindings_of(project, &judge, dependent, sources)?;
    found.retain(|finding| {
        if reason.is_some() {
            finding.standing != Standing::Current
        } else {
            finding.freeze.is_some()
        }
    });
    if found.is_empty() {
        let cause = format!(
            "{dependent} is not {}",
            if reason.is_some() {
                "obsolete, so there is nothing to freeze"
            } else {
                "frozen"
            }
        );
        return Err(Error::refused(cause, "Run `tenon stale` to see what is."));
    }
    let bindings: Vec<Binding> = found.into_iter().map(|finding| finding.binding).collect();
    for binding in &bindings {
        match reason {
            Some(reason) => ledger.freeze(
                binding,
                &Freeze {
                    reason: reason.to_owned(),
                    until: judge.view.sighted_pins(&binding.source, &ledger)?,
                },
            ),
            None => ledger.thaw(binding),
        }
    }
    binding::save_ledger(project, &ledger)?;
    entered(&judge.view, &bindings)
}
