//! The type level and the prototype level, with their rules.

use super::{
    CATALOGUE, EXPRESSION, PART, PART_OF, PROTOTYPE, RULE, TYPE, UNITS, linked, named, references,
    require_poml, unit,
};
use crate::language::{Source, rules::parse_formula};
use crate::model::{Model, NAME, Object, Value};
use crate::operations::Workspace;
use crate::operations::table::{
    Call, Declaration, Features, Group, Kind, NEW, Parameter, required,
};

pub const USE_CATALOGUE: &str = "usecatalogue";
const CALLED: Parameter = required("name", Kind::Text);
const ATTRIBUTES: Parameter = required("attributes", Kind::List);

pub const TABLE: &[Declaration] = &[
    Declaration::addition(
        "addtype",
        &[CALLED, required("wholes", Kind::List), ATTRIBUTES, NEW],
        "Adds a type of part to a `.poml` model. `wholes` names the types that it is a part of. \
         An attribute is a pair such as `[\"width\", 0.73]`, and `\"$width\"` makes it a key.",
        add_type,
    ),
    Declaration::addition(
        "addprototype",
        &[CALLED, required("type", Kind::Text), ATTRIBUTES, NEW],
        "Adds a form that a type can take, with its values.",
        add_prototype,
    ),
    Declaration::addition(
        "addrule",
        &[
            CALLED,
            required("expression", Kind::Text),
            required("units", Kind::List),
            NEW,
        ],
        "Adds a validity rule. `units` has the names of the types that it is about, or the \
         <POID>s of parts for a configuration's own rule.",
        add_rule,
    ),
    Declaration {
        name: USE_CATALOGUE,
        group: Group::Misc,
        parameters: &[required("file", Kind::Text)],
        reads: Features::All,
        writes: Features::All,
        help: "Copies the types, prototypes and rules of another `.poml` model, or brings the \
               copies up to date. The path starts at the model's folder.",
        run: |_, _| {
            Err(format!(
                "`{USE_CATALOGUE}` works only in `tenon run` and `tenon shell`"
            ))
        },
    },
];

/// The object that the call adds. No object of the classes in `rivals` may have its name.
fn new_unit(
    model: &Model,
    call: &Call,
    class: &str,
    rivals: &[&'static str],
    attributes: &Value,
) -> Result<Object, String> {
    require_poml(model)?;
    if let Ok(known) = named(model, rivals, call.text("name")) {
        return Err(format!("there is a {} already", model.title(known)));
    }
    unit(call.new_object()?, class, call.text("name"), attributes)
}

fn units<'m>(workspace: &'m Workspace, list: &Value) -> Result<Vec<&'m Object>, String> {
    let unit = |value: &Value| match value {
        Value::Object(id) => Ok(&**workspace.object(id)?),
        _ => named(
            workspace.model(),
            &[TYPE],
            value
                .as_text()
                .ok_or("expected the name of a type, or a <POID>")?,
        ),
    };
    list.members().iter().map(unit).collect()
}

fn add_type(workspace: &mut Workspace, call: &Call) -> Result<(), String> {
    let attributes = call.value("attributes");
    let mut object = new_unit(
        workspace.model(),
        call,
        TYPE,
        &[TYPE, PROTOTYPE],
        attributes,
    )?;
    let wholes = units(workspace, call.value("wholes"))?;
    if let Some(other) = wholes.iter().find(|whole| whole.class() != TYPE) {
        return Err(format!("{} is not a type", workspace.model().title(other)));
    }
    object.set(&PART_OF.into(), Some(references(wholes)));
    workspace.put(object);
    Ok(())
}

fn add_prototype(workspace: &mut Workspace, call: &Call) -> Result<(), String> {
    let attributes = call.value("attributes");
    let mut object = new_unit(
        workspace.model(),
        call,
        PROTOTYPE,
        &[TYPE, PROTOTYPE],
        attributes,
    )?;
    object.set(
        &TYPE.into(),
        Some(Value::Object(
            named(workspace.model(), &[TYPE], call.text("type"))?
                .id
                .clone(),
        )),
    );
    workspace.put(object);
    Ok(())
}

fn add_rule(workspace: &mut Workspace, call: &Call) -> Result<(), String> {
    let mut object = new_unit(workspace.model(), call, RULE, &[RULE], &Value::Null)?;
    let formula = parse_formula(&Source::new(
        "the expression",
        call.text("expression").as_bytes(),
    ))
    .map_err(|error| error.cause().to_owned())?;
    let units = units(workspace, call.value("units"))?;
    if units.is_empty()
        || ![TYPE, PART]
            .iter()
            .any(|class| units.iter().all(|unit| unit.class() == *class))
    {
        return Err("a rule is about one or more types, or else about one or more parts".into());
    }
    object.set(&EXPRESSION.into(), Some(Value::text(&formula.text)));
    object.set(
        &UNITS.into(),
        Some(Value::list(
            units.iter().map(|unit| Value::Object(unit.id.clone())),
        )),
    );
    workspace.put(object);
    Ok(())
}

/// The model with the entries of a catalogue in place of its earlier copies of them.
pub fn with_catalogue(model: &Model, catalogue: &Model, path: &str) -> Result<Model, String> {
    require_poml(model)?;
    let is_entry = |object: &Object| match object.class() {
        RULE => linked(catalogue, object, UNITS).all(|unit| unit.class() == TYPE),
        class => class == TYPE || class == PROTOTYPE,
    };
    let mut result = model.clone();
    for object in model.objects() {
        if object.text(CATALOGUE) == Some(path) {
            result.remove(&object.id);
        }
    }
    let own = result.clone();
    let entries: Vec<_> = catalogue
        .objects()
        .filter(|object| is_entry(object))
        .collect();
    if entries.is_empty() {
        return Err(format!("{path} has no types"));
    }
    for entry in entries {
        let namesake = own.objects().find(|other| {
            other.id == entry.id
                || (other.class(), other.text(NAME)) == (entry.class(), entry.text(NAME))
        });
        // A copy with the same id is no clash: it came from this catalogue under an earlier path.
        if let Some(other) =
            namesake.filter(|other| other.id != entry.id || other.get(CATALOGUE).is_none())
        {
            return Err(format!(
                "{} of {path} clashes with {} of this model",
                catalogue.title(entry),
                model.title(other)
            ));
        }
        let mut copy = Object::clone(entry);
        copy.set(&CATALOGUE.into(), Some(Value::text(path)));
        result.insert(copy);
    }
    Ok(result)
}
