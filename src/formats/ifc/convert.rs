//! Checks a value that a person wrote against the schema, and gives it the form that a file would.

use std::sync::Arc;

use super::domain::Ifc;
use super::read::properties;
use super::schema::{Base, Class, Schema, ValueKind};
use super::tables::{self, MAP, NESTS, PROPERTY_SETS, Treatment, UPWARD};
use crate::error::suggestion;
use crate::model::{CLASS, Converted, Object, Record, Value, deeper, split_property};
use crate::operations::{MATERIAL, TYPE};
use crate::text::some_of;

/// A class that no schema knows is accepted in upper case, as files write it.
pub fn class_name(schema: &Schema, typed: &str) -> Result<String, String> {
    let is_keyword = typed
        .bytes()
        .all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit() || b"_-!".contains(&byte));
    match schema.known_class(typed) {
        Some(class) => Ok(class.name.to_string()),
        None if is_keyword => Ok(typed.to_owned()),
        None => Err(format!(
            "{} has no class `{typed}`{}",
            schema.name,
            suggestion(typed, schema.class_names())
        )),
    }
}

/// Where a property or quantity keeps its value.
pub fn value_slot(class: &Class) -> Option<usize> {
    match &*class.name {
        "IfcPropertySingleValue" | "IfcPropertyEnumeratedValue" | "IfcPropertyListValue" => Some(2),
        _ => class.is_a("IfcPhysicalSimpleQuantity").then_some(3),
    }
}

pub fn feature(
    ifc: &Ifc,
    object: &Object,
    feature: &str,
    value: &Value,
    seen: &mut Converted,
) -> Result<Value, String> {
    let schema = ifc.schema;
    let class = ifc.class_of(object);
    let mut converter = Converter { schema, seen };
    if feature == CLASS {
        return class_name(schema, value.as_text().unwrap_or("?"))
            .map(|name| Value::Symbol(name.into()));
    }
    if let Some((_, property)) = split_property(feature) {
        return match property {
            properties::SETS => Ok(value.clone()),
            _ => converter.property(&properties::unescaped(property), value, object.get(feature)),
        };
    }
    let is_reserved =
        [PROPERTY_SETS, "GlobalId", "OwnerHistory", "AssignedItems"].contains(&feature);
    if let Some(slot) = class.slot(feature).filter(|_| !is_reserved) {
        return converter
            .attribute(class.kind(slot), value)
            .map_err(|wanted| format!("{feature} {wanted}"));
    }
    other_feature(&mut converter, &class, feature, value)
}

/// Converts a feature that is neither an attribute nor a property: a relationship, an attachment or
/// a map.
fn other_feature(
    converter: &mut Converter,
    class: &Class,
    feature: &str,
    value: &Value,
) -> Result<Value, String> {
    let behind =
        tables::class_of_feature(converter.schema, feature).map(|class| tables::treatment(class));
    let converted = converter.normal(value, ValueKind::UNKNOWN, false)?;
    let all_are = |test: fn(&Value) -> bool| {
        !converted.members().is_empty() && converted.members().iter().all(test)
    };
    let (is_valid, wanted) = match behind {
        Some(Treatment::Relationship(relationship)) if relationship.direct.is_some() => {
            // Nested ports have no order, and are a set.
            let is_shaped = match converted {
                Value::Set(_) => true,
                Value::List(_) => tables::stem(feature) == NESTS,
                _ => tables::stem(feature) != NESTS,
            };
            let may_be_record = feature == MATERIAL
                && all_are(|each| matches!(each, Value::Object(_) | Value::Record(_)));
            (
                is_shaped && (may_be_record || all_are(|each| each.as_object().is_some())),
                "the <POID> of an object",
            )
        }
        Some(Treatment::Relationship(_)) => (
            matches!(converted, Value::Set(_)) && all_are(|each| each.as_record().is_some()),
            "a set of records",
        ),
        _ if behind.is_some() || tables::stem(feature) == MAP => {
            (converted.as_record().is_some(), "a record")
        }
        _ if feature == "GlobalId" => return Err("a GlobalId is changed with `modid`".into()),
        _ => {
            let attributes = class.attributes.iter().map(|attribute| &*attribute.name);
            let near = suggestion(
                feature,
                attributes
                    .chain(UPWARD)
                    .chain([TYPE, MATERIAL])
                    .filter(|&name| name != feature),
            );
            return Err(format!(
                "there is no feature `{feature}`, and a property is written `Set.Name`{near}"
            ));
        }
    };
    if is_valid {
        Ok(converted)
    } else {
        Err(format!("{feature} must be {wanted}"))
    }
}

struct Converter<'a> {
    schema: &'static Schema,
    seen: &'a mut Converted,
}

impl Converter<'_> {
    /// The error completes a sentence that starts with the attribute's name.
    fn attribute(&mut self, kind: ValueKind, value: &Value) -> Result<Value, String> {
        if kind.is_collection() {
            let members = value
                .members()
                .iter()
                .map(|member| self.attribute(kind.element(), member));
            let members: Vec<Value> = members.collect::<Result<_, _>>()?;
            return Ok(if kind.is_set() {
                Value::set(members)
            } else {
                Value::list(members)
            });
        }
        let converted = self
            .normal(value, kind, false)
            .map_err(|cause| format!("does not fit: {cause}"))?;
        let wanted = match (kind.base, &converted) {
            (Base::Enumeration(name), _) => {
                let item = converted.as_text().and_then(|text| {
                    self.schema
                        .items(name)
                        .find(|item| item.eq_ignore_ascii_case(text))
                });
                let items = || format!("must be one of {}", some_of(self.schema.items(name), 30));
                return item
                    .map(|item| Value::Symbol(item.into()))
                    .ok_or_else(items);
            }
            (Base::Text, Value::Symbol(text)) => return Ok(Value::Text(text.clone())),
            (Base::Entity(name), Value::Record(record))
                if !self.schema.class(&record.open().class, false).is_a(name) =>
            {
                name
            }
            (Base::Unknown, _)
            | (Base::Text, Value::Text(_))
            | (Base::Real | Base::Length, Value::Real(_) | Value::Length(_))
            | (Base::Integer, Value::Integer(_))
            | (Base::Bool | Base::Logical, Value::Bool(_))
            | (Base::Logical, Value::Symbol(_))
            | (Base::Entity(_), Value::Record(_) | Value::Object(_) | Value::Part(_)) => {
                return Ok(converted);
            }
            (Base::Text, _) => "a text",
            (Base::Real | Base::Length, _) => "a number",
            (Base::Integer, _) => "a whole number",
            (Base::Bool | Base::Logical, _) => "true or false",
            (Base::Entity(name), _) => name,
        };
        Err(format!(
            "must be {}{wanted}",
            if wanted.starts_with("Ifc") { "an " } else { "" }
        ))
    }

    /// A plain value keeps the type, unit and description that the property has.
    fn property(
        &mut self,
        name: &str,
        value: &Value,
        current: Option<&Value>,
    ) -> Result<Value, String> {
        let default = match value {
            Value::Text(_) | Value::Symbol(_) => "IfcLabel",
            Value::Bool(_) => "IfcBoolean",
            Value::Integer(_) => "IfcInteger",
            Value::Real(_) | Value::Length(_) => "IfcReal",
            Value::Typed(_) => return self.normal(value, ValueKind::UNKNOWN, false),
            Value::Record(record) if record.is_from_file() => return Ok(value.clone()),
            Value::Record(record)
                if self
                    .schema
                    .class(&record.open().class, false)
                    .is_any(&["IfcProperty", "IfcPhysicalQuantity"]) =>
            {
                return self.normal(
                    &Value::Record(record.open().with(0, Value::text(name))),
                    ValueKind::UNKNOWN,
                    false,
                );
            }
            _ => {
                return Err(format!(
                    "the property {name} must be a text, a number, true, false or a property \
                     record"
                ));
            }
        };
        match current {
            Some(Value::Typed(typed)) => {
                let converted = self.attribute(self.typed_kind(&typed.0).1, value).ok();
                let kept = converted.map(|converted| Value::typed(typed.0.clone(), converted));
                match kept {
                    None if self.schema.known_class(&typed.0).is_some() => {
                        Err(format!("the quantity {name} must be a number"))
                    }
                    None if value.as_text().is_some()
                        && (typed.1.as_number().is_some() || matches!(typed.1, Value::Bool(_))) =>
                    {
                        Err(format!(
                            "{name} is an {}, and this is a text; write decimals with a point, or \
                             change the type with IfcLabel(\"…\")",
                            typed.0
                        ))
                    }
                    kept => kept.map_or_else(|| self.property(name, value, None), Ok),
                }
            }
            Some(Value::Record(record)) => {
                let fields = record.open();
                let class = self.schema.class(&fields.class, false);
                let Some(slot) = value_slot(&class) else {
                    return self.property(name, value, None);
                };
                let inner = match class.kind(slot).base {
                    Base::Unknown => {
                        self.property(name, value, fields.get(slot).members().first())?
                    }
                    _ => value.clone(),
                };
                let inner = self
                    .attribute(class.kind(slot), &inner)
                    .map_err(|wanted| format!("{name} {wanted}"))?;
                Ok(Value::Record(fields.with(slot, inner)))
            }
            _ => self.property(name, value, Some(&Value::typed(default, Value::Null))),
        }
    }

    /// The proper name of a defined type or a simple quantity, and what it holds.
    fn typed_kind(&self, name: &str) -> (Arc<str>, ValueKind) {
        match self
            .schema
            .known_class(name)
            .filter(|class| class.is_a("IfcPhysicalSimpleQuantity"))
        {
            Some(class) => (class.name.clone(), class.kind(3)),
            None => {
                let defined = self.schema.defined_type(name);
                (defined.name.clone(), defined.kind)
            }
        }
    }

    /// Gives a value the form that it would have if it were read from a file. Fails only if no file
    /// could hold it.
    fn normal(
        &mut self,
        value: &Value,
        kind: ValueKind,
        is_geometry: bool,
    ) -> Result<Value, String> {
        let real = |real: f64| {
            if is_geometry || kind.base == Base::Length {
                Value::Length(real)
            } else {
                Value::Real(real)
            }
        };
        Ok(match value {
            Value::Integer(whole) if matches!(kind.base, Base::Real | Base::Length) => {
                real(*whole as f64)
            }
            Value::Real(number) | Value::Length(number) => real(*number),
            Value::Typed(typed) => {
                let (name, kind) = self.typed_kind(&typed.0);
                Value::typed(name, self.normal(&typed.1, kind, is_geometry)?)
            }
            Value::List(items) | Value::Set(items) => {
                let items = items
                    .iter()
                    .map(|item| deeper(|| self.normal(item, kind.element(), is_geometry)));
                let items: Vec<Value> = items.collect::<Result<_, _>>()?;
                let is_set = if kind.is_collection() {
                    kind.is_set()
                } else {
                    matches!(value, Value::Set(_))
                };
                if is_set {
                    Value::set(items)
                } else {
                    Value::list(items)
                }
            }
            Value::Part(part) if !tables::is_followed(&part.1) => {
                return Err(format!("nothing can follow the feature {}", part.1));
            }
            Value::Record(record) if !record.is_from_file() => Value::Record(self.record(record)?),
            other => other.clone(),
        })
    }

    fn record(&mut self, record: &Record) -> Result<Record, String> {
        if let Some((_, converted)) = self.seen.get(&record.id()) {
            return Ok(converted.clone());
        }
        let fields = record.open();
        let class = self
            .schema
            .class(&class_name(self.schema, &fields.class)?, false);
        let mut normal = |value, kind| deeper(|| self.normal(value, kind, class.is_geometry));
        let values = fields
            .values
            .iter()
            .enumerate()
            .map(|(slot, value)| normal(value, class.kind(slot)));
        let values = values.collect::<Result<_, _>>()?;
        let decorations = fields
            .decorations
            .iter()
            .map(|value| normal(value, ValueKind::UNKNOWN))
            .collect::<Result<_, _>>()?;
        let converted = Record::new(class.name.clone(), values, decorations);
        self.seen
            .insert(record.id(), (record.clone(), converted.clone()));
        Ok(converted)
    }
}
