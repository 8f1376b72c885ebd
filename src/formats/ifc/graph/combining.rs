//! A feature changes when a record that it links to is edited. That is no edit of the feature, so
//! it does not conflict with one.

use super::Graph;
use crate::formats::ifc::step::Index;
use crate::model::{Comparer, Input, Map, Poid, Record, Side, Substitution, Triple, Value};

/// Both sides' edits of a feature as one value, which may be null. `None` unless a side only edited
/// records that the feature links to, or the feature is a bill of linked quantities.
pub fn combined(graph: &Graph, id: &Poid, feature: &str) -> Option<Value> {
    let values = graph.files.map(|file| file.model.feature(id, feature));
    let values = values.map(|value| value.cloned().unwrap_or_default());
    let mut comparer = Comparer::new(&graph.files.origin.model.domain);
    for editor in Side::BOTH {
        let expected = with_edits(graph, Input::Origin, &values.origin, editor);
        if comparer.same(&expected, &values[editor]) {
            let other = editor.other();
            return Some(with_edits(graph, other.into(), &values[other], editor));
        }
    }
    combined_bill(graph, values.as_ref())
}

fn origin_of(graph: &Graph, input: Input, record: &Record) -> Option<Index> {
    let index = record.index_in(&graph.files[input].reading)?;
    match input {
        Input::Origin => Some(index),
        Input::Ours => graph.pairings.ours.old_of(index),
        Input::Theirs => graph.pairings.theirs.old_of(index),
    }
}

/// A value of one file, with the edits of the linked records that only `editor` edited.
pub fn with_edits(graph: &Graph, input: Input, value: &Value, editor: Side) -> Value {
    let record = |input: Input, index| Record::stored(graph.files[input].reading.clone(), index);
    let mut comparer = Comparer::new(&graph.files.origin.model.domain);
    let mut edited = |held: &Record| {
        let old = origin_of(graph, input, held)?;
        let edited = graph.pairings[editor].successor(old)?;
        let other = graph.pairings[editor.other()].successor(old)?;
        let before = Value::Record(record(Input::Origin, old));
        let is_unedited = comparer.same(
            &before,
            &Value::Record(record(editor.other().into(), other)),
        );
        (is_unedited && graph.was_link(old)).then(|| record(editor.into(), edited))
    };
    let substituted = Substitution::default().value(value, &mut edited);
    substituted.unwrap_or_else(|| value.clone())
}

/// A list of quantities, as a cost item has. Its order means nothing, and tools change it at will.
/// So links come and go one by one.
fn combined_bill(graph: &Graph, lists: Triple<&Value>) -> Option<Value> {
    if lists.iter().any(|list| list.as_record().is_some()) {
        return None;
    }
    let mut kept = Triple::<Map<Index, Value>>::default();
    let mut added = Triple::<Vec<Value>>::default();
    let mut order = Vec::new();
    for member in lists.origin.members() {
        let old = quantity(graph, Input::Origin, member)?;
        kept.origin.insert(old, member.clone());
        order.push(old);
    }
    for side in Side::BOTH {
        for member in lists[side].members() {
            let index = quantity(graph, side.into(), member)?;
            let old = graph.pairings[side].old_of(index);
            let value = with_edits(graph, side.into(), member, side.other());
            let is_live =
                old.is_none_or(|old| graph.pairings[side.other()].successor(old).is_some());
            match old.filter(|old| kept.origin.contains_key(old)) {
                Some(old) => {
                    kept[side].insert(old, value);
                }
                None if is_live && graph.has_several_roles(side, index) => added[side].push(value),
                None => return None,
            }
        }
    }
    let mut comparer = Comparer::new(&graph.files.origin.model.domain);
    let mut members = Vec::new();
    for old in order {
        match (kept.ours.get(&old), kept.theirs.get(&old)) {
            (Some(ours), Some(theirs)) if comparer.same(ours, theirs) => members.push(ours.clone()),
            (Some(_), Some(_)) => return None,
            _ if graph.was_link(old) => {}
            _ => return None,
        }
    }
    // Equal additions may be one link or two.
    if comparer.missing(&added.theirs, &added.ours).len() < added.theirs.len() {
        return None;
    }
    members.extend(added.theirs);
    members.extend(added.ours);
    Some(Value::list([]).with_members(members).unwrap_or_default())
}

fn quantity(graph: &Graph, input: Input, member: &Value) -> Option<Index> {
    let file = graph.files[input];
    let index = member.as_record()?.index_in(&file.reading)?;
    file.step()
        .class(index)
        .is_a("IfcPhysicalQuantity")
        .then_some(index)
}
