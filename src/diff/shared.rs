//! Tells an edit of a shared definition once, and not for each object that holds it.

use std::collections::BTreeMap;

use super::wording::{Describer, class_count};
use super::{Comparison, ObjectDiff};
use crate::model::{Comparer, Map, Object, Pair, Record, RecordId, Remeasuring, Value};

/// One edit of a definition.
struct SharedEdit<'a> {
    records: Pair<Record>,
    title: String,
    /// The objects and features that changed by this edit alone.
    holders: Vec<(&'a Object, &'a str)>,
}

/// Returns a line for each definition with several holders, such as `Layer set "EW300": Wool → EPS
/// (1 wall type, 14 walls)`. The features behind it get its start as their summary.
pub(super) fn tell_once(
    comparison: &Comparison,
    describer: &mut Describer,
    objects: &mut [ObjectDiff],
) -> Vec<String> {
    let mut lines = Vec::new();
    let mut summaries: Map<(&str, &str), String> = Map::default();
    for edit in shared_edits(comparison) {
        let values = edit.records.map(Value::Record);
        describer.owner.clear();
        let details = describer.few_details(&values.old, &values.new);
        let details = details.unwrap_or_else(|| describer.all_edits("", values.as_ref()));
        let summary = format!("{}: {details}", edit.title);
        let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
        for &(object, feature) in &edit.holders {
            *counts.entry(object.class()).or_default() += 1;
            summaries.insert((object.key.bare(), feature), summary.clone());
        }
        let mut counts = Vec::from_iter(counts);
        counts.sort_by_key(|&(_, count)| count);
        let counts = counts
            .iter()
            .map(|&(class, count)| class_count(count, class));
        lines.push(format!(
            "{summary} ({})",
            counts.collect::<Vec<_>>().join(", ")
        ));
    }
    for object in objects.iter_mut().filter(|_| !summaries.is_empty()) {
        for feature in &mut object.features {
            if let Some(summary) = summaries.get(&(&object.object.id[..], &feature.name[..])) {
                feature.summary = summary.clone();
            }
        }
    }
    lines
}

/// Whether a line of `tell_once` tells what a feature's summary says.
pub(super) fn is_told(line: &str, summary: &str) -> bool {
    line.strip_prefix(summary)
        .is_some_and(|rest| rest.starts_with(" ("))
}

fn shared_edits(comparison: &Comparison) -> Vec<SharedEdit<'_>> {
    let mut comparer = Comparer::converting(&comparison.old, &comparison.new)
        .unwrap_or_else(|| Comparer::across(&comparison.old, &comparison.new));
    let mut remeasuring = Remeasuring::new(Pair::new(&comparison.old, &comparison.new));
    let mut edits: Vec<SharedEdit> = Vec::new();
    let mut places: Map<(RecordId, RecordId), usize> = Map::default();
    for change in comparison.delta.changed() {
        let Some((old, new)) = change.both() else {
            continue;
        };
        for feature in &change.features {
            let converted = remeasuring
                .as_mut()
                .and_then(|remeasuring| remeasuring.converted(old, feature));
            let values = converted
                .as_ref()
                .or(old.get(feature))
                .zip(new.get(feature));
            let Some((records, title)) = values.and_then(|(old, new)| {
                edited_definition(
                    comparison,
                    &mut comparer,
                    Pair::new(old.clone(), new.clone()),
                )
            }) else {
                continue;
            };
            let key = (records.old.id(), records.new.id());
            let place = *places.entry(key).or_insert(edits.len());
            if place == edits.len() {
                edits.push(SharedEdit {
                    records,
                    title,
                    holders: Vec::new(),
                });
            }
            edits[place].holders.push((new, feature));
        }
    }
    edits.retain(|edit| edit.holders.len() > 1);
    edits
}

/// The outermost definition within which all differences of two values lie, with its title.
fn edited_definition(
    comparison: &Comparison,
    comparer: &mut Comparer,
    mut values: Pair<Value>,
) -> Option<(Pair<Record>, String)> {
    let wording = &comparison.new.domain.wording;
    loop {
        let parts = match (&values.old, &values.new) {
            (Value::Record(old), Value::Record(new)) => {
                let fields = Pair::new(old.open(), new.open());
                if fields.old.class != fields.new.class {
                    return None;
                }
                let titles = fields.as_ref().map(|each| wording.definition_title(each));
                if let Some((old_title, title)) = titles.both() {
                    // Under another name it may as well be another definition.
                    let is_edited = old_title == title && !comparer.same(&values.old, &values.new);
                    return is_edited.then(|| (Pair::new(old.clone(), new.clone()), title.clone()));
                }
                fields.map(|each| each.all().cloned().collect::<Vec<_>>())
            }
            (Value::List(old), Value::List(new)) => Pair::new(old.to_vec(), new.to_vec()),
            (Value::Set(old), Value::Set(new)) => {
                Pair::new(comparer.missing(old, new), comparer.missing(new, old))
                    .map(|members| members.into_iter().cloned().collect())
            }
            _ => return None,
        };
        if parts.old.len() != parts.new.len() {
            return None;
        }
        let both = parts.old.into_iter().zip(parts.new);
        let mut differing = both.filter(|(old, new)| !comparer.same(old, new));
        let (old, new) = differing.next()?;
        if differing.next().is_some() {
            return None;
        }
        values = Pair { old, new };
    }
}
