//! Which records make up each object, and where each kind of record lives.

mod building;

use std::ops::Range;

use super::codes::APPLICATION;
use super::tables::DICTIONARIES;
use super::tags::{Index, Tag, Tags};
use crate::model::{Map, Poid};

pub enum ItemKind {
    Header,
    /// An entry of a table.
    Entry,
    /// A layer that entities are on, though the table lacks it.
    Implied(String),
    Block {
        record: Option<Index>,
    },
    Entity {
        block: Option<usize>,
    },
    /// An entry of a dictionary.
    Named {
        dictionary: String,
        name: String,
    },
}

/// One object.
pub struct DxfItem {
    pub key: Poid,
    pub key_is_firm: bool,
    pub kind: ItemKind,
    /// An entity with those that follow it, or a block up to its end.
    pub records: Range<Index>,
}

#[derive(Clone)]
pub struct Block {
    pub records: Range<Index>,
    pub record: Option<Index>,
}

pub struct DxfLayout {
    pub tags: Tags,
    /// Whether it has only the objects of the first reading.
    pub is_first: bool,
    /// As in `AC1024`, or empty.
    pub version: String,
    /// From R13 on, records have subclass markers and owners.
    pub is_modern: bool,
    pub items: Vec<DxfItem>,
    /// From the opening record to the closing one, by name.
    pub sections: Map<String, Range<Index>>,
    pub tables: Map<String, Range<Index>>,
    /// By upper-case name.
    pub blocks: Map<String, Block>,
    pub by_handle: Map<u64, Index>,
    /// From the first record of an object, or the table entry of a block, to its position in
    /// `items`.
    pub item_at: Map<Index, usize>,
    /// The position in `items` of each object with a name, by `named_id`.
    pub named: Map<Poid, usize>,
    /// The path of each record in the first two levels below the root dictionary, such as
    /// `ACAD_MATERIAL/Global`.
    pub paths: Map<Index, String>,
    /// From an entity to the hatch that fills it, and to the record with its solid.
    pub fills: Map<Index, Index>,
    pub solids: Map<Index, Index>,
}

pub fn is_model_space(name: &str) -> bool {
    name.get(1..)
        .is_some_and(|rest| rest.eq_ignore_ascii_case("model_space"))
        && name.starts_with(['*', '$'])
}

pub fn is_paper_space(name: &str) -> bool {
    name.get(1..12)
        .is_some_and(|rest| rest.eq_ignore_ascii_case("paper_space"))
        && name.starts_with(['*', '$'])
}

/// The part of a generated name that means something: `*U` of `*U12`.
pub fn anonymous_stem(name: &str) -> Option<&str> {
    name.starts_with('*')
        .then(|| name.trim_end_matches(|c: char| c.is_ascii_digit()))
}

impl DxfLayout {
    /// The records within a section.
    pub fn section(&self, name: &str) -> Range<Index> {
        self.sections
            .get(name)
            .map_or(0..0, |range| range.start + 1..range.end)
    }

    pub fn entries(&self, table: &str) -> Range<Index> {
        self.tables
            .get(table)
            .map_or(0..0, |range| range.start + 1..range.end)
    }

    /// The groups of a header variable.
    pub fn variable(&self, name: &str) -> Option<&[Tag]> {
        let header = self.tags.record(self.sections.get("HEADER")?.start);
        let rest = &header[header.iter().position(|&tag| {
            tag.code == 9
                && self
                    .tags
                    .raw(tag)
                    .trim_ascii()
                    .eq_ignore_ascii_case(name.as_bytes())
        })? + 1..];
        Some(
            &rest[..rest
                .iter()
                .position(|tag| tag.code == 9)
                .unwrap_or(rest.len())],
        )
    }

    pub fn root(&self) -> Option<Index> {
        let first = self.section("OBJECTS").next();
        first.filter(|&index| self.tags.class(index) == "DICTIONARY")
    }

    /// The object that a pointer to this record refers to. Others go by their paths, as they did in
    /// the first reading.
    pub fn item_pointed_at(&self, index: Index) -> Option<usize> {
        let item = *self.item_at.get(&index)?;
        (!self.is_only_in_second(item)).then_some(item)
    }

    pub fn is_only_in_second(&self, item: usize) -> bool {
        let item = &self.items[item];
        match &item.kind {
            ItemKind::Named { dictionary, .. } => !DICTIONARIES.contains(&&**dictionary),
            ItemKind::Entry => self.tags.class(item.records.start) == "VPORT",
            _ => false,
        }
    }

    /// The records that a record tells of its changes.
    pub fn reactors(&self, index: Index) -> impl Iterator<Item = Index> {
        let groups = self
            .tags
            .record(index)
            .iter()
            .take_while(|tag| tag.code != 100);
        let list =
            groups.skip_while(|&&tag| tag.code != 102 || self.tags.raw(tag) != b"{ACAD_REACTORS");
        list.skip(1)
            .take_while(|tag| tag.code == 330)
            .filter_map(|&tag| self.target(tag))
    }

    pub fn handle_code(class: &str) -> i16 {
        if class == "DIMSTYLE" { 105 } else { 5 }
    }

    pub fn handle(&self, index: Index) -> Option<u64> {
        let class = self.tags.class(index);
        self.tags.handle(
            self.tags
                .find(index, Self::handle_code(&class))
                .filter(|_| class != "SECTION")?,
        )
    }

    pub fn target(&self, tag: Tag) -> Option<Index> {
        self.by_handle.get(&self.tags.handle(tag)?).copied()
    }

    /// The record's owner. That is the first group 330 outside braces, since those inside are
    /// reactors.
    pub fn owner(&self, index: Index) -> Option<Index> {
        let mut is_inside = false;
        let mut head = self
            .tags
            .record(index)
            .iter()
            .take_while(|tag| tag.code != 100);
        self.target(*head.find(|tag| {
            is_inside ^= tag.code == 102;
            tag.code == 330 && !is_inside
        })?)
    }

    /// An application's extension data in a record.
    pub fn xdata(&self, index: Index, application: &str) -> Option<&[Tag]> {
        let groups = self.tags.record(index);
        groups.last().filter(|last| last.code >= 1000)?;
        let rest = &groups[groups.iter().position(|&tag| {
            tag.code == APPLICATION && self.tags.raw(tag) == application.as_bytes()
        })? + 1..];
        Some(
            &rest[..rest
                .iter()
                .position(|tag| tag.code == APPLICATION)
                .unwrap_or(rest.len())],
        )
    }

    pub fn dictionary(&self, index: Index) -> impl Iterator<Item = (String, Index)> {
        let pairs = self
            .tags
            .record(index)
            .windows(2)
            .filter(|pair| pair[0].code == 3 && matches!(pair[1].code, 350 | 360));
        pairs.filter_map(|pair| Some((self.tags.text(pair[0]).into_owned(), self.target(pair[1])?)))
    }

    /// The entities among some records, each with the vertices or attributes that follow it.
    pub fn entities(&self, records: Range<Index>) -> Vec<Range<Index>> {
        let mut entities: Vec<Range<Index>> = Vec::new();
        for index in records {
            match entities
                .last_mut()
                .filter(|_| matches!(&*self.tags.class(index), "VERTEX" | "ATTRIB" | "SEQEND"))
            {
                Some(last) => last.end = index + 1,
                None => entities.push(index..index + 1),
            }
        }
        entities
    }
}
