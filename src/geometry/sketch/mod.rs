//! Solves geometric constraints in the plane, after Rosendahl.
//!
//! Nothing here depends on time or on the order of a hash table, so the same sketch gives the same
//! result.

mod construct;
mod direct;
mod equation;
mod freedom;
mod locus;
mod numeric;
mod plan;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::ops::Range;

pub use equation::{Arm, Form, LinearTerm, Unknown};

use self::construct::Cycles;
use self::equation::{Equation, length};
use super::Point;

/// An equation holds within this length. Files often have six decimals, and two points add their
/// errors.
pub const TOLERANCE: f64 = 2e-6;
/// What a solution aims for.
const PRECISION: f64 = 1e-9;

/// What an unknown is. The solver prefers to change the kinds that are listed later.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum UnknownKind {
    Radius,
    /// The x of a point, which stands for the point.
    Point,
    Y,
    Driven,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// Tries only the quick methods, which lead to a nearby solution.
    Quick,
    Full,
}

/// The first method that led to a solution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Construction,
    Rigid,
    AngleChain,
    LiftedFixations,
    Iteration,
    LeastSquares,
}

#[derive(Clone, Default)]
pub struct Sketch {
    pub values: Vec<f64>,
    kinds: Vec<UnknownKind>,
    is_frozen: Vec<bool>,
    equations: Vec<Equation>,
}

/// Some equations of a sketch, while they are being solved.
struct System<'a> {
    kinds: &'a [UnknownKind],
    is_frozen: &'a [bool],
    start: &'a [f64],
    values: Vec<f64>,
    equations: Vec<&'a Equation>,
    /// Least squares are not tried with more unknowns than this, since their time grows with the
    /// cube of the number.
    most_unknowns: usize,
}

impl Sketch {
    /// The solver does not change a frozen unknown.
    pub fn add_scalar(&mut self, value: f64, kind: UnknownKind, is_frozen: bool) -> Unknown {
        self.values.push(value);
        self.kinds.push(kind);
        self.is_frozen.push(is_frozen);
        self.values.len() - 1
    }

    pub fn add_point(&mut self, [x, y]: Point, is_frozen: bool) -> Unknown {
        self.add_scalar(x, UnknownKind::Point, is_frozen);
        self.add_scalar(y, UnknownKind::Y, is_frozen) - 1
    }

    /// `owner` is the number of the constraint, or `None` for an equation that belongs to a shape.
    pub fn require(&mut self, form: Form, owner: Option<usize>) {
        self.equations
            .push(Equation::new(form, owner, &self.values));
    }

    pub fn pin(&mut self, unknown: Unknown, value: f64, owner: usize) {
        self.require(
            Form::Zero(LinearTerm::of(unknown).plus(-1.0, &LinearTerm::number(value))),
            Some(owner),
        );
    }

    fn system(&self, has: impl Fn(usize) -> bool) -> System<'_> {
        let equations = self
            .equations
            .iter()
            .filter(|equation| equation.owner.is_none_or(&has))
            .collect();
        System {
            kinds: &self.kinds,
            is_frozen: &self.is_frozen,
            start: &self.values,
            values: self.values.clone(),
            equations,
            most_unknowns: 300,
        }
    }

    /// Changes nothing unless all equations hold afterwards.
    pub fn solve(&mut self, effort: Effort) -> Option<Method> {
        let mut system = self.system(|_| true);
        let method = system.solve(effort)?;
        self.values = system.values;
        Some(method)
    }

    /// The constraints that do not hold, and by how much.
    pub fn broken(&self) -> Vec<(usize, f64)> {
        let all = self
            .equations
            .iter()
            .filter_map(|equation| Some((equation.owner?, equation.residual(&self.values).abs())));
        let mut broken: Vec<_> = all.filter(|&(_, error)| error > TOLERANCE).collect();
        // Each constraint keeps only its largest error.
        broken.sort_by(|(a, a_error), (b, b_error)| a.cmp(b).then(b_error.total_cmp(a_error)));
        broken.dedup_by_key(|(owner, _)| *owner);
        broken
    }

    fn owners(&self) -> Vec<usize> {
        self.equations
            .iter()
            .filter_map(|equation| equation.owner)
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect()
    }

    /// For a sketch without a solution: constraints that cannot all hold, but can once any one of
    /// them is left out.
    pub fn clash(&self) -> Vec<usize> {
        minimal(&self.owners(), &|owners| {
            self.system(|owner| owners.contains(&owner))
                .solve(Effort::Full)
                .is_none()
        })
    }

    /// How many equations of these constraints say nothing new.
    fn surplus(&self, has: impl Fn(usize) -> bool) -> usize {
        let system = self.system(has);
        system
            .equations
            .iter()
            .filter(|equation| equation.takes_freedom())
            .count()
            - system.rank()
    }

    pub fn degrees_of_freedom(&self) -> usize {
        self.values.len() - self.system(|_| true).rank()
    }

    /// Whether a constraint takes as much freedom as it has equations.
    pub fn is_independent(&self, owner: usize) -> bool {
        let surplus = self.surplus(|_| true);
        surplus == 0 || surplus == self.surplus(|other| other != owner)
    }

    /// Constraints of which each follows from the others, if there are any.
    pub fn redundancy(&self) -> Option<Vec<usize>> {
        (self.surplus(|_| true) > 0).then(|| {
            minimal(&self.owners(), &|owners| {
                self.surplus(|owner| owners.contains(&owner)) > 0
            })
        })
    }
}

/// A bad subset that has no smaller bad subset. Early members of `all` are preferred. Each member
/// is found by a doubling search and then a binary search.
fn minimal(all: &[usize], is_bad: &dyn Fn(&BTreeSet<usize>) -> bool) -> Vec<usize> {
    // A clash of many takes long to narrow down, and nobody would read it.
    const MOST: usize = 24;
    let mut needed = BTreeSet::new();
    let mut rest = all;
    while !rest.is_empty() && needed.len() < MOST && (needed.is_empty() || !is_bad(&needed)) {
        let is_bad_with =
            |count: usize| is_bad(&needed.iter().chain(&rest[..count]).copied().collect());
        let enough = std::iter::successors(Some(1), |count| Some(count * 2))
            .take_while(|&count| count < rest.len())
            .find(|&count| is_bad_with(count));
        let counts: Vec<usize> = (1..enough.unwrap_or(rest.len())).collect();
        let last = counts.partition_point(|&count| !is_bad_with(count));
        needed.insert(rest[last]);
        rest = &rest[..last];
    }
    if needed.len() >= MOST {
        needed.extend(rest);
    }
    needed.into_iter().collect()
}

impl System<'_> {
    fn node(&self, unknown: Unknown) -> Unknown {
        unknown - usize::from(self.kinds[unknown] == UnknownKind::Y)
    }

    fn coordinates(&self, node: Unknown) -> Range<Unknown> {
        node..node + 1 + usize::from(self.kinds[node] == UnknownKind::Point)
    }

    fn is_free(&self, unknown: Unknown) -> bool {
        !self.is_frozen[unknown]
    }

    /// The free unknowns that the equations use. A point gives both coordinates, even if only one
    /// is used.
    fn unknowns(&self) -> Vec<Unknown> {
        let used = self
            .equations
            .iter()
            .flat_map(|equation| &equation.unknowns)
            .filter(|&&unknown| self.is_free(unknown));
        used.flat_map(|&unknown| self.coordinates(self.node(unknown)))
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect()
    }

    /// Shrinking a line to a point, or a circle to nothing, is no way to meet an equation.
    fn holds(&self, equation: &Equation) -> bool {
        let has_length = |&arm: &Arm| length(&self.values, arm) >= 1e-4 * length(self.start, arm);
        let has_size = |&unknown: &Unknown| {
            self.kinds[unknown] != UnknownKind::Radius || self.values[unknown] > TOLERANCE
        };
        equation.residual(&self.values).abs() <= TOLERANCE
            && equation.form.arms().iter().all(has_length)
            && equation.unknowns.iter().all(has_size)
    }

    fn is_solved(&self) -> bool {
        self.equations.iter().all(|equation| self.holds(equation))
    }

    /// The start values, with each free unknown moved at random by up to `share` of the figure's
    /// size.
    fn shaken(&self, seed: u64, share: f64) -> Vec<f64> {
        let size = self
            .equations
            .iter()
            .map(|equation| equation.reach)
            .sum::<f64>()
            / self.equations.len().max(1) as f64;
        let mut values = self.start.to_vec();
        for unknown in self.unknowns() {
            let bytes =
                *blake3::hash(&[seed, unknown as u64].map(u64::to_le_bytes).concat()).as_bytes();
            let noise =
                share * (f64::from(u16::from_le_bytes([bytes[0], bytes[1]])) / 32768.0 - 1.0);
            let scale = if self.kinds[unknown] == UnknownKind::Radius {
                0.5 * values[unknown]
            } else {
                size
            };
            values[unknown] += noise * scale;
        }
        values
    }

    fn attempt(&mut self, method: impl FnOnce(&mut Self) -> bool) -> bool {
        self.values.copy_from_slice(self.start);
        method(self)
    }

    fn solve(&mut self, effort: Effort) -> Option<Method> {
        let outcome = if self.is_solved() {
            Some(true)
        } else {
            self.construct(Cycles::GiveUp)
        };
        if outcome == Some(true) {
            return Some(Method::Construction);
        }
        let unknowns = self.unknowns();
        self.most_unknowns = if effort == Effort::Full { 1200 } else { 300 };
        let is_cyclic = outcome.is_none();
        if is_cyclic && let Some(method) = self.solve_cycles() {
            return Some(method);
        }
        self.solve_numerically(&unknowns, effort)
            .then_some(Method::LeastSquares)
    }

    fn solve_cycles(&mut self) -> Option<Method> {
        if self.attempt(direct::rigid) {
            Some(Method::Rigid)
        } else if self.attempt(direct::angle_chain) {
            Some(Method::AngleChain)
        } else if self.attempt(direct::lifted_fixations) {
            Some(Method::LiftedFixations)
        } else if self.attempt(|system| system.construct(Cycles::Iterate) == Some(true)) {
            Some(Method::Iteration)
        } else {
            None
        }
    }

    fn solve_numerically(&mut self, unknowns: &[Unknown], effort: Effort) -> bool {
        const SHAKES: [f64; 8] = [0.01, 0.1, 0.3, 0.5, 1.0, 1.0, 1.0, 1.0];
        let descend = |system: &mut Self| {
            numeric::least_squares(system, &system.equations.clone(), unknowns);
            system.is_solved()
        };
        if self.attempt(descend) {
            return true;
        }
        // From a symmetric start, such as a straight chain that is pushed together, no small step
        // lowers the error. So the figure is shaken, more strongly each time.
        let tries = match effort {
            Effort::Quick => 0,
            Effort::Full if unknowns.len() > 100 => 1,
            Effort::Full => SHAKES.len(),
        };
        for (&share, seed) in SHAKES[..tries].iter().zip(1..) {
            self.values = self.shaken(seed, share);
            if descend(self) {
                return true;
            }
        }
        false
    }
}
