//! The SELECT group: what the operations of a program work on when they name nothing.

use super::Workspace;
use super::drawing::LAYER;
use super::table::{Call, Declaration, Kind, Parameter, optional, required};
use crate::error::suggestion;
use crate::model::{Comparer, Map, Model, Object, Poid, Role, Value, split_property};

/// An object, or a numbered part of one such as a control point.
pub(super) type Selected = (Poid, Option<i64>);

#[derive(Default)]
pub struct Selection {
    /// With the order in which they were selected.
    ranks: Map<Selected, u64>,
    count: u64,
    /// What the running operation replaced.
    pub(super) replaced: Vec<(Selected, Option<u64>)>,
}

impl Selection {
    fn set(&mut self, target: Selected, is_selected: bool) {
        if self.ranks.contains_key(&target) != is_selected {
            self.count += 1;
            let before = if is_selected {
                self.ranks.insert(target.clone(), self.count)
            } else {
                self.ranks.remove(&target)
            };
            self.replaced.push((target, before));
        }
    }

    pub(super) fn restore(&mut self, replaced: Vec<(Selected, Option<u64>)>) {
        for (target, before) in replaced.into_iter().rev() {
            match before {
                Some(rank) => self.ranks.insert(target, rank),
                None => self.ranks.remove(&target),
            };
        }
    }

    /// What is selected and still in the model.
    pub fn values(&self, model: &Model) -> Vec<Value> {
        let mut targets: Vec<_> = self
            .ranks
            .iter()
            .filter(|((id, _), _)| model.contains(id))
            .collect();
        targets.sort_by_key(|(_, rank)| **rank);
        let value = |(id, part): &Selected| match part {
            Some(part) => Value::list([Value::Object(id.clone()), Value::Integer(*part)]),
            None => Value::Object(id.clone()),
        };
        targets
            .into_iter()
            .map(|(target, _)| value(target))
            .collect()
    }
}

const OBJECTS: &[Parameter] = &[required("objects", Kind::Chosen)];
const POINT: &[Parameter] = &[required("point", Kind::Point)];

pub const TABLE: &[Declaration] = &[
    Declaration::selection(
        "select",
        OBJECTS,
        "Adds an object, or a list of them, to the selection.",
        select,
    ),
    Declaration::selection(
        "selectpoints",
        POINT,
        "Adds a control point such as `[<a>, 1]`.",
        |workspace, call| {
            workspace.control_point(call.value("point"))?;
            select(workspace, call)
        },
    ),
    Declaration::selection(
        "selectall",
        &[],
        "Adds every element and entity.",
        |workspace, _| {
            select_where(workspace, |model, object| {
                model.role(object) == Role::Element && !model.domain.classes.is_required(object)
            });
            Ok(())
        },
    ),
    Declaration::selection(
        "selectclass",
        &[required("class", Kind::Text)],
        "Adds the objects of a class, or of a kind of it.",
        by_class,
    ),
    Declaration::selection(
        "selectlayer",
        &[required("name", Kind::Text)],
        "Adds what is on a layer, or in a storey.",
        by_layer,
    ),
    Declaration::selection(
        "selectfeature",
        &[
            required("feature", Kind::Text),
            optional("value", Kind::Any),
        ],
        "Adds the objects that have a feature or property, with this value if one is given.",
        by_feature,
    ),
    Declaration::selection(
        "unselect",
        OBJECTS,
        "Takes an object, or a list of them, out of the selection.",
        unselect,
    ),
    Declaration::selection(
        "unselectpoints",
        POINT,
        "Takes a control point out.",
        unselect,
    ),
    Declaration::selection(
        "unselectall",
        &[],
        "Empties the selection.",
        |workspace, _| {
            let all: Vec<Selected> = workspace.selection.ranks.keys().cloned().collect();
            for target in all {
                workspace.selection.set(target, false);
            }
            Ok(())
        },
    ),
];

fn mark(workspace: &mut Workspace, call: &Call, is_selected: bool) -> Result<(), String> {
    for value in call
        .declaration
        .parameters
        .iter()
        .map(|parameter| call.value(parameter.name))
    {
        let targets: Vec<Selected> = match value.members() {
            [Value::Object(id), Value::Integer(part)] => vec![(id.clone(), Some(*part))],
            all => all
                .iter()
                .filter_map(|each| Some((each.as_object()?.clone(), None)))
                .collect(),
        };
        for (id, part) in targets {
            workspace.object(&id)?;
            workspace.selection.set((id, part), is_selected);
        }
    }
    Ok(())
}

pub fn select(workspace: &mut Workspace, call: &Call) -> Result<(), String> {
    mark(workspace, call, true)
}

pub fn unselect(workspace: &mut Workspace, call: &Call) -> Result<(), String> {
    mark(workspace, call, false)
}

pub fn selected(workspace: &mut Workspace, _: &Call) -> Result<(), String> {
    let mut values = workspace.selection.values(workspace.model());
    values.retain(|value| value.as_object().is_some());
    workspace.answer.value = Value::list(values);
    Ok(())
}

/// Returns whether any object was wanted.
fn select_where(
    workspace: &mut Workspace,
    mut is_wanted: impl FnMut(&Model, &Object) -> bool,
) -> bool {
    let model = workspace.model();
    let mut found: Vec<_> = model
        .objects()
        .filter(|object| is_wanted(model, object))
        .map(|object| (object.position, object.id.clone()))
        .collect();
    found.sort();
    let any = !found.is_empty();
    for (_, id) in found {
        workspace.selection.set((id, None), true);
    }
    any
}

fn by_class(workspace: &mut Workspace, call: &Call) -> Result<(), String> {
    let class = call.text("class");
    let found_any = select_where(workspace, |model, object| {
        model.domain.classes.is_a(object.class(), class)
    });
    if found_any {
        return Ok(());
    }
    // A class that the model happens to lack is no error, unless it looks mistyped.
    match suggestion(
        class,
        workspace.model().objects().map(|object| object.class()),
    ) {
        near if near.is_empty() || workspace.model().domain.classes.is_defined(class) => Ok(()),
        near => Err(format!("the model has no `{class}`{near}")),
    }
}

fn by_layer(workspace: &mut Workspace, call: &Call) -> Result<(), String> {
    let name = call.text("name");
    let is_in_group = |model: &Model, object: &Object| {
        model
            .domain
            .wording
            .group(model, object)
            .is_some_and(|group| group.to_lowercase() == name.to_lowercase())
    };
    let model = workspace.model().clone();
    let layers = model
        .objects()
        .filter(|object| object.class().eq_ignore_ascii_case(LAYER));
    let groups = model
        .objects()
        .filter_map(|object| model.domain.wording.group(&model, object));
    let known: Vec<String> = layers
        .filter_map(|layer| model.domain.wording.name(layer))
        .chain(groups)
        .collect();
    let found_any = select_where(workspace, |model, object| {
        is_in_group(model, object)
            && model.role(object) == Role::Element
            && model.domain.wording.name(object).as_deref() != Some(name)
    });
    if found_any || known.iter().any(|each| each.eq_ignore_ascii_case(name)) {
        return Ok(());
    }
    Err(format!(
        "there is no layer or storey \"{name}\"{}",
        suggestion(name, known.iter().map(String::as_str))
    ))
}

/// A property is also found without the name of its set.
pub fn find_feature<'o>(object: &'o Object, name: &str) -> Option<&'o Value> {
    let is_it = |feature: &str| split_property(feature).is_some_and(|(_, own)| own == name);
    object.lookup(name).or_else(|| {
        let (_, value) = object
            .features()
            .iter()
            .find(|(feature, _)| is_it(feature))?;
        Some(value)
    })
}

fn by_feature(workspace: &mut Workspace, call: &Call) -> Result<(), String> {
    let name = call.text("feature");
    let wanted = call.value("value");
    let domain = workspace.model().domain.clone();
    let mut comparer = Comparer::new(&domain);
    select_where(workspace, |model, object| {
        find_feature(object, name).is_some_and(|value| {
            let value = model.main_value(value);
            let is_word = wanted.as_text().is_some() && value.as_text() == wanted.as_text();
            wanted.is_blank() || is_word || comparer.same(value.untyped(), wanted.untyped())
        })
    });
    Ok(())
}
