//! IFC models in STEP files. `docs/ifc.md` says what counts as an object and as a change.

mod clues;
mod domain;
mod fit;
mod mesh;
mod read;
mod schema;
mod step;
mod tables;
mod units;
mod wrapping;
mod write;

use std::any::Any;
use std::sync::Arc;

use self::read::Read;
use self::step::Step;
use self::wrapping::Wrapping;
use super::{Bytes, Document, Others};
use crate::error::Result;
use crate::model::{Map, Model, Poid};

struct IfcFile {
    wrapping: Wrapping,
    read: Read,
}

pub fn recognises(bytes: &[u8]) -> bool {
    Wrapping::peek(bytes).is_some_and(|start| Step::is_ifc(&start))
}

pub fn read(bytes: Bytes) -> Result<Arc<dyn Document>> {
    let (wrapping, text) = Wrapping::open(bytes)?;
    Ok(Arc::new(IfcFile {
        wrapping,
        read: Read::new(Step::scan(text)?)?,
    }))
}

fn read_of(document: &dyn Document) -> Option<&Read> {
    (document as &dyn Any)
        .downcast_ref::<IfcFile>()
        .map(|file| &file.read)
}

impl Document for IfcFile {
    fn model(&self) -> &Model {
        &self.read.model
    }

    fn relabelled(&self, labels: &Map<Poid, Poid>) -> Result<Arc<dyn Document>> {
        Ok(Arc::new(Self {
            wrapping: self.wrapping.clone(),
            read: self.read.relabelled(labels)?,
        }))
    }

    fn write(&self, target: &Model, others: Option<Others>) -> Result<Vec<u8>> {
        let others = others
            .and_then(|others| Some((others.origin.and_then(read_of), read_of(others.theirs)?)));
        self.wrapping
            .close(write::patched(&self.read, target, others)?)
    }
}
