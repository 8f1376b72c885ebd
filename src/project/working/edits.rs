//! How the working files differ from a version, with renames found.

use std::path::Path;

use crate::error::{Error, Result};
use crate::formats::{Format, Reading};
use crate::history::{FileHash, Paths, StoredFile};
use crate::model::identity::{Given, Matching};
use crate::model::{Map, Model, Role, Set};
use crate::project::Project;
use crate::project::address::Selection;
use crate::project::working::{folder, incoming};

/// A file that was added, modified, removed or renamed.
pub struct Edit {
    pub old: Option<StoredFile>,
    /// Its path now.
    pub new: Option<String>,
}

impl Edit {
    pub fn old_path(&self) -> Option<&str> {
        self.old.as_ref().map(|old| old.path.as_str())
    }

    fn paths(&self) -> impl Iterator<Item = &str> {
        self.old_path().into_iter().chain(self.new.as_deref())
    }

    pub fn was_plain(&self) -> bool {
        self.old.as_ref().is_some_and(|old| old.format.is_plain())
    }

    pub fn path(&self) -> &str {
        self.new.as_deref().or(self.old_path()).unwrap_or_default()
    }
}

/// How much a working file has in common with each of some stored ones, from 0 to 1.
type Likeness<'a> = &'a dyn Fn(&[StoredFile], &str) -> Result<Vec<f64>>;

pub fn find(project: &Project, versioned: &Paths, selection: &Selection) -> Result<Vec<Edit>> {
    let mut found = folder::scan(project, versioned)?;
    if let Some(unknown) = selection.0.iter().find(|prefix| {
        !prefix.is_empty()
            && !found
                .keys()
                .chain(versioned.keys())
                .any(|path| Selection::covers(prefix, path))
    }) {
        let is_there = project.root.join(unknown).exists();
        if is_there {
            return Err(Error::not_found(
                format!("{unknown} is ignored, or holds no file"),
                "To version it, add a line `!NAME` to .tenonignore.",
            ));
        }
        return Err(Error::not_found(
            format!("there is no file {unknown}"),
            "Check the path.",
        ));
    }
    let stored = |path: &String| project.history.file(path, versioned[path]);
    let mut removed: Vec<StoredFile> = versioned
        .keys()
        .filter(|path| !found.contains_key(*path))
        .map(stored)
        .collect::<Result<_>>()?;
    let mut added: Vec<String> = found
        .keys()
        .filter(|path| !versioned.contains_key(*path))
        .cloned()
        .collect();
    // Other files matter only if they traded names with selected ones, so one that cannot be
    // read is no obstacle.
    let modified = folder::modified(project, versioned, &found).or_else(|_| {
        found.retain(|path, _| selection.has(path));
        folder::modified(project, versioned, &found)
    })?;
    let mut modified: Vec<StoredFile> = modified.iter().map(stored).collect::<Result<_>>()?;
    let mut edits = find_displaced(project, &mut modified, &removed, &mut added)?;
    edits.extend(find_renames(project, &mut removed, added)?);
    edits.extend(removed.into_iter().map(|old| Edit {
        old: Some(old),
        new: None,
    }));
    edits.extend(modified.into_iter().map(|old| Edit {
        new: Some(old.path.clone()),
        old: Some(old),
    }));
    let mut edits = selected(edits, selection);
    edits.sort_by(|a, b| a.path().cmp(b.path()));
    Ok(edits)
}

/// Finds the files that moved unchanged to another path while something else took theirs, as
/// when sheets are renumbered.
fn find_displaced(
    project: &Project,
    modified: &mut Vec<StoredFile>,
    removed: &[StoredFile],
    added: &mut Vec<String>,
) -> Result<Vec<Edit>> {
    let size = |path: &str| {
        project
            .root
            .join(path)
            .metadata()
            .map_or(0, |file| file.len())
    };
    let sizes: Set<u64> = modified
        .iter()
        .map(|old| old.size)
        .filter(|&size| size > 0)
        .collect();
    let mut homes: Map<FileHash, String> = Map::default();
    if modified.len() + added.len() > 1 {
        for path in modified
            .iter()
            .map(|old| &old.path)
            .chain(&*added)
            .filter(|path| sizes.contains(&size(path)))
        {
            homes.extend(folder::working_hash(project, path)?.map(|hash| (hash, path.clone())));
        }
    }
    let mut moves: Vec<Edit> = Vec::new();
    for old in modified.iter() {
        let Some(home) = homes.remove(&old.hash) else {
            continue;
        };
        // The file has moved only if another took its path. Else it was copied and then edited.
        let hash = folder::working_hash(project, &old.path)?;
        let is_replaced = modified.iter().any(|other| other.path == home)
            || modified
                .iter()
                .chain(removed)
                .any(|other| Some(other.hash) == hash)
            || (old.format.is_model()
                && shared_objects(project, std::slice::from_ref(old), &old.path)?[0] < 0.1);
        if is_replaced {
            moves.push(Edit {
                old: Some(old.clone()),
                new: Some(home),
            });
        }
    }
    // A move counts only if its target is a new path, or one whose own file has moved too.
    let is_free = |moves: &[Edit], path: &str| {
        added.iter().any(|new| new == path)
            || moves.iter().any(|edit| edit.old_path() == Some(path))
    };
    while let Some(blocked) = moves.iter().position(|edit| !is_free(&moves, edit.path())) {
        moves.remove(blocked);
    }
    modified.retain(|old| moves.iter().all(|edit| edit.old_path() != Some(&old.path)));
    added.extend(
        moves
            .iter()
            .filter_map(|edit| Some(edit.old_path()?.to_owned())),
    );
    added.retain(|path| moves.iter().all(|edit| edit.path() != path));
    Ok(moves)
}

/// Gives each added file the removed one that it is most like, if they have half in common.
fn find_renames(
    project: &Project,
    removed: &mut Vec<StoredFile>,
    added: Vec<String>,
) -> Result<Vec<Edit>> {
    let mut edits: Vec<Edit> = added
        .into_iter()
        .map(|path| Edit {
            old: None,
            new: Some(path),
        })
        .collect();
    let mut assign = |removed: &mut Vec<StoredFile>, likeness: Likeness| -> Result<()> {
        let mut pairs = Vec::new();
        for (place, edit) in edits
            .iter()
            .enumerate()
            .filter(|(_, edit)| edit.old.is_none() && !removed.is_empty())
        {
            let alike = likeness(removed, edit.path())?
                .into_iter()
                .zip(removed.iter())
                .filter(|(share, _)| *share >= 0.5);
            pairs.extend(alike.map(|(share, old)| {
                (
                    share + 1e-6 * strsim::jaro(&old.path, edit.path()),
                    old.path.clone(),
                    place,
                )
            }));
        }
        pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (_, path, place) in pairs {
            if let Some(old) = removed
                .iter()
                .position(|old| old.path == path)
                .filter(|_| edits[place].old.is_none())
            {
                edits[place].old = Some(removed.remove(old));
            }
        }
        Ok(())
    };
    assign(removed, &|olds, path| {
        let hash = folder::working_hash(project, path)?.filter(|&hash| hash != FileHash::of(b""));
        Ok(olds
            .iter()
            .map(|old| f64::from(Some(old.hash) == hash))
            .collect())
    })?;
    assign(removed, &|olds, path| shared_objects(project, olds, path))?;
    assign(removed, &|olds, path| shared_lines(project, olds, path))?;
    Ok(edits)
}

/// For small ordinary files of one extension.
fn shared_lines(project: &Project, olds: &[StoredFile], path: &str) -> Result<Vec<f64>> {
    const LARGEST: u64 = 1 << 20;
    let is_candidate = |old: &StoredFile| {
        old.format.is_plain()
            && old.size <= LARGEST
            && Path::new(&old.path).extension() == Path::new(path).extension()
    };
    let is_small = || {
        project
            .root
            .join(path)
            .metadata()
            .is_ok_and(|file| file.len() <= LARGEST)
    };
    let lines = |bytes: &[u8]| -> Set<Vec<u8>> {
        let all = bytes.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
        all.filter(|line| !line.is_empty())
            .map(<[u8]>::to_vec)
            .collect()
    };
    if !olds.iter().any(is_candidate) || !is_small() {
        return Ok(Vec::new());
    }
    let new = lines(&incoming::read(project, path)?.bytes);
    let share = |old: &StoredFile| {
        let old = if is_candidate(old) {
            lines(&project.history.bytes(old)?)
        } else {
            Set::default()
        };
        Ok(old.intersection(&new).count() as f64 / old.len().max(new.len()).max(1) as f64)
    };
    olds.iter().map(share).collect()
}

fn shared_objects(project: &Project, olds: &[StoredFile], path: &str) -> Result<Vec<f64>> {
    let format = Format::of_name(path);
    let is_candidate = |old: &StoredFile| !format.is_plain() && old.format == format;
    let new = olds
        .iter()
        .any(is_candidate)
        .then(|| incoming::parse(&project.history, &incoming::read(project, path).ok()?).ok())
        .flatten();
    let share = |old: &StoredFile| match &new {
        Some(new) if is_candidate(old) => Ok(shared_elements(
            project
                .history
                .document(&old.beside(Reading::NEWEST))?
                .model(),
            new.model(),
        )),
        _ => Ok(0.0),
    };
    olds.iter().map(share).collect()
}

/// The selected edits, and those of files that swapped paths with them.
fn selected(mut rest: Vec<Edit>, selection: &Selection) -> Vec<Edit> {
    let mut edits = Vec::new();
    let mut linked: Set<String> = Set::default();
    loop {
        let is_due = |edit: &mut Edit| {
            edit.paths()
                .any(|path| selection.has(path) || linked.contains(path))
        };
        let due: Vec<Edit> = rest.extract_if(.., is_due).collect();
        if due.is_empty() {
            return edits;
        }
        linked.extend(due.iter().flat_map(Edit::paths).map(str::to_owned));
        edits.extend(due);
    }
}

/// Materials and types are left out, as unrelated models from one template share them.
fn shared_elements(old: &Model, new: &Model) -> f64 {
    let elements = |model: &Model| {
        model
            .objects()
            .filter(|object| model.role(object) == Role::Element)
            .map(|object| object.id.clone())
            .collect::<Vec<_>>()
    };
    let before = elements(old);
    let after = elements(new);
    let matching = Matching::find(old, new, &Given::default());
    let shared = after
        .iter()
        .filter(|id| matching.old_of(id).is_some())
        .count();
    2.0 * shared as f64 / (before.len() + after.len()).max(1) as f64
}
