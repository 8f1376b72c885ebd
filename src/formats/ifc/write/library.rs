//! Library definitions, such as units, layer sets and profiles. Two with equal content mean the
//! same, so the writer uses one that the file has instead of adding a copy.
//!
//! A definition that no object uses is not in the model. So a merge compares those here, by digest.

use super::IfcWriter;
use crate::error::Result;
use crate::formats::ifc::read::Read;
use crate::formats::ifc::schema::Class;
use crate::formats::ifc::step::Index;
use crate::formats::ifc::tables;
use crate::model::{Digest, Fields, Map, Set};

/// The records of the wanted classes, with their digests. Objects and anchors are left out.
fn records(read: &Read, is_wanted: fn(&Class) -> bool) -> impl Iterator<Item = (Digest, Index)> {
    let layout = &read.reading.layout;
    let wanted: Vec<bool> = layout
        .step
        .classes
        .iter()
        .map(|class| is_wanted(class))
        .collect();
    let indexes = layout
        .step
        .indexes()
        .filter(move |&index| wanted[layout.step.entries[index as usize].class as usize]);
    indexes
        .filter(|&index| !layout.is_named(index))
        .map(|index| (read.reading.digest(index), index))
}

/// A profile without a name is the outline of one element. If it were shared, editing it in a CAD
/// tool would change other elements too.
fn is_anonymous_profile(class: &Class, fields: &Fields) -> bool {
    class.is_a("IfcProfileDef") && fields.get(1).as_text().is_none_or(str::is_empty)
}

impl IfcWriter<'_> {
    /// The STEP id of a record with this digest in the file, if its class may be reused.
    pub(super) fn equal_in_file(
        &mut self,
        class: &Class,
        fields: &Fields,
        digest: Digest,
    ) -> Option<u64> {
        if !tables::is_reused(class) || is_anonymous_profile(class, fields) {
            return None;
        }
        let ids = || {
            records(self.source, tables::is_reused)
                .map(|(digest, index)| (digest, self.layout.step.id(index)))
                .collect()
        };
        self.reusable.get_or_insert_with(ids).get(&digest).copied()
    }

    /// Deletes the definitions that are unused in the origin and in our file, and that their file
    /// no longer has.
    pub(super) fn drop_library(&mut self, origin: &Read, theirs: &Read) {
        fn unused(read: &Read) -> impl Iterator<Item = (Digest, Index)> {
            records(read, tables::is_library)
                .filter(|&(_, index)| read.reading.layout.uses[index as usize] == 0)
        }
        let mut gone: Set<Digest> = unused(origin).map(|(digest, _)| digest).collect();
        if !gone.is_empty() {
            for (digest, _) in records(theirs, tables::is_library) {
                gone.remove(&digest);
            }
            for (_, index) in unused(self.source).filter(|(digest, _)| gone.contains(digest)) {
                self.patch.delete(self.layout.step.id(index));
            }
        }
    }

    /// Handles the definitions that their file has and does not use. If our file has an equal one,
    /// that stays even if it loses its last user. Otherwise the definition is added, unless the
    /// origin had it too: then our side removed it.
    pub(super) fn carry_library(&mut self, origin: Option<&Read>, theirs: &Read) -> Result<()> {
        let mut in_origin: Option<Map<Digest, Index>> = None;
        for (digest, index) in records(theirs, tables::is_library) {
            let value = theirs.reading.record(index);
            let Some(record) = value
                .as_record()
                .filter(|_| theirs.reading.layout.uses[index as usize] == 0)
            else {
                continue;
            };
            let class = theirs.reading.layout.step.class(index);
            let fields = record.open();
            if let Some(id) = self.equal_in_file(class, &fields, digest) {
                self.patch.keep(id);
                continue;
            }
            let in_origin = in_origin.get_or_insert_with(|| {
                origin
                    .into_iter()
                    .flat_map(|origin| records(origin, tables::is_library))
                    .collect()
            });
            let is_dangling = value.refers_to(|id, part| !self.target.resolves(id, part));
            if !in_origin.contains_key(&digest)
                && !is_anonymous_profile(class, &fields)
                && !is_dangling
            {
                self.begin_feature(None);
                self.record(record)?;
            }
        }
        Ok(())
    }
}
