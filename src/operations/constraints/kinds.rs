//! The kinds of constraint, and the equations of each.

use crate::geometry::sketch::{Arm, Form, LinearTerm, Unknown};

/// The operands of one constraint, as a sketch has them.
#[derive(Default)]
pub struct Operands {
    pub points: Vec<Unknown>,
    /// The centre of each circle, and for an arc also its start and end.
    pub circles: Vec<Vec<Unknown>>,
    /// Radii and variables.
    pub scalars: Vec<LinearTerm>,
    pub value: LinearTerm,
    pub places: Vec<f64>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Measure {
    None,
    Length,
    /// A length that may be negative.
    Shift,
    Degrees,
    /// These axes of each point.
    Places(&'static [usize]),
}

pub struct ConstraintKind {
    pub name: &'static str,
    /// `c` for a circle or arc, `s` for a variable or a radius, `p` for a point, and `+` for more
    /// points.
    pub pattern: &'static str,
    pub measure: Measure,
    pub forms: fn(&Operands) -> Vec<Form>,
}

const fn kind(
    name: &'static str,
    pattern: &'static str,
    measure: Measure,
    forms: fn(&Operands) -> Vec<Form>,
) -> ConstraintKind {
    ConstraintKind {
        name,
        pattern,
        measure,
        forms,
    }
}

pub const TANGENT: &str = "tangent";
pub const TANGENT_INSIDE: &str = "tangentinside";

/// Other names, among them those of the paper.
pub const ALIASES: [(&str, &str); 6] = [
    ("angle3p", "angle3"),
    ("distancelp", "linedistance"),
    ("equallength", "equal"),
    ("tangentline", TANGENT),
    ("tangentcircles", TANGENT),
    ("collinear", "line"),
];

pub const CONSTRAINT_KINDS: &[ConstraintKind] = {
    use Measure::*;
    &[
        kind("horizontal", "pp+", None, |o| {
            o.fan().map(|arm| Form::Level(arm, 1)).collect()
        }),
        kind("vertical", "pp+", None, |o| {
            o.fan().map(|arm| Form::Level(arm, 0)).collect()
        }),
        kind("distance", "pp", Length, |o| {
            vec![Form::Distance(o.arm(0, 1), o.value.clone())]
        }),
        kind("distancex", "pp", Shift, |o| {
            vec![Form::Zero(gap(o.arm(0, 1), 0).plus(-1.0, &o.value))]
        }),
        kind("distancey", "pp", Shift, |o| {
            vec![Form::Zero(gap(o.arm(0, 1), 1).plus(-1.0, &o.value))]
        }),
        kind("angle", "pp+", Degrees, |o| {
            o.fan()
                .map(|arm| Form::Direction(arm, o.value.clone()))
                .collect()
        }),
        kind("angle3", "ppp", Degrees, |o| {
            vec![Form::Angle([o.arm(1, 0), o.arm(1, 2)], o.value.clone())]
        }),
        kind("linesangle", "pppp", Degrees, |o| {
            vec![Form::Angle(o.lines(), o.value.clone())]
        }),
        kind("rightangle", "ppp", None, |o| {
            vec![Form::Crossing([o.arm(1, 0), o.arm(1, 2)], 90.0)]
        }),
        kind("circle", "cp+", None, |o| o.on_rim().collect()),
        kind("circle", "pp+", Length, |o| {
            o.fan()
                .map(|arm| Form::Distance(arm, o.value.clone()))
                .collect()
        }),
        kind("arc", "cp+", None, |o| {
            let within = o.points.iter().filter_map(|&point| {
                [&o.circles[0][..], &[point]]
                    .concat()
                    .try_into()
                    .ok()
                    .map(Form::WithinArc)
            });
            o.on_rim().chain(within).collect()
        }),
        kind("line", "ppp+", None, |o| {
            o.points[2..]
                .iter()
                .map(|&point| Form::Offset(o.arm(0, 1), point, LinearTerm::default()))
                .collect()
        }),
        kind("evenx", "ppp+", None, |o| o.spread(0)),
        kind("eveny", "ppp+", None, |o| o.spread(1)),
        kind("linedistance", "ppp", Length, |o| {
            vec![Form::Offset(o.arm(0, 1), o.points[2], o.value.clone())]
        }),
        kind("sum", "sss", None, |o| {
            vec![Form::Zero(
                o.scalars[0]
                    .clone()
                    .plus(1.0, &o.scalars[1])
                    .plus(-1.0, &o.scalars[2]),
            )]
        }),
        kind("difference", "sss", None, |o| {
            vec![Form::Zero(
                o.scalars[0]
                    .clone()
                    .plus(-1.0, &o.scalars[1])
                    .plus(-1.0, &o.scalars[2]),
            )]
        }),
        kind("product", "sss", None, |o| {
            vec![Form::Product(
                [0, 1, 2].map(|place| o.scalars[place].clone()),
            )]
        }),
        kind("quotient", "sss", None, |o| {
            vec![Form::Product(
                [1, 2, 0].map(|place| o.scalars[place].clone()),
            )]
        }),
        kind("radius", "c", Length, |o| {
            vec![Form::Zero(o.scalars[0].clone().plus(-1.0, &o.value))]
        }),
        kind("fixed", "p+", Places(&[0, 1]), |o| o.fixed(&[0, 1])),
        kind("fixedx", "p+", Places(&[0]), |o| o.fixed(&[0])),
        kind("fixedy", "p+", Places(&[1]), |o| o.fixed(&[1])),
        kind("coincident", "pp+", None, |o| {
            o.fan()
                .flat_map(|arm| [0, 1].map(|axis| Form::Zero(gap(arm, axis))))
                .collect()
        }),
        kind("equal", "pppp", None, |o| {
            vec![Form::EqualLength(o.lines())]
        }),
        kind("equal", "ss", None, |o| {
            vec![Form::Zero(o.scalars[0].clone().plus(-1.0, &o.scalars[1]))]
        }),
        kind("parallel", "pppp", None, |o| {
            vec![Form::Crossing(o.lines(), 0.0)]
        }),
        kind("perpendicular", "pppp", None, |o| {
            vec![Form::Crossing(o.lines(), 90.0)]
        }),
        kind("intersection", "ppppp", None, |o| {
            o.lines()
                .map(|line| Form::Offset(line, o.points[4], LinearTerm::default()))
                .into()
        }),
        kind(TANGENT, "cpp", None, |o| {
            vec![Form::Offset(
                o.arm(0, 1),
                o.circles[0][0],
                o.scalars[0].clone(),
            )]
        }),
        kind("tangentat", "cpp", None, |o| {
            o.on_rim()
                .take(1)
                .chain([Form::Crossing(
                    [[o.points[0], o.circles[0][0]], o.arm(0, 1)],
                    90.0,
                )])
                .collect()
        }),
        kind(TANGENT, "cc", None, |o| o.touching(1.0)),
        kind(TANGENT_INSIDE, "cc", None, |o| o.touching(-1.0)),
    ]
};

/// How much further along an axis the second point is.
fn gap([from, to]: Arm, axis: usize) -> LinearTerm {
    LinearTerm::default()
        .plus(-1.0, &LinearTerm::of(from + axis))
        .plus(1.0, &LinearTerm::of(to + axis))
}

impl Operands {
    fn arm(&self, from: usize, to: usize) -> Arm {
        [self.points[from], self.points[to]]
    }

    fn lines(&self) -> [Arm; 2] {
        [self.arm(0, 1), self.arm(2, 3)]
    }

    /// From the first point to each other.
    fn fan(&self) -> impl Iterator<Item = Arm> {
        (1..self.points.len()).map(|to| self.arm(0, to))
    }

    fn on_rim(&self) -> impl Iterator<Item = Form> {
        self.points
            .iter()
            .map(|&point| Form::Distance([self.circles[0][0], point], self.scalars[0].clone()))
    }

    fn touching(&self, sign: f64) -> Vec<Form> {
        vec![Form::Distance(
            [self.circles[0][0], self.circles[1][0]],
            self.scalars[0].clone().plus(sign, &self.scalars[1]),
        )]
    }

    fn spread(&self, axis: usize) -> Vec<Form> {
        let last = self.points.len() - 1;
        let [start, end] = [0, last].map(|place| LinearTerm::of(self.points[place] + axis));
        let between = |share: f64| {
            LinearTerm::default()
                .plus(1.0 - share, &start)
                .plus(share, &end)
        };
        (1..last)
            .map(|place| {
                Form::Zero(
                    between(place as f64 / last as f64)
                        .plus(-1.0, &LinearTerm::of(self.points[place] + axis)),
                )
            })
            .collect()
    }

    fn fixed(&self, axes: &[usize]) -> Vec<Form> {
        let unknowns = self
            .points
            .iter()
            .flat_map(|point| axes.iter().map(move |axis| point + axis));
        unknowns
            .zip(&self.places)
            .map(|(unknown, &place)| {
                Form::Zero(LinearTerm::of(unknown).plus(-1.0, &LinearTerm::number(place)))
            })
            .collect()
    }
}

impl ConstraintKind {
    /// `is_point` tells for each operand whether it is a point.
    pub fn accepts(&self, is_point: &[bool]) -> bool {
        let wanted: Vec<bool> = self
            .pattern
            .trim_end_matches('+')
            .chars()
            .map(|letter| letter == 'p')
            .collect();
        is_point.strip_prefix(&wanted[..]).is_some_and(|more| {
            more.is_empty() || (self.pattern.ends_with('+') && more.iter().all(|&each| each))
        })
    }

    pub fn takes(&self) -> String {
        let nouns = [('c', "circle"), ('s', "variable"), ('p', "point")].into_iter();
        let counts = nouns
            .map(|(letter, noun)| (self.pattern.matches(letter).count(), noun))
            .filter(|&(count, _)| count > 0);
        let words: Vec<String> = counts
            .map(|(count, noun)| crate::text::counted(count, noun))
            .collect();
        words.join(" and ")
            + if self.pattern.ends_with('+') {
                " or more"
            } else {
                ""
            }
    }
}
