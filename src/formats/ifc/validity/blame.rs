//! Finds the edits behind a violation: those of the features that its evidence is a part of.

use super::datum::Holding;
use super::evaluate::Evidence;
use super::files::{Files, Violation};
use super::population::Population;
use crate::formats::ifc::graph::Graph;
use crate::formats::ifc::read::Holder;
use crate::formats::ifc::step::Index;
use crate::formats::ifc::tables::{self, NESTS, Treatment, UPWARD};
use crate::model::{CLASS, Fate, Fault, Name, Poid, Set, Side, Slot};
use crate::operations::placement::PLACEMENT;

pub fn fault(graph: &Graph, files: &Files, violation: Violation) -> Fault {
    let mut blame = Blame {
        graph,
        edits: Vec::new(),
        members: Vec::new(),
        additions: Vec::new(),
    };
    blame.follow(&files.result, &violation.in_result);
    for side in Side::BOTH {
        blame.follow(&files.inputs[side], &violation.in_sides[side]);
    }
    blame.add_places();
    blame.add_additions();
    let mut seen = Set::default();
    blame.edits.retain(|edit| seen.insert(edit.clone()));
    Fault {
        id: violation.id,
        kind: violation.kind,
        reason: format!("with both edits, {}", violation.reason),
        edits: blame.edits,
        members: blame.members,
    }
}

struct Blame<'a> {
    graph: &'a Graph<'a>,
    edits: Vec<Slot>,
    members: Vec<Poid>,
    /// Added objects that the check only looked at, such as a new type that was assigned.
    additions: Vec<Poid>,
}

impl Blame<'_> {
    fn follow(&mut self, file: &Population, evidence: &[Evidence]) {
        let holder = &mut Holder::new(file.file);
        for &each in evidence {
            match each {
                Evidence::Class(object) => self.attribute(file, object, CLASS),
                Evidence::Member(object) => self.members.extend(file.id(object).cloned()),
                Evidence::Attribute(object, slot) => {
                    self.attribute(file, object, &file.class(object).attribute_name(slot));
                    // A type's sets and maps are features under other names.
                    for part in file.value(object, slot).records() {
                        if file.id(object).is_some_and(|id| self.is_on_both_sides(id)) {
                            self.features_with(file, holder, object, part);
                        }
                    }
                }
                Evidence::Record(record) => self.record(file, holder, record),
                Evidence::Holding(holding) => self.holding(file, holder, holding),
            }
        }
    }

    fn is_on_both_sides(&self, id: &Poid) -> bool {
        let sides = self.graph.files.sides();
        sides.iter().all(|side| side.model.contains(id))
    }

    fn is_added(&self, id: &Poid) -> bool {
        !self.graph.files.origin.model.contains(id)
    }

    /// The features of an object that a side changed.
    fn edited(&self, id: &Poid) -> Vec<Name> {
        let changes = self.graph.deltas.iter().filter_map(|delta| delta.get(id));
        let mut names = Vec::new();
        for change in changes {
            names.extend(change.features.iter().cloned());
            if let Some(whole) = change.old.as_ref().xor(change.new.as_ref()) {
                names.extend(whole.features().iter().map(|(name, _)| name.clone()));
            }
        }
        names
    }

    fn attribute(&mut self, file: &Population, object: Index, name: &str) {
        let Some(id) = file.id(object) else {
            return;
        };
        self.members.push(id.clone());
        if !self.is_on_both_sides(id) {
            if self.is_added(id) {
                self.additions.push(id.clone());
            }
        } else if Side::BOTH
            .into_iter()
            .any(|side| self.graph.has_changed(side, id, name))
        {
            self.edits.push(Slot::Feature(id.clone(), name.into()));
        }
    }

    fn record(&mut self, file: &Population, holder: &mut Holder, record: Index) {
        if let Some(id) = file.id(record).filter(|id| !self.is_on_both_sides(id)) {
            self.edits.push(Slot::Object(id.clone()));
        }
        for home in file.homes(record) {
            self.features_with(file, holder, home, record);
        }
    }

    fn holding(&mut self, file: &Population, finder: &mut Holder, holding: Holding) {
        let Holding { holder, slot, held } = holding;
        let layout = file.layout;
        self.members.extend(file.id(held).cloned());
        if layout.attachments(held).any(|each| each == holder) {
            for home in file.homes(held) {
                let part = if home == held { holder } else { held };
                self.features_with(file, finder, home, part);
            }
        } else {
            if layout.is_object(holder) {
                self.attribute(file, holder, &file.class(holder).attribute_name(slot));
            }
            self.record(file, finder, holder);
        }
        // A relationship that is a member of a set is known there by the objects that it names.
        if let Treatment::Relationship(relationship) = layout.treatment(holder)
            && relationship.direct.is_none_or(|(name, _)| name != NESTS)
        {
            let parts = layout.parts(holder).into_iter();
            self.members
                .extend(parts.filter_map(|part| file.id(part).cloned()));
        }
    }

    /// Blames the edited features of an object that contain a record, or go through it.
    fn features_with(&mut self, file: &Population, holder: &mut Holder, home: Index, part: Index) {
        let Some(id) = file.id(home).filter(|_| !file.layout.is_object(part)) else {
            return;
        };
        for feature in self.edited(id) {
            let held = holder.of(id, &feature);
            let within = file.layout.within(held.records, &mut Set::default());
            if held.carriers.contains(&part) || within.contains(&part) {
                self.edits.push(self.slot(id, feature));
            }
        }
    }

    /// A new object can do without one of its relationships, but not without its place.
    fn slot(&self, id: &Poid, feature: Name) -> Slot {
        let schema = self.graph.files.ours.reading.layout.step.schema;
        let is_optional =
            tables::class_of_feature(schema, &feature).is_some() && !UPWARD.contains(&&*feature);
        if self.is_on_both_sides(id) || (self.is_added(id) && is_optional) {
            Slot::Feature(id.clone(), feature)
        } else {
            Slot::Object(id.clone())
        }
    }

    /// An object that a side put into another left its old place, and got a new placement. That is
    /// one edit, and the object's place comes from one side.
    fn add_places(&mut self) {
        let mut places = Vec::new();
        for edit in &self.edits {
            let Slot::Feature(id, feature) = edit else {
                continue;
            };
            if !UPWARD.contains(&&**feature) {
                continue;
            }
            for side in Side::BOTH {
                let has_changed = |name: &str| self.graph.has_changed(side, id, name);
                let placement = has_changed(feature).then_some(PLACEMENT);
                let names = UPWARD.into_iter().chain(placement);
                let names = names.filter(|name| has_changed(name));
                places.extend(names.map(|name| Slot::Feature(id.clone(), name.into())));
            }
        }
        self.edits.extend(places);
    }

    /// If a side has no other part in the fault, its part is what it added.
    fn add_additions(&mut self) {
        for side in Side::BOTH {
            let delta = &self.graph.deltas[side];
            let is_by_side = |edit: &Slot| match edit {
                Slot::Feature(id, feature) => self.graph.has_changed(side, id, feature),
                _ => edit.object().is_some_and(|id| delta.get(id).is_some()),
            };
            if !self.edits.iter().any(is_by_side) {
                let added = self.additions.iter();
                let added = added.filter(|id| delta.fate(id) == Fate::Added);
                self.edits.extend(added.cloned().map(Slot::Object));
            }
        }
    }
}
