//! Warnings as they are shown. None is stored, since running the merge again finds them.

use crate::diff::ObjectName;
use crate::model::{Concern, Model, WarningKind};

/// Something in a merged file that is no conflict, but deserves a look.
#[derive(Clone, Debug, serde::Serialize)]
pub struct Warning {
    pub path: String,
    pub kind: WarningKind,
    pub message: String,
    pub objects: Vec<ObjectName>,
}

impl Warning {
    pub fn all(path: &str, concerns: &[Concern], model: &Model) -> Vec<Self> {
        let warning = |concern| Self::new(path, concern, model);
        concerns.iter().map(warning).collect()
    }

    pub fn new(path: &str, concern: &Concern, merged: &Model) -> Self {
        let objects = concern.objects.iter().filter_map(|id| merged.get(id));
        Self {
            path: path.to_owned(),
            kind: concern.kind,
            message: concern.message.clone(),
            objects: objects
                .map(|object| ObjectName::new(merged, object, path))
                .collect(),
        }
    }
}
