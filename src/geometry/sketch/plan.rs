//! Orients the graph of equations and nodes: which equation determines which point or scalar, and
//! in what order.

use std::collections::{BinaryHeap, VecDeque};

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::equation::{Equation, Unknown};
use super::{Node, System};

/// A point or scalar, with the equations that determine it.
pub type Task<'a> = (Unknown, Vec<&'a Equation>);

struct Orientation<'s, 'a> {
    system: &'s System<'a>,
    equations: Vec<&'a Equation>,
    /// For each node, the equations that it is in.
    around: Vec<Vec<usize>>,
    /// Of two nodes, the greater gives way.
    pliancy: Vec<(Node, usize)>,
    /// For each unknown, the equation that has taken it.
    taken_by: Vec<Option<usize>>,
    is_oriented: Vec<bool>,
}

/// The strong components, each after those that it needs. One with several tasks is a cycle.
pub fn plan<'a>(system: &System<'a>) -> Vec<Vec<Task<'a>>> {
    let equations: Vec<_> = system
        .equations
        .iter()
        .copied()
        .filter(|equation| equation.takes_freedom())
        .collect();
    let count = system.values.len();
    let mut graph = Orientation {
        system,
        around: vec![Vec::new(); count],
        pliancy: vec![(Node::Point, 0); count],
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

    /// Breadth first from what was changed, so that a change runs outward.
    fn rank_outward(&mut self) {
        let mut open: VecDeque<usize> = (0..self.equations.len())
            .filter(|&index| !self.system.holds(self.equations[index]))
            .collect();
        open.make_contiguous()
            .sort_by_key(|&index| self.equations[index].unknowns.len() > 1);
        let mut rank = 0;
        while let Some(equation) = open.pop_front() {
            for node in self.nodes(equation).collect::<Vec<_>>() {
                if self.pliancy[node].1 == 0 {
                    rank += 1;
                    self.pliancy[node] = (self.system.kinds[node], rank);
                    open.extend(&self.around[node]);
                }
            }
        }
    }

    /// The coordinates with which a node could meet all its open equations. Two that both need its
    /// x cannot be met.
    fn share(&self, node: Unknown) -> Option<Vec<(Unknown, usize)>> {
        let open: Vec<usize> = self.around[node]
            .iter()
            .copied()
            .filter(|&index| !self.is_oriented[index])
            .take(3)
            .collect();
        let own = self.system.coordinates(node);
        let fits = |pairs: &Vec<(Unknown, usize)>| {
            pairs
                .iter()
                .all(|(unknown, index)| self.equations[*index].unknowns.contains(unknown))
        };
        let ways = [
            own.clone().zip(open.clone()).collect(),
            own.clone().rev().zip(open.clone()).collect(),
        ];
        ways.into_iter()
            .find(fits)
            .filter(|pairs| !open.is_empty() && pairs.len() == open.len())
    }

    /// A node that has freedom for all its equations can be worked out last. This finds an order
    /// without cycles if there is one.
    fn orient_without_cycles(&mut self) {
        let mut open: BinaryHeap<_> = (0..self.around.len())
            .filter(|&node| !self.around[node].is_empty())
            .map(|node| (self.pliancy[node], node))
            .collect();
        while let Some((_, node)) = open.pop() {
            for (unknown, equation) in self.share(node).unwrap_or_default() {
                self.taken_by[unknown] = Some(equation);
                self.is_oriented[equation] = true;
                open.extend(
                    self.nodes(equation)
                        .filter(|&other| other != node)
                        .map(|other| (self.pliancy[other], other)),
                );
            }
        }
    }

    /// Each equation that is left takes an unknown, if need be from one that can turn to another.
    /// One that finds none is only checked.
    fn extend_matching(&mut self) {
        let mut left: Vec<usize> = (0..self.equations.len())
            .filter(|&index| !self.is_oriented[index])
            .collect();
        left.sort_by_key(|&index| self.free(index).count());
        // What a failed search has seen leads to no free unknown, now or later.
        let mut is_dead = vec![false; self.taken_by.len()];
        for first in left {
            let mut path = Vec::<(Unknown, usize, Option<usize>)>::new();
            let mut next = None::<usize>;
            let mut found = None;
            loop {
                let equation = next
                    .map_or(Some(first), |place| self.taken_by[path[place].0])
                    .unwrap_or(first);
                let mut options: Vec<Unknown> = self
                    .free(equation)
                    .filter(|&unknown| !is_dead[unknown])
                    .collect();
                options.sort_by_key(|&unknown| {
                    std::cmp::Reverse(self.pliancy[self.system.node(unknown)])
                });
                for unknown in options {
                    is_dead[unknown] = true;
                    found = found.or(self.taken_by[unknown].is_none().then_some(path.len()));
                    path.push((unknown, equation, next));
                }
                next = Some(next.map_or(0, |place| place + 1)).filter(|&place| place < path.len());
                if found.is_some() || next.is_none() {
                    break;
                }
            }
            for step in path.iter().filter(|_| found.is_some()) {
                is_dead[step.0] = false;
            }
            while let Some((unknown, equation, before)) = found.map(|place| path[place]) {
                self.taken_by[unknown] = Some(equation);
                found = before;
            }
        }
    }

    fn components(&self) -> Vec<Vec<Task<'a>>> {
        let mut graph: DiGraph<(), ()> = DiGraph::new();
        self.taken_by.iter().for_each(|_| _ = graph.add_node(()));
        for (unknown, equation) in self
            .taken_by
            .iter()
            .enumerate()
            .filter_map(|(unknown, taker)| Some((unknown, (*taker)?)))
        {
            let node = NodeIndex::new(self.system.node(unknown));
            self.nodes(equation)
                .for_each(|needed| _ = graph.add_edge(node, NodeIndex::new(needed), ()));
        }
        let task = |node: NodeIndex| {
            let own = self
                .system
                .coordinates(node.index())
                .filter_map(|unknown| Some(self.equations[self.taken_by[unknown]?]));
            Some((node.index(), own.collect::<Vec<_>>()))
                .filter(|task| self.system.node(task.0) == task.0 && !task.1.is_empty())
        };
        let component = |mut nodes: Vec<NodeIndex>| {
            nodes.sort_by_key(|node| self.pliancy[node.index()].1);
            Some(nodes.into_iter().filter_map(task).collect::<Vec<_>>())
                .filter(|tasks| !tasks.is_empty())
        };
        kosaraju_scc(&graph)
            .into_iter()
            .filter_map(component)
            .collect()
    }
}
