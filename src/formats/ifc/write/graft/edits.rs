//! Merges the attributes of a record that both files have.

use super::Graft;
use crate::formats::ifc::graph::{Field, Node};
use crate::formats::ifc::step::{Index, NOWHERE, Param};
use crate::model::{ConflictKind, Input, Map, Set, Side, Triple};

/// One record in the three files. The origin lacks one that both sides added.
#[derive(Clone, Copy)]
pub struct Versions {
    pub origin: Option<Index>,
    pub ours: Index,
    pub theirs: Index,
}

/// An attribute that their side changed.
struct FieldEdit<'a> {
    /// Its place in our record.
    slot: usize,
    fields: Triple<Field<'a>>,
    outcome: Outcome,
}

#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Take,
    /// Both sides changed a collection of records.
    Combine,
    Clash,
}

impl<'a> Graft<'a> {
    /// Brings in what their side did to one of its records, if our file has that too.
    pub(super) fn edit(&mut self, theirs: Index) {
        let Some(versions) = self.versions(theirs) else {
            return;
        };
        let is_untouched = versions
            .origin
            .is_some_and(|origin| self.is_untouched(origin, theirs));
        let is_forced = self.plan.winners.get(&theirs) == Some(&Side::Theirs);
        if !is_forced && is_untouched && !self.has_attachments(versions) {
            return;
        }
        let mut edits = Vec::new();
        if !is_untouched || is_forced {
            edits = self.field_edits(versions);
            if self.is_unseen_conflict(versions, &edits) {
                edits = self.field_edits(versions);
            }
        }
        if self.plan.winners.get(&theirs) == Some(&Side::Ours) {
            return;
        }
        for edit in edits {
            let param = match edit.outcome {
                Outcome::Take => self.carried(edit.fields.theirs.param),
                Outcome::Combine => self.combined(&edit.fields),
                Outcome::Clash => continue,
            };
            self.patch.edit(self.ours.step.id(versions.ours), |draft| {
                *draft.slot(edit.slot) = param;
            });
        }
        self.merge_attachments(versions);
    }

    /// Brings in the relationships of a property set, which no feature shows.
    #[inline]
    pub(super) fn relate(&mut self, theirs: Index) {
        let origin = self.graph.pairings.theirs.old_of(theirs);
        let was_related = |origin| self.graph.layout(Input::Origin).is_related(origin);
        if (self.theirs.is_related(theirs) || origin.is_some_and(was_related))
            && let Some(versions) = self.versions(theirs)
        {
            self.merge_attachments(versions);
        }
    }

    /// `None` unless an edit of their record is an edit of ours, for all who hold it.
    pub(super) fn versions(&self, theirs: Index) -> Option<Versions> {
        let graph = self.graph;
        let ours = graph.ours_of(theirs)?;
        let origin = graph.pairings.theirs.old_of(theirs);
        let is_one_record = match self.object_id(theirs) {
            // The writer of values edits all records of a repeated resource alike.
            Some(id) => {
                let mut named = graph.files.iter().filter_map(|file| file.objects.get(id));
                self.target.contains(id) && named.all(|named| named.records.len() == 1)
            }
            None => origin.map_or(self.theirs.is_named(theirs), |origin| {
                graph.pairings.theirs.successor(origin) == Some(theirs)
                    && graph.pairings.ours.successor(origin) == Some(ours)
            }),
        };
        is_one_record.then_some(Versions {
            origin,
            ours,
            theirs,
        })
    }

    /// A quick test that needs no parsing. It may say no for an untouched record.
    #[inline]
    fn is_untouched(&self, origin: Index, theirs: Index) -> bool {
        let files = self.graph.files;
        let old_step = &files.origin.reading.layout.step;
        let new_step = &self.theirs.step;
        let old = old_step.references(origin);
        let new = new_step.references(theirs);
        let is_same = |(&old, &new): (&Index, &Index)| {
            self.graph.pairings.theirs.old_of(new).unwrap_or(NOWHERE) == old
        };
        files.origin.reading.digest(origin) == files.theirs.reading.digest(theirs)
            && old.len() == new.len()
            && old.iter().zip(new).all(is_same)
            && (!self.theirs.is_folded(theirs)
                || old_step.arguments(origin) == new_step.arguments(theirs))
    }

    fn has_attachments(&self, versions: Versions) -> bool {
        let origin = self.graph.layout(Input::Origin);
        self.theirs.may_have_attachments(versions.theirs)
            || versions
                .origin
                .is_some_and(|index| origin.may_have_attachments(index))
    }

    /// Attributes go by their names, since a side may have changed the class of an object.
    fn field_edits(&mut self, versions: Versions) -> Vec<FieldEdit<'a>> {
        let graph = self.graph;
        let indexes = Triple::new(versions.origin, Some(versions.ours), Some(versions.theirs));
        let class = |input: Input| Some(graph.layout(input).step.class(indexes[input]?));
        let mut all = Triple::from_fn(|input| {
            let fields = indexes[input].map(|index| graph.fields(input, index));
            fields.unwrap_or_default()
        });
        let our_class = self.ours.step.class(versions.ours);
        let owner_slot = self.ours.owner_slot(versions.ours);
        let count = our_class.attributes.len().max(all.ours.len());
        let mut edits = Vec::new();
        for slot in (0..count).filter(|&slot| Some(slot) != owner_slot) {
            let name = our_class.attribute_name(slot);
            let fields = Triple::from_fn(|input| {
                let slot = class(input).and_then(|class| class.slot(&name));
                let field = slot.and_then(|slot| all[input].get_mut(slot));
                field.map_or(Field::EMPTY, |field| std::mem::replace(field, Field::EMPTY))
            });
            let winner = self.plan.winners.get(&versions.theirs).copied();
            let winner = winner.or_else(|| {
                let key = (versions.theirs, name);
                self.plan.attribute_winners.get(&key).copied()
            });
            let is_history = our_class.is_rooted && slot == 1;
            let outcome = match self.outcome(&fields, winner) {
                // Either side's account of who saved last is as good as the other's.
                Some(Outcome::Clash) if is_history => None,
                outcome => outcome.filter(|_| !our_class.is_derived(slot)),
            };
            edits.extend(outcome.map(|outcome| FieldEdit {
                slot,
                fields,
                outcome,
            }));
        }
        edits
    }

    /// `None` if our attribute stays as it is.
    fn outcome(&mut self, fields: &Triple<Field>, winner: Option<Side>) -> Option<Outcome> {
        let graph = self.graph;
        let comparer = &mut self.comparer;
        if winner == Some(Side::Ours) || fields.ours.is_like(&fields.theirs, comparer) {
            return None;
        }
        let mut is_edited = |side: Side, is_meant: bool| {
            !fields.origin.is_like(&fields[side], comparer)
                && (is_meant || !comparer.same(&fields.origin.value, &fields[side].value))
        };
        let by_them = is_edited(Side::Theirs, self.plan.takes_all);
        let by_us = is_edited(Side::Ours, graph.pairings.ours.is_in_place);
        let is_collection = fields.iter().all(Field::lists_records)
            && fields.iter().any(|field| !field.nodes.is_empty());
        match winner {
            Some(_) => (by_them || by_us).then_some(Outcome::Take),
            None if !by_them => None,

            None if is_collection && (by_us || self.is_held_back(fields)) => Some(Outcome::Combine),
            None if !by_us => Some(Outcome::Take),
            None if self.comparer.same(&fields.ours.value, &fields.theirs.value)
                && !fields.ours.nodes.is_empty() =>
            {
                None
            }
            None => Some(Outcome::Clash),
        }
    }

    /// Whether our side won for a member that their side added or removed.
    fn is_held_back(&self, fields: &Triple<Field>) -> bool {
        let is_kept = |node: &Node| self.is_kept(*node) && !fields.theirs.nodes.contains(node);
        fields.origin.nodes.iter().any(is_kept)
            || fields
                .theirs
                .nodes
                .iter()
                .any(|&node| self.is_refused(node))
    }

    fn is_kept(&self, node: Node) -> bool {
        matches!(node, Node::Origin(index) if self.plan.kept.contains(&index))
    }

    fn is_refused(&self, node: Node) -> bool {
        matches!(node, Node::Theirs(index) if self.plan.winners.get(&index) == Some(&Side::Ours))
    }

    /// Our members, without those that they removed. Each that they added comes after the member
    /// before it in their list.
    fn combined(&mut self, fields: &Triple<Field<'a>>) -> Param<'a> {
        let held = fields
            .as_ref()
            .map(|field| field.nodes.iter().copied().collect::<Set<Node>>());
        let mut additions: Map<Option<Node>, Vec<u64>> = Map::default();
        let mut last_shared = None;
        let records = self.theirs.step.targets(&fields.theirs.param);
        for (&node, index) in fields.theirs.nodes.iter().zip(records) {
            if held.ours.contains(&node) {
                last_shared = Some(node);
            } else if !held.origin.contains(&node) && !self.is_refused(node) {
                let id = self.id(index);
                additions.entry(last_shared).or_default().push(id);
            }
        }
        let mut ids = additions.remove(&None).unwrap_or_default();
        for (&node, id) in fields.ours.nodes.iter().zip(fields.ours.param.ids()) {
            if held.theirs.contains(&node) || !held.origin.contains(&node) || self.is_kept(node) {
                ids.push(id);
            }
            ids.extend(additions.remove(&Some(node)).unwrap_or_default());
        }
        if ids.is_empty() {
            Param::NULL
        } else {
            Param::references(ids)
        }
    }

    /// Notes a conflict if both sides edited a record in a way that no feature shows, and says
    /// whether it did. Geometry stays whole, since two edits of it make a shape that nobody drew.
    fn is_unseen_conflict(&mut self, versions: Versions, edits: &[FieldEdit]) -> bool {
        let Versions { ours, theirs, .. } = versions;
        let Some(origin) = versions.origin else {
            return false;
        };
        if self.theirs.is_named(theirs)
            || self.theirs.is_owner_history(theirs)
            || self.plan.covered.contains(&origin)
            || self.plan.winners.contains_key(&theirs)
        {
            return false;
        }
        let indexes = Triple::new(origin, ours, theirs);
        let values =
            Triple::from_fn(|input| self.graph.files[input].reading.record(indexes[input]));
        let mut all_differ = || {
            !self.comparer.same(&values.origin, &values.ours)
                && !self.comparer.same(&values.origin, &values.theirs)
                && !self.comparer.same(&values.ours, &values.theirs)
        };
        let is_conflict = edits.iter().any(|edit| edit.outcome == Outcome::Clash)
            || (self.theirs.step.class(theirs).is_geometry && all_differ());
        if is_conflict {
            let winner = self.dispute(origin, ConflictKind::BothChanged, "both sides changed {}");
            self.settle(theirs, winner);
        }
        is_conflict
    }
}
