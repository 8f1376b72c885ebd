//! Merges two edits of a record that holds named things: the properties of a material, or the units
//! of the project.

use std::collections::BTreeMap;

use super::schema::Schema;
use super::{derived, names, renamed_sets, units};
use crate::model::{
    Comparer, Concern, Input, MergedValue, Merging, Model, ModelMerge, Record, Side, Sides, Triple,
    Value,
};

const CLASSES: [&str; 3] = [
    "IfcExtendedProperties",
    "IfcMaterialProperties",
    "IfcPropertySetDefinition",
];

pub struct IfcMerging {
    pub schema: &'static Schema,
}

impl Merging for IfcMerging {
    fn concerns(&self, merge: &ModelMerge, merged: &Model) -> Vec<Concern> {
        let mut concerns = names::of_objects(self.schema, merge, merged);
        concerns.extend(derived::coincidences(self.schema, merge, merged));
        concerns
    }

    fn finish(&self, merge: &mut ModelMerge) {
        renamed_sets::follow(merge);
    }

    fn combine(&self, values: Triple<&Value>, comparer: &mut Comparer) -> Option<MergedValue> {
        let records = values.map(|value| Some(value.as_record()?.open())).all()?;
        let class = &records.ours.class;
        let is_plain = records
            .iter()
            .all(|each| each.class == *class && each.decorations.is_empty());
        if is_plain && &**class == units::ASSIGNMENT {
            return combine_units(records.as_ref().map(|each| each.get(0).members()));
        }
        if !is_plain || !self.schema.known_class(class)?.is_any(&CLASSES) {
            return None;
        }
        let mut conflict = Triple::default();
        let length = records.iter().map(|each| each.values.len()).max()?;
        let fields: Vec<Sides<Value>> = (0..length)
            .map(|slot| {
                merged(
                    records.as_ref().map(|each| each.get(slot)),
                    comparer,
                    &mut conflict,
                )
            })
            .collect();
        let results = Sides::from_fn(|side| {
            let values = fields.iter().map(|each| each[side].clone()).collect();
            Value::Record(Record::new(class.clone(), values, Vec::new()))
        });
        Some(MergedValue {
            results,
            conflict: (!conflict.origin.is_empty()).then(|| conflict.map(Value::list)),
        })
    }
}

/// Keeps the units that either side added, and drops those that either removed. The sides agree on
/// the rest, or the merge would not have started.
fn combine_units(members: Triple<&[Value]>) -> Option<MergedValue> {
    let kind = |member: &Value| units::read(member).map(|unit| unit.kind);
    let kinds = members
        .map(|members| members.iter().map(kind).collect::<Option<Vec<_>>>())
        .all()?;
    let of_side = |side: Side| members[side].iter().zip(&kinds[side]);
    let kept = of_side(Side::Ours)
        .filter(|(_, kind)| kinds.theirs.contains(kind) || !kinds.origin.contains(kind));
    let added = of_side(Side::Theirs)
        .filter(|(_, kind)| !kinds.ours.contains(kind) && !kinds.origin.contains(kind));
    let units = Value::set(kept.chain(added).map(|(member, _)| member.clone()));
    Some(MergedValue {
        results: Sides::same(Value::record(units::ASSIGNMENT, vec![units])),
        conflict: None,
    })
}

/// The merged value for each side as the winner of conflicts. The parts that conflict are added to
/// `conflict`.
fn merged(
    values: Triple<&Value>,
    comparer: &mut Comparer,
    conflict: &mut Triple<Vec<Value>>,
) -> Sides<Value> {
    let Triple {
        origin,
        ours,
        theirs,
    } = values;
    if comparer.same(origin, ours) {
        return Sides::same(theirs.clone());
    }
    if comparer.same(origin, theirs) || comparer.same(ours, theirs) {
        return Sides::same(ours.clone());
    }
    if let Some(properties) = by_name(values) {
        let properties: Vec<Sides<Value>> = properties
            .into_values()
            .map(|versions| merged(versions, comparer, conflict))
            .collect();
        return Sides::from_fn(|side| {
            let members = properties.iter().map(|each| each[side].clone());
            Value::set(members.filter(|each| !each.is_blank()))
        });
    }
    for input in Input::ALL {
        conflict[input].push(values[input].clone());
    }
    values.sides().map(Value::clone)
}

/// `None` unless all three are sets of properties with distinct names.
fn by_name(sets: Triple<&Value>) -> Option<BTreeMap<String, Triple<&Value>>> {
    let mut properties = BTreeMap::new();
    for input in Input::ALL {
        let Value::Set(members) = sets[input] else {
            return None;
        };
        for member in members.iter() {
            let name = member.as_record()?.open().get(0).as_text()?.to_owned();
            let versions = properties
                .entry(name)
                .or_insert(Triple::from_fn(|_| &Value::Null));
            if !versions[input].is_blank() {
                return None;
            }
            versions[input] = member;
        }
    }
    Some(properties)
}
