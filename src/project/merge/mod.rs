//! Merges of whole versions, by themselves or steered, and picks of one version's change.

pub mod blame;
pub mod combine;
pub mod merging;
pub mod picking;
pub mod replaying;
pub mod resolve;
pub mod steering;
pub mod stopped;
