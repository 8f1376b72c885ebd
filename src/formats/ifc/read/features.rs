//! Gathers an object's features from its attributes and from the records that point at it.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::properties::{self, Properties};
use super::{Named, Reading};
use crate::formats::ifc::step::Index;
use crate::formats::ifc::tables::{NESTS, PROPERTY_SETS, Relationship, Sort};
use crate::model::{Digest, Map, Name, Object, Poid, Value, unused};

pub fn objects(reading: &Arc<Reading>, names: &[Named]) -> Vec<Object> {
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
    // Each share reads the sets and relationships of its objects anew, so shares are few.
    let share = names.len() / (4 * rayon::current_num_threads());
    names
        .par_iter()
        .with_min_len(share.max(500))
        .map_init(gatherer, Gatherer::object)
        .collect()
}

struct Gatherer<'a> {
    reading: &'a Arc<Reading>,
    records: &'a Map<&'a Poid, Index>,
    properties: Properties<'a>,
    /// One relationship can have thousands of members.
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
        // To its owner an anchor is not a part of someone, but the content of a feature.
        for &target in layout.step.references(index) {
            if let Some((_, name)) = layout
                .anchors
                .get(&target)
                .filter(|anchor| anchor.0 == index)
            {
                features.retain(|feature| feature.0 != *name);
                features.push((name.clone(), reading.record(target)));
            }
        }
        features
    }

    fn relationships(&mut self, index: Index, features: &mut Vec<(Name, Value)>) {
        let reading = self.reading;
        let mut found: BTreeMap<Name, (bool, Vec<Value>)> = BTreeMap::new();
        for each in reading.layout.memberships.of(index) {
            if let Sort::Relationship(relationship) = reading.layout.sort(each) {
                let (name, value) = self
                    .relationships
                    .entry(each)
                    .or_insert_with(|| reading.relationship(each, relationship));
                if !value.members().is_empty() {
                    found
                        .entry(name.clone())
                        .or_insert((relationship.direct.is_some(), Vec::new()))
                        .1
                        .push(value.clone());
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
            features.push((
                name,
                if is_direct && values.len() == 1 {
                    values.remove(0)
                } else {
                    Value::set(values)
                },
            ));
        }
    }

    /// Orders an object's nestings by what they hold, which outlasts a new export.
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

impl Reading {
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

    /// Names predefined sets and decorators as features: by class, and by their own name if they
    /// are sets of properties.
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
                .and_then(|slot| draft.get(slot).text())
                .unwrap_or_default();
            let name = format!("{} {}", class.name, own.replace(['.', '\\'], " "));
            named.push((
                unused(name.trim_end(), |name| {
                    named.iter().any(|each| *each.0 == *name)
                })
                .into(),
                index,
            ));
        }
        named.into_iter()
    }
}
