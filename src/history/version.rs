//! A version of the whole project: a node of the processing graph.

use std::sync::Arc;

use super::{History, Paths, StoredFile};
use crate::error::{Error, Result};
use crate::store::{self, FORMAT_HEADER, Id, Tree, TreeEntry, locked};

const FILES: &str = "files";
const CHANGES: &str = "changes";
const MANIFEST: &str = "release";
const ORIGIN_HEADER: &str = "tenon-origin";

/// Who did something, and when.
#[derive(Clone, Debug, PartialEq, Eq, bincode::Encode, bincode::Decode)]
pub struct Author {
    pub name: String,
    pub email: String,
    /// Since 1970 began, in UTC.
    pub seconds: i64,
    /// The author's time zone, in seconds east of UTC.
    pub offset: i32,
}

impl Author {
    /// In the format of RFC 3339.
    pub fn timestamp(&self) -> String {
        self.time("%FT%T%:z")
    }

    /// The author of temporary versions, which are never put on a branch.
    pub fn nobody() -> Self {
        Self {
            name: "not committed".into(),
            email: String::new(),
            seconds: i64::from(i32::MAX),
            offset: 0,
        }
    }

    /// The author's local time, in a `strftime` format.
    pub fn time(&self, format: &'static str) -> String {
        gix::date::Time::new(self.seconds, self.offset)
            .format_or_unix(gix::date::time::CustomFormat::new(format))
    }
}

impl serde::Serialize for Author {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map([
            ("name", &self.name),
            ("email", &self.email),
            ("time", &self.timestamp()),
        ])
    }
}

#[derive(Debug, serde::Serialize)]
pub struct Version {
    pub id: Id,
    /// The versions that it succeeds. Its successor edges start there.
    pub parents: Vec<Id>,
    /// The version that its changes apply to. Its change edge starts there. `None` is the empty
    /// project.
    pub origin: Option<Id>,
    pub author: Author,
    pub message: String,
    #[serde(skip)]
    tree: Id,
    #[serde(skip)]
    format: u32,
}

impl Version {
    pub fn tree(&self) -> Id {
        self.tree
    }

    pub fn subject(&self) -> &str {
        self.message.lines().next().unwrap_or_default()
    }
}

/// A version that has no id yet.
#[derive(Clone, Default)]
pub struct VersionDraft {
    pub parents: Vec<Id>,
    pub origin: Option<Id>,
    pub files: Paths,
    /// For each file that differs from the origin, its change.
    pub changes: Paths,
    /// Only a release has one.
    pub manifest: Option<Vec<u8>>,
}

impl History {
    pub fn put_version(&self, draft: &VersionDraft, author: &Author, message: &str) -> Result<Id> {
        let mut tree = Tree::new();
        for (name, paths) in [(FILES, &draft.files), (CHANGES, &draft.changes)] {
            if !paths.is_empty() {
                tree.insert(name.into(), self.put_paths(paths)?);
            }
        }
        if let Some(manifest) = &draft.manifest {
            tree.insert(MANIFEST.into(), self.store.put_bytes(manifest)?);
        }
        self.put_tree_as_version(&tree, &draft.parents, draft.origin, author, message)
    }

    pub fn put_tree_as_version(
        &self,
        tree: &Tree,
        parents: &[Id],
        origin: Option<Id>,
        author: &Author,
        message: &str,
    ) -> Result<Id> {
        // Git cannot hold these characters in a name.
        let plain = |text: &str| {
            text.replace(|c: char| c.is_control() || "<>".contains(c), "")
                .trim()
                .into()
        };
        let time = gix::date::Time::new(author.seconds, author.offset);
        let signature = gix::actor::Signature {
            name: plain(&author.name),
            email: plain(&author.email),
            time,
        };
        let format = self.format_of(tree, parents)?;
        let mut extra_headers = vec![(FORMAT_HEADER.into(), format.to_string().into())];
        if origin.as_ref() != parents.first() {
            extra_headers.push((
                ORIGIN_HEADER.into(),
                origin.map_or("none".into(), |id| id.to_string()).into(),
            ));
        }
        self.store.put_commit(&gix::objs::Commit {
            tree: self.store.put_tree(tree)?.id().git(),
            parents: parents.iter().map(|id| id.git()).collect(),
            author: signature.clone(),
            committer: signature,
            encoding: None,
            message: format!("{}\n", message.replace('\0', "").trim()).into(),
            extra_headers,
        })
    }

    /// The oldest format that can hold a version with its history.
    fn format_of(&self, tree: &Tree, parents: &[Id]) -> Result<u32> {
        let mut format = store::FIRST_FORMAT;
        for &parent in parents {
            format = format.max(self.version(parent)?.format);
        }
        // A file without a change is the origin's, whose format a parent has passed on.
        for path in self.paths(tree.get(CHANGES).copied())?.keys() {
            if let Some(file) = self.find_path(tree.get(FILES).copied(), path)?
                && !self.file(path, file)?.reading.is_first()
            {
                return Ok(store::FORMAT);
            }
        }
        Ok(format)
    }

    pub fn version(&self, id: Id) -> Result<Arc<Version>> {
        if let Some(known) = locked(&self.versions).get(&id) {
            return Ok(known.clone());
        }
        let commit = self.store.commit(id)?;
        let header = |name: &str| {
            commit
                .extra_headers
                .iter()
                .find(|(key, _)| key == name)
                .map(|(_, value)| value)
        };
        let foreign = || {
            Error::unreadable(
                format!("commit {} was not made by Tenon", id.short()),
                "Use a branch that holds a Tenon project.",
            )
        };
        let format = store::check_format(&header(FORMAT_HEADER).ok_or_else(foreign)?.to_string())?;
        let parents: Vec<Id> = commit.parents.iter().map(|parent| Id::of(parent)).collect();
        let gix::actor::Signature { name, email, time } = &commit.author;
        let version = Arc::new(Version {
            id,
            origin: header(ORIGIN_HEADER)
                .map_or(parents.first().copied(), |origin| Id::parse(origin)),
            parents,
            author: Author {
                name: name.to_string(),
                email: email.to_string(),
                seconds: time.seconds,
                offset: time.offset,
            },
            message: commit.message.to_string().trim_end().to_owned(),
            tree: Id::of(&commit.tree),
            format,
        });
        locked(&self.versions).insert(id, version.clone());
        Ok(version)
    }

    fn part(&self, version: Option<Id>, name: &str) -> Result<Option<TreeEntry>> {
        let Some(id) = version else {
            return Ok(None);
        };
        Ok(self.store.tree(self.version(id)?.tree)?.remove(name))
    }

    pub fn files(&self, version: impl Into<Option<Id>>) -> Result<Paths> {
        self.paths(self.part(version.into(), FILES)?)
    }

    pub fn file_at(
        &self,
        version: impl Into<Option<Id>>,
        path: &str,
    ) -> Result<Option<StoredFile>> {
        self.find_path(self.part(version.into(), FILES)?, path)?
            .map(|id| self.file(path, id))
            .transpose()
    }

    pub fn manifest(&self, version: Id) -> Result<Option<Vec<u8>>> {
        self.part(Some(version), MANIFEST)?
            .map(|node| self.store.bytes(node))
            .transpose()
    }

    pub fn changes(&self, version: Id) -> Result<Paths> {
        self.paths(self.part(Some(version), CHANGES)?)
    }

    pub fn change_at(&self, version: Id, path: &str) -> Result<Option<Id>> {
        self.find_path(self.part(Some(version), CHANGES)?, path)
    }
}
