//! Writing versions into the working folder without destroying uncommitted work.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::folder;
use crate::error::{Error, Result, suggestion};
use crate::history::{FileHash, Paths};
use crate::project::Project;
use crate::project::address::Selection;
use crate::store::Transaction;
use crate::text::some_of;

/// What to do about uncommitted work that is in the way.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Uncommitted {
    /// With this hint.
    Refuse(&'static str),
    /// Overwrite it in all the given files, even where the two versions agree, and keep a copy.
    Discard,
}

#[derive(serde::Serialize)]
pub struct Restored {
    pub files: Vec<String>,
    pub copies: Vec<PathBuf>,
}

impl Project {
    /// The paths whose bytes differ between two sets of files.
    pub(in crate::project) fn rewritten(
        &self,
        from: &Paths,
        to: &Paths,
    ) -> Result<BTreeSet<String>> {
        let mut paths = BTreeSet::new();
        for path in from
            .keys()
            .chain(to.keys())
            .filter(|path| from.get(*path) != to.get(*path))
        {
            if self.hash_in(from, path)? != self.hash_in(to, path)? {
                paths.insert(path.clone());
            }
        }
        Ok(paths)
    }

    fn hash_in(&self, files: &Paths, path: &str) -> Result<Option<FileHash>> {
        files
            .get(path)
            .map(|&tree| self.history.file(path, tree).map(|file| file.hash))
            .transpose()
    }

    /// Stages the steps from one set of files to another. Returns where discarded work will be.
    pub(in crate::project) fn check_out(
        &self,
        transaction: &mut Transaction,
        from: &Paths,
        to: &Paths,
        uncommitted: Uncommitted,
    ) -> Result<Vec<PathBuf>> {
        let is_due = |path: &&String| {
            uncommitted == Uncommitted::Discard || from.get(*path) != to.get(*path)
        };
        super::names::check_all(to.keys())?;
        let mut due = Vec::new();
        let mut endangered = Vec::new();
        for path in from
            .keys()
            .chain(to.keys())
            .filter(is_due)
            .collect::<BTreeSet<_>>()
        {
            let before = self.hash_in(from, path)?;
            let after = self.hash_in(to, path)?;
            if before == after && uncommitted != Uncommitted::Discard {
                continue;
            }
            self.check_place(path, after.is_some(), |blocker| {
                from.contains_key(blocker) && !to.contains_key(blocker)
            })?;
            transaction.watch(&self.root.join(path));
            let working = self
                .working_hash(path)?
                .filter(|_| before.is_some() || !self.is_alias(path, from, to));
            if working != after {
                due.push((path, from.get(path).copied().filter(|_| working == before)));
                endangered.extend((working.is_some() && working != before).then_some(path));
            }
        }
        if let Uncommitted::Refuse(hint) = uncommitted
            && !endangered.is_empty()
        {
            return Err(Error::new(
                format!(
                    "this would overwrite uncommitted work in {}",
                    some_of(&endangered, 20)
                ),
                hint,
            ));
        }
        let copies = endangered
            .iter()
            .map(|path| transaction.keep_copy(path, &folder::read(&self.root.join(path))?))
            .collect::<Result<_>>()?;
        // Removals come first, since they may make room for a folder or a file.
        due.sort_by_key(|(path, _)| to.contains_key(*path));
        let task = crate::progress::task("Writing files", due.len());
        for (path, stored) in due {
            let bytes = to
                .get(path)
                .map(|&tree| self.history.bytes(&self.history.file(path, tree)?))
                .transpose()?;
            transaction.replace_file(path, stored, bytes.as_deref())?;
            self.clear_journal(transaction, path)?;
            task.advance(1);
        }
        Ok(copies)
    }

    /// Whether a new path only seems to be there, as another spelling of a file that is leaving.
    fn is_alias(&self, path: &str, from: &Paths, to: &Paths) -> bool {
        let real = |path: &str| fs::canonicalize(self.root.join(path)).ok();
        from.keys().any(|old| {
            !to.contains_key(old)
                && old.to_lowercase() == path.to_lowercase()
                && real(old) == real(path)
        })
    }

    /// Makes sure that a path stays within the project, and that nothing but files which are
    /// leaving blocks it.
    pub(super) fn check_place(
        &self,
        path: &str,
        will_exist: bool,
        is_leaving: impl Fn(&str) -> bool,
    ) -> Result<()> {
        super::names::check(path)?;
        let blocked = |blocker: &str| {
            Error::new(
                format!("{blocker} is in the way of {path}"),
                "Move it out of the project, and try again.",
            )
        };
        let folders = path.match_indices('/').map(|(at, _)| &path[..at]);
        for place in folders.chain([path]) {
            match fs::symlink_metadata(self.root.join(place)) {
                Ok(found) if found.is_symlink() => {
                    return Err(blocked(&format!("the link {place}")));
                }
                Ok(found)
                    if will_exist && place != path && !found.is_dir() && !is_leaving(place) =>
                {
                    return Err(blocked(place));
                }
                Ok(found)
                    if will_exist
                        && place == path
                        && found.is_dir()
                        && !empties(&self.root, place, &is_leaving) =>
                {
                    return Err(blocked("a folder that holds uncommitted or ignored files"));
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Puts files back as a version has them. Asking for this is asking to discard, so it keeps a
    /// copy.
    pub fn restore(&self, paths: &[PathBuf], source: Option<&str>) -> Result<Restored> {
        // While a merge has stopped, the file to go back to is the merged one.
        let current = self
            .merge_state()?
            .map_or_else(|| self.revision("HEAD"), |merge| Ok(merge.result))?;
        let version = source.map_or(Ok(current), |source| self.revision(source))?;
        let (paths, subsystems) = self.split_subsystems(paths)?;
        let selection = self.selection(&paths)?;
        let mut wanted = self.history.files(version)?;
        if let Some(unknown) = selection
            .0
            .iter()
            .find(|prefix| !wanted.keys().any(|path| Selection::covers(prefix, path)))
        {
            let cause = format!(
                "version {} has no file {unknown}{}",
                version.short(),
                suggestion(unknown, wanted.keys().map(String::as_str))
            );
            return Err(Error::new(
                cause,
                "Check the path, or name another version with --source.",
            ));
        }
        wanted.retain(|path, _| selection.has(path) && !subsystems.contains_key(path));
        let mut committed = self.history.files(current)?;
        committed.retain(|path, _| wanted.contains_key(path));
        let mut transaction =
            self.transaction(format!("restoring of {}", some_of(&selection.0, 3)))?;
        let mut copies =
            self.check_out(&mut transaction, &committed, &wanted, Uncommitted::Discard)?;
        copies.extend(self.restore_subsystems(
            &mut transaction,
            [current, version],
            &subsystems,
        )?);
        let files = transaction.files().map(str::to_owned).collect();
        transaction.commit()?;
        Ok(Restored { files, copies })
    }
}

/// Whether a folder will be gone once the leaving files are.
fn empties(root: &Path, folder: &str, is_leaving: &dyn Fn(&str) -> bool) -> bool {
    let entries: Vec<_> = fs::read_dir(root.join(folder))
        .into_iter()
        .flatten()
        .flatten()
        .collect();
    !entries.is_empty()
        && entries.iter().all(|entry| {
            let path = format!("{folder}/{}", entry.file_name().to_string_lossy());
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                empties(root, &path, is_leaving)
            } else {
                is_leaving(&path)
            }
        })
}
