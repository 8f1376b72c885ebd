//! Checks the sparse algorithms against the paper's matrix definitions, on random graphs.

use super::Graph;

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

fn random_graph(random: &mut fastrand::Rng) -> (usize, Vec<(usize, usize)>) {
    let size = random.usize(2..10);
    let edges = (0..random.usize(..2 * size)).map(|_| (random.usize(..size), random.usize(..size)));
    (size, edges.filter(|(from, to)| from != to).collect())
}

#[test]
fn domain_and_ages_agree_with_the_matrices() {
    for seed in 0..300 {
        let mut random = fastrand::Rng::with_seed(seed);
        let (size, edges) = random_graph(&mut random);
        let [changed, targets] = [(); 2].map(|()| random.choose_multiple(0..size, 2));
        let graph = Graph::new(size, edges.clone());
        let h = hull(&matrix(size, edges.clone()));
        let leads = |from: usize, to: usize| from == to || h[from][to];
        let expected: Vec<bool> = (0..size)
            .map(|node| {
                changed.iter().any(|&a| leads(a, node)) && targets.iter().any(|&z| leads(node, z))
            })
            .collect();
        let domain = graph.domain(&changed, Some(&targets));
        assert_eq!(domain, expected, "seed {seed}");

        // A cycle becomes a macro, which its lowest node stands for. An age is the greatest k with
        // an entry in Bᵏ.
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
            for step in station {
                assert_eq!(
                    *step,
                    (0..size)
                        .filter(|&node| macro_of(node) == step[0])
                        .collect::<Vec<_>>(),
                    "seed {seed}"
                );
                let longest = powers
                    .iter()
                    .rposition(|power| power.iter().any(|row| row[step[0]]))
                    .map_or(0, |k| k + 1);
                assert_eq!(age, longest, "seed {seed}");
                listed += step.len();
            }
        }
        assert_eq!(
            listed,
            domain.iter().filter(|&&inside| inside).count(),
            "seed {seed}"
        );
    }
}

#[test]
fn super_objects_keep_every_dependency_between_border_objects() {
    for seed in 0..300 {
        let (size, edges) = random_graph(&mut fastrand::Rng::with_seed(seed));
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
            assert_eq!(condensed[from], expected, "seed {seed}");
        }
    }
}
