//! Some constraints of a model as a sketch, and the way back.

use std::collections::BTreeMap;

use super::kinds::{Measure, Operands, SORTS, Sort};
use super::{CONSTRAINT, DRIVEN, KIND, VALUE, VARIABLE, operands};
use crate::geometry::sketch::{Form, Node, Sketch, TOLERANCE, Term, Unknown};
use crate::geometry::{distance, rounded};
use crate::model::{Map, Model, Object, Poid, Set, Value};
use crate::operations::drawing::{Body, SHAPE, control_points, with_control_points};
use crate::operations::transform::reshaped;

/// An object and one of its control points, counted from 1. 0 is its radius or its value.
pub type Handle = (Poid, usize);

/// Stands among the constraints for what the planner moved.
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
            match (object.class() == CONSTRAINT).then(|| figure.forms(object)) {
                None => figure.load(object),
                Some(None) => figure.unusable.push(object),
                Some(Some(forms)) => {
                    figure.constraints.push(object);
                    for form in forms {
                        figure.sketch.require(form, Some(figure.constraints.len()));
                    }
                }
            }
        }
        figure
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
            .map(|radius| (radius, Node::Radius))
            .or(driven.map(|value| (value, Node::Driven)))
        {
            let scalar = self.sketch.add_scalar(value, kind, is_frozen);
            self.unknowns.insert((id.clone(), 0), scalar);
            for &end in points.iter().skip(1).filter(|_| !is_frozen) {
                self.sketch
                    .require(Form::Distance([points[0], end], Term::of(scalar)), None);
            }
        }
        self.bodies.insert(id.clone(), body);
    }

    /// The point on a circle's rim follows from its centre and radius, so it enters only when it is
    /// asked for.
    pub fn unknown(&mut self, handle: &Handle) -> Option<Unknown> {
        let object = self.model.get(&handle.0)?;
        self.load(object);
        if (object.class(), handle.1) == ("CIRCLE", 2) && !self.unknowns.contains_key(handle) {
            let [radius, centre] =
                [0, 1].map(|index| self.unknowns.get(&(handle.0.clone(), index)).copied());
            let radius = radius?;
            let centre = centre?;
            let points = control_points(self.bodies[&handle.0].as_ref()?);
            let rim = self.sketch.add_point(points[1], self.is_frozen(&handle.0));
            let is_frozen = self.is_frozen(&handle.0);
            for (axis, share) in [(0, (points[0][0] - points[1][0]).signum()), (1, 0.0)]
                .into_iter()
                .filter(|_| !is_frozen)
            {
                let gap = Term::of(rim + axis).plus(-1.0, &Term::of(centre + axis));
                self.sketch.require(
                    Form::Zero(if axis == 0 {
                        gap.plus(share, &Term::of(radius))
                    } else {
                        gap
                    }),
                    None,
                );
            }
            self.unknowns.insert(handle.clone(), rim);
        }
        self.unknowns.get(handle).copied()
    }

    /// A radius, a variable, or the value of a constraint.
    fn scalar(&mut self, id: &Poid) -> Option<Term> {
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
            .map(Term::of)
            .or_else(|| constant().map(Term::number))
    }

    pub fn forms(&mut self, constraint: &Object) -> Option<Vec<Form>> {
        let (sort, mut operands) = self.operands(constraint)?;
        match sort.measure {
            Measure::None => {}
            Measure::Places(axes) => {
                operands.places = constraint
                    .get(VALUE)?
                    .as_numbers()
                    .filter(|places| places.len() == axes.len() * operands.points.len())?
            }
            _ => operands.value = self.scalar(&constraint.id)?,
        }
        Some((sort.forms)(&operands))
    }

    pub(super) fn operands(&mut self, constraint: &Object) -> Option<(&'static Sort, Operands)> {
        let handles = operands(constraint)?;
        let is_point: Vec<bool> = handles.iter().map(|handle| handle.1 > 0).collect();
        let sort = SORTS
            .iter()
            .find(|sort| Some(sort.name) == constraint.text(KIND) && sort.fits(&is_point))?;
        let mut operands = Operands::default();
        for handle in &handles {
            match handle.1 {
                0 => operands.scalars.push(self.scalar(&handle.0)?),
                _ => operands.points.push(self.unknown(handle)?),
            }
            if handle.1 == 0 && sort.pattern.contains('c') {
                let class = self
                    .model
                    .get(&handle.0)
                    .map(|object| object.class())
                    .filter(|class| is_round(class))?;
                operands.circles.push(
                    (1..if class == "ARC" { 4 } else { 2 })
                        .map(|index| self.unknown(&(handle.0.clone(), index)))
                        .collect::<Option<_>>()?,
                );
            }
        }
        Some((sort, operands))
    }

    /// The unknowns of a handle: x and y, or one scalar.
    pub fn range(&self, handle: &Handle) -> std::ops::Range<Unknown> {
        self.unknowns.get(handle).map_or(0..0, |&first| {
            first..first + if handle.1 == 0 { 1 } else { 2 }
        })
    }

    /// The objects that differ from the model now.
    pub fn changed(&self) -> Vec<Object> {
        let all: Vec<_> = self.unknowns.iter().collect();
        let values = &self.sketch.values;
        let tidy = |unknown: Unknown| rounded(values[unknown], 9);
        let changed = |own: &[(&Handle, &Unknown)]| {
            let object = self
                .model
                .get(&own[0].0.0)
                .filter(|object| !self.is_frozen(&object.id))?;
            let scalar = Some(own[0])
                .filter(|first| first.0.1 == 0)
                .map(|first| tidy(*first.1));
            let Some(body) = &self.bodies[&object.id] else {
                let value = if object.text(KIND) == Some("angle") {
                    scalar?.rem_euclid(360.0)
                } else if object.text(KIND).is_some_and(|kind| kind.contains("angle")) {
                    180.0 - (scalar?.rem_euclid(360.0) - 180.0).abs()
                } else {
                    scalar?
                };
                let mut result = Object::clone(object);
                result.set(&VALUE.into(), Some(Value::Length(value)));
                return ((value - object.get(VALUE)?.as_number()?).abs() > TOLERANCE / 2.0)
                    .then_some(result);
            };
            let before = control_points(body);
            let points = own
                .iter()
                .filter(|each| each.0.1 > 0 && (object.class(), each.0.1) != ("CIRCLE", 2))
                .map(|(handle, at)| (handle.1 - 1, [tidy(**at), tidy(**at + 1)]));
            let mut points: Vec<_> = points.collect();
            let has_moved =
                |(index, point): &(usize, [f64; 2])| distance(before[*index], *point) > 2e-9;
            if !points.iter().any(has_moved)
                && scalar
                    .zip(body.number(40))
                    .is_none_or(|(now, was)| (now - was).abs() <= 2e-9)
            {
                return None;
            }
            let Some(radius) = scalar else {
                points.retain(has_moved);
                return Some(reshaped(object, &points));
            };
            let mut result = Object::clone(object);
            let mut body = with_control_points(body, &points);
            body.set(40, Value::Length(radius), &[]);
            result.set(&SHAPE.into(), Some(body.value()));
            Some(result)
        };
        all.chunk_by(|a, b| a.0.0 == b.0.0)
            .filter_map(changed)
            .collect()
    }
}
