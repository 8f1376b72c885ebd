//! The operators, and values as text.

use std::cmp::Ordering;

use super::reals::{Arithmetic, compare_exactly};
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
        (a, b) if let Some(a) = a.as_number() => {
            b.as_number().and_then(|b| compare_exactly(a, b)) == Some(Ordering::Equal)
        }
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
    let order = |test: fn(Ordering) -> bool| Value::Bool(compare_exactly(a, b).is_some_and(test));
    let arithmetic = match sign {
        "<" => return Ok(order(Ordering::is_lt)),
        ">" => return Ok(order(Ordering::is_gt)),
        "<=" => return Ok(order(Ordering::is_le)),
        ">=" => return Ok(order(Ordering::is_ge)),
        "/" if b == 0.0 => return Err("this divides by zero".into()),
        "+" => Arithmetic::Add,
        "-" => Arithmetic::Subtract,
        "*" => Arithmetic::Multiply,
        "/" => Arithmetic::Divide,
        _ => Arithmetic::Power,
    };
    let real = arithmetic
        .apply(a, b)
        .ok_or("the result is too large, or no real number")?;
    Ok(Value::Real(real))
}

#[cfg(test)]
mod tests {
    use crate::language::{Source, Statement};
    use crate::operations::{Answer, Ask};
    use crate::program::{Console, Interpreter, Question, Target};

    struct NoModel;

    impl Target for NoModel {
        fn operate(&mut self, _: &Statement, _: Ask) -> Result<Answer, String> {
            unreachable!("an expression runs no operation")
        }
    }

    struct Printed(String);

    impl Console for Printed {
        fn print(&mut self, line: &str) {
            self.0 += line;
        }

        fn title(&mut self, _: &str) {}

        fn ask(&mut self, _: &Question) -> Option<String> {
            None
        }
    }

    /// `None` if the program fails.
    fn printed(expression: &str) -> Option<String> {
        let source = Source::unnamed(format!("print {expression};").as_bytes());
        let mut console = Printed(String::new());
        Interpreter::default()
            .run(source, &mut NoModel, &mut console)
            .ok()?;
        Some(console.0)
    }

    #[test]
    fn programs_compare_reals_exactly() {
        assert_eq!(printed("0.1 + 0.2 == 0.3").unwrap(), "false");
        assert_eq!(printed("0.1 + 0.2 > 0.3").unwrap(), "true");
        assert_eq!(printed("0.5 + 0.5 == 1").unwrap(), "true");
    }

    #[test]
    fn programs_differ_from_rules_as_documented() {
        assert_eq!(printed("-2 ** 2").unwrap(), "4");
        assert_eq!(printed("2 ** 3 ** 2").unwrap(), "64");
        assert_eq!(printed(r#""1" + "2""#).unwrap(), "3");
        assert_eq!(printed(r#""1" == 1"#).unwrap(), "false");
        for wrong in [
            r#""F30" < "F120""#,
            "1 < 2 < 3",
            "true + 1",
            "!0",
            "7 % 2",
            "1 / 0",
        ] {
            assert_eq!(printed(wrong), None, "{wrong}");
        }
    }
}
