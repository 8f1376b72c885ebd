//! Gathers an object's features from its attributes and from the records that point at it.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::properties::{self, Properties};
use super::{IfcReading, Named};
use crate::formats::ifc::step::Index;
use crate::formats::ifc::tables::{NESTS, PROPERTY_SETS, Relationship, Treatment};
use crate::model::{Digest, Map, Name, Object, Poid, Value, unused};

pub fn objects(reading: &Arc<IfcReading>, names: &[Named]) -> Vec<Object> {
    let records = &names
        .iter()
        .map(|named| (&named.id, named.records[0]))
        .collect();
    let gatherer = || Gatherer {
        reading,
        records,
        properties: Properties::new(reading),
        relationships: Map::default(),
    };
    // Each batch has its own caches, and reads shared sets and relationships again. So batches are
    // large.
    let batch = names.len() / (4 * rayon::current_num_threads());
    names
        .par_iter()
        .with_min_len(batch.max(500))
        .map_init(gatherer, Gatherer::object)
        .collect()
}

struct Gatherer<'a> {
    reading: &'a Arc<IfcReading>,
    records: &'a Map<&'a Poid, Index>,
    properties: Properties<'a>,
    /// The feature and value of each relationship. A cache, since one can have thousands of
    /// members.
    relationships: Map<Index, (Name, Value)>,
}

impl Gatherer<'_> {
    fn object(&mut self, named: &Named) -> Object {
        let reading = self.reading;
        let index = named.records[0];
        let mut features = self.attributes(index);
        self.relationships(index, &mut features);
        let holdings = self.properties.holdings(index);
        for (name, sets) in holdings.sets.iter() {
            properties::features(name, sets, &mut features);
        }
        let decorators = reading
            .decorations(index)
            .into_iter()
            .map(|(_, decorator)| decorator);
        features.extend(
            reading
                .attachments(holdings.predefined.into_iter().chain(decorators))
                .map(|(name, each)| (name, reading.value(each))),
        );
        let mut object = Object::new(
            named.id.clone(),
            reading.layout.step.class(index).name.clone(),
            features,
        );
        object.key = named.key.clone();
        object.key_is_firm = named.key_is_firm;
        object.position = index;
        object.serial = Some(self.reading.layout.step.id(index));
        object
    }

    fn attributes(&self, index: Index) -> Vec<(Name, Value)> {
        let reading = self.reading;
        let layout = &self.reading.layout;
        let class = layout.step.class(index);
        let values = reading
            .values(index)
            .into_iter()
            .enumerate()
            .filter(|(_, value)| !value.is_blank());
        let mut features: Vec<_> = values
            .map(|(slot, value)| (class.attribute_name(slot), value))
            .collect();
        features.retain(|(name, _)| &**name != PROPERTY_SETS);
        // A reference to an anchor reads as "this feature of its owner". The owner itself must hold
        // the content, or the feature would only point at itself.
        for &target in layout.step.references(index) {
            if let Some(anchor) = layout.anchors.get(&target)
                && anchor.owner == index
            {
                features.retain(|(name, _)| *name != anchor.feature);
                features.push((anchor.feature.clone(), reading.record(target)));
            }
        }
        features
    }

    fn relationships(&mut self, index: Index, features: &mut Vec<(Name, Value)>) {
        let reading = self.reading;
        let mut found: BTreeMap<Name, (bool, Vec<Value>)> = BTreeMap::new();
        for each in reading.layout.memberships.of(index) {
            if let Treatment::Relationship(relationship) = reading.layout.treatment(each) {
                let (name, value) = self
                    .relationships
                    .entry(each)
                    .or_insert_with(|| reading.relationship(each, relationship));
                if !value.members().is_empty() {
                    let (_, values) = found
                        .entry(name.clone())
                        .or_insert((relationship.direct.is_some(), Vec::new()));
                    values.push(value.clone());
                }
            }
        }
        for (name, (is_direct, mut values)) in found {
            if &*name == NESTS {
                values.sort_by_cached_key(|nested| self.rank(nested));
                let names = (1..).map(|count| {
                    if count == 1 {
                        name.clone()
                    } else {
                        format!("{NESTS}~{count}").into()
                    }
                });
                features.extend(names.zip(values));
                continue;
            }
            if values.len() > 1 {
                values.sort_by_cached_key(Value::digest);
                values.dedup_by_key(|value| value.digest());
            }
            let value = if is_direct && values.len() == 1 {
                values.remove(0)
            } else {
                Value::set(values)
            };
            features.push((name, value));
        }
    }

    /// The sort key for an object's lists of nested objects. It depends on their content, because a
    /// new export may change the order of records.
    fn rank(&self, nested: &Value) -> (Option<&Name>, Digest) {
        let first = nested.members().first().and_then(Value::as_object);
        (
            first
                .and_then(|id| self.records.get(id))
                .map(|&index| &self.reading.layout.step.class(index).name),
            nested.digest(),
        )
    }
}

impl IfcReading {
    /// The feature that a relationship gives each of its members, and the value that it adds to it.
    pub fn relationship(
        self: &Arc<Self>,
        index: Index,
        relationship: Relationship,
    ) -> (Name, Value) {
        match relationship.direct {
            Some((feature, slot)) => (
                feature.into(),
                self.values(index).into_iter().nth(slot).unwrap_or_default(),
            ),
            None => (
                self.layout.step.class(index).name.clone(),
                self.record(index),
            ),
        }
    }

    /// Gives predefined sets and decorators their feature names. The name is the class. Properties
    /// of a material or a profile add their own name to it.
    pub fn attachments(
        &self,
        records: impl Iterator<Item = Index>,
    ) -> impl Iterator<Item = (Name, Index)> {
        let step = &self.layout.step;
        let mut records: Vec<Index> = records.collect();
        records.sort_by_key(|&index| self.digest(index));
        let mut named: Vec<(Name, Index)> = Vec::new();
        for index in records {
            let class = step.class(index);
            let draft = step.draft(index);
            let is_set = class.is_any(&["IfcExtendedProperties", "IfcExtendedMaterialProperties"]);
            let own = class
                .slot("Name")
                .filter(|_| is_set)
                .and_then(|slot| step.text(draft.get(slot)))
                .unwrap_or_default();
            let name = format!("{} {}", class.name, own.replace(['.', '\\'], " "));
            let is_taken = |name: &str| named.iter().any(|(taken, _)| **taken == *name);
            let name = unused(name.trim_end(), is_taken);
            named.push((name.into(), index));
        }
        named.into_iter()
    }
}
