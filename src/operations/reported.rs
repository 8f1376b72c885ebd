//! Checks the steps that a journal claims against the saved file. The file always wins.

use super::rewriting::{is_setting, narrowed, operands, renamed, reset_after};
use super::table::Declaration;
use super::{Workspace, infer};
use crate::language::Statement;
use crate::model::identity::{BY_ID, Given, Matching};
use crate::model::{CLASS, Comparer, Delta, Map, Model, Name, Object, Poid, Set};

/// How a change came about, where a journal had a part in it.
#[derive(Clone, Copy, Debug, serde::Serialize, bincode::Encode, bincode::Decode)]
pub struct JournalUse {
    pub confirmed: usize,
    pub dropped: usize,
    pub inferred: usize,
}

/// A feature of an object.
type Slot = (Poid, Name);

/// Runs what can run. `seen` gets each such statement's index with the objects as they were before
/// it.
fn attempt(
    old: &Model,
    claims: &[Statement],
    mut seen: impl FnMut(usize, &Model, &super::Undo),
) -> Workspace {
    let mut workspace = Workspace::new(old.clone());
    for (index, claim) in claims.iter().enumerate() {
        if Declaration::named(&claim.name).is_ok_and(|each| each.group.is_persistent())
            && let Ok((_, undo)) = workspace.step(claim)
        {
            seen(index, workspace.model(), &undo);
        }
    }
    workspace
}

/// Which object is which, for those that the steps leave just as the file has them.
pub fn identities(old: &Model, claims: &[Statement], new: &Model, given: &mut Given) {
    let workspace = attempt(old, claims, |_, _, _| {});
    let mut comparer = Comparer::new(&*new.domain);
    let mut seen = Set::default();
    for id in claims
        .iter()
        .flat_map(operands)
        .filter(|id| seen.insert(id.clone()))
    {
        let is_open = given
            .pairs
            .new_of(&id)
            .or(given.pairs.old_of(&id))
            .is_none()
            && !given.removed.contains(&id)
            && !given.added.contains(&id);
        let both = workspace.model().get(&id).zip(new.get(&id));
        if is_open
            && both.is_some_and(|(claimed, saved)| comparer.differing(claimed, saved).is_empty())
        {
            match old.contains(&id) {
                true => given.pairs.pair(&id, &id, BY_ID),
                false => _ = given.added.insert(id),
            }
        }
    }
}

/// The ids under which `saved` has the objects that `made` adds to `old`, where they differ.
pub fn saved_ids(old: &Model, made: &Model, saved: &Model) -> Map<Poid, Poid> {
    let added = || made.objects().filter(|object| !old.contains(&object.id));
    if added().all(|object| {
        object.key_is_firm
            && saved.contains(&object.id)
            && !old.domain.editing.is_serial(&object.id)
    }) {
        return Map::default();
    }
    let mut given = Given::default();
    for object in old.objects() {
        given.pairs.pair(&object.id, &object.id, BY_ID);
    }
    let matching = Matching::find_equal(made, saved, &given);
    added()
        .filter_map(|object| Some((object.id.clone(), matching.new_of(&object.id)?.clone())))
        .filter(|(made, saved)| made != saved)
        .collect()
}

/// The claims that the file bears out. A step holds if every feature that it changed has the file's
/// value after it or after a later step.
fn borne_out(old: &Model, claims: &[Statement], new: &Model) -> Vec<Statement> {
    let mut comparer = Comparer::new(&*new.domain);
    let mut changed: Vec<Option<Vec<Slot>>> = vec![None; claims.len()];
    let mut last_true: Map<Slot, usize> = Map::default();
    attempt(old, claims, |index, model, undo| {
        let slots = changed[index].insert(Vec::new());
        for (id, before) in undo.objects() {
            let after = model.get(id);
            let names = match before.zip(after) {
                Some((before, after)) => comparer.differing(before, after),
                None => before
                    .or(after)
                    .iter()
                    .flat_map(|object| object.features())
                    .map(|each| each.0.clone())
                    .chain([CLASS.into()])
                    .collect(),
            };
            for name in names {
                if comparer.same_option(model.feature(id, &name), new.feature(id, &name)) {
                    last_true.insert((id.clone(), name.clone()), index);
                }
                slots.push((id.clone(), name));
            }
        }
    });
    let mut kept = Vec::new();
    for (index, (claim, slots)) in claims.iter().zip(changed).enumerate() {
        let Some(slots) = slots else { continue };
        let is_false = |slot: &&Slot| last_true.get(*slot).is_none_or(|&last| last < index);
        let refuted: Set<&Poid> = slots.iter().filter(is_false).map(|slot| &slot.0).collect();
        let touched: Set<&Poid> = slots.iter().map(|slot| &slot.0).collect();
        if is_setting(claim) || (refuted.is_empty() && !touched.is_empty()) {
            kept.push(claim.clone());
        } else {
            kept.extend(narrowed(claim, |id| {
                touched.contains(id) && !refuted.contains(id)
            }));
        }
    }
    kept.truncate(
        kept.iter()
            .rposition(|each| !is_setting(each))
            .map_or(0, |last| last + 1),
    );
    kept
}

/// The first steps in a new file rest on what every file has, such as layer 0. So that comes before
/// them.
fn with_frame(old: &Model, made: &Model, new: &Model) -> (Model, Vec<Statement>) {
    if old.objects().len() > old.domain.editing.initial_objects().len() {
        return (old.clone(), Vec::new());
    }
    let name = |object: &Object| (object.class().to_owned(), new.domain.wording.name(object));
    let claimed: Set<_> = made.objects().map(|object| name(object)).collect();
    let mut framed = old.clone();
    for object in new
        .objects()
        .filter(|object| new.domain.classes.is_required(object) && !claimed.contains(&name(object)))
    {
        framed.insert(object.clone());
    }
    let prelude = infer(old, &Delta::between(old, &framed), &framed);
    let workspace = attempt(old, &prelude, |_, _, _| {});
    (workspace.model().clone(), prelude)
}

/// The change from `old` to `new`: the claims that hold, and then the rest, inferred.
/// `new` goes by the ids of `old`, and the claims by the keys of either.
pub fn confirm(
    old: &Model,
    delta: &Delta,
    new: &Model,
    claims: &[Statement],
) -> (Vec<Statement>, JournalUse) {
    let rekeyed = new
        .objects()
        .filter(|object| object.key != object.id && !old.contains(&object.key));
    let claims = renamed(
        claims,
        &rekeyed
            .map(|object| (object.key.clone(), object.id.clone()))
            .collect(),
    );
    let made = attempt(old, &claims, |_, _, _| {});
    let (start, prelude) = with_frame(old, made.model(), new);
    let made = if prelude.is_empty() {
        made
    } else {
        attempt(&start, &claims, |_, _, _| {})
    };
    let claims = renamed(&claims, &saved_ids(&start, made.model(), new));
    let steps =
        |statements: &[Statement]| statements.iter().filter(|each| !is_setting(each)).count();
    let candidates = borne_out(&start, &claims, new);
    let mut kept = Vec::new();
    let mut workspace = attempt(&start, &candidates, |index, _, _| {
        kept.push(candidates[index].clone())
    });
    // A removal takes its connections along, which must not be explained a second time.
    let settled = workspace.settled();
    let reached = settled.as_ref().unwrap_or(workspace.model());
    let rest = infer(reached, &Delta::between(reached, new), new);
    let used = JournalUse {
        confirmed: steps(&kept),
        dropped: steps(&claims) - steps(&kept),
        inferred: prelude.len() + rest.len(),
    };
    let rest: Vec<Statement> = reset_after(&kept)
        .filter(|_| !rest.is_empty())
        .into_iter()
        .chain(rest)
        .collect();
    let runs = rest
        .iter()
        .all(|statement| workspace.run(statement).is_ok());
    if runs
        && workspace
            .settled()
            .is_ok_and(|model| Delta::between(&model, new).changed().next().is_none())
    {
        return ([prelude, kept, rest].concat(), used);
    }
    let inferred = infer(old, delta, new);
    let used = JournalUse {
        confirmed: 0,
        dropped: steps(&claims),
        inferred: inferred.len(),
    };
    (inferred, used)
}
