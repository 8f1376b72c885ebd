//! Writes a changed model by patching the records of its file.
//!
//! In a merge, `graft` comes first and brings their edits in record by record. What is left, and
//! all that operations did, is written by value: `objects` visits each changed feature, and hands it
//! to `properties`, `relationships` or `values`. All edits collect in a `patch`, which then deletes
//! the records that lost their last user. `render` makes the bytes, and `check` reads them back.
//!
//! A shared record and equal copies of it have the same value, so there the writer decides what to
//! share. A changed value gets new records, and other users keep the old ones; `IfcWriter::record`
//! says when an existing record is used instead. An object leaves a shared property set or
//! relationship, and gets or joins another. Records that are edited in place have one owner: the
//! object's own record, its anchors, its list of nested objects, and property sets that it alone
//! holds.
//!
//! New STEP ids are given out in the order of the calls, and new GlobalIds derive from them. So a
//! change of that order changes the bytes of the result.

mod check;
mod graft;
mod library;
mod objects;
mod patch;
mod properties;
mod relationships;
mod render;
mod sharing;
mod values;

pub use patch::StepPatch;
pub use values::{new_global_id, real};

use std::sync::Arc;

use self::graft::{Extent, Grafted, graft};
use self::sharing::{Bond, Homes};
use super::graph::{
    Graph, cut_links, split_links, with_followed_edits, without_withdrawn_quantities,
};
use super::links::Wishes;
use super::read::properties::Properties;
use super::read::{IfcLayout, Read};
use super::step::{Index, StepFile};
use super::tables::OWNER_HISTORY;
use crate::error::Result;

use crate::model::{
    Concern, Decisions, Delta, Digest, Fault, Map, Model, Name, Pair, Poid, Record, RecordId,
    Ruling, Triple,
};

struct IfcWriter<'a> {
    /// The file that is patched.
    source: &'a Read,
    layout: &'a IfcLayout,
    /// The model that the patched file must hold.
    target: &'a Model,
    patch: StepPatch<'a>,
    /// In a merge, `source` is the grafted file.
    homes: Option<&'a Homes<'a>>,
    /// New records get a STEP id below this only if they ask for it.
    reserved_below: u64,
    /// The STEP ids of the objects that are new.
    added: Map<Poid, u64>,
    /// The STEP ids of new placements and maps, by owner and feature. Another object may refer to
    /// one before it is written, so the first mention fixes its id.
    anchors: Map<(Poid, Name), u64>,
    /// The STEP id of each record of `target` that was written, so that a record with several users
    /// is written once. The entry holds the record, so that no other record can get its `RecordId`.
    written: Map<RecordId, (Record, u64)>,
    /// Like `written`, for the classes that objects must not share (`tables::is_exclusive`). It is
    /// cleared for each feature.
    written_here: Map<RecordId, (Record, u64)>,
    /// The records within the old value of the current feature, by digest. The new value uses them
    /// for its unchanged parts.
    spare: Map<Digest, Vec<u64>>,
    /// Those of them that others may hold too, by class.
    shared_before: Map<Name, Vec<Index>>,
    /// The STEP ids of the new records that have a bond, by that and their digest.
    bound: Map<(Bond, Digest), u64>,
    /// The STEP ids of the set and the link that replace a shared set, by that and the new content.
    new_sets: Map<(Index, Digest), (u64, Option<u64>)>,
    /// Whether the current object is a grid. Its axes are its own, even if another grid has equal
    /// ones.
    is_grid: bool,
    /// The records of the file that any equal value may use (`tables::is_reused`), by digest. Built
    /// on first use.
    reusable: Option<Map<Digest, u64>>,
    /// The relationships that can take more members, by class and `joining_key`. Built
    /// on first use.
    joinable: Option<Map<(Name, Digest), u64>>,
    /// A cache, since a relationship can have thousands of members.
    relationship_digests: Map<Index, Digest>,
    properties: Properties<'a>,
    /// The links that `detach` made, by the STEP id of the owner and the set. If the owner loses
    /// that set too, the link is deleted again.
    relinked: Map<(u64, Index), u64>,
    /// The first owner history in the file. New records with a GlobalId refer to it.
    owner_history: Option<u64>,
    /// The digest of the current object's key. New GlobalIds derive from it.
    salt: Digest,
}

/// The STEP id of the first owner history in a file.
fn first_owner_history(step: &StepFile) -> Option<u64> {
    // The list of classes is short, and saves a search through all records.
    if !step
        .classes
        .iter()
        .any(|class| &*class.name == OWNER_HISTORY)
    {
        return None;
    }
    let index = step
        .indexes()
        .find(|&index| &*step.class(index).name == OWNER_HISTORY)?;
    Some(step.id(index))
}

/// The file `source`, changed so that it holds `target`.
pub fn patched(source: &Read, target: &Model) -> Result<Read> {
    IfcWriter::new(source, target).write()
}

/// Like `patched`, where operations lead to `target` and say what is shared.
pub fn patched_by(source: &Read, target: &Model, wishes: &Wishes) -> Result<Read> {
    let mut writer = IfcWriter::new(source, target);
    writer.reserved_below = wishes.reserved_below;
    writer.patch = writer.patch.with_ids_from(wishes.reserved_below);
    let written = writer.write()?;
    if wishes.sets.is_empty() {
        return Ok(written);
    }
    let mut writer = IfcWriter::new(&written, target);
    writer.share_sets(&wishes.sets);
    writer.write()
}

impl<'a> IfcWriter<'a> {
    fn new(source: &'a Read, target: &'a Model) -> Self {
        let layout = &*source.reading.layout;
        Self {
            source,
            layout,
            target,
            patch: StepPatch::new(layout),
            homes: None,
            reserved_below: 0,
            added: Map::default(),
            anchors: Map::default(),
            written: Map::default(),
            written_here: Map::default(),
            spare: Map::default(),
            shared_before: Map::default(),
            bound: Map::default(),
            new_sets: Map::default(),
            is_grid: false,
            reusable: None,
            joinable: None,
            relationship_digests: Map::default(),
            properties: Properties::new(&source.reading),
            relinked: Map::default(),
            owner_history: first_owner_history(&layout.step),
            salt: Digest::default(),
        }
    }

    fn write(mut self) -> Result<Read> {
        self.objects(&Delta::between(&self.source.model, self.target))?;
        let ids = self.target.objects().flat_map(|object| {
            let ids = self.ids_of(&object.id).into_iter();
            ids.map(|id| (id, object.id.clone()))
        });
        let ids: Vec<_> = ids.collect();
        let written = read_back(self.source, self.patch, &ids, self.target)?;
        check::holds(&written.model, self.target)?;
        Ok(written)
    }
}

pub struct MergedFile {
    pub read: Read,
    pub faults: Vec<Fault>,
    pub concerns: Vec<Concern>,
}

/// Our file, changed so that it holds `target` and keeps the links of both sides.
pub fn merged(
    graph: &Graph,
    target: &Model,
    decisions: &Decisions,
    rulings: &[Ruling],
) -> Result<MergedFile> {
    let target = &without_withdrawn_quantities(graph, target);
    let Grafted {
        patch,
        ids,
        copies,
        mut faults,
    } = graft(graph, target, decisions, rulings, Extent::Everything);
    let grafted = read_back(graph.files.ours, patch, &ids, target)?;
    faults.extend(cut_links(graph, target));
    let delta = Delta::between(target, &grafted.model);
    if delta.iter().next().is_none() {
        return Ok(MergedFile {
            read: grafted,
            faults,
            concerns: Vec::new(),
        });
    }
    let target = with_followed_edits(graph, target, &grafted, &delta);
    let homes = Homes { graph, copies };
    let mut writer = IfcWriter::new(&grafted, &target);
    writer.homes = Some(&homes);
    let read = writer.write()?;
    // Without a decision, only what was shared by chance comes apart.
    let concerns = if decisions.0.is_empty() {
        Vec::new()
    } else {
        split_links(graph, Pair::new(&grafted, &read))
    };
    Ok(MergedFile {
        read,
        faults,
        concerns,
    })
}

/// Like `patched`, where `target` has objects or features of other versions of the file. Those
/// arrive with their links, STEP ids and owner histories.
pub fn with_parts_of(source: &Read, donors: &[&Read], target: &Model) -> Result<Read> {
    let mut file = source.clone();
    for donor in donors {
        let graph = Graph::new(Triple::new(&file, &file, donor));
        let decisions = Decisions::default();
        let Grafted { patch, ids, .. } = graft(&graph, target, &decisions, &[], Extent::Features);
        file = read_back(&file, patch, &ids, target)?;
    }
    patched(&file, target)
}

/// Applies a patch, and reads the result. `ids` says which STEP id is which object of `target`.
pub fn read_back(
    source: &Read,
    patch: StepPatch,
    ids: &[(u64, Poid)],
    target: &Model,
) -> Result<Read> {
    if patch.is_empty() {
        return Ok(source.clone());
    }
    let bytes = render::render(&source.reading.layout.step, &patch.finish());
    StepFile::scan(Arc::new(bytes), source.reading.layout.step.reading)
        .and_then(|step| Read::with_ids(step, ids, target, source))
        .map_err(check::unwritable)
}
