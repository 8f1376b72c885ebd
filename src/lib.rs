//! Version control for building models.
//!
//! Each module uses only those listed before it. `docs/architecture.md` follows a commit and a merge through them.

mod error;
mod progress;
mod text;

mod model;

mod language;

mod geometry;

mod operations;

mod program;

mod formats;

mod store;

mod history;

mod diff;

mod merge;

mod bindings;

mod releases;

mod project;

mod hooks;

mod cli;

#[cfg(any(fuzzing, test))]
#[doc(hidden)]
pub mod fuzzing;

pub use cli::run;
pub use error::{Error, Result};
