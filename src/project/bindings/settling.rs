//! The two ways to settle obsolete work: modernising it and freezing its binding.

use super::binding::{Entered, entered};
use crate::bindings::{Binding, Finding, Freeze, Judge, Pins, Standing, View};
use crate::error::{Error, Result};
use crate::history::Draft;
use crate::project::Project;

impl Project {
    pub fn modernise(&self, dependents: &[String], sources: &[String]) -> Result<Vec<Entered>> {
        let (version, draft) = self.working_version()?;
        let judge = self.judge(version, false)?;
        let mut found = Vec::new();
        for dependent in dependents {
            found.extend(self.bindings_of(&judge, dependent, sources)?);
        }
        if found.iter().any(|finding| {
            judge
                .view
                .ledger
                .counterpart(&finding.binding)
                .is_none_or(|known| known.pins != finding.binding.pins)
        }) {
            return Err(Error::new(
                "an earlier version cannot be modernised",
                "Name the dependent without a revision.",
            ));
        }
        self.modernise_findings(&judge, draft, found)
    }

    /// Dependents that are modernised together also move to each other's new versions.
    pub(super) fn modernise_findings(
        &self,
        judge: &Judge,
        draft: Draft,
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
            self.renew(&mut next, &ledger)?;
            let view = View::new(&self.history, &next.files)?;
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
                pins: view.pins(&finding.binding.source, &ledger)?,
                ..finding.binding.clone()
            });
        }
        self.save_ledger(&ledger)?;
        entered(
            &judge.view,
            &due.into_iter()
                .map(|finding| finding.binding)
                .collect::<Vec<_>>(),
        )
    }

    /// Without a reason, lifts the freezes.
    pub fn freeze(
        &self,
        dependent: &str,
        sources: &[String],
        reason: Option<&str>,
    ) -> Result<Vec<Entered>> {
        if reason.is_some_and(|reason| reason.trim().is_empty()) {
            return Err(Error::new(
                "the reason is empty",
                "Say why the work still holds with `--reason TEXT`.",
            ));
        }
        let judge = self.judge(self.working_version()?.0, false)?;
        let mut ledger = judge.view.ledger.clone();
        let mut found = self.bindings_of(&judge, dependent, sources)?;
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
            return Err(Error::new(cause, "Run `tenon stale` to see what is."));
        }
        let bindings: Vec<Binding> = found.into_iter().map(|finding| finding.binding).collect();
        for binding in &bindings {
            match reason {
                Some(reason) => ledger.freeze(
                    binding,
                    &Freeze {
                        reason: reason.to_owned(),
                        until: judge.view.pins(&binding.source, &ledger)?,
                    },
                ),
                None => ledger.thaw(binding),
            }
        }
        self.save_ledger(&ledger)?;
        entered(&judge.view, &bindings)
    }
}
