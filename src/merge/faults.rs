//! Settles the faults that the writer found in the merged file.

use super::features;
use crate::error::{Error, Result};
use crate::model::{
    CLASS, Choice, Decisions, Fault, Model, ModelMerge, Name, Poid, Side, Slot, Value,
};

/// Adds what one run of the merge found to the `known` faults. Faults that share an edit become
/// one, since that edit can only come from one side. Returns a fault that lasts, if the next run
/// would do nothing new about it, or if it lies between two opposed decisions.
pub fn absorb(known: &mut Vec<Fault>, found: Vec<Fault>, merge: &ModelMerge) -> Option<Fault> {
    let mut fresh = Vec::new();
    for fault in found {
        join(&mut fresh, fault);
    }
    for fault in fresh {
        let met = known.iter().filter(|each| meet(each, &fault));
        let decided: Vec<Side> = met
            .filter_map(|each| chosen_side(&merge.settings.decisions, &each.slot()))
            .collect();
        if Side::BOTH.iter().all(|side| decided.contains(side)) {
            return Some(fault);
        }
        let covers = |each: &&mut Fault| {
            let has_members = fault.members.iter().all(|id| each.members.contains(id));
            fault.edits.iter().all(|edit| each.edits.contains(edit))
                && (has_members || each.members.is_empty())
        };
        match known.iter_mut().find(covers) {
            None => join(known, fault),
            Some(earlier) => {
                if !widen(earlier, merge.origin) {
                    return Some(fault);
                }
            }
        }
    }
    None
}

fn meet(one: &Fault, other: &Fault) -> bool {
    one.id == other.id || one.edits.iter().any(|edit| other.edits.contains(edit))
}

/// The earliest of the joined faults keeps its id, and so its decision.
fn join(faults: &mut Vec<Fault>, fault: Fault) {
    let meets = |other: &Fault| meet(other, &fault);
    let Some(place) = faults.iter().position(meets) else {
        return faults.push(fault);
    };
    let mut others: Vec<Fault> = faults.extract_if(place + 1.., |it| meets(it)).collect();
    others.push(fault);
    let first = &mut faults[place];
    for other in others {
        add_missing(&mut first.edits, other.edits);
        if other.members.is_empty() {
            first.members.clear();
        } else if !first.members.is_empty() {
            add_missing(&mut first.members, other.members);
        }
    }
}

fn add_missing<T: PartialEq>(items: &mut Vec<T>, more: Vec<T>) {
    for item in more {
        if !items.contains(&item) {
            items.push(item);
        }
    }
}

/// Lets a fault take more from one side: first whole collections, then added objects as a whole.
/// False if there is no more.
fn widen(fault: &mut Fault, origin: &Model) -> bool {
    if !std::mem::take(&mut fault.members).is_empty() {
        return true;
    }
    let count = fault.edits.len();
    let objects = fault.edits.iter().filter_map(Slot::object);
    let added = objects.filter(|id| !origin.contains(id));
    let added = added.cloned().map(Slot::Object).collect();
    add_missing(&mut fault.edits, added);
    fault.edits.len() > count
}

/// Fails if a fault is decided for one side, and one of its edits for the other.
pub fn check_agreement(merge: &ModelMerge, faults: &[Fault]) -> Result<()> {
    let decisions = &merge.settings.decisions;
    for fault in faults {
        let Some(winner) = chosen_side(decisions, &fault.slot()) else {
            continue;
        };
        let is_opposed = |edit: &&Slot| {
            merge.is_disputed(edit) && chosen_side(decisions, edit) == Some(winner.other())
        };
        if let Some(edit) = fault.edits.iter().find(is_opposed) {
            let object = edit.object().map(|id| merge.result.title_of(id));
            let feature = edit.feature().map(|name| format!("{name} of "));
            let cause = format!(
                "another decision takes {}{} from the other side, and {}",
                feature.unwrap_or_default(),
                object.unwrap_or_default(),
                fault.reason
            );
            return Err(Error::refused(cause, "Take the same side for both."));
        }
    }
    Ok(())
}

fn chosen_side(decisions: &Decisions, slot: &Slot) -> Option<Side> {
    match decisions.0.get(slot) {
        Some(Choice::Side(side)) => Some(*side),
        _ => None,
    }
}

/// Takes the edits behind each fault from the chosen side, or else from ours.
pub fn take_sides(merge: &mut ModelMerge, faults: &[Fault]) {
    for fault in faults {
        let winner = merge.settings.decisions.winner(&fault.slot());
        for edit in &fault.edits {
            match edit {
                Slot::Object(id) => take_object(merge, id, winner),
                Slot::Feature(id, feature) if &**feature == CLASS => {
                    features::take_class(merge, id, winner);
                }
                Slot::Feature(id, feature) => {
                    take_feature(merge, (id, feature), &fault.members, winner);
                }
                _ => {}
            }
        }
    }
}

/// An object that goes takes along the parts that were added with it.
fn take_object(merge: &mut ModelMerge, id: &Poid, winner: Side) {
    if merge.sides[winner].contains(id) {
        return merge.take_object(id, winner);
    }
    let loser = merge.sides[winner.other()];
    let companions = loser.companions();
    let mut open = vec![id.clone()];
    while let Some(id) = open.pop() {
        if merge.sides[winner].contains(&id) || !merge.withdrawn.insert(Slot::Object(id.clone())) {
            continue;
        }
        merge.result.remove(&id);
        open.extend(companions.get(&id).into_iter().flatten().cloned());
        for feature in loser.domain.links.parts {
            let parts = loser.feature(&id, feature).map(Value::members);
            let parts = parts.unwrap_or_default().iter();
            open.extend(parts.filter_map(Value::as_object).cloned());
        }
    }
}

fn take_feature(merge: &mut ModelMerge, place: (&Poid, &Name), members: &[Poid], winner: Side) {
    let (id, feature) = place;
    let chosen = merge.sides[winner].feature(id, feature);
    let Some(object) = merge.result.edit(id) else {
        return;
    };
    let value = with_members_of(object.get(feature), chosen, members);
    if value.is_none() {
        let slot = Slot::Feature(id.clone(), feature.clone());
        merge.withdrawn.insert(slot);
    }
    object.set(feature, value);
}

/// The merged collection, where what refers to one of `ids` is as `chosen` has it. Other edits of
/// the collection have no part in the fault, and stay. Any other value is simply the chosen one.
fn with_members_of(merged: Option<&Value>, chosen: Option<&Value>, ids: &[Poid]) -> Option<Value> {
    let is_concerned = |member: &Value| member.refers_to(|id, _| ids.contains(id));
    let values = || merged.into_iter().chain(chosen);
    let is_divisible =
        values().all(Value::is_collection) && values().flat_map(Value::members).any(is_concerned);
    if !is_divisible {
        return chosen.cloned();
    }
    let mut members = merged.map(Value::members).unwrap_or_default().to_vec();
    members.retain(|member| !is_concerned(member));
    let wanted = chosen.map(Value::members).unwrap_or_default().iter();
    for (place, member) in wanted.enumerate().filter(|(_, it)| is_concerned(it)) {
        members.insert(place.min(members.len()), member.clone());
    }
    values().next()?.with_members(members)
}
