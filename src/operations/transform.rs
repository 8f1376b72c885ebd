//! Operations that move objects or copies of them. Entities can be mapped in any way. Building
//! elements can only be shifted and turned.

use super::Workspace;
use super::drawing::{ASSOCIATION, Body, PICTURE, SHAPE, dimension, mapped, with_control_points};
use super::placement::{self, PLACEMENT};
use super::table::{
    Call, Declaration, Features, Group, Kind, Parameter, number, optional, required,
};
use crate::geometry::{Affine, Point, bearing};
use crate::model::{Map, Object, Pair, Poid, Set, Value};

const PLACE: Features = Features::These(&[PLACEMENT, SHAPE]);
const TARGETS: Parameter = required("objects", Kind::Targets);
const ORIGINALS: Parameter = required("objects", Kind::Originals);
const COPIES: Parameter = required("copies", Kind::NewObjects);

const fn transform(
    name: &'static str,
    parameters: &'static [Parameter],
    help: &'static str,
) -> Declaration {
    Declaration {
        name,
        group: Group::Modify,
        parameters,
        reads: PLACE,
        writes: PLACE,
        help,
        run: modify,
    }
}

const fn copy(
    name: &'static str,
    parameters: &'static [Parameter],
    help: &'static str,
) -> Declaration {
    Declaration {
        name,
        group: Group::Add,
        parameters,
        reads: Features::All,
        writes: Features::All,
        help,
        run: add_copies,
    }
}

pub const TABLE: &[Declaration] = &[
    transform(
        "modtranslate",
        &[
            number("dx"),
            number("dy"),
            optional("dz", Kind::Number),
            TARGETS,
        ],
        "Moves objects, or control points such as `[<a>, 2]`. An element moves along the axes of \
         what it is placed in.",
    ),
    transform(
        "modrotate",
        &[number("x"), number("y"), number("degrees"), TARGETS],
        "Turns them counter-clockwise about a point.",
    ),
    transform(
        "modmirror",
        &[
            number("x1"),
            number("y1"),
            number("x2"),
            number("y2"),
            TARGETS,
        ],
        "Mirrors entities or control points in the line through two points.",
    ),
    transform(
        "modscale",
        &[
            number("x"),
            number("y"),
            number("sx"),
            number("sy"),
            TARGETS,
        ],
        "Scales them about a point. A circle may become an ellipse.",
    ),
    transform(
        "modtransform",
        &[
            number("m00"),
            number("m10"),
            number("m01"),
            number("m11"),
            number("m02"),
            number("m12"),
            TARGETS,
        ],
        "Maps them by a matrix, given column by column.",
    ),
    copy(
        "addcopytranslate",
        &[number("dx"), number("dy"), ORIGINALS, COPIES],
        "Adds moved copies.",
    ),
    copy(
        "addcopyrotate",
        &[
            number("x"),
            number("y"),
            number("degrees"),
            ORIGINALS,
            COPIES,
        ],
        "Adds turned copies.",
    ),
    copy(
        "addcopymirror",
        &[
            number("x1"),
            number("y1"),
            number("x2"),
            number("y2"),
            ORIGINALS,
            COPIES,
        ],
        "Adds mirrored copies.",
    ),
    copy(
        "addcopyscale",
        &[
            number("x"),
            number("y"),
            number("sx"),
            number("sy"),
            ORIGINALS,
            COPIES,
        ],
        "Adds scaled copies.",
    ),
];

pub(super) fn map_of(name: &str, numbers: &[f64]) -> Option<Affine> {
    Some(
        match (
            name.trim_start_matches("mod").trim_start_matches("addcopy"),
            numbers,
        ) {
            ("translate", &[dx, dy]) => Affine::translation([dx, dy]),
            ("translate", &[dx, dy, lift]) => Affine {
                lift,
                ..Affine::translation([dx, dy])
            },
            ("rotate", &[x, y, degrees]) => Affine::rotation([x, y], degrees),
            ("mirror", &[x1, y1, x2, y2]) if (x1, y1) != (x2, y2) => {
                Affine::mirror([x1, y1], [x2, y2])
            }
            ("scale", &[x, y, sx, sy]) => Affine::scaling([x, y], [sx, sy]),
            ("transform", &[a, b, c, d, dx, dy]) => Affine {
                x: [a, b],
                y: [c, d],
                shift: [dx, dy],
                lift: 0.0,
            },
            _ => return None,
        },
    )
}

/// The map in the coordinates of the file.
fn file_map(workspace: &Workspace, call: &Call) -> Result<Affine, String> {
    let numbers: Vec<f64> = call.settings().filter_map(Value::as_number).collect();
    let map = map_of(call.declaration.name, &numbers)
        .filter(Affine::is_usable)
        .ok_or("these numbers would squash everything flat")?;
    let to_file = workspace.context.to_file(workspace.model());
    Ok(match map {
        _ if to_file == Affine::default() => map,
        _ if map.is_translation() => Affine {
            shift: to_file.vector(map.shift),
            lift: map.lift * to_file.scale(),
            ..map
        },
        _ => to_file.inverse().then(map).then(to_file),
    })
}

pub(super) fn mapped_entity(object: &Object, map: &Affine) -> Result<Object, String> {
    mapped_by(mapped, object, map)
}

fn mapped_by(
    mapped: fn(&Body, &Affine) -> Result<Body, String>,
    object: &Object,
    map: &Affine,
) -> Result<Object, String> {
    let body = mapped(&Body::of(object).ok_or("it has no geometry")?, map)?;
    let mut result = object.clone();
    let is_rigid = map.keeps_shapes() && !map.mirrors() && map.scale() == 1.0;
    if object.class() == "DIMENSION"
        && !is_rigid
        && dimension::redraw(&mut result, body.clone(), None).is_some()
    {
        return Ok(result);
    }
    if let Some(picture) = object.get(PICTURE) {
        let parts = picture
            .members()
            .iter()
            .filter_map(Body::read)
            .map(|part| mapped(&part, map).map(Body::value));
        result.set(
            &PICTURE.into(),
            Some(Value::list(parts.collect::<Result<Vec<_>, _>>()?)),
        );
    }
    result.set(
        &crate::model::CLASS.into(),
        Some(Value::Symbol(body.class.clone())),
    );
    result.set(&SHAPE.into(), Some(body.value()));
    Ok(result)
}

fn mapped_object(workspace: &Workspace, object: &Object, map: &Affine) -> Result<Object, String> {
    let refusal = |why: String| {
        format!(
            "{} cannot be moved this way: {why}",
            workspace.model().title(object)
        )
    };
    if object.get(SHAPE).is_some() {
        let is_whole = workspace.model().domain.editing.has_whole_entities();
        let result = mapped_by(
            if is_whole {
                super::drawing::mapped_whole
            } else {
                mapped
            },
            object,
            map,
        )
        .map_err(refusal)?;
        return workspace
            .model()
            .domain
            .editing
            .class_name(result.class())
            .map(|_| result)
            .map_err(refusal);
    }
    let placing = &*workspace.model().domain.placing;
    let old = object
        .get(PLACEMENT)
        .filter(|value| placing.read(value).is_some())
        .ok_or_else(|| refusal("it has no local placement".into()))?;
    let is_turn = map.keeps_shapes() && !map.mirrors() && map.scale() == 1.0;
    let turned = (!map.is_translation())
        .then(|| placement::rotated(placing, old, [0.0; 2], bearing(map.x)))
        .flatten();
    let shift = [map.shift[0], map.shift[1], map.lift];
    let placed =
        placement::translated(placing, turned.as_ref().unwrap_or(old), shift).filter(|_| is_turn);
    let mut result = object.clone();
    result.set(
        &PLACEMENT.into(),
        Some(placed.ok_or_else(|| refusal("its placement can only be shifted and turned".into()))?),
    );
    Ok(result)
}

/// A copy with some control points elsewhere, which are counted from 0 here.
pub(super) fn reshaped(object: &Object, points: &[(usize, Point)]) -> Object {
    let mut result = object.clone();
    if let Some(body) = Body::of(object).map(|body| with_control_points(&body, points)) {
        let is_redrawn = object.class() == "DIMENSION"
            && dimension::redraw(&mut result, body.clone(), None).is_some();
        if !is_redrawn {
            result.set(&SHAPE.into(), Some(body.value()));
        }
    }
    result
}

fn modify(workspace: &mut Workspace, call: &Call) -> Result<(), String> {
    let map = file_map(workspace, call)?;
    let mut moved = Vec::new();
    let mut points: std::collections::BTreeMap<Poid, Vec<(usize, Point)>> = Default::default();
    for target in call.value("objects").members() {
        match target.as_object() {
            Some(id) => moved.push(mapped_object(workspace, workspace.object(id)?, &map)?),
            None => {
                let (id, index, point) = workspace.control_point(target)?;
                points
                    .entry(id)
                    .or_default()
                    .push((index, map.point(point)));
            }
        }
    }
    let wholes: Set<&Poid> = call
        .value("objects")
        .members()
        .iter()
        .filter_map(Value::as_object)
        .collect();
    // An object that moves whole takes its control points along anyway.
    for (id, points) in points.iter().filter(|(id, _)| !wholes.contains(id)) {
        moved.push(reshaped(workspace.object(id)?, points));
    }
    let mut moves: Map<Poid, Vec<Pair<Point>>> = Map::default();
    for object in moved {
        if object.get(SHAPE).is_some() {
            super::constraints::carry(
                workspace,
                &object,
                map.mirrors() && wholes.contains(&object.id),
            )?;
            let before = workspace.object(&object.id)?;
            moves.insert(object.id.clone(), dimension::movement(before, &object));
        }
        workspace.put(object);
    }
    if !moves.is_empty() {
        dimension::follow(workspace, &moves, &wholes, &map);
        let alone = |id: &Poid| {
            let own = points.get(id).filter(|_| !wholes.contains(id))?;
            Some(own.iter().map(|(index, _)| index + 1).collect())
        };
        super::constraints::follow(workspace, &moves, alone)?;
    }
    Ok(())
}

fn add_copies(workspace: &mut Workspace, call: &Call) -> Result<(), String> {
    let map = file_map(workspace, call)?;
    let originals: Vec<&Poid> = call.ids(&[Kind::Originals]).collect();
    let copies: Vec<&Poid> = call.operands().collect();
    if originals.len() != copies.len() {
        return Err("each object needs one POID for its copy".into());
    }
    for (original, id) in originals.into_iter().zip(copies) {
        let moved = mapped_object(workspace, workspace.object(original)?, &map)?;
        // A copy is connected to nothing, and fills no opening.
        let is_own = |(name, value): &&(crate::model::Name, Value)| {
            &**name != ASSOCIATION
                && &**name != "Opening"
                && !(value.is_collection() && value.has_references())
        };
        let features: &[(crate::model::Name, Value)] = moved.features();
        workspace.put(Object::new(
            id.clone(),
            moved.class().into(),
            features.iter().filter(is_own).cloned().collect(),
        ));
    }
    Ok(())
}
