//! Links in operations. POML spells out values, and two equal records need not be one. So a record
//! that another feature holds too ends with a note that names that feature.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::read::{Address, Holder, Read, holders, properties};
use super::step::Index;
use super::tables;
use crate::language::Statement;
use crate::model::{
    Delta, Fields, Map, Model, Pair, Record, Set, Substitution, Value, split_property,
};
use crate::operations::Call;

/// The feature that a record's note names.
pub fn noted(fields: &Fields) -> Option<Address> {
    let Value::Note(note) = fields.values.last()? else {
        return None;
    };
    match note.as_items()? {
        [Value::Object(id), Value::Text(feature)] => Some((id.clone(), feature.clone())),
        _ => None,
    }
}

pub fn without_note(fields: &Fields) -> &[Value] {
    &fields.values[..fields.values.len() - usize::from(noted(fields).is_some())]
}

fn changed(delta: &Delta) -> Set<Address> {
    let features = delta.features();
    features
        .map(|(id, feature)| (id.clone(), feature.clone()))
        .collect()
}

fn is_property((_, feature): &Address) -> bool {
    split_property(feature).is_some()
}

/// The operations that lead from one file to the other, such that `apply` gives the same links.
pub fn with_links(files: Pair<&Read>, delta: &Delta, operations: &[Statement]) -> Vec<Statement> {
    let changed = changed(delta);
    let reading = &files.new.reading;
    let layout = &reading.layout;
    let mut holder = Holder::new(files.new);
    let mut within = Set::default();
    for (id, feature) in delta.features() {
        layout.within(holder.of(id, feature).records, &mut within);
    }
    within.retain(|&index| {
        let class = layout.step.class(index);
        layout.uses[index as usize] > 1
            && class.is_known()
            && !tables::is_shared_by_chance(class)
            && !tables::is_exclusive(class)
            && !tables::is_never_edited(class)
    });
    let holders = holders(files.new, &within);
    // Records that two operations spell out have a label in common, and need no note.
    let is_elsewhere = |address: &&Address| !changed.contains(*address) || is_property(address);
    let mut noted = |record: &Record| {
        let (id, feature) = holders
            .get(&record.index_in(reading)?)?
            .iter()
            .find(is_elsewhere)?;
        let note = Value::list([Value::Object(id.clone()), Value::Text(feature.clone())]);
        let fields = record.open();
        Some(fields.with(fields.values.len(), Value::Note(Arc::new(note))))
    };
    let mut substitution = Substitution::default();
    let mut operations = operations.to_vec();
    for argument in operations.iter_mut().flat_map(|each| &mut each.arguments) {
        if let Some(new) = substitution.value(argument, &mut noted) {
            *argument = new;
        }
    }
    // `apply` would carry a new quantity to all who hold the old one, unless a step sets them.
    for (id, feature) in followers(files.old, &files.new.model, delta).into_keys() {
        let Some(value) = files.new.model.feature(&id, &feature) else {
            continue;
        };
        if !changed.contains(&(id.clone(), feature.clone())) {
            let operands = Value::list([Value::Object(id)]);
            let arguments = vec![Value::Text(feature), Value::list([value.clone()]), operands];
            operations.push(Statement::new("modfeature", arguments));
        }
    }
    operations
}

/// `target`, where whoever holds a changed quantity, as a cost item does, has the new one. A
/// feature that a step sets stays as the step has it.
pub fn with_linked_quantities(file: &Read, target: &Model, steps: &[Statement]) -> Model {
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
fn followers(file: &Read, target: &Model, delta: &Delta) -> BTreeMap<Address, Map<Index, Record>> {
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
