//! The descriptions that a body follows from, in its own element and in others.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use super::affected::Openings;
use crate::model::{Digest, Model, NAME, Name, Object, Poid, split_property};
use crate::operations::placement::PLACEMENT;
use crate::operations::{CONTAINER, GEOMETRY, MATERIAL, TYPE};

/// A shape names these, but they have no say in its body.
const PRESENTATION: [&str; 4] = [
    "IfcPresentationStyle",
    "IfcPresentationLayerAssignment",
    "IfcRepresentationContext",
    "IfcMaterial",
];

/// A place on one of these follows its placement without naming it.
const POSITIONING: [&str; 2] = ["IfcGrid", "IfcAlignment"];

/// Whether a feature has no say in any body, whichever object has it. A type gives a shape only
/// through maps that the shape names itself.
pub fn is_bodiless(feature: &str) -> bool {
    let labels = [NAME, "Description", "Tag", "LongName", "ProfileName"];
    split_property(feature).is_some()
        || labels.contains(&feature)
        || [CONTAINER, MATERIAL, TYPE].contains(&feature)
}

pub fn is_positioning(model: &Model, object: &Object) -> bool {
    is_any(model, object, &POSITIONING)
}

fn is_any(model: &Model, object: &Object, classes: &[&str]) -> bool {
    let is_a = |class: &&str| model.domain.classes.is_a(object.class(), class);
    classes.iter().any(is_a)
}

/// Features, each with the id of its object.
pub type Features = BTreeSet<(Poid, Name)>;

pub struct Grounds {
    /// Its placement, those of its parents, and its grid or alignment.
    pub place: Features,
    /// Its geometry with the maps and profiles in it, and its openings.
    pub shape: Features,
}

impl Grounds {
    pub fn all(&self) -> impl Iterator<Item = &(Poid, Name)> {
        self.place.iter().chain(&self.shape)
    }
}

/// Finds the grounds of elements in one model.
pub struct Survey<'a> {
    model: &'a Model,
    openings: Openings<'a>,
    positioning: OnceCell<Vec<&'a Object>>,
}

impl<'a> Survey<'a> {
    pub fn new(model: &'a Model) -> Self {
        Self {
            model,
            openings: Openings::new(model),
            positioning: OnceCell::new(),
        }
    }

    pub fn grounds(&self, element: &'a Object) -> Grounds {
        let own = |object: &Object, feature: &str| (object.id.clone(), Name::from(feature));
        let place = self.follow(vec![own(element, PLACEMENT)]);
        let cuts = self.openings.of(element);
        let cuts = cuts.flat_map(|opening| [own(opening, GEOMETRY), own(opening, PLACEMENT)]);
        let shape = self.follow(cuts.chain([own(element, GEOMETRY)]).collect());
        Grounds {
            shape: &shape - &place,
            place,
        }
    }

    /// Equal digests mean equal bodies. Equal bodies may have different digests.
    pub fn digest(&self, elements: impl IntoIterator<Item = &'a Object>) -> Digest {
        let mut features = Features::new();
        for grounds in elements.into_iter().map(|element| self.grounds(element)) {
            features.extend(grounds.all().cloned());
        }
        let metres = self.model.domain.conventions.metres.unwrap_or(1.0);
        let mut bytes = metres.to_le_bytes().to_vec();
        for (id, name) in &features {
            if let Some(value) = self.model.feature(id, name) {
                bytes.extend(Digest::of_reference(id, Some(name)).0);
                bytes.extend(value.digest().0);
            }
        }
        Digest::of(&bytes)
    }

    /// Those of these features that exist, and all that they refer to.
    fn follow(&self, mut open: Vec<(Poid, Name)>) -> Features {
        let mut found = Features::new();
        while let Some((id, name)) = open.pop() {
            let Some(value) = self.model.feature(&id, &name) else {
                continue;
            };
            if !found.insert((id, name.clone())) {
                continue;
            }
            let is_place = &*name == PLACEMENT;
            if is_place && self.model.domain.placing.read(value).is_none() {
                let all = self.positioning().iter();
                open.extend(all.map(|each| (each.id.clone(), PLACEMENT.into())));
            }
            value.references(&mut |id, part| {
                let Some(object) = self.model.get(id) else {
                    return;
                };
                if !is_place && is_any(self.model, object, &PRESENTATION) {
                    return;
                }
                let names: Vec<Name> = match part {
                    Some(name) => vec![name.clone()],
                    None => {
                        let names = object.features().iter().map(|(name, _)| name);
                        names.filter(|name| !is_bodiless(name)).cloned().collect()
                    }
                };
                open.extend(names.into_iter().map(|name| (id.clone(), name)));
            });
        }
        found
    }

    fn positioning(&self) -> &[&'a Object] {
        self.positioning.get_or_init(|| {
            let objects = self.model.objects().map(|object| &**object);
            objects
                .filter(|it| is_positioning(self.model, it))
                .collect()
        })
    }
}
