//! The equations that express constraints. Each takes away one degree of freedom.

use crate::geometry::{Point, cross, distance, dot, minus};

/// An index into a sketch's values. A point is named by the index of its x. Its y comes next.
pub type Unknown = usize;
/// The vector from one point to another.
pub type Arm = [Unknown; 2];

/// A constant plus multiples of unknowns.
#[derive(Clone, Debug, Default)]
pub struct LinearTerm {
    pub constant: f64,
    pub parts: Vec<(f64, Unknown)>,
}

impl LinearTerm {
    pub fn number(constant: f64) -> Self {
        Self {
            constant,
            parts: Vec::new(),
        }
    }

    pub fn of(unknown: Unknown) -> Self {
        Self {
            constant: 0.0,
            parts: vec![(1.0, unknown)],
        }
    }

    pub fn plus(mut self, factor: f64, other: &Self) -> Self {
        self.constant += factor * other.constant;
        self.parts.extend(
            other
                .parts
                .iter()
                .map(|&(own, unknown)| (factor * own, unknown)),
        );
        self
    }

    pub fn at(&self, values: &[f64]) -> f64 {
        self.constant
            + self
                .parts
                .iter()
                .map(|&(factor, unknown)| factor * values[unknown])
                .sum::<f64>()
    }
}

/// Angles are in degrees.
#[derive(Clone, Debug)]
pub enum Form {
    Zero(LinearTerm),
    /// Two points have the same x (0) or the same y (1).
    Level(Arm, usize),
    Distance(Arm, LinearTerm),
    EqualLength([Arm; 2]),
    Direction(Arm, LinearTerm),
    /// The angle between two arms, to either side.
    Angle([Arm; 2], LinearTerm),
    /// The angle between two lines. Unlike arms, lines are the same after half a turn.
    Crossing([Arm; 2], f64),
    /// A point's distance from a line, on either side.
    Offset(Arm, Unknown, LinearTerm),
    /// The first term times the second equals the third.
    Product([LinearTerm; 3]),
    /// The centre, start and end of an arc, and a point that must lie within its angle. This takes
    /// no degree of freedom.
    WithinArc([Unknown; 4]),
}

pub(super) fn point(values: &[f64], at: Unknown) -> Point {
    [values[at], values[at + 1]]
}

pub(super) fn vector(values: &[f64], [from, to]: Arm) -> Point {
    minus(point(values, to), point(values, from))
}

pub(super) fn length(values: &[f64], [from, to]: Arm) -> f64 {
    distance(point(values, from), point(values, to))
}

pub(super) fn other_end([from, to]: Arm, end: Unknown) -> Unknown {
    from + to - end
}

pub(super) fn turn(from: Point, to: Point) -> f64 {
    cross(from, to).atan2(dot(from, to)).to_degrees()
}

fn wrapped(degrees: f64, period: f64) -> f64 {
    degrees - period * (degrees / period).round()
}

impl Form {
    /// In the order of the operands. The solver prefers to move the later ones.
    pub(super) fn points(&self) -> Vec<Unknown> {
        match self {
            Self::Zero(_) | Self::Product(_) => Vec::new(),
            Self::Level(arm, _) | Self::Distance(arm, _) | Self::Direction(arm, _) => arm.into(),
            Self::EqualLength(arms) | Self::Angle(arms, _) | Self::Crossing(arms, _) => {
                arms.concat()
            }
            Self::Offset([from, to], point, _) => vec![*from, *to, *point],
            Self::WithinArc(points) => points.into(),
        }
    }

    fn terms(&self) -> &[LinearTerm] {
        match self {
            Self::Zero(term)
            | Self::Distance(_, term)
            | Self::Direction(_, term)
            | Self::Angle(_, term)
            | Self::Offset(_, _, term) => std::slice::from_ref(term),
            Self::Product(terms) => terms,
            _ => &[],
        }
    }

    /// Each unknown once. The x and the y of a point are listed separately.
    pub(super) fn unknowns(&self) -> Vec<Unknown> {
        let axes = if let Self::Level(_, axis) = *self {
            axis..axis + 1
        } else {
            0..2
        };
        let coordinates = self
            .points()
            .into_iter()
            .flat_map(|point| axes.clone().map(move |axis| point + axis));
        let parts = self.terms().iter().flat_map(|term| &term.parts);
        let mut all = Vec::new();
        for unknown in coordinates.chain(parts.map(|&(_, unknown)| unknown)) {
            if !all.contains(&unknown) {
                all.push(unknown);
            }
        }
        all
    }

    /// The arms that must keep some length, or they would have no direction.
    pub(super) fn arms(&self) -> &[Arm] {
        match self {
            Self::Level(arm, _) | Self::Direction(arm, _) | Self::Offset(arm, ..) => {
                std::slice::from_ref(arm)
            }
            Self::Angle(arms, _) | Self::Crossing(arms, _) | Self::EqualLength(arms) => arms,
            _ => &[],
        }
    }

    /// True if it states no size, so that a figure of any size can meet it.
    pub(super) fn is_incidence(&self) -> bool {
        !matches!(self, Self::Direction(..) | Self::Angle(..))
            && self.terms().iter().all(|term| term.constant == 0.0)
    }

    /// To which side an angle or an offset goes now: 1 or -1.
    pub(super) fn side(&self, values: &[f64]) -> f64 {
        let area = match self {
            Self::Angle([first, second], _) => {
                cross(vector(values, *first), vector(values, *second))
            }
            Self::Offset(line, point, _) => {
                cross(vector(values, *line), vector(values, [line[0], *point]))
            }
            _ => 0.0,
        };
        if area < 0.0 { -1.0 } else { 1.0 }
    }

    /// How far it is from holding, as a length. `reach` is the radius at which angles are measured.
    pub(super) fn residual(&self, values: &[f64], side: f64, reach: f64) -> f64 {
        let arc = |degrees: f64, period: f64| reach * wrapped(degrees, period).to_radians();
        let between =
            |[first, second]: &[Arm; 2]| turn(vector(values, *first), vector(values, *second));
        match self {
            Self::Zero(term) => term.at(values),
            Self::Level(arm, axis) => vector(values, *arm)[*axis],
            Self::Distance(arm, wanted) => length(values, *arm) - wanted.at(values),
            Self::EqualLength([first, second]) => length(values, *first) - length(values, *second),
            Self::Direction(arm, degrees) => arc(
                turn([1.0, 0.0], vector(values, *arm)) - degrees.at(values),
                360.0,
            ),
            Self::Angle(arms, degrees) => arc(
                between(arms) - side * wrapped(degrees.at(values), 360.0).abs(),
                360.0,
            ),
            Self::Crossing(arms, degrees) => arc(between(arms) - degrees, 180.0),
            Self::Offset(line, point, wanted) => {
                cross(vector(values, *line), vector(values, [line[0], *point]))
                    / length(values, *line)
                    - side * wanted.at(values)
            }
            Self::Product([a, b, product]) => a.at(values) * b.at(values) - product.at(values),
            Self::WithinArc([centre, start, end, point]) => {
                let [to_end, to_point] = [end, point]
                    .map(|to| between(&[[*centre, *start], [*centre, *to]]).rem_euclid(360.0));
                reach
                    * (to_point - to_end)
                        .min(360.0 - to_point)
                        .max(0.0)
                        .to_radians()
            }
        }
    }

    /// A function that is zero where the equation holds. As a function of one point, it mostly has
    /// the form a (x² + y²) + b x + c y + d, which gives the locus of that point.
    pub(super) fn polynomial(&self, values: &[f64], side: f64) -> f64 {
        let square = |arm: &Arm| dot(vector(values, *arm), vector(values, *arm));
        let askew = |from: Point, to: &Arm, degrees: f64| {
            let (sine, cosine) = degrees.to_radians().sin_cos();
            let to = vector(values, *to);
            cross(from, to) * cosine - dot(from, to) * sine
        };
        match self {
            Self::Distance(arm, wanted) => square(arm) - wanted.at(values).powi(2),
            Self::EqualLength([first, second]) => square(first) - square(second),
            Self::Direction(arm, degrees) => askew([1.0, 0.0], arm, degrees.at(values)),
            Self::Angle([first, second], degrees) => askew(
                vector(values, *first),
                second,
                side * wrapped(degrees.at(values), 360.0).abs(),
            ),
            Self::Crossing([first, second], degrees) => {
                askew(vector(values, *first), second, *degrees)
            }
            Self::Offset(line, point, wanted) => {
                askew(vector(values, *line), &[line[0], *point], 0.0)
                    - side * wanted.at(values) * length(values, *line)
            }
            _ => self.residual(values, side, 1.0),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Equation {
    pub(super) form: Form,
    /// The constraint that it is a part of. `None` if it belongs to a shape. Such an equation is
    /// never reported as broken.
    pub(super) owner: Option<usize>,
    pub(super) unknowns: Vec<Unknown>,
    /// Roughly the size of the figure that it is about.
    pub(super) reach: f64,
}

impl Equation {
    pub(super) fn new(form: Form, owner: Option<usize>, values: &[f64]) -> Self {
        let lengths = form
            .points()
            .windows(2)
            .map(|ends| length(values, [ends[0], ends[1]]))
            .fold(0.0, f64::max);
        Self {
            unknowns: form.unknowns(),
            reach: if lengths > 1e-6 { lengths } else { 1.0 },
            form,
            owner,
        }
    }

    pub(super) fn takes_freedom(&self) -> bool {
        !matches!(self.form, Form::WithinArc(_))
    }

    pub(super) fn residual(&self, values: &[f64]) -> f64 {
        let side = self.form.side(values);
        let residual = self.form.residual(values, side, self.reach);
        if residual.is_nan() {
            f64::INFINITY
        } else {
            residual
        }
    }

    /// The derivative of the residual, by central differences. It divides by the step as it was
    /// really taken after rounding, so large map coordinates lose no precision.
    pub(super) fn slope(&self, values: &mut [f64], unknown: Unknown) -> f64 {
        let here = values[unknown];
        let side = self.form.side(values);
        let step = if self.form.points().is_empty() {
            1.0
        } else {
            1e-5 * self.reach.min(100.0)
        };
        let mut residual_at = |value: f64| {
            values[unknown] = value;
            self.form.residual(values, side, self.reach)
        };
        let low = residual_at(here - step);
        let high = residual_at(here + step);
        values[unknown] = here;
        // An angle that is half a turn off jumps between the two samples.
        let rise = if (high - low).abs() > self.reach && step < 1.0 {
            0.0
        } else {
            high - low
        };
        let slope = rise / ((here + step) - (here - step));
        if slope.is_finite() { slope } else { 0.0 }
    }
}
