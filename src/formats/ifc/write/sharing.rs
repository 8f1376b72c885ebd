//! Keeps records shared where only values are known, as when operations are applied.

use super::IfcWriter;
use crate::formats::ifc::graph::Graph;
use crate::formats::ifc::links;
use crate::formats::ifc::read::{Address, Holder};
use crate::formats::ifc::step::Index;
use crate::model::{Digest, Fields, Input, Map, Record, Set, Side};

/// The topology of one solid has thousands of shared records. Nobody links to those.
const MOST_PREDECESSORS: usize = 64;

/// A reason for which all who write an equal record get the same one.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Bond {
    /// They had this record of the file in its place.
    Replaces(Index),
    /// This feature holds it.
    HeldBy(Address),
}

/// Where the records of a merge's sides are in the grafted file.
pub struct Homes<'a> {
    pub graph: &'a Graph<'a>,
    /// The STEP ids of the records that were copied from their file.
    pub copies: Map<Index, u64>,
}

impl Homes<'_> {
    fn id(&self, side: Side, index: Index) -> Option<u64> {
        let our_id = |index| self.graph.layout(Input::Ours).step.id(index);
        match side {
            Side::Ours => Some(our_id(index)),
            Side::Theirs => self
                .copies
                .get(&index)
                .copied()
                .or_else(|| self.graph.ours_of(index).map(our_id)),
        }
    }
}

impl IfcWriter<'_> {
    /// The STEP id that a side's record has in the file, if it is unchanged there.
    fn home(&self, side: Side, index: Index, digest: Digest) -> Option<u64> {
        let id = self.homes?.id(side, index)?;
        let index = self.layout.step.index_of(id)?;
        (self.source.reading.digest(index) == digest && !self.layout.is_named(index)).then_some(id)
    }

    pub(super) fn home_of(&self, record: &Record) -> Option<u64> {
        let files = self.homes?.graph.files;
        Side::BOTH.into_iter().find_map(|side| {
            self.home(
                side,
                record.index_in(&files[side].reading)?,
                record.digest(),
            )
        })
    }

    /// The same for a property, whose value does not tell its record.
    pub(super) fn home_of_property(&self, (id, feature): &Address, digest: Digest) -> Option<u64> {
        let files = self.homes?.graph.files;
        Side::BOTH.into_iter().find_map(|side| {
            let records = Holder::new(files[side]).of(id, feature).records;
            self.home(side, *records.first()?, digest)
        })
    }

    /// The bonds of a record within the current feature.
    pub(super) fn bonds(&self, fields: &Fields) -> Vec<Bond> {
        let shared = self.shared_before.get(&fields.class);
        let predecessors = shared.filter(|all| all.len() <= MOST_PREDECESSORS);
        let replaced = predecessors.into_iter().flatten().copied();
        let noted = links::noted(fields).map(Bond::HeldBy);
        noted
            .into_iter()
            .chain(replaced.map(Bond::Replaces))
            .collect()
    }

    /// The STEP id of an equal record that has one of these bonds.
    pub(super) fn bound(&self, bonds: &[Bond], digest: Digest) -> Option<u64> {
        bonds.iter().find_map(|bond| {
            let written = self.bound.get(&(bond.clone(), digest)).copied();
            written.or_else(|| self.held(bond, digest))
        })
    }

    /// An equal record that the feature of a bond holds in the file.
    fn held(&self, bond: &Bond, digest: Digest) -> Option<u64> {
        let Bond::HeldBy((id, feature)) = bond else {
            return None;
        };
        let roots = Holder::new(self.source).of(id, feature).records;
        let mut within = self.layout.within(roots, &mut Set::default()).into_iter();
        let index = within.find(|&index| self.source.reading.digest(index) == digest)?;
        Some(self.layout.step.id(index))
    }

    pub(super) fn bind(&mut self, bonds: Vec<Bond>, digest: Digest, id: u64) {
        for bond in bonds {
            self.bound.entry((bond, digest)).or_insert(id);
        }
    }
}
