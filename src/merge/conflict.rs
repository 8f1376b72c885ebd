//! Conflicts as they are stored and shown.

use bincode::{Decode, Encode};
use serde::Serialize;

use crate::diff::{Brief, ObjectName, edit_summary, feature_label, feature_summary};
use crate::history::Author;
use crate::model::{
    Comparer, ConflictKind, Dispute, Fault, Holders, Input, Model, Name, Object, Pair, Poid, Side,
    Sides, Slot, Triple,
};
use crate::store::record::Apart;
use crate::text::some_of;

/// What one of the three versions has in the place of a conflict.
#[derive(Clone, Debug, Serialize, Encode, Decode)]
pub struct Stance {
    pub value: Brief,
    /// Who made it so, if the history tells.
    pub author: Option<Author>,
    /// The id, in this version's file, of the object whose last edit made it so.
    #[serde(skip)]
    pub cause: Option<String>,
}

/// A conflict as it is stored and shown.
#[derive(Clone, Debug, Serialize, Encode, Decode)]
pub struct Conflict {
    pub path: String,
    #[serde(skip)]
    pub slot: Slot,
    pub kind: ConflictKind,
    pub object: Option<ObjectName>,
    pub feature: Option<String>,
    /// What is wrong, where the three values do not show it.
    pub reason: Option<String>,
    pub origin: Stance,
    pub ours: Stance,
    pub theirs: Stance,
    #[serde(flatten)]
    pub account: Apart<Account>,
}

/// More about a conflict, which format 1 has no place for.
#[derive(Clone, Debug, Default, Serialize, Encode, Decode)]
pub struct Account {
    /// What each side did to the part that conflicts, in the words of a diff.
    pub edits: Option<Edits>,
    /// The objects that share the record, if the conflict lies in a shared one.
    pub holders: Vec<Holder>,
}

#[derive(Clone, Debug, Serialize, Encode, Decode)]
pub struct Edits {
    pub ours: String,
    pub theirs: String,
}

#[derive(Clone, Debug, Serialize, Encode, Decode)]
pub struct Holder {
    pub object: ObjectName,
    pub feature: String,
}

impl Conflict {
    pub fn of_file(path: &str, reason: String, states: Triple<String>) -> Self {
        let Triple {
            origin,
            ours,
            theirs,
        } = states.map(|state| Stance {
            value: Brief::words(state),
            author: None,
            cause: None,
        });
        Self {
            path: path.to_owned(),
            slot: Slot::File,
            kind: ConflictKind::WholeFile,
            object: None,
            feature: None,
            reason: Some(reason),
            origin,
            ours,
            theirs,
            account: Apart::default(),
        }
    }

    pub fn of_rule(path: &str, rule: &str, object: Option<ObjectName>, evidence: &str) -> Self {
        let reason = format!(
            "the rule \"{rule}\" holds on both sides, but not in the result, for {evidence}"
        );
        let states = Triple::new("", "holds", "holds").map(String::from);
        Self {
            slot: Slot::Rule(rule.to_owned()),
            kind: ConflictKind::BrokenRule,
            object,
            ..Self::of_file(path, reason, states)
        }
    }

    /// It is listed under the object of its first edit, and says what each side did.
    pub(super) fn of_fault(path: &str, fault: &Fault, models: Triple<&Model>) -> Self {
        let stances = Sides::from_fn(|side| {
            let models = Pair::new(models.origin, models[side]);
            let edits = fault.edits.iter();
            let edits: Vec<_> = edits.filter_map(|slot| edit(models, slot)).collect();
            Stance {
                value: Brief::words(match &edits[..] {
                    [] if fault.edits.is_empty() => "changed".to_owned(),
                    [] => "unchanged".to_owned(),
                    _ => some_of(edits.iter().map(|(_, words)| words), 3),
                }),
                author: None,
                cause: edits.first().map(|(object, _)| object.key.to_string()),
            }
        });
        let first = fault.edits.first().and_then(Slot::object);
        Self {
            slot: fault.slot(),
            kind: fault.kind,
            object: first.and_then(|id| object_name(models, id, path)),
            ours: stances.ours,
            theirs: stances.theirs,
            ..Self::of_file(
                path,
                fault.reason.clone(),
                Triple::from_fn(|_| "neither edit".into()),
            )
        }
    }

    pub(super) fn new(path: &str, dispute: &Dispute, models: Triple<&Model>) -> Self {
        let mut stances = Triple::from_fn(|input| stance(dispute, models, input, path));
        // Where both sides' values have the same short form, say what each side did instead.
        if let Slot::Feature(id, feature) = &dispute.slot
            && stances.ours.value.to_string() == stances.theirs.value.to_string()
        {
            for side in Side::BOTH {
                if let Some(words) =
                    feature_summary(Pair::new(models.origin, models[side]), id, feature)
                {
                    stances[side].value = Brief::words(words);
                }
            }
        }
        let object = dispute
            .slot
            .object()
            .and_then(|id| object_name(models, id, path));
        Self {
            path: path.to_owned(),
            slot: dispute.slot.clone(),
            kind: dispute.kind,
            object,
            feature: dispute.slot.feature().map(|name| name.to_string()),
            reason: dispute.reason.clone(),
            origin: stances.origin,
            ours: stances.ours,
            theirs: stances.theirs,
            account: Apart(account(path, dispute, models)),
        }
    }

    /// The objects and features by which a planner can name it.
    pub fn places(&self) -> impl Iterator<Item = (Option<&ObjectName>, Option<&str>)> {
        let holders = self.account.0.holders.iter();
        let holders = holders.map(|each| (Some(&each.object), Some(each.feature.as_str())));
        holders.chain([(self.object.as_ref(), self.feature.as_deref())])
    }
}

fn account(path: &str, dispute: &Dispute, models: Triple<&Model>) -> Account {
    let edit = |old: Input, new: Input| {
        let outcomes = dispute.outcomes.as_ref()?;
        let object = models[new].get(dispute.slot.object()?)?;
        Some(edit_summary(
            Pair::new(models[old], models[new]),
            object.class(),
            dispute.slot.feature()?,
            Pair::new(&outcomes[old], &outcomes[new]),
        ))
    };
    let edits = || {
        let ours = edit(Input::Origin, Input::Ours)?;
        let mut theirs = edit(Input::Origin, Input::Theirs)?;
        if ours == theirs {
            theirs += &format!("; against ours: {}", edit(Input::Ours, Input::Theirs)?);
        }
        Some(Edits { ours, theirs })
    };
    let holder = |(id, feature): &(Poid, Name)| {
        Some(Holder {
            object: object_name(models, id, path)?,
            feature: feature.to_string(),
        })
    };
    Account {
        edits: edits(),
        holders: match &dispute.slot {
            Slot::Shared(Holders(holders)) => holders.iter().filter_map(holder).collect(),
            _ => Vec::new(),
        },
    }
}

fn object_name(models: Triple<&Model>, id: &Poid, path: &str) -> Option<ObjectName> {
    [models.ours, models.theirs, models.origin]
        .into_iter()
        .find_map(|model| Some(ObjectName::new(model, model.get(id)?, path)))
}

/// The object that a side edited in this place, and the edit in words. `None` if it made none.
fn edit<'a>(models: Pair<&'a Model>, slot: &Slot) -> Option<(&'a Object, String)> {
    let id = slot.object()?;
    match (models.old.get(id), models.new.get(id)) {
        (None, Some(new)) => {
            let title = models.new.title(new);
            let feature = slot.feature();
            let words = match feature.and_then(|name| feature_summary(models, id, name)) {
                Some(words) => format!("added {title}: {words}"),
                None => format!("added {title}"),
            };
            Some((new, words))
        }
        (Some(old), None) => Some((old, format!("removed {}", models.old.title(old)))),
        (_, new) => {
            let words = feature_summary(models, id, slot.feature()?)?;
            Some((new?, format!("{}: {words}", models.new.title(new?))))
        }
    }
}

fn stance(dispute: &Dispute, models: Triple<&Model>, input: Input, path: &str) -> Stance {
    let model = models[input];
    let is_origin = input == Input::Origin;
    let id = dispute.slot.object();
    let object = id.and_then(|id| model.get(id));
    let before = id.and_then(|id| models.origin.get(id));
    let mut users: Vec<&Object> = Vec::new();
    if !is_origin && object.is_some() {
        users.extend(
            dispute
                .users
                .iter()
                .filter_map(|id| Some(&**model.get(id)?)),
        );
    }
    let value = match (&dispute.parts, dispute.slot.feature(), object) {
        (Some(parts), ..) if dispute.kind == ConflictKind::Constraints => {
            Brief::words(parts[input].as_text().unwrap_or_default().to_owned())
        }
        (Some(parts), ..) => Brief::of(model, Some(&parts[input])),
        (_, Some(feature), _) => Brief::of(model, object.and_then(|object| object.get(feature))),
        (_, _, None) if is_origin => Brief::words("absent".into()),
        (_, _, None) => Brief::words("removed".into()),
        _ if is_origin => Brief::words("present".into()),
        (_, _, Some(object)) => Brief::words(what_became_of(
            Pair::new(models.origin, model),
            object,
            &users,
        )),
    };
    let user = users
        .first()
        .filter(|_| dispute.kind == ConflictKind::RemovedAndUsed)
        .copied();
    let cause = user.or(object.or(before).map(|object| &**object));
    Stance {
        value,
        author: None,
        cause: cause.map(|object| ObjectName::new(model, object, path).id),
    }
}

/// What a side did with an object that it still has.
fn what_became_of(models: Pair<&Model>, object: &Object, users: &[&Object]) -> String {
    let mut parts = Vec::new();
    if let Some(before) = models.old.get(&object.id) {
        let changed = Comparer::across(models.old, models.new).differing(before, object);
        if !changed.is_empty() {
            let labels = changed.iter().map(|name| feature_label(name));
            parts.push(format!("changed {}", some_of(labels, 3)));
        }
    }
    if !users.is_empty() {
        let titles = users.iter().map(|user| models.new.title(user));
        parts.push(format!("used by {}", some_of(titles, 3)));
    }
    if parts.is_empty() {
        "kept".into()
    } else {
        parts.join("; ")
    }
}
