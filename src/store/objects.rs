//! Blobs, trees and commits.

use std::collections::BTreeMap;
use std::fmt;

use gix::objs::tree::EntryKind;
use gix::objs::{Kind, WriteTo};
use gix::odb::store::RefreshMode;
use sha1::{Digest, Sha1};

use super::pack::{Packed, Packing};
use super::{Store, locked};
use crate::error::{Error, Result};
use crate::model::{Map, deeper};

pub(super) const HASH: gix::hash::Kind = gix::hash::Kind::Sha1;

/// The id of a git object. A version's id is that of its commit.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, bincode::Encode, bincode::Decode,
)]
pub struct Id(pub(super) [u8; 20]);

impl Id {
    pub fn of(id: &gix::oid) -> Self {
        Self(id.as_bytes().try_into().unwrap_or_default())
    }

    /// Skips git's detection of forged collisions, which is several times slower. Each file is also
    /// checked against its BLAKE3 hash.
    fn of_object(kind: Kind, data: &[u8]) -> Self {
        let header = gix::objs::encode::loose_header(kind, data.len() as u64);
        Self(
            Sha1::new()
                .chain_update(header)
                .chain_update(data)
                .finalize()
                .into(),
        )
    }

    pub(super) fn check(self, kind: Kind, data: &[u8]) -> Result<()> {
        if Self::of_object(kind, data) != self {
            return Err(damaged(self, "it does not match its hash"));
        }
        Ok(())
    }

    pub fn git(self) -> gix::ObjectId {
        gix::ObjectId::Sha1(self.0)
    }

    pub fn parse(hexadecimal: &[u8]) -> Option<Self> {
        gix::ObjectId::from_hex(hexadecimal)
            .ok()
            .map(|id| Self::of(&id))
    }

    pub fn short(self) -> String {
        self.git().to_hex_with_len(8).to_string()
    }
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.git().fmt(f)
    }
}

impl serde::Serialize for Id {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TreeEntry {
    Blob(Id),
    Tree(Id),
}

impl TreeEntry {
    pub fn id(self) -> Id {
        let (Self::Blob(id) | Self::Tree(id)) = self;
        id
    }
}

pub type Tree = BTreeMap<String, TreeEntry>;

fn damaged(id: Id, error: impl fmt::Display) -> Error {
    Error::damaged(format!("object {}: {error}", id.short()))
}

/// The objects that an object names.
pub(super) fn parts(id: Id, kind: Kind, data: &[u8]) -> Result<Vec<(Id, Kind)>> {
    Ok(match kind {
        Kind::Commit => {
            let commit =
                gix::objs::CommitRef::from_bytes(data, HASH).map_err(|error| damaged(id, error))?;
            let parents = commit
                .parents()
                .map(|parent| (Id::of(&parent), Kind::Commit));
            [(Id::of(&commit.tree()), Kind::Tree)]
                .into_iter()
                .chain(parents)
                .collect()
        }
        Kind::Tree => {
            let tree =
                gix::objs::TreeRef::from_bytes(data, HASH).map_err(|error| damaged(id, error))?;
            let kind = |is_tree| if is_tree { Kind::Tree } else { Kind::Blob };
            tree.entries
                .iter()
                .map(|entry| (Id::of(entry.oid), kind(entry.mode.is_tree())))
                .collect()
        }
        Kind::Blob | Kind::Tag => Vec::new(),
    })
}

impl Store {
    /// `gix` trusts an index, and may panic over a damaged one.
    fn with_objects<T>(&self, work: impl FnOnce(&mut gix::Repository) -> T) -> Option<T> {
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| self.with_git(work))).ok()
    }

    /// Does not look for packs that other processes have added since opening.
    pub fn has(&self, id: Id) -> bool {
        let is_fresh = locked(&self.fresh).contains_key(&id);
        let is_stored = |git: &mut gix::Repository| {
            git.objects.refresh = RefreshMode::Never;
            // `has_object` is true for the empty tree even where that is not stored.
            let has = gix::objs::Exists::exists(&git.objects, &id.git());
            git.objects.refresh = RefreshMode::AfterAllIndicesLoaded;
            has
        };
        is_fresh || self.with_objects(is_stored) == Some(true)
    }

    /// Holds an object in memory until the next flush. Returns its compressed size.
    pub(super) fn keep(&self, id: Id, kind: Kind, data: &[u8]) -> usize {
        let packed = Packed::new(kind, data, Packing::Quick);
        let size = packed.len();
        locked(&self.fresh).insert(id, packed);
        size
    }

    fn put(&self, kind: Kind, data: &[u8]) -> Result<Id> {
        let id = Id::of_object(kind, data);
        if !self.has(id) {
            self.keep(id, kind, data);
        }
        Ok(id)
    }

    fn put_object(&self, object: &impl WriteTo) -> Result<Id> {
        let mut data = Vec::new();
        object.write_to(&mut data).map_err(|error| {
            Error::system(format!("cannot store that: {error}"), "Use a plainer name.")
        })?;
        self.put(object.kind(), &data)
    }

    pub(super) fn stored(&self, id: Id) -> Result<(Kind, Vec<u8>)> {
        let found = self.with_objects(|git| {
            git.try_find_object(id.git())
                .map(|found| found.map(|mut each| (each.kind, std::mem::take(&mut each.data))))
        });
        match found.ok_or_else(|| damaged(id, "its pack cannot be read"))? {
            Ok(found) => found.ok_or_else(|| damaged(id, "it is missing")),
            Err(error) => Err(damaged(id, error)),
        }
    }

    pub(super) fn checked(&self, id: Id, kind: Kind) -> Result<Vec<u8>> {
        let data = self.get(id, kind)?;
        id.check(kind, &data)?;
        Ok(data)
    }

    /// Fails with the first damage within a commit. Its parents are not checked. `known` holds the
    /// results for the objects that were checked before.
    pub fn check_commit(&self, id: Id, known: &mut Map<Id, Result<()>>) -> Result<()> {
        self.check_once(id, Kind::Commit, known)
    }

    fn check_once(&self, id: Id, kind: Kind, known: &mut Map<Id, Result<()>>) -> Result<()> {
        if !known.contains_key(&id) {
            let result = self.check_with_parts(id, kind, known);
            known.insert(id, result);
        }
        known[&id].clone()
    }

    fn check_with_parts(&self, id: Id, kind: Kind, known: &mut Map<Id, Result<()>>) -> Result<()> {
        let parts = parts(id, kind, &self.checked(id, kind)?)?;
        for (id, kind) in parts {
            if kind != Kind::Commit {
                deeper(|| self.check_once(id, kind, known))?;
            }
        }
        Ok(())
    }

    fn get(&self, id: Id, kind: Kind) -> Result<Vec<u8>> {
        let fresh = locked(&self.fresh).get(&id).cloned();
        let (found, data) = match fresh {
            Some(packed) => packed.unpack().map_err(|error| damaged(id, error))?,
            None => self.stored(id)?,
        };
        if found == kind {
            Ok(data)
        } else {
            Err(damaged(id, format!("expected a {kind}, found a {found}")))
        }
    }

    pub fn put_blob(&self, data: &[u8]) -> Result<TreeEntry> {
        self.put(Kind::Blob, data).map(TreeEntry::Blob)
    }

    pub fn blob(&self, id: Id) -> Result<Vec<u8>> {
        self.get(id, Kind::Blob)
    }

    pub fn put_tree(&self, tree: &Tree) -> Result<TreeEntry> {
        let entry = |(name, node): (&String, &TreeEntry)| {
            let kind = if matches!(node, TreeEntry::Tree(_)) {
                EntryKind::Tree
            } else {
                EntryKind::Blob
            };
            gix::objs::tree::Entry {
                mode: kind.into(),
                filename: name.as_str().into(),
                oid: node.id().git(),
            }
        };
        let mut entries: Vec<_> = tree.iter().map(entry).collect();
        entries.sort();
        self.put_object(&gix::objs::Tree { entries })
            .map(TreeEntry::Tree)
    }

    pub fn tree(&self, id: Id) -> Result<Tree> {
        let data = self.get(id, Kind::Tree)?;
        let tree =
            gix::objs::TreeRef::from_bytes(&data, HASH).map_err(|error| damaged(id, error))?;
        let node = |entry: &gix::objs::tree::EntryRef| {
            let id = Id::of(entry.oid);
            if entry.mode.is_tree() {
                TreeEntry::Tree(id)
            } else {
                TreeEntry::Blob(id)
            }
        };
        Ok(tree
            .entries
            .iter()
            .map(|entry| (entry.filename.to_string(), node(entry)))
            .collect())
    }

    pub fn put_commit(&self, commit: &gix::objs::Commit) -> Result<Id> {
        self.put_object(commit)
    }

    pub fn commit(&self, id: Id) -> Result<gix::objs::Commit> {
        let data = self.get(id, Kind::Commit)?;
        let commit =
            gix::objs::CommitRef::from_bytes(&data, HASH).map_err(|error| damaged(id, error))?;
        commit.into_owned().map_err(|error| damaged(id, error))
    }

    /// The commits whose id starts with these digits.
    pub fn commits_starting(&self, digits: &str) -> Result<Vec<Id>> {
        let Ok(prefix) = gix::hash::Prefix::from_hex(digits) else {
            return Ok(Vec::new());
        };
        let mut found = Default::default();
        self.with_git(|git| git.objects.lookup_prefix(prefix, Some(&mut found)))
            .map_err(Error::damaged)?;
        let mut commits: Vec<Id> = found
            .iter()
            .map(|id| Id::of(id))
            .filter(|&id| self.commit(id).is_ok())
            .collect();
        commits.sort();
        Ok(commits)
    }
}
