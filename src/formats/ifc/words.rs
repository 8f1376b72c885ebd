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
