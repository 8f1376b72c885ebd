//! A mesh, and what it measures.

use nalgebra::{Isometry3, Point3, Vector3};

pub type Point = Point3<f64>;

#[derive(Clone)]
pub struct Body {
    pub points: Vec<Point>,
    /// Each faces outwards.
    pub triangles: Vec<[u32; 3]>,
    /// From the element's own axes to the project's.
    pub frame: Isometry3<f64>,
}

/// A box along the axes.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    pub low: Point,
    pub high: Point,
}

impl Bounds {
    pub fn around(points: impl IntoIterator<Item = Point>) -> Self {
        let empty = Self {
            low: Vector3::repeat(f64::INFINITY).into(),
            high: Vector3::repeat(f64::NEG_INFINITY).into(),
        };
        points.into_iter().fold(empty, |bounds, point| Self {
            low: bounds.low.inf(&point),
            high: bounds.high.sup(&point),
        })
    }

    pub fn centre(&self) -> Point {
        nalgebra::center(&self.low, &self.high)
    }

    pub fn size(&self) -> Vector3<f64> {
        self.high - self.low
    }

    /// How far the sides of two boxes are apart, at most.
    pub fn deviation(&self, other: &Self) -> f64 {
        (self.low - other.low)
            .amax()
            .max((self.high - other.high).amax())
    }

    pub fn holds(&self, other: &Self, slack: f64) -> bool {
        (self.low - other.low).max() <= slack && (other.high - self.high).max() <= slack
    }
}

impl Body {
    pub fn corners(&self) -> impl Iterator<Item = [Point; 3]> {
        let triangles = self.triangles.iter();
        triangles.map(|triangle| triangle.map(|corner| self.points[corner as usize]))
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::around(self.points.iter().copied())
    }

    /// The box along the axes of a frame, in that frame.
    pub fn bounds_in(&self, frame: &Isometry3<f64>) -> Bounds {
        Bounds::around(
            self.points
                .iter()
                .map(|point| frame.inverse_transform_point(point)),
        )
    }

    /// Along its own axes.
    pub fn size(&self) -> Vector3<f64> {
        self.bounds_in(&self.frame).size()
    }

    pub fn area(&self) -> f64 {
        self.corners()
            .map(|[a, b, c]| (b - a).cross(&(c - a)).norm() / 2.0)
            .sum()
    }

    pub fn volume(&self) -> f64 {
        // Measuring from the middle keeps the digits of a body on a map.
        let middle = self.bounds().centre();
        let sixfold = self
            .corners()
            .map(|[a, b, c]| (a - middle).dot(&(b - middle).cross(&(c - middle))));
        sixfold.sum::<f64>().abs() / 6.0
    }

    /// Whether its faces enclose a volume. Those of a closed surface cancel out.
    pub fn is_closed(&self) -> bool {
        let sum: Vector3<f64> = self
            .corners()
            .map(|[a, b, c]| (b - a).cross(&(c - a)))
            .sum();
        sum.norm() <= 0.01 * self.area() && self.volume() > 0.0
    }

    pub fn moved(&self, motion: &Isometry3<f64>) -> Self {
        Self {
            points: self.points.iter().map(|point| motion * point).collect(),
            triangles: self.triangles.clone(),
            frame: motion * self.frame,
        }
    }
}
