//! Operations on the elements of a building.

use super::Workspace;
use super::drawing::LAYER;
use super::table::{Call, Declaration, Features, Group, Kind, OPERANDS, required};
use crate::model::{Model, Value};

pub const CONTAINER: &str = "Container";
pub const TYPE: &str = "Type";
pub const MATERIAL: &str = "Material";
pub const GEOMETRY: &str = "Representation";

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
];

/// Each operation, the feature that it sets, and the classes of which its value must be one.
const VALUES: [(&str, &str, &[&str]); 4] = [
    (
        "modcontainer",
        CONTAINER,
        &["IfcSpatialStructureElement", "IfcSpatialElement"],
    ),
    ("modtype", TYPE, &["IfcTypeObject"]),
    (
        "modmaterial",
        MATERIAL,
        &[
            "IfcMaterial",
            "IfcMaterialDefinition",
            "IfcMaterialUsageDefinition",
            "IfcMaterialList",
            "IfcMaterialLayerSet",
            "IfcMaterialLayerSetUsage",
        ],
    ),
    ("modgeometry", GEOMETRY, &["IfcProductRepresentation"]),
];

/// The operation of its own that sets a feature to a value, if there is one and the value suits it.
pub(super) fn operation_for(model: &Model, feature: &str, value: &Value) -> Option<&'static str> {
    if feature == LAYER {
        return model
            .get(value.as_object()?)
            .filter(|layer| layer.class() == "LAYER")
            .map(|_| "modlayer");
    }
    let (name, _, classes) = VALUES.iter().find(|row| row.1 == feature)?;
    let suits = |class: &str| {
        classes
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
    is_suitable.then_some(name)
}

fn set_declared_feature(workspace: &mut Workspace, call: &Call) -> Result<(), String> {
    let parameter = call.declaration.parameters[0].name;
    let value = call.value(parameter);
    if let Some(id) = value.as_object() {
        workspace.object(id)?;
    }
    for (_, feature, classes) in VALUES.iter().filter(|row| row.0 == call.declaration.name) {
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
