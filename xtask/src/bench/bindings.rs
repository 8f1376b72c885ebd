//! The graph algorithms on a project far larger than any that could be set up through commands.

#[path = "../../../src/bindings/graph.rs"]
mod graph;

use std::time::Instant;

use anyhow::{Result, ensure};

use graph::{Graph, Node};

pub const BINDINGS: usize = 1_000_000;
const OBJECTS: usize = BINDINGS / 2;
const OBJECTS_PER_FILE: usize = 1000;

/// Each object rests on two earlier ones. One binding in ten may cross files, and some close a
/// cycle.
fn edges() -> Vec<(Node, Node)> {
    let mut state: u64 = 1;
    let mut below = |limit: usize| {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        (state >> 33) as usize % limit
    };
    let mut edges: Vec<(Node, Node)> = Vec::with_capacity(BINDINGS);
    for place in 0..BINDINGS {
        let dependent = 1 + place * (OBJECTS - 1) / BINDINGS;
        let in_file = (dependent % OBJECTS_PER_FILE).max(1);
        edges.push(match (below(1000), edges.last()) {
            (0, Some(&(source, dependent))) if place % 2 == 1 => (dependent, source),
            (..100, _) => (below(dependent), dependent),
            _ => (dependent - 1 - below(in_file), dependent),
        });
    }
    edges
}

/// Includes building the graph.
pub fn seconds() -> Result<f64> {
    let edges = edges();
    let start = Instant::now();
    let graph = Graph::new(OBJECTS, edges);
    let domain = graph.domain(&[0], None);
    let stations = graph.stations(&domain);
    let condensed = graph.condensed(|node| node / OBJECTS_PER_FILE, &[0]);
    let seconds = start.elapsed().as_secs_f64();
    let planned: usize = stations.iter().flatten().map(Vec::len).sum();
    ensure!(
        planned > OBJECTS * 9 / 10 && !condensed.is_empty(),
        "the update reaches only {planned} objects, so it would look fast"
    );
    Ok(seconds)
}
