//! Local placements as IFC writes them.

use crate::geometry::{Frame, Vector, rounded};
use crate::model::{Fields, Placement, Placing, Record, Value, deeper};

const FLAT_AXES: &str = "IfcAxis2Placement2D";
const SPATIAL_AXES: &str = "IfcAxis2Placement3D";

fn vector(value: &Value) -> Option<Vector> {
    let numbers = value.as_record()?.open().get(0).as_numbers()?;
    Some(std::array::from_fn(|axis| {
        numbers.get(axis).copied().unwrap_or(0.0)
    }))
}

/// Axes with their defaults spelled out, as some tools write them whenever they touch a placement.
pub fn canonical_axes(axes: &Fields) -> Option<Value> {
    let defaults: &[Vector] = match &*axes.class {
        SPATIAL_AXES => &[Frame::WORLD.z, Frame::WORLD.x],
        FLAT_AXES => &[Frame::WORLD.x],
        _ => return None,
    };
    let directions = (1..)
        .zip(defaults)
        .map(|(slot, &default)| match axes.get(slot) {
            Value::Null => Some(Value::lengths(&default)),
            given => vector(given).map(|vector| Value::lengths(&vector)),
        });
    let parts: Option<Vec<Value>> = [Some(axes.get(0).clone())]
        .into_iter()
        .chain(directions)
        .collect();
    parts.map(Value::list)
}

/// The same as a record, so that spelling the defaults out is no turn.
pub fn with_all_axes(value: &Value) -> Option<Value> {
    let axes = value.as_record()?.open();
    let size = if &*axes.class == FLAT_AXES { 2 } else { 3 };
    let canonical = canonical_axes(&axes)?;
    let mut values = vec![axes.get(0).clone()];
    for direction in &canonical.members()[1..] {
        let numbers = direction.members()[..size].iter().cloned();
        values.push(Value::record("IfcDirection", vec![Value::list(numbers)]));
    }
    Some(Value::record(axes.class.clone(), values))
}

pub struct Placements;

impl Placing for Placements {
    fn read(&self, value: &Value) -> Option<Placement> {
        let record = value.as_record()?.open();
        if &*record.class != "IfcLocalPlacement" {
            return None;
        }
        let axes = record.get(1).as_record()?.open();
        let (z, x) = match &*axes.class {
            SPATIAL_AXES => (vector(axes.get(1)), vector(axes.get(2))),
            FLAT_AXES => (None, vector(axes.get(1))),
            _ => return None,
        };
        let frame = Frame {
            origin: vector(axes.get(0))?,
            z: z.unwrap_or(Frame::WORLD.z),
            x: x.unwrap_or(Frame::WORLD.x),
        };
        Some(Placement {
            frame,
            parent: record.get(0).clone(),
            is_flat: &*axes.class == FLAT_AXES,
        })
    }

    /// Directions that stay the same keep their records, or stay left out.
    fn moved(&self, value: &Value, frame: Frame) -> Option<Value> {
        let old = self.read(value)?;
        let record = value.as_record()?.open();
        let axes = record.get(1).as_record()?.open();
        let is_flat = old.is_flat && frame.origin[2] == 0.0 && frame.z == Frame::WORLD.z;
        let size = if is_flat { 2 } else { 3 };
        let written = |class: &str, vector: Vector| {
            Value::record(class, vec![Value::lengths(&vector[..size])])
        };
        let mut fields = axes.values.clone();
        fields[0] = written(
            "IfcCartesianPoint",
            frame.origin.map(|each| rounded(each, 12)),
        );
        if (frame.z, frame.x, is_flat) != (old.frame.z, old.frame.x, old.is_flat) {
            fields.truncate(1);
            if !is_flat {
                fields.push(written("IfcDirection", frame.z));
            }
            fields.push(written("IfcDirection", frame.x));
        }
        let class = if is_flat { FLAT_AXES } else { SPATIAL_AXES };
        Some(Value::Record(record.with(1, Value::record(class, fields))))
    }

    fn guides(&self, value: &Value) -> Vec<Record> {
        let Some(fields) = value.as_record().map(Record::open) else {
            return Vec::new();
        };
        let records = |value: &Value| {
            let members = value.members().iter();
            members.filter_map(Value::as_record).cloned().collect()
        };
        match &*fields.class {
            "IfcVirtualGridIntersection" => records(fields.get(0)),
            "IfcPointByDistanceExpression" => records(fields.get(4)),
            _ => fields
                .all()
                .flat_map(|each| deeper(|| self.guides(each)))
                .collect(),
        }
    }
}
