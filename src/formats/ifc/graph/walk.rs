//! Finds which record of one file is which record of another.
//!
//! Objects and anchors pair by their names. From there the walk goes down attribute by attribute,
//! and within a collection by STEP id, GlobalId, content, name and order.

use std::collections::VecDeque;
use std::hash::Hash;

use super::in_place::is_in_place;
use super::keys::{label, matches, step_identity, unnamed_content, users_of_resources};
use super::pairing::Pairing;
use crate::formats::ifc::read::{IfcReading, Read};
use crate::formats::ifc::step::{Index, NOWHERE};
use crate::formats::ifc::tables;
use crate::model::{Age, Digest, Map, Pair, Poid, Set};

/// Pairs two versions of a file, which have the same ids for their objects.
pub fn pair_versions(files: Pair<&Read>) -> Pairing {
    let mut walk = Walk::new(files, is_in_place(files));
    let ids = files.old.model.objects().map(|object| &object.id);
    walk.descend_from(ids);
    walk.pair_leftovers();
    walk.finish()
}

/// Pairs only what these objects hold, in files whose new records were numbered independently.
pub fn pair_within<'i>(files: Pair<&Read>, objects: impl Iterator<Item = &'i Poid>) -> Pairing {
    let mut walk = Walk::new(files, false);
    walk.descend_from(objects);
    walk.finish()
}

struct Walk<'a> {
    files: Pair<&'a Read>,
    readings: Pair<&'a IfcReading>,
    pairing: Pairing,
    /// The pairs whose parts are still to pair. Equal ones come first, so that they get their
    /// partners before an edited copy can take them.
    open: VecDeque<Pair<Index>>,
    /// Collections with equal members. Those wait, since their other holders may tell them apart.
    postponed: Vec<Pair<Vec<Index>>>,
    /// The contested pairs that were opened.
    rivals: Set<(Index, Index)>,
}

impl<'a> Walk<'a> {
    fn new(files: Pair<&'a Read>, is_in_place: bool) -> Self {
        let mut walk = Self {
            files,
            readings: files.map(|file| &*file.reading),
            pairing: Pairing {
                partners: files.map(|file| vec![NOWHERE; file.step().entries.len()]),
                contested: Pair::default(),
                is_in_place,
            },
            open: VecDeque::new(),
            postponed: Vec::new(),
            rivals: Set::default(),
        };
        walk.pair_named();
        walk
    }

    fn link(&mut self, Pair { old, new }: Pair<Index>) {
        self.pairing.partners.old[old as usize] = new;
        self.pairing.partners.new[new as usize] = old;
    }

    fn pair_named(&mut self) {
        let files = self.files;
        let mut users = None;
        for (id, old) in &files.old.objects {
            let Some(new) = files.new.objects.get(id) else {
                continue;
            };
            // The further records of a repeated resource stand for its first.
            for &index in &old.records {
                self.pairing.partners.old[index as usize] = new.records[0];
            }
            for &index in &new.records {
                self.pairing.partners.new[index as usize] = old.records[0];
            }
            let mut records = Pair::new(old.records.clone(), new.records.clone());
            if records.iter().any(|all| all.len() > 1) {
                // Equal records differ only in their STEP ids, and in the objects that refer to them.
                let is_in_place = self.pairing.is_in_place;
                let users = users.get_or_insert_with(|| files.map(users_of_resources));
                let key = |age: Age, index: Index| match is_in_place {
                    true => Some(Digest::of(&files[age].step().id(index).to_le_bytes())),
                    false => users[age].get(&index).copied(),
                };
                for pair in matches(&mut records, key) {
                    self.link(pair);
                }
            }
            for (old, new) in records.old.into_iter().zip(records.new) {
                self.link(Pair { old, new });
            }
        }
        let anchors = &self.readings.new.layout.anchors;
        let by_name: Map<_, Index> = anchors
            .iter()
            .map(|(&index, anchor)| ((anchor.owner, &anchor.feature), index))
            .collect();
        for (&old, anchor) in &self.readings.old.layout.anchors {
            let owner = self.pairing.new_of(anchor.owner);
            if let Some(&new) = owner.and_then(|owner| by_name.get(&(owner, &anchor.feature)))
                && self.has_one_class(Pair { old, new })
            {
                self.link(Pair { old, new });
            }
        }
    }

    fn descend_from<'i>(&mut self, objects: impl Iterator<Item = &'i Poid>) {
        let files = self.files;
        for id in objects {
            let named = files.map(|file| file.objects.get(id));
            let Some((old, new)) = named.both() else {
                continue;
            };
            let object = Pair::new(old.records[0], new.records[0]);
            self.pair_parts(object);
            let layout = &self.readings.old.layout;
            for &old in layout.references(object.old) {
                let is_own = |anchor: &_| layout.anchors[anchor].owner == object.old;
                if layout.anchors.contains_key(&old)
                    && is_own(&old)
                    && let Some(new) = self.pairing.new_of(old)
                {
                    self.enqueue(Pair { old, new });
                }
            }
            // What was just found is still in the processor's cache.
            while let Some(&pair) = self.open.front().filter(|&&pair| self.is_equal(pair)) {
                self.open.pop_front();
                self.pair_parts(pair);
            }
        }
        self.descend();
    }

    fn descend(&mut self) {
        loop {
            while let Some(pair) = self.open.pop_front() {
                self.pair_parts(pair);
            }
            let Some(mut members) = self.postponed.pop() else {
                return;
            };
            let pairing = &self.pairing;
            // Those that are paired by now need nothing more.
            matches(&mut members, |age, index| match age {
                Age::Old => pairing.new_of(index),
                Age::New => Some(index),
            });
            self.pair_members(members);
        }
    }

    /// Whether shared records among these are equal, in a file whose STEP ids do not tell them apart.
    fn has_twins(&self, age: Age, members: &[Index]) -> bool {
        if self.pairing.is_in_place || members.len() < 2 {
            return false;
        }
        let reading = self.readings[age];
        let is_shared = |&&index: &&Index| {
            self.is_unnamed(age, index)
                && reading.layout.uses[index as usize] > 1
                && !reading.layout.step.class(index).is_geometry
        };
        let mut seen: Map<Digest, Index> = Map::default();
        members
            .iter()
            .filter(is_shared)
            .any(|&index| *seen.entry(reading.digest(index)).or_insert(index) != index)
    }

    fn enqueue(&mut self, pair: Pair<Index>) {
        if self.is_equal(pair) {
            self.open.push_front(pair);
        } else {
            self.open.push_back(pair);
        }
    }

    #[inline]
    fn is_equal(&self, pair: Pair<Index>) -> bool {
        self.readings.old.digest(pair.old) == self.readings.new.digest(pair.new)
    }

    fn has_one_class(&self, pair: Pair<Index>) -> bool {
        let steps = self.files.map(Read::step);
        steps.old.class(pair.old).code == steps.new.class(pair.new).code
    }

    #[inline]
    fn has_one_id(&self, pair: Pair<Index>) -> bool {
        let steps = self.files.map(Read::step);
        steps.old.id(pair.old) == steps.new.id(pair.new)
    }

    #[inline]
    fn is_unnamed(&self, age: Age, index: Index) -> bool {
        index != NOWHERE && !self.readings[age].layout.is_named(index)
    }

    #[inline]
    fn propose(&mut self, pair: Pair<Index>) {
        let Pair { old, new } = pair;
        match (self.pairing.new_of(old), self.pairing.old_of(new)) {
            (Some(partner), _) if partner == new => {}
            (None, None) => {
                self.link(pair);
                self.enqueue(pair);
            }
            _ if self.pairing.is_in_place => {}
            _ => self.contest(pair),
        }
    }

    /// Notes that the files share a record differently. Equal records still stand for each other.
    fn contest(&mut self, pair: Pair<Index>) {
        if !self.rivals.insert((pair.old, pair.new)) {
            return;
        }
        for age in Age::BOTH {
            let index = pair[age];
            self.pairing.contested[age].insert(index);
            if let Some(partner) = self.pairing.partner(age, index) {
                self.pairing.contested[age.other()].insert(partner);
            }
            let has_equal = self.pairing.partner(age, index).is_some_and(|partner| {
                self.readings[age.other()].digest(partner) == self.readings[age].digest(index)
            });
            if !has_equal && self.is_equal(pair) {
                self.pairing.partners[age][index as usize] = pair[age.other()];
            }
        }
        self.enqueue(pair);
    }

    fn pair_parts(&mut self, pair: Pair<Index>) {
        if !self.pair_by_position(pair) {
            self.pair_by_attribute(pair);
        }
        let layouts = self.readings.map(|reading| &*reading.layout);
        if Age::BOTH
            .into_iter()
            .all(|age| layouts[age].may_have_attachments(pair[age]))
        {
            self.pair_members(Pair::from_fn(|age| {
                layouts[age].attachments(pair[age]).collect()
            }));
        }
    }

    /// The quick way for nearly all records, which needs no parsing. False if it does not apply.
    #[inline]
    fn pair_by_position(&mut self, pair: Pair<Index>) -> bool {
        let readings = self.readings;
        if !self.is_equal(pair) || readings.old.layout.is_folded(pair.old) {
            return false;
        }
        let parts = Pair::from_fn(|age| readings[age].layout.references(pair[age]));
        let in_turn = || {
            let both = parts.old.iter().zip(parts.new);
            both.map(|(&old, &new)| Pair { old, new })
        };
        let fits = |part: Pair<Index>| match (
            self.is_unnamed(Age::Old, part.old),
            self.is_unnamed(Age::New, part.new),
        ) {
            (true, true) => {
                self.is_equal(part) && (!self.pairing.is_in_place || self.has_one_id(part))
            }
            (old, new) => old == new,
        };
        if parts.old.len() != parts.new.len()
            || !in_turn().all(fits)
            || self.has_twins(Age::Old, parts.old)
        {
            return false;
        }
        for part in in_turn() {
            if self.is_unnamed(Age::Old, part.old) {
                self.propose(part);
            }
        }
        true
    }

    fn pair_by_attribute(&mut self, pair: Pair<Index>) {
        let steps = self.files.map(Read::step);
        let drafts = Pair::from_fn(|age| steps[age].draft(pair[age]));
        let classes = Pair::from_fn(|age| steps[age].class(pair[age]));
        let owner_slot = self.readings.old.layout.owner_slot(pair.old);
        for (slot, param) in drafts.old.params.iter().enumerate() {
            let old = steps.old.targets(param);
            if !old.is_empty()
                && Some(slot) != owner_slot
                && let Some(slot) = classes.new.slot(&classes.old.attribute_name(slot))
            {
                let new = steps.new.targets(drafts.new.get(slot));
                let members = Pair { old, new };
                if Age::BOTH
                    .into_iter()
                    .any(|age| self.has_twins(age, &members[age]))
                {
                    self.postponed.push(members);
                } else {
                    self.pair_members(members);
                }
            }
        }
    }

    /// Pairs the records in one attribute, or those that are attached to one record.
    fn pair_members(&mut self, mut members: Pair<Vec<Index>>) {
        for age in Age::BOTH {
            members[age].retain(|&index| self.is_unnamed(age, index));
        }
        let files = self.files;
        let readings = self.readings;
        let steps = self.files.map(Read::step);
        if self.pairing.is_in_place {
            self.pair_by(&mut members, |age, index| {
                Some(step_identity(steps[age], index))
            });
            // What is left was replaced. That counts as an edit only if the old record is gone, and
            // the new one was not there before.
            for age in Age::BOTH {
                members[age].retain(|&index| {
                    steps[age.other()].index_of(steps[age].id(index)).is_none()
                        && !tables::is_shared_by_chance(steps[age].class(index))
                });
            }
        }
        self.pair_by(&mut members, |age, index| {
            Some((steps[age].class(index).code, steps[age].global_id(index)?))
        });
        self.pair_by(&mut members, |age, index| Some(readings[age].digest(index)));
        self.pair_by(&mut members, |age, index| label(readings[age], index));
        self.pair_by(&mut members, |age, index| {
            unnamed_content(&files[age].reading, index)
        });
    }

    /// Pairs the members that have the same key, in their order, and takes them out.
    fn pair_by<K: Hash + Eq>(
        &mut self,
        members: &mut Pair<Vec<Index>>,
        key: impl Fn(Age, Index) -> Option<K>,
    ) {
        if members.iter().any(Vec::is_empty) {
            return;
        }
        if let ([old], [new]) = (&members.old[..], &members.new[..]) {
            let pair = Pair::new(*old, *new);
            if key(Age::Old, pair.old).is_some_and(|old| Some(old) == key(Age::New, pair.new)) {
                *members = Pair::default();
                self.propose(pair);
            }
            return;
        }
        for pair in matches(members, key) {
            self.propose(pair);
        }
    }

    /// Pairs what no common holder leads to: unused records, and definitions with new users.
    fn pair_leftovers(&mut self) {
        let readings = self.readings;
        let steps = self.files.map(Read::step);
        let is_in_place = self.pairing.is_in_place;
        let is_unused_over_there = |age: Age, index: Index| {
            let twin = steps[age.other()].index_of(steps[age].id(index));
            twin.is_some_and(|twin| readings[age.other()].layout.is_unused(twin))
        };
        let is_wanted = |age: Age, index: Index| {
            readings[age].is_definition(index)
                || (readings[age].layout.is_related(index) && readings[age].layout.is_unused(index))
                || (is_in_place
                    && (readings[age].layout.is_unused(index)
                        || steps[age].class(index).is_rooted
                        || tables::is_reused(steps[age].class(index))
                        || is_unused_over_there(age, index)))
        };
        let mut members = Pair::from_fn(|age| {
            let unpaired = steps[age]
                .indexes()
                .filter(|&index| self.pairing.partner(age, index).is_none());
            unpaired
                .filter(|&index| self.is_unnamed(age, index) && is_wanted(age, index))
                .collect::<Vec<_>>()
        });
        if is_in_place {
            self.pair_by(&mut members, |age, index| {
                Some(step_identity(steps[age], index))
            });
        } else {
            self.pair_by(&mut members, |age, index| Some(readings[age].digest(index)));
            self.pair_by(&mut members, |age, index| {
                readings[age].own_name(index)?;
                label(readings[age], index)
            });
        }
        self.descend();
    }

    /// Of contested records, only equal ones stay paired.
    fn finish(mut self) -> Pairing {
        for age in Age::BOTH {
            for &index in &self.pairing.contested[age] {
                let partner = &mut self.pairing.partners[age][index as usize];
                if *partner != NOWHERE
                    && self.readings[age].digest(index)
                        != self.readings[age.other()].digest(*partner)
                {
                    *partner = NOWHERE;
                }
            }
        }
        self.pairing
    }
}
