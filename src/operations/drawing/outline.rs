//! Curves as runs of points, for filling and for pictures.

use std::f64::consts::TAU;

use super::body::{Body, point_of};
use crate::geometry::{Point, minus, plus, times};

const STEPS_PER_TURN: f64 = 64.0;

/// Around `centre`, where `u` and `v` are the half axes.
fn sweep(centre: Point, [u, v]: [Point; 2], from: f64, by: f64) -> impl Iterator<Item = Point> {
    let steps = (by.abs() / TAU * STEPS_PER_TURN)
        .ceil()
        .clamp(1.0, STEPS_PER_TURN) as usize;
    (0..=steps).map(move |step| {
        let angle = from + by * step as f64 / steps as f64;
        plus(centre, plus(times(u, angle.cos()), times(v, angle.sin())))
    })
}

/// The counter-clockwise angle between two angles. Equal ones are a full turn apart.
fn forward(from: f64, to: f64) -> f64 {
    Some((to - from).rem_euclid(TAU))
        .filter(|&by| by > 1e-12)
        .unwrap_or(TAU)
}

/// Each corner has the bulge of the segment that starts there.
fn polyline(corners: &[(Point, f64)], is_closed: bool) -> Vec<Point> {
    let mut run = Vec::from_iter(corners.first().map(|&(point, _)| point));
    let ends = corners
        .iter()
        .skip(1)
        .chain(corners.first().filter(|_| is_closed));
    for (&(from, bulge), &(to, _)) in corners.iter().zip(ends) {
        if bulge.abs() > 1e-9 {
            let chord = minus(to, from);
            let centre = plus(
                times(plus(from, to), 0.5),
                times([-chord[1], chord[0]], (1.0 - bulge * bulge) / (4.0 * bulge)),
            );
            let u = minus(from, centre);
            run.extend(sweep(centre, [u, [-u[1], u[0]]], 0.0, 4.0 * bulge.atan()).skip(1));
        } else {
            run.push(to);
        }
    }
    run
}

/// By de Boor's algorithm. If the number of knots is wrong, the points are joined as they are.
fn spline(body: &Body) -> Vec<Point> {
    let numbers = |code: i16| {
        body.groups
            .iter()
            .filter(|(own, _)| *own == code)
            .filter_map(|(_, value)| value.as_number())
            .collect::<Vec<_>>()
    };
    let points = body.points(10);
    let knots = numbers(40);
    let weights = numbers(41);
    let degree = body.flags(71).clamp(1, 16) as usize;
    if points.len() <= degree || knots.len() != points.len() + degree + 1 {
        return if points.is_empty() {
            body.points(11)
        } else {
            points
        };
    }
    let steps = 8 * points.len();
    let start = knots[degree];
    let end = knots[points.len()];
    let at = |step: usize| {
        let t = start + (end - start) * step as f64 / steps as f64;
        let span = knots
            .partition_point(|&knot| knot <= t)
            .saturating_sub(1)
            .clamp(degree, points.len() - 1);
        let weighted = |index: usize| {
            weights.get(index).map_or((points[index], 1.0), |&weight| {
                (times(points[index], weight), weight)
            })
        };
        let mut row: Vec<(Point, f64)> = (span - degree..=span).map(weighted).collect();
        for level in 1..=degree {
            for place in (level..=degree).rev() {
                let low = knots[span - degree + place];
                let high = knots[span + 1 + place - level];
                let share = if high > low {
                    (t - low) / (high - low)
                } else {
                    0.0
                };
                let (a, weight_a) = row[place - 1];
                let (b, weight_b) = row[place];
                row[place] = (
                    plus(times(a, 1.0 - share), times(b, share)),
                    weight_a * (1.0 - share) + weight_b * share,
                );
            }
        }
        let (point, weight) = row[degree];
        times(point, 1.0 / weight)
    };
    (0..=steps).map(at).collect()
}

/// In the entity's own plane. `None` if the entity is not a curve.
pub fn outline(body: &Body) -> Option<Vec<Point>> {
    let round = |radius: f64| [[radius, 0.0], [0.0, radius]];
    Some(match &*body.class {
        "LINE" => vec![body.point(10)?, body.point(11)?],
        "LEADER" => body.points(10),
        "SOLID" | "TRACE" => [10, 11, 13, 12, 10]
            .into_iter()
            .filter_map(|code| body.point(code))
            .collect(),
        "3DFACE" => [10, 11, 12, 13, 10]
            .into_iter()
            .filter_map(|code| body.point(code))
            .collect(),
        "CIRCLE" => sweep(body.point(10)?, round(body.number(40)?), 0.0, TAU).collect(),
        "ARC" => {
            let [from, to] = [body.number(50)?, body.number(51)?].map(f64::to_radians);
            sweep(
                body.point(10)?,
                round(body.number(40)?),
                from,
                forward(from, to),
            )
            .collect()
        }
        "ELLIPSE" => {
            let u = body.point(11)?;
            let from = body.number(41).unwrap_or(0.0);
            let side = body
                .get(210)
                .and_then(|normal| normal.members().get(2)?.as_number())
                .map_or(1.0, f64::signum);
            sweep(
                body.point(10)?,
                [u, times([-u[1], u[0]], body.number(40)? * side)],
                from,
                forward(from, body.number(42).unwrap_or(TAU)),
            )
            .collect()
        }
        "SPLINE" => spline(body),
        "LWPOLYLINE" => {
            let mut corners: Vec<(Point, f64)> = Vec::new();
            for (code, value) in &body.groups {
                match (code, corners.last_mut()) {
                    (10, _) => corners.push((point_of(value)?, 0.0)),
                    (42, Some((_, bulge))) => *bulge = value.as_number()?,
                    _ => {}
                }
            }
            polyline(&corners, body.flags(70) & 1 != 0)
        }
        "POLYLINE" => {
            let vertices = body.children.iter().filter(|child| {
                &*child.class == "VERTEX"
                    && child.flags(70) & 16 == 0
                    && child.flags(70) & 192 != 128
            });
            let corners: Vec<_> = vertices
                .filter_map(|vertex| Some((vertex.point(10)?, vertex.number(42).unwrap_or(0.0))))
                .collect();
            polyline(&corners, body.flags(70) & 1 != 0)
        }
        _ => return None,
    })
}
