//! Merges two edits of a record that is a set of properties in all but name, such as a material's.

use std::collections::BTreeMap;

use super::domain::Ifc;
use crate::model::{Blend, Comparer, Record, Value};

const CLASSES: [&str; 3] = [
    "IfcExtendedProperties",
    "IfcMaterialProperties",
    "IfcPropertySetDefinition",
];

struct Blender<'a> {
    comparer: Comparer<'a>,
    clash: [Vec<Value>; 3],
}

impl Blender<'_> {
    /// The result if we win, and if they do.
    fn value(&mut self, [origin, ours, theirs]: [&Value; 3]) -> [Value; 2] {
        if self.comparer.same(origin, ours) {
            return [theirs.clone(), theirs.clone()];
        }
        if self.comparer.same(origin, theirs) || self.comparer.same(ours, theirs) {
            return [ours.clone(), ours.clone()];
        }
        if let Some(properties) = by_name([origin, ours, theirs]) {
            let merged: Vec<[Value; 2]> = properties
                .into_values()
                .map(|versions| self.value(versions))
                .collect();
            return [0, 1].map(|side| {
                Value::set(
                    merged
                        .iter()
                        .map(|each| each[side].clone())
                        .filter(|each| !each.is_blank()),
                )
            });
        }
        for (all, own) in self.clash.iter_mut().zip([origin, ours, theirs]) {
            all.push(own.clone());
        }
        [ours.clone(), theirs.clone()]
    }
}

/// `None` unless all three are sets of properties with distinct names.
fn by_name(sets: [&Value; 3]) -> Option<BTreeMap<String, [&Value; 3]>> {
    let mut properties = BTreeMap::new();
    for (place, set) in sets.into_iter().enumerate() {
        for member in set.as_items().filter(|_| matches!(set, Value::Set(_)))? {
            let name = member.as_record()?.open().get(0).as_text()?.to_owned();
            std::mem::replace(
                &mut properties.entry(name).or_insert([&Value::Null; 3])[place],
                member,
            )
            .is_blank()
            .then_some(())?;
        }
    }
    Some(properties)
}

pub fn blend(ifc: &Ifc, values: [&Value; 3]) -> Option<Blend> {
    let records = [
        values[0].as_record()?.open(),
        values[1].as_record()?.open(),
        values[2].as_record()?.open(),
    ];
    let ours = &records[1];
    let is_plain = records
        .iter()
        .all(|each| each.class == ours.class && each.decorations.is_empty());
    ifc.schema
        .known_class(&ours.class)
        .filter(|class| is_plain && class.is_any(&CLASSES))?;
    let mut blender = Blender {
        comparer: Comparer::new(ifc),
        clash: Default::default(),
    };
    let slots = 0..records.iter().map(|each| each.values.len()).max()?;
    let merged: Vec<[Value; 2]> = slots
        .map(|slot| blender.value(records.each_ref().map(|each| each.get(slot))))
        .collect();
    let [with_ours, with_theirs] = [0, 1].map(|side| {
        Value::Record(Record::new(
            ours.class.clone(),
            merged.iter().map(|each| each[side].clone()).collect(),
            Vec::new(),
        ))
    });
    Some(Blend {
        ours: with_ours,
        theirs: with_theirs,
        clash: (!blender.clash[0].is_empty()).then(|| blender.clash.map(Value::list)),
    })
}
