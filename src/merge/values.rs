//! Features that both sides changed: merges inside them, and makes conflicts of what clashes.

use std::collections::{BTreeMap, BTreeSet};

use super::decisions::typed_part;
use super::inside::{Clash, Inside, Verdict};
use crate::model::{
    Choice, Comparer, ConflictKind, Digest, Dispute, Domain, Holders, Input, Map, ModelMerge, Name,
    Poid, Role, Side, Slot, Triple, Unknown, Value, split_property,
};

/// A shared record, and what the sides made of a part of it.
type Cause = (u64, Digest);

/// The conflicts that several features have for one cause.
#[derive(Default)]
pub struct SharedConflicts(Map<Cause, Slot>);

impl SharedConflicts {
    pub fn find(merge: &ModelMerge, comparer: &mut Comparer) -> Self {
        let mut holders: Map<Option<Cause>, BTreeSet<(Poid, Name)>> = Map::default();
        for (id, name) in merge.deltas.theirs.features() {
            let objects = merge
                .sides
                .with_origin(merge.origin)
                .map(|model| model.get(id));
            let is_ours_too = merge
                .deltas
                .ours
                .get(id)
                .is_some_and(|delta| delta.features.contains(name));
            let Some(objects) = objects.all().filter(|_| is_ours_too) else {
                continue;
            };
            let values = objects.map(|object| object.get(name).unwrap_or(&Value::Null));
            if comparer.same(values.ours, values.theirs)
                || merge.lineage.combined(id, name).is_some()
            {
                continue;
            }
            let mut note = |clash: &Clash| {
                holders
                    .entry(cause(merge, id, name, clash))
                    .or_default()
                    .insert((id.clone(), name.clone()));
                Verdict::Take(Input::Ours)
            };
            Inside::new(&merge.origin.domain, merge.lineage, comparer, &mut note)
                .feature(name, values);
        }
        let single = holders.extract_if(|cause, holders| cause.is_none() || holders.len() == 1);
        let with_own: BTreeSet<(Poid, Name)> = single.flat_map(|(_, holders)| holders).collect();
        // A merge that format 1 stopped has its decisions holder by holder, and goes on like that.
        let is_decided_alone = |holder: &(Poid, Name)| {
            let slot = Slot::Feature(holder.0.clone(), holder.1.clone());
            merge.settings.decisions.0.contains_key(&slot) && !with_own.contains(holder)
        };
        holders.retain(|_, holders| !holders.iter().any(is_decided_alone));
        let slot = |holders: BTreeSet<(Poid, Name)>| {
            let mut holders = Vec::from_iter(holders);
            // People look for a layer set at its type, and for a quantity at its element.
            holders.sort_by_key(|(id, name)| {
                let role = merge.origin.get(id).map(|object| merge.origin.role(object));
                (role != Some(Role::Resource), split_property(name).is_none())
            });
            Slot::Shared(Holders(holders.into()))
        };
        Self(
            holders
                .into_iter()
                .filter_map(|(cause, holders)| Some((cause?, slot(holders))))
                .collect(),
        )
    }
}

fn cause(merge: &ModelMerge, id: &Poid, name: &str, clash: &Clash) -> Option<Cause> {
    // One holder may have a bare number where another has the record around it.
    let bare = |value: &Value| {
        value
            .as_number()
            .map_or_else(|| value.untyped().clone(), Value::Real)
    };
    let edits = Value::list(
        clash
            .values
            .as_ref()
            .sides()
            .iter()
            .map(|value| bare(value)),
    );
    Some((merge.lineage.cause(id, name, &clash.path)?, edits.digest()))
}

/// Two different edits of one feature. Null stands for no value.
pub fn combine(
    merge: &mut ModelMerge,
    (id, name): (&Poid, &Name),
    values: Triple<&Value>,
    shared: &SharedConflicts,
    comparer: &mut Comparer,
) -> Value {
    let own = Slot::Feature(id.clone(), name.clone());
    let domain = &merge.origin.domain;
    if let Some(value) = merge.lineage.combined(id, name) {
        return value;
    }
    if let Some(combined) = domain.merging.combine(values, &mut Comparer::new(domain)) {
        let winner = match combined.conflict {
            None => Side::Ours,
            parts => merge.note(Dispute {
                parts,
                ..Dispute::new(own, ConflictKind::BothChanged)
            }),
        };
        return combined.results.take(winner);
    }
    let slot_of = |clash: &Clash| {
        let slot = cause(merge, id, name, clash).and_then(|cause| shared.0.get(&cause));
        slot.unwrap_or(&own)
    };
    let mut run = |decide: &mut dyn FnMut(&Clash) -> Verdict| {
        let mut inside = Inside::new(domain, merge.lineage, comparer, decide);
        (inside.feature(name, values), inside.rulings)
    };
    let mut clashes: BTreeMap<&Slot, Vec<Clash>> = BTreeMap::new();
    let mut merged = run(&mut |clash| {
        clashes
            .entry(slot_of(clash))
            .or_default()
            .push(clash.clone());
        Verdict::Take(Input::Ours)
    });
    let decisions = &merge.settings.decisions;
    let mut disputes = Vec::new();
    let mut verdicts = BTreeMap::new();
    for (&slot, clashes) in &clashes {
        let mut dispute = Dispute::new(slot.clone(), ConflictKind::BothChanged);
        let typed = match decisions.0.get(slot) {
            Some(Choice::Value(text)) if split_property(name).is_none() => {
                typed_part(merge.sides.ours, id, clashes, text)
            }
            _ => Ok(None),
        };
        dispute.refusal = typed.as_ref().err().cloned();
        let typed = typed.unwrap_or_default();
        dispute
            .typed_into
            .extend(typed.is_some().then(|| (id.clone(), name.clone())));
        verdicts.insert(
            slot,
            typed.map_or(Verdict::Take(decisions.winner(slot).into()), Verdict::Put),
        );
        if slot.object() == Some(id) && slot.feature() == Some(name) {
            let outcomes = Triple::from_fn(|input| {
                run(&mut |clash| {
                    Verdict::Take(if slot_of(clash) == slot {
                        input
                    } else {
                        Input::Ours
                    })
                })
                .0
            });
            dispute.parts = parts(domain, name, values, clashes);
            dispute.outcomes = Some(outcomes);
        }
        disputes.push(dispute);
    }
    if !verdicts.is_empty() {
        merged = run(&mut |clash| verdicts[slot_of(clash)].clone());
    }
    merge.rulings.extend(merged.1);
    merge.disputes.extend(disputes);
    merged.0
}

/// What stands for the three values in a report, where that is less than the whole.
fn parts(
    domain: &Domain,
    name: &str,
    values: Triple<&Value>,
    clashes: &[Clash],
) -> Option<Triple<Value>> {
    let is_set = values.iter().any(|value| matches!(value, Value::Set(_)));
    let of = |input: Input| clashes.iter().map(move |clash| &clash.values[input]);
    if is_set {
        Some(Triple::from_fn(|input| {
            let members = of(input).flat_map(Value::members).cloned();
            Value::set([])
                .with_members(members.collect())
                .unwrap_or_default()
        }))
    } else {
        let shows_parts =
            domain.merging.shows_parts(name) && clashes.iter().all(|clash| clash.is_inside);
        shows_parts.then(|| Triple::from_fn(|input| Value::list(of(input).cloned())))
    }
}

/// Makes one of the disputes that each holder of a shared record noted.
pub fn join_shared(merge: &mut ModelMerge) {
    let is_shared = |dispute: &mut Dispute| matches!(dispute.slot, Slot::Shared(_));
    let mut joined: BTreeMap<Slot, Dispute> = BTreeMap::new();
    for mut dispute in merge.disputes.extract_if(.., is_shared) {
        if let Some(other) = joined.remove(&dispute.slot) {
            dispute.typed_into.extend(other.typed_into);
            dispute.refusal = dispute.refusal.or(other.refusal);
            dispute.parts = dispute.parts.or(other.parts);
            dispute.outcomes = dispute.outcomes.or(other.outcomes);
        }
        joined.insert(dispute.slot.clone(), dispute);
    }
    merge.disputes.extend(joined.into_values());
}

/// The same where nothing but the values is known. `None` if any part clashes.
pub fn combine_values(domain: &Domain, name: &str, values: Triple<&Value>) -> Option<Value> {
    let mut comparer = Comparer::new(domain);
    if let Some(combined) = domain.merging.combine(values, &mut comparer) {
        return combined.conflict.is_none().then_some(combined.results.ours);
    }
    let mut has_clash = false;
    let mut note = |_: &Clash| {
        has_clash = true;
        Verdict::Take(Input::Ours)
    };
    let merged = Inside::new(domain, &Unknown, &mut comparer, &mut note).feature(name, values);
    (!has_clash).then_some(merged)
}
