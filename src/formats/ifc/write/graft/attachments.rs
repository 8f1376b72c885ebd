//! Adds and removes the relationships, property links and decorators of one record. Other members
//! of those stay where they are.

use super::Graft;
use super::edits::Versions;
use super::plan::Edge;
use crate::formats::ifc::graph::{Graph, Node, plain};
use crate::formats::ifc::read::IfcReading;
use crate::formats::ifc::step::Index;
use crate::formats::ifc::tables::Treatment;
use crate::model::{Digest, Input, Name, Set, Side, Value};

/// What a relationship says about its members: its class, the records that it refers to, and the
/// digest of its other attributes.
pub type Statement = (Name, Vec<Node>, Digest);

fn statement(graph: &Graph, input: Input, index: Index) -> Statement {
    let layout = graph.layout(input);
    let parts = layout.parts(index).into_iter();
    let values = graph.files[input].reading.values(index);
    let values = values.iter().filter(|value| !value.is_blank());
    (
        layout.step.class(index).name.clone(),
        parts.map(|part| graph.node(input, part)).collect(),
        Value::list(values.map(plain)).digest(),
    )
}

impl Graft<'_> {
    pub(super) fn merge_attachments(&mut self, versions: Versions) {
        let graph = self.graph;
        let readings = graph.files.map(|file| &*file.reading);
        let before: Vec<Index> = versions
            .origin
            .into_iter()
            .flat_map(|origin| readings.origin.layout.attachments(origin))
            .collect();
        let after: Vec<Index> = self.theirs.attachments(versions.theirs).collect();
        let is_same = |side, old: Index, new: Index| {
            let pairing = &graph.pairings[side];
            let reading: &IfcReading = readings[side];
            pairing.old_of(new) == Some(old)
                || ((!pairing.is_in_place || reading.layout.is_named(new))
                    && readings.origin.reference_digest(old) == reading.reference_digest(new))
        };

        let is_object = self.theirs.is_object(versions.theirs);
        let takes = |input, owner: Option<Index>, attachment| {
            let edge = owner.map(|owner| Edge {
                input,
                owner,
                attachment,
            });
            !is_object || edge.is_some_and(|edge| self.plan.takes(edge))
        };
        let mut removed = before.clone();
        removed.retain(|&old| {
            !after.iter().any(|&new| is_same(Side::Theirs, old, new))
                && takes(Input::Origin, versions.origin, old)
        });
        let mut added = after.clone();
        added.retain(|&new| {
            !before.iter().any(|&old| is_same(Side::Theirs, old, new))
                && takes(Input::Theirs, Some(versions.theirs), new)
        });
        if removed.is_empty() && added.is_empty() {
            return;
        }
        let member = self.ours.step.id(versions.ours);
        let (leaving, staying): (Vec<Index>, Vec<Index>) = self
            .ours
            .attachments(versions.ours)
            .partition(|&own| removed.iter().any(|&old| is_same(Side::Ours, old, own)));
        for own in leaving {
            self.patch.leave(own, member);
        }
        let mut ours_added = staying;
        ours_added.retain(|&own| !before.iter().any(|&old| is_same(Side::Ours, old, own)));
        for new in added {
            let digest = readings.theirs.reference_digest(new);
            let is_there = |&own: &Index| {
                graph.ours_of(new) == Some(own) || readings.ours.reference_digest(own) == digest
            };
            if !ours_added.iter().any(is_there) && !self.unite_sets(new, &ours_added) {
                self.attach(new, member);
            }
        }
    }

    /// If both sides gave an object a property set of one name, ours gets their further properties.
    /// False if `link` attaches no such set.
    fn unite_sets(&mut self, link: Index, ours_added: &[Index]) -> bool {
        let readings = self.graph.files.sides().map(|side| &*side.reading);
        let Some(theirs) = only_set(readings.theirs, link) else {
            return false;
        };
        let is_namesake = |&(_, ours): &(Index, Index)| {
            self.ours.step.class(ours).code == self.theirs.step.class(theirs).code
                && readings.ours.own_name(ours) == readings.theirs.own_name(theirs)
        };
        let mut sets = ours_added
            .iter()
            .filter_map(|&own| Some((own, only_set(readings.ours, own)?)));
        let Some((own_link, ours)) = sets.find(is_namesake) else {
            return false;
        };
        // The writer of values splits a set that other objects hold too.
        if self.ours.holder_count(ours) > 1 || self.ours.owners(own_link).len() > 1 {
            return true;
        }
        let parts = self.ours.parts(ours).into_iter();
        let names: Set<_> = parts.map(|part| readings.ours.own_name(part)).collect();
        let slot = self.ours.step.class(ours).attributes.len() - 1;
        for part in self.theirs.parts(theirs) {
            if self.plan.wanted.contains(&part) && !names.contains(&readings.theirs.own_name(part))
            {
                let id = self.id(part);
                self.patch
                    .edit(self.ours.step.id(ours), |draft| draft.slot(slot).push(id));
            }
        }
        true
    }

    /// Makes the counterpart of one of their attachments point at a record of the result.
    pub(super) fn attach(&mut self, theirs: Index, member: u64) {
        let Some(slot) = self.theirs.owner_slot(theirs) else {
            return;
        };
        let class = self.theirs.step.class(theirs);
        let id = if class.kind(slot).is_collection() {
            if !self.ids.contains_key(&theirs)
                && let Some(id) = self.joinable(theirs)
            {
                self.ids.insert(theirs, id);
            }
            self.id(theirs)
        } else {
            self.copy(theirs)
        };
        self.patch.point(id, class, slot, member);
    }

    /// Our relationship that says the same as a new one of theirs. A type, for one, may have only
    /// one relationship to its occurrences.
    fn joinable(&mut self, theirs: Index) -> Option<u64> {
        let graph = self.graph;
        if !self.theirs.is_folded(theirs) || graph.ours_of(theirs).is_some() {
            return None;
        }
        let layout = self.ours;
        let is_meant = self.plan.takes_all && graph.pairings.ours.is_in_place;
        let joinable = self.joinable.get_or_insert_with(|| {
            // In reverse, so that the first of several equal relationships stays in the map.
            let all = layout.step.indexes().rev();
            all.filter(|&index| layout.is_folded(index))
                .filter(|&index| !is_meant || graph.pairings.ours.old_of(index).is_none())
                .filter(|&index| layout.treatment(index) != Treatment::PropertyLink)
                .map(|index| (statement(graph, Input::Ours, index), layout.step.id(index)))
                .collect()
        });
        joinable
            .get(&statement(graph, Input::Theirs, theirs))
            .copied()
    }
}

/// The property set or set of quantities that a link attaches, if it is just one.
fn only_set(reading: &IfcReading, link: Index) -> Option<Index> {
    let layout = &reading.layout;
    if layout.treatment(link) != Treatment::PropertyLink {
        return None;
    }
    match layout.parts(link)[..] {
        [set] => Some(set).filter(|&set| {
            let class = layout.step.class(set);
            class.is_any(&["IfcPropertySet", "IfcElementQuantity"])
        }),
        _ => None,
    }
}
