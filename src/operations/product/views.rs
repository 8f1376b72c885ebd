//! What follows from a configuration: its rules, its sources in the catalogue, and its bill of
//! materials.

use std::collections::BTreeMap;

use super::{
    ATTRIBUTE, CATALOGUE, PART, PART_OF, PROTOTYPE, RULE, TYPE, UNITS, keys, lineage, linked,
    of_class, type_id,
};
use crate::model::{Model, NAME, Object, Poid, Subsystems, Value};

/// The parts for which a rule is checked once. It is checked in the subsystem of the first.
type RuleParts<'m> = Vec<&'m Object>;

/// Each rule with the parts that it applies to. A rule about types applies to each part of the
/// lowest of those types that has parts of all the other types around it. This is worked out each
/// time, so a rule from one branch also applies to the parts from another.
pub fn rules_of<'m>(
    model: &'m Model,
    subsystems: &Subsystems<'m>,
) -> Vec<(&'m Object, Vec<RuleParts<'m>>)> {
    let parts: Vec<_> = of_class(model, PART).collect();
    let cases = |rule: &'m Object| {
        let mut units: Vec<_> = linked(model, rule, UNITS).collect();
        if units.iter().all(|unit| unit.class() == PART) {
            units.sort_by_key(|unit| subsystems.above(unit).len());
            return if units.is_empty() {
                Vec::new()
            } else {
                vec![units]
            };
        }
        units.sort_by_key(|unit| std::cmp::Reverse(subsystems.above(unit).len()));
        let case = |&part: &&'m Object| {
            let above = subsystems.above(part);
            let around = || {
                above
                    .iter()
                    .copied()
                    .chain(above.iter().flat_map(|whole| subsystems.below(whole)))
            };
            units
                .iter()
                .map(|unit| around().find(|other| type_id(other) == Some(&unit.id)))
                .collect::<Option<RuleParts>>()
        };
        parts
            .iter()
            .filter(|part| type_id(part) == Some(&units[0].id))
            .filter_map(case)
            .collect()
    };
    of_class(model, RULE)
        .map(|rule| (rule, cases(rule)))
        .collect()
}

/// The first part of each configuration, with the types and prototypes that it uses.
pub fn sources_of(model: &Model) -> Vec<(&Object, Vec<&Object>)> {
    let subsystems = Subsystems::of(model);
    let sources = |root| {
        let used = subsystems
            .below(root)
            .into_iter()
            .flat_map(|part| lineage(model, part).skip(1));
        used.map(|entry| (&entry.id, entry))
            .collect::<BTreeMap<_, _>>()
            .into_values()
            .collect()
    };
    of_class(model, PART)
        .filter(|part| part.get(PART_OF).is_none())
        .map(|root| (root, sources(root)))
        .collect()
}

pub fn uses<'m>(model: &'m Model, root: &'m Object, entry: &Poid) -> bool {
    Subsystems::of(model)
        .below(root)
        .into_iter()
        .flat_map(|part| lineage(model, part))
        .any(|each| each.id == *entry)
}

/// For a copy, the path of its catalogue, and the entry as it was there.
pub fn origin_of(entry: &Object) -> Option<(&str, Object)> {
    let mut original = entry.clone();
    original.set(&CATALOGUE.into(), None);
    Some((entry.text(CATALOGUE)?, original))
}

/// Parts that are alike in all but their keys, which say where a part is.
#[derive(serde::Serialize)]
pub struct BillRow {
    pub count: usize,
    #[serde(rename = "type")]
    pub kind: String,
    pub prototype: Option<String>,
    pub attributes: BTreeMap<String, String>,
}

/// Of one subsystem, or of the whole model.
pub fn bill<'m>(model: &'m Model, root: Option<&'m Object>) -> Vec<BillRow> {
    let mut parts = root.map_or_else(
        || of_class(model, PART).collect(),
        |root| Subsystems::of(model).below(root),
    );
    parts.retain(|part| part.class() == PART);
    let mut counts = BTreeMap::new();
    for part in parts {
        let name = |feature| {
            linked(model, part, feature)
                .next()?
                .text(NAME)
                .map(str::to_owned)
        };
        let keys = keys(model, part);
        let mut attributes = BTreeMap::new();
        for (feature, value) in lineage(model, part).flat_map(Object::features) {
            if let Some(name) = feature
                .strip_prefix(ATTRIBUTE)
                .filter(|name| !keys.contains(name))
            {
                attributes
                    .entry(name.to_owned())
                    .or_insert_with(|| shown(value));
            }
        }
        let kind = name(TYPE)
            .or(part.text(NAME).map(str::to_owned))
            .unwrap_or_default();
        *counts
            .entry((kind, name(PROTOTYPE), attributes))
            .or_insert(0) += 1;
    }
    counts
        .into_iter()
        .map(|((kind, prototype, attributes), count)| BillRow {
            count,
            kind,
            prototype,
            attributes,
        })
        .collect()
}

fn shown(value: &Value) -> String {
    value
        .as_text()
        .map(str::to_owned)
        .or(value.as_number().map(crate::text::number))
        .unwrap_or_else(|| crate::language::print_value(value))
}
