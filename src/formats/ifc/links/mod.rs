//! Links in operations. POML spells out values, and two equal records need not be one. So a record
//! ends with a note if another feature holds it too, or if it is new although the file has its like.
//!
//! `noting` writes the notes for `diff --poml`, and `following` reads them for `apply`.

mod following;
mod noting;

pub use following::{SharedSet, Wishes, with_linked_records};
pub use noting::with_links;

use std::sync::Arc;

use super::read::Address;
use crate::model::{Fields, Record, Value, split_property};

fn note(fields: &Fields) -> Option<&Value> {
    match fields.values.last()? {
        Value::Note(note) => Some(note),
        _ => None,
    }
}

/// The feature that a record's note names.
pub fn noted(fields: &Fields) -> Option<Address> {
    match note(fields)?.as_items()? {
        [Value::Object(id), Value::Text(feature)] => Some((id.clone(), feature.clone())),
        _ => None,
    }
}

/// The STEP id that the note of a new record asks for.
pub fn noted_id(fields: &Fields) -> Option<u64> {
    match *note(fields)? {
        Value::Integer(id) => u64::try_from(id).ok(),
        _ => None,
    }
}

pub fn without_note(fields: &Fields) -> &[Value] {
    let has_note = noted(fields).is_some() || noted_id(fields).is_some();
    &fields.values[..fields.values.len() - usize::from(has_note)]
}

fn with_note(fields: &Fields, note: Value) -> Record {
    fields.with(without_note(fields).len(), Value::Note(Arc::new(note)))
}

fn link_note((id, feature): &Address) -> Value {
    Value::list([Value::Object(id.clone()), Value::Text(feature.clone())])
}

fn is_property((_, feature): &Address) -> bool {
    split_property(feature).is_some()
}
