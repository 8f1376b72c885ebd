//! What a map of the plane does to each kind of entity.

use std::f64::consts::TAU;

use super::body::{Body, point_of, real, relocated};
use crate::geometry::{Affine, Point, bearing, distance, dot, plus, polar, times};
use crate::model::Value;

/// Which DXF groups of some classes a map changes.
struct EntityCodes {
    classes: &'static [&'static str],
    points: &'static [i16],
    vectors: &'static [i16],
    lengths: &'static [i16],
    /// Whether the coordinates are those of the entity's own plane, and not of the drawing.
    has_own_plane: bool,
}

const TABLE: [EntityCodes; 14] = [
    EntityCodes {
        classes: &["LINE", "POINT", "3DFACE", "MESH"],
        points: &[10, 11, 12, 13],
        vectors: &[],
        lengths: &[],
        has_own_plane: false,
    },
    EntityCodes {
        classes: &["LEADER"],
        points: &[10],
        vectors: &[211, 212, 213],
        lengths: &[],
        has_own_plane: false,
    },
    EntityCodes {
        classes: &["SOLID", "TRACE"],
        points: &[10, 11, 12, 13],
        vectors: &[],
        lengths: &[],
        has_own_plane: true,
    },
    EntityCodes {
        classes: &["CIRCLE", "ARC"],
        points: &[10],
        vectors: &[],
        lengths: &[40],
        has_own_plane: true,
    },
    EntityCodes {
        classes: &["LWPOLYLINE", "VERTEX"],
        points: &[10],
        vectors: &[],
        lengths: &[40, 41, 43],
        has_own_plane: true,
    },
    EntityCodes {
        classes: &["POLYLINE", "SEQEND"],
        points: &[],
        vectors: &[],
        lengths: &[40, 41],
        has_own_plane: true,
    },
    EntityCodes {
        classes: &["SPLINE"],
        points: &[10, 11],
        vectors: &[12, 13],
        lengths: &[],
        has_own_plane: false,
    },
    EntityCodes {
        classes: &["ELLIPSE", "RAY", "XLINE", "TOLERANCE"],
        points: &[10],
        vectors: &[11],
        lengths: &[],
        has_own_plane: false,
    },
    EntityCodes {
        classes: &["IMAGE", "WIPEOUT"],
        points: &[10],
        vectors: &[11, 12],
        lengths: &[],
        has_own_plane: false,
    },
    EntityCodes {
        classes: &["TEXT", "ATTRIB", "ATTDEF"],
        points: &[10, 11],
        vectors: &[],
        lengths: &[40],
        has_own_plane: true,
    },
    EntityCodes {
        classes: &["MTEXT"],
        points: &[10],
        vectors: &[11],
        lengths: &[40, 41, 42, 43],
        has_own_plane: false,
    },
    EntityCodes {
        classes: &["INSERT"],
        points: &[10],
        vectors: &[],
        lengths: &[44, 45],
        has_own_plane: true,
    },
    EntityCodes {
        classes: &["DIMENSION", "ARC_DIMENSION"],
        points: &[10, 11, 13, 14, 15, 16],
        vectors: &[],
        lengths: &[],
        has_own_plane: false,
    },
    EntityCodes {
        classes: &["HATCH"],
        points: &[],
        vectors: &[],
        lengths: &[],
        has_own_plane: true,
    },
];

/// The normal of an entity whose coordinates are those of a plane of its own.
pub fn own_normal(body: &Body) -> Option<Vec<f64>> {
    let normal = body.get(210)?.as_numbers()?;
    TABLE
        .iter()
        .any(|row| row.has_own_plane && row.classes.contains(&&*body.class))
        .then_some(normal)
}

/// The error says why the entity cannot be mapped that way.
pub fn mapped(body: &Body, map: &Affine) -> Result<Body, String> {
    let class = &*body.class;
    let EntityCodes {
        points,
        vectors,
        lengths,
        ..
    } = TABLE
        .iter()
        .find(|row| row.classes.contains(&class))
        .ok_or("Tenon does not know the geometry of this class")?;
    let normal = own_normal(body).unwrap_or(vec![0.0, 0.0, 1.0]);
    let flip = Affine::scaling([0.0; 2], [-1.0, 1.0]);
    let map = &match normal[..] {
        [x, y, z] if x.hypot(y) < 1e-9 && z > 0.0 => *map,
        // Seen from below, x runs the other way.
        [x, y, _] if x.hypot(y) < 1e-9 => Affine {
            lift: -map.lift,
            ..flip.then(*map).then(flip)
        },
        _ => return Err("it does not lie in the plane of the drawing".into()),
    };
    let is_curved = body
        .groups
        .iter()
        .any(|(code, value)| *code == 42 && value.as_number() != Some(0.0))
        && matches!(class, "LWPOLYLINE" | "VERTEX" | "HATCH");
    if !map.keeps_shapes() && is_curved {
        return Err("its arcs would become parts of ellipses, which a polyline cannot hold".into());
    }
    let axis = |turn: f64| map.vector(polar(1.0, body.number(50).unwrap_or(0.0) + turn));
    if class == "INSERT" && dot(axis(0.0), axis(90.0)).abs() > 1e-9 * map.determinant().abs() {
        return Err("a block cannot be inserted with a shear".into());
    }
    if (class == "ELLIPSE" && (map.mirrors() || !map.keeps_shapes()))
        || (matches!(class, "CIRCLE" | "ARC") && !map.keeps_shapes())
    {
        return ellipse(body, map).ok_or_else(|| "its geometry is incomplete".into());
    }
    let mut result = Body {
        children: body
            .children
            .iter()
            .map(|child| mapped(child, map))
            .collect::<Result<_, _>>()?,
        ..body.clone()
    };
    // A face of a mesh is a vertex record with no place.
    let is_face = class == "VERTEX" && body.flags(70) & 192 == 128;
    for (code, value) in result
        .groups
        .iter_mut()
        .take_while(|(code, _)| *code != 101 && !is_face)
    {
        match (point_of(value), value.as_number()) {
            (Some(point), _) if points.contains(code) => {
                *value = relocated(value, map.point(point), map.lift)
            }
            (Some(vector), _) if vectors.contains(code) => {
                *value = relocated(value, map.vector(vector), 0.0)
            }
            (_, Some(length)) if lengths.contains(code) => *value = real(length * map.scale()),
            (_, Some(bulge)) if *code == 42 && is_curved && map.mirrors() => *value = real(-bulge),
            _ => {}
        }
    }
    match class {
        "LWPOLYLINE" => {
            result.set_number(38, body.number(38).unwrap_or(0.0) + map.lift, 0.0, &[70])
        }
        "HATCH" => hatch(&mut result, map)?,
        _ if !map.is_translation() => turn(&mut result, map),
        _ => {}
    }
    Ok(result)
}

/// Maps the angles and scales of an entity whose points are mapped already.
fn turn(body: &mut Body, map: &Affine) {
    let angle = body.number(50).unwrap_or(0.0);
    match &*body.class {
        "ARC" => {
            let ends = [angle, body.number(51).unwrap_or(0.0)].map(|end| real(map.angle(end)));
            let codes = if map.mirrors() { [51, 50] } else { [50, 51] };
            for (code, end) in codes.into_iter().zip(ends) {
                body.set(code, end, &[]);
            }
        }
        // Mirrored text stays readable.
        "TEXT" | "ATTRIB" | "ATTDEF"
            if map.mirrors() && (90.5..270.5).contains(&map.angle(angle)) =>
        {
            body.set_number(50, (map.angle(angle) + 180.0) % 360.0, 0.0, &[40]);
        }
        "TEXT" | "ATTRIB" | "ATTDEF" => body.set_number(50, map.angle(angle), 0.0, &[40]),
        "MTEXT" if body.get(11).is_none() => body.set_number(50, map.angle(angle), 0.0, &[]),
        "DIMENSION" if body.flags(70) & 7 == 0 => body.set_number(50, map.angle(angle), 0.0, &[14]),
        "INSERT" => {
            let stretch = |degrees: f64| distance([0.0; 2], map.vector(polar(1.0, degrees)));
            let factors = [
                (41, stretch(angle)),
                (42, stretch(angle + 90.0) * map.determinant().signum()),
            ];
            for (code, factor) in factors {
                body.set_number(
                    code,
                    crate::geometry::rounded(body.number(code).unwrap_or(1.0) * factor, 12),
                    1.0,
                    &[10, 41],
                );
            }
            body.set_number(50, map.angle(angle), 0.0, &[10, 41, 42, 43]);
        }
        _ => {}
    }
}

/// The image of a circle, an arc or an ellipse, from the images of two of its half axes.
fn ellipse(body: &Body, map: &Affine) -> Option<Body> {
    let (major, ratio, range): (Point, f64, [f64; 2]) = match &*body.class {
        "ELLIPSE" => (
            body.point(11)?,
            body.number(40)?,
            [body.number(41)?, body.number(42)?],
        ),
        "ARC" => (
            [body.number(40)?, 0.0],
            1.0,
            [body.number(50)?.to_radians(), body.number(51)?.to_radians()],
        ),
        _ => ([body.number(40)?, 0.0], 1.0, [0.0, TAU]),
    };
    let side = body
        .get(210)
        .and_then(Value::as_numbers)
        .and_then(|normal| normal.get(2).map(|z| z.signum()))
        .unwrap_or(1.0);
    let faces_up = side > 0.0;
    if !faces_up && &*body.class != "ELLIPSE" {
        return None;
    }
    let u = map.vector(major);
    let v = map.vector(times([-major[1], major[0]], ratio * side));
    let start = 0.5 * (2.0 * dot(u, v)).atan2(dot(u, u) - dot(v, v));
    let at = |angle: f64| plus(times(u, angle.cos()), times(v, angle.sin()));
    let a = at(start);
    let b = at(start + TAU / 4.0);
    let [from, to] = match range.map(|end| end - start) {
        _ if ((range[1] - range[0]).abs() - TAU).abs() < 1e-9 => [0.0, TAU],
        [from, to] if a[0] * b[1] < a[1] * b[0] => [-to, -from].map(|end| end.rem_euclid(TAU)),
        ends => ends.map(|end| end.rem_euclid(TAU)),
    };
    let result = Body::new("ELLIPSE").subclass("AcDbEllipse").with(
        10,
        relocated(body.get(10)?, map.point(body.point(10)?), map.lift),
    );
    Some(
        result
            .with_point(11, a)
            .with_number(40, (dot(b, b) / dot(a, a)).sqrt().min(1.0))
            .with_number(41, from)
            .with_number(42, to),
    )
}

/// What a code means in a hatch depends on the kind of edge that it is in.
fn hatch(body: &mut Body, map: &Affine) -> Result<(), String> {
    let mut is_polyline = false;
    let mut edge = 0;
    let mut has_started = false;
    for (code, value) in &mut body.groups {
        let number = value.as_number().unwrap_or(0.0);
        let is_round = !is_polyline && matches!(edge, 2 | 3);
        match (*code, point_of(value)) {
            (92, _) => {
                is_polyline = number as i64 & 2 != 0;
                has_started = true;
                edge = 0;
            }
            (72, _) => edge = number as i64,
            (75, _) => edge = 0,
            _ if is_round
                && !map.is_translation()
                && (edge == 3 || map.mirrors() || !map.keeps_shapes()) =>
            {
                return Err("it has curved edges that Tenon cannot map this way".into());
            }
            (11, Some(_)) if is_round => {}
            (10 | 11, Some(point)) if has_started => {
                *value = relocated(value, map.point(point), 0.0)
            }
            (12 | 13, Some(vector)) => *value = relocated(value, map.vector(vector), 0.0),
            (40, _) if is_round && edge == 2 => *value = real(number * map.scale()),
            (50 | 51, _) if is_round && !map.is_translation() => {
                *value = real(number + bearing(map.x))
            }
            _ => {}
        }
    }
    // The angles of a clockwise arc are stored mirrored.
    let is_clockwise = body
        .groups
        .windows(2)
        .any(|pair| matches!(pair, [(51, _), (73, flag)] if flag.as_number() == Some(0.0)));
    if is_clockwise && bearing(map.x) != 0.0 {
        Err("it has clockwise arcs that Tenon cannot turn".into())
    } else {
        Ok(())
    }
}
