//! Lets a side that changed a unit merge with one that did not.

use super::documents::File;
use crate::error::Result;
use crate::formats::InCommonUnits;
use crate::model::{Sides, Triple};

/// The three files in the same units. `None` if no side changed a unit, or if their format cannot
/// convert them.
pub fn convert(origin: Option<&File>, sides: Sides<&File>) -> Result<Option<InCommonUnits<File>>> {
    let Some(files) = origin.map(|origin| sides.with_origin(origin)) else {
        return Ok(None);
    };
    let conventions: Triple<_> = files.map(|file| &file.model().domain.conventions);
    let is_stated_before = |unit| {
        let mut before = conventions.origin.units.iter();
        before.any(|old| old.is_same(unit))
    };
    let sides = conventions.sides();
    let mut units = sides.iter().flat_map(|side| &side.units);
    if units.all(is_stated_before) || sides.ours.shared != sides.theirs.shared {
        return Ok(None);
    }
    files.ours.in_common_units(&**files.origin, &**files.theirs)
}
