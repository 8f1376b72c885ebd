//! What the pairing of records tells a merge of models.

use std::collections::BTreeSet;

use super::Graph;
use super::combining::{combined, with_edits};
use crate::formats::ifc::read::Holder;
use crate::formats::ifc::read::properties::Properties;
use crate::formats::ifc::step::Index;
use crate::formats::ifc::tables;
use crate::model::{
    Comparer, Input, Lineage, Pair, Poid, Record, RecordId, Side, Value, split_property,
};

impl Graph<'_> {
    fn index(&self, input: Input, record: &Record) -> Option<Index> {
        record.index_in(&self.files[input].reading)
    }

    /// The sets that an object has in one of the files.
    fn sets(&self, input: Input, id: &Poid) -> Vec<Index> {
        let file = self.files[input];
        let attached = file
            .objects
            .get(id)
            .map(|named| Properties::new(&file.reading).attached(named.records[0]));
        attached.into_iter().flatten().map(|(set, _)| set).collect()
    }

    /// The shared set of the origin in which a side edited a property, if the object has it before and
    /// after, and the other side still has it too.
    fn edited_shared_set(&self, side: Side, id: &Poid, feature: &str) -> Option<Index> {
        let pairing = &self.pairings[side];
        let sets = |input: Input| {
            let carriers = Holder::new(self.files[input])
                .of(id, feature)
                .carriers
                .into_iter();
            carriers.filter(move |&index| !self.layout(input).is_folded(index))
        };
        let new_sets = sets(side.into()).map(|new| pairing.old_of(new));
        let all: BTreeSet<Option<Index>> = sets(Input::Origin).map(Some).chain(new_sets).collect();
        let old = (*all.first().filter(|_| all.len() == 1)?)?;
        let is_followed = self.was_shared(old)
            && self.sets(Input::Origin, id).contains(&old)
            && self
                .sets(side.into(), id)
                .contains(&pairing.successor(old)?)
            && !self.pairings[side.other()].is_removed(old);
        is_followed.then_some(old)
    }

    /// The value of a property whose shared set one side edited, and the other took from the object.
    fn after_leaving_set(&self, id: &Poid, feature: &str) -> Option<Value> {
        Side::BOTH.into_iter().find_map(|leaver| {
            let set = self.edited_shared_set(leaver.other(), id, feature)?;
            let pairing = &self.pairings[leaver];
            let value = self.files[leaver].model.feature(id, feature);
            // A value of its own is an edit of the same property.
            let has_left = value.is_none()
                && !self
                    .sets(leaver.into(), id)
                    .contains(&pairing.successor(set)?);
            has_left.then_some(Value::Null)
        })
    }
}

impl Lineage for Graph<'_> {
    fn predecessor(&self, side: Side, record: &Record) -> Option<RecordId> {
        let new = self.index(side.into(), record)?;
        let pairing = &self.pairings[side];
        let old = pairing
            .old_of(new)
            .filter(|&old| pairing.successor(old) == Some(new))?;
        // Other pairs may rest on nothing but their order.
        let is_sure = if pairing.is_in_place {
            self.files.origin.step().id(old) == self.files[side].step().id(new)
        } else {
            self.was_link(old)
        };
        is_sure.then(|| Record::stored(self.files.origin.reading.clone(), old).id())
    }

    fn is_replacement(&self, side: Side, records: Pair<&Record>) -> bool {
        let (Some(old), Some(new)) = (
            self.index(Input::Origin, records.old),
            self.index(side.into(), records.new),
        ) else {
            return false;
        };
        let origin = &self.files.origin.reading;
        let class = origin.layout.step.class(old);
        let pairing = &self.pairings[side];
        // An exporter shares parts of shapes at random, and gives an edited element its own.
        let is_meant = !tables::is_shared_by_chance(class)
            && (!class.is_geometry || origin.is_definition(old));
        is_meant
            && (pairing.old_of(new).is_some_and(|other| other != old)
                || pairing.new_of(old).is_some_and(|other| other != new))
    }

    fn combined(&self, id: &Poid, feature: &str) -> Option<Value> {
        combined(self, id, feature).or_else(|| {
            split_property(feature)?;
            self.after_leaving_set(id, feature)
        })
    }

    fn keeps_records(&self, side: Side) -> bool {
        self.pairings[side].is_in_place
    }

    fn is_link(&self, record: &Record) -> bool {
        self.index(Input::Origin, record)
            .is_some_and(|old| self.was_link(old))
    }

    fn only_followed(&self, side: Side, id: &Poid, feature: &str) -> bool {
        if split_property(feature).is_some() {
            return self.edited_shared_set(side, id, feature).is_some();
        }
        let origin = &self.files.origin.model;
        let values = origin
            .feature(id, feature)
            .zip(self.files[side].model.feature(id, feature));
        values.is_some_and(|(old, new)| {
            Comparer::new(&origin.domain).same(&with_edits(self, Input::Origin, old, side), new)
        })
    }

    fn cause(&self, id: &Poid, feature: &str, records: &[Record]) -> Option<u64> {
        let layout = self.layout(Input::Origin);
        let index = if split_property(feature).is_some() {
            let held = Holder::new(self.files.origin).of(id, feature);
            let is_set_shared = held
                .carriers
                .first()
                .is_some_and(|&set| self.was_shared(set));
            *held
                .records
                .iter()
                .find(|&&index| is_set_shared || self.was_link(index))?
        } else {
            let mut indexes = records
                .iter()
                .rev()
                .filter_map(|record| self.index(Input::Origin, record));
            indexes.find(|&index| !tables::is_shared_by_chance(layout.step.class(index)))?
        };
        Some(layout.step.id(index))
    }
}
