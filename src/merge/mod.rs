//! Merging two variants of a model.
//!
//! Each side's operations are taken by their net effect on features. So an edit that was undone is
//! no edit, and an operation that both sides have, however it got there, applies once.

mod additions;
mod alignment;
mod collections;
mod conflict;
mod cycles;
mod decisions;
mod documents;
mod faults;
mod features;
mod obsolete;
mod references;
mod steered;
mod units;
mod warning;

pub use alignment::Alignment;
pub use conflict::{Conflict, Stance};
pub use documents::{MergeAttempt, Merged, Obsolete, merge_documents, merge_favouring};
pub use features::combine_values;
pub use steered::{LinkedValues, write_onto};
pub use units::mismatch;
pub use warning::Warning;

use crate::model::{Fault, Map, MergeSettings, Model, ModelMerge, Slot, Triple, Value};

/// Takes three models that have the same ids through all steps of a merge.
fn merge_models<'a>(
    models: Triple<&'a Model>,
    settings: &'a MergeSettings,
    combined: &Map<Slot, Value>,
    faults: &[Fault],
) -> ModelMerge<'a> {
    let mut merge = ModelMerge::new(models, settings);
    merge.combined = combined.clone();
    features::merge_objects(&mut merge);
    additions::separate_contents(&mut merge);
    faults::take_sides(&mut merge, faults);
    references::mend(&mut merge);
    cycles::undo_new_cycles(&mut merge);
    models.ours.domain.merging.finish(&mut merge);
    merge.disputes.sort_by(|a, b| a.slot.cmp(&b.slot));
    merge
}
