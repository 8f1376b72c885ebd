//! Adds to a change what `apply` needs to give the same links.

use std::collections::BTreeMap;

use super::following::followers;
use super::{is_property, link_note, with_note};
use crate::formats::ifc::graph::is_in_place;
use crate::formats::ifc::read::properties::Properties;
use crate::formats::ifc::read::{Address, Holder, Read, holders};
use crate::formats::ifc::step::Index;
use crate::formats::ifc::tables;
use crate::language::Statement;
use crate::model::{Delta, Pair, Poid, Record, Set, Substitution, Value};
use crate::operations::SHARE;

fn changed(delta: &Delta) -> Set<Address> {
    let features = delta.features();
    features
        .map(|(id, feature)| (id.clone(), feature.clone()))
        .collect()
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
    // An exporter shares and repeats records at random.
    let is_meant = is_in_place(files);
    let is_new_definition = |index: Index| {
        is_meant
            && reading.is_definition(index)
            && !tables::is_never_edited(layout.step.class(index))
            && files.old.step().index_of(layout.step.id(index)).is_none()
    };
    let mut noted = |record: &Record| {
        let index = record.index_in(reading)?;
        let link = holders
            .get(&index)
            .and_then(|all| all.iter().find(is_elsewhere));
        let id = || is_new_definition(index).then(|| Value::Integer(layout.step.id(index) as i64));
        Some(with_note(&record.open(), link.map(link_note).or_else(id)?))
    };
    let mut substitution = Substitution::throughout();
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
    if is_meant {
        operations.extend(sharing(files, delta));
    }
    operations
}

/// The operations by which objects begin to share a property set.
fn sharing(files: Pair<&Read>, delta: &Delta) -> Vec<Statement> {
    let mut properties = files.map(|file| Properties::new(&file.reading));
    let mut holders: BTreeMap<Index, Vec<&Poid>> = BTreeMap::new();
    for object in files.new.model.objects() {
        for (set, _) in properties
            .new
            .attached(files.new.objects[&object.id].records[0])
        {
            holders.entry(set).or_default().push(&object.id);
        }
    }
    let mut statements = Vec::new();
    for (set, mut holders) in holders {
        holders.dedup();
        if holders.len() < 2 || holders.iter().all(|id| delta.get(id).is_none()) {
            continue;
        }
        let Some(name) = properties
            .new
            .set(set)
            .filter(|set| !set.entries.is_empty())
            .map(|set| set.name.clone())
        else {
            continue;
        };
        // The operation would bring a second set of that name along.
        holders.retain(|id| {
            let holdings = properties.new.holdings(files.new.objects[*id].records[0]);
            holdings.sets.get(&name).is_some_and(|sets| sets.len() == 1)
        });
        let before = files.old.step().index_of(files.new.step().id(set));
        let (old, mut new): (Vec<&Poid>, Vec<&Poid>) = holders.into_iter().partition(|id| {
            let attached = files
                .old
                .objects
                .get(*id)
                .map(|named| properties.old.attached(named.records[0]));
            attached
                .unwrap_or_default()
                .iter()
                .any(|&(held, _)| Some(held) == before)
        });
        let holder = old.first().copied().or_else(|| new.pop());
        if let Some(holder) = holder.filter(|_| !new.is_empty()) {
            let operands = Value::list(new.into_iter().cloned().map(Value::Object));
            let arguments = vec![Value::text(&name), Value::Object(holder.clone()), operands];
            statements.push(Statement::new(SHARE, arguments));
        }
    }
    statements
}
