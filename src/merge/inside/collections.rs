//! Merges a feature whose members come and go one by one, such as a wall's connections.

use std::collections::{BTreeMap, BTreeSet};
use std::mem::discriminant;

use super::Inside;
use super::order::merge_orders;
use crate::model::{Comparer, Digest, Input, Map, Poid, Side, Sides, Triple, Value};

impl Inside<'_, '_> {
    /// `None` if the values are no such collections, or both sides reordered a list.
    pub(super) fn collection(&mut self, values: Triple<&Value>) -> Option<Value> {
        let mut given = values.iter().filter(|value| !value.is_blank());
        let sample = *given.clone().next()?;
        if !given.all(|value| value.is_collection() && discriminant(*value) == discriminant(sample))
        {
            return None;
        }
        let members = values.map(Value::members);
        let collection = |members: Vec<Value>| sample.with_members(members).unwrap_or_default();
        if matches!(sample, Value::List(_)) {
            return merge_lists(members).map(collection);
        }
        let mut by_targets: BTreeMap<_, Triple<Vec<Value>>> = BTreeMap::new();
        for input in Input::ALL {
            for member in members[input] {
                by_targets.entry(targets(member)).or_default()[input].push(member.clone());
            }
        }
        let mut result = Vec::new();
        for (targets, members) in by_targets {
            if let Some(merged) = merge_members(&members, !targets.is_empty(), self.comparer) {
                result.extend(merged);
                continue;
            }
            let merged = if members.iter().all(|each| each.len() == 1) {
                self.value(members.as_ref().map(|each| &each[0]))
            } else if targets.is_empty() {
                self.value(members.map(collection).as_ref())
            } else {
                self.clash(members.map(collection).as_ref())
            };
            result.extend_from_slice(merged.members());
        }
        Some(collection(result))
    }
}

/// The objects that a member refers to. Members with the same targets are versions of one
/// connection.
fn targets(member: &Value) -> BTreeSet<Poid> {
    let mut ids = BTreeSet::new();
    member.references(&mut |id, _| {
        ids.insert(id.clone());
    });
    ids
}

/// `None` if the sides replaced one member in different ways, or made one connection in different
/// ways.
fn merge_members(
    members: &Triple<Vec<Value>>,
    is_connection: bool,
    comparer: &mut Comparer,
) -> Option<Vec<Value>> {
    let mut missing = |one: &[Value], other: &[Value]| -> Vec<Value> {
        comparer.missing(one, other).into_iter().cloned().collect()
    };
    let added = Sides::from_fn(|side| missing(&members[side], &members.origin));
    let removed = Sides::from_fn(|side| missing(&members.origin, &members[side]));
    let only_they_added = missing(&added.theirs, &added.ours);
    let only_they_removed = missing(&removed.theirs, &removed.ours);
    let additions_differ = !only_they_added.is_empty() || added.ours.len() != added.theirs.len();
    let both_replaced = only_they_removed.len() < removed.theirs.len();
    let both_connected = is_connection && added.iter().all(|members| !members.is_empty());
    if additions_differ && (both_replaced || both_connected) {
        return None;
    }
    Some([missing(&members.ours, &only_they_removed), only_they_added].concat())
}

/// `None` if the sides reordered the list in different ways.
fn merge_lists(lists: Triple<&[Value]>) -> Option<Vec<Value>> {
    let digests = lists.map(|list| list.iter().map(Value::digest).collect::<Vec<_>>());
    let members = lists.iter().flat_map(|list| list.iter());
    let members: Map<Digest, &Value> = members.map(|member| (member.digest(), member)).collect();
    let tie_breaker = if digests.ours <= digests.theirs {
        Side::Ours
    } else {
        Side::Theirs
    };
    let order = merge_orders(digests.as_ref().map(Vec::as_slice), tie_breaker)?;
    Some(order.iter().map(|digest| members[digest].clone()).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn merged(old: &str, ours: &str, theirs: &str) -> Option<String> {
        let list = |names: &str| {
            names
                .chars()
                .map(|name| Value::Object(Poid::new(name.to_string())))
                .collect::<Vec<_>>()
        };
        let merged = merge_lists(Triple::new(&list(old), &list(ours), &list(theirs)))?;
        Some(
            merged
                .iter()
                .filter_map(Value::as_object)
                .map(Poid::as_str)
                .collect(),
        )
    }

    #[test]
    fn lists_keep_each_sides_places() {
        assert_eq!(merged("abc", "axbc", "bcy").as_deref(), Some("xbcy"));
        assert_eq!(merged("abc", "cba", "abxc").as_deref(), Some("cbxa"));
        assert_eq!(merged("abc", "cba", "abcx").as_deref(), Some("cbax"));
        assert_eq!(merged("a", "ax", "ay"), merged("a", "ay", "ax"));
        assert_eq!(merged("abc", "bac", "acb"), None);
    }
}
