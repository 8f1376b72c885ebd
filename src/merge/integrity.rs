//! Edits that are each fine can break a model together. This finds those, and keeps the result
//! whole.

use std::collections::{BTreeMap, BTreeSet};

use super::conflict::Kind;
use super::{Merger, Side, Slot};
use crate::model::{Fate, Model, Name, Poid, Role, Set, Value};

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

impl Merger<'_> {
    fn touched(&self) -> BTreeSet<Poid> {
        self.deltas
            .iter()
            .flat_map(|delta| delta.changed())
            .map(|each| each.id.clone())
            .collect()
    }

    /// A reference to what the other side removed is a conflict about that thing.
    pub(super) fn mend_references(&mut self) {
        let removes = |each: &crate::model::ObjectDelta| match each.both() {
            Some((_, new)) => each.features.iter().any(|name| new.get(name).is_none()),
            None => each.fate() == Fate::Removed,
        };
        if !self.deltas.iter().any(|delta| delta.iter().any(removes)) && self.clashes.is_empty() {
            return;
        }
        let touched = self.touched();
        for (slot, users) in self.disputed(&touched) {
            if !self.clashes.iter().any(|clash| clash.slot == slot) {
                let winner = self.clash(slot.clone(), Kind::RemovedAndUsed, None);
                if has(self.sides[winner as usize], &slot) {
                    self.restore(&slot);
                }
            }
            for clash in self.clashes.iter_mut().filter(|clash| clash.slot == slot) {
                clash.users = users.iter().cloned().collect();
            }
        }
        // What lost its conflict stays away, and takes its users along. Anything else that is
        // needed comes back.
        let mut banned: Set<Slot> = self
            .clashes
            .iter()
            .map(|clash| clash.slot.clone())
            .filter(|slot| !has(&self.result, slot))
            .collect();
        let mut retracted = Set::default();
        loop {
            let mut dangling = Vec::new();
            for user in touched.iter().filter_map(|id| self.result.get(id)) {
                user.references(|feature, id, part| {
                    dangling.extend((!self.result.resolves(id, part)).then(|| {
                        (
                            user.id.clone(),
                            feature.clone(),
                            needed(&self.result, id, part),
                        )
                    }));
                });
            }
            if dangling.is_empty() && !self.bring_back_belongings(&touched, &banned) {
                return self.reconnect(&touched);
            }
            dangling.dedup_by(|a, b| (&a.0, &a.1) == (&b.0, &b.1));
            for (user, feature, slot) in dangling {
                if banned.contains(&slot) || !self.restore(&slot) {
                    let is_first_try = retracted.insert((user.clone(), feature.clone()));
                    banned.extend(self.retract(&user, &feature, &slot, is_first_try));
                }
            }
        }
    }

    /// What one side removed and undisputed edits of the other use, with those users. Swapping the
    /// sides gives the same.
    fn disputed(&self, touched: &BTreeSet<Poid>) -> BTreeMap<Slot, BTreeSet<Poid>> {
        let in_conflict: Set<&Slot> = self.clashes.iter().map(|clash| &clash.slot).collect();
        let mut disputed: BTreeMap<Slot, BTreeSet<Poid>> = BTreeMap::new();
        for user in touched
            .iter()
            .filter(|&id| !in_conflict.contains(&Slot::Object(id.clone())))
            .filter_map(|id| self.result.get(id))
        {
            user.references(|feature, id, part| {
                let remover = self
                    .sides
                    .iter()
                    .find(|side| !side.resolves(id, part))
                    .filter(|_| self.origin.resolves(id, part));
                let is_transient = || {
                    self.origin
                        .get(id)
                        .is_some_and(|used| self.origin.domain.role(used) == Role::Transient)
                };
                if let Some(remover) = remover.filter(|_| {
                    !in_conflict.contains(&Slot::Feature(user.id.clone(), feature.clone()))
                        && !is_transient()
                }) {
                    disputed
                        .entry(needed(remover, id, part))
                        .or_default()
                        .insert(user.id.clone());
                }
            });
        }
        disputed
    }

    /// An object that stays although one side removed it keeps what was removed with it, such as
    /// its doors.
    fn bring_back_belongings(&mut self, touched: &BTreeSet<Poid>, banned: &Set<Slot>) -> bool {
        let mut due = Vec::new();
        for side in Side::BOTH {
            let keeper = self.sides[side as usize];
            let remover = self.sides[side.other() as usize];
            let is_kept = |id: &Poid| {
                self.result.contains(id)
                    && self.deltas[side.other() as usize].fate(id) == Fate::Removed
            };
            if touched.iter().any(is_kept) {
                let parts = keeper
                    .domain
                    .companions(keeper)
                    .into_iter()
                    .filter(|(whole, _)| is_kept(whole))
                    .flat_map(|(_, parts)| parts);
                let is_element = |id: &Poid| {
                    keeper
                        .get(id)
                        .is_some_and(|source| keeper.domain.role(source) == Role::Element)
                };
                let resting = touched
                    .iter()
                    .filter_map(|id| keeper.get(id))
                    .filter(|object| {
                        keeper
                            .sources_of(object)
                            .iter()
                            .any(|source| is_kept(source) && is_element(source))
                    });
                let gone = parts
                    .chain(resting.map(|object| object.id.clone()))
                    .filter(|id| !self.result.contains(id) && !remover.contains(id));
                due.extend(
                    gone.filter(|id| !banned.contains(&Slot::Object(id.clone())))
                        .map(|id| (id, side)),
                );
            }
        }
        for (id, side) in due.iter() {
            self.take_object(id, *side);
        }
        !due.is_empty()
    }

    /// It also keeps its connections, which are features of its neighbours.
    fn reconnect(&mut self, touched: &BTreeSet<Poid>) {
        for side in Side::BOTH {
            let is_kept = |result: &Model, id: &Poid| {
                result.contains(id) && self.deltas[side.other() as usize].fate(id) == Fate::Removed
            };
            for neighbour in touched
                .iter()
                .filter_map(|id| self.sides[side as usize].get(id))
            {
                for (name, value) in neighbour
                    .features()
                    .iter()
                    .filter(|(_, value)| value.is_roster())
                {
                    let now = self
                        .result
                        .feature(&neighbour.id, name)
                        .map(Value::members)
                        .unwrap_or_default();
                    let is_whole = |member: &&Value| {
                        !member.refers_to(|id, part| !self.result.resolves(id, part))
                    };
                    let to_kept: Vec<Value> = value
                        .members()
                        .iter()
                        .filter(|member| member.refers_to(|id, _| is_kept(&self.result, id)))
                        .filter(is_whole)
                        .cloned()
                        .collect();
                    let lost =
                        crate::model::Comparer::new(&*self.origin.domain).missing(&to_kept, now);
                    if !lost.is_empty() {
                        let mut members: Vec<Value> = now.iter().chain(lost).cloned().collect();
                        let places: crate::model::Map<_, _> =
                            value.members().iter().map(Value::digest).zip(0..).collect();
                        members.sort_by_cached_key(|member| {
                            places.get(&member.digest()).copied().unwrap_or(usize::MAX)
                        });
                        if let Some(object) = self.result.edit(&neighbour.id) {
                            object.set(name, value.with_members(members.clone()));
                        }
                    }
                }
            }
        }
    }

    /// Brings something back from the side that has it. False if neither does.
    fn restore(&mut self, slot: &Slot) -> bool {
        let side = Side::BOTH
            .into_iter()
            .find(|&side| has(self.sides[side as usize], slot));
        let Some((side, donor)) =
            side.and_then(|side| Some((side, self.sides[side as usize].get(slot.object()?)?)))
        else {
            return false;
        };
        match (slot.feature(), self.result.edit(&donor.id)) {
            (None, None) => self.take_object(&donor.id, side),
            (Some(name), Some(object)) if object.get(name).is_none() => {
                object.set(name, donor.get(name).cloned());
                // The owner lists such a part in another of its features.
                let part = Value::part(donor.id.clone(), name.clone());
                let lists_part = |value: &Value| {
                    value
                        .members()
                        .iter()
                        .any(|member| member.digest() == part.digest())
                };
                for (list, value) in donor
                    .features()
                    .iter()
                    .filter(|(_, value)| lists_part(value))
                {
                    if !object.get(list).is_some_and(lists_part) {
                        let members = object
                            .get(list)
                            .map(Value::members)
                            .unwrap_or_default()
                            .iter()
                            .chain([&part]);
                        object.set(list, value.with_members(members.cloned().collect()));
                    }
                }
            }
            _ => {}
        }
        true
    }

    /// Takes back the edit that needs `lost`. Returns what has to go with it.
    fn retract(
        &mut self,
        user: &Poid,
        feature: &Name,
        lost: &Slot,
        is_first_try: bool,
    ) -> Option<Slot> {
        let value = self.result.feature(user, feature)?.clone();
        let remover = self
            .sides
            .into_iter()
            .find(|side| !has(side, lost))
            .unwrap_or(self.origin);
        let is_lost = |id: &Poid, part: Option<&Name>| {
            Some(id) == lost.object() && lost.feature().is_none_or(|name| part == Some(name))
        };
        let replacement = match remover.get(user) {
            _ if value.is_roster() => value.with_members(
                value
                    .members()
                    .iter()
                    .filter(|member| !member.refers_to(is_lost))
                    .cloned()
                    .collect(),
            ),
            Some(object) => object.get(feature).filter(|_| is_first_try).cloned(),
            None => return self.result.remove(user).map(|_| Slot::Object(user.clone())),
        };
        self.result.edit(user)?.set(feature, replacement);
        self.result
            .feature(user, feature)
            .is_none()
            .then(|| Slot::Feature(user.clone(), feature.clone()))
    }

    /// One side puts a into b, and the other b into a.
    pub(super) fn break_cycles(&mut self) {
        let edits = self
            .deltas
            .iter()
            .flat_map(|delta| delta.iter())
            .flat_map(|each| {
                each.features
                    .iter()
                    .map(|name| (each.id.clone(), name.clone()))
            });
        let edits: BTreeSet<(Poid, Name)> = edits
            .filter(|(_, name)| self.result.domain.is_hierarchy(name))
            .collect();
        for (id, feature) in edits {
            let Some(members) = cycle(&self.result, &id, &feature).filter(|_| {
                self.sides
                    .iter()
                    .all(|side| cycle(side, &id, &feature).is_none())
            }) else {
                continue;
            };
            let slot = Slot::Feature(id, feature.clone());
            self.clashes.retain(|clash| clash.slot != slot);
            let winner = self.sides[self.clash(slot, Kind::Cycle, None) as usize];
            for (member, chosen) in members
                .iter()
                .filter_map(|member| Some((member, winner.get(member)?)))
            {
                if let Some(object) = self.result.edit(member) {
                    object.set(&feature, chosen.get(&feature).cloned());
                }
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
                open.extend(reached.insert(next.clone()).then(|| next.clone()))
            });
        }
    }
    reached.contains(start).then_some(reached)
}
