//! Any other file: one object with one feature. Text merges by line; anything else conflicts whole.

use std::sync::{Arc, OnceLock};

use super::lines::{self, TextLines};
use super::{Bytes, Description, Document, Others, finished};
use crate::error::{Error, Result};
use crate::model::{
    CLASS, Comparer, Converted, Digest, Domain, Editing, Fields, Map, MergedValue, Merging, Model,
    Object, Poid, Record, RecordSource, Triple, Value,
};
use crate::text;

pub const CONTENT: &str = "Content";
const FILE: &str = "File";
const HEXADECIMAL: &str = "Bytes";

/// A file's bytes as a record. They are turned into text only when the record is opened.
struct FileContent {
    bytes: Bytes,
    digest: OnceLock<Digest>,
}

impl RecordSource for FileContent {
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
        Arc::new(FileContent {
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
    lines::is_text(&bytes)
        .then(|| text::decode(&bytes))
        .ok_or(bytes.len())
}

pub(super) const FORMAT: Description =
    Description::new("plain", |bytes, _| Ok(finished(read(bytes))));

fn domain() -> Arc<Domain> {
    Arc::new(Domain {
        merging: Arc::new(Plain),
        ..Domain::new(Arc::new(Plain))
    })
}

struct Plain;

impl Editing for Plain {
    fn class_name(&self, typed: &str) -> Result<String, String> {
        if typed == FILE {
            Ok(FILE.into())
        } else {
            Err(format!("a plain file holds one object, of class {FILE}"))
        }
    }

    fn convert(
        &self,
        _: &Object,
        feature: &str,
        value: &Value,
        _: &mut Converted,
    ) -> Result<Value, String> {
        match feature {
            CLASS => self
                .class_name(value.as_text().unwrap_or_default())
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
}

impl Merging for Plain {
    fn combine(&self, values: Triple<&Value>, _: &mut Comparer) -> Option<MergedValue> {
        let texts = values.map(|value| TextLines::of(&bytes_of(value)?)).all()?;
        let merged = lines::merge(texts.as_ref());
        Some(MergedValue {
            results: merged.results.map(value_of),
            conflict: merged.conflict.map(|texts| texts.map(value_of)),
        })
    }
}

const POID: &str = "file";

pub fn is_whole_file(id: &Poid) -> bool {
    id.as_str() == POID
}

/// The model of a file that does not exist.
pub fn nothing() -> Model {
    Model::new(domain(), [])
}

struct PlainFile(Model);

fn read(bytes: Bytes) -> Arc<dyn Document> {
    let file = Object::new(
        Poid::new(POID),
        FILE.into(),
        vec![(CONTENT.into(), value_of(bytes))],
    );
    Arc::new(PlainFile(Model::new(domain(), [file])))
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
                Error::unwritable(
                    "a plain file holds exactly one object, with its content",
                    "Change it with `modfeature \"Content\"`.",
                )
            })
    }
}

/// The merge of the origin's, our and their text, unless lines conflict.
pub(super) fn merged_text(texts: Triple<&str>) -> Option<String> {
    let texts = texts.map(|text| TextLines::of(text.as_bytes())).all()?;
    let merged = lines::merge(texts.as_ref());
    content_of(&value_of(merged.results.ours))
        .ok()
        .filter(|_| merged.conflict.is_none())
}
