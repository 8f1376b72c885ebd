//! The orders among records that must have no cycle, as a table. The schemas say this only in prose.

use crate::formats::ifc::schema::rules::Role;

/// A record has a start and an end, and its start comes before its end. Only a schedule tells them
/// apart.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Moment {
    Start,
    End,
}

/// Each record of a class leads from the records in one attribute to those in another.
#[derive(Clone, Copy)]
pub struct Step {
    pub class: &'static str,
    /// `None` is the record itself.
    pub from: Option<&'static str>,
    pub to: &'static str,
    pub leaves: Moment,
    pub reaches: Moment,
}

impl Step {
    const fn between(class: &'static str, from: &'static str, to: &'static str) -> Self {
        Self {
            from: Some(from),
            ..Self::within(class, to)
        }
    }

    const fn within(class: &'static str, to: &'static str) -> Self {
        Self {
            class,
            from: None,
            to,
            leaves: Moment::Start,
            reaches: Moment::Start,
        }
    }

    const fn at(self, leaves: Moment, reaches: Moment) -> Self {
        Self {
            leaves,
            reaches,
            ..self
        }
    }

    pub fn role(&self) -> Option<Role> {
        Some(Role {
            holder: self.class,
            attribute: self.from?,
        })
    }
}

/// A cycle may mix all steps of one order.
pub struct Order {
    /// What follows "… would" for the objects on a cycle.
    pub consequence: &'static str,
    pub steps: &'static [Step],
}

pub const NESTING: Step = Step::between("IfcRelNests", "RelatedObjects", "RelatingObject");
const AGGREGATION: Step = Step::between("IfcRelAggregates", "RelatedObjects", "RelatingObject");
const SEQUENCE: Step = Step::between("IfcRelSequence", "RelatingProcess", "RelatedProcess");

/// Sequences of these types let two tasks overlap, so they do not lead from an end to a start.
pub const OVERLAPPING: [&str; 3] = ["START_START", "FINISH_FINISH", "START_FINISH"];

pub const ORDERS: [Order; 7] = [
    Order {
        consequence: "be part of each other",
        steps: &[
            AGGREGATION,
            NESTING,
            Step::between(
                "IfcRelContainedInSpatialStructure",
                "RelatedElements",
                "RelatingStructure",
            ),
            Step::between(
                "IfcRelVoidsElement",
                "RelatedOpeningElement",
                "RelatingBuildingElement",
            ),
            Step::between(
                "IfcRelFillsElement",
                "RelatedBuildingElement",
                "RelatingOpeningElement",
            ),
            Step::between(
                "IfcRelProjectsElement",
                "RelatedFeatureElement",
                "RelatingElement",
            ),
            Step::between(
                "IfcRelAdheresToElement",
                "RelatedSurfaceFeatures",
                "RelatingElement",
            ),
            Step::between(
                "IfcRelConnectsPortToElement",
                "RelatingPort",
                "RelatedElement",
            ),
            Step::between("IfcRelAssignsToGroup", "RelatedObjects", "RelatingGroup"),
            Step::between("IfcRelDeclares", "RelatedDefinitions", "RelatingContext"),
        ],
    },
    Order {
        consequence: "wait for each other",
        steps: &[SEQUENCE],
    },
    // A task starts before its subtasks, and ends after them.
    Order {
        consequence: "wait for each other",
        steps: &[
            SEQUENCE.at(Moment::End, Moment::Start),
            Step::between("IfcRelNests", "RelatingObject", "RelatedObjects"),
            NESTING.at(Moment::End, Moment::End),
        ],
    },
    Order {
        consequence: "be placed relative to each other",
        steps: &[
            Step::within("IfcObjectPlacement", "PlacementRelTo"),
            Step::within("IfcGridPlacement", "PlacementLocation"),
            Step::within("IfcVirtualGridIntersection", "IntersectingAxes"),
            Step::between("IfcGrid", "UAxes", "ObjectPlacement"),
            Step::between("IfcGrid", "VAxes", "ObjectPlacement"),
            Step::between("IfcGrid", "WAxes", "ObjectPlacement"),
            Step::between(
                "IfcRelPositions",
                "RelatedProducts",
                "RelatingPositioningElement",
            ),
        ],
    },
    Order {
        consequence: "contain each other's geometry",
        steps: &[
            Step::within("IfcRepresentationMap", "MappedRepresentation"),
            Step::within("IfcRepresentation", "Items"),
            Step::within("IfcMappedItem", "MappingSource"),
        ],
    },
    Order {
        consequence: "belong to each other",
        steps: &[
            Step::between(
                "IfcDocumentInformationRelationship",
                "RelatedDocuments",
                "RelatingDocument",
            ),
            Step::between(
                "IfcMaterialRelationship",
                "RelatedMaterials",
                "RelatingMaterial",
            ),
            Step::between(
                "IfcOrganizationRelationship",
                "RelatedOrganizations",
                "RelatingOrganization",
            ),
            Step::between(
                "IfcClassificationItemRelationship",
                "RelatedItems",
                "RelatingItem",
            ),
            Step::within("IfcClassificationReference", "ReferencedSource"),
            Step::within("IfcGeometricRepresentationSubContext", "ParentContext"),
            Step::within("IfcRelSpaceBoundary1stLevel", "ParentBoundary"),
        ],
    },
    Order {
        consequence: "be defined by each other",
        steps: &[
            Step::between("IfcRelDefinesByObject", "RelatedObjects", "RelatingObject"),
            Step::between(
                "IfcPropertyDependencyRelationship",
                "DependantProperty",
                "DependingProperty",
            ),
            Step::between(
                "IfcAppliedValueRelationship",
                "ComponentOfTotal",
                "Components",
            ),
            Step::within("IfcAppliedValue", "Components"),
            Step::within("IfcComplexProperty", "HasProperties"),
            Step::within("IfcPhysicalComplexQuantity", "HasQuantities"),
        ],
    },
];
