//! IFC models in STEP files. `docs/ifc.md` says what counts as an object and as a change.

mod clues;
mod common_units;
mod convert;
mod derived;
mod domain;
mod dropped;
mod file_merge;
mod grain;
mod graph;
mod links;
mod map_conversion;
mod measures;
mod merging;
mod mesh;
mod names;
mod parts;
mod placement;
mod read;
mod redrawing;
mod renamed_sets;
mod representations;
mod schema;
mod solids;
mod step;
mod tables;
mod units;
mod validity;
mod words;
mod wrapping;
mod write;

use std::any::Any;
use std::sync::Arc;

use self::graph::Graph;
use self::read::Read;
use self::step::StepFile;
use self::wrapping::Wrapping;
pub(super) use placement::Placements;
pub use tables::{HOST, NESTED_IN, OPENING, PART_OF};

use super::{
    Begun, Bytes, Checked, CodePage, Description, Document, FileMerge, Holds, InCommonUnits,
    Others, Reading, Records, Steps, Unheld,
};
use crate::error::Result;
use crate::language::Statement;
use crate::model::{Concern, Delta, Map, Model, Pair, Poid, Triple};

pub(super) const FORMAT: Description = Description {
    extensions: &["ifc", "ifczip"],
    recognises,
    has_second_reading: true,
    detect_page: Some(detect_page),
    holds: Holds::Model,
    steps: Steps::InJournal,
    has_solids: true,
    is_kind_of,
    class_noun: words::class_noun,
    feature_label: words::feature_label,
    ..Description::new("ifc", begin)
};

struct IfcFile {
    wrapping: Wrapping,
    read: Read,
}

fn recognises(bytes: &[u8]) -> bool {
    Wrapping::peek(bytes).is_some_and(|start| StepFile::is_ifc(&start))
}

/// Whether a class is a kind of `ancestor` in any release of IFC.
fn is_kind_of(class: &str, ancestor: &str) -> bool {
    let schemas = ["IFC4", "IFC2X3", "IFC4X3"]
        .into_iter()
        .filter_map(schema::Schema::named);
    let mut known =
        schemas.filter_map(|schema| schema.known_class(class).zip(schema.known_class(ancestor)));
    known.any(|(class, ancestor)| class.is_a(&ancestor.name))
}

fn detect_page(bytes: &Bytes) -> Option<CodePage> {
    let (_, text) = Wrapping::open(bytes.clone()).ok()?;
    step::detect_page(&text)
}

fn begin(bytes: Bytes, reading: Reading) -> Result<Begun> {
    let (wrapping, text) = Wrapping::open(bytes)?;
    let outline = read::Outline::new(StepFile::scan(text, reading)?)?;
    Ok(Box::new(|like| {
        let read = outline.read(like.and_then(ifc_file).map(|file| &file.read))?;
        Ok(Arc::new(IfcFile { wrapping, read }))
    }))
}

fn ifc_file(document: &dyn Document) -> Option<&IfcFile> {
    (document as &dyn Any).downcast_ref()
}

impl IfcFile {
    fn after_steps(&self, target: &Model, steps: &[Statement]) -> Result<Read> {
        let target = links::with_linked_records(&self.read, target, steps);
        write::patched_by(&self.read, &target, &links::Wishes::of(steps))
    }
}

impl Document for IfcFile {
    fn model(&self) -> &Model {
        &self.read.model
    }

    fn needs_second_reading(&self) -> bool {
        self.read.reading.layout.needs_second_reading()
    }

    fn apparent_page(&self) -> Option<CodePage> {
        step::detect_page(&self.read.reading.layout.step.bytes)
    }

    fn unheld_changes(&self, newer: &dyn Document) -> Unheld {
        ifc_file(newer)
            .map(|newer| read::unheld_changes(Pair::new(&self.read, &newer.read)))
            .unwrap_or_default()
    }

    fn records(&self) -> Option<Records> {
        let step = &self.read.reading.layout.step;
        let spans = step
            .indexes()
            .zip(&step.entries)
            .map(|(index, entry)| (step.id(index), entry.start as usize, entry.end as usize));
        let ids = self
            .read
            .objects
            .values()
            .map(|named| (named.key.clone(), step.id(named.records[0])));
        Some(Records {
            text: step.bytes.clone(),
            spans: spans.collect(),
            ids: ids.collect(),
        })
    }

    fn map_conversion(&self) -> Option<nalgebra::Similarity3<f64>> {
        map_conversion::read(&self.read)
    }

    fn relabelled(&self, labels: &Map<Poid, Poid>) -> Result<Arc<dyn Document>> {
        Ok(Arc::new(Self {
            wrapping: self.wrapping.clone(),
            read: self.read.relabelled(labels)?,
        }))
    }

    fn in_common_units(
        &self,
        origin: &dyn Document,
        theirs: &dyn Document,
    ) -> Result<Option<InCommonUnits<Arc<dyn Document>>>> {
        let Some(files) = Triple::new(ifc_file(origin), Some(self), ifc_file(theirs)).all() else {
            return Ok(None);
        };
        let converted = common_units::convert(files.map(|file| &file.read))?;
        Ok(converted.map(|converted| InCommonUnits {
            files: Triple::from_fn(|input| -> Arc<dyn Document> {
                Arc::new(Self {
                    wrapping: files[input].wrapping.clone(),
                    read: converted.files[input].clone(),
                })
            }),
            relabellings: converted.relabellings,
        }))
    }

    fn write(&self, target: &Model, _: Option<Others>) -> Result<Vec<u8>> {
        self.wrapping
            .close(write::patched(&self.read, target)?.into_text(), None)
    }

    fn write_steps(&self, target: &Model, steps: &[Statement]) -> Result<Vec<u8>> {
        let written = self.after_steps(target, steps)?;
        self.wrapping.close(written.into_text(), None)
    }

    fn with_links(
        &self,
        old: &dyn Document,
        delta: &Delta,
        operations: &[Statement],
    ) -> Option<Vec<Statement>> {
        let files = Pair::new(&ifc_file(old)?.read, &self.read);
        Some(links::with_links(files, delta, operations))
    }

    fn write_checked_steps(&self, target: &Model, steps: &[Statement]) -> Result<Checked> {
        let written = self.after_steps(target, steps)?;
        let mut concerns = validity::of_operations(&self.read, &written);
        concerns.extend(dropped::signature(&[&self.read], &written));
        Ok(Checked {
            concerns,
            bytes: self.wrapping.close(written.into_text(), None)?,
            blamed: Vec::new(),
        })
    }

    fn write_parts_of(&self, target: &Model, donors: &[&dyn Document]) -> Result<Checked> {
        let donors = donors
            .iter()
            .filter_map(|&donor| Some(&ifc_file(donor)?.read));
        parts::write(self, &donors.collect::<Vec<_>>(), target)
    }

    fn with_other_holders(
        &self,
        part: &Model,
        successor: &dyn Document,
    ) -> (Model, Option<Concern>) {
        let Some(successor) = ifc_file(successor) else {
            return (part.clone(), None);
        };
        let graph = Graph::new(Triple::new(&self.read, &self.read, &successor.read));
        graph::with_other_holders_or_concern(&graph, part)
    }

    fn write_part_of_change(&self, target: &Model, successor: &dyn Document) -> Result<Vec<u8>> {
        let Some(successor) = ifc_file(successor).map(|file| &file.read) else {
            return self.write(target, None);
        };
        let graph = Graph::new(Triple::new(&self.read, &self.read, successor));
        let target = graph::with_other_holders(&graph, target)?;
        let written = write::with_parts_of(&self.read, &[successor], &target)?;
        validity::check_parts(&graph, &written)?;
        self.wrapping.close(written.into_text(), None)
    }

    fn begin_merge<'a>(&'a self, others: Others<'a>) -> Option<Box<dyn FileMerge + 'a>> {
        Some(Box::new(file_merge::IfcMerge::new(self, others)?))
    }
}

#[test]
fn a_similar_file_changes_no_digest() {
    use proptest::prelude::*;

    const HOUSE: &str = include_str!("../../../fixtures/house.ifc");
    let read = |text: &str, like: Option<&dyn Document>| {
        begin(Arc::new(text.into()), Reading::NEWEST).and_then(|rest| rest(like))
    };
    let digests = |file: Arc<dyn Document>| {
        file.model()
            .objects()
            .map(|object| object.digest())
            .collect::<Vec<_>>()
    };
    let house = read(HOUSE, None).unwrap();
    let places: Vec<usize> = HOUSE
        .match_indices(char::is_numeric)
        .map(|(at, _)| at)
        .collect();
    // A wrong digit makes another value, another reference, a dangling one or a cycle.
    let typos = prop::array::uniform3((prop::sample::select(places), 0..10_u8));
    crate::property::holds(60, (typos, any::<bool>()), |(typos, is_renumbered)| {
        let mut text = HOUSE.to_owned();
        for (at, digit) in typos {
            text.replace_range(at..=at, &digit.to_string());
        }
        if is_renumbered {
            text = text.replace('#', "#1");
        }
        assert_eq!(
            read(&text, Some(&*house)).map(digests).ok(),
            read(&text, None).map(digests).ok()
        );
    });
}
