//! Two versions of a file with all that a picture of their difference needs.

use std::sync::Arc;

use crate::bindings::Finding;
use crate::diff::{Comparison, FileDiff};
use crate::error::Result;
use crate::formats::Document;
use crate::history::pair_files;
use crate::language::Statement;
use crate::model::Pair;
use crate::project::Project;
use crate::project::address::Selection;
use crate::project::bindings::staleness;
use crate::project::reading::diffs;
use crate::project::working::recording;
use crate::store::Id;

pub struct Compared {
    pub report: FileDiff,
    pub documents: Pair<Option<Arc<dyn Document>>>,
    pub comparison: Comparison,
    pub operations: Vec<Statement>,
}

pub fn files(
    project: &Project,
    old: Option<Id>,
    new: Id,
    selection: &Selection,
) -> Result<Vec<Compared>> {
    let mut all = Vec::new();
    let is_one_change = project.history.version(new)?.origin == old;
    for pair in pair_files(
        &project.history,
        &project.history.files(old)?,
        &project.history.files(new)?,
    )? {
        if !pair
            .iter()
            .flatten()
            .any(|file| selection.has(&file.path) && !file.format.holds_bindings())
        {
            continue;
        }
        let pair = pair.comparable();
        let comparison = recording::compare(&project.history, &pair)?;
        let format = pair.latest().map(|file| file.format);
        let operations = match project
            .history
            .change_at(new, pair.path())?
            .filter(|_| is_one_change)
        {
            Some(change) => diffs::stored_operations(&project.history, change, &comparison)?,
            None => comparison.operations(),
        };
        let files = pair
            .as_ref()
            .map(|file| file.as_ref().filter(|file| Some(file.format) == format));
        let report = recording::report(&pair, &comparison, &operations);
        let [old, new] = project.history.documents(|| (), [files.old, files.new])?;
        all.push(Compared {
            report,
            documents: Pair { old, new },
            comparison,
            operations,
        });
    }
    Ok(all)
}

/// Every binding of a version, current ones too.
pub fn findings(project: &Project, version: Id) -> Result<Vec<Finding>> {
    let judge = staleness::judge(&project.history, version, false)?;
    judge.findings(judge.view.bindings()?, &judge.view.ledger)
}
