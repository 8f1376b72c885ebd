//! How the edits to a file become bytes.

use super::{Destination, DxfPatch, RawGroup, TagsDraft};
use crate::error::Result;
use crate::formats::dxf::codes::{GroupType, type_of};
use crate::formats::dxf::layout::DxfLayout;
use crate::formats::dxf::tables::{SECTIONS, TABLES};
use crate::formats::dxf::tags::{Flavour, Index};
use crate::formats::dxf::write::pointers::{add_reactor, drop_pointers, parse_handle};
use crate::formats::dxf::write::unwritable;
use crate::model::{Map, Poid, Set, Value};

impl DxfPatch<'_> {
    fn plain(&self, groups: &[(i16, &str)]) -> TagsDraft {
        TagsDraft {
            groups: groups
                .iter()
                .map(|&(code, text)| self.text(code, text))
                .collect(),
            starts: None,
        }
    }

    /// Gives every new record a place before an old one, and makes the tables and sections that are
    /// missing.
    fn settle_places(&mut self) -> Result<()> {
        // New blocks and tables add to sections, so sections come last.
        self.settle_blocks();
        self.settle_tables()?;
        self.settle_sections()
    }

    fn settle_blocks(&mut self) {
        let ends: Vec<u64> = self
            .added
            .keys()
            .filter_map(|place| {
                if let Destination::NewBlock(handle) = place {
                    Some(*handle)
                } else {
                    None
                }
            })
            .collect();
        for handle in ends {
            // BLOCK and ENDBLK were added before the entities, so ENDBLK must move to the end.
            let mut drafts = self
                .added
                .remove(&Destination::NewBlock(handle))
                .unwrap_or_default();
            if let Some(rest) = drafts.get_mut(1..).filter(|rest| !rest.is_empty()) {
                rest.rotate_left(1);
            }
            self.add(Destination::Section("BLOCKS"), drafts);
        }
    }

    fn settle_tables(&mut self) -> Result<()> {
        let layout = self.layout;
        for (rank, table) in TABLES.into_iter().enumerate() {
            let Some(drafts) = self.added.remove(&Destination::Table(table.into())) else {
                continue;
            };
            let count = self.scalar(
                70,
                &Value::Integer((layout.entries(table).len() + drafts.len()) as i64),
            )?;
            if let Some(range) = layout.tables.get(table) {
                self.edit(range.start, |groups| {
                    for group in groups.iter_mut().filter(|group| group.0 == 70) {
                        *group = count.clone();
                    }
                });
                self.add(Destination::Before(range.end), drafts);
                continue;
            }
            let mut head = self.plain(&[(0, "TABLE"), (2, table)]);
            let handle = self.table_handle(table).unwrap_or(0);
            if layout.is_modern {
                head.groups.extend([
                    self.pointer(5, handle),
                    self.pointer(330, 0),
                    self.text(100, "AcDbSymbolTable"),
                ]);
            }
            head.groups.push(count);
            let next = TABLES[rank..]
                .iter()
                .find_map(|later| layout.tables.get(*later))
                .map(|range| Destination::Before(range.start));
            self.add(
                next.unwrap_or(Destination::Section("TABLES")),
                [head]
                    .into_iter()
                    .chain(drafts)
                    .chain([self.plain(&[(0, "ENDTAB")])]),
            );
        }
        Ok(())
    }

    /// Takes back the records for a section that the file is too old to have, and fails if there
    /// were any. Those are the sections after ENTITIES.
    pub fn check_sections(&mut self) -> Result<()> {
        let mut result = Ok(());
        for section in SECTIONS.into_iter().skip_while(|&name| name != "OBJECTS") {
            if !self.layout.sections.contains_key(section)
                && !self.has_begun(section)
                && self.added.remove(&Destination::Section(section)).is_some()
            {
                result = Err(unwritable(format!(
                    "the drawing has no {section} section for it; save it in a newer version"
                )));
            }
        }
        result
    }

    fn settle_sections(&mut self) -> Result<()> {
        self.check_sections()?;
        let layout = self.layout;
        for (rank, section) in SECTIONS.into_iter().enumerate() {
            let Some(drafts) = self.added.remove(&Destination::Section(section)) else {
                continue;
            };
            match layout.sections.get(section) {
                Some(range) => self.add(Destination::Before(range.end), drafts),
                None => {
                    let next = SECTIONS[rank..]
                        .iter()
                        .find_map(|later| layout.sections.get(*later))
                        .map_or(layout.tags.count() - 1, |range| range.start);
                    let mut head = self.plain(&[(0, "SECTION"), (2, section)]);
                    let mut drafts = drafts;
                    // Header variables are groups of the SECTION record itself.
                    if section == "HEADER" {
                        head.groups
                            .extend(drafts.drain(..).flat_map(|draft| draft.groups));
                    }
                    let head = self
                        .beginnings
                        .remove(section)
                        .unwrap_or_else(|| vec![head]);
                    self.add(
                        Destination::Before(next),
                        head.into_iter()
                            .chain(drafts)
                            .chain([self.plain(&[(0, "ENDSEC")])]),
                    );
                }
            }
        }
        Ok(())
    }

    fn handle_of(draft: &TagsDraft) -> Option<u64> {
        // The group 5 of the header is `$HANDSEED`.
        let class = std::str::from_utf8(&draft.groups.first()?.1)
            .ok()
            .filter(|class| *class != "SECTION")?;
        let code = DxfLayout::handle_code(class);
        parse_handle(&draft.groups.iter().find(|group| group.0 == code)?.1)
    }

    /// Removes deleted records from reactors, dictionaries and the draw order, and adds the new
    /// reactors and dictionary entries.
    fn mend_pointers(&mut self) {
        let layout = self.layout;
        let written: Set<u64> = self
            .replaced
            .values()
            .chain(self.added.values())
            .flatten()
            .filter_map(Self::handle_of)
            .collect();
        let gone: Set<u64> = self
            .replaced
            .keys()
            .filter_map(|&index| layout.handle(index))
            .filter(|handle| !written.contains(handle))
            .collect();
        let mentions_gone = |index: &Index| {
            layout.tags.record(*index).iter().any(|&tag| {
                matches!(tag.code, 330 | 331 | 350 | 360)
                    && layout
                        .tags
                        .handle(tag)
                        .is_some_and(|handle| gone.contains(&handle))
            })
        };
        let stale: Vec<Index> = if gone.is_empty() {
            Vec::new()
        } else {
            (0..layout.tags.count()).filter(mentions_gone).collect()
        };
        let gaining: Vec<Index> = self
            .reactors
            .keys()
            .chain(self.appended.keys())
            .filter_map(|handle| layout.by_handle.get(handle))
            .copied()
            .collect();
        // An empty edit makes a draft of the record, which the next loop then mends.
        for index in stale.into_iter().chain(gaining) {
            self.edit(index, |_| {});
        }
        for draft in self
            .replaced
            .values_mut()
            .chain(self.added.values_mut())
            .flatten()
        {
            drop_pointers(&mut draft.groups, &gone);
            if let Some(handle) = Self::handle_of(draft) {
                let end = draft
                    .groups
                    .iter()
                    .position(|group| group.0 == 1001)
                    .unwrap_or(draft.groups.len());
                draft
                    .groups
                    .splice(end..end, self.appended.remove(&handle).unwrap_or_default());
                for reactor in self.reactors.remove(&handle).unwrap_or_default() {
                    add_reactor(&mut draft.groups, reactor);
                }
            }
        }
    }

    /// The bytes, and the object that starts at each offset.
    pub fn render(mut self, ids: &[Poid]) -> Result<(Vec<u8>, Map<usize, Poid>)> {
        self.settle_places()?;
        self.mend_pointers();
        let layout = self.layout;
        let tags = &self.layout.tags;
        let is_low = |seed: &[u8]| parse_handle(seed).is_none_or(|seed| seed < self.next_handle);
        if let Some(header) = layout.sections.get("HEADER").filter(|_| {
            layout
                .variable("$HANDSEED")
                .is_some_and(|seed| seed.iter().any(|&tag| is_low(tags.raw(tag))))
        }) {
            let seed = self.pointer(5, self.next_handle);
            self.set_variable(header.start, "$HANDSEED", seed);
        }
        let mut out = tags.bytes[..tags.span(0).start].to_vec();
        let mut offsets = Map::default();
        out.reserve(tags.bytes.len());
        for index in 0..tags.count() {
            let own = layout
                .item_at
                .get(&index)
                .filter(|&&item| layout.items[item].records.start == index)
                .map(|&item| &ids[item]);
            let replacement = self.replaced.get(&index);
            for draft in self
                .added
                .get(&Destination::Before(index))
                .into_iter()
                .flatten()
            {
                if let Some(id) = &draft.starts {
                    offsets.insert(out.len(), id.clone());
                }
                for group in draft.groups.iter() {
                    write_group(tags.flavour, group, &mut out);
                }
            }
            if let Some(id) = own
                && replacement.is_none_or(|drafts| !drafts.is_empty())
            {
                offsets.insert(out.len(), id.clone());
            }
            match replacement {
                Some(drafts) => {
                    for group in drafts.iter().flat_map(|draft| &draft.groups) {
                        write_group(tags.flavour, group, &mut out);
                    }
                }
                None => out.extend_from_slice(&tags.bytes[tags.span(index)]),
            }
        }
        Ok((out, offsets))
    }
}

fn write_group(flavour: Flavour, (code, value): &RawGroup, out: &mut Vec<u8>) {
    match flavour {
        Flavour::Text(ending) => {
            out.extend([format!("{code:>3}").as_bytes(), ending, value, ending].concat())
        }
        Flavour::Binary { has_wide_codes } => {
            match u8::try_from(*code) {
                Ok(byte @ ..=254) if !has_wide_codes => out.push(byte),
                _ => {
                    if !has_wide_codes {
                        out.push(255);
                    }
                    out.extend(code.to_le_bytes());
                }
            }
            if type_of(*code) == GroupType::Bytes {
                out.push(value.len() as u8);
            }
            out.extend_from_slice(value);
            if type_of(*code) == GroupType::Text {
                out.push(0);
            }
        }
    }
}
