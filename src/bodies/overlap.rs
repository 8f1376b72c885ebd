//! How far two bodies reach into each other, or how close they come.
//!
//! Each face of the space that two bodies share is a whole triangle of one, or ends where two
//! triangles meet. So lines through those places find that space, also where one body is within the
//! other or both coincide. Further lines then measure it. No boolean operation is needed, so a mesh
//! may have cracks.

use nalgebra::Vector3;

use super::likeness::distance;
use super::solid::{Line, NOISE, Solid, Stretch};
use super::tree::penetration;
use super::{Bounds, Point};

/// The deepest of this many places stands for the overlap.
const MOST_PLACES: usize = 64;

type Triangle = [Point; 3];

pub struct Overlap {
    /// A point in both bodies.
    pub point: Point,
    /// Of the shared space through that point, along the axes of the smaller body.
    pub size: Vector3<f64>,
    /// Its least width there.
    pub depth: f64,
}

/// `None` if the bodies share no space that is wider than the tolerance.
pub fn overlap(mut solids: [&Solid; 2], tolerance: f64) -> Option<Overlap> {
    let [one, other] = solids;
    let are_apart_in = |solid: &Solid| {
        let [one, other] = solids.map(|each| each.body.bounds_in(&solid.body.frame));
        penetration(&one, &other) <= tolerance
    };
    if penetration(&one.bounds, &other.bounds) <= tolerance || solids.into_iter().any(are_apart_in)
    {
        return None;
    }
    solids.sort_by(|a, b| a.body.volume().total_cmp(&b.body.volume()));
    let places = probes(solids).flat_map(|line| {
        let stretches = solids[0].inside(line).and_then(|first| {
            let second = solids[1].inside(line)?;
            Some(shared(&first, &second))
        });
        let stretches = stretches.into_iter().flatten();
        let wide = stretches.filter(move |(from, to)| to - from > tolerance);
        wide.filter_map(move |stretch| {
            measure(solids, line.middle(stretch), line.direction, tolerance)
        })
    });
    places
        .take(MOST_PLACES)
        .max_by(|a, b| a.depth.total_cmp(&b.depth))
        .or_else(|| surface_within(solids[0], solids[1], tolerance))
        .or_else(|| surface_within(solids[1], solids[0], tolerance))
}

/// A surface that encloses nothing shares no space, but it can still run through a solid.
fn surface_within(surface: &Solid, solid: &Solid, tolerance: f64) -> Option<Overlap> {
    let mut ends = Vec::new();
    let mut deepest = (tolerance, None);
    for triangle in surface.triangles_near(&solid.bounds, -tolerance) {
        for line in lines_in(triangle, solid) {
            let inside = solid.inside(line).unwrap_or_default();
            for stretch @ (from, to) in shared(&inside, &[line.within(triangle)]) {
                let point = line.middle(stretch);
                let reach = (to - from) / 2.0;
                let faces = solid.triangles_near(&Bounds::around([point]), reach);
                let depth = faces
                    .map(|face| distance(point, &face))
                    .fold(reach, f64::min);
                if depth <= tolerance || !solid.encloses(point) {
                    continue;
                }
                ends.extend([from, to].map(|end| line.point + line.direction * end));
                if depth > deepest.0 {
                    deepest = (depth, Some(point));
                }
            }
        }
        if ends.len() > MOST_PLACES {
            break;
        }
    }
    let frame = &surface.body.frame;
    Some(Overlap {
        point: deepest.1?,
        size: Bounds::around(ends.iter().map(|end| frame.inverse_transform_point(end))).size(),
        depth: deepest.0,
    })
}

/// Lines in the plane of a triangle: one through its middle, and one across each seam with a solid.
fn lines_in(triangle @ [a, b, c]: Triangle, solid: &Solid) -> impl Iterator<Item = Line> {
    let middle = Line {
        point: a + ((b - a) + (c - a)) / 3.0,
        direction: b - a,
    };
    let faces = solid.triangles_near(&Bounds::around(triangle), NOISE);
    let seams = faces.filter_map(move |face| into_seam(triangle, face));
    seams
        .chain([middle])
        .filter_map(move |Line { point, direction }| {
            let normal = normal(triangle)?;
            let direction = (direction - normal * direction.dot(&normal)).try_normalize(1e-9)?;
            Some(Line { point, direction })
        })
}

fn normal([a, b, c]: Triangle) -> Option<Vector3<f64>> {
    (b - a).cross(&(c - a)).try_normalize(1e-14)
}

fn edges([a, b, c]: Triangle) -> [(Point, Point); 3] {
    [(a, b), (b, c), (c, a)]
}

/// Lines of which at least one runs through any space that the bodies share.
fn probes([one, other]: [&Solid; 2]) -> impl Iterator<Item = Line> {
    let near = move |from: &'_ Solid, to: &'_ Solid| -> Vec<Triangle> {
        from.triangles_near(&to.bounds, NOISE).collect()
    };
    let own = near(one, other);
    let through_faces = own.clone().into_iter().chain(near(other, one));
    let through_faces = through_faces.filter_map(|triangle @ [a, b, c]| {
        Some(Line {
            point: a + ((b - a) + (c - a)) / 3.0,
            direction: normal(triangle)?,
        })
    });
    let through_seams = own.into_iter().flat_map(move |triangle| {
        let others = other.triangles_near(&Bounds::around(triangle), NOISE);
        others.filter_map(move |each| into_seam(triangle, each))
    });
    through_faces.chain(through_seams)
}

/// The line that halves the angle where two triangles meet.
fn into_seam(one: Triangle, other: Triangle) -> Option<Line> {
    let normals = [normal(one)?, normal(other)?];
    let along = normals[0].cross(&normals[1]).try_normalize(1e-4)?;
    let place = |point: &Point| (point - one[0]).dot(&along);
    let cut = |triangle: Triangle, on: Point, normal: Vector3<f64>| {
        let points = edges(triangle).map(|(from, to)| {
            let [start, end] = [from, to].map(|each| (each - on).dot(&normal));
            if start.abs() <= NOISE {
                return Some(from);
            }
            (start * end < 0.0).then(|| from + (to - from) * (start / (start - end)))
        });
        let points = points.into_iter().flatten();
        let order = |a: &Point, b: &Point| place(a).total_cmp(&place(b));
        points.clone().min_by(order).zip(points.max_by(order))
    };
    let first = cut(one, other[0], normals[1])?;
    let second = cut(other, one[0], normals[0])?;
    let from = place(&first.0).max(place(&second.0));
    let to = place(&first.1).min(place(&second.1));
    (to - from > NOISE).then(|| Line {
        point: first.0 + along * ((from + to) / 2.0 - place(&first.0)),
        direction: (normals[0] + normals[1]).normalize(),
    })
}

fn shared(one: &[Stretch], other: &[Stretch]) -> Vec<Stretch> {
    let pairs = one.iter().flat_map(|a| other.iter().map(move |b| (a, b)));
    pairs
        .map(|(a, b)| (a.0.max(b.0), a.1.min(b.1)))
        .filter(|(from, to)| from < to)
        .collect()
}

/// Measures the shared space around a point in several directions, and moves to the middle of each.
fn measure(
    solids: [&Solid; 2],
    mut point: Point,
    probed: Vector3<f64>,
    tolerance: f64,
) -> Option<Overlap> {
    let [own, others] =
        solids.map(|solid| [0, 1, 2].map(|axis| solid.body.frame * Vector3::ith(axis, 1.0)));
    let mut width = |direction: Vector3<f64>| {
        let line = Line { point, direction };
        // Along a pipe with open ends, only the other body tells.
        let stretches = match solids.map(|solid| solid.inside(line)) {
            [Some(one), Some(other)] => shared(&one, &other),
            [one, other] => one.or(other)?,
        };
        let (from, to) = stretches
            .into_iter()
            .find(|&(from, to)| from <= 0.0 && to >= 0.0)?;
        point = line.middle((from, to));
        Some(to - from).filter(|&width| width > tolerance)
    };
    let mut depth = f64::INFINITY;
    for direction in others.into_iter().chain([probed]) {
        depth = depth.min(width(direction)?);
    }
    let size = Vector3::new(width(own[0])?, width(own[1])?, width(own[2])?);
    Some(Overlap {
        point,
        size,
        depth: depth.min(size.min()),
    })
}

/// The distance between two bodies that do not overlap, and a point where it is least. `None` if it
/// is `reach` or more.
pub fn gap([one, other]: [&Solid; 2], reach: f64) -> Option<(f64, Point)> {
    let mut least = reach - NOISE;
    let mut place = None;
    for first in one.triangles_near(&other.bounds, reach) {
        for second in other.triangles_near(&Bounds::around(first), least) {
            let corners = [(first, second), (second, first)]
                .into_iter()
                .flat_map(|(from, to)| from.map(|corner| (distance(corner, &to), corner)));
            let crossings = edges(first)
                .into_iter()
                .flat_map(|edge| edges(second).map(|each| between_edges(edge, each)));
            for (distance, point) in corners.chain(crossings.flatten()) {
                if distance < least {
                    (least, place) = (distance, Some(point));
                }
            }
        }
    }
    place.map(|point| (least, point))
}

/// `None` if two edges are nearest at an end of one.
fn between_edges((a, b): (Point, Point), (c, d): (Point, Point)) -> Option<(f64, Point)> {
    let across = (b - a).cross(&(d - c));
    let share = |other: Vector3<f64>| (c - a).cross(&other).dot(&across) / across.norm_squared();
    let shares = [share(d - c), share(b - a)];
    let are_within = shares.iter().all(|each| (0.0..=1.0).contains(each));
    are_within.then(|| {
        let point = a + (b - a) * shares[0];
        ((c + (d - c) * shares[1] - point).norm(), point)
    })
}
