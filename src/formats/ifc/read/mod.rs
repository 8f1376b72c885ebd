//! From records to objects, in four steps: the layout says what part each record plays,
//! naming gives objects their ids, each record gets a digest, and objects get their features.

mod digesting;
mod features;
mod layout;
mod naming;
pub mod properties;
mod reading;
mod walk;

use std::sync::Arc;

pub use layout::Layout;
pub use naming::{Named, global_id};
pub use reading::Reading;
pub use walk::BINARY;

use super::domain::domain;
use super::step::StepFile;
use crate::error::Result;
use crate::model::{Map, Model, Object, Poid};

/// A file, read under one choice of ids.
pub struct Read {
    pub reading: Arc<Reading>,
    pub objects: Map<Poid, Named>,
    pub model: Model,
}

/// A file whose objects are known, and whose records have no digests yet.
pub struct Outline(Arc<Layout>, Vec<Named>);

impl Outline {
    pub fn new(step: StepFile) -> Result<Self> {
        let layout = Arc::new(Layout::new(step, &[])?);
        naming::names(&layout).map(|names| Self(layout, names))
    }

    /// The result is the same with any `like`. A similar file makes it quicker.
    pub fn read(self, like: Option<&Read>) -> Result<Read> {
        Read::named(self.0, self.1, like)
    }
}

impl Read {
    /// Reads a file that was just written, where the writer knows which records are which object.
    pub fn with_ids(step: StepFile, ids: &[(u64, Poid)], like: &Self) -> Result<Self> {
        let known: Vec<_> = ids
            .iter()
            .filter_map(|(id, poid)| Some((step.index_of(*id)?, poid)))
            .collect();
        let layout = Arc::new(Layout::new(
            step,
            &known.iter().map(|each| each.0).collect::<Vec<_>>(),
        )?);
        let names = naming::given(&layout, &known);
        Self::named(layout, names, Some(like))
    }

    pub fn relabelled(&self, labels: &Map<Poid, Poid>) -> Result<Self> {
        let label = |named: &Named| labels.get(&named.id).unwrap_or(&named.id).clone();
        let names = self.objects.values().map(|named| Named {
            id: label(named),
            ..named.clone()
        });
        Self::named(self.reading.layout.clone(), names.collect(), Some(self))
    }

    fn named(layout: Arc<Layout>, names: Vec<Named>, like: Option<&Self>) -> Result<Self> {
        let reading = Arc::new(Reading::new(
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
