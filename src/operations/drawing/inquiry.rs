//! Reads a named attribute back from an object.

use super::styling::{layer_defaults, nearest_line_weight};
use super::{Body, DEFINITION, FILL, LINETYPE, LINEWEIGHT, STYLE, TRUE_COLOUR};
use crate::model::{NAME, Object, Value};
use crate::operations::Workspace;

/// The name of the object's attribute of this kind, or its amount if that has no name. Null if the
/// object has no such attribute of its own.
pub fn attribute_of(workspace: &Workspace, object: &Object, kind: &str) -> Value {
    let model = workspace.model();
    let of_layer = layer_defaults(object);
    if let Some(name) = of_layer
        .iter()
        .find_map(|entry| entry.strip_prefix(kind)?.strip_prefix('='))
    {
        return Value::text(name);
    }
    let name_of = |feature| {
        model
            .feature(object.get(feature)?.as_object()?, NAME)
            .cloned()
    };
    let number = |feature| object.get(feature).and_then(Value::as_number);
    let amount = match kind {
        "linepattern" => return name_of(LINETYPE).unwrap_or_default(),
        "fontfamily" => return name_of(STYLE).unwrap_or_default(),
        "linewidth" => number(LINEWEIGHT)
            .filter(|weight| *weight >= 0.0)
            .map(|weight| weight / 100.0),
        "drawpaint" => number(TRUE_COLOUR),
        "fillpaint" => number(FILL),
        _ => Body::of(object)
            .filter(|body| body.class.ends_with("TEXT"))
            .and_then(|body| Some(body.number(40)? / workspace.context.on_paper(model, 1.0))),
    };
    let Some(amount) = amount else {
        return Value::Null;
    };
    let names = model.objects().filter_map(|attribute| {
        let name = attribute
            .text(NAME)?
            .strip_prefix(kind)?
            .strip_prefix(' ')?;
        let body = Body::read(attribute.get(DEFINITION)?)?;
        let mut own = body.number(40).or(body.number(90))?;
        if kind == "linewidth" {
            own = nearest_line_weight(own)? as f64 / 100.0;
        }
        ((own - amount).abs() < 1e-6).then_some(name)
    });
    names.min().map_or(Value::Real(amount), Value::text)
}
