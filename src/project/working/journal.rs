//! The journal of a model: the steps that tools report to have taken since its last version.

use std::io::Write;
use std::path::{Path, PathBuf};

use crate::error::{Error, IoContext, Result};
use crate::formats::{Document, Format};
use crate::language::{self, Source, Statement};
use crate::model::Set;
use crate::operations::{Call, IdTracker, REKEY, context_after, reset_after};
use crate::project::Project;
use crate::project::working::incoming::Incoming;
use crate::project::working::names;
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

/// A step as one line. The line break in front ends any half line that a crashed tool has left.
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

fn path_in_store(project: &Project, path: &str) -> PathBuf {
    project.store_path().join(place_in_store(path))
}

/// The path in the project of a model that can have a journal.
pub fn model_path(project: &Project, typed: &Path) -> Result<String> {
    let path = project.path_of(typed)?;
    names::check(&path)?;
    let is_there = project.root.join(&path).is_file() || path_in_store(project, &path).is_file();
    match Format::of_name(&path) {
        format if format.comes_from_cad() && is_there => Ok(path),
        format if format.comes_from_cad() => Err(Error::not_found(
            format!("there is no model {path}"),
            "Check the path, or save the model first.",
        )),
        format if format.holds_operations() => Err(Error::invalid(
            format!("{path} is its own journal"),
            "Add the operations at its end.",
        )),
        _ => Err(Error::invalid(
            format!("{path} is not a model"),
            "Name an .ifc or .dxf file.",
        )),
    }
}

/// Step by step. A journal that cannot be read counts as empty.
pub fn steps(project: &Project, path: &str) -> Vec<Vec<Statement>> {
    std::fs::read(path_in_store(project, path)).map_or(Vec::new(), |bytes| steps_of(&bytes))
}

/// The steps that are reported to lead to a file from its last version, in that version's ids.
pub fn reported_steps(
    project: &Project,
    file: &Incoming,
    old: Option<&dyn Document>,
    new: &dyn Document,
) -> Vec<Statement> {
    if new.steps().is_some() || !file.is_working || file.format.is_plain() {
        return appended(old, new).unwrap_or_default();
    }
    let mut tracker = IdTracker::default();
    let mut taken = Set::default();
    let mut reported_steps = Vec::new();
    let empty = new.model().emptied();
    for step in steps(project, &file.path) {
        let step = tracker.follow(&step, old.map_or(&empty, Document::model), &mut taken);
        reported_steps.extend(
            step.iter()
                .filter(|each| each.name != REKEY)
                .cloned()
                .chain(reset_after(&step)),
        );
    }
    reported_steps
}

/// Checks how each operation is written, but not whether it fits the model. Returns their
/// number.
pub fn append(project: &Project, path: &str, source: &Source) -> Result<usize> {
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
                Error::invalid(cause, "Correct that line. Nothing was added."),
            )
        })?;
    }
    append_steps(project, path, &step).map(|()| step.len())
}

/// Takes no lock, since the CAD tools that write journals take none either.
pub fn append_steps(project: &Project, path: &str, step: &[Statement]) -> Result<()> {
    if step.is_empty() {
        return Ok(());
    }
    let journal = path_in_store(project, path);
    disk::create_folder(disk::parent(&journal))?;
    let file = std::fs::File::options()
        .append(true)
        .create(true)
        .open(&journal);
    file.and_then(|mut file| file.write_all(line(step).as_bytes()))
        .at("write", &journal)
}

pub fn forget(project: &Project, path: &str) -> Result<()> {
    let mut transaction = project.transaction(format!("clearing of the journal of {path}"))?;
    clear(project, &mut transaction, path)?;
    transaction.commit()
}

pub fn extend(
    project: &Project,
    transaction: &mut Transaction,
    path: &str,
    steps: &[Statement],
) -> Result<()> {
    let mut bytes = disk::read_if_present(&path_in_store(project, path))?.unwrap_or_default();
    bytes.extend(line(steps).bytes());
    transaction.set_in_store(&place_in_store(path), Some(&bytes))
}

pub fn clear(project: &Project, transaction: &mut Transaction, path: &str) -> Result<()> {
    if path_in_store(project, path).is_file() {
        transaction.set_in_store(&place_in_store(path), None)
    } else {
        Ok(())
    }
}
