//! Merges of whole versions, by themselves or steered, and picks of one version's change.

pub mod attempt;
pub mod blame;
mod clashes;
pub mod combine;
pub mod contents;
pub mod keep_both;
pub mod merging;
pub mod overlaps;
pub mod picking;
pub mod replaying;
mod rereading;
pub mod resolve;
pub mod side_operations;
pub mod steering;
pub mod stopped;
pub mod storing;
