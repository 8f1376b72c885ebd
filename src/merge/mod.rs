//! Merging two variants of a model.
//!
//! Each side's operations are taken by their net effect on features. So an edit that was undone is
//! no edit, and an operation that both sides have, however it got there, applies once.

mod additions;
mod alignment;
mod clashes;
mod common_units;
mod conflict;
mod cycles;
mod decisions;
mod documents;
mod faults;
mod features;
mod inside;
mod obsolete;
mod quantities;
mod references;
mod steered;
mod units;
mod values;
mod warning;

pub use alignment::Alignment;
pub use clashes::ClashReport;
pub use conflict::{Account, Conflict, Stance};
pub use documents::{MergeAttempt, Merged, Obsolete, merge_documents, merge_favouring};
pub use steered::{LinkedValues, write_onto};
pub use units::mismatch;
pub use values::combine_values;
pub use warning::Warning;

use crate::model::{Fault, Lineage, MergeSettings, Model, ModelMerge, Triple};

/// Takes three models that have the same ids through all steps of a merge.
fn merge_models<'a>(
    models: Triple<&'a Model>,
    settings: &'a MergeSettings,
    lineage: &'a dyn Lineage,
    faults: &[Fault],
) -> ModelMerge<'a> {
    let mut merge = ModelMerge::new(models, settings);
    merge.lineage = lineage;
    features::merge_objects(&mut merge);
    additions::separate_contents(&mut merge);
    faults::take_sides(&mut merge, faults);
    references::mend(&mut merge);
    cycles::undo_new_cycles(&mut merge);
    models.ours.domain.merging.finish(&mut merge);
    merge.disputes.sort_by(|a, b| a.slot.cmp(&b.slot));
    merge
}
