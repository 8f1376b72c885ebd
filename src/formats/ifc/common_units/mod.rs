//! Brings the three files of a merge to the same units, after a side changed some.
//!
//! Only numbers and unit records change, and all other records keep their STEP ids. So the merge
//! that follows knows nothing of units, and keeps links as always.
//!
//! `amounts` says what each number measures. `plan` chooses the units. `rounding` and `habits` see
//! to it that a number which nobody edited comes out the same in all files.

mod amounts;
mod assignment;
pub mod georeference;
mod habits;
mod plan;
mod rounding;

use self::amounts::Amounts;
use self::habits::Exceptions;
use self::plan::Plan;
use super::graph::Graph;
use super::read::Read;
use super::step::Index;
use super::write::{StepPatch, read_back};
use crate::error::Result;
use crate::formats::InCommonUnits;
use crate::model::{Input, Side, Triple};

/// `None` if there is nothing to do, or if a side entered numbers that cannot be converted.
pub fn convert(files: Triple<&Read>) -> Result<Option<InCommonUnits<Read>>> {
    let amounts = files.map(Amounts::of);
    let amounts = amounts.as_ref();
    let plan = Plan::new(files, amounts);
    if plan.changes.is_empty() {
        return Ok(None);
    }
    let graph = Graph::new(files);
    let is_in_doubt = |side| has_entered_doubtful_numbers(&graph, amounts, &plan, side);
    if Side::BOTH.into_iter().any(is_in_doubt) {
        return Ok(None);
    }
    let exceptions = habits::exceptions(&graph, amounts, &plan);
    let patch = |input| patch(&graph, input, amounts[input], &plan, &exceptions[input]);
    let Some(patches) = Triple::from_fn(|input| Some((files[input], patch(input)?))).all() else {
        return Ok(None);
    };
    Ok(Some(InCommonUnits {
        files: patches.try_map(|(file, patch)| patched(file, patch))?,
        relabellings: plan.relabellings(),
    }))
}

fn has_entered_doubtful_numbers(
    graph: &Graph,
    amounts: Triple<&Amounts>,
    plan: &Plan,
    side: Side,
) -> bool {
    let doubtful = |input: Input, index: Index| {
        let mut found = amounts[input].in_record(index);
        found.retain(|&amount| plan.is_in_doubt(side.into(), amount));
        found
    };
    amounts[side].step.indexes().any(|index| {
        let own = doubtful(side.into(), index);
        let old = graph.pairings[side].old_of(index);
        !own.is_empty() && old.is_none_or(|old| doubtful(Input::Origin, old) != own)
    })
}

fn patch<'a>(
    graph: &Graph<'a>,
    input: Input,
    amounts: &Amounts<'a>,
    plan: &Plan,
    exceptions: &Exceptions,
) -> Option<StepPatch<'a>> {
    // New units get ids that no file has, and the same ones in each.
    let first_free = graph.files.iter().map(|file| file.step().next_id).max()?;
    let mut patch = StepPatch::new(graph.layout(input)).with_ids_from(first_free);
    for index in amounts.step.indexes() {
        let mut places = 0..;
        let draft = amounts.rewrite(index, |amount| {
            let exception = places.next().and_then(|at| exceptions.get(&(index, at)));
            exception.map_or_else(|| plan.converted(input, amount), |number| *number)
        });
        if let Some(draft) = draft {
            patch.put(amounts.step.id(index), draft);
        }
    }
    for change in plan.changes.iter().filter(|each| each.concerns(input)) {
        assignment::replace_unit(&mut patch, graph, input, change.leader, change.kind)?;
    }
    Some(patch)
}

fn patched(file: &Read, patch: StepPatch) -> Result<Read> {
    let ids = file.objects.values().flat_map(|named| {
        let records = named.records.iter();
        records.map(|&index| (file.step().id(index), named.id.clone()))
    });
    read_back(file, patch, &ids.collect::<Vec<_>>(), &file.model)
}
