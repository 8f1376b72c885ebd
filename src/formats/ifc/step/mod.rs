//! The STEP file syntax (ISO 10303-21): an index over the bytes, which stay as they are.

mod detection;
mod draft;
mod legacy;
mod scan;
mod sections;
pub mod string;
mod token;

use std::borrow::Cow;
use std::sync::Arc;

pub use detection::detect_page;
pub use draft::{Param, RecordDraft};
pub use sections::Outside;
pub use token::{StepToken, StepTokens};

use super::schema::{Class, Schema};
use crate::error::Error;
use crate::formats::{Bytes, Reading};
use crate::model::Map;
use crate::text;

/// A record's position in its file, from 0. STEP ids change with each export, so they are not used
/// for this.
pub type Index = u32;

/// The target of a reference that leads nowhere.
pub const NOWHERE: Index = Index::MAX;

/// Where a record lies in the file.
#[derive(Clone, Copy)]
pub struct RecordSpan {
    /// The offsets of `#`, of the opening bracket, and of what follows `;`.
    pub start: u32,
    pub arguments: u32,
    pub end: u32,
    first_reference: u32,
    /// The position of its class in `StepFile::classes`.
    pub class: u32,
}

pub struct StepFile {
    pub bytes: Bytes,
    pub schema: &'static Schema,
    pub entries: Vec<RecordSpan>,
    /// The classes that occur.
    pub classes: Vec<Arc<Class>>,
    /// The targets of all references, record after record.
    references: Vec<Index>,
    ids: Ids,
    /// Above every id that the file defines or mentions.
    pub next_id: u64,
    /// Where the last data section's `ENDSEC` starts.
    pub data_end: usize,
    pub sections: sections::Sections,
    pub reading: Reading,
    /// `None` if text that is not Unicode is Western.
    pub legacy: Option<legacy::LegacyText>,
}

/// From STEP id to index: a table for the usual small ids, and a map for the rest.
#[derive(Default)]
struct Ids {
    dense: Vec<Index>,
    sparse: Map<u64, Index>,
}

impl Ids {
    #[inline]
    fn get(&self, id: u64) -> Index {
        let dense = usize::try_from(id).ok().and_then(|id| self.dense.get(id));
        dense
            .or_else(|| self.sparse.get(&id))
            .copied()
            .unwrap_or(NOWHERE)
    }

    fn slot(&mut self, id: u64) -> &mut Index {
        match usize::try_from(id)
            .ok()
            .and_then(|id| self.dense.get_mut(id))
        {
            Some(slot) => slot,
            None => self.sparse.entry(id).or_insert(NOWHERE),
        }
    }
}

impl StepFile {
    pub fn indexes(&self) -> std::ops::Range<Index> {
        0..self.entries.len() as Index
    }

    #[inline]
    pub fn index_of(&self, id: u64) -> Option<Index> {
        Some(self.ids.get(id)).filter(|&index| index != NOWHERE)
    }

    pub fn id(&self, index: Index) -> u64 {
        token::digits(&self.bytes, self.entries[index as usize].start as usize + 1).0
    }

    #[inline]
    pub fn class(&self, index: Index) -> &Arc<Class> {
        &self.classes[self.entries[index as usize].class as usize]
    }

    /// The records that a record refers to, with `NOWHERE` for those that are missing.
    #[inline]
    pub fn references(&self, index: Index) -> &[Index] {
        let start = self.entries[index as usize].first_reference as usize;
        let next = self.entries.get(index as usize + 1);
        &self.references[start..next.map_or(self.references.len(), |entry| {
            entry.first_reference as usize
        })]
    }

    #[inline]
    pub fn arguments(&self, index: Index) -> &[u8] {
        let entry = self.entries[index as usize];
        &self.bytes[entry.arguments as usize..entry.end as usize]
    }

    /// `None` for a record that has none.
    pub fn global_id(&self, index: Index) -> Option<&[u8]> {
        if !self.class(index).is_rooted {
            return None;
        }
        let mut quoted = self.arguments(index).split(|&byte| byte == b'\'');
        let is_first = !quoted.next()?.contains(&b',');
        quoted.next().filter(|id| is_first && !id.is_empty())
    }

    /// Whether a reference leads nowhere, or the sections mention a STEP id that no record has.
    pub fn has_dangling_references(&self) -> bool {
        self.references.contains(&NOWHERE)
            || self.sections.ids().any(|id| self.index_of(id).is_none())
    }

    /// Whether the same text means the same in both files.
    pub fn reads_like(&self, other: &Self) -> bool {
        let has_no_uris = self.sections.uris.is_empty() && other.sections.uris.is_empty();
        has_no_uris
            && self.reading.is_first() == other.reading.is_first()
            && self.legacy == other.legacy
    }

    /// The text of a string of this file, given without its quotes.
    #[inline]
    pub fn decode<'a>(&self, raw: &'a [u8]) -> Cow<'a, str> {
        match &self.legacy {
            Some(legacy) => legacy.decode(raw),
            None => string::decode(raw),
        }
    }

    /// Like `Param::text`, in the code page of this file.
    pub fn text<'a>(&self, param: &'a Param) -> Option<Cow<'a, str>> {
        match param {
            Param::Plain(written) if written.starts_with(b"'") => {
                Some(self.decode(written.get(1..written.len() - 1)?))
            }
            _ => param.text(),
        }
    }

    /// The record's text from its opening bracket on.
    pub fn tokens(&self, index: Index) -> StepTokens<'_> {
        let entry = self.entries[index as usize];
        StepTokens::new(&self.bytes[..entry.end as usize], entry.arguments as usize)
    }

    pub fn error(&self, index: Index, fault: SyntaxFault) -> Error {
        SyntaxFault {
            cause: format!("{} in record #{}", fault.cause, self.id(index)),
            ..fault
        }
        .in_file(&self.bytes)
    }
}

/// A syntax error at a byte offset.
#[derive(Debug)]
pub struct SyntaxFault {
    pub at: usize,
    pub cause: String,
}

impl SyntaxFault {
    #[cold]
    pub fn new(at: usize, cause: impl Into<String>) -> Self {
        Self {
            at,
            cause: cause.into(),
        }
    }

    fn in_file(self, bytes: &[u8]) -> Error {
        let cause = format!("line {}: {}", text::line_at(bytes, self.at), self.cause);
        Error::unreadable(cause, "Export the model again, or correct that line.")
    }
}
