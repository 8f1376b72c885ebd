//! Elements that stand in each other's way. `docs/clashes.md` says what counts.
//!
//! A `Scene` has the models of one version in common coordinates. `relations` knows which elements
//! may overlap, and `search` tests the others.

mod relations;
mod scene;
mod search;
mod settings;

pub use scene::Scene;
pub use search::{Clash, Finding, Member, made_by_merge, search};
pub use settings::{InMerge, InRelease, Settings};
