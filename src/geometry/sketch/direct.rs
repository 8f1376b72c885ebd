//! The four kinds of cycle that Rosendahl solves without iterating.

use std::collections::BTreeMap;

use super::construct::Cycles;
use super::equation::{Arm, Equation, Form, Term, Unknown, length, point, turn, vector};
use super::locus::Locus;
use super::plan::Task;
use super::{Node, System};
use crate::geometry::{Affine, Point, distance, minus};

/// A centre and its radius need each other. Two points on the circle give the centre a locus
/// without the radius.
pub fn circle_and_centre(system: &mut System, cycle: &[Task]) -> bool {
    let [first, second] = cycle else { return false };
    let (centre, radius) = if system.kinds[first.0] == Node::Point {
        (first.0, second.0)
    } else {
        (second.0, first.0)
    };
    if system.kinds[centre] != Node::Point || system.kinds[radius] == Node::Point {
        return false;
    }
    let rim = |equation: &Equation| match &equation.form {
        Form::Distance(arm, term)
            if arm.contains(&centre) && term.constant == 0.0 && term.parts == [(1.0, radius)] =>
        {
            Some(arm[0] + arm[1] - centre)
        }
        _ => None,
    };
    let (on_rim, others): (Vec<&Equation>, Vec<_>) = first
        .1
        .iter()
        .chain(&second.1)
        .partition(|equation| rim(equation).is_some());
    let rims: Vec<Unknown> = on_rim.into_iter().filter_map(rim).collect();
    let seen: Vec<Point> = rims
        .iter()
        .map(|&rim| vector(&system.values, [centre, rim]))
        .collect();
    let mut loci: Vec<_> = seen
        .windows(2)
        .map(|pair| Some(Locus::bisector(pair[0], pair[1])))
        .collect();
    loci.extend(others.iter().map(|equation| {
        Locus::of(equation, &mut system.values, centre)
            .filter(|_| !equation.unknowns.contains(&radius))
    }));
    let steps = match loci[..] {
        [Some(only)] => vec![only.foot()],
        [Some(one), Some(other)] => one.meet(other),
        _ => return false,
    };
    let is_placed = !rims.is_empty() && system.go_to_nearest(centre, &others, steps, 0.0);
    is_placed
        .then(|| system.values[radius] = length(&system.values, [centre, rims[0]]))
        .is_some()
}

/// Along a chain of known angles, one known direction gives all the others. Each angle then is a
/// line from one point.
pub fn angle_chain(system: &mut System) -> bool {
    let values = &system.values;
    let anchors = anchors(system);
    let now = |arm: Arm| turn([1.0, 0.0], vector(values, arm));
    // Of the two senses of a line, the one that is nearer to the present.
    let nearer = |arm: Arm, degrees: f64| degrees + 180.0 * ((now(arm) - degrees) / 180.0).round();
    let mut known: BTreeMap<Arm, f64> = BTreeMap::new();
    let learn = |known: &mut BTreeMap<Arm, f64>, [from, to]: Arm, degrees: f64| {
        known.extend([([from, to], degrees), ([to, from], degrees + 180.0)])
    };
    for equation in &system.equations {
        match &equation.form {
            Form::Level(arm, axis) => {
                learn(&mut known, *arm, nearer(*arm, 90.0 * (1 - axis) as f64))
            }
            Form::Direction(arm, degrees) if degrees.parts.is_empty() => {
                learn(&mut known, *arm, degrees.constant)
            }
            form => {
                for arm in form.arms().iter() {
                    if let (Some(&from), Some(&to)) = (anchors.get(&arm[0]), anchors.get(&arm[1])) {
                        learn(&mut known, *arm, turn([1.0, 0.0], minus(to, from)));
                    }
                }
            }
        }
    }
    let mut equations: Vec<Equation> = system.equations.iter().copied().cloned().collect();
    let mut learnt = usize::MAX;
    while std::mem::replace(&mut learnt, known.len()) != known.len() {
        for equation in &mut equations {
            let (arms, degrees, is_line) = match &equation.form {
                Form::Angle(arms, degrees) if degrees.parts.is_empty() => {
                    (*arms, equation.form.side(values) * degrees.constant, false)
                }
                Form::Crossing(arms, degrees) => (*arms, *degrees, true),
                _ => continue,
            };
            let (arm, degrees) = match arms.map(|arm| known.get(&arm)) {
                [Some(first), None] => (arms[1], first + degrees),
                [None, Some(second)] => (arms[0], second - degrees),
                _ => continue,
            };
            let degrees = if is_line {
                nearer(arm, degrees)
            } else {
                degrees
            };
            learn(&mut known, arm, degrees);
            *equation = Equation::new(Form::Direction(arm, Term::number(degrees)), None, values);
        }
    }
    construct_instead(system, equations.iter().collect()) && system.is_solved()
}

fn construct_instead(system: &mut System, equations: Vec<&Equation>) -> bool {
    let mut other = System {
        equations,
        values: system.values.clone(),
        ..*system
    };
    let is_solved = other.construct(Cycles::GiveUp) == Some(true);
    system.values = other.values;
    is_solved
}

/// The unknown that an equation settles all by itself, and its value.
fn settled(equation: &Equation) -> Option<(Unknown, f64)> {
    let Form::Zero(Term { constant, parts }) = &equation.form else {
        return None;
    };
    (parts.len() == 1).then(|| (parts[0].1, -constant / parts[0].0))
}

/// The points that are fixed or dragged, and where they must be.
fn anchors(system: &System) -> BTreeMap<Unknown, Point> {
    let places: BTreeMap<Unknown, f64> = system
        .equations
        .iter()
        .copied()
        .filter_map(settled)
        .collect();
    let points = places
        .iter()
        .filter(|place| system.kinds[*place.0] == Node::Point);
    points
        .filter_map(|(&at, &x)| Some((at, [x, *places.get(&(at + 1))?])))
        .collect()
}

/// The whole figure keeps its shape, and is shifted and turned onto its anchors.
pub fn rigid(system: &mut System) -> bool {
    let anchors: Vec<(Point, Point)> = anchors(system)
        .into_iter()
        .map(|(at, place)| (point(&system.values, at), place))
        .collect();
    let Some(&(from, to)) = anchors.first() else {
        return false;
    };
    let farthest = anchors
        .iter()
        .max_by(|a, b| distance(a.1, to).total_cmp(&distance(b.1, to)))
        .unwrap_or(&anchors[0]);
    let map = Affine::rotation(from, turn(minus(farthest.0, from), minus(farthest.1, to)))
        .then(Affine::translation(minus(to, from)));
    for at in system
        .unknowns()
        .into_iter()
        .filter(|&at| system.kinds[at] == Node::Point)
        .collect::<Vec<_>>()
    {
        let moved = map.point(point(&system.values, at));
        system.values[at..at + 2].copy_from_slice(&moved);
    }
    system.is_solved()
}

/// Solves without the anchors, of which two keep their distance, and then puts the figure back onto
/// them.
pub fn lifted_fixations(system: &mut System) -> bool {
    let anchors: Vec<_> = anchors(system).into_iter().collect();
    let tie = match anchors[..] {
        [_] => None,
        [(from, here), (to, there)] => Some(Equation::new(
            Form::Distance([from, to], Term::number(distance(here, there))),
            None,
            &system.values,
        )),
        _ => return false,
    };
    let is_lifted = |equation: &&Equation| {
        settled(equation).is_some_and(|(unknown, _)| {
            anchors
                .iter()
                .any(|anchor| anchor.0 == system.node(unknown))
        })
    };
    let equations = system
        .equations
        .iter()
        .copied()
        .filter(|equation| !is_lifted(equation))
        .chain(&tie)
        .collect();
    construct_instead(system, equations) && rigid(system)
}
