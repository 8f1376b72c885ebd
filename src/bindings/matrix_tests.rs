//! Checks the sparse algorithms against the paper's matrix definitions, on random graphs.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::subsequence;

use super::Graph;
use crate::property;

type Matrix = Vec<Vec<bool>>;

fn matrix(size: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Matrix {
    let mut matrix = vec![vec![false; size]; size];
    for (from, to) in edges {
        matrix[from][to] = true;
    }
    matrix
}

/// B¹ to Bⁿ.
fn powers(b: &Matrix) -> Vec<Matrix> {
    let all = || 0..b.len();
    let next = |power: &Matrix| {
        Some(
            all()
                .map(|i| {
                    all()
                        .map(|m| all().any(|k| power[i][k] && b[k][m]))
                        .collect()
                })
                .collect(),
        )
    };
    std::iter::successors(Some(b.clone()), next)
        .take(b.len())
        .collect()
}

/// The context matrix H, the union of the powers.
fn hull(b: &Matrix) -> Matrix {
    let powers = powers(b);
    (0..b.len())
        .map(|i| {
            (0..b.len())
                .map(|m| powers.iter().any(|power| power[i][m]))
                .collect()
        })
        .collect()
}

#[derive(Debug)]
struct Case {
    size: usize,
    edges: Vec<(usize, usize)>,
    changed: Vec<usize>,
    targets: Vec<usize>,
}

fn cases() -> impl Strategy<Value = Case> {
    (2..10_usize).prop_flat_map(|size| {
        let edges = vec((0..size, 0..size), 0..2 * size);
        let two_nodes = || subsequence(Vec::from_iter(0..size), 2);
        (edges, two_nodes(), two_nodes()).prop_map(move |(mut edges, changed, targets)| {
            edges.retain(|(from, to)| from != to);
            Case {
                size,
                edges,
                changed,
                targets,
            }
        })
    })
}

#[test]
fn domain_and_ages_agree_with_the_matrices() {
    property::holds(300, cases(), |case| {
        let Case {
            size,
            edges,
            changed,
            targets,
        } = case;
        let graph = Graph::new(size, edges.clone());
        let h = hull(&matrix(size, edges.clone()));
        let leads = |from: usize, to: usize| from == to || h[from][to];
        let expected: Vec<bool> = (0..size)
            .map(|node| {
                changed.iter().any(|&a| leads(a, node)) && targets.iter().any(|&z| leads(node, z))
            })
            .collect();
        let domain = graph.domain(&changed, Some(&targets));
        assert_eq!(domain, expected);

        // The paper joins a cycle into one node, a macro. Here its lowest node stands for it. The
        // age of a node is the greatest k for which its column of Bᵏ has an entry.
        let macro_of = |node: usize| {
            (0..size)
                .find(|&other| leads(node, other) && leads(other, node))
                .unwrap()
        };
        let inner = edges
            .iter()
            .filter(|(from, to)| domain[*from] && domain[*to])
            .map(|&(from, to)| (macro_of(from), macro_of(to)));
        let powers = powers(&matrix(size, inner.filter(|(from, to)| from != to)));
        let mut listed = 0;
        for (age, station) in graph.stations(&domain).iter().enumerate() {
            for group in station {
                assert_eq!(
                    *group,
                    (0..size)
                        .filter(|&node| macro_of(node) == group[0])
                        .collect::<Vec<_>>()
                );
                let longest = powers
                    .iter()
                    .rposition(|power| power.iter().any(|row| row[group[0]]))
                    .map_or(0, |k| k + 1);
                assert_eq!(age, longest);
                listed += group.len();
            }
        }
        assert_eq!(listed, domain.iter().filter(|&&inside| inside).count());
    });
}

#[test]
fn super_objects_keep_every_dependency_between_border_objects() {
    property::holds(300, cases(), |Case { size, edges, .. }| {
        let zone = |node: usize| node / 5;
        let is_border = |node: usize| {
            edges
                .iter()
                .any(|&(from, to)| zone(from) != zone(to) && [from, to].contains(&node))
        };
        let condensed = hull(&matrix(
            size,
            Graph::new(size, edges.clone()).condensed(zone, &[]),
        ));
        for (from, row) in hull(&matrix(size, edges.clone())).into_iter().enumerate() {
            let expected: Vec<bool> = row
                .into_iter()
                .enumerate()
                .map(|(to, depends)| depends && is_border(from) && is_border(to))
                .collect();
            assert_eq!(condensed[from], expected);
        }
    });
}
