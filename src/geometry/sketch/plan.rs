//! Orients the graph of equations and nodes: which equation determines which point or scalar, and
//! in what order.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::equation::{Equation, Unknown};
use super::{System, UnknownKind};

/// A point or scalar, with the equations that determine it.
pub struct Placement<'a> {
    pub node: Unknown,
    pub equations: Vec<&'a Equation>,
}

/// How readily a node moves. Of two nodes, the solver moves the greater one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Mobility {
    kind: UnknownKind,
    /// Grows with the distance from the broken equations. 0 if none of them leads to the node.
    rank: usize,
}

/// One step in the search for an unknown that no equation has taken.
#[derive(Clone, Copy)]
struct Reassignment {
    unknown: Unknown,
    /// The equation that would take the unknown.
    equation: usize,
    /// The step that takes away the unknown which this equation has now.
    previous: Option<usize>,
}

struct Orientation<'s, 'a> {
    system: &'s System<'a>,
    equations: Vec<&'a Equation>,
    /// For each node, the equations that it is in.
    around: Vec<Vec<usize>>,
    mobility: Vec<Mobility>,
    /// For each unknown, the equation that has taken it.
    taken_by: Vec<Option<usize>>,
    is_oriented: Vec<bool>,
}

/// The strong components, each after those that it needs. One with several placements is a cycle.
pub fn plan<'a>(system: &System<'a>) -> Vec<Vec<Placement<'a>>> {
    let equations: Vec<_> = system
        .equations
        .iter()
        .copied()
        .filter(|equation| equation.takes_freedom())
        .collect();
    let count = system.values.len();
    let unranked = Mobility {
        kind: UnknownKind::Point,
        rank: 0,
    };
    let mut graph = Orientation {
        system,
        around: vec![Vec::new(); count],
        mobility: vec![unranked; count],
        taken_by: vec![None; count],
        is_oriented: vec![false; equations.len()],
        equations,
    };
    for index in 0..graph.equations.len() {
        for node in graph.nodes(index).collect::<Vec<_>>() {
            if graph.around[node].last() != Some(&index) {
                graph.around[node].push(index);
            }
        }
    }
    graph.rank_outward();
    graph.orient_without_cycles();
    graph.extend_matching();
    graph.components()
}

impl<'a> Orientation<'_, 'a> {
    fn free(&self, equation: usize) -> impl Iterator<Item = Unknown> + '_ {
        self.equations[equation]
            .unknowns
            .iter()
            .copied()
            .filter(|&unknown| self.system.is_free(unknown))
    }

    fn nodes(&self, equation: usize) -> impl Iterator<Item = Unknown> + '_ {
        self.free(equation).map(|unknown| self.system.node(unknown))
    }

    /// Ranks the nodes breadth first from the broken equations, so that a change spreads outward.
    fn rank_outward(&mut self) {
        let mut open: VecDeque<usize> = (0..self.equations.len())
            .filter(|&index| !self.system.holds(self.equations[index]))
            .collect();
        open.make_contiguous()
            .sort_by_key(|&index| self.equations[index].unknowns.len() > 1);
        let mut rank = 0;
        while let Some(equation) = open.pop_front() {
            for node in self.nodes(equation).collect::<Vec<_>>() {
                if self.mobility[node].rank == 0 {
                    rank += 1;
                    self.mobility[node] = Mobility {
                        kind: self.system.kinds[node],
                        rank,
                    };
                    open.extend(&self.around[node]);
                }
            }
        }
    }

    /// Gives each open equation of a node one of the node's coordinates. `None` if that is not
    /// possible, as when two equations both need its x.
    fn assign_coordinates(&self, node: Unknown) -> Option<Vec<(Unknown, usize)>> {
        let open: Vec<usize> = self.around[node]
            .iter()
            .copied()
            .filter(|&index| !self.is_oriented[index])
            .take(3)
            .collect();
        let own = self.system.coordinates(node);
        let is_usable = |pairs: &Vec<(Unknown, usize)>| {
            pairs
                .iter()
                .all(|(unknown, index)| self.equations[*index].unknowns.contains(unknown))
        };
        let ways = [
            own.clone().zip(open.clone()).collect(),
            own.clone().rev().zip(open.clone()).collect(),
        ];
        ways.into_iter()
            .find(is_usable)
            .filter(|pairs| !open.is_empty() && pairs.len() == open.len())
    }

    /// A node that has freedom for all its equations can be worked out last. This finds an order
    /// without cycles if there is one.
    fn orient_without_cycles(&mut self) {
        let mut open: BinaryHeap<_> = (0..self.around.len())
            .filter(|&node| !self.around[node].is_empty())
            .map(|node| (self.mobility[node], node))
            .collect();
        while let Some((_, node)) = open.pop() {
            for (unknown, equation) in self.assign_coordinates(node).unwrap_or_default() {
                self.taken_by[unknown] = Some(equation);
                self.is_oriented[equation] = true;
                open.extend(
                    self.nodes(equation)
                        .filter(|&other| other != node)
                        .map(|other| (self.mobility[other], other)),
                );
            }
        }
    }

    /// Gives an unknown to each equation that has none yet. It may take one from another equation,
    /// if that can use a different one. An equation that gets none is only checked afterwards.
    fn extend_matching(&mut self) {
        let mut left: Vec<usize> = (0..self.equations.len())
            .filter(|&index| !self.is_oriented[index])
            .collect();
        left.sort_by_key(|&index| self.free(index).count());
        let mut is_visited = vec![false; self.taken_by.len()];
        for equation in left {
            self.find_unknown_for(equation, &mut is_visited);
        }
    }

    /// Searches breadth first for a chain of reassignments that ends at an unknown that is not
    /// taken, and carries it out. After a failed search its unknowns stay marked as visited, since
    /// no later search can succeed through them.
    fn find_unknown_for(&mut self, first: usize, is_visited: &mut [bool]) {
        let mut steps: Vec<Reassignment> = Vec::new();
        let mut previous: Option<usize> = None;
        let mut found = None;
        while found.is_none() {
            let equation = previous
                .and_then(|place| self.taken_by[steps[place].unknown])
                .unwrap_or(first);
            let mut options: Vec<Unknown> = self
                .free(equation)
                .filter(|&unknown| !is_visited[unknown])
                .collect();
            options.sort_by_key(|&unknown| Reverse(self.mobility[self.system.node(unknown)]));
            for unknown in options {
                is_visited[unknown] = true;
                if found.is_none() && self.taken_by[unknown].is_none() {
                    found = Some(steps.len());
                }
                steps.push(Reassignment {
                    unknown,
                    equation,
                    previous,
                });
            }
            let next = previous.map_or(0, |place| place + 1);
            if found.is_none() && next >= steps.len() {
                return;
            }
            previous = Some(next);
        }
        for step in &steps {
            is_visited[step.unknown] = false;
        }
        while let Some(place) = found {
            let step = steps[place];
            self.taken_by[step.unknown] = Some(step.equation);
            found = step.previous;
        }
    }

    fn components(&self) -> Vec<Vec<Placement<'a>>> {
        let mut graph: DiGraph<(), ()> = DiGraph::new();
        for _ in &self.taken_by {
            graph.add_node(());
        }
        for (unknown, &taker) in self.taken_by.iter().enumerate() {
            let Some(equation) = taker else { continue };
            let node = NodeIndex::new(self.system.node(unknown));
            for needed in self.nodes(equation) {
                graph.add_edge(node, NodeIndex::new(needed), ());
            }
        }
        let mut components = Vec::new();
        for mut nodes in kosaraju_scc(&graph) {
            nodes.sort_by_key(|node| self.mobility[node.index()].rank);
            let placements: Vec<_> = nodes
                .into_iter()
                .filter_map(|node| self.placement(node.index()))
                .collect();
            if !placements.is_empty() {
                components.push(placements);
            }
        }
        components
    }

    /// `None` for the y of a point, and for a node that no equation determines.
    fn placement(&self, node: Unknown) -> Option<Placement<'a>> {
        let equations: Vec<_> = self
            .system
            .coordinates(node)
            .filter_map(|unknown| Some(self.equations[self.taken_by[unknown]?]))
            .collect();
        let is_determined = self.system.node(node) == node && !equations.is_empty();
        is_determined.then_some(Placement { node, equations })
    }
}
