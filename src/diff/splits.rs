//! Removed and added elements that fill the same room: one that was divided, several that were fused,
//! or one that came back under another id.

use std::collections::BTreeSet;

use bincode::{Decode, Encode};
use serde::Serialize;

use super::{Comparison, ObjectName};
use crate::bodies::{Body, Bounds, Meshed};
use crate::model::{Age, Map, Model, Object, Pair, Poid, Set};
use crate::operations::GEOMETRY;

/// How far a piece may stand out of the whole, and an element may be from its likely match, in metres.
const SLACK: f64 = 0.05;
/// The share of the volume that joints between the pieces may take.
const JOINTS: f64 = 0.05;

#[derive(Clone, Debug, Serialize, Encode, Decode)]
pub struct Split {
    pub old: Vec<String>,
    pub new: Vec<String>,
    /// The element that was divided, or that the others were fused into.
    #[serde(skip)]
    pub whole: ObjectName,
}

#[derive(Clone, Debug, Serialize, Encode, Decode)]
pub struct LikelyMatch {
    pub old: ObjectName,
    pub new: ObjectName,
    /// How far their boxes differ, in metres.
    pub deviation: f64,
}

/// A wall may come back as a standard case of one.
fn kind(object: &Object) -> &str {
    object.class().trim_end_matches("StandardCase")
}

/// The removed and added elements that are worth meshing, since there is a counterpart of their kind.
pub fn candidates(
    comparison: &Comparison,
    kept: &BTreeSet<Poid>,
    wants_all: bool,
) -> Pair<BTreeSet<Poid>> {
    let mut lone: Pair<Vec<&Object>> = Pair::default();
    for change in comparison.delta.changed() {
        match (&change.old, &change.new) {
            (Some(old), None) => lone.old.push(old),
            (None, Some(new)) => lone.new.push(new),
            _ => {}
        }
    }
    Pair::from_fn(|age| {
        let edited = kept.iter().filter_map(|id| {
            let change = comparison.delta.get(id)?;
            change
                .new
                .as_deref()
                .filter(|_| change.features.iter().any(|name| &**name == GEOMETRY))
        });
        let kinds: Set<&str> = lone[age.other()]
            .iter()
            .copied()
            .chain(edited)
            .map(kind)
            .collect();
        let wanted = lone[age].iter().filter(|object| {
            object.get(GEOMETRY).is_some() && (wants_all || kinds.contains(kind(object)))
        });
        wanted.map(|object| object.id.clone()).collect()
    })
}

struct Element<'a> {
    object: &'a Object,
    name: ObjectName,
    body: &'a Body,
    bounds: Bounds,
    volume: f64,
}

fn elements<'a>(
    model: &'a Model,
    meshes: &'a Map<Poid, Meshed>,
    ids: impl Iterator<Item = &'a Poid>,
) -> Vec<Element<'a>> {
    let element = |id| {
        let object = model.get(id)?;
        let body = meshes.get(id)?.body()?;
        Some(Element {
            object,
            name: ObjectName::new(model, object, ""),
            body,
            bounds: body.bounds(),
            volume: body.volume(),
        })
    };
    let mut elements: Vec<Element> = ids.filter_map(element).collect();
    elements.sort_by(|a, b| a.bounds.low.x.total_cmp(&b.bounds.low.x));
    elements
}

/// Those of its kind that lie within the box of an element. `others` are sorted as `elements` does.
fn within<'e, 'a>(whole: &Element, others: &'e [Element<'a>]) -> Vec<&'e Element<'a>> {
    let start = others.partition_point(|each| each.bounds.low.x < whole.bounds.low.x - SLACK);
    let near = others[start..]
        .iter()
        .take_while(|each| each.bounds.low.x <= whole.bounds.high.x + SLACK);
    near.filter(|each| {
        kind(each.object) == kind(whole.object) && whole.bounds.holds(&each.bounds, SLACK)
    })
    .collect()
}

/// One piece may keep the id of the whole, so `reshaped` elements count on both sides.
pub fn splits(
    models: Pair<&Model>,
    meshes: &Pair<Map<Poid, Meshed>>,
    lone: &Pair<Vec<Poid>>,
    reshaped: &[Poid],
) -> Vec<Split> {
    let all =
        Pair::from_fn(|age| elements(models[age], &meshes[age], lone[age].iter().chain(reshaped)));
    let mut splits = Vec::new();
    for age in Age::BOTH {
        for whole in &all[age] {
            let frame = &whole.body.frame;
            let own = whole.body.bounds_in(frame);
            let mut pieces = within(whole, &all[age.other()]);
            pieces.retain(|piece| {
                (piece.object.id == whole.object.id || !models[age].contains(&piece.object.id))
                    && own.holds(&piece.body.bounds_in(frame), SLACK)
            });
            let volume: f64 = pieces.iter().map(|piece| piece.volume).sum();
            let is_piece = |piece: &&Element| piece.volume < (1.0 - JOINTS / 5.0) * whole.volume;
            if pieces.len() < 2
                || (volume - whole.volume).abs() > JOINTS * whole.volume
                || !pieces.iter().all(is_piece)
            {
                continue;
            }
            let mut ids: Pair<Vec<String>> = Pair::default();
            ids[age].push(whole.name.id.clone());
            ids[age.other()].extend(pieces.iter().map(|piece| piece.name.id.clone()));
            splits.push(Split {
                old: ids.old,
                new: ids.new,
                whole: whole.name.clone(),
            });
        }
    }
    splits
}

pub fn likely_matches(
    models: Pair<&Model>,
    meshes: &Pair<Map<Poid, Meshed>>,
    lone: &Pair<Vec<Poid>>,
) -> Vec<LikelyMatch> {
    let likely = |(pair, deviation): (Pair<&Object>, f64)| LikelyMatch {
        old: ObjectName::new(models.old, pair.old, ""),
        new: ObjectName::new(models.new, pair.new, ""),
        deviation: crate::geometry::rounded(deviation, 5),
    };
    twins(models, meshes, lone)
        .into_iter()
        .map(likely)
        .collect()
}

/// The removed and added elements that are each other's only counterpart of about their box, and how
/// far those boxes differ.
pub fn twins<'a>(
    models: Pair<&'a Model>,
    meshes: &'a Pair<Map<Poid, Meshed>>,
    lone: &'a Pair<Vec<Poid>>,
) -> Vec<(Pair<&'a Object>, f64)> {
    let all = Pair::from_fn(|age| elements(models[age], &meshes[age], lone[age].iter()));
    let only_twin = |element: &Element, others| {
        // A small part must not be further away than it is large.
        let slack = SLACK.min(element.bounds.size().max() / 2.0);
        let mut twins = within(element, others);
        twins.retain(|twin| twin.bounds.deviation(&element.bounds) <= slack);
        twins.pop().filter(|_| twins.is_empty())
    };
    let likely = |old: &Element<'a>| {
        let new = only_twin(old, &all.new)?;
        let is_mutual = only_twin(new, &all.old)?.object.id == old.object.id;
        is_mutual.then(|| {
            (
                Pair::new(old.object, new.object),
                old.bounds.deviation(&new.bounds),
            )
        })
    };
    all.old.iter().filter_map(likely).collect()
}
