//! Merges collections whose members come and go one by one, such as a wall's connections.

use std::collections::{BTreeMap, BTreeSet};
use std::mem::discriminant;

use crate::model::{
    Comparer, Digest, Input, Map, MergedValue, Poid, Set, Side, Sides, Triple, Value,
};

/// `None` if the values are no such collections, or both sides reordered a list.
pub fn combine(values: Triple<Option<&Value>>, comparer: &mut Comparer) -> Option<MergedValue> {
    let sample = *values.iter().flatten().next()?;
    let is_alike =
        |value: &&Value| value.is_collection() && discriminant(*value) == discriminant(sample);
    if !values.iter().flatten().all(is_alike) {
        return None;
    }
    let members = values.map(|value| value.map(Value::members).unwrap_or_default());
    let collection = |members: Vec<Value>| sample.with_members(members).unwrap_or_default();
    if matches!(sample, Value::List(_)) {
        return Some(MergedValue {
            results: Sides::same(collection(merge_lists(members)?)),
            conflict: None,
        });
    }
    let mut by_targets: BTreeMap<_, Triple<Vec<Value>>> = BTreeMap::new();
    for input in Input::ALL {
        for member in members[input] {
            by_targets.entry(targets(member)).or_default()[input].push(member.clone());
        }
    }
    let mut results: Sides<Vec<Value>> = Sides::default();
    let mut conflict: Triple<Vec<Value>> = Triple::default();
    for (targets, members) in by_targets {
        let merged = merge_members(&members, !targets.is_empty(), comparer);
        for side in Side::BOTH {
            results[side].extend_from_slice(merged.as_ref().unwrap_or(&members[side]));
        }
        if merged.is_none() {
            for input in Input::ALL {
                conflict[input].extend_from_slice(&members[input]);
            }
        }
    }
    let has_conflict = conflict.iter().any(|members| !members.is_empty());
    Some(MergedValue {
        results: results.map(collection),
        conflict: has_conflict.then(|| conflict.map(collection)),
    })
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
    let held = digests
        .as_ref()
        .map(|list| list.iter().copied().collect::<Set<Digest>>());
    let is_common = |digest: &&Digest| held.iter().all(|set| set.contains(digest));
    let orders = digests
        .as_ref()
        .map(|list| list.iter().filter(is_common).collect::<Vec<_>>());
    // The side that reordered leads. Else either may, as long as swapping the sides picks the same
    // one.
    let leader = match (orders.ours != orders.origin, orders.theirs != orders.origin) {
        (true, true) if orders.ours != orders.theirs => return None,
        (true, false) => Side::Ours,
        (false, true) => Side::Theirs,
        _ if digests.ours <= digests.theirs => Side::Ours,
        _ => Side::Theirs,
    };
    let follower = leader.other();
    // Each of the follower's additions goes after the last member before it that the leader has
    // too.
    let mut additions: Map<Option<Digest>, Vec<Value>> = Map::default();
    let mut last_shared = None;
    for (member, digest) in lists[follower].iter().zip(&digests[follower]) {
        if held[leader].contains(digest) {
            last_shared = Some(*digest);
        } else if !held.origin.contains(digest) {
            additions
                .entry(last_shared)
                .or_default()
                .push(member.clone());
        }
    }
    // What the follower appended stays at the end, wherever the leader has put the old last member.
    let is_reordered = orders[leader] != orders.origin;
    let appended = is_reordered
        .then(|| additions.remove(&last_shared))
        .flatten();
    let mut merged = additions.remove(&None).unwrap_or_default();
    for (member, digest) in lists[leader].iter().zip(&digests[leader]) {
        if held[follower].contains(digest) || !held.origin.contains(digest) {
            merged.push(member.clone());
        }
        merged.extend(additions.remove(&Some(*digest)).unwrap_or_default());
    }
    merged.extend(appended.unwrap_or_default());
    Some(merged)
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
