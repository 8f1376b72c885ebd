//! What an entity rests on, and what a drawing rests on.

use std::collections::BTreeMap;

use super::tables::{BLOCK, is_space};
use crate::model::{Concern, Fate, ModelMerge, Object, Poid, Side, Value, WarningKind};
use crate::operations::drawing::{ASSOCIATION, Body, DEFINITION, OWNER, SHAPE, TEXT};
use crate::text::counted;

/// The outline of a hatch, the block of an insert, and the text of a leader.
pub fn of_entity(object: &Object) -> Vec<Poid> {
    let code = match object.class() {
        "HATCH" => 330,
        "LEADER" => 340,
        _ => return Vec::from_iter(object.get(BLOCK).and_then(Value::as_object).cloned()),
    };
    let groups = Body::of(object).map(|body| body.groups).unwrap_or_default();
    let pointers = groups.iter().filter(|group| group.0 == code);
    pointers
        .filter_map(|group| group.1.as_object().cloned())
        .collect()
}

/// The path of an external reference, an image or an underlay, as the drawing spells it.
pub fn file_of(object: &Object) -> Option<String> {
    const EXTERNAL: i64 = 4 | 8;
    let class = object.class();
    let may_have_one = ["BLOCK", "IMAGEDEF"].contains(&class) || class.ends_with("DEFINITION");
    let body = Body::read(object.get(DEFINITION).filter(|_| may_have_one)?)?;
    let path = body.get(1)?.as_text()?.trim();
    let is_file = class != "BLOCK" || body.flags(70) & EXTERNAL != 0;
    (is_file && !path.is_empty()).then(|| path.to_owned())
}

fn has_changed(merge: &ModelMerge, side: Side, id: &Poid, features: &[&str]) -> bool {
    merge.deltas[side].get(id).is_some_and(|change| {
        let mut names = change.features.iter();
        change.fate() != Fate::Modified || names.any(|name| features.contains(&&**name))
    })
}

/// A colour or a layer has no say in what rests on an entity. And a side that changed a source has
/// seen to the dependents that it changed with it.
pub fn still_fits(merge: &ModelMerge, side: Side, dependent: &Poid, source: &Poid) -> bool {
    let other = side.other();
    !has_changed(merge, other, source, &[SHAPE, TEXT, DEFINITION])
        || !has_changed(merge, side, dependent, &[SHAPE, BLOCK, ASSOCIATION])
        || (has_changed(merge, other, dependent, &[SHAPE])
            && merge.result.feature(dependent, ASSOCIATION).is_none())
}

/// The entities of a block are objects of their own, so its version does not tell that it was redrawn.
pub fn inserts_of_redrawn_blocks(merge: &ModelMerge) -> Vec<Concern> {
    let mut concerns = Vec::new();
    for side in Side::BOTH {
        let mut inserts: BTreeMap<&Poid, Vec<Poid>> = BTreeMap::new();
        for change in merge.deltas[side].changed() {
            let block = merge
                .result
                .feature(&change.id, BLOCK)
                .and_then(Value::as_object);
            if let Some(block) =
                block.filter(|id| merge.origin.get(id).is_some_and(|it| !is_space(it)))
                && has_changed(merge, side, &change.id, &[BLOCK])
                && !has_changed(merge, side.other(), &change.id, &[BLOCK])
            {
                inserts.entry(block).or_default().push(change.id.clone());
            }
        }
        for (block, objects) in inserts {
            let is_redrawn = merge.deltas[side.other()].changed().any(|change| {
                let mut versions = change.old.iter().chain(&change.new);
                let shapes = [merge.sides[side], &merge.result].map(|model| {
                    [SHAPE, TEXT].map(|name| model.feature(&change.id, name).map(Value::digest))
                });
                versions.any(|it| it.get(OWNER).and_then(Value::as_object) == Some(block))
                    && has_changed(merge, side.other(), &change.id, &[SHAPE, TEXT])
                    && shapes[0] != shapes[1]
            });
            concerns.extend(is_redrawn.then(|| Concern {
                kind: WarningKind::ObsoleteShape,
                message: format!(
                    "one side placed {} of {}, and the other redrew that block. \
                     Check for obsolete places and attributes.",
                    counted(objects.len(), "insert"),
                    merge.result.title_of(block)
                ),
                objects,
            }));
        }
    }
    concerns
}
