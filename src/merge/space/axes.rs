//! One side may give an object other axes while it edits its shape. What the other side drew in the
//! old axes then means something else.

use super::moves::Moves;
use crate::bodies::{gaps, is_bodiless, is_positioning};
use crate::model::{Concern, Model, Pair, Poid, Side, Sides, Slot, WarningKind};
use crate::operations::GEOMETRY;
use crate::operations::placement::PLACEMENT;

/// The shapes whose parts must not be mixed. A height means the same in shifted axes, but a new
/// solid does not, and nothing does in turned ones.
pub fn unmixable(moves: &Moves, standing: Sides<&Model>) -> Vec<Slot> {
    let mut slots = Vec::new();
    for change in moves.deltas.ours.iter().filter(|it| it.both().is_some()) {
        let id = &change.id;
        let shapes = standing
            .with_origin(moves.models.origin)
            .map(|it| it.feature(id, GEOMETRY));
        let is_redrawn = |side: Side| {
            moves.has_changed(side, id, GEOMETRY)
                && standing[side].domain.merging.is_redrawn(
                    Pair::new(moves.models.origin, standing[side]),
                    id,
                    GEOMETRY,
                )
        };
        let is_placed = Side::BOTH
            .into_iter()
            .any(|side| moves.has_changed(side, id, PLACEMENT));
        let Some(shapes) = shapes
            .all()
            .filter(|_| is_placed && Side::BOTH.into_iter().all(is_redrawn))
        else {
            continue;
        };
        let datum = |side: Side| moves.of(side, id).map(|it| it.datum).unwrap_or_default();
        let [shift, turn] = gaps(&datum(Side::Ours), &datum(Side::Theirs));
        let merging = &moves.models.origin.domain.merging;
        let has_new_solids = shapes
            .sides()
            .iter()
            .any(|it| !merging.has_same_solids(Pair::new(shapes.origin, it)));
        if turn > moves.tolerance || (shift > moves.tolerance && has_new_solids) {
            slots.push(Slot::Feature(id.clone(), GEOMETRY.into()));
        }
    }
    slots
}

/// The same for what has no body that could tell, such as a grid.
pub fn doubtful(moves: &Moves, merged: &Model) -> Vec<Concern> {
    let has_drawn = |side: Side, id: &Poid| {
        let mut features = moves.deltas[side]
            .get(id)
            .into_iter()
            .flat_map(|it| &it.features);
        features.any(|name| &**name != PLACEMENT && !is_bodiless(name))
    };
    let changed = moves
        .deltas
        .ours
        .changed()
        .filter_map(|it| merged.get(&it.id));
    let grids = changed.filter(|it| is_positioning(merged, it));
    let is_doubtful = |id: &Poid| {
        Side::BOTH.into_iter().all(|side| has_drawn(side, id))
            && Side::BOTH
                .into_iter()
                .any(|side| moves.has_changed(side, id, PLACEMENT))
            && moves
                .frames
                .ours
                .of(id)
                .zip(moves.frames.theirs.of(id))
                .is_some_and(|(a, b)| !moves.are_near(&a, &b))
    };
    let concern = |id: &Poid| Concern {
        kind: WarningKind::ObsoleteShape,
        message: format!(
            "one side moved the origin of {} and redrew it, so what the other side drew in it may be obsolete. Check its place.",
            merged.title_of(id)
        ),
        objects: vec![id.clone()],
    };
    grids
        .map(|it| &it.id)
        .filter(|id| is_doubtful(id))
        .map(concern)
        .collect()
}
