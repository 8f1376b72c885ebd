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
mod space;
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

use self::obsolete::ObsoleteBinding;
use self::space::{Moves, Yields};
use crate::model::{Fault, ModelMerge};

/// Takes a merge of three models that have the same ids through all its steps. Returns what followed
/// a host that the other side moved.
fn merge_models(
    merge: &mut ModelMerge,
    space: Option<(&Moves, &Yields)>,
    faults: &[Fault],
) -> Vec<ObsoleteBinding> {
    features::merge_objects(merge);
    additions::separate_contents(merge);
    faults::take_sides(merge, faults);
    references::mend(merge);
    cycles::undo_new_cycles(merge);
    let followers = space.map(|(moves, yields)| space::settle(merge, moves, yields));
    merge.sides.ours.domain.merging.finish(merge);
    merge.disputes.sort_by(|a, b| a.slot.cmp(&b.slot));
    followers.unwrap_or_default()
}
