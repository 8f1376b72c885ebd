//! Putting files back as a version has them.

use std::path::PathBuf;

use crate::error::{Error, Result, suggestion};
use crate::merge::Warning;
use crate::project::address::Selection;
use crate::project::working::checkout::{self, Uncommitted};
use crate::project::working::subsystems;
use crate::project::{Project, merge_state};
use crate::text::some_of;

#[derive(serde::Serialize)]
pub struct Restored {
    pub files: Vec<String>,
    pub copies: Vec<PathBuf>,
    pub warnings: Vec<Warning>,
}

/// Puts files back as a version has them. Asking for this is asking to discard, so it keeps a
/// copy.
pub fn files(project: &Project, paths: &[PathBuf], source: Option<&str>) -> Result<Restored> {
    // While a merge has stopped, the file to go back to is the merged one.
    let current = merge_state::load(project)?
        .map_or_else(|| project.revision("HEAD"), |merge| Ok(merge.result))?;
    let version = source.map_or(Ok(current), |source| project.revision(source))?;
    let (paths, subsystems) = subsystems::split(project, paths)?;
    let selection = project.selection(&paths)?;
    let mut wanted = project.history.files(version)?;
    if let Some(unknown) = selection
        .0
        .iter()
        .find(|prefix| !wanted.keys().any(|path| Selection::covers(prefix, path)))
    {
        let cause = format!(
            "version {} has no file {unknown}{}",
            version.short(),
            suggestion(unknown, wanted.keys().map(String::as_str))
        );
        return Err(Error::not_found(
            cause,
            "Check the path, or name another version with --source.",
        ));
    }
    wanted.retain(|path, _| selection.has(path) && !subsystems.contains_key(path));
    let mut committed = project.history.files(current)?;
    committed.retain(|path, _| wanted.contains_key(path));
    let mut transaction =
        project.transaction(format!("restoring of {}", some_of(&selection.0, 3)))?;
    let mut copies = checkout::check_out(
        project,
        &mut transaction,
        &committed,
        &wanted,
        Uncommitted::Discard,
    )?;
    let mut warnings = Vec::new();
    copies.extend(subsystems::restore(
        project,
        &mut transaction,
        current,
        version,
        &subsystems,
        &mut warnings,
    )?);
    let files = transaction.files().map(str::to_owned).collect();
    transaction.commit()?;
    Ok(Restored {
        files,
        copies,
        warnings,
    })
}
