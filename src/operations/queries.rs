//! The GET and MISC groups.

use super::Workspace;
use super::drawing::{self, LAYER};
use super::selection::{find_feature, selected};
use super::table::{Call, Declaration, Group, Kind, OPERANDS, Parameter, optional, required};
use crate::model::{Object, Value};

const PROMPT: &[Parameter] = &[optional("prompt", Kind::Text)];
const COUNT: &[Parameter] = &[optional("count", Kind::Number)];

/// An operation that an editor carries out, since it needs the user or the earlier steps.
const fn of_editor(
    group: Group,
    name: &'static str,
    parameters: &'static [Parameter],
    help: &'static str,
) -> Declaration {
    Declaration {
        group,
        ..Declaration::query(name, parameters, help, |_, call| {
            Err(format!(
                "`{}` works only in a program",
                call.declaration.name
            ))
        })
    }
}

const fn attribute(name: &'static str, help: &'static str) -> Declaration {
    Declaration::query(name, &[OPERANDS], help, |workspace, call| {
        let kind = &call.declaration.name["get".len()..];
        ask_each(workspace, call, |workspace, object| {
            drawing::attribute_of(workspace, object, kind)
        })
    })
}

pub const TABLE: &[Declaration] = &[
    of_editor(
        Group::Get,
        "getpoint",
        PROMPT,
        "Asks for a point, and gives `[x, y]`.",
    ),
    of_editor(Group::Get, "getint", PROMPT, "Asks for a whole number."),
    of_editor(Group::Get, "getdouble", PROMPT, "Asks for a number."),
    of_editor(Group::Get, "getstring", PROMPT, "Asks for a text."),
    Declaration::query("getselected", &[], "Gives the selected objects.", selected),
    Declaration::query(
        "getfeature",
        &[required("feature", Kind::Text), OPERANDS],
        "Gives a feature or property, or null.",
        |workspace, call| {
            ask_each(workspace, call, |workspace, object| {
                let value = find_feature(object, call.text("feature"));
                value.map_or(Value::Null, |value| {
                    workspace.model().main_value(value).untyped().clone()
                })
            })
        },
    ),
    Declaration::query(
        "getpoints",
        &[OPERANDS],
        "Gives the control points of entities.",
        |workspace, call| {
            ask_each(workspace, call, |_, object| {
                let points = drawing::Body::of(object).map(|body| drawing::control_points(&body));
                Value::list(points.iter().flatten().map(|point| Value::lengths(point)))
            })
        },
    ),
    Declaration::query(
        "getlayer",
        &[OPERANDS],
        "Gives the layer of entities.",
        |workspace, call| {
            ask_each(workspace, call, |_, object| {
                object.get(LAYER).cloned().unwrap_or_default()
            })
        },
    ),
    Declaration::query(
        "getlayerattributes",
        &[OPERANDS],
        "Gives the six attributes of layers, in the order of `addlayer`.",
        |workspace, call| {
            ask_each(workspace, call, |workspace, layer| {
                Value::list(
                    drawing::KINDS.map(|kind| drawing::attribute_of(workspace, layer, kind)),
                )
            })
        },
    ),
    attribute(
        "getlinewidth",
        "Gives the name of the line width, or the number if it has none.",
    ),
    attribute("getlinepattern", "Gives the name of the line pattern."),
    attribute(
        "getdrawpaint",
        "Gives the name of the line colour, or the number.",
    ),
    attribute(
        "getfillpaint",
        "Gives the name of the fill colour, or the number.",
    ),
    attribute("getfontfamily", "Gives the name of the font."),
    attribute(
        "gettextsize",
        "Gives the name of the text size, or the millimetres on paper.",
    ),
    of_editor(
        Group::Misc,
        "undo",
        COUNT,
        "Takes back the last operations, selections among them.",
    ),
    of_editor(Group::Misc, "redo", COUNT, "Brings back what `undo` took."),
    of_editor(
        Group::Misc,
        "again",
        &[],
        "Repeats the last operation, on what is selected now if it named nothing.",
    ),
];

fn ask_each(
    workspace: &mut Workspace,
    call: &Call,
    ask: impl Fn(&Workspace, &Object) -> Value,
) -> Result<(), String> {
    let values = call
        .operands()
        .map(|id| Ok(ask(workspace, workspace.object(id)?)));
    let values = values.collect::<Result<_, String>>()?;
    workspace.answer_each(values);
    Ok(())
}
