//! Merges collections whose members come and go one by one, such as a wall's connections.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::{Blend, Comparer, Digest, Map, Poid, Set, Value};

/// `None` if the values are no such collections, or both sides reordered a list.
pub fn blend(
    origin: Option<&Value>,
    values: [Option<&Value>; 2],
    comparer: &mut Comparer,
) -> Option<Blend> {
    let present: Vec<&Value> = [origin, values[0], values[1]]
        .into_iter()
        .flatten()
        .collect();
    let kind = present.first().filter(|first| {
        present.iter().all(|each| {
            each.is_roster() && std::mem::discriminant(*each) == std::mem::discriminant(**first)
        })
    })?;
    let [old, ours, theirs] =
        [origin, values[0], values[1]].map(|value| value.map(Value::members).unwrap_or_default());
    let collect = |members: Vec<Value>| kind.with_members(members).unwrap_or_default();
    if matches!(kind, Value::List(_)) {
        let merged = collect(merge_lists(old, ours, theirs)?);
        return Some(Blend {
            ours: merged.clone(),
            theirs: merged,
            clash: None,
        });
    }
    let mut subjects: BTreeMap<_, [Vec<Value>; 3]> = BTreeMap::new();
    for (place, members) in [old, ours, theirs].into_iter().enumerate() {
        for member in members.iter() {
            subjects.entry(subject(member)).or_default()[place].push(member.clone());
        }
    }
    let (mut results, mut clash): ([Vec<Value>; 2], [Vec<Value>; 3]) = Default::default();
    for (subject, members) in subjects {
        match merge_members(&members, !subject.is_empty(), comparer) {
            Some(merged) => {
                for result in results.iter_mut() {
                    result.extend(merged.iter().cloned());
                }
            }
            None => {
                for (result, own) in results.iter_mut().zip(&members[1..]) {
                    result.extend(own.iter().cloned());
                }
                for (all, own) in clash.iter_mut().zip(members) {
                    all.extend(own);
                }
            }
        }
    }
    let [ours, theirs] = results.map(collect);
    Some(Blend {
        ours,
        theirs,
        clash: clash
            .iter()
            .any(|members| !members.is_empty())
            .then(|| clash.map(collect)),
    })
}

/// Members that refer to the same objects are versions of one connection.
fn subject(member: &Value) -> BTreeSet<Poid> {
    let mut ids = BTreeSet::new();
    member.references(&mut |id, _| _ = ids.insert(id.clone()));
    ids
}

fn merge_members(
    [old, ours, theirs]: &[Vec<Value>; 3],
    is_connection: bool,
    comparer: &mut Comparer,
) -> Option<Vec<Value>> {
    let mut missing = |one: &[Value], other: &[Value]| {
        comparer
            .missing(one, other)
            .into_iter()
            .cloned()
            .collect::<Vec<_>>()
    };
    let we_added = missing(ours, old);
    let they_added = missing(theirs, old);
    let we_removed = missing(old, ours);
    let they_removed = missing(old, theirs);
    let only_they_added = missing(&they_added, &we_added);
    let only_they_removed = missing(&they_removed, &we_removed);
    let additions_differ = !only_they_added.is_empty() || we_added.len() != they_added.len();
    let both_replaced = only_they_removed.len() < they_removed.len();
    let both_connected = is_connection && !we_added.is_empty() && !they_added.is_empty();
    (!additions_differ || !(both_replaced || both_connected))
        .then(|| [missing(ours, &only_they_removed), only_they_added].concat())
}

fn merge_lists(old: &[Value], ours: &[Value], theirs: &[Value]) -> Option<Vec<Value>> {
    let digests = |members: &[Value]| members.iter().map(Value::digest).collect::<Vec<_>>();
    let [old, our, their] = [old, ours, theirs].map(digests);
    let [in_old, in_ours, in_theirs] =
        [&old, &our, &their].map(|list| list.iter().copied().collect::<Set<Digest>>());
    let order = |list: &[Digest]| {
        list.iter()
            .filter(|each| {
                [&in_old, &in_ours, &in_theirs]
                    .iter()
                    .all(|set| set.contains(each))
            })
            .copied()
            .collect::<Vec<_>>()
    };
    // The side that reordered leads. Else either may, as long as swapping the sides picks the same
    // one.
    let we_lead = match [&our, &their].map(|list| order(list) != order(&old)) {
        [true, true] if order(&our) != order(&their) => return None,
        [we, they] if we != they => we,
        _ => our <= their,
    };
    let (leader, follower, in_leader, in_follower) = if we_lead {
        (ours, theirs, &in_ours, &in_theirs)
    } else {
        (theirs, ours, &in_theirs, &in_ours)
    };
    // Each of the follower's additions goes after the last member before it that the leader has
    // too.
    let mut additions = Map::<Option<Digest>, Vec<Value>>::default();
    let mut anchor = None;
    for member in follower {
        let digest = member.digest();
        if in_leader.contains(&digest) {
            anchor = Some(digest);
        } else if !in_old.contains(&digest) {
            additions.entry(anchor).or_default().push(member.clone());
        }
    }
    let mut merged = additions.remove(&None).unwrap_or_default();
    for member in leader {
        let digest = member.digest();
        merged.extend(
            (in_follower.contains(&digest) || !in_old.contains(&digest)).then(|| member.clone()),
        );
        merged.extend(additions.remove(&Some(digest)).unwrap_or_default());
    }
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
        let merged = merge_lists(&list(old), &list(ours), &list(theirs))?;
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
        assert_eq!(merged("a", "ax", "ay"), merged("a", "ay", "ax"));
        assert_eq!(merged("abc", "bac", "acb"), None);
    }
}
