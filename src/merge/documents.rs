//! Merges three files into the bytes of a fourth.

use std::sync::Arc;

use super::alignment::{Alignment, align};
use super::obsolete::{self, ObsoleteBinding};
use super::space::{self, Moves, Yields};
use super::units::{mismatch, misread_amounts};
use super::{
    Conflict, Warning, clashes, common_units, decisions, faults, merge_models, quantities,
};
use crate::bodies::TOLERANCE;
use crate::diff::ObjectName;
use crate::error::{Error, Result};
use crate::formats::{Document, Others, begin_merge};
use crate::model::{
    Choice, Delta, Fault, MergeSettings, Model, ModelMerge, Poid, Side, Sides, Slot, Triple,
};

pub enum MergeAttempt<T = Merged> {
    /// Merged object by object, perhaps with conflicts.
    Merged(T),
    /// The files conflict as a whole, for this reason.
    WholeFile(String),
}

#[derive(Default)]
pub struct Merged {
    pub bytes: Vec<u8>,
    /// Decided ones included.
    pub conflicts: Vec<Conflict>,
    pub obsolete: Vec<Obsolete>,
    pub warnings: Vec<Warning>,
    /// Whether both sides may have changed bodies.
    pub may_clash: bool,
}

/// An object that one side worked on, while the other replaced what it rests on.
pub struct Obsolete {
    pub dependent: ObjectName,
    pub source: ObjectName,
    /// The side that worked on the dependent. The keys are those of its file.
    pub side: Side,
    pub dependent_key: Poid,
    pub source_key: Poid,
}

impl Obsolete {
    fn new(
        binding: &ObsoleteBinding,
        merged: &Model,
        sides: Sides<&Model>,
        path: &str,
    ) -> Option<Self> {
        let name = |id| Some(ObjectName::new(merged, merged.get(id)?, path));
        let key = |id| Some(sides[binding.side].get(id)?.key.clone());
        Some(Self {
            dependent: name(&binding.dependent)?,
            source: name(&binding.source)?,
            side: binding.side,
            dependent_key: key(&binding.dependent)?,
            source_key: key(&binding.source)?,
        })
    }
}

pub(super) type File = Arc<dyn Document>;

/// `known` is what the history says about identity. Without it, identity is worked out from the
/// files.
pub fn merge_documents(
    path: &str,
    origin: Option<&File>,
    sides: Sides<&File>,
    known: Option<Alignment>,
    settings: &MergeSettings,
) -> Result<MergeAttempt> {
    let converted = common_units::convert(origin, sides)?;
    let (origin, sides, relabellings) = match &converted {
        Some(all) => (
            Some(&all.files.origin),
            all.files.as_ref().sides(),
            all.relabellings.as_ref().map(Vec::as_slice),
        ),
        None => (origin, sides, Sides::default()),
    };
    if let Some(reason) = mismatch(sides.map(|side| side.model())) {
        return Ok(MergeAttempt::WholeFile(reason));
    }
    let empty = sides.ours.model().emptied();
    let base = origin.map_or(&empty, |origin| origin.model());
    let sides = align(origin, sides, known)?;
    let models = Triple::new(base, sides.ours.model(), sides.theirs.model());
    let needs_origin = || {
        !base.domain.conventions.ids_are_derived
            && Delta::between(models.ours, models.theirs)
                .changed()
                .next()
                .is_some()
    };
    if origin.is_none() && needs_origin() {
        return Ok(MergeAttempt::WholeFile(
            "both sides added it, with different content".into(),
        ));
    }
    let unheld = |side: Side| {
        let changes = origin.map(|origin| origin.unheld_changes(&*sides[side]));
        changes.unwrap_or_default().definitions
    };
    if let Some(reason) = misread_amounts(models, relabellings, unheld) {
        return Ok(MergeAttempt::WholeFile(reason));
    }
    let others = Others {
        origin: origin.map(|origin| &**origin),
        theirs: &*sides.theirs,
        path,
        decisions: &settings.decisions,
    };
    // Where a planner decided about objects, a failure may lie in those decisions.
    let has_decisions = settings.decisions.0.keys().any(|slot| *slot != Slot::File);
    let tolerance = settings.tolerance.unwrap_or(TOLERANCE);
    let deltas = Delta::of_sides(models);
    let documents = sides.as_ref().map(|side| &**side);
    let moves = others
        .origin
        .map(|origin| Moves::new(documents.with_origin(origin), &deltas, tolerance));
    let yields = moves.as_ref().map(Yields::find).unwrap_or_default();
    let standing = Sides::from_fn(|side| yields.models[side].as_ref().unwrap_or(models[side]))
        .with_origin(base);
    let edits = Sides::from_fn(|side| match &yields.models[side] {
        Some(model) => Delta::between(base, model),
        None => deltas[side].clone(),
    });
    let mut settings = settings.clone();
    settings.contested.extend(
        moves
            .iter()
            .flat_map(|it| space::unmixable(it, standing.sides())),
    );
    // Some conflicts show only in the written file. The merge then runs again with those settled.
    let mut faults: Vec<Fault> = Vec::new();
    let files = begin_merge(&*sides.ours, others);
    let (merge, merged, bytes, of_records, mut followers) = loop {
        let mut merge = ModelMerge::new(standing, edits.clone(), &settings);
        merge.lineage = files.lineage();
        let followers = merge_models(&mut merge, moves.as_ref().zip(Some(&yields)), &faults);
        faults::check_agreement(&merge, &faults)?;
        let merged = decisions::decided(&merge)?;
        let written = match files.write(&merged, &merge.rulings) {
            Ok(written) => written,
            Err(error) if has_decisions => return Err(error),
            Err(error) => return Ok(MergeAttempt::WholeFile(error.to_string())),
        };
        let (settled, open): (Vec<Fault>, Vec<Fault>) = written
            .faults
            .into_iter()
            .partition(|fault| fault.edits.is_empty());
        if open.is_empty() {
            faults.extend(settled);
            break (merge, merged, written.bytes, written.concerns, followers);
        }
        match faults::absorb(&mut faults, open, &merge) {
            None => {}
            Some(lasting) if has_decisions => {
                return Err(Error::refused(
                    format!("that decision leaves the file invalid: {}", lasting.reason),
                    "Type another value, or take the other side.",
                ));
            }
            Some(lasting) => return Ok(MergeAttempt::WholeFile(lasting.reason)),
        }
    };
    let disputes = merge.disputes.iter();
    let conflicts = disputes
        .map(|dispute| Conflict::new(path, dispute, models))
        .chain(
            faults
                .iter()
                .map(|fault| Conflict::of_fault(path, fault, models)),
        );
    let mut of_objects = merged.domain.merging.concerns(&merge, &merged);
    of_objects.extend(quantities::obsolete(&merge, &merged, documents, tolerance));
    if let Some(moves) = &moves {
        of_objects.extend(space::left_behind(moves, &merged));
        of_objects.extend(space::doubtful(moves, &merged));
        followers.extend(space::followers(moves, &merged));
    }
    let concerns = merge.concerns.iter().chain(&of_objects).chain(&of_records);
    Ok(MergeAttempt::Merged(Merged {
        warnings: concerns
            .map(|concern| Warning::new(path, concern, &merged))
            .collect(),
        bytes,
        may_clash: Side::BOTH
            .into_iter()
            .all(|side| clashes::touches_bodies(&merge.deltas[side])),
        conflicts: conflicts.collect(),
        obsolete: obsolete::bindings(&merge, moves.as_ref(), followers)
            .iter()
            .filter_map(|binding| Obsolete::new(binding, &merged, merge.sides, path))
            .collect(),
    }))
}

/// The same without a history. If a side is favoured, it wins every conflict.
pub fn merge_favouring(
    path: &str,
    origin: Option<&File>,
    sides: Sides<&File>,
    mut settings: MergeSettings,
    favoured: Option<Side>,
) -> Result<MergeAttempt> {
    // A decision can bring further conflicts to light.
    loop {
        let attempt = merge_documents(path, origin, sides, None, &settings)?;
        let (MergeAttempt::Merged(merged), Some(side)) = (&attempt, favoured) else {
            return Ok(attempt);
        };
        let decisions = &mut settings.decisions.0;
        let count = decisions.len();
        for conflict in &merged.conflicts {
            decisions.insert(conflict.slot.clone(), Choice::Side(side));
        }
        if decisions.len() == count {
            return Ok(attempt);
        }
    }
}
