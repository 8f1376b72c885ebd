//! How an inferred operation writes a value: as plainly as the domain allows.

use super::workspace::RAW;
use crate::language::Statement;
use crate::model::{CLASS, Converted, Model, Object, Value};

/// The argument that gives `object` this value, or none to clear the feature.
pub fn spelled(
    model: &Model,
    object: &Object,
    feature: &str,
    value: Option<&Value>,
) -> Option<Value> {
    let Some(value) = value else {
        return (!model.domain.editing.is_optional(object, feature))
            .then(|| Value::typed(RAW, Value::Null));
    };
    let plain = match value.untyped() {
        Value::Symbol(text) => Value::Text(text.clone()),
        other => other.clone(),
    };
    let gives_value = |written: &Value| {
        let converted =
            model
                .domain
                .editing
                .convert(object, feature, written, &mut Converted::default());
        converted.is_ok_and(|converted| converted.digest() == value.digest())
    };
    Some(
        [plain, value.clone()]
            .into_iter()
            .find(gives_value)
            .unwrap_or_else(|| Value::typed(RAW, value.clone())),
    )
}

/// The operation that gives a feature of an object this value.
pub fn assignment(
    model: &Model,
    object: &Object,
    feature: &str,
    value: Option<&Value>,
) -> Statement {
    let arguments = vec![
        Value::text(feature),
        Value::list(spelled(model, object, feature, value)),
        Value::list([Value::Object(object.id.clone())]),
    ];
    Statement::new("modfeature", arguments)
}

/// The argument that `addobject` takes for all features of an object.
pub fn feature_pairs(model: &Model, object: &Object) -> Value {
    let blank = Object::new(object.id.clone(), object.class().into(), Vec::new());
    let pairs = object
        .features()
        .iter()
        .filter(|(name, _)| &**name != CLASS)
        .filter_map(|(name, value)| {
            Some(Value::list([
                Value::Text(name.clone()),
                spelled(model, &blank, name, Some(value))?,
            ]))
        });
    Value::list(pairs)
}
