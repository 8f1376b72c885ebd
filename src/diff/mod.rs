//! Comparing two versions of a file, and saying the result in words.

mod brief;
mod comparison;
mod details;
mod edits;
pub mod heading;
mod narrowing;
mod origins;
mod recognising;
mod report;
mod shared;
mod space;
mod splits;
mod stat;
pub mod telling;
mod variants;
mod wording;

pub use brief::Brief;
pub use comparison::Comparison;
pub use edits::edit_summary;
pub use narrowing::{Filter, Kind};
pub use origins::turn_in_place;
pub use recognising::recognise;
pub use report::{
    Counts, FeatureDiff, FileChange, FileDiff, ObjectDiff, ObjectName, OperationSummary, summaries,
};
pub use space::{BodyChange, BodyFate, Measuring, Space, looks};
pub use stat::{StatRow, stat};
pub use variants::{Variants, conflict_set};
pub use wording::{class_count, feature_label, feature_summary};
