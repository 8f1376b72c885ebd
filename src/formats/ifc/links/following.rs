//! Makes a model and its file follow the links that operations have.

use std::collections::BTreeMap;

use super::{is_property, link_note, noted, noted_id, with_note};
use crate::formats::ifc::read::{Address, Holder, Read, holders, properties};
use crate::formats::ifc::step::Index;
use crate::formats::ifc::tables;
use crate::language::Statement;
use crate::model::{Delta, Map, Model, Name, Poid, Record, Set, Substitution, Value};
use crate::operations::{Call, SHARE};

/// A higher one would leave too few for later records.
const HIGHEST_WANTED_ID: u64 = u32::MAX as u64;

/// An object that is to hold the very property set that another has.
pub struct SharedSet {
    pub name: Name,
    pub holder: Poid,
    pub joiner: Poid,
}

/// What operations say about records, which no model shows.
#[derive(Default)]
pub struct Wishes {
    pub sets: Vec<SharedSet>,
    /// Above all STEP ids that new records ask for.
    pub reserved_below: u64,
}

impl Wishes {
    pub fn of(steps: &[Statement]) -> Self {
        let mut wishes = Self::default();
        for call in steps
            .iter()
            .filter(|step| step.name == SHARE)
            .filter_map(|step| Call::new(step).ok())
        {
            wishes.sets.extend(call.operands().map(|id| SharedSet {
                name: call.text("set").into(),
                holder: call.object("holder").clone(),
                joiner: id.clone(),
            }));
        }
        let arguments = steps.iter().flat_map(|step| &step.arguments);
        let ids = records_within(arguments)
            .into_iter()
            .filter_map(|record| noted_id(&record.open()));
        let highest = ids.filter(|&id| id <= HIGHEST_WANTED_ID).max();
        wishes.reserved_below = highest.map_or(0, |id| id + 1);
        wishes
    }
}

fn records_within<'v>(values: impl IntoIterator<Item = &'v Value>) -> Vec<Record> {
    let mut found = Vec::new();
    let mut walk = Substitution::default();
    for value in values {
        walk.value(value, &mut |record| {
            found.push(record.clone());
            None
        });
    }
    found
}

/// `target`, where all who hold one record have the same value of it.
pub fn with_linked_records(file: &Read, target: &Model, steps: &[Statement]) -> Model {
    with_linked_quantities(file, &with_present_values(file, target), steps)
}

/// A change spells a linked record as it was then. The file may have another value by now.
fn with_present_values(file: &Read, target: &Model) -> Model {
    let schema = file.step().schema;
    let mut present = |record: &Record| {
        let fields = record.open();
        let address = noted(&fields)?;
        let mut held = target.feature(&address.0, &address.1)?.clone();
        if is_property(&address) {
            held = Value::Record(properties::record(schema, &address.1, &held));
        }
        let slots: Vec<usize> = tables::naming_slots(schema.known_class(&fields.class)?).collect();
        let mut namesakes = records_within([&held]);
        namesakes.retain(|other| {
            let other = other.open();
            other.class == fields.class
                && slots
                    .iter()
                    .all(|&slot| other.get(slot).as_text() == fields.get(slot).as_text())
        });
        match &namesakes[..] {
            [only] if only.digest() != record.digest() => {
                Some(with_note(&only.open(), link_note(&address)))
            }
            _ => None,
        }
    };
    let mut result = target.clone();
    let mut substitution = Substitution::default();
    for (id, feature) in Delta::between(&file.model, target).features() {
        let value = target.feature(id, feature);
        if let Some(value) = value.and_then(|value| substitution.value(value, &mut present))
            && let Some(object) = result.edit(id)
        {
            object.set(feature, Some(value));
        }
    }
    result
}

/// `target`, where whoever holds a changed quantity, as a cost item does, has the new one. A
/// feature that a step sets stays as the step has it.
fn with_linked_quantities(file: &Read, target: &Model, steps: &[Statement]) -> Model {
    let mut result = target.clone();
    let mut followers = followers(file, target, &Delta::between(&file.model, target));
    for call in steps.iter().filter_map(|step| Call::new(step).ok()) {
        for id in call.operands() {
            for feature in call.writes().unwrap_or_default() {
                followers.remove(&(id.clone(), feature));
            }
        }
    }
    for ((id, feature), successors) in followers {
        let mut successor = |old: &Record| successors.get(&old.index_in(&file.reading)?).cloned();
        let value = target.feature(&id, &feature);
        if let Some(value) =
            value.and_then(|value| Substitution::default().value(value, &mut successor))
            && let Some(object) = result.edit(&id)
        {
            object.set(&feature, Some(value));
        }
    }
    result
}

/// The features that hold a quantity which `target` changes, each with the new records by the old.
/// A quantity that several objects have counts only if it changes alike for all.
pub fn followers(
    file: &Read,
    target: &Model,
    delta: &Delta,
) -> BTreeMap<Address, Map<Index, Record>> {
    let layout = &file.reading.layout;
    let mut holder = Holder::new(file);
    let mut replaced = Set::default();
    for (id, feature) in delta.features() {
        let old = file.model.feature(id, feature);
        if old.is_some_and(|old| properties::is_quantity(layout.step.schema, old)) {
            replaced.extend(holder.of(id, feature).records);
        }
    }
    replaced.retain(|&index| layout.uses[index as usize] > 1);
    let mut followers: BTreeMap<Address, Map<Index, Record>> = BTreeMap::new();
    for (index, holders) in holders(file, &replaced) {
        let (owners, others): (Vec<Address>, Vec<Address>) =
            holders.into_iter().partition(is_property);
        let mut successors = owners.iter().map(|(id, feature)| {
            let value = target.feature(id, feature)?;
            Some(properties::record(layout.step.schema, feature, value))
        });
        if let Some(first) = successors.next().flatten()
            && successors.all(|other| other.is_some_and(|other| other.digest() == first.digest()))
        {
            for other in others {
                followers
                    .entry(other)
                    .or_default()
                    .insert(index, first.clone());
            }
        }
    }
    followers
}
