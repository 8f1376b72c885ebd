//! An operation sets a whole feature, though its side may have changed only a part. In a merge by
//! operation, that would wipe out what another side did to the rest.

use crate::diff::feature_label;
use crate::language::Statement;
use crate::merge::{LinkedValues, combine_values};
use crate::model::{
    Comparer, Concern, Digest, Model, Object, Pair, Slot, Triple, Value, WarningKind,
};
use crate::operations::{Effect, assignment};

/// A place where an operation met another value than on its own side, and replaced it.
pub struct Overlap {
    pub slot: Slot,
    /// The operation that keeps both edits. `None` if they contradict each other.
    pub mending: Option<Statement>,
}

/// An edit of one side that an operation of another replaced.
pub struct Overwrite {
    /// The labels of the two operations.
    pub loser: String,
    pub winner: String,
    pub file: usize,
    pub slot: Slot,
    pub title: String,
    /// The value that the feature got.
    pub digest: Option<Digest>,
}

impl Overwrite {
    pub fn concern(&self) -> Concern {
        let Self {
            winner,
            loser,
            title,
            ..
        } = self;
        let loss = match self.slot.feature() {
            Some(feature) => format!(
                "replaced the {} that {loser} gave {title}",
                feature_label(feature)
            ),
            None => format!("removed {title}, which {loser} changed"),
        };
        Concern {
            kind: WarningKind::Overwritten,
            message: format!("{winner} {loss}; check that this is meant"),
            objects: self.slot.object().into_iter().cloned().collect(),
        }
    }
}

/// `own` is what an operation did on its side, and `now` what it just did to `model`.
pub fn overlaps(model: &Model, own: &Effect, now: &Effect, linked: &LinkedValues) -> Vec<Overlap> {
    let mut comparer = Comparer::new(&model.domain);
    let mut found = Vec::new();
    for (id, now) in now {
        let own = own.get(id).map(Pair::as_ref);
        let Some((Some(expected), Some(met))) = own.map(|own| (own.old, &now.old)) else {
            continue;
        };
        let edited = comparer.differing(expected, met);
        let Some(result) = &now.new else {
            found.extend((!edited.is_empty()).then(|| Overlap {
                slot: Slot::Object(id.clone()),
                mending: None,
            }));
            continue;
        };
        for feature in edited {
            let values = Triple::new(expected, met, result).map(|object| object.get(&feature));
            let meant = own.and_then(|own| own.new.as_ref()?.get(&feature));
            // A move adds to the value that it meets, and so comes out otherwise than on its side.
            if comparer.same_option(values.ours, values.theirs)
                || !comparer.same_option(meant, values.theirs)
            {
                continue;
            }
            let slot = Slot::Feature(id.clone(), feature.clone());
            let combined = linked.get(&slot, values).cloned().or_else(|| {
                let values = values.map(|value| value.unwrap_or(&Value::Null));
                combine_values(&model.domain, &feature, values)
            });
            let mending = combined.map(|value| {
                let value = Some(&value).filter(|value| !value.is_blank());
                assignment(model, result, &feature, value)
            });
            found.push(Overlap { slot, mending });
        }
    }
    found
}

/// Whether an effect changes a feature, or anything of an object.
pub fn touches(effect: &Effect, slot: &Slot) -> bool {
    let Some(objects) = slot.object().and_then(|id| effect.get(id)) else {
        return false;
    };
    slot.feature().is_none_or(|feature| {
        let digest = |object: &Object| object.get(feature).map(Value::digest);
        objects.old.as_deref().and_then(digest) != objects.new.as_deref().and_then(digest)
    })
}
