//! The operations that draw.

use std::f64::consts::TAU;

use super::body::{Body, point_of, real};
use super::{LAYER, SHAPE, TEXT, attributes, mapped, named_id, styling};
use crate::geometry::{Affine, Point, polar};
use crate::language::Statement;
use crate::model::{Comparer, Model, Object, Poid, Value};
use crate::operations::Workspace;
use crate::operations::table::{
    Call, Declaration, Features, Group, Kind, NEW, Parameter, number, optional, required,
};

const fn shape(
    name: &'static str,
    parameters: &'static [Parameter],
    help: &'static str,
) -> Declaration {
    Declaration {
        name,
        group: Group::Add,
        parameters,
        reads: Features::Context,
        writes: Features::All,
        help,
        run: draw,
    }
}

const X: Parameter = number("x");
const Y: Parameter = number("y");

pub const TABLE: &[Declaration] = &[
    shape(
        "addline",
        &[number("x1"), number("y1"), number("x2"), number("y2"), NEW],
        "Draws a line.",
    ),
    shape(
        "addrect",
        &[number("x1"), number("y1"), number("x2"), number("y2"), NEW],
        "Draws a rectangle from two opposite corners.",
    ),
    shape("addcircle", &[X, Y, number("r"), NEW], "Draws a circle."),
    shape(
        "addarc",
        &[X, Y, number("r"), number("from"), number("to"), NEW],
        "Draws an arc counter-clockwise between two angles.",
    ),
    shape(
        "addellipse",
        &[
            X,
            Y,
            number("a"),
            number("b"),
            optional("degrees", Kind::Number),
            NEW,
        ],
        "Draws an ellipse from its half axes, of which `a` may be turned.",
    ),
    shape(
        "addellipsearc",
        &[
            X,
            Y,
            number("a"),
            number("b"),
            optional("degrees", Kind::Number),
            number("from"),
            number("to"),
            NEW,
        ],
        "Draws a part of an ellipse, between two values of its parameter in degrees.",
    ),
    shape(
        "addpoly",
        &[
            required("points", Kind::List),
            optional("closed", Kind::Bool),
            NEW,
        ],
        "Draws a polyline. A point is `[x, y]`, or `[x, y, bulge]` if an arc starts there.",
    ),
    shape(
        "addquad",
        &[
            number("x1"),
            number("y1"),
            X,
            Y,
            number("x2"),
            number("y2"),
            NEW,
        ],
        "Draws a quadratic Bézier curve: start, control point, end.",
    ),
    shape(
        "addcurve",
        &[
            number("x1"),
            number("y1"),
            number("xa"),
            number("ya"),
            number("xb"),
            number("yb"),
            number("x2"),
            number("y2"),
            NEW,
        ],
        "Draws a cubic Bézier curve: start, two control points, end.",
    ),
    shape(
        "addtext",
        &[X, Y, number("degrees"), required("text", Kind::Text), NEW],
        "Writes one line of text.",
    ),
];

fn draw(workspace: &mut Workspace, call: &Call) -> Result<(), String> {
    let mut body = construct(workspace.model(), call)?;
    let to_file = workspace.context.to_file(workspace.model());
    if to_file != Affine::default() {
        body = mapped(&body, &to_file)?;
    }
    let text = (call.declaration.name == "addtext")
        .then(|| (TEXT, escaped(workspace.model(), call.value("text"))));
    add_entity(workspace, call.new_object()?, body, text)
}

/// In DXF a caret starts a control character, unless a space follows it.
fn escaped(model: &Model, text: &Value) -> Value {
    match text
        .as_text()
        .filter(|_| model.domain.editing.has_whole_entities())
    {
        Some(plain) => Value::text(&plain.replace('^', "^ ")),
        None => text.clone(),
    }
}

/// Adds an entity on the default layer, with the default attributes.
pub(super) fn add_entity(
    workspace: &mut Workspace,
    id: &Poid,
    body: Body,
    more: impl IntoIterator<Item = (&'static str, Value)>,
) -> Result<(), String> {
    let class = workspace.model().domain.editing.class_name(&body.class)?;
    let layer = workspace
        .context
        .layer
        .clone()
        .unwrap_or_else(|| named_id("LAYER", "0"));
    let mut object = Object::new(
        id.clone(),
        class.into(),
        vec![(LAYER.into(), Value::Object(layer))],
    );
    for (feature, value) in [(SHAPE, body.value())].into_iter().chain(more) {
        workspace.assign(&mut object, &feature.into(), Some(&value))?;
    }
    styling::apply_defaults(workspace, &mut object)?;
    workspace.put(object);
    Ok(())
}

pub(super) fn line(from: Point, to: Point) -> Body {
    Body::new("LINE")
        .subclass("AcDbLine")
        .with_point(10, from)
        .with_point(11, to)
}

pub(super) fn text(at: Point, height: f64, degrees: f64) -> Body {
    let mut body = Body::new("TEXT")
        .subclass("AcDbText")
        .with_point(10, at)
        .with_number(40, height);
    body.set_number(50, degrees, 0.0, &[]);
    body
}

/// An R12 drawing has no LWPOLYLINE, so it gets a POLYLINE with vertices.
fn polyline(model: &Model, corners: &[(Point, f64)], is_closed: bool) -> Body {
    let bulging = |body: Body, bulge: f64| {
        if bulge == 0.0 {
            body
        } else {
            body.with_number(42, bulge)
        }
    };
    if model.domain.editing.class_name("LWPOLYLINE").is_err() {
        let vertices = corners
            .iter()
            .map(|&(point, bulge)| bulging(Body::new("VERTEX").with_point(10, point), bulge));
        let body = Body::new("POLYLINE")
            .with_flags(66, 1)
            .with_point(10, [0.0; 2])
            .with_flags(70, is_closed.into());
        return Body {
            children: vertices.chain([Body::new("SEQEND")]).collect(),
            ..body
        };
    }
    let body = Body::new("LWPOLYLINE")
        .subclass("AcDbPolyline")
        .with_flags(90, corners.len() as i64)
        .with_flags(70, is_closed.into());
    corners.iter().fold(body, |body, &(point, bulge)| {
        bulging(body.with(10, Value::list(point.map(real))), bulge)
    })
}

fn bezier(points: &[Point]) -> Body {
    let count = points.len() as i64;
    let body = Body::new("SPLINE")
        .subclass("AcDbSpline")
        .with_flags(70, 8)
        .with_flags(71, count - 1)
        .with_flags(72, 2 * count)
        .with_flags(73, count)
        .with_flags(74, 0);
    let body = (0..2 * count).fold(body, |body, knot| {
        body.with_number(40, (knot / count) as f64)
    });
    points
        .iter()
        .fold(body, |body, &point| body.with_point(10, point))
}

fn construct(model: &Model, call: &Call) -> Result<Body, String> {
    let point = |suffix: &str| ["x", "y"].map(|axis| call.number(&format!("{axis}{suffix}")));
    let size = |name: &str| {
        Some(call.number(name))
            .filter(|&size| size > 0.0)
            .ok_or_else(|| format!("`{name}` must be more than 0"))
    };
    let circle = |class| {
        Ok::<_, String>(
            Body::new(class)
                .subclass("AcDbCircle")
                .with_point(10, point(""))
                .with_number(40, size("r")?),
        )
    };
    Ok(match call.declaration.name {
        "addline" => line(point("1"), point("2")),
        "addrect" => {
            let [x1, y1] = point("1");
            let [x2, y2] = point("2");
            polyline(
                model,
                &[[x1, y1], [x2, y1], [x2, y2], [x1, y2]].map(|corner| (corner, 0.0)),
                true,
            )
        }
        "addcircle" => circle("CIRCLE")?,
        "addarc" => circle("ARC")?
            .subclass("AcDbArc")
            .with_number(50, call.number("from"))
            .with_number(51, call.number("to")),
        name @ ("addellipse" | "addellipsearc") => {
            // DXF wants the longer half axis first.
            let a = size("a")?;
            let b = size("b")?;
            let quarter = if b > a { 90.0 } else { 0.0 };
            let range = if name == "addellipse" {
                [0.0, TAU]
            } else {
                ["from", "to"]
                    .map(|end| (call.number(end) - quarter).rem_euclid(360.0).to_radians())
            };
            let degrees = call.optional_number("degrees").unwrap_or(0.0);
            let body = Body::new("ELLIPSE")
                .subclass("AcDbEllipse")
                .with_point(10, point(""))
                .with_point(11, polar(a.max(b), degrees + quarter));
            body.with_number(40, a.min(b) / a.max(b))
                .with_number(41, range[0])
                .with_number(42, range[1])
        }
        "addpoly" => {
            let corner = |value: &Value| {
                Some((
                    point_of(value)?,
                    value.members().get(2).map_or(Some(0.0), Value::as_number)?,
                ))
            };
            let corners: Option<Vec<_>> =
                call.value("points").members().iter().map(corner).collect();
            let corners = corners
                .filter(|corners| corners.len() > 1)
                .ok_or("`points` must be two or more points, such as [[0, 0], [4, 0]]")?;
            polyline(
                model,
                &corners,
                matches!(call.value("closed"), Value::Bool(true)),
            )
        }
        "addquad" => bezier(&["1", "", "2"].map(point)),
        "addcurve" => bezier(&["1", "a", "b", "2"].map(point)),
        _ => text(
            point(""),
            attributes::DEFAULT_TEXT_SIZE,
            call.number("degrees"),
        )
        .subclass("AcDbText"),
    })
}

/// The operation that draws exactly this entity's geometry, if there is one, and the object that
/// the operation would add.
pub fn addition(model: &Model, object: &Object) -> Option<(Statement, Object)> {
    let body = Body::of(object)?;
    let corners = if object.class() == "LWPOLYLINE" {
        body.points(10)
    } else {
        Vec::new()
    };
    let numbers = |numbers: &[f64]| {
        numbers
            .iter()
            .copied()
            .map(Value::Length)
            .collect::<Vec<_>>()
    };
    let candidates: Vec<(&str, Vec<Value>)> = match object.class() {
        "LINE" => vec![(
            "addline",
            numbers(&[body.point(10)?, body.point(11)?].concat()),
        )],
        "CIRCLE" => vec![(
            "addcircle",
            numbers(&[&body.point(10)?[..], &[body.number(40)?]].concat()),
        )],
        "ARC" => vec![(
            "addarc",
            numbers(
                &[
                    &body.point(10)?[..],
                    &[body.number(40)?, body.number(50)?, body.number(51)?],
                ]
                .concat(),
            ),
        )],
        "LWPOLYLINE" if (2..=16).contains(&corners.len()) => {
            let polygon = vec![
                Value::list(corners.iter().map(|corner| Value::lengths(corner))),
                Value::Bool(body.flags(70) & 1 != 0),
            ];
            vec![
                (
                    "addrect",
                    numbers(&[corners[0], *corners.get(2).unwrap_or(&corners[0])].concat()),
                ),
                ("addpoly", polygon),
            ]
        }
        _ => return None,
    };
    candidates.into_iter().find_map(|(name, mut arguments)| {
        arguments.push(Value::Object(object.id.clone()));
        let statement = Statement::new(name, arguments);
        let drawn = construct(model, &Call::new(&statement).ok()?).ok()?.value();
        if !Comparer::new(&model.domain).same(&drawn, object.get(SHAPE)?) {
            return None;
        }
        let features = vec![
            (LAYER.into(), Value::Object(named_id("LAYER", "0"))),
            (SHAPE.into(), object.get(SHAPE)?.clone()),
        ];
        Some((
            statement,
            Object::new(object.id.clone(), object.class().into(), features),
        ))
    })
}
