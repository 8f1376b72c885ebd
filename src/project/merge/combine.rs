//! Merges two versions file by file, without touching the working folder.

use std::collections::BTreeMap;

use crate::bindings::Binding;
use crate::error::{Error, Result};
use crate::history::{Author, FileId, History, Paths, StoredFile, VersionDraft, pair_files};
use crate::merge::{Conflict, MergeAttempt, Warning};
use crate::model::{Input, Map, MergeSettings, Pair, Set, Side, Sides, Slot, Triple};
use crate::project::address::Selection;
use crate::project::config;
use crate::project::merge::contents;
use crate::project::merge_state::{MergeKind, Terms};
use crate::store::Id;

/// One file in the origin, on our side and on theirs.
pub type FileTriple = Triple<Option<StoredFile>>;

/// For each file, what conflicted when several merge bases were merged into one.
type Contested = Map<FileId, Set<Slot>>;

#[derive(Default)]
pub struct MergedFiles {
    pub files: Paths,
    /// Decided ones included.
    pub conflicts: Vec<Conflict>,
    pub warnings: Vec<Warning>,
    /// What each merged file was made from.
    pub sources: BTreeMap<String, FileTriple>,
    /// The intrinsic bindings that the merge left obsolete.
    pub marks: Vec<Binding>,
    contested: Contested,
}

impl MergedFiles {
    fn insert(&mut self, file: StoredFile, source: FileTriple) -> Result<()> {
        let is_in_the_way = |other: &&String| {
            Selection::covers(other, &file.path) || Selection::covers(&file.path, other)
        };
        if let Some(other) = self.files.keys().find(is_in_the_way) {
            let cause = format!(
                "the two sides put different files at {}",
                other.min(&file.path)
            );
            return Err(Error::refused(
                cause,
                "Rename one of them and commit, then merge again.",
            ));
        }
        self.files.insert(file.path.clone(), file.tree);
        self.sources.insert(file.path, source);
        Ok(())
    }

    fn add_conflicts(&mut self, triple: &FileTriple, conflicts: Vec<Conflict>) {
        for conflict in &conflicts {
            for file in triple.iter().flatten() {
                self.contested
                    .entry(file.id)
                    .or_default()
                    .extend(conflict.slot.each());
            }
        }
        self.conflicts.extend(conflicts);
    }
}

pub fn versions(history: &History, sides: Sides<Id>, terms: &Terms) -> Result<MergedFiles> {
    let (origin, contested) = match terms.kind {
        MergeKind::Merge | MergeKind::Steered(_) => merged_bases(history, sides)?,
        MergeKind::Pick { from, .. } | MergeKind::Revert { from } => {
            (Some(from), Contested::default())
        }
    };
    let files = sides
        .map(Some)
        .with_origin(origin)
        .try_map(|version| history.files(version))?;
    let mut triples = changed_files(history, &files)?;
    triples.retain(|triple| {
        let is_special = |file: &StoredFile| {
            contested.contains_key(&file.id) || terms.kind.steered(&file.path).is_some()
        };
        !is_same(&triple.origin, &triple.theirs) || triple.iter().flatten().any(is_special)
    });
    // The merge may be what mends our settings.
    let config = |side: Side| config::of_files(history, &files[side], "bodies");
    let tolerance = config(Side::Ours)
        .or_else(|_| config(Side::Theirs))?
        .bodies
        .tolerance;
    let mut merged = MergedFiles {
        files: files.ours,
        contested,
        ..MergedFiles::default()
    };
    for ours in triples.iter().flat_map(|triple| &triple.ours) {
        merged.files.remove(&ours.path);
    }
    let task = crate::progress::task("Merging files", triples.len());
    for triple in triples {
        if let Some(file) = combine_file(history, &triple, terms, tolerance, &mut merged)? {
            merged.insert(file, triple)?;
        }
        task.advance(1);
    }
    Ok(merged)
}

/// Several merge bases are merged into one first. What conflicts in that is contested.
fn merged_bases(history: &History, sides: Sides<Id>) -> Result<(Option<Id>, Contested)> {
    let mut bases = history
        .merge_bases(&[sides.ours], &[sides.theirs])?
        .into_iter();
    let mut base = bases.next();
    let mut contested = Contested::default();
    while let Some((one, other)) = base.zip(bases.next()) {
        let inner = versions(
            history,
            Sides::new(one, other),
            &Terms::new(MergeKind::Merge, false),
        )?;
        for (file, slots) in inner.contested {
            contested.entry(file).or_default().extend(slots);
        }
        let draft = VersionDraft {
            parents: vec![one, other],
            files: inner.files,
            ..VersionDraft::default()
        };
        base = Some(history.put_version(&draft, &Author::nobody(), "Merge bases")?);
    }
    Ok((base, contested))
}

/// The files that either side changed.
fn changed_files(history: &History, files: &Triple<Paths>) -> Result<Vec<FileTriple>> {
    let mut kept: BTreeMap<String, FileTriple> = BTreeMap::new();
    let mut added: Sides<Paths> = Sides::default();
    for side in Side::BOTH {
        for Pair { old, new } in pair_files(history, &files.origin, &files[side])? {
            match old {
                Some(old) => {
                    let unchanged = || Triple::from_fn(|_| Some(old.clone()));
                    kept.entry(old.path.clone()).or_insert_with(unchanged)[side] = new;
                }
                None => added[side].extend(new.map(|file| (file.path, file.tree))),
            }
        }
    }
    let additions = pair_files(history, &added.ours, &added.theirs)?
        .into_iter()
        .map(|pair| Triple::new(None, pair.old, pair.new));
    Ok(kept.into_values().chain(additions).collect())
}

/// `None` if the result has no such file.
fn combine_file(
    history: &History,
    triple: &FileTriple,
    terms: &Terms,
    tolerance: f64,
    merged: &mut MergedFiles,
) -> Result<Option<StoredFile>> {
    let paths = triple
        .as_ref()
        .map(|file| file.as_ref().map(|file| file.path.as_str()));
    let renamer = if paths.ours == paths.origin {
        Side::Theirs
    } else {
        Side::Ours
    };
    let path = paths[renamer]
        .or(paths[renamer.other()])
        .unwrap_or_default();
    let contested = triple
        .iter()
        .flatten()
        .filter_map(|file| merged.contested.get(&file.id));
    let settings = MergeSettings {
        strict: terms.strict,
        decisions: terms.decisions.get(path).cloned().unwrap_or_default(),
        contested: contested.flatten().cloned().collect(),
        tolerance: Some(tolerance),
    };
    let winner = &triple[settings.decisions.winner(&Slot::File)];
    let origin = triple.origin.as_ref();
    let is_uncontested = settings.contested.is_empty();
    let is_untouched = |side: &StoredFile| {
        origin.is_some_and(|old| old.hash == side.hash && old.path == side.path)
    };
    let mut whole_file_reason = None;
    let result = match (&triple.ours, &triple.theirs) {
        (Some(ours), Some(theirs)) if let Some(steered) = terms.kind.steered(path) => {
            let (file, warnings) =
                contents::steered_file(history, path, steered, Sides::new(ours, theirs))?;
            merged.warnings.extend(warnings);
            Some(file)
        }
        (ours, theirs) if is_same(ours, theirs) => ours.clone(),
        (Some(only), None) | (None, Some(only)) if is_uncontested && is_untouched(only) => None,
        (Some(only), None) | (None, Some(only)) if is_uncontested && origin.is_none() => {
            Some(only.clone())
        }
        (Some(ours), Some(theirs)) => {
            let mut target = path;
            if paths.ours != paths.theirs && paths.sides().iter().all(|own| *own != paths.origin) {
                whole_file_reason = Some("the two sides gave it different names".to_owned());
                target = winner.as_ref().map_or(path, |winner| &winner.path);
            }
            let file = match contents::merge(
                history,
                path,
                origin,
                Sides::new(ours, theirs),
                &settings,
            )? {
                MergeAttempt::Merged(contents) => {
                    merged.add_conflicts(triple, contents.conflicts);
                    let warnings = contents.warnings.into_iter().map(|warning| Warning {
                        path: target.to_owned(),
                        ..warning
                    });
                    merged.warnings.extend(warnings);
                    merged.marks.extend(contents.marks);
                    Some(contents.file)
                }
                MergeAttempt::WholeFile(reason) => {
                    whole_file_reason = Some(reason);
                    winner.clone()
                }
            };
            file.map(|file| StoredFile {
                path: target.to_owned(),
                ..file
            })
        }
        _ => {
            whole_file_reason = Some("one side removed it, and the other changed it".to_owned());
            winner.clone()
        }
    };
    if let Some(reason) = whole_file_reason {
        merged.add_conflicts(
            triple,
            vec![Conflict::of_file(path, reason, states(triple))],
        );
    }
    Ok(result)
}

fn is_same(one: &Option<StoredFile>, other: &Option<StoredFile>) -> bool {
    one.as_ref().map(|file| (&file.path, file.tree))
        == other.as_ref().map(|file| (&file.path, file.tree))
}

fn states(triple: &FileTriple) -> Triple<String> {
    Triple::from_fn(|input| match (&triple.origin, &triple[input]) {
        (None, None) => "absent".to_owned(),
        (_, None) => "removed".to_owned(),
        _ if input == Input::Origin => "present".to_owned(),
        (None, _) => "added".to_owned(),
        (Some(old), Some(new)) if old.path != new.path => format!("renamed to {}", new.path),
        _ => "changed".to_owned(),
    })
}
