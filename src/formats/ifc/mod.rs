//! IFC models in STEP files. `docs/ifc.md` says what counts as an object and as a change.

mod blend;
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

/// Whether a class is `ancestor`, or a kind of it in any release of IFC.
pub fn is_kind_of(class: &str, ancestor: &str) -> bool {
    let schemas = ["IFC4", "IFC2X3", "IFC4X3"]
        .into_iter()
        .filter_map(schema::Schema::named);
    let mut known =
        schemas.filter_map(|schema| schema.known_class(class).zip(schema.known_class(ancestor)));
    class.eq_ignore_ascii_case(ancestor)
        || known.any(|(class, ancestor)| class.is_a(&ancestor.name))
}

pub fn read(bytes: Bytes) -> Result<Arc<dyn Document>> {
    let (wrapping, text) = Wrapping::open(bytes)?;
    Ok(Arc::new(IfcFile {
        wrapping,
        read: Read::new(Step::scan(text)?)?,
    }))
}

fn ifc_file(document: &dyn Document) -> Option<&IfcFile> {
    (document as &dyn Any).downcast_ref()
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
            .and_then(|others| Some((others.origin.and_then(ifc_file), ifc_file(others.theirs)?)));
        let text = write::patched(
            &self.read,
            target,
            others.map(|(origin, theirs)| (origin.map(|file| &file.read), &theirs.read)),
        )?;
        self.wrapping.close(
            text,
            others.map(|(origin, theirs)| (origin.map(|file| &file.wrapping), &theirs.wrapping)),
        )
    }
}
