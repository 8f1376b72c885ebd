//! Merges constrained figures by what the planners did to them, and then solves.

use super::drags::{FigureVersions, NOISE, Shift, Shifts, is_only_moved, with_changes};
use super::{CONSTRAINT, DRIVEN, Figure, Handle, Ties, VALUE, title};
use crate::geometry::rounded;
use crate::geometry::sketch::Effort;
use crate::model::{
    ConflictKind, Digest, Dispute, Fate, Input, Model, ModelMerge, NAME, Object, Poid, Set, Side,
    Sides, Slot, Triple, Value,
};
use crate::operations::drawing::{ASSOCIATION, Body, PICTURE, SHAPE, dimension};
use crate::text::{number, some_of};

/// The features that say where a figure is.
const SOLVED_FEATURES: [&str; 3] = [SHAPE, VALUE, DRIVEN];
const NO_SOLUTION: &str = "have no solution";

/// Why there is no merged figure.
struct Contradiction {
    /// Completes "these constraints and moves".
    words: &'static str,
    /// Those at fault. The constraints are numbered from 1, and the drags after them.
    numbers: Vec<usize>,
}

struct Drag<'a> {
    side: Side,
    handle: &'a Handle,
    shift: &'a Shift,
}

/// In the order of their numbers.
fn drags(shifts: &Sides<Shifts>) -> impl Iterator<Item = Drag<'_>> {
    let of_side = |side| {
        shifts[side].iter().map(move |(handle, shift)| Drag {
            side,
            handle,
            shift,
        })
    };
    Side::BOTH
        .into_iter()
        .flat_map(of_side)
        .filter(|drag| drag.shift.is_dragged)
}

/// Solves each figure that both sides edited.
pub fn solve_figures(merge: &mut ModelMerge) {
    if merge
        .result
        .objects()
        .all(|object| object.class() != CONSTRAINT)
    {
        return;
    }
    for id in repeated_constraints(merge) {
        merge.result.remove(&id);
    }
    for members in Ties::of(&merge.result).figures(&merge.result) {
        let is_edited = |side: Side| members.iter().any(|id| has_edited(merge, side, id));
        // If an outside edit broke a side, `check` reports that. It is no fault of the merge.
        let is_sound = |side: &&Model| Figure::new(side, &members, None).sketch.broken().is_empty();
        if Side::BOTH.into_iter().all(is_edited) && merge.sides.iter().all(is_sound) {
            solve_figure(merge, &members);
        }
    }
}

/// The constraints that they added and that we added too, under another id.
fn repeated_constraints(merge: &ModelMerge) -> Vec<Poid> {
    let added = |side: Side| {
        merge.deltas[side]
            .iter()
            .filter(|change| change.fate() == Fate::Added)
            .filter_map(|change| change.new.as_deref())
            .filter(|object| object.class() == CONSTRAINT)
    };
    let meaning = |object: &Object| {
        let features = object.features().iter().filter(|(name, _)| &**name != NAME);
        Value::list(features.map(|(_, value)| value.clone())).digest()
    };
    let ours: Set<Digest> = added(Side::Ours).map(meaning).collect();
    let mut used: Set<Poid> = Set::default();
    for object in added(Side::Theirs) {
        object.references(|_, id, _| {
            used.insert(id.clone());
        });
    }
    let is_repeated = |object: &&Object| {
        ours.contains(&meaning(object))
            && !merge.sides.ours.contains(&object.id)
            && !used.contains(&object.id)
    };
    added(Side::Theirs)
        .filter(is_repeated)
        .map(|object| object.id.clone())
        .collect()
}

fn has_edited(merge: &ModelMerge, side: Side, id: &Poid) -> bool {
    merge.deltas[side].get(id).is_some_and(|change| {
        change.fate() == Fate::Added
            || change
                .features
                .iter()
                .any(|name| SOLVED_FEATURES.contains(&&**name))
    })
}

fn solve_figure(merge: &mut ModelMerge, members: &[Poid]) {
    let (versions, shifts) = FigureVersions::with_shifts(members, merge.origin, merge.sides);
    let start = versions.start(&merge.result, Input::Origin);
    let mut figure = Figure::new(&start, members, None);
    let own: Set<&Poid> = members.iter().collect();
    let dimensions: Vec<Poid> = start
        .objects()
        .filter(|object| object.get(ASSOCIATION).is_some())
        .filter(|object| start.sources_of(object).iter().any(|id| own.contains(id)))
        .map(|object| object.id.clone())
        .collect();
    // The solver says where an object ends up, unless both sides reshaped it in other ways.
    let is_solved = |id: &Poid, feature: &str| match feature {
        PICTURE if dimensions.contains(id) => true,
        SHAPE if dimensions.contains(id) => {
            let models = merge.sides.with_origin(merge.origin);
            let texts = models.map(|model| dimension_text(model, id));
            texts.ours == texts.theirs
                || texts.as_ref().sides().iter().any(|&it| *it == texts.origin)
        }
        SHAPE => {
            own.contains(id)
                && merge.origin.get(id).is_some_and(|before| {
                    let mut afters = merge.sides.iter().filter_map(|side| side.get(id));
                    afters.any(|after| is_only_moved(&start, before, after))
                })
        }
        _ => feature == VALUE && own.contains(id) && start.feature(id, DRIVEN).is_some(),
    };
    merge.disputes.retain(
        |dispute| !matches!(&dispute.slot, Slot::Feature(id, feature) if is_solved(id, feature)),
    );
    match solve_with_drags(&mut figure, &shifts) {
        Ok(()) => merge.result = with_changes(&start, figure.changed()),
        Err(contradiction) => match solve_after_drags(merge, &versions, &shifts, members) {
            Some(model) => merge.result = model,
            None => {
                let dispute = dispute_about(merge, &figure, &shifts, &contradiction, members);
                take_one_side(merge, dispute, members);
            }
        },
    }
    for id in dimensions {
        follow_figure(merge, &id);
        merge.up_to_date.insert(id);
    }
}

/// Solves with each dragged point where its planner put it.
fn solve_with_drags(figure: &mut Figure, shifts: &Sides<Shifts>) -> Result<(), Contradiction> {
    let is_solved = figure.sketch.solve(Effort::Full).is_some();
    if let Some(numbers) = figure.sketch.redundancy() {
        return Err(Contradiction {
            words: "over-determine the drawing",
            numbers,
        });
    }
    if !is_solved {
        return Err(Contradiction {
            words: NO_SOLUTION,
            numbers: figure.sketch.clash(),
        });
    }
    // A point may be dragged along one axis only. Along the other axis, it moves as far as the
    // other side dragged it. With `follows`, it also moves if it only followed a drag on that side.
    let pinned = |follows: bool| {
        let mut sketch = figure.sketch.clone();
        for (drag, owner) in drags(shifts).zip(figure.constraints.len() + 1..) {
            let Drag {
                side,
                handle,
                shift,
            } = drag;
            let other = shifts[side.other()]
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
    let mut sketch = pinned(false);
    if sketch.solve(Effort::Quick).is_none() {
        sketch = pinned(true);
        if sketch.solve(Effort::Full).is_none() {
            return Err(Contradiction {
                words: NO_SOLUTION,
                numbers: sketch.clash(),
            });
        }
    }
    figure.sketch = sketch;
    Ok(())
}

/// If only one side dragged points, this starts from that side's figure and then applies the
/// dimensions of both.
fn solve_after_drags(
    merge: &ModelMerge,
    versions: &FigureVersions,
    shifts: &Sides<Shifts>,
    members: &[Poid],
) -> Option<Model> {
    let dragger = drags(shifts).next()?.side;
    if drags(shifts).any(|drag| drag.side != dragger)
        || !members.iter().all(|id| merge.sides[dragger].contains(id))
    {
        return None;
    }
    let start = versions.start(&merge.result, dragger.into());
    let mut figure = Figure::new(&start, members, None);
    figure.sketch.solve(Effort::Full)?;
    figure
        .sketch
        .redundancy()
        .is_none()
        .then(|| with_changes(&start, figure.changed()))
}

fn dimension_text(model: &Model, id: &Poid) -> Option<String> {
    Some(Body::of(model.get(id)?)?.get(1)?.as_text()?.to_owned())
}

/// Takes a dimension along to where its figure is now, from a side that has its merged text.
fn follow_figure(merge: &mut ModelMerge, id: &Poid) {
    let text = dimension_text(&merge.result, id);
    let holders = merge
        .sides
        .iter()
        .filter_map(|side| Some((side, side.get(id)?)));
    let Some((side, before)) = holders.min_by_key(|(side, _)| dimension_text(side, id) != text)
    else {
        return;
    };
    let mut moves = Vec::new();
    for source in side
        .sources_of(before)
        .iter()
        .filter(|source| *source != id)
    {
        if let Some((old, new)) = side.get(source).zip(merge.result.get(source)) {
            moves.extend(dimension::movement(old, new));
        }
    }
    let moves: Vec<_> = moves.iter().collect();
    let followed = Body::of(before).and_then(|body| dimension::followed(before, body, &moves));
    let after = followed.as_ref().unwrap_or(before);
    if let Some(object) = merge.result.edit(id) {
        for feature in [SHAPE, PICTURE] {
            object.set(&feature.into(), after.get(feature).cloned());
        }
    }
}

/// A constraint or a drag, as a conflict names it.
struct Demand<'a> {
    object: &'a Poid,
    /// The origin, if neither side edited it.
    from: Input,
    words: String,
}

fn dispute_about(
    merge: &ModelMerge,
    figure: &Figure,
    shifts: &Sides<Shifts>,
    contradiction: &Contradiction,
    members: &[Poid],
) -> Dispute {
    let mut demands = Vec::new();
    for constraint in &figure.constraints {
        let editor = Side::BOTH.into_iter().find(|&side| {
            has_edited(merge, side, &constraint.id) && constraint.get(DRIVEN).is_none()
        });
        demands.push(Demand {
            object: &constraint.id,
            from: editor.map_or(Input::Origin, Input::from),
            words: title(&merge.result, constraint),
        });
    }
    for drag in drags(shifts) {
        let (id, index) = drag.handle;
        let key = merge
            .result
            .get(id)
            .map_or(id, |object| &object.key)
            .as_str();
        let by = some_of(
            drag.shift.by.iter().map(|&each| number(rounded(each, 6))),
            2,
        );
        demands.push(Demand {
            object: id,
            from: drag.side.into(),
            words: format!("the move of [<{key}>, {index}] by ({by})"),
        });
    }
    let at_fault: Vec<&Demand> = contradiction
        .numbers
        .iter()
        .map(|number| &demands[number - 1])
        .collect();
    let parts = Triple::from_fn(|input| {
        let own = at_fault.iter().filter(|demand| demand.from == input);
        let list = some_of(own.map(|demand| &demand.words), 8);
        Value::text(if list.is_empty() { "nothing" } else { &list })
    });
    let first_edit = at_fault.iter().find(|demand| demand.from != Input::Origin);
    let slot = Slot::Object(
        first_edit
            .map_or(&members[0], |demand| demand.object)
            .clone(),
    );
    Dispute {
        parts: Some(parts),
        reason: Some(format!(
            "together, these constraints and moves {}",
            contradiction.words
        )),
        ..Dispute::new(slot, ConflictKind::Constraints)
    }
}

/// Notes one conflict for the figure, and takes all of it from one side so that its constraints
/// hold.
fn take_one_side(merge: &mut ModelMerge, dispute: Dispute, members: &[Poid]) {
    let is_about_figure = |slot: &Slot| {
        slot.object().is_some_and(|id| members.contains(id))
            && slot
                .feature()
                .is_none_or(|name| SOLVED_FEATURES.contains(&&**name))
    };
    merge
        .disputes
        .retain(|dispute| !is_about_figure(&dispute.slot));
    let winner = merge.note(dispute);
    for id in members {
        match (merge.sides[winner].get(id), merge.result.edit(id)) {
            (Some(chosen), Some(object)) => {
                for feature in SOLVED_FEATURES {
                    object.set(&feature.into(), chosen.get(feature).cloned());
                }
            }
            (None, Some(object)) if object.class() == CONSTRAINT => {
                merge.result.remove(id);
            }
            _ => {}
        }
    }
}
