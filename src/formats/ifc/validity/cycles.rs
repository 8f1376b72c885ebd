//! Finds cycles in the orders that must have none.

use std::collections::BTreeSet;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;

use super::datum::Holding;
use super::evaluate::Evidence;
use super::files::{Files, Violation};
use super::orders::{Moment, NESTING, ORDERS, OVERLAPPING, Order, Step};
use super::population::Population;
use crate::formats::ifc::step::Index;
use crate::model::{ConflictKind, Map, Poid, Set, Side, Sides};
use crate::text::some_of;

pub fn violations(files: &Files, written: &[Index]) -> Vec<Violation> {
    let result = &files.result;
    let mut found = Vec::new();
    for order in &ORDERS {
        // A new cycle has a new step, and so it runs through where that step leads.
        let mut starts = Vec::new();
        for step in order.steps {
            let classes = result.step.classes.iter();
            let applies: Vec<bool> = classes.map(|class| class.is_a(step.class)).collect();
            for &index in written {
                if applies[result.step.entries[index as usize].class as usize] {
                    starts.extend(result.attribute(index, step.to).records());
                }
            }
        }
        let knots = knots(result, order, &starts).into_iter();
        found.extend(knots.filter_map(|knot| violation(files, order, knot)));
    }
    found
}

/// Records that all lead to each other.
struct Knot {
    records: Vec<Index>,
    steps: Vec<Evidence>,
}

impl Knot {
    /// The objects that the records are, or whose placements and maps they are.
    fn objects(&self, file: &Population) -> BTreeSet<Index> {
        let layout = file.layout;
        let named = self.records.iter().filter(|&&each| layout.is_named(each));
        let owner = |each: &Index| layout.anchors.get(each).map_or(*each, |it| it.owner);
        named.map(owner).collect()
    }
}

type Node = (Index, Moment);

/// The knots among all that `starts` lead to.
fn knots(file: &Population, order: &Order, starts: &[Index]) -> Vec<Knot> {
    let mut graph: DiGraph<Node, Option<Evidence>> = DiGraph::new();
    let mut nodes: Map<Node, NodeIndex> = Map::default();
    for &start in starts {
        let node = (start, Moment::Start);
        nodes.entry(node).or_insert_with(|| graph.add_node(node));
    }
    let mut done = 0;
    while done < graph.node_count() {
        let from = NodeIndex::new(done);
        for (node, evidence) in successors(file, order, graph[from]) {
            let to = *nodes.entry(node).or_insert_with(|| graph.add_node(node));
            graph.add_edge(from, to, evidence);
        }
        done += 1;
    }
    let knot = |members: Vec<NodeIndex>| {
        let inside: Set<NodeIndex> = members.iter().copied().collect();
        let edges = members.iter().flat_map(|&member| graph.edges(member));
        let edges = edges.filter(|edge| inside.contains(&edge.target()));
        Knot {
            records: members.iter().map(|&member| graph[member].0).collect(),
            steps: edges.filter_map(|edge| *edge.weight()).collect(),
        }
    };
    let components = kosaraju_scc(&graph).into_iter();
    components
        .filter(|members| members.len() > 1 || graph.contains_edge(members[0], members[0]))
        .map(knot)
        .collect()
}

fn successors(file: &Population, order: &Order, node: Node) -> Vec<(Node, Option<Evidence>)> {
    let (index, moment) = node;
    let mut found = Vec::new();
    if moment == Moment::Start && order.steps.iter().any(|step| step.leaves == Moment::End) {
        found.push(((index, Moment::End), None));
    }
    for step in order.steps.iter().filter(|step| step.leaves == moment) {
        for holder in takers(file, step, index) {
            for target in file.attribute(holder, step.to).records() {
                let evidence = evidence(file, step, holder, index, target);
                found.push(((target, step.reaches), evidence));
            }
        }
    }
    found
}

/// The records that take a step from `index`.
fn takers(file: &Population, step: &Step, index: Index) -> Vec<Index> {
    let Some(role) = step.role() else {
        return Vec::from_iter(file.class(index).is_a(step.class).then_some(index));
    };
    let lets_overlap = |holder| {
        let kind = file.attribute(holder, "SequenceType");
        kind.text().is_some_and(|kind| OVERLAPPING.contains(&kind))
    };
    let holders = file.holders(index, role).into_iter().map(|it| it.holder);
    holders
        .filter(|&holder| step.leaves == Moment::Start || !lets_overlap(holder))
        .collect()
}

/// What a step from one record to another rests on.
fn evidence(
    file: &Population,
    step: &Step,
    holder: Index,
    from: Index,
    to: Index,
) -> Option<Evidence> {
    let class = file.class(holder);
    let to_slot = class.slot(step.to)?;
    let from_slot = step.from.and_then(|name| class.slot(name));
    // Of a relationship's two ends, the one with many records says which of them is meant.
    let (slot, held) = match from_slot {
        Some(slot) if !class.kind(to_slot).is_collection() => (slot, from),
        _ if file.layout.is_object(holder) || file.layout.is_folded(holder) => (to_slot, to),
        _ => return Some(Evidence::Record(holder)),
    };
    Some(Evidence::Holding(Holding { holder, slot, held }))
}

/// `None` if a side has the cycle too.
fn violation(files: &Files, order: &Order, knot: Knot) -> Option<Violation> {
    let result = &files.result;
    let objects = knot.objects(result);
    let ids: BTreeSet<&Poid> = objects.iter().filter_map(|&it| result.id(it)).collect();
    if Side::BOTH
        .into_iter()
        .any(|side| has_knot(&files.inputs[side], order, &ids))
    {
        return None;
    }
    let titles = ids.iter().map(|id| result.file.model.title_of(id));
    let mut in_result = knot.steps.clone();
    in_result.extend(objects.iter().map(|&object| Evidence::Member(object)));
    Some(Violation {
        id: format!("cycle at {}: {}", ids.first()?, order.consequence),
        kind: ConflictKind::Cycle,
        reason: format!("{} would {}", some_of(titles, 4), order.consequence),
        about: objects.into_iter().collect(),
        is_further: false,
        in_result,
        in_sides: Sides::from_fn(|side| nestings(files, side, &knot)),
    })
}

fn has_knot(file: &Population, order: &Order, ids: &BTreeSet<&Poid>) -> bool {
    let objects: Option<BTreeSet<Index>> = ids.iter().map(|id| file.record_of(id)).collect();
    let Some(objects) = objects else {
        return false;
    };
    let Some(&first) = objects.first() else {
        return true;
    };
    let mut starts = file.contents(first);
    starts.push(first);
    let knots = knots(file, order, &starts);
    knots
        .iter()
        .any(|it| it.objects(file).is_superset(&objects))
}

/// Where a side has the objects that are nested along the cycle. To move one is to edit two lists.
fn nestings(files: &Files, side: Side, knot: &Knot) -> Vec<Evidence> {
    let nested = knot.steps.iter().filter_map(|step| match step {
        Evidence::Holding(it) if files.result.class(it.holder).is_a(NESTING.class) => {
            files.object_in(side.into(), it.held).zip(NESTING.role())
        }
        _ => None,
    });
    let holdings = nested.flat_map(|(object, role)| files.inputs[side].holders(object, role));
    holdings.map(Evidence::Holding).collect()
}
