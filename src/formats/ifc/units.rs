//! The units in which a model is drawn.

use crate::model::{Object, Value};

const PREFIXES: [(&str, f64); 7] = [
    ("KILO", 1e3),
    ("HECTO", 1e2),
    ("DECA", 1e1),
    ("DECI", 1e-1),
    ("CENTI", 1e-2),
    ("MILLI", 1e-3),
    ("MICRO", 1e-6),
];

/// The size in SI units of the project's unit of a kind, such as `LENGTHUNIT`.
pub fn size(objects: &[Object], kind: &str) -> Option<f64> {
    let project = objects
        .iter()
        .find(|object| object.class() == "IfcProject")?;
    let assignment = project.get("UnitsInContext")?.as_record()?.open();
    let is_wanted = |unit: &&Value| {
        unit.as_record()
            .is_some_and(|unit| unit.open().get(1).as_text() == Some(kind))
    };
    size_of(assignment.get(0).members().iter().find(is_wanted)?)
}

pub fn size_of(unit: &Value) -> Option<f64> {
    let mut unit = unit.as_record()?.open();
    let mut size = 1.0;
    while &*unit.class != "IfcSIUnit" {
        let factor = unit.get(3).as_record()?.open();
        size *= factor.get(0).as_number()?;
        unit = factor.get(1).as_record()?.open();
    }
    let prefix = PREFIXES
        .iter()
        .find(|&&(name, _)| Some(name) == unit.get(2).as_text());
    // The prefix applies before the power: a square millimetre is 1e-6 square metres.
    let power = match unit.get(3).as_text() {
        Some("SQUARE_METRE") => 2,
        Some("CUBIC_METRE") => 3,
        _ => 1,
    };
    Some(size * prefix.map_or(1.0, |(_, factor)| factor.powi(power)))
}

/// A unit's name. Angles match loosely, since exporters round the size of a degree differently.
pub fn name(size: f64, base: &str) -> String {
    const NAMES: [(&str, f64, &str); 7] = [
        ("m", 1.0, "metres"),
        ("m", 1e-2, "centimetres"),
        ("m", 1e-3, "millimetres"),
        ("m", 0.3048, "feet"),
        ("m", 0.0254, "inches"),
        ("rad", 1.0, "radians"),
        ("rad", std::f64::consts::PI / 180.0, "degrees"),
    ];
    let tolerance = if base == "rad" { 1e-3 } else { 1e-7 };
    let known = NAMES
        .iter()
        .find(|&&(of, known, _)| of == base && (size / known - 1.0).abs() < tolerance);
    known.map_or_else(
        || format!("{} {base}", crate::text::number(size)),
        |&(_, _, name)| name.to_owned(),
    )
}
