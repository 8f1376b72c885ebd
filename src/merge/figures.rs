//! Merges constrained figures by what the planners did to them, and then solves.
//!
//! A side's new dimensions explain some of its movement. What they leave over is put down to drags: the point that is
//! farthest off, then the next after solving again. So this needs no journal, and works for loose files too.

use std::collections::BTreeMap;

use super::conflict::Kind;
use super::{Merger, Side, Slot};
use crate::geometry::sketch::{Effort, TOLERANCE};
use crate::model::{Comparer, Fate, Model, Object, Poid, Set, Value};
use crate::operations::constraints::{
    CONSTRAINT, DRIVEN, Figure, Handle, MOVE, Ties, VALUE, title,
};
use crate::operations::drawing::{
    ASSOCIATION, Body, PICTURE, SHAPE, control_points, dimension, with_control_points,
};
use crate::text::{number, some_of};

/// Beyond so many, all that is still off counts as dragged.
const MOST_DRAGS: usize = 16;

/// How far each coordinate of a point, or a radius, was dragged.
type Drags = BTreeMap<Handle, Vec<f64>>;

/// Whether one shape is the other with its control points elsewhere.
fn is_only_moved(model: &Model, before: &Object, after: &Object) -> bool {
    let (Some(old), Some(new)) = (Body::of(before), Body::of(after)) else {
        return false;
    };
    let points: Vec<_> = control_points(&new).into_iter().enumerate().collect();
    Comparer::new(&*model.domain).same(&with_control_points(&old, &points).value(), &new.value())
}

fn with_changes(model: &Model, changed: Vec<Object>) -> Model {
    let mut model = model.clone();
    changed
        .into_iter()
        .for_each(|object| _ = model.insert(object));
    model
}

impl Merger<'_> {
    pub(super) fn solve_figures(&mut self) {
        if self
            .result
            .objects()
            .all(|object| object.class() != CONSTRAINT)
        {
            return;
        }
        self.drop_twins();
        for members in Ties::of(&self.result).figures(&self.result) {
            let is_edited = |side: Side| members.iter().any(|id| self.has_edited(side, id));
            // An outside edit that broke a side is for `check` to report, and no fault of the merge.
            let is_sound = |side: Side| {
                Figure::new(self.sides[side as usize], &members, None)
                    .sketch
                    .broken()
                    .is_empty()
            };
            if Side::BOTH.into_iter().all(is_edited) && Side::BOTH.into_iter().all(is_sound) {
                self.solve_figure(&members);
            }
        }
    }

    /// Both sides may have added the same constraint under different ids.
    fn drop_twins(&mut self) {
        let added = |side: usize| {
            self.deltas[side]
                .iter()
                .filter(|each| each.fate() == Fate::Added)
                .filter_map(|each| each.new.as_ref())
                .filter(|object| object.class() == CONSTRAINT)
        };
        let meaning = |object: &Object| {
            Value::list(
                object
                    .features()
                    .iter()
                    .filter(|each| &*each.0 != crate::model::NAME)
                    .map(|each| each.1.clone()),
            )
            .digest()
        };
        let (ours, mut used): (Set<_>, Set<Poid>) = (
            added(0).map(|object| meaning(object)).collect(),
            Set::default(),
        );
        added(1).for_each(|object| object.references(|_, id, _| _ = used.insert(id.clone())));
        let twins = added(1).filter(|object| {
            ours.contains(&meaning(object))
                && !self.sides[0].contains(&object.id)
                && !used.contains(&object.id)
        });
        twins
            .map(|object| object.id.clone())
            .collect::<Vec<_>>()
            .iter()
            .for_each(|id| _ = self.result.remove(id));
    }

    fn has_edited(&self, side: Side, id: &Poid) -> bool {
        let delta = self.deltas[side as usize].get(id);
        delta.is_some_and(|delta| {
            delta.fate() == Fate::Added
                || delta
                    .features
                    .iter()
                    .any(|name| [SHAPE, VALUE, DRIVEN].contains(&&**name))
        })
    }

    /// The model with the figure where the origin has it. An entity that was reshaped in other ways stays as it is.
    fn unmoved(&self, model: &Model, members: &[Poid]) -> Model {
        let reset = |id: &Poid| {
            let (before, mut now) = (self.origin.get(id)?, Object::clone(model.get(id)?));
            let sides = self.sides.iter().filter_map(|side| side.get(id));
            let reshaped = sides
                .filter(|side| side.get(SHAPE).is_some() && !is_only_moved(model, before, side))
                .collect::<Vec<_>>();
            let feature = if now.get(DRIVEN).is_some() {
                VALUE
            } else {
                SHAPE
            };
            let base = reshaped
                .first()
                .filter(|_| {
                    std::ptr::eq(model, &self.result) || !is_only_moved(model, before, &now)
                })
                .map_or(before, |side| side);
            now.set(
                &feature.into(),
                base.get(feature).or(now.get(feature)).cloned(),
            );
            Some(now).filter(|_| reshaped.len() < 2)
        };
        with_changes(model, members.iter().filter_map(reset).collect())
    }

    fn drags(&self, side: Side, members: &[Poid]) -> Drags {
        let (model, start) = (
            self.sides[side as usize],
            self.unmoved(self.sides[side as usize], members),
        );
        let (end, mut predicted) = (
            Figure::new(model, members, None),
            Figure::new(&start, members, None),
        );
        predicted.sketch.solve(Effort::Full);
        let gap = |values: &[f64], handle: &Handle| {
            end.range(handle)
                .zip(predicted.range(handle))
                .map(|(to, from)| end.sketch.values[to] - values[from])
                .collect::<Vec<_>>()
        };
        let is_drawn = |handle: &&Handle| model.feature(&handle.0, SHAPE).is_some();
        let (mut drags, mut pinned, mut now) = (
            Drags::new(),
            predicted.sketch.clone(),
            predicted.sketch.values.clone(),
        );
        loop {
            let mut off: Vec<(f64, &Handle)> = end
                .unknowns
                .keys()
                .filter(is_drawn)
                .map(|handle| {
                    (
                        gap(&now, handle)
                            .iter()
                            .map(|each| each * each)
                            .sum::<f64>()
                            .sqrt(),
                        handle,
                    )
                })
                .collect();
            off.retain(|each| each.0 > 10.0 * TOLERANCE && !drags.contains_key(each.1));
            off.sort_by(|a, b| b.0.total_cmp(&a.0));
            if off.is_empty() {
                return drags;
            }
            for (_, handle) in off.into_iter().take(if drags.len() < MOST_DRAGS {
                1
            } else {
                usize::MAX
            }) {
                end.range(handle)
                    .zip(predicted.range(handle))
                    .for_each(|(to, from)| pinned.pin(from, end.sketch.values[to], MOVE));
                drags.insert(handle.clone(), gap(&predicted.sketch.values, handle));
            }
            let mut trial = pinned.clone();
            trial.solve(Effort::Calm).inspect(|_| now = trial.values);
        }
    }

    /// The solved objects, or else why there are none, and the numbers of the constraints at fault.
    fn replayed(
        &self,
        figure: &mut Figure,
        drags: &[Drags; 2],
    ) -> Result<Vec<Object>, (&'static str, Vec<usize>)> {
        const NO_SOLUTION: &str = "have no solution";
        let is_solved = figure.sketch.solve(Effort::Full).is_some();
        match figure.sketch.redundancy() {
            Some(circuit) => return Err(("over-determine the drawing", circuit)),
            None if !is_solved => return Err((NO_SOLUTION, figure.sketch.clash())),
            None => {}
        }
        // A point that was dragged along one axis stays put on the other if it can.
        let with_drags = |holds_still: bool| {
            let (mut sketch, mut owner) = (figure.sketch.clone(), figure.constraints.len());
            for (side, (handle, by)) in
                (0..2).flat_map(|side| drags[side].iter().map(move |drag| (side, drag)))
            {
                owner += 1;
                let is_shared = drags[1 - side].contains_key(handle);
                for (unknown, by) in figure
                    .range(handle)
                    .zip(by)
                    .filter(|each| each.1.abs() > TOLERANCE || (holds_still && !is_shared))
                {
                    sketch.pin(unknown, figure.sketch.values[unknown] + by, owner);
                }
            }
            match sketch.solve(if holds_still {
                Effort::Calm
            } else {
                Effort::Full
            }) {
                Some(_) => Ok(sketch),
                None => Err((
                    NO_SOLUTION,
                    if holds_still {
                        Vec::new()
                    } else {
                        sketch.clash()
                    },
                )),
            }
        };
        figure.sketch = with_drags(true).or_else(|_| with_drags(false))?;
        Ok(figure.changed())
    }

    fn solve_figure(&mut self, members: &[Poid]) {
        let (start, drags) = (
            self.unmoved(&self.result, members),
            Side::BOTH.map(|side| self.drags(side, members)),
        );
        let mut figure = Figure::new(&start, members, None);
        let own: Set<&Poid> = members.iter().collect();
        let is_tied = |object: &&std::sync::Arc<Object>| {
            object.get(ASSOCIATION).is_some()
                && start.sources_of(object).iter().any(|id| own.contains(id))
        };
        let dimensions: Vec<Poid> = start
            .objects()
            .filter(is_tied)
            .map(|object| object.id.clone())
            .collect();
        // Where an object ends up is the solver's to say, unless the sides reshaped it in other ways.
        let is_followed = |id: &Poid, feature: &str| match feature {
            SHAPE | PICTURE if dimensions.contains(id) => true,
            SHAPE => {
                own.contains(id)
                    && self.origin.get(id).is_some_and(|before| {
                        self.sides
                            .iter()
                            .filter_map(|side| side.get(id))
                            .any(|side| is_only_moved(&start, before, side))
                    })
            }
            _ => feature == VALUE && own.contains(id) && start.feature(id, DRIVEN).is_some(),
        };
        self.clashes.retain(
            |clash| !matches!(&clash.slot, Slot::Feature(id, feature) if is_followed(id, feature)),
        );
        match self.replayed(&mut figure, &drags) {
            Ok(changed) => self.result = with_changes(&start, changed),
            Err((verb, numbers)) => self.contradict(&figure, &drags, verb, &numbers, members),
        }
        for id in &dimensions {
            let Some((side, mut tied)) = self
                .sides
                .iter()
                .find_map(|side| Some((side, Object::clone(side.get(id)?))))
            else {
                continue;
            };
            let moves = side
                .sources_of(&tied)
                .into_iter()
                .filter(|source| source != id)
                .filter_map(|source| {
                    Some(dimension::movement(
                        side.get(&source)?,
                        self.result.get(&source)?,
                    ))
                });
            let moves: Vec<_> = moves.flatten().collect();
            tied = Body::of(&tied)
                .and_then(|body| {
                    dimension::followed(&tied, body, &moves.iter().collect::<Vec<_>>())
                })
                .unwrap_or(tied);
            self.result.edit(id).into_iter().for_each(|object| {
                [SHAPE, PICTURE]
                    .into_iter()
                    .for_each(|feature| object.set(&feature.into(), tied.get(feature).cloned()))
            });
        }
    }

    /// Notes the conflict, and takes the whole figure from one side, so that its constraints hold.
    fn contradict(
        &mut self,
        figure: &Figure,
        drags: &[Drags; 2],
        verb: &str,
        numbers: &[usize],
        members: &[Poid],
    ) {
        let moves = drags
            .iter()
            .enumerate()
            .flat_map(|(side, drags)| drags.iter().map(move |drag| (side, drag)));
        let moves = moves.map(|(side, ((id, index), by))| {
            let key = self
                .result
                .get(id)
                .map_or(id, |object| &object.key)
                .as_str();
            (
                id,
                1 + side,
                format!(
                    "the move of [<{key}>, {index}] by ({})",
                    some_of(
                        by.iter()
                            .map(|&each| number(crate::geometry::rounded(each, 6))),
                        2
                    )
                ),
            )
        });
        let constraints = figure.constraints.iter().map(|constraint| {
            let side = Side::BOTH.into_iter().position(|side| {
                self.has_edited(side, &constraint.id) && constraint.get(DRIVEN).is_none()
            });
            (
                &constraint.id,
                side.map_or(0, |side| side + 1),
                title(&self.result, constraint),
            )
        });
        let all: Vec<(&Poid, usize, String)> = constraints.chain(moves).collect();
        let guilty: Vec<_> = numbers.iter().map(|number| &all[number - 1]).collect();
        let parts = [0, 1, 2].map(|place| {
            Value::text(
                &Some(some_of(
                    guilty
                        .iter()
                        .filter(|each| each.1 == place)
                        .map(|each| &each.2),
                    8,
                ))
                .filter(|list| !list.is_empty())
                .unwrap_or("nothing".into()),
            )
        });
        let slot = Slot::Object(
            guilty
                .iter()
                .find(|each| each.1 > 0)
                .map_or(&members[0], |each| each.0)
                .clone(),
        );
        self.clashes.retain(|clash| {
            clash.slot.object().is_none_or(|id| !members.contains(id))
                || clash
                    .slot
                    .feature()
                    .is_some_and(|name| ![SHAPE, VALUE, DRIVEN].contains(&&**name))
        });
        let winner = self.clash(slot, Kind::Constraints, Some(parts));
        self.clashes.last_mut().into_iter().for_each(|clash| {
            clash.reason = Some(format!("together, these constraints and moves {verb}"))
        });
        for id in members {
            match (self.sides[winner as usize].get(id), self.result.edit(id)) {
                (Some(chosen), Some(object)) => [SHAPE, VALUE, DRIVEN]
                    .into_iter()
                    .for_each(|feature| object.set(&feature.into(), chosen.get(feature).cloned())),
                (None, Some(object)) if object.class() == CONSTRAINT => _ = self.result.remove(id),
                _ => {}
            }
        }
    }
}
