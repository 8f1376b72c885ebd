//! Says what a broken check means for the building.

use super::evaluate::Subject;
use super::files::Files;
use crate::formats::ifc::schema::rules::{Check, Test};
use crate::formats::ifc::words;

/// What follows "… would" for the rules that planners meet most, by the names of the rule.
const RULES: [(&[&str], &str); 17] = [
    (&["OneFilling"], "be filled twice"),
    (&["OnePartner"], "be connected to two ports"),
    (
        &["OneDirection"],
        "be joined to one partner twice, once from each of the two",
    ),
    (&["OneJoint"], "be joined to one partner twice"),
    (
        &["CorrectTypeAssigned", "CorrectStyleAssigned"],
        "have a type that is meant for another class",
    ),
    (
        &["CorrectPredefinedType", "HasObjectType"],
        "be USERDEFINED without a text that says what it is",
    ),
    (
        &["PlacementForShapeRepresentation"],
        "have a shape but no placement",
    ),
    (
        &["CorrectItemsForType"],
        "have items that do not suit its representation type",
    ),
    (&["MaxOneMaterialAssociation"], "have two materials"),
    (
        &["HasMaterialLayerSetUsage", "HasMaterialLayerSetusage"],
        "lack the layer set usage that its class needs",
    ),
    (
        &["HasMaterialProfileSetUsage"],
        "lack the profile set usage that its class needs",
    ),
    (&["AxisToRefDirPosition"], "have two axes in one direction"),
    (
        &["ValidExtrusionDirection"],
        "be extruded within the plane of its profile",
    ),
    (&["Consecutive"], "have a gap between two segments"),
    (&["NoSelfReference"], "be related to itself"),
    (
        &["UniquePropertySetNames"],
        "have two property sets of one name",
    ),
    (
        &["UniquePropertyNames", "UniqueQuantityNames"],
        "have two entries of one name",
    ),
];

pub fn reason(files: &Files, check: &Check, subject: Subject) -> String {
    let named = files.title(subject.member.unwrap_or(subject.record));
    let name = &check.name;
    let class = check.class;
    let attribute = match subject.member {
        Some(_) => format!("the {name} of its {class}"),
        None => format!("its {name}"),
    };
    let consequence = match &check.test {
        Test::Required => format!("lack {attribute}"),
        Test::Size(_) => format!("have too few or too many entries in {attribute}"),
        Test::Refers(_) => format!("have an object of the wrong class as {attribute}"),
        Test::Inverse(inverse) => {
            let count = files.result.holders(subject.record, inverse.role).len();
            let holder = inverse.role.holder;
            let label = words::feature_label(holder).map_or_else(
                || format!("records of {holder}"),
                |label| format!("\"{label}\" relationships"),
            );
            let allowed = if count < inverse.bounds.least {
                format!("at least {}", inverse.bounds.least)
            } else {
                format!("at most {}", inverse.bounds.most)
            };
            format!("be in {count} {label}, where IFC wants {allowed} ({name})")
        }
        Test::Where(_) => {
            let known = RULES.iter().find(|(names, _)| names.contains(&&**name));
            known.map_or_else(
                || format!("break the IFC rule {class}.{name}"),
                |(_, words)| (*words).to_owned(),
            )
        }
    };
    format!("{named} would {consequence}")
}
