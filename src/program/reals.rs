//! Real numbers in programs and in rules. The two languages calculate alike, but compare in
//! different ways. `docs/rules.md` lists all their differences.

use std::cmp::Ordering;

const RELATIVE_TOLERANCE: f64 = 1e-9;
/// For a rule that has no tolerance of its own.
const ABSOLUTE_TOLERANCE: f64 = 1e-12;

#[derive(Clone, Copy)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
}

impl Arithmetic {
    /// `None` if the result is not finite. Each language has its own message for that.
    pub fn apply(self, a: f64, b: f64) -> Option<f64> {
        finite(match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Remainder => a % b,
            Self::Power => a.powf(b),
        })
    }
}

pub fn finite(number: f64) -> Option<f64> {
    number.is_finite().then_some(number)
}

/// How programs compare: `0.1 + 0.2` is more than `0.3`. A tolerance would change what existing
/// programs draw.
pub fn compare_exactly(a: f64, b: f64) -> Option<Ordering> {
    a.partial_cmp(&b)
}

/// How rules compare: `0.1 + 0.2` equals `0.3`. Their numbers are measured or converted from other
/// units, and rounding must not break a rule.
pub fn compare_within(a: f64, b: f64, tolerance: Option<f64>) -> Ordering {
    let slack = tolerance.unwrap_or(ABSOLUTE_TOLERANCE) + RELATIVE_TOLERANCE * a.abs().max(b.abs());
    if (a - b).abs() <= slack {
        Ordering::Equal
    } else {
        a.total_cmp(&b)
    }
}
