//! Finds what is wrong with a merged file although it is right in both sides. The same checks serve
//! for a file that operations changed, and for one with objects from several versions.
//!
//! 1. `suspects` finds the records that the merge can have affected.
//! 2. `checks` runs the schema's rules on them through `evaluate`. `unique` and `cycles` look at
//!    the file as a whole. Each drops what a side has too, since real files are full of old faults.
//! 3. `blame` leads from the records that a check read to the edits that met there.

mod blame;
mod checks;
mod cycles;
mod datum;
mod evaluate;
mod files;
mod orders;
mod population;
mod suspects;
mod unique;
mod wording;

use self::files::{Files, Violation};
use self::population::Population;
use self::suspects::Difference;
use super::graph::Graph;
use super::read::Read;
use crate::error::{Error, Result};
use crate::model::{Concern, Fault, Slot, WarningKind};

/// The faults of `result`, a patch of our file, that neither side has. It fails if there are only
/// such that no edit can be blamed for, since no decision would mend those.
pub fn new_faults(graph: &Graph, result: &Read) -> Result<Vec<Fault>> {
    let (files, violations) = violations(graph.files.ours, Some(graph), result);
    let blamed = |violation: Violation| {
        // A rule that was broken before is no reason to refuse a merge that no decision can mend.
        let is_further = violation.is_further;
        Some(blame::fault(graph, &files, violation))
            .filter(|it| !is_further || !it.edits.is_empty())
    };
    let (unexplained, faults): (Vec<Fault>, Vec<Fault>) = violations
        .into_iter()
        .filter_map(blamed)
        .partition(|fault| fault.edits.is_empty());
    match unexplained.first() {
        Some(fault) if faults.is_empty() => Err(Error::unwritable(
            fault.reason.clone(),
            "Nothing was changed. Make that edit in a CAD tool, or leave it out.",
        )),
        _ => Ok(faults),
    }
}

/// Fails if `result`, our file with some of their objects, has a fault that neither file has.
pub fn check_parts(graph: &Graph, result: &Read) -> Result<()> {
    match violations(graph.files.ours, Some(graph), result).1.first() {
        Some(violation) => Err(Error::refused(
            format!("with only these objects, {}", violation.reason),
            "Choose the objects that go with them too.",
        )),
        None => Ok(()),
    }
}

/// The faults of `result`, which operations made of `source`, that `source` does not have.
pub fn of_operations(source: &Read, result: &Read) -> Vec<Concern> {
    let (files, violations) = violations(source, None, result);
    let words = |reason: &str| format!("the file was written although {reason}");
    concerns(&files, &violations, words)
}

/// The faults of `result` that neither `base` nor any donor of objects has, and the edits that have
/// a part in them. Each graph leads from `base` to a donor.
pub fn of_parts(base: &Read, graphs: &[Graph], result: &Read) -> (Vec<Concern>, Vec<Slot>) {
    let (files, mut found) = violations(base, graphs.first(), result);
    for graph in graphs.iter().skip(1) {
        let (_, others) = violations(base, Some(graph), result);
        found.retain(|violation| others.iter().any(|other| other.id == violation.id));
    }
    let words = |reason: &str| {
        format!("with only these objects, {reason}; choose those that go with them too")
    };
    let concerns = concerns(&files, &found, words);
    let edits = |violation| Some(blame::fault(graphs.first()?, &files, violation).edits);
    let blamed = found.into_iter().filter_map(edits).flatten().collect();
    (concerns, blamed)
}

fn concerns(files: &Files, found: &[Violation], words: impl Fn(&str) -> String) -> Vec<Concern> {
    let result = &files.result;
    let concern = |violation: &Violation| {
        let homes = violation.about.iter().flat_map(|&it| result.homes(it));
        Concern {
            kind: WarningKind::Invalid,
            message: words(&violation.reason),
            objects: homes.filter_map(|home| result.id(home).cloned()).collect(),
        }
    };
    let mut concerns: Vec<Concern> = found.iter().map(concern).collect();
    // Records that no object holds have no name to tell them apart.
    concerns.dedup_by(|a, b| a.message == b.message && a.objects == b.objects);
    concerns
}

fn violations<'a>(
    source: &'a Read,
    graph: Option<&'a Graph<'a>>,
    result: &'a Read,
) -> (Files<'a>, Vec<Violation>) {
    let ours = &source.reading.layout;
    let result = Population::new(result);
    let difference = Difference::between(&ours.step, result.step);
    let suspects = difference.suspects(ours, &result);
    let files = Files::new(source, graph, result, suspects);
    let mut violations = checks::violations(&files);
    violations.extend(unique::violations(&files, &difference.written));
    violations.extend(cycles::violations(&files, &difference.written));
    (files, violations)
}
