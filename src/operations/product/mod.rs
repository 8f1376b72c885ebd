//! Weiß's product configurator: types, their prototypes, and configurations of parts.
//!
//! A part names what it is a part of, so that two planners can add and remove parts of one whole.

mod catalogue;
mod merging;
mod parts;
mod views;

pub(super) use catalogue::TABLE as CATALOGUE_TABLE;
pub use catalogue::{USE_CATALOGUE, with_catalogue};
pub use merging::pass_keys_down;
pub(super) use parts::TABLE as PARTS_TABLE;
pub use views::{BillRow, bill, origin_of, rules_of, sources_of, uses};

use crate::error::suggestion;
use crate::model::{Map, Model, NAME, Name, Object, Poid, Value};

/// Classes. The first two are also the features that name such an object.
pub const TYPE: &str = "Type";
pub const PROTOTYPE: &str = "Prototype";
pub const PART: &str = "Part";
pub const RULE: &str = "Rule";

pub const PART_OF: &str = "PartOf";
pub const EXPRESSION: &str = "Expression";
/// The types or parts that a rule is about.
pub const UNITS: &str = "Units";
/// An object counts as in use while one of these features refers to it.
pub const USES: [&str; 2] = [PART_OF, UNITS];
/// The names of the attributes by which a part finds its whole.
const KEYS: &str = "Keys";
/// The file that an entry was copied from.
const CATALOGUE: &str = "Catalogue";
const ATTRIBUTE: &str = "Attributes.";

fn of_class<'m>(model: &'m Model, class: &'static str) -> impl Iterator<Item = &'m Object> + Clone {
    let mut all: Vec<&Object> = model
        .objects()
        .filter(|object| object.class() == class)
        .map(|object| &**object)
        .collect();
    all.sort_by_key(|object| object.position);
    all.into_iter()
}

fn named<'m>(model: &'m Model, classes: &[&'static str], name: &str) -> Result<&'m Object, String> {
    let all = || {
        classes.iter().flat_map(|class| {
            model
                .objects()
                .filter(move |object| object.class() == *class)
        })
    };
    all()
        .find(|object| object.text(NAME) == Some(name))
        .map(|object| &**object)
        .ok_or_else(|| {
            let near = suggestion(name, all().filter_map(|object| object.text(NAME)));
            format!(
                "there is no {} \"{name}\"{near}",
                classes.join(" or ").to_lowercase()
            )
        })
}

fn linked<'m>(
    model: &'m Model,
    object: &'m Object,
    feature: &str,
) -> impl Iterator<Item = &'m Object> + use<'m> {
    let members = object.get(feature).map(Value::members).unwrap_or_default();
    members
        .iter()
        .filter_map(|member| Some(&**model.get(member.as_object()?)?))
}

/// The object, its prototype and its type.
fn lineage<'m>(model: &'m Model, object: &'m Object) -> impl Iterator<Item = &'m Object> {
    [object]
        .into_iter()
        .chain(linked(model, object, PROTOTYPE))
        .chain(linked(model, object, TYPE))
}

fn attribute<'m>(model: &'m Model, object: &'m Object, name: &str) -> Option<&'m Value> {
    let feature = attribute_feature(name);
    lineage(model, object).find_map(|each| each.get(&feature))
}

fn attribute_feature(name: &str) -> Name {
    format!("{ATTRIBUTE}{name}").into()
}

fn keys<'m>(model: &'m Model, object: &'m Object) -> std::collections::BTreeSet<&'m str> {
    lineage(model, object)
        .filter_map(|each| each.get(KEYS))
        .flat_map(Value::members)
        .filter_map(Value::as_text)
        .collect()
}

fn type_id(object: &Object) -> Option<&Poid> {
    object.get(TYPE)?.as_object()
}

fn references<'a>(objects: impl IntoIterator<Item = &'a Object>) -> Value {
    let members: Vec<Value> = objects
        .into_iter()
        .map(|object| Value::Object(object.id.clone()))
        .collect();
    if members.is_empty() {
        Value::Null
    } else {
        Value::set(members)
    }
}

/// Numbers are kept as reals, so that `2` and `2.0` are one value.
fn plain(value: &Value) -> Value {
    value.as_number().map_or_else(|| value.clone(), Value::Real)
}

/// A new object with attributes from pairs such as `["$xLinks", 0]`, in which `$` marks a key.
fn unit(id: &Poid, class: &str, name: &str, pairs: &Value) -> Result<Object, String> {
    if name.trim().is_empty() {
        return Err("the name is empty".into());
    }
    let mut features = Map::from_iter([(Name::from(NAME), Value::text(name))]);
    let mut keys = Vec::new();
    for pair in pairs.members() {
        let (typed, value) = match pair.members() {
            [Value::Text(name), value] => (name, plain(value)),
            [Value::Text(name)] if name.starts_with('$') => (name, Value::Null),
            _ => {
                return Err(
                    "each attribute must be a pair such as [\"width\", 0.73]; \"$\" before its \
                     name makes it a key"
                        .into(),
                );
            }
        };
        let key = typed.strip_prefix('$');
        if let Some(key) = key {
            keys.push(Value::text(key));
        }
        let name = key.unwrap_or(typed);
        if features.insert(attribute_feature(name), value).is_some() {
            return Err(format!("the attribute \"{name}\" is given twice"));
        }
    }
    if !keys.is_empty() {
        features.insert(KEYS.into(), Value::set(keys));
    }
    Ok(Object::new(
        id.clone(),
        class.into(),
        features.into_iter().collect(),
    ))
}

fn require_poml(model: &Model) -> Result<(), String> {
    if model.domain.editing.class_name(PART).as_deref() == Ok(PART) {
        Ok(())
    } else {
        Err("only a .poml model can hold types and parts".into())
    }
}
