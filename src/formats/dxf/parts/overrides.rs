//! The extension data in which an entity overrides variables of its dimension style, as a record
//! with a group for each variable.

use super::definitions::OVERRIDES;
use crate::formats::dxf::codes::{GroupType, is_pointer, type_of};
use crate::model::Value;
use crate::operations::drawing::Body;

pub const FEATURE: &str = "XData ACAD";

/// `None` if the data holds anything else.
pub fn read(value: &Value) -> Option<Body> {
    let mut variables = Body::new(OVERRIDES);
    if value.is_blank() {
        return Some(variables);
    }
    let data = Body::read(value)?;
    let [(1000, name), (1002, _), pairs @ .., (1002, _)] = &data.groups[..] else {
        return None;
    };
    for pair in pairs.chunks(2) {
        let [(1070, Value::Integer(code)), (holder, value)] = pair else {
            return None;
        };
        let code = i16::try_from(*code).ok().filter(|code| *code > 0)?;
        if *holder != holder_of(code) {
            return None;
        }
        variables.groups.push((code, value.clone()));
    }
    (name.as_text() == Some("DSTYLE")).then_some(variables)
}

pub fn written(variables: Body) -> Value {
    if variables.groups.is_empty() {
        return Value::Null;
    }
    let mut data = Body::new("XDATA")
        .with(1000, Value::text("DSTYLE"))
        .with(1002, Value::text("{"));
    for (code, value) in variables.groups {
        data = data
            .with_flags(1070, code.into())
            .with(holder_of(code), value);
    }
    data.with(1002, Value::text("}")).value()
}

/// The code under which extension data holds a variable's value.
fn holder_of(code: i16) -> i16 {
    match type_of(code) {
        _ if is_pointer(code) => 1005,
        GroupType::Real => 1040,
        GroupType::Integer(_) => 1070,
        _ => 1000,
    }
}
