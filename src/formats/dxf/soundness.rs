//! What only the two sides together can break in a drawing.

use std::collections::{BTreeMap, BTreeSet};

use super::tables::{ANONYMOUS, BLOCK, MEMBERS};
use crate::model::{
    Concern, ConflictKind, Fate, Fault, Model, ModelMerge, Object, Poid, Set, Side, Slot, Triple,
    Value, WarningKind,
};
use crate::operations::drawing::{Body, DEFINITION, OWNER, SHAPE};

fn owner(object: &Object) -> Option<&Poid> {
    object.get(OWNER)?.as_object()
}

fn fault(id: String, kind: ConflictKind, reason: String, edits: Vec<Slot>) -> Fault {
    Fault {
        id,
        kind,
        reason,
        edits,
        members: Vec::new(),
    }
}

/// The faults of the merged model that neither side has.
pub fn faults(models: Triple<&Model>, merged: &Model) -> Vec<Fault> {
    let mut faults = cycles(models, merged);
    faults.extend(redefinitions(models, merged));
    faults.extend(scattered_groups(models, merged));
    faults.extend(no_sheet(models, merged));
    faults.extend(doubled(models, merged));
    faults
}

/// The edits that brought an entity into its block, or gave an insert its block.
fn edits(models: Triple<&Model>, id: &Poid, features: &[&str]) -> Vec<Slot> {
    if models.sides().iter().any(|side| !side.contains(id)) {
        return vec![Slot::Object(id.clone())];
    }
    let digest = |model: &Model, name: &str| model.feature(id, name).map(Value::digest);
    let differing = features
        .iter()
        .filter(|name| digest(models.ours, name) != digest(models.theirs, name));
    differing
        .map(|&name| Slot::Feature(id.clone(), name.into()))
        .collect()
}

/// For each block, the inserts in it, each with the block that it shows.
type Nesting<'a> = BTreeMap<&'a Poid, Vec<(&'a Poid, &'a Poid)>>;

fn nesting(model: &Model) -> Nesting<'_> {
    let mut nesting = Nesting::new();
    for object in model.objects().filter(|object| object.class() == "INSERT") {
        if let Some((outer, inner)) =
            owner(object).zip(object.get(BLOCK).and_then(Value::as_object))
        {
            nesting.entry(outer).or_default().push((&object.id, inner));
        }
    }
    nesting
}

fn nested_in<'a>(nesting: &Nesting<'a>, block: &'a Poid) -> BTreeSet<&'a Poid> {
    let mut reached = BTreeSet::new();
    let mut open = vec![block];
    while let Some(outer) = open.pop() {
        let inner = nesting
            .get(outer)
            .into_iter()
            .flatten()
            .map(|insert| insert.1);
        open.extend(inner.filter(|inner| reached.insert(*inner)));
    }
    reached
}

fn cycles(models: Triple<&Model>, merged: &Model) -> Vec<Fault> {
    let now = nesting(merged);
    let looped: BTreeMap<&Poid, BTreeSet<&Poid>> =
        (now.keys().map(|&block| (block, nested_in(&now, block))))
            .filter(|(block, inner)| inner.contains(block))
            .collect();
    if looped.is_empty() {
        return Vec::new();
    }
    let before = models.sides().map(nesting);
    let mut faults = Vec::new();
    for &block in looped
        .keys()
        .filter(|it| before.iter().all(|side| !nested_in(side, it).contains(*it)))
    {
        let leads_back = |inner: &Poid| looped.get(inner).is_some_and(|it| it.contains(block));
        let members = looped[block].iter().filter(|it| leads_back(it));
        let inserts = members
            .flat_map(|member| &now[member])
            .filter(|insert| leads_back(insert.1));
        let edits = inserts.flat_map(|insert| edits(models, insert.0, &[BLOCK, OWNER]));
        let reason = format!(
            "with both edits, {} would contain itself",
            merged.title_of(block)
        );
        faults.push(fault(
            format!("cycle in {block}"),
            ConflictKind::Cycle,
            reason,
            edits.collect(),
        ));
    }
    faults
}

/// A side that replaces what a block shows has drawn another symbol. That cannot also get what the
/// other side drew into the old one.
fn redefinitions(models: Triple<&Model>, merged: &Model) -> Vec<Fault> {
    let contents = models.map(Model::companions);
    let mut faults = Vec::new();
    let mut blocks: Vec<_> = contents.origin.iter().collect();
    blocks.sort();
    for (block, before) in blocks {
        let is_drawn = |id: &&Poid| {
            models
                .origin
                .get(id)
                .is_some_and(|it| it.class() != "ATTDEF")
        };
        let additions = |side: Side| {
            let own = contents[side].get(block).into_iter().flatten();
            own.filter(move |id| !models.origin.contains(id) && !models[side.other()].contains(id))
        };
        let is_in_result = |side: Side| additions(side).any(|id| merged.contains(id));
        if !Side::BOTH.into_iter().all(is_in_result) {
            continue;
        }
        let is_gone = |id: &Poid, side: Side| !models[side].contains(id);
        let drawn: Vec<&Poid> = before.iter().filter(is_drawn).collect();
        let is_replaced =
            |side: Side| !drawn.is_empty() && drawn.iter().all(|id| is_gone(id, side));
        let is_replaced_twice = |id: &&Poid| Side::BOTH.into_iter().all(|side| is_gone(id, side));
        if Side::BOTH.into_iter().any(is_replaced) || drawn.iter().any(is_replaced_twice) {
            let removed = before
                .iter()
                .filter(|id| is_gone(id, Side::Ours) != is_gone(id, Side::Theirs));
            let ids = Side::BOTH.into_iter().flat_map(additions).chain(removed);
            let reason = format!(
                "with both edits, {} would show two designs on top of each other",
                merged.title_of(block)
            );
            let edits = ids.cloned().map(Slot::Object).collect();
            faults.push(fault(
                format!("redefined {block}"),
                ConflictKind::BothChanged,
                reason,
                edits,
            ));
        }
    }
    faults
}

/// The members of a group must lie in one layout.
fn scattered_groups(models: Triple<&Model>, merged: &Model) -> Vec<Fault> {
    let members = |model: &Model, group: &Poid| -> Vec<Poid> {
        let all = model
            .feature(group, MEMBERS)
            .map(Value::members)
            .unwrap_or_default();
        all.iter().filter_map(Value::as_object).cloned().collect()
    };
    let is_scattered = |model: &Model, group: &Poid| {
        let entities = members(model, group)
            .into_iter()
            .filter_map(|id| model.get(&id));
        entities.map(|it| owner(it)).collect::<BTreeSet<_>>().len() > 1
    };
    let groups = merged
        .objects()
        .filter(|it| it.class() == "GROUP")
        .map(|it| &it.id);
    groups
        .filter(|id| {
            is_scattered(merged, id) && !models.sides().iter().any(|side| is_scattered(side, id))
        })
        .map(|id| {
            let mut all = edits(models, id, &[MEMBERS]);
            all.extend(
                members(merged, id)
                    .iter()
                    .flat_map(|it| edits(models, it, &[OWNER])),
            );
            let reason = format!(
                "with both edits, {} would have members in several layouts",
                merged.title_of(id)
            );
            fault(
                format!("scattered {id}"),
                ConflictKind::Invalid,
                reason,
                all,
            )
        })
        .collect()
}

/// An entity that goes to another layout or block counts as removed and added. If both sides took it
/// somewhere, it would be there twice.
fn doubled(models: Triple<&Model>, merged: &Model) -> Vec<Fault> {
    let look = |it: &Object| Some((it.key.stem().to_owned(), it.get(SHAPE)?.digest()));
    let gone = models
        .origin
        .objects()
        .filter(|it| models.sides().iter().all(|side| !side.contains(&it.id)));
    let gone: Set<_> = gone.filter_map(|it| look(it)).collect();
    let mut copies: BTreeMap<_, Vec<&Poid>> = BTreeMap::new();
    for side in models.sides().iter().filter(|_| !gone.is_empty()) {
        let added = side
            .objects()
            .filter(|it| !models.origin.contains(&it.id) && merged.contains(&it.id));
        for (look, id) in
            added.filter_map(|it| Some((look(it).filter(|it| gone.contains(it))?, &it.id)))
        {
            copies.entry(look).or_default().push(id);
        }
    }
    let twice = copies
        .into_values()
        .filter(|ids| ids.len() == 2 && ids[0] != ids[1]);
    let of_copies = |ids: Vec<&Poid>| {
        let reason = format!(
            "the sides took {} to different layouts or blocks",
            merged.title_of(ids[0])
        );
        let edits = ids.iter().map(|&id| Slot::Object(id.clone())).collect();
        fault(
            format!("doubled {}", ids[0]),
            ConflictKind::BothChanged,
            reason,
            edits,
        )
    };
    twice.map(of_copies).collect()
}

fn is_sheet(object: &Object) -> bool {
    object.text(ANONYMOUS) == Some("*Paper_Space")
}

fn no_sheet(models: Triple<&Model>, merged: &Model) -> Option<Fault> {
    let has_sheet = |model: &Model| model.objects().any(|object| is_sheet(object));
    if has_sheet(merged) || !models.sides().iter().all(|side| has_sheet(side)) {
        return None;
    }
    let lost = models
        .origin
        .objects()
        .filter(|it| !merged.contains(&it.id));
    let lost = lost.filter(|it| is_sheet(it) || it.class() == "LAYOUT");
    let edits = lost.map(|it| Slot::Object(it.id.clone())).collect();
    let reason = "with both edits, the drawing would have no layout on paper".to_owned();
    Some(fault(
        "no sheet".to_owned(),
        ConflictKind::Invalid,
        reason,
        edits,
    ))
}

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
