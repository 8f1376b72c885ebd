//! One side may link to a record that the other side removes, as a cost item to a quantity. The
//! merge could keep the record for its new holder, but the link would be cut.

use std::collections::BTreeMap;

use super::Graph;
use crate::formats::ifc::read::Holder;
use crate::formats::ifc::step::Index;
use crate::model::{
    Comparer, ConflictKind, Fault, Model, Name, Poid, Set, Side, Slot, Value, split_property,
};

pub fn cut_links(graph: &Graph, merged: &Model) -> Vec<Fault> {
    let of_side = |side| {
        [
            cut_links_of(graph, merged, side),
            removed_sets(graph, merged, side),
        ]
        .concat()
    };
    Side::BOTH.into_iter().flat_map(of_side).collect()
}

/// The edits that meet at one record.
#[derive(Default)]
struct Meeting {
    uses: Vec<Slot>,
    removals: Vec<Slot>,
}

fn cut_links_of(graph: &Graph, merged: &Model, user: Side) -> Vec<Fault> {
    let file = graph.files[user];
    let layout = &file.reading.layout;
    // A definition means the same without its first holder, so it simply stays.
    let is_removed_link = |&index: &Index| {
        let old = graph.pairings[user].old_of(index);
        old.is_some_and(|old| graph.pairings[user.other()].is_removed(old))
            && layout.uses[index as usize] > 1
            && !layout.is_named(index)
            && !file.reading.is_definition(index)
            && graph.has_several_roles(user, index)
    };
    let removed: Set<Index> = layout.step.indexes().filter(is_removed_link).collect();
    if removed.is_empty() {
        return Vec::new();
    }
    let mut comparer = Comparer::across(&file.model, merged);
    let mut holder = Holder::new(file);
    let mut meetings: BTreeMap<Index, Meeting> = BTreeMap::new();
    for editor in Side::BOTH {
        for (id, feature) in graph.deltas[editor].features() {
            let own = file.model.feature(id, feature);
            let has_own_value = comparer.same_option(own, merged.feature(id, feature));
            // An edit that lost a conflict is not in the result.
            if own.is_none()
                || has_own_value != (editor == user)
                || graph.has_changed(editor.other(), id, feature)
            {
                continue;
            }
            let within = layout.within(holder.of(id, feature).records, &mut Set::default());
            for index in within.into_iter().filter(|index| removed.contains(index)) {
                let meeting = meetings.entry(index).or_default();
                let edits = if editor == user {
                    &mut meeting.uses
                } else {
                    &mut meeting.removals
                };
                edits.push(slot(graph, id, feature));
            }
        }
    }
    let fault = |(index, Meeting { uses, removals }): (Index, Meeting)| {
        let title = |edits: &[Slot]| Some(file.model.title_of(edits.first()?.object()?));
        let old = graph.pairings[user].old_of(index)?;
        Some(Fault {
            id: format!(
                "link to #{}",
                graph.files.origin.reading.layout.step.id(old)
            ),
            kind: ConflictKind::RemovedAndUsed,
            reason: format!(
                "one side removed {} of {}, and the other linked {} to it",
                file.reading.title(index),
                title(&removals)?,
                title(&uses)?
            ),
            edits: [uses, removals].concat(),
            members: Vec::new(),
        })
    };
    meetings.into_iter().filter_map(fault).collect()
}

/// One side may also add a property to a set that the other side removes.
fn removed_sets(graph: &Graph, merged: &Model, user: Side) -> Vec<Fault> {
    let file = graph.files[user];
    let remover = &graph.files[user.other()].model;
    let mut holder = Holder::new(file);
    let mut faults: BTreeMap<String, Fault> = BTreeMap::new();
    for (id, feature) in graph.deltas[user].features() {
        let (Some((name, _)), Some(own), Some(other)) =
            (split_property(feature), file.model.get(id), remover.get(id))
        else {
            continue;
        };
        let in_set = |(feature, _): &&(Name, Value)| {
            split_property(feature).is_some_and(|(set, _)| set == name)
        };
        let is_added = graph.files.origin.model.feature(id, feature).is_none()
            && merged.feature(id, feature).is_some();
        if !is_added || other.features().iter().any(|each| in_set(&each)) {
            continue;
        }
        let carriers = holder.of(id, feature).carriers;
        let pairing = &graph.pairings[user];
        let Some(set) = carriers.first().copied() else {
            continue;
        };

        let was_removed = |old: Index| graph.pairings[user.other()].is_removed(old);
        if !pairing.old_of(set).is_some_and(was_removed) {
            continue;
        }
        let edits = own.features().iter().filter(in_set);
        let fault = Fault {
            id: format!("set {name} of {}", id.as_str()),
            kind: ConflictKind::RemovedAndModified,
            members: Vec::new(),
            reason: format!(
                "one side removed {}, and the other added to it",
                file.reading.title(set)
            ),
            edits: edits
                .map(|(feature, _)| Slot::Feature(id.clone(), feature.clone()))
                .collect(),
        };
        let is_settled = own
            .features()
            .iter()
            .filter(in_set)
            .all(|(feature, _)| merged.feature(id, feature).is_some());
        if !is_settled {
            faults.insert(fault.id.clone(), fault);
        }
    }
    faults.into_values().collect()
}

/// The feature, or the whole object if only one side has it.
fn slot(graph: &Graph, id: &Poid, feature: &Name) -> Slot {
    let sides = graph.files.sides();
    if sides.iter().all(|side| side.model.contains(id)) {
        Slot::Feature(id.clone(), feature.clone())
    } else {
        Slot::Object(id.clone())
    }
}
