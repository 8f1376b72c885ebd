//! Version control for building models.
//!
//! The library diffs, merges and edits IFC, DXF and `.poml` files. For projects, [`run`] takes the
//! arguments of the `tenon` command.
//!
//! ```
//! let folder = tempfile::tempdir()?;
//! let path = |name: &str| folder.path().join(name).with_extension("poml");
//! let [base, ours, theirs, out] = ["base", "ours", "theirs", "out"].map(path);
//! std::fs::write(&base, "addline 0, 0, 4, 0, <wall>;")?;
//! tenon::apply(&base, "modtranslate 0, 1, [<wall>];", &ours)?;
//! tenon::apply(&base, "addcircle 2, 2, 0.2, <column>;", &theirs)?;
//!
//! assert!(tenon::merge_file(&base, &ours, &theirs, &out)?.is_empty());
//! let objects = tenon::diff_files(&base, &out)?.into_iter();
//! let changes: Vec<_> = objects.map(|object| (object.id, object.change)).collect();
//! assert!(changes.contains(&("wall".into(), tenon::Change::Modified)));
//! assert!(changes.contains(&("column".into(), tenon::Change::Added)));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// Each module uses only those listed before it. `docs/architecture.md` follows a commit and a merge
// through them.

mod error;
mod progress;
#[cfg(test)]
mod property;
mod search;
mod text;

mod geometry;

mod model;

mod language;

mod operations;

mod program;

mod formats;

mod bodies;

mod store;

mod history;

mod diff;

mod clashes;

mod merge;

mod bindings;

mod rules;

mod releases;

mod project;

mod view;

mod hooks;

mod library;

mod cli;

#[cfg(any(fuzzing, test))]
#[doc(hidden)]
pub mod fuzzing;

pub use cli::run;
pub use error::{Error, Result};
pub use library::{Change, ChangedObject, Conflict, apply, diff_files, merge_file};
