//! Collects edits to the records of a file. At the end it deletes the records that lost their last
//! user, and removes references to deleted records.

use std::collections::BTreeMap;

use crate::formats::ifc::read::IfcLayout;
use crate::formats::ifc::schema::Class;
use crate::formats::ifc::step::{Index, NOWHERE, Param, RecordDraft};
use crate::model::{Map, Set};

/// The records that differ from the file, by STEP id. `None` is a deleted one.
pub type RecordDrafts<'a> = BTreeMap<u64, Option<RecordDraft<'a>>>;

pub struct StepPatch<'a> {
    layout: &'a IfcLayout,
    drafts: RecordDrafts<'a>,
    next_id: u64,
    /// The members to take out, by the STEP id of a record and the attribute that lists them. They
    /// are removed together in `finish`, because such lists can be long.
    leaving: BTreeMap<(u64, usize), Set<u64>>,
    /// Records that stay even if nothing uses them.
    kept: Set<u64>,
    /// Records of objects that go if they lose their last user.
    released: Set<Index>,
    /// The lowest STEP id that a new record may ask for.
    lowest_free: u64,
}

impl<'a> StepPatch<'a> {
    pub fn new(layout: &'a IfcLayout) -> Self {
        Self {
            layout,
            drafts: RecordDrafts::new(),
            next_id: layout.step.next_id,
            leaving: BTreeMap::new(),
            kept: Set::default(),
            released: Set::default(),
            // A reference that leads nowhere must not come to life.
            lowest_free: if layout.step.has_dangling_references() {
                layout.step.next_id
            } else {
                1
            },
        }
    }

    /// Leaves the STEP ids below `first` to those who ask for them.
    pub fn with_ids_from(self, first: u64) -> Self {
        Self {
            next_id: self.next_id.max(first),
            ..self
        }
    }

    /// `wanted` if that is free, else a fresh id.
    pub fn claim_id(&mut self, wanted: u64) -> u64 {
        let is_free = wanted >= self.lowest_free
            && self.layout.step.index_of(wanted).is_none()
            && !self.drafts.contains_key(&wanted);
        if is_free { wanted } else { self.fresh_id() }
    }

    pub fn is_empty(&self) -> bool {
        self.drafts.is_empty() && self.leaving.is_empty()
    }

    pub fn fresh_id(&mut self) -> u64 {
        self.next_id += 1;
        self.next_id - 1
    }

    pub fn put(&mut self, id: u64, draft: RecordDraft<'a>) {
        self.drafts.insert(id, Some(draft));
    }

    pub fn delete(&mut self, id: u64) {
        self.drafts.insert(id, None);
    }

    pub fn keep(&mut self, id: u64) {
        self.kept.insert(id);
    }

    pub fn release(&mut self, index: Index) {
        self.released.insert(index);
    }

    /// Edits a record, unless it was deleted.
    pub fn edit(&mut self, id: u64, edit: impl FnOnce(&mut RecordDraft<'a>)) {
        let step = &self.layout.step;
        if let Some(draft) = self
            .drafts
            .entry(id)
            .or_insert_with(|| step.index_of(id).map(|index| step.draft(index)))
        {
            edit(draft);
        }
    }

    /// Sets an attribute to a record, or adds the record if the attribute is a collection.
    pub fn point(&mut self, holder: u64, class: &Class, slot: usize, target: u64) {
        self.edit(holder, |draft| {
            if class.kind(slot).is_collection() {
                draft.slot(slot).push(target);
            } else {
                *draft.slot(slot) = Param::Reference(target);
            }
        });
    }

    /// Gives a new property set the relationships of the one that it replaces, such as its template.
    pub fn inherit_relationships(&mut self, old: Index, new: u64) {
        let layout = self.layout;
        for each in layout.memberships.of(old) {
            if let Some(slot) = layout.owner_slot(each) {
                self.point(layout.step.id(each), layout.step.class(each), slot, new);
            }
        }
    }

    /// Takes a member out of a relationship, a property link or a decorator. A holder that has no
    /// members left is deleted. False if the member has left already, or the record is no such
    /// holder.
    pub fn leave(&mut self, holder: Index, member: u64) -> bool {
        let slot = self.layout.owner_slot(holder);
        slot.is_some_and(|slot| {
            self.leaving
                .entry((self.layout.step.id(holder), slot))
                .or_default()
                .insert(member)
        })
    }

    /// Cleans up after the edits, and returns all records that differ from the file.
    pub fn finish(mut self) -> RecordDrafts<'a> {
        // Each deletion can leave other records unused or dangling, so this repeats until none is.
        loop {
            self.remove_leaving_members();
            let had_garbage = self.collect_garbage();
            if !self.drop_dangling() && !had_garbage {
                return self.drafts;
            }
        }
    }

    fn remove_leaving_members(&mut self) {
        for ((holder, slot), members) in std::mem::take(&mut self.leaving) {
            let mut stays = true;
            self.edit(holder, |draft| {
                stays = draft.slot(slot).strip(&|id| members.contains(&id))
            });
            if !stays {
                self.delete(holder);
            }
        }
    }

    /// How many users each record of the file gains or loses by the edits.
    fn use_balance(&self) -> Map<Index, i64> {
        let layout = self.layout;
        let step = &layout.step;
        let mut balance: Map<Index, i64> = Map::default();
        for (&id, draft) in &self.drafts {
            let index = step.index_of(id);
            // A relationship does not hold a property set that is its member.
            let is_held = |&target: &Index| {
                target != NOWHERE
                    && !(layout.is_related(target)
                        && layout
                            .memberships
                            .of(target)
                            .any(|each| Some(each) == index))
            };
            let before = index.iter().flat_map(|&index| layout.references(index));
            for target in before.copied().filter(is_held) {
                *balance.entry(target).or_default() -= 1;
            }
            // A decorator does not count as a user of what it decorates.
            let decorated_slot = index
                .filter(|&index| layout.is_decorator(index))
                .and_then(|index| layout.owner_slot(index));
            let params = draft
                .iter()
                .flat_map(|draft| draft.params.iter().enumerate())
                .filter(|(slot, _)| Some(*slot) != decorated_slot);
            let after = params.flat_map(|(_, param)| step.targets(param));
            for target in after.filter(is_held) {
                *balance.entry(target).or_default() += 1;
            }
        }
        balance
    }

    /// Deletes the records that the edits left without a user. Those that had none before stay, and
    /// so do objects. True if it deleted any.
    fn collect_garbage(&mut self) -> bool {
        let layout = self.layout;
        let step = &layout.step;
        let mut balance = self.use_balance();
        let mut suspects: Vec<Index> = balance.keys().copied().collect();
        let mut found = false;
        while let Some(index) = suspects.pop() {
            let id = step.id(index);
            let holders = i64::from(layout.holder_count(index));
            let is_declared = || {
                let mut relationships = layout.memberships.of(index);
                relationships.any(|each| step.class(each).is_a("IfcRelDeclares"))
            };
            let is_unused = holders > 0 && holders + balance[&index] <= 0 && !is_declared();
            let is_object = layout.is_object(index) && !self.released.contains(&index);
            if !is_unused || is_object || self.kept.contains(&id) {
                continue;
            }
            match self.drafts.insert(id, None) {
                // It was deleted already.
                Some(None) => continue,
                // It was edited, so its references differ from the file's. The next round counts
                // them.
                Some(Some(_)) => {}
                None => {
                    for &target in layout
                        .references(index)
                        .iter()
                        .filter(|&&target| target != NOWHERE)
                    {
                        *balance.entry(target).or_default() -= 1;
                        suspects.push(target);
                    }
                }
            }
            found = true;
        }
        found
    }

    /// Takes deleted records out of all collections. A record is deleted too if one of its
    /// attributes was such a reference, or becomes an empty collection. True if any record was
    /// affected.
    fn drop_dangling(&mut self) -> bool {
        let step = &self.layout.step;
        let gone: Set<u64> = self
            .drafts
            .iter()
            .filter(|(_, draft)| draft.is_none())
            .map(|(&id, _)| id)
            .collect();
        if gone.is_empty() {
            return false;
        }
        let mut is_gone = vec![false; step.entries.len()];
        for index in gone.iter().filter_map(|&id| step.index_of(id)) {
            is_gone[index as usize] = true;
        }
        let untouched = step.indexes().filter(|&index| {
            step.references(index)
                .iter()
                .any(|&to| to != NOWHERE && is_gone[to as usize])
        });
        let untouched = untouched
            .map(|index| step.id(index))
            .filter(|id| !self.drafts.contains_key(id));
        let mentions_gone = |draft: &RecordDraft| {
            draft
                .params
                .iter()
                .flat_map(Param::ids)
                .any(|id| gone.contains(&id))
        };
        let edited = self
            .drafts
            .iter()
            .filter(|(_, draft)| draft.as_ref().is_some_and(mentions_gone))
            .map(|(&id, _)| id);
        let affected: Vec<u64> = untouched.chain(edited).collect();
        for &id in &affected {
            let mut stays = true;
            self.edit(id, |draft| {
                stays = draft
                    .params
                    .iter_mut()
                    .all(|param| param.strip(&|id| gone.contains(&id)))
            });
            if !stays {
                self.delete(id);
            }
        }
        !affected.is_empty()
    }
}
