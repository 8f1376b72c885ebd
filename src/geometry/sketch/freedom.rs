//! Counts how many degrees of freedom the equations really take.
//!
//! The rank of their derivatives finds every dependency that the paper lists, such as a closed
//! polygon of angles.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::equation::Unknown;
use super::{Effort, System, UnknownKind};

/// Each row starts with length 1. If elimination leaves no entry above this, the row depends on the
/// others.
const NOISE: f64 = 1e-6;

/// The derivatives of one equation: a row of the matrix.
type Gradient = BTreeMap<Unknown, f64>;

impl System<'_> {
    /// The rank can be too low by chance, as in a flat triangle. So a low rank is checked again on
    /// a slightly different figure.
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
        let values = match witness.solve(Effort::Quick) {
            Some(_) => witness.values,
            None => shaken.clone(),
        };
        here.max(self.rank_at(values))
    }

    fn rank_at(&self, mut values: Vec<f64>) -> usize {
        let mut rows = Vec::new();
        for equation in self
            .equations
            .iter()
            .filter(|equation| equation.takes_freedom())
        {
            let slopes: Gradient = equation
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
                    .filter(|&(unknown, slope)| self.is_free(unknown) && slope.abs() > 1e-10)
                    .collect(),
            );
        }
        self.peel(&mut rows) + eliminate(rows)
    }

    /// Empties the rows that one node can satisfy alone, and returns their number. They are
    /// independent of the others. In most drawings no row is left to eliminate.
    fn peel(&self, rows: &mut [Gradient]) -> usize {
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
            let own = live(unknown).collect::<Vec<_>>();
            let is_met = match own[..] {
                [only] => slope(only, unknown).abs() > 1e-3,
                [a, b] if self.kinds[node] == UnknownKind::Point => {
                    let is_alone = live(node)
                        .chain(live(node + 1))
                        .all(|index| index == a || index == b);
                    let determinant =
                        slope(a, node) * slope(b, node + 1) - slope(a, node + 1) * slope(b, node);
                    is_alone && determinant.abs() > 1e-3
                }
                _ => false,
            };
            if !is_met {
                continue;
            }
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

/// The rank of sparse rows, by Gaussian elimination.
fn eliminate(rows: Vec<Gradient>) -> usize {
    let mut pivots: Vec<(Unknown, Gradient)> = Vec::new();
    let mut order: HashMap<Unknown, usize> = HashMap::default();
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
            .max_by(|(_, a), (_, b)| a.abs().total_cmp(&b.abs()))
            .map(|(&column, &value)| (column, value));
        if let Some((column, value)) = largest.filter(|(_, value)| value.abs() > NOISE) {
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
