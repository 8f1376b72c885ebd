//! Gives the references in a value other ids.

use super::{Map, Model, Object, Poid, Record, RecordId, Value, deeper};

/// Keeps shared records shared.
pub struct Renaming<'a> {
    ids: &'a Map<Poid, Poid>,
    /// The first record is kept alive, so that its id stays its own.
    records: Map<RecordId, (Record, Record)>,
}

impl<'a> Renaming<'a> {
    pub fn new(ids: &'a Map<Poid, Poid>) -> Self {
        Self {
            ids,
            records: Map::default(),
        }
    }

    pub fn id(&self, id: &Poid) -> Poid {
        self.ids.get(id).unwrap_or(id).clone()
    }

    pub fn value(&mut self, value: &Value) -> Value {
        match value {
            _ if self.ids.is_empty() => value.clone(),
            Value::Object(id) => Value::Object(self.id(id)),
            Value::Part(part) => Value::part(self.id(&part.0), part.1.clone()),
            Value::Typed(typed) => Value::typed(typed.0.clone(), self.value(&typed.1)),
            Value::List(items) => Value::list(self.values(items)),
            Value::Set(items) => Value::set(self.values(items)),
            Value::Record(record) if record.has_references() => Value::Record(self.record(record)),
            _ => value.clone(),
        }
    }

    pub fn values(&mut self, values: &[Value]) -> Vec<Value> {
        values
            .iter()
            .map(|value| deeper(|| self.value(value)))
            .collect()
    }

    fn record(&mut self, record: &Record) -> Record {
        if let Some((_, renamed)) = self.records.get(&record.id()) {
            return renamed.clone();
        }
        let fields = record.open();
        let renamed = Record::new(
            fields.class.clone(),
            self.values(&fields.values),
            self.values(&fields.decorations),
        );
        self.records
            .insert(record.id(), (record.clone(), renamed.clone()));
        renamed
    }

    /// Each object keeps its key.
    pub fn model(&mut self, model: &Model) -> Model {
        let objects = model.objects().map(|object| {
            let mut renamed = Object::clone(object);
            renamed.id = self.id(&object.id);
            for (name, value) in object
                .features()
                .iter()
                .filter(|each| each.1.has_references())
            {
                renamed.set(name, Some(self.value(value)));
            }
            renamed
        });
        Model::new(model.domain.clone(), objects.collect::<Vec<_>>())
    }
}
