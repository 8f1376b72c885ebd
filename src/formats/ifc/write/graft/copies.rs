//! Copies the records that only their file has.

use super::Graft;
use crate::formats::ifc::read::IfcReading;
use crate::formats::ifc::step::{Index, Param, RecordDraft, string};
use crate::formats::ifc::tables;
use crate::model::{Digest, Poid, Value, deeper};

impl<'a> Graft<'a> {
    /// The object that one of their records is.
    pub(super) fn object_id(&self, theirs: Index) -> Option<&'a Poid> {
        match self.graph.files.theirs.reading.name(theirs)? {
            (Value::Object(id), _) => Some(id),
            _ => None,
        }
    }

    /// The STEP id that one of their records has in the result. If our file lacks the record, it
    /// is copied, and keeps its STEP id where that is free.
    pub(super) fn id(&mut self, theirs: Index) -> u64 {
        if let Some(&id) = self.ids.get(&theirs) {
            return id;
        }
        let is_left_out = self
            .object_id(theirs)
            .is_some_and(|id| !self.target.contains(id));
        // What their file keeps apart stays apart, unless exporters repeat it at random.
        let is_apart = self.graph.is_repetition(theirs)
            && match self.object_id(theirs) {
                Some(_) => self.plan.takes_all,
                None => {
                    !self.theirs.is_folded(theirs)
                        && !tables::is_shared_by_chance(self.theirs.step.class(theirs))
                }
            };
        let ours = self
            .graph
            .ours_of(theirs)
            .filter(|_| !is_apart)
            .or_else(|| self.equal(theirs));
        let id = match ours {
            // The patch takes a deleted record out of all that refers to it.
            _ if is_left_out => {
                let id = self.patch.fresh_id();
                self.patch.delete(id);
                id
            }
            Some(ours) => self.ours.step.id(ours),
            None => self.copy(theirs),
        };
        self.ids.insert(theirs, id);
        id
    }

    /// Starts a copy. An attachment is written at once and without owners, so that those can join.
    pub(super) fn copy(&mut self, theirs: Index) -> u64 {
        let step = &self.theirs.step;
        let id = self.patch.claim_id(step.id(theirs));
        let draft = RecordDraft {
            class: step.class(theirs).name.clone(),
            params: Vec::new(),
        };
        self.patch.put(id, draft);
        self.to_copy.push((theirs, id));
        id
    }

    pub(super) fn write_copies(&mut self) {
        let mut attachments = Vec::new();
        while let Some((theirs, id)) = self.to_copy.pop() {
            let owner_slot = self.theirs.owner_slot(theirs);
            let params = self.theirs.step.draft(theirs).params;
            for (slot, param) in params.into_iter().enumerate() {
                if Some(slot) == owner_slot {
                    attachments.extend((!param.ids().is_empty()).then_some((id, slot)));
                    continue;
                }
                let param = self.carried(param);
                self.patch.edit(id, |draft| *draft.slot(slot) = param);
            }
            for attachment in self.theirs.attachments(theirs) {
                self.attach(attachment, id);
            }
        }
        // IFC allows no layer without items. One that their file has like that is meant all the same.
        for (id, slot) in attachments {
            let mut is_empty = false;
            self.patch
                .edit(id, |draft| is_empty = draft.get(slot).ids().is_empty());
            if is_empty {
                self.patch.delete(id);
            }
        }
    }

    /// One of their attributes as our file must spell it.
    pub(super) fn carried(&mut self, param: Param<'a>) -> Param<'a> {
        let step = &self.theirs.step;
        if let Some(uri) = step.uri_of(&param) {
            return self.ours.step.outside_param(uri).unwrap_or(Param::NULL);
        }
        let is_in_our_page = step.legacy == self.ours.step.legacy;
        let mut all = |items: Vec<Param<'a>>| {
            let is_there = |item: &Param| match item {
                Param::Reference(id) => step.index_of(*id).is_some() || step.uri_of(item).is_some(),
                _ => true,
            };
            let items = items.into_iter().filter(is_there);
            items.map(|item| deeper(|| self.carried(item))).collect()
        };
        match param {
            Param::List(items) => Param::List(all(items)),
            Param::Typed(name, items) => Param::Typed(name, all(items)),
            Param::Reference(id) => match step.index_of(id) {
                Some(index) => Param::Reference(self.id(index)),
                None => Param::NULL,
            },
            // The two files may differ in their encoding.
            Param::Plain(ref written)
                if !written.is_ascii() || (!is_in_our_page && string::depends_on_page(written)) =>
            {
                step.text(&param)
                    .map_or(param.clone(), |text| Param::string(&text))
            }
            plain => plain,
        }
    }

    /// Our record that may stand for one of theirs, though it is not its counterpart.
    pub(super) fn equal(&mut self, theirs: Index) -> Option<Index> {
        let graph = self.graph;
        let readings = graph.files.sides().map(|side| &*side.reading);
        let class = self.theirs.step.class(theirs);
        let is_unused = self.theirs.is_unused(theirs);
        let is_fixed = tables::is_never_edited(class);
        if self.theirs.is_named(theirs)
            || !(is_fixed || is_unused || readings.theirs.is_definition(theirs))
        {
            return None;
        }
        let layout = self.ours;
        let equals = self.equals.get_or_insert_with(|| {
            let classes = layout.step.classes.iter();
            let is_wanted: Vec<bool> = classes
                .map(|class| tables::is_library(class) || tables::is_never_edited(class))
                .collect();
            let wanted = layout.step.indexes().filter(|&index| {
                let class = layout.step.entries[index as usize].class;
                (is_wanted[class as usize] || layout.is_unused(index)) && !layout.is_named(index)
            });
            wanted
                .map(|index| (key(readings.ours, index), index))
                .collect()
        });
        let ours = *equals.get(&key(readings.theirs, theirs))?;
        // In a file that was edited in place, a second record like an old one is meant to be apart.
        // So is one that both sides added and use.
        let is_added_by_both = graph.pairings.ours.old_of(ours).is_none()
            && (is_fixed
                || is_unused
                || layout.is_unused(ours)
                || layout.step.id(ours) == self.theirs.step.id(theirs));
        (is_added_by_both || !graph.pairings.theirs.is_in_place).then_some(ours)
    }
}

/// What two records must have in common for one to stand for the other. A file may name an
/// application only once, whatever its version.
fn key(reading: &IfcReading, index: Index) -> Digest {
    let step = &reading.layout.step;
    let class = step.class(index);
    let identifier = class.slot("ApplicationIdentifier").and_then(|slot| {
        let draft = step.draft(index);
        Some(Digest::of(draft.get(slot).text()?.as_bytes()))
    });
    identifier.unwrap_or_else(|| reading.digest(index))
}
