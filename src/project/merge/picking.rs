//! Taking over one version's change, or taking it back.

use crate::error::{Error, Result};
use crate::history::{Author, Paths, StoredFile, VersionDraft, pair_files};
use crate::language::{Source, Statement};
use crate::model::identity::{BY_ID, Given};
use crate::model::{Model, Pair, Poid, Set, Value};
use crate::project::Project;
use crate::project::address::{Selection, find_object, splits};
use crate::project::merge::merging::{self, MergeOptions, MergeReport};
use crate::project::merge_state::{self, MergeKind};
use crate::project::working::incoming::Incoming;
use crate::project::working::recording;
use crate::store::Id;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Pick,
    Revert,
}

/// `chosen` are `PATH` or `PATH#OBJECT`. Without any, it is the whole change. A merge counts
/// from its first parent.
pub fn pick(
    project: &Project,
    name: &str,
    direction: Direction,
    chosen: &[String],
    options: &MergeOptions,
    author: &Author,
) -> Result<MergeReport> {
    merge_state::refuse_during_merge(project)?;
    let version = project
        .history
        .version(merging::mergeable(project, name)?)?;
    let stand_in = |files: Paths, parents: Vec<Id>| {
        project.history.put_version(
            &VersionDraft {
                files,
                parents,
                ..VersionDraft::default()
            },
            &version.author,
            &version.message,
        )
    };
    let parent = version
        .parents
        .first()
        .copied()
        .map_or_else(|| stand_in(Paths::new(), Vec::new()), Ok)?;
    let (from, mut to, message) = match direction {
        Direction::Pick => (parent, version.id, version.message.clone()),
        Direction::Revert => (
            version.id,
            parent,
            format!(
                "Revert \"{}\"\n\nThis takes back {}.",
                version.subject(),
                version.id.short()
            ),
        ),
    };
    if !chosen.is_empty() {
        to = stand_in(only(project, from, to, chosen)?, vec![from])?;
    }
    let kind = match direction {
        Direction::Pick => MergeKind::Pick {
            from,
            picked: version.id,
        },
        Direction::Revert => MergeKind::Revert { from },
    };
    let options = MergeOptions {
        message: options.message.clone().or(Some(message)),
        ..*options
    };
    merging::merge_versions(
        project,
        name,
        vec![project.revision("HEAD")?, to],
        kind,
        &options,
        author,
    )
}

/// The files of `from`, with the chosen files and objects as `to` has them.
fn only(project: &Project, from: Id, to: Id, chosen: &[String]) -> Result<Paths> {
    let mut files = project.history.files(from)?;
    let mut unused = chosen.iter().collect::<Vec<_>>();
    for pair in pair_files(
        &project.history,
        &files.clone(),
        &project.history.files(to)?,
    )? {
        let is_here = |typed: &str| {
            project.readings(typed).any(|path| {
                pair.iter()
                    .flatten()
                    .any(|file| Selection::covers(&path, &file.path))
            })
        };
        let mut named: Vec<Option<&str>> = Vec::new();
        for typed in chosen {
            if let Some((_, object)) = splits(typed).find(|(path, _)| is_here(path)) {
                named.push(object);
                unused.retain(|other| *other != typed);
            }
        }
        match (&pair, named.into_iter().collect::<Option<Vec<&str>>>()) {
            (_, Some(objects)) if objects.is_empty() => {}
            (Pair { old, new }, None) => {
                if let Some(old) = old {
                    files.remove(&old.path);
                }
                files.extend(new.iter().map(|new| (new.path.clone(), new.tree)));
            }
            (
                Pair {
                    old: Some(old),
                    new: Some(new),
                },
                Some(objects),
            ) if old.format == new.format => {
                files.insert(old.path.clone(), with_objects(project, old, new, &objects)?);
            }
            _ => {
                return Err(Error::invalid(
                    "that version adds or removes the file as a whole",
                    "Name the file without an object.",
                ));
            }
        }
    }
    match unused.first() {
        Some(typed) => Err(Error::not_found(
            format!("that version does not change {typed}"),
            "Run `tenon show` on it to see what it changes.",
        )),
        None => Ok(files),
    }
}

/// The tree of the old file, with these objects as the new one has them, and whatever new
/// things they need.
fn with_objects(
    project: &Project,
    old: &StoredFile,
    new: &StoredFile,
    typed: &[&str],
) -> Result<Id> {
    let reading = project.history.newest_reading([Some(old), Some(new)])?;
    let old = &old.beside(reading);
    let new = &new.beside(reading);
    let comparison = recording::compare(
        &project.history,
        &Pair::new(Some(old.clone()), Some(new.clone())),
    )?;
    let conventions =
        Pair::new(&comparison.old, &comparison.new).map(|model| &model.domain.conventions);
    if let Some(change) = conventions.old.unit_changes(conventions.new).next() {
        let what = change.old.title();
        return Err(Error::refused(
            format!(
                "that version changes the {what} of {}, which holds for all objects",
                new.path
            ),
            "Name the file without an object.",
        ));
    }
    let mut open: Vec<Poid> = Vec::new();
    for typed in typed {
        let in_new = find_object(&project.history.objects(new)?, typed, &new.path).ok();
        let in_new = in_new.and_then(|version| {
            comparison
                .new
                .objects()
                .find(|object| object.key == *version.key())
                .map(|object| object.id.clone())
        });
        let id = in_new.map_or_else(
            || {
                find_object(&project.history.objects(old)?, typed, &old.path)
                    .map(|version| version.key().clone())
            },
            Ok,
        )?;
        if comparison.delta.changed().all(|each| each.id != id) {
            return Err(Error::not_found(
                format!("that version does not change {typed}"),
                "Run `tenon show` on it to see what it changes.",
            ));
        }
        open.push(id);
    }
    let mut model = comparison.old.clone();
    let mut seen = Set::default();
    let companions = comparison.new.companions();
    let mut removed = Vec::new();
    while let Some(id) = open.pop() {
        match comparison.new.get(&id).filter(|_| seen.insert(id.clone())) {
            Some(object) => {
                let mut needed = companions.get(&id).cloned().unwrap_or_default();
                object.references(|_, other, _| needed.push(other.clone()));
                open.extend(
                    needed
                        .into_iter()
                        .filter(|other| !comparison.old.contains(other) && !seen.contains(other)),
                );
                model.insert(object.clone());
            }
            None if !comparison.new.contains(&id) => removed.push(Value::Object(id)),
            None => {}
        }
    }
    let removal = Statement::new("remove", vec![Value::list(removed)]);
    let source = Source::new(&old.path, b"");
    let hint = "Choose the objects that go with it too.";
    let model = crate::operations::replay(&model, &[removal], &source)
        .map_err(|error| error.with_hint(hint))?;
    let document = project.history.document(old)?;
    let bytes = match comparison.files.new.as_deref() {
        Some(successor) => document.write_part_of_change(&model, successor),
        None => document.write(&model, None),
    };
    let bytes = bytes.map_err(|error| error.within(&old.path).with_hint(hint))?;
    let same_ids = |before: &Model, after: &Model| {
        let mut given = Given::default();
        let kept = before
            .objects()
            .filter(|object| model.contains(&object.id) && after.contains(&object.id));
        for object in kept {
            given.pairs.pair(&object.id, &object.id, BY_ID);
        }
        given
    };
    Ok(recording::record(
        project,
        &Incoming::new(&old.path, bytes, old.format, old.reading),
        Some(old),
        same_ids,
    )?
    .0
    .tree)
}
