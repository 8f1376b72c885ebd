//! Works out what the planners did to a constrained figure, as opposed to what followed from it.
//!
//! A side's new dimensions explain some of its movement. The rest is taken as a move of the whole
//! figure, or else as dragged points. The point that is farthest off counts as dragged, the figure
//! is solved again, and so on. This needs no journal, so it also works outside a project.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::{DRIVEN, Figure, Handle, MOVE, VALUE};
use crate::geometry::sketch::{Effort, Sketch, TOLERANCE};
use crate::geometry::{Affine, Point, distance};
use crate::model::{Comparer, Input, Model, Object, Pair, Poid, Side, Sides, Triple};

use crate::operations::drawing::{Body, SHAPE, control_points, with_control_points};

/// After this many drags, all points that are still off count as dragged at once.
const MOST_DRAGS: usize = 16;
pub const NOISE: f64 = 10.0 * TOLERANCE;

/// How one side moved a point or changed a radius.
pub struct Shift {
    /// The coordinates or the radius on that side.
    pub to: Vec<f64>,
    /// The part of the movement that the side's dimensions do not explain.
    pub by: Vec<f64>,
    /// False if it only followed a point that was dragged.
    pub is_dragged: bool,
}

pub type Shifts = BTreeMap<Handle, Shift>;

/// Whether one shape is the other with its control points elsewhere.
pub fn is_only_moved(model: &Model, before: &Object, after: &Object) -> bool {
    let (Some(old), Some(new)) = (Body::of(before), Body::of(after)) else {
        return false;
    };
    let points: Vec<_> = control_points(&new).into_iter().enumerate().collect();
    Comparer::new(&model.domain).same(&with_control_points(&old, &points).value(), &new.value())
}

pub fn with_changes(model: &Model, changed: Vec<Object>) -> Model {
    let mut model = model.clone();
    for object in changed {
        model.insert(object);
    }
    model
}

fn point(figure: &Figure, handle: &Handle) -> Option<Point> {
    figure.sketch.values[figure.range(handle)].try_into().ok()
}

/// The shift and turn that takes all points of one figure to their places in the other, if any has
/// moved.
fn whole_move(from: &Figure, to: &Figure) -> Option<Affine> {
    let places = |handle| Some(Pair::new(point(from, handle)?, point(to, handle)?));
    let pairs: Vec<Pair<Point>> = from.unknowns.keys().filter_map(places).collect();
    let first = pairs.first()?;
    let far = pairs
        .iter()
        .max_by(|a, b| distance(first.old, a.old).total_cmp(&distance(first.old, b.old)))?;
    let shift = Affine::translation(crate::geometry::minus(first.new, first.old));
    let turn = Affine::similarity([first.old, far.old], [first.new, far.new], false);
    let is_rigid = (distance(first.old, far.old) - distance(first.new, far.new)).abs() <= NOISE;
    let explains_all = |map: &Affine| {
        pairs
            .iter()
            .all(|pair| distance(map.point(pair.old), pair.new) <= NOISE)
    };
    if explains_all(&Affine::default()) {
        return None;
    }
    [shift]
        .into_iter()
        .chain(is_rigid.then_some(turn))
        .find(explains_all)
}

/// One figure in the three models of a merge.
pub struct FigureVersions<'a> {
    members: &'a [Poid],
    models: Triple<Cow<'a, Model>>,
}

/// Where a side's figure would be if that side had changed only dimensions.
struct Prediction {
    /// The side's model with the figure where the origin has it.
    start: Model,
    solved: Sketch,
}

impl Prediction {
    fn figure(&self, members: &[Poid]) -> Figure<'_> {
        let mut figure = Figure::new(&self.start, members, None);
        figure.sketch = self.solved.clone();
        figure
    }
}

impl<'a> FigureVersions<'a> {
    /// If one side moved the whole figure, the origin and the other side are moved with it. The
    /// shifts are what is left after that.
    pub fn with_shifts(
        members: &'a [Poid],
        origin: &'a Model,
        sides: Sides<&'a Model>,
    ) -> (Self, Sides<Shifts>) {
        let mut versions = Self {
            members,
            models: sides.with_origin(origin).map(Cow::Borrowed),
        };
        let mut predictions = Sides::from_fn(|side| versions.predict(side));
        let moves = Sides::from_fn(|side| versions.whole_move(side, &predictions[side]));
        let only_move = match (moves.ours, moves.theirs) {
            (Some(map), None) => Some((map, Side::Ours)),
            (None, Some(map)) => Some((map, Side::Theirs)),
            _ => None,
        };
        if let Some((map, mover)) = only_move {
            versions.move_figure(Input::Origin, map);
            versions.move_figure(mover.other().into(), map);
            predictions = Sides::from_fn(|side| versions.predict(side));
        }
        let shifts = Sides::from_fn(|side| versions.shifts(side, &predictions[side]));
        (versions, shifts)
    }

    fn move_figure(&mut self, input: Input, map: Affine) {
        let model = &self.models[input];
        let mut figure = Figure::new(model, self.members, None);
        let points = figure
            .unknowns
            .iter()
            .filter_map(|(handle, &at)| Some((at, map.point(point(&figure, handle)?))));
        for (at, point) in points.collect::<Vec<_>>() {
            figure.sketch.values[at..at + 2].copy_from_slice(&point);
        }
        self.models[input] = Cow::Owned(with_changes(model, figure.changed()));
    }

    fn predict(&self, side: Side) -> Prediction {
        let start = self.reset(&self.models[side], &self.models.origin, false);
        let mut solved = Figure::new(&start, self.members, None).sketch;
        solved.solve(Effort::Full);
        Prediction { start, solved }
    }

    fn whole_move(&self, side: Side, prediction: &Prediction) -> Option<Affine> {
        let end = Figure::new(&self.models[side], self.members, None);
        whole_move(&prediction.figure(self.members), &end)
            .or_else(|| whole_move(&Figure::new(&self.models.origin, self.members, None), &end))
    }

    /// The merged model with the figure where one of the inputs has it.
    pub fn start(&self, merged: &Model, input: Input) -> Model {
        self.reset(merged, &self.models[input], true)
    }

    /// Puts the figure where `places` has it. An entity that was reshaped in other ways stays as it
    /// is.
    fn reset(&self, model: &Model, places: &Model, is_merged: bool) -> Model {
        let reset = |id: &Poid| {
            let mut now = Object::clone(model.get(id)?);
            let mut sides = Side::BOTH
                .into_iter()
                .filter_map(|side| self.models[side].get(id));
            let feature = if now.get(DRIVEN).is_some() {
                VALUE
            } else {
                SHAPE
            };
            let base = match self.models.origin.get(id) {
                None => sides.next().filter(|_| is_merged)?,
                Some(before) => {
                    let reshaped: Vec<_> = sides
                        .filter(|side| {
                            side.get(SHAPE).is_some() && !is_only_moved(model, before, side)
                        })
                        .collect();
                    match reshaped[..] {
                        [side] if is_merged || !is_only_moved(model, before, &now) => side,
                        [] | [_] => places.get(id).unwrap_or(before),
                        _ => return None,
                    }
                }
            };
            now.set(
                &feature.into(),
                base.get(feature).or(now.get(feature)).cloned(),
            );
            Some(now)
        };
        with_changes(model, self.members.iter().filter_map(reset).collect())
    }

    fn shifts(&self, side: Side, prediction: &Prediction) -> Shifts {
        let model = &self.models[side];
        let end = Figure::new(model, self.members, None);
        let predicted = prediction.figure(self.members);
        let gap = |values: &[f64], handle: &Handle| {
            let both = end.range(handle).zip(predicted.range(handle));
            both.map(|(to, from)| end.sketch.values[to] - values[from])
                .collect::<Vec<_>>()
        };
        let drawn = end
            .unknowns
            .keys()
            .filter(|(id, _)| model.feature(id, SHAPE).is_some());
        let shift = |handle: &Handle| Shift {
            to: end.sketch.values[end.range(handle)].to_vec(),
            by: gap(&predicted.sketch.values, handle),
            is_dragged: false,
        };
        let mut shifts: Shifts = drawn
            .map(|handle| (handle.clone(), shift(handle)))
            .collect();
        let mut pinned = predicted.sketch.clone();
        let mut now = predicted.sketch.values.clone();
        for round in 0.. {
            let size = |handle| gap(&now, handle).into_iter().fold(0.0, f64::hypot);
            let mut off: Vec<_> = shifts
                .iter_mut()
                .map(|(handle, shift)| (size(handle), handle, shift))
                .collect();
            off.retain(|(size, _, shift)| *size > NOISE && !shift.is_dragged);
            off.sort_by(|(a, ..), (b, ..)| b.total_cmp(a));
            if off.is_empty() {
                break;
            }
            if round < MOST_DRAGS {
                off.truncate(1);
            }
            for (_, handle, shift) in off {
                for (unknown, &to) in predicted.range(handle).zip(&shift.to) {
                    pinned.pin(unknown, to, MOVE);
                }
                shift.is_dragged = true;
            }
            let mut trial = pinned.clone();
            if trial.solve(Effort::Quick).is_some() {
                now = trial.values;
            }
        }
        shifts
    }
}
