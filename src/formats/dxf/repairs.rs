//! What a merge of drawings puts right by itself.

use std::collections::BTreeSet;

use super::tables::MEMBERS;
use crate::model::{Concern, Fate, Model, ModelMerge, Object, Poid, Value, WarningKind};
use crate::operations::drawing::{Body, DEFINITION};

/// Programs drop a group without members when they open the drawing.
pub fn remove_emptied_groups(merge: &mut ModelMerge) {
    let has_members = |model: &Model, id: &Poid| model.feature(id, MEMBERS).is_some();
    let edited = merge
        .deltas
        .theirs
        .changed()
        .map(|change| change.id.clone());
    let emptied: Vec<Poid> = edited
        .filter(|id| merge.sides.iter().all(|side| has_members(side, id)))
        .filter(|id| merge.result.contains(id) && !has_members(&merge.result, id))
        .collect();
    for id in emptied {
        merge.concerns.push(Concern {
            kind: WarningKind::Dropped,
            message: format!(
                "{} is gone, since the sides together removed all its members",
                merge.result.title_of(&id)
            ),
            objects: Vec::new(),
        });
        merge.result.remove(&id);
    }
}

/// Each side gives its new layouts the next free tabs. Theirs come after ours.
pub fn renumber_tabs(merge: &mut ModelMerge) {
    const TAB: i16 = 71;
    let tab = |object: &Object| {
        let body = Body::read(
            object
                .get(DEFINITION)
                .filter(|_| object.class() == "LAYOUT")?,
        )?;
        Some((body.get(TAB)?.as_number()? as i64, body))
    };
    let added = merge
        .deltas
        .theirs
        .changed()
        .filter(|it| it.fate() == Fate::Added && !merge.sides.ours.contains(&it.id));
    let mut theirs: Vec<_> = added
        .filter_map(|it| Some((tab(merge.result.get(&it.id)?)?, it.id.clone())))
        .collect();
    if theirs.is_empty() {
        return;
    }
    theirs.sort_by_key(|((tab, _), _)| *tab);
    let others = merge
        .result
        .objects()
        .filter(|it| theirs.iter().all(|(_, id)| *id != it.id));
    let mut taken: BTreeSet<i64> = others.filter_map(|it| Some(tab(it)?.0)).collect();
    for ((own, mut body), id) in theirs {
        if !taken.insert(own)
            && let Some(layout) = merge.result.edit(&id)
        {
            let free = taken.last().map_or(own, |last| last.saturating_add(1));
            taken.insert(free);
            body.set(TAB, Value::Integer(free), &[]);
            layout.set(&DEFINITION.into(), Some(body.value()));
        }
    }
}
