//! The units that a project assigns.

use std::sync::Arc;

use super::measures;
use crate::model::{Fields, Object, Scale, Unit, Value};
use crate::text;

pub const ASSIGNMENT: &str = "IfcUnitAssignment";
const DERIVED: &str = "IfcDerivedUnit";
const SI: &str = "IfcSIUnit";

/// Each prefix with its power of ten.
const PREFIXES: [(&str, i32); 16] = [
    ("EXA", 18),
    ("PETA", 15),
    ("TERA", 12),
    ("GIGA", 9),
    ("MEGA", 6),
    ("KILO", 3),
    ("HECTO", 2),
    ("DECA", 1),
    ("DECI", -1),
    ("CENTI", -2),
    ("MILLI", -3),
    ("MICRO", -6),
    ("NANO", -9),
    ("PICO", -12),
    ("FEMTO", -15),
    ("ATTO", -18),
];

/// Units that exporters name in many ways, by kind and size.
const COMMON: [(&str, f64, &str); 5] = [
    ("length", 0.3048, "feet"),
    ("length", 0.0254, "inches"),
    ("area", 0.3048 * 0.3048, "square feet"),
    ("volume", 0.3048 * 0.3048 * 0.3048, "cubic feet"),
    ("angle", std::f64::consts::PI / 180.0, "degrees"),
];

pub fn of_project(objects: &[Object]) -> Vec<Unit> {
    let assignment = objects
        .iter()
        .find(|object| object.class() == "IfcProject")
        .and_then(|project| Some(project.get("UnitsInContext")?.as_record()?.open()));
    assignment.map_or_else(Vec::new, |assignment| {
        let members = assignment.get(0).members();
        members.iter().filter_map(read).collect()
    })
}

pub fn read(value: &Value) -> Option<Unit> {
    let unit = open(value)?;
    if &*unit.class == "IfcMonetaryUnit" {
        return Some(Unit {
            kind: Unit::MONEY.to_owned(),
            name: unit.get(0).as_text()?.trim().to_owned(),
            scale: None,
        });
    }
    let kind = match unit.get(1).as_text()? {
        "USERDEFINED" => unit.get(2).as_text()?.to_owned(),
        item => measures::of_unit(item).map_or_else(|| item.to_lowercase(), str::to_owned),
    };
    let scale = scale(&unit).filter(|scale| scale.size.is_normal() && scale.zero.is_finite());
    let common = COMMON.iter().find(|&&(of, size, _)| {
        of == kind && scale.is_some_and(|scale| Unit::is_same_size(of, size, scale.size))
    });
    Some(Unit {
        name: common.map_or_else(|| name(&unit), |&(_, _, name)| name.to_owned()),
        kind,
        scale,
    })
}

/// The size in SI units of a unit that is not derived from others.
pub fn size_of(unit: &Value) -> Option<f64> {
    let (factor, base) = base_of(&open(unit)?)?;
    Some(factor * si_size(&base)?)
}

/// A unit's attributes. A complex instance has them in parts, one for each class.
fn open(unit: &Value) -> Option<Arc<Fields>> {
    let fields = unit.as_record()?.open();
    if !fields.class.is_empty() {
        return Some(fields);
    }
    let part = |class: &str| {
        fields.values.iter().find_map(|value| match value {
            Value::Typed(part) if part.0.eq_ignore_ascii_case(class) => Some(part.1.members()),
            _ => None,
        })
    };
    let (class, own) = [SI, "IfcConversionBasedUnit", "IfcContextDependentUnit"]
        .into_iter()
        .find_map(|class| Some((class, part(class)?)))?;
    Some(Arc::new(Fields {
        class: class.into(),
        values: [part("IfcNamedUnit")?, own].concat(),
        decorations: Vec::new(),
    }))
}

/// The unit at the end of a chain of conversions, and how many of it make this one.
fn base_of(unit: &Arc<Fields>) -> Option<(f64, Arc<Fields>)> {
    let mut base = unit.clone();
    let mut factor = 1.0;
    while base.class.starts_with("IfcConversionBasedUnit") {
        let conversion = base.get(3).as_record()?.open();
        factor *= conversion.get(0).as_number()?;
        base = open(conversion.get(1))?;
    }
    Some((factor, base))
}

fn si_size(unit: &Fields) -> Option<f64> {
    let name = unit.get(3).as_text().filter(|_| &*unit.class == SI)?;
    let prefix = PREFIXES
        .iter()
        .find(|&&(name, _)| Some(name) == unit.get(2).as_text())
        .map_or(0, |&(_, power)| power);
    // The prefix applies before the power: a square millimetre is 1e-6 square metres.
    Some(10_f64.powi(match name {
        "SQUARE_METRE" => 2 * prefix,
        "CUBIC_METRE" => 3 * prefix,
        "GRAM" => prefix - 3,
        _ => prefix,
    }))
}

/// The units of which a derived unit is the product, each with its exponent.
fn elements(derived: &Fields) -> impl Iterator<Item = Option<(Value, f64)>> {
    derived.get(0).members().iter().map(|element| {
        let element = element.as_record()?.open();
        Some((element.get(0).clone(), element.get(1).as_number()?))
    })
}

fn scale(unit: &Arc<Fields>) -> Option<Scale> {
    let (factor, base) = base_of(unit)?;
    let base_size = if &*base.class == DERIVED {
        let sizes = elements(&base).map(|element| {
            let (unit, exponent) = element?;
            Some(size_of(&unit)?.powf(exponent))
        });
        sizes.product::<Option<f64>>()?
    } else {
        si_size(&base)?
    };
    let size = factor * base_size;
    let is_celsius = base.get(3).as_text() == Some("DEGREE_CELSIUS");
    let base_zero = if is_celsius { 273.15 } else { 0.0 };
    let offset = unit.get(4).as_number().unwrap_or(0.0);
    Some(Scale {
        size,
        zero: base_zero - offset * size,
    })
}

fn name(unit: &Arc<Fields>) -> String {
    if &*unit.class == DERIVED {
        let parts = elements(unit).flatten().filter_map(|(unit, exponent)| {
            let name = own_name(&*open(&unit)?);
            Some(match exponent {
                1.0 => name,
                _ => format!("{name}^{}", text::number(exponent)),
            })
        });
        let mut parts: Vec<String> = parts.collect();
        parts.sort_by_key(|part| (part.contains("^-"), part.clone()));
        return parts.join(" × ");
    }
    let own = own_name(unit);
    match base_of(unit) {
        Some((factor, base)) if !Arc::ptr_eq(&base, unit) => {
            let amount = format!("{} {}", text::number(factor), own_name(&base));
            format!("{own} ({})", amount.trim_end())
        }
        _ if &*unit.class != SI || own.ends_with(['s', 'x', 'z']) => own,
        _ => format!("{own}s"),
    }
}

/// "square millimetre"
fn own_name(unit: &Fields) -> String {
    let text = |slot: usize| unit.get(slot).as_text().unwrap_or_default().to_lowercase();
    if &*unit.class != SI {
        return text(2);
    }
    match text(3).split_once('_') {
        Some(("degree", _)) => format!("{}degrees Celsius", text(2)),
        Some((power, base)) => format!("{power} {}{base}", text(2)),
        None => text(2) + &text(3),
    }
}
