//! Where an element stands, relative to the placement of its parent.

use std::sync::Arc;

use crate::geometry::{Frame, Turn, Vector, rounded};
use crate::model::{Fields, Model, Object, Value};

pub const PLACEMENT: &str = "ObjectPlacement";

pub struct Placement {
    record: Arc<Fields>,
    axes: Arc<Fields>,
    pub frame: Frame,
}

fn vector(value: &Value) -> Option<Vector> {
    let numbers = value.as_record()?.open().get(0).as_numbers()?;
    Some(std::array::from_fn(|axis| {
        numbers.get(axis).copied().unwrap_or(0.0)
    }))
}

/// Axes with their defaults spelled out, as some tools write them whenever they touch a placement.
pub fn canonical_axes(axes: &Fields) -> Option<Value> {
    let defaults: &[Vector] = match &*axes.class {
        "IfcAxis2Placement3D" => &[Frame::WORLD.z, Frame::WORLD.x],
        "IfcAxis2Placement2D" => &[Frame::WORLD.x],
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

impl Placement {
    /// `None` for what is placed on a grid or along an alignment.
    pub fn read(value: &Value) -> Option<Self> {
        let record = value.as_record()?.open();
        let axes = record
            .get(1)
            .as_record()
            .filter(|_| &*record.class == "IfcLocalPlacement")?
            .open();
        let (z, x) = match &*axes.class {
            "IfcAxis2Placement3D" => (vector(axes.get(1)), vector(axes.get(2))),
            "IfcAxis2Placement2D" => (None, vector(axes.get(1))),
            _ => return None,
        };
        let frame = Frame {
            origin: vector(axes.get(0))?,
            z: z.unwrap_or(Frame::WORLD.z),
            x: x.unwrap_or(Frame::WORLD.x),
        };
        Some(Self {
            record,
            axes,
            frame,
        })
    }

    pub fn parent(&self) -> &Value {
        self.record.get(0)
    }

    fn is_flat(&self) -> bool {
        &*self.axes.class == "IfcAxis2Placement2D"
    }

    fn with(&self, frame: Frame) -> Value {
        let size = if self.is_flat() { 2 } else { 3 };
        let record = |class: &str, vector: Vector| {
            Value::record(class, vec![Value::lengths(&vector[..size])])
        };
        let mut axes = self.axes.values.clone();
        axes[0] = record(
            "IfcCartesianPoint",
            frame.origin.map(|each| rounded(each, 12)),
        );
        if (frame.z, frame.x) != (self.frame.z, self.frame.x) {
            axes.truncate(1);
            axes.extend(
                [frame.z, frame.x][3 - size..]
                    .iter()
                    .map(|&each| record("IfcDirection", each)),
            );
        }
        Value::Record(
            self.record
                .with(1, Value::record(self.axes.class.clone(), axes)),
        )
    }

    pub fn translated(&self, by: Vector) -> Option<Value> {
        let origin: Vector = std::array::from_fn(|axis| self.frame.origin[axis] + by[axis]);
        (origin.iter().all(|each: &f64| each.is_finite()) && (!self.is_flat() || by[2] == 0.0))
            .then(|| {
                self.with(Frame {
                    origin,
                    ..self.frame
                })
            })
    }

    pub fn rotated(&self, centre: [f64; 2], degrees: f64) -> Value {
        let turn = Turn::new(degrees);
        let Frame { origin, z, x } = self.frame;
        self.with(Frame {
            origin: turn.point(origin, centre),
            z: turn.direction(z),
            x: turn.direction(x),
        })
    }

    /// The turn about the vertical that leads to `other`, judged by the direction that is most
    /// nearly level.
    pub fn degrees_to(&self, other: &Self) -> f64 {
        let is_upright = self.frame.x[0].hypot(self.frame.x[1]) > 0.5 * self.frame.x[2].abs();
        let level = |frame: Frame| if is_upright { frame.x } else { frame.z };
        rounded(
            Turn::degrees_between(level(self.frame), level(other.frame)),
            10,
        )
    }

    pub fn offset_to(&self, other: &Self) -> Vector {
        std::array::from_fn(|axis| rounded(other.frame.origin[axis] - self.frame.origin[axis], 9))
    }
}

/// An object's origin in the coordinates of the whole model.
pub fn location(model: &Model, object: &Object) -> Option<Vector> {
    const LONGEST_CHAIN: usize = 100;
    let mut placement = Placement::read(object.get(PLACEMENT)?)?;
    let mut point = [0.0; 3];
    for _ in 0..LONGEST_CHAIN {
        point = placement.frame.locate(point);
        placement = match placement.parent() {
            Value::Null => return Some(point),
            Value::Part(part) => Placement::read(model.feature(&part.0, &part.1)?)?,
            record => Placement::read(record)?,
        };
    }
    None
}
