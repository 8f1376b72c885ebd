//! How a drawing stores named attributes, such as line patterns and colours.

use super::attributes::{DEFAULT_TEXT_SIZE, kind_of, positive};
use super::body::{Body, real};
use super::{ATTRIBUTES, DEFINITION, DICTIONARY, named_id};
use crate::error::suggestion;
use crate::model::{Model, NAME, Object, Value};
use crate::operations::{Call, Workspace};

/// Where a drawing keeps the attributes of one kind.
struct Storage {
    table: &'static str,
    class: &'static str,
    /// The start of their names in the table.
    prefix: String,
}

fn storage(kind: &str) -> Storage {
    let own_table = |table| Storage {
        table,
        class: table,
        prefix: String::new(),
    };
    match kind {
        "linepattern" => own_table("LTYPE"),
        "fontfamily" => own_table("STYLE"),
        _ => Storage {
            table: ATTRIBUTES,
            class: "XRECORD",
            prefix: format!("{kind} "),
        },
    }
}

pub(super) fn find<'m>(model: &'m Model, kind: &str, name: &str) -> Result<&'m Object, String> {
    let Storage {
        table,
        class,
        prefix,
    } = storage(kind);
    model
        .get(&named_id(table, &format!("{prefix}{name}")))
        .map(|object| &**object)
        .ok_or_else(|| {
            let known = model
                .objects()
                .filter(|object| object.class() == class)
                .filter_map(|object| object.text(NAME)?.strip_prefix(&prefix));
            format!(
                "there is no {kind} named \"{name}\", so `add{kind}` must come first{}",
                suggestion(name, known)
            )
        })
}

pub fn check_name(name: &str) -> Result<(), String> {
    match name
        .chars()
        .find(|&c| c.is_control() || "<>/\\\":;?*|=`".contains(c))
    {
        Some(wrong) => Err(format!("DXF does not allow {wrong:?} in a name")),
        None if name.trim().is_empty() => Err("the name is empty".into()),
        None => Ok(()),
    }
}

fn table_entry(class: &str, subclass: &str) -> Body {
    Body::new(class)
        .subclass("AcDbSymbolTableRecord")
        .subclass(subclass)
        .with_flags(70, 0)
}

fn line_pattern(workspace: &Workspace, dashes: &Value) -> Result<Body, String> {
    let model = workspace.model();
    let dashes = dashes
        .as_numbers()
        .filter(|dashes| dashes.len() <= 12 && dashes.len() % 2 == 0)
        .ok_or("`dashes` must be up to six pairs of dash and gap, such as [4, 2]")?;
    let dashes: Vec<f64> = dashes
        .iter()
        .map(|dash| workspace.context.on_paper(model, dash.abs()))
        .collect();
    let mut body = table_entry("LTYPE", "AcDbLinetypeTableRecord")
        .with(3, Value::text(""))
        .with_flags(72, 65)
        .with_flags(73, dashes.len() as i64)
        .with_number(40, dashes.iter().sum());
    // An R12 drawing has neither XRECORDs nor group 74.
    let is_modern = model.domain.editing.class_name("XRECORD").is_ok();
    for (dash, sign) in dashes.iter().zip([1.0, -1.0].iter().cycle()) {
        body = body.with_number(49, dash * sign);
        if is_modern {
            body = body.with_flags(74, 0);
        }
    }
    Ok(body)
}

fn text_style(font: &Value) -> Body {
    table_entry("STYLE", "AcDbTextStyleTableRecord")
        .with_number(40, 0.0)
        .with_number(41, 1.0)
        .with_number(50, 0.0)
        .with_flags(71, 0)
        // The height last used, which is bookkeeping.
        .with(42, Value::Note(real(DEFAULT_TEXT_SIZE).into()))
        .with(3, font.clone())
        .with(4, Value::text(""))
}

fn true_colour(call: &Call) -> Result<i64, String> {
    let part = |name| {
        Some(call.number(name))
            .filter(|part| (0.0..=255.0).contains(part))
            .ok_or("each part of a colour must be 0 to 255")
    };
    Ok((part("r")? as i64) << 16 | (part("g")? as i64) << 8 | part("b")? as i64)
}

pub(super) fn define(workspace: &mut Workspace, call: &Call) -> Result<(), String> {
    let kind = kind_of(call);
    let Storage {
        table,
        class,
        prefix,
    } = storage(kind);
    check_name(call.text("name"))?;
    let record = Body::new(class).subclass("AcDbXrecord").with_flags(280, 1);
    let body = match kind {
        "linepattern" => line_pattern(workspace, call.value("dashes"))?,
        "fontfamily" => text_style(call.value("font")),
        "linewidth" | "textsize" => record.with_number(40, positive(call, "millimetres")?),
        _ => record.with_flags(90, true_colour(call)?),
    };
    let name = format!("{prefix}{}", call.text("name"));
    let mut features = vec![
        (NAME.into(), Value::text(&name)),
        (DEFINITION.into(), body.value()),
    ];
    if table == ATTRIBUTES {
        features.push((DICTIONARY.into(), Value::text(table)));
    }
    let editing = &workspace.model().domain.editing;
    // If the model is not a drawing, the error must name the kind and not the DXF class.
    editing.class_name(kind)?;
    let class = editing
        .class_name(class)
        .map_err(|_| format!("an R12 drawing cannot hold a {kind}; save it as R2000 or newer"))?;
    // Defining a name again replaces it, so that a program can run twice.
    workspace.put(Object::new(named_id(table, &name), class.into(), features));
    Ok(())
}
