//! What a named attribute does to an entity or a layer.

use super::attributes::{DEFAULT_TEXT_SIZE, KINDS};
use super::body::{Body, real};
use super::definitions::find;
use super::{
    DEFINITION, FILL, LAYER, LINETYPE, LINEWEIGHT, SHAPE, STYLE, TRUE_COLOUR, dimension, outline,
};
use crate::model::{Object, Value};
use crate::operations::Workspace;

/// In hundredths of a millimetre. DXF allows no others.
const LINE_WEIGHTS: [i64; 24] = [
    0, 5, 9, 13, 15, 18, 20, 25, 30, 35, 40, 50, 53, 60, 70, 80, 90, 100, 106, 120, 140, 158, 200,
    211,
];
/// Holds the defaults that a DXF layer has no place for.
const LAYER_DEFAULTS: &str = "XData TENON_DEFAULTS";

pub(super) fn nearest_line_weight(millimetres: f64) -> Option<i64> {
    let wanted = (millimetres * 100.0) as i64;
    LINE_WEIGHTS
        .into_iter()
        .min_by_key(|weight| (weight - wanted).abs())
}

pub(super) fn suits(object: &Object, kind: &str) -> bool {
    match kind {
        "fillpaint" => Body::of(object)
            .and_then(|body| outline(&body))
            .is_some_and(|run| run.len() > 2),
        "fontfamily" => ["TEXT", "MTEXT", "ATTDEF"].contains(&object.class()),
        "textsize" => ["TEXT", "MTEXT", "ATTDEF", "DIMENSION"].contains(&object.class()),
        _ => object.get(SHAPE).is_some(),
    }
}

pub(super) fn layer_defaults(layer: &Object) -> Vec<String> {
    let groups = layer
        .get(LAYER_DEFAULTS)
        .and_then(Body::read)
        .map(|body| body.groups)
        .unwrap_or_default();
    groups
        .iter()
        .filter_map(|(_, value)| value.as_text())
        .map(str::to_owned)
        .collect()
}

/// The layer's defaults with another one for this kind. An empty name clears it.
fn defaults_with(layer: &Object, kind: &str, name: &str) -> Option<Value> {
    let mut entries = layer_defaults(layer);
    entries.retain(|entry| !entry.starts_with(kind));
    if !name.is_empty() {
        entries.push(format!("{kind}={name}"));
    }
    if entries.is_empty() {
        return None;
    }
    let mut body = Body::new("XDATA");
    for entry in entries {
        body.groups.push((1000, Value::text(&entry)));
    }
    Some(body.value())
}

pub(super) fn has_default(layer: &Object, name: &str) -> bool {
    layer_defaults(layer)
        .iter()
        .filter_map(|entry| entry.split_once('='))
        .any(|(_, own)| own.eq_ignore_ascii_case(name))
}

/// Gives a new entity the defaults of the context, or else those of its layer.
pub(super) fn apply_defaults(workspace: &Workspace, object: &mut Object) -> Result<(), String> {
    let of_layer = object
        .get(LAYER)
        .and_then(|layer| workspace.model().get(layer.as_object()?))
        .map(|layer| layer_defaults(layer))
        .unwrap_or_default();
    for kind in KINDS {
        let by_layer = || {
            of_layer
                .iter()
                .find_map(|entry| entry.strip_prefix(kind)?.strip_prefix('='))
        };
        let name = workspace
            .context
            .defaults
            .get(kind)
            .map(String::as_str)
            .or_else(by_layer)
            .or((kind == "textsize").then_some(""));
        let is_closed = || {
            Body::of(object)
                .and_then(|body| outline(&body))
                .is_some_and(|run| {
                    run.first()
                        .zip(run.last())
                        .is_some_and(|(&a, &b)| crate::geometry::distance(a, b) < 1e-9)
                })
        };
        if let Some(name) =
            name.filter(|_| suits(object, kind) && (kind != "fillpaint" || is_closed()))
        {
            apply(workspace, object, kind, name)?;
        }
    }
    Ok(())
}

pub(super) fn apply(
    workspace: &Workspace,
    object: &mut Object,
    kind: &str,
    name: &str,
) -> Result<(), String> {
    let attribute = (!name.is_empty())
        .then(|| find(workspace.model(), kind, name))
        .transpose()?;
    let amount = attribute
        .and_then(|attribute| Body::read(attribute.get(DEFINITION)?))
        .and_then(|body| body.number(40).or(body.number(90)));
    // A layer with the linetype "Continuous" is stored as one without a linetype.
    let reference = attribute
        .map(|attribute| Value::Object(attribute.id.clone()))
        .filter(|_| object.class() != "LAYER" || !name.eq_ignore_ascii_case("continuous"));
    let (feature, value) = match kind {
        "linewidth" => (
            LINEWEIGHT,
            amount.and_then(nearest_line_weight).map(Value::Integer),
        ),
        "linepattern" if name.eq_ignore_ascii_case("ByLayer") => (LINETYPE, None),
        "linepattern" if name.eq_ignore_ascii_case("ByBlock") => {
            (LINETYPE, Some(Value::text(name)))
        }
        "linepattern" => (LINETYPE, reference),
        "drawpaint" => (
            TRUE_COLOUR,
            amount.map(|colour| Value::Integer(colour as i64)),
        ),
        _ if object.class() == "LAYER" => (LAYER_DEFAULTS, defaults_with(object, kind, name)),
        "fillpaint" => (FILL, amount.map(|colour| Value::Integer(colour as i64))),
        "fontfamily" => (
            STYLE,
            reference.filter(|_| !name.eq_ignore_ascii_case("standard")),
        ),
        _ => {
            let height = workspace
                .context
                .on_paper(workspace.model(), amount.unwrap_or(DEFAULT_TEXT_SIZE));
            let mut body = Body::of(object).ok_or("the text has no geometry")?;
            if object.class() == "DIMENSION" {
                dimension::override_style(object, height);
                return dimension::redraw(object, body, Some(height))
                    .ok_or_else(|| "only a linear dimension can be drawn anew".into());
            }
            body.set(40, real(height), &[10]);
            (SHAPE, Some(body.value()))
        }
    };
    object.set(&feature.into(), value);
    Ok(())
}
