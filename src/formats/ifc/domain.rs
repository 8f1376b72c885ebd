//! What diff, merge and the operations need to know about IFC.

use std::sync::Arc;

use super::schema::{Class, Schema};
use super::tables::{self, Treatment, UPWARD};
use super::{clues, convert, measures, mesh, placement, units, words};
use crate::model::{
    CLASS, Classes, Clue, Comparing, Conventions, Converted, Domain, Editing, FieldWords, Fields,
    Links, Map, Measuring, Model, NAME, Object, Pair, Poid, Rescaling, Role, Unit, Value, Wording,
    random,
};
use crate::operations::placement::{PLACEMENT, location};
use crate::operations::{CONTAINER, GEOMETRY, TYPE};

pub struct Ifc {
    pub schema: &'static Schema,
    pub metres: Option<f64>,
    radians: Option<f64>,
    square_metres: Option<f64>,
    cubic_metres: Option<f64>,
}

const LINKS: Links = Links {
    sources: &[tables::HOST, tables::OPENING, TYPE],
    wholes: &UPWARD,
    parts: &[tables::NESTS],
    templates: &[TYPE],
    acyclic: &[
        PLACEMENT,
        CONTAINER,
        tables::PART_OF,
        tables::HOST,
        tables::OPENING,
        tables::NESTED_IN,
    ],
    on_removal: &[],
    companions: openings_and_parts,
    ..Links::NONE
};

pub fn domain(schema: &'static Schema, objects: &[Object]) -> Domain {
    let units = units::of_project(objects);
    let size = |kind: &str| Some(units.iter().find(|unit| unit.kind == kind)?.scale?.size);
    let ifc = Arc::new(Ifc {
        schema,
        metres: size(Unit::LENGTH),
        radians: size("angle"),
        square_metres: size("area"),
        cubic_metres: size("volume"),
    });
    Domain {
        classes: ifc.clone(),
        links: LINKS,
        conventions: Conventions {
            metres: ifc.metres,
            shared: vec![("schema", schema.name.to_owned())],
            units,
            ..Conventions::default()
        },
        comparing: ifc.clone(),
        editing: ifc.clone(),
        placing: Arc::new(placement::Placements),
        merging: Arc::new(super::merging::IfcMerging { schema }),
        wording: ifc.clone(),
        measuring: ifc,
    }
}

fn openings_and_parts(model: &Model) -> Map<Poid, Vec<Poid>> {
    let mut companions: Map<Poid, Vec<Poid>> = Map::default();
    for object in model.objects() {
        let owners = [tables::HOST, tables::PART_OF]
            .into_iter()
            .filter_map(|feature| model.get(object.get(feature)?.as_object()?));
        for owner in owners.filter(|owner| model.domain.classes.is_a(owner.class(), "IfcElement")) {
            companions
                .entry(owner.id.clone())
                .or_default()
                .push(object.id.clone());
        }
    }
    companions
}

impl Ifc {
    pub fn class_of(&self, object: &Object) -> Arc<Class> {
        tables::class_of(self.schema, object)
    }
}

impl Classes for Ifc {
    fn role(&self, object: &Object) -> Role {
        tables::role(&self.class_of(object))
    }

    fn is_a(&self, class: &str, ancestor: &str) -> bool {
        self.schema.class(class, false).is_a(ancestor) || class.eq_ignore_ascii_case(ancestor)
    }

    fn is_defined(&self, class: &str) -> bool {
        self.class_name(class).is_ok()
    }

    fn names(&self) -> Vec<&str> {
        self.schema.class_names().collect()
    }

    fn is_required(&self, object: &Object) -> bool {
        object.class() == "IfcProject"
    }
}

impl Editing for Ifc {
    fn class_name(&self, typed: &str) -> Result<String, String> {
        convert::class_name(self.schema, typed)
    }

    fn convert(
        &self,
        object: &Object,
        feature: &str,
        value: &Value,
        seen: &mut Converted,
    ) -> Result<Value, String> {
        convert::feature(self, object, feature, value, seen)
    }

    fn is_optional(&self, object: &Object, feature: &str) -> bool {
        let class = self.class_of(object);
        let attribute = class
            .attributes
            .iter()
            .find(|attribute| &*attribute.name == feature);
        feature != CLASS && attribute.is_none_or(|attribute| attribute.is_optional)
    }

    fn former_ids(&self, model: &Model) -> Map<Poid, Poid> {
        const DOCUMENT: &str = "ifc:IfcDocumentInformation:";
        let by_name = |document: &Arc<Object>| {
            let former = Poid::new([DOCUMENT, document.text(NAME)?].concat());
            (!model.contains(&former)).then(|| (former, document.id.clone()))
        };
        model.objects_under(DOCUMENT).filter_map(by_name).collect()
    }

    fn fresh_id(&self, count: u64) -> Poid {
        let salt = crate::model::Digest::of(&[random(0), random(1)].map(u64::to_le_bytes).concat());
        Poid::new(format!("ifc:{}", super::write::new_global_id(salt, count)))
    }
}

impl Comparing for Ifc {
    fn canonical(&self, record: &Fields) -> Option<Value> {
        placement::canonical_axes(record)
            .or_else(|| mesh::canonical(self.schema.known_class(&record.class)?, record))
    }

    fn clues(&self, model: &Model, object: &Object) -> Vec<Clue> {
        clues::clues(self, model, object)
    }

    fn holders(&self, model: &Model, held: &[&Object]) -> Map<Poid, Vec<Poid>> {
        clues::holders(self, model, held)
    }

    fn is_container(&self, object: &Object) -> bool {
        clues::is_container(self, object)
    }

    fn is_known_by_name(&self, object: &Object) -> bool {
        !self.class_of(object).is_rooted
    }

    fn volatile_features(&self) -> &'static [(&'static str, &'static str)] {
        &[
            (PLACEMENT, "all but its place"),
            (GEOMETRY, "all but its shape"),
        ]
    }
}

impl Wording for Ifc {
    fn definition_title(&self, record: &Fields) -> Option<String> {
        words::definition_title(self.schema.known_class(&record.class)?, record)
    }

    fn name(&self, object: &Object) -> Option<String> {
        let other_name = || match tables::treatment(&self.class_of(object)) {
            Treatment::Resource(_, naming) => Some(
                naming
                    .iter()
                    .filter_map(|each| object.text(each))
                    .collect::<Vec<_>>()
                    .join("/"),
            ),
            Treatment::Data => {
                let name = object.key.stem().splitn(3, ':').nth(2);
                name.filter(|name| !name.is_empty() && !object.key.stem().ends_with(tables::CYCLE))
                    .map(str::to_owned)
            }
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

    fn field(&self, owner: &str, record: &Fields, index: usize) -> Option<FieldWords> {
        let class = self.schema.known_class(&record.class)?;
        let attribute = &class.attributes.get(index)?.name;
        let has_own_unit = class.is_a("IfcCoordinateOperation") || class.slot("Unit").is_some();
        Some(FieldWords {
            label: words::field_label(&self.schema.class(owner, false), class, attribute)
                .to_owned(),
            is_length: !has_own_unit
                && measures::of_attribute(class, attribute) == Some(Unit::LENGTH),
        })
    }

    fn looks(&self, models: Pair<&Model>, objects: Pair<&Object>) -> Vec<String> {
        super::representations::looks(models, objects)
    }

    fn main_value(&self, record: &Fields) -> Option<Value> {
        let slot = convert::value_slot(self.schema.known_class(&record.class)?)?;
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
            name.ends_with("Name")
                || [
                    "Identification",
                    "ItemReference",
                    "AxisTag",
                    "RepresentationIdentifier",
                ]
                .contains(name)
        });
        about.or_else(|| {
            names
                .find_map(|(_, value)| value.as_text().filter(|text| !text.is_empty()))
                .map(|name| format!("\"{name}\""))
        })
    }
}

impl Measuring for Ifc {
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
                    .or_else(|| Some(self.si_factor(&self.main_value(&fields)?)))
            }
            _ => None,
        };
        factor.unwrap_or(1.0)
    }

    fn rescaled(
        &self,
        object: &Object,
        feature: &str,
        value: &Value,
        rescaling: &mut Rescaling,
    ) -> Option<Value> {
        let kind = measures::of_attribute(&self.class_of(object), feature);
        measures::rescaled(self.schema, value, kind, rescaling)
    }

    fn derived(&self, model: &Model, object: &Object, name: &str) -> Option<Value> {
        match ["X", "Y", "Z"].iter().position(|axis| *axis == name) {
            Some(axis) => Some(Value::Length(location(model, object)?[axis])),
            None => (name == "GlobalId").then(|| Value::text(object.key.bare())),
        }
    }
}
