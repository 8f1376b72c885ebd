//! Writes a changed model by patching the records of its file.

mod check;
mod library;
mod objects;
mod patch;
mod properties;
mod relationships;
mod render;
mod values;

pub use values::new_global_id;

use std::sync::Arc;

use self::patch::StepPatch;
use super::read::properties::Properties;
use super::read::{Layout, Read};
use super::step::Index;
use crate::error::Result;
use crate::model::{Delta, Digest, Map, Model, Name, Poid, Record, RecordId};

struct Writer<'a> {
    source: &'a Read,
    layout: &'a Layout,
    target: &'a Model,
    patch: StepPatch<'a>,
    /// The STEP ids of the objects that are new.
    added: Map<Poid, u64>,
    /// The STEP ids of followed features, which are known before the features are written.
    anchors: Map<(Poid, Name), u64>,
    /// Records already written, so that what was shared stays shared. Each key's record is kept
    /// alive.
    written: Map<RecordId, (Record, u64)>,
    /// The same for records that belong to one feature. Cleared for each feature.
    written_here: Map<RecordId, (Record, u64)>,
    /// The records of the value that is being replaced, for the new value to take over.
    spare: Map<Digest, Vec<u64>>,
    reusable: Option<Map<Digest, u64>>,
    /// Relationships that further members can join, by class and value.
    joinable: Option<Map<(Name, Digest), u64>>,
    /// A relationship can have thousands of members, and is read once.
    relationship_digests: Map<Index, Digest>,
    properties: Properties<'a>,
    /// New links from an owner to a set that it used to hold through a link with several sets.
    relinked: Map<(u64, Index), u64>,
    owner_history: Option<u64>,
    /// The object being written, which salts new GlobalIds.
    salt: Digest,
}

/// `others` are the origin and their side of a merge.
pub fn patched(
    source: &Read,
    target: &Model,
    others: Option<(Option<&Read>, &Read)>,
) -> Result<Vec<u8>> {
    let layout = &*source.reading.layout;
    let step = &layout.step;
    let histories = step
        .classes
        .iter()
        .any(|class| &*class.name == "IfcOwnerHistory");
    let history = step
        .indexes()
        .take_while(|_| histories)
        .find(|&index| &*step.class(index).name == "IfcOwnerHistory");
    let mut writer = Writer {
        source,
        layout,
        target,
        patch: StepPatch::new(layout),
        added: Map::default(),
        anchors: Map::default(),
        written: Map::default(),
        written_here: Map::default(),
        spare: Map::default(),
        reusable: None,
        joinable: None,
        relationship_digests: Map::default(),
        properties: Properties::new(&source.reading),
        relinked: Map::default(),
        owner_history: history.map(|index| step.id(index)),
        salt: Digest::default(),
    };
    writer.objects(&Delta::between(&source.model, target))?;
    if let Some((origin, theirs)) = others {
        writer.carry_library(origin, theirs)?;
        if let Some(origin) = origin {
            writer.drop_library(origin, theirs);
        }
    }
    if writer.patch.is_empty() {
        return Ok(step.bytes.to_vec());
    }
    let ids = target.objects().flat_map(|object| {
        writer
            .ids_of(&object.id)
            .into_iter()
            .map(|id| (id, object.id.clone()))
    });
    let ids: Vec<_> = ids.collect();
    let bytes = Arc::new(render::render(step, &writer.patch.finish()));
    check::holds(&bytes, &ids, target, source)?;
    Ok(Arc::unwrap_or_clone(bytes))
}
