//! Damped least squares, for what cannot be constructed.

use foldhash::HashMap;
use nalgebra::{DMatrix, DVector};

use super::equation::{Equation, Unknown};
use super::{PRECISION, System, UnknownKind};

const STEPS: usize = 120;

/// Each step is the shortest that helps, so that the figure stays near to where it was.
pub fn least_squares(system: &mut System, equations: &[&Equation], unknowns: &[Unknown]) {
    if unknowns.len() > system.most_unknowns {
        return;
    }
    let columns: HashMap<Unknown, usize> = unknowns.iter().copied().zip(0..).collect();
    // A driven value only measures the figure. It is made easy to change, so that it does not hold
    // the figure back.
    let ease: Vec<f64> = unknowns
        .iter()
        .map(|&unknown| {
            if system.kinds[unknown] == UnknownKind::Driven {
                1e3
            } else {
                1.0
            }
        })
        .collect();
    let cost = |values: &[f64]| {
        equations
            .iter()
            .map(|equation| equation.residual(values).powi(2))
            .sum::<f64>()
    };
    let mut damping = 1e-3;
    let mut now = cost(&system.values);
    for _ in 0..STEPS {
        if now < PRECISION * PRECISION * 1e-4 || !now.is_finite() {
            return;
        }
        let mut normal = DMatrix::<f64>::identity(unknowns.len(), unknowns.len()) * damping;
        let mut downhill = DVector::<f64>::zeros(unknowns.len());
        for equation in equations {
            let own = equation
                .unknowns
                .iter()
                .filter_map(|unknown| columns.get_key_value(unknown));
            let row: Vec<(usize, f64)> = own
                .map(|(&unknown, &column)| {
                    (
                        column,
                        ease[column] * equation.slope(&mut system.values, unknown),
                    )
                })
                .collect();
            let residual = equation.residual(&system.values);
            for &(column, slope) in &row {
                downhill[column] -= slope * residual;
                for &(other, its_slope) in row.iter() {
                    normal[(column, other)] += slope * its_slope;
                }
            }
        }
        let before: Vec<f64> = unknowns
            .iter()
            .map(|&unknown| system.values[unknown])
            .collect();
        if let Some(factors) = normal.cholesky() {
            for (column, step) in factors.solve(&downhill).iter().enumerate() {
                system.values[unknowns[column]] += ease[column] * step;
            }
        }
        let next = cost(&system.values);
        if next < now {
            let has_stalled = next > now * (1.0 - 1e-6);
            now = next;
            damping = (damping / 8.0).max(1e-9);
            if has_stalled {
                return;
            }
        } else {
            for (&unknown, value) in unknowns.iter().zip(before) {
                system.values[unknown] = value;
            }
            damping *= 10.0;
            if damping > 1e6 {
                return;
            }
        }
    }
}
