//! One side may use what the other removed. This notes the conflict, and leaves no reference in the
//! result that leads nowhere.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::{
    Comparer, ConflictKind, Dispute, Fate, Map, Model, ModelMerge, Name, Object, ObjectDelta, Poid,
    Role, Set, Side, Slot, Value,
};

/// What a reference needs: an object, or one feature of it.
fn needed(model: &Model, id: &Poid, part: Option<&Name>) -> Slot {
    match part.filter(|_| model.contains(id)) {
        Some(name) => Slot::Feature(id.clone(), name.clone()),
        None => Slot::Object(id.clone()),
    }
}

fn has(model: &Model, slot: &Slot) -> bool {
    slot.object()
        .is_some_and(|id| model.resolves(id, slot.feature()))
}

fn removes_something(change: &ObjectDelta) -> bool {
    match change.both() {
        Some((_, new)) => change.features.iter().any(|name| new.get(name).is_none()),
        None => change.fate() == Fate::Removed,
    }
}

/// Whether the result keeps an object of the side `keeper`, although the other side removed it.
fn is_rescued(merge: &ModelMerge, id: &Poid, keeper: Side) -> bool {
    merge.result.contains(id) && merge.deltas[keeper.other()].fate(id) == Fate::Removed
}

pub fn mend(merge: &mut ModelMerge) {
    let changes = || merge.deltas.iter().flat_map(|delta| delta.changed());
    if !changes().any(removes_something) && merge.disputes.is_empty() && merge.withdrawn.is_empty()
    {
        return;
    }
    let touched: BTreeSet<Poid> = changes().map(|change| change.id.clone()).collect();
    for (slot, users) in removed_and_used(merge, &touched) {
        if !merge.is_disputed(&slot) {
            let winner = merge.note(Dispute::new(slot.clone(), ConflictKind::RemovedAndUsed));
            if has(merge.sides[winner], &slot) {
                restore(merge, &slot);
            }
        }
        for dispute in merge
            .disputes
            .iter_mut()
            .filter(|dispute| dispute.slot == slot)
        {
            dispute.users = users.iter().cloned().collect();
        }
    }
    // What lost its conflict stays away, and the edits that need it are taken back. Anything else
    // that is needed comes back.
    let disputed = merge.disputes.iter().map(|dispute| dispute.slot.clone());
    let mut lost: Set<Slot> = disputed.filter(|slot| !has(&merge.result, slot)).collect();
    lost.extend(merge.withdrawn.iter().cloned());
    let mut taken_back = Set::default();
    loop {
        let dangling = dangling(&merge.result, &touched);
        if dangling.is_empty() && !restore_companions(merge, &touched, &lost) {
            return restore_connections(merge, &touched);
        }
        for reference in dangling {
            if lost.contains(&reference.target) || !restore(merge, &reference.target) {
                let is_first_try =
                    taken_back.insert((reference.user.clone(), reference.feature.clone()));
                lost.extend(take_back(merge, &reference, is_first_try));
            }
        }
    }
}

/// A reference that leads nowhere.
struct Dangling {
    user: Poid,
    feature: Name,
    target: Slot,
}

/// The first one in each feature of the touched objects.
fn dangling(model: &Model, touched: &BTreeSet<Poid>) -> Vec<Dangling> {
    let mut found = Vec::new();
    for user in touched.iter().filter_map(|id| model.get(id)) {
        user.references(|feature, id, part| {
            if !model.resolves(id, part) {
                found.push(Dangling {
                    user: user.id.clone(),
                    feature: feature.clone(),
                    target: needed(model, id, part),
                });
            }
        });
    }
    found.dedup_by(|a, b| a.user == b.user && a.feature == b.feature);
    found
}

/// What one side removed and undisputed edits of the other use, with those users. Swapping the
/// sides gives the same.
fn removed_and_used(
    merge: &ModelMerge,
    touched: &BTreeSet<Poid>,
) -> BTreeMap<Slot, BTreeSet<Poid>> {
    let disputed: Set<Slot> = merge
        .disputes
        .iter()
        .flat_map(|dispute| dispute.slot.each())
        .collect();
    let origin = merge.origin;
    let mut found: BTreeMap<Slot, BTreeSet<Poid>> = BTreeMap::new();
    let undisputed = touched
        .iter()
        .filter(|&id| !disputed.contains(&Slot::Object(id.clone())));
    for user in undisputed.filter_map(|id| merge.result.get(id)) {
        user.references(|feature, id, part| {
            if let Some(remover) = merge.sides.iter().find(|side| !side.resolves(id, part))
                && origin.resolves(id, part)
                && !disputed.contains(&Slot::Feature(user.id.clone(), feature.clone()))
                && origin
                    .get(id)
                    .is_none_or(|used| origin.role(used) != Role::Transient)
            {
                found
                    .entry(needed(remover, id, part))
                    .or_default()
                    .insert(user.id.clone());
            }
        });
    }
    found
}

/// A rescued object gets back what was removed with it, as a wall does its doors. False if nothing
/// was due.
fn restore_companions(merge: &mut ModelMerge, touched: &BTreeSet<Poid>, lost: &Set<Slot>) -> bool {
    let mut due = Vec::new();
    for side in Side::BOTH {
        let keeper = merge.sides[side];
        let remover = merge.sides[side.other()];
        let is_rescued = |id: &Poid| is_rescued(merge, id, side);
        if !touched.iter().any(is_rescued) {
            continue;
        }
        let parts = keeper
            .companions()
            .into_iter()
            .filter(|(whole, _)| is_rescued(whole))
            .flat_map(|(_, parts)| parts);
        let is_rescued_element = |id: &Poid| {
            is_rescued(id)
                && keeper
                    .get(id)
                    .is_some_and(|source| keeper.role(source) == Role::Element)
        };
        let dependents = touched
            .iter()
            .filter_map(|id| keeper.get(id))
            .filter(|object| keeper.sources_of(object).iter().any(is_rescued_element))
            .map(|object| object.id.clone());
        for id in parts.chain(dependents) {
            if !merge.result.contains(&id)
                && !remover.contains(&id)
                && !lost.contains(&Slot::Object(id.clone()))
            {
                due.push((id, side));
            }
        }
    }
    for (id, side) in &due {
        merge.take_object(id, *side);
    }
    !due.is_empty()
}

/// A rescued object also gets back its connections. Those are features of its neighbours.
fn restore_connections(merge: &mut ModelMerge, touched: &BTreeSet<Poid>) {
    for side in Side::BOTH {
        let keeper = merge.sides[side];
        for neighbour in touched.iter().filter_map(|id| keeper.get(id)) {
            for (name, value) in neighbour.features() {
                if value.is_collection()
                    && let Some(members) =
                        with_lost_connections(merge, side, &neighbour.id, name, value)
                    && let Some(object) = merge.result.edit(&neighbour.id)
                {
                    object.set(name, value.with_members(members));
                }
            }
        }
    }
}

/// The members of a merged collection, with those that the keeper's `value` has for rescued
/// objects, in the keeper's order. `None` if none is missing.
fn with_lost_connections(
    merge: &ModelMerge,
    keeper: Side,
    owner: &Poid,
    feature: &str,
    value: &Value,
) -> Option<Vec<Value>> {
    let now = merge
        .result
        .feature(owner, feature)
        .map(Value::members)
        .unwrap_or_default();
    let wanted: Vec<Value> = value
        .members()
        .iter()
        .filter(|member| member.refers_to(|id, _| is_rescued(merge, id, keeper)))
        .filter(|member| !member.refers_to(|id, part| !merge.result.resolves(id, part)))
        .cloned()
        .collect();
    let missing = Comparer::new(&merge.origin.domain).missing(&wanted, now);
    if missing.is_empty() {
        return None;
    }
    let places: Map<_, _> = value.members().iter().map(Value::digest).zip(0..).collect();
    let mut members: Vec<Value> = now.iter().chain(missing).cloned().collect();
    members
        .sort_by_cached_key(|member| places.get(&member.digest()).copied().unwrap_or(usize::MAX));
    Some(members)
}

/// Brings something back from the side that has it. False if neither does.
fn restore(merge: &mut ModelMerge, slot: &Slot) -> bool {
    let Some(side) = Side::BOTH
        .into_iter()
        .find(|&side| has(merge.sides[side], slot))
    else {
        return false;
    };
    let Some(donor) = slot.object().and_then(|id| merge.sides[side].get(id)) else {
        return false;
    };
    match (slot.feature(), merge.result.edit(&donor.id)) {
        (None, None) => merge.take_object(&donor.id, side),
        (Some(name), Some(object)) if object.get(name).is_none() => {
            restore_feature(object, donor, name)
        }
        _ => {}
    }
    true
}

/// An object may list such a feature among its parts, in another feature. That entry comes back
/// too.
fn restore_feature(object: &mut Object, donor: &Object, name: &Name) {
    object.set(name, donor.get(name).cloned());
    let part = Value::part(donor.id.clone(), name.clone());
    let lists_part = |value: &Value| {
        value
            .members()
            .iter()
            .any(|member| member.digest() == part.digest())
    };
    for (list, value) in donor.features() {
        if lists_part(value) && !object.get(list).is_some_and(lists_part) {
            let mut members = object
                .get(list)
                .map(Value::members)
                .unwrap_or_default()
                .to_vec();
            members.push(part.clone());
            object.set(list, value.with_members(members));
        }
    }
}

/// Takes back the edit that made a dangling reference. Returns what is lost by that.
fn take_back(merge: &mut ModelMerge, reference: &Dangling, is_first_try: bool) -> Option<Slot> {
    let Dangling {
        user,
        feature,
        target,
    } = reference;
    let value = merge.result.feature(user, feature)?.clone();
    let remover = merge
        .sides
        .iter()
        .find(|side| !has(side, target))
        .map_or(merge.origin, |side| side);
    let is_target = |id: &Poid, part: Option<&Name>| {
        Some(id) == target.object() && target.feature().is_none_or(|name| part == Some(name))
    };
    let replacement = if value.is_collection() {
        let kept = value
            .members()
            .iter()
            .filter(|member| !member.refers_to(is_target));
        value.with_members(kept.cloned().collect())
    } else if let Some(object) = remover.get(user) {
        object.get(feature).filter(|_| is_first_try).cloned()
    } else {
        merge.result.remove(user)?;
        return Some(Slot::Object(user.clone()));
    };
    let object = merge.result.edit(user)?;
    object.set(feature, replacement);
    object
        .get(feature)
        .is_none()
        .then(|| Slot::Feature(user.clone(), feature.clone()))
}
