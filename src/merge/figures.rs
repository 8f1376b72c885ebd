//! Merges constrained figures by what the planners did to them, and then solves.

use super::conflict::Kind;
use super::drags::{NOISE, Shift, Shifts, Variants, is_only_moved, with_changes};
use super::{Merger, Side, Slot};
use crate::geometry::sketch::Effort;
use crate::model::{Fate, Model, Object, Poid, Set, Value};
use crate::operations::constraints::{CONSTRAINT, DRIVEN, Figure, Handle, Ties, VALUE, title};
use crate::operations::drawing::{ASSOCIATION, Body, PICTURE, SHAPE, dimension};
use crate::text::{number, some_of};

/// Why there is no merged figure, and the numbers of the constraints and drags at fault.
type Failure = (&'static str, Vec<usize>);

const NO_SOLUTION: &str = "have no solution";

/// In the order in which they are numbered after the constraints, each with its side.
fn drags(shifts: &[Shifts; 2]) -> impl Iterator<Item = (usize, &Handle, &Shift)> {
    let all = (0..2).flat_map(|side| {
        shifts[side]
            .iter()
            .map(move |(handle, shift)| (side, handle, shift))
    });
    all.filter(|(_, _, shift)| shift.is_dragged)
}

/// Solves with each dragged point where its planner put it.
fn replay(figure: &mut Figure, shifts: &[Shifts; 2]) -> Result<(), Failure> {
    let is_solved = figure.sketch.solve(Effort::Full).is_some();
    match figure.sketch.redundancy() {
        Some(circuit) => return Err(("over-determine the drawing", circuit)),
        None if !is_solved => return Err((NO_SOLUTION, figure.sketch.clash())),
        None => {}
    }
    // Along an axis that it was not dragged on, a point stays put or goes where the other side took
    // it. Nothing else was asked for.
    let pinned = |follows: bool| {
        let mut sketch = figure.sketch.clone();
        for ((side, handle, shift), owner) in drags(shifts).zip(figure.constraints.len() + 1..) {
            let other = shifts[1 - side]
                .get(handle)
                .filter(|other| follows || other.is_dragged);
            for ((axis, unknown), by) in figure.range(handle).enumerate().zip(&shift.by) {
                let along = other.and_then(|other| other.by.get(axis)).unwrap_or(&0.0);
                let place = if by.abs() > NOISE {
                    shift.to[axis]
                } else {
                    sketch.values[unknown] + along
                };
                sketch.pin(unknown, place, owner);
            }
        }
        sketch
    };
    let [mut still, mut following] = [false, true].map(pinned);
    figure.sketch = match () {
        () if still.solve(Effort::Calm).is_some() => still,
        () if following.solve(Effort::Full).is_some() => following,
        () => return Err((NO_SOLUTION, following.clash())),
    };
    Ok(())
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
            // An outside edit that broke a side is for `check` to report, and no fault of the
            // merge.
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
        let ours: Set<_> = added(0).map(|object| meaning(object)).collect();
        let mut used: Set<Poid> = Set::default();
        for object in added(1) {
            object.references(|_, id, _| _ = used.insert(id.clone()));
        }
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

    /// Where one side dragged and the other only changed dimensions, the drags may come first.
    fn dimensions_last(
        &self,
        variants: &Variants,
        shifts: &[Shifts; 2],
        members: &[Poid],
    ) -> Option<Model> {
        let lead = Side::BOTH[drags(shifts).next()?.0];
        let is_known = |id| self.sides[lead as usize].contains(id);
        (drags(shifts).all(|drag| drag.0 == lead as usize) && members.iter().all(is_known))
            .then_some(())?;
        let start = variants.start(&self.result, Some(lead));
        let mut figure = Figure::new(&start, members, None);
        figure
            .sketch
            .solve(Effort::Full)
            .filter(|_| figure.sketch.redundancy().is_none())?;
        Some(with_changes(&start, figure.changed()))
    }

    fn solve_figure(&mut self, members: &[Poid]) {
        let variants = Variants::new(members, self.origin, self.sides);
        let start = variants.start(&self.result, None);
        let shifts = Side::BOTH.map(|side| variants.shifts(side));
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
        // Where an object ends up is the solver's to say, unless the sides reshaped it in other
        // ways.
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
        let solved = replay(&mut figure, &shifts)
            .map(|()| with_changes(&start, figure.changed()))
            .or_else(|failure| {
                self.dimensions_last(&variants, &shifts, members)
                    .ok_or(failure)
            });
        match solved {
            Ok(model) => self.result = model,
            Err(failure) => self.contradict(&figure, &shifts, failure, members),
        }
        self.followed.extend(dimensions.iter().cloned());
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
            if let Some(object) = self.result.edit(id) {
                for feature in [SHAPE, PICTURE] {
                    object.set(&feature.into(), tied.get(feature).cloned());
                }
            }
        }
    }

    /// Notes the conflict, and takes the whole figure from one side, so that its constraints hold.
    fn contradict(
        &mut self,
        figure: &Figure,
        shifts: &[Shifts; 2],
        (verb, numbers): Failure,
        members: &[Poid],
    ) {
        let moves = drags(shifts).map(|(side, (id, index), Shift { by, .. })| {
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
        if let Some(clash) = self.clashes.last_mut() {
            clash.reason = Some(format!("together, these constraints and moves {verb}"));
        }
        for id in members {
            match (self.sides[winner as usize].get(id), self.result.edit(id)) {
                (Some(chosen), Some(object)) => {
                    for feature in [SHAPE, VALUE, DRIVEN] {
                        object.set(&feature.into(), chosen.get(feature).cloned());
                    }
                }
                (None, Some(object)) if object.class() == CONSTRAINT => _ = self.result.remove(id),
                _ => {}
            }
        }
    }
}
