//! Whoever began to hold a record on one side gets the other side's edit of it.

use super::Graph;
use crate::formats::ifc::read::properties::Properties;
use crate::formats::ifc::read::{Holder, Read};
use crate::formats::ifc::step::Index;
use crate::formats::ifc::tables;
use crate::model::{
    Comparer, Delta, Input, Model, Name, ObjectDelta, Poid, Record, Set, Side, Substitution, Value,
    split_property,
};

/// `merged` takes each feature from the side that changed its value, while in the file `grafted`
/// every holder of a record has got its edits. Returns `merged` with those that are due, which
/// leaves out records that are shared by chance.
pub fn with_followed_edits(graph: &Graph, merged: &Model, grafted: &Read, delta: &Delta) -> Model {
    let mut result = merged.clone();
    for side in Side::BOTH {
        let mut follower = Follower {
            graph,
            side,
            grafted,
            comparer: Comparer::across(&graph.files[side].model, merged),
            properties: Properties::new(&graph.files[side].reading),
            origin: Holder::new(graph.files.origin),
        };
        for change in delta.changed() {
            for (feature, value) in follower.edits(change) {
                if let Some(object) = result.edit(&change.id) {
                    object.set(&feature, value);
                }
            }
        }
    }
    result
}

/// Brings the other side's edits into the values of one side.
struct Follower<'a> {
    graph: &'a Graph<'a>,
    side: Side,
    grafted: &'a Read,
    comparer: Comparer<'a>,
    properties: Properties<'a>,
    origin: Holder<'a>,
}

type Edits = Vec<(Name, Option<Value>)>;

impl Follower<'_> {
    /// `change` leads from an object of the merged model to that in the grafted file.
    fn edits(&mut self, change: &ObjectDelta) -> Edits {
        let graph = self.graph;
        let own = graph.files[self.side].model.get(&change.id);
        let (Some(own), Some((merged, _))) = (own, change.both()) else {
            return Edits::new();
        };
        let mut features = change.features.clone();
        features.retain(|feature| {
            !graph.has_changed(self.side.other(), &change.id, feature)
                && self
                    .comparer
                    .same_option(own.get(feature), merged.get(feature))
        });
        let (properties, others): (Vec<Name>, Vec<Name>) = features
            .into_iter()
            .partition(|feature| split_property(feature).is_some());
        let mut edits = self.property_edits(change, &properties);
        for feature in others {
            if let Some(value) = self.value(&change.id, &feature) {
                edits.push((feature, Some(value)));
            }
        }
        edits
    }

    fn property_edits(&mut self, change: &ObjectDelta, features: &[Name]) -> Edits {
        let mut edits = Edits::new();
        let Some((merged, grafted)) = change.both().filter(|_| !features.is_empty()) else {
            return edits;
        };
        let owner = self.graph.files[self.side].objects[&change.id].records[0];
        let in_set = |name: &str, feature: &Name| {
            split_property(feature).is_some_and(|(set, _)| set == name)
        };
        for set in self.properties.holdings(owner).sets.values().flatten() {
            let other_name = self.edited_link(set.record).and_then(|edited| {
                let other = &self.graph.files[self.side.other()];
                Some(Properties::new(&other.reading).set(edited)?.name.clone())
            });
            let is_due = |feature: &&Name| match &other_name {
                Some(name) if !self.held_before(&change.id, set.record) => {
                    in_set(&set.name, feature) || in_set(name, feature)
                }
                _ => false,
            };
            let mut due: Vec<Name> = features.iter().filter(is_due).cloned().collect();
            for entry in &set.entries {
                if !features.contains(&entry.feature) || due.contains(&entry.feature) {
                    continue;
                }
                let property = &entry.feature[set.name.len()..];
                match &other_name {
                    // The other side renamed the set, so what this side put into it goes along.
                    Some(name) if *name != set.name => {
                        let renamed = Name::from([name, property].concat());
                        if merged.get(&renamed).is_none() {
                            edits.push((renamed, Some(entry.value.clone())));
                            edits.push((entry.feature.clone(), None));
                        }
                    }
                    _ if self.edited_link(entry.record).is_some() => {
                        due.push(entry.feature.clone());
                    }
                    _ => {
                        let value = self.value(&change.id, &entry.feature);
                        edits.extend(value.map(|value| (entry.feature.clone(), Some(value))));
                    }
                }
            }
            for feature in due {
                let value = grafted.get(&feature).cloned();
                edits.push((feature, value));
            }
        }
        edits
    }

    /// Whether an object had this property set in the origin already.
    fn held_before(&self, id: &Poid, set: Index) -> bool {
        let origin = self.graph.files.origin;
        let old = self.graph.pairings[self.side].old_of(set);
        origin.objects.get(id).is_some_and(|owner| {
            let attached = Properties::new(&origin.reading).attached(owner.records[0]);
            attached.iter().any(|&(each, _)| Some(each) == old)
        })
    }

    /// A feature's value with the other side's edits. `None` if none is due.
    fn value(&mut self, id: &Poid, feature: &str) -> Option<Value> {
        let graph = self.graph;
        let file = graph.files[self.side];
        // The other side left this feature's value alone. If it edited a record that the feature had
        // before, it only spelled the value differently.
        let mut held_before = Set::default();
        let roots = self.origin.of(id, feature).records;
        graph.layout(Input::Origin).within(roots, &mut held_before);
        let mut followed = |record: &Record| {
            let index = record.index_in(&file.reading)?;
            let old = graph.pairings[self.side].old_of(index)?;
            if held_before.contains(&old) {
                None
            } else {
                self.record(index)
            }
        };
        Substitution::default().value(file.model.feature(id, feature)?, &mut followed)
    }

    /// A linked record as the grafted file has it: with the edits of both sides, under our STEP id.
    fn record(&mut self, index: Index) -> Option<Record> {
        let edited = self.edited_link(index)?;
        let ours = match self.side {
            Side::Ours => index,
            Side::Theirs => edited,
        };
        let id = self.graph.files.ours.reading.layout.step.id(ours);
        let reading = &self.grafted.reading;
        Some(Record::stored(
            reading.clone(),
            reading.layout.step.index_of(id)?,
        ))
    }

    /// The other side's version of a record, if that side edited it and holding it is a link.
    fn edited_link(&mut self, index: Index) -> Option<Index> {
        let graph = self.graph;
        let own = &graph.files[self.side].reading;
        let other = &graph.files[self.side.other()].reading;
        let origin = &graph.files.origin.reading;
        let old = graph.pairings[self.side].old_of(index)?;
        graph.pairings[self.side].successor(old)?;
        let edited = graph.pairings[self.side.other()].successor(old)?;
        if own.layout.is_folded(index)
            || self
                .comparer
                .same(&origin.record(old), &other.record(edited))
        {
            return None;
        }
        let step = &own.layout.step;
        let is_edited_in_place = graph.pairings.iter().all(|pairing| pairing.is_in_place)
            && other.layout.step.id(edited) == step.id(index);
        let is_link = match step.global_id(index) {
            _ if is_edited_in_place => true,
            Some(id) => other.layout.step.global_id(edited) == Some(id),
            None if tables::is_shared_by_chance(step.class(index)) => false,
            None => own.is_definition(index) || graph.has_several_roles(self.side, index),
        };
        is_link.then_some(edited)
    }
}
