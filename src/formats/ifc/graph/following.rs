//! An edit of a record reaches those who hold it after the merge. Whoever began to hold it on one
//! side gets the other side's edit, and whoever let go of it does not.

use std::sync::Arc;

use super::Graph;
use crate::formats::ifc::read::properties::{Properties, PropertySet};
use crate::formats::ifc::read::{Holder, Read};
use crate::formats::ifc::step::Index;
use crate::formats::ifc::tables;
use crate::model::{
    Comparer, Delta, Fate, Input, Model, Object, Poid, Record, Set, Side, Substitution, Triple,
    Value, split_property,
};

/// `merged` takes each feature from the side that changed its value, while in the file `grafted`
/// all holders of a record have its edits. `delta` leads from the one to the other. Returns `merged`
/// with those differences that a link explains.
pub fn with_followed_edits(graph: &Graph, merged: &Model, grafted: &Read, delta: &Delta) -> Model {
    let mut result = merged.clone();
    for side in Side::BOTH {
        let mut follower = Follower {
            graph,
            side,
            grafted,
            comparer: Comparer::across(&graph.files[side].model, merged),
            holders: graph.files.map(Holder::new),
            properties: graph.files.map(|file| Properties::new(&file.reading)),
        };
        for change in delta.changed() {
            let Some((merged, grafted)) = change.both() else {
                continue;
            };
            for feature in &change.features {
                let so_far = result.feature(&change.id, feature);
                if let Some(value) = follower.feature(merged, grafted, feature, so_far)
                    && let Some(object) = result.edit(&change.id)
                {
                    object.set(feature, Some(value));
                }
            }
        }
    }
    result
}

/// Looks at what one side holds, and at what the other side edited.
struct Follower<'a> {
    graph: &'a Graph<'a>,
    side: Side,
    grafted: &'a Read,
    comparer: Comparer<'a>,
    holders: Triple<Holder<'a>>,
    properties: Triple<Properties<'a>>,
}

impl Follower<'_> {
    /// The value that a feature must have in place of the merged one, if any. It may be null.
    fn feature(
        &mut self,
        merged: &Object,
        grafted: &Object,
        feature: &str,
        so_far: Option<&Value>,
    ) -> Option<Value> {
        let graph = self.graph;
        let id = &merged.id;
        let editor = self.side.other();
        graph.files[self.side].model.get(id)?;
        let is_edited = !self.is_rescued(id) && graph.has_changed(editor, id, feature);
        let source = if is_edited { editor } else { self.side };
        let expected = graph.files[source].model.feature(id, feature);
        if is_edited && graph.has_changed(self.side, id, feature) {
            return self
                .with_edits(id, feature, so_far?)
                .filter(|_| split_property(feature).is_none());
        }
        // Anything else comes from a decision.
        if !self.comparer.same_option(expected, merged.get(feature)) {
            return None;
        }
        let value_of = |object: &Object| object.get(feature).cloned().unwrap_or_default();
        match (split_property(feature), is_edited) {
            (Some((set, _)), false) if self.has_joined(id, set, feature) => Some(value_of(grafted)),
            (Some((set, _)), true) => {
                let own = graph.files[self.side].model.get(id)?;
                self.has_left(id, set).then(|| value_of(own))
            }
            (_, false) => self.with_edits(id, feature, expected?),
            (None, true) => self.without_edits(id, feature),
        }
    }

    /// Whether the other side removed the object. If it stays, it holds its records anew.
    fn is_rescued(&self, id: &Poid) -> bool {
        self.graph.deltas[self.side.other()].fate(id) == Fate::Removed
    }

    fn sets(&mut self, input: Input, id: &Poid) -> Vec<Arc<PropertySet>> {
        let owner = self.graph.files[input].objects.get(id);
        let holdings = owner.map(|owner| self.properties[input].holdings(owner.records[0]));
        let sets = holdings.unwrap_or_default().sets;
        sets.into_values().flatten().collect()
    }

    /// Whether the object began to hold a property, or its set, that the other side edited.
    fn has_joined(&mut self, id: &Poid, name: &str, feature: &str) -> bool {
        let pairing = &self.graph.pairings[self.side];
        let before = self.sets(Input::Origin, id);
        for set in self.sets(self.side.into(), id) {
            let is_new = self.is_rescued(id)
                || !before
                    .iter()
                    .any(|old| Some(old.record) == pairing.old_of(set.record));
            let edited = self.edited_link(set.record).filter(|_| is_new);
            let edited = edited.and_then(|index| self.properties[self.side.other()].set(index));
            let mut entries = set
                .entries
                .iter()
                .filter(|entry| *entry.feature == *feature);
            if edited.is_some_and(|edited| set.name == name || edited.name == name)
                || entries.any(|entry| self.edited_link(entry.record).is_some())
            {
                return true;
            }
        }
        false
    }

    /// Whether the object left a set that others still hold, and that the other side edited.
    fn has_left(&mut self, id: &Poid, name: &str) -> bool {
        let pairings = &self.graph.pairings;
        let before = self.sets(Input::Origin, id);
        let own = self.sets(self.side.into(), id);
        let edited = self.sets(self.side.other().into(), id);
        // An export may give the object an equal set of its own, for no reason.
        let is_meant = pairings[self.side].is_in_place || own.iter().all(|set| set.name != name);
        let is_left = |old: &Arc<PropertySet>| {
            let is_held = |side: Side, sets: &[Arc<PropertySet>]| {
                let successor = pairings[side].successor(old.record)?;
                Some(
                    sets.iter()
                        .any(|set| set.record == successor && set.name == name),
                )
            };
            old.name == name
                && is_held(self.side, &own) == Some(false)
                && is_held(self.side.other(), &edited) == Some(true)
        };
        is_meant && before.iter().any(is_left)
    }

    fn held(&mut self, input: Input, id: &Poid, feature: &str) -> Set<Index> {
        let mut held = Set::default();
        let roots = self.holders[input].of(id, feature).records;
        self.graph.layout(input).within(roots, &mut held);
        held
    }

    /// `value` with the other side's edits of what this side began to hold. An edit of what it
    /// held before only spells the value differently, since that stayed the same.
    fn with_edits(&mut self, id: &Poid, feature: &str, value: &Value) -> Option<Value> {
        let graph = self.graph;
        let file = graph.files[self.side];
        let before = self.held(Input::Origin, id, feature);
        let mut edited = |record: &Record| {
            let index = record.index_in(&file.reading)?;
            let old = graph.pairings[self.side].old_of(index)?;
            // One more holder within the same feature is new too, as a shape aspect is.
            let uses = file.reading.layout.uses[index as usize];
            let has_new_holder = graph.has_changed(self.side.other(), id, feature)
                && uses > graph.layout(Input::Origin).uses[old as usize]
                && file.reading.digest(index) == graph.files.origin.reading.digest(old)
                && !tables::is_shared_by_chance(file.step().class(index));
            if before.contains(&old) && !self.is_rescued(id) && !has_new_holder {
                return None;
            }
            self.edited_link(index)?;
            // The grafted file has the edits of both sides, under our STEP id.
            let step_id = graph.files.ours.step().id(graph.pairings.ours.new_of(old)?);
            let index = self.grafted.step().index_of(step_id)?;
            Some(Record::stored(self.grafted.reading.clone(), index))
        };
        Substitution::default().value(value, &mut edited)
    }

    /// The other side's value without its edits of what this side replaced by a copy.
    fn without_edits(&mut self, id: &Poid, feature: &str) -> Option<Value> {
        let graph = self.graph;
        let editor = graph.files[self.side.other()];
        let own = &graph.pairings[self.side];
        if !own.is_in_place {
            return None;
        }
        let before = self.held(Input::Origin, id, feature);
        let now = self.held(self.side.into(), id, feature);
        let mut unedited = |record: &Record| {
            let index = record.index_in(&editor.reading)?;
            let old = graph.pairings[self.side.other()].old_of(index)?;
            let is_left = before.contains(&old)
                && !now.contains(&own.successor(old)?)
                && !tables::is_shared_by_chance(editor.step().class(index));
            is_left.then(|| Record::stored(graph.files.origin.reading.clone(), old))
        };
        Substitution::default().value(editor.model.feature(id, feature)?, &mut unedited)
    }

    /// The other side's version of a record, if that side edited it and holding it is a link.
    fn edited_link(&mut self, index: Index) -> Option<Index> {
        let graph = self.graph;
        let own = &graph.files[self.side].reading;
        let other = &graph.files[self.side.other()].reading;
        let origin = &graph.files.origin.reading;
        let old = graph.pairings[self.side].old_of(index)?;
        graph.pairings[self.side].successor(old)?;
        let edited = graph.pairings[self.side.other()].successor(old)?;
        if own.layout.is_folded(index)
            || self
                .comparer
                .same(&origin.record(old), &other.record(edited))
        {
            return None;
        }
        let step = &own.layout.step;
        let in_place = graph.pairings.as_ref().map(|pairing| pairing.is_in_place);
        let is_edited_in_place =
            in_place.ours && in_place.theirs && other.layout.step.id(edited) == step.id(index);
        // A tool that draws an element anew leaves the old shape to whoever else has it.
        let class = step.class(index);
        let is_shape = (class.is_geometry || tables::is_exclusive(class)) && !class.is_rooted;
        if in_place[self.side.other()]
            && other.layout.step.id(edited) != origin.layout.step.id(old)
            && is_shape
            && !own.is_definition(index)
            && !class.is_any(&["IfcVertex", "IfcCompositeCurve"])
        {
            return None;
        }
        // A planner chose to hold the record, or edited it for all who shared it.
        let is_meant =
            || in_place[self.side] || (in_place[self.side.other()] && graph.was_shared(old));
        let is_link = match step.global_id(index) {
            _ if is_edited_in_place => true,
            Some(id) => other.layout.step.global_id(edited) == Some(id) || is_meant(),
            None if tables::is_shared_by_chance(step.class(index)) => false,
            None => {
                own.is_definition(index) || graph.has_several_roles(self.side, index) || is_meant()
            }
        };
        is_link.then_some(edited)
    }
}
