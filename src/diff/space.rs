//! What a change did to the building: which bodies moved, grew, or were divided.
//!
//! It is worked out when a diff is shown, and never stored with a version.

use std::collections::BTreeSet;

use bincode::{Decode, Encode};
use nalgebra::Vector3;
use rayon::prelude::*;
use serde::Serialize;

use super::origins::{self, turn_in_place};
use super::splits::{self, LikelyMatch, Split};
use super::{Comparison, ObjectName, edit_summary};
use crate::bodies::{
    self, Body, Likeness, Meshed, likeness, slide, turn_and_tilt, turn_of_reshaped,
};
use crate::geometry::rounded;
use crate::model::{Age, Fate, Map, Model, Object, Pair, Poid, Value};
use crate::operations::GEOMETRY;
use crate::operations::placement::PLACEMENT;

#[derive(Clone, Debug, Default, Serialize, Encode, Decode)]
pub struct Space {
    pub bodies: Vec<BodyChange>,
    pub splits: Vec<Split>,
    /// Removed and added elements that stand in one place.
    pub likely_matches: Vec<LikelyMatch>,
    /// The ids of the elements whose bodies were compared and are the same.
    #[serde(skip)]
    pub same: BTreeSet<String>,
    /// Those that could not be meshed, or only in part.
    pub unmeshed: Vec<ObjectName>,
    /// By id, what changed about a shape besides its body, such as "colour".
    #[serde(skip)]
    pub looks: Vec<(String, Vec<String>)>,
    #[serde(skip)]
    pub amounts: Vec<Amounts>,
    /// By id, how what has no shape went in the building, if its placement changed.
    #[serde(skip)]
    pub origins: Vec<(String, String)>,
}

/// What an added or removed element measures.
#[derive(Clone, Debug, Encode, Decode)]
pub struct Amounts {
    pub id: String,
    /// A modified element counts as added or removed if its shape is.
    pub fate: Fate,
    pub volume: f64,
    pub area: f64,
}

#[derive(Clone, Copy, PartialEq, Encode)]
pub struct Measuring {
    /// Bodies within this many metres are the same.
    pub tolerance: f64,
    /// Whether to mesh all added and removed elements, for their amounts.
    pub sums_up: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Encode, Decode)]
#[serde(rename_all = "lowercase")]
pub enum BodyFate {
    Moved,
    Reshaped,
}

/// Pairs are before and after. All is in metres.
#[derive(Clone, Debug, Serialize, Encode, Decode)]
pub struct BodyChange {
    #[serde(flatten)]
    pub object: ObjectName,
    pub change: BodyFate,
    /// Its storey.
    pub group: Option<String>,
    /// That of the centre of its box.
    pub shift: [f64; 3],
    /// About the vertical, in degrees.
    pub turn: f64,
    pub is_tilted: bool,
    /// Along its own axes.
    pub size: [[f64; 3]; 2],
    pub volume: [f64; 2],
    pub area: [f64; 2],
    /// The id of the element that it only moved with.
    pub carrier: Option<String>,
    /// Both sizes along the axes that it had, unless it was turned.
    #[serde(skip)]
    pub extents: [[f64; 3]; 2],
    /// Whether it has a volume.
    #[serde(skip)]
    pub is_closed: bool,
    /// Which of those axes is the upright one, if any is.
    #[serde(skip)]
    pub upright: Option<usize>,
    /// How far it moved apart from growing.
    #[serde(skip)]
    pub slide: [f64; 3],
}

/// Single precision leaves noise beyond these digits.
fn tidy(vector: Vector3<f64>) -> [f64; 3] {
    vector.map(|each| rounded(each, 5) + 0.0).into()
}

impl Space {
    pub fn new(comparison: &Comparison, measuring: Measuring) -> Self {
        let models = Pair::new(&comparison.old, &comparison.new);
        let ids = bodies::maybe_changed(models, &comparison.delta);
        let mut lone = splits::candidates(comparison, &ids, measuring.sums_up);
        for (old, new) in comparison
            .delta
            .changed()
            .filter_map(|it| it.both())
            .filter(|_| measuring.sums_up)
        {
            match (old.get(GEOMETRY), new.get(GEOMETRY)) {
                (Some(_), None) => lone.old.extend([old.id.clone()]),
                (None, Some(_)) => lone.new.extend([new.id.clone()]),
                _ => {}
            }
        }
        Self::of(comparison, &ids, lone, measuring)
    }

    /// For the summary of a commit or a merge, which must not wait for many meshes.
    pub fn if_small(comparison: &Comparison, tolerance: f64) -> Option<Self> {
        const MOST_ELEMENTS: usize = 200;
        let models = Pair::new(&comparison.old, &comparison.new);
        let ids = bodies::maybe_changed(models, &comparison.delta);
        let lone = splits::candidates(comparison, &ids, false);
        let measuring = Measuring {
            tolerance,
            sums_up: false,
        };
        (ids.len() + lone.old.len() + lone.new.len() <= MOST_ELEMENTS)
            .then(|| Self::of(comparison, &ids, lone, measuring))
    }

    /// `ids` are the elements of both versions to compare, and `lone` those of one to measure.
    fn of(
        comparison: &Comparison,
        ids: &BTreeSet<Poid>,
        lone: Pair<BTreeSet<Poid>>,
        Measuring { tolerance, sums_up }: Measuring,
    ) -> Self {
        let models = Pair::new(&comparison.old, &comparison.new);
        let wanted = |age: Age| ids.iter().chain(&lone[age]);
        let meshes = Pair::from_fn(|age| {
            let file = comparison.files[age].as_deref();
            file.map(|file| bodies::mesh(file, wanted(age)))
                .unwrap_or_default()
        });
        let compare = |id| {
            let bodies = Pair::new(
                meshes.old.get(id)?.surface()?,
                meshes.new.get(id)?.surface()?,
            )
            .map(|body| &**body);
            Some((id, (bodies, likeness(bodies, tolerance))))
        };
        let compared: Vec<_> = ids.par_iter().filter_map(compare).collect();
        let compared: Map<&Poid, (Pair<&Body>, Likeness)> = compared.into_iter().collect();
        let mut space = Self::default();
        let mut reshaped = Vec::new();
        for object in ids.iter().filter_map(|id| models.new.get(id)) {
            let id = &object.id;
            let name = ObjectName::new(models.new, object, "");
            let is_broken = meshes
                .iter()
                .any(|meshes| meshes.get(id).is_some_and(Meshed::is_broken));
            space.unmeshed.extend(is_broken.then(|| name.clone()));
            let Some(&(bodies, likeness)) = compared.get(id) else {
                let words = (!is_broken).then(|| outline(comparison, id)).flatten();
                space
                    .looks
                    .extend(words.map(|words| (name.id, vec![words])));
                continue;
            };
            if is_broken && matches!(likeness, Likeness::Same) {
                continue;
            }
            space
                .looks
                .extend(looks(comparison, id).map(|words| (name.id.clone(), words)));
            match likeness {
                Likeness::Same => {
                    let turn = turn_in_place(models, id, bodies.map(|body| body.frame), tolerance);
                    space
                        .looks
                        .extend(turn.map(|words| (name.id.clone(), vec![words])));
                    space.same.insert(name.id);
                    continue;
                }
                Likeness::Reshaped => reshaped.push(id.clone()),
                Likeness::Moved(_) => {}
            }
            space.bodies.push(BodyChange {
                group: models.new.domain.wording.group(models.new, object),
                carrier: carrier(comparison, object)
                    .filter(|_| matches!(likeness, Likeness::Moved(_))),
                ..BodyChange::new(name, bodies, likeness, tolerance)
            });
        }
        let carriers = space
            .bodies
            .iter()
            .filter_map(|body| body.carrier.as_deref())
            .collect();
        space.origins = origins::of_containers(comparison, &carriers, &space.same, tolerance);
        let lone = lone.map(Vec::from_iter);
        for (age, fate) in [(Age::Old, Fate::Removed), (Age::New, Fate::Added)] {
            for object in lone[age]
                .iter()
                .filter_map(|id| models[age].get(id))
                .filter(|_| sums_up)
            {
                let name = ObjectName::new(models[age], object, "");
                match meshes[age].get(&object.id) {
                    Some(Meshed::Solid(body)) => space.amounts.push(Amounts {
                        id: name.id,
                        fate,
                        volume: if body.is_closed() { body.volume() } else { 0.0 },
                        area: body.area(),
                    }),
                    Some(meshed) if meshed.is_broken() => space.unmeshed.push(name),
                    _ => {}
                }
            }
        }
        space.splits = splits::splits(models, &meshes, &lone, &reshaped);
        space.likely_matches = splits::likely_matches(models, &meshes, &lone);
        space
    }
}

pub fn looks(comparison: &Comparison, id: &Poid) -> Option<Vec<String>> {
    let (old, new) = comparison.delta.get(id)?.both()?;
    let models = Pair::new(&comparison.old, &comparison.new);
    Some(
        comparison
            .new
            .domain
            .wording
            .looks(models, Pair::new(old, new)),
    )
    .filter(|words| !words.is_empty())
}

/// What became of a shape that has no surface, such as an axis.
fn outline(comparison: &Comparison, id: &Poid) -> Option<String> {
    let change = comparison
        .delta
        .get(id)
        .filter(|change| change.features.iter().any(|name| &**name == GEOMETRY))?;
    let (old, new) = change.both()?;
    let models = Pair::new(&comparison.old, &comparison.new);
    let shapes = Pair::new(old.get(GEOMETRY)?, new.get(GEOMETRY)?);
    let is_comparable =
        models.old.domain.conventions.metres == models.new.domain.conventions.metres;
    is_comparable.then(|| edit_summary(models, new.class(), GEOMETRY, shapes))
}

/// The nearest element above an object whose placement changed, if the object's own did not.
fn carrier(comparison: &Comparison, object: &Object) -> Option<String> {
    const LONGEST_CHAIN: usize = 100;
    let model: &Model = &comparison.new;
    let has_changed = |object: &Object, feature: &str| {
        let change = comparison.delta.get(&object.id);
        change.is_some_and(|change| {
            change.fate() == Fate::Modified && change.features.iter().any(|name| &**name == feature)
        })
    };
    let parent = |object: &&Object| match model.domain.placing.read(object.get(PLACEMENT)?)?.parent
    {
        Value::Part(part) => model.get(&part.0).map(|parent| &**parent),
        _ => None,
    };
    let mut above = std::iter::successors(Some(object), parent).take(LONGEST_CHAIN);
    let moved = above.find(|each| has_changed(each, PLACEMENT))?;
    (moved.id != object.id && !has_changed(object, GEOMETRY)).then(|| moved.key.bare().to_owned())
}

impl BodyChange {
    pub fn new(
        object: ObjectName,
        bodies: Pair<&Body>,
        likeness: Likeness,
        tolerance: f64,
    ) -> Self {
        let Pair { old, new } = bodies;
        let shift = new.bounds().centre() - old.bounds().centre();
        let (change, rotation, slide) = match likeness {
            Likeness::Moved(motion) => (BodyFate::Moved, motion.rotation, shift),
            _ => (
                BodyFate::Reshaped,
                turn_of_reshaped(bodies),
                slide(bodies, tolerance),
            ),
        };
        let (turn, is_tilted) = turn_and_tilt(rotation);
        let both = |measure: fn(&Body) -> f64| [old, new].map(|body| significant(measure(body)));
        Self {
            object,
            change,
            group: None,
            shift: tidy(shift),
            turn,
            is_tilted,
            size: [old, new].map(|body| tidy(body.size())),
            volume: both(Body::volume),
            area: both(Body::area),
            carrier: None,
            extents: [old.size(), new.bounds_in(&(rotation * old.frame)).size()].map(tidy),
            is_closed: bodies.iter().all(|body| body.is_closed()),
            upright: (0..3).find(|&axis| (old.frame * Vector3::ith(axis, 1.0)).z.abs() > 0.999),
            slide: tidy(slide),
        }
    }
}

/// Six digits.
fn significant(amount: f64) -> f64 {
    rounded(amount, (5 - amount.max(1e-9).log10().floor() as i32).max(0))
}
