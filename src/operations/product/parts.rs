//! The configuration level: adding parts, and passing key values down.

use super::{
    PART, PART_OF, PROTOTYPE, TYPE, attribute, attribute_feature, keys, linked, named, of_class,
    plain, references, require_poml, rules_of, type_id, unit,
};
use crate::model::{Comparer, Model, NAME, Object, Poid, Subsystems, Value};
use crate::operations::Workspace;
use crate::operations::table::{
    Call, Declaration, Features, Group, Kind, NEW, OPERANDS, Parameter, optional, required,
};
use crate::text::some_of;

const WHAT: Parameter = required("name", Kind::Text);
const ATTRIBUTES: Parameter = optional("attributes", Kind::List);

pub const TABLE: &[Declaration] = &[
    Declaration::addition(
        "addpart",
        &[WHAT, ATTRIBUTES, NEW],
        "Adds a part of the prototype or type of this name, within the part whose attributes \
         equal its keys. In a model without types, it starts a configuration.",
        |workspace, call| add(workspace, call, None),
    ),
    Declaration::addition(
        "addpartto",
        &[required("whole", Kind::Object), WHAT, ATTRIBUTES, NEW],
        "Adds a part within one subsystem.",
        |workspace, call| add(workspace, call, call.value("whole").as_object()),
    ),
    Declaration {
        name: "modattribute",
        group: Group::Modify,
        parameters: &[
            required("attribute", Kind::Text),
            required("value", Kind::Any),
            OPERANDS,
        ],
        reads: Features::All,
        writes: Features::All,
        help: "Sets an attribute of types, prototypes or parts, and of all parts below them that \
               have it as a key.",
        run: modify_attribute,
    },
    Declaration {
        name: "modprototype",
        group: Group::Modify,
        parameters: &[required("prototype", Kind::Text), OPERANDS],
        reads: Features::These(&[TYPE]),
        writes: Features::These(&[PROTOTYPE]),
        help: "Gives parts another prototype of their type.",
        run: modify_prototype,
    },
    Declaration::query(
        "getrules",
        &[OPERANDS],
        "Gives the names of the rules that concern parts.",
        |workspace, call| {
            let model = workspace.model();
            let subsystems = Subsystems::of(workspace.model());
            let rules = rules_of(model, &subsystems);
            let concerns = |id: Poid| {
                rules
                    .iter()
                    .filter(move |(_, cases)| cases.iter().flatten().any(|part| part.id == id))
            };
            let lists = call
                .operands()
                .map(|id| {
                    Value::list(
                        concerns(id.clone()).filter_map(|(rule, _)| rule.get(NAME).cloned()),
                    )
                })
                .collect();
            workspace.answer_each(lists);
            Ok(())
        },
    ),
];

/// A key is compared only if both have a value for it.
fn keys_agree(model: &Model, part: &Object, whole: &Object) -> bool {
    let mut comparer = Comparer::new(&model.domain);
    keys(model, part).iter().all(|key| {
        attribute(model, part, key)
            .zip(attribute(model, whole, key))
            .is_none_or(|(own, other)| comparer.same(own, other))
    })
}

/// The parts that a new part goes into: one for each type that its type is a part of. In a process
/// model there may be several such types.
fn wholes<'m>(
    model: &'m Model,
    part: &Object,
    kind: &'m Object,
    candidates: &[&'m Object],
) -> Result<Vec<&'m Object>, String> {
    let mut found: Vec<&Object> = Vec::new();
    for wanted in linked(model, kind, PART_OF) {
        let matching: Vec<&Object> = candidates
            .iter()
            .copied()
            .filter(|whole| {
                whole.class() == PART
                    && type_id(whole) == Some(&wanted.id)
                    && keys_agree(model, part, whole)
            })
            .collect();
        if matching.len() > 1 {
            let ids = some_of(
                matching
                    .iter()
                    .map(|whole| format!("<{}>", whole.id.as_str())),
                4,
            );
            return Err(format!(
                "it would fit into each of {ids}; give it more keys, or name one with `addpartto`"
            ));
        }
        found.extend(matching);
    }
    if found.is_empty() && kind.get(PART_OF).is_some() {
        let value = |key: &str| {
            Some(format!(
                "{key} = {}",
                crate::language::print_value(attribute(model, part, key)?)
            ))
        };
        let values = some_of(keys(model, part).into_iter().filter_map(value), 8);
        let types = linked(model, kind, PART_OF)
            .filter_map(|each| each.text(NAME))
            .collect::<Vec<_>>()
            .join(" or ");
        return Err(format!(
            "there is no {types}{}{values} to put it in; add that first",
            if values.is_empty() { "" } else { " with " }
        ));
    }
    Ok(found)
}

fn add(workspace: &mut Workspace, call: &Call, within: Option<&Poid>) -> Result<(), String> {
    let model = workspace.model();
    let name = call.text("name");
    require_poml(model)?;
    let mut part = unit(call.new_object()?, PART, name, call.value("attributes"))?;
    let within = within
        .map(|id| workspace.object(id))
        .transpose()?
        .map(|whole| &**whole);
    if let Some(other) = within.filter(|whole| whole.class() != PART) {
        return Err(format!("{} is not a part", model.title(other)));
    }
    let mut adopted = Vec::new();
    let wholes = if model.objects().all(|object| object.class() != TYPE) {
        Vec::from_iter(within)
    } else {
        let template = named(model, &[PROTOTYPE, TYPE], name)?;
        let kind = linked(model, template, TYPE).next().unwrap_or(template);
        part.set(&NAME.into(), kind.get(NAME).cloned());
        part.set(&TYPE.into(), Some(Value::Object(kind.id.clone())));
        part.set(
            &PROTOTYPE.into(),
            (template.id != kind.id).then(|| Value::Object(template.id.clone())),
        );
        let candidates = within.map_or_else(
            || model.objects().map(|object| &**object).collect(),
            |whole| Subsystems::of(model).below(whole),
        );
        let wholes = wholes(model, &part, kind, &candidates)?;
        if within.is_some() && wholes.is_empty() {
            return Err(format!(
                "{} is no part of anything; use `addpart`",
                model.title(kind)
            ));
        }
        adopted = waiting_for(model, &part, kind, &wholes)?;
        wholes
    };
    // The part stores its keys itself, so that they follow its whole and not its prototype.
    let own_keys = keys(model, &part).into_iter().map(|key| {
        let value = attribute(model, &part, key)
            .or_else(|| wholes.iter().find_map(|whole| attribute(model, whole, key)));
        (attribute_feature(key), value.cloned())
    });
    for (feature, value) in own_keys.collect::<Vec<_>>() {
        part.set(&feature, value);
    }
    part.set(&PART_OF.into(), Some(references(wholes)));
    for object in [part].into_iter().chain(adopted) {
        workspace.put(object);
    }
    Ok(())
}

/// In a process model, a step may be added before a step that it is a part of. Returns such earlier
/// steps, linked to the new `part`. It is an error to add a step twice.
fn waiting_for(
    model: &Model,
    part: &Object,
    kind: &Object,
    wholes: &[&Object],
) -> Result<Vec<Object>, String> {
    let is_shared = |kind: &Object| linked(model, kind, PART_OF).count() > 1;
    let Some(&whole) = wholes
        .first()
        .filter(|_| of_class(model, TYPE).any(is_shared))
    else {
        return Ok(Vec::new());
    };
    let subsystems = Subsystems::of(model);
    let root = subsystems.above(whole).pop().unwrap_or(whole);
    let mut adopted = Vec::new();
    for other in subsystems.below(root) {
        let Some(its_kind) = linked(model, other, TYPE)
            .next()
            .filter(|its| is_shared(its) && keys_agree(model, other, part))
        else {
            continue;
        };
        if its_kind.id == kind.id {
            return Err(format!(
                "this configuration has its {} already",
                model.title(other)
            ));
        }
        if linked(model, its_kind, PART_OF).any(|each| each.id == kind.id)
            && linked(model, other, PART_OF).all(|each| type_id(each) != Some(&kind.id))
        {
            let mut linked_up = other.clone();
            linked_up.set(
                &PART_OF.into(),
                Some(references(linked(model, other, PART_OF).chain([part]))),
            );
            adopted.push(linked_up);
        }
    }
    Ok(adopted)
}

fn modify_attribute(workspace: &mut Workspace, call: &Call) -> Result<(), String> {
    let model = workspace.model();
    let name = call.text("attribute").trim_start_matches('$');
    let subsystems = Subsystems::of(model);
    let mut due = Vec::new();
    for id in call.operands() {
        let object = workspace.object(id)?;
        if ![TYPE, PROTOTYPE, PART].contains(&object.class()) {
            return Err(format!(
                "{} is no type, prototype or part; use `modfeature`",
                model.title(object)
            ));
        }
        let follows = |other: &&Object| {
            other.id == *id || (other.class() == PART && keys(model, other).contains(name))
        };
        due.extend(
            subsystems
                .below(object)
                .into_iter()
                .filter(follows)
                .cloned(),
        );
    }
    for mut object in due {
        object.set(&attribute_feature(name), Some(plain(call.value("value"))));
        workspace.put(object);
    }
    Ok(())
}

/// A part that one side added, with the keys that its wholes have after a merge.
pub fn with_merged_keys(side: &Model, merged: &Model, id: &Poid) -> Option<Object> {
    let mut part = Object::clone(merged.get(id).filter(|part| part.class() == PART)?);
    let before = side.get(id)?;
    let mut comparer = Comparer::new(&merged.domain);
    for key in keys(side, before) {
        let own = attribute(side, before, key);
        let whole = linked(side, before, PART_OF)
            .find(|whole| own.is_some() && comparer.same_option(own, attribute(side, whole, key)));
        if let Some(now) = whole.and_then(|whole| attribute(merged, merged.get(&whole.id)?, key)) {
            part.set(&attribute_feature(key), Some(now.clone()));
        }
    }
    Some(part)
}

fn modify_prototype(workspace: &mut Workspace, call: &Call) -> Result<(), String> {
    let prototype = named(workspace.model(), &[PROTOTYPE], call.text("prototype"))?;
    for id in call.operands() {
        let part = workspace.object(id)?;
        if part.class() != PART || type_id(part) != type_id(prototype) {
            return Err(format!(
                "{} is for another type than {}",
                workspace.model().title(prototype),
                workspace.model().title(part)
            ));
        }
    }
    workspace.set_on_operands(call, PROTOTYPE, Some(&Value::Object(prototype.id.clone())))
}
