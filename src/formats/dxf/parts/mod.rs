//! The groups of a record as named parts, for merging and for telling what changed.
//!
//! `entities` and `definitions` are the tables. `versions` lines up the parts of three versions, and
//! joins merged parts to a record again. `dictionaries` does the same for entries. What a file reads as
//! stays the same.

mod anatomy;
mod attributes;
mod definitions;
mod dictionaries;
mod entities;
mod overrides;
mod pattern;
mod pieces;
mod texts;
mod versions;
mod vertices;
mod words;

use std::sync::{Arc, LazyLock};

pub use attributes::{carried_over, set_attributes};
pub use dictionaries::take_entries;
pub use pieces::{drop_proxy_graphics, flat, is_derived_or_default, tag_of};
pub use words::{edits, field};

use self::anatomy::PROXY_GRAPHICS;
use self::definitions::LAYER_FLAGS;
use self::versions::Versions;
use super::domain::Dialect;
use crate::model::{Comparer, Domain, Fields, Grain, Input, Tie, Triple, Value};
use crate::operations::drawing::Body;

/// The class of an unfolded record. It has a field for each part, and last a note with its ties and
/// the versions that it came from.
const PARTS: &str = "named parts";
/// The class of a part whose fields list its points, its other values, and perhaps its bulges.
const OUTLINE: &str = "outline";
const FLAGS: &str = "Flags";

pub fn same(one: &Value, other: &Value) -> bool {
    static ANY_DRAWING: LazyLock<Domain> = LazyLock::new(|| {
        super::domain::domain(
            Dialect {
                is_modern: true,
                is_first: false,
            },
            None,
            None,
        )
    });
    Comparer::new(&ANY_DRAWING).same(one, other)
}

fn bodies(feature: Option<&str>, values: Triple<&Value>) -> Option<Triple<Body>> {
    let body = |value: &Value| match (feature, value) {
        (Some(FLAGS), Value::Null) => Some(Body::new(LAYER_FLAGS)),
        (Some(FLAGS), _) => Some(Body::new(LAYER_FLAGS).with(70, value.clone())),
        (Some(overrides::FEATURE), _) => overrides::read(value),
        _ => Body::read(value),
    };
    values.map(body).all()
}

pub fn unfolded(feature: Option<&str>, values: Triple<&Value>) -> Option<Triple<Value>> {
    if let Some(entries) = dictionaries::unfolded(feature, values) {
        return Some(entries);
    }
    let versions = Versions::new(bodies(feature, values)?)?;
    let ties = versions.ties.iter();
    let ties = ties.map(|tie| Value::list(tie.iter().map(|&place| Value::Integer(place as i64))));
    let note = [Value::list(ties)].into_iter();
    let note = Value::list(note.chain(values.iter().map(|&value| value.clone())));
    let note = Value::Note(Arc::new(note));
    Some(Triple::from_fn(|input| {
        let parts = versions.rows.iter().map(|row| row.values()[input].clone());
        Value::record(PARTS, parts.chain([note.clone()]).collect())
    }))
}

/// The ties, and the three values as they were.
fn note(record: &Fields) -> Option<(&Value, Triple<&Value>)> {
    let Value::Note(note) = record.values.last()? else {
        return None;
    };
    let [ties, origin, ours, theirs] = note.members() else {
        return None;
    };
    Some((ties, Triple::new(origin, ours, theirs)))
}

pub fn grain(record: &Fields) -> Option<Grain> {
    let tie = |places: &Value| {
        let places = places.as_numbers().unwrap_or_default().into_iter();
        let fields: Vec<usize> = places.map(|place| place as usize).collect();
        Tie {
            triggers: fields.clone(),
            fields,
        }
    };
    if &*record.class == dictionaries::ENTRIES {
        return Some(Grain::default());
    }
    (&*record.class == PARTS).then(|| {
        let ties = note(record).map(|(ties, _)| ties.members());
        Grain {
            ties: ties.unwrap_or_default().iter().map(tie).collect(),
            ..Grain::default()
        }
    })
}

/// `None` unless the value came from `unfolded`.
pub fn folded(feature: Option<&str>, value: &Value) -> Option<Value> {
    let record = value.as_record()?.open();
    if &*record.class == dictionaries::ENTRIES {
        return dictionaries::folded(feature, &record);
    }
    let (_, values) = note(&record)?;
    let versions = Versions::new(bodies(feature, values)?)?;
    let body = versions.joined(&record.values);
    let merged = match feature {
        Some(FLAGS) => Some(body.flags(70))
            .filter(|&flags| flags != 0)
            .map_or(Value::Null, Value::Integer),
        Some(overrides::FEATURE) => overrides::written(body),
        _ => body.value(),
    };
    // A version that has all of it keeps its very numbers and its proxy graphics.
    let is_it = |input: &Input| {
        let mut rows = versions.rows.iter().zip(&record.values);
        rows.all(|(row, merged)| same(row.values()[*input], merged))
            && (same(values[*input], &merged) || versions.place(PROXY_GRAPHICS).is_some())
    };
    let known = [Input::Ours, Input::Theirs].into_iter().find(is_it);
    Some(known.map_or(merged, |input| values[input].clone()))
}
