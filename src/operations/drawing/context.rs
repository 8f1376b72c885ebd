//! The processing context: what the SET operations leave for those after them.

use std::collections::BTreeMap;

use crate::geometry::{Affine, Point, minus};
use crate::model::{Model, Poid};

/// It lasts for one change, so each side of a merge keeps its own.
#[derive(Clone)]
pub struct Context {
    /// The n of a drawing at 1:n.
    pub scale: f64,
    pub ucs: Affine,
    /// In millimetres. Without one, numbers are in the file's unit.
    pub natural_unit: Option<f64>,
    pub layer: Option<Poid>,
    /// The name of the default attribute of each kind.
    pub defaults: BTreeMap<&'static str, String>,
}

impl Default for Context {
    fn default() -> Self {
        Self {
            scale: 1.0,
            ucs: Affine::default(),
            natural_unit: None,
            layer: None,
            defaults: BTreeMap::new(),
        }
    }
}

/// A drawing without a unit is taken to be in millimetres.
fn millimetres(model: &Model) -> f64 {
    model
        .domain
        .conventions
        .metres
        .map_or(1.0, |metres| metres * 1e3)
}

impl Context {
    /// From the numbers in an operation to the coordinates of the file.
    pub fn to_file(&self, model: &Model) -> Affine {
        let factor = self
            .natural_unit
            .map_or(1.0, |unit| unit / millimetres(model));
        self.ucs
            .then(Affine::scaling(Point::default(), [factor; 2]))
    }

    /// From a point of the file to the numbers that an operation would take for it.
    pub fn of_file(&self, model: &Model, point: Point) -> Point {
        let map = self.to_file(model);
        let [origin, x, y] = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]].map(|each| map.point(each));
        // The context only turns, shifts and scales alike, so its axes stay at right angles.
        [x, y].map(|axis| {
            let axis = minus(axis, origin);
            let offset = minus(point, origin);
            (axis[0] * offset[0] + axis[1] * offset[1]) / (axis[0] * axis[0] + axis[1] * axis[1])
        })
    }

    /// A size on paper, in millimetres, as a length in the file.
    pub fn on_paper(&self, model: &Model, size: f64) -> f64 {
        size * self.scale / millimetres(model)
    }
}
