//! Nested data without an identity of its own, such as geometry.
//!
//! Most of a file is such data, so a record read from a file is only a digest
//! and a place in that file until someone opens it.

use std::fmt;
use std::sync::Arc;

use super::{ClassCode, Digest, Encoder, Name, Value, deeper};

/// An opened record.
#[derive(Debug)]
pub struct Fields {
    pub class: Name,
    pub values: Vec<Value>,
    /// What points at this record to style or describe it, in no order.
    pub decorations: Vec<Value>,
}

impl Fields {
    pub fn get(&self, index: usize) -> &Value {
        self.values.get(index).unwrap_or(&Value::Null)
    }

    pub fn all(&self) -> impl Iterator<Item = &Value> {
        self.values.iter().chain(&self.decorations)
    }

    /// A copy with one value replaced.
    pub fn with(&self, index: usize, value: Value) -> Record {
        let mut values = self.values.clone();
        values.resize(values.len().max(index + 1), Value::Null);
        values[index] = value;
        Record::new(self.class.clone(), values, self.decorations.clone())
    }
}

impl Drop for Fields {
    fn drop(&mut self) {
        // A long chain of records would otherwise overflow the stack as it unwinds.
        let values = std::mem::take(&mut self.values);
        let decorations = std::mem::take(&mut self.decorations);
        deeper(|| drop((values, decorations)));
    }
}

/// A file that can open its records on demand.
pub trait RecordSource: Send + Sync {
    fn digest(&self, index: u32) -> Digest;
    fn has_references(&self, index: u32) -> bool;
    fn open(self: Arc<Self>, index: u32) -> Arc<Fields>;

    fn is_file(&self) -> bool {
        true
    }

    /// For a record that stands for a whole file.
    fn bytes(&self) -> Option<Arc<Vec<u8>>> {
        None
    }
}

#[derive(Clone)]
pub struct Record {
    source: Arc<dyn RecordSource>,
    index: u32,
}

/// The same for all who share one record, and different for an equal copy. Valid while the record
/// lives.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct RecordId(usize, u32);

impl Record {
    pub fn new(class: Name, values: Vec<Value>, decorations: Vec<Value>) -> Self {
        let mut encoder = Encoder::default();
        encoder.begin_record(ClassCode::of(&class));
        for value in &values {
            encoder.value(value);
            encoder.end_field(value.is_blank());
        }
        let digest =
            encoder.end_record(&mut decorations.iter().map(Value::reference_digest).collect());
        let fields = Fields {
            class,
            values,
            decorations,
        };
        let has_references = fields.all().any(Value::has_references);
        Self::stored(
            Arc::new(Built {
                digest,
                has_references,
                fields: Arc::new(fields),
            }),
            0,
        )
    }

    pub fn stored(source: Arc<dyn RecordSource>, index: u32) -> Self {
        Self { source, index }
    }

    pub fn digest(&self) -> Digest {
        self.source.digest(self.index)
    }

    pub fn has_references(&self) -> bool {
        self.source.has_references(self.index)
    }

    pub fn open(&self) -> Arc<Fields> {
        self.source.clone().open(self.index)
    }

    /// False for a record that an operation or a person made.
    pub fn is_from_file(&self) -> bool {
        self.source.is_file()
    }

    pub fn bytes(&self) -> Option<Arc<Vec<u8>>> {
        self.source.bytes()
    }

    pub fn id(&self) -> RecordId {
        RecordId(Arc::as_ptr(&self.source).addr(), self.index)
    }

    /// The record's place, if it comes from `source`.
    pub fn index_in<T>(&self, source: &Arc<T>) -> Option<u32> {
        (self.id().0 == Arc::as_ptr(source).addr()).then_some(self.index)
    }
}

impl fmt::Debug for Record {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.open().fmt(f)
    }
}

struct Built {
    digest: Digest,
    has_references: bool,
    fields: Arc<Fields>,
}

impl RecordSource for Built {
    fn digest(&self, _: u32) -> Digest {
        self.digest
    }

    fn has_references(&self, _: u32) -> bool {
        self.has_references
    }

    fn open(self: Arc<Self>, _: u32) -> Arc<Fields> {
        self.fields.clone()
    }

    fn is_file(&self) -> bool {
        false
    }
}
