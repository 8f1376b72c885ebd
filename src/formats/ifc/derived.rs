//! Finds values that both sides of a merge changed to the same number for different reasons.
//!
//! If each side adds a wall to a bill that counted one, both write 2, and the result has three
//! walls. Such a value is right only if the result has all that it derives from as one side had it.

use std::collections::BTreeSet;

use super::measures;
use super::schema::{Class, Schema};
use super::tables::{self, HOST, NESTED_IN, NESTS, PART_OF};
use crate::model::{
    Comparer, Concern, Fate, Map, Model, ModelMerge, Name, Object, Poid, Quantity, Set, Side,
    Triple, Value, WarningKind, deeper, split_property,
};
use crate::operations::placement::PLACEMENT;
use crate::operations::{CONTAINER, GEOMETRY, MATERIAL, TYPE};
use crate::text::some_of;

/// Attributes that tools work out from other objects.
const CALCULATED: [(&str, &str); 9] = [
    ("IfcCostItem", "CostQuantities"),
    ("IfcCostItem", COST_VALUES),
    ("IfcTask", "TaskTime"),
    ("IfcConstructionResource", "Usage"),
    ("IfcConstructionResource", "BaseQuantity"),
    ("IfcConstructionResource", "BaseCosts"),
    ("IfcWorkControl", "Duration"),
    ("IfcWorkControl", "FinishTime"),
    ("IfcInventory", "CurrentValue"),
];
const COST_VALUES: &str = "CostValues";
const SEQUENCE: &str = "IfcRelSequence";

/// The features by which an object adds to the amounts of the one that they name.
const CONTRIBUTING: [&str; 8] = [
    HOST,
    PART_OF,
    NESTED_IN,
    CONTAINER,
    "IfcRelAssignsToControl",
    "IfcRelAssignsToGroup",
    "IfcRelAssignsToProcess",
    "IfcRelAssignsToResource",
];

/// The features that name what the times and costs of their object follow from.
const DEPENDING: [&str; 4] = [
    NESTS,
    SEQUENCE,
    "IfcRelAssignsToProcess",
    "IfcRelAssignsToControl",
];

/// What a value follows from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Basis {
    /// How many objects belong to its own.
    Members,
    /// The size of its object, less the openings, and of its parts.
    Size,
    /// The members, their amounts, and the tasks before it.
    Calculation,
}

/// `None` for a value that people type.
fn basis(class: &Class, feature: &str, value: &Value) -> Option<Basis> {
    let type_name = |value: &Value| match value {
        Value::Typed(typed) => Some(typed.0.clone()),
        Value::Record(record) => Some(record.open().class.clone()),
        _ => None,
    };
    let property = split_property(feature).map(|(_, name)| name);
    if property.is_none() && !is_calculated(class, feature) {
        return None;
    }
    let types: Vec<Name> = value.members().iter().filter_map(type_name).collect();
    let is_count = |name: &Name| ["IfcQuantityCount", "IfcCountMeasure"].contains(&&**name);
    if !types.is_empty() && types.iter().all(is_count) {
        return Some(Basis::Members);
    }
    let Some(property) = property else {
        return Some(Basis::Calculation);
    };
    let name = types.first()?;
    let is_amount = name.starts_with("IfcQuantity")
        || matches!(measures::of_type(name), Some("area" | "volume" | "mass"))
        || (property.starts_with("Total") && value.as_number().is_some());
    if property.starts_with("NumberOf") {
        Some(Basis::Members)
    } else {
        is_amount.then_some(Basis::Size)
    }
}

pub fn quantity(model: &Model, object: &Object, feature: &str) -> Option<Quantity> {
    let (_, name) = split_property(feature)?;
    let value = object.get(feature)?;
    let class = match value {
        Value::Typed(typed) => typed.0.clone(),
        other => other.as_record()?.open().class.clone(),
    };
    let is_amount = ["IfcQuantityArea", "IfcQuantityVolume", "IfcQuantityWeight"]
        .contains(&&*class)
        || matches!(measures::of_type(&class), Some("area" | "volume" | "mass"));
    // Openings leave a cross section as it is.
    let is_gross = name.contains("Gross") || name.contains("CrossSection");
    if &*class == "IfcQuantityLength" {
        let metres = model.domain.conventions.metres.unwrap_or(1.0);
        Some(Quantity::Length(
            model.main_value(value).as_number()? * metres,
        ))
    } else {
        is_amount.then_some(if is_gross {
            Quantity::Gross
        } else {
            Quantity::Net
        })
    }
}

fn is_calculated(class: &Class, feature: &str) -> bool {
    let mut rows = CALCULATED.iter();
    rows.any(|&(owner, attribute)| attribute == feature && class.is_a(owner))
}

pub fn coincidences(schema: &Schema, merge: &ModelMerge, merged: &Model) -> Vec<Concern> {
    let mut search = Search {
        schema,
        merge,
        merged,
        comparer: Comparer::across(merge.origin, merged),
        contributors: None,
    };
    let mut concerns = Vec::new();
    for change in merge.deltas.ours.changed() {
        let (Some(theirs), Some(object)) =
            (merge.deltas.theirs.get(&change.id), merged.get(&change.id))
        else {
            continue;
        };
        let doubtful: Vec<&str> = change
            .features
            .iter()
            .filter(|name| theirs.features.contains(name) && search.is_doubtful(object, name))
            .map(|name| split_property(name).map_or(&**name, |(_, property)| property))
            .collect();
        if !doubtful.is_empty() {
            concerns.push(Concern {
                kind: WarningKind::DerivedValue,
                message: format!(
                    "both sides gave {} the same {}, but after different edits. Work it out \
                     again for the edits together.",
                    merged.title(object),
                    some_of(doubtful, 4)
                ),
                objects: vec![change.id.clone()],
            });
        }
    }
    concerns
}

struct Search<'a> {
    schema: &'a Schema,
    merge: &'a ModelMerge<'a>,
    merged: &'a Model,
    comparer: Comparer<'a>,
    /// For each object, the changed ones that contribute to it, and by which feature.
    contributors: Option<Map<Poid, BTreeSet<(Poid, &'static str)>>>,
}

impl Search<'_> {
    fn is_doubtful(&mut self, object: &Object, feature: &str) -> bool {
        let class = tables::class_of(self.schema, object);
        let Some((result, basis)) = object
            .get(feature)
            .and_then(|value| Some((value, basis(&class, feature, value)?)))
        else {
            return false;
        };
        let values = self
            .merge
            .sides
            .with_origin(self.merge.origin)
            .map(|model| model.feature(&object.id, feature).unwrap_or(&Value::Null));
        self.has_agreed_part(values, result)
            && Side::BOTH
                .into_iter()
                .all(|side| self.has_other_basis(side, object, feature, basis))
    }

    /// Whether both sides changed some part of a value in the same way, and the result has that.
    fn has_agreed_part(&mut self, values: Triple<&Value>, result: &Value) -> bool {
        if self.comparer.same(values.origin, values.ours) {
            return false;
        }
        if self.comparer.same(values.ours, values.theirs) {
            return self.comparer.same(values.ours, result);
        }
        let parts = |value: &Value| match value {
            Value::Record(record) => record.open().values.clone(),
            other => other.as_items().unwrap_or_default().to_vec(),
        };
        let all = values.map(parts);
        // Where members came or went, one place holds different members.
        let is_resized = all.iter().any(|each| each.len() != all.origin.len());
        if values.origin.as_items().is_some() && is_resized {
            return false;
        }
        parts(result).iter().enumerate().any(|(place, result)| {
            let values = all
                .as_ref()
                .map(|parts| parts.get(place).unwrap_or(&Value::Null));
            // Sides that start the same record agree on its name, which derives from nothing.
            let is_label = result.as_text().is_some() && values.origin.is_blank();
            !is_label && deeper(|| self.has_agreed_part(values, result))
        })
    }

    /// Whether the result differs from a side in something that the feature derives from.
    fn has_other_basis(
        &mut self,
        side: Side,
        object: &Object,
        feature: &str,
        basis: Basis,
    ) -> bool {
        let id = &object.id;
        let own_features_differ = self.differing(side, id).iter().any(|name| match basis {
            Basis::Members => tables::stem(name) == NESTS,
            Basis::Size => {
                let was_there = self.merge.origin.feature(id, name).is_some();
                [GEOMETRY, MATERIAL, TYPE].contains(&&**name)
                    || (was_there && self.is_amount(object, name))
            }
            Basis::Calculation => **name == *feature || DEPENDING.contains(&tables::stem(name)),
        });
        own_features_differ
            || self.members_differ(side, object, feature, basis)
            || (basis == Basis::Calculation && self.sources_differ(side, object))
    }

    /// The features of an object in which the other side's edits took the result away from a side.
    fn differing(&mut self, side: Side, id: &Poid) -> Vec<Name> {
        if self.merge.deltas[side.other()].fate(id) == Fate::Unchanged {
            return Vec::new();
        }
        let objects = self.merge.sides[side].get(id).zip(self.merged.get(id));
        objects.map_or_else(Vec::new, |(own, merged)| {
            self.comparer.differing(own, merged)
        })
    }

    fn is_amount(&self, object: &Object, feature: &str) -> bool {
        let class = tables::class_of(self.schema, object);
        let value = object.get(feature).unwrap_or(&Value::Null);
        basis(&class, feature, value).is_some()
    }

    fn amounts_differ(&mut self, side: Side, id: &Poid, also: &[&str]) -> bool {
        let differing = self.differing(side, id);
        self.merged.get(id).is_some_and(|object| {
            let mut names = differing.iter();
            names.any(|name| also.contains(&&**name) || self.is_amount(object, name))
        })
    }

    fn members_differ(&mut self, side: Side, whole: &Object, feature: &str, basis: Basis) -> bool {
        let merge = self.merge;
        let contributors = self.contributors.get_or_insert_with(|| contributors(merge));
        let members = contributors.get(&whole.id).cloned().unwrap_or_default();
        members.iter().any(|(id, link)| {
            let is_counted = basis == Basis::Members && *link == CONTAINER;
            if !is_counted && !self.counts_towards(whole, feature, id, link) {
                return false;
            }
            let belongs = |model: &Model| {
                let value = model.feature(id, link);
                value.is_some_and(|value| {
                    value.refers_to(|target, _| wholes(model, target, link).contains(&whole.id))
                })
            };
            let shaping: &[&str] = match *link {
                HOST => &[GEOMETRY, PLACEMENT],
                _ => &[GEOMETRY],
            };
            match (belongs(merge.sides[side]), belongs(self.merged)) {
                (true, true) => basis != Basis::Members && self.amounts_differ(side, id, shaping),
                (before, now) => before != now,
            }
        })
    }

    fn counts_towards(&self, whole: &Object, feature: &str, member: &Poid, link: &str) -> bool {
        let value = whole.get(feature).unwrap_or(&Value::Null);
        let name = split_property(feature).map_or(feature, |(_, name)| name);
        let is_length = matches!(value, Value::Typed(typed) if &*typed.0 == "IfcQuantityLength");
        let is_product = || {
            let models = self.merge.sides;
            let found = models.iter().find_map(|model| model.get(member));
            found.is_some_and(|object| tables::class_of(self.schema, object).is_a("IfcProduct"))
        };
        match link {
            HOST => !is_length && !name.starts_with("Gross"),
            // The area of a storey does not follow from the furniture in it.
            CONTAINER => name.contains("Count") || name.starts_with("Total"),
            // Products give a cost item its quantities, and not its rates.
            _ if feature == COST_VALUES => !is_product(),
            _ => true,
        }
    }

    /// Whether amounts differ in the nested objects at any depth, or in what the object follows.
    fn sources_differ(&mut self, side: Side, object: &Object) -> bool {
        let mut open = Vec::new();
        let mut seen = Set::default();
        let follow = |object: &Object, features: &[&str], open: &mut Vec<Poid>| {
            for (name, value) in object.features() {
                if features.contains(&tables::stem(name)) {
                    value.references(&mut |id, _| open.push(id.clone()));
                }
            }
        };
        follow(object, &DEPENDING, &mut open);
        while let Some(id) = open.pop() {
            if id == object.id || !seen.insert(id.clone()) {
                continue;
            }
            if self.amounts_differ(side, &id, &[NESTS]) {
                return true;
            }
            if let Some(source) = self.merged.get(&id) {
                follow(source, &[NESTS], &mut open);
            }
        }
        false
    }
}

fn contributors(merge: &ModelMerge) -> Map<Poid, BTreeSet<(Poid, &'static str)>> {
    let mut found: Map<Poid, BTreeSet<_>> = Map::default();
    let changes = merge.deltas.iter().flat_map(|delta| delta.changed());
    for object in changes.flat_map(|change| change.old.iter().chain(&change.new)) {
        for link in CONTRIBUTING {
            if let Some(value) = object.get(link) {
                value.references(&mut |target, _| {
                    for whole in merge
                        .sides
                        .iter()
                        .flat_map(|side| wholes(side, target, link))
                    {
                        found
                            .entry(whole)
                            .or_default()
                            .insert((object.id.clone(), link));
                    }
                });
            }
        }
    }
    found
}

/// What an object adds to by a link to `target`. A space counts for its storey, and so for the
/// building.
fn wholes(model: &Model, target: &Poid, link: &str) -> Vec<Poid> {
    let mut wholes = vec![target.clone()];
    let mut last = target;
    while [PART_OF, CONTAINER].contains(&link)
        && let Some(parent) = model.feature(last, PART_OF).and_then(Value::as_object)
        && !wholes.contains(parent)
    {
        wholes.push(parent.clone());
        last = parent;
    }
    wholes
}
