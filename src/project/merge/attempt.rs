//! One run of a merge, with the decisions that are made so far.

use crate::bindings::{Binding, Pins, View};
use crate::error::Result;
use crate::history::{History, Paths};
use crate::merge::{Conflict, Warning};
use crate::model::{Choice, Map, Side, Sides};
use crate::project::bindings::marks;
use crate::project::merge::combine::{self, MergedFiles};
use crate::project::merge::{blame, clashes};
use crate::project::merge_state::Terms;
use crate::project::{Project, checking};
use crate::store::Id;

fn is_about_pins(conflict: &Conflict) -> bool {
    conflict.path == crate::formats::ledger::PATH
        && conflict.feature.as_deref() == Some(crate::operations::ledger::PINS)
}

/// Where both sides modernised a dependent, the side that saw the merged source wins. If neither
/// did, ours wins, and the dependent is obsolete either way.
fn with_pins_decided(
    history: &History,
    sides: Sides<Id>,
    terms: &Terms,
    files: &Paths,
    conflicts: &[Conflict],
) -> Result<Option<Terms>> {
    let open: Vec<_> = conflicts
        .iter()
        .filter(|conflict| is_about_pins(conflict) && !terms.has_decided(conflict))
        .collect();
    if open.is_empty() {
        return Ok(None);
    }
    let merged = View::new(history, files)?;
    let theirs = View::new(history, &history.files(sides.theirs)?)?;
    let mut terms = terms.clone();
    let bindings: Map<_, _> = theirs
        .ledger
        .bindings()
        .map(|binding| (binding.id(), binding))
        .collect();
    let ours = View::new(history, &history.files(sides.ours)?)?;
    // A side may have seen the merged version of a source, and yet not its body.
    let closeness = |binding: &Binding| -> Result<(bool, bool)> {
        let now = merged.sighted_pins(&binding.source, &merged.ledger)?;
        let grounds = |pins: &Pins| Vec::from_iter(pins.sightings.values().map(|it| it.grounds));
        Ok((
            now.versions == binding.pins.versions,
            grounds(&now) == grounds(&binding.pins),
        ))
    };
    for conflict in open {
        let their_binding = conflict.slot.object().and_then(|id| bindings.get(id));
        let our_binding = their_binding.and_then(|binding| ours.ledger.counterpart(binding));
        let our_closeness = our_binding.as_ref().map(closeness).transpose()?;
        let side = match their_binding.map(closeness).transpose()? {
            Some(theirs @ (true, _)) if Some(theirs) >= our_closeness => Side::Theirs,
            _ => Side::Ours,
        };
        terms.decide(conflict, Choice::Side(side));
    }
    Ok(Some(terms))
}

pub struct Attempt {
    pub files: Paths,
    /// With who caused them.
    pub conflicts: Vec<Conflict>,
    pub warnings: Vec<Warning>,
}

pub fn run(project: &Project, sides: Sides<Id>, terms: &Terms) -> Result<Attempt> {
    let MergedFiles {
        mut files,
        mut conflicts,
        mut warnings,
        sources,
        marks,
        ..
    } = combine::versions(&project.history, sides, terms)?;
    if let Some(terms) = with_pins_decided(&project.history, sides, terms, &files, &conflicts)? {
        let mut attempt = run(project, sides, &terms)?;
        attempt
            .conflicts
            .retain(|conflict| !is_about_pins(conflict));
        return Ok(attempt);
    }
    marks::add_marks(project, &mut files, &marks)?;
    let versions = sides
        .map(Some)
        .with_origin(terms.kind.origin(&project.history, sides)?);
    for of_file in conflicts.chunk_by_mut(|a, b| a.path == b.path) {
        let source = sources.get(&of_file[0].path);
        blame::add_authors(&project.history, of_file, versions, source)?;
    }
    // Until all is decided, the files are not yet the result.
    if conflicts.iter().all(|conflict| terms.has_decided(conflict)) {
        conflicts.extend(checking::rule_conflicts(&project.history, &files, sides)?);
        let clashes = clashes::report(&project.history, &files, sides, &terms.kind)?;
        conflicts.extend(clashes.conflicts);
        warnings.extend(clashes.warnings);
    }
    Ok(Attempt {
        files,
        conflicts,
        warnings,
    })
}
