//! The operations on constraints and variables.

use super::figure::{Figure, Handle, is_round};
use super::kinds::{
    ALIASES, CONSTRAINT_KINDS, ConstraintKind, Measure, Operands, TANGENT, TANGENT_INSIDE,
};
use super::solving::{require_independent, restore};
use super::{CONSTRAINT, DICTIONARY, DRIVEN, KIND, OPERANDS, VALUE, VARIABLE, survey};
use crate::error::suggestion;
use crate::geometry::sketch::{Effort, LinearTerm, UnknownKind};
use crate::geometry::{distance, rounded};
use crate::model::{Encoder, Model, NAME, Object, Poid, Set, Value, unused};
use crate::operations::Workspace;
use crate::operations::drawing::{Body, SHAPE, check_name, control_points, named_id};
use crate::operations::table::{
    self, Call, Declaration, Features, Group, Kind, NEW, Parameter, Runner, number, optional,
    required,
};

pub const DIMENSION: &str = "moddimension";
pub const SOLVE: &str = "modsolve";

const fn modification(
    name: &'static str,
    parameters: &'static [Parameter],
    help: &'static str,
    run: Runner,
) -> Declaration {
    Declaration {
        group: Group::Modify,
        writes: Features::These(&[VALUE, DRIVEN, SHAPE]),
        ..Declaration::query(name, parameters, help, run)
    }
}

pub const TABLE: &[Declaration] = &[
    Declaration::addition(
        "addconstraint",
        &[
            required("kind", Kind::Text),
            required("on", Kind::List),
            optional("value", Kind::Any),
            NEW,
        ],
        "Adds a [constraint](constraints.md) on control points such as `[<a>, 1]`, and solves. \
         The value is a number, the <POID> of a variable, or `\"driven\"`. Without one, it keeps \
         what the drawing has.",
        add_constraint,
    ),
    Declaration::addition(
        "addvariable",
        &[
            required("name", Kind::Text),
            number("value"),
            optional("driven", Kind::Bool),
            NEW,
        ],
        "Adds a number that constraints can share. A driven one follows from them.",
        add_variable,
    ),
    modification(
        DIMENSION,
        &[required("value", Kind::Any), table::OPERANDS],
        "Gives constraints or variables a new value, and solves. `\"driven\"` makes them follow \
         the drawing.",
        modify_dimension,
    ),
    modification(
        SOLVE,
        &[],
        "Restores the constraints that do not hold, and removes those whose points are gone.",
        solve_all,
    ),
    Declaration::query(
        "getfreedom",
        &[],
        "Gives the degrees of freedom that the constrained entities have left.",
        |workspace, _| {
            workspace.answer.value = Value::Integer(
                survey(workspace.model()).map_or(0, |survey| survey.degrees_of_freedom) as i64,
            );
            Ok(())
        },
    ),
];

fn require_drawing(model: &Model) -> Result<(), String> {
    model
        .domain
        .editing
        .class_name("XRECORD")
        .and(model.domain.editing.class_name(CONSTRAINT))
        .map(drop)
        .map_err(|_| {
            "only a .poml model or a DXF drawing of R2000 or newer can hold constraints".into()
        })
}

fn add_variable(workspace: &mut Workspace, call: &Call) -> Result<(), String> {
    let (model, ties) = workspace.ties();
    let name = call.text("name");
    require_drawing(model).and(check_name(name))?;
    if ties.is_taken(model, name) {
        return Err(format!(
            "there is a variable or constraint \"{name}\" already"
        ));
    }
    let driven = if matches!(call.value("driven"), Value::Bool(true)) {
        Value::Bool(true)
    } else {
        Value::Null
    };
    let features = [
        (NAME, Value::text(name)),
        (VALUE, Value::Length(call.number("value"))),
        (DRIVEN, driven),
    ];
    workspace.put(Object::new(
        call.new_object()?.clone(),
        VARIABLE.into(),
        features.map(|(name, value)| (name.into(), value)).into(),
    ));
    Ok(())
}

/// An entity stands for all its control points, and a circle for its centre unless the kind is
/// about circles.
fn handles(
    workspace: &Workspace,
    on: &Value,
    is_about_circles: bool,
) -> Result<Vec<Handle>, String> {
    let mut handles = Vec::new();
    for item in on.members() {
        match item.members() {
            [Value::Object(id)] => {
                let object = workspace.object(id)?;
                let indexes = match object.class() {
                    CONSTRAINT | VARIABLE => 0..1,
                    class if is_round(class) && is_about_circles => 0..1,
                    class if is_round(class) => 1..2,
                    _ => 1..1 + Body::of(object).map_or(0, |body| control_points(&body).len()),
                };
                handles.extend(indexes.map(|index| (id.clone(), index)));
            }
            _ => {
                let (id, index, _) = workspace.control_point(item)?;
                handles.push((id, index + 1));
            }
        }
    }
    handles.sort_by_key(|&(_, index)| index > 0);
    Ok(handles)
}

/// The name of a new constraint. If the user gave none, it is made from the coordinates of the
/// operands, so that two branches never give one name to different constraints.
fn name_for(workspace: &mut Workspace, id: &Poid, kind: &str, handles: &[Handle]) -> String {
    let (model, ties) = workspace.ties();
    let mut encoder = Encoder::default();
    for (object, index) in handles
        .iter()
        .filter_map(|(id, index)| Some((model.get(id)?, index)))
    {
        let points = Body::of(object)
            .map(|body| control_points(&body))
            .unwrap_or_default();
        let near = points
            .iter()
            .skip(index.saturating_sub(2))
            .take(3)
            .flatten()
            .map(|&each| rounded(each, 4))
            .collect::<Vec<_>>();
        encoder.text(&format!(
            "{index} {near:?} {}",
            object.text(NAME).unwrap_or_default()
        ));
    }
    let typed = id
        .as_str()
        .strip_prefix(named_id(DICTIONARY, "").as_str())
        .unwrap_or(id.as_str());
    let name = if typed.contains(':') || check_name(typed).is_err() {
        format!("{kind}-{:.6}", encoder.finish().to_string())
    } else {
        typed.to_lowercase()
    };
    unused(&name, |name| ties.is_taken(model, &name.replace('~', "-"))).replace('~', "-")
}

/// The value with which the constraint holds in the drawing as it is now.
fn measured(figure: &mut Figure, kind: &ConstraintKind, mut operands: Operands) -> Option<Value> {
    if let Measure::Places(axes) = kind.measure {
        let values = &figure.sketch.values;
        return Some(Value::list(operands.points.iter().flat_map(|point| {
            axes.iter()
                .map(move |axis| Value::Length(values[point + axis]))
        })));
    }
    let value = figure.sketch.add_scalar(90.0, UnknownKind::Driven, false);
    operands.value = LinearTerm::of(value);
    figure
        .sketch
        .require((kind.forms)(&operands).into_iter().next()?, None);
    figure.sketch.solve(Effort::Quick)?;
    let value = rounded(figure.sketch.values[value], 9);
    Some(Value::Length(if kind.measure == Measure::Degrees {
        value.rem_euclid(360.0)
    } else {
        value
    }))
}

/// Gives a constraint a value as a person types it.
fn assign(workspace: &Workspace, constraint: &mut Object, typed: &Value) -> Result<(), String> {
    let model = workspace.model();
    let frozen = Set::default();
    let mut figure = Figure::new(model, [], Some(&frozen));
    let (kind, operands) = figure
        .operands(constraint)
        .ok_or("these operands do not suit that kind of constraint")?;
    let scale = workspace.context.to_file(model).scale();
    let is_driven = typed.as_text() == Some("driven");
    let value = match (kind.measure, typed, typed.as_number()) {
        (Measure::None, Value::Null, _) => Value::Null,
        (Measure::None, ..) => {
            return Err(format!(
                "a constraint of the kind \"{}\" has no value",
                kind.name
            ));
        }
        (
            Measure::Places(axes),
            Value::Integer(_) | Value::Real(_) | Value::Length(_) | Value::List(_),
            _,
        ) => {
            let places: Option<Vec<f64>> = typed.members().iter().map(Value::as_number).collect();
            Value::lengths(
                &places
                    .filter(|places| places.len() == axes.len() * operands.points.len())
                    .ok_or("give one number for each fixed coordinate, as in [0, 4]")?,
            )
        }
        (Measure::Places(_), ..) if !typed.is_blank() => {
            return Err("the place of a fixed point is given in numbers".into());
        }
        _ if is_driven || typed.is_blank() => measured(&mut figure, kind, operands)
            .ok_or("its points coincide, so there is nothing to measure")?,
        (_, Value::Object(id), _)
            if *id != constraint.id
                && (is_round(workspace.object(id)?.class())
                    || workspace.object(id)?.get(VALUE).is_some()) =>
        {
            typed.clone()
        }
        (Measure::Length, _, Some(length))
            if length < 0.0 || (length == 0.0 && kind.name != "linedistance") =>
        {
            return Err(
                "that length must be more than 0; to join two points, use \"coincident\"".into(),
            );
        }
        (measure, _, Some(number)) if number.is_finite() => {
            Value::Length(if measure == Measure::Degrees {
                number
            } else {
                number * scale
            })
        }
        _ => {
            return Err(
                "the value must be a number, the <POID> of a variable, or \"driven\"".into(),
            );
        }
    };
    constraint.set(&VALUE.into(), Some(value));
    constraint.set(&DRIVEN.into(), is_driven.then_some(Value::Bool(true)));
    Ok(())
}

/// Chooses between touching from outside and from inside, by how the two circles lie now. For
/// touching from inside, it puts the larger circle first.
fn tangency(workspace: &Workspace, kind: &'static str, handles: &mut [Handle]) -> &'static str {
    let circle = |(id, _): &Handle| {
        Body::of(workspace.model().get(id)?)
            .and_then(|body| Some((*control_points(&body).first()?, body.number(40)?)))
    };
    let (TANGENT | TANGENT_INSIDE, [first, second]) = (kind, &*handles) else {
        return kind;
    };
    let (Some((a, radius_a)), Some((b, radius_b))) = (circle(first), circle(second)) else {
        return kind;
    };
    let is_inside = kind == TANGENT_INSIDE || distance(a, b) < radius_a.max(radius_b);
    if is_inside && radius_a < radius_b {
        handles.reverse();
    }
    if is_inside { TANGENT_INSIDE } else { TANGENT }
}

/// The kinds that a name or alias stands for. There is at least one. If there are more, they differ
/// in their operands.
fn kinds_named(typed: &str) -> Result<Vec<&'static ConstraintKind>, String> {
    let typed = typed.to_lowercase().replace([' ', '_', '-'], "");
    let name = ALIASES
        .iter()
        .find(|(alias, _)| *alias == typed)
        .map_or(typed.as_str(), |(_, name)| name);
    let kinds: Vec<_> = CONSTRAINT_KINDS
        .iter()
        .filter(|kind| kind.name == name)
        .collect();
    if kinds.is_empty() {
        let mut names: Vec<&str> = CONSTRAINT_KINDS.iter().map(|kind| kind.name).collect();
        names.dedup();
        let mut advice = suggestion(name, names.iter().copied());
        if advice.is_empty() {
            advice = format!("; there are {}", names.join(", "));
        }
        return Err(format!(
            "there is no kind of constraint \"{typed}\"{advice}"
        ));
    }
    Ok(kinds)
}

fn add_constraint(workspace: &mut Workspace, call: &Call) -> Result<(), String> {
    require_drawing(workspace.model())?;
    let id = call.new_object()?;
    let kinds = kinds_named(call.text("kind"))?;
    let is_about_circles = kinds.iter().any(|kind| kind.pattern.contains(['c', 's']));
    let mut handles = handles(workspace, call.value("on"), is_about_circles)?;
    let is_point: Vec<bool> = handles.iter().map(|&(_, index)| index > 0).collect();
    let Some(kind) = kinds.iter().find(|kind| kind.accepts(&is_point)) else {
        let choices: Vec<String> = kinds.iter().map(|kind| kind.takes()).collect();
        return Err(format!(
            "\"{}\" takes {}",
            kinds[0].name,
            choices.join(", or ")
        ));
    };
    if !kind.pattern.starts_with("pppp")
        && !kind.pattern.starts_with('s')
        && handles.iter().collect::<Set<_>>().len() < handles.len()
    {
        return Err("a point or circle is listed twice".into());
    }
    let kind = tangency(workspace, kind.name, &mut handles);
    let features = [
        (NAME, Value::text(&name_for(workspace, id, kind, &handles))),
        (KIND, Value::text(kind)),
        (OPERANDS, super::operand_list(&handles)),
    ];
    let mut constraint = Object::new(
        id.clone(),
        CONSTRAINT.into(),
        features.map(|(name, value)| (name.into(), value)).into(),
    );
    assign(workspace, &mut constraint, call.value("value"))?;
    add_and_solve(workspace, constraint)
}

/// Solves first, since the test for over-determination needs a solved figure. If both fail, the
/// error is about over-determination, which explains more.
fn add_and_solve(workspace: &mut Workspace, constraint: Object) -> Result<(), String> {
    let id = constraint.id.clone();
    workspace.put(constraint);
    if Figure::new(workspace.model(), [&id], None)
        .constraints
        .is_empty()
    {
        return Err("its value does not lead to a number".into());
    }
    let outcome = restore(workspace, std::slice::from_ref(&id), &[]);
    require_independent(workspace, &id).and(outcome)
}

fn modify_dimension(workspace: &mut Workspace, call: &Call) -> Result<(), String> {
    let typed = call.value("value");
    let mut changed = Vec::new();
    let mut to_check = Vec::new();
    for id in call.operands() {
        let mut object = Object::clone(workspace.object(id)?);
        let was_plain =
            object.get(DRIVEN).is_none() && object.get(VALUE).and_then(Value::as_object).is_none();
        match (
            object.class(),
            typed.as_number().filter(|number| number.is_finite()),
        ) {
            (CONSTRAINT, _) => assign(workspace, &mut object, typed)?,
            (VARIABLE, None) if typed.as_text() == Some("driven") => {
                object.set(&DRIVEN.into(), Some(Value::Bool(true)))
            }
            (VARIABLE, Some(number)) => {
                object.set(&VALUE.into(), Some(Value::Length(number)));
                object.set(&DRIVEN.into(), None);
            }
            (VARIABLE, None) => {
                return Err("a variable's value must be a number, or \"driven\"".into());
            }
            _ => {
                return Err(format!(
                    "{} is no constraint or variable",
                    workspace.model().title(&object)
                ));
            }
        }
        changed.push(id.clone());
        // A value that was driven or shared, or is shared now, may over-determine the drawing.
        if !was_plain || typed.as_object().is_some() {
            to_check.push(id.clone());
        }
        workspace.put(object);
    }
    restore(workspace, &changed, &[])?;
    for id in to_check {
        let (model, ties) = workspace.ties();
        let mut around = ties.region(model, std::slice::from_ref(&id), 1).members;
        around.retain(|other| {
            model
                .get(other)
                .is_some_and(|other| other.class() == CONSTRAINT)
        });
        for constraint in around.iter() {
            require_independent(workspace, constraint)?;
        }
    }
    Ok(())
}

fn solve_all(workspace: &mut Workspace, _: &Call) -> Result<(), String> {
    let (model, ties) = workspace.ties();
    for members in ties.figures(model) {
        let figure = Figure::new(workspace.model(), &members, None);
        let broken: Vec<Poid> = figure
            .sketch
            .broken()
            .into_iter()
            .map(|(owner, _)| figure.constraint(owner).id.clone())
            .collect();
        let unusable: Vec<Poid> = figure
            .unusable
            .iter()
            .map(|constraint| constraint.id.clone())
            .collect();
        for id in &unusable {
            workspace.remove(id);
        }
        restore(workspace, &broken, &[])?;
    }
    Ok(())
}
