//! A model as rules see it: units with attributes, in subsystems.

use std::cell::RefCell;
use std::rc::Rc;

use unicode_normalization::UnicodeNormalization;

use super::datum::{Datum, Outcome};
use crate::formats::spellings;
use crate::model::{
    CLASS, Map, Model, NAME, Object, Poid, Role, Set, Subsystems, Value, split_property,
};
use crate::operations::product::{PART, PROTOTYPE, RULE, TYPE};

pub struct Scope<'a> {
    pub path: &'a str,
    pub model: &'a Model,
    pub(super) subsystems: Subsystems<'a>,
    /// In the order of the file.
    objects: Vec<&'a Object>,
    members: RefCell<Map<String, Rc<Set<&'a Poid>>>>,
}

#[derive(Clone, Copy)]
pub(super) struct Unit<'a> {
    pub scope: &'a Scope<'a>,
    pub object: &'a Object,
}

/// The names in a rule are in Unicode's composed form (NFC). Those in a model may not be.
pub(super) fn is_called(actual: &str, wanted: &str) -> bool {
    actual == wanted || (!actual.is_ascii() && actual.nfc().eq(wanted.chars()))
}

impl<'a> Scope<'a> {
    pub fn new(path: &'a str, model: &'a Model) -> Self {
        let mut objects: Vec<&Object> = model.objects().map(|object| &**object).collect();
        objects.sort_by_key(|object| object.position);
        Self {
            path,
            model,
            subsystems: Subsystems::of(model),
            objects,
            members: RefCell::default(),
        }
    }

    /// What an object is called besides its class. The entries of a catalogue are no units
    /// themselves.
    pub(super) fn names_of(&self, object: &'a Object) -> Vec<&'a str> {
        let template = |feature| {
            self.model
                .get(object.get(feature)?.as_object()?)?
                .text(NAME)
        };
        match object.class() {
            TYPE | PROTOTYPE | RULE => Vec::new(),
            PART => [object.text(NAME), template(TYPE), template(PROTOTYPE)]
                .into_iter()
                .flatten()
                .collect(),
            _ => Vec::from_iter(object.text(NAME)),
        }
    }

    /// The class that a name stands for, if the format defines one. `Wall` is short for `IfcWall`.
    pub(super) fn class_for(&self, unit: &str) -> Option<String> {
        let domain = &self.model.domain;
        [unit.to_owned(), format!("Ifc{unit}")]
            .into_iter()
            .find(|class| {
                domain.classes.is_defined(class) || domain.classes.names().contains(&class.as_str())
            })
    }

    /// The objects of a class, or else those of a name.
    pub(super) fn members(&self, unit: &str) -> Rc<Set<&'a Poid>> {
        if let Some(known) = self.members.borrow().get(unit) {
            return known.clone();
        }
        let defined = self.class_for(unit);
        let mut verdicts = Map::default();
        let mut is_of_class = |object: &'a Object| {
            *verdicts.entry(object.class()).or_insert_with(|| {
                self.model
                    .domain
                    .classes
                    .is_a(object.class(), defined.as_deref().unwrap_or(unit))
            })
        };
        // An IFC type often has the name of its occurrences, and must not be counted with them.
        let has_name = |object: &Object| {
            matches!(object.class(), "LAYER" | "BLOCK") || self.model.role(object) == Role::Element
        };
        let is_named = |object: &'a Object, wanted: &str| {
            let names = self.names_of(object);
            names.iter().any(|name| is_called(name, wanted)) && has_name(object)
        };
        // A rule may be older than the code page in which the model is read.
        let is_used = |wanted: &String| self.objects.iter().any(|each| is_named(each, wanted));
        let name = defined
            .is_none()
            .then(|| spellings(unit).into_iter().find(is_used))
            .flatten();
        let is_member = |object: &&&'a Object| {
            is_of_class(object) || name.as_ref().is_some_and(|name| is_named(object, name))
        };
        let members: Rc<Set<&Poid>> = Rc::new(
            self.objects
                .iter()
                .filter(is_member)
                .map(|object| &object.id)
                .collect(),
        );
        self.members
            .borrow_mut()
            .insert(unit.to_owned(), members.clone());
        members
    }
}

/// The units of a name in a subsystem, or in all models.
pub(super) fn within<'a>(
    scopes: &'a [Scope<'a>],
    root: Option<Unit<'a>>,
    name: &str,
) -> Vec<Unit<'a>> {
    match root {
        Some(root) => among(root.scope, &root.scope.subsystems.below(root.object), name),
        None => scopes
            .iter()
            .flat_map(|scope| among(scope, &scope.objects, name))
            .collect(),
    }
}

fn among<'a>(scope: &'a Scope<'a>, objects: &[&'a Object], name: &str) -> Vec<Unit<'a>> {
    let members = scope.members(name);
    objects
        .iter()
        .filter(|object| members.contains(&object.id))
        .map(|&object| Unit { scope, object })
        .collect()
}

impl<'a> Unit<'a> {
    /// The nearest unit of this name that it is a part of.
    pub fn whole(self, name: &str) -> Option<Self> {
        among(self.scope, &self.scope.subsystems.above(self.object), name)
            .first()
            .copied()
    }

    pub fn title(self) -> String {
        self.scope.model.title(self.object)
    }

    /// Its own, or else what it inherits. `None` if it has no such attribute.
    pub fn attribute(self, name: &str) -> Option<Outcome> {
        let model = self.scope.model;
        let templates = model
            .domain
            .links
            .templates
            .iter()
            .filter_map(|feature| Some(&**model.get(self.object.get(feature)?.as_object()?)?));
        let mut lineage = [self.object]
            .into_iter()
            .chain(templates.filter(|_| name != NAME));
        lineage
            .find_map(|object| own(model, object, name))
            .or_else(|| {
                datum(
                    model,
                    &model.domain.measuring.derived(model, self.object, name)?,
                )
                .map(Ok)
            })
    }
}

/// A property is also found without the name of its set, unless several sets give different values.
/// If a standard set has the property, the other sets are ignored.
fn own(model: &Model, object: &Object, name: &str) -> Option<Outcome> {
    if let Some(value) = object.get(if name == "Class" { CLASS } else { name }) {
        return datum(model, value).map(Ok);
    }
    let may_match = |feature: &str| feature.ends_with(name) || !name.is_ascii();
    let matching = object
        .features()
        .iter()
        .filter(|(feature, _)| may_match(feature))
        .filter_map(|(feature, value)| {
            let (set, property) = split_property(feature)?;
            if !is_called(property, name) && !is_called(feature, name) {
                return None;
            }
            Some((set, datum(model, value)?))
        });
    let mut found: Vec<_> = matching.collect();
    let is_standard = |set: &str| {
        ["Pset_", "Qto_", "BaseQuantities"]
            .iter()
            .any(|start| set.starts_with(start))
    };
    if found.iter().any(|(set, _)| is_standard(set)) {
        found.retain(|(set, _)| is_standard(set));
    }
    let (set, first) = found.first()?;
    let agrees = |value: &Datum| value.compare(first, None).is_ok_and(|order| order.is_eq());
    Some(match found.iter().find(|(_, value)| !agrees(value)) {
        Some((other, _)) => Err(format!(
            "{set} and {other} give different values for {name}; write the one that you mean as \
             \"{set}.{name}\""
        )),
        None => Ok(first.clone()),
    })
}

fn datum(model: &Model, value: &Value) -> Option<Datum> {
    scaled(
        model,
        &model.main_value(value),
        model.domain.measuring.si_factor(value),
    )
}

/// Numbers are multiplied by `factor`. A reference to an object gives that object's name.
fn scaled(model: &Model, value: &Value, factor: f64) -> Option<Datum> {
    let text = |text: &str| Datum::Text(text.nfc().collect());
    Some(match value.untyped() {
        Value::Bool(truth) => Datum::Bool(*truth),
        // The third value of an IFC logical.
        Value::Symbol(symbol) if matches!(&**symbol, "U" | "UNKNOWN") => return None,
        Value::Text(words) | Value::Symbol(words) => text(words),
        Value::Object(id) => text(&model.domain.wording.name(model.get(id)?)?),
        Value::Record(record) => text(
            model
                .domain
                .wording
                .caption(model, &record.open())?
                .trim_matches('"'),
        ),
        Value::List(items) | Value::Set(items) => Datum::List(
            items
                .iter()
                .filter_map(|item| crate::model::deeper(|| scaled(model, item, factor)))
                .collect(),
        ),
        number => Datum::Number(number.as_number()? * factor),
    })
}
