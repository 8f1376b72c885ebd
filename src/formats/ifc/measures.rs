//! Which numbers of a model are measured in which of the project's units.

use std::sync::LazyLock;

use super::schema::{Class, Schema};
use crate::model::{Fields, Map, Record, Rescaling, Value, deeper};

/// What kind of amount, such as "area", goes with each name in the schema.
#[derive(Default)]
struct Kinds {
    units: Map<&'static str, &'static str>,
    types: Map<&'static str, &'static str>,
    /// For the name of an attribute, each class that declares it, with the kind.
    attributes: Map<&'static str, Vec<(&'static str, &'static str)>>,
}

static KINDS: LazyLock<Kinds> = LazyLock::new(|| {
    let mut kinds = Kinds::default();
    let lines = include_str!("schema/measures.txt").lines();
    for (keyword, line) in lines.filter_map(|line| line.split_once(' ')) {
        let (name, rest) = line.split_once(' ').unwrap_or_default();
        match (keyword, rest.split_once(' ')) {
            ("unit", _) => {
                kinds.units.insert(name, rest);
            }
            ("type", _) => {
                kinds.types.insert(name, rest);
            }
            ("attribute", Some((attribute, kind))) => {
                let classes = kinds.attributes.entry(attribute).or_default();
                classes.push((name, kind));
                // A plain quantity reads as its number, with its class as the type.
                if name.starts_with("IfcQuantity") {
                    kinds.types.insert(name, kind);
                }
            }
            _ => {}
        }
    }
    kinds
});

/// If a record has the second attribute, that is the unit of the first, and not the project's.
pub const OWN_UNITS: [(&str, &str); 6] = [
    ("ValueComponent", "UnitComponent"),
    ("DefiningValues", "DefiningUnit"),
    ("DefinedValues", "DefinedUnit"),
    ("Eastings", "TargetCRS"),
    ("Northings", "TargetCRS"),
    ("OrthogonalHeight", "TargetCRS"),
];

/// For an item such as `AREAUNIT`.
pub fn of_unit(item: &str) -> Option<&'static str> {
    KINDS.units.get(item).copied()
}

pub fn of_type(name: &str) -> Option<&'static str> {
    KINDS.types.get(name).copied()
}

pub fn of_attribute(class: &Class, attribute: &str) -> Option<&'static str> {
    let mut classes = KINDS.attributes.get(attribute)?.iter();
    classes.find_map(|&(declarer, kind)| class.is_a(declarer).then_some(kind))
}

/// The value with new numbers for its amounts of one kind. `None` if no number changes. `kind` is
/// what a bare number in this place measures.
pub fn rescaled(
    schema: &Schema,
    value: &Value,
    kind: Option<&str>,
    rescaling: &mut Rescaling,
) -> Option<Value> {
    let mut all = |items: &[Value]| {
        replaced(items, |_, item| {
            deeper(|| rescaled(schema, item, kind, rescaling))
        })
    };
    match value {
        Value::List(items) => all(items).map(Value::list),
        Value::Set(items) => all(items).map(Value::set),
        Value::Typed(typed) => {
            let kind = of_type(&typed.0).or(kind);
            let inner = rescaled(schema, &typed.1, kind, rescaling)?;
            Some(Value::typed(typed.0.clone(), inner))
        }
        Value::Record(record) => {
            if let Some(known) = rescaling.records.get(&record.digest()) {
                return known.clone();
            }
            let new = deeper(|| rescaled_record(schema, &record.open(), rescaling));
            rescaling.records.insert(record.digest(), new.clone());
            new
        }
        Value::Length(number) => rescaling.number(kind?, *number).map(Value::Length),
        other => rescaling.number(kind?, other.as_number()?).map(Value::Real),
    }
}

fn rescaled_record(schema: &Schema, record: &Fields, rescaling: &mut Rescaling) -> Option<Value> {
    let class = schema.known_class(&record.class)?;
    let field = |name: &str| class.slot(name).map(|slot| record.get(slot));
    let has = |name: &str| field(name).is_some_and(|value| !value.is_blank());
    let enumeration_has_unit = field("EnumerationReference")
        .and_then(Value::as_record)
        .is_some_and(|enumeration| !enumeration.open().get(2).is_blank());
    if has("Unit") || enumeration_has_unit {
        return None;
    }
    // The parameter of a circle or an ellipse is an angle.
    let is_arc = field("BasisCurve")
        .and_then(Value::as_record)
        .and_then(|curve| schema.known_class(&curve.open().class))
        .is_some_and(|curve| curve.is_a("IfcConic"));
    let values = replaced(&record.values, |slot, value| {
        let name = &*class.attributes.get(slot)?.name;
        if OWN_UNITS.iter().any(|&(of, unit)| of == name && has(unit)) {
            return None;
        }
        let kind = match name {
            "Trim1" | "Trim2" if is_arc => Some("angle"),
            _ => of_attribute(class, name),
        };
        rescaled(schema, value, kind, rescaling)
    });
    let decorations = replaced(&record.decorations, |_, value| {
        rescaled(schema, value, None, rescaling)
    });
    (values.is_some() || decorations.is_some()).then(|| {
        Value::Record(Record::new(
            record.class.clone(),
            values.unwrap_or_else(|| record.values.clone()),
            decorations.unwrap_or_else(|| record.decorations.clone()),
        ))
    })
}

/// The values with what `replace` gives in place of some. `None` if it gives nothing.
fn replaced(
    values: &[Value],
    mut replace: impl FnMut(usize, &Value) -> Option<Value>,
) -> Option<Vec<Value>> {
    let mut result = None;
    for (place, value) in values.iter().enumerate() {
        if let Some(new) = replace(place, value) {
            result.get_or_insert_with(|| values.to_vec())[place] = new;
        }
    }
    result
}
