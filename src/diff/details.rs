//! The single values in which two versions of a value differ: `height 3 → 2.5 m`.

use super::wording::Describer;
use crate::geometry::rounded;
use crate::model::{FieldWords, Fields, Model, Pair, Value, deeper};
use crate::text;

/// More differences than this within one value are summed up as "changed".
const MOST_DETAILS: usize = 3;

pub fn label(label: &str) -> FieldWords {
    FieldWords {
        label: label.to_owned(),
        is_length: false,
    }
}

/// A length of a model in metres, without the unit.
pub fn metres(model: &Model, length: f64) -> String {
    text::number(rounded(
        length * model.domain.conventions.metres.unwrap_or(1.0),
        7,
    ))
}

pub fn unit(model: &Model) -> &'static str {
    if model.domain.conventions.metres.is_some() {
        " m"
    } else {
        ""
    }
}

impl Describer<'_> {
    /// The single values that differ, if the two have the same shape and those are few.
    pub fn few_details(&mut self, old: &Value, new: &Value) -> Option<String> {
        self.details_of(&label(""), old, new)
    }

    pub fn details_of(&mut self, field: &FieldWords, old: &Value, new: &Value) -> Option<String> {
        let mut found = Vec::new();
        (self.details(field, old, new, &mut found) && found.len() <= MOST_DETAILS)
            .then(|| found.join(", "))
    }

    /// A property goes by its own name. `outer` is the field that holds the record.
    pub fn field(&self, outer: &FieldWords, record: &Fields, slot: usize) -> FieldWords {
        let wording = &self.models.new.domain.wording;
        let own = wording.main_value(record).and(record.get(0).as_text());
        let words = own
            .map(label)
            .or_else(|| wording.field(&self.owner, record, slot));
        words.unwrap_or_else(|| label(&outer.label))
    }

    /// Lists the single values in which two values of the same shape differ. False if the shapes
    /// differ.
    fn details(
        &mut self,
        field: &FieldWords,
        old: &Value,
        new: &Value,
        found: &mut Vec<String>,
    ) -> bool {
        if self.comparer.same(old, new) {
            return true;
        }
        match (old, new) {
            _ if found.len() > MOST_DETAILS => false,
            (Value::Record(old), Value::Record(new)) => {
                let old = old.open();
                let new = new.open();
                let mut slots = 0..old.values.len().max(new.values.len());
                let styles = Pair::new(&old, &new)
                    .map(|fields| Value::set(fields.decorations.iter().cloned()));
                old.class == new.class
                    && slots.all(|slot| {
                        let inner = self.field(field, &old, slot);
                        deeper(|| self.details(&inner, old.get(slot), new.get(slot), found))
                    })
                    && self.details(&label("layer or style"), &styles.old, &styles.new, found)
            }
            (Value::Set(old), Value::Set(new)) => match (
                &self.comparer.missing(old, new)[..],
                &self.comparer.missing(new, old)[..],
            ) {
                ([old], [new]) => self.details(field, old, new, found),
                ([], [only]) => self.details(field, &Value::Null, only, found),
                ([only], []) => self.details(field, only, &Value::Null, found),
                _ => false,
            },
            (Value::List(before), Value::List(after))
                if let ([Value::Integer(code), old], [Value::Integer(other), new]) =
                    (&before[..], &after[..])
                    && field.label.is_empty() =>
            {
                code == other && self.details(&label(&format!("group {code}")), old, new, found)
            }
            (Value::List(before), Value::List(after))
                if before.len() > 1
                    && self.comparer.missing(before, after).is_empty()
                    && before.len() == after.len()
                    && old.as_numbers().is_none() =>
            {
                found.push(format!("{} reordered", field.label).trim_start().to_owned());
                true
            }
            (Value::List(before), Value::List(after))
                if before.len() > 4 || old.as_numbers().is_none() =>
            {
                before.len() == after.len()
                    && before
                        .iter()
                        .zip(after.iter())
                        .all(|(old, new)| self.details(field, old, new, found))
            }
            _ => {
                let detail = self.detail(field, old, new);
                if !found.contains(&detail) {
                    found.push(detail);
                }
                true
            }
        }
    }

    pub fn detail(&self, field: &FieldWords, old: &Value, new: &Value) -> String {
        // An old value has been converted to the new units already.
        let model = self.models.new;
        let is_digest = |value: &Value| {
            let record = value.as_record().filter(|_| self.is_opaque(Some(value)));
            record.is_some_and(|record| {
                model
                    .domain
                    .wording
                    .caption(model, &record.open())
                    .is_none()
            })
        };
        let change = match old.as_number().zip(new.as_number()) {
            Some((old, new)) if field.is_length => {
                format!(
                    "{} → {}{}",
                    metres(model, old),
                    metres(model, new),
                    unit(model)
                )
            }
            // A digest would say nothing.
            _ if old.is_blank() && is_digest(new) => "added".to_owned(),
            _ if new.is_blank() && is_digest(old) => "removed".to_owned(),
            _ => self.arrow(Some(old), Some(new)),
        };
        format!("{} {change}", field.label).trim_start().to_owned()
    }
}
