//! Merging two variants of a model.
//!
//! Each side's operations are taken by their net effect on features. So an edit that was undone is
//! no edit, and an operation that both sides have, however it got there, applies once.

mod conflict;
mod documents;
mod drags;
mod features;
mod figures;
mod integrity;
mod obsolete;
mod parts;
mod roster;

pub use conflict::{Choice, Clash, Conflict, Decisions, Kind, Side, Slot, Stance};
pub use documents::{Alignment, Merged, Obsolete, merge_documents, mismatch, write_onto};

use crate::model::{Delta, Model, Poid, Set};

#[derive(Clone, Default)]
pub struct Options {
    /// Stop for every object that both sides modified.
    pub strict: bool,
    pub decisions: Decisions,
    /// What conflicted between several merge bases. The sides must agree on these outright.
    pub contested: Set<Slot>,
}

/// The models of a merge, all under the same ids.
struct Merger<'a> {
    origin: &'a Model,
    sides: [&'a Model; 2],
    deltas: [Delta; 2],
    options: &'a Options,
    /// Starts as our side.
    result: Model,
    clashes: Vec<Clash>,
    /// Dimensions that the merge itself took along with their figure.
    followed: Set<Poid>,
}

/// The merged model, with the chosen side or else ours in place of each conflict, the conflicts,
/// and what became obsolete.
fn merge_models(
    origin: &Model,
    sides: [&Model; 2],
    options: &Options,
) -> (Model, Vec<Clash>, Vec<obsolete::Overtaken>) {
    let deltas = sides.map(|side| Delta::between(origin, side));
    let mut merger = Merger {
        origin,
        sides,
        deltas,
        options,
        result: sides[0].clone(),
        clashes: Vec::new(),
        followed: Set::default(),
    };
    merger.merge_objects();
    merger.separate_namesakes();
    merger.mend_references();
    merger.break_cycles();
    merger.pass_keys_down();
    merger.solve_figures();
    merger.clashes.sort_by(|a, b| a.slot.cmp(&b.slot));
    let overtaken = merger.overtaken();
    (merger.result, merger.clashes, overtaken)
}
