//! Merges the order of a list.

use std::hash::Hash;

use crate::model::{Map, Set, Side, Triple};

/// `None` if the sides reordered the list in different ways. `tie_breaker` must be the other side if
/// the sides are swapped, so that the result stays the same.
pub fn merge_orders<T: Copy + Eq + Hash>(lists: Triple<&[T]>, tie_breaker: Side) -> Option<Vec<T>> {
    let held = lists.map(|list| list.iter().copied().collect::<Set<T>>());
    let is_common = |member: &&T| held.iter().all(|set| set.contains(member));
    let orders = lists.map(|list| list.iter().filter(is_common).collect::<Vec<_>>());
    // The side that reordered leads.
    let leader = match (orders.ours != orders.origin, orders.theirs != orders.origin) {
        (true, true) if orders.ours != orders.theirs => return None,
        (true, false) => Side::Ours,
        (false, true) => Side::Theirs,
        _ => tie_breaker,
    };
    let follower = leader.other();
    // Each of the follower's additions goes after the last member before it that the leader has
    // too.
    let mut additions: Map<Option<T>, Vec<T>> = Map::default();
    let mut last_shared = None;
    for &member in lists[follower] {
        if held[leader].contains(&member) {
            last_shared = Some(member);
        } else if !held.origin.contains(&member) {
            additions.entry(last_shared).or_default().push(member);
        }
    }
    // What the follower appended stays at the end, wherever the leader has put the old last member.
    let is_reordered = orders[leader] != orders.origin;
    let appended = is_reordered
        .then(|| additions.remove(&last_shared))
        .flatten();
    let mut merged = additions.remove(&None).unwrap_or_default();
    for &member in lists[leader] {
        if held[follower].contains(&member) || !held.origin.contains(&member) {
            merged.push(member);
        }
        merged.extend(additions.remove(&Some(member)).unwrap_or_default());
    }
    merged.extend(appended.unwrap_or_default());
    Some(merged)
}
