//! The journal of a model: the steps that tools claim to have taken since its last version.

use std::io::Write;
use std::path::{Path, PathBuf};

use crate::error::{Error, IoContext, Result};
use crate::formats::{Document, Format};
use crate::language::{self, Source, Statement};
use crate::model::Set;
use crate::operations::{Call, REKEY, Thread, context_after, reset_after};
use crate::project::Project;
use crate::project::working::edits::Incoming;
use crate::store::{Transaction, disk};

fn place_in_store(path: &str) -> String {
    format!("journal/{path}.poml")
}

/// Line by line, so that a torn or garbled line costs only itself.
fn steps_of(bytes: &[u8]) -> Vec<Vec<Statement>> {
    let lines = bytes
        .split_inclusive(|&byte| byte == b'\n')
        .filter(|line| line.ends_with(b"\n") && line.trim_ascii_end().ends_with(b";"));
    lines
        .filter_map(|line| language::parse(&Source::new("", line)).ok())
        .collect()
}

/// The line break before it ends whatever a crashed tool has left.
fn line(step: &[Statement]) -> String {
    format!(
        "\n{}\n",
        language::print(step).trim_end().replace('\n', " ")
    )
}

/// The operations that were added to a file which consists of operations.
fn appended(old: Option<&dyn Document>, new: &dyn Document) -> Option<Vec<Statement>> {
    let before = old.map_or(Some(&[][..]), Document::steps)?;
    let after = new.steps()?;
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

    /// The path in the project of a model that can have a journal.
    pub fn journaled(&self, typed: &Path) -> Result<String> {
        let path = self.path_of(typed)?;
        crate::project::working::names::check(&path)?;
        let is_there = self.root.join(&path).is_file() || self.journal_path(&path).is_file();
        match Format::of_name(&path) {
            Format::Ifc | Format::Dxf if is_there => Ok(path),
            Format::Ifc | Format::Dxf => Err(Error::new(
                format!("there is no model {path}"),
                "Check the path, or save the model first.",
            )),
            Format::Poml => Err(Error::new(
                format!("{path} is its own journal"),
                "Add the operations at its end.",
            )),
            _ => Err(Error::new(
                format!("{path} is not a model"),
                "Name an .ifc or .dxf file.",
            )),
        }
    }

    /// Step by step. A journal that cannot be read claims nothing.
    pub fn journal(&self, path: &str) -> Vec<Vec<Statement>> {
        std::fs::read(self.journal_path(path)).map_or(Vec::new(), |bytes| steps_of(&bytes))
    }

    /// What is claimed about how a file came from its last version, in that version's ids.
    pub(in crate::project) fn claims(
        &self,
        file: &Incoming,
        old: Option<&dyn Document>,
        new: &dyn Document,
    ) -> Vec<Statement> {
        if new.steps().is_some() || !file.is_working || file.format == Format::Plain {
            return appended(old, new).unwrap_or_default();
        }
        let mut thread = Thread::default();
        let mut taken = Set::default();
        let mut claims = Vec::new();
        let empty = new.model().emptied();
        for step in self.journal(&file.path) {
            let step = thread.follow(&step, old.map_or(&empty, Document::model), &mut taken);
            claims.extend(
                step.iter()
                    .filter(|each| each.name != REKEY)
                    .cloned()
                    .chain(reset_after(&step)),
            );
        }
        claims
    }

    /// Checks how each operation is written, but not whether it fits the model. Returns their
    /// number.
    pub fn append_to_journal(&self, path: &str, source: &Source) -> Result<usize> {
        let step = language::parse(source)?;
        for statement in &step {
            let checked = Call::new(statement).and_then(|call| {
                call.declaration
                    .group
                    .is_persistent()
                    .then_some(())
                    .ok_or_else(|| format!("`{}` changes no model", statement.name))
            });
            checked.map_err(|cause| {
                source.locate(
                    statement.place,
                    Error::new(cause, "Correct that line. Nothing was added."),
                )
            })?;
        }
        self.append_steps(path, &step).map(|()| step.len())
    }

    /// As any tool does it, with no lock.
    pub(super) fn append_steps(&self, path: &str, step: &[Statement]) -> Result<()> {
        if step.is_empty() {
            return Ok(());
        }
        let journal = self.journal_path(path);
        disk::create_folder(disk::parent(&journal))?;
        let file = std::fs::File::options()
            .append(true)
            .create(true)
            .open(&journal);
        file.and_then(|mut file| file.write_all(line(step).as_bytes()))
            .at("write", &journal)
    }

    pub fn forget_journal(&self, path: &str) -> Result<()> {
        let mut transaction = self.transaction(format!("clearing of the journal of {path}"))?;
        self.clear_journal(&mut transaction, path)?;
        transaction.commit()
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

    pub(in crate::project) fn clear_journal(
        &self,
        transaction: &mut Transaction,
        path: &str,
    ) -> Result<()> {
        if self.journal_path(path).is_file() {
            transaction.set_in_store(&place_in_store(path), None)
        } else {
            Ok(())
        }
    }
}
