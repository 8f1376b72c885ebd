//! Solves the constraints again after an edit, and moves as few objects as it can.

use super::figure::{Figure, Handle, MOVE};
use super::{OPERANDS, Ties, operand_list, operands, title};
use crate::geometry::sketch::Effort;
use crate::geometry::{Affine, Point};
use crate::model::{Map, Model, Object, Pair, Poid, Set};
use crate::operations::Workspace;
use crate::operations::drawing::dimension;
use crate::text::some_of;

/// How many objects may move in each attempt. The first attempt only checks whether anything near
/// the edit is broken, unless it reaches the whole figure.
const REACHES: [usize; 4] = [0, 64, 512, usize::MAX];

/// A point or radius that the planner has put somewhere.
pub struct Dragged {
    handle: Handle,
    /// Where a point was before. `None` for a radius.
    from: Option<Point>,
}

fn named(model: &Model, figure: &Figure, numbers: &[usize]) -> String {
    some_of(
        numbers.iter().map(|&number| {
            if number == MOVE {
                "this move".to_owned()
            } else {
                title(model, figure.constraint(number))
            }
        }),
        12,
    )
}

fn solved(
    model: &Model,
    ties: &Ties,
    seeds: &[Poid],
    drags: &[Dragged],
) -> Result<Vec<Object>, String> {
    for reach in REACHES {
        let region = ties.region(model, seeds, reach.max(2 * seeds.len()));
        let mut figure = Figure::new(model, &region.members, Some(&region.loose));
        if figure.sketch.broken().is_empty() {
            break;
        }
        for Dragged { handle, from } in drags {
            let Some(first) = figure.unknown(handle) else {
                continue;
            };
            for unknown in figure.range(handle) {
                figure
                    .sketch
                    .pin(unknown, figure.sketch.values[unknown], MOVE);
            }
            if let Some(from) = from {
                figure.sketch.values[first..first + 2].copy_from_slice(from);
            }
        }
        let effort = if region.is_whole {
            Effort::Full
        } else {
            Effort::Quick
        };
        // In the smallest region, the frozen neighbours would distort a figure that could move as a
        // whole. So it is not solved there.
        if (reach > 0 || region.is_whole) && figure.sketch.solve(effort).is_some() {
            return Ok(figure.changed());
        }
        if region.is_whole {
            return Err(format!(
                "there is no solution, since these cannot all hold: {}",
                named(model, &figure, &figure.sketch.clash())
            ));
        }
    }
    Ok(Vec::new())
}

/// Makes the constraints around the seeds hold again, and takes tied dimensions along.
pub fn restore(workspace: &mut Workspace, seeds: &[Poid], drags: &[Dragged]) -> Result<(), String> {
    let (model, ties) = workspace.ties();
    let changed = solved(model, ties, seeds, drags)?;
    let has_dimensions = ties.has_dimensions;
    let mut moves = Map::default();
    for object in changed {
        if has_dimensions {
            moves.insert(
                object.id.clone(),
                dimension::movement(workspace.object(&object.id)?, &object),
            );
        }
        workspace.put(object);
    }
    if !moves.is_empty() {
        dimension::follow(workspace, &moves, &Set::default(), &Affine::default());
    }
    Ok(())
}

/// Keeps the constraints of an entity on the same points. It must be called before `moved` replaces
/// the entity in the model.
pub fn carry(workspace: &mut Workspace, moved: &Object, mirrors: bool) -> Result<(), String> {
    let (model, ties) = workspace.ties();
    let before = model.get(&moved.id);
    if before.is_some_and(|before| before.class() != moved.class())
        && let Some(constraint) = ties.constraints_on(model, &moved.id).next()
    {
        return Err(format!(
            "that would make it an {}, for which {} cannot hold",
            moved.class(),
            title(model, constraint)
        ));
    }
    // An arc runs counter-clockwise, so its ends change places in a mirror.
    if mirrors && moved.class() == "ARC" {
        let swapped: Vec<Object> = ties
            .constraints_on(model, &moved.id)
            .map(|constraint| with_ends_swapped(constraint, &moved.id))
            .collect();
        for constraint in swapped {
            workspace.put(constraint);
        }
    }
    Ok(())
}

/// The ends of an arc are its control points 2 and 3.
fn with_ends_swapped(constraint: &Object, arc: &Poid) -> Object {
    let mut handles = operands(constraint).unwrap_or_default();
    for (id, index) in &mut handles {
        if id == arc && matches!(index, 2 | 3) {
            *index = 5 - *index;
        }
    }
    let mut result = constraint.clone();
    result.set(&OPERANDS.into(), Some(operand_list(&handles)));
    result
}

/// Restores the constraints after a transform. `moves` has the old and new control points of each
/// entity. `points` gives the numbers of the moved ones, or `None` if the whole entity moved.
pub fn follow(
    workspace: &mut Workspace,
    moves: &Map<Poid, Vec<Pair<Point>>>,
    points: impl Fn(&Poid) -> Option<Vec<usize>>,
) -> Result<(), String> {
    let (_, ties) = workspace.ties();
    let mut seeds: Vec<Poid> = moves
        .keys()
        .filter(|id| ties.is_tied(id))
        .cloned()
        .collect();
    seeds.sort();
    let mut drags = Vec::new();
    for id in &seeds {
        let own = &moves[id];
        let is_circle = workspace.object(id)?.class() == "CIRCLE";
        let indexes =
            points(id).unwrap_or_else(|| (0..=if is_circle { 1 } else { own.len() }).collect());
        for index in indexes {
            let point = index.checked_sub(1).and_then(|index| own.get(index));
            drags.push(Dragged {
                handle: (id.clone(), index),
                from: point.map(|point| point.old),
            });
        }
    }
    if seeds.is_empty() {
        Ok(())
    } else {
        restore(workspace, &seeds, &drags)
    }
}

/// Refuses a constraint that follows from others, or contradicts them, whatever its value.
pub fn require_independent(workspace: &mut Workspace, id: &Poid) -> Result<(), String> {
    let (model, ties) = workspace.ties();
    for reach in REACHES {
        let region = ties.region(model, std::slice::from_ref(id), reach.max(6));
        let figure = Figure::new(model, &region.members, Some(&region.loose));
        let number = figure
            .constraints
            .iter()
            .position(|constraint| constraint.id == *id);
        if number.is_none_or(|place| figure.sketch.is_independent(place + 1)) {
            break;
        }
        if region.is_whole {
            let circuit = named(
                model,
                &figure,
                &figure.sketch.redundancy().unwrap_or_default(),
            );
            return Err(format!(
                "the drawing would be over-determined, since each of these is settled by the \
                 others: {circuit}; leave one out, or make a dimension \"driven\""
            ));
        }
    }
    Ok(())
}
