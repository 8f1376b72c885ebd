//! A part of a change may edit a record that other objects hold too. They get that edit with it, or
//! their link is cut.

use std::collections::{BTreeMap, BTreeSet};

use super::Graph;
use super::bills::with_links_of_part;
use crate::error::Result;
use crate::formats::ifc::read::Holder;
use crate::formats::ifc::step::Index;
use crate::model::{
    Age, Comparer, Concern, Input, Map, Model, Name, Pair, Poid, Record, Set, Side, Substitution,
    WarningKind, split_property,
};
use crate::text::some_of;

/// `part` is the origin with some of their edits.
pub fn with_other_holders(graph: &Graph, part: &Model) -> Result<Model> {
    with_links_of_part(graph, &with_edited_links(graph, part))
}

/// Like `with_other_holders`, but a list that gets a quantity without its element is only told of.
pub fn with_other_holders_or_concern(graph: &Graph, part: &Model) -> (Model, Option<Concern>) {
    let linked = with_edited_links(graph, part);
    match with_links_of_part(graph, &linked) {
        Ok(model) => (model, None),
        Err(error) => {
            let concern = Concern {
                kind: WarningKind::SplitLink,
                message: format!("{}; choose that too to keep the link", error.message()),
                objects: Vec::new(),
            };
            (linked, Some(concern))
        }
    }
}

fn with_edited_links(graph: &Graph, part: &Model) -> Model {
    let origin = graph.files.origin;
    let mut links = Links::new(graph);
    let Picking { taken, left } = links.picking(part);
    let mut result = part.clone();
    for (id, feature) in left {
        let mut held = links.held(Input::Origin, id, feature);
        held.retain(|index| taken.contains_key(index));
        if held.is_empty() {
            continue;
        }
        let still_held = links.held(Input::Theirs, id, feature);
        held.retain(|index| still_held.contains(index));
        if held.is_empty() {
            continue;
        }
        let mut edited = |record: &Record| {
            let old = record
                .index_in(&origin.reading)
                .filter(|old| held.contains(old))?;
            Some(Record::stored(
                graph.files.theirs.reading.clone(),
                graph.pairings.theirs.successor(old)?,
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
    result
}

/// The shared records that `part` has as the origin does for some holders, and as their file does
/// for others.
pub fn links_split_by(graph: &Graph, part: &Model) -> Vec<Concern> {
    let mut links = Links::new(graph);
    let Picking { taken, left } = links.picking(part);
    let mut split: BTreeMap<Index, BTreeSet<&Poid>> = BTreeMap::new();
    for (id, feature) in left {
        for index in links.held(Input::Origin, id, feature) {
            if let Some(others) = taken.get(&index) {
                split
                    .entry(index)
                    .or_insert_with(|| others.clone())
                    .insert(id);
            }
        }
    }
    split.retain(|_, holders| holders.len() > 1);
    let concern = |(index, holders): (Index, BTreeSet<&Poid>)| Concern {
        kind: WarningKind::SplitLink,
        message: format!(
            "{} have different versions of {}, so they do not share it; take them from one \
             version to keep the link",
            some_of(holders.iter().map(|id| part.title_of(id)), 4),
            graph.files.origin.reading.title(index)
        ),
        objects: holders.into_iter().cloned().collect(),
    };
    split.into_iter().map(concern).collect()
}

/// How a model deals with their edits.
struct Picking<'a> {
    /// The edited links that it has from them, each with the objects that have it so.
    taken: Map<Index, BTreeSet<&'a Poid>>,
    /// The features that they changed, and that it has as the origin does. Empty if nothing is taken.
    left: Vec<(&'a Poid, &'a Name)>,
}

struct Links<'a> {
    graph: &'a Graph<'a>,
    holders: Pair<Holder<'a>>,
}

impl<'a> Links<'a> {
    fn new(graph: &'a Graph<'a>) -> Self {
        Self {
            graph,
            holders: Pair::new(graph.files.origin, graph.files.theirs).map(Holder::new),
        }
    }

    fn picking(&mut self, part: &Model) -> Picking<'a> {
        let graph = self.graph;
        let models = Pair::new(&graph.files.origin.model, &graph.files.theirs.model);
        let mut comparers = models.map(|model| Comparer::across(model, part));
        let mut taken: Map<Index, BTreeSet<&Poid>> = Map::default();
        let mut left = Vec::new();
        let changed = graph.deltas.theirs.features();
        for (id, feature) in changed.filter(|(id, _)| part.contains(id)) {
            let value = part.feature(id, feature);
            let mut is_as_in = |age| {
                let model: &Model = models[age];
                model.contains(id) && comparers[age].same_option(model.feature(id, feature), value)
            };
            if is_as_in(Age::Old) {
                left.push((id, feature));
            } else if is_as_in(Age::New) {
                for index in self.held(Input::Theirs, id, feature) {
                    taken.entry(index).or_default().insert(id);
                }
            }
        }
        if taken.is_empty() {
            left.clear();
        }
        Picking { taken, left }
    }

    /// The edited links that a feature holds in the origin or in their file, as records of the origin.
    fn held(&mut self, input: Input, id: &Poid, feature: &str) -> Set<Index> {
        let graph = self.graph;
        let pairing = &graph.pairings.theirs;
        let is_origin = input == Input::Origin;
        let age = if is_origin { Age::Old } else { Age::New };
        let held = self.holders[age].of(id, feature);
        let edited = |index: Index| {
            let old = if is_origin {
                index
            } else {
                pairing.old_of(index)?
            };
            let new = pairing.successor(old)?;
            let digest = |input: Input, index| graph.files[input].reading.digest(index);
            (digest(Input::Origin, old) != digest(Input::Theirs, new)).then_some(Pair { old, new })
        };
        let layout = graph.layout(input);
        let within = layout.within(held.records, &mut Set::default());
        let records = within.into_iter().filter_map(edited);
        let mut links: Vec<_> = records.filter(|&record| self.is_link(record)).collect();
        // A shared property set is a link only where a tool meant it.
        if pairing.is_in_place && split_property(feature).is_some() {
            let sets = held.carriers.into_iter();
            links.extend(
                sets.filter(|&set| !layout.is_folded(set))
                    .filter_map(edited),
            );
        }
        links.into_iter().map(|record| record.old).collect()
    }

    /// Whether a record was shared on purpose, or is so now.
    fn is_link(&self, Pair { old, new }: Pair<Index>) -> bool {
        let graph = self.graph;
        let is_shared_now = || {
            graph.layout(Input::Theirs).uses[new as usize] > 1
                && (graph.pairings.theirs.is_in_place || graph.has_several_roles(Side::Theirs, new))
        };
        graph.can_be_link(old) && (graph.was_shared(old) || is_shared_now())
    }
}
