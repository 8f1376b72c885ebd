//! Recognises one translation, rotation, mirror or scale in the new geometry of many entities.

use std::collections::BTreeMap;

use super::{Body, SHAPE, control_points, landmarks, mapped, with_control_points};
use crate::geometry::{Affine, Point, bearing, distance, minus, plus, polar, rounded, times};
use crate::language::Statement;
use crate::model::{Comparer, Delta, Digest, Model, Value};
use crate::operations::transform::map_of;

/// A transform without its operands.
#[derive(Clone)]
struct Candidate {
    name: &'static str,
    numbers: Vec<f64>,
    map: Affine,
}

struct Moved<'a> {
    id: Value,
    body: Body,
    target: &'a Value,
    target_body: Body,
}

/// So many of the most common transforms are tried on every entity. A point alone suggests only a
/// translation.
const TRIED_ON_ALL: usize = 12;

impl Candidate {
    fn new(name: &'static str, numbers: &[f64]) -> Option<Self> {
        let numbers: Vec<f64> = numbers.iter().map(|&number| rounded(number, 9)).collect();
        Some(Self {
            name,
            map: map_of(name, &numbers).filter(Affine::is_usable)?,
            numbers,
        })
    }

    /// The plainest operation for a map that keeps shapes.
    fn naming(map: Affine) -> Option<Self> {
        let degrees = rounded(bearing(map.x), 9);
        let scale = rounded(map.scale(), 9);
        let [x, y] = map.centre();
        let foot = times(map.shift, 0.5);
        match (map.mirrors(), degrees % 360.0 == 0.0, scale == 1.0) {
            (false, true, true) => None,
            (false, false, true) => Self::new(
                "modrotate",
                &[
                    x,
                    y,
                    if degrees > 180.0 {
                        degrees - 360.0
                    } else {
                        degrees
                    },
                ],
            ),
            (false, true, false) => Self::new("modscale", &[x, y, scale, scale]),
            (true, _, true) if distance(map.point(foot), foot) < 1e-6 => Self::new(
                "modmirror",
                &[foot, plus(foot, polar(1000.0, degrees / 2.0))].concat(),
            ),
            _ => Self::new("modtransform", &[map.x, map.y, map.shift].concat()),
        }
    }

    fn key(&self) -> (&'static str, Digest) {
        (self.name, Value::lengths(&self.numbers).digest())
    }

    fn statement(&self, operands: Vec<Value>) -> Statement {
        Statement::new(
            self.name,
            self.numbers
                .iter()
                .copied()
                .map(Value::Length)
                .chain([Value::list(operands)])
                .collect(),
        )
    }
}

impl Moved<'_> {
    fn fits(&self, candidate: &Candidate, comparer: &mut Comparer) -> bool {
        mapped(&self.body, &candidate.map)
            .is_ok_and(|body| comparer.same(&body.value(), self.target))
    }

    /// The plainest first.
    fn candidates(&self) -> Vec<Candidate> {
        let from = landmarks(&self.body);
        let to = landmarks(&self.target_body);
        let Some((&a, &b)) = from
            .first()
            .zip(to.first())
            .filter(|_| from.len() == to.len())
        else {
            return Vec::new();
        };
        let mut found = Vec::from_iter(Candidate::new("modtranslate", &minus(b, a)));
        let farthest = (0..from.len())
            .max_by(|&i, &j| distance(a, from[i]).total_cmp(&distance(a, from[j])))
            .unwrap_or(0);
        if distance(a, from[farthest]) > 1e-6 {
            found.extend([false, true].into_iter().filter_map(|mirrors| {
                Candidate::naming(Affine::similarity(
                    [a, from[farthest]],
                    [b, to[farthest]],
                    mirrors,
                ))
            }));
        }
        found
    }

    /// The control points that moved, if they all moved alike and that explains the change.
    fn stretch(&self, comparer: &mut Comparer) -> Option<(Candidate, Vec<Value>)> {
        let from = control_points(&self.body);
        let to = control_points(&self.target_body);
        let moved: Vec<usize> = (0..from.len().min(to.len()))
            .filter(|&place| distance(from[place], to[place]) > 1e-7)
            .collect();
        let candidate =
            Candidate::new("modtranslate", &minus(to[*moved.first()?], from[moved[0]]))?;
        let points: Vec<(usize, Point)> = moved
            .iter()
            .map(|&place| (place, candidate.map.point(from[place])))
            .collect();
        let operands = moved
            .iter()
            .map(|&place| Value::list([self.id.clone(), Value::Integer(place as i64 + 1)]))
            .collect();
        (&*self.body.class != "DIMENSION"
            && comparer.same(
                &with_control_points(&self.body, &points).value(),
                self.target,
            ))
        .then_some((candidate, operands))
    }
}

/// The plainest transform from one geometry to another: its name, its numbers, and the control
/// points if only some moved.
pub fn transform_between(
    old: &Value,
    new: &Value,
    comparer: &mut Comparer,
) -> Option<(&'static str, Vec<f64>, Vec<i64>)> {
    let entity = Moved {
        id: Value::Null,
        body: Body::read(old)?,
        target: new,
        target_body: Body::read(new)?,
    };
    let whole = entity
        .candidates()
        .into_iter()
        .find(|candidate| entity.fits(candidate, comparer));
    let is_rigid = whole
        .as_ref()
        .is_some_and(|candidate| !matches!(candidate.name, "modscale" | "modtransform"));
    match entity.stretch(comparer).filter(|_| !is_rigid) {
        Some((candidate, points)) => Some((
            candidate.name,
            candidate.numbers,
            points
                .iter()
                .filter_map(|point| Some(point.members().get(1)?.as_number()? as i64))
                .collect(),
        )),
        None => whole.map(|candidate| (candidate.name, candidate.numbers, Vec::new())),
    }
}

/// Transforms that explain as much of a delta as they can. The caller infers the rest.
pub fn transforms(delta: &Delta, new: &Model) -> Vec<Statement> {
    let mut comparer = Comparer::new(&*new.domain);
    let mut changed: Vec<_> = delta
        .iter()
        .filter(|each| each.features.iter().any(|name| &**name == SHAPE))
        .filter_map(|each| each.both())
        .collect();
    changed.sort_by_key(|(before, _)| before.position);
    let read = changed.into_iter().filter_map(|(before, after)| {
        Some(Moved {
            id: Value::Object(before.id.clone()),
            body: Body::of(before)?,
            target: after.get(SHAPE)?,
            target_body: Body::of(after)?,
        })
    });
    let mut open: Vec<Option<Moved>> = read.map(Some).collect();
    let mut suggested: BTreeMap<_, (Candidate, usize, Vec<usize>)> = BTreeMap::new();
    for (place, entity) in open.iter().flatten().enumerate() {
        for (rank, candidate) in entity
            .candidates()
            .into_iter()
            .filter(|candidate| entity.fits(candidate, &mut comparer))
            .enumerate()
        {
            suggested
                .entry(candidate.key())
                .or_insert((candidate, rank, Vec::new()))
                .2
                .push(place);
        }
    }
    let mut suggested: Vec<_> = suggested.into_values().collect();
    suggested.sort_by_key(|(candidate, rank, places)| {
        (
            std::cmp::Reverse(places.len()),
            candidate.name == "modtransform",
            *rank,
            places[0],
        )
    });
    let mut statements = Vec::new();
    for (turn, (candidate, _, own)) in suggested.into_iter().enumerate() {
        let places = if turn < TRIED_ON_ALL {
            (0..open.len()).collect()
        } else {
            own.clone()
        };
        let fitting: Vec<usize> = places
            .into_iter()
            .filter(|&place| {
                open[place].as_ref().is_some_and(|entity| {
                    own.binary_search(&place).is_ok() || entity.fits(&candidate, &mut comparer)
                })
            })
            .collect();
        // Any two lines are similar, so for one entity that says less than a moved end point does.
        let is_rigid = candidate.name != "modtransform" && candidate.name != "modscale";
        let is_stretch = |place: usize, comparer: &mut Comparer| {
            open[place]
                .as_ref()
                .is_some_and(|entity| entity.stretch(comparer).is_some())
        };
        if fitting.len() > 1
            || fitting
                .first()
                .is_some_and(|&only| is_rigid || !is_stretch(only, &mut comparer))
        {
            statements.push(
                candidate.statement(
                    fitting
                        .into_iter()
                        .filter_map(|place| open[place].take())
                        .map(|entity| entity.id)
                        .collect(),
                ),
            );
        }
    }
    let mut stretches: BTreeMap<_, (Candidate, Vec<Value>)> = BTreeMap::new();
    for (candidate, operands) in open
        .iter()
        .flatten()
        .filter_map(|entity| entity.stretch(&mut comparer))
    {
        stretches
            .entry(candidate.key())
            .or_insert((candidate, Vec::new()))
            .1
            .extend(operands);
    }
    statements
        .into_iter()
        .chain(
            stretches
                .into_values()
                .map(|(candidate, operands)| candidate.statement(operands)),
        )
        .collect()
}
