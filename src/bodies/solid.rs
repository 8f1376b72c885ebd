//! A body that can say where a line runs inside it.

use std::sync::{Arc, OnceLock};

use nalgebra::Vector3;

use super::tree::BoxTree;
use super::{Body, Bounds, Point};

/// Meshes have single precision, so faces that are closer than this lie on each other.
pub(super) const NOISE: f64 = 1e-5;

pub struct Solid {
    pub body: Arc<Body>,
    pub bounds: Bounds,
    /// Most bodies come near no other, and never need it.
    tree: OnceLock<BoxTree>,
}

/// A part of a line, by the distances of its ends from the line's point.
pub(super) type Stretch = (f64, f64);

#[derive(Clone, Copy)]
pub(super) struct Line {
    pub point: Point,
    /// Of length 1.
    pub direction: Vector3<f64>,
}

impl Line {
    pub fn middle(&self, (from, to): Stretch) -> Point {
        self.point + self.direction * (from + to) / 2.0
    }

    /// For a line in the plane of a triangle, through a point of it.
    pub fn within(&self, [a, b, c]: [Point; 3]) -> Stretch {
        let normal = (b - a).cross(&(c - a));
        let mut stretch = (f64::NEG_INFINITY, f64::INFINITY);
        for (from, to) in [(a, b), (b, c), (c, a)] {
            let inwards = normal.cross(&(to - from)).normalize();
            let slope = inwards.dot(&self.direction);
            let distance = inwards.dot(&(from - self.point)) / slope;
            if slope > 1e-9 {
                stretch.0 = stretch.0.max(distance);
            } else if slope < -1e-9 {
                stretch.1 = stretch.1.min(distance);
            }
        }
        stretch
    }

    fn meets(&self, bounds: &Bounds) -> bool {
        let (mut from, mut to) = (f64::NEG_INFINITY, f64::INFINITY);
        for axis in 0..3 {
            let (start, step) = (self.point[axis], self.direction[axis]);
            let low = (bounds.low[axis] - NOISE - start) / step;
            let high = (bounds.high[axis] + NOISE - start) / step;
            from = from.max(low.min(high));
            to = to.min(low.max(high));
        }
        from <= to
    }

    /// Where it passes through a triangle, with 1 if it enters there and -1 if it leaves.
    fn pierces(&self, [a, b, c]: [Point; 3]) -> Option<(f64, i32)> {
        let normal = (b - a).cross(&(c - a));
        let slope = normal.dot(&self.direction);
        let distance = normal.dot(&(a - self.point)) / slope;
        let spot = self.point + self.direction * distance;
        let is_within =
            |(from, to): (Point, Point)| (to - from).cross(&(spot - from)).dot(&normal) >= 0.0;
        (slope.abs() > 1e-14 && [(a, b), (b, c), (c, a)].into_iter().all(is_within))
            .then_some((distance, if slope < 0.0 { 1 } else { -1 }))
    }
}

impl Solid {
    pub fn new(body: Arc<Body>) -> Self {
        Self {
            bounds: body.bounds(),
            body,
            tree: OnceLock::new(),
        }
    }

    fn tree(&self) -> &BoxTree {
        let build = || BoxTree::new(self.body.corners().map(Bounds::around));
        self.tree.get_or_init(build)
    }

    fn triangle(&self, place: usize) -> [Point; 3] {
        self.body.triangles[place].map(|corner| self.body.points[corner as usize])
    }

    pub(super) fn triangles_near(
        &self,
        bounds: &Bounds,
        reach: f64,
    ) -> impl Iterator<Item = [Point; 3]> + use<'_> {
        let places = self.tree().near(bounds, reach);
        places.into_iter().map(|place| self.triangle(place))
    }

    /// One line cannot tell, since it may just run between two loose sheets.
    pub(super) fn encloses(&self, point: Point) -> bool {
        let slants = [
            [1.0, 1.0, 1.0],
            [1.0, -1.0, -1.0],
            [-1.0, 1.0, -1.0],
            [-1.0, -1.0, 1.0],
        ];
        let axes = [Vector3::x(), Vector3::y(), Vector3::z()];
        axes.into_iter()
            .chain(slants.map(Vector3::from))
            .all(|direction| {
                let direction = direction.normalize();
                let stretches = self.inside(Line { point, direction }).unwrap_or_default();
                stretches.iter().any(|&(from, to)| from < 0.0 && to > 0.0)
            })
    }

    /// The stretches of a line that are inside. `None` if it meets no face, or only one side of an
    /// open surface.
    pub(super) fn inside(&self, line: Line) -> Option<Vec<Stretch>> {
        // Buildings are full of round numbers, and a line through an edge would count two faces.
        let line = Line {
            point: line.point + Vector3::new(1.37e-7, 2.93e-7, 0.71e-7),
            ..line
        };
        let near = self.tree().find(|bounds| line.meets(bounds)).into_iter();
        let mut hits: Vec<_> = near
            .filter_map(|place| line.pierces(self.triangle(place)))
            .collect();
        if hits.is_empty() || hits.len() % 2 == 1 {
            return None;
        }
        hits.sort_by(|a, b| a.0.total_cmp(&b.0));
        // The items of one body may overlap, so this counts how many the line is in. If faces point
        // the wrong way, entering and leaving just take turns.
        let is_oriented = hits.iter().map(|hit| hit.1).sum::<i32>() == 0;
        let mut stretches: Vec<Stretch> = Vec::new();
        let mut count = 0;
        for (distance, step) in hits {
            match stretches.last_mut() {
                Some(last) if count != 0 || distance - last.1 < NOISE => last.1 = distance,
                _ => stretches.push((distance, distance)),
            }
            count = if is_oriented { count + step } else { 1 - count };
        }
        Some(stretches)
    }
}
