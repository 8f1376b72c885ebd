//! Passes a key that one side changed down to the parts that the other side added.

use super::Merger;
use crate::operations::product::{PART, with_merged_keys};

impl Merger<'_> {
    pub(super) fn pass_keys_down(&mut self) {
        for (side, delta) in self.sides.iter().zip(&self.deltas) {
            let added = delta
                .changed()
                .filter(|each| each.old.is_none())
                .filter_map(|each| each.new.as_ref());
            let mut parts: Vec<_> = added.filter(|object| object.class() == PART).collect();
            // A whole is added before its parts.
            parts.sort_by_key(|part| part.position);
            for part in parts {
                if let Some(part) = with_merged_keys(side, &self.result, &part.id) {
                    self.result.insert(part);
                }
            }
        }
    }
}
