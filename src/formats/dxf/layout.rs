//! Which records make up each object, and where each kind of record lives.

use std::ops::Range;

use super::codepage::Codepage;
use super::codes::APPLICATION;
use super::tables::{DICTIONARIES, OBJECT_TABLES, OWN_FILL, OWN_ID};
use super::tags::{Index, Tag, Tags};
use crate::model::{Map, Poid, Set};
use crate::operations::drawing::named_id;

pub enum Sort {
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
        dictionary: &'static str,
        name: String,
    },
}

/// One object.
pub struct Item {
    pub key: Poid,
    pub key_is_firm: bool,
    pub sort: Sort,
    /// An entity with those that follow it, or a block up to its end.
    pub records: Range<Index>,
}

#[derive(Clone)]
pub struct Block {
    pub records: Range<Index>,
    pub record: Option<Index>,
}

pub struct Layout {
    pub tags: Tags,
    /// From R13 on, records have subclass markers and owners.
    pub is_modern: bool,
    pub items: Vec<Item>,
    /// From the opening record to the closing one, by name.
    pub sections: Map<String, Range<Index>>,
    pub tables: Map<String, Range<Index>>,
    /// By upper-case name.
    pub blocks: Map<String, Block>,
    pub by_handle: Map<u64, Index>,
    pub item_at: Map<Index, usize>,
    /// By the key that a name gives.
    pub named: Map<Poid, usize>,
    /// The records that the root dictionary leads to, by a path such as `ACAD_MATERIAL/Global`.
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

impl Layout {
    pub fn new(tags: Tags) -> Self {
        let mut layout = Self {
            tags,
            is_modern: false,
            items: Vec::new(),
            sections: Map::default(),
            tables: Map::default(),
            blocks: Map::default(),
            by_handle: Map::default(),
            item_at: Map::default(),
            named: Map::default(),
            paths: Map::default(),
            fills: Map::default(),
            solids: Map::default(),
        };
        layout.find_places();
        layout.find_definitions();
        layout.find_entities();
        layout.tell_keys_apart();
        layout
    }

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

    /// The first pointer outside the braces of a list of reactors.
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

    fn find_places(&mut self) {
        let (mut open, mut blocks): ([Option<Index>; 3], Vec<Range<Index>>) = Default::default();
        for index in 0..self.tags.count() {
            let name = |start: Index| self.tags.name(start, 2).unwrap_or_default().to_uppercase();
            match &*self.tags.class(index) {
                "SECTION" => open[0] = Some(index),
                "TABLE" => open[1] = Some(index),
                "BLOCK" => open[2] = Some(index),
                "ENDSEC" | "EOF" => self
                    .sections
                    .extend(open[0].take().map(|start| (name(start), start..index))),
                "ENDTAB" => self
                    .tables
                    .extend(open[1].take().map(|start| (name(start), start..index))),
                "ENDBLK" => blocks.extend(open[2].take().map(|start| start..index + 1)),
                _ => {}
            }
            self.handle(index)
                .into_iter()
                .for_each(|handle| _ = self.by_handle.entry(handle).or_insert(index));
        }
        let text = |name| {
            Some(
                self.tags
                    .text(*self.variable(name)?.first()?)
                    .trim()
                    .to_uppercase(),
            )
        };
        let version = text("$ACADVER").unwrap_or_default();
        let page = text("$DWGCODEPAGE");
        let has_markers = || {
            self.section("ENTITIES")
                .take(1)
                .any(|index| self.tags.find(index, 100).is_some())
        };
        self.is_modern = if version.is_empty() {
            has_markers()
        } else {
            version.as_str() >= "AC1012" && version.starts_with("AC10")
        };
        let is_unicode = (version.as_str() >= "AC1021" && self.is_modern)
            || (page.is_none()
                && !self.tags.bytes.is_ascii()
                && std::str::from_utf8(&self.tags.bytes).is_ok());
        self.tags.codepage = if is_unicode {
            Codepage::UNICODE
        } else {
            Codepage::named(&page.unwrap_or_default())
        };
        let name = |index: Index| self.tags.name(index, 2).unwrap_or_default().to_uppercase();
        let records: Map<String, Index> = self
            .entries("BLOCK_RECORD")
            .map(|index| (name(index), index))
            .collect();
        self.blocks = blocks
            .into_iter()
            .rev()
            .map(|range| {
                (
                    name(range.start),
                    Block {
                        record: records.get(&name(range.start)).copied(),
                        records: range,
                    },
                )
            })
            .collect();
    }

    fn push(&mut self, key: Poid, key_is_firm: bool, sort: Sort, records: Range<Index>) -> usize {
        let chosen = records
            .clone()
            .take(1)
            .find_map(|index| self.xdata(index, OWN_ID)?.first().copied());
        let (key, key_is_firm) = chosen.map_or((key, key_is_firm), |tag| {
            (Poid::new(&*self.tags.text(tag)), true)
        });
        self.item_at.extend(
            records
                .clone()
                .take(1)
                .map(|index| (index, self.items.len())),
        );
        self.items.push(Item {
            key,
            key_is_firm,
            sort,
            records,
        });
        self.items.len() - 1
    }

    fn push_named(&mut self, table: &str, name: &str, sort: Sort, records: Range<Index>) -> usize {
        let key = named_id(table, name);
        self.named.entry(key.clone()).or_insert(self.items.len());
        self.push(
            key,
            anonymous_stem(name).is_none() && !name.is_empty(),
            sort,
            records,
        )
    }

    fn find_definitions(&mut self) {
        self.push(Poid::new("dxf:HEADER"), true, Sort::Header, 0..0);
        for table in OBJECT_TABLES {
            for index in self.entries(table) {
                self.push_named(
                    table,
                    &self.tags.name(index, 2).unwrap_or_default(),
                    Sort::Entry,
                    index..index + 1,
                );
            }
        }
        let root = self
            .section("OBJECTS")
            .next()
            .filter(|&index| self.tags.class(index) == "DICTIONARY");
        for (outer, index) in root
            .iter()
            .flat_map(|&root| self.dictionary(root))
            .collect::<Vec<_>>()
        {
            for (name, entry) in self.dictionary(index).collect::<Vec<_>>() {
                self.paths.insert(entry, format!("{outer}/{name}"));
                if let Some(dictionary) = DICTIONARIES
                    .into_iter()
                    .find(|&known| known == outer && !self.item_at.contains_key(&entry))
                {
                    self.push_named(
                        dictionary,
                        &name.clone(),
                        Sort::Named { dictionary, name },
                        entry..entry + 1,
                    );
                }
            }
            self.paths.insert(index, outer);
        }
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

    fn find_entities(&mut self) {
        let mut blocks: Vec<(String, Block)> = self
            .blocks
            .iter()
            .map(|(name, block)| (name.clone(), block.clone()))
            .collect();
        blocks.sort_by_key(|(_, block)| block.records.start);
        let mut runs = vec![(self.section("ENTITIES"), None)];
        let mut paper = None;
        // The picture of a dimension belongs to that dimension.
        for (name, Block { records, record }) in blocks
            .into_iter()
            .filter(|(name, _)| anonymous_stem(name) != Some("*D"))
        {
            let layout = record
                .and_then(|record| self.paths.get(&self.target(self.tags.find(record, 340)?)?))
                .cloned();
            let item = self.push_named("BLOCK", &name, Sort::Block { record }, records.clone());
            // Which layout's block is called *Paper_Space depends on which was open last.
            if is_model_space(&name) || is_paper_space(&name) {
                let label = layout
                    .as_ref()
                    .and_then(|path| path.strip_prefix("ACAD_LAYOUT/"))
                    .filter(|_| is_paper_space(&name))
                    .unwrap_or(&name[1..]);
                self.items[item].key = named_id("SPACE", label);
                self.items[item].key_is_firm = true;
            }
            self.item_at.extend(record.map(|record| (record, item)));
            paper = paper.or((name.len() == 12 && is_paper_space(&name)).then_some(item));
            runs.push((
                records.start + 1..records.end - 1,
                (!is_model_space(&name)).then_some(item),
            ));
        }
        for (run, block) in runs {
            for records in self.entities(run) {
                let index = records.start;
                let class = self.tags.class(records.start);
                let number = |code| self.tags.value(self.tags.find(index, code)?).as_number();
                let filled = self
                    .xdata(index, OWN_FILL)
                    .and_then(|groups| self.target(*groups.first()?))
                    .filter(|target| class == "HATCH" && !self.fills.contains_key(target));
                if let Some(target) = filled {
                    self.fills.insert(target, index);
                // The first viewport of a layout is the view of the paper itself.
                } else if class != "VIEWPORT" || number(69) != Some(1.0) {
                    let key = self.handle(index).map_or_else(
                        || format!("dxf:n{}", self.items.len()),
                        |handle| format!("dxf:{handle:X}"),
                    );
                    let block = block.or(paper.filter(|_| number(67) == Some(1.0)));
                    self.push(Poid::new(key), false, Sort::Entity { block }, records);
                }
            }
        }
        self.solids = self
            .section("ACDSDATA")
            .filter_map(|index| Some((self.target(self.tags.find(index, 320)?)?, index)))
            .collect();
        let drawn = self
            .section("BLOCKS")
            .chain(self.section("ENTITIES"))
            .filter_map(|index| self.tags.find(index, 8));
        let names: Set<&[u8]> = drawn
            .map(|tag| self.tags.raw(tag))
            .chain([&b"0"[..]])
            .collect();
        let mut names: Vec<String> = names
            .into_iter()
            .map(|name| self.tags.codepage.decode(name).trim().to_owned())
            .filter(|name| !name.is_empty())
            .collect();
        names.sort();
        for name in names {
            if !self.named.contains_key(&named_id("LAYER", &name)) {
                self.push_named("LAYER", &name.clone(), Sort::Implied(name), 0..0);
            }
        }
    }

    /// A key that two objects have is firm for neither.
    fn tell_keys_apart(&mut self) {
        let mut seen: Map<Poid, (usize, usize)> = Map::default();
        for place in 0..self.items.len() {
            let (first, count) = seen
                .entry(self.items[place].key.clone())
                .or_insert((place, 0));
            *count += 1;
            if *count > 1 {
                self.items[place].key =
                    Poid::new(format!("{}~{count}", self.items[place].key.as_str()));
                for each in [*first, place] {
                    self.items[each].key_is_firm = false;
                }
            }
        }
    }
}
