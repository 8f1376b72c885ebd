//! What a record holds and what is attached to it, for those who walk the file as a graph.

use std::borrow::Cow;

use super::{IfcLayout, IfcReading};
use crate::formats::ifc::step::{Index, NOWHERE};
use crate::formats::ifc::tables::{self, OWNER_HISTORY};
use crate::model::{Digest, Set};

impl IfcLayout {
    #[inline]
    pub fn may_have_attachments(&self, index: Index) -> bool {
        self.is_object(index) || self.is_decorated(index) || self.is_related(index)
    }

    /// The relationships, property links and decorators that point at a record.
    pub fn attachments(&self, index: Index) -> impl Iterator<Item = Index> + '_ {
        self.memberships.of(index).chain(self.decorators.of(index))
    }

    /// The records to which an attachment is attached.
    pub fn owners(&self, index: Index) -> Vec<Index> {
        let owners = |slot| self.step.targets(self.step.draft(index).get(slot));
        self.owner_slot(index).map(owners).unwrap_or_default()
    }

    pub fn is_owner_history(&self, index: Index) -> bool {
        &*self.step.class(index).name == OWNER_HISTORY
    }

    /// The records that one refers to, without its owners and its owner history.
    pub fn parts(&self, index: Index) -> Vec<Index> {
        let owner_slot = self.owner_slot(index);
        let params = self.step.draft(index).params.into_iter().enumerate();
        params
            .filter(|(slot, _)| Some(*slot) != owner_slot)
            .flat_map(|(_, param)| self.step.targets(&param))
            .filter(|&part| !self.is_owner_history(part))
            .collect()
    }

    /// True for a record that is no object, that nothing holds and that is attached to nothing.
    #[inline]
    pub fn is_unused(&self, index: Index) -> bool {
        self.holder_count(index) == 0
            && !self.is_object(index)
            && !self.is_folded(index)
            && !self.is_decorator(index)
    }

    /// `roots` and all records within their values, apart from those that were `seen` before.
    pub fn within(&self, roots: Vec<Index>, seen: &mut Set<Index>) -> Vec<Index> {
        let mut found = roots;
        found.retain(|&root| seen.insert(root));
        let mut next = 0;
        while let Some(&index) = found.get(next) {
            next += 1;
            let references = self.references(index).iter().copied();
            let parts = references.chain(self.decorators.of(index));
            found.extend(parts.filter(|&part| {
                part != NOWHERE
                    && !self.is_named(part)
                    && !self.is_owner_history(part)
                    && seen.insert(part)
            }));
        }
        found
    }
}

impl IfcReading {
    /// What a reference to an object or an anchor reads as.
    pub fn name_digest(&self, index: Index) -> Option<Digest> {
        self.name(index).map(|(_, digest)| *digest)
    }

    /// What a reference to the record reads as.
    pub fn reference_digest(&self, index: Index) -> Digest {
        self.name_digest(index)
            .unwrap_or_else(|| self.digest(index))
    }

    /// The record's name, tag or the like.
    pub fn own_name(&self, index: Index) -> Option<String> {
        let step = &self.layout.step;
        let mut slots = tables::naming_slots(step.class(index)).peekable();
        slots.peek()?;
        let draft = step.draft(index);
        slots
            .filter_map(|slot| step.text(draft.get(slot)))
            .find(|name| !name.is_empty())
            .map(Cow::into_owned)
    }

    /// Whether the record is a library definition.
    pub fn is_definition(&self, index: Index) -> bool {
        let class = self.layout.step.class(index);
        tables::is_library(class) && !tables::is_outline(class, || self.own_name(index).is_some())
    }

    /// `IfcGridAxis "B"`, or the class and STEP id of a record without a name.
    pub fn title(&self, index: Index) -> String {
        let step = &self.layout.step;
        crate::model::title(
            &step.class(index).name,
            self.own_name(index).as_deref(),
            &format!("#{}", step.id(index)),
        )
    }
}
