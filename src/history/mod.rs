//! Versions of the project, of its files and of their objects, and the changes between them.

mod appearances;
mod change;
mod file;
mod graph;
mod objects;
mod paths;
mod rereading;
mod version;

use std::sync::{Arc, Mutex};

pub use appearances::{Appearance, Subject};
pub use change::StoredChange;
pub use file::{FileHash, FileId, FilePair, FileRecord, StoredFile, pair_files};
pub use objects::{ObjectVersion, ObjectVersionId, ObjectVersions, Predecessor};
pub use paths::Paths;
pub use version::{Author, Version, VersionDraft};

use crate::formats::{Document, Format, Reading};
use crate::model::Map;
use crate::store::{Id, Store};

struct ParsedFile {
    hash: FileHash,
    format: Format,
    reading: Reading,
    document: Arc<dyn Document>,
}

pub struct History {
    pub store: Store,
    versions: Mutex<Map<Id, Arc<Version>>>,
    /// The files that were parsed last, newest first. A merge needs four versions of a file, each
    /// more than once.
    documents: Mutex<Vec<ParsedFile>>,
}

impl History {
    pub fn new(store: Store) -> Self {
        Self {
            store,
            versions: Mutex::default(),
            documents: Mutex::default(),
        }
    }
}

impl Drop for History {
    fn drop(&mut self) {
        let documents = std::mem::take(&mut *crate::store::locked(&self.documents));
        if !documents.is_empty() {
            crate::model::dispose(documents);
        }
    }
}
