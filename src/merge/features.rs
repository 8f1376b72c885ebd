//! Merges object by object, and feature by feature.

use std::collections::BTreeSet;

use super::additions;
use super::values::{self, SharedConflicts};
use crate::model::{
    CLASS, Choice, Comparer, ConflictKind, Converted, Dispute, Fate, Model, ModelMerge, Name,
    Object, Poid, Side, Sides, Slot, Value,
};

/// Brings their changes into the result, which starts as our side.
pub fn merge_objects(merge: &mut ModelMerge) {
    let contested = merge.settings.contested.iter().filter_map(Slot::object);
    let their_changes = merge.deltas.theirs.iter().map(|each| &each.id);
    let ids: BTreeSet<Poid> = their_changes.chain(contested).cloned().collect();
    let mut comparer = Comparer::across(merge.sides.ours, merge.sides.theirs);
    let shared = SharedConflicts::find(merge, &mut comparer);
    for id in &ids {
        match (merge.sides.ours.get(id), merge.sides.theirs.get(id)) {
            (Some(ours), Some(theirs)) => {
                merge_object(merge, Sides::new(ours, theirs), &shared, &mut comparer)
            }
            (Some(_), None) => keep_or_remove(merge, id, Side::Ours),
            (None, Some(_)) => keep_or_remove(merge, id, Side::Theirs),
            (None, None) => {}
        }
    }
    values::join_shared(merge);
}

/// For an object that only the side `holder` has.
fn keep_or_remove(merge: &mut ModelMerge, id: &Poid, holder: Side) {
    let whole = Slot::Object(id.clone());
    let winner = if merge.settings.contested.contains(&whole) || is_edited(merge, id, holder) {
        merge.note(Dispute::new(whole, ConflictKind::RemovedAndModified))
    } else if merge.deltas[holder].fate(id) == Fate::Added {
        holder
    } else {
        holder.other()
    };
    merge.take_object(id, winner);
}

/// Whether a side modified an object, beyond dropping its connections to what that side removed,
/// and beyond editing records that it shares with others.
fn is_edited(merge: &ModelMerge, id: &Poid, side: Side) -> bool {
    let model = merge.sides[side];
    let Some(delta) = merge.deltas[side].get(id) else {
        return false;
    };
    let Some((old, new)) = delta.both() else {
        return false;
    };
    let mut features = delta
        .features
        .iter()
        .filter(|name| !merge.lineage.only_followed(side, id, name));
    features.any(|name| {
        let Some(value) = old.get(name).filter(|value| value.is_collection()) else {
            return true;
        };
        let kept = value
            .members()
            .iter()
            .filter(|member| !member.refers_to(|id, _| !model.contains(id)));
        let expected = value.with_members(kept.cloned().collect());
        !Comparer::across(merge.origin, model).same_option(expected.as_ref(), new.get(name))
    })
}

/// For an object that both sides have.
fn merge_object(
    merge: &mut ModelMerge,
    objects: Sides<&Object>,
    shared: &SharedConflicts,
    comparer: &mut Comparer,
) {
    let id = &objects.ours.id;
    let whole = Slot::Object(id.clone());
    let origin = merge.origin.get(id);
    if origin.is_none()
        && let Some(winner) = additions::compare_resources(merge, objects)
    {
        return merge.take_object(id, winner);
    }
    let contested = &merge.settings.contested;
    let disputes_before = merge.disputes.len();
    let mut merged = objects.ours.clone();
    let we_kept_key = origin.is_some_and(|origin| origin.key == objects.ours.key);
    if we_kept_key && !merge.result.domain.conventions.keys_are_fixed {
        merged.key = objects.theirs.key.clone();
    }
    let differing = comparer.differing(objects.ours, objects.theirs);
    for name in &differing {
        let slot = Slot::Feature(id.clone(), name.clone());
        let values = objects.map(|object| object.get(name));
        let changed = Sides::from_fn(|side| match merge.deltas[side].get(id) {
            Some(delta) if delta.fate() == Fate::Added => values[side].is_some(),
            Some(delta) => delta.features.binary_search(name).is_ok(),
            None => false,
        });
        let value = if contested.contains(&whole) || contested.contains(&slot) {
            values[merge.note(Dispute::new(slot, ConflictKind::BothChanged))].cloned()
        } else if changed.ours && changed.theirs {
            let merging = &merge.origin.domain.merging;
            let values = objects
                .map(Some)
                .with_origin(origin.map(|it| &**it))
                .map(|object| {
                    let spelled = merging.spelled_out(object?, name);
                    spelled.or(object?.get(name).cloned())
                });
            let values = values.map(Option::unwrap_or_default);
            Some(values::combine(
                merge,
                (id, name),
                values.as_ref(),
                shared,
                comparer,
            ))
        } else if changed.theirs {
            values.theirs.cloned()
        } else {
            values.ours.cloned()
        };
        merged.set(name, value);
    }
    check_new_class(merge, &mut merged, objects);
    let both_modified = merge
        .deltas
        .iter()
        .all(|delta| delta.fate(id) == Fate::Modified);
    let is_undisputed = merge.disputes.len() == disputes_before;
    if merge.settings.strict && both_modified && !differing.is_empty() && is_undisputed {
        let takes_both = merge.settings.decisions.0.get(&whole) == Some(&Choice::Both);
        let winner = merge.note(Dispute::new(whole, ConflictKind::Independent));
        if !takes_both {
            return merge.take_object(id, winner);
        }
    }
    merge.result.insert(merged);
}

/// If one side changed the class, what the other side set must suit the new one.
fn check_new_class(merge: &mut ModelMerge, merged: &mut Object, objects: Sides<&Object>) {
    if objects.ours.class() == objects.theirs.class()
        || unsuited(&merge.result, merged, objects).is_empty()
    {
        return;
    }
    let slot = Slot::Feature(merged.id.clone(), CLASS.into());
    let winner = if merge.is_disputed(&slot) {
        merge.settings.decisions.winner(&slot)
    } else {
        merge.note(Dispute::new(slot, ConflictKind::BothChanged))
    };
    let chosen = objects[winner];
    merged.set(&CLASS.into(), chosen.get(CLASS).cloned());
    for name in unsuited(&merge.result, merged, objects) {
        merged.set(&name, chosen.get(&name).cloned());
    }
}

/// Gives a merged object the class of one side, with that side's value of each feature that only
/// one of the two classes can have.
pub fn take_class(merge: &mut ModelMerge, id: &Poid, winner: Side) {
    let objects = merge.sides.map(|side| side.get(id));
    let (Some(chosen), Some(other), Some(merged)) = (
        objects[winner],
        objects[winner.other()],
        merge.result.get(id),
    ) else {
        return;
    };
    let mut merged = Object::clone(merged);
    merged.set(&CLASS.into(), chosen.get(CLASS).cloned());
    let objects = Sides::new(&**chosen, &**other);
    let mut as_other = Object::clone(chosen);
    as_other.set(&CLASS.into(), other.get(CLASS).cloned());
    let mut names = unsuited(&merge.result, &merged, objects);
    names.extend(unsuited(&merge.result, &as_other, objects));
    for name in names {
        merged.set(&name, chosen.get(&name).cloned());
    }
    merge.result.insert(merged);
}

/// The features that the merged object has from the side with another class, and that its own class
/// cannot have.
fn unsuited(model: &Model, merged: &Object, objects: Sides<&Object>) -> Vec<Name> {
    let same_class = if objects.theirs.class() == merged.class() {
        objects.theirs
    } else {
        objects.ours
    };
    let is_unsuited = |name: &str, value: &Value| {
        let is_foreign = same_class
            .get(name)
            .is_none_or(|own| own.digest() != value.digest());
        is_foreign
            && model
                .domain
                .editing
                .convert(merged, name, value, &mut Converted::default())
                .is_err()
    };
    let features = merged
        .features()
        .iter()
        .filter(|(name, value)| is_unsuited(name, value));
    features.map(|(name, _)| name.clone()).collect()
}
