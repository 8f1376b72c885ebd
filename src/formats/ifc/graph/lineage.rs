//! What the pairing of records tells a merge of models.

use std::cell::RefCell;
use std::collections::BTreeSet;

use super::Graph;
use super::combining::{combined, with_edits};
use crate::formats::ifc::read::properties::Properties;
use crate::formats::ifc::read::{Held, Holder, Read};
use crate::formats::ifc::step::Index;
use crate::formats::ifc::tables;
use crate::model::{
    Comparer, Input, Lineage, Pair, Poid, Record, RecordId, Side, Triple, Value, split_property,
};

pub struct GraphLineage<'a> {
    pub graph: Graph<'a>,
    /// They remember the relationships that they have read, which may have thousands of members.
    holders: RefCell<Triple<Holder<'a>>>,
    properties: RefCell<Triple<Properties<'a>>>,
}

impl<'a> GraphLineage<'a> {
    pub fn new(files: Triple<&'a Read>) -> Self {
        Self {
            graph: Graph::new(files),
            holders: RefCell::new(files.map(Holder::new)),
            properties: RefCell::new(files.map(|file| Properties::new(&file.reading))),
        }
    }

    fn held(&self, input: Input, id: &Poid, feature: &str) -> Held {
        self.holders.borrow_mut()[input].of(id, feature)
    }

    fn index(&self, input: Input, record: &Record) -> Option<Index> {
        record.index_in(&self.graph.files[input].reading)
    }

    /// The sets that an object has in one of the files.
    fn sets(&self, input: Input, id: &Poid) -> Vec<Index> {
        let file = self.graph.files[input];
        let attached = file
            .objects
            .get(id)
            .map(|named| self.properties.borrow_mut()[input].attached(named.records[0]));
        attached.into_iter().flatten().map(|(set, _)| set).collect()
    }

    /// The shared set of the origin in which a side edited a property, if the object has it before and
    /// after, and the other side still has it too.
    fn edited_shared_set(&self, side: Side, id: &Poid, feature: &str) -> Option<Index> {
        let pairing = &self.graph.pairings[side];
        let sets = |input: Input| {
            let carriers = self.held(input, id, feature).carriers.into_iter();
            carriers.filter(move |&index| !self.graph.layout(input).is_folded(index))
        };
        let new_sets = sets(side.into()).map(|new| pairing.old_of(new));
        let all: BTreeSet<Option<Index>> = sets(Input::Origin).map(Some).chain(new_sets).collect();
        let old = (*all.first().filter(|_| all.len() == 1)?)?;
        let is_followed = self.graph.was_shared(old)
            && self.sets(Input::Origin, id).contains(&old)
            && self
                .sets(side.into(), id)
                .contains(&pairing.successor(old)?)
            && !self.graph.pairings[side.other()].is_removed(old);
        is_followed.then_some(old)
    }

    /// The value of a property whose shared set one side edited, and the other took from the object.
    fn after_leaving_set(&self, id: &Poid, feature: &str) -> Option<Value> {
        Side::BOTH.into_iter().find_map(|leaver| {
            let set = self.edited_shared_set(leaver.other(), id, feature)?;
            let pairing = &self.graph.pairings[leaver];
            let value = self.graph.files[leaver].model.feature(id, feature);
            // A value of its own is an edit of the same property.
            let has_left = value.is_none()
                && !self
                    .sets(leaver.into(), id)
                    .contains(&pairing.successor(set)?);
            has_left.then_some(Value::Null)
        })
    }
}

impl Lineage for GraphLineage<'_> {
    fn predecessor(&self, side: Side, record: &Record) -> Option<RecordId> {
        let new = self.index(side.into(), record)?;
        let pairing = &self.graph.pairings[side];
        let old = pairing
            .old_of(new)
            .filter(|&old| pairing.successor(old) == Some(new))?;
        // Other pairs may rest on nothing but their order.
        let is_sure = if pairing.is_in_place {
            self.graph.files.origin.step().id(old) == self.graph.files[side].step().id(new)
        } else {
            self.graph.was_link(old)
        };
        is_sure.then(|| Record::stored(self.graph.files.origin.reading.clone(), old).id())
    }

    fn is_replacement(&self, side: Side, records: Pair<&Record>) -> bool {
        let (Some(old), Some(new)) = (
            self.index(Input::Origin, records.old),
            self.index(side.into(), records.new),
        ) else {
            return false;
        };
        let origin = &self.graph.files.origin.reading;
        let class = origin.layout.step.class(old);
        let pairing = &self.graph.pairings[side];
        // An exporter shares parts of shapes at random, and gives an edited element its own.
        let is_meant = !tables::is_shared_by_chance(class)
            && (!class.is_geometry || origin.is_definition(old));
        is_meant
            && (pairing.old_of(new).is_some_and(|other| other != old)
                || pairing.new_of(old).is_some_and(|other| other != new))
    }

    fn combined(&self, id: &Poid, feature: &str) -> Option<Value> {
        combined(&self.graph, id, feature).or_else(|| {
            split_property(feature)?;
            self.after_leaving_set(id, feature)
        })
    }

    fn keeps_records(&self, side: Side) -> bool {
        self.graph.pairings[side].is_in_place
    }

    fn is_link(&self, record: &Record) -> bool {
        self.index(Input::Origin, record)
            .is_some_and(|old| self.graph.was_link(old))
    }

    fn only_followed(&self, side: Side, id: &Poid, feature: &str) -> bool {
        if split_property(feature).is_some() {
            return self.edited_shared_set(side, id, feature).is_some();
        }
        let origin = &self.graph.files.origin.model;
        let values = origin
            .feature(id, feature)
            .zip(self.graph.files[side].model.feature(id, feature));
        values.is_some_and(|(old, new)| {
            Comparer::new(&origin.domain)
                .same(&with_edits(&self.graph, Input::Origin, old, side), new)
        })
    }

    fn cause(&self, id: &Poid, feature: &str, records: &[Record]) -> Option<u64> {
        let layout = self.graph.layout(Input::Origin);
        let index = if split_property(feature).is_some() {
            let held = self.held(Input::Origin, id, feature);
            let is_set_shared = held
                .carriers
                .first()
                .is_some_and(|&set| self.graph.was_shared(set));
            *held
                .records
                .iter()
                .find(|&&index| is_set_shared || self.graph.was_link(index))?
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
