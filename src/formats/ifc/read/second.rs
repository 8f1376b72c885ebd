//! What the second reading sees otherwise than the first.

use std::ops::Range;
use std::sync::OnceLock;

use super::{IfcLayout, naming};
use crate::formats::Reading;
use crate::formats::ifc::step::{Index, StepFile};
use crate::formats::ifc::tables::{self, NESTS, Treatment};
use crate::model::Map;

/// Empty in the first reading.
#[derive(Default)]
pub struct Refinements {
    /// For each class of the file, the labels of a relationship that are content.
    labels: Vec<Range<usize>>,
    /// The records with a list whose order means nothing, and its attribute.
    unordered: Map<Index, usize>,
    is_needed: OnceLock<bool>,
}

impl Refinements {
    pub fn new(step: &StepFile, treatments: &[Treatment]) -> Self {
        if step.reading.is_first() {
            return Self::default();
        }
        let labels = step.classes.iter().map(|each| tables::telling_labels(each));
        let has_ports = step.classes.iter().any(|class| class.is_a("IfcPort"));
        let nested_ports = |index: Index| {
            let class = step.entries[index as usize].class;
            let Treatment::Relationship(relationship) = treatments[class as usize] else {
                return None;
            };
            let (_, slot) = relationship.direct.filter(|(name, _)| *name == NESTS)?;
            let nested = step.targets(step.draft(index).get(slot));
            let is_port = |&each: &Index| step.class(each).is_a("IfcPort");
            (!nested.is_empty() && nested.iter().all(is_port)).then_some((index, slot))
        };
        let indexes = step.indexes().take_while(|_| has_ports);
        Self {
            labels: labels.collect(),
            unordered: indexes.filter_map(nested_ports).collect(),
            is_needed: OnceLock::new(),
        }
    }
}

impl IfcLayout {
    /// The attributes among a relationship's name and description that are content.
    #[inline]
    pub fn telling_labels(&self, index: Index) -> Range<usize> {
        let class = self.step.entries[index as usize].class;
        let labels = self.refinements.labels.get(class as usize);
        labels.cloned().unwrap_or_default()
    }

    /// The attribute that reads as a set, although the schema has a list.
    #[inline]
    pub fn unordered_slot(&self, index: Index) -> Option<usize> {
        let slot = || self.refinements.unordered.get(&index).copied();
        self.step.class(index).is_rooted.then(slot)?
    }

    /// False only if the first reading gives the same model.
    pub fn needs_second_reading(&self) -> bool {
        let is_needed = &self.refinements.is_needed;
        *is_needed.get_or_init(|| self.differs_from_first_reading())
    }

    fn differs_from_first_reading(&self) -> bool {
        let step = &self.step;
        let has_label = |index: Index| {
            let mut slots = self.telling_labels(index);
            !slots.is_empty() && self.is_folded(index) && {
                let draft = step.draft(index);
                slots.any(|slot| draft.get(slot).text().is_some_and(|text| !text.is_empty()))
            }
        };
        let has_other_id = |index: Index| {
            naming::is_resource(self, index)
                && naming::stem(self, index, step.reading)
                    != naming::stem(self, index, Reading::First)
        };
        !step.reading.is_first()
            && (step.legacy.is_some()
                || !step.sections.uris.is_empty()
                || !step.sections.anchors.is_empty()
                || !self.refinements.unordered.is_empty()
                || self.objects().any(has_other_id)
                || step.indexes().any(has_label))
    }
}
