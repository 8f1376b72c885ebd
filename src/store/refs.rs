//! Names for versions.

use super::{Id, Store, Transaction, disk};
use crate::error::{Error, Result};

pub const BRANCHES: &str = "refs/heads/";
/// Where the branches of each remote stood when it was last seen.
pub const TRACKING: &str = "refs/remotes/";

/// The branch or version that the working folder is based on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Head {
    Branch(String),
    Detached(Id),
}

impl Store {
    pub fn head(&self) -> Result<Head> {
        let bytes = disk::read_if_present(&self.path.join("HEAD"))?.unwrap_or_default();
        let text = String::from_utf8_lossy(bytes.trim_ascii());
        let branch = text
            .strip_prefix("ref: ")
            .and_then(|name| name.strip_prefix(BRANCHES));
        let head = branch
            .map(|name| Head::Branch(name.into()))
            .or_else(|| Id::parse(text.as_bytes()).map(Head::Detached));
        head.ok_or_else(|| Error::damaged("HEAD names no branch or version"))
    }

    pub fn is_valid_ref(name: &str) -> bool {
        gix::validate::reference::name(name.into()).is_ok()
    }

    /// Takes a full name, such as `refs/heads/main`.
    pub fn find_ref(&self, name: &str) -> Result<Option<Id>> {
        if !Self::is_valid_ref(name) {
            return Ok(None);
        }
        let found = self.with_git(|git| {
            git.try_find_reference(name)
                .map(|found| found.and_then(|each| each.try_id().map(|id| Id::of(&id))))
        });
        found.map_err(|error| Error::damaged(format!("{name}: {error}")))
    }

    /// The refs under a prefix, by the rest of their names.
    pub fn refs(&self, prefix: &str) -> Result<Vec<(String, Id)>> {
        self.with_git(|git| {
            let mut found = Vec::new();
            let references = git.references().map_err(Error::damaged)?;
            for each in references.prefixed(prefix).map_err(Error::damaged)? {
                let each = each.map_err(Error::damaged)?;
                let name = each.name().as_bstr().to_string();
                if let Some(name) = name.strip_prefix(prefix)
                    && let Some(id) = each.try_id()
                {
                    found.push((name.to_owned(), Id::of(&id)));
                }
            }
            Ok(found)
        })
    }
}

/// Refs are written as files of the transaction, since `gix` neither syncs them nor moves several
/// at once.
impl Transaction<'_> {
    pub fn set_head(&mut self, head: &Head) -> Result<()> {
        let text = match head {
            Head::Branch(name) => format!("ref: {BRANCHES}{name}\n"),
            Head::Detached(id) => format!("{id}\n"),
        };
        self.set_in_store("HEAD", Some(text.as_bytes()))
    }

    pub fn set_ref(&mut self, name: &str, target: Option<Id>) -> Result<()> {
        if target.is_none() {
            self.remove_packed_ref(name)?;
        }
        let format = target.and_then(|id| self.store().format_of(id));
        self.format = format.map_or(self.format, |format| format.max(self.format));
        let text = target.map(|id| format!("{id}\n"));
        self.set_in_store(name, text.as_deref().map(str::as_bytes))
    }

    /// Git may have moved a ref into its list of packed refs, where it would outlive its file.
    fn remove_packed_ref(&mut self, name: &str) -> Result<()> {
        const PACKED: &str = "packed-refs";
        let packed = match self.packed_refs.take() {
            Some(pending) => Some(pending),
            None => disk::read_if_present(&self.store().path.join(PACKED))?,
        };
        let Some(packed) = packed else {
            return Ok(());
        };
        let ending = format!(" {name}\n");
        let lines = packed
            .split_inclusive(|&byte| byte == b'\n')
            .filter(|line| !line.ends_with(ending.as_bytes()));
        let rest: Vec<u8> = lines.flatten().copied().collect();
        self.set_in_store(PACKED, Some(&rest))?;
        self.packed_refs = Some(rest);
        Ok(())
    }
}
