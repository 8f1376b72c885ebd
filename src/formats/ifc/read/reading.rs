//! The digest of every record, and its values on demand.

use std::sync::Arc;

use super::digesting::Digests;
use super::layout::Anchor;
use super::walk::{Scalar, Sink, Walk};
use super::{IfcLayout, Named};
use crate::error::Result;
use crate::formats::ifc::schema::DefinedType;
use crate::formats::ifc::step::Index;
use crate::model::{Digest, Fields, Map, Record, RecordSource, Value};

pub struct IfcReading {
    pub layout: Arc<IfcLayout>,
    /// What a reference to an object or an anchor reads as.
    pub(super) names: Map<Index, (Value, Digest)>,
    pub(super) digests: Digests,
}

impl IfcReading {
    /// Digests the records in `order`, which also checks their syntax. Those that `like` has too
    /// are not parsed again.
    pub fn new(
        layout: Arc<IfcLayout>,
        objects: &[Named],
        order: &[Index],
        like: Option<&Self>,
    ) -> Result<Self> {
        let mut names = Map::default();
        for named in objects {
            let name = (
                Value::Object(named.id.clone()),
                Digest::of_reference(&named.id, None),
            );
            names.extend(named.records.iter().map(|&index| (index, name.clone())));
        }
        for (&index, Anchor { owner, feature }) in &layout.anchors {
            if let Some((Value::Object(id), _)) = names.get(owner).cloned() {
                let digest = Digest::of_reference(&id, Some(feature));
                names
                    .entry(index)
                    .or_insert((Value::part(id, feature.clone()), digest));
            }
        }
        let reading = Self {
            digests: Digests::new(layout.step.entries.len()),
            layout,
            names,
        };
        reading.digest_all(order, like)?;
        Ok(reading)
    }

    #[inline]
    pub fn digest(&self, index: Index) -> Digest {
        self.digests.get(index)
    }

    /// The record's content, even if it is an object or an anchor.
    pub fn record(self: &Arc<Self>, index: Index) -> Value {
        Value::Record(Record::stored(self.clone(), index))
    }

    /// `None` unless the record is an object or an anchor.
    #[inline]
    pub fn name(&self, index: Index) -> Option<&(Value, Digest)> {
        // Most records have no name, and the flag is quicker to test than the map.
        if self.layout.is_named(index) {
            self.names.get(&index)
        } else {
            None
        }
    }

    /// What a reference to the record reads as.
    pub fn value(self: &Arc<Self>, index: Index) -> Value {
        self.name(index)
            .map_or_else(|| self.record(index), |(value, _)| value.clone())
    }

    /// The values of the record's attributes.
    pub fn values(self: &Arc<Self>, index: Index) -> Vec<Value> {
        let mut sink = Building {
            reading: self,
            values: Vec::new(),
        };
        // This cannot fail, since digesting has parsed the record before.
        let _ = Walk::record(&self.layout, index, &mut sink);
        sink.values
    }

    /// The distinct values of the record's decorators, with each one's index.
    pub fn decorations(self: &Arc<Self>, index: Index) -> Vec<(Value, Index)> {
        let mut found: Vec<_> = self
            .layout
            .decorators
            .of(index)
            .map(|each| (self.value(each), each))
            .collect();
        if found.len() > 1 {
            found.sort_by_cached_key(|(value, _)| value.digest());
            found.dedup_by_key(|(value, _)| value.digest());
        }
        found
    }
}

impl RecordSource for IfcReading {
    fn digest(&self, index: u32) -> Digest {
        self.digests.get(index)
    }

    fn has_references(&self, index: u32) -> bool {
        self.digests.has_references(index)
    }

    fn open(self: Arc<Self>, index: u32) -> Arc<Fields> {
        let decorations = if self.layout.is_decorated(index) {
            self.decorations(index)
        } else {
            Vec::new()
        };
        Arc::new(Fields {
            class: self.layout.step.class(index).name.clone(),
            values: self.values(index),
            decorations: decorations.into_iter().map(|(value, _)| value).collect(),
        })
    }
}

struct Building<'a> {
    reading: &'a Arc<IfcReading>,
    /// The finished fields, then the members of the open collections.
    values: Vec<Value>,
}

impl Sink for Building<'_> {
    /// Whether it is a set, and where its members start in `values`.
    type Collection = (bool, usize);

    fn scalar(&mut self, scalar: Scalar) {
        self.values.push(match scalar {
            Scalar::Null => Value::Null,
            Scalar::Bool(value) => Value::Bool(value),
            Scalar::Integer(value) => Value::Integer(value),
            Scalar::Real(value) => Value::Real(value),
            Scalar::Length(value) => Value::Length(value),
            Scalar::Text(text) => Value::text(text),
            Scalar::Symbol(text) => Value::Symbol(text.into()),
        });
    }

    fn reference(&mut self, target: Index) {
        self.values.push(self.reading.value(target));
    }

    fn begin(&mut self, is_set: bool) -> Self::Collection {
        (is_set, self.values.len())
    }

    fn end(&mut self, (is_set, start): Self::Collection) {
        let members = self.values.drain(start..);
        let collection = if is_set {
            Value::set(members)
        } else {
            Value::list(members)
        };
        self.values.push(collection);
    }

    fn end_typed(&mut self, of: &DefinedType) {
        let value = self.values.pop().unwrap_or_default();
        self.values.push(Value::typed(of.name.clone(), value));
    }

    fn note(&mut self, text: &[u8]) {
        self.values.push(Value::Note(Arc::new(Value::text(
            &self.reading.layout.step.decode(text),
        ))));
    }
}
