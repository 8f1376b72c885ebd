//! Library definitions, such as units, layer sets and profiles. Two with equal content mean the
//! same, so the writer uses one that the file has instead of adding a copy.

use super::IfcWriter;
use crate::formats::ifc::read::Read;
use crate::formats::ifc::schema::Class;
use crate::formats::ifc::step::Index;
use crate::formats::ifc::tables;
use crate::model::{Digest, Fields};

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

impl IfcWriter<'_> {
    /// The STEP id of a record with this digest in the file, if its class may be reused.
    pub(super) fn equal_in_file(
        &mut self,
        class: &Class,
        fields: &Fields,
        digest: Digest,
    ) -> Option<u64> {
        let is_own_axis = self.is_grid && class.is_a("IfcGridAxis");
        let has_name = || fields.get(1).as_text().is_some_and(|name| !name.is_empty());
        if !tables::is_reused(class) || tables::is_outline(class, has_name) || is_own_axis {
            return None;
        }
        let ids = || {
            records(self.source, tables::is_reused)
                .map(|(digest, index)| (digest, self.layout.step.id(index)))
                .collect()
        };
        self.reusable.get_or_insert_with(ids).get(&digest).copied()
    }
}
