//! Builds the layout: finds the sections, tables and blocks of a file, and then its objects.

use std::ops::Range;

use super::{Block, DxfItem, DxfLayout, ItemKind, anonymous_stem, is_model_space, is_paper_space};
use crate::formats::dxf::bookkeeping::{self, ACTIVE_VIEW};
use crate::formats::dxf::codepage::Codepage;
use crate::formats::dxf::tables::{DICTIONARIES, OBJECT_TABLES, OWN_FILL, OWN_ID, ROOT};
use crate::formats::dxf::tags::{Index, Tags};
use crate::model::{Map, Poid, Set};
use crate::operations::drawing::named_id;

/// Records that hold entities, and the item of their block. Model space has `None`.
type EntityRun = (Range<Index>, Option<usize>);

impl DxfLayout {
    pub fn new(tags: Tags, is_first: bool) -> Self {
        let mut layout = Self {
            tags,
            is_first,
            version: String::new(),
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
        let blocks = layout.find_places();
        layout.find_version_and_codepage();
        layout.name_blocks(blocks);
        layout.find_definitions();
        layout.find_entities();
        layout.find_solids();
        layout.find_implied_layers();
        if !is_first {
            layout.find_further_definitions();
        }
        layout.tell_keys_apart();
        layout
    }

    /// Finds the sections, the tables and the handles. Returns the records of each block, whose
    /// names can be decoded only when the code page is known.
    fn find_places(&mut self) -> Vec<Range<Index>> {
        let mut section_start = None;
        let mut table_start = None;
        let mut block_start = None;
        let mut blocks = Vec::new();
        for index in 0..self.tags.count() {
            let name = |start: Index| self.tags.name(start, 2).unwrap_or_default().to_uppercase();
            match &*self.tags.class(index) {
                "SECTION" => section_start = Some(index),
                "TABLE" => table_start = Some(index),
                "BLOCK" => block_start = Some(index),
                "ENDSEC" | "EOF" => {
                    if let Some(start) = section_start.take() {
                        self.sections.insert(name(start), start..index);
                    }
                }
                "ENDTAB" => {
                    if let Some(start) = table_start.take() {
                        self.tables.insert(name(start), start..index);
                    }
                }
                "ENDBLK" => {
                    if let Some(start) = block_start.take() {
                        blocks.push(start..index + 1);
                    }
                }
                _ => {}
            }
            if let Some(handle) = self.handle(index) {
                self.by_handle.entry(handle).or_insert(index);
            }
        }
        blocks
    }

    fn find_version_and_codepage(&mut self) {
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
        self.version = version;
    }

    /// Of two blocks with one name, the first counts.
    fn name_blocks(&mut self, blocks: Vec<Range<Index>>) {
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

    fn push(
        &mut self,
        key: Poid,
        key_is_firm: bool,
        kind: ItemKind,
        records: Range<Index>,
    ) -> usize {
        let chosen = records
            .clone()
            .take(1)
            .find_map(|index| self.xdata(index, OWN_ID)?.first().copied());
        let (key, key_is_firm) = chosen.map_or((key, key_is_firm), |tag| {
            (Poid::new(&*self.tags.text(tag)), true)
        });
        if !records.is_empty() {
            self.item_at.insert(records.start, self.items.len());
        }
        self.items.push(DxfItem {
            key,
            key_is_firm,
            kind,
            records,
        });
        self.items.len() - 1
    }

    fn push_named(
        &mut self,
        table: &str,
        name: &str,
        kind: ItemKind,
        records: Range<Index>,
    ) -> usize {
        let key = named_id(table, name);
        self.named.entry(key.clone()).or_insert(self.items.len());
        self.push(
            key,
            anonymous_stem(name).is_none() && !name.is_empty(),
            kind,
            records,
        )
    }

    fn find_definitions(&mut self) {
        self.push(Poid::new("dxf:HEADER"), true, ItemKind::Header, 0..0);
        for table in OBJECT_TABLES {
            for index in self.entries(table) {
                self.push_named(
                    table,
                    &self.tags.name(index, 2).unwrap_or_default(),
                    ItemKind::Entry,
                    index..index + 1,
                );
            }
        }
        for (outer, index) in self.entries_of_root() {
            for (name, entry) in self.dictionary(index).collect::<Vec<_>>() {
                self.paths.insert(entry, format!("{outer}/{name}"));
                if let Some(dictionary) = DICTIONARIES
                    .into_iter()
                    .find(|&known| known == outer && !self.item_at.contains_key(&entry))
                {
                    self.push_named(
                        dictionary,
                        &name.clone(),
                        ItemKind::Named {
                            dictionary: outer.clone(),
                            name,
                        },
                        entry..entry + 1,
                    );
                }
            }
            self.paths.insert(index, outer);
        }
    }

    fn entries_of_root(&self) -> Vec<(String, Index)> {
        let root = self.root().into_iter();
        root.flat_map(|root| self.dictionary(root)).collect()
    }

    /// The objects that only the second reading has. They come last, so that all others have the
    /// same place in both readings.
    fn find_further_definitions(&mut self) {
        for index in self.entries("VPORT") {
            let name = self.tags.name(index, 2).unwrap_or_default();
            if !name.eq_ignore_ascii_case(ACTIVE_VIEW) {
                self.push_named("VPORT", &name, ItemKind::Entry, index..index + 1);
            }
        }
        for (outer, index) in self.entries_of_root() {
            let is_dictionary = matches!(
                &*self.tags.class(index),
                "DICTIONARY" | "ACDBDICTIONARYWDFLT"
            );
            let (dictionary, entries) = match is_dictionary {
                true => (outer, self.dictionary(index).collect()),
                false => (ROOT.to_owned(), vec![(outer, index)]),
            };
            for (name, entry) in entries {
                let is_data = self
                    .paths
                    .get(&entry)
                    .is_some_and(|it| bookkeeping::of_entry(it).is_none());
                if is_data
                    && !self.item_at.contains_key(&entry)
                    && self.section("OBJECTS").contains(&entry)
                {
                    let kind = ItemKind::Named {
                        dictionary: dictionary.clone(),
                        name: name.clone(),
                    };
                    self.push_named(&dictionary, &name, kind, entry..entry + 1);
                }
            }
        }
    }

    /// Makes the blocks objects. Returns the runs of records that hold entities, each with the item
    /// of its block, and the item of the active paper space.
    fn find_blocks(&mut self) -> (Vec<EntityRun>, Option<usize>) {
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
            let item = self.push_named("BLOCK", &name, ItemKind::Block { record }, records.clone());
            // A space is identified by its layout. The name *Paper_Space moves to whichever layout
            // was open last.
            if is_model_space(&name) || is_paper_space(&name) {
                let label = layout
                    .as_ref()
                    .and_then(|path| path.strip_prefix("ACAD_LAYOUT/"))
                    .filter(|_| is_paper_space(&name))
                    .unwrap_or(&name[1..]);
                self.items[item].key = named_id("SPACE", label);
                self.items[item].key_is_firm = true;
            }
            if let Some(record) = record {
                self.item_at.insert(record, item);
            }
            paper = paper.or((name.len() == 12 && is_paper_space(&name)).then_some(item));
            runs.push((
                records.start + 1..records.end - 1,
                (!is_model_space(&name)).then_some(item),
            ));
        }
        (runs, paper)
    }

    fn find_entities(&mut self) {
        let (runs, paper) = self.find_blocks();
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
                    self.push(Poid::new(key), false, ItemKind::Entity { block }, records);
                }
            }
        }
    }

    fn find_solids(&mut self) {
        self.solids = self
            .section("ACDSDATA")
            .filter_map(|index| Some((self.target(self.tags.find(index, 320)?)?, index)))
            .collect();
    }

    /// Finds the layers that entities are on, but that the table of layers lacks.
    fn find_implied_layers(&mut self) {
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
                self.push_named("LAYER", &name.clone(), ItemKind::Implied(name), 0..0);
            }
        }
    }

    /// Adds a counter to keys that repeat. Such a key is not firm for any of its objects.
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
