//! The control points of entities, counted from 1.

use super::body::{Body, point_of, real, relocated};
use super::own_normal;
use crate::geometry::{Point, bearing, distance, minus, plus, polar};

/// The groups that are control points, in their order. A code stands for all groups that have it.
fn codes(class: &str) -> &'static [i16] {
    match class {
        "LINE" | "SPLINE" => &[10, 11],
        "SOLID" | "TRACE" | "3DFACE" => &[10, 11, 12, 13],
        "DIMENSION" => &[10, 13, 14, 15, 16],
        "POLYLINE" | "HATCH" => &[],
        _ => &[10],
    }
}

/// The points on the rim of a circle or an arc come after its centre.
fn rim(body: &Body) -> Vec<Point> {
    let angles = match &*body.class {
        "CIRCLE" => vec![0.0],
        "ARC" => [50, 51].map(|code| body.number(code).unwrap_or(0.0)).into(),
        _ => Vec::new(),
    };
    angles
        .into_iter()
        .filter_map(|angle| Some(plus(body.point(10)?, polar(body.number(40)?, angle))))
        .collect()
}

fn vertices(body: &Body) -> impl Iterator<Item = &Body> {
    body.children
        .iter()
        .filter(|child| &*child.class == "VERTEX")
}

/// Converts a point from an entity's own plane to the drawing's plane, or back. If the entity faces
/// down, x is reversed.
fn facing(body: &Body) -> impl Fn(Point) -> Point + use<> {
    let is_reversed =
        own_normal(body).is_some_and(|normal| normal.last().is_some_and(|&z| z < 0.0));
    move |[x, y]| [if is_reversed { 0.0 - x } else { x }, y]
}

pub fn control_points(body: &Body) -> Vec<Point> {
    let own = codes(&body.class)
        .iter()
        .flat_map(|&code| body.points(code));
    own.chain(rim(body))
        .chain(vertices(body).filter_map(|vertex| vertex.point(10)))
        .map(facing(body))
        .collect()
}

/// Points that move with the entity under any map. The map can be worked out from them.
pub fn landmarks(body: &Body) -> Vec<Point> {
    let Some(at) = body.point(10) else {
        return control_points(body);
    };
    let angle = body.number(50).unwrap_or(0.0);
    let own = match &*body.class {
        "CIRCLE" => vec![at],
        "TEXT" | "ATTDEF" => vec![at, plus(at, polar(body.number(40).unwrap_or(1.0), angle))],
        "INSERT" => vec![at, plus(at, polar(body.number(41).unwrap_or(1.0), angle))],
        "ELLIPSE" | "RAY" | "XLINE" => [Some(at), body.point(11).map(|axis| plus(at, axis))]
            .into_iter()
            .flatten()
            .collect(),
        "HATCH" => body.points(10).split_off(1),
        _ => return control_points(body),
    };
    own.into_iter().map(facing(body)).collect()
}

/// Moves some control points, which are counted from 0 here.
pub fn with_control_points(body: &Body, moved: &[(usize, Point)]) -> Body {
    let mut result = body.clone();
    let mut place = 0;
    let mut next = || {
        place += 1;
        moved
            .iter()
            .find(|(index, _)| *index == place - 1)
            .map(|&(_, point)| facing(body)(point))
    };
    for &code in codes(&body.class) {
        for (own, value) in &mut result.groups {
            if *own == code
                && point_of(value).is_some()
                && let Some(point) = next()
            {
                *value = relocated(value, point, 0.0);
            }
        }
    }
    let centre = result.point(10).unwrap_or_default();
    for (code, _) in [50, 51].into_iter().zip(rim(body)) {
        if let Some(point) = next() {
            result.set(40, real(distance(centre, point)), &[]);
            if &*body.class == "ARC" {
                result.set(code, real(bearing(minus(point, centre))), &[]);
            }
        }
    }
    for vertex in result
        .children
        .iter_mut()
        .filter(|child| &*child.class == "VERTEX")
    {
        let mut groups = vertex.groups.iter_mut();
        let position = groups.find(|(code, value)| *code == 10 && point_of(value).is_some());
        if let Some((_, value)) = position
            && let Some(point) = next()
        {
            *value = relocated(value, point, 0.0);
        }
    }
    result
}
