//! Layers and named attributes, and the SET operations that make them the default.

use super::body::Body;
use super::definitions::{check_name, define, find};
use super::styling::{apply, has_default, suits};
use super::{DEFINITION, FILL, LAYER, LINETYPE, LINEWEIGHT, SHAPE, STYLE, TRUE_COLOUR, named_id};
use crate::geometry::Affine;
use crate::model::{NAME, Object, Poid, Value};
use crate::operations::Workspace;
use crate::operations::table::{
    Call, Declaration, Features, Group, Kind, NEW, OPERANDS, Parameter, Runner, number, optional,
    required,
};

/// In millimetres on paper.
pub const DEFAULT_TEXT_SIZE: f64 = 2.5;
/// In the order in which `addlayer` takes them. The name of each operation on an attribute ends
/// in its kind.
pub const KINDS: [&str; 6] = [
    "linewidth",
    "linepattern",
    "drawpaint",
    "fillpaint",
    "fontfamily",
    "textsize",
];
/// The line patterns and the font that no drawing can do without.
const BUILT_IN: [&str; 4] = ["ByLayer", "ByBlock", "Continuous", "Standard"];

const NAMED: Parameter = required("name", Kind::Text);
const COLOUR: &[Parameter] = &[number("r"), number("g"), number("b"), NAMED];

const fn definition(
    name: &'static str,
    parameters: &'static [Parameter],
    help: &'static str,
) -> Declaration {
    Declaration {
        name,
        group: Group::Add,
        parameters,
        reads: Features::None,
        writes: Features::All,
        help,
        run: define,
    }
}

const fn modification(
    name: &'static str,
    writes: &'static [&'static str],
    help: &'static str,
) -> Declaration {
    Declaration {
        name,
        group: Group::Modify,
        parameters: &[NAMED, OPERANDS],
        reads: Features::None,
        writes: Features::These(writes),
        help,
        run: modify,
    }
}

const fn setting(
    name: &'static str,
    parameters: &'static [Parameter],
    help: &'static str,
    run: Runner,
) -> Declaration {
    Declaration {
        name,
        group: Group::Set,
        parameters,
        reads: Features::None,
        writes: Features::Context,
        help,
        run,
    }
}

pub const TABLE: &[Declaration] = &[
    Declaration {
        name: "addlayer",
        group: Group::Add,
        parameters: &[
            NAMED,
            optional("linewidth", Kind::Text),
            optional("linepattern", Kind::Text),
            optional("drawpaint", Kind::Text),
            optional("fillpaint", Kind::Text),
            optional("fontfamily", Kind::Text),
            optional("textsize", Kind::Text),
            NEW,
        ],
        reads: Features::None,
        writes: Features::All,
        help: "Adds a layer with named attributes. An empty name leaves one unset.",
        run: add_layer,
    },
    definition(
        "addlinewidth",
        &[number("millimetres"), NAMED],
        "Names a line width.",
    ),
    definition(
        "addlinepattern",
        &[required("dashes", Kind::List), NAMED],
        "Names a line pattern: dash, gap, dash and so on, in millimetres on paper.",
    ),
    definition(
        "adddrawpaint",
        COLOUR,
        "Names a colour for lines. Each part is 0 to 255.",
    ),
    definition("addfillpaint", COLOUR, "Names a colour for areas."),
    definition(
        "addfontfamily",
        &[required("font", Kind::Text), NAMED],
        "Names a font, by its file or family.",
    ),
    definition(
        "addtextsize",
        &[number("millimetres"), NAMED],
        "Names a text height on paper.",
    ),
    Declaration {
        name: "modlayer",
        group: Group::Modify,
        parameters: &[required("layer", Kind::Object), OPERANDS],
        reads: Features::None,
        writes: Features::These(&[LAYER]),
        help: "Puts entities on a layer.",
        run: |workspace, call| {
            workspace.set_on_operands(
                call,
                LAYER,
                Some(&Value::Object(layer(workspace, call.value("layer"))?)),
            )
        },
    },
    modification(
        "modlinewidth",
        &[LINEWEIGHT],
        "Gives entities or layers a named line width. An empty name clears it, here and below.",
    ),
    modification("modlinepattern", &[LINETYPE], "Gives them a line pattern."),
    modification("moddrawpaint", &[TRUE_COLOUR], "Gives them a line colour."),
    modification("modfillpaint", &[FILL], "Fills curves with a colour."),
    modification("modfontfamily", &[STYLE], "Gives texts a font."),
    modification(
        "modtextsize",
        &[SHAPE],
        "Gives texts and dimensions a text height.",
    ),
    Declaration {
        name: "remlayer",
        group: Group::Remove,
        parameters: &[OPERANDS],
        reads: Features::None,
        writes: Features::All,
        help: "Removes layers that nothing is on.",
        run: remove_layers,
    },
    Declaration {
        name: "remattribute",
        group: Group::Remove,
        parameters: &[NAMED],
        reads: Features::None,
        writes: Features::All,
        help: "Removes the named attributes of this name.",
        run: remove_attribute,
    },
    setting(
        "setscale",
        &[number("scale")],
        "Sets the scale for sizes on paper: 50 or 0.02 for 1:50.",
        |workspace, call| {
            let scale = positive(call, "scale")?;
            workspace.context.scale = scale.max(1.0 / scale);
            Ok(())
        },
    ),
    setting(
        "setucs",
        &[number("degrees"), number("dx"), number("dy")],
        "Turns and shifts the coordinate system of later operations.",
        |workspace, call| {
            workspace.context.ucs = Affine::rotation([0.0; 2], call.number("degrees"))
                .then(Affine::translation([call.number("dx"), call.number("dy")]));
            Ok(())
        },
    ),
    setting(
        "setnu",
        &[number("millimetres")],
        "Sets the unit of later operations: 1000 for metres.",
        |workspace, call| {
            workspace.context.natural_unit = Some(positive(call, "millimetres")?);
            Ok(())
        },
    ),
    setting(
        "setdeflayer",
        &[required("layer", Kind::Object)],
        "Sets the layer of new entities.",
        |workspace, call| {
            workspace.context.layer = Some(layer(workspace, call.value("layer"))?);
            Ok(())
        },
    ),
    setting(
        "setdeflinewidth",
        &[NAMED],
        "Sets the line width of new entities. An empty name clears it, here and below.",
        set_default,
    ),
    setting(
        "setdeflinepattern",
        &[NAMED],
        "Sets their line pattern.",
        set_default,
    ),
    setting(
        "setdefdrawpaint",
        &[NAMED],
        "Sets their line colour.",
        set_default,
    ),
    setting(
        "setdeffillpaint",
        &[NAMED],
        "Sets the colour that fills new closed curves.",
        set_default,
    ),
    setting(
        "setdeffontfamily",
        &[NAMED],
        "Sets the font of new texts.",
        set_default,
    ),
    setting(
        "setdeftextsize",
        &[NAMED],
        "Sets the height of new texts.",
        set_default,
    ),
];

pub(super) fn positive(call: &Call, name: &str) -> Result<f64, String> {
    Some(call.number(name))
        .filter(|&number| number > 0.0)
        .ok_or_else(|| format!("`{name}` must be more than 0"))
}

pub(super) fn kind_of(call: &Call) -> &'static str {
    KINDS
        .into_iter()
        .find(|kind| call.declaration.name.ends_with(kind))
        .unwrap_or_default()
}

fn layer(workspace: &Workspace, value: &Value) -> Result<Poid, String> {
    let object = workspace.object(value.as_object().ok_or("expected a layer")?)?;
    if object.class() == "LAYER" {
        Ok(object.id.clone())
    } else {
        Err(format!(
            "{} is not a layer",
            workspace.model().title(object)
        ))
    }
}

fn remove_layers(workspace: &mut Workspace, call: &Call) -> Result<(), String> {
    for id in call.operands() {
        layer(workspace, &Value::Object(id.clone()))?;
        if workspace.object(id)?.text(NAME) == Some("0") {
            return Err("every drawing needs its layer 0".into());
        }
        workspace.context.layer.take_if(|default| default == id);
        workspace.remove(id);
    }
    Ok(())
}

fn remove_attribute(workspace: &mut Workspace, call: &Call) -> Result<(), String> {
    let name = call.text("name");
    if BUILT_IN.iter().any(|own| own.eq_ignore_ascii_case(name)) {
        return Err(format!("every drawing needs \"{name}\""));
    }
    if let Some(layer) = workspace
        .model()
        .objects()
        .find(|layer| has_default(layer, name))
    {
        let layer = workspace.model().title(layer);
        return Err(format!("{layer} still uses \"{name}\""));
    }
    let found: Vec<Poid> = KINDS
        .iter()
        .filter_map(|kind| Some(find(workspace.model(), kind, name).ok()?.id.clone()))
        .collect();
    for id in found.iter() {
        workspace.remove(id);
    }
    workspace
        .context
        .defaults
        .retain(|_, default| !default.eq_ignore_ascii_case(name));
    if found.is_empty() {
        Err(format!("there is no attribute named \"{name}\""))
    } else {
        Ok(())
    }
}

fn set_default(workspace: &mut Workspace, call: &Call) -> Result<(), String> {
    let kind = kind_of(call);
    let name = call.text("name");
    if name.is_empty() {
        workspace.context.defaults.remove(kind);
    } else {
        find(workspace.model(), kind, name)?;
        workspace.context.defaults.insert(kind, name.to_owned());
    }
    Ok(())
}

fn add_layer(workspace: &mut Workspace, call: &Call) -> Result<(), String> {
    let name = call.text("name");
    let model = workspace.model();
    check_name(name)?;
    if model.objects().any(|object| {
        object.class() == "LAYER"
            && object
                .text(NAME)
                .is_some_and(|known| known.to_uppercase() == name.to_uppercase())
    }) {
        return Err(format!("there is a layer named \"{name}\" already"));
    }
    // A layer names its plot style, or AutoCAD refuses the file.
    let plotting = model
        .get(&named_id("LAYER", "0"))
        .and_then(|zero| Body::read(zero.get(DEFINITION)?)?.get(390).cloned());
    let mut body = Body::new("LAYER")
        .subclass("AcDbSymbolTableRecord")
        .subclass("AcDbLayerTableRecord");
    body.groups.extend(plotting.map(|style| (390, style)));
    let features = vec![
        (NAME.into(), Value::text(name)),
        ("Colour".into(), Value::Integer(7)),
        (DEFINITION.into(), body.value()),
    ];
    let class = model.domain.editing.class_name("LAYER")?;
    for id in call.operands() {
        let mut object = Object::new(id.clone(), class.as_str().into(), features.clone());
        for kind in KINDS {
            if let Some(name) = call.optional_text(kind).filter(|name| !name.is_empty()) {
                apply(workspace, &mut object, kind, name)?;
            }
        }
        workspace.put(object);
    }
    Ok(())
}

fn modify(workspace: &mut Workspace, call: &Call) -> Result<(), String> {
    for id in call.operands() {
        let mut object = Object::clone(workspace.object(id)?);
        let kind = kind_of(call);
        if object.class() != "LAYER" && !suits(&object, kind) {
            return Err(format!(
                "{} cannot have a {kind}",
                workspace.model().title(&object)
            ));
        }
        apply(workspace, &mut object, kind, call.text("name"))?;
        workspace.put(object);
    }
    Ok(())
}
