//! A part of a change may edit a record that other objects hold too. They get that edit with it, or
//! their link would be cut.

use super::Graph;
use super::bills::with_links_of_part;
use crate::error::Result;
use crate::formats::ifc::read::Holder;
use crate::formats::ifc::step::Index;
use crate::model::{Delta, Input, Model, Record, Set, Substitution, split_property};

/// `part` is the origin with some of their edits.
pub fn with_other_holders(graph: &Graph, part: &Model) -> Result<Model> {
    let origin = graph.files.origin;
    let layout = graph.layout(Input::Origin);
    let pairing = &graph.pairings.theirs;
    let mut before = Holder::new(origin);
    let mut after = Holder::new(graph.files.theirs);
    // The records of the origin that a feature holds before and after, with its property set.
    let mut kept = |id, feature: &str| -> Vec<Index> {
        let old = before.of(id, feature);
        let new = after.of(id, feature);
        let mut now = Set::default();
        graph.layout(Input::Theirs).within(new.records, &mut now);
        now.extend(new.carriers);
        let mut kept = layout.within(old.records, &mut Set::default());
        kept.retain(|&index| graph.was_link(index));
        if pairing.is_in_place && split_property(feature).is_some() {
            kept.extend(
                old.carriers
                    .into_iter()
                    .filter(|&index| !layout.is_folded(index)),
            );
        }
        kept.retain(|&index| {
            pairing
                .successor(index)
                .is_some_and(|new| now.contains(&new))
        });
        kept
    };
    let picked = Delta::between(&origin.model, part);
    let mut links = Set::default();
    for (id, feature) in picked.features() {
        links.extend(kept(id, feature));
    }
    let mut result = part.clone();
    for (id, feature) in graph.deltas.theirs.features() {
        if picked.get(id).is_some() || !kept(id, feature).iter().any(|index| links.contains(index))
        {
            continue;
        }
        let mut edited = |record: &Record| {
            let old = record
                .index_in(&origin.reading)
                .filter(|old| links.contains(old))?;
            Some(Record::stored(
                graph.files.theirs.reading.clone(),
                pairing.successor(old)?,
            ))
        };
        let value = match (split_property(feature), part.feature(id, feature)) {
            (None, Some(value)) => Substitution::default()
                .value(value, &mut edited)
                .or_else(|| Some(value.clone())),
            _ => graph.files.theirs.model.feature(id, feature).cloned(),
        };
        if let Some(object) = result.edit(id) {
            object.set(feature, value);
        }
    }
    with_links_of_part(graph, &result)
}
