//! Tells a number that was converted and rounded from one that was edited.
//!
//! A converter gives equal numbers equal results, wherever they stand. So this works on the
//! distinct numbers of one kind, and needs to know nothing of records or identity.

use crate::model::{Input, Scale, Set, Side, Triple};

/// Rounding moves a length by at most this many metres, and another amount by this share of itself.
/// An edit of a millimetre is thus never taken for it.
pub const REACH: f64 = 5e-4;
/// Feet with two decimals are coarser still. This counts only if a whole file shows it.
const WIDE_REACH: f64 = 4.0 * REACH;
/// What counts as rounding even in a file that has finer numbers too.
const NARROW_REACH: f64 = REACH / 10.0;
/// What an exporter with six digits drops, as a share of the number.
pub const SIXTH_DIGIT: f64 = 5e-6;
const NOISE: f64 = 1e-9;

#[derive(Clone, Copy)]
struct Number {
    written: f64,
    /// In SI units, like `half_step`.
    amount: f64,
    /// Half of the last digit.
    half_step: f64,
}

/// The distinct numbers of one kind in one file.
pub struct Numbers {
    sorted: Vec<Number>,
    scale: Scale,
    is_length: bool,
    /// The `half_step` of its finest numbers, leaving out a few odd ones.
    grain: f64,
}

/// What a side that changed a unit did with the numbers of the origin.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Treatment {
    Converted,
    Kept,
    /// It has none of them in either form.
    Unknown,
}

impl Numbers {
    pub fn new(mut written: Vec<f64>, scale: Scale, is_length: bool) -> Self {
        written.sort_unstable_by(f64::total_cmp);
        written.dedup();
        let number = |written: f64| Number {
            written,
            amount: written * scale.size + scale.zero,
            half_step: last_digit(written) * scale.size / 2.0,
        };
        let sorted: Vec<Number> = written.into_iter().map(number).collect();
        let mut steps: Vec<f64> = sorted.iter().map(|number| number.half_step).collect();
        steps.sort_unstable_by(f64::total_cmp);
        Self {
            grain: steps.get(steps.len() / 10).copied().unwrap_or(0.0),
            sorted,
            scale,
            is_length,
        }
    }

    /// The place of the number that is nearest to `wanted` by `key`.
    fn nearest(&self, wanted: f64, key: impl Fn(&Number) -> f64) -> Option<usize> {
        let above = self.sorted.partition_point(|number| key(number) < wanted);
        let around = above.saturating_sub(1)..self.sorted.len().min(above + 1);
        let distance = |&place: &usize| (key(&self.sorted[place]) - wanted).abs();
        around.min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }

    /// The place of the nearest number, if it is within its `tolerance` of `amount`.
    fn near(&self, amount: f64, tolerance: impl Fn(Number) -> f64) -> Option<usize> {
        self.nearest(amount, |number| number.amount)
            .filter(|&place| {
                let number = self.sorted[place];
                (number.amount - amount).abs() <= tolerance(number) + NOISE * self.span(amount)
            })
    }

    /// What the limits of rounding are shares of.
    fn span(&self, amount: f64) -> f64 {
        if self.is_length { 1.0 } else { amount.abs() }
    }

    /// How far rounding may have moved one of these numbers.
    fn slack(&self, number: Number, reach: f64) -> f64 {
        let span = self.span(number.amount);
        let limit = self.grain.clamp(NARROW_REACH * span, reach * span);
        let rounding = number.half_step.min(limit).min(number.amount.abs() / 10.0);
        rounding.max(self.least_slack(number))
    }

    /// The same where a mistake would change a value. A round number may well be exact.
    fn least_slack(&self, number: Number) -> f64 {
        let size = number.amount.abs();
        let six_decimals = if self.is_length {
            SIXTH_DIGIT / 10.0
        } else {
            0.0
        };
        let rounding = number.half_step.min(six_decimals.max(SIXTH_DIGIT * size));
        // A tool may also compute with few digits, or with a factor that has few.
        let arithmetic = SIXTH_DIGIT / 10.0 * size;
        (rounding + arithmetic).min(NARROW_REACH * self.span(size))
    }

    /// Between metres and feet, round numbers do not stay round unless they are rounded.
    fn is_incommensurate(&self, other: &Self) -> bool {
        let power = (self.scale.size / other.scale.size).log10();
        (power - power.round()).abs() > NOISE
    }

    fn reach_from(&self, origin: &Self) -> f64 {
        if self.is_incommensurate(origin) {
            WIDE_REACH
        } else {
            REACH
        }
    }

    /// What became of a number of the origin in this file, if it was converted.
    fn counterpart(&self, origin: &Self, old: Number) -> Option<Number> {
        let reach = self.reach_from(origin);
        let tolerance = |new| self.slack(new, reach).max(origin.slack(old, REACH));
        Some(self.sorted[self.near(old.amount, tolerance)?])
    }

    fn has(&self, written: f64) -> bool {
        self.nearest(written, |number| number.written)
            .is_some_and(|place| {
                (self.sorted[place].written - written).abs() <= SIXTH_DIGIT * written.abs()
            })
    }

    /// In doubt, the numbers count as kept, since that makes a merge stop.
    pub fn treatment_of(&self, origin: &Self) -> Treatment {
        let mut converted = 0;
        let mut kept = 0;
        for &old in &origin.sorted {
            if self.exact(old.amount) != old.written {
                converted += usize::from(self.counterpart(origin, old).is_some());
                kept += usize::from(self.has(old.written));
            }
        }
        match kept {
            _ if converted > kept => Treatment::Converted,
            0 => Treatment::Unknown,
            _ => Treatment::Kept,
        }
    }

    /// An amount in the unit of this file.
    fn exact(&self, amount: f64) -> f64 {
        tidy((amount - self.scale.zero) / self.scale.size)
    }
}

/// For each number of the three files, the one that stands for it in the unit of one side.
pub struct Table(Triple<Vec<(f64, f64)>>);

impl Table {
    /// What no side edited gets the same number in all files: that of `leader`.
    pub fn new(files: Triple<&Numbers>, leader: Side) -> Self {
        let origin = files.origin;
        let led = files[leader];
        let shared = |&old: &Number| {
            let counterpart = led.counterpart(origin, old);
            counterpart.map_or_else(|| led.exact(old.amount), |new| new.written)
        };
        let shared: Vec<f64> = origin.sorted.iter().map(shared).collect();
        let taken: Set<u64> = shared.iter().map(|number| number.to_bits()).collect();
        let is_taken = |number: Number| taken.contains(&number.written.to_bits());
        // An origin with few digits has one number where the leader has several.
        let of_leader = |new: Number| {
            let old = origin.near(new.amount, |old| origin.least_slack(old));
            let old = old.filter(|_| !is_taken(new));
            old.map_or(new.written, |place| shared[place])
        };
        let other = files[leader.other()];
        let has_converted = other.scale.size != origin.scale.size;
        let of_other = |own: Number| {
            let tolerance = |old| match has_converted {
                true => (other.slack(own, other.reach_from(origin))).max(origin.least_slack(old)),
                // The comparison would forgive this much, but no longer in a smaller unit.
                false if other.is_length => 1e-6 * other.scale.size,
                false => 0.0,
            };
            if let Some(place) = origin.near(own.amount, tolerance) {
                return shared[place];
            }
            // Both sides may have made the same edit.
            let tolerance = |new| match led.is_incommensurate(other) {
                true => led.slack(new, REACH).max(other.least_slack(own)),
                false => 0.0,
            };
            let same_edit = led.near(own.amount, tolerance).map(|at| led.sorted[at]);
            match same_edit.filter(|&new| !is_taken(new)) {
                Some(new) => new.written,
                None if other.scale.size == led.scale.size
                    && other.scale.zero == led.scale.zero =>
                {
                    own.written
                }
                None => led.exact(own.amount),
            }
        };
        Self(Triple::from_fn(|input| {
            let renewed = |(place, &number): (usize, &Number)| match input {
                Input::Origin => (number.written, shared[place]),
                _ if input == leader.into() => (number.written, of_leader(number)),
                _ => (number.written, of_other(number)),
            };
            let numbers = files[input].sorted.iter().enumerate();
            numbers.map(renewed).collect()
        }))
    }

    /// The number must be one of those from which the table was made.
    pub fn get(&self, input: Input, written: f64) -> f64 {
        let rows = &self.0[input];
        rows[rows.partition_point(|row| row.0 < written)].1
    }
}

/// Whether `written` is `exact` with fewer digits. `metres` is the size of their unit, if they are
/// lengths.
pub fn is_rounded(exact: f64, written: f64, metres: Option<f64>) -> bool {
    let limit = REACH / 2.0 * metres.map_or(exact.abs(), f64::recip);
    (exact - written).abs() <= limit.min(last_digit(written) / 2.0) + NOISE * exact.abs()
}

/// Without the last bits, which arithmetic leaves: 350 for 350.00000000000006.
pub fn tidy(number: f64) -> f64 {
    format!("{number:.14e}").parse().unwrap_or(number)
}

/// What the last digit is worth: 0.01 for 2.75, and 1 for 3000.
fn last_digit(number: f64) -> f64 {
    let text = number.to_string();
    let decimals = text.split_once('.').map_or(0, |(_, rest)| rest.len());
    0.1_f64.powi(decimals as i32)
}
