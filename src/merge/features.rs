//! Merges object by object, and feature by feature.

use std::collections::BTreeSet;

use super::conflict::Kind;
use super::{Choice, Clash, Merger, Side, Slot, roster};
use crate::model::{CLASS, Comparer, Fate, Fitted, Name, Object, Poid, Role, Value};

impl<'a> Merger<'a> {
    /// Notes a conflict, and returns the side to go on with.
    pub(super) fn clash(&mut self, slot: Slot, kind: Kind, parts: Option<[Value; 3]>) -> Side {
        let winner = self.options.decisions.winner(&slot);
        self.clashes.push(Clash {
            slot,
            kind,
            parts,
            users: Vec::new(),
            reason: None,
        });
        winner
    }

    pub(super) fn take_object(&mut self, id: &Poid, side: Side) {
        match self.sides[side as usize].get(id) {
            Some(object) => self.result.insert(object.clone()),
            None => self.result.remove(id),
        };
    }

    pub(super) fn merge_objects(&mut self) {
        let contested = self.options.contested.iter().filter_map(Slot::object);
        let ids: BTreeSet<Poid> = self.deltas[1]
            .iter()
            .map(|each| &each.id)
            .chain(contested)
            .cloned()
            .collect();
        let mut comparer = Comparer::across(self.sides[0], self.sides[1]);
        for id in &ids {
            let whole = Slot::Object(id.clone());
            let is_contested = self.options.contested.contains(&whole);
            let keeper = match self.sides.map(|side| side.get(id)) {
                [Some(ours), Some(theirs)] => {
                    self.merge_object(ours, theirs, is_contested, &mut comparer);
                    continue;
                }
                [None, None] => continue,
                [Some(_), None] => Side::Ours,
                [None, Some(_)] => Side::Theirs,
            };
            let winner = match self.deltas[keeper as usize].fate(id) {
                _ if is_contested || self.is_edited(id, keeper) => {
                    self.clash(whole, Kind::RemovedAndModified, None)
                }
                Fate::Added => keeper,
                _ => keeper.other(),
            };
            self.take_object(id, winner);
        }
    }

    /// Two blocks of one name are not one block with the entities of both.
    pub(super) fn separate_namesakes(&mut self) {
        let both_added = |id: &Poid| {
            self.deltas
                .iter()
                .all(|delta| delta.fate(id) == Fate::Added)
        };
        let wholes: Vec<Poid> = self.deltas[1]
            .iter()
            .map(|each| each.id.clone())
            .filter(both_added)
            .collect();
        let parts = self.sides.map(|side| {
            if wholes.is_empty() {
                Default::default()
            } else {
                side.domain.companions(side)
            }
        });
        for id in wholes
            .into_iter()
            .filter(|id| {
                self.result
                    .get(id)
                    .is_some_and(|whole| self.result.domain.role(whole) == Role::Resource)
            })
            .collect::<Vec<_>>()
        {
            let contents = parts
                .each_ref()
                .map(|parts| parts.get(&id).map(Vec::as_slice).unwrap_or_default());
            if contents[0] != contents[1] {
                let counts = [&[][..], contents[0], contents[1]]
                    .map(|list| Value::list(list.iter().cloned().map(Value::Object)));
                let winner = self.clash(Slot::Object(id), Kind::BothAdded, Some(counts));
                for part in contents[winner.other() as usize].iter() {
                    self.take_object(part, winner);
                }
            }
        }
    }

    /// Whether a side modified an object beyond dropping its connections to what that side removed.
    fn is_edited(&self, id: &Poid, side: Side) -> bool {
        let model = self.sides[side as usize];
        let delta = self.deltas[side as usize].get(id);
        let Some((delta, (old, new))) = delta.and_then(|delta| Some((delta, delta.both()?))) else {
            return false;
        };
        delta.features.iter().any(
            |name| match old.get(name).filter(|value| value.is_roster()) {
                Some(value) => {
                    let kept = value
                        .members()
                        .iter()
                        .filter(|member| !member.refers_to(|id, _| !model.contains(id)));
                    !Comparer::across(self.origin, model).same_option(
                        value.with_members(kept.cloned().collect()).as_ref(),
                        new.get(name),
                    )
                }
                None => true,
            },
        )
    }

    fn merge_object(
        &mut self,
        ours: &Object,
        theirs: &Object,
        is_contested: bool,
        comparer: &mut Comparer,
    ) {
        let id = &ours.id;
        let origin = self.origin.get(&ours.id);
        let changed_by = |side: Side, name: &Name| match self.deltas[side as usize].get(id) {
            Some(delta) if delta.old.is_none() => [ours, theirs][side as usize].get(name).is_some(),
            delta => delta.is_some_and(|delta| delta.features.binary_search(name).is_ok()),
        };
        let differing = comparer.differing(ours, theirs);
        let differing: Vec<_> = differing
            .into_iter()
            .map(|name| (Side::BOTH.map(|side| changed_by(side, &name)), name))
            .collect();
        let mut merged = ours.clone();
        let clashes_before = self.clashes.len();
        if self.result.domain.keys_are_written()
            && origin.is_some_and(|origin| origin.key == ours.key)
        {
            merged.key = theirs.key.clone();
        }
        for (changed, name) in &differing {
            let slot = Slot::Feature(id.clone(), name.clone());
            let values = [ours.get(name), theirs.get(name)];
            let value = match changed {
                _ if is_contested || self.options.contested.contains(&slot) => {
                    values[self.clash(slot, Kind::BothChanged, None) as usize].cloned()
                }
                [true, true] => self.combine(
                    slot,
                    origin.and_then(|origin| origin.get(name)),
                    values,
                    comparer,
                ),
                [_, by_them] => values[usize::from(*by_them)].cloned(),
            };
            merged.set(name, value);
        }
        self.fit_class(&mut merged, [ours, theirs]);
        let whole = Slot::Object(id.clone());
        let both_modified = self
            .deltas
            .iter()
            .all(|delta| delta.fate(id) == Fate::Modified)
            && !differing.is_empty();
        if self.options.strict && both_modified && self.clashes.len() == clashes_before {
            let takes_both = self.options.decisions.0.get(&whole) == Some(&Choice::Both);
            let winner = self.clash(whole, Kind::Independent, None);
            if !takes_both {
                return self.take_object(id, winner);
            }
        }
        self.result.insert(merged);
    }

    /// Two different edits of one feature.
    fn combine(
        &mut self,
        slot: Slot,
        origin: Option<&Value>,
        values: [Option<&Value>; 2],
        comparer: &mut Comparer,
    ) -> Option<Value> {
        let by_domain = || self.result.domain.blend(origin, values[0]?, values[1]?);
        match roster::blend(origin, values, comparer).or_else(by_domain) {
            Some(blend) if blend.clash.is_none() => Some(blend.ours),
            Some(blend) => Some(
                if self.clash(slot, Kind::BothChanged, blend.clash) == Side::Ours {
                    blend.ours
                } else {
                    blend.theirs
                },
            ),
            None => values[self.clash(slot, Kind::BothChanged, None) as usize].cloned(),
        }
    }

    /// If one side changed the class, what the other side set must suit the new one.
    fn fit_class(&mut self, merged: &mut Object, sides: [&Object; 2]) {
        if sides[0].class() == sides[1].class() {
            return;
        }
        let domain = self.result.domain.clone();
        let fits = |object: &Object, name: &str, value: &Value| {
            domain
                .fit(object, name, value, &mut Fitted::default())
                .is_ok()
        };
        let misfits = |object: &Object| -> Vec<Name> {
            let owner = sides[usize::from(sides[1].class() == object.class())];
            let is_foreign = |name: &str, value: &Value| {
                owner
                    .get(name)
                    .is_none_or(|own| own.digest() != value.digest())
            };
            let features = object
                .features()
                .iter()
                .filter(|(name, value)| is_foreign(name, value) && !fits(object, name, value));
            features.map(|(name, _)| name.clone()).collect()
        };
        let class = Name::from(CLASS);
        let slot = Slot::Feature(merged.id.clone(), CLASS.into());
        if misfits(merged).is_empty() {
            return;
        }
        let is_known = self.clashes.iter().any(|clash| clash.slot == slot);
        let winner = sides[if is_known {
            self.options.decisions.winner(&slot)
        } else {
            self.clash(slot, Kind::BothChanged, None)
        } as usize];
        merged.set(&class, winner.get(CLASS).cloned());
        for name in misfits(merged) {
            merged.set(&name, winner.get(&name).cloned());
        }
    }
}
