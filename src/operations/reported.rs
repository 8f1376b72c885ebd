//! Checks the steps that a journal reports against the saved file. The file always wins.

use super::rewriting::{is_setting, narrowed, operands, renamed, reset_after};
use super::table::Declaration;
use super::{Workspace, infer};
use crate::language::Statement;
use crate::model::identity::{BY_ID, Given, Matching};
use crate::model::{CLASS, Comparer, Delta, Map, Model, Name, Object, Poid, Set};

/// How many steps of a journal were confirmed or dropped, and how many more were inferred.
#[derive(Clone, Copy, Debug, serde::Serialize, bincode::Encode, bincode::Decode)]
pub struct JournalUse {
    pub confirmed: usize,
    pub dropped: usize,
    pub inferred: usize,
}

type ObjectFeature = (Poid, Name);

/// Runs the statements, and skips those that fail. For each that ran, `seen` gets its index, the
/// model after it, and what it replaced.
fn attempt(
    old: &Model,
    reported: &[Statement],
    mut seen: impl FnMut(usize, &Model, &super::Undo),
) -> Workspace {
    let mut workspace = Workspace::new(old.clone());
    for (index, step) in reported.iter().enumerate() {
        if Declaration::named(&step.name).is_ok_and(|each| each.group.is_persistent())
            && let Ok((_, undo)) = workspace.step(step)
        {
            seen(index, workspace.model(), &undo);
        }
    }
    workspace
}

/// Notes the identity of each operand that the steps leave exactly as the file has it.
pub fn identities(old: &Model, reported: &[Statement], new: &Model, given: &mut Given) {
    let workspace = attempt(old, reported, |_, _, _| {});
    let mut comparer = Comparer::new(&new.domain);
    let mut seen = Set::default();
    for id in reported
        .iter()
        .flat_map(operands)
        .filter(|id| seen.insert(id.clone()))
    {
        let is_undecided = given
            .pairs
            .new_of(&id)
            .or(given.pairs.old_of(&id))
            .is_none()
            && !given.removed.contains(&id)
            && !given.added.contains(&id);
        let both = workspace.model().get(&id).zip(new.get(&id));
        if is_undecided
            && both.is_some_and(|(made, saved)| comparer.differing(made, saved).is_empty())
        {
            if old.contains(&id) {
                given.pairs.pair(&id, &id, BY_ID);
            } else {
                given.added.insert(id);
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

/// The reported steps that agree with the file. A step agrees if every feature that it changed has
/// the file's value after it or after a later step.
fn agreeing_steps(old: &Model, reported: &[Statement], new: &Model) -> Vec<Statement> {
    let mut comparer = Comparer::new(&new.domain);
    let mut changed: Vec<Option<Vec<ObjectFeature>>> = vec![None; reported.len()];
    let mut last_agreeing: Map<ObjectFeature, usize> = Map::default();
    attempt(old, reported, |index, model, undo| {
        let slots = changed[index].insert(Vec::new());
        for (id, before) in undo.objects() {
            let after = model.get(id);
            let names = match before.zip(after) {
                Some((before, after)) => comparer.differing(before, after),
                None => before
                    .or(after)
                    .iter()
                    .flat_map(|object| object.features())
                    .map(|(name, _)| name.clone())
                    .chain([CLASS.into()])
                    .collect(),
            };
            for name in names {
                if comparer.same_option(model.feature(id, &name), new.feature(id, &name)) {
                    last_agreeing.insert((id.clone(), name.clone()), index);
                }
                slots.push((id.clone(), name));
            }
        }
    });
    let mut kept = Vec::new();
    for (index, (step, slots)) in reported.iter().zip(changed).enumerate() {
        let Some(slots) = slots else { continue };
        let disagrees =
            |slot: &&ObjectFeature| last_agreeing.get(*slot).is_none_or(|&last| last < index);
        let refuted: Set<&Poid> = slots.iter().filter(disagrees).map(|(id, _)| id).collect();
        let touched: Set<&Poid> = slots.iter().map(|(id, _)| id).collect();
        if is_setting(step) || (refuted.is_empty() && !touched.is_empty()) {
            kept.push(step.clone());
        } else {
            kept.extend(narrowed(step, |id| {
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

/// The first steps in a new file need the objects that every file has, such as layer 0. Returns the
/// model with those objects, and the operations that add them.
fn with_required_objects(old: &Model, made: &Model, new: &Model) -> (Model, Vec<Statement>) {
    if old.objects().len() > old.domain.editing.initial_objects().len() {
        return (old.clone(), Vec::new());
    }
    let name = |object: &Object| (object.class().to_owned(), new.domain.wording.name(object));
    let made_names: Set<_> = made.objects().map(|object| name(object)).collect();
    let mut completed = old.clone();
    for object in new.objects().filter(|object| {
        new.domain.classes.is_required(object) && !made_names.contains(&name(object))
    }) {
        completed.insert(object.clone());
    }
    let prelude = infer(old, &Delta::between(old, &completed), &completed);
    let workspace = attempt(old, &prelude, |_, _, _| {});
    (workspace.model().clone(), prelude)
}

/// The change from `old` to `new`: first the reported steps that agree with the file, then inferred
/// ones for the rest. `new` uses the ids of `old`. The steps may use the keys of either model.
pub fn confirm(
    old: &Model,
    delta: &Delta,
    new: &Model,
    reported: &[Statement],
) -> (Vec<Statement>, JournalUse) {
    let rekeyed = new
        .objects()
        .filter(|object| object.key != object.id && !old.contains(&object.key));
    let reported = renamed(
        reported,
        &rekeyed
            .map(|object| (object.key.clone(), object.id.clone()))
            .collect(),
    );
    let made = attempt(old, &reported, |_, _, _| {});
    let (start, prelude) = with_required_objects(old, made.model(), new);
    let made = if prelude.is_empty() {
        made
    } else {
        attempt(&start, &reported, |_, _, _| {})
    };
    let reported = renamed(&reported, &saved_ids(&start, made.model(), new));
    let steps =
        |statements: &[Statement]| statements.iter().filter(|each| !is_setting(each)).count();
    let candidates = agreeing_steps(&start, &reported, new);
    let mut kept = Vec::new();
    let mut workspace = attempt(&start, &candidates, |index, _, _| {
        kept.push(candidates[index].clone())
    });
    // Settling drops the connections of removed objects, so that no operation is inferred for them.
    let settled = workspace.settled();
    let reached = settled.as_ref().unwrap_or(workspace.model());
    let rest = infer(reached, &Delta::between(reached, new), new);
    let used = JournalUse {
        confirmed: steps(&kept),
        dropped: steps(&reported) - steps(&kept),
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
        dropped: steps(&reported),
        inferred: inferred.len(),
    };
    (inferred, used)
}
