//! Operations on the elements of a building.

use super::Workspace;
use super::drawing::LAYER;
use super::table::{Call, Declaration, Features, Group, Kind, OPERANDS, required};
use super::workspace::RAW;
use crate::model::{Model, Name, Object, Value, split_property};

pub const CONTAINER: &str = "Container";
pub const TYPE: &str = "Type";
pub const MATERIAL: &str = "Material";
pub const GEOMETRY: &str = "Representation";

pub const SHARE: &str = "modshare";

pub const TABLE: &[Declaration] = &[
    Declaration {
        name: "modcontainer",
        group: Group::Modify,
        parameters: &[required("container", Kind::Object), OPERANDS],
        reads: Features::None,
        writes: Features::These(&[CONTAINER]),
        help: "Puts elements into a storey, space or other spatial container. Their placement \
               stays as it is.",
        run: set_declared_feature,
    },
    Declaration {
        name: "modtype",
        group: Group::Modify,
        parameters: &[required("type", Kind::Object), OPERANDS],
        reads: Features::None,
        writes: Features::These(&[TYPE]),
        help: "Makes elements occurrences of a type.",
        run: set_declared_feature,
    },
    Declaration {
        name: "modmaterial",
        group: Group::Modify,
        parameters: &[required("material", Kind::ObjectOrValue), OPERANDS],
        reads: Features::None,
        writes: Features::These(&[MATERIAL]),
        help: "Gives objects a material: the POID of one, or a record such as a layer set.",
        run: set_declared_feature,
    },
    Declaration {
        name: "modgeometry",
        group: Group::Modify,
        parameters: &[required("shape", Kind::Any), OPERANDS],
        reads: Features::None,
        writes: Features::These(&[GEOMETRY]),
        help: "Replaces the geometry of elements with a product shape record.",
        run: set_declared_feature,
    },
    Declaration {
        name: SHARE,
        group: Group::Modify,
        parameters: &[
            required("set", Kind::Text),
            required("holder", Kind::Object),
            OPERANDS,
        ],
        reads: Features::None,
        writes: Features::All,
        help: "Lets objects share the property set of this name that `holder` has, in place of \
               their own.",
        run: share_set,
    },
];

fn share_set(workspace: &mut Workspace, call: &Call) -> Result<(), String> {
    let name = call.text("set");
    let in_set = |object: &Object| -> Vec<(Name, Value)> {
        let features = object.features().iter();
        let wanted = features
            .filter(|(feature, _)| split_property(feature).is_some_and(|(set, _)| set == name));
        wanted.cloned().collect()
    };
    let holder = workspace.object(call.object("holder"))?;
    let properties = in_set(holder);
    if properties.is_empty() {
        return Err(format!(
            "{} has no property set \"{name}\"",
            workspace.model().title(holder)
        ));
    }
    for id in call.operands() {
        let mut object = Object::clone(workspace.object(id)?);
        for (feature, _) in in_set(&object) {
            object.set(&feature, None);
        }
        for (feature, value) in &properties {
            workspace.assign(
                &mut object,
                feature,
                Some(&Value::typed(RAW, value.clone())),
            )?;
        }
        workspace.put(object);
    }
    Ok(())
}

/// An operation that sets one feature to its first argument.
struct Setter {
    operation: &'static str,
    feature: &'static str,
    /// The value must be of one of these classes.
    classes: &'static [&'static str],
}

const SETTERS: [Setter; 4] = [
    Setter {
        operation: "modcontainer",
        feature: CONTAINER,
        classes: &["IfcSpatialStructureElement", "IfcSpatialElement"],
    },
    Setter {
        operation: "modtype",
        feature: TYPE,
        classes: &["IfcTypeObject"],
    },
    Setter {
        operation: "modmaterial",
        feature: MATERIAL,
        classes: &[
            "IfcMaterial",
            "IfcMaterialDefinition",
            "IfcMaterialUsageDefinition",
            "IfcMaterialList",
            "IfcMaterialLayerSet",
            "IfcMaterialLayerSetUsage",
        ],
    },
    Setter {
        operation: "modgeometry",
        feature: GEOMETRY,
        classes: &["IfcProductRepresentation"],
    },
];

/// The special operation that sets this feature, if there is one and it accepts the value.
pub(super) fn operation_for(model: &Model, feature: &str, value: &Value) -> Option<&'static str> {
    if feature == LAYER {
        return model
            .get(value.as_object()?)
            .filter(|layer| layer.class() == "LAYER")
            .map(|_| "modlayer");
    }
    let setter = SETTERS.iter().find(|each| each.feature == feature)?;
    let suits = |class: &str| {
        setter
            .classes
            .iter()
            .any(|wanted| model.domain.classes.is_a(class, wanted))
    };
    let is_suitable = match value {
        Value::Object(id) => suits(model.get(id)?.class()),
        Value::Record(record) => {
            feature != TYPE && feature != CONTAINER && suits(&record.open().class)
        }
        _ => false,
    };
    is_suitable.then_some(setter.operation)
}

fn set_declared_feature(workspace: &mut Workspace, call: &Call) -> Result<(), String> {
    let parameter = call.declaration.parameters[0].name;
    let value = call.value(parameter);
    if let Some(id) = value.as_object() {
        workspace.object(id)?;
    }
    let name = call.declaration.name;
    for Setter {
        feature, classes, ..
    } in SETTERS.iter().filter(|each| each.operation == name)
    {
        if operation_for(workspace.model(), feature, value).is_none() {
            return Err(format!(
                "`{parameter}` must be an {} or the like",
                classes[0]
            ));
        }
        workspace.set_on_operands(call, feature, Some(value))?;
    }
    Ok(())
}
