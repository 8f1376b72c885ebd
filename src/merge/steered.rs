//! What a merge by operation needs from the files, since operations know only values.

use std::collections::BTreeSet;

use super::Warning;
use super::alignment::{Alignment, align};
use super::documents::{File, Merged};
use crate::error::{Error, Result};
use crate::formats::{Others, begin_merge};
use crate::model::{
    Decisions, Delta, Digest, Map, MergeSettings, Model, ModelMerge, Set, Sides, Slot, Triple,
    Value,
};

/// The values that the files' links give to features which both sides changed.
#[derive(Default)]
pub struct LinkedValues(Map<(Slot, BTreeSet<Option<Digest>>), Value>);

impl LinkedValues {
    pub fn new(path: &str, origin: &File, sides: Sides<&File>, known: Alignment) -> Result<Self> {
        let sides = align(Some(origin), sides, Some(known))?;
        let models = Triple::new(origin.model(), sides.ours.model(), sides.theirs.model());
        let changed = models.sides().map(|side| {
            let delta = Delta::between(models.origin, side);
            let features = delta.features();
            features
                .map(|(id, feature)| Slot::Feature(id.clone(), feature.clone()))
                .collect::<Set<Slot>>()
        });
        let slots = changed.ours.intersection(&changed.theirs);
        let others = Others {
            origin: Some(&**origin),
            theirs: &*sides.theirs,
            path,
            decisions: &Decisions::default(),
        };
        let files = begin_merge(&*sides.ours, others);
        let keyed = |slot: &Slot| {
            let (id, feature) = slot.object().zip(slot.feature())?;
            let values = models.map(|model| model.feature(id, feature));
            Some((key(slot, values), files.lineage().combined(id, feature)?))
        };
        Ok(Self(slots.filter_map(keyed).collect()))
    }

    /// `None` unless the values are those of the three files. The sides may be swapped.
    pub fn get(&self, slot: &Slot, values: Triple<Option<&Value>>) -> Option<&Value> {
        self.0.get(&key(slot, values))
    }
}

fn key(slot: &Slot, values: Triple<Option<&Value>>) -> (Slot, BTreeSet<Option<Digest>>) {
    let digests = values.iter().map(|value| value.map(Value::digest));
    (slot.clone(), digests.collect())
}

/// Writes a model that goes by the origin's ids into our file, with what both sides did to records
/// that are no objects.
pub fn write_onto(
    path: &str,
    origin: &File,
    sides: Sides<&File>,
    known: Alignment,
    model: &Model,
) -> Result<Merged> {
    let sides = align(Some(origin), sides, Some(known))?;
    let settings = MergeSettings::default();
    let others = Others {
        origin: Some(&**origin),
        theirs: &*sides.theirs,
        path,
        decisions: &settings.decisions,
    };
    let written = begin_merge(&*sides.ours, others).write(model, &[])?;
    if let Some(fault) = written.faults.first() {
        return Err(Error::refused(
            fault.reason.clone(),
            "Leave one of the two edits out, or merge without a plan.",
        ));
    }
    let models = Triple::new(origin.model(), sides.ours.model(), sides.theirs.model());
    let merge = ModelMerge {
        result: model.clone(),
        ..ModelMerge::new(models, Delta::of_sides(models), &settings)
    };
    let of_objects = model.domain.merging.concerns(&merge, model);
    let concerns = of_objects.iter().chain(&written.concerns);
    Ok(Merged {
        warnings: concerns
            .map(|concern| Warning::new(path, concern, model))
            .collect(),
        bytes: written.bytes,
        ..Merged::default()
    })
}
