//! Settling conflicts. A decision is stored, and the merge runs again with it.

use std::path::PathBuf;

use crate::diff::feature_label;
use crate::error::{Error, Result};
use crate::history::{Author, Paths};
use crate::merge::{Conflict, MergeAttempt, Warning, merge_favouring};
use crate::model::{Choice, ConflictKind, MergeSettings, Set, Side, Sides, Slot};
use crate::project::Project;
use crate::project::address::{Selection, pick, splits};
use crate::project::merge::{attempt, keep_both, rereading, storing};
use crate::project::merge_state::{self, set_state};
use crate::project::working::checkout::{self, Uncommitted};
use crate::project::working::{folder, incoming};
use crate::store::Transaction;
use crate::text::some_of;

pub struct Resolution {
    /// `path` or `path#id`. Without one, all open conflicts.
    pub target: Option<String>,
    pub feature: Option<String>,
    pub choice: Choice,
    /// Whose operations run first, where both are kept.
    pub first: Side,
    pub only_rules: bool,
}

#[derive(serde::Serialize)]
pub struct Resolved {
    pub resolved: usize,
    /// Where edits are kept that the decision overwrote.
    pub copies: Vec<PathBuf>,
    /// Those that are still open.
    pub conflicts: Vec<Conflict>,
    /// Those of the whole merge, as it now stands.
    pub warnings: Vec<Warning>,
}

pub fn decide(project: &Project, resolution: &Resolution, author: &Author) -> Result<Resolved> {
    let mut state = merge_state::require(project)?;
    // If the named place has no open conflict, the earlier decisions there are changed.
    let select = |conflicts: &[Conflict]| {
        select(
            project,
            conflicts,
            resolution.target.as_deref(),
            resolution.feature.as_deref(),
        )
    };
    let mut chosen = select(&state.open()).or_else(|error| {
        if resolution.target.is_some() {
            select(&state.conflicts)
        } else {
            Err(error)
        }
    })?;
    check_choice(&chosen, &resolution.choice)?;
    chosen.retain(|conflict| {
        conflict.kind != ConflictKind::BrokenRule || resolution.choice == Choice::Both
    });
    if resolution.only_rules
        && chosen
            .iter()
            .any(|conflict| conflict.kind != ConflictKind::BrokenRule)
    {
        return Err(Error::invalid(
            "only a broken rule can be accepted",
            "Take a side with --ours or --theirs.",
        ));
    }
    rereading::rename_slots(&project.history, &mut state, &mut chosen)?;
    let is_replayed = |conflict: &&Conflict| {
        resolution.choice == Choice::Both
            && !matches!(
                conflict.kind,
                ConflictKind::Independent | ConflictKind::BrokenRule
            )
    };
    let (replayed, plain): (Vec<&Conflict>, Vec<&Conflict>) = chosen.iter().partition(is_replayed);
    let values = keep_both::values(
        &project.history,
        state.sides,
        &state.terms,
        &replayed,
        resolution.first,
    )?;
    let plain = plain
        .into_iter()
        .map(|conflict| (conflict, resolution.choice.clone()));
    for (conflict, choice) in replayed.into_iter().zip(values).chain(plain) {
        state.terms.decide(conflict, choice);
    }
    let mut before = project.history.files(state.result)?;
    let mut transaction = project.transaction("decision on conflicts")?;
    let attempt = attempt::run(project, state.sides, &state.terms)?;
    let mut after = attempt.files;
    state.result = storing::put_merge(
        project,
        &state.sides.to_vec(),
        &state.terms,
        after.clone(),
        author,
        "Unfinished merge",
    )?;
    state.conflicts = attempt.conflicts;
    let copies = keep_edits(project, &mut transaction, &mut before, &mut after)?;
    checkout::check_out(
        project,
        &mut transaction,
        &before,
        &after,
        Uncommitted::Refuse("Put them back with `tenon restore`, which keeps a copy."),
    )?;
    set_state(&mut transaction, Some(&state))?;
    transaction.commit()?;
    Ok(Resolved {
        resolved: chosen.len(),
        copies,
        conflicts: state.open(),
        warnings: attempt.warnings,
    })
}

/// Merges a decision into files that were edited since the merge stopped, and removes those files
/// from `before` and `after`.
fn keep_edits(
    project: &Project,
    transaction: &mut Transaction,
    before: &mut Paths,
    after: &mut Paths,
) -> Result<Vec<PathBuf>> {
    let mut copies = Vec::new();
    for (path, &tree) in &before.clone() {
        let Some(&new_tree) = after.get(path).filter(|&&new_tree| new_tree != tree) else {
            continue;
        };
        let old = project.history.file(path, tree)?;
        let new = project.history.file(path, new_tree)?;
        transaction.watch(&project.root.join(path));
        if old.hash == new.hash
            || folder::working_hash(project, path)?.is_none_or(|hash| hash == old.hash)
        {
            continue;
        }
        let working = incoming::read(project, path)?.after(Some(&old));
        let sides = Sides::new(
            incoming::parse(&project.history, &working)?,
            project.history.document(&new.beside(working.reading))?,
        );
        if let MergeAttempt::Merged(merged) = merge_favouring(
            path,
            Some(&project.history.document(&old.beside(working.reading))?),
            sides.as_ref(),
            MergeSettings::default(),
            Some(Side::Theirs),
        )? {
            if !merged.conflicts.is_empty() {
                copies.push(transaction.keep_copy(path, &working.bytes)?);
            }
            transaction.set_file(path, Some(&merged.bytes))?;
            before.remove(path);
            after.remove(path);
        }
    }
    Ok(copies)
}

pub fn select(
    project: &Project,
    conflicts: &[Conflict],
    target: Option<&str>,
    feature: Option<&str>,
) -> Result<Vec<Conflict>> {
    let none = |what: String| {
        Error::not_found(
            format!("there is no conflict {what}"),
            "Run `tenon resolve` to list the conflicts.",
        )
    };
    let mut chosen = conflicts.to_vec();
    if let Some(target) = target {
        let mut readings = splits(target)
            .flat_map(|(path, object)| project.readings(path).map(move |path| (path, object)));
        let found = readings.find(|(path, _)| {
            conflicts
                .iter()
                .any(|each| Selection::covers(path, &each.path))
        });
        let (path, object) = found.ok_or_else(|| none(format!("in {target}")))?;
        chosen.retain(|conflict| Selection::covers(&path, &conflict.path));
        if let Some(typed) = object {
            let mut objects: Vec<_> = chosen
                .iter()
                .flat_map(Conflict::places)
                .filter_map(|(object, _)| object.cloned())
                .collect();
            let mut seen = Set::default();
            objects.retain(|object| seen.insert(object.id.clone()));
            let place = format!("the list of conflicts in {path}");
            let object = pick(typed, &place, objects.iter(), |each| {
                (&each.id, &each.class, each.name.as_deref())
            })?;
            chosen.retain(|conflict| {
                conflict
                    .places()
                    .any(|(each, _)| each.is_some_and(|each| each.id == object.id))
            });
        }
    }
    if let Some(typed) = feature {
        let names: Vec<String> = chosen
            .iter()
            .flat_map(Conflict::places)
            .filter_map(|(_, feature)| feature.map(str::to_owned))
            .collect();
        let is_exact = names.iter().any(|name| name == typed);
        chosen.retain(|conflict| {
            conflict
                .places()
                .filter_map(|(_, feature)| feature)
                .any(|name| name == typed || (!is_exact && feature_label(name) == typed))
        });
        if chosen.is_empty() {
            let others = match some_of(names, 8) {
                names if names.is_empty() => "whole objects or files".to_owned(),
                names => names,
            };
            return Err(none(format!("about {typed} there, only about: {others}")));
        }
    }
    if chosen.is_empty() {
        Err(none("left".into()))
    } else {
        Ok(chosen)
    }
}

fn check_choice(chosen: &[Conflict], choice: &Choice) -> Result<()> {
    match choice {
        Choice::Side(_) | Choice::Value(_)
            if chosen
                .iter()
                .all(|conflict| conflict.kind == ConflictKind::BrokenRule) =>
        {
            Err(Error::invalid(
                "neither side broke the rule by itself, so there is no side to take",
                "Mend the working files and run `tenon merge --continue`, or merge as it is after \
                 `tenon resolve --accept`.",
            ))
        }
        Choice::Value(_) | Choice::Both
            if chosen
                .iter()
                .any(|conflict| matches!(conflict.slot, Slot::Fault(_))) =>
        {
            Err(Error::invalid(
                "two edits here cannot both stay, and no single value stands for them",
                "Take a side with --ours or --theirs. You can edit the merged file before you \
                 continue.",
            ))
        }
        Choice::Value(_)
            if chosen.iter().any(|conflict| {
                conflict.feature.is_none() || conflict.feature != chosen[0].feature
            }) =>
        {
            Err(Error::invalid(
                "a typed value settles conflicts about one feature, and others are among these",
                "Name the object as `path#id` and the feature with --feature, or take a side with \
                 --ours or --theirs.",
            ))
        }
        _ => Ok(()),
    }
}
