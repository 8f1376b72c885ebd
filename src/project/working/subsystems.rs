//! Commits or restores one object with all that it reaches. These are Weiß's snapshot and revise.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::diff::Comparison;
use crate::error::{Error, Result};
use crate::formats::Document;
use crate::history::{History, StoredFile};
use crate::merge::Warning;
use crate::model::identity::Given;
use crate::model::{Model, Object, Poid, Role, Set, Sides, Subsystems};
use crate::operations::product::{self, PROTOTYPE, TYPE};
use crate::project::Project;
use crate::project::address::{self, Selection, object_in, splits};
use crate::project::working::incoming::{self, Incoming};
use crate::project::working::{completing, recording};
use crate::store::{Id, Transaction};

/// For each path, objects as they were typed.
pub type Roots = BTreeMap<String, Vec<String>>;

/// `base`, with the subsystems as `donor` has them.
fn grafted(base: &Model, donor: &Model, roots: &[String], path: &str) -> Result<Model> {
    let mut taken: Set<Poid> = Set::default();
    let old = Subsystems::of(base);
    let new = Subsystems::of(donor);
    for typed in roots {
        let root = object_in(donor, donor.objects(), typed, path)
            .or_else(|error| object_in(base, base.objects(), typed, path).map_err(|_| error))?;
        for (model, subsystems) in [(base, &old), (donor, &new)] {
            let members: Set<&Poid> = model
                .get(&root.id)
                .into_iter()
                .flat_map(|root| subsystems.below(root))
                .map(|member| &member.id)
                .collect();
            let rules = product::rules_of(model, subsystems).into_iter();
            let concerned =
                rules.filter(|(_, cases)| cases.iter().any(|case| members.contains(&case[0].id)));
            taken.extend(
                concerned
                    .map(|(rule, _)| &rule.id)
                    .chain(members.iter().copied())
                    .cloned(),
            );
        }
    }
    // Types and materials that the taken objects use are taken too. Other objects are taken only if
    // they are new and are used by more than a connection.
    let mut open: Vec<Poid> = taken.iter().cloned().collect();
    while let Some(id) = open.pop() {
        let Some(object) = donor.get(&id) else {
            continue;
        };
        object.references(|feature, other, _| {
            let is_shared = |other: &Arc<Object>| {
                donor.role(other) == Role::Resource || [TYPE, PROTOTYPE].contains(&other.class())
            };
            let is_connection = object
                .get(feature)
                .is_some_and(|value| value.is_collection())
                && !product::USES.contains(&&**feature);
            let is_needed = donor.get(other).is_some_and(is_shared)
                || (!base.contains(other) && !is_connection);
            if is_needed && taken.insert(other.clone()) {
                open.push(other.clone());
            }
        });
    }
    let mut target = base.clone();
    for id in &taken {
        let Some(mut object) = donor.get(id).map(|object| Object::clone(object)) else {
            target.remove(id);
            continue;
        };
        for (name, value) in object
            .features()
            .to_vec()
            .into_iter()
            .filter(|(_, value)| value.is_collection() && value.has_references())
        {
            let kept = value.members().iter().filter(|member| {
                !member.refers_to(|id, _| !base.contains(id) && !taken.contains(id))
            });
            object.set(&name, value.with_members(kept.cloned().collect()));
        }
        target.insert(object);
    }
    completing::replayed(base, &target, path).map_err(|error| {
        Error::refused(error.message(), "Name that object too, or the whole file.").within(path)
    })
}

/// The bytes of `base` with the subsystems of `donor`, or `None` if that is all of `donor`.
fn graft(
    base: &Arc<dyn Document>,
    donor: &Arc<dyn Document>,
    roots: &[String],
    path: &str,
    warnings: &mut Vec<Warning>,
) -> Result<Option<Vec<u8>>> {
    if let Some(reason) = crate::merge::mismatch(Sides::new(base.model(), donor.model())) {
        return Err(Error::refused(
            format!("{path} cannot be taken in parts, since {reason}"),
            "Name the whole file.",
        ));
    }
    let Comparison {
        old, new, files, ..
    } = Comparison::new(Some(base), Some(donor), &Given::default())?;
    let chosen = grafted(&old, &new, roots, path)?;
    let donor = files.new.as_ref().unwrap_or(donor);
    let completed = completing::complete(&**base, &**donor, &chosen, path)
        .map_err(|error| error.within(path))?;
    warnings.extend(completed.warnings);
    Ok(completed.bytes)
}

/// Splits each `path#object` into the path and the object. If a file has the whole text as its
/// name, it is not split.
pub fn split(project: &Project, typed: &[PathBuf]) -> Result<(Vec<PathBuf>, Roots)> {
    let mut paths = Vec::new();
    let mut roots = Roots::new();
    let mut whole = Vec::new();
    for typed in typed {
        let text = typed.to_string_lossy();
        match splits(&text).find(|(path, _)| project.here.join(path).is_file()) {
            Some((path, Some(object))) => {
                roots
                    .entry(project.path_of(Path::new(path))?)
                    .or_default()
                    .push(object.to_owned());
                paths.push(path.into());
            }
            _ => {
                whole.push(project.path_of(typed)?);
                paths.push(typed.clone());
            }
        }
    }
    roots.retain(|path, _| !whole.iter().any(|prefix| Selection::covers(prefix, path)));
    Ok((paths, roots))
}

/// What a commit of these subsystems makes of the file.
pub fn take_from_working(
    history: &History,
    working: Incoming,
    old: Option<&StoredFile>,
    roots: &[String],
    warnings: &mut Vec<Warning>,
) -> Result<Incoming> {
    let base = recording::document_like(history, old, &working)?;
    let both = old.zip(base.as_deref());
    if let Some(working) = both.and_then(|(old, base)| working.in_page_of(old, base)) {
        return take_from_working(history, working, old, roots, warnings);
    }
    let reading = working
        .counterpart(old)
        .map_or(working.reading, |old| old.reading);
    let base = base
        .map(Ok)
        .or_else(|| Some(working.format.read(Arc::new(working.format.blank()?))));
    let base = base.ok_or_else(|| {
        Error::not_found(
            format!("{} has no version yet", working.path),
            "Commit the whole file first.",
        )
    })??;
    Ok(graft(
        &base,
        &incoming::parse(history, &working)?,
        roots,
        &working.path,
        warnings,
    )?
    .map(|bytes| Incoming::new(&working.path, bytes, working.format, reading))
    .unwrap_or(working))
}

pub fn restore(
    project: &Project,
    transaction: &mut Transaction,
    current: Id,
    source: Id,
    all: &Roots,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<PathBuf>> {
    let mut copies = Vec::new();
    for (path, roots) in all {
        let stored = address::find_from(
            project,
            Some(source),
            &project.root.join(path).to_string_lossy(),
        )?
        .file;
        transaction.watch(&project.root.join(path));
        let working = incoming::read(project, path)?.after(Some(&stored));
        let bytes = graft(
            &incoming::parse(&project.history, &working)?,
            &project.history.document(&stored.beside(working.reading))?,
            roots,
            path,
            warnings,
        )?
        .map_or_else(|| project.history.bytes(&stored), Ok)?;
        if bytes != *working.bytes {
            if project
                .history
                .file_at(current, path)?
                .is_none_or(|file| file.hash != working.hash)
            {
                copies.push(transaction.keep_copy(path, &working.bytes)?);
            }
            transaction.set_file(path, Some(&bytes))?;
        }
    }
    Ok(copies)
}
