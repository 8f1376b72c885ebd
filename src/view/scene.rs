//! The shapes of a page. Each is made once, however many versions and steps show it.

use std::io::Write;
use std::sync::Arc;

use base64ct::{Base64, Encoding};

use super::drawing::{Drawing, Flat};
use super::mesh::{self, Solid};
use crate::formats::{Document, Format, HOST};
use crate::geometry::Vector;
use crate::model::{Digest, Encoder, Map, Model, Object, Poid, Value};
use crate::operations::GEOMETRY;
use crate::operations::placement::{PLACEMENT, location};

/// These have a shape, but are no part of what one sees of a building.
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
    Shape(usize),
    /// It has geometry of which no picture could be made.
    Failed,
}

#[derive(Default)]
pub struct Scene {
    shapes: Vec<Shape>,
    known: Map<Digest, Look>,
    /// A point of the first building. Map coordinates are too large for a graphics card's numbers.
    base: Option<Vector>,
}

/// What a value looks like, which takes in the placements and maps that it follows.
fn follow(model: &Model, value: &Value, encoder: &mut Encoder, depth: usize) {
    encoder.value(value);
    value.references(&mut |id, part| {
        if let Some(value) = part
            .and_then(|name| model.feature(id, name))
            .filter(|_| depth < 32)
        {
            let mut inner = Encoder::default();
            follow(model, value, &mut inner, depth + 1);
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
        self.known.insert(
            key,
            if shape.is_some() {
                Look::Shape(self.shapes.len())
            } else {
                Look::Failed
            },
        );
        self.shapes.extend(shape);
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
            // With the id, so that two equal entities can differ in colour.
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
                follow(model, value, &mut encoder, 0);
            }
            encoder.finish()
        };
        let keys: Vec<_> = objects
            .filter(|object| object.get(GEOMETRY).is_some())
            .map(|object| (&**object, key(object)))
            .collect();
        let mut due: Vec<_> = keys
            .iter()
            .filter(|each| !self.known.contains_key(&each.1))
            .collect();
        // Neighbours in a file share most records.
        due.sort_by_key(|each| each.0.position);
        if let Some(records) = (!due.is_empty())
            .then(file)
            .flatten()
            .and_then(|file| file.records())
        {
            let somewhere = || {
                due.iter()
                    .rev()
                    .find_map(|each| location(model, each.0))
                    .unwrap_or_default()
            };
            let base = *self
                .base
                .get_or_insert_with(|| somewhere().map(|each| (each * metres / 1e3).round() * 1e3));
            let elements: Vec<_> = due
                .iter()
                .map(|(object, _)| (&object.key, cuts(object).map(|each| &each.key).collect()))
                .collect();
            for (each, solid) in due
                .iter()
                .zip(mesh::solids(&records, &elements, metres, base))
            {
                self.add(each.1, solid.map(Shape::Solid));
            }
        }
        keys
    }

    /// As `page/geometry.js` reads it: a length, a JSON list of the shapes, then the solids'
    /// numbers; deflated, in Base64.
    pub fn encoded(&self) -> String {
        let mut listed = Vec::new();
        let mut numbers = Vec::new();
        for shape in &self.shapes {
            listed.push(match shape {
                Shape::Flat(flat) => serde_json::json!(flat),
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
                    serde_json::json!([3 * points.len(), 3 * triangles.len(), 2 * edges.len()])
                }
            });
        }
        let mut list = serde_json::to_vec(&listed).unwrap_or_default();
        list.resize(list.len().next_multiple_of(4), b' ');
        let mut packer = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::new(3));
        // Writing to memory cannot fail.
        let _ = [&(list.len() as u32).to_le_bytes()[..], &list, &numbers]
            .iter()
            .try_for_each(|part| packer.write_all(part));
        Base64::encode_string(&packer.finish().unwrap_or_default())
    }
}
