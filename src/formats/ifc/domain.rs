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
    square_metres: Option<f64>,
    cubic_metres: Option<f64>,
}

impl Ifc {
    pub fn new(schema: &'static Schema, objects: &[Object]) -> Self {
        Self {
            schema,
            metres: units::size(objects, "LENGTHUNIT"),
            radians: units::size(objects, "PLANEANGLEUNIT"),
            square_metres: units::size(objects, "AREAUNIT"),
            cubic_metres: units::size(objects, "VOLUMEUNIT"),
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

    fn classes(&self) -> Vec<&str> {
        self.schema.class_names().collect()
    }

    fn wholes(&self) -> &'static [&'static str] {
        &UPWARD
    }

    fn parts(&self) -> &'static [&'static str] {
        &[tables::NESTS]
    }

    fn templates(&self) -> &'static [&'static str] {
        &[TYPE]
    }

    fn si_factor(&self, value: &Value) -> f64 {
        let of_type = |name: &str| match name
            .trim_start_matches("IfcQuantity")
            .trim_start_matches("Ifc")
            .trim_end_matches("Measure")
        {
            "Length" | "PositiveLength" | "NonNegativeLength" => self.metres,
            "Area" => self.square_metres,
            "Volume" => self.cubic_metres,
            "PlaneAngle" | "PositivePlaneAngle" => self.radians,
            _ => None,
        };
        let factor = match value {
            Value::Length(_) => self.metres,
            Value::Typed(typed) => of_type(&typed.0),
            Value::List(items) => items.first().map(|first| self.si_factor(first)),
            // A property or a quantity may have a unit of its own.
            Value::Record(record) => {
                let fields = record.open();
                let slot = self
                    .schema
                    .known_class(&fields.class)
                    .and_then(|class| class.slot("Unit"));
                let own = slot
                    .and_then(|slot| units::size_of(fields.get(slot)))
                    .filter(|_| &*fields.class != "IfcQuantityWeight");
                own.or_else(|| of_type(&fields.class))
                    .or_else(|| Some(self.si_factor(&self.essence(&fields)?)))
            }
            _ => None,
        };
        factor.unwrap_or(1.0)
    }

    fn derived(&self, model: &Model, object: &Object, name: &str) -> Option<Value> {
        match ["X", "Y", "Z"].iter().position(|axis| *axis == name) {
            Some(axis) => Some(Value::Length(placement::location(model, object)?[axis])),
            None => (name == "GlobalId").then(|| Value::text(object.key.bare())),
        }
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
