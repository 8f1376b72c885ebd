//! Resources that both sides added under one id. The id is often only a name, so they may be two
//! things.

use crate::diff::feature_label;
use crate::model::{
    Concern, ConflictKind, Dispute, Fate, Model, ModelMerge, Object, Poid, Role, Side, Sides, Slot,
    Value, WarningKind,
};
use crate::text::some_of;

/// If each version has features that the other lacks, a mix would be a resource that nobody made.
/// That is a conflict, and this returns the side to go on with.
pub fn compare_resources(merge: &mut ModelMerge, objects: Sides<&Object>) -> Option<Side> {
    let role = merge.result.role(objects.ours);
    if !matches!(role, Role::Resource | Role::Transient) {
        return None;
    }
    let own = Sides::from_fn(|side| {
        let features = objects[side].features().iter();
        let own = features.filter(|(name, _)| objects[side.other()].get(name).is_none());
        own.map(|(name, _)| feature_label(name)).collect::<Vec<_>>()
    });
    let id = objects.ours.id.clone();
    let (holder, labels) = match (own.ours.is_empty(), own.theirs.is_empty()) {
        (true, true) => return None,
        (false, true) => ("ours", own.ours),
        (true, false) => ("theirs", own.theirs),
        (false, false) => {
            let words =
                own.map(|labels| Value::Symbol(format!("with {}", some_of(labels, 3)).into()));
            return Some(merge.note(Dispute {
                parts: Some(words.with_origin(Value::Null)),
                ..Dispute::new(Slot::Object(id), ConflictKind::BothAdded)
            }));
        }
    };
    merge.concerns.push(Concern {
        kind: WarningKind::AddedTwice,
        message: format!(
            "both sides added {}, and only {holder} has {}. It is now one, with all of that. Check \
             that both meant the same.",
            merge.result.title(objects.ours),
            some_of(labels, 3)
        ),
        objects: vec![id],
    });
    None
}

/// If both sides add a block of one name with different entities, that is a conflict. Without this
/// step the block would get the entities of both.
pub fn separate_contents(merge: &mut ModelMerge) {
    let is_shared_addition = |id: &&Poid| {
        let is_resource = |object: &Object| merge.result.role(object) == Role::Resource;
        merge
            .deltas
            .iter()
            .all(|delta| delta.fate(id) == Fate::Added)
            && merge
                .result
                .get(id)
                .is_some_and(|object| is_resource(object))
    };
    let ids = merge.deltas.theirs.iter().map(|each| &each.id);
    let wholes: Vec<Poid> = ids.filter(is_shared_addition).cloned().collect();
    if wholes.is_empty() {
        return;
    }
    let companions = merge.sides.map(Model::companions);
    for id in wholes {
        let contents = companions
            .as_ref()
            .map(|all| all.get(&id).map(Vec::as_slice).unwrap_or_default());
        if contents.ours == contents.theirs {
            continue;
        }
        let lists = contents
            .with_origin(&[])
            .map(|ids| Value::list(ids.iter().cloned().map(Value::Object)));
        let slot = Slot::Object(id);
        let winner = if merge.is_disputed(&slot) {
            merge.settings.decisions.winner(&slot)
        } else {
            merge.note(Dispute {
                parts: Some(lists),
                ..Dispute::new(slot, ConflictKind::BothAdded)
            })
        };
        for part in contents[winner.other()] {
            merge.take_object(part, winner);
        }
    }
}
