//! The parts of an entity that do not lie in its own groups or its own plane: attributes, embedded
//! text, and elevations.

use super::body::{Body, point_of, real, relocated};
use super::mapping::{mapped, own_normal};
use crate::geometry::Affine;
use crate::model::Value;

/// Starts an embedded object.
const EMBEDDED: i16 = 101;

/// The error says why the entity cannot be mapped that way.
pub fn mapped_whole(body: &Body, map: &Affine) -> Result<Body, String> {
    let Some(start) = body.groups.iter().position(|group| group.0 == EMBEDDED) else {
        return mapped_own(body, map);
    };
    let mut own = body.clone();
    let mut embedded = own.groups.split_off(start);
    map_embedded_text(&body.class, &mut embedded, map)?;
    let mut result = mapped_own(&own, map)?;
    result.groups.extend(embedded);
    Ok(result)
}

fn mapped_own(body: &Body, map: &Affine) -> Result<Body, String> {
    let mut result = mapped(body, map)?;
    let normal = own_normal(body).and_then(|normal| normal.get(2).copied());
    let lift = map.lift * normal.map_or(1.0, f64::signum);
    match &*body.class {
        "INSERT" => {
            let children = body.children.iter().map(|child| mapped_whole(child, map));
            result.children = children.collect::<Result<_, _>>()?;
        }
        // Its vertices have no height of their own.
        "POLYLINE" if body.flags(70) & (8 | 16 | 64) == 0 => {
            result = mapped(body, &Affine { lift: 0.0, ..*map })?;
            elevate(&mut result, lift);
        }
        "HATCH" => elevate(&mut result, lift),
        // Its angle counts in its own plane, which is seen from below.
        "MTEXT" if body.get(11).is_none() && is_seen_from_below(body) => {
            let flip = Affine::scaling([0.0; 2], [-1.0, 1.0]);
            let angle = flip
                .then(*map)
                .then(flip)
                .angle(body.number(50).unwrap_or(0.0));
            result.set_number(50, angle, 0.0, &[]);
        }
        "RAY" | "XLINE" if !map.is_translation() => {
            let direction = result
                .get(11)
                .and_then(Value::as_numbers)
                .unwrap_or_default();
            let length = direction.iter().map(|it| it * it).sum::<f64>().sqrt();
            if length > 0.0 {
                result.set(
                    11,
                    Value::list(direction.iter().map(|it| real(it / length))),
                    &[],
                );
            }
        }
        _ => {}
    }
    if !matches!(&*body.class, "POLYLINE" | "LWPOLYLINE" | "HATCH") {
        lift_flat_points(body, &mut result, lift);
    }
    Ok(result)
}

fn is_seen_from_below(body: &Body) -> bool {
    let normal = body.get(210).and_then(Value::as_numbers);
    normal.is_some_and(|normal| normal.get(2).is_some_and(|&z| z < 0.0))
}

/// The first point of a hatch or a polyline is only its elevation.
fn elevate(body: &mut Body, lift: f64) {
    if lift != 0.0 {
        let height = body.get(10).and_then(|it| it.members().get(2)?.as_number());
        let point = [0.0, 0.0, height.unwrap_or(0.0) + lift];
        body.set(10, Value::list(point.map(real)), &[100, 66]);
    }
}

/// A point without a height has the height 0. The points are those that a lift would change if they
/// had one.
fn lift_flat_points(old: &Body, new: &mut Body, lift: f64) {
    let is_flat = |value: &Value| point_of(value).is_some() && value.members().len() == 2;
    if lift == 0.0 || old.class != new.class || !new.groups.iter().any(|group| is_flat(&group.1)) {
        return;
    }
    let with_height =
        |value: &Value, height| Value::list(value.members().iter().cloned().chain([real(height)]));
    let mut probe = new.clone();
    for (_, value) in probe.groups.iter_mut().filter(|group| is_flat(&group.1)) {
        *value = with_height(value, 0.0);
    }
    let lifted = mapped(
        &probe,
        &Affine {
            lift: 1.0,
            ..Affine::default()
        },
    );
    for ((_, value), (_, lifted)) in new
        .groups
        .iter_mut()
        .zip(lifted.map(|it| it.groups).unwrap_or_default())
    {
        let is_point = lifted
            .members()
            .get(2)
            .and_then(Value::as_number)
            .is_some_and(|z| z != 0.0);
        if is_flat(value) && is_point {
            *value = with_height(value, lift);
        }
    }
}

/// An attribute with several lines embeds an MTEXT. An MTEXT with columns repeats its place and its
/// direction under each other's codes.
fn map_embedded_text(
    class: &str,
    groups: &mut Vec<(i16, Value)>,
    map: &Affine,
) -> Result<(), String> {
    let embedded = 1..groups.iter().take_while(|group| group.0 < 1000).count();
    match class {
        "ATTRIB" | "ATTDEF" => {
            let text = Body {
                groups: groups[embedded.clone()].to_vec(),
                ..Body::new("MTEXT")
            };
            groups.splice(embedded, mapped_whole(&text, map)?.groups);
        }
        "MTEXT" => {
            for (code, value) in &mut groups[embedded] {
                match (*code, point_of(value), value.as_number()) {
                    (10, Some(direction), _) => {
                        *value = relocated(value, map.vector(direction), 0.0)
                    }
                    (11, Some(place), _) => *value = relocated(value, map.point(place), map.lift),
                    (40..=46, _, Some(length)) => *value = real(length * map.scale()),
                    _ => {}
                }
            }
        }
        _ => {}
    }
    Ok(())
}
