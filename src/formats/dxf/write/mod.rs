//! Writes a changed drawing by patching the records of its file.

mod carried;
mod check;
mod definitions;
mod entities;
mod extensions;
mod header;
mod order;
mod patch;
mod pointers;
mod records;
mod solids;
mod spaces;

use std::sync::Arc;

use self::check::misread;
use self::patch::DxfPatch;
use super::constraints;
use super::layout::{DxfLayout, ItemKind};
use super::read::DxfReading;
use super::tables::{IMPLIED, ROOT};
use super::tags::Index;
use crate::error::{Error, Result};
use crate::formats::{OtherFiles, Written};
use crate::model::{Concern, Delta, Map, Model, NAME, Object, Poid, Set, Triple, WarningKind};
use crate::operations::drawing::{Body, DICTIONARY, SHAPE};
use crate::text::some_of;

struct DxfWriter<'a> {
    reading: &'a DxfReading,
    layout: &'a DxfLayout,
    /// In a merge, the other side's file.
    theirs: Option<&'a DxfReading>,
    source: &'a Model,
    target: &'a Model,
    patch: DxfPatch<'a>,
    /// From an object's id to its item in the file.
    items: Map<&'a Poid, usize>,
    /// The handles of new objects. A block goes by that of its record.
    handles: Map<Poid, u64>,
    /// The names that new anonymous blocks and groups get.
    names: Map<Poid, String>,
    /// Anonymous names that are given out, in upper case.
    taken_names: Set<String>,
    /// The classes and applications that new records need declared.
    classes: Set<String>,
    applications: Set<String>,
    /// Dictionaries of the root that this writer made.
    dictionaries: Map<String, u64>,
    /// How many dimensions still show each picture.
    picture_users: Option<Map<String, usize>>,
    /// The handles of new entries of dictionaries, by their paths.
    entries: Map<String, u64>,
    /// The new draw order of each space whose order changes.
    orders: Map<Poid, Body>,
    /// The sheets that become the active one, or cease to be it.
    moved_sheets: Set<Poid>,
    /// For each new sheet, the handle of the view of its paper.
    views: Map<Poid, u64>,
    /// By sheet, those that are given out.
    viewport_numbers: Map<Poid, Set<i64>>,
    /// Whether the current object had a pointer that could not be kept.
    has_lost_pointer: bool,
    concerns: Vec<Concern>,
}

fn unwritable(cause: impl std::fmt::Display) -> Error {
    Error::unwritable(
        format!("the result cannot be written as DXF: {cause}"),
        "Nothing was changed. Make that edit in a CAD tool, or leave it out.",
    )
}

/// An object that the file cannot hold as the model has it.
pub(super) struct Unwritten {
    pub id: Poid,
    /// The object that has its name, if that is the cause.
    pub namesake: Option<Poid>,
    pub error: Error,
}

impl Unwritten {
    fn new(id: &Poid, error: Error) -> Self {
        Self {
            id: id.clone(),
            namesake: None,
            error,
        }
    }
}

pub(super) enum Failure {
    /// At least one.
    Objects(Vec<Unwritten>),
    File(Error),
}

impl Failure {
    pub fn first_error(self) -> Error {
        match self {
            Self::Objects(mut objects) => objects.swap_remove(0).error,
            Self::File(error) => error,
        }
    }

    fn unless_empty(objects: Vec<Unwritten>) -> Result<(), Self> {
        if objects.is_empty() {
            Ok(())
        } else {
            Err(Self::Objects(objects))
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::File(error)
    }
}

/// The bytes of the drawing, changed so that it holds `target`.
pub(super) fn patched(
    reading: &DxfReading,
    source: &Model,
    target: &Model,
    others: Option<OtherFiles<DxfReading>>,
) -> Result<Written, Failure> {
    let layout = &*reading.layout;
    let mut writer = DxfWriter {
        reading,
        layout,
        theirs: others.as_ref().map(|others| others.theirs),
        source,
        target,
        patch: DxfPatch::new(layout),
        items: reading.ids.iter().zip(0..).collect(),
        handles: Map::default(),
        names: Map::default(),
        taken_names: Set::default(),
        classes: Set::default(),
        applications: Set::default(),
        dictionaries: Map::default(),
        picture_users: None,
        entries: Map::default(),
        orders: Map::default(),
        moved_sheets: Set::default(),
        views: Map::default(),
        viewport_numbers: Map::default(),
        has_lost_pointer: false,
        concerns: Vec::new(),
    };
    let files = others
        .as_ref()
        .and_then(|it| Some(Triple::new(it.origin?, reading, it.theirs)));
    let mut due = writer.due(&Delta::between(source, target));

    Failure::unless_empty(writer.namesakes(&due))?;
    // Every object has its handle and its name before anything refers to it.
    let added: Vec<&Object> = due
        .iter()
        .filter_map(|id| target.get(id))
        .map(|object| &**object)
        .filter(|object| writer.first_record(&object.id).is_none())
        .collect();
    for object in added.iter() {
        writer.reserve_handle(object);
    }
    for object in added.iter() {
        writer.begin(object);
    }
    if let Some(files) = files {
        writer.merge_orders(files);
    }
    due.extend(writer.activate_sheet(files));
    due.extend(writer.orders.keys().cloned());
    writer.sort(&mut due);
    writer.objects(&due)?;
    writer.mend_current();
    if let Some(files) = files {
        writer.carry(files)?;
    }
    writer.declare_applications()?;
    writer.declare_classes(others.map(|others| &*others.theirs.layout))?;
    let concerns = writer.concerns;
    let mut bytes = layout.tags.bytes.clone();
    if !due.is_empty() || !writer.patch.is_empty() {
        let (rendered, offsets) = writer.patch.render(&reading.ids)?;
        bytes = Arc::new(rendered);
        Failure::unless_empty(misread(&bytes, layout.is_first, &offsets, target)?)?;
    }
    Ok(Written {
        bytes: Arc::unwrap_or_clone(bytes),
        faults: Vec::new(),
        concerns,
    })
}

impl DxfWriter<'_> {
    fn objects(&mut self, due: &[Poid]) -> Result<(), Failure> {
        let mut unwritten = Vec::new();
        let mut with_lost_pointers = Vec::new();
        for id in due {
            if let Err(error) = self.object(id) {
                unwritten.push(Unwritten::new(id, error));
            }
            with_lost_pointers
                .extend(std::mem::take(&mut self.has_lost_pointer).then(|| id.clone()));
        }
        self.tell_of_loss(with_lost_pointers, |titles| {
            format!("{titles} pointed into the data of another object, and that pointer is lost")
        });
        Failure::unless_empty(unwritten)
    }

    /// Warns if there are any objects. `message` gets their titles.
    fn tell_of_loss(&mut self, objects: Vec<Poid>, message: impl FnOnce(String) -> String) {
        if !objects.is_empty() {
            let titles = some_of(objects.iter().map(|id| self.target.title_of(id)), 3);
            self.concerns.push(Concern {
                kind: WarningKind::Dropped,
                message: message(titles),
                objects,
            });
        }
    }

    fn object(&mut self, id: &Poid) -> Result<()> {
        let written = match self.target.get(id) {
            Some(object) if object.get(SHAPE).is_some() => self.entity(object),
            Some(object) if constraints::is_one(object) => {
                self.definition(&constraints::encoded(object))
            }
            Some(object) if object.get(IMPLIED).is_none() => self
                .definition(object)
                .and_then(|()| self.place_view_of_paper(object)),
            _ => {
                self.remove(id);
                Ok(())
            }
        };
        written.and(self.patch.check_sections())
    }

    /// The objects to write or remove, in order. Records refer to a layer or block by name, so the
    /// users of a renamed one are written too.
    fn due(&self, delta: &Delta) -> Vec<Poid> {
        let renamed: Set<&Poid> = delta
            .changed()
            .filter(|each| each.features.iter().any(|name| &**name == NAME))
            .map(|each| &each.id)
            .collect();
        let mut due: Set<&Poid> = delta.changed().map(|each| &each.id).collect();
        for object in self.target.objects().filter(|_| !renamed.is_empty()) {
            object.references(|feature, id, _| {
                if renamed.contains(id) && &**feature != crate::operations::drawing::OWNER {
                    due.insert(&object.id);
                }
            });
        }
        let mut due: Vec<Poid> = due.into_iter().cloned().collect();
        self.sort(&mut due);
        due
    }

    /// Definitions come before entities.
    fn sort(&self, due: &mut Vec<Poid>) {
        due.sort_by_cached_key(|id| {
            (
                self.target
                    .get(id)
                    .map(|object| (object.get(SHAPE).is_some(), object.position)),
                id.clone(),
            )
        });
        due.dedup();
    }

    fn first_record(&self, id: &Poid) -> Option<Index> {
        self.layout.items[*self.items.get(id)?]
            .records
            .clone()
            .next()
    }

    /// An addition keeps the handle that its key names, if that is free.
    fn reserve_handle(&mut self, object: &Object) {
        let wanted = object
            .key
            .stem()
            .strip_prefix("dxf:")
            .and_then(|digits| u64::from_str_radix(digits, 16).ok());
        if let Some(handle) = wanted
            && self.patch.reserve(handle)
        {
            self.handles.insert(object.id.clone(), handle);
        }
    }

    fn begin(&mut self, object: &Object) {
        if !self.handles.contains_key(&object.id) {
            self.handles
                .insert(object.id.clone(), self.patch.fresh_handle());
        }
        if let Some(stem) = object.text(super::tables::ANONYMOUS) {
            let name = self.free_name(stem, object.text(DICTIONARY).unwrap_or("BLOCK"));
            self.names.insert(object.id.clone(), name);
        }
        if let Some((dictionary, name)) = object.text(DICTIONARY).zip(object.text(NAME)) {
            let path = if dictionary == ROOT {
                name.to_owned()
            } else {
                format!("{dictionary}/{name}")
            };
            self.entries.insert(path, self.handles[&object.id]);
        }
    }

    fn free_name(&mut self, stem: &str, table: &str) -> String {
        // A record may name a block that is missing. A new block must not get that name, or the
        // record would show it.
        if self.taken_names.is_empty() {
            let tags = &self.layout.tags;
            let drawn = self
                .layout
                .section("BLOCKS")
                .chain(self.layout.section("ENTITIES"));
            let named = drawn
                .filter_map(|index| tags.name(index, 2))
                .filter(|name| name.starts_with('*'));
            self.taken_names
                .extend(named.map(|name| name.to_uppercase()));
        }
        let is_taken = |name: &String| {
            let upper = name.to_uppercase();
            self.taken_names.contains(&upper)
                || self.layout.blocks.contains_key(&upper)
                || self
                    .layout
                    .named
                    .contains_key(&crate::operations::drawing::named_id(table, name))
        };
        let plain = stem.ends_with("_Space").then(|| stem.to_owned());
        let name = plain
            .into_iter()
            .chain((self.taken_names.len() + 1..).map(|count| format!("{stem}{count}")))
            .find(|name| !is_taken(name))
            .unwrap_or_default();
        self.taken_names.insert(name.to_uppercase());
        name
    }

    fn remove(&mut self, id: &Poid) {
        let Some(item) = self.items.get(id).map(|&place| &self.layout.items[place]) else {
            return;
        };
        let record = if let ItemKind::Block { record } = item.kind {
            record
        } else {
            None
        };
        // Of a block, only the first and last record go here. Its entities are objects of their
        // own.
        let own = item.records.clone().filter(|index| {
            *index == item.records.start
                || self.layout.tags.class(*index) == "VIEWPORT"
                    && !self.layout.item_at.contains_key(index)
                || !matches!(item.kind, ItemKind::Block { .. })
                || *index == item.records.end - 1
        });
        // The active sheet has its view of the paper among the entities.
        let is_its_view = |index: &Index| {
            self.layout.tags.class(*index) == "VIEWPORT"
                && !self.layout.item_at.contains_key(index)
                && self.layout.owner(*index) == record
        };
        let views = record
            .into_iter()
            .flat_map(|_| self.layout.section("ENTITIES"))
            .filter(is_its_view);
        for index in own.chain(record).chain(views).collect::<Vec<_>>() {
            self.delete_with_belongings(index);
        }
    }
}
