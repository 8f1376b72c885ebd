//! Bytes that are about to become a version of a file.

use std::sync::Arc;

use crate::error::Result;
use crate::formats::{Bytes, Document, Format, ledger};
use crate::history::{FileHash, FileId, FileRecord, History, StoredFile};
use crate::project::Project;
use crate::project::working::folder;

/// Bytes that are about to become a version of a file.
pub struct Incoming {
    pub path: String,
    pub bytes: Bytes,
    pub hash: FileHash,
    pub format: Format,
    /// The id that it gets if it is a new file.
    pub id: FileId,
    /// Only a working file has a journal.
    pub is_working: bool,
}

impl Incoming {
    pub fn record(&self, id: FileId, renewals: u32) -> FileRecord {
        FileRecord {
            id,
            format: self.format,
            hash: self.hash,
            size: self.bytes.len() as u64,
            renewals,
        }
    }

    pub fn ledger(bytes: Vec<u8>) -> Self {
        Self::new(ledger::PATH, bytes, Format::of_name(ledger::PATH))
    }

    pub fn new(path: &str, bytes: Vec<u8>, format: Format) -> Self {
        let hash = FileHash::of(&bytes);
        Self {
            path: path.to_owned(),
            hash,
            id: FileId::new(path, hash),
            bytes: Arc::new(bytes),
            is_working: false,
            format,
        }
    }
}

pub fn read(project: &Project, path: &str) -> Result<Incoming> {
    let bytes = folder::read(&project.root.join(path))?;
    Ok(Incoming {
        is_working: true,
        ..Incoming::new(path, bytes, Format::of_name(path))
    })
}

/// A `.poml` file that is a change to another model cannot be read as a model, so it is a plain
/// file. A file that was a model never becomes plain that way.
pub fn read_or_plain(
    project: &Project,
    path: &str,
    old: Option<&StoredFile>,
    may_be_plain: bool,
) -> Result<Incoming> {
    let incoming = read(project, path)?;
    let is_change = || {
        incoming.format.holds_operations()
            && old.is_none_or(|old| old.format.is_plain())
            && crate::formats::is_change(&incoming.bytes)
    };
    let is_plain = (may_be_plain || is_change()) && parse(&project.history, &incoming).is_err();
    Ok(if is_plain {
        Incoming {
            format: Format::default(),
            ..incoming
        }
    } else {
        incoming
    })
}

pub fn parse(history: &History, file: &Incoming) -> Result<Arc<dyn Document>> {
    history
        .parsed(file.hash, file.format, || Ok(file.bytes.clone()))
        .map_err(|error| {
            let hint = format!(
                "{} To version it as an ordinary file, commit with `--as-plain`.",
                error.hint()
            );
            error.within(&file.path).with_hint(hint)
        })
}
