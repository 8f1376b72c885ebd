//! Writing versions into the working folder without destroying uncommitted work.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::history::{FileHash, History, Paths};
use crate::project::Project;
use crate::project::working::{folder, journal, names};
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

/// The paths whose bytes differ between two sets of files.
pub fn rewritten(history: &History, from: &Paths, to: &Paths) -> Result<BTreeSet<String>> {
    let mut paths = BTreeSet::new();
    for path in from
        .keys()
        .chain(to.keys())
        .filter(|path| from.get(*path) != to.get(*path))
    {
        if hash_in(history, from, path)? != hash_in(history, to, path)? {
            paths.insert(path.clone());
        }
    }
    Ok(paths)
}

fn hash_in(history: &History, files: &Paths, path: &str) -> Result<Option<FileHash>> {
    files
        .get(path)
        .map(|&tree| history.file(path, tree).map(|file| file.hash))
        .transpose()
}

/// Stages the steps from one set of files to another. Returns where discarded work will be.
pub fn check_out(
    project: &Project,
    transaction: &mut Transaction,
    from: &Paths,
    to: &Paths,
    uncommitted: Uncommitted,
) -> Result<Vec<PathBuf>> {
    let is_due =
        |path: &&String| uncommitted == Uncommitted::Discard || from.get(*path) != to.get(*path);
    names::check_all(to.keys())?;
    let mut due = Vec::new();
    let mut endangered = Vec::new();
    for path in from
        .keys()
        .chain(to.keys())
        .filter(is_due)
        .collect::<BTreeSet<_>>()
    {
        let before = hash_in(&project.history, from, path)?;
        let after = hash_in(&project.history, to, path)?;
        if before == after && uncommitted != Uncommitted::Discard {
            continue;
        }
        check_place(project, path, after.is_some(), |blocker| {
            from.contains_key(blocker) && !to.contains_key(blocker)
        })?;
        transaction.watch(&project.root.join(path));
        let working = folder::working_hash(project, path)?
            .filter(|_| before.is_some() || !is_alias(project, path, from, to));
        if working != after {
            due.push((path, from.get(path).copied().filter(|_| working == before)));
            if working.is_some() && working != before {
                endangered.push(path);
            }
        }
    }
    if let Uncommitted::Refuse(hint) = uncommitted
        && !endangered.is_empty()
    {
        return Err(Error::refused(
            format!(
                "this would overwrite uncommitted work in {}",
                some_of(&endangered, 20)
            ),
            hint,
        ));
    }
    let copies = endangered
        .iter()
        .map(|path| transaction.keep_copy(path, &folder::read(&project.root.join(path))?))
        .collect::<Result<_>>()?;
    // Removals come first, since they may make room for a folder or a file.
    due.sort_by_key(|(path, _)| to.contains_key(*path));
    let task = crate::progress::task("Writing files", due.len());
    for (path, stored) in due {
        let bytes = to
            .get(path)
            .map(|&tree| project.history.bytes(&project.history.file(path, tree)?))
            .transpose()?;
        transaction.replace_file(path, stored, bytes.as_deref())?;
        journal::clear(project, transaction, path)?;
        task.advance(1);
    }
    Ok(copies)
}

/// Whether a new path is found only because the system ignores case, and takes it for a file that
/// is about to be removed.
fn is_alias(project: &Project, path: &str, from: &Paths, to: &Paths) -> bool {
    let real = |path: &str| fs::canonicalize(project.root.join(path)).ok();
    from.keys().any(|old| {
        !to.contains_key(old)
            && old.to_lowercase() == path.to_lowercase()
            && real(old) == real(path)
    })
}

/// Makes sure that a path stays within the project, and that nothing but files which are
/// leaving blocks it.
pub fn check_place(
    project: &Project,
    path: &str,
    will_exist: bool,
    is_leaving: impl Fn(&str) -> bool,
) -> Result<()> {
    names::check(path)?;
    let blocked = |blocker: &str| {
        Error::refused(
            format!("{blocker} is in the way of {path}"),
            "Move it out of the project, and try again.",
        )
    };
    let folders = path.match_indices('/').map(|(at, _)| &path[..at]);
    for place in folders.chain([path]) {
        match fs::symlink_metadata(project.root.join(place)) {
            Ok(found) if found.is_symlink() => {
                return Err(blocked(&format!("the link {place}")));
            }
            Ok(found) if will_exist && place != path && !found.is_dir() && !is_leaving(place) => {
                return Err(blocked(place));
            }
            Ok(found)
                if will_exist
                    && place == path
                    && found.is_dir()
                    && !empties(&project.root, place, &is_leaving) =>
            {
                return Err(blocked("a folder that holds uncommitted or ignored files"));
            }
            _ => {}
        }
    }
    Ok(())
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
