//! Finds what is wrong with a merged file although it is right in both sides.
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
use crate::model::Fault;

/// The faults of `result`, a patch of our file, that neither side has. It fails if there are only
/// such that no edit can be blamed for, since no decision would mend those.
pub fn new_faults(graph: &Graph, result: &Read) -> Result<Vec<Fault>> {
    let (files, violations) = violations(graph, result);
    let (unexplained, faults): (Vec<Fault>, Vec<Fault>) = violations
        .into_iter()
        .map(|violation| blame::fault(&files, violation))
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
    match violations(graph, result).1.first() {
        Some(violation) => Err(Error::refused(
            format!("with only these objects, {}", violation.reason),
            "Choose the objects that go with them too.",
        )),
        None => Ok(()),
    }
}

fn violations<'a>(graph: &'a Graph<'a>, result: &'a Read) -> (Files<'a>, Vec<Violation>) {
    let ours = &graph.files.ours.reading.layout;
    let result = Population::new(result);
    let difference = Difference::between(&ours.step, result.step);
    let suspects = difference.suspects(ours, &result);
    let files = Files::new(graph, result, suspects);
    let mut violations = checks::violations(&files);
    violations.extend(unique::violations(&files, &difference.written));
    violations.extend(cycles::violations(&files, &difference.written));
    (files, violations)
}
