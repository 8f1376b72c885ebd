//! The digest of every record, and its values on demand.

use std::sync::Arc;

use super::walk::{Scalar, Sink, Walk};
use super::{Layout, Named};
use crate::error::Result;
use crate::formats::ifc::schema::Type;
use crate::formats::ifc::step::{Index, string};
use crate::model::{Digest, Encoder, Fields, Map, Record, RecordSource, Value};

pub struct Reading {
    pub layout: Arc<Layout>,
    /// What a reference to an object or an anchor reads as.
    names: Map<Index, (Value, Digest)>,
    pub digests: Vec<Digest>,
    has_references: Vec<bool>,
}

impl Reading {
    /// Digests the records in `order`, which also checks their syntax.
    pub fn new(layout: Arc<Layout>, objects: &[Named], order: &[Index]) -> Result<Self> {
        let mut names = Map::default();
        for named in objects {
            let name = (
                Value::Object(named.id.clone()),
                Digest::of_reference(&named.id, None),
            );
            names.extend(named.records.iter().map(|&index| (index, name.clone())));
        }
        for (&index, (owner, feature)) in &layout.anchors {
            if let Some((Value::Object(id), _)) = names.get(owner).cloned() {
                let digest = Digest::of_reference(&id, Some(feature));
                names
                    .entry(index)
                    .or_insert((Value::part(id, feature.clone()), digest));
            }
        }
        let count = layout.step.entries.len();
        let mut reading = Self {
            layout,
            names,
            digests: vec![Digest::default(); count],
            has_references: vec![false; count],
        };
        let (mut encoder, mut decorations) = (Encoder::default(), Vec::new());
        for &index in order {
            let layout = &*reading.layout;
            encoder.begin_record(layout.step.class(index).code);
            let mut sink = Digesting {
                reading: &reading,
                encoder: &mut encoder,
                has_references: false,
            };
            Walk::record(layout, index, &mut sink)
                .map_err(|fault| layout.step.error(index, fault))?;
            decorations.clear();
            if layout.is_decorated(index) {
                decorations.extend(
                    layout
                        .decorators
                        .of(index)
                        .map(|decorator| sink.digest_of(decorator)),
                );
            }
            reading.has_references[index as usize] = sink.has_references;
            reading.digests[index as usize] = encoder.end_record(&mut decorations);
        }
        Ok(reading)
    }

    /// The record's content, even if it has a name.
    pub fn record(self: &Arc<Self>, index: Index) -> Value {
        Value::Record(Record::stored(self.clone(), index))
    }

    /// What a reference to the record reads as.
    pub fn value(self: &Arc<Self>, index: Index) -> Value {
        let name = self
            .layout
            .is_named(index)
            .then(|| self.names.get(&index))
            .flatten();
        name.map_or_else(|| self.record(index), |(value, _)| value.clone())
    }

    pub fn values(self: &Arc<Self>, index: Index) -> Vec<Value> {
        let mut sink = Building {
            reading: self,
            values: Vec::new(),
        };
        // Digesting has parsed this record already.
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

impl RecordSource for Reading {
    fn digest(&self, index: u32) -> Digest {
        self.digests[index as usize]
    }

    fn has_references(&self, index: u32) -> bool {
        self.has_references[index as usize]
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

struct Digesting<'a> {
    reading: &'a Reading,
    encoder: &'a mut Encoder,
    has_references: bool,
}

impl Digesting<'_> {
    #[inline]
    fn digest_of(&mut self, target: Index) -> Digest {
        let reading = self.reading;
        let name = reading
            .layout
            .is_named(target)
            .then(|| reading.names.get(&target))
            .flatten();
        self.has_references |= name.is_some() || reading.has_references[target as usize];
        name.map_or(reading.digests[target as usize], |name| name.1)
    }
}

impl Sink for Digesting<'_> {
    /// The mark of a set.
    type Open = Option<usize>;

    #[inline]
    fn scalar(&mut self, scalar: Scalar) {
        match scalar {
            Scalar::Null => self.encoder.null(),
            Scalar::Bool(value) => self.encoder.bool(value),
            Scalar::Integer(value) => self.encoder.integer(value),
            Scalar::Real(value) => self.encoder.real(value),
            Scalar::Length(value) => self.encoder.length(value),
            Scalar::Text(text) => self.encoder.text(text),
            Scalar::Symbol(text) => self.encoder.symbol(text),
        }
    }

    #[inline]
    fn reference(&mut self, target: Index) {
        let digest = self.digest_of(target);
        self.encoder.reference(digest);
    }

    fn begin(&mut self, is_set: bool) -> Self::Open {
        if is_set {
            return Some(self.encoder.begin_set());
        }
        self.encoder.begin_list();
        None
    }

    fn begin_member(&mut self, open: &Self::Open) {
        if open.is_some() {
            self.encoder.begin_member();
        }
    }

    fn end(&mut self, open: Self::Open) {
        match open {
            Some(mark) => self.encoder.end_set(mark),
            None => self.encoder.end_list(),
        }
    }

    fn begin_typed(&mut self, of: &Type) {
        self.encoder.typed(of.code);
    }

    fn note(&mut self, _: &[u8]) {
        self.encoder.null();
    }

    fn end_field(&mut self, is_blank: bool) {
        self.encoder.end_field(is_blank);
    }
}

struct Building<'a> {
    reading: &'a Arc<Reading>,
    /// The finished fields, then the members of the open collections.
    values: Vec<Value>,
}

impl Sink for Building<'_> {
    type Open = (bool, usize);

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

    fn begin(&mut self, is_set: bool) -> Self::Open {
        (is_set, self.values.len())
    }

    fn end(&mut self, (is_set, start): Self::Open) {
        let members = self.values.drain(start..);
        let collection = if is_set {
            Value::set(members)
        } else {
            Value::list(members)
        };
        self.values.push(collection);
    }

    fn end_typed(&mut self, of: &Type) {
        let value = self.values.pop().unwrap_or_default();
        self.values.push(Value::typed(of.name.clone(), value));
    }

    fn note(&mut self, text: &[u8]) {
        self.values
            .push(Value::Note(Arc::new(Value::text(&string::decode(text)))));
    }
}
