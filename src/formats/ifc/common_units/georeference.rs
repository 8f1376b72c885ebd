//! The unit of a map, which may differ from that of the project.

use super::amounts::{Measure, related};
use crate::formats::ifc::read::Read;
use crate::formats::ifc::step::{Index, StepFile};
use crate::formats::ifc::units;
use crate::model::Map;

pub const COORDINATES: [&str; 3] = ["Eastings", "Northings", "OrthogonalHeight"];

/// The size in metres of the map's unit. `None` if the map is in the project's unit.
pub fn map_unit(file: &Read) -> Option<f64> {
    let step = file.step();
    let systems = step
        .indexes()
        .filter(|&index| step.class(index).name.ends_with("CRS"));
    let mut stated = systems.flat_map(|index| related(step, index, "MapUnit"));
    match stated.next() {
        Some(unit) => units::size_of(&file.reading.record(unit)),
        // IFC2X3 has the unit as a text. Its size matters only if it changes.
        None => properties_in(step, "ePSet_ProjectedCRS")
            .any(|(_, name)| name == "MapUnit")
            .then_some(1.0),
    }
}

/// IFC2X3 has the map conversion as properties.
pub fn properties(step: &StepFile) -> Map<Index, Measure> {
    let measure = |(index, name): (Index, String)| match &*name {
        "Scale" => Some((index, Measure::MapScale)),
        name if COORDINATES.contains(&name) => Some((index, Measure::MapCoordinate)),
        _ => None,
    };
    properties_in(step, "ePSet_MapConversion")
        .filter_map(measure)
        .collect()
}

/// The properties of the sets with this name, and their names.
pub fn properties_in(step: &StepFile, set: &str) -> impl Iterator<Item = (Index, String)> {
    let name = move |index: Index| {
        let slot = step.class(index).slot("Name")?;
        Some(step.text(step.draft(index).get(slot))?.into_owned())
    };
    let is_wanted = move |&index: &Index| {
        &*step.class(index).name == "IfcPropertySet"
            && name(index).is_some_and(|name| name.eq_ignore_ascii_case(set))
    };
    step.indexes()
        .filter(is_wanted)
        .flat_map(move |index| related(step, index, "HasProperties"))
        .filter_map(move |index| Some((index, name(index)?)))
}
