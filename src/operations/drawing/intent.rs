//! Recognises one translation, rotation, mirror or scale in the new geometry of many entities.

use std::collections::BTreeMap;

use super::{Body, SHAPE, control_points, landmarks, mapped_whole, with_control_points};
use crate::geometry::{Affine, Point, bearing, distance, minus, plus, polar, rounded, times};
use crate::language::Statement;
use crate::model::{Comparer, Delta, Digest, Model, Value};
use crate::operations::transform::map_of;

/// A transform without its operands.
#[derive(Clone)]
struct Transform {
    name: &'static str,
    numbers: Vec<f64>,
    map: Affine,
}

struct ChangedEntity<'a> {
    id: Value,
    body: Body,
    target: &'a Value,
    target_body: Body,
}

/// This many of the most common transforms are tried on every entity. An entity with one point,
/// such as a circle, suggests only a translation, although it may be part of a rotation.
const TRIED_ON_ALL: usize = 12;

impl Transform {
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

    fn is_rigid(&self) -> bool {
        !matches!(self.name, "modscale" | "modtransform")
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

impl ChangedEntity<'_> {
    fn is_explained_by(&self, candidate: &Transform, comparer: &mut Comparer) -> bool {
        mapped_whole(&self.body, &candidate.map)
            .is_ok_and(|body| comparer.same(&body.value(), self.target))
    }

    /// The plainest first.
    fn candidates(&self) -> Vec<Transform> {
        let from = landmarks(&self.body);
        let to = landmarks(&self.target_body);
        let Some((&a, &b)) = from
            .first()
            .zip(to.first())
            .filter(|_| from.len() == to.len())
        else {
            return Vec::new();
        };
        let mut found = Vec::from_iter(Transform::new("modtranslate", &minus(b, a)));
        let farthest = (0..from.len())
            .max_by(|&i, &j| distance(a, from[i]).total_cmp(&distance(a, from[j])))
            .unwrap_or(0);
        if distance(a, from[farthest]) > 1e-6 {
            found.extend([false, true].into_iter().filter_map(|mirrors| {
                Transform::naming(Affine::similarity(
                    [a, from[farthest]],
                    [b, to[farthest]],
                    mirrors,
                ))
            }));
        }
        found
    }

    /// The control points that moved, if they all moved alike and that explains the change.
    fn stretch(&self, comparer: &mut Comparer) -> Option<(Transform, Vec<Value>)> {
        let from = control_points(&self.body);
        let to = control_points(&self.target_body);
        let moved: Vec<usize> = (0..from.len().min(to.len()))
            .filter(|&place| distance(from[place], to[place]) > 1e-7)
            .collect();
        let candidate =
            Transform::new("modtranslate", &minus(to[*moved.first()?], from[moved[0]]))?;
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
    let entity = ChangedEntity {
        id: Value::Null,
        body: Body::read(old)?,
        target: new,
        target_body: Body::read(new)?,
    };
    let whole = entity
        .candidates()
        .into_iter()
        .find(|candidate| entity.is_explained_by(candidate, comparer));
    let is_rigid = whole.as_ref().is_some_and(Transform::is_rigid);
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
    let mut comparer = Comparer::new(&new.domain);
    let mut changed: Vec<_> = delta
        .iter()
        .filter(|each| each.features.iter().any(|name| &**name == SHAPE))
        .filter_map(|each| each.both())
        .collect();
    changed.sort_by_key(|(before, _)| before.position);
    let read = changed.into_iter().filter_map(|(before, after)| {
        Some(ChangedEntity {
            id: Value::Object(before.id.clone()),
            body: Body::of(before)?,
            target: after.get(SHAPE)?,
            target_body: Body::of(after)?,
        })
    });
    let entities: Vec<ChangedEntity> = read.collect();
    let suggestions = suggestions(&entities, &mut comparer);
    // An entity is taken out once a transform explains it.
    let mut open: Vec<Option<ChangedEntity>> = entities.into_iter().map(Some).collect();
    let mut statements = Vec::new();
    for (turn, Suggestion { transform, by, .. }) in suggestions.into_iter().enumerate() {
        let mut places = if turn < TRIED_ON_ALL {
            (0..open.len()).collect()
        } else {
            by.clone()
        };
        places.retain(|place| {
            open[*place].as_ref().is_some_and(|entity| {
                by.binary_search(place).is_ok() || entity.is_explained_by(&transform, &mut comparer)
            })
        });
        let is_useful = match places[..] {
            [] => false,
            // Some scaling turns any line into any other. For a single entity, a moved control
            // point is the better explanation.
            [only] if !transform.is_rigid() => open[only]
                .as_ref()
                .is_none_or(|entity| entity.stretch(&mut comparer).is_none()),
            _ => true,
        };
        if is_useful {
            let explained = places.into_iter().filter_map(|place| open[place].take());
            statements.push(transform.statement(explained.map(|entity| entity.id).collect()));
        }
    }
    statements.extend(stretches(open.iter().flatten(), &mut comparer));
    statements
}

/// A transform that explains at least one entity.
struct Suggestion {
    transform: Transform,
    /// Its place among the transforms that explain the first of those entities. 0 is the plainest.
    rank: usize,
    /// The indexes of the entities that suggest it, in rising order.
    by: Vec<usize>,
}

/// Those that most entities suggest come first.
fn suggestions(entities: &[ChangedEntity], comparer: &mut Comparer) -> Vec<Suggestion> {
    let mut by_key = BTreeMap::new();
    for (place, entity) in entities.iter().enumerate() {
        let mut transforms = entity.candidates();
        transforms.retain(|transform| entity.is_explained_by(transform, comparer));
        for (rank, transform) in transforms.into_iter().enumerate() {
            let suggestion = by_key.entry(transform.key()).or_insert(Suggestion {
                transform,
                rank,
                by: Vec::new(),
            });
            suggestion.by.push(place);
        }
    }
    let mut suggestions: Vec<Suggestion> = by_key.into_values().collect();
    suggestions.sort_by_key(
        |Suggestion {
             transform,
             rank,
             by,
         }| {
            (
                std::cmp::Reverse(by.len()),
                transform.name == "modtransform",
                *rank,
                by[0],
            )
        },
    );
    suggestions
}

/// One `modtranslate` for all control points that moved alike.
fn stretches<'a>(
    entities: impl Iterator<Item = &'a ChangedEntity<'a>>,
    comparer: &mut Comparer,
) -> Vec<Statement> {
    let mut by_key = BTreeMap::new();
    for (transform, points) in entities.filter_map(|entity| entity.stretch(comparer)) {
        let (_, operands) = by_key
            .entry(transform.key())
            .or_insert((transform, Vec::new()));
        operands.extend(points);
    }
    by_key
        .into_values()
        .map(|(transform, operands)| transform.statement(operands))
        .collect()
}
