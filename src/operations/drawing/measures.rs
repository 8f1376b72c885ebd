//! Sizes of entities, in the drawing's own unit.

use std::f64::consts::PI;

use super::{Body, control_points, outline};
use crate::geometry::{bearing, distance, minus};

/// Exact for straight lines, circles and arcs. Other curves are measured along their outline.
pub fn measure(body: &Body, name: &str) -> Option<f64> {
    let first = || control_points(body).first().copied();
    Some(match (name, &*body.class) {
        ("X", _) => first()?[0],
        ("Y", _) => first()?[1],
        ("Radius", "CIRCLE" | "ARC") | ("Height", "TEXT" | "MTEXT") => body.number(40)?,
        ("Angle", "LINE") => bearing(minus(body.point(11)?, body.point(10)?)).to_radians(),
        ("Length", "CIRCLE") => 2.0 * PI * body.number(40)?,
        ("Length", "ARC") => {
            (body.number(51)? - body.number(50)?)
                .rem_euclid(360.0)
                .to_radians()
                * body.number(40)?
        }
        ("Length", _) => outline(body)?
            .windows(2)
            .map(|ends| distance(ends[0], ends[1]))
            .sum(),
        ("Area", "CIRCLE") => PI * body.number(40)?.powi(2),
        ("Area", _) => {
            let run = outline(body)?;
            let start = *run
                .first()
                .filter(|&&start| distance(start, run[run.len() - 1]) < 1e-6)?;
            let twice: f64 = run
                .windows(2)
                .map(|ends| crate::geometry::cross(minus(ends[0], start), minus(ends[1], start)))
                .sum();
            twice.abs() / 2.0
        }
        _ => return None,
    })
}
