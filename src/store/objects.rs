//! Blobs, trees and commits.

use std::collections::BTreeMap;
use std::fmt;

use gix::objs::tree::EntryKind;
use gix::objs::{Kind, WriteTo};
use gix::odb::store::RefreshMode;

use super::pack::Packed;
use super::{Store, locked};
use crate::error::{Error, Result};

const HASH: gix::hash::Kind = gix::hash::Kind::Sha1;

/// The id of a git object. A version's id is that of its commit.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, bincode::Encode, bincode::Decode,
)]
pub struct Id(pub(super) [u8; 20]);

impl Id {
    pub fn of(id: &gix::oid) -> Self {
        Self(id.as_bytes().try_into().unwrap_or_default())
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
pub enum Node {
    Blob(Id),
    Tree(Id),
}

impl Node {
    pub fn id(self) -> Id {
        let (Self::Blob(id) | Self::Tree(id)) = self;
        id
    }
}

pub type Tree = BTreeMap<String, Node>;

fn damaged(id: Id, error: impl fmt::Display) -> Error {
    Error::damaged(format!("object {}: {error}", id.short()))
}

impl Store {
    /// Does not look for packs that other processes have added since opening.
    fn has(&self, id: Id) -> bool {
        let is_fresh = locked(&self.fresh).contains_key(&id);
        is_fresh
            || self.with_git(|git| {
                git.objects.refresh = RefreshMode::Never;
                // `has_object` claims the empty tree even where it is not stored.
                let has = gix::objs::Exists::exists(&git.objects, &id.git());
                git.objects.refresh = RefreshMode::AfterAllIndicesLoaded;
                has
            })
    }

    fn put(&self, kind: Kind, data: &[u8]) -> Result<Id> {
        let id = Id::of(&gix::objs::compute_hash(HASH, kind, data).map_err(Error::damaged)?);
        if !self.has(id) {
            let packed = Packed::new(kind, data);
            locked(&self.fresh).insert(id, packed);
        }
        Ok(id)
    }

    fn put_object(&self, object: &impl WriteTo) -> Result<Id> {
        let mut data = Vec::new();
        object.write_to(&mut data).map_err(|error| {
            Error::new(format!("cannot store that: {error}"), "Use a plainer name.")
        })?;
        self.put(object.kind(), &data)
    }

    fn get(&self, id: Id, kind: Kind) -> Result<Vec<u8>> {
        let fresh = locked(&self.fresh).get(&id).cloned();
        let (found, data) = match fresh {
            Some(packed) => packed.unpack().map_err(|error| damaged(id, error))?,
            None => self
                .with_git(|git| {
                    git.find_object(id.git())
                        .map(|mut object| (object.kind, std::mem::take(&mut object.data)))
                })
                .map_err(|error| damaged(id, error))?,
        };
        if found == kind {
            Ok(data)
        } else {
            Err(damaged(id, format!("expected a {kind}, found a {found}")))
        }
    }

    pub fn put_blob(&self, data: &[u8]) -> Result<Node> {
        self.put(Kind::Blob, data).map(Node::Blob)
    }

    pub fn blob(&self, id: Id) -> Result<Vec<u8>> {
        self.get(id, Kind::Blob)
    }

    pub fn put_tree(&self, tree: &Tree) -> Result<Node> {
        let entry = |(name, node): (&String, &Node)| {
            let kind = if matches!(node, Node::Tree(_)) {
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
            .map(Node::Tree)
    }

    pub fn tree(&self, id: Id) -> Result<Tree> {
        let data = self.get(id, Kind::Tree)?;
        let tree =
            gix::objs::TreeRef::from_bytes(&data, HASH).map_err(|error| damaged(id, error))?;
        let node = |entry: &gix::objs::tree::EntryRef| if entry.mode.is_tree() { Node::Tree } else { Node::Blob }(Id::of(entry.oid));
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
