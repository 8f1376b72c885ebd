//! Looking at versions: their log, their objects and their differences.

pub mod comparing;
pub mod diffs;
pub mod listing;
pub mod log;
pub mod spaces;
