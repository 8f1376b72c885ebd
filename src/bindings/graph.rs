//! The binding graph: closure, update order and super objects, after "CAD im Bauwesen".
//!
//! The paper works on matrices in cubic time. These give the same results in linear time.

use petgraph::Direction::{self, Incoming, Outgoing};
use petgraph::graph::{DiGraph, NodeIndex};

pub type Node = usize;

/// Nodes that are updated together: one, or all of a cycle.
pub type UpdateGroup = Vec<Node>;

/// An edge leads from a source to what rests on it.
pub struct Graph(DiGraph<(), ()>);

impl Graph {
    pub fn new(nodes: usize, edges: impl IntoIterator<Item = (Node, Node)>) -> Self {
        let mut graph = DiGraph::with_capacity(nodes, 0);
        for _ in 0..nodes {
            graph.add_node(());
        }
        graph.extend_with_edges(
            edges
                .into_iter()
                .map(|(from, to)| (NodeIndex::new(from), NodeIndex::new(to))),
        );
        Self(graph)
    }

    fn neighbours(&self, node: Node, direction: Direction) -> impl Iterator<Item = Node> {
        self.0
            .neighbors_directed(NodeIndex::new(node), direction)
            .map(NodeIndex::index)
    }

    pub fn sources(&self, node: Node) -> impl Iterator<Item = Node> {
        self.neighbours(node, Incoming)
    }

    pub fn dependents(&self, node: Node) -> impl Iterator<Item = Node> {
        self.neighbours(node, Outgoing)
    }

    /// For each node, whether it is one of `starts` or a chain of bindings leads there.
    fn reach(&self, starts: &[Node], direction: Direction) -> Vec<bool> {
        let mut reached = vec![false; self.0.node_count()];
        let mut open = starts.to_vec();
        while let Some(node) = open.pop() {
            if !std::mem::replace(&mut reached[node], true) {
                open.extend(self.neighbours(node, direction));
            }
        }
        reached
    }

    /// For each node, whether an update must visit it: whether it lies on a chain from a changed
    /// node to a target. Without targets, every node is a target.
    pub fn domain(&self, changed: &[Node], targets: Option<&[Node]>) -> Vec<bool> {
        let mut domain = self.reach(changed, Outgoing);
        if let Some(targets) = targets {
            for (inside, is_needed) in domain.iter_mut().zip(self.reach(targets, Incoming)) {
                *inside &= is_needed;
            }
        }
        domain
    }

    /// The groups of a domain in the order of updating. A station holds the groups of one age,
    /// which is the length of the longest chain that leads to the group.
    pub fn stations(&self, domain: &[bool]) -> Vec<Vec<UpdateGroup>> {
        let mut ages: Vec<Option<usize>> = vec![None; domain.len()];
        let mut stations: Vec<Vec<UpdateGroup>> = Vec::new();
        // These come with dependents first. Each lies wholly inside the domain or wholly outside.
        let cycles = petgraph::algo::kosaraju_scc(&self.0);
        for cycle in cycles.into_iter().rev() {
            if !domain[cycle[0].index()] {
                continue;
            }
            let mut group: UpdateGroup = cycle.into_iter().map(NodeIndex::index).collect();
            group.sort_unstable();
            let age = group
                .iter()
                .flat_map(|&node| self.sources(node))
                .filter_map(|source| ages[source])
                .max()
                .map_or(0, |oldest| oldest + 1);
            for &node in group.iter() {
                ages[node] = Some(age);
            }
            stations.resize(stations.len().max(age + 1), Vec::new());
            stations[age].push(group);
        }
        for station in stations.iter_mut() {
            station.sort_unstable();
        }
        stations
    }

    /// The edges that are left when each zone is reduced to its border nodes. A border node is
    /// bound to a node of another zone, or is in `kept`. Within a zone, an edge then stands for a
    /// chain through inner nodes.
    pub fn condensed<Z: PartialEq>(
        &self,
        zone: impl Fn(Node) -> Z,
        kept: &[Node],
    ) -> Vec<(Node, Node)> {
        let nodes = 0..self.0.node_count();
        let crosses = |node: Node| {
            self.sources(node)
                .chain(self.dependents(node))
                .any(|other| zone(other) != zone(node))
        };
        let mut is_border: Vec<bool> = nodes.clone().map(crosses).collect();
        for &node in kept.iter() {
            is_border[node] = true;
        }
        let mut edges = Vec::new();
        let mut last_visitor = vec![usize::MAX; nodes.len()];
        for start in nodes.filter(|&node| is_border[node]) {
            let mut open: Vec<Node> = self.dependents(start).collect();
            while let Some(node) = open.pop() {
                if last_visitor[node] == start {
                    continue;
                }
                last_visitor[node] = start;
                if is_border[node] {
                    edges.push((start, node));
                } else {
                    open.extend(self.dependents(node));
                }
            }
        }
        edges.sort_unstable();
        edges
    }
}
