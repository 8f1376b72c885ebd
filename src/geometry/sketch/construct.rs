//! Places the nodes one by one in the planned order, by intersecting their loci.

use super::equation::{Equation, Unknown, length, other_end, point};
use super::locus::Locus;
use super::plan::{Placement, plan};
use super::{PRECISION, System, direct, numeric};
use crate::geometry::{Point, dot, minus, plus};

const SWEEPS: usize = 60;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cycles {
    GiveUp,
    Iterate,
}

impl System<'_> {
    /// True if all equations hold afterwards. `None` if it gave up at a cycle.
    pub(super) fn construct(&mut self, cycles: Cycles) -> Option<bool> {
        for component in plan(self) {
            let equations = || {
                component
                    .iter()
                    .flat_map(|placement| placement.equations.iter().copied())
            };
            if equations().all(|equation| self.holds(equation)) {
                continue;
            }
            match &component[..] {
                [only] => self.place(only),
                _ if direct::circle_and_centre(self, &component) => {}
                _ if cycles == Cycles::GiveUp => return None,
                _ => self.iterate(&component),
            }
            if !equations().all(|equation| self.holds(equation)) {
                return Some(false);
            }
        }
        Some(self.is_solved())
    }

    /// Places each node in turn, using the latest values of the others. If that does not converge,
    /// least squares start again from the first values.
    fn iterate(&mut self, cycle: &[Placement]) {
        let equations: Vec<&Equation> = cycle
            .iter()
            .flat_map(|placement| placement.equations.iter().copied())
            .collect();
        let unknowns: Vec<Unknown> = cycle
            .iter()
            .flat_map(|placement| self.coordinates(placement.node))
            .collect();
        let before: Vec<f64> = unknowns
            .iter()
            .map(|&unknown| self.values[unknown])
            .collect();
        for _ in 0..SWEEPS {
            if !cycle.iter().all(|placement| self.intersect(placement)) {
                break;
            }
            if equations
                .iter()
                .all(|equation| equation.residual(&self.values).abs() < PRECISION)
            {
                return;
            }
        }
        for (&unknown, value) in unknowns.iter().zip(before) {
            self.values[unknown] = value;
        }
        numeric::least_squares(self, &equations, &unknowns);
    }

    fn place(&mut self, placement: &Placement) {
        if !self.intersect(placement) {
            numeric::least_squares(
                self,
                &placement.equations,
                &self.coordinates(placement.node).collect::<Vec<_>>(),
            );
        }
    }

    /// Moves a node to where its equations hold. With two loci that is the nearer intersection, and
    /// with one it is the nearest point of the locus. False if that fails.
    fn intersect(&mut self, Placement { node, equations }: &Placement) -> bool {
        if self.coordinates(*node).len() == 1 {
            let slope = equations[0].slope(&mut self.values, *node);
            if slope != 0.0 {
                self.values[*node] -= equations[0].residual(&self.values) / slope;
            }
            return equations[0].residual(&self.values).abs() < PRECISION;
        }
        let loci: Option<Vec<Locus>> = equations
            .iter()
            .map(|equation| Locus::of(equation, &mut self.values, *node))
            .collect();
        match loci.as_deref() {
            Some(&[first, second]) => self.go_to_nearest(*node, equations, first.meet(second), 0.0),
            // The nearest point is rejected if it would shrink an arm to almost nothing. The arm
            // then turns instead, and keeps its length.
            Some(&[only]) => {
                let here = point(&self.values, *node);
                let arms = equations[0]
                    .form
                    .arms()
                    .iter()
                    .filter(|arm| arm.contains(node));
                let turned = arms.flat_map(|&arm| {
                    let other_end = point(&self.values, other_end(arm, *node));
                    only.meet(Locus::circle(minus(other_end, here), self.span(arm)))
                });
                let turned = turned.collect();
                self.go_to_nearest(*node, equations, vec![only.foot()], 0.25)
                    || self.go_to_nearest(*node, equations, turned, 0.25)
            }
            _ => false,
        }
    }

    fn span(&self, arm: [Unknown; 2]) -> f64 {
        length(&self.values, arm).min(length(self.start, arm))
    }

    /// Takes the shortest of `steps` after which the equations hold and each arm keeps at least
    /// `share` of its length. False if there is none.
    pub(super) fn go_to_nearest(
        &mut self,
        node: Unknown,
        equations: &[&Equation],
        mut steps: Vec<Point>,
        share: f64,
    ) -> bool {
        let here = point(&self.values, node);
        let arms: Vec<_> = equations
            .iter()
            .flat_map(|equation| equation.form.arms())
            .map(|&arm| (arm, share * self.span(arm)))
            .collect();
        steps.sort_by(|a, b| dot(*a, *a).total_cmp(&dot(*b, *b)));
        for step in steps {
            self.values[node..node + 2].copy_from_slice(&plus(here, step));
            if equations.iter().all(|equation| self.holds(equation))
                && arms
                    .iter()
                    .all(|&(arm, least)| length(&self.values, arm) >= least)
            {
                return true;
            }
        }
        self.values[node..node + 2].copy_from_slice(&here);
        false
    }
}
