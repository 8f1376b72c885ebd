//! Whether two bodies are the same, however their surfaces are cut into triangles.

use nalgebra::{Isometry3, Translation3, UnitQuaternion, Vector3};

use super::tree::BoxTree;
use super::{Body, Bounds, Point};
use crate::model::Pair;

/// In metres, unless the project says otherwise.
pub const TOLERANCE: f64 = 1e-4;

#[derive(Clone, Copy)]
pub enum Likeness {
    Same,
    /// The same shape, after this motion.
    Moved(Isometry3<f64>),
    Reshaped,
}

pub fn likeness(bodies: Pair<&Body>, tolerance: f64) -> Likeness {
    let Pair { old, new } = bodies;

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

/// Axes that were swapped for one another are no turn.
pub fn turn_of_reshaped(bodies: Pair<&Body>) -> UnitQuaternion<f64> {
    let rotation = bodies.new.frame.rotation * bodies.old.frame.rotation.inverse();
    let size = bodies.old.size();
    let seen = Pair::new(
        bodies.new.bounds_in(&bodies.old.frame).size(),
        bodies.new.size(),
    );
    if (seen.old - size).norm() <= (seen.new - size).norm() + 1e-3 {
        UnitQuaternion::identity()
    } else {
        rotation
    }
}

/// A body that grows at one end has not moved. So along each of its axes, this takes the end that
/// moved less, and nothing if the ends moved apart or together.
pub fn slide(bodies: Pair<&Body>, tolerance: f64) -> Vector3<f64> {
    let frame = &bodies.old.frame;
    let boxes = bodies.map(|body| body.bounds_in(frame));
    let along =
        (boxes.new.low - boxes.old.low).zip_map(&(boxes.new.high - boxes.old.high), |low, high| {
            let least = if low.abs() < high.abs() { low } else { high };
            if low * high > 0.0 && least.abs() > tolerance {
                least
            } else {
                0.0
            }
        });
    frame * along
}

fn coincide(Pair { old, new }: Pair<&Body>, tolerance: f64) -> bool {
    let is_near = |(one, other): (&Point, &Point)| (one - other).norm() <= tolerance;
    if old.triangles == new.triangles && old.points.iter().zip(&new.points).all(is_near) {
        return true;
    }
    old.bounds().deviation(&new.bounds()) <= tolerance && {
        let surfaces = [old, new].map(|body| Surface::new(body, tolerance));
        surfaces[0].lies_on(&surfaces[1]) && surfaces[1].lies_on(&surfaces[0])
    }
}

struct Surface {
    triangles: Vec<[Point; 3]>,
    tree: BoxTree,
    tolerance: f64,
}

impl Surface {
    fn new(body: &Body, tolerance: f64) -> Self {
        Self {
            triangles: body.corners().collect(),
            tree: BoxTree::new(body.corners().map(Bounds::around)),
            tolerance,
        }
    }

    fn triangles_at(&self, point: Point) -> impl Iterator<Item = &[Point; 3]> {
        let near = self.tree.near(&Bounds::around([point]), self.tolerance);
        let near = near.into_iter().map(|place| &self.triangles[place]);
        near.filter(move |triangle| distance(point, triangle) <= self.tolerance)
    }

    /// The corners of a hole lie on the face that it was cut from. So the middle of each triangle
    /// counts too.
    fn lies_on(&self, other: &Self) -> bool {
        let normal = |[a, b, c]: &[Point; 3]| (b - a).cross(&(c - a)).normalize();
        self.triangles.iter().all(|triangle| {
            let middle = Point::from(
                triangle
                    .iter()
                    .map(|corner| corner.coords)
                    .sum::<Vector3<f64>>()
                    / 3.0,
            );
            let mut points = triangle.iter().copied().chain([middle]);
            // Where two pieces of a body touch, as the layers of a wall do, there is no surface.
            let is_inner = || {
                self.triangles_at(middle)
                    .any(|each| normal(each).dot(&normal(triangle)) < -0.999)
            };
            points.all(|point| other.triangles_at(point).next().is_some()) || is_inner()
        })
    }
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
