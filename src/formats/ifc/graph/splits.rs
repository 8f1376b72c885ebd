//! A planner decides conflicts holder by holder. Where those of one record get different values,
//! they cannot share it any more, and the merge says so.

use std::collections::BTreeSet;

use super::Graph;
use crate::formats::ifc::read::Read;
use crate::formats::ifc::step::Index;
use crate::model::{Concern, Map, Name, Pair, WarningKind};

/// `files` are the grafted file, in which all links are whole, and the final one.
pub fn split_links(graph: &Graph, files: Pair<&Read>) -> Vec<Concern> {
    let steps = files.map(Read::step);
    let kind = |file: &Read, index: Index| {
        (
            file.step().class(index).name.clone(),
            file.reading.own_name(index),
        )
    };
    let mut new_records: Map<(Name, Option<String>), usize> = Map::default();
    for index in steps.new.indexes() {
        if steps.new.id(index) >= steps.old.next_id {
            *new_records.entry(kind(files.new, index)).or_default() += 1;
        }
    }
    let uses = |file: &Read, id: u64| {
        let index = file.step().index_of(id)?;
        Some(file.reading.layout.uses[index as usize])
    };
    let origin = graph.files.origin;
    let split = |old: Index| {
        let id = graph
            .files
            .ours
            .step()
            .id(graph.pairings.ours.successor(old)?);
        let before = uses(files.old, id)?;
        let after = uses(files.new, id).unwrap_or(0);
        if before < 2 || after >= before || !graph.was_link(old) {
            return None;
        }
        let versions = usize::from(after > 0) + new_records.get(&kind(origin, old))?;
        (versions > 1).then(|| origin.reading.title(old))
    };
    let titles: BTreeSet<String> = origin.step().indexes().filter_map(split).collect();
    let concern = |title| Concern {
        kind: WarningKind::SplitLink,
        message: format!(
            "the holders of {title} now have different values, so they no longer share it; check \
             that this is meant"
        ),
        objects: Vec::new(),
    };
    titles.into_iter().map(concern).collect()
}
