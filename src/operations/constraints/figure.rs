//! Turns some constraints of a model into a sketch for the solver, and its solution into objects.

use std::collections::BTreeMap;

use super::kinds::{CONSTRAINT_KINDS, ConstraintKind, Measure, Operands};
use super::{CONSTRAINT, DRIVEN, KIND, VALUE, VARIABLE, operands};
use crate::geometry::sketch::{Form, LinearTerm, Sketch, TOLERANCE, Unknown, UnknownKind};
use crate::geometry::{Point, distance, rounded};
use crate::model::{Map, Model, Object, Poid, Set, Value};
use crate::operations::drawing::{Body, SHAPE, control_points, with_control_points};
use crate::operations::transform::reshaped;

/// An object and one of its control points, counted from 1. 0 is its radius or its value.
pub type Handle = (Poid, usize);

/// The number in a sketch that stands for the planner's move. Constraints are numbered from 1.
pub const MOVE: usize = 0;

pub struct Figure<'m> {
    model: &'m Model,
    /// What may move. Without a set, everything may.
    loose: Option<&'m Set<Poid>>,
    pub sketch: Sketch,
    pub unknowns: BTreeMap<Handle, Unknown>,
    bodies: Map<Poid, Option<Body>>,
    /// A constraint's number in the sketch is its place here, counted from 1.
    pub constraints: Vec<&'m Object>,
    /// Those that cannot be read, such as one whose point is gone.
    pub unusable: Vec<&'m Object>,
}

pub fn is_round(class: &str) -> bool {
    matches!(class, "CIRCLE" | "ARC")
}

fn is_rim_point(object: &Object, index: usize) -> bool {
    object.class() == "CIRCLE" && index == 2
}

impl<'m> Figure<'m> {
    pub fn new<'i>(
        model: &'m Model,
        members: impl IntoIterator<Item = &'i Poid>,
        loose: Option<&'m Set<Poid>>,
    ) -> Self {
        let mut figure = Self {
            model,
            loose,
            sketch: Sketch::default(),
            unknowns: BTreeMap::new(),
            bodies: Map::default(),
            constraints: Vec::new(),
            unusable: Vec::new(),
        };
        for object in members.into_iter().filter_map(|id| model.get(id)) {
            if object.class() != CONSTRAINT {
                figure.load(object);
            } else if let Some(forms) = figure.forms(object) {
                figure.constraints.push(object);
                for form in forms {
                    figure.sketch.require(form, Some(figure.constraints.len()));
                }
            } else {
                figure.unusable.push(object);
            }
        }
        figure
    }

    /// The constraint that has this number in the sketch.
    pub fn constraint(&self, number: usize) -> &'m Object {
        self.constraints[number - 1]
    }

    fn is_frozen(&self, id: &Poid) -> bool {
        self.loose.is_some_and(|loose| !loose.contains(id))
    }

    fn load(&mut self, object: &Object) {
        if self.bodies.contains_key(&object.id) {
            return;
        }
        let body = Body::of(object);
        let is_frozen = self.is_frozen(&object.id);
        let id = &object.id;
        let points = body
            .iter()
            .flat_map(control_points)
            .take(if object.class() == "CIRCLE" {
                1
            } else {
                usize::MAX
            });
        let points: Vec<Unknown> = points
            .map(|point| self.sketch.add_point(point, is_frozen))
            .collect();
        self.unknowns.extend(
            points
                .iter()
                .zip(1..)
                .map(|(&unknown, index)| ((id.clone(), index), unknown)),
        );
        let radius = body
            .as_ref()
            .filter(|_| is_round(object.class()) && !points.is_empty())
            .and_then(|body| body.number(40));
        let driven = object
            .get(DRIVEN)
            .and(object.get(VALUE))
            .and_then(Value::as_number);
        if let Some((value, kind)) = radius
            .map(|radius| (radius, UnknownKind::Radius))
            .or(driven.map(|value| (value, UnknownKind::Driven)))
        {
            let scalar = self.sketch.add_scalar(value, kind, is_frozen);
            self.unknowns.insert((id.clone(), 0), scalar);
            for &end in points.iter().skip(1).filter(|_| !is_frozen) {
                self.sketch.require(
                    Form::Distance([points[0], end], LinearTerm::of(scalar)),
                    None,
                );
            }
        }
        self.bodies.insert(id.clone(), body);
    }

    /// The point on a circle's rim follows from its centre and radius, so it is added to the sketch
    /// only when it is asked for.
    pub fn unknown(&mut self, handle: &Handle) -> Option<Unknown> {
        let (id, index) = handle;
        let object = self.model.get(id)?;
        self.load(object);
        if is_rim_point(object, *index) && !self.unknowns.contains_key(handle) {
            let rim = self.add_rim_point(id)?;
            self.unknowns.insert(handle.clone(), rim);
        }
        self.unknowns.get(handle).copied()
    }

    /// The point stays level with the centre, one radius away from it.
    fn add_rim_point(&mut self, circle: &Poid) -> Option<Unknown> {
        let radius = *self.unknowns.get(&(circle.clone(), 0))?;
        let centre = *self.unknowns.get(&(circle.clone(), 1))?;
        let points = control_points(self.bodies[circle].as_ref()?);
        let is_frozen = self.is_frozen(circle);
        let rim = self.sketch.add_point(points[1], is_frozen);
        if !is_frozen {
            let gap =
                |axis: usize| LinearTerm::of(rim + axis).plus(-1.0, &LinearTerm::of(centre + axis));
            let sign = (points[0][0] - points[1][0]).signum();
            self.sketch
                .require(Form::Zero(gap(0).plus(sign, &LinearTerm::of(radius))), None);
            self.sketch.require(Form::Zero(gap(1)), None);
        }
        Some(rim)
    }

    /// A radius, a variable, or the value of a constraint.
    fn scalar(&mut self, id: &Poid) -> Option<LinearTerm> {
        let mut object = self.model.get(id)?;
        let mut hops = 0..16;
        while let Some(other) = object.get(VALUE).and_then(Value::as_object) {
            object = self.model.get(other).filter(|_| hops.next().is_some())?;
        }
        let constant = || {
            object
                .get(VALUE)?
                .as_number()
                .filter(|_| [CONSTRAINT, VARIABLE].contains(&object.class()))
        };
        self.unknown(&(object.id.clone(), 0))
            .map(LinearTerm::of)
            .or_else(|| constant().map(LinearTerm::number))
    }

    pub fn forms(&mut self, constraint: &Object) -> Option<Vec<Form>> {
        let (kind, mut operands) = self.operands(constraint)?;
        match kind.measure {
            Measure::None => {}
            Measure::Places(axes) => {
                operands.places = constraint
                    .get(VALUE)?
                    .as_numbers()
                    .filter(|places| places.len() == axes.len() * operands.points.len())?
            }
            _ => operands.value = self.scalar(&constraint.id)?,
        }
        Some((kind.forms)(&operands))
    }

    pub(super) fn operands(
        &mut self,
        constraint: &Object,
    ) -> Option<(&'static ConstraintKind, Operands)> {
        let handles = operands(constraint)?;
        let is_point: Vec<bool> = handles.iter().map(|&(_, index)| index > 0).collect();
        let kind = CONSTRAINT_KINDS
            .iter()
            .find(|kind| Some(kind.name) == constraint.text(KIND) && kind.accepts(&is_point))?;
        let mut operands = Operands::default();
        for handle @ (id, index) in &handles {
            if *index > 0 {
                operands.points.push(self.unknown(handle)?);
                continue;
            }
            operands.scalars.push(self.scalar(id)?);
            if kind.pattern.contains('c') {
                let count = match self.model.get(id)?.class() {
                    "ARC" => 3,
                    "CIRCLE" => 1,
                    _ => return None,
                };
                let points = (1..=count).map(|index| self.unknown(&(id.clone(), index)));
                operands.circles.push(points.collect::<Option<_>>()?);
            }
        }
        Some((kind, operands))
    }

    /// The unknowns of a handle: x and y, or one scalar.
    pub fn range(&self, handle: &Handle) -> std::ops::Range<Unknown> {
        let (_, index) = handle;
        let count = if *index == 0 { 1 } else { 2 };
        self.unknowns
            .get(handle)
            .map_or(0..0, |&first| first..first + count)
    }

    /// The objects that differ from the model now.
    pub fn changed(&self) -> Vec<Object> {
        let all: Vec<_> = self.unknowns.iter().collect();
        all.chunk_by(|((a, _), _), ((b, _), _)| a == b)
            .filter_map(|own| self.changed_object(own))
            .collect()
    }

    /// `own` has all unknowns of one object, in the order of their handles.
    fn changed_object(&self, own: &[(&Handle, &Unknown)]) -> Option<Object> {
        let solved = |unknown: Unknown| rounded(self.sketch.values[unknown], 9);
        let ((id, first_index), &first) = own[0];
        let object = self.model.get(id).filter(|_| !self.is_frozen(id))?;
        let scalar = (*first_index == 0).then(|| solved(first));
        let Some(body) = &self.bodies[id] else {
            return with_new_value(object, scalar?);
        };
        let points = own
            .iter()
            .filter(|((_, index), _)| *index > 0 && !is_rim_point(object, *index))
            .map(|&((_, index), &at)| (index - 1, [solved(at), solved(at + 1)]));
        with_new_shape(object, body, points.collect(), scalar)
    }
}

/// For a driven constraint or variable. `None` if its value is the same as before.
fn with_new_value(object: &Object, solved: f64) -> Option<Object> {
    let value = match object.text(KIND) {
        Some("angle") => solved.rem_euclid(360.0),
        Some(kind) if kind.contains("angle") => 180.0 - (solved.rem_euclid(360.0) - 180.0).abs(),
        _ => solved,
    };
    let has_changed = (value - object.get(VALUE)?.as_number()?).abs() > TOLERANCE / 2.0;
    let mut result = object.clone();
    result.set(&VALUE.into(), Some(Value::Length(value)));
    has_changed.then_some(result)
}

/// The points are counted from 0 here. `None` if the shape is the same as before.
fn with_new_shape(
    object: &Object,
    body: &Body,
    mut points: Vec<(usize, Point)>,
    radius: Option<f64>,
) -> Option<Object> {
    let before = control_points(body);
    let has_moved = |(index, point): &(usize, Point)| distance(before[*index], *point) > 2e-9;
    let has_same_radius = radius
        .zip(body.number(40))
        .is_none_or(|(now, was)| (now - was).abs() <= 2e-9);
    if has_same_radius && !points.iter().any(has_moved) {
        return None;
    }
    let Some(radius) = radius else {
        points.retain(has_moved);
        return Some(reshaped(object, &points));
    };
    let mut result = object.clone();
    let mut body = with_control_points(body, &points);
    body.set(40, Value::Length(radius), &[]);
    result.set(&SHAPE.into(), Some(body.value()));
    Some(result)
}
