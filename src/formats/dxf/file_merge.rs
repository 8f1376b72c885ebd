//! Writes a merged drawing. An object that the file cannot hold is a conflict about that object.

use super::DxfFile;
use super::write::{self, Failure, Unwritten};
use crate::error::Result;
use crate::formats::{FileMerge, OtherFiles, Written};
use crate::model::{Comparer, ConflictKind, Fault, Model, NAME, Poid, Ruling, Sides, Slot};

pub(super) struct DxfMerge<'a> {
    pub ours: &'a DxfFile,
    pub others: OtherFiles<'a, DxfFile>,
}

impl FileMerge for DxfMerge<'_> {
    fn write(&self, target: &Model, _: &[Ruling]) -> Result<Written> {
        let others = self.others.map(|file| &*file.reading);
        let ours = self.ours;
        let failure = match write::patched(&ours.reading, &ours.model, target, Some(others)) {
            Ok(bytes) => {
                return Ok(Written {
                    bytes: ours.width.widen(bytes),
                    ..Written::default()
                });
            }
            Err(failure) => failure,
        };
        let Failure::Objects(objects) = &failure else {
            return Err(failure.first_error());
        };
        let faults = objects.iter().map(|each| self.fault(each));
        let faults: Vec<Fault> = faults.filter(|fault| !fault.edits.is_empty()).collect();
        if faults.is_empty() {
            return Err(failure.first_error());
        }
        Ok(Written {
            faults,
            ..Written::default()
        })
    }
}

impl DxfMerge<'_> {
    fn fault(&self, unwritten: &Unwritten) -> Fault {
        let Unwritten {
            id,
            namesake,
            error,
        } = unwritten;
        let mut edits = self.edits(id);
        if let Some(namesake) = namesake {
            edits.extend(self.edits(namesake));
            edits.retain(|slot| slot.feature().is_none_or(|name| &**name == NAME));
        }
        Fault {
            id: format!("unwritable {id}"),
            kind: match namesake {
                Some(_) => ConflictKind::BothAdded,
                None => ConflictKind::Invalid,
            },
            reason: error.to_string(),
            edits,
            members: Vec::new(),
        }
    }

    /// All in which the sides differ about an object.
    fn edits(&self, id: &Poid) -> Vec<Slot> {
        let models = Sides::new(&self.ours.model, &self.others.theirs.model);
        match (models.ours.get(id), models.theirs.get(id)) {
            (Some(ours), Some(theirs)) => {
                let names = Comparer::across(models.ours, models.theirs).differing(ours, theirs);
                let slot = |name| Slot::Feature(id.clone(), name);
                names.into_iter().map(slot).collect()
            }
            (None, None) => Vec::new(),
            _ => vec![Slot::Object(id.clone())],
        }
    }
}
