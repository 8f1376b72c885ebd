//! The four kinds of cycle that Rosendahl solves without iterating.

use std::collections::BTreeMap;

use super::construct::Cycles;
use super::equation::{
    Arm, Equation, Form, LinearTerm, Unknown, length, other_end, point, turn, vector,
};
use super::locus::Locus;
use super::plan::Placement;
use super::{System, UnknownKind};
use crate::geometry::{Affine, Point, distance, minus};

/// Solves a cycle of a centre and its radius. Two points on the circle give the centre a locus that
/// does not depend on the radius.
pub fn circle_and_centre(system: &mut System, cycle: &[Placement]) -> bool {
    let [first, second] = cycle else { return false };
    let (centre, radius) = if system.kinds[first.node] == UnknownKind::Point {
        (first.node, second.node)
    } else {
        (second.node, first.node)
    };
    if system.kinds[centre] != UnknownKind::Point || system.kinds[radius] == UnknownKind::Point {
        return false;
    }
    let rim = |equation: &Equation| match &equation.form {
        Form::Distance(arm, term)
            if arm.contains(&centre) && term.constant == 0.0 && term.parts == [(1.0, radius)] =>
        {
            Some(other_end(*arm, centre))
        }
        _ => None,
    };
    let (on_rim, others): (Vec<&Equation>, Vec<_>) = first
        .equations
        .iter()
        .chain(&second.equations)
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
    if is_placed {
        system.values[radius] = length(&system.values, [centre, rims[0]]);
    }
    is_placed
}

/// The directions of arms that are known so far, in degrees.
type Directions = BTreeMap<Arm, f64>;

fn learn(known: &mut Directions, [from, to]: Arm, degrees: f64) {
    known.insert([from, to], degrees);
    known.insert([to, from], degrees + 180.0);
}

/// A line has two opposite directions. This is the one that is nearer to the arm's present one.
fn nearer_direction(values: &[f64], arm: Arm, degrees: f64) -> f64 {
    let now = turn([1.0, 0.0], vector(values, arm));
    degrees + 180.0 * ((now - degrees) / 180.0).round()
}

/// The directions that an equation states, or that follow from two anchors.
fn given_directions(system: &System) -> Directions {
    let anchors = anchors(system);
    let mut known = Directions::new();
    for equation in &system.equations {
        match &equation.form {
            Form::Level(arm, axis) => {
                let degrees = nearer_direction(&system.values, *arm, 90.0 * (1 - axis) as f64);
                learn(&mut known, *arm, degrees);
            }
            Form::Direction(arm, degrees) if degrees.parts.is_empty() => {
                learn(&mut known, *arm, degrees.constant);
            }
            form => {
                for arm in form.arms() {
                    if let Some(&from) = anchors.get(&arm[0])
                        && let Some(&to) = anchors.get(&arm[1])
                    {
                        learn(&mut known, *arm, turn([1.0, 0.0], minus(to, from)));
                    }
                }
            }
        }
    }
    known
}

/// Along a chain of known angles, one known direction gives all the others. Each angle is then
/// replaced by the direction of one arm, which is easier to construct.
pub fn angle_chain(system: &mut System) -> bool {
    let values = &system.values;
    let mut known = given_directions(system);
    let mut equations: Vec<Equation> = system.equations.iter().copied().cloned().collect();
    loop {
        let known_before = known.len();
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
                nearer_direction(values, arm, degrees)
            } else {
                degrees
            };
            learn(&mut known, arm, degrees);
            *equation = Equation::new(
                Form::Direction(arm, LinearTerm::number(degrees)),
                None,
                values,
            );
        }
        if known.len() == known_before {
            break;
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
    let Form::Zero(LinearTerm { constant, parts }) = &equation.form else {
        return None;
    };
    match parts[..] {
        [(factor, unknown)] => Some((unknown, -constant / factor)),
        _ => None,
    }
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
        .filter(|&(&at, _)| system.kinds[at] == UnknownKind::Point);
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
    let (far_from, far_to) = anchors
        .iter()
        .copied()
        .max_by(|(_, a), (_, b)| distance(*a, to).total_cmp(&distance(*b, to)))
        .unwrap_or((from, to));
    let map = Affine::rotation(from, turn(minus(far_from, from), minus(far_to, to)))
        .then(Affine::translation(minus(to, from)));
    for at in system.unknowns() {
        if system.kinds[at] == UnknownKind::Point {
            let moved = map.point(point(&system.values, at));
            system.values[at..at + 2].copy_from_slice(&moved);
        }
    }
    system.is_solved()
}

/// Solves the figure without its one or two anchors, and then moves it back onto them. Two anchors
/// keep their distance meanwhile.
pub fn lifted_fixations(system: &mut System) -> bool {
    let anchors: Vec<_> = anchors(system).into_iter().collect();
    let tie = match anchors[..] {
        [_] => None,
        [(from, here), (to, there)] => Some(Equation::new(
            Form::Distance([from, to], LinearTerm::number(distance(here, there))),
            None,
            &system.values,
        )),
        _ => return false,
    };
    let is_lifted = |equation: &&Equation| {
        settled(equation)
            .is_some_and(|(unknown, _)| anchors.iter().any(|&(at, _)| at == system.node(unknown)))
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
