//! What a version's change edge holds for one file.

use super::{FileId, History};
use crate::error::{Error, Result};
use crate::language::{self, Source, Statement};
use crate::store::{Id, Tree, record};

const OPERATIONS: &str = "poml";
const FILE: &str = "of-";
const REPORT: &str = "report";

pub struct StoredChange<R> {
    pub file: FileId,
    /// They name objects by their ids in the origin's file, and bulk data by its digest.
    pub operations: Vec<Statement>,
    /// The change described for people. It is stored, so that showing a version needs no model.
    pub report: R,
}

impl History {
    pub fn put_change(&self, change: &StoredChange<impl bincode::Encode>) -> Result<Id> {
        let parts = [
            (OPERATIONS, language::print(&change.operations).into_bytes()),
            (REPORT, record::encode(&change.report)),
        ];
        let tree = parts
            .iter()
            .map(|(name, bytes)| Ok((name.to_string(), self.store.put_bytes(bytes)?)));
        let mut tree = tree.collect::<Result<Tree>>()?;
        tree.insert(format!("{FILE}{}", change.file), self.store.put_blob(b"")?);
        Ok(self.store.put_tree(&tree)?.id())
    }

    /// The file that a change is about. Its id is in the name of a tree entry, so that a search of
    /// the history reads no blob.
    pub(super) fn changed_file(&self, change: Id) -> Result<Option<FileId>> {
        Ok(self
            .store
            .tree(change)?
            .keys()
            .find_map(|name| FileId::parse(name.strip_prefix(FILE)?)))
    }

    fn change_part(&self, change: Id, name: &str) -> Result<Vec<u8>> {
        let node = self.store.tree(change)?.remove(name);
        self.store
            .bytes(node.ok_or_else(|| Error::damaged(format!("a change has no {name}")))?)
    }

    pub fn operations(&self, change: Id) -> Result<Vec<Statement>> {
        let source = Source::new("stored change", &self.change_part(change, OPERATIONS)?);
        language::parse(&source).map_err(Error::damaged)
    }

    pub fn report<R: bincode::Decode<()>>(&self, change: Id) -> Result<R> {
        record::decode(&self.change_part(change, REPORT)?)
    }
}
