//! Cycles that only the two sides together make: one puts a into b, and the other b into a.

use std::collections::BTreeSet;

use crate::model::{ConflictKind, Dispute, Model, ModelMerge, Name, Poid, Set, Slot, Value};

/// Notes a conflict for each, and takes the whole cycle from one side.
pub fn undo_new_cycles(merge: &mut ModelMerge) {
    let acyclic = merge.result.domain.links.acyclic;
    let wholes = merge.result.domain.links.wholes;
    let mut edits: BTreeSet<(Poid, Name)> = BTreeSet::new();
    for change in merge.deltas.iter().flat_map(|delta| delta.iter()) {
        let features = change
            .features
            .iter()
            .filter(|name| acyclic.contains(&&***name));
        edits.extend(features.map(|name| (change.id.clone(), name.clone())));
    }
    for (id, feature) in edits {
        let Some(members) = cycle(&merge.result, &id, &feature) else {
            continue;
        };
        if merge
            .sides
            .iter()
            .any(|side| cycle(side, &id, &feature).is_some())
        {
            continue;
        }
        let slot = Slot::Feature(id, feature.clone());
        merge.disputes.retain(|dispute| dispute.slot != slot);
        let winner = merge.note(Dispute::new(slot, ConflictKind::Cycle));
        for member in &members {
            if let Some(chosen) = merge.sides[winner].get(member)
                && let Some(object) = merge.result.edit(member)
            {
                // An object that was put into one whole was taken out of another.
                let is_moved = object.get(&feature).map(Value::digest)
                    != chosen.get(&feature).map(Value::digest);
                if is_moved && wholes.contains(&&*feature) {
                    for &whole in wholes {
                        object.set(&whole.into(), chosen.get(whole).cloned());
                    }
                }
                object.set(&feature, chosen.get(&feature).cloned());
            }
        }
    }
}

/// The objects that a feature leads to from `start`, if it leads back there.
fn cycle(model: &Model, start: &Poid, feature: &str) -> Option<Set<Poid>> {
    let mut reached = Set::default();
    let mut open = vec![start.clone()];
    while let Some(id) = open.pop() {
        if let Some(value) = model.feature(&id, feature) {
            value.references(&mut |next, _| {
                if reached.insert(next.clone()) {
                    open.push(next.clone());
                }
            });
        }
    }
    reached.contains(start).then_some(reached)
}
