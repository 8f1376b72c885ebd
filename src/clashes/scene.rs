//! The models of one version, in common coordinates.

use std::collections::BTreeSet;
use std::sync::Arc;

use nalgebra::Similarity3;

use super::relations::is_relation;
use super::settings::Subject;
use crate::bodies::{self, Body, Solid};
use crate::formats::Document;
use crate::model::{Delta, Map, Pair, Poid};
use crate::operations::GEOMETRY;

/// The place of a model in its scene, and an id in that model.
pub type Element = (usize, Poid);

/// Scenes that are compared have the same models in the same places, with the same ids.
pub struct Scene(Vec<Option<Placed>>);

struct Placed {
    path: String,
    file: Arc<dyn Document>,
    /// From its own coordinates to the scene's.
    motion: Similarity3<f64>,
}

#[derive(Default)]
pub(super) struct Solids {
    pub meshed: Map<Element, Solid>,
    pub failed: BTreeSet<Element>,
}

impl Scene {
    /// It has the coordinates of the first model with a map conversion. Models without one are taken
    /// to have those too.
    pub fn new(files: Vec<Option<(String, Arc<dyn Document>)>>) -> Self {
        let conversions: Vec<_> = files
            .iter()
            .map(|file| file.as_ref()?.1.map_conversion())
            .collect();
        let first = conversions.iter().flatten().next().copied();
        let placed = files.into_iter().zip(conversions).map(|(file, own)| {
            let (path, file) = file?;
            let motion = match first.zip(own) {
                Some((first, own)) if first != own => first.inverse() * own,
                _ => Similarity3::identity(),
            };
            Some(Placed { path, file, motion })
        });
        Self(placed.collect())
    }

    pub fn file(&self, place: usize) -> Option<&Arc<dyn Document>> {
        Some(&self.0[place].as_ref()?.file)
    }

    fn models(&self) -> impl Iterator<Item = (usize, &Placed)> {
        let all = self.0.iter().enumerate();
        all.filter_map(|(place, placed)| Some((place, placed.as_ref()?)))
    }

    pub(super) fn subject(&self, (place, id): &Element) -> Option<Subject<'_>> {
        let placed = self.0[*place].as_ref()?;
        let model = placed.file.model();
        Some(Subject {
            path: &placed.path,
            model,
            object: model.get(id)?,
        })
    }

    /// All that have geometry.
    pub(super) fn elements(&self) -> impl Iterator<Item = Element> {
        self.models().flat_map(|(place, placed)| {
            let objects = placed.file.model().objects();
            let shaped = objects.filter(|object| object.get(GEOMETRY).is_some());
            shaped.map(move |object| (place, object.id.clone()))
        })
    }

    /// The elements that the other scene lacks, or where it may have another body or relation.
    pub(super) fn differing(&self, other: &Self) -> BTreeSet<Element> {
        let mut found = BTreeSet::new();
        let mut compared = BTreeSet::new();
        for (place, own) in self.models() {
            let others = other.0[place].as_ref();
            let Some(others) = others.filter(|others| others.motion == own.motion) else {
                continue;
            };
            compared.insert(place);
            if Arc::ptr_eq(&own.file, &others.file) {
                continue;
            }
            let models = Pair::new(others.file.model(), own.file.model());
            let delta = Delta::between(models.old, models.new);
            let related = delta.features().filter(|(_, name)| is_relation(name));
            let ids = bodies::maybe_changed(models, &delta).into_iter();
            let ids = ids.chain(related.map(|(id, _)| id.clone()));
            found.extend(ids.map(|id| (place, id)));
        }
        let differs = |element: &Element| {
            let counterpart = other.subject(element);
            !compared.contains(&element.0)
                || found.contains(element)
                || counterpart.is_none_or(|each| each.object.get(GEOMETRY).is_none())
        };
        self.elements().filter(differs).collect()
    }

    pub(super) fn mesh<'e>(&self, elements: impl Iterator<Item = &'e Element>) -> Solids {
        let elements: BTreeSet<_> = elements.collect();
        let mut solids = Solids::default();
        for (place, placed) in self.models() {
            let own = elements.iter().filter(|element| element.0 == place);
            for (id, meshed) in bodies::mesh(&*placed.file, own.map(|element| &element.1)) {
                if let Some(body) = meshed.surface() {
                    let solid = Solid::new(placed.in_scene(body.clone()));
                    solids.meshed.insert((place, id.clone()), solid);
                }
                if meshed.is_broken() {
                    solids.failed.insert((place, id));
                }
            }
        }
        solids
    }
}

impl Placed {
    fn in_scene(&self, body: Arc<Body>) -> Arc<Body> {
        if self.motion == Similarity3::identity() {
            return body;
        }
        Arc::new(Body {
            points: body.points.iter().map(|each| self.motion * each).collect(),
            triangles: body.triangles.clone(),
            frame: self.motion.isometry * body.frame,
        })
    }
}
