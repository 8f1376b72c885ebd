//! Which parts of IFC's records mean something alone, as tables.
//!
//! Geometry stays whole unless `OPEN` lists it. Any other record merges field by field unless `WHOLE`
//! lists it.

use super::schema::{Class, Schema};
use super::tables;
use crate::model::{Digest, Fields, Grain, Member, Tie, Value};

/// Geometry whose fields are separate decisions, such as an outline and how far it is extruded.
const OPEN: [&str; 21] = [
    "IfcCartesianTransformationOperator",
    "IfcSweptAreaSolid",
    "IfcSweptDiskSolid",
    "IfcCsgPrimitive3D",
    "IfcCsgSolid",
    "IfcBooleanResult",
    "IfcMappedItem",
    "IfcPlacement",
    "IfcProfileDef",
    "IfcConic",
    "IfcStyledItem",
    "IfcTextLiteral",
    "IfcLightSource",
    "IfcFillAreaStyleHatching",
    "IfcBoundingBox",
    "IfcEdge",
    "IfcVertexPoint",
    "IfcPointByDistanceExpression",
    "IfcPlanarExtent",
    "IfcAnnotationFillArea",
    "IfcElementarySurface",
];

const WHOLE: [&str; 15] = [
    "IfcNamedUnit",
    "IfcDerivedUnit",
    "IfcMeasureWithUnit",
    "IfcCalendarDate",
    "IfcLocalTime",
    "IfcEdgeCurve",
    "IfcOrientedEdge",
    "IfcSubedge",
    "IfcCompositeProfileDef",
    "IfcConnectionGeometry",
    "IfcVirtualGridIntersection",
    "IfcTextureCoordinate",
    "IfcSurfaceTexture",
    "IfcColourRgbList",
    tables::OWNER_HISTORY,
];

/// Attributes that are one part.
const TOGETHER: [(&str, &[&str]); 15] = [
    (
        "IfcCartesianTransformationOperator",
        &["Axis1", "Axis2", "Axis3"],
    ),
    ("IfcPlacement", &["Axis", "RefDirection"]),
    (
        "IfcArbitraryClosedProfileDef",
        &["OuterCurve", "InnerCurves"],
    ),
    (
        "IfcAnnotationFillArea",
        &["OuterBoundary", "InnerBoundaries"],
    ),
    (
        "IfcSweptDiskSolid",
        &["Directrix", "StartParam", "EndParam"],
    ),
    (
        "IfcSweptAreaSolid",
        &["Directrix", "StartParam", "EndParam", "ReferenceSurface"],
    ),
    ("IfcMapConversion", &["XAxisAbscissa", "XAxisOrdinate"]),
    ("IfcGridAxis", &["AxisCurve", "SameSense"]),
    ("IfcPropertySingleValue", &["NominalValue", "Unit"]),
    ("IfcPropertyListValue", &["ListValues", "Unit"]),
    (
        "IfcPropertyTableValue",
        &[
            "DefiningValues",
            "DefinedValues",
            "DefiningUnit",
            "DefinedUnit",
        ],
    ),
    (
        "IfcPropertyEnumeratedValue",
        &["EnumerationValues", "EnumerationReference"],
    ),
    ("IfcLagTime", &["LagValue", "DurationType"]),
    // The next segment starts where these end.
    (
        "IfcAlignmentParameterSegment",
        &[
            "StartPoint",
            "StartDirection",
            "StartRadiusOfCurvature",
            "EndRadiusOfCurvature",
            "SegmentLength",
            "PredefinedType",
        ],
    ),
    (
        "IfcClassificationReference",
        &["Identification", "ItemReference", "ReferencedSource"],
    ),
];

/// An attribute that says what others mean. Once a side changes it, it is one part with those.
const GOVERNING: [(&str, &str, &[&str]); 10] = [
    ("IfcStructuralLoadConfiguration", "Locations", &["Values"]),
    (
        "IfcLocalPlacement",
        "PlacementRelTo",
        &["RelativePlacement"],
    ),
    (
        "IfcLinearPlacement",
        "PlacementRelTo",
        &["RelativePlacement", "CartesianPosition"],
    ),
    (
        "IfcPointByDistanceExpression",
        "BasisCurve",
        &[
            "DistanceAlong",
            "OffsetLateral",
            "OffsetVertical",
            "OffsetLongitudinal",
        ],
    ),
    (
        "IfcPropertyBoundedValue",
        "Unit",
        &["UpperBoundValue", "LowerBoundValue", "SetPointValue"],
    ),
    (
        "IfcPhysicalSimpleQuantity",
        "Unit",
        &[
            "LengthValue",
            "AreaValue",
            "VolumeValue",
            "CountValue",
            "WeightValue",
            "TimeValue",
            "NumberValue",
        ],
    ),
    ("IfcAppliedValue", "UnitBasis", &["AppliedValue"]),
    (
        "IfcMaterialLayerSetUsage",
        "DirectionSense",
        &["OffsetFromReferenceLine"],
    ),
    (
        "IfcRecurrencePattern",
        "RecurrenceType",
        &[
            "DayComponent",
            "WeekdayComponent",
            "MonthComponent",
            "Position",
            "Interval",
        ],
    ),
    ("IfcTable", "Columns", &["Rows"]),
];

/// Attributes that go with the winner of any conflict in their record.
const COMPANIONS: [(&str, &[&str]); 7] = [
    ("IfcRepresentation", &["RepresentationType"]),
    ("IfcSweptAreaSolid", &["Position", "ExtrudedDirection"]),
    ("IfcCsgPrimitive3D", &["Position"]),
    ("IfcParameterizedProfileDef", &["Position"]),
    ("IfcPlacement", &["Location", "Axis", "RefDirection"]),
    ("IfcLinearPlacement", &["CartesianPosition"]),
    ("IfcColourRgb", &["Red", "Green", "Blue"]),
];

/// Records of which an object has one, and fills in what it needs.
const STARTED: [&str; 10] = [
    "IfcProductDefinitionShape",
    "IfcMaterialDefinitionRepresentation",
    "IfcExtendedProperties",
    "IfcMaterialProperties",
    "IfcPropertySetDefinition",
    "IfcComplexProperty",
    "IfcPhysicalComplexQuantity",
    "IfcSchedulingTime",
    "IfcBoundaryCondition",
    "IfcAddress",
];

/// Members of lists whose order means nothing.
const UNORDERED: [&str; 9] = [
    "IfcRepresentation",
    "IfcGridAxis",
    "IfcAppliedValue",
    "IfcPhysicalQuantity",
    "IfcAddress",
    "IfcActorRole",
    "IfcMaterialProfile",
    "IfcConstraint",
    "IfcTimePeriod",
];

/// Members of which several may have one name.
const REPEATABLE: [&str; 4] = [
    "IfcMaterialLayer",
    "IfcMaterialProfile",
    "IfcAppliedValue",
    "IfcPhysicalQuantity",
];

/// Records of which a holder has one of each class, whatever its name.
const SINGLE: [&str; 4] = [
    "IfcStyledItem",
    "IfcMaterialDefinitionRepresentation",
    "IfcCoordinateOperation",
    "IfcSurfaceStyleShading",
];

/// Decorations with a value for each face or vertex.
const FITTED: [&str; 3] = [
    "IfcIndexedColourMap",
    "IfcIndexedTextureMap",
    "IfcTextureMap",
];

pub fn grain(schema: &Schema, record: &Fields) -> Option<Grain> {
    let class = schema.known_class(&record.class)?;
    if class.is_any(&WHOLE) || (class.is_geometry && !class.is_any(&OPEN)) {
        return None;
    }
    let slots = |names: &[&str]| -> Vec<usize> {
        names.iter().filter_map(|name| class.slot(name)).collect()
    };
    let together = TOGETHER
        .iter()
        .filter(|row| class.is_a(row.0))
        .map(|(_, names)| Tie {
            triggers: slots(names),
            fields: slots(names),
        });
    let governed = GOVERNING
        .iter()
        .filter(|row| class.is_a(row.0))
        .map(|(_, leader, names)| Tie {
            triggers: slots(&[leader]),
            fields: [slots(&[leader]), slots(names)].concat(),
        });
    let companions = COMPANIONS.iter().filter(|row| class.is_a(row.0));
    Some(Grain {
        ties: together.chain(governed).collect(),
        companions: companions.flat_map(|(_, names)| slots(names)).collect(),
        may_start: class.is_any(&STARTED),
    })
}

pub fn member(schema: &Schema, collection: &Value, member: &Value) -> Option<Member> {
    // A set of plain values, such as the days of a week, has no pairs that could be mixed.
    if let (Value::Set(_), Value::Integer(_)) = (collection, member.untyped()) {
        return Some(Member::default());
    }
    let record = member.as_record()?.open();
    let class = schema.known_class(&record.class)?;
    let is_list = matches!(collection, Value::List(_));
    Some(Member {
        key: key(class, &record),
        may_repeat: is_list && class.is_any(&REPEATABLE),
        is_unordered: class.is_any(&UNORDERED),
        is_fixed: is_list && class.is_a("IfcPhysicalQuantity"),
        is_kept_if_alone: class.is_geometry,
        needs_content: class.is_any(&FITTED),
    })
}

pub fn key(class: &Class, record: &Fields) -> Option<Digest> {
    let get = |name: &str| Some(record.get(class.slot(name)?)).filter(|value| !value.is_blank());
    let mut names = tables::naming_slots(class).map(|slot| record.get(slot));
    let name = names.find(|name| name.as_text().is_some_and(|text| !text.is_empty()));
    let key = if let Some(single) = SINGLE.iter().find(|single| class.is_a(single)) {
        Value::text(single)
    } else if class.is_a("IfcRepresentation") {
        Value::list(get("ContextOfItems").into_iter().chain(name).cloned())
    } else {
        let kind = if tables::is_set_member(class) {
            "Material"
        } else {
            "Category"
        };
        name.or(get(kind))?.clone()
    };
    Some(key.digest())
}
