//! Which objects and features differ between two models whose ids already agree.

use std::sync::Arc;

use rayon::prelude::*;

use super::{Comparer, Model, Name, Object, Poid, Sides, Triple};

/// What became of an object.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    serde::Serialize,
    bincode::Encode,
    bincode::Decode,
)]
#[serde(rename_all = "lowercase")]
pub enum Fate {
    Added,
    Modified,
    Removed,
    /// Its content is the same, though its file may spell its id differently.
    Unchanged,
}

#[derive(Clone)]
pub struct ObjectDelta {
    pub id: Poid,
    pub old: Option<Arc<Object>>,
    pub new: Option<Arc<Object>>,
    /// The features that differ, if the object is on both sides.
    pub features: Vec<Name>,
}

impl ObjectDelta {
    pub fn fate(&self) -> Fate {
        match (&self.old, &self.new) {
            (None, _) => Fate::Added,
            (_, None) => Fate::Removed,
            _ if self.features.is_empty() => Fate::Unchanged,
            _ => Fate::Modified,
        }
    }

    pub fn both(&self) -> Option<(&Object, &Object)> {
        self.old.as_deref().zip(self.new.as_deref())
    }

    pub fn has_new_key(&self) -> bool {
        self.both().is_some_and(|(old, new)| old.key != new.key)
    }
}

/// The objects whose content or key differs, in the order of their ids.
#[derive(Clone, Default)]
pub struct Delta(Vec<ObjectDelta>);

impl Delta {
    pub fn between(old: &Model, new: &Model) -> Self {
        // Both are in the order of their ids, so one walk pairs them.
        let mut rest = new.objects().peekable();
        let mut pairs = Vec::new();
        let mut added = Vec::new();
        for before in old.objects() {
            added.extend(std::iter::from_fn(|| {
                rest.next_if(|after| after.id < before.id)
            }));
            pairs.push((before, rest.next_if(|after| after.id == before.id)));
        }
        let mut found: Vec<ObjectDelta> = pairs
            .into_par_iter()
            .map_init(
                || Comparer::across(old, new),
                |comparer, (before, after)| {
                    let features = match after {
                        Some(after) if Arc::ptr_eq(before, after) => return None,
                        Some(after) => comparer.differing(before, after),
                        None => Vec::new(),
                    };
                    let is_same =
                        features.is_empty() && after.is_some_and(|after| after.key == before.key);
                    (!is_same).then(|| ObjectDelta {
                        id: before.id.clone(),
                        old: Some(before.clone()),
                        new: after.cloned(),
                        features,
                    })
                },
            )
            .flatten()
            .collect();
        found.extend(added.into_iter().chain(rest).map(|object| ObjectDelta {
            id: object.id.clone(),
            old: None,
            new: Some(object.clone()),
            features: Vec::new(),
        }));
        found.sort_by(|a, b| a.id.cmp(&b.id));
        Self(found)
    }

    pub fn of_sides(models: Triple<&Model>) -> Sides<Self> {
        models
            .sides()
            .map(|side| Self::between(models.origin, side))
    }

    /// This delta with further features that count as different.
    pub fn with(&self, further: impl Iterator<Item = ObjectDelta>) -> Self {
        let mut all: Vec<ObjectDelta> = self.iter().cloned().chain(further).collect();
        all.sort_by(|a, b| a.id.cmp(&b.id));
        all.dedup_by(|later, first| {
            let is_same_object = later.id == first.id;
            if is_same_object {
                first.features.append(&mut later.features);
                first.features.sort();
            }
            is_same_object
        });
        Self(all)
    }

    /// This delta with only some of the features that differ.
    pub fn only(&self, counts: impl Fn(&Object, &Name) -> bool) -> Self {
        let mut all = self.0.clone();
        for change in &mut all {
            if let Some(object) = &change.new {
                change.features.retain(|name| counts(object, name));
            }
        }
        all.retain(|change| change.fate() != Fate::Unchanged || change.has_new_key());
        Self(all)
    }

    pub fn get(&self, id: &Poid) -> Option<&ObjectDelta> {
        self.0
            .binary_search_by(|each| each.id.cmp(id))
            .ok()
            .map(|index| &self.0[index])
    }

    pub fn fate(&self, id: &Poid) -> Fate {
        self.get(id).map_or(Fate::Unchanged, ObjectDelta::fate)
    }

    pub fn iter(&self) -> impl Iterator<Item = &ObjectDelta> {
        self.0.iter()
    }

    /// Each feature that differs, with its object. Those of added and removed objects all count.
    pub fn features(&self) -> impl Iterator<Item = (&Poid, &Name)> {
        self.iter().flat_map(|each| {
            let whole = each.old.as_ref().xor(each.new.as_ref()).into_iter();
            let of_whole = whole
                .flat_map(|object| object.features())
                .map(|(name, _)| name);
            of_whole.chain(&each.features).map(|name| (&each.id, name))
        })
    }

    /// The objects whose content differs.
    pub fn changed(&self) -> impl Iterator<Item = &ObjectDelta> {
        self.iter().filter(|each| each.fate() != Fate::Unchanged)
    }
}
