//! Writes a merged drawing. An object that the file cannot hold is a conflict about that object.

use super::write::{self, Failure, Unwritten};
use super::{DxfFile, soundness, tables};
use crate::error::Result;
use crate::formats::{FileMerge, OtherFiles, Written};
use crate::model::{
    Comparer, Concern, ConflictKind, Fault, Model, NAME, Poid, Ruling, Sides, Slot, Triple,
    WarningKind,
};

pub(super) struct DxfMerge<'a> {
    pub ours: &'a DxfFile,
    pub others: OtherFiles<'a, DxfFile>,
}

impl FileMerge for DxfMerge<'_> {
    fn write(&self, target: &Model, _: &[Ruling]) -> Result<Written> {
        let (ours, theirs) = (self.ours, self.others.theirs);
        if let Some(origin) = self.others.origin {
            let faults = soundness::faults(
                Triple::new(origin, ours, theirs).map(|it| &it.model),
                target,
            );
            if !faults.is_empty() {
                return Ok(Written {
                    faults,
                    ..Written::default()
                });
            }
        }
        // The newer version of DXF can hold what the older one has.
        let (base, other) = if version(theirs) > version(ours) && !version(ours).is_empty() {
            (theirs, ours)
        } else {
            (ours, theirs)
        };
        let others = OtherFiles {
            origin: self.others.origin,
            theirs: other,
        };
        let others = others.map(|file| &*file.reading);
        let failure = match write::patched(&base.reading, &base.model, target, Some(others)) {
            Ok(mut written) => {
                written.concerns.extend(self.downgrade(base, other));
                return Ok(Written {
                    bytes: base.width.widen(written.bytes),
                    ..written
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

fn version(file: &DxfFile) -> &str {
    &file.reading.layout.version
}

impl DxfMerge<'_> {
    fn downgrade(&self, base: &DxfFile, other: &DxfFile) -> Option<Concern> {
        let origin = version(self.others.origin?);
        (version(other) < origin.min(version(base)) && !version(other).is_empty()).then(|| {
            Concern {
                kind: WarningKind::Dropped,
                message: format!(
                    "one side saved the drawing in the older version {}, and the result is {}",
                    tables::release_name(version(other)),
                    tables::release_name(version(base))
                ),
                objects: Vec::new(),
            }
        })
    }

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
