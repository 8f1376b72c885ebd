//! Bytes that are about to become a version of a file.

use std::sync::Arc;

use crate::error::Result;
use crate::formats::{Bytes, Document, Format, Reading, ledger};
use crate::history::{FileHash, FileId, FileRecord, History, StoredFile};
use crate::project::working::folder;
use crate::project::{Project, config};

/// Bytes that are about to become a version of a file.
#[derive(Clone)]
pub struct Incoming {
    pub path: String,
    pub bytes: Bytes,
    pub hash: FileHash,
    pub format: Format,
    pub reading: Reading,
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
        Self::new(
            ledger::PATH,
            bytes,
            Format::of_name(ledger::PATH),
            Reading::First,
        )
    }

    pub fn new(path: &str, bytes: Vec<u8>, format: Format, reading: Reading) -> Self {
        let hash = FileHash::of(&bytes);
        Self {
            path: path.to_owned(),
            hash,
            id: FileId::new(path, hash),
            bytes: Arc::new(bytes),
            is_working: false,
            format,
            reading,
        }
    }

    /// The bytes as a successor of `old`. If they do not tell their code page, they have its page.
    pub fn after(&self, old: Option<&StoredFile>) -> Self {
        let old = old.filter(|old| old.format == self.format);
        Self {
            reading: old.map_or(self.reading, |old| self.reading.beside(old.reading)),
            ..self.clone()
        }
    }

    /// The first reading never looked for a code page. So if these bytes do not tell theirs, `old` may
    /// have one that only its `document` shows. This gives them that page.
    pub fn in_page_of(&self, old: &StoredFile, document: &dyn Document) -> Option<Self> {
        let is_open = self.reading == Reading::NEWEST && old.stored_reading.is_first();
        let apparent = Reading::Second(is_open.then(|| document.apparent_page())?);
        Some(Self {
            reading: Reading::Borrowed(apparent.foreign_page()?),
            ..self.clone()
        })
    }

    /// The stored version as it can be compared with these bytes. Under another format a file has
    /// other objects, so there is nothing to compare with.
    pub fn counterpart(&self, old: Option<&StoredFile>) -> Option<StoredFile> {
        old.filter(|old| old.format == self.format)
            .map(|old| old.beside(self.reading))
    }
}

pub fn read(project: &Project, path: &str) -> Result<Incoming> {
    let bytes = folder::read(&project.root.join(path))?;
    let format = Format::of_name(path);
    let mut file = Incoming::new(path, bytes, format, Reading::First);
    file.is_working = true;
    if format.has_second_reading() {
        file.reading = format.reading_of(&file.bytes, config::code_page(&project.root, path)?);
    }
    Ok(file)
}

/// A `.poml` file that is a change to another model cannot be read as a model, so it is a plain
/// file. A file that was a model never becomes plain that way.
pub fn read_or_plain(
    project: &Project,
    path: &str,
    old: Option<&StoredFile>,
    may_be_plain: bool,
) -> Result<Incoming> {
    let incoming = read(project, path)?.after(old);
    let is_change = || {
        incoming.format.holds_operations()
            && old.is_none_or(|old| old.format.is_plain())
            && crate::formats::is_change(&incoming.bytes)
    };
    let is_plain = (may_be_plain || is_change()) && parse(&project.history, &incoming).is_err();
    Ok(if is_plain {
        Incoming {
            format: Format::default(),
            reading: Reading::First,
            ..incoming
        }
    } else {
        incoming
    })
}

pub fn parse(history: &History, file: &Incoming) -> Result<Arc<dyn Document>> {
    history
        .parsed(file.hash, file.format, file.reading, || {
            Ok(file.bytes.clone())
        })
        .map_err(|error| {
            let hint = format!(
                "{} To version it as an ordinary file, commit with `--as-plain`.",
                error.hint()
            );
            error.within(&file.path).with_hint(hint)
        })
}
