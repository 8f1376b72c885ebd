//! Works out an oriented graph node by node, by intersecting loci.

use super::equation::{Equation, Unknown, length, point};
use super::locus::Locus;
use super::plan::{Task, plan};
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
            let equations = || component.iter().flat_map(|task| task.1.iter().copied());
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

    /// Each node in turn, with the last values of the others. Where that does not settle, least
    /// squares start afresh.
    fn iterate(&mut self, cycle: &[Task]) {
        let equations: Vec<&Equation> = cycle
            .iter()
            .flat_map(|task| task.1.iter().copied())
            .collect();
        let unknowns: Vec<Unknown> = cycle
            .iter()
            .flat_map(|task| self.coordinates(task.0))
            .collect();
        let before: Vec<f64> = unknowns
            .iter()
            .map(|&unknown| self.values[unknown])
            .collect();
        for _ in 0..SWEEPS {
            if !cycle.iter().all(|task| self.intersect(task)) {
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

    fn place(&mut self, task: &Task) {
        if !self.intersect(task) {
            numeric::least_squares(self, &task.1, &self.coordinates(task.0).collect::<Vec<_>>());
        }
    }

    /// Two loci give the nearer of their intersections, and one gives the foot of the
    /// perpendicular.
    fn intersect(&mut self, (node, equations): &Task) -> bool {
        if self.coordinates(*node).len() == 1 {
            let slope = equations[0].slope(&mut self.values, *node);
            self.values[*node] -= if slope == 0.0 {
                0.0
            } else {
                equations[0].residual(&self.values) / slope
            };
            return equations[0].residual(&self.values).abs() < PRECISION;
        }
        let loci: Option<Vec<Locus>> = equations
            .iter()
            .map(|equation| Locus::of(equation, &mut self.values, *node))
            .collect();
        match loci.as_deref() {
            Some(&[first, second]) => self.go_to_nearest(*node, equations, first.meet(second), 0.0),
            // A foot that all but collapses an arm is no good. The arm then turns, and keeps its
            // length.
            Some(&[only]) => {
                let here = point(&self.values, *node);
                let arms = equations[0]
                    .form
                    .arms()
                    .iter()
                    .filter(|arm| arm.contains(node));
                let turned = arms.flat_map(|&arm| {
                    only.meet(Locus::circle(
                        minus(point(&self.values, arm[0] + arm[1] - node), here),
                        self.span(arm),
                    ))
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

    /// Takes the shortest step after which the equations hold, and each arm has this share of its
    /// length.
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
