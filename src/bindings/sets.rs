//! Named sets: the paper's set objects. One binding covers all members, whichever they are at the time.

use super::Place;
use crate::model::{Model, Object, Value};
use crate::operations::TYPE;

#[derive(Clone, Debug, Default)]
pub struct SetDefinition {
    /// Objects that are members as such, and files whose objects are members if they pass the tests.
    pub places: Vec<Place>,
    pub class: Option<String>,
    /// A storey or a layer.
    pub group: Option<String>,
    /// `feature=value`
    pub conditions: Vec<String>,
}

impl SetDefinition {
    pub(super) fn features(&self) -> [(&'static str, Value); 4] {
        let text = |text: &Option<String>| text.as_deref().map_or(Value::Null, Value::text);
        [
            ("places", Value::list(self.places.iter().map(Place::value))),
            ("kind", text(&self.class)),
            ("group", text(&self.group)),
            (
                "conditions",
                Value::list(
                    self.conditions
                        .iter()
                        .map(|condition| Value::text(condition)),
                ),
            ),
        ]
    }

    pub(super) fn read(object: &Object) -> Option<Self> {
        Some(Self {
            places: object
                .get("places")?
                .members()
                .iter()
                .map(Place::read)
                .collect::<Option<_>>()?,
            class: object.text("kind").map(str::to_owned),
            group: object.text("group").map(str::to_owned),
            conditions: object
                .get("conditions")?
                .members()
                .iter()
                .filter_map(Value::as_text)
                .map(str::to_owned)
                .collect(),
        })
    }

    pub fn has_tests(&self) -> bool {
        self.class.is_some() || self.group.is_some() || !self.conditions.is_empty()
    }

    pub fn admits(&self, model: &Model, object: &Object) -> bool {
        self.class
            .as_ref()
            .is_none_or(|class| model.domain.is_a(object.class(), class))
            && self
                .group
                .as_ref()
                .is_none_or(|group| model.domain.group(model, object).as_ref() == Some(group))
            && self
                .conditions
                .iter()
                .all(|condition| holds(model, object, condition))
    }
}

/// An occurrence has its type's value unless it has its own.
fn holds(model: &Model, object: &Object, condition: &str) -> bool {
    let (name, wanted) = condition
        .split_once('=')
        .map_or((condition, ""), |(name, wanted)| {
            (name.trim(), wanted.trim())
        });
    let of_type = || model.get(object.get(TYPE)?.as_object()?)?.lookup(name);
    let Some(value) = object.lookup(name).or_else(of_type) else {
        return false;
    };
    match model.essence(value) {
        Value::Bool(value) => wanted.eq_ignore_ascii_case(&value.to_string()),
        Value::Object(id) => {
            id.bare() == wanted
                || model
                    .get(&id)
                    .and_then(|other| model.domain.name(other))
                    .as_deref()
                    == Some(wanted)
        }
        other => {
            other.as_text() == Some(wanted)
                || other
                    .as_number()
                    .is_some_and(|number| wanted.parse() == Ok(crate::geometry::rounded(number, 9)))
        }
    }
}
