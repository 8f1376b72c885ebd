//! DXF drawings, text and binary. `docs/dxf.md` says what counts as an object and as a change.

mod blank;
mod bookkeeping;
mod canonical;
mod codepage;
mod codes;
mod constraints;
mod domain;
mod features;
mod file_merge;
mod inner_layers;
mod layout;
mod matching;
mod merging;
mod parts;
mod pictures;
mod read;
mod reference;
mod repairs;
mod soundness;
mod sources;
mod tables;
mod tags;
mod write;

use std::sync::{Arc, OnceLock};

pub use blank::blank;

use self::file_merge::DxfMerge;
use self::layout::DxfLayout;
use self::read::DxfReading;
use self::tags::Tags;
use super::{Bytes, Description, Document, FileMerge, Holds, Others, Reading, Steps, finished};
use crate::error::Result;
use crate::model::{Map, Model, Poid};
use crate::text::Width;

pub(super) const FORMAT: Description = Description {
    extensions: &["dxf"],
    recognises,
    holds: Holds::Model,
    steps: Steps::InJournal,
    blank: Some(blank),
    may_have_constraints: true,
    may_show_files: true,
    has_second_reading: true,
    ..Description::new("dxf", |bytes, reading| read(bytes, reading).map(finished))
};

struct DxfFile {
    width: Width,
    reading: Arc<DxfReading>,
    model: Model,
    /// Whether the first reading gives another model. Finding that out may mean reading it again.
    has_more: OnceLock<bool>,
}

fn recognises(bytes: &[u8]) -> bool {
    let start = &bytes[..bytes.len().min(1 << 12)];
    Tags::is_dxf(&Width::of(start).narrow(start))
}

pub fn read(bytes: Bytes, reading: Reading) -> Result<Arc<dyn Document>> {
    let width = Width::of(&bytes);
    let text = if width == Width::Narrow {
        bytes
    } else {
        Arc::new(width.narrow(&bytes).into_owned())
    };
    let layout = Arc::new(DxfLayout::new(Tags::scan(text)?, reading.is_first()));
    let ids = layout.items.iter().map(|item| item.key.clone()).collect();
    let (reading, model) = DxfReading::new(layout, ids);
    Ok(Arc::new(DxfFile {
        width,
        reading,
        model,
        has_more: OnceLock::new(),
    }))
}

impl Document for DxfFile {
    fn model(&self) -> &Model {
        &self.model
    }

    fn needs_second_reading(&self) -> bool {
        *self
            .has_more
            .get_or_init(|| self.reading.has_more_than_first(&self.model))
    }

    fn compares_otherwise(&self) -> bool {
        !self.reading.layout.is_first
    }

    fn relabelled(&self, labels: &Map<Poid, Poid>) -> Result<Arc<dyn Document>> {
        let ids = self
            .reading
            .ids
            .iter()
            .map(|id| labels.get(id).unwrap_or(id).clone())
            .collect();
        let (reading, model) = DxfReading::new(self.reading.layout.clone(), ids);
        Ok(Arc::new(Self {
            width: self.width,
            reading,
            model,
            has_more: OnceLock::new(),
        }))
    }

    fn write(&self, target: &Model, others: Option<Others>) -> Result<Vec<u8>> {
        let others = others
            .and_then(Others::of_format::<Self>)
            .map(|others| others.map(|file| &*file.reading));
        let written = write::patched(&self.reading, &self.model, target, others)
            .map_err(write::Failure::first_error)?;
        Ok(self.width.widen(written.bytes))
    }

    fn begin_merge<'a>(&'a self, others: Others<'a>) -> Option<Box<dyn FileMerge + 'a>> {
        Some(Box::new(DxfMerge {
            ours: self,
            others: others.of_format()?,
        }))
    }
}
