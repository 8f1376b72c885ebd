//! Which record of one file is which record of another.

use crate::formats::ifc::step::{Index, NOWHERE};
use crate::model::{Age, Pair, Set};

pub struct Pairing {
    /// For each record of the old file its partner in the new one, and the other way round.
    pub(super) partners: Pair<Vec<Index>>,
    /// Records whose holders lead to several records of the other file.
    pub(super) contested: Pair<Set<Index>>,
    /// Whether the new file was saved by a tool that keeps STEP ids. What such a file shares or
    /// keeps apart is meant, while an exporter does that at random.
    pub is_in_place: bool,
}

impl Pairing {
    #[inline]
    pub(super) fn partner(&self, age: Age, index: Index) -> Option<Index> {
        let partner = self.partners[age].get(index as usize).copied();
        partner.filter(|&partner| partner != NOWHERE)
    }

    #[inline]
    pub fn new_of(&self, old: Index) -> Option<Index> {
        self.partner(Age::Old, old)
    }

    #[inline]
    pub fn old_of(&self, new: Index) -> Option<Index> {
        self.partner(Age::New, new)
    }

    /// The partner of an old record, unless the new file shares it differently. An edit of the one
    /// is then an edit of the other, for all holders.
    pub fn successor(&self, old: Index) -> Option<Index> {
        self.new_of(old)
            .filter(|new| !self.contested.old.contains(&old) && !self.contested.new.contains(new))
    }

    /// Whether the new file has nothing in place of an old record.
    pub fn is_removed(&self, old: Index) -> bool {
        self.new_of(old).is_none() && !self.contested.old.contains(&old)
    }

    /// Undoes the pairs of an old and a new record for which `is_apart` holds.
    pub fn separate(&mut self, is_apart: impl Fn(Pair<Index>) -> bool) {
        for new in 0..self.partners.new.len() as Index {
            if let Some(old) = self.old_of(new).filter(|&old| is_apart(Pair { old, new })) {
                self.partners.old[old as usize] = NOWHERE;
                self.partners.new[new as usize] = NOWHERE;
            }
        }
    }
}
