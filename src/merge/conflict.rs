//! Conflicts, and the decisions that settle them.

use std::collections::BTreeMap;

use bincode::{Decode, Encode};
use serde::Serialize;

use crate::diff::{Brief, ObjectName};
use crate::history::Author;
use crate::model::{Model, Name, Poid, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Encode, Decode)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    Ours,
    Theirs,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Ours, Self::Theirs];

    pub fn other(self) -> Self {
        Self::BOTH[1 - self as usize]
    }
}

/// What a conflict is about, under the ids of the origin.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Encode, Decode)]
pub enum Slot {
    File,
    Object(Poid),
    Feature(Poid, Name),
    Rule(String),
}

impl Slot {
    pub fn object(&self) -> Option<&Poid> {
        match self {
            Self::File | Self::Rule(_) => None,
            Self::Object(id) | Self::Feature(id, _) => Some(id),
        }
    }

    pub fn feature(&self) -> Option<&Name> {
        match self {
            Self::Feature(_, name) => Some(name),
            _ => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub enum Choice {
    Side(Side),
    /// Both sides' edits, where they are independent.
    Both,
    /// A value in POML.
    Value(String),
}

#[derive(Clone, Default, Encode, Decode)]
pub struct Decisions(pub BTreeMap<Slot, Choice>);

impl Decisions {
    /// Our side stands in wherever theirs was not chosen.
    pub fn winner(&self, slot: &Slot) -> Side {
        match self.0.get(slot) {
            Some(Choice::Side(side)) => *side,
            _ => Side::Ours,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Encode, Decode)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    /// The sides gave a feature different values.
    BothChanged,
    /// The sides added different things under one name.
    BothAdded,
    /// One side modified what the other removed.
    RemovedAndModified,
    /// One side started to use what the other removed.
    RemovedAndUsed,
    /// Together, the sides would make something a part of itself.
    Cycle,
    /// Both modified the object, though in different features. Only a strict merge stops for this.
    Independent,
    /// The files cannot be merged object by object.
    WholeFile,
    /// A validity rule holds on both sides, and not in the result.
    BrokenRule,
    /// Together, the sides' constraints and moves are too many, or have no solution.
    Constraints,
}

/// A conflict as the merge finds it.
pub struct Clash {
    pub slot: Slot,
    pub kind: Kind,
    /// The clashing parts of the origin's, our and their value, where that is less than the whole.
    pub parts: Option<[Value; 3]>,
    pub users: Vec<Poid>,
    pub reason: Option<String>,
}

/// What one of the three versions has in the place of a conflict.
#[derive(Clone, Debug, Serialize, Encode, Decode)]
pub struct Stance {
    pub value: Brief,
    /// Who made it so, if the history tells.
    pub author: Option<Author>,
    /// The object whose last edit that was, as this version's file has it.
    #[serde(skip)]
    pub cause: Option<String>,
}

/// A conflict as it is stored and shown.
#[derive(Clone, Debug, Serialize, Encode, Decode)]
pub struct Conflict {
    pub path: String,
    #[serde(skip)]
    pub slot: Slot,
    pub kind: Kind,
    pub object: Option<ObjectName>,
    pub feature: Option<String>,
    /// What is wrong, where the three values do not show it.
    pub reason: Option<String>,
    pub origin: Stance,
    pub ours: Stance,
    pub theirs: Stance,
}

impl Conflict {
    pub fn of_file(path: &str, reason: String, states: [String; 3]) -> Self {
        let [origin, ours, theirs] = states.map(|state| Stance {
            value: Brief::words(state),
            author: None,
            cause: None,
        });
        Self {
            path: path.to_owned(),
            slot: Slot::File,
            kind: Kind::WholeFile,
            object: None,
            feature: None,
            reason: Some(reason),
            origin,
            ours,
            theirs,
        }
    }

    pub fn of_rule(path: &str, rule: &str, object: Option<ObjectName>, evidence: &str) -> Self {
        let reason = format!(
            "the rule \"{rule}\" holds on both sides, but not in the result, for {evidence}"
        );
        Self {
            slot: Slot::Rule(rule.to_owned()),
            kind: Kind::BrokenRule,
            object,
            ..Self::of_file(path, reason, ["", "holds", "holds"].map(String::from))
        }
    }

    /// Where both sides' values have the same short form, says what each side did instead.
    pub(super) fn told_apart(
        mut self,
        comparisons: &impl std::ops::Deref<Target = [crate::diff::Comparison; 2]>,
    ) -> Self {
        if let Slot::Feature(id, feature) = &self.slot
            && self.ours.value.to_string() == self.theirs.value.to_string()
        {
            for (stance, comparison) in [&mut self.ours, &mut self.theirs]
                .into_iter()
                .zip(&**comparisons)
            {
                if let Some(words) = comparison.summary(id, feature) {
                    stance.value = Brief::words(words);
                }
            }
        }
        self
    }

    pub(super) fn new(path: &str, clash: &Clash, models: [&Model; 3]) -> Self {
        let [origin, ours, theirs] = [0, 1, 2].map(|place| stance(clash, models, place, path));
        let object = clash.slot.object().and_then(|id| {
            [1, 2, 0].iter().find_map(|&place| {
                Some(ObjectName::new(models[place], models[place].get(id)?, path))
            })
        });
        let feature = clash.slot.feature().map(|name| name.to_string());
        Self {
            path: path.to_owned(),
            slot: clash.slot.clone(),
            kind: clash.kind,
            object,
            feature,
            reason: clash.reason.clone(),
            origin,
            ours,
            theirs,
        }
    }
}

fn stance(clash: &Clash, models: [&Model; 3], place: usize, path: &str) -> Stance {
    let model = models[place];
    let id = clash.slot.object();
    let object = id.and_then(|id| model.get(id));
    let before = id.and_then(|id| models[0].get(id));
    let users: Vec<_> = clash
        .users
        .iter()
        .filter_map(|id| model.get(id))
        .filter(|_| place > 0 && object.is_some())
        .collect();
    let value = match (&clash.parts, clash.slot.feature(), object) {
        (Some(parts), ..) if clash.kind == Kind::Constraints => {
            Brief::words(parts[place].as_text().unwrap_or_default().to_owned())
        }
        (Some(parts), ..) => Brief::of(model, Some(&parts[place])),
        (_, Some(feature), _) => Brief::of(model, object.and_then(|object| object.get(feature))),
        (_, _, None) => Brief::words(if place == 0 { "absent" } else { "removed" }.into()),
        _ if place == 0 => Brief::words("present".into()),
        (_, _, Some(object)) => {
            let changed = before
                .map(|before| {
                    crate::model::Comparer::across(models[0], model).differing(before, object)
                })
                .unwrap_or_default();
            let changed = changed
                .iter()
                .map(|name| crate::diff::feature_label(name))
                .collect::<Vec<_>>();
            let parts = [
                ("changed", changed),
                (
                    "used by",
                    users.iter().map(|user| model.title(user)).collect(),
                ),
            ];
            let parts = parts
                .into_iter()
                .filter(|part| !part.1.is_empty())
                .map(|(verb, names)| format!("{verb} {}", crate::text::some_of(names, 3)));
            Brief::words(
                Some(parts.collect::<Vec<_>>().join("; "))
                    .filter(|words| !words.is_empty())
                    .unwrap_or("kept".into()),
            )
        }
    };
    let user = users
        .first()
        .filter(|_| clash.kind == Kind::RemovedAndUsed)
        .copied();
    Stance {
        value,
        author: None,
        cause: user
            .or(object)
            .or(before)
            .map(|object| ObjectName::new(model, object, path).id),
    }
}
