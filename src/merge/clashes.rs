//! What a merge says about the clashes that it made.

use super::{Conflict, Warning};
use crate::bodies::is_spatial;
use crate::clashes::{Clash, Finding, InMerge, Member};
use crate::model::{Delta, Fate, Side, Sides, WarningKind};
use crate::operations::GEOMETRY;
use crate::text::some_of;

/// Whether a side may have changed or added a body.
pub(super) fn touches_bodies(delta: &Delta) -> bool {
    delta.changed().any(|change| match change.fate() {
        Fate::Modified => change.features.iter().any(|name| is_spatial(name)),
        _ => {
            let mut objects = change.old.iter().chain(&change.new);
            objects.any(|object| object.get(GEOMETRY).is_some())
        }
    })
}

#[derive(Default)]
pub struct ClashReport {
    pub warnings: Vec<Warning>,
    pub conflicts: Vec<Conflict>,
}

impl ClashReport {
    /// `author` says who changed an element on a side.
    pub fn new(
        finding: &Finding,
        policy: InMerge,
        author: impl Fn(Side, &Member) -> Option<String>,
    ) -> Self {
        let mut report = Self::default();
        for clash in &finding.clashes {
            let [ours, theirs] = &clash.elements;
            let members = Sides::new(ours, theirs);
            let message = message(clash, Sides::from_fn(|side| author(side, members[side])));
            if policy == InMerge::Conflict {
                let name = format!("no clash of {} and {}", ours.object.id, theirs.object.id);
                report.conflicts.push(Conflict {
                    reason: Some(message),
                    ..Conflict::of_rule(&ours.path, &name, Some(ours.object.clone()), "")
                });
            } else {
                report.warnings.push(Warning {
                    path: ours.path.clone(),
                    kind: WarningKind::Clash,
                    message,
                    objects: vec![ours.object.clone(), theirs.object.clone()],
                });
            }
        }
        for of_file in finding.unmeshed.chunk_by(|a, b| a.path == b.path) {
            let titles = some_of(of_file.iter().map(|each| each.object.title()), 3);
            report.warnings.push(Warning {
                path: of_file[0].path.clone(),
                kind: WarningKind::Unmeshed,
                message: format!(
                    "{titles} could not be meshed, so look for clashes there yourself"
                ),
                objects: of_file.iter().map(|each| each.object.clone()).collect(),
            });
        }
        report
    }
}

fn message(clash: &Clash, authors: Sides<Option<String>>) -> String {
    let [ours, theirs] = &clash.elements;
    let file = if ours.path == theirs.path {
        String::new()
    } else {
        format!(" in {}", theirs.path)
    };
    format!(
        "a clash that neither side had: {} ({}) and {}{file} ({}) {clash}",
        ours.object.title(),
        authors.ours.as_deref().unwrap_or("ours"),
        theirs.object.title(),
        authors.theirs.as_deref().unwrap_or("theirs"),
    )
}
