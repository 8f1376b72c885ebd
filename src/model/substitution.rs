//! Replaces records within values, wherever they lie.

use super::{Map, Record, RecordId, Value, deeper};

/// Keeps shared records shared.
#[derive(Default)]
pub struct Substitution {
    /// The first record is kept alive, so that its id stays its own.
    done: Map<RecordId, (Record, Option<Record>)>,
    /// Whether the parts of a replacement are replaced too.
    is_throughout: bool,
}

/// Gives what stands for a record. If it gives nothing, it is asked about the record's parts.
type Replace<'a> = &'a mut dyn FnMut(&Record) -> Option<Record>;

impl Substitution {
    /// One that also asks about the parts of each replacement.
    pub fn throughout() -> Self {
        Self {
            is_throughout: true,
            ..Self::default()
        }
    }

    /// `None` if nothing was replaced. `replace` must answer alike in all calls.
    pub fn value(&mut self, value: &Value, replace: Replace) -> Option<Value> {
        match value {
            Value::List(items) => self.values(items, replace).map(Value::list),
            Value::Set(items) => self.values(items, replace).map(Value::set),
            Value::Typed(typed) => Some(Value::typed(
                typed.0.clone(),
                self.value(&typed.1, replace)?,
            )),
            Value::Record(record) => {
                if let Some((_, known)) = self.done.get(&record.id()) {
                    return known.clone().map(Value::Record);
                }
                let new = match replace(record) {
                    Some(new) if self.is_throughout => self.within(&new, replace).or(Some(new)),
                    None => self.within(record, replace),
                    new => new,
                };
                self.done.insert(record.id(), (record.clone(), new.clone()));
                new.map(Value::Record)
            }
            _ => None,
        }
    }

    fn values(&mut self, values: &[Value], replace: Replace) -> Option<Vec<Value>> {
        let mut replaced: Option<Vec<Value>> = None;
        for (place, value) in values.iter().enumerate() {
            if let Some(new) = deeper(|| self.value(value, replace)) {
                replaced.get_or_insert_with(|| values.to_vec())[place] = new;
            }
        }
        replaced
    }

    fn within(&mut self, record: &Record, replace: Replace) -> Option<Record> {
        let fields = record.open();
        let values = self.values(&fields.values, replace);
        let decorations = self.values(&fields.decorations, replace);
        (values.is_some() || decorations.is_some()).then(|| {
            Record::new(
                fields.class.clone(),
                values.unwrap_or_else(|| fields.values.clone()),
                decorations.unwrap_or_else(|| fields.decorations.clone()),
            )
        })
    }
}
