//! File formats. Each reads bytes into a model, and writes a changed model by patching those bytes.

mod dxf;
mod ifc;
pub mod ledger;
mod lines;
mod plain;
mod poml;
mod reading;
mod respelling;
mod rules;
mod table;

use std::any::Any;
use std::sync::Arc;

pub use ifc::{HOST, NESTED_IN, OPENING, PART_OF};
pub use plain::{CONTENT, content_of, is_whole_file, nothing};
pub use poml::{is_change, read as read_operations};
pub use reading::{CodePage, Reading};
pub use respelling::spellings;
use table::{Description, Holds, Steps};
pub use table::{Format, class_noun, feature_label, is_kind_of, is_misspelt_class};

use crate::error::Result;
use crate::language::Statement;
use crate::model::{
    Concern, Decisions, Delta, Fault, Lineage, Map, Model, ObjectDelta, Poid, Relabelling, Ruling,
    Sides, Slot, Triple, Unknown,
};

pub type Bytes = Arc<Vec<u8>>;

/// The second half of reading a file. It takes a similar document to save work, best another
/// version of the same file. The result is the same with any document or none.
pub type Begun = Box<dyn FnOnce(Option<&dyn Document>) -> Result<Arc<dyn Document>> + Send>;

pub fn finished(document: Arc<dyn Document>) -> Begun {
    Box::new(|_| Ok(document))
}

/// The other files of a merge. A writer needs them for records that belong to no object, since the
/// merged model does not hold those.
#[derive(Clone, Copy)]
pub struct Others<'a> {
    pub origin: Option<&'a dyn Document>,
    pub theirs: &'a dyn Document,
    /// What the result will be called.
    pub path: &'a str,
    pub decisions: &'a Decisions,
}

/// The file that a merge gives.
#[derive(Default)]
pub struct Written {
    pub bytes: Vec<u8>,
    pub faults: Vec<Fault>,
    /// What deserves a look in records that are no objects.
    pub concerns: Vec<Concern>,
}

/// A file that was written outside a merge, with what deserves a look in it.
#[derive(Default)]
pub struct Checked {
    pub bytes: Vec<u8>,
    pub concerns: Vec<Concern>,
    /// The donors' edits that have a part in its faults. It may lack some of them.
    pub blamed: Vec<Slot>,
}

impl From<Vec<u8>> for Checked {
    fn from(bytes: Vec<u8>) -> Self {
        Self {
            bytes,
            ..Self::default()
        }
    }
}

/// The files of a merge that is under way. It may be written several times.
pub trait FileMerge {
    fn lineage(&self) -> &dyn Lineage {
        &Unknown
    }

    /// Our file with `target` as its model, and what is wrong with it although that model is sound.
    fn write(&self, target: &Model, rulings: &[Ruling]) -> Result<Written>;
}

struct MergeOfValues<'a> {
    ours: &'a dyn Document,
    others: Others<'a>,
}

impl FileMerge for MergeOfValues<'_> {
    fn write(&self, target: &Model, _: &[Ruling]) -> Result<Written> {
        Ok(Written {
            bytes: self.ours.write(target, Some(self.others))?,
            ..Written::default()
        })
    }
}

pub fn begin_merge<'a>(ours: &'a dyn Document, others: Others<'a>) -> Box<dyn FileMerge + 'a> {
    ours.begin_merge(others)
        .unwrap_or_else(|| Box::new(MergeOfValues { ours, others }))
}

/// The three files of a merge, with one unit for each kind of amount.
pub struct InCommonUnits<T> {
    pub files: Triple<T>,
    /// The units that each side changed without converting its numbers. The numbers of that kind
    /// have stayed in the other files too.
    pub relabellings: Sides<Vec<Relabelling>>,
}

/// The origin and their side of a merge, as one format holds them.
struct OtherFiles<'a, T> {
    origin: Option<&'a T>,
    theirs: &'a T,
}

impl<'a, T> OtherFiles<'a, T> {
    fn map<U>(&self, part: impl Fn(&'a T) -> &'a U) -> OtherFiles<'a, U> {
        OtherFiles {
            origin: self.origin.map(&part),
            theirs: part(self.theirs),
        }
    }
}

impl<'a> Others<'a> {
    /// `None` if their file has another format. An origin of another format counts as missing.
    fn of_format<T: Document>(self) -> Option<OtherFiles<'a, T>> {
        let downcast = |document: &'a dyn Document| (document as &dyn Any).downcast_ref::<T>();
        Some(OtherFiles {
            origin: self.origin.and_then(downcast),
            theirs: downcast(self.theirs)?,
        })
    }
}

/// The text of a STEP file and where its records lie, for the library that computes meshes.
pub struct Records {
    pub text: Bytes,
    /// Each record's id, start and end.
    pub spans: Vec<(u64, usize, usize)>,
    /// The record of each object, by its key.
    pub ids: Map<Poid, u64>,
}

/// How two files differ in what no object holds. Operations do not carry this.
#[derive(Default)]
pub struct Unheld {
    /// The definitions that nothing uses, as if they were objects.
    pub definitions: Vec<ObjectDelta>,
    pub notes: Vec<String>,
}

impl Unheld {
    pub fn is_empty(&self) -> bool {
        self.definitions.is_empty() && self.notes.is_empty()
    }
}

/// A file that has been read.
pub trait Document: Any + Send + Sync {
    fn model(&self) -> &Model;

    /// False only if the first reading gives the same model. Such a file is stored in format 1.
    fn needs_second_reading(&self) -> bool {
        false
    }

    /// Whether its reading finds other changes than the first, even between the same models.
    fn compares_otherwise(&self) -> bool {
        false
    }

    /// The code page that its text seems to have, whichever it was read in.
    fn apparent_page(&self) -> Option<CodePage> {
        None
    }

    /// What else changed from this file to `newer`, whose objects have the ids of this one.
    fn unheld_changes(&self, _newer: &dyn Document) -> Unheld {
        Unheld::default()
    }

    /// The same file, with the ids of its objects replaced as `labels` says.
    fn relabelled(&self, labels: &Map<Poid, Poid>) -> Result<Arc<dyn Document>>;

    /// This file and the other two of a merge, in the units to which a side changed. Ours count if
    /// both changed one. `None` if that cannot be done.
    fn in_common_units(
        &self,
        _origin: &dyn Document,
        _theirs: &dyn Document,
    ) -> Result<Option<InCommonUnits<Arc<dyn Document>>>> {
        Ok(None)
    }

    /// The file with `target` as its model. What `target` leaves alone keeps its bytes.
    /// The result is read back and compared with `target`, so a wrong file is never returned.
    fn write(&self, target: &Model, others: Option<Others>) -> Result<Vec<u8>>;

    /// Like `write`, where `target` has objects or features of other versions of the file. `donors`
    /// are those versions, with the ids of this one.
    fn write_parts_of(&self, target: &Model, _donors: &[&dyn Document]) -> Result<Checked> {
        self.write(target, None).map(Checked::from)
    }

    /// `part` has some of the edits that lead to `successor`. This gives an edit of a shared record to
    /// its other holders too, and tells of a link that it cannot keep.
    fn with_other_holders(
        &self,
        part: &Model,
        _successor: &dyn Document,
    ) -> (Model, Option<Concern>) {
        (part.clone(), None)
    }

    /// Like `write_parts_of` for a part of the change that leads to `successor`. It fails if that
    /// part makes the file invalid without the rest.
    fn write_part_of_change(&self, target: &Model, successor: &dyn Document) -> Result<Vec<u8>> {
        Ok(self.write_parts_of(target, &[successor])?.bytes)
    }

    /// For a format whose files know more about a merge than their models do.
    fn begin_merge<'a>(&'a self, _others: Others<'a>) -> Option<Box<dyn FileMerge + 'a>> {
        None
    }

    /// Like `write`, where the operations that lead to `target` are known.
    fn write_steps(&self, target: &Model, _steps: &[Statement]) -> Result<Vec<u8>> {
        self.write(target, None)
    }

    /// Like `write_steps`, with the faults that the result has and this file has not.
    fn write_checked_steps(&self, target: &Model, steps: &[Statement]) -> Result<Checked> {
        self.write_steps(target, steps).map(Checked::from)
    }

    /// The operations that lead here from `old`, with what `write_steps` needs to keep shared records
    /// shared. `None` if it needs nothing.
    fn with_links(
        &self,
        _old: &dyn Document,
        _delta: &Delta,
        _operations: &[Statement],
    ) -> Option<Vec<Statement>> {
        None
    }

    /// For a STEP file, where its records lie.
    fn records(&self) -> Option<Records> {
        None
    }

    /// From its own coordinates to those of a map, both in metres.
    fn map_conversion(&self) -> Option<nalgebra::Similarity3<f64>> {
        None
    }

    /// The operations that the file consists of, if it does.
    fn steps(&self) -> Option<&[Statement]> {
        None
    }
}

/// Relabels a document only if there is anything to relabel.
pub fn relabel(
    document: &Arc<dyn Document>,
    labels: &Map<Poid, Poid>,
) -> Result<Arc<dyn Document>> {
    if labels.is_empty() {
        Ok(document.clone())
    } else {
        document.relabelled(labels)
    }
}
