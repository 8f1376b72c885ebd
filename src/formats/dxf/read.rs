//! Records as values: points put together, names and handles resolved, and owned records nested.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::codes::{APPLICATION, is_pointer, starts_point};
use super::domain::{Dialect, domain};
use super::layout::{DxfLayout, ItemKind};
use super::tables::{self, COMMON, DIMASSOC, DRAW_ORDER};
use super::tags::{Index, Tag};
use crate::model::{Digest, Fields, Model, Object, Poid, Record, RecordSource, Value, deeper};
use crate::operations::drawing::{Body, SHAPE, named_id};

/// The type of a pointer that is read as a path from the root dictionary.
pub const ENTRY: &str = "entry";
/// The type of a pointer to a record within the same value, which is read as that record's number.
pub const LOCAL: &str = "local";

/// The code under which a record within a value has its extension dictionary.
pub const INNER_EXTENSION: i16 = 102;

pub struct DxfReading {
    pub layout: Arc<DxfLayout>,
    /// One for each item.
    pub ids: Vec<Poid>,
    /// To save memory, most geometry is dropped and read again on demand. For each such item, this
    /// holds the digest of the geometry and whether it has references.
    shapes: OnceLock<Vec<Option<(Digest, bool)>>>,
}

/// A record's groups, sorted by what they are for.
pub struct Parts<'a> {
    pub own: Vec<Tag>,
    pub extension: Option<Index>,
    pub xdata: &'a [Tag],
}

impl DxfReading {
    pub fn new(layout: Arc<DxfLayout>, ids: Vec<Poid>) -> (Arc<Self>, Model) {
        let reading = Arc::new(Self {
            layout,
            ids,
            shapes: OnceLock::new(),
        });
        let read = |place: usize| {
            let mut object = reading.object(place);
            // Geometry with nested records stays in memory. Reading it again would give them new
            // identities.
            let is_flat = |record: &&Record| {
                record.open().values.iter().all(|field| {
                    field
                        .members()
                        .iter()
                        .all(|value| value.as_record().is_none())
                })
            };
            let shape = object
                .get(SHAPE)
                .and_then(Value::as_record)
                .filter(is_flat)
                .map(|record| (record.digest(), record.has_references()));
            if shape.is_some() {
                object.set(
                    &SHAPE.into(),
                    Some(Value::Record(Record::stored(reading.clone(), place as u32))),
                );
            }
            (object, shape)
        };
        let (objects, shapes): (Vec<Object>, Vec<_>) = (0..reading.ids.len())
            .into_par_iter()
            .with_min_len(256)
            .map(read)
            .unzip();
        reading.shapes.get_or_init(|| shapes);
        let domain = domain(
            Dialect {
                is_modern: reading.layout.is_modern,
                is_first: reading.layout.is_first,
            },
            objects.first(),
            reading.layout.by_handle.keys().max().copied(),
        );
        (reading, Model::new(Arc::new(domain), objects))
    }

    fn shape(&self, index: u32) -> (Digest, bool) {
        self.shapes
            .get()
            .and_then(|shapes| shapes[index as usize])
            .unwrap_or_default()
    }

    /// Leaves out the handle, the owner and the lists of back pointers.
    pub fn parts(&self, index: Index) -> Parts<'_> {
        let tags = &self.layout.tags;
        let groups = tags.record(index);
        let class = tags.class(index);
        let end = if class == "XRECORD" {
            None
        } else {
            groups.iter().position(|tag| tag.code == APPLICATION)
        };
        let (groups, xdata) = groups.split_at(end.unwrap_or(groups.len()));
        let mut parts = Parts {
            own: Vec::with_capacity(groups.len()),
            extension: None,
            xdata,
        };
        let mut braces = None::<&[u8]>;
        let mut has_handle = false;
        let mut is_head = true;
        for &tag in groups {
            match (tag.code, braces) {
                (102, None)
                    if matches!(
                        tags.raw(tag),
                        b"{ACAD_REACTORS" | b"{ACAD_XDICTIONARY" | b"{BLKREFS"
                    ) =>
                {
                    braces = Some(tags.raw(tag))
                }
                (102, Some(_)) => braces = None,
                (360, Some(b"{ACAD_XDICTIONARY")) => parts.extension = self.layout.target(tag),
                (_, Some(_)) => {}
                (330, _) if is_head => {}
                (code, _)
                    if code == DxfLayout::handle_code(&class)
                        && !std::mem::replace(&mut has_handle, true) => {}
                (100, _) if tags.raw(tag).trim_ascii() == b"AcDbEntity" => is_head = false,
                (code, _) => {
                    is_head &= code != 100;
                    parts.own.push(tag);
                }
            }
        }
        parts
    }

    /// A record and, depth first, all that it owns in the OBJECTS section.
    pub fn owned(&self, root: Index) -> Vec<Index> {
        let layout = &self.layout;
        let objects = self.layout.section("OBJECTS");
        let mut found = Vec::new();
        let mut open = vec![root];
        while let Some(index) = open.pop() {
            found.push(index);
            let pointers = layout
                .tags
                .record(index)
                .iter()
                .rev()
                .filter(|tag| (350..=369).contains(&tag.code));
            let is_owned = |target: &Index| {
                objects.contains(target)
                    && !layout.item_at.contains_key(target)
                    && layout.owner(*target) == Some(index)
            };
            let mut owned: Vec<Index> = pointers
                .filter_map(|&tag| layout.target(tag))
                .filter(is_owned)
                .filter(|&target| target != root)
                .collect();
            let mut seen = crate::model::Set::default();
            let own_extension = (index == root && !owned.is_empty())
                .then(|| self.parts(root).extension)
                .flatten();
            owned.retain(|&target| seen.insert(target) && Some(target) != own_extension);
            open.extend(owned);
        }
        found
    }

    pub fn name(&self, table: &str, name: &str) -> Value {
        match self.layout.named.get(&named_id(table, name.trim())) {
            Some(&item) => Value::Object(self.ids[item].clone()),
            None => Value::text(name),
        }
    }

    /// The value of a pointer. `family` holds all records that belong to the value being read, and
    /// `nested` those that are in it already.
    fn pointer(&self, from: Index, tag: Tag, family: &[Index], nested: &mut Vec<Index>) -> Value {
        let Some(target) = self.layout.target(tag) else {
            return Value::Null;
        };
        match (
            self.layout.item_pointed_at(target),
            family.iter().position(|&member| member == target),
        ) {
            (Some(item), _) => Value::Object(self.ids[item].clone()),
            (_, Some(_))
                if tag.code >= 350
                    && tag.code <= 369
                    && !nested.contains(&target)
                    && self.layout.owner(target) == Some(from) =>
            {
                nested.push(target);
                deeper(|| self.nested(target, family, nested).value())
            }
            (_, Some(place)) => Value::typed(LOCAL, Value::Integer(place as i64)),
            // A target without a name cannot be compared. The writer keeps such a pointer where it
            // can.
            _ => self
                .layout
                .paths
                .get(&target)
                .map_or(Value::Note(Arc::new(Value::Null)), |path| {
                    Value::typed(ENTRY, Value::text(path))
                }),
        }
    }

    /// An owned record, with its own extension as one more group.
    fn nested(&self, index: Index, family: &[Index], nested: &mut Vec<Index>) -> Body {
        let parts = self.parts(index);
        let mut body = self.groups(
            index,
            &[&parts.own, parts.xdata].concat(),
            false,
            family,
            nested,
        );
        if let Some(extension) = parts
            .extension
            .filter(|extension| family.contains(extension) && !nested.contains(extension))
        {
            nested.push(extension);
            body.groups.insert(
                0,
                (
                    102,
                    deeper(|| self.nested(extension, family, nested).value()),
                ),
            );
        }
        body
    }

    /// Some groups of a record, with all that they own.
    pub fn body(&self, index: Index, groups: &[Tag], is_entity: bool) -> Body {
        let family = if groups.iter().any(|tag| (350..=369).contains(&tag.code)) {
            self.owned(index)
        } else {
            Vec::new()
        };
        self.groups(index, groups, is_entity, &family, &mut vec![index])
    }

    /// A record with its extension data.
    pub fn whole(&self, index: Index) -> Body {
        let parts = self.parts(index);
        self.body(index, &[&parts.own, parts.xdata].concat(), false)
    }

    /// The extension dictionary of a record without the entry of this name, unless no entry is left.
    pub fn extension_without(&self, extension: Index, name: &str) -> Option<Value> {
        let tags = &self.layout.tags;
        let mut groups = self.parts(extension).own;
        let is_it = |pair: &[Tag]| pair[0].code == 3 && tags.raw(pair[0]) == name.as_bytes();
        if let Some(place) = groups.windows(2).position(is_it) {
            groups.drain(place..place + 2);
        }
        let has_entries = groups.iter().any(|tag| tag.code == 3);
        has_entries.then(|| self.body(extension, &groups, false).value())
    }

    /// The record that an entry of a record's extension dictionary leads to.
    pub fn extension_entry(&self, index: Index, name: &str) -> Option<Index> {
        let mut entries = self.layout.dictionary(self.parts(index).extension?);
        entries.find(|entry| entry.0 == name).map(|entry| entry.1)
    }

    /// The table with the draw order of the block that is this item.
    pub fn draw_order(&self, item: usize) -> Option<Index> {
        match self.layout.items[item].kind {
            ItemKind::Block { record } => self.extension_entry(record?, DRAW_ORDER),
            _ => None,
        }
    }

    /// The name, code and value of each header variable.
    pub fn variables(&self) -> Vec<(String, i16, Value)> {
        let tags = &self.layout.tags;
        let header = self
            .layout
            .sections
            .get("HEADER")
            .map(|it| tags.record(it.start));
        let runs = header
            .unwrap_or_default()
            .chunk_by(|_, next| next.code != 9);
        let variable = |run: &[Tag]| {
            let (code, value) = self.body(0, &run[1..], false).groups.into_iter().next()?;
            Some((tags.text(run[0]).trim().to_uppercase(), code, value))
        };
        runs.filter(|run| run[0].code == 9)
            .filter_map(variable)
            .collect()
    }

    fn groups(
        &self,
        index: Index,
        groups: &[Tag],
        is_entity: bool,
        family: &[Index],
        nested: &mut Vec<Index>,
    ) -> Body {
        let tags = &self.layout.tags;
        let mut body = Body::new(&tags.class(index));
        let mut rest = groups;
        while let Some((&tag, after)) = rest.split_first() {
            let axes = if starts_point(tag.code) {
                after
                    .iter()
                    .zip([10, 20])
                    .take_while(|(next, step)| next.code == tag.code + step)
                    .count()
            } else {
                0
            };
            let value = match tables::named_table(&body.class, tag.code, is_entity) {
                _ if axes > 0 => Value::list(rest[..=axes].iter().map(|&axis| tags.value(axis))),
                _ if is_pointer(tag.code) => self.pointer(index, tag, family, nested),
                Some(table) if !tables::is_default_name(&body.class, tag.code, &tags.text(tag)) => {
                    self.name(table, &tags.text(tag))
                }
                _ => tags.value(tag),
            };
            let is_upright = tag.code == 210
                && is_entity
                && value
                    .as_numbers()
                    .is_some_and(|normal| normal == [0.0, 0.0, 1.0])
                && &*body.class != "HATCH";
            let is_thin = tag.code == 39 && is_entity && value.as_number() == Some(0.0);
            if !is_upright && !is_thin {
                body.groups.push((
                    tag.code,
                    if tables::is_bookkeeping(&body.class, tag.code) {
                        Value::Note(Arc::new(value))
                    } else {
                        value
                    },
                ));
            }
            rest = &after[axes..];
        }
        body
    }

    /// An entity that is part of another's value, such as a vertex. Its layer is left out if it is
    /// `layer`, the layer of the entity that holds it.
    pub fn inline(&self, records: Range<Index>, layer: Option<&Value>) -> Body {
        let parts = self.parts(records.start);
        let mut body = self.body(records.start, &[&parts.own, parts.xdata].concat(), true);
        let own_layer = body.get(8).cloned();
        let end = head_length(&body);
        let is_needless = |(code, value): &(i16, Value)| match code {
            8 => value.as_object() == layer.and_then(Value::as_object),
            67 | 410 => true,
            _ => COMMON
                .iter()
                .any(|field| field.code == *code && field.default.is(value)),
        };
        remove_groups(&mut body, end, is_needless);
        if let Some(extension) = parts.extension.filter(|_| !self.layout.is_first) {
            // It holds the fields of an attribute.
            let value = self.extension_without(extension, DIMASSOC);
            body.groups
                .splice(..0, value.map(|value| (INNER_EXTENSION, value)));
        }
        body.children = records
            .skip(1)
            .map(|child| self.inline(child..child + 1, own_layer.as_ref()))
            .collect();
        body
    }
}

/// Removes the unwanted groups among the first `end`.
pub fn remove_groups(body: &mut Body, end: usize, is_unwanted: impl Fn(&(i16, Value)) -> bool) {
    let mut place = 0;
    body.groups.retain(|group| {
        place += 1;
        place > end || !is_unwanted(group)
    });
}

/// How many groups come before an entity's own subclass. Old files have no subclass markers, so
/// there all groups before the extension data count.
pub fn head_length(body: &Body) -> usize {
    body.groups
        .iter()
        .position(|group| group.0 == 100 || group.0 == APPLICATION)
        .unwrap_or(body.groups.len())
}

impl RecordSource for DxfReading {
    fn digest(&self, index: u32) -> Digest {
        self.shape(index).0
    }

    fn has_references(&self, index: u32) -> bool {
        self.shape(index).1
    }

    fn open(self: Arc<Self>, index: u32) -> Arc<Fields> {
        let shape = self
            .object(index as usize)
            .get(SHAPE)
            .and_then(Value::as_record)
            .map(Record::open);
        shape.unwrap_or_else(|| {
            Arc::new(Fields {
                class: "".into(),
                values: Vec::new(),
                decorations: Vec::new(),
            })
        })
    }
}
