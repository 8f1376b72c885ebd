//! Values that Koch's grammar has no syntax for are lists that start with a tag word,
//! such as `[set, 1, 2]`. So every change stays within his grammar.

use std::sync::Arc;

use crate::model::{Map, Record, Value};

pub const TAGS: [&str; 10] = [
    "list", "set", "record", "typed", "part", "note", "symbol", "real", "define", "same",
];

/// Marks the decorations at the end of a record.
pub const WITH: &str = "with";

/// Turns tagged lists into the values that they stand for. The parser calls it for inner lists
/// first.
#[derive(Default)]
pub struct Literals {
    defined: Map<i64, Value>,
}

impl Literals {
    pub fn list(&mut self, items: Vec<Value>) -> Result<Value, String> {
        use Value::*;
        let (tag, rest) = match items.split_first() {
            Some((Symbol(tag), rest)) if TAGS.contains(&&**tag) => (&**tag, rest),
            _ => return Ok(Value::list(items)),
        };
        Ok(match (tag, rest) {
            ("list", _) => List(rest.into()),
            ("set", _) => Set(rest.into()),
            ("record", [Symbol(class) | Text(class), rest @ ..]) => {
                let is_marker = |value: &Value| matches!(value, Symbol(word) if &**word == WITH);
                let mut parts = rest.splitn(2, is_marker).map(<[Value]>::to_vec);
                let values = parts.next().unwrap_or_default();
                let decorations = parts.next().unwrap_or_default();
                Record(self::Record::new(class.clone(), values, decorations))
            }
            ("typed", [Symbol(name) | Text(name), value]) => {
                Value::typed(name.clone(), value.clone())
            }
            ("part", [Object(id), Text(feature)]) => Value::part(id.clone(), feature.clone()),
            ("note", [value]) => Note(Arc::new(value.clone())),
            ("symbol", [Text(text)]) => Symbol(text.clone()),
            ("real", [Text(text)]) => Real(
                text.parse()
                    .map_err(|_| format!("{text:?} is not a number"))?,
            ),
            ("define", [Integer(label), value]) => {
                self.defined.insert(*label, value.clone());
                value.clone()
            }
            ("same", [Integer(label)]) => self
                .defined
                .get(label)
                .cloned()
                .ok_or_else(|| format!("no `[define, {label}, …]` comes before this"))?,
            _ => {
                return Err(format!(
                    "this list starts with `{tag}`, but the rest does not fit that tag"
                ));
            }
        })
    }
}
