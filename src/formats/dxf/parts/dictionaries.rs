//! A dictionary merges entry by entry.

use std::sync::Arc;

use super::same;
use crate::formats::dxf::read::LOCAL;
use crate::formats::dxf::tables::EXTENSION;
use crate::model::{Fields, Input, Name, Pair, PartEdit, Triple, Value, deeper};
use crate::operations::drawing::Body;

const DICTIONARY: &str = "DICTIONARY";
/// The class of an unfolded dictionary. Its fields are the groups that are no entries, then each
/// entry, and last a note with the name and the code of each.
pub const ENTRIES: &str = "entries";

pub struct Entry {
    pub name: Name,
    code: i16,
    pub value: Value,
}

pub fn take_entries(body: &mut Body) -> Vec<Entry> {
    let mut entries = Vec::new();
    if !body.class.contains(DICTIONARY) {
        return entries;
    }
    for (code, value) in std::mem::take(&mut body.groups) {
        match body.groups.last() {
            Some((3, Value::Text(name))) if matches!(code, 350 | 360) => {
                let name = name.clone();
                entries.push(Entry { name, code, value });
                body.groups.pop();
            }
            _ => body.groups.push((code, value)),
        }
    }
    entries
}

/// Such a pointer counts the records of its value, which other entries would shift.
fn has_local_pointer(value: &Value) -> bool {
    match value {
        Value::Typed(typed) => &*typed.0 == LOCAL,
        Value::List(items) => items.iter().any(has_local_pointer),
        Value::Record(record) => record
            .open()
            .values
            .iter()
            .any(|it| deeper(|| has_local_pointer(it))),
        _ => false,
    }
}

/// A version without the dictionary has it empty.
fn opened(values: Triple<&Value>) -> Option<Triple<(Body, Vec<Entry>)>> {
    let mut sample = values.iter().find_map(|value| Body::read(value))?;
    take_entries(&mut sample);
    let open = |value: &Value| {
        let mut body = if value.is_blank() {
            sample.clone()
        } else {
            Body::read(value)?
        };
        let entries = take_entries(&mut body);
        (&*body.class == DICTIONARY).then_some((body, entries))
    };
    values.map(open).all()
}

fn all_entries(versions: &Triple<(Body, Vec<Entry>)>) -> Vec<&Entry> {
    let mut seen = crate::model::Set::default();
    let all = [Input::Ours, Input::Theirs, Input::Origin].map(|input| &versions[input].1);
    all.into_iter()
        .flatten()
        .filter(|entry| seen.insert(&entry.name))
        .collect()
}

fn value_of(entries: &[Entry], name: &str) -> Value {
    let entry = entries.iter().find(|entry| &*entry.name == name);
    entry.map(|entry| entry.value.clone()).unwrap_or_default()
}

pub fn unfolded(feature: Option<&str>, values: Triple<&Value>) -> Option<Triple<Value>> {
    // An extension dictionary goes with its last entry, and any other only on purpose.
    let is_extension = feature.is_some_and(|name| name.starts_with(EXTENSION));
    let is_removed = !is_extension && values.sides().iter().any(|value| value.is_blank());
    let versions =
        opened(values).filter(|_| !is_removed && !values.iter().any(|it| has_local_pointer(it)))?;
    let all = all_entries(&versions);
    let names = all
        .iter()
        .map(|it| Value::list([Value::Text(it.name.clone()), Value::Integer(it.code.into())]));
    let note = Value::Note(Arc::new(Value::list(names)));
    Some(versions.as_ref().map(|(head, entries)| {
        let entries = all.iter().map(|entry| value_of(entries, &entry.name));
        let fields = [head.clone().value()].into_iter().chain(entries);
        Value::record(ENTRIES, fields.chain([note.clone()]).collect())
    }))
}

pub fn folded(feature: Option<&str>, record: &Fields) -> Option<Value> {
    let [head, values @ .., Value::Note(names)] = &record.values[..] else {
        return None;
    };
    let mut body = Body::read(head)?;
    let mut groups = Vec::new();
    for (name, value) in names
        .members()
        .iter()
        .zip(values)
        .filter(|(_, it)| !it.is_blank())
    {
        let [name, code] = name.members() else {
            return None;
        };
        groups.extend([(3, name.clone()), (code.as_number()? as i16, value.clone())]);
    }
    if groups.is_empty() && feature.is_some_and(|name| name.starts_with(EXTENSION)) {
        return Some(Value::Null);
    }
    let end = body.groups.iter().position(|group| group.0 >= 1000);
    let end = end.unwrap_or(body.groups.len());
    body.groups.splice(end..end, groups);
    Some(body.value())
}

pub fn edits(values: Pair<&Value>) -> Option<Vec<PartEdit>> {
    let versions = opened(Triple::new(values.old, values.new, values.old))?;
    let mut edits = Vec::new();
    for Entry { name, .. } in all_entries(&versions) {
        let values = Pair::new(&versions.origin.1, &versions.ours.1).map(|it| value_of(it, name));
        if same(&values.old, &values.new) {
            continue;
        }
        let inner = deeper(|| super::edits(None, values.as_ref())).unwrap_or_default();
        if inner.is_empty() || values.iter().any(Value::is_blank) {
            edits.push(super::words::phrase(
                &format!("entry {name}"),
                values.as_ref(),
            ));
            continue;
        }
        edits.extend(inner.into_iter().map(|edit| PartEdit {
            label: format!("entry {name}: {}", edit.label),
            ..edit
        }));
    }
    Some(edits)
}
