//! Turns records into objects, in four steps:
//!
//! 1. `layout` finds out what part each record plays, and defines the terms for those parts.
//! 2. `naming` gives the objects their ids.
//! 3. `digesting` gives each record a digest of its content.
//! 4. `features` and `properties` give the objects their features.
//!
//! A record that is neither an object nor an anchor is part of the value of each record that refers
//! to it. So a shared record and equal copies of it read the same.

mod digesting;
mod features;
mod holder;
mod layout;
mod naming;
mod neighbours;
mod people;
pub mod properties;
mod reading;
mod relations;
mod second;
mod unheld;
mod walk;

use std::sync::Arc;

pub use holder::{Address, Held, Holder, holders};
pub use layout::IfcLayout;
pub use naming::{Named, global_id};
pub use reading::IfcReading;
pub use unheld::unheld_changes;
pub use walk::{BINARY, URI};

use super::domain::domain;
use super::step::{Index, StepFile};
use crate::error::Result;
use crate::model::{Map, Model, Object, Poid};

/// A file with its model. Digests depend on the ids of objects, so other ids need another `Read`.
#[derive(Clone)]
pub struct Read {
    pub reading: Arc<IfcReading>,
    pub objects: Map<Poid, Named>,
    pub model: Model,
}

/// A file whose objects are known, and whose records have no digests yet.
pub struct Outline {
    layout: Arc<IfcLayout>,
    names: Vec<Named>,
}

impl Outline {
    pub fn new(step: StepFile) -> Result<Self> {
        let layout = Arc::new(IfcLayout::new(step, &[])?);
        naming::names(&layout).map(|names| Self { layout, names })
    }

    /// `like` is a similar file whose digests can be reused. It saves time and never changes the
    /// result.
    pub fn read(self, like: Option<&Read>) -> Result<Read> {
        Read::named(self.layout, self.names, like)
    }
}

impl Read {
    /// Reads a file that was just written, where the writer knows which records are which object
    /// of `target`.
    pub fn with_ids(
        step: StepFile,
        ids: &[(u64, Poid)],
        target: &Model,
        like: &Self,
    ) -> Result<Self> {
        let known: Vec<_> = ids
            .iter()
            .filter_map(|(id, poid)| Some((step.index_of(*id)?, poid)))
            .collect();
        let indexes: Vec<Index> = known.iter().map(|&(index, _)| index).collect();
        let layout = Arc::new(IfcLayout::new(step, &indexes)?);
        let mut names = naming::given(&layout, &known);
        for named in &mut names {
            if let Some(object) = target.get(&named.id) {
                named.key = object.key.clone();
            }
        }
        Self::named(layout, names, Some(like))
    }

    pub fn step(&self) -> &StepFile {
        &self.reading.layout.step
    }

    pub fn into_text(self) -> Vec<u8> {
        let text = self.reading.layout.step.bytes.clone();
        // The text is large, and need not be copied once nothing else holds it.
        drop(self);
        Arc::unwrap_or_clone(text)
    }

    pub fn relabelled(&self, labels: &Map<Poid, Poid>) -> Result<Self> {
        let label = |named: &Named| labels.get(&named.id).unwrap_or(&named.id).clone();
        let names = self.objects.values().map(|named| Named {
            id: label(named),
            ..named.clone()
        });
        Self::named(self.reading.layout.clone(), names.collect(), Some(self))
    }

    fn named(layout: Arc<IfcLayout>, names: Vec<Named>, like: Option<&Self>) -> Result<Self> {
        let reading = Arc::new(IfcReading::new(
            layout.clone(),
            &names,
            &layout.order,
            like.map(|like| &*like.reading),
        )?);
        let objects: Vec<Object> = features::objects(&reading, &names);
        let domain = domain(layout.step.schema, &objects);
        let model = Model::new(Arc::new(domain), objects);
        Ok(Self {
            reading,
            objects: names
                .into_iter()
                .map(|named| (named.id.clone(), named))
                .collect(),
            model,
        })
    }
}
