//! Linear dimensions, and how they follow what they measure.

use super::body::{Body, real, relocated};
use super::shapes::{self, add_entity};
use super::{ASSOCIATION, PICTURE, SHAPE, control_points, mapped};
use crate::geometry::{Affine, Point, bearing, distance, dot, minus, plus, polar, rounded, times};
use crate::model::{Map, Object, Pair, Poid, Set, Value};
use crate::operations::Workspace;
use crate::operations::table::{
    Call, Declaration, Features, Group, Kind, NEW, number, optional, required,
};
use crate::operations::transform::mapped_entity;

pub const TABLE: &[Declaration] = &[
    Declaration {
        name: "adddim",
        group: Group::Add,
        parameters: &[
            number("x"),
            number("y"),
            number("degrees"),
            number("x1"),
            number("y1"),
            number("x2"),
            number("y2"),
            NEW,
        ],
        reads: Features::Context,
        writes: Features::All,
        help: "Measures between two points along a direction. The dimension line runs through (x, \
               y).",
        run: add,
    },
    Declaration {
        name: "adddimbinding",
        group: Group::Add,
        parameters: &[
            required("first", Kind::Point),
            required("second", Kind::Point),
            required("dimension", Kind::Operand),
            optional("name", Kind::Any),
        ],
        reads: Features::These(&[SHAPE]),
        writes: Features::These(&[ASSOCIATION, SHAPE, PICTURE]),
        help: "Ties a dimension to two control points, such as `[<a>, 1]`, which it then follows. \
               The tie is a feature of the dimension, so its own name is not kept.",
        run: bind,
    },
];

fn add(workspace: &mut Workspace, call: &Call) -> Result<(), String> {
    let point = |suffix: &str| ["x", "y"].map(|axis| call.number(&format!("{axis}{suffix}")));
    // Linear, with a block of its own.
    let body = Body::new("DIMENSION")
        .subclass("AcDbDimension")
        .with_point(10, point(""))
        .with_point(11, point(""))
        .with_flags(70, 32)
        .with(1, Value::text("<>"));
    let body = body
        .subclass("AcDbAlignedDimension")
        .with_point(13, point("1"))
        .with_point(14, point("2"))
        .with_number(50, call.number("degrees"));
    let body = mapped(
        &body.subclass("AcDbRotatedDimension"),
        &workspace.context.to_file(workspace.model()),
    )?;
    add_entity(workspace, call.new_object()?, body, [])
}

/// The height of the text in a dimension's picture.
fn text_height(object: &Object) -> Option<f64> {
    let mut parts = object.get(PICTURE)?.members().iter().filter_map(Body::read);
    parts.find(|part| part.class.ends_with("TEXT"))?.number(40)
}

/// CAD tools draw a dimension anew from its style, so the sizes of the picture go there too.
pub fn override_style(object: &mut Object, height: f64) {
    const OVERRIDES: &str = "XData ACAD";
    let mut body = object
        .get(OVERRIDES)
        .and_then(Body::read)
        .unwrap_or_else(|| Body::new("XDATA"));
    let marker = |(_, value): &(i16, Value)| value.as_text() == Some("DSTYLE");
    let first = 2 + body
        .groups
        .iter()
        .position(marker)
        .unwrap_or(body.groups.len());
    if first > body.groups.len() {
        body.groups.truncate(first - 2);
        body.groups.extend(
            [(1000, "DSTYLE"), (1002, "{"), (1002, "}")]
                .map(|(code, text)| (code, Value::text(text))),
        );
    }
    // DIMSCALE, DIMTXT, DIMTSZ and DIMEXE.
    for (variable, size) in [
        (40, 1.0),
        (140, height),
        (142, height / 2.0),
        (44, height / 2.0),
    ] {
        let mut pairs = body.groups[first..]
            .chunks_exact(2)
            .take_while(|pair| pair[0].0 == 1070);
        match pairs.position(|pair| pair[0].1.as_number() == Some(variable as f64)) {
            Some(pair) => body.groups[first + 2 * pair + 1] = (1040, real(size)),
            None => {
                let pair = [(1070, Value::Integer(variable)), (1040, real(size))];
                body.groups.splice(first..first, pair);
            }
        }
    }
    object.set(&OVERRIDES.into(), Some(body.value()));
}

/// Gives a dimension a new body and a picture to match. `None` if it is not a linear one.
pub fn redraw(object: &mut Object, mut body: Body, height: Option<f64>) -> Option<()> {
    let through = body.point(10)?;
    let ends = [body.point(13)?, body.point(14)?];
    let degrees = match body.flags(70) & 7 {
        0 => body.number(50).unwrap_or(0.0),
        1 => bearing(minus(ends[1], ends[0])),
        _ => return None,
    };
    let degrees = 90.0 - (90.0 - degrees).rem_euclid(180.0);
    let along = polar(1.0, degrees);
    let up = polar(1.0, degrees + 90.0);
    let feet = ends.map(|end| plus(through, times(along, dot(minus(end, through), along))));
    let length = distance(feet[0], feet[1]);
    let height = height
        .or_else(|| text_height(object))
        .unwrap_or(distance(ends[0], ends[1]) / 20.0);
    let middle = plus(times(plus(feet[0], feet[1]), 0.5), times(up, 0.9 * height));
    let mut parts = vec![shapes::line(feet[0], feet[1])];
    for (end, foot) in ends.into_iter().zip(feet) {
        let beyond = times(up, 0.5 * height * dot(minus(foot, end), up).signum());
        let tick = polar(0.5 * height, degrees + 45.0);
        parts.extend([
            shapes::line(end, plus(foot, beyond)),
            shapes::line(minus(foot, tick), plus(foot, tick)),
        ]);
    }
    let pattern = body
        .get(1)
        .and_then(Value::as_text)
        .filter(|text| !text.is_empty())
        .unwrap_or("<>");
    let label = Value::text(&pattern.replace("<>", &crate::text::number(rounded(length, 3))));
    parts.push(
        shapes::text(middle, height, degrees)
            .with(1, label)
            .with_flags(72, 1)
            .with_point(11, middle)
            .subclass("AcDbText")
            .with_flags(73, 2),
    );
    // In the dimension's own colour, which is "by block".
    for part in parts.iter_mut() {
        part.groups.insert(0, (62, Value::Integer(0)));
    }
    for (code, point) in [(10, feet[1]), (11, middle)] {
        body.set(code, relocated(body.get(10)?, point, 0.0), &[10]);
    }
    for (_, measurement) in body.groups.iter_mut().filter(|(code, _)| *code == 42) {
        *measurement = real(length);
    }
    object.set(&SHAPE.into(), Some(body.value()));
    object.set(
        &PICTURE.into(),
        Some(Value::list(parts.into_iter().map(Body::value))),
    );
    Some(())
}

fn bind(workspace: &mut Workspace, call: &Call) -> Result<(), String> {
    for id in call.operands() {
        let mut object = Object::clone(workspace.object(id)?);
        let not_linear = format!(
            "{} is not a linear dimension",
            workspace.model().title(&object)
        );
        let mut body = Body::of(&object)
            .filter(|body| &*body.class == "DIMENSION")
            .ok_or(&not_linear)?;
        let mut tie = Body::new("DIMASSOC")
            .subclass("AcDbDimAssoc")
            .with(330, Value::Object(id.clone()))
            .with_flags(90, 3)
            .with_flags(70, 0);
        for (name, code) in [("first", 13), ("second", 14)] {
            let (source, index, point) = workspace.control_point(call.value(name))?;
            body.set(
                code,
                relocated(body.get(code).ok_or(&not_linear)?, point, 0.0),
                &[],
            );
            let is_centre = index == 0
                && ["CIRCLE", "ARC", "ELLIPSE"].contains(&workspace.object(&source)?.class());
            // The snap is to an end point, or to a centre.
            tie = tie
                .with(1, Value::text("AcDbOsnapPointRef"))
                .with_flags(72, if is_centre { 3 } else { 1 })
                .with(331, Value::Object(source));
            tie = tie
                .with_flags(73, 0)
                .with_flags(91, 0)
                .with_number(40, index as f64)
                .with_point(10, point)
                .with_flags(75, 0);
        }
        redraw(&mut object, body, None).ok_or(not_linear)?;
        object.set(&ASSOCIATION.into(), Some(tie.value()));
        workspace.put(object);
    }
    Ok(())
}

/// Takes associative dimensions along. `moves` says, for each entity that moved, where its control
/// points were and are. A dimension whose sources are all among `wholes` takes their `map`, so that
/// it turns with them.
pub fn follow(
    workspace: &mut Workspace,
    moves: &Map<Poid, Vec<Pair<Point>>>,
    wholes: &Set<&Poid>,
    map: &Affine,
) {
    let mut followers = Vec::new();
    for dimension in workspace
        .model()
        .objects()
        .filter(|object| object.get(ASSOCIATION).is_some() && !moves.contains_key(&object.id))
    {
        let mut sources = workspace.model().sources_of(dimension);
        sources.retain(|id| *id != dimension.id);
        let shifts: Vec<_> = sources
            .iter()
            .filter_map(|id| moves.get(id))
            .flatten()
            .collect();
        let Some(body) = Body::of(dimension).filter(|_| !shifts.is_empty()) else {
            continue;
        };
        let is_tied = |code| {
            body.point(code)
                .is_none_or(|at| shifts.iter().any(|shift| distance(shift.old, at) < 1e-6))
        };
        let goes_along = sources.iter().all(|id| wholes.contains(id)) && is_tied(13) && is_tied(14);
        let follower = if goes_along {
            mapped_entity(dimension, map).ok()
        } else {
            followed(dimension, body, &shifts)
        };
        followers.extend(follower);
    }
    for object in followers {
        workspace.put(object);
    }
}

pub fn followed(dimension: &Object, mut body: Body, shifts: &[&Pair<Point>]) -> Option<Object> {
    let codes: &[i16] = if body.flags(70) & 7 <= 1 {
        &[13, 14]
    } else {
        &[10, 13, 14, 15]
    };
    let offset = |code: i16| {
        body.point(code)
            .and_then(|at| shifts.iter().find(|shift| distance(shift.old, at) < 1e-6))
            .map(|shift| minus(shift.new, shift.old))
    };
    let offsets: Vec<(i16, Option<Point>)> = codes
        .iter()
        .filter(|&&code| body.point(code).is_some())
        .map(|&code| (code, offset(code)))
        .collect();
    let first = offsets
        .iter()
        .find_map(|(_, by)| by.filter(|&by| by != [0.0; 2]))?;
    let is_rigid = offsets
        .iter()
        .all(|(_, by)| by.map_or(codes.len() > 2, |by| distance(by, first) < 1e-9));
    if is_rigid {
        return mapped_entity(dimension, &Affine::translation(first)).ok();
    }
    for (code, by) in offsets {
        body.set(
            code,
            relocated(
                body.get(code)?,
                plus(body.point(code)?, by.unwrap_or_default()),
                0.0,
            ),
            &[],
        );
    }
    let mut object = dimension.clone();
    redraw(&mut object, body, None).map(|()| object)
}

/// Where an entity's control points were and are.
pub fn movement(before: &Object, after: &Object) -> Vec<Pair<Point>> {
    let points = Pair::new(before, after).map(|object| {
        Body::of(object)
            .map(|body| control_points(&body))
            .unwrap_or_default()
    });
    let both = points.old.into_iter().zip(points.new);
    both.map(|(old, new)| Pair::new(old, new)).collect()
}
