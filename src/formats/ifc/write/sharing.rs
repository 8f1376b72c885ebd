//! Keeps records shared where only values are known, as when operations are applied.

use super::IfcWriter;
use crate::formats::ifc::links::{self, Address};
use crate::formats::ifc::read::Holder;
use crate::formats::ifc::step::Index;
use crate::model::{Digest, Fields, Set};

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

impl IfcWriter<'_> {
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
