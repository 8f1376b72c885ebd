//! Where a model stands on the map.

use nalgebra::{Similarity3, Vector3};

use super::common_units::georeference::{COORDINATES, map_unit, properties_in};
use super::read::Read;
use super::step::Index;

/// From the project's coordinates to the map's, both in metres.
pub fn read(file: &Read) -> Option<Similarity3<f64>> {
    let step = file.step();
    let attribute = |index: Index, name: &str| {
        let record = file.reading.record(index);
        let slot = step.class(index).slot(name)?;
        let number = record.as_record()?.open().get(slot).as_number();
        number.filter(|number| number.is_finite())
    };
    let conversion = step
        .indexes()
        .find(|&index| step.class(index).name.starts_with("IfcMapConversion"));
    let properties: Vec<_> = match conversion {
        Some(_) => Vec::new(),
        None => properties_in(step, "ePSet_MapConversion").collect(),
    };
    if conversion.is_none() && properties.is_empty() {
        return None;
    }
    let number = |name: &str| match conversion {
        Some(index) => attribute(index, name),
        None => {
            let (index, _) = properties.iter().find(|(_, each)| each == name)?;
            attribute(*index, "NominalValue")
        }
    };
    let metres = file.model.domain.conventions.metres.unwrap_or(1.0);
    let unit = map_unit(file).unwrap_or(metres);
    let shift = Vector3::from(COORDINATES.map(|name| number(name).unwrap_or(0.0) * unit));
    let north = number("XAxisOrdinate").unwrap_or(0.0);
    let turn = north.atan2(number("XAxisAbscissa").unwrap_or(1.0));
    // Exporters disagree on whether the scale converts the unit too. No projection stretches by 1 %.
    let scale = number("Scale").unwrap_or(1.0);
    let mut readings = [scale * unit / metres, scale].into_iter();
    let scale = readings.find(|scale| (scale - 1.0).abs() < 0.01);
    Some(Similarity3::new(
        shift,
        Vector3::z() * turn,
        scale.unwrap_or(1.0),
    ))
}
