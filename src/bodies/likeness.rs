//! Whether two bodies are the same, however their surfaces are cut into triangles.

use nalgebra::{Isometry3, Translation3};

use super::{Body, Bounds, Point};
use crate::model::{Pair, Set};

/// In metres, unless the project says otherwise.
pub const TOLERANCE: f64 = 1e-4;

/// No more pairs of a point and a triangle are tried. Beyond that, box, area and volume decide.
const MOST_TRIES: usize = 20_000_000;

#[derive(Clone, Copy)]
pub enum Likeness {
    Same,
    /// The same shape, after this motion.
    Moved(Isometry3<f64>),
    Reshaped,
}

pub fn likeness(bodies: Pair<&Body>, tolerance: f64) -> Likeness {
    let Pair { old, new } = bodies;
    if !have_same_amounts(bodies, tolerance) {
        return Likeness::Reshaped;
    }
    if coincide(bodies, tolerance) {
        return Likeness::Same;
    }
    // An exporter may put the axes anywhere, so those are only the second guess.
    let shift = Translation3::from(new.bounds().centre() - old.bounds().centre());
    let motions = [
        shift.into(),
        new.frame * old.frame.inverse(),
        with_centres(bodies),
    ];
    let fits = |motion: &Isometry3<f64>| coincide(Pair::new(&old.moved(motion), new), tolerance);
    motions
        .into_iter()
        .find(fits)
        .map_or(Likeness::Reshaped, Likeness::Moved)
}

/// The turn of the axes, where the body has also moved against them.
fn with_centres(bodies: Pair<&Body>) -> Isometry3<f64> {
    let frames = bodies
        .map(|body| body.frame * Translation3::from(body.bounds_in(&body.frame).centre().coords));
    frames.new * frames.old.inverse()
}

/// Whether area and volume differ by no more than moving the surface by the tolerance can explain.
fn have_same_amounts(bodies: Pair<&Body>, tolerance: f64) -> bool {
    let edges: f64 = bodies
        .old
        .corners()
        .map(|[a, b, c]| (b - a).norm() + (c - b).norm() + (a - c).norm())
        .sum();
    let areas = bodies.map(Body::area);
    let has_same_area = (areas.old - areas.new).abs() <= 2.0 * tolerance * edges;
    // Faces within a body, as between the layers of a wall, add to its area alone.
    has_same_area
        || (bodies.old.volume() - bodies.new.volume()).abs()
            <= tolerance * areas.old.min(areas.new) / 4.0
}

fn coincide(Pair { old, new }: Pair<&Body>, tolerance: f64) -> bool {
    let is_near = |(one, other): (&Point, &Point)| (one - other).norm() <= tolerance;
    if old.triangles == new.triangles && old.points.iter().zip(&new.points).all(is_near) {
        return true;
    }
    old.bounds().deviation(&new.bounds()) <= tolerance
        && lies_on(old, new, tolerance)
        && lies_on(new, old, tolerance)
}

/// Whether each corner of a body is on the surface of another.
fn lies_on(body: &Body, other: &Body, tolerance: f64) -> bool {
    let cell = |point: &Point| {
        point
            .coords
            .map(|each| (each * 2.0 / tolerance).round() as i64)
    };
    let mut known: Set<_> = other.points.iter().map(cell).collect();
    let triangles: Vec<([Point; 3], Bounds)> = other
        .corners()
        .map(|corners| (corners, Bounds::around(corners)))
        .collect();
    let strays = body.points.iter().filter(|point| known.insert(cell(point)));
    strays
        .take(MOST_TRIES / triangles.len().max(1))
        .all(|&point| {
            let spot = Bounds::around([point]);
            let mut near = triangles
                .iter()
                .filter(|(_, bounds)| bounds.holds(&spot, tolerance));
            near.any(|(corners, _)| distance(point, corners) <= tolerance)
        })
}

/// From a point to a triangle.
pub(super) fn distance(point: Point, &[a, b, c]: &[Point; 3]) -> f64 {
    let edges = [(a, b), (b, c), (c, a)];
    if let Some(normal) = (b - a).cross(&(c - a)).try_normalize(1e-18)
        && edges
            .iter()
            .all(|(from, to)| (to - from).cross(&(point - from)).dot(&normal) >= 0.0)
    {
        return (point - a).dot(&normal).abs();
    }
    let to_edge = |(from, to): (Point, Point)| {
        let along = to - from;
        let share = ((point - from).dot(&along) / along.norm_squared().max(f64::MIN_POSITIVE))
            .clamp(0.0, 1.0);
        (point - (from + along * share)).norm()
    };
    edges.map(to_edge).into_iter().fold(f64::INFINITY, f64::min)
}
