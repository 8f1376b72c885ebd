//! Moving and turning placements, in any format that has them.

use crate::geometry::{Frame, Turn, Vector, rounded};
use crate::model::{Model, Object, Placing, Value};

pub const PLACEMENT: &str = "ObjectPlacement";

/// `None` if the value is no placement, or cannot be moved that way.
pub fn translated(placing: &dyn Placing, value: &Value, by: Vector) -> Option<Value> {
    let placement = placing.read(value)?;
    let origin: Vector = std::array::from_fn(|axis| placement.frame.origin[axis] + by[axis]);
    let leaves_plane = placement.is_flat && by[2] != 0.0;
    if leaves_plane || !origin.iter().all(|each| each.is_finite()) {
        return None;
    }
    placing.moved(
        value,
        Frame {
            origin,
            ..placement.frame
        },
    )
}

/// Turned about the vertical. `None` if the value is no placement.
pub fn rotated(
    placing: &dyn Placing,
    value: &Value,
    centre: [f64; 2],
    degrees: f64,
) -> Option<Value> {
    let Frame { origin, z, x } = placing.read(value)?.frame;
    let turn = Turn::new(degrees);
    placing.moved(
        value,
        Frame {
            origin: turn.point(origin, centre),
            z: turn.direction(z),
            x: turn.direction(x),
        },
    )
}

/// The turn about the vertical from one frame to another, judged by the direction that is most
/// nearly level.
pub fn degrees_between(from: Frame, to: Frame) -> f64 {
    let x_is_level = from.x[0].hypot(from.x[1]) > 0.5 * from.x[2].abs();
    let level = |frame: Frame| if x_is_level { frame.x } else { frame.z };
    rounded(Turn::degrees_between(level(from), level(to)), 10)
}

pub fn offset_between(from: Frame, to: Frame) -> Vector {
    std::array::from_fn(|axis| rounded(to.origin[axis] - from.origin[axis], 9))
}

/// An object's origin in the coordinates of the whole model.
pub fn location(model: &Model, object: &Object) -> Option<Vector> {
    const LONGEST_CHAIN: usize = 100;
    let placing = &model.domain.placing;
    let mut placement = placing.read(object.get(PLACEMENT)?)?;
    let mut point = [0.0; 3];
    for _ in 0..LONGEST_CHAIN {
        point = placement.frame.locate(point);
        placement = match &placement.parent {
            Value::Null => return Some(point),
            Value::Part(part) => placing.read(model.feature(&part.0, &part.1)?)?,
            record => placing.read(record)?,
        };
    }
    None
}
