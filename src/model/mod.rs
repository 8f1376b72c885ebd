//! The one model that every format reads into: objects with named features.

mod compare;
mod delta;
mod digest;
mod domain;
pub mod identity;
mod lineage;
mod merging;
mod object;
mod record;
mod remeasuring;
mod renaming;
mod sides;
mod substitution;
mod subsystems;
mod units;
mod value;

pub use compare::Comparer;
pub use delta::{Delta, Fate, ObjectDelta};
pub use digest::{ClassCode, Digest, Encoder};
pub use domain::{
    Classes, Clue, Comparing, Conventions, Converted, Domain, Editing, FieldWords, Grain,
    Leftovers, Links, Measuring, Member, MergedValue, Merging, OnRemoval, PartEdit, Placement,
    Placing, Quantity, Role, Strength, Tie, Wording, random,
};
pub use lineage::{Lineage, Ruling, Unknown};
pub use merging::{
    Choice, Concern, ConflictKind, Decisions, Dispute, Fault, Holders, MergeSettings, ModelMerge,
    Slot, WarningKind,
};
pub use object::{CLASS, Model, NAME, Object, Poid, split_property, title, unused};
pub use record::{Fields, Record, RecordId, RecordSource};
pub use remeasuring::Remeasuring;
pub use renaming::Renaming;
pub use sides::{Age, Input, Pair, Side, Sides, Triple};
pub use substitution::Substitution;
pub use subsystems::Subsystems;
pub use units::{Relabelling, Rescaling, Scale, Unit, UnitChange, amounts_in, first_with_amount};
pub use value::{Name, Value};

pub type Map<K, V> = foldhash::HashMap<K, V>;
pub type Set<T> = foldhash::HashSet<T>;

/// How deep values may nest. Long chains of Boolean cuts reach a few thousand.
pub const DEPTH_LIMIT: usize = 20_000;

/// Runs one step of a recursion over a value, on more stack if it is running short.
pub fn deeper<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, step)
}

/// Frees a large value on another thread. A command that is about to end then never spends time on
/// it.
pub fn dispose(value: impl Send + 'static) {
    // If no thread can start, the value is freed at once.
    let _ = std::thread::Builder::new().spawn(|| drop(value));
}
