//! Any other file: one object with one feature. Text merges by line; anything else conflicts whole.

use std::sync::{Arc, OnceLock};

use super::lines::{self, Lines};
use super::{Bytes, Document, Others};
use crate::error::{Error, Result};
use crate::model::{
    Blend, CLASS, Digest, Domain, Fields, Fitted, Map, Model, Object, Poid, Record, RecordSource,
    Value,
};
use crate::text;

pub const CONTENT: &str = "Content";
const FILE: &str = "File";
const HEXADECIMAL: &str = "Bytes";

/// A file's bytes as a record, which is spelled out only if someone exports it.
struct Content {
    bytes: Bytes,
    digest: OnceLock<Digest>,
}

impl RecordSource for Content {
    fn digest(&self, _: u32) -> Digest {
        *self.digest.get_or_init(|| Digest::of(&self.bytes))
    }

    fn has_references(&self, _: u32) -> bool {
        false
    }

    fn open(self: Arc<Self>, _: u32) -> Arc<Fields> {
        let (class, text) = match std::str::from_utf8(&self.bytes) {
            Ok(text) if !text.contains('\0') => ("Text", Value::text(text)),
            _ => {
                let digits = self.bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]);
                let digits: String = digits
                    .filter_map(|digit| char::from_digit(digit.into(), 16))
                    .collect();
                (HEXADECIMAL, Value::text(&digits))
            }
        };
        Arc::new(Fields {
            class: class.into(),
            values: vec![text],
            decorations: Vec::new(),
        })
    }

    fn bytes(&self) -> Option<Bytes> {
        Some(self.bytes.clone())
    }
}

fn value_of(bytes: impl Into<Bytes>) -> Value {
    Value::Record(Record::stored(
        Arc::new(Content {
            bytes: bytes.into(),
            digest: OnceLock::new(),
        }),
        0,
    ))
}

fn bytes_of(value: &Value) -> Option<Bytes> {
    let Value::Record(record) = value else {
        return Some(Arc::new(value.as_text()?.into()));
    };
    record.bytes().or_else(|| {
        let fields = record.open();
        let text = fields.get(0).as_text()?;
        let byte = |at: usize| u8::from_str_radix(text.get(at..at + 2)?, 16).ok();
        let is_hexadecimal = &*fields.class == HEXADECIMAL;
        if is_hexadecimal {
            (0..text.len()).step_by(2).map(byte).collect()
        } else {
            Some(Vec::from(text))
        }
        .map(Arc::new)
    })
}

/// The text in a plain file's content, or its size if it is not text.
pub fn content_of(value: &Value) -> Result<String, usize> {
    let bytes = bytes_of(value).unwrap_or_default();
    Lines::of(&bytes)
        .map(|_| text::decode(&bytes))
        .ok_or(bytes.len())
}

struct Plain;

impl Domain for Plain {
    fn class(&self, typed: &str) -> Result<String, String> {
        if typed == FILE {
            Ok(FILE.into())
        } else {
            Err(format!("a plain file holds one object, of class {FILE}"))
        }
    }

    fn fit(
        &self,
        _: &Object,
        feature: &str,
        value: &Value,
        _: &mut Fitted,
    ) -> Result<Value, String> {
        match feature {
            CLASS => self
                .class(value.as_text().unwrap_or_default())
                .map(|class| Value::Symbol(class.into())),
            CONTENT if value.as_record().is_some_and(Record::is_from_file) => Ok(value.clone()),
            CONTENT => bytes_of(value)
                .map(value_of)
                .ok_or_else(|| format!("{CONTENT} must be a text")),
            _ => Err(format!("a plain file has only the feature {CONTENT}")),
        }
    }

    fn is_optional(&self, _: &Object, _: &str) -> bool {
        false
    }

    fn blend(&self, origin: Option<&Value>, ours: &Value, theirs: &Value) -> Option<Blend> {
        let lines = |value: &Value| Lines::of(&bytes_of(value)?);
        let (results, clash) = lines::merge([&lines(origin?)?, &lines(ours)?, &lines(theirs)?]);
        let [ours, theirs] = results.map(value_of);
        Some(Blend {
            ours,
            theirs,
            clash: clash.map(|texts| texts.map(value_of)),
        })
    }
}

const POID: &str = "file";

pub fn is_whole_file(id: &Poid) -> bool {
    id.as_str() == POID
}

/// The model of a file that does not exist.
pub fn nothing() -> Model {
    Model::new(Arc::new(Plain), [])
}

struct PlainFile(Model);

pub fn read(bytes: Bytes) -> Arc<dyn Document> {
    let file = Object::new(
        Poid::new(POID),
        FILE.into(),
        vec![(CONTENT.into(), value_of(bytes))],
    );
    Arc::new(PlainFile(Model::new(Arc::new(Plain), [file])))
}

impl Document for PlainFile {
    fn model(&self) -> &Model {
        &self.0
    }

    /// The one object has the same id in every file.
    fn relabelled(&self, _: &Map<Poid, Poid>) -> Result<Arc<dyn Document>> {
        Ok(Arc::new(Self(self.0.clone())))
    }

    fn write(&self, target: &Model, _: Option<Others>) -> Result<Vec<u8>> {
        let content = target
            .objects()
            .next()
            .filter(|_| target.objects().len() == 1)
            .and_then(|file| file.get(CONTENT));
        content
            .and_then(bytes_of)
            .map(Arc::unwrap_or_clone)
            .ok_or_else(|| {
                Error::new(
                    "a plain file holds exactly one object, with its content",
                    "Change it with `modfeature \"Content\"`.",
                )
            })
    }
}

/// The merge of the origin's, our and their text, unless lines conflict.
pub(super) fn merged_text(texts: [&str; 3]) -> Option<String> {
    let [origin, ours, theirs] = texts.map(|text| value_of(text.as_bytes().to_vec()));
    let blend = nothing().domain.blend(Some(&origin), &ours, &theirs)?;
    content_of(&blend.ours)
        .ok()
        .filter(|_| blend.clash.is_none())
}
