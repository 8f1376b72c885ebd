//! The journal of a model: the steps that tools claim to have taken since its last version.

use std::path::PathBuf;

use super::Project;
use super::edits::Incoming;
use crate::error::Result;
use crate::formats::{Document, Format};
use crate::language::{self, Source, Statement};
use crate::operations::{context_after, reset_after};
use crate::store::{Transaction, disk};

fn place_in_store(path: &str) -> String {
    format!("journal/{path}.poml")
}

/// Line by line, so that a torn or garbled line costs only itself.
fn steps_of(bytes: &[u8]) -> Vec<Statement> {
    let text = crate::text::decode(bytes);
    let whole_lines = text
        .split_inclusive('\n')
        .filter(|line| line.ends_with('\n') && line.trim_end().ends_with(';'));
    whole_lines
        .filter_map(|line| language::parse(&Source::new("", line.as_bytes())).ok())
        .flatten()
        .collect()
}

/// One line, so that all of it counts or none. It leaves the context as it found it.
pub(super) fn line(steps: &[Statement]) -> String {
    let steps: Vec<Statement> = steps.iter().cloned().chain(reset_after(steps)).collect();
    // The line break before it ends whatever a crashed tool has left.
    format!(
        "\n{}\n",
        language::print(&steps).trim_end().replace('\n', " ")
    )
}

/// The operations that were added to a file which consists of operations.
fn appended(old: Option<&dyn Document>, new: &dyn Document) -> Option<Vec<Statement>> {
    let (before, after) = (old.map_or(Some(&[][..]), Document::steps)?, new.steps()?);
    let spelled = |statement: &Statement| language::print(std::slice::from_ref(statement));
    let shared = before
        .iter()
        .zip(after)
        .take_while(|(one, other)| spelled(one) == spelled(other))
        .count();
    (shared == before.len()).then(|| [context_after(before), after[shared..].to_vec()].concat())
}

impl Project {
    pub(super) fn journal_path(&self, path: &str) -> PathBuf {
        self.store_path().join(place_in_store(path))
    }

    /// A journal that cannot be read claims nothing.
    pub(super) fn journal(&self, path: &str) -> Vec<Statement> {
        std::fs::read(self.journal_path(path)).map_or(Vec::new(), |bytes| steps_of(&bytes))
    }

    /// What is claimed about how a working file came from its last version.
    pub(super) fn claims(
        &self,
        file: &Incoming,
        old: Option<&dyn Document>,
        new: &dyn Document,
    ) -> Vec<Statement> {
        let journal =
            || (file.is_working && file.format != Format::Plain).then(|| self.journal(&file.path));
        appended(old, new).or_else(journal).unwrap_or_default()
    }

    pub(super) fn extend_journal(
        &self,
        transaction: &mut Transaction,
        path: &str,
        steps: &[Statement],
    ) -> Result<()> {
        let mut bytes = disk::read_if_present(&self.journal_path(path))?.unwrap_or_default();
        bytes.extend(line(steps).bytes());
        transaction.set_in_store(&place_in_store(path), Some(&bytes))
    }

    pub(super) fn clear_journal(&self, transaction: &mut Transaction, path: &str) -> Result<()> {
        if self.journal_path(path).is_file() {
            transaction.set_in_store(&place_in_store(path), None)
        } else {
            Ok(())
        }
    }
}
