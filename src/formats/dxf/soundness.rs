//! What only the two sides together can break in a drawing.

use std::collections::{BTreeMap, BTreeSet};

use std::sync::Arc;

use super::parts::tag_of;
use super::tables::{ANONYMOUS, BLOCK, MEMBERS, NAMING_VARIABLES};
use crate::model::{
    ConflictKind, Fault, Model, NAME, Object, Poid, Set, Side, Slot, Triple, Value,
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
    faults.extend(repeated_tags(models, merged));
    faults.extend(lost_names(models, merged));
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

/// The definitions of attributes, by their block and their tag.
fn tags(model: &Model) -> BTreeMap<(&Poid, String), Vec<&Poid>> {
    let mut tags = BTreeMap::<_, Vec<&Poid>>::new();
    for object in model.objects().filter(|it| it.class() == "ATTDEF") {
        if let Some((block, body)) = owner(object).zip(Body::of(object)) {
            tags.entry((block, tag_of(&body).to_uppercase()))
                .or_default()
                .push(&object.id);
        }
    }
    tags
}

fn repeated_tags(models: Triple<&Model>, merged: &Model) -> Vec<Fault> {
    let before = models.sides().map(tags);
    let mut now = tags(merged);
    now.retain(|key, ids| {
        ids.len() > 1
            && before
                .iter()
                .all(|side| side.get(key).is_none_or(|it| it.len() < 2))
    });
    let of_tag = |((block, tag), ids): ((&Poid, String), Vec<&Poid>)| {
        let reason = format!(
            "with both edits, {} would define the attribute {tag} twice",
            merged.title_of(block)
        );
        let edits = ids
            .into_iter()
            .flat_map(|id| edits(models, id, &[SHAPE]))
            .collect();
        fault(
            format!("tag {tag} in {block}"),
            ConflictKind::BothAdded,
            reason,
            edits,
        )
    };
    now.into_iter().map(of_tag).collect()
}

/// The names that a drawing has as bare text, each with its object, its feature and its table.
fn bare_names(model: &Model) -> Vec<(&Poid, &'static str, &'static str, String)> {
    let mut names = Vec::new();
    for object in model.objects() {
        match object.class() {
            "HEADER" => names.extend(NAMING_VARIABLES.into_iter().filter_map(
                |(variable, table)| {
                    Some((
                        &object.id,
                        variable,
                        table,
                        object.text(variable)?.to_uppercase(),
                    ))
                },
            )),
            "MLINESTYLE" => {
                let groups = object
                    .get(DEFINITION)
                    .and_then(Body::read)
                    .into_iter()
                    .flat_map(|it| it.groups);
                let types = groups
                    .filter(|group| group.0 == 6)
                    .filter_map(|it| Some(it.1.as_text()?.to_uppercase()));
                names.extend(types.map(|name| (&object.id, DEFINITION, "LTYPE", name)));
            }
            _ => {}
        }
    }
    names
}

/// One side began to name what the other removed or renamed.
fn lost_names(models: Triple<&Model>, merged: &Model) -> Vec<Fault> {
    let find = |model: &Model, table: &str, name: &str| {
        let is_it = |it: &&Arc<Object>| {
            it.class() == table && it.text(NAME).is_some_and(|it| it.to_uppercase() == name)
        };
        model.objects().find(is_it).map(|it| it.id.clone())
    };
    let mut faults = Vec::new();
    for (user, feature, table, name) in bare_names(merged) {
        let dangles = |side: &Model| {
            find(side, table, &name).is_none()
                && bare_names(side)
                    .iter()
                    .any(|it| (it.0, it.1, &it.3) == (user, feature, &name))
        };
        if find(merged, table, &name).is_none()
            && let Some(lost) = find(models.origin, table, &name)
            && !models.sides().iter().any(|side| dangles(side))
        {
            let reason = format!(
                "{} would name {}, which is gone",
                merged.title_of(user),
                models.origin.title_of(&lost)
            );
            let edits = [
                edits(models, user, &[feature]),
                edits(models, &lost, &[NAME]),
            ]
            .concat();
            faults.push(fault(
                format!("lost {lost}"),
                ConflictKind::RemovedAndUsed,
                reason,
                edits,
            ));
        }
    }
    faults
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
