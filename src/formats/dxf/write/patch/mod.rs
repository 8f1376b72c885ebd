//! Edits to the records of a file.

mod render;

use std::collections::BTreeMap;

use super::unwritable;
use crate::error::Result;
use crate::formats::dxf::codes::{GroupType, type_of};
use crate::formats::dxf::layout::DxfLayout;
use crate::formats::dxf::tags::{Flavour, Index};
use crate::model::{Map, Poid, Set, Value};

/// A group with its value as the file spells it.
pub type RawGroup = (i16, Vec<u8>);

#[derive(Clone, Default)]
pub struct TagsDraft {
    pub groups: Vec<RawGroup>,
    /// The object that starts with this record.
    pub starts: Option<Poid>,
}

/// Where new records go.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Destination {
    Before(Index),
    Table(String),
    Section(&'static str),
    /// In a block that is new, by its handle.
    NewBlock(u64),
}

pub struct DxfPatch<'a> {
    layout: &'a DxfLayout,
    /// The records that take the place of each edited record. An empty list deletes it.
    replaced: BTreeMap<Index, Vec<TagsDraft>>,
    added: BTreeMap<Destination, Vec<TagsDraft>>,
    /// For each handle, the groups to add at the end of its record, and the handles to add to its
    /// reactors.
    appended: Map<u64, Vec<RawGroup>>,
    reactors: Map<u64, Vec<u64>>,
    reserved: Set<u64>,
    first_free: u64,
    next_handle: u64,
    new_tables: Map<String, u64>,
    /// The records with which a new section starts, where that is more than its name.
    beginnings: Map<&'static str, Vec<TagsDraft>>,
}

impl<'a> DxfPatch<'a> {
    pub fn new(layout: &'a DxfLayout) -> Self {
        let seed = layout
            .variable("$HANDSEED")
            .and_then(|groups| layout.tags.handle(*groups.first()?));
        let first_free = layout
            .by_handle
            .keys()
            .max()
            .map_or(1, |highest| highest.saturating_add(1));
        let next_handle = first_free.max(seed.filter(|&seed| seed < 1 << 62).unwrap_or(0));
        Self {
            layout,
            replaced: BTreeMap::new(),
            added: BTreeMap::new(),
            appended: Map::default(),
            reactors: Map::default(),
            reserved: Set::default(),
            first_free,
            next_handle,
            new_tables: Map::default(),
            beginnings: Map::default(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.replaced.is_empty()
            && self.added.is_empty()
            && self.appended.is_empty()
            && self.reactors.is_empty()
    }

    pub fn begin(&mut self, section: &'static str, records: Vec<TagsDraft>) {
        self.beginnings.insert(section, records);
    }

    pub fn has_begun(&self, section: &str) -> bool {
        self.beginnings.contains_key(section)
    }

    /// Reserves a handle for a new record. False if it is not above all handles of the file, is too
    /// large, or is reserved already.
    pub fn reserve(&mut self, handle: u64) -> bool {
        let is_free = (self.first_free..1 << 62).contains(&handle) && self.reserved.insert(handle);
        if is_free {
            self.next_handle = self.next_handle.max(handle + 1);
        }
        is_free
    }

    pub fn fresh_handle(&mut self) -> u64 {
        self.next_handle = self.next_handle.saturating_add(1);
        self.next_handle - 1
    }

    pub fn table_handle(&mut self, table: &str) -> Option<u64> {
        match self.layout.tables.get(table) {
            Some(range) => self.layout.handle(range.start),
            None if self.new_tables.contains_key(table) => self.new_tables.get(table).copied(),
            None => {
                let handle = self.fresh_handle();
                self.new_tables.insert(table.to_owned(), handle);
                Some(handle)
            }
        }
    }

    pub fn text(&self, code: i16, text: &str) -> RawGroup {
        let mut bytes = Vec::new();
        for c in text.chars() {
            self.layout.tags.codepage.encode(c, &mut bytes);
        }
        (code, bytes)
    }

    pub fn pointer(&self, code: i16, handle: u64) -> RawGroup {
        (code, format!("{handle:X}").into_bytes())
    }

    pub fn scalar(&self, code: i16, value: &Value) -> Result<RawGroup> {
        let is_text = matches!(self.layout.tags.flavour, Flavour::Text(_));
        let whole = if let Value::Integer(whole) = value {
            Some(*whole)
        } else {
            value.as_number().map(|number| number as i64)
        };
        let bytes = match (type_of(code), value.as_text()) {
            (GroupType::Bytes, Some(digits)) if !is_text => (0..digits.len())
                .step_by(2)
                .map(|at| u8::from_str_radix(digits.get(at..at + 2)?, 16).ok())
                .collect(),
            (kind, Some(text)) if is_text || kind == GroupType::Text => {
                return Ok(self.text(code, text));
            }
            (GroupType::Real, _) => value.as_number().map(|number| {
                if is_text {
                    format!("{number:?}").into_bytes()
                } else {
                    number.to_le_bytes().into()
                }
            }),
            (GroupType::Integer(size), _) => whole.map(|whole| {
                if is_text {
                    whole.to_string().into_bytes()
                } else {
                    whole.to_le_bytes()[..size].into()
                }
            }),
            _ => None,
        };
        bytes
            .map(|bytes| (code, bytes))
            .ok_or_else(|| unwritable(format!("group {code} cannot hold that kind of value")))
    }

    pub fn copy_of(&self, index: Index) -> TagsDraft {
        let tags = &self.layout.tags;
        let groups = tags
            .record(index)
            .iter()
            .map(|&tag| (tag.code, tags.raw(tag).to_vec()));
        TagsDraft {
            groups: [self.text(0, &tags.class(index))]
                .into_iter()
                .chain(groups)
                .collect(),
            starts: None,
        }
    }

    pub fn replace(&mut self, index: Index, drafts: Vec<TagsDraft>) {
        self.replaced.insert(index, drafts);
    }

    /// Edits a record of the file, unless it was deleted.
    pub fn edit(&mut self, index: Index, edit: impl FnOnce(&mut Vec<RawGroup>)) {
        let copy = (!self.replaced.contains_key(&index)).then(|| self.copy_of(index));
        let drafts = self
            .replaced
            .entry(index)
            .or_insert_with(|| Vec::from_iter(copy));
        if let Some(draft) = drafts.first_mut() {
            edit(&mut draft.groups);
        }
    }

    /// Replaces the value of a variable that the header has.
    pub fn set_variable(&mut self, header: Index, name: &str, value: RawGroup) {
        self.edit(header, |groups| {
            let is_it =
                |group: &RawGroup| group.1.trim_ascii().eq_ignore_ascii_case(name.as_bytes());
            if let Some(group) = groups.iter_mut().skip_while(|group| !is_it(group)).nth(1) {
                *group = value;
            }
        });
    }

    pub fn add(&mut self, place: Destination, drafts: impl IntoIterator<Item = TagsDraft>) {
        self.added.entry(place).or_default().extend(drafts);
    }

    pub fn append(&mut self, handle: u64, groups: impl IntoIterator<Item = RawGroup>) {
        self.appended.entry(handle).or_default().extend(groups);
    }

    pub fn add_reactor(&mut self, target: u64, reactor: u64) {
        self.reactors.entry(target).or_default().push(reactor);
    }
}
