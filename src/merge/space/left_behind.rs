//! One side may move all that a storey holds, and leave the storey. What the other side added there
//! then stays, which deserves a look.

use std::collections::BTreeMap;

use super::moves::Moves;
use crate::bodies::Motion;
use crate::formats::OPENING;
use crate::model::{Concern, Fate, Model, Poid, Side, WarningKind};
use crate::operations::{CONTAINER, GEOMETRY};
use crate::text::some_of;

/// Fewer elements may all move alike by chance.
const FEWEST: usize = 5;

pub fn left_behind(moves: &Moves, merged: &Model) -> Vec<Concern> {
    let mut concerns = Vec::new();
    for side in Side::BOTH {
        let mut additions: BTreeMap<&Poid, Vec<&Poid>> = BTreeMap::new();
        for change in moves.deltas[side]
            .iter()
            .filter(|it| it.fate() == Fate::Added)
        {
            let id = &change.id;
            if let Some(container) = merged.feature(id, CONTAINER).and_then(|it| it.as_object())
                && merged.feature(id, GEOMETRY).is_some()
                && merged.feature(id, OPENING).is_none()
                && !moves.models[side.other()].contains(id)
            {
                additions.entry(container).or_default().push(id);
            }
        }
        let other = side.other();
        if moves.deltas[other]
            .iter()
            .filter(|it| moves.has_touched(other, &it.id))
            .count()
            < FEWEST
        {
            continue;
        }
        additions.retain(|container, _| {
            is_deserted(moves, other, container) && !is_deserted(moves, side, container)
        });
        concerns.extend(additions.into_iter().map(|(container, ids)| Concern {
            kind: WarningKind::LeftBehind,
            message: format!(
                "one side moved the elements of {} alike, and the other added {} there, \
                 which stayed. Check the place.",
                merged.title_of(container),
                some_of(ids.iter().map(|id| merged.title_of(id)), 3)
            ),
            objects: ids.into_iter().cloned().collect(),
        }));
    }
    concerns
}

/// Whether a side moved all elements of a container in one way, and not the container.
fn is_deserted(moves: &Moves, side: Side, container: &Poid) -> bool {
    let own: Motion = moves
        .of(side, container)
        .map(|it| it.motion)
        .unwrap_or_default();
    let sample = moves.sample(side, container);
    let mut motions = sample
        .iter()
        .filter_map(|id| Some((id, moves.of(side, id)?.motion)));
    sample.len() >= FEWEST
        && motions.next().is_some_and(|(id, first)| {
            !moves.agree(id, &first, &own) && motions.all(|(id, it)| moves.agree(id, &it, &first))
        })
}
