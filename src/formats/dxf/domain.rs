//! What diff, merge and the operations need to know about drawings.

use std::sync::Arc;

use super::codes::{GroupType, type_of};
use super::merging::DxfMerging;
use super::tables::{self, COMMON, DICTIONARIES, FIRST_UNITS, IMPLIED, MODERN, UNITS};
use super::{bookkeeping, canonical, constraints, matching, parts, reference, sources};
use crate::error::suggestion;
use crate::model::{
    CLASS, Classes, Comparing, Conventions, Converted, Domain, Editing, FieldWords, Fields,
    Leftovers, Links, Map, Measuring, Model, NAME, Object, OnRemoval, Pair, PartEdit, Poid, Role,
    Value, Wording,
};
use crate::operations::constraints::{CONSTRAINT, VALUE};
use crate::operations::drawing::{
    ASSOCIATION, Body, DEFINITION, DICTIONARY, FILL, LAYER, OWNER, PICTURE, SHAPE, TEXT, check_name,
};
use crate::text;

#[derive(Clone, Copy)]
pub struct Dialect {
    /// R13 or newer.
    pub is_modern: bool,
    /// Whether it is judged by the first reading.
    pub is_first: bool,
}

struct Dxf {
    is_modern: bool,
    is_first: bool,
    next_handle: u64,
}

const LINKS: Links = Links {
    sources: &[ASSOCIATION],
    wholes: &[OWNER, LAYER],
    on_removal: &[(ASSOCIATION, OnRemoval::Clear), (OWNER, OnRemoval::Follow)],
    companions: block_contents,
    further_sources: sources::of_entity,
    rests_on_companions: true,
    file: sources::file_of,
    ..Links::NONE
};

pub fn domain(
    Dialect {
        is_modern,
        is_first,
    }: Dialect,
    header: Option<&Object>,
    highest_handle: Option<u64>,
) -> Domain {
    let code = header.and_then(|header| header.get("$INSUNITS")?.as_number());
    let known = if is_first {
        &UNITS[..FIRST_UNITS]
    } else {
        &UNITS[..]
    };
    let unit = known.iter().find(|row| Some(row.0 as f64) == code);
    let version = if is_modern {
        "R13 or newer"
    } else {
        "R12 or older"
    };
    let mut shared = vec![("DXF version", version.to_owned())];
    let unnamed = code.filter(|_| !is_first).map(|code| match code {
        0.0 => "none".to_owned(),
        _ => format!("number {code}"),
    });
    let name = unit.map(|&(_, _, name)| name.to_owned()).or(unnamed);
    shared.extend(name.map(|name| ("length unit", name)));
    let dxf = Arc::new(Dxf {
        is_modern,
        is_first,
        next_handle: highest_handle.map_or(0x100, |highest| highest.saturating_add(1)),
    });
    Domain {
        classes: Arc::new(DxfClasses),
        links: LINKS,
        conventions: Conventions {
            metres: unit.map(|&(_, metres, _)| metres),
            shared,
            units: Vec::new(),
            ids_are_derived: false,
            keys_are_fixed: true,
        },
        comparing: dxf.clone(),
        merging: Arc::new(DxfMerging),
        wording: dxf.clone(),
        measuring: dxf.clone(),
        ..Domain::new(dxf)
    }
}

/// The entities in each block. Model space and paper space do not count as blocks.
fn block_contents(model: &Model) -> Map<Poid, Vec<Poid>> {
    let mut contents: Map<Poid, Vec<Poid>> = Map::default();
    for object in model.objects() {
        let owner = object
            .get(OWNER)
            .and_then(|owner| model.get(owner.as_object()?));
        if let Some(block) = owner.filter(|owner| !DxfClasses.is_required(owner)) {
            contents
                .entry(block.id.clone())
                .or_default()
                .push(object.id.clone());
        }
    }
    contents
}

const OTHER_FEATURES: [&str; 18] = [
    tables::LAYER_STATES[0].0,
    tables::LAYER_STATES[1].0,
    SHAPE,
    DEFINITION,
    OWNER,
    PICTURE,
    ASSOCIATION,
    FILL,
    DICTIONARY,
    NAME,
    IMPLIED,
    tables::OFF,
    tables::EXTENSION,
    tables::SOLID,
    tables::MEMBERS,
    tables::BLOCK_RECORD,
    tables::ANONYMOUS,
    CLASS,
];

/// Numbers in a drawing are all compared as lengths.
fn as_lengths(value: &Value) -> Value {
    match value {
        Value::Real(number) => Value::Length(*number),
        Value::List(items) => Value::list(
            items
                .iter()
                .map(|item| crate::model::deeper(|| as_lengths(item))),
        ),
        Value::Record(record) if !record.is_from_file() => {
            let fields = record.open();
            Value::record(
                fields.class.clone(),
                fields
                    .values
                    .iter()
                    .map(|field| crate::model::deeper(|| as_lengths(field)))
                    .collect(),
            )
        }
        other => other.clone(),
    }
}

/// An application's record that points at objects. A part of the drawing need not have it.
fn is_data_about_others(object: &Object) -> bool {
    object
        .text(DICTIONARY)
        .is_some_and(|name| !DICTIONARIES.contains(&name))
        && object.get(DEFINITION).is_some_and(Value::has_references)
}

struct DxfClasses;

impl Classes for DxfClasses {
    fn role(&self, object: &Object) -> Role {
        match object.class() {
            _ if object.get(SHAPE).is_some() => Role::Element,
            _ if object.get(IMPLIED).is_some() => Role::Transient,
            "GROUP" | CONSTRAINT => Role::Link,
            _ if is_data_about_others(object) => Role::Link,
            _ => Role::Resource,
        }
    }

    fn names(&self) -> Vec<&str> {
        let old =
            "ARC BLOCK CIRCLE DIMENSION INSERT LAYER LINE POINT POLYLINE SOLID TEXT TRACE 3DFACE";
        old.split(' ').chain(MODERN).collect()
    }

    fn is_required(&self, object: &Object) -> bool {
        let is_space = object.key.as_str().starts_with("dxf:SPACE:");
        is_space
            || (self.role(object) == Role::Resource && object.class() != "BLOCK")
            || object.key.as_str() == "dxf:LAYER:0"
    }
}

/// Converts the value of a feature that the file holds as one group with this code.
fn convert_group(
    object: &Object,
    feature: &str,
    code: i16,
    value: &Value,
) -> Result<Value, String> {
    let is_entity = object.class() != "LAYER" && code != 2 || object.class() == "INSERT";
    let is_name = tables::named_table(object.class(), code, is_entity).is_some();
    match (type_of(code), value) {
        (_, Value::Object(_)) if is_name => Ok(value.clone()),
        _ if feature == LAYER => Err(format!("{LAYER} must be the <POID> of a layer")),
        (_, Value::Integer(colour)) if code == 62 && !(0..=257).contains(colour) => {
            Err(format!("{feature} must be 0 to 257"))
        }
        (_, Value::Text(name)) if feature == NAME => check_name(name).map(|()| value.clone()),
        (GroupType::Text, Value::Text(_)) | (GroupType::Integer(_), Value::Integer(_)) => {
            Ok(value.clone())
        }
        (GroupType::Real, _) => Ok(value
            .as_number()
            .map_or_else(|| as_lengths(value), Value::Length)),
        (GroupType::Integer(_), _) => Err(format!("{feature} must be a whole number")),
        _ => Err(format!("{feature} must be a text")),
    }
}

impl Editing for Dxf {
    fn class_name(&self, typed: &str) -> Result<String, String> {
        let class = typed.to_ascii_uppercase();
        if class.is_empty()
            || !class.bytes().all(|byte| byte.is_ascii_graphic())
            || class.starts_with("IFC")
        {
            return Err(format!("a drawing has no class `{typed}`"));
        }
        if !self.is_modern && MODERN.contains(&class.as_str()) {
            return Err(format!(
                "an R12 drawing cannot hold a {class}; save it as R2000 or newer"
            ));
        }
        Ok(class)
    }

    fn convert(
        &self,
        object: &Object,
        feature: &str,
        value: &Value,
        _: &mut Converted,
    ) -> Result<Value, String> {
        if constraints::is_one(object) && constraints::FEATURES.contains(&feature) {
            return Ok(if feature == VALUE {
                value
                    .as_number()
                    .map_or_else(|| as_lengths(value), Value::Length)
            } else {
                value.clone()
            });
        }
        let fields = || tables::fields(object.class()).iter().chain(&COMMON);
        let is_variable = object.class() == "HEADER"
            && feature.starts_with('$')
            && bookkeeping::of_variable(feature).is_none();
        let setting = reference::variable(feature).filter(|_| is_variable);
        let code = fields()
            .find(|field| field.feature == feature)
            .map(|field| field.code)
            .or(setting.map(|variable| variable.code));
        if let Some(code) = code {
            return convert_group(object, feature, code, value);
        }
        let is_not_groups = || {
            value
                .as_record()
                .is_none_or(|record| !record.is_from_file() && Body::read(value).is_none())
        };
        let has_known_prefix = || {
            is_variable
                || [tables::XDATA, tables::ATTRIBUTE, tables::TABLE_EXTENSION]
                    .iter()
                    .any(|start| feature.starts_with(start))
        };
        match feature {
            CLASS => self
                .class_name(value.as_text().unwrap_or_default())
                .map(|class| Value::Symbol(class.into())),
            SHAPE | DEFINITION if is_not_groups() => Err(format!(
                "{feature} must be a record of groups, such as [record, POINT, [10, [0.0, 0.0]]]"
            )),
            _ if OTHER_FEATURES.contains(&feature) || has_known_prefix() => Ok(as_lengths(value)),
            _ => {
                let known = fields().map(|field| field.feature).chain(OTHER_FEATURES);
                Err(format!(
                    "there is no feature `{feature}`{}",
                    suggestion(feature, known)
                ))
            }
        }
    }

    fn has_whole_entities(&self) -> bool {
        !self.is_first
    }

    fn is_optional(&self, _: &Object, feature: &str) -> bool {
        ![CLASS, SHAPE, LAYER].contains(&feature)
    }

    fn fresh_id(&self, count: u64) -> Poid {
        Poid::new(format!("dxf:{:X}", self.next_handle.saturating_add(count)))
    }

    fn is_serial(&self, id: &Poid) -> bool {
        id.as_str()
            .strip_prefix("dxf:")
            .is_some_and(|rest| !rest.contains(':'))
    }
}

impl Comparing for Dxf {
    fn canonical(&self, record: &Fields) -> Option<Value> {
        if self.is_first {
            canonical::first(record)
        } else {
            canonical::second(record)
        }
    }

    fn pair_leftovers(&self, leftovers: &Leftovers) -> Vec<(Poid, Poid, &'static str)> {
        matching::pairs(leftovers, self.is_first)
    }
}

impl Wording for Dxf {
    fn name(&self, object: &Object) -> Option<String> {
        let text = || {
            object
                .text(TEXT)
                .map(|text| text.chars().take(40).collect())
        };
        object.text(NAME).map(str::to_owned).or_else(text)
    }

    fn group(&self, model: &Model, object: &Object) -> Option<String> {
        let name = |feature| {
            model
                .get(object.get(feature)?.as_object()?)
                .map(|other| self.name(other).unwrap_or_else(|| other.key.to_string()))
        };
        if constraints::is_one(object) {
            return Some("Constraints".into());
        }
        name(OWNER)
            .map(|block| format!("block {block}"))
            .or_else(|| name(LAYER))
    }

    fn field(&self, _: &str, record: &Fields, index: usize) -> Option<FieldWords> {
        parts::field(record, index)
    }

    fn part_edits(&self, feature: &str, values: Pair<&Value>) -> Option<Vec<PartEdit>> {
        parts::edits(Some(feature), values)
    }

    fn caption(&self, _: &Model, record: &Fields) -> Option<String> {
        let points = crate::operations::drawing::control_points(&Body::of_fields(record)?);
        let shown = points
            .iter()
            .map(|point| format!("({}, {})", text::number(point[0]), text::number(point[1])));
        (!points.is_empty()).then(|| format!("at {}", text::some_of(shown, 3)))
    }
}

impl Measuring for Dxf {
    fn derived(&self, _: &Model, object: &Object, name: &str) -> Option<Value> {
        crate::operations::drawing::measure(&Body::of(object)?, name).map(Value::Real)
    }
}
