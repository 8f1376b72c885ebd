//! Finds the records that a merge can have made invalid. The result is a patch of our file, so a
//! new fault must involve a record that differs from ours.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::population::Population;
use crate::formats::ifc::read::IfcLayout;
use crate::formats::ifc::step::{Index, NOWHERE, StepFile};
use crate::model::Set;

/// How the result differs from our file.
pub struct Difference {
    /// The records of the result that are new or edited.
    pub written: Vec<Index>,
    /// Our records that are gone.
    removed: Vec<Index>,
}

impl Difference {
    pub fn between(ours: &StepFile, result: &StepFile) -> Self {
        const BATCH: usize = 1 << 14;
        let mut partners = vec![NOWHERE; result.entries.len()];
        let batches = partners.par_chunks_mut(BATCH).enumerate();
        let compare = |(batch, partners): (usize, &mut [Index])| {
            let mut written = Vec::new();
            for (index, partner) in ((batch * BATCH) as Index..).zip(partners) {
                let old = ours.index_of(result.id(index));
                *partner = old.unwrap_or(NOWHERE);
                if old.is_none_or(|old| text(ours, old) != text(result, index)) {
                    written.push(index);
                }
            }
            written
        };
        let written = batches.flat_map_iter(compare).collect();
        let mut is_kept = vec![false; ours.entries.len()];
        for &partner in partners.iter().filter(|&&partner| partner != NOWHERE) {
            is_kept[partner as usize] = true;
        }
        let removed = ours.indexes().filter(|&index| !is_kept[index as usize]);
        Self {
            written,
            removed: removed.collect(),
        }
    }

    /// The records of the result whose checks may read something that differs.
    pub fn suspects(&self, ours: &IfcLayout, result: &Population) -> BTreeSet<Index> {
        let mut suspects = BTreeSet::new();
        for &old in &self.removed {
            suspects.extend(in_result(ours, ours.step.references(old), result));
        }
        let mut seen: Set<Index> = self.written.iter().copied().collect();
        let mut open = Vec::new();
        for &index in &self.written {
            let old = ours.step.index_of(result.step.id(index));
            suspects.insert(index);
            suspects.extend(neighbours(ours, old, result, index));
            // Of its members, a relationship's rules read only the class.
            let has_new_class =
                old.is_some_and(|old| ours.step.class(old).code != result.class(index).code);
            let is_reader = |&user: &Index| {
                has_new_class || !result.layout.is_object(index) || !result.layout.is_folded(user)
            };
            if !result.layout.is_owner_history(index) {
                open.extend(result.users(index).filter(is_reader));
            }
            if has_new_class {
                for user in result.users(index) {
                    suspects.extend(result.step.references(user));
                }
            }
        }
        // A record's rules may read all that is within its value.
        while let Some(index) = open.pop() {
            if !seen.insert(index) {
                continue;
            }
            suspects.insert(index);
            suspects.extend(result.layout.owners(index));
            if !result.layout.is_named(index) && !result.layout.is_owner_history(index) {
                open.extend(result.users(index));
            }
        }
        suspects.remove(&NOWHERE);
        suspects
    }
}

fn text(step: &StepFile, index: Index) -> &[u8] {
    let entry = step.entries[index as usize];
    &step.bytes[entry.start as usize..entry.end as usize]
}

fn in_result(ours: &IfcLayout, records: &[Index], result: &Population) -> Vec<Index> {
    let records = records.iter().filter(|&&index| index != NOWHERE);
    let found = records.filter_map(|&index| result.step.index_of(ours.step.id(index)));
    found.collect()
}

/// What a written record refers to now or did before. Where a relationship only gained or lost
/// members, the other members are left out.
fn neighbours(
    ours: &IfcLayout,
    old: Option<Index>,
    result: &Population,
    index: Index,
) -> Vec<Index> {
    let now = result.step.references(index);
    let Some(old) = old else {
        return now.to_vec();
    };
    let before = in_result(ours, ours.step.references(old), result);
    if result.layout.owner_slot(index).is_none() {
        return [now, &before].concat();
    }
    let mut parts = result.layout.parts(index);
    if parts != in_result(ours, &ours.parts(old), result) {
        return [now, &before].concat();
    }
    let before: Set<Index> = before.into_iter().collect();
    let now: Set<Index> = now.iter().copied().collect();
    parts.extend(before.symmetric_difference(&now));
    parts
}
