//! What other programs can call. Every later release keeps all of it working.

use std::path::Path;

use crate::error::Result;
use crate::language::Source;
use crate::model::{Fate, Triple};
use crate::project::files;
use crate::project::files::MergeFileOptions;

/// What happened to an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Change {
    /// Only the new file has it.
    Added,
    /// Both have it, with different features.
    Modified,
    /// Only the old file has it.
    Removed,
}

/// An object that differs between two files.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ChangedObject {
    /// For IFC, its GlobalId.
    pub id: String,
    /// Such as `IfcWall` or `LINE`.
    pub class: String,
    /// Its name, if it has one.
    pub name: Option<String>,
    /// What happened to it.
    pub change: Change,
    /// The names of the features that differ.
    pub features: Vec<String>,
}

/// A place where the two sides of a merge disagree.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Conflict {
    /// The id of the object, unless the files conflict as a whole.
    pub object: Option<String>,
    /// The feature, unless the object conflicts as a whole.
    pub feature: Option<String>,
}

/// The objects that differ between two files, as `tenon diff-files` lists them.
pub fn diff_files(old: impl AsRef<Path>, new: impl AsRef<Path>) -> Result<Vec<ChangedObject>> {
    let report = files::compared(
        old.as_ref(),
        new.as_ref(),
        &new.as_ref().to_string_lossy(),
        None,
    )?
    .report;
    let changed = report.objects.into_iter().map(|each| ChangedObject {
        id: each.object.id,
        class: each.object.class,
        name: each.object.name,
        change: match each.change {
            Fate::Added => Change::Added,
            Fate::Removed => Change::Removed,
            _ => Change::Modified,
        },
        features: each
            .features
            .into_iter()
            .map(|feature| feature.name)
            .collect(),
    });
    Ok(changed.collect())
}

/// Merges two variants of `base` into `out`, as `tenon merge-file` does. `out` has our side of each
/// conflict.
pub fn merge_file(
    base: impl AsRef<Path>,
    ours: impl AsRef<Path>,
    theirs: impl AsRef<Path>,
    out: impl AsRef<Path>,
) -> Result<Vec<Conflict>> {
    let options = MergeFileOptions {
        name: out.as_ref().to_string_lossy().into_owned(),
        ..MergeFileOptions::default()
    };
    let merge = files::merge(
        Triple::new(base.as_ref(), ours.as_ref(), theirs.as_ref()),
        out.as_ref(),
        &options,
    )?;
    Ok(merge
        .conflicts
        .into_iter()
        .map(|each| Conflict {
            object: each.object.map(|object| object.id),
            feature: each.feature,
        })
        .collect())
}

/// Applies operations in POML to a file, and writes the result to `out`. If one of them fails,
/// nothing is written.
pub fn apply(file: impl AsRef<Path>, poml: &str, out: impl AsRef<Path>) -> Result<()> {
    files::apply(
        file.as_ref(),
        &Source::new("change", poml.as_bytes()),
        out.as_ref(),
        None,
    )
    .map(drop)
}
