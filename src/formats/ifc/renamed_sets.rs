//! The name of a property set is a part of the names of its features. So where one side renamed a
//! set, the other side's edits of it must move to the new name.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::{
    Comparer, ConflictKind, Dispute, ModelMerge, Name, Object, Pair, Poid, Side, Sides, Slot,
    Triple, Value, split_property,
};

/// An object's properties, by the name of their set and then by their own.
type PropertySets<'a> = BTreeMap<&'a str, BTreeMap<&'a str, &'a Value>>;

fn property_sets(object: &Object) -> PropertySets<'_> {
    let mut sets = PropertySets::new();
    for (feature, value) in object.features() {
        if let Some((set, property)) = split_property(feature) {
            sets.entry(set).or_default().insert(property, value);
        }
    }
    sets
}

/// The name of the only new set that has most of the values of a set that is gone.
fn new_name<'a>(
    sets: Pair<&PropertySets<'a>>,
    name: &str,
    comparer: &mut Comparer,
) -> Option<&'a str> {
    let old = sets
        .old
        .get(name)
        .filter(|_| !sets.new.contains_key(name))?;
    let mut candidates = sets.new.iter().filter(|(name, new)| {
        let kept = old.iter().filter(|(property, value)| {
            new.get(*property)
                .is_some_and(|new| comparer.same(value, new))
        });
        !sets.old.contains_key(*name) && 2 * kept.count() >= old.len().max(new.len())
    });
    let (&only, _) = candidates.next()?;
    candidates.next().is_none().then_some(only)
}

pub fn follow(merge: &mut ModelMerge) {
    let models = merge.sides.with_origin(merge.origin);
    let changed_by_us = merge.deltas.ours.changed().map(|change| &change.id);
    let ids: Vec<Poid> = changed_by_us
        .filter(|id| merge.deltas.theirs.get(id).is_some())
        .cloned()
        .collect();
    let mut comparer = Comparer::across(models.ours, models.theirs);
    for id in ids {
        let Some(objects) = models.map(|model| model.get(&id)).all() else {
            continue;
        };
        if merge.is_disputed(&Slot::Object(id.clone())) {
            continue;
        }
        let sets = objects.map(|object| property_sets(object));
        for &name in sets.origin.keys() {
            let renamed = Sides::from_fn(|side| {
                new_name(Pair::new(&sets.origin, &sets[side]), name, &mut comparer)
            });
            let is_taken = |side: Side| {
                let other = side.other();
                renamed[side]
                    .is_some_and(|new| renamed[other] != Some(new) && sets[other].contains_key(new))
            };
            if renamed.iter().any(Option::is_some) && !Side::BOTH.into_iter().any(is_taken) {
                let names = renamed.map(|new| new.unwrap_or(name)).with_origin(name);
                merge_set(merge, &id, &sets, names, &mut comparer);
            }
        }
    }
}

/// Merges anew the properties of a set that has these names in the three versions.
fn merge_set(
    merge: &mut ModelMerge,
    id: &Poid,
    sets: &Triple<PropertySets>,
    names: Triple<&str>,
    comparer: &mut Comparer,
) {
    let is_of_set = |feature: &str| {
        split_property(feature).is_some_and(|(set, _)| names.iter().any(|&name| name == set))
    };

    merge.disputes.retain(|dispute| {
        dispute.slot.object() != Some(id)
            || !dispute.slot.feature().is_some_and(|name| is_of_set(name))
    });
    let name = match names {
        Triple {
            origin,
            ours,
            theirs,
        } if ours == origin || ours == theirs => theirs,
        Triple {
            origin,
            ours,
            theirs,
        } if theirs == origin => ours,
        _ => {
            names[merge.note(Dispute {
                parts: Some(names.map(Value::text)),
                reason: Some("both sides renamed a property set".into()),
                ..Dispute::new(Slot::Object(id.clone()), ConflictKind::BothChanged)
            })]
        }
    };
    let versions = Triple::from_fn(|input| sets[input].get(names[input]));
    let properties: BTreeSet<&str> = versions
        .iter()
        .flatten()
        .flat_map(|set| set.keys())
        .copied()
        .collect();
    let mut merged: Vec<(Name, Option<Value>)> = Vec::new();
    for property in properties {
        let feature = Name::from(format!("{name}.{property}"));
        let values = versions.map(|set| set?.get(property).copied());
        let winner = if comparer.same_option(values.origin, values.ours) {
            Side::Theirs
        } else if comparer.same_option(values.origin, values.theirs)
            || comparer.same_option(values.ours, values.theirs)
        {
            Side::Ours
        } else {
            merge.note(Dispute {
                parts: Some(values.map(|value| value.cloned().unwrap_or_default())),
                ..Dispute::new(
                    Slot::Feature(id.clone(), feature.clone()),
                    ConflictKind::BothChanged,
                )
            })
        };
        merged.push((feature, values[winner].cloned()));
    }
    let Some(object) = merge.result.edit(id) else {
        return;
    };
    let features = object.features().iter().map(|(feature, _)| feature.clone());
    let old: Vec<Name> = features.filter(|feature| is_of_set(feature)).collect();
    for feature in old {
        object.set(&feature, None);
    }
    for (feature, value) in merged {
        object.set(&feature, value);
    }
}
