//! Where the axes of objects stand in the building, in metres. No mesh is needed for that.

use std::cell::RefCell;

use nalgebra::{Isometry3, Translation3, UnitQuaternion, Vector3};

use crate::geometry::{Frame, rounded};
use crate::model::{Map, Model, Poid, Value, deeper};
use crate::operations::placement::PLACEMENT;

/// A rigid motion. As a frame, it leads from an object's own axes to the project's.
pub type Motion = Isometry3<f64>;

/// A turn counts by how far it takes a point at this many metres.
const REACH: f64 = 10.0;

/// How far two frames are apart in their origins, and in their turns.
pub fn gaps(one: &Motion, other: &Motion) -> [f64; 2] {
    let turn = one.rotation.inverse() * other.rotation;
    [
        (one.translation.vector - other.translation.vector).norm(),
        2.0 * REACH * turn.imag().norm(),
    ]
}

pub fn are_near(one: &Motion, other: &Motion, tolerance: f64) -> bool {
    gaps(one, other).iter().all(|&gap| gap <= tolerance)
}

/// How far a rotation turns about the vertical, in degrees, and whether it tilts too.
pub fn turn_and_tilt(rotation: UnitQuaternion<f64>) -> (f64, bool) {
    let x = rotation * Vector3::x();
    (
        rounded(x.y.atan2(x.x).to_degrees(), 3) + 0.0,
        (rotation * Vector3::z()).xy().norm() > 1e-4,
    )
}

fn metres(model: &Model) -> f64 {
    model.domain.conventions.metres.unwrap_or(1.0)
}

/// `None` if the directions span no plane.
pub(super) fn from_axes(origin: Vector3<f64>, z: Vector3<f64>, x: Vector3<f64>) -> Option<Motion> {
    let z = z.try_normalize(1e-12)?;
    let y = z.cross(&x).try_normalize(1e-12)?;
    let turn = UnitQuaternion::from_basis_unchecked(&[y.cross(&z), y, z]);
    Some(Motion::from_parts(Translation3::from(origin), turn))
}

/// A placement's frame within its parent's.
pub fn local_frame(model: &Model, placement: &Value) -> Option<Motion> {
    let Frame { origin, z, x } = model.domain.placing.read(placement)?.frame;
    let origin = Vector3::from(origin) * metres(model);
    // An x direction that is left out is the y axis, where z takes its place.
    from_axes(origin, z.into(), x.into()).or_else(|| from_axes(origin, z.into(), Vector3::y()))
}

/// The placement with another frame within its parent's.
pub fn with_local_frame(model: &Model, placement: &Value, local: &Motion) -> Option<Value> {
    let placing = &model.domain.placing;
    let tidy = |vector: Vector3<f64>, decimals| vector.map(|it| rounded(it, decimals)).into();
    let mut frame = placing.read(placement)?.frame;
    frame.origin = tidy(local.translation.vector / metres(model), 9);
    if gaps(&local_frame(model, placement)?, local)[1] > 1e-9 {
        frame.z = tidy(local * Vector3::z(), 14);
        frame.x = tidy(local * Vector3::x(), 14);
    }
    placing.moved(placement, frame)
}

/// The frame of a placement, or of the parent that one names. `of_object` gives that of an object.
/// `None` for a place on a grid or an alignment.
pub fn frame_of(
    model: &Model,
    placement: &Value,
    of_object: impl FnOnce(&Poid) -> Option<Motion>,
) -> Option<Motion> {
    let mut frame = Motion::identity();
    let mut value = placement.clone();
    loop {
        match &value {
            Value::Null => return Some(frame),
            Value::Part(part) => return Some(of_object(&part.0)? * frame),
            _ => frame = local_frame(model, &value)? * frame,
        }
        value = model.domain.placing.read(&value)?.parent;
    }
}

/// The nearest object that a placement is relative to.
pub fn parent_of(model: &Model, placement: &Value) -> Option<Poid> {
    let mut value = placement.clone();
    loop {
        if let Value::Part(part) = &value {
            return Some(part.0.clone());
        }
        value = model.domain.placing.read(&value)?.parent;
    }
}

/// The frames of one model's objects.
pub struct Frames<'a> {
    model: &'a Model,
    known: RefCell<Map<Poid, Option<Motion>>>,
}

impl<'a> Frames<'a> {
    pub fn new(model: &'a Model) -> Self {
        Self {
            model,
            known: RefCell::default(),
        }
    }

    pub fn of(&self, id: &Poid) -> Option<Motion> {
        if let Some(known) = self.known.borrow().get(id) {
            return *known;
        }
        // This entry ends a cycle.
        self.known.borrow_mut().insert(id.clone(), None);
        let placement = self.model.feature(id, PLACEMENT)?;
        let frame = frame_of(self.model, placement, |id| deeper(|| self.of(id)));
        self.known.borrow_mut().insert(id.clone(), frame);
        frame
    }
}
