//! IFC's names as people say them.

use super::schema::Class;
use super::tables;
use crate::model::Fields;

/// "space boundary", from `SpaceBoundary`.
fn spaced(name: &str) -> String {
    let mut words = String::new();
    for letter in name.chars() {
        if letter.is_uppercase() {
            words.push(' ');
        }
        words.push(letter.to_ascii_lowercase());
    }
    words.trim_start().to_owned()
}

pub fn class_noun(class: &str) -> Option<String> {
    Some(spaced(
        class.strip_prefix("Ifc")?.trim_end_matches("StandardCase"),
    ))
}

/// A relationship without a row in the tables is a feature that is named after its class.
pub fn feature_label(feature: &str) -> Option<String> {
    feature.strip_prefix("IfcRel").map(spaced)
}

/// What planners call the definitions that objects share.
const DEFINITIONS: [(&str, &str); 8] = [
    ("IfcMaterialLayerSet", "Layer set"),
    ("IfcMaterialProfileSet", "Profile set"),
    ("IfcMaterialConstituentSet", "Constituent set"),
    ("IfcProfileDef", "Profile"),
    ("IfcClassificationReference", "Classification"),
    ("IfcDocumentReference", "Document"),
    ("IfcGridAxis", "Grid axis"),
    ("IfcAppliedValue", "Cost value"),
];

pub fn definition_title(class: &Class, record: &Fields) -> Option<String> {
    let (_, noun) = DEFINITIONS.iter().find(|(name, _)| class.is_a(name))?;
    let mut names = tables::naming_slots(class).filter_map(|slot| record.get(slot).as_text());
    names
        .find(|name| !name.is_empty())
        .map(|name| format!("{noun} \"{name}\""))
}

/// What the depth of an extrusion is for each kind of element.
const DEPTHS: [(&str, &[&str]); 3] = [
    (
        "height",
        &[
            "IfcWall",
            "IfcWallType",
            "IfcColumn",
            "IfcColumnType",
            "IfcSpace",
        ],
    ),
    (
        "thickness",
        &["IfcSlab", "IfcSlabType", "IfcPlate", "IfcPlateType"],
    ),
    (
        "length",
        &[
            "IfcBeam",
            "IfcBeamType",
            "IfcMember",
            "IfcMemberType",
            "IfcPile",
            "IfcFlowSegment",
        ],
    ),
];

const FIELDS: [(&str, &str); 13] = [
    ("RepresentationType", "kind"),
    ("HasProperties", "property"),
    ("CoordList", "corner"),
    ("Properties", "property"),
    ("SweptArea", "profile"),
    ("OuterCurve", "outline"),
    ("InnerCurves", "holes"),
    ("Items", "shape"),
    ("Representations", "representation"),
    ("LayerThickness", "thickness"),
    ("MaterialLayers", "layer"),
    ("OffsetFromReferenceLine", "offset"),
    ("AxisCurve", "line"),
];

pub fn field_label<'a>(owner: &Class, class: &Class, attribute: &'a str) -> &'a str {
    if attribute == "Depth" && class.is_a("IfcExtrudedAreaSolid") {
        let row = DEPTHS.iter().find(|(_, owners)| owner.is_any(owners));
        return row.map_or("depth", |(label, _)| label);
    }
    let row = FIELDS.iter().find(|(name, _)| *name == attribute);
    row.map_or(attribute, |(_, label)| label)
}
