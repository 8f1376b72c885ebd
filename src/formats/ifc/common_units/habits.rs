//! What a converter does in some records and not in others is no edit either.
//!
//! Some tools leave the precision or the scale of the map as it is. Some also convert values that
//! have a unit of their own, or round coordinates more than other lengths.

use super::amounts::{Amount, Amounts, Measure};
use super::plan::Plan;
use super::rounding::{REACH, SIXTH_DIGIT, is_rounded};
use crate::formats::ifc::graph::Graph;
use crate::formats::ifc::step::{Index, NOWHERE};
use crate::model::{Input, Map, Side, Sides, Triple, Unit};

/// Numbers that are set apart from the plan, by the record and the place among its amounts.
pub type Exceptions = Map<(Index, usize), f64>;

/// Gives each such number one value in all files that did not edit it: that of the converter.
pub fn exceptions(graph: &Graph, amounts: Triple<&Amounts>, plan: &Plan) -> Triple<Exceptions> {
    let mut exceptions = Triple::<Exceptions>::default();
    for origin in amounts.origin.step.indexes() {
        let before = amounts.origin.in_record(origin);
        if before.is_empty() {
            continue;
        }
        let successors = Sides::from_fn(|side| {
            let index = graph.pairings[side].new_of(origin)?;
            let after = amounts[side].in_record(index);
            (after.len() == before.len()).then_some((index, after))
        });
        for (place, &old) in before.iter().enumerate() {
            let untouched = Side::BOTH.into_iter().filter_map(|side| {
                let (index, after) = successors[side].as_ref()?;
                let index = *index;
                let new = after[place];
                let is_comparable = !matches!(old.measure, Measure::Own(_))
                    || refers_to_the_same(graph, origin, side, index);
                (is_comparable && is_untouched(plan, side, old, new)).then_some((side, index, new))
            });
            let untouched: Vec<(Side, Index, Amount)> = untouched.collect();
            let of_converter = untouched
                .iter()
                .find(|&&(side, ..)| converter_of(plan, old) == Some(side));
            let Some(&(converter, _, kept)) = of_converter else {
                continue;
            };
            let planned = plan.converted(Input::Origin, old);
            let fits = |&(side, _, new): &(Side, Index, Amount)| {
                plan.converted(side.into(), new) == planned
            };
            if untouched.iter().all(fits) {
                continue;
            }
            let kept = plan.converted(converter.into(), kept);
            exceptions.origin.insert((origin, place), kept);
            for (side, index, _) in untouched {
                exceptions[side].insert((index, place), kept);
            }
        }
    }
    exceptions
}

fn kind_of(amount: Amount) -> &'static str {
    match amount.measure {
        Measure::Project(kind) | Measure::Own(kind) => kind,
        _ => Unit::LENGTH,
    }
}

fn converter_of(plan: &Plan, amount: Amount) -> Option<Side> {
    Some(plan.conversion(kind_of(amount))?.leader)
}

/// Whether a side has the number of the origin, or what its conversion may have made of it.
fn is_untouched(plan: &Plan, side: Side, old: Amount, new: Amount) -> bool {
    let Some(change) = plan.conversion(kind_of(old)) else {
        return false;
    };
    if old.measure != new.measure {
        return false;
    }
    let factor = change.size(Input::Origin) / change.size(side.into());
    let is_same = new.number == old.number;
    let is_within = |share: f64, one: f64, other: f64| (one - other).abs() <= share * one.abs();
    let expected = plan.converted(Input::Origin, old);
    let found = plan.converted(side.into(), new);
    match old.measure {
        _ if factor == 1.0 => is_same,
        Measure::Project(kind) => {
            let length_unit = (kind == Unit::LENGTH).then(|| change.size(side.into()));
            expected == found || is_rounded(old.number * factor, new.number, length_unit)
        }
        Measure::Own(_) => is_same || is_within(REACH, old.number * factor, new.number),
        Measure::Precision | Measure::MapScale => {
            is_same || is_within(SIXTH_DIGIT, expected, found)
        }
        _ if expected == old.number => is_same,
        // The unit of a map may be as large as a metre, whatever the project has.
        Measure::MapCoordinate => (expected - found).abs() <= REACH,
        _ => (expected - found).abs() * change.size(change.leader.into()) <= REACH,
    }
}

/// A value whose own unit changed had to be converted.
fn refers_to_the_same(graph: &Graph, origin: Index, side: Side, index: Index) -> bool {
    let parts = |input: Input, index: Index| {
        let reading = &graph.files[input].reading;
        let parts = reading.layout.references(index).iter();
        let parts = parts.filter(|&&part| part != NOWHERE);
        parts.map(move |&part| reading.digest(part))
    };
    parts(Input::Origin, origin).eq(parts(side.into(), index))
}
