//! Works out what the planners did to a constrained figure, as opposed to what followed from it.
//!
//! A side's new dimensions explain some of its movement. What they leave over is put down to a move
//! of the whole figure, or else to drags: the point that is farthest off, then the next after
//! solving again. So this needs no journal, and works for loose files too.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::Side;
use crate::geometry::sketch::{Effort, TOLERANCE};
use crate::geometry::{Affine, Point, distance};
use crate::model::{Comparer, Model, Object, Poid};
use crate::operations::constraints::{DRIVEN, Figure, Handle, MOVE, VALUE};
use crate::operations::drawing::{Body, SHAPE, control_points, with_control_points};

/// Beyond so many, all that is still off counts as dragged.
const MOST_DRAGS: usize = 16;
pub const NOISE: f64 = 10.0 * TOLERANCE;

/// The coordinates of a point, or a radius: where a side has them, and how much of that its
/// dimensions do not explain.
pub struct Shift {
    pub to: Vec<f64>,
    pub by: Vec<f64>,
    /// Otherwise it followed a point that was.
    pub is_dragged: bool,
}

pub type Shifts = BTreeMap<Handle, Shift>;

/// Whether one shape is the other with its control points elsewhere.
pub fn is_only_moved(model: &Model, before: &Object, after: &Object) -> bool {
    let (Some(old), Some(new)) = (Body::of(before), Body::of(after)) else {
        return false;
    };
    let points: Vec<_> = control_points(&new).into_iter().enumerate().collect();
    Comparer::new(&*model.domain).same(&with_control_points(&old, &points).value(), &new.value())
}

pub fn with_changes(model: &Model, changed: Vec<Object>) -> Model {
    let mut model = model.clone();
    changed
        .into_iter()
        .for_each(|object| _ = model.insert(object));
    model
}

fn point(figure: &Figure, handle: &Handle) -> Option<Point> {
    figure.sketch.values[figure.range(handle)].try_into().ok()
}

/// The shift and turn that takes all points of one figure to their places in the other, if any has
/// moved.
fn whole_move(from: &Figure, to: &Figure) -> Option<Affine> {
    let pairs = from
        .unknowns
        .keys()
        .filter_map(|handle| Some([point(from, handle)?, point(to, handle)?]));
    let pairs: Vec<[Point; 2]> = pairs.collect();
    let first = pairs.first()?;
    let far = pairs
        .iter()
        .max_by(|a, b| distance(first[0], a[0]).total_cmp(&distance(first[0], b[0])))?;
    let shift = Affine::translation(crate::geometry::minus(first[1], first[0]));
    let turn = Affine::similarity([first[0], far[0]], [first[1], far[1]], false);
    let is_rigid = (distance(first[0], far[0]) - distance(first[1], far[1])).abs() <= NOISE;
    let fits = |map: &Affine| {
        pairs
            .iter()
            .all(|[from, to]| distance(map.point(*from), *to) <= NOISE)
    };
    [shift]
        .into_iter()
        .chain(is_rigid.then_some(turn))
        .find(fits)
        .filter(|_| !fits(&Affine::default()))
}

/// One figure in the three models of a merge.
pub struct Variants<'a> {
    members: &'a [Poid],
    origin: Cow<'a, Model>,
    sides: [Cow<'a, Model>; 2],
}

impl<'a> Variants<'a> {
    /// If one side moved the whole figure, the origin and the other side are moved with it.
    pub fn new(members: &'a [Poid], origin: &'a Model, sides: [&'a Model; 2]) -> Self {
        let mut variants = Self {
            members,
            origin: Cow::Borrowed(origin),
            sides: sides.map(Cow::Borrowed),
        };
        let (map, other) = match Side::BOTH.map(|side| variants.whole_move(side)) {
            [Some(map), None] => (map, 1),
            [None, Some(map)] => (map, 0),
            _ => return variants,
        };
        for model in [&mut variants.origin, &mut variants.sides[other]] {
            let mut figure = Figure::new(model, members, None);
            let points = figure
                .unknowns
                .iter()
                .filter_map(|(handle, &at)| Some((at, map.point(point(&figure, handle)?))));
            for (at, point) in points.collect::<Vec<_>>() {
                figure.sketch.values[at..at + 2].copy_from_slice(&point);
            }
            *model = Cow::Owned(with_changes(model, figure.changed()));
        }
        variants
    }

    fn whole_move(&self, side: Side) -> Option<Affine> {
        let model = &self.sides[side as usize];
        let start = self.reset(model, &self.origin, false);
        let end = Figure::new(model, self.members, None);
        let mut predicted = Figure::new(&start, self.members, None);
        predicted.sketch.solve(Effort::Full);
        whole_move(&predicted, &end)
            .or_else(|| whole_move(&Figure::new(&self.origin, self.members, None), &end))
    }

    /// The merged model with the figure where a side has it, or else the origin.
    pub fn start(&self, merged: &Model, side: Option<Side>) -> Model {
        self.reset(
            merged,
            side.map_or(&self.origin, |side| &self.sides[side as usize]),
            true,
        )
    }

    /// Puts the figure where `places` has it. An entity that was reshaped in other ways stays as it
    /// is.
    fn reset(&self, model: &Model, places: &Model, is_merged: bool) -> Model {
        let reset = |id: &Poid| {
            let mut now = Object::clone(model.get(id)?);
            let mut sides = self.sides.iter().filter_map(|side| side.get(id));
            let feature = if now.get(DRIVEN).is_some() {
                VALUE
            } else {
                SHAPE
            };
            let base = match self.origin.get(id) {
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

    pub fn shifts(&self, side: Side) -> Shifts {
        let model = &self.sides[side as usize];
        let start = self.reset(model, &self.origin, false);
        let end = Figure::new(model, self.members, None);
        let mut predicted = Figure::new(&start, self.members, None);
        predicted.sketch.solve(Effort::Full);
        let gap = |values: &[f64], handle: &Handle| {
            let both = end.range(handle).zip(predicted.range(handle));
            both.map(|(to, from)| end.sketch.values[to] - values[from])
                .collect::<Vec<_>>()
        };
        let drawn = end
            .unknowns
            .keys()
            .filter(|handle| model.feature(&handle.0, SHAPE).is_some());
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
            off.sort_by(|a, b| b.0.total_cmp(&a.0));
            if off.is_empty() {
                break;
            }
            for (_, handle, shift) in
                off.into_iter()
                    .take(if round < MOST_DRAGS { 1 } else { usize::MAX })
            {
                for (unknown, &to) in predicted.range(handle).zip(&shift.to) {
                    pinned.pin(unknown, to, MOVE);
                }
                shift.is_dragged = true;
            }
            let mut trial = pinned.clone();
            trial.solve(Effort::Calm).inspect(|_| now = trial.values);
        }
        shifts
    }
}
