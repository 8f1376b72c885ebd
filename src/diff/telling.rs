//! A diff as people read it: each object with what happened to it in the building, and how large
//! that is.

use std::collections::BTreeMap;

use super::space::{BodyChange, BodyFate, Space};
use super::wording::class_count;
use super::{FeatureDiff, FileDiff, ObjectDiff, ObjectName};
use crate::geometry::rounded;
use crate::model::{Fate, Map};
use crate::operations::GEOMETRY;
use crate::operations::placement::PLACEMENT;
use crate::text::{self, some_of};

/// One object in the text of a diff.
pub struct Told<'a> {
    pub object: &'a ObjectName,
    pub fate: Fate,
    pub group: Option<&'a str>,
    pub body: Option<&'a BodyChange>,
    /// What became of its body and its looks, in place of the features behind those.
    pub words: Vec<String>,
    pub features: Vec<&'a FeatureDiff>,
}

#[derive(Default)]
pub struct Telling<'a> {
    pub objects: Vec<Told<'a>>,
    /// The elements whose description changed, and whose body did not.
    pub described_anew: Vec<&'a ObjectName>,
}

impl<'a> Telling<'a> {
    /// `objects` are those of the report, perhaps with fewer features. Unless `lists_all`, what only
    /// moved with an element is counted there.
    pub fn new(file: &'a FileDiff, objects: &'a [ObjectDiff], lists_all: bool) -> Self {
        let plain = |object: &'a ObjectDiff| Told {
            object: &object.object,
            fate: object.change,
            group: object.group.as_deref(),
            body: None,
            words: Vec::new(),
            features: object.features.iter().collect(),
        };
        let mut telling = Self {
            objects: objects.iter().map(plain).collect(),
            ..Self::default()
        };
        if let Some(space) = &file.space.0 {
            telling.add_bodies(space);
            telling.add_carried(space, lists_all);
        }
        telling
    }

    fn add_bodies(&mut self, space: &'a Space) {
        let bodies: Map<&str, &BodyChange> = space
            .bodies
            .iter()
            .map(|body| (&*body.object.id, body))
            .collect();
        let looks: Map<&str, &Vec<String>> = space
            .looks
            .iter()
            .map(|(id, words)| (&**id, words))
            .collect();
        let origins: Map<&str, &String> = space
            .origins
            .iter()
            .map(|(id, words)| (&**id, words))
            .collect();
        self.objects.retain_mut(|told| {
            let id = &*told.object.id;
            if let Some(&words) = origins.get(id) {
                told.features.retain(|feature| feature.name != PLACEMENT);
                told.words
                    .extend((!words.is_empty()).then(|| words.clone()));
                self.described_anew
                    .extend(words.is_empty().then_some(told.object));
                return !(told.words.is_empty() && told.features.is_empty());
            }
            told.body = bodies.get(id).copied();
            if told.body.is_none() && !space.same.contains(id) {
                if let Some(&words) = looks.get(id) {
                    told.features.retain(|feature| feature.name != GEOMETRY);
                    told.words.clone_from(words);
                }
                return true;
            }
            let count = told.features.len();
            told.features
                .retain(|feature| ![PLACEMENT, GEOMETRY].contains(&&*feature.name));
            told.words.extend(told.body.map(body_words));
            told.words
                .extend(looks.get(id).into_iter().copied().flatten().cloned());
            if told.words.is_empty() && told.features.len() < count {
                self.described_anew.push(told.object);
            }
            !(told.words.is_empty() && told.features.is_empty())
        });
    }

    /// Bodies can change while no feature of their own does.
    fn add_carried(&mut self, space: &'a Space, lists_all: bool) {
        let places: Map<&str, usize> = self
            .objects
            .iter()
            .map(|told| &*told.object.id)
            .zip(0..)
            .collect();
        let mut loads: BTreeMap<usize, BTreeMap<&str, usize>> = BTreeMap::new();
        for body in space
            .bodies
            .iter()
            .filter(|body| !places.contains_key(&*body.object.id))
        {
            let carrier = body.carrier.as_deref().and_then(|id| places.get(id));
            if let Some(&carrier) = carrier.filter(|_| !lists_all) {
                *loads
                    .entry(carrier)
                    .or_default()
                    .entry(&body.object.class)
                    .or_default() += 1;
                continue;
            }
            let with =
                carrier.map(|&carrier| format!(" with {}", self.objects[carrier].object.title()));
            self.objects.push(Told {
                object: &body.object,
                fate: Fate::Modified,
                group: body.group.as_deref(),
                body: Some(body),
                words: vec![body_words(body) + &with.unwrap_or_default()],
                features: Vec::new(),
            });
        }
        for (carrier, load) in loads {
            let mut load = Vec::from_iter(load);
            // An opening goes without saying where its door is named.
            if load.len() > 1 {
                load.retain(|(class, _)| !class.starts_with("IfcOpening"));
            }
            load.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
            let counts = load.iter().map(|&(class, count)| class_count(count, class));
            self.objects[carrier]
                .words
                .push(format!("carries {}", some_of(counts, 4)));
        }
    }
}

impl Told<'_> {
    /// How far any part of it went, roughly, in metres.
    pub fn extent(&self) -> f64 {
        self.body.map_or(0.0, |body| {
            let [old, new] = body.size;
            let growth = (0..3)
                .map(|axis| (new[axis] - old[axis]).abs())
                .fold(0.0, f64::max);
            let swing = body.turn.abs().to_radians().min(1.0) * new[0].hypot(new[1]) / 2.0;
            let swelling = (body.volume[1] - body.volume[0]).abs() / body.area[0].max(1e-9);
            [length(body.shift), growth, swing, swelling]
                .into_iter()
                .fold(0.0, f64::max)
        })
    }
}

pub fn length(vector: [f64; 3]) -> f64 {
    vector.iter().map(|each| each * each).sum::<f64>().sqrt()
}

/// To a tenth of a millimetre.
pub fn metres(length: f64) -> String {
    text::number(rounded(length, 4) + 0.0)
}

/// Two amounts with three digits, or as many more as tell them apart. `None` if nothing does.
fn amounts([old, new]: [f64; 2]) -> Option<String> {
    let first = (2 - old.max(new).max(1e-9).log10().floor() as i32).max(0);
    let shown = |decimals: i32| [old, new].map(|amount| text::number(rounded(amount, decimals)));
    let [old, new] = (first..first + 3)
        .map(shown)
        .find(|[old, new]| old != new)?;
    Some(format!("{old} → {new}"))
}

pub fn motion(slide: [f64; 3], degrees: f64, is_tilted: bool) -> Vec<String> {
    let slide = slide.map(metres);
    let moved = slide
        .iter()
        .any(|each| each != "0")
        .then(|| format!("moved by ({}) m", slide.join(", ")));
    let turned = match is_tilted {
        true => Some("tilted".to_owned()),
        false => (degrees != 0.0).then(|| format!("turned by {}°", text::number(degrees))),
    };
    moved.into_iter().chain(turned).collect()
}

fn body_words(body: &BodyChange) -> String {
    let motion = motion(body.slide, body.turn, body.is_tilted);
    let mut parts = Vec::from_iter(Some(motion.join(" and ")).filter(|words| !words.is_empty()));
    if body.change == BodyFate::Reshaped {
        parts.extend(growth(body));
    }
    if parts.is_empty() {
        "moved slightly".to_owned()
    } else {
        parts.join(", ")
    }
}

pub fn growth(body: &BodyChange) -> Vec<String> {
    let [old, new] = body.extents;
    let mut level: Vec<usize> = (0..3).filter(|&axis| Some(axis) != body.upright).collect();
    level.sort_by(|&a, &b| old[b].total_cmp(&old[a]));
    let axes = level
        .into_iter()
        .chain(body.upright)
        .zip(["length", "width", "height"]);
    let changed = axes.filter(|&(axis, _)| (old[axis] - new[axis]).abs() > 1e-4);
    let mut parts: Vec<String> = changed
        .map(|(axis, name)| format!("{name} {} → {} m", metres(old[axis]), metres(new[axis])))
        .collect();
    let volume = amounts(body.volume)
        .filter(|_| body.is_closed)
        .map(|amounts| format!("volume {amounts} m³"));
    parts.extend(volume.or_else(|| Some(format!("area {} m²", amounts(body.area)?))));
    if parts.is_empty() {
        parts.push("reshaped at the same size".to_owned());
    }
    parts
}
