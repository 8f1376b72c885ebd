//! Constraints and variables as XRECORDs, in a dictionary of their own.

use crate::model::{CLASS, Object, Value};
use crate::operations::constraints::{self, CONSTRAINT, DRIVEN, KIND, OPERANDS, VALUE, VARIABLE};
use crate::operations::drawing::{Body, DEFINITION, DICTIONARY};

pub const FEATURES: [&str; 4] = [KIND, OPERANDS, VALUE, DRIVEN];

const KIND_CODE: i16 = 1;
const NUMBER: i16 = 40;
const IS_DRIVEN: i16 = 70;
const INDEX: i16 = 90;
/// These two are soft pointers, which CAD tools update when they assign new handles.
const OPERAND: i16 = 331;
const SHARED_VALUE: i16 = 332;

pub fn is_one(object: &Object) -> bool {
    [CONSTRAINT, VARIABLE].contains(&object.class())
}

/// Turns an XRECORD of that dictionary into a constraint or a variable. Any other object stays as
/// it is, and gives `None`.
pub fn decode(object: &mut Object) -> Option<()> {
    if object.class() != "XRECORD" || object.text(DICTIONARY)? != constraints::DICTIONARY {
        return None;
    }
    let body = Body::read(object.get(DEFINITION)?)?;
    let all = |code: i16| {
        body.groups
            .iter()
            .filter(move |group| group.0 == code)
            .map(|group| group.1.clone())
    };
    let kind = body.get(KIND_CODE)?.as_text()?;
    let value = if kind.starts_with("fixed") {
        Some(Value::list(all(NUMBER)))
    } else {
        all(SHARED_VALUE).chain(all(NUMBER)).next()
    };
    let is_constraint = kind != VARIABLE;
    let features = [
        (
            CLASS,
            Some(Value::Symbol(
                if is_constraint { CONSTRAINT } else { VARIABLE }.into(),
            )),
        ),
        (KIND, is_constraint.then(|| Value::text(kind))),
        (
            OPERANDS,
            is_constraint.then(|| {
                Value::list(
                    all(OPERAND)
                        .zip(all(INDEX))
                        .map(|(object, index)| Value::list([object, index])),
                )
            }),
        ),
        (VALUE, value),
        (
            DRIVEN,
            (body.flags(IS_DRIVEN) != 0).then_some(Value::Bool(true)),
        ),
        (DEFINITION, None),
        (DICTIONARY, None),
    ];
    for (name, value) in features {
        object.set(&name.into(), value);
    }
    Some(())
}

pub fn encoded(object: &Object) -> Object {
    let body = Body::new("XRECORD")
        .subclass("AcDbXrecord")
        .with_flags(280, 1)
        .with(
            KIND_CODE,
            Value::text(object.text(KIND).unwrap_or(VARIABLE)),
        );
    let mut body = body.with_flags(IS_DRIVEN, object.get(DRIVEN).is_some().into());
    let members = |feature| object.get(feature).map(Value::members).unwrap_or_default();
    body.groups
        .extend(members(OPERANDS).iter().flat_map(|pair| {
            [OPERAND, INDEX]
                .into_iter()
                .zip(pair.members().iter().cloned())
        }));
    body.groups.extend(members(VALUE).iter().map(|value| {
        (
            if value.as_object().is_some() {
                SHARED_VALUE
            } else {
                NUMBER
            },
            value.clone(),
        )
    }));
    let mut record = object.clone();
    for (name, value) in [
        (CLASS, Value::Symbol("XRECORD".into())),
        (DICTIONARY, Value::text(constraints::DICTIONARY)),
        (DEFINITION, body.value()),
    ] {
        record.set(&name.into(), Some(value));
    }
    record
}
