//! Counts how many degrees of freedom the equations really take.
//!
//! The rank of their derivatives finds every dependency that the paper lists, such as a closed
//! polygon of angles.

use std::collections::BTreeMap;

use super::equation::Unknown;
use super::{Effort, Node, System};
use foldhash::HashMap;

/// Rows have length 1, and what is left of a dependent one is below this.
const NOISE: f64 = 1e-6;

type Row = BTreeMap<Unknown, f64>;

impl System<'_> {
    /// A figure can be in a singular place, such as a flat triangle. So a low rank is checked on a
    /// similar figure.
    pub(super) fn rank(&self) -> usize {
        let here = self.rank_at(self.values.clone());
        let count = self
            .equations
            .iter()
            .filter(|each| each.takes_freedom())
            .count();
        if here == count {
            return here;
        }
        let shaken = self.shaken(0, 0.05);
        let incidences = self
            .equations
            .iter()
            .copied()
            .filter(|equation| equation.form.is_incidence())
            .collect();
        let mut witness = System {
            equations: incidences,
            values: shaken.clone(),
            start: &shaken,
            ..*self
        };
        here.max(self.rank_at(if witness.solve(Effort::Calm).is_some() {
            witness.values
        } else {
            shaken.clone()
        }))
    }

    fn rank_at(&self, mut values: Vec<f64>) -> usize {
        let mut rows = Vec::new();
        for equation in self
            .equations
            .iter()
            .filter(|equation| equation.takes_freedom())
        {
            let slopes: Row = equation
                .unknowns
                .iter()
                .map(|&unknown| (unknown, equation.slope(&mut values, unknown)))
                .collect();
            let size = slopes
                .values()
                .map(|slope| slope * slope)
                .sum::<f64>()
                .sqrt();
            rows.push(
                slopes
                    .into_iter()
                    .map(|(unknown, slope)| (unknown, slope / size))
                    .filter(|entry| self.is_free(entry.0) && entry.1.abs() > 1e-10)
                    .collect(),
            );
        }
        self.peel(&mut rows) + eliminate(rows)
    }

    /// Takes away the rows that one node can meet alone. In most drawings that leaves nothing.
    fn peel(&self, rows: &mut [Row]) -> usize {
        let mut around = vec![Vec::new(); self.values.len()];
        for (index, row) in rows.iter().enumerate() {
            for &unknown in row.keys() {
                around[unknown].push(index);
            }
        }
        let mut open: Vec<Unknown> = (0..around.len()).collect();
        let mut count = 0;
        while let Some(unknown) = open.pop() {
            let live = |unknown: Unknown| {
                around[unknown]
                    .iter()
                    .copied()
                    .filter(|&index| !rows[index].is_empty())
                    .take(3)
            };
            let slope =
                |index: usize, unknown: Unknown| rows[index].get(&unknown).copied().unwrap_or(0.0);
            let node = self.node(unknown);
            let mut own = live(unknown).collect::<Vec<_>>();
            let is_met = match own[..] {
                [only] => slope(only, unknown).abs() > 1e-3,
                [a, b] if self.kinds[node] == Node::Point => {
                    let is_alone = live(node)
                        .chain(live(node + 1))
                        .all(|index| index == a || index == b);
                    is_alone
                        && (slope(a, node) * slope(b, node + 1)
                            - slope(a, node + 1) * slope(b, node))
                        .abs()
                            > 1e-3
                }
                _ => false,
            };
            own.retain(|_| is_met);
            count += own.len();
            for index in own {
                open.extend(
                    std::mem::take(&mut rows[index])
                        .into_keys()
                        .flat_map(|other| self.coordinates(self.node(other))),
                );
            }
        }
        count
    }
}

/// Gaussian elimination on sparse rows.
fn eliminate(rows: Vec<Row>) -> usize {
    let (mut pivots, mut order): (Vec<(Unknown, Row)>, HashMap<Unknown, usize>) =
        Default::default();
    for mut row in rows {
        while let Some((column, pivot)) = row
            .keys()
            .filter_map(|column| order.get(column))
            .min()
            .map(|&place| &pivots[place])
        {
            let factor = row.remove(column).unwrap_or(0.0);
            for (&other, value) in pivot.iter() {
                *row.entry(other).or_default() -= factor * value;
            }
            row.retain(|_, value| value.abs() > 1e-12);
        }
        let largest = row
            .iter()
            .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))
            .map(|(&column, &value)| (column, value));
        if let Some((column, value)) = largest.filter(|entry| entry.1.abs() > NOISE) {
            row.remove(&column);
            for each in row.values_mut() {
                *each /= value;
            }
            order.insert(column, pivots.len());
            pivots.push((column, row));
        }
    }
    pivots.len()
}
