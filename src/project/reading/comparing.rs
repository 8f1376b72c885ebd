//! Two versions of a file with all that a picture of their difference needs.

use std::sync::Arc;

use crate::bindings::Finding;
use crate::diff::{Comparison, FileDiff};
use crate::error::Result;
use crate::formats::{Document, Format};
use crate::history::pair_files;
use crate::language::Statement;
use crate::project::Project;
use crate::project::address::Selection;
use crate::project::working::recording;
use crate::store::Id;

pub struct Compared {
    pub report: FileDiff,
    pub documents: [Option<Arc<dyn Document>>; 2],
    pub comparison: Comparison,
    pub operations: Vec<Statement>,
}

impl Project {
    /// The working files as a version that no branch has.
    pub fn working(&self) -> Result<Id> {
        Ok(self.working_version()?.0)
    }

    pub fn compared(
        &self,
        old: Option<Id>,
        new: Id,
        selection: &Selection,
    ) -> Result<Vec<Compared>> {
        let mut all = Vec::new();
        let is_one_change = self.history.version(new)?.origin == old;
        for pair in pair_files(
            &self.history,
            &self.history.files(old)?,
            &self.history.files(new)?,
        )? {
            if !pair
                .iter()
                .flatten()
                .any(|file| selection.has(&file.path) && file.format != Format::Ledger)
            {
                continue;
            }
            let comparison = self.compare(&pair)?;
            let format = pair.iter().flatten().last().map(|file| file.format);
            let operations = match self
                .history
                .change_at(new, recording::path_of(&pair))?
                .filter(|_| is_one_change)
            {
                Some(change) => self.stored_operations(change, &comparison)?,
                None => comparison.operations(),
            };
            let files = pair
                .each_ref()
                .map(|file| file.as_ref().filter(|file| Some(file.format) == format));
            let report = recording::report(&pair, &comparison, &operations);
            let documents = self.history.documents(|| (), files)?;
            all.push(Compared {
                report,
                documents,
                comparison,
                operations,
            });
        }
        Ok(all)
    }

    /// Every binding of a version, current ones too.
    pub fn findings(&self, version: Id) -> Result<Vec<Finding>> {
        let judge = self.judge(version, false)?;
        judge.findings(judge.view.bindings()?, &judge.view.ledger)
    }
}
