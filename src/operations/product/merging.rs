//! What a merge must do for configurations.

use super::PART;
use super::parts::with_merged_keys;
use crate::model::{Fate, ModelMerge, Side};

/// Passes a key that one side changed down to the parts that the other side added.
pub fn pass_keys_down(merge: &mut ModelMerge) {
    for side in Side::BOTH {
        let added = merge.deltas[side]
            .iter()
            .filter(|change| change.fate() == Fate::Added)
            .filter_map(|change| change.new.as_ref());
        let mut parts: Vec<_> = added.filter(|object| object.class() == PART).collect();
        // A whole is added before its parts.
        parts.sort_by_key(|part| part.position);
        for part in parts {
            if let Some(part) = with_merged_keys(merge.sides[side], &merge.result, &part.id) {
                merge.result.insert(part);
            }
        }
    }
}
