//! What all tests share: a sandbox to run Tenon in, and ways to make variants of the house.

pub mod barn;
mod bindings;
pub mod dxf;
mod models;
mod process;
mod random;
mod reports;
mod sandbox;
mod sketch;
mod step;
pub mod yard;

pub use bindings::{MOVE_NORTH_WALL, named, pairs};
pub use models::{assert_same_model, diff, edited, merge_conflicts, merged, notes, rate, rename};
pub use process::Running;
pub use random::Random;
pub use reports::{changes, column, conflicts};
pub use sandbox::Sandbox;
pub use sketch::*;
pub use step::{Renew, assert_sound, export_again, global_id, replaced, with_records};

pub const HOUSE: &str = include_str!("../../../fixtures/house.ifc");

/// The expected value of a list of changes or conflicts that is empty.
pub const NONE: [&str; 0] = [];

#[track_caller]
pub fn assert_mentions(text: &str, words: &[&str]) {
    for word in words {
        assert!(text.contains(word), "{word:?} is missing from:\n{text}");
    }
}
