//! What each number in the records of a file measures.

use super::georeference;
use crate::formats::ifc::measures;
use crate::formats::ifc::read::Read;
use crate::formats::ifc::schema::Class;
use crate::formats::ifc::step::{Index, Param, RecordDraft, StepFile};
use crate::formats::ifc::write::real;
use crate::model::Map;

pub const ANGLE: &str = "angle";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    /// An amount of this kind in the project's unit.
    Project(&'static str),
    /// An amount of this kind that has a unit of its own.
    Own(&'static str),
    /// The length of a line's vector.
    Magnitude,
    /// A place on a line, as a multiple of its vector.
    OnLine,
    /// A place on a chain of curves, which is a sum of angles and of places on lines.
    OnChain,
    Precision,
    MapCoordinate,
    /// How many units of the map one length unit of the project is.
    MapScale,
    /// It may depend on a unit, and nothing says how.
    Unknown,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Amount {
    pub measure: Measure,
    pub number: f64,
}

/// What the bare numbers in an attribute measure.
#[derive(Clone, Copy)]
enum Slot {
    Plain,
    Fixed(Measure),
    /// A parameter of the curve in this other attribute.
    OnCurve(usize),
}

/// The attributes that hold a parameter, and those that may hold its curve.
const PARAMETERS: [&str; 7] = [
    "Trim1",
    "Trim2",
    "PointParameter",
    "StartParam",
    "EndParam",
    "SegmentStart",
    "SegmentLength",
];
const CURVES: [&str; 3] = ["BasisCurve", "Directrix", "ParentCurve"];

/// Curves whose parameters no unit affects.
const COUNTED_CURVES: [&str; 3] = ["IfcPolyline", "IfcIndexedPolyCurve", "IfcBSplineCurve"];

/// Attributes that are in a unit although their type does not say so, or in another than it says.
const EXCEPTIONS: [(&str, &[&str], Measure); 7] = [
    ("IfcVector", &["Magnitude"], Measure::Magnitude),
    (
        "IfcGeometricRepresentationContext",
        &["Precision"],
        Measure::Precision,
    ),
    (
        "IfcMapConversion",
        &georeference::COORDINATES,
        Measure::MapCoordinate,
    ),
    ("IfcMapConversion", &["Scale"], Measure::MapScale),
    (
        "IfcPolynomialCurve",
        &["CoefficientsX", "CoefficientsY", "CoefficientsZ"],
        Measure::Unknown,
    ),
    (
        "IfcRectangularTrimmedSurface",
        &["U1", "V1", "U2", "V2"],
        Measure::Unknown,
    ),
    (
        "IfcPointOnSurface",
        &["PointParameterU", "PointParameterV"],
        Measure::Unknown,
    ),
];

pub struct Amounts<'a> {
    pub step: &'a StepFile,
    /// For each class of the file, its attributes.
    slots: Vec<Vec<Slot>>,
    /// The properties that stand in for a map conversion.
    of_map: Map<Index, Measure>,
    /// The records whose unit another record states.
    with_inherited_unit: Vec<Index>,
}

impl<'a> Amounts<'a> {
    pub fn of(file: &'a Read) -> Self {
        let step = file.step();
        let slots = |class: &Class| {
            let names = class.attributes.iter().map(|attribute| &*attribute.name);
            names.map(|name| slot(class, name)).collect()
        };
        let mut with_inherited_unit: Vec<Index> = step
            .indexes()
            .flat_map(|index| heirs_of_unit(step, index))
            .collect();
        with_inherited_unit.sort_unstable();
        Self {
            step,
            slots: step.classes.iter().map(|class| slots(class)).collect(),
            of_map: georeference::properties(step),
            with_inherited_unit,
        }
    }

    pub fn in_record(&self, index: Index) -> Vec<Amount> {
        let mut found = Vec::new();
        self.rewrite(index, |amount| {
            found.push(amount);
            amount.number
        });
        found
    }

    /// The record with a new number for each amount. `None` if all stay.
    pub fn rewrite(
        &self,
        index: Index,
        mut renew: impl FnMut(Amount) -> f64,
    ) -> Option<RecordDraft<'a>> {
        let step = self.step;
        let class = step.class(index);
        let slots = &self.slots[step.entries[index as usize].class as usize];
        let mut draft = step.draft(index);
        let mut has_changed = false;
        for place in 0..draft.params.len() {
            let measure = match slots.get(place) {
                _ if !class.is_known() => Some(Measure::Unknown),
                Some(Slot::Fixed(measure)) => Some(*measure),
                Some(Slot::OnCurve(curve)) => parameter_of(step, draft.get(*curve)),
                Some(Slot::Plain) | None => None,
            };
            if measure.is_none() && !has_typed_value(&draft.params[place]) {
                continue;
            }
            let is_own = self.has_own_unit(index, &draft, place);
            let of_map = self.of_map.get(&index).copied();
            let mut visit = |measure: Option<Measure>, param: &mut Param| {
                let measure = match of_map.or(measure) {
                    Some(Measure::Project(kind)) if is_own => Measure::Own(kind),
                    Some(measure) => measure,
                    None => return,
                };
                let is_default = measure == Measure::MapScale && *param == Param::NULL;
                let Some(number) = number_in(param).or(is_default.then_some(1.0)) else {
                    return;
                };
                let new = renew(Amount { measure, number });
                if new != number {
                    *param = Param::plain(real(new));
                    has_changed = true;
                }
            };
            each_plain(step, &mut draft.params[place], measure, &mut visit);
        }
        has_changed.then_some(draft)
    }

    fn has_own_unit(&self, index: Index, draft: &RecordDraft, place: usize) -> bool {
        let class = self.step.class(index);
        let name = class.attribute_name(place);
        let is_set = |unit| class.slot(unit).is_some_and(|at| has_reference(draft, at));
        let mut pairs = measures::OWN_UNITS.iter();
        is_set("Unit")
            || pairs.any(|&(of, unit)| of == &*name && is_set(unit))
            || related(self.step, index, "EnumerationReference")
                .any(|enumeration| has_unit(self.step, enumeration))
            || self.with_inherited_unit.binary_search(&index).is_ok()
            || class.is_a("IfcCoordinateOperation")
    }
}

fn slot(class: &Class, name: &str) -> Slot {
    let exception = EXCEPTIONS
        .iter()
        .find(|(of, names, _)| names.contains(&name) && class.is_a(of));
    let curve = CURVES.iter().find_map(|curve| class.slot(curve));
    match (exception, curve, measures::of_attribute(class, name)) {
        (Some(&(.., measure)), ..) => Slot::Fixed(measure),
        (_, Some(curve), _) if PARAMETERS.contains(&name) => Slot::OnCurve(curve),
        (.., Some(kind)) => Slot::Fixed(Measure::Project(kind)),
        _ => Slot::Plain,
    }
}

/// What a parameter of this curve measures.
fn parameter_of(step: &StepFile, curve: &Param) -> Option<Measure> {
    let mut curve = *step.targets(curve).first()?;
    if step.class(curve).is_a("IfcTrimmedCurve") {
        curve = related(step, curve, "BasisCurve").next()?;
    }
    match step.class(curve) {
        class if class.is_a("IfcConic") => Some(Measure::Project(ANGLE)),
        class if class.is_a("IfcLine") => Some(Measure::OnLine),
        class if class.is_a("IfcCompositeCurve") => Some(Measure::OnChain),
        class if class.is_any(&COUNTED_CURVES) => None,
        _ => Some(Measure::Unknown),
    }
}

/// The records in an attribute, if the record has such an attribute.
pub fn related(step: &StepFile, index: Index, attribute: &str) -> impl Iterator<Item = Index> {
    let slot = step.class(index).slot(attribute);
    let targets = slot.map(|slot| step.targets(step.draft(index).get(slot)));
    targets.into_iter().flatten()
}

fn has_unit(step: &StepFile, index: Index) -> bool {
    related(step, index, "Unit").next().is_some()
}

fn has_reference(draft: &RecordDraft, slot: usize) -> bool {
    matches!(draft.get(slot), Param::Reference(_))
}

/// The values of a time series that has a unit, and the rows of a table whose columns have some.
fn heirs_of_unit(step: &StepFile, index: Index) -> Vec<Index> {
    let states_unit = match &*step.class(index).name {
        "IfcRegularTimeSeries" | "IfcIrregularTimeSeries" => has_unit(step, index),
        "IfcTable" => related(step, index, "Columns").any(|column| has_unit(step, column)),
        _ => false,
    };
    match states_unit {
        true => step.references(index).to_vec(),
        false => Vec::new(),
    }
}

fn has_typed_value(param: &Param) -> bool {
    match param {
        Param::Typed(..) => true,
        Param::List(items) => items.iter().any(has_typed_value),
        Param::Plain(_) | Param::Reference(_) => false,
    }
}

/// Visits the single values within `param`, each with what it measures.
fn each_plain<'a>(
    step: &StepFile,
    param: &mut Param<'a>,
    measure: Option<Measure>,
    visit: &mut impl FnMut(Option<Measure>, &mut Param<'a>),
) {
    let (items, measure) = match param {
        Param::Plain(_) => return visit(measure, param),
        Param::Reference(_) => return,
        Param::List(items) => (items, measure),
        Param::Typed(name, items) => {
            let kind = measures::of_type(&step.schema.defined_type(name).name);
            (items, kind.map(Measure::Project).or(measure))
        }
    };
    for item in items {
        each_plain(step, item, measure, visit);
    }
}

fn number_in(param: &Param) -> Option<f64> {
    let Param::Plain(written) = param else {
        return None;
    };
    let number: f64 = fast_float2::parse(written).ok()?;
    number.is_finite().then_some(number)
}
