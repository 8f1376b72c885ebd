//! A feature changes when a record that it links to is edited. That is no edit of the feature, so
//! it does not conflict with one.

use super::Graph;
use crate::formats::ifc::step::Index;
use crate::model::{Comparer, Input, Poid, Record, Side, Sides, Substitution, Triple, Value};

/// Both sides' edits of a feature as one value, which may be null. `None` unless a side only edited
/// records that the feature links to, or both only added links to a list.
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
    with_both_additions(graph, values.as_ref())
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
fn with_edits(graph: &Graph, input: Input, value: &Value, editor: Side) -> Value {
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

/// A list to which both sides only appended links, such as the quantities of a cost item.
fn with_both_additions(graph: &Graph, lists: Triple<&Value>) -> Option<Value> {
    let is_list = |value: &&Value| matches!(value, Value::List(_) | Value::Null);
    if !lists.iter().all(is_list) {
        return None;
    }
    let before = lists.origin.members();
    let mut comparer = Comparer::new(&graph.files.origin.model.domain);
    let mut added = Sides::<Vec<Value>>::default();
    for side in Side::BOTH {
        let (kept, new) = lists[side].members().split_at_checked(before.len())?;
        let is_link = |member: &Value| {
            let index = member
                .as_record()
                .and_then(|record| record.index_in(&graph.files[side].reading));
            index.is_some_and(|index| {
                let class = graph.files[side].step().class(index);
                !class.is_geometry && graph.has_several_roles(side, index)
            })
        };
        let is_kept = kept
            .iter()
            .zip(before)
            .all(|(new, old)| comparer.same(new, old));
        if !is_kept || !new.iter().all(is_link) {
            return None;
        }
        added[side] = new
            .iter()
            .map(|member| with_edits(graph, side.into(), member, side.other()))
            .collect();
    }
    // Equal additions may be one link or two.
    let are_distinct = comparer.missing(&added.theirs, &added.ours).len() == added.theirs.len();
    let kept = &lists.ours.members()[..before.len()];
    are_distinct.then(|| Value::list([kept, &added.theirs, &added.ours].concat()))
}
