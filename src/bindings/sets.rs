//! Named sets, which the paper calls set objects. One binding to a set covers all its members, also
//! those that join later.

use std::collections::BTreeSet;

use super::NamedSubject;
use crate::error::suggestion;
use crate::formats::spellings;
use crate::model::{Model, Object, Value, split_property};
use crate::operations::TYPE;
use crate::text::some_of;

#[derive(Clone, Debug, Default)]
pub struct SetDefinition {
    /// An object listed here is a member. For a file, the members are those of its objects that
    /// pass the tests below, or the whole file if there are no tests.
    pub places: Vec<NamedSubject>,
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
            (
                "places",
                Value::list(self.places.iter().map(NamedSubject::value)),
            ),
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
                .map(NamedSubject::read)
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

    /// Fails if a test names something that none of the models has. Otherwise a mistyped name would
    /// silently give an empty set.
    pub fn check(&self, models: &[&Model]) -> Result<(), String> {
        let objects = || {
            models
                .iter()
                .flat_map(|&model| model.objects().map(move |object| (model, object)))
        };
        if let Some(class) = &self.class
            && !objects().any(|(model, object)| {
                model.domain.classes.is_defined(class)
                    || model.domain.classes.is_a(object.class(), class)
            })
        {
            let classes: BTreeSet<&str> = objects().map(|(_, object)| object.class()).collect();
            return Err(format!(
                "there is no class `{class}`{}",
                suggestion(class, classes)
            ));
        }
        if let Some(group) = &self.group {
            let groups: BTreeSet<String> = objects()
                .filter_map(|(model, object)| model.domain.wording.group(model, object))
                .collect();
            if !groups.contains(group) {
                return Err(format!(
                    "nothing is in `{group}`; there are {}",
                    some_of(groups.iter().map(|name| format!("`{name}`")), 8)
                ));
            }
        }
        for condition in &self.conditions {
            let (name, _) = split_condition(condition);
            if objects().all(|(_, object)| object.lookup(name).is_none()) {
                let features = objects().flat_map(|(_, object)| object.features());
                let labels: BTreeSet<&str> = features
                    .map(|(name, _)| split_property(name).map_or(&**name, |(_, label)| label))
                    .collect();
                return Err(format!(
                    "nothing has a feature `{name}`{}",
                    suggestion(name, labels)
                ));
            }
        }
        Ok(())
    }

    /// The tests for the objects of one model.
    pub fn filter<'a>(&'a self, model: &'a Model) -> Filter<'a> {
        let conditions = self.conditions.iter();
        Filter {
            model,
            class: self.class.as_deref(),
            groups: self.group.as_deref().map(spellings),
            conditions: conditions.map(|each| Condition::new(model, each)).collect(),
        }
    }
}

/// A set may be older than the code page in which its files are read, so names and values count in
/// all their spellings.
pub struct Filter<'a> {
    model: &'a Model,
    class: Option<&'a str>,
    groups: Option<Vec<String>>,
    conditions: Vec<Condition>,
}

impl Filter<'_> {
    pub fn admits(&self, object: &Object) -> bool {
        let model = self.model;
        let is_among = |groups: &Vec<String>| {
            let group = model.domain.wording.group(model, object);
            group.is_some_and(|group| groups.contains(&group))
        };
        self.class
            .is_none_or(|class| model.domain.classes.is_a(object.class(), class))
            && self.groups.as_ref().is_none_or(is_among)
            && self.conditions.iter().all(|each| each.holds(model, object))
    }
}

struct Condition {
    name: String,
    wanted: Vec<String>,
}

impl Condition {
    fn new(model: &Model, typed: &str) -> Self {
        let (name, wanted) = split_condition(typed);
        let is_known = |name: &String| model.objects().any(|each| each.lookup(name).is_some());
        let known = spellings(name).into_iter().find(is_known);
        Self {
            name: known.unwrap_or_else(|| name.to_owned()),
            wanted: spellings(wanted),
        }
    }

    /// An occurrence has its type's value unless it has its own.
    fn holds(&self, model: &Model, object: &Object) -> bool {
        let name = &self.name;
        let of_type = || model.get(object.get(TYPE)?.as_object()?)?.lookup(name);
        object.lookup(name).or_else(of_type).is_some_and(|value| {
            let value = model.main_value(value);
            self.wanted.iter().any(|each| is_meant(model, &value, each))
        })
    }
}

/// The name of the feature, and the value that it must have.
fn split_condition(condition: &str) -> (&str, &str) {
    let (name, wanted) = condition.split_once('=').unwrap_or((condition, ""));
    (name.trim(), wanted.trim())
}

fn is_meant(model: &Model, value: &Value, wanted: &str) -> bool {
    match value {
        Value::Bool(value) => wanted.eq_ignore_ascii_case(&value.to_string()),
        Value::Object(id) => {
            id.bare() == wanted
                || model
                    .get(id)
                    .and_then(|other| model.domain.wording.name(other))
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
