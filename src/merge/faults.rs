//! Settles the faults that the writer found in the merged file.

use crate::model::{Fault, ModelMerge, Slot};

/// Takes the edits behind each fault from the chosen side, or else from ours.
pub fn take_sides(merge: &mut ModelMerge, faults: &[Fault]) {
    for fault in faults {
        let winner = merge.settings.decisions.winner(&fault.slot());
        let chosen = merge.sides[winner];
        for edit in &fault.edits {
            match edit {
                Slot::Object(id) => merge.take_object(id, winner),
                Slot::Feature(id, feature) => {
                    if let Some((chosen, merged)) = chosen.get(id).zip(merge.result.edit(id)) {
                        merged.set(feature, chosen.get(feature).cloned());
                    }
                }
                _ => {}
            }
            if edit
                .object()
                .is_some_and(|id| !merge.result.resolves(id, edit.feature()))
            {
                merge.withdrawn.insert(edit.clone());
            }
        }
    }
}
