//! Values as reports show them: small ones whole, and bulky ones by class and digest.

use std::fmt;

use serde::ser::{Serialize, SerializeMap, Serializer};

use crate::formats::content_of;
use crate::model::{Model, Record, Value};

use crate::text::{self, counted, some_of};

#[derive(Clone, Debug, PartialEq, bincode::Encode, bincode::Decode)]
pub enum Brief {
    Null,
    Bool(bool),
    Integer(i64),
    Real(f64),
    Text(String),
    List(Vec<Brief>),
    /// Words for people, and the details for JSON.
    Described(String, Vec<(String, Brief)>),
}

const MOST_ITEMS: usize = 16;
const DEEPEST: usize = 4;

impl Brief {
    pub fn of(model: &Model, value: Option<&Value>) -> Self {
        value.map_or(Self::Null, |value| Self::nested(model, value, 0))
    }

    fn nested(model: &Model, value: &Value, depth: usize) -> Self {
        match value.untyped() {
            Value::Bool(value) => Self::Bool(*value),
            Value::Integer(value) => Self::Integer(*value),
            Value::Real(value) | Value::Length(value) if value.is_finite() => Self::Real(*value),
            Value::Real(value) | Value::Length(value) => Self::Text(value.to_string()),
            Value::Text(text) | Value::Symbol(text) => Self::Text(text.to_string()),
            Value::List(items) | Value::Set(items)
                if items.len() > MOST_ITEMS || depth > DEEPEST =>
            {
                let details = [
                    ("count", Self::Integer(items.len() as i64)),
                    ("digest", Self::Text(value.digest().to_string())),
                ];
                Self::described(counted(items.len(), "item"), details)
            }
            Value::List(items) | Value::Set(items) => Self::List(
                items
                    .iter()
                    .map(|item| Self::nested(model, item, depth + 1))
                    .collect(),
            ),
            Value::Object(id) => Self::object(model, id),
            Value::Part(part) => Self::object(model, &part.0),
            Value::Record(record) => Self::record(model, value.untyped(), record, depth),
            _ => Self::Null,
        }
    }

    /// Words that stand for a state, such as "removed".
    pub fn words(words: String) -> Self {
        Self::Described(words, Vec::new())
    }

    /// Whether it shows a value, or a part of one, only by its digest.
    pub fn is_bulky(&self) -> bool {
        match self {
            Self::List(items) => items.iter().any(Self::is_bulky),
            Self::Described(_, details) => details.iter().any(|(name, _)| name == "digest"),
            _ => false,
        }
    }

    fn described<const N: usize>(words: String, details: [(&str, Self); N]) -> Self {
        Self::Described(
            words,
            details
                .into_iter()
                .map(|(name, detail)| (name.to_owned(), detail))
                .collect(),
        )
    }

    fn object(model: &Model, id: &crate::model::Poid) -> Self {
        let object = model.get(id);
        let name = object.and_then(|object| model.domain.wording.name(object));
        let words = name
            .as_ref()
            .map_or_else(|| model.title_of(id), |name| format!("\"{name}\""));
        let id = object.map_or(id, |object| &object.key);
        Self::described(
            words,
            [
                ("id", Self::Text(id.to_string())),
                ("name", name.map_or(Self::Null, Self::Text)),
            ],
        )
    }

    fn record(model: &Model, value: &Value, record: &Record, depth: usize) -> Self {
        const LONGEST_TEXT: usize = 400;
        let digest = Self::Text(record.digest().to_string());
        if let Some(bytes) = record.bytes() {
            let size = Self::Integer(bytes.len() as i64);
            let text = (bytes.len() <= LONGEST_TEXT)
                .then(|| content_of(value).ok())
                .flatten();
            return text.map_or_else(
                || {
                    Self::described(
                        counted(bytes.len(), "byte"),
                        [("size", size), ("digest", digest)],
                    )
                },
                Self::Text,
            );
        }
        if let Some(placement) = model
            .domain
            .placing
            .read(value)
            .filter(|_| depth <= DEEPEST)
        {
            let frame = placement.frame;
            let [origin, x, z] = [frame.origin, frame.x, frame.z]
                .map(|vector| Self::nested(model, &Value::lengths(&vector), 0));
            let angle = text::number(frame.x[1].atan2(frame.x[0]).to_degrees());
            let words = super::wording::distance(model, &frame.origin)
                + &if angle == "0" {
                    String::new()
                } else {
                    format!(" at {angle}°")
                };
            let parent = Self::nested(model, &placement.parent, depth + 1);
            return Self::described(
                words,
                [("origin", origin), ("x", x), ("z", z), ("parent", parent)],
            );
        }
        let fields = record.open();
        if let Some(main) = model
            .domain
            .wording
            .main_value(&fields)
            .filter(|_| depth <= DEEPEST)
        {
            return Self::nested(model, &main, depth + 1);
        }
        let words = match model.domain.wording.caption(model, &fields) {
            Some(caption) => caption,
            None => format!("{} {:.6}", fields.class, record.digest().to_string()),
        };
        Self::described(
            words,
            [
                ("class", Self::Text(fields.class.to_string())),
                ("digest", digest),
            ],
        )
    }
}

impl fmt::Display for Brief {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const LONGEST: usize = 70;
        match self {
            Self::Null => f.write_str("none"),
            Self::Bool(value) => write!(f, "{value}"),
            Self::Integer(value) => write!(f, "{value}"),
            Self::Real(value) => f.write_str(&text::number(*value)),
            Self::Text(text) if text.chars().count() > LONGEST => {
                write!(f, "\"{text:.LONGEST$}…\"")
            }
            // Quotes show where a text ends, and tell it from a number or from none.
            Self::Text(text)
                if !text.starts_with(char::is_alphabetic)
                    || text.contains([' ', ',', ';'])
                    || text == "none" =>
            {
                write!(f, "\"{text}\"")
            }
            Self::Text(text) | Self::Described(text, _) => f.write_str(text),
            Self::List(items) if items.len() == 1 => items[0].fmt(f),
            Self::List(items) => write!(f, "({})", some_of(items, 4)),
        }
    }
}

impl Serialize for Brief {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Null => serializer.serialize_none(),
            Self::Bool(value) => value.serialize(serializer),
            Self::Integer(value) => value.serialize(serializer),
            Self::Real(value) => value.serialize(serializer),
            Self::Text(text) => text.serialize(serializer),
            Self::List(items) => items.serialize(serializer),
            Self::Described(words, details) if details.is_empty() => words.serialize(serializer),
            Self::Described(_, details) => {
                let mut map = serializer.serialize_map(Some(details.len()))?;
                for (name, detail) in details.iter() {
                    map.serialize_entry(name, detail)?;
                }
                map.end()
            }
        }
    }
}
