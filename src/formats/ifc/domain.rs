//! What diff, merge and the operations need to know about IFC.

use std::sync::Arc;

use super::schema::{Class, Schema};
use super::tables::{self, Sort, UPWARD};
use super::{blend, clues, fit, mesh, units};
use crate::model::{
    Blend, CLASS, Clue, Domain, Fields, Fitted, Map, Model, NAME, Object, Poid, Role, Value, random,
};
use crate::operations::placement::{self, PLACEMENT};
use crate::operations::{GEOMETRY, TYPE};

pub struct Ifc {
    pub schema: &'static Schema,
    metres: Option<f64>,
    radians: Option<f64>,
}

impl Ifc {
    pub fn new(schema: &'static Schema, objects: &[Object]) -> Self {
        Self {
            schema,
            metres: units::size(objects, "LENGTHUNIT"),
            radians: units::size(objects, "PLANEANGLEUNIT"),
        }
    }

    pub fn class_of(&self, object: &Object) -> Arc<Class> {
        tables::class_of(self.schema, object)
    }
}

impl Domain for Ifc {
    fn class(&self, typed: &str) -> Result<String, String> {
        fit::class_name(self.schema, typed)
    }

    fn fit(
        &self,
        object: &Object,
        feature: &str,
        value: &Value,
        seen: &mut Fitted,
    ) -> Result<Value, String> {
        fit::feature(self, object, feature, value, seen)
    }

    fn is_optional(&self, object: &Object, feature: &str) -> bool {
        let class = self.class_of(object);
        let attribute = class
            .attributes
            .iter()
            .find(|attribute| &*attribute.name == feature);
        feature != CLASS && attribute.is_none_or(|attribute| attribute.is_optional)
    }

    fn role(&self, object: &Object) -> Role {
        tables::role(&self.class_of(object))
    }

    fn is_a(&self, class: &str, ancestor: &str) -> bool {
        self.schema.class(class, false).is_a(ancestor) || class.eq_ignore_ascii_case(ancestor)
    }

    fn name(&self, object: &Object) -> Option<String> {
        let other_name = || match tables::sort(&self.class_of(object)) {
            Sort::Resource(_, naming) => Some(
                naming
                    .iter()
                    .filter_map(|each| object.text(each))
                    .collect::<Vec<_>>()
                    .join("/"),
            ),
            _ => object.text("LongName").map(str::to_owned),
        };
        object.text(NAME).map(str::to_owned).or_else(other_name)
    }

    fn group(&self, model: &Model, object: &Object) -> Option<String> {
        const HIGHEST: usize = 32;
        let parent = |object: &Object| {
            UPWARD
                .iter()
                .find_map(|feature| model.get(object.get(feature)?.as_object()?))
        };
        let mut above = std::iter::successors(parent(object), |each| parent(each)).take(HIGHEST);
        above
            .find(|each| each.class() == "IfcBuildingStorey")
            .map(|storey| self.name(storey).unwrap_or_else(|| model.title(storey)))
    }

    fn field_name(&self, class: &str, index: usize) -> Option<&str> {
        Some(&self.schema.known_class(class)?.attributes.get(index)?.name)
    }

    fn essence(&self, record: &Fields) -> Option<Value> {
        let slot = fit::value_slot(self.schema.known_class(&record.class)?)?;
        Some(match record.get(slot).members() {
            [only] => only.clone(),
            _ => record.get(slot).clone(),
        })
    }

    fn caption(&self, model: &Model, record: &Fields) -> Option<String> {
        let class = self.schema.known_class(&record.class)?;
        let is_about = |name: &str| {
            ["Relating", "Related", "For"]
                .iter()
                .any(|start| name.starts_with(start))
        };
        let slots = || {
            class
                .attributes
                .iter()
                .enumerate()
                .map(|(slot, attribute)| (&*attribute.name, record.get(slot)))
        };
        let about = slots()
            .filter(|(name, _)| is_about(name))
            .find_map(|(_, value)| match value {
                Value::Object(id) => Some(model.title_of(id)),
                Value::Record(inner) => self.caption(model, &inner.open()),
                _ => None,
            });
        let mut names = slots().filter(|(name, _)| {
            name.ends_with("Name") || ["Identification", "ItemReference"].contains(name)
        });
        about.or_else(|| {
            names
                .find_map(|(_, value)| value.as_text().filter(|text| !text.is_empty()))
                .map(|name| format!("\"{name}\""))
        })
    }

    fn canonical(&self, record: &Fields) -> Option<Value> {
        placement::canonical_axes(record)
            .or_else(|| mesh::canonical(self.schema.known_class(&record.class)?, record))
    }

    fn clues(&self, model: &Model, object: &Object) -> Vec<Clue> {
        clues::clues(self, model, object)
    }

    fn volatile_features(&self) -> &'static [(&'static str, &'static str)] {
        &[
            (PLACEMENT, "all but its place"),
            (GEOMETRY, "all but its shape"),
        ]
    }

    fn rests_on(&self, feature: &str) -> bool {
        [tables::HOST, tables::OPENING, TYPE].contains(&feature)
    }

    fn fresh_id(&self, count: u64) -> Poid {
        let salt = crate::model::Digest::of(&[random(0), random(1)].map(u64::to_le_bytes).concat());
        Poid::new(format!("ifc:{}", super::write::new_global_id(salt, count)))
    }

    fn knows_class(&self, class: &str) -> bool {
        self.class(class).is_ok()
    }

    fn is_frame(&self, object: &Object) -> bool {
        object.class() == "IfcProject"
    }

    fn companions(&self, model: &Model) -> Map<Poid, Vec<Poid>> {
        let mut companions: Map<Poid, Vec<Poid>> = Map::default();
        for object in model.objects() {
            let owners = [tables::HOST, tables::PART_OF]
                .into_iter()
                .filter_map(|feature| model.get(object.get(feature)?.as_object()?));
            for owner in owners.filter(|owner| self.is_a(owner.class(), "IfcElement")) {
                companions
                    .entry(owner.id.clone())
                    .or_default()
                    .push(object.id.clone());
            }
        }
        companions
    }

    fn is_hierarchy(&self, feature: &str) -> bool {
        feature == PLACEMENT || feature == tables::NESTS || UPWARD.contains(&feature)
    }

    fn blend(&self, origin: Option<&Value>, ours: &Value, theirs: &Value) -> Option<Blend> {
        blend::blend(self, [origin?, ours, theirs])
    }

    fn metres(&self) -> Option<f64> {
        self.metres
    }

    fn conventions(&self) -> Vec<(&'static str, String)> {
        let units = [
            ("length unit", self.metres, "m"),
            ("angle unit", self.radians, "rad"),
        ];
        let stated = units
            .into_iter()
            .filter_map(|(what, size, base)| Some((what, units::name(size?, base))));
        [("schema", self.schema.name.to_owned())]
            .into_iter()
            .chain(stated)
            .collect()
    }
}
