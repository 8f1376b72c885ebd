//! Digests of objects that do not depend on ids which are still unmatched.

use crate::model::{ClassCode, Digest, Encoder, Map, Object, Poid, RecordId, Value, deeper};

pub struct Fingerprinter<'a> {
    /// The id that both models share for an object, once it is matched.
    shared_id: &'a dyn Fn(&Poid) -> Option<Poid>,
    records: Map<RecordId, Digest>,
}

impl<'a> Fingerprinter<'a> {
    pub fn new(shared_id: &'a dyn Fn(&Poid) -> Option<Poid>) -> Self {
        Self {
            shared_id,
            records: Map::default(),
        }
    }

    pub fn object(&mut self, object: &Object, without: Option<&str>) -> Digest {
        let mut encoder = Encoder::default();
        for (name, value) in object
            .features()
            .iter()
            .filter(|(name, _)| Some(&**name) != without)
        {
            encoder.text(name);
            encoder.value_with(value, &mut |nested| self.nested(nested));
        }
        encoder.finish()
    }

    fn reference(&self, id: &Poid, feature: Option<&str>) -> Digest {
        (self.shared_id)(id).map_or_else(Digest::default, |id| Digest::of_reference(&id, feature))
    }

    fn nested(&mut self, value: &Value) -> Digest {
        match value {
            Value::Object(id) => self.reference(id, None),
            Value::Part(part) => self.reference(&part.0, Some(&part.1)),
            Value::Record(record) if record.has_references() => {
                if let Some(&known) = self.records.get(&record.id()) {
                    return known;
                }
                let fields = record.open();
                let mut encoder = Encoder::default();
                encoder.begin_record(ClassCode::of(&fields.class));
                for field in &fields.values {
                    deeper(|| encoder.value_with(field, &mut |nested| self.nested(nested)));
                    encoder.end_field(field.is_blank());
                }
                let mut decorations = fields
                    .decorations
                    .iter()
                    .map(|each| deeper(|| self.nested(each)))
                    .collect();
                let digest = encoder.end_record(&mut decorations);
                self.records.insert(record.id(), digest);
                digest
            }
            other => other.digest(),
        }
    }
}
