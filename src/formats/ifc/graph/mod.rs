//! The three files of a merge as graphs of records.
//!
//! The model compares a record without a GlobalId as a value. But where two objects hold the very
//! same record, that is a link, which a merge must keep. `walk` finds which record is which in
//! the three files, so that the writer can edit each once, for all who hold it. `following` says
//! who gets an edit by having begun to hold the record, and `cuts` finds links to removed records.

mod bills;
mod combining;
mod cuts;
mod fields;
mod following;
mod in_place;
mod keys;
mod lineage;
mod pairing;
mod picking;
mod rivals;
mod splits;
mod walk;

use std::collections::BTreeSet;
use std::sync::OnceLock;

pub use bills::without_withdrawn_quantities;

pub use cuts::cut_links;
pub use fields::{Field, Node, plain};
pub use following::with_followed_edits;
pub use in_place::is_in_place;
pub use lineage::GraphLineage;
use pairing::Pairing;
pub use picking::{links_split_by, with_other_holders, with_other_holders_or_concern};
pub use splits::split_links;

use super::read::{Address, IfcLayout, Read};
use super::step::{Index, NOWHERE};
use super::tables;
use crate::model::{Delta, Fate, Input, Pair, Poid, Set, Side, Sides, Triple};

pub struct Graph<'a> {
    pub files: Triple<&'a Read>,
    pub deltas: Sides<Delta>,
    /// From the origin to each side.
    pub pairings: Sides<Pairing>,
    /// The features that both sides changed alike, but by links to different records.
    pub rival_links: BTreeSet<Address>,
    /// From our side to theirs, for what both added.
    between: Pairing,
    /// For each record, whether records of several classes refer to it. Built on first use.
    several_roles: Triple<OnceLock<Vec<bool>>>,
    /// What the origin's relationships with several members refer to. Built on first use.
    commonly_attached: OnceLock<Set<Index>>,
}

impl<'a> Graph<'a> {
    /// The files must have the same ids for their objects.
    pub fn new(files: Triple<&'a Read>) -> Self {
        let compared = |side: &Read| {
            (
                Delta::between(&files.origin.model, &side.model),
                walk::pair_versions(Pair::new(files.origin, side)),
            )
        };
        let (ours, theirs) = rayon::join(|| compared(files.ours), || compared(files.theirs));
        let deltas = Sides::new(ours.0, theirs.0);
        let changed_by_both = deltas
            .theirs
            .changed()
            .map(|change| &change.id)
            .filter(|id| deltas.ours.fate(id) != Fate::Unchanged);
        let mut graph = Self {
            between: walk::pair_within(Pair::new(files.ours, files.theirs), changed_by_both),
            files,
            deltas,
            pairings: Sides::new(ours.1, theirs.1),
            rival_links: BTreeSet::new(),
            several_roles: Triple::default(),
            commonly_attached: OnceLock::new(),
        };
        graph.separate_replacements();
        let (places, records): (BTreeSet<Address>, Vec<Sides<Index>>) =
            rivals::rivals(&graph).into_iter().unzip();
        if !places.is_empty() {
            graph
                .between
                .separate(|pair| records.iter().any(|each| each.theirs == pair.new));
            graph.rival_links = places;
        }
        graph
    }

    /// A record that their tool replaced arrives as the new record that it is, with its STEP id and
    /// GlobalId. It counts as an edit of the old one only if our side edited or reused that.
    fn separate_replacements(&mut self) {
        let Triple {
            origin,
            ours,
            theirs,
        } = self.files.map(|file| &*file.reading);
        let Sides {
            ours: our_pairing,
            theirs: their_pairing,
        } = &mut self.pairings;
        if !their_pairing.is_in_place {
            return;
        }
        their_pairing.separate(|Pair { old, new }| {
            !origin.layout.is_named(old)
                && origin.layout.step.id(old) != theirs.layout.step.id(new)
                && our_pairing.successor(old).is_some_and(|own| {
                    ours.digest(own) == origin.digest(old)
                        && ours.layout.uses[own as usize] == origin.layout.uses[old as usize]
                        && ours.layout.owners(own).len() == origin.layout.owners(old).len()
                })
        });
    }

    pub fn layout(&self, input: Input) -> &'a IfcLayout {
        &self.files[input].reading.layout
    }

    /// Our record for one of theirs.
    pub fn ours_of(&self, theirs: Index) -> Option<Index> {
        let through_origin = self.pairings.theirs.old_of(theirs);
        let added_by_both = || {
            self.between.old_of(theirs).filter(|&ours| {
                self.layout(Input::Ours).is_named(ours)
                    || (self.pairings.ours.old_of(ours).is_none()
                        && self.files.ours.reading.digest(ours)
                            == self.files.theirs.reading.digest(theirs))
            })
        };
        through_origin
            .and_then(|origin| self.pairings.ours.new_of(origin))
            .or_else(added_by_both)
    }

    /// Whether one of their records is a further copy of one that the origin has.
    pub fn is_repetition(&self, theirs: Index) -> bool {
        let pairing = &self.pairings.theirs;
        pairing
            .old_of(theirs)
            .is_some_and(|origin| pairing.new_of(origin) != Some(theirs))
    }

    /// Whether one of our records is a further copy of a resource, which their file no longer has.
    pub fn is_dropped_repetition(&self, ours: Index) -> bool {
        let pairing = &self.pairings.theirs;
        self.pairings.ours.old_of(ours).is_some_and(|origin| {
            pairing
                .new_of(origin)
                .is_some_and(|theirs| pairing.old_of(theirs) != Some(origin))
        })
    }

    /// Whether a side gave a feature another value, or added it with its object.
    pub fn has_changed(&self, side: Side, id: &Poid, feature: &str) -> bool {
        self.deltas[side]
            .get(id)
            .is_some_and(|change| match (&change.old, &change.new) {
                (Some(_), Some(_)) => change.features.iter().any(|name| **name == *feature),
                (Some(only), None) | (None, Some(only)) => only.get(feature).is_some(),
                (None, None) => false,
            })
    }

    /// Whether a record of the origin was shared on purpose, and means something alone.
    fn was_link(&self, origin: Index) -> bool {
        self.can_be_link(origin) && self.was_shared(origin)
    }

    /// A part of a shape means nothing alone, apart from a profile, a vertex, or a curve that things are placed along.
    fn can_be_link(&self, origin: Index) -> bool {
        let reading = &self.files.origin.reading;
        let class = reading.layout.step.class(origin);
        let is_whole = !class.is_geometry
            || class.is_any(&["IfcProfileDef", "IfcVertex"])
            || (class.is_a("IfcCurve")
                && reading.layout.uses[origin as usize] > 1
                && self.has_several_roles(Input::Origin, origin));
        is_whole
            && !tables::is_shared_by_chance(class)
            && !reading.layout.is_folded(origin)
            && !reading.layout.is_named(origin)
    }

    /// Whether a record of the origin had several holders, be it through one relationship.
    fn was_shared(&self, origin: Index) -> bool {
        let layout = self.layout(Input::Origin);
        let find = || {
            let relationships = layout
                .step
                .indexes()
                .filter(|&index| layout.is_folded(index));
            relationships
                .filter(|&index| layout.owners(index).len() > 1)
                .flat_map(|index| layout.parts(index))
                .collect()
        };
        layout.uses[origin as usize] > 1
            || self.commonly_attached.get_or_init(find).contains(&origin)
    }

    /// Whether records of different classes hold this one, as a set and a cost item hold a
    /// quantity. An exporter that only saves space does not share records in that way.
    fn has_several_roles(&self, input: impl Into<Input>, index: Index) -> bool {
        let input = input.into();
        let layout = self.layout(input);
        let find = || {
            let step = &layout.step;
            let mut first_roles = vec![None; step.entries.len()];
            let mut several = vec![false; step.entries.len()];
            for holder in step.indexes() {
                let role = step.entries[holder as usize].class;
                for &held in layout
                    .references(holder)
                    .iter()
                    .filter(|&&to| to != NOWHERE)
                {
                    several[held as usize] |=
                        *first_roles[held as usize].get_or_insert(role) != role;
                }
            }
            several
        };
        !tables::is_shared_by_chance(layout.step.class(index))
            && self.several_roles[input].get_or_init(find)[index as usize]
    }
}
