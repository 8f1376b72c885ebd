//! Settling conflicts. A decision is stored, and the merge runs again with it.

use std::path::PathBuf;

use super::stopped::set_state;
use crate::diff::feature_label;
use crate::error::{Error, Result};
use crate::history::{Author, Paths};
use crate::merge::{Choice, Conflict, Kind, Side};
use crate::project::Project;
use crate::project::address::{Selection, pick, splits};
use crate::project::files;
use crate::project::working::checkout::Uncommitted;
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
}

impl Project {
    pub fn resolve(&self, resolution: &Resolution, author: &Author) -> Result<Resolved> {
        let mut state = self.stopped_merge()?;
        // A decision can be changed by naming its place, once nothing is open there.
        let select = |conflicts: &[Conflict]| {
            self.select_conflicts(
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
            conflict.kind != Kind::BrokenRule || resolution.choice == Choice::Both
        });
        if resolution.only_rules
            && chosen
                .iter()
                .any(|conflict| conflict.kind != Kind::BrokenRule)
        {
            return Err(Error::new(
                "only a broken rule can be accepted",
                "Take a side with --ours or --theirs.",
            ));
        }
        let is_replayed = |conflict: &&Conflict| {
            resolution.choice == Choice::Both
                && !matches!(conflict.kind, Kind::Independent | Kind::BrokenRule)
        };
        let (replayed, plain): (Vec<&Conflict>, Vec<&Conflict>) =
            chosen.iter().partition(is_replayed);
        let values = self.both_replayed(state.sides, &state.terms, &replayed, resolution.first)?;
        let plain = plain
            .into_iter()
            .map(|conflict| (conflict, resolution.choice.clone()));
        for (conflict, choice) in replayed.into_iter().zip(values).chain(plain) {
            state
                .terms
                .decisions
                .entry(conflict.path.clone())
                .or_default()
                .0
                .insert(conflict.slot.clone(), choice);
        }
        let mut before = self.history.files(state.result)?;
        let mut transaction = self.transaction("decision on conflicts")?;
        let (mut after, conflicts) = self.attempt(state.sides, &state.terms)?;
        state.result = self.put_merge(
            &state.sides,
            &state.terms,
            after.clone(),
            author,
            "Unfinished merge",
        )?;
        state.conflicts = conflicts;
        let copies = self.keep_edits(&mut transaction, &mut before, &mut after)?;
        self.check_out(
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
        })
    }

    /// Merges a decision into files that were edited since the merge stopped, and takes those off
    /// the lists.
    fn keep_edits(
        &self,
        transaction: &mut Transaction,
        before: &mut Paths,
        after: &mut Paths,
    ) -> Result<Vec<PathBuf>> {
        let mut copies = Vec::new();
        for (path, &tree) in &before.clone() {
            let Some(&new_tree) = after.get(path).filter(|&&new_tree| new_tree != tree) else {
                continue;
            };
            let old = self.history.file(path, tree)?;
            let new = self.history.file(path, new_tree)?;
            transaction.watch(&self.root.join(path));
            if old.hash == new.hash || self.working_hash(path)?.is_none_or(|hash| hash == old.hash)
            {
                continue;
            }
            let working = self.incoming(path)?;
            let sides = [&self.parse(&working)?, &self.history.document(&new)?];
            if let Ok(merged) = files::merge_favouring(
                path,
                Some(&self.history.document(&old)?),
                sides,
                false,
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

    pub fn select_conflicts(
        &self,
        conflicts: &[Conflict],
        target: Option<&str>,
        feature: Option<&str>,
    ) -> Result<Vec<Conflict>> {
        let none = |what: String| {
            Error::new(
                format!("there is no conflict {what}"),
                "Run `tenon resolve` to list the conflicts.",
            )
        };
        let mut chosen = conflicts.to_vec();
        if let Some(target) = target {
            let mut readings = splits(target)
                .flat_map(|(path, object)| self.readings(path).map(move |path| (path, object)));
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
                    .filter_map(|conflict| conflict.object.clone())
                    .collect();
                objects.dedup();
                let place = format!("the list of conflicts in {path}");
                let object = pick(typed, &place, objects.iter(), |each| {
                    (&each.id, &each.class, each.name.as_deref())
                })?;
                chosen.retain(|conflict| conflict.object.as_ref() == Some(object));
            }
        }
        if let Some(typed) = feature {
            let names: Vec<String> = chosen
                .iter()
                .filter_map(|conflict| conflict.feature.clone())
                .collect();
            let is_exact = names.iter().any(|name| name == typed);
            chosen.retain(|conflict| {
                conflict.feature.as_ref().is_some_and(|name| {
                    name == typed || (!is_exact && feature_label(name) == typed)
                })
            });
            if chosen.is_empty() {
                return Err(none(format!(
                    "about {typed} there, only about: {}",
                    some_of(names, 8)
                )));
            }
        }
        if chosen.is_empty() {
            Err(none("left".into()))
        } else {
            Ok(chosen)
        }
    }
}

fn check_choice(chosen: &[Conflict], choice: &Choice) -> Result<()> {
    match choice {
        Choice::Side(_) | Choice::Value(_)
            if chosen
                .iter()
                .all(|conflict| conflict.kind == Kind::BrokenRule) =>
        {
            Err(Error::new(
                "neither side broke the rule by itself, so there is no side to take",
                "Mend the working files and run `tenon merge --continue`, or merge as it is after \
                 `tenon resolve --accept`.",
            ))
        }
        Choice::Value(_)
            if chosen.iter().any(|conflict| {
                conflict.feature.is_none() || conflict.feature != chosen[0].feature
            }) =>
        {
            Err(Error::new(
                "a typed value settles conflicts about one feature, and others are among these",
                "Name the object as `path#id` and the feature with --feature, or take a side with \
                 --ours or --theirs.",
            ))
        }
        _ => Ok(()),
    }
}
