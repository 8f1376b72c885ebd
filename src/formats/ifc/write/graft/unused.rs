//! Merges the records that nothing uses. From an export only library definitions count: planners
//! keep those for later, while the rest is left over and would pile up with each merge.

use super::Graft;
use crate::formats::ifc::read::IfcReading;
use crate::formats::ifc::step::Index;
use crate::model::{ConflictKind, Input, Side};

const REMOVED_AND_CHANGED: &str = "one side removed {}, and the other changed it";

impl Graft<'_> {
    pub(super) fn merge_unused(&mut self) {
        let readings = self.graph.files.map(|file| &*file.reading);
        let takes_all = self.plan.takes_all;
        let unused = |reading: &IfcReading| -> Vec<Index> {
            let all = reading.layout.step.indexes();
            all.filter(|&index| reading.layout.is_unused(index))
                .filter(|&index| {
                    takes_all || reading.is_definition(index) || reading.layout.is_related(index)
                })
                .collect()
        };
        for theirs in unused(readings.theirs) {
            self.bring_unused(theirs);
        }
        for ours in unused(readings.ours) {
            self.drop_unused(ours);
        }
    }

    fn bring_unused(&mut self, theirs: Index) {
        let graph = self.graph;
        self.theirs.within(vec![theirs], &mut self.plan.wanted);
        let is_removed = graph.ours_of(theirs).is_none();
        if let Some(origin) = graph.pairings.theirs.old_of(theirs).filter(|_| is_removed)
            && !self.survives_removal(origin, Side::Theirs, theirs)
        {
            return;
        }
        // It stays even if their edits take its last user in our file away.
        let id = self.id(theirs);
        self.patch.keep(id);
    }

    fn drop_unused(&mut self, ours: Index) {
        let pairings = &self.graph.pairings;
        if let Some(origin) = pairings.ours.old_of(ours)
            && pairings.theirs.is_removed(origin)
            && !self.survives_removal(origin, Side::Ours, ours)
        {
            self.patch.delete(self.ours.step.id(ours));
        }
    }

    /// Whether a record stays that `keeper` has, and the other side removed.
    fn survives_removal(&mut self, origin: Index, keeper: Side, kept: Index) -> bool {
        let files = self.graph.files;
        let before = files.origin.reading.record(origin);
        let is_changed = self.graph.layout(Input::Origin).is_unused(origin)
            && (files.origin.reading.is_definition(origin)
                || files.origin.reading.layout.is_related(origin))
            && !self
                .comparer
                .same(&before, &files[keeper].reading.record(kept));
        is_changed
            && self.dispute(
                origin,
                ConflictKind::RemovedAndModified,
                REMOVED_AND_CHANGED,
            ) == keeper
    }
}
