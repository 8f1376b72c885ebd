//! The lines and circles on which a point may lie, and where they meet.

use super::equation::{Equation, Unknown, point};
use crate::geometry::{Point, dot, minus, plus, times};

/// The points where `square` (x² + y²) + `linear` · (x, y) + `constant` is zero. Coordinates are
/// relative to the present position of the point that is being placed.
#[derive(Clone, Copy)]
pub struct Locus {
    square: f64,
    linear: Point,
    constant: f64,
}

impl Locus {
    /// `None` if the equation gives this point no line or circle.
    pub fn of(equation: &Equation, values: &mut [f64], at: Unknown) -> Option<Self> {
        let here = point(values, at);
        let side = equation.form.side(values);
        let step = equation.reach;
        let mut sample = |offset: Point| {
            values[at..at + 2].copy_from_slice(&plus(here, times(offset, step)));
            equation.form.polynomial(values, side)
        };
        let constant = sample([0.0, 0.0]);
        let east = sample([1.0, 0.0]);
        let west = sample([-1.0, 0.0]);
        let north = sample([0.0, 1.0]);
        let south = sample([0.0, -1.0]);
        // The samples above give the coefficients. This one tests whether the form is right.
        let beyond = sample([2.0, 1.0]);
        values[at..at + 2].copy_from_slice(&here);
        let square = (east + west) / 2.0 - constant;
        let linear = [(east - west) / 2.0, (north - south) / 2.0];
        let size = square.abs() + linear[0].abs() + linear[1].abs();
        let deviation = (5.0 * square + 2.0 * linear[0] + linear[1] + constant - beyond).abs();
        let square = if square.abs() < 1e-9 * size {
            0.0
        } else {
            square
        };
        (deviation <= 1e-7 * size && size > 0.0).then(|| Self {
            square: square / (step * step * size),
            linear: times(linear, 1.0 / (step * size)),
            constant: constant / size,
        })
    }

    pub fn circle(centre: Point, radius: f64) -> Self {
        Self {
            square: 1.0,
            linear: times(centre, -2.0),
            constant: dot(centre, centre) - radius * radius,
        }
    }

    /// The line of the points that are equally far from `a` and `b`.
    pub fn bisector(a: Point, b: Point) -> Self {
        Self {
            square: 0.0,
            linear: times(minus(b, a), 2.0),
            constant: dot(a, a) - dot(b, b),
        }
    }

    fn centre_and_radius(self) -> (Point, f64) {
        let centre = times(self.linear, -0.5 / self.square);
        (
            centre,
            (dot(centre, centre) - self.constant / self.square)
                .max(0.0)
                .sqrt(),
        )
    }

    /// The point of the locus that is nearest to the origin.
    pub fn foot(self) -> Point {
        if self.square == 0.0 {
            return times(self.linear, -self.constant / dot(self.linear, self.linear));
        }
        let (centre, radius) = self.centre_and_radius();
        let away = dot(centre, centre).sqrt();
        if away > 1e-12 * radius {
            times(centre, 1.0 - radius / away)
        } else {
            [radius, 0.0]
        }
    }

    /// The intersections of two loci. If there are none, this still returns points, so the caller
    /// must check them.
    pub fn meet(self, other: Self) -> Vec<Point> {
        if self.square == 0.0 && other.square == 0.0 {
            let [a, b] = self.linear;
            let [c, d] = other.linear;
            let determinant = a * d - b * c;
            if determinant.abs() <= 1e-10 * a.hypot(b) * c.hypot(d) {
                return vec![self.foot()];
            }
            return vec![times(
                [
                    b * other.constant - d * self.constant,
                    c * self.constant - a * other.constant,
                ],
                1.0 / determinant,
            )];
        }
        let (circle, second) = if self.square != 0.0 {
            (self, other)
        } else {
            (other, self)
        };
        let share = second.square / circle.square;
        let chord = Self {
            square: 0.0,
            linear: minus(second.linear, times(circle.linear, share)),
            constant: second.constant - share * circle.constant,
        };
        let (centre, radius) = circle.centre_and_radius();
        let norm = dot(chord.linear, chord.linear).sqrt();
        if norm <= 1e-10 * dot(second.linear, second.linear).sqrt() {
            return vec![circle.foot()];
        }
        let normal = times(chord.linear, 1.0 / norm);
        let away = (dot(chord.linear, centre) + chord.constant) / norm;
        let middle = minus(centre, times(normal, away));
        let half = (radius * radius - away * away).max(0.0).sqrt();
        [half, -half]
            .map(|along| plus(middle, times([-normal[1], normal[0]], along)))
            .into()
    }
}
