//! What Tenon knows about IFC beyond the schema, as tables.

use std::sync::Arc;

use super::schema::{Class, Schema};
use crate::model::{Object, Role};
use crate::operations::placement::PLACEMENT;
use crate::operations::{CONTAINER, MATERIAL, TYPE};

pub const PART_OF: &str = "PartOf";
pub const HOST: &str = "Host";
pub const OPENING: &str = "Opening";
/// Ordered nesting is a feature of the whole, since the order belongs to no single part.
pub const NESTS: &str = "Nests";
pub const NESTED_IN: &str = "NestedIn";
pub const MAPS: &str = "RepresentationMaps";
/// Each of a type's maps is a feature of its own, such as `RepresentationMap Body`.
pub const MAP: &str = "RepresentationMap";
pub const OWNER_HISTORY: &str = "IfcOwnerHistory";
pub const PROPERTY_SETS: &str = "HasPropertySets";

/// Relationships that only name another object, with their features. The value of such a feature is
/// that object, and not the record of the relationship.
const DIRECT: [(&str, &str); 7] = [
    ("IfcRelContainedInSpatialStructure", CONTAINER),
    ("IfcRelDefinesByType", TYPE),
    ("IfcRelAssociatesMaterial", MATERIAL),
    ("IfcRelAggregates", PART_OF),
    ("IfcRelVoidsElement", HOST),
    ("IfcRelFillsElement", OPENING),
    ("IfcRelNests", NESTED_IN),
];

/// The features that lead up to a storey.
pub const UPWARD: [&str; 5] = [CONTAINER, PART_OF, HOST, OPENING, NESTED_IN];

/// Shared resources that are objects, and the attributes that name them.
const RESOURCES: [(&str, &[&str]); 6] = [
    ("IfcClassification", &["Name", "Source"]),
    ("IfcDocumentInformation", &["Name"]),
    ("IfcMaterial", &["Name"]),
    ("IfcSurfaceStyle", &["Name"]),
    ("IfcPresentationLayerAssignment", &["Name"]),
    (
        "IfcGeometricRepresentationContext",
        &["ContextType", "ContextIdentifier", "TargetView"],
    ),
];

/// What identifies a document, in IFC4 and in IFC2X3. The second reading prefers it to the name.
pub const DOCUMENT_IDS: [&str; 2] = ["Identification", "DocumentId"];

/// What tools fill in for a name or an id that the planner has not given yet.
const PLACEHOLDERS: [&str; 4] = ["", "X", "Unnamed", "Untitled"];

/// Relationships whose name says something: the level of a boundary, or the grid axis meant.
const TELLING_NAMES: [&str; 2] = ["IfcRelSpaceBoundary", "IfcRelAssignsToProduct"];

/// What a planner makes on purpose and may leave unused, besides library definitions.
const KEPT_UNUSED: [&str; 21] = [
    "IfcPerson",
    "IfcOrganization",
    "IfcPersonAndOrganization",
    "IfcActorRole",
    "IfcAddress",
    "IfcStructuralLoad",
    "IfcBoundaryCondition",
    "IfcPropertyTemplate",
    "IfcTimeSeries",
    "IfcTable",
    "IfcMaterial",
    "IfcMaterialList",
    "IfcResourceLevelRelationship",
    // IFC2X3 has no common ancestor for these.
    "IfcApprovalRelationship",
    "IfcApprovalActorRelationship",
    "IfcAppliedValueRelationship",
    "IfcClassificationItem",
    "IfcClassificationItemRelationship",
    "IfcConstraintAggregationRelationship",
    "IfcCurrencyRelationship",
    "IfcOrganizationRelationship",
];

/// Records that point at what they describe, and the attribute with which they do.
const DECORATORS: [(&str, &str); 17] = [
    ("IfcStyledItem", "Item"),
    ("IfcPresentationLayerAssignment", "AssignedItems"),
    ("IfcShapeAspect", "PartOfProductDefinitionShape"),
    ("IfcIndexedColourMap", "MappedTo"),
    ("IfcIndexedTextureMap", "MappedTo"),
    ("IfcTextureMap", "MappedTo"),
    ("IfcMaterialDefinitionRepresentation", "RepresentedMaterial"),
    ("IfcMaterialProperties", "Material"),
    ("IfcMaterialRelationship", "RelatingMaterial"),
    (
        "IfcMaterialClassificationRelationship",
        "ClassifiedMaterial",
    ),
    ("IfcProfileProperties", "ProfileDefinition"),
    ("IfcCoordinateOperation", "SourceCRS"),
    ("IfcWellKnownText", "CoordinateReferenceSystem"),
    ("IfcExternalReferenceRelationship", "RelatedResourceObjects"),
    (
        "IfcResourceConstraintRelationship",
        "RelatedResourceObjects",
    ),
    ("IfcResourceApprovalRelationship", "RelatedResourceObjects"),
    ("IfcDocumentInformationRelationship", "RelatingDocument"),
];

/// Definitions that planners keep in a model even if nothing uses them. Two with equal content mean
/// the same.
const LIBRARY: [&str; 17] = [
    "IfcNamedUnit",
    "IfcDerivedUnit",
    "IfcMonetaryUnit",
    "IfcMaterialLayerSet",
    "IfcMaterialProfileSet",
    "IfcMaterialConstituentSet",
    "IfcProfileDef",
    "IfcPresentationStyle",
    "IfcClassification",
    "IfcExternalReference",
    "IfcDocumentInformation",
    "IfcLibraryInformation",
    "IfcPropertyEnumeration",
    "IfcCoordinateReferenceSystem",
    "IfcConstraint",
    "IfcApproval",
    "IfcAppliedValue",
];

/// Other records that a writer takes from the file if it has an equal one.
const REUSED: [&str; 6] = [
    "IfcRepresentationMap",
    "IfcObjectPlacement",
    "IfcGridAxis",
    "IfcMaterialList",
    "IfcOrganization",
    "IfcPerson",
];

/// Records that nobody edits in place. If both sides add an equal one, the result needs only one.
const NEVER_EDITED: [&str; 9] = [
    "IfcNamedUnit",
    "IfcDerivedUnit",
    "IfcMonetaryUnit",
    "IfcDimensionalExponents",
    OWNER_HISTORY,
    "IfcApplication",
    "IfcPersonAndOrganization",
    "IfcOrganization",
    "IfcPerson",
];

/// Exporters share equal records of these classes to save space, or repeat them.
const SHARED_BY_CHANCE: [&str; 8] = [
    "IfcCartesianPoint",
    "IfcDirection",
    "IfcPlacement",
    "IfcCartesianTransformationOperator",
    "IfcColourSpecification",
    "IfcProperty",
    "IfcPropertySetDefinition",
    OWNER_HISTORY,
];

/// The attributes that tell a record from the others in a collection, the best first.
const NAMING: [&str; 9] = [
    "Name",
    "ProfileName",
    "LayerSetName",
    "AxisTag",
    "Identification",
    "ItemReference",
    "RepresentationIdentifier",
    "UnitType",
    "ApplicationIdentifier",
];

/// Records that may be in only one set.
const SET_MEMBERS: [&str; 3] = [
    "IfcMaterialLayer",
    "IfcMaterialProfile",
    "IfcMaterialConstituent",
];

/// Records that belong to one user, so that a writer never shares them between objects.
const EXCLUSIVE: [&str; 4] = [
    "IfcRoot",
    "IfcProductRepresentation",
    "IfcRepresentation",
    "IfcShapeAspect",
];

/// How the records of a class enter the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Treatment {
    /// Part of the value of whatever refers to it.
    Data,
    /// An object that goes by its GlobalId.
    Rooted,
    /// An object that goes by the values of these attributes.
    Resource(&'static str, &'static [&'static str]),
    /// Attaches property sets.
    PropertyLink,
    Relationship(Relationship),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Relationship {
    /// The attribute that lists the members: the objects that get the relationship as a feature.
    pub member: usize,
    /// The name of the feature, and the attribute that holds its value. If this is `None`, the
    /// feature is named after the class and holds the whole record.
    pub direct: Option<(&'static str, usize)>,
}

/// Ends the id of a record that is an object only because it lies on a cycle.
pub const CYCLE: &str = ":cycle";

pub fn class_of(schema: &Schema, object: &Object) -> Arc<Class> {
    schema.class(object.class(), !object.key.stem().ends_with(CYCLE))
}

pub fn treatment(class: &Class) -> Treatment {
    if let Some((name, naming)) = RESOURCES.iter().find(|(name, _)| class.is_a(name)) {
        return Treatment::Resource(name, naming);
    }
    if &*class.name == "IfcRelDefinesByProperties" {
        return Treatment::PropertyLink;
    }
    if let Some(relationship) = relationship(class) {
        return Treatment::Relationship(relationship);
    }
    let is_object = class.is_any(&["IfcObjectDefinition", "IfcPropertySetTemplate"]);
    if is_object || (class.is_rooted && !class.is_known()) {
        Treatment::Rooted
    } else {
        Treatment::Data
    }
}

fn relationship(class: &Class) -> Option<Relationship> {
    let slot = |prefix: &str| {
        class
            .attributes
            .iter()
            .position(|attribute| attribute.name.starts_with(prefix))
    };
    let (related, relating) = slot("Related")
        .zip(slot("Relating"))
        .or(slot("Related").map(|slot| (slot, slot)))?;
    let direct = DIRECT
        .iter()
        .find(|(name, _)| **name == *class.name)
        .map(|&(_, feature)| (feature, relating));
    class.is_a("IfcRelationship").then_some(match direct {
        _ if class.is_a("IfcRelNests") && !class.kind(related).is_set() => Relationship {
            member: relating,
            direct: Some((NESTS, related)),
        },
        // Boundaries are derived from their space, and virtual ones have no element.
        _ if class.is_a("IfcRelSpaceBoundary") => Relationship {
            member: relating,
            direct,
        },
        _ => Relationship {
            member: related,
            direct,
        },
    })
}

/// The first word of a feature's name, without the counter of a duplicate.
pub fn stem(feature: &str) -> &str {
    feature.split([' ', '~']).next().unwrap_or(feature)
}

/// The class of the records behind a feature that is neither an attribute nor a property.
pub fn class_of_feature<'a>(schema: &'a Schema, feature: &str) -> Option<&'a Arc<Class>> {
    let stem = stem(feature);
    let direct = DIRECT
        .iter()
        .find(|&&(_, feature)| feature == stem)
        .map(|&(class, _)| class);
    let name = if stem == NESTS {
        "IfcRelNests"
    } else {
        direct.unwrap_or(stem)
    };
    schema
        .known_class(name)
        .filter(|class| match treatment(class) {
            Treatment::Relationship(relationship) => {
                relationship.direct.map_or(name, |(feature, _)| feature) == stem
            }
            _ => class.is_a("IfcPropertySetDefinition") || decorated_slot(class).is_some(),
        })
}

/// Whether the feature is a placement or a map. Other objects may refer to those, and then follow
/// their changes.
pub fn is_followed(feature: &str) -> bool {
    feature == PLACEMENT || stem(feature) == MAP
}

pub fn decorated_slot(class: &Class) -> Option<usize> {
    DECORATORS
        .iter()
        .find(|(name, _)| class.is_a(name))
        .and_then(|(_, attribute)| class.slot(attribute))
}

pub fn is_layer(class: &Class) -> bool {
    class.is_a("IfcPresentationLayerAssignment")
}

pub fn is_library(class: &Class) -> bool {
    class.is_any(&LIBRARY)
}

pub fn is_kept_unused(class: &Class) -> bool {
    is_library(class) || class.is_any(&KEPT_UNUSED)
}

pub fn is_placeholder(name: &str) -> bool {
    PLACEHOLDERS
        .iter()
        .any(|each| each.eq_ignore_ascii_case(name.trim()))
}

/// The attributes among a relationship's name and description that the second reading compares.
pub fn telling_labels(class: &Class) -> std::ops::Range<usize> {
    match treatment(class) {
        _ if class.is_any(&TELLING_NAMES) => 2..4,
        Treatment::Relationship(Relationship { direct: None, .. }) => 3..4,
        _ => 0..0,
    }
}

/// A profile without a name is the outline of one element. If it were shared, editing it in a CAD
/// tool would change other elements too.
pub fn is_outline(class: &Class, has_name: impl FnOnce() -> bool) -> bool {
    class.is_a("IfcProfileDef") && !has_name()
}

pub fn is_reused(class: &Class) -> bool {
    is_library(class) || class.is_any(&REUSED)
}

pub fn is_never_edited(class: &Class) -> bool {
    class.is_any(&NEVER_EDITED)
}

pub fn is_shared_by_chance(class: &Class) -> bool {
    class.is_any(&SHARED_BY_CHANCE)
}

pub fn naming_slots(class: &Class) -> impl Iterator<Item = usize> {
    NAMING.iter().filter_map(|name| class.slot(name))
}

pub fn is_set_member(class: &Class) -> bool {
    class.is_any(&SET_MEMBERS)
}

/// Whether the record says how one element uses a material set.
pub fn is_usage(class: &Class) -> bool {
    class.is_any(&["IfcMaterialLayerSetUsage", "IfcMaterialProfileSetUsage"])
}

pub fn is_exclusive(class: &Class) -> bool {
    class.is_any(&EXCLUSIVE)
}

pub fn role(class: &Class) -> Role {
    match treatment(class) {
        Treatment::Resource(..) if is_layer(class) => Role::Transient,
        Treatment::Resource(..) => Role::Resource,
        Treatment::Rooted if class.is_any(&["IfcTypeObject", "IfcPropertySetTemplate"]) => {
            Role::Resource
        }
        Treatment::Rooted => Role::Element,
        _ => Role::Link,
    }
}
