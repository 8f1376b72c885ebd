//! The shapes of a page. Each is made once, however many versions and steps show it.

use std::io::Write;
use std::sync::Arc;

use base64ct::{Base64, Encoding};
use serde_json::json;

use rayon::prelude::*;

use super::drawing::{Drawing, Flat};
use super::mesh::Solid;
use crate::bodies;
use crate::formats::{Document, Format, HOST};
use crate::geometry::Vector;
use crate::model::{Digest, Encoder, Map, Model, Object, Poid, Value};
use crate::operations::GEOMETRY;
use crate::operations::placement::{PLACEMENT, location};

/// Classes that have a shape, but are not visible parts of a building.
const VOIDS: [&str; 5] = [
    "IfcFeatureElementSubtraction",
    "IfcSpace",
    "IfcSpatialZone",
    "IfcGrid",
    "IfcAnnotation",
];

enum Shape {
    Solid(Solid),
    Flat(Flat),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Look {
    /// An index into the shapes of the scene.
    Shape(usize),
    /// The object has geometry, but it could not be drawn.
    Failed,
}

impl Look {
    pub fn shape(self) -> Option<usize> {
        match self {
            Self::Shape(index) => Some(index),
            Self::Failed => None,
        }
    }
}

#[derive(Default)]
pub struct Scene {
    shapes: Vec<Shape>,
    known: Map<Digest, Look>,
    /// A point near the first building. Solids are measured from it, because map coordinates need
    /// more digits than a graphics card has.
    base: Option<Vector>,
}

/// Hashes a value together with the features that it refers to, such as a parent's placement. If
/// one of those changes, the shape changes too.
fn hash_with_references(model: &Model, value: &Value, encoder: &mut Encoder, depth: usize) {
    encoder.value(value);
    value.references(&mut |id, part| {
        if depth < 32
            && let Some(value) = part.and_then(|name| model.feature(id, name))
        {
            let mut inner = Encoder::default();
            hash_with_references(model, value, &mut inner, depth + 1);
            encoder.reference(inner.finish());
        }
    });
}

pub fn is_void(model: &Model, object: &Object) -> bool {
    VOIDS
        .iter()
        .any(|class| model.domain.classes.is_a(object.class(), class))
}

impl Scene {
    fn add(&mut self, key: Digest, shape: Option<Shape>) {
        let look = match shape {
            Some(shape) => {
                self.shapes.push(shape);
                Look::Shape(self.shapes.len() - 1)
            }
            None => Look::Failed,
        };
        self.known.insert(key, look);
    }

    /// The look of each of these objects that has one. `file` is asked for only if something must
    /// be meshed.
    pub fn looks<'a>(
        &mut self,
        format: Format,
        model: &'a Model,
        objects: impl Iterator<Item = &'a Arc<Object>>,
        file: impl FnOnce() -> Option<Arc<dyn Document>>,
    ) -> Map<Poid, Look> {
        let keys = if format.has_solids() {
            self.building(model, objects, file)
        } else {
            self.drawing(model, objects)
        };
        keys.into_iter()
            .filter_map(|(object, key)| Some((object.id.clone(), *self.known.get(&key)?)))
            .collect()
    }

    fn drawing<'a>(
        &mut self,
        model: &Model,
        objects: impl Iterator<Item = &'a Arc<Object>>,
    ) -> Vec<(&'a Object, Digest)> {
        let drawing = Drawing::new(model);
        let mut keys = Vec::new();
        for object in objects.filter(|object| drawing.shows(object)) {
            let flat = drawing.flat(object);
            // The id is part of the key, so that two equal entities can have different colours.
            let key =
                Digest::of(&serde_json::to_vec(&(object.id.as_str(), &flat)).unwrap_or_default());
            if !self.known.contains_key(&key) {
                self.add(key, flat.map(Shape::Flat));
            }
            keys.push((&**object, key));
        }
        keys
    }

    fn building<'a>(
        &mut self,
        model: &'a Model,
        objects: impl Iterator<Item = &'a Arc<Object>>,
        file: impl FnOnce() -> Option<Arc<dyn Document>>,
    ) -> Vec<(&'a Object, Digest)> {
        let metres = model.domain.conventions.metres.unwrap_or(1.0);
        let mut openings = Map::<&Poid, Vec<&Object>>::default();
        for object in model.objects() {
            if let Some(host) = object.get(HOST).and_then(Value::as_object) {
                openings.entry(host).or_default().push(object);
            }
        }
        let cuts = |object: &Object| openings.get(&object.id).into_iter().flatten().copied();
        let key = |object: &'a Object| {
            let mut encoder = Encoder::default();
            encoder.text(object.id.as_str());
            encoder.real(metres);
            let values = [object]
                .into_iter()
                .chain(cuts(object))
                .flat_map(|each| [each.get(PLACEMENT), each.get(GEOMETRY)]);
            for value in values.flatten() {
                hash_with_references(model, value, &mut encoder, 0);
            }
            encoder.finish()
        };
        let keys: Vec<_> = objects
            .filter(|object| object.get(GEOMETRY).is_some())
            .map(|object| (&**object, key(object)))
            .collect();
        let mut unmeshed: Vec<_> = keys
            .iter()
            .filter(|(_, key)| !self.known.contains_key(key))
            .collect();
        if unmeshed.is_empty() {
            return keys;
        }
        let Some(file) = file() else {
            return keys;
        };

        unmeshed.sort_by_key(|(object, _)| object.position);
        let base = *self.base.get_or_insert_with(|| {
            let point = unmeshed
                .iter()
                .rev()
                .find_map(|(object, _)| location(model, object));
            let to_whole_kilometres = |each: f64| (each * metres / 1e3).round() * 1e3;
            point.unwrap_or_default().map(to_whole_kilometres)
        });
        // The file may have other ids than the model.
        let ids: Map<&Poid, &Poid> = file
            .model()
            .objects()
            .map(|object| (&object.key, &object.id))
            .collect();
        let id = |object: &Object| ids.get(&object.key).copied();
        let bodies = bodies::mesh(&*file, unmeshed.iter().filter_map(|(object, _)| id(object)));
        let solid =
            |(object, _): &&(&Object, Digest)| Solid::of(bodies.get(id(object)?)?.surface()?, base);
        let solids: Vec<_> = unmeshed.par_iter().map(solid).collect();
        for ((_, key), solid) in unmeshed.into_iter().zip(solids) {
            self.add(*key, solid.map(Shape::Solid));
        }
        keys
    }

    /// The shapes as `page/geometry.js` reads them: the length of a JSON list of the shapes, that
    /// list, and the numbers of the solids. The whole is deflated and written in Base64.
    pub fn encoded(&self) -> String {
        let mut listed = Vec::new();
        let mut numbers = Vec::new();
        for shape in &self.shapes {
            listed.push(match shape {
                Shape::Flat(flat) => json!(flat),
                Shape::Solid(Solid {
                    points,
                    triangles,
                    edges,
                }) => {
                    numbers.extend(points.iter().flatten().flat_map(|each| each.to_le_bytes()));
                    numbers.extend(
                        triangles
                            .iter()
                            .flatten()
                            .chain(edges.iter().flatten())
                            .flat_map(|each| each.to_le_bytes()),
                    );
                    json!([3 * points.len(), 3 * triangles.len(), 2 * edges.len()])
                }
            });
        }
        let mut list = serde_json::to_vec(&listed).unwrap_or_default();
        list.resize(list.len().next_multiple_of(4), b' ');
        let mut packer = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::new(3));
        let length = (list.len() as u32).to_le_bytes();
        for part in [&length[..], &list, &numbers] {
            // Writing to memory cannot fail.
            let _ = packer.write_all(part);
        }
        Base64::encode_string(&packer.finish().unwrap_or_default())
    }
}
