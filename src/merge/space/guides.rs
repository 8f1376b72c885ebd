//! What one side put on a grid or along an alignment follows the other side's edit of that.

use super::moves::Moves;
use crate::bodies::{Motion, is_positioning};
use crate::merge::obsolete::ObsoleteBinding;
use crate::model::{Digest, Model, Object, Record, Set, Side, Value};
use crate::operations::placement::PLACEMENT;

pub fn followers(moves: &Moves, merged: &Model) -> Vec<ObsoleteBinding> {
    let mut found = Vec::new();
    for side in Side::BOTH {
        let other = side.other();
        let changes = moves.deltas[side].iter().map(|change| &change.id);
        let mut placed = changes
            .filter(|id| {
                moves.has_changed(side, id, PLACEMENT) && !moves.has_changed(other, id, PLACEMENT)
            })
            .filter(|id| merged.contains(id))
            .filter_map(|id| {
                let guides = merged
                    .domain
                    .placing
                    .guides(moves.models[side].feature(id, PLACEMENT)?);
                (!guides.is_empty()).then_some((id, guides))
            })
            .peekable();
        if placed.peek().is_none() {
            continue;
        }
        let holders = moves
            .models
            .origin
            .objects()
            .filter(|it| is_positioning(merged, it));
        let holders: Vec<_> = holders
            .map(|it| (&it.id, displaced(moves, other, it)))
            .collect();
        for (id, guides) in placed {
            let has_one =
                |displaced: &Set<Digest>| guides.iter().any(|it| displaced.contains(&it.digest()));
            let sources = holders.iter().filter(|(_, displaced)| has_one(displaced));
            found.extend(sources.map(|(source, _)| ObsoleteBinding {
                dependent: id.clone(),
                source: (*source).clone(),
                side,
            }));
        }
    }
    found
}

/// The records of a grid or an alignment that a side edited, or moved with their holder.
fn displaced(moves: &Moves, side: Side, holder: &Object) -> Set<Digest> {
    let Some(now) = moves.models[side].get(&holder.id) else {
        return Set::default();
    };
    let motion = moves
        .of(side, &holder.id)
        .map(|it| it.motion)
        .unwrap_or_default();
    if !moves.agree(&holder.id, &motion, &Motion::identity()) {
        return records(holder);
    }
    match moves.deltas[side].get(&holder.id) {
        Some(change) if !change.features.is_empty() => &records(holder) - &records(now),
        _ => Set::default(),
    }
}

fn records(object: &Object) -> Set<Digest> {
    let mut found = Set::default();
    let mut open: Vec<Value> = object.features().iter().map(|(_, it)| it.clone()).collect();
    while let Some(value) = open.pop() {
        let records = value.members().iter().filter_map(Value::as_record);
        for fields in records
            .filter(|it| found.insert(it.digest()))
            .map(Record::open)
        {
            open.extend(fields.values.iter().cloned());
        }
    }
    found
}
