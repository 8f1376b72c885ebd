//! The picture of a dimension follows from the rest of it. So where both sides drew it anew, that is
//! no conflict of its own.

use super::parts::{self, same};
use crate::model::{
    Comparer, Concern, ModelMerge, Object, Pair, Poid, Side, Sides, Slot, Value, WarningKind,
};
use crate::operations::drawing::{Body, PICTURE, SHAPE};

/// The groups that say where a dimension is and what it measures.
const POINTS: [i16; 7] = [10, 11, 13, 14, 15, 16, 50];

/// Takes the picture that fits the merged dimension best, and warns if it does not fit.
pub fn choose(merge: &mut ModelMerge, id: &Poid) {
    let slot = Slot::Feature(id.clone(), PICTURE.into());
    let is_open = merge.is_disputed(&slot) && !merge.settings.decisions.0.contains_key(&slot);
    let objects = merge.sides.with_origin(merge.origin).map(|it| it.get(id));
    let Some((objects, merged)) = objects.all().zip(merge.result.get(id).cloned()) else {
        return;
    };
    // A side that changed nothing else has edited the picture itself.
    if !is_open
        || merge.settings.contested.contains(&slot)
        || Side::BOTH
            .into_iter()
            .any(|side| differences(merge, Pair::new(objects.origin, objects[side])).is_empty())
    {
        return;
    }
    let fit = Sides::from_fn(|side| {
        let lacking = differences(merge, Pair::new(objects[side], &merged));
        let rank = (!has_points(objects[side], &merged), lacking != ["text"]);
        (!lacking.is_empty(), rank, lacking)
    });
    let side = if fit.ours <= fit.theirs {
        Side::Ours
    } else {
        Side::Theirs
    };
    let mut lacking = fit.take(side).2;
    let mut picture = objects[side].get(PICTURE).cloned();
    if lacking.iter().any(|label| label == "text")
        && let Some(rewritten) = picture.as_ref().and_then(|it| with_text_of(it, &merged))
    {
        picture = Some(rewritten);
        // A longer text may have needed another place, or a wider gap in the line.
        let foreseen = objects
            .origin
            .get(PICTURE)
            .and_then(|it| with_text_of(it, &merged));
        if foreseen
            .zip(objects[side.other()].get(PICTURE))
            .is_some_and(|(a, b)| same(&a, b))
        {
            lacking.retain(|label| label != "text");
        }
    }
    merge.disputes.retain(|dispute| dispute.slot != slot);
    if !lacking.is_empty() {
        merge.concerns.push(Concern {
            kind: WarningKind::ObsoleteShape,
            message: format!(
                "the picture of {} is obsolete, since each side drew it for its own edit. Update \
                 the dimension in a CAD tool.",
                merge.result.title(&merged)
            ),
            objects: vec![id.clone()],
        });
    }
    if let Some(object) = merge.result.edit(id) {
        object.set(&PICTURE.into(), picture);
    }
}

/// The features and parts in which two versions of a dimension differ, besides the picture.
fn differences(merge: &ModelMerge, objects: Pair<&Object>) -> Vec<String> {
    let mut labels = Vec::new();
    for name in Comparer::new(&merge.result.domain).differing(objects.old, objects.new) {
        let values = objects.map(|object| object.get(&name).unwrap_or(&Value::Null));
        match parts::edits(Some(&name), values).filter(|_| &*name == SHAPE) {
            Some(edits) => labels.extend(edits.into_iter().map(|edit| edit.label)),
            None if &*name == PICTURE => {}
            None => labels.push(name.to_string()),
        }
    }
    labels
}

fn has_points(one: &Object, other: &Object) -> bool {
    Body::of(one)
        .zip(Body::of(other))
        .is_some_and(|(one, other)| {
            POINTS.into_iter().all(|code| {
                let [one, other] = [&one, &other].map(|it| it.get(code).unwrap_or(&Value::Null));
                same(one, other)
            })
        })
}

/// `None` unless the dimension spells its text out, and the picture has one text to replace.
fn with_text_of(picture: &Value, dimension: &Object) -> Option<Value> {
    let text = Body::of(dimension)?.get(1)?.clone();
    let is_literal = |text: &&str| !text.trim().is_empty() && !text.contains("<>");
    text.as_text()
        .filter(is_literal)
        .filter(|text| text.len() < 200)?;
    let members = picture.members().iter();
    let mut bodies: Vec<Body> = members.map(Body::read).collect::<Option<_>>()?;
    let mut texts = (bodies.iter_mut()).filter(|body| matches!(&*body.class, "MTEXT" | "TEXT"));
    let (Some(only), None) = (texts.next(), texts.next()) else {
        return None;
    };
    only.groups.retain(|group| group.0 != 3);
    only.set(1, text, &[]);
    Some(Value::list(bodies.into_iter().map(Body::value)))
}
