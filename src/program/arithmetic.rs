//! The operators, and values as text.

use crate::language::print_value;
use crate::model::Value;
use crate::operations::typed_number;

pub fn shown(value: &Value) -> String {
    match value {
        Value::Text(text) => text.to_string(),
        other => print_value(other),
    }
}

/// A short form for messages.
pub fn cited(value: &Value) -> String {
    let text = print_value(value);
    match text.char_indices().nth(40) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text,
    }
}

pub fn truth(value: &Value) -> Result<bool, String> {
    match value {
        Value::Bool(truth) => Ok(*truth),
        _ => Err(format!("{} is neither true nor false", cited(value))),
    }
}

/// A text field gives text, which counts as the number that it spells.
fn number(value: &Value) -> Result<Value, String> {
    let number = match value.untyped() {
        Value::Text(text) => typed_number(text),
        plain => plain.as_number().map(|_| plain.clone()),
    };
    number.ok_or_else(|| format!("{} is not a number", cited(value)))
}

pub fn equal(a: &Value, b: &Value) -> bool {
    match (a.untyped(), b.untyped()) {
        (Value::Integer(a), Value::Integer(b)) => a == b,
        (Value::List(a), Value::List(b)) => {
            a.len() == b.len()
                && a.iter()
                    .zip(b.iter())
                    .all(|(a, b)| crate::model::deeper(|| equal(a, b)))
        }
        (a, b) if a.as_number().is_some() => a.as_number() == b.as_number(),
        (a, b) if a.as_text().is_some() => a.as_text() == b.as_text(),
        (a, b) => a.digest() == b.digest(),
    }
}

pub fn apply(sign: &str, operands: &[Value]) -> Result<Value, String> {
    match (sign, operands) {
        ("!", [only]) => Ok(Value::Bool(!truth(only)?)),
        ("-", [only]) => calculate(sign, &Value::Integer(0), only),
        ("[", [list, index]) => {
            let items = list
                .as_items()
                .ok_or_else(|| format!("{} is not a list", cited(list)))?;
            let place = index
                .as_number()
                .filter(|place| place.fract() == 0.0 && *place >= 0.0);
            let missing = || {
                format!(
                    "the list has {}, counted from 0, so there is none at {}",
                    crate::text::counted(items.len(), "item"),
                    cited(index)
                )
            };
            place
                .and_then(|place| items.get(place as usize))
                .cloned()
                .ok_or_else(missing)
        }
        ("==" | "!=", [a, b]) => Ok(Value::Bool(equal(a, b) == (sign == "=="))),
        (_, [a, b]) => calculate(sign, a, b),
        _ => Err(format!("`{sign}` needs two values")),
    }
}

fn calculate(sign: &str, a: &Value, b: &Value) -> Result<Value, String> {
    let a = number(a)?;
    let b = number(b)?;
    if let (&Value::Integer(a), &Value::Integer(b)) = (&a, &b) {
        let whole = match sign {
            "+" => a.checked_add(b),
            "-" => a.checked_sub(b),
            "*" => a.checked_mul(b),
            "/" if a.checked_rem(b) == Some(0) => a.checked_div(b),
            "**" => u32::try_from(b).ok().and_then(|power| a.checked_pow(power)),
            _ => None,
        };
        if let Some(whole) = whole {
            return Ok(Value::Integer(whole));
        }
    }
    let [a, b] = [a, b].map(|each| each.as_number().unwrap_or_default());
    let real = match sign {
        "<" => return Ok(Value::Bool(a < b)),
        ">" => return Ok(Value::Bool(a > b)),
        "<=" => return Ok(Value::Bool(a <= b)),
        ">=" => return Ok(Value::Bool(a >= b)),
        "/" if b == 0.0 => return Err("this divides by zero".into()),
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "/" => a / b,
        _ => a.powf(b),
    };
    real.is_finite()
        .then_some(Value::Real(real))
        .ok_or_else(|| "the result is too large, or no real number".into())
}
