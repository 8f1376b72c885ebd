//! Turns values into records: what all kinds of object share.

use super::patch::{Destination, RawGroup, TagsDraft};
use super::{DxfWriter, unwritable};
use crate::error::Result;
use crate::formats::dxf::codes::{APPLICATION, is_pointer};
use crate::formats::dxf::layout::{DxfLayout, ItemKind};
use crate::formats::dxf::read::{ENTRY, INNER_EXTENSION, LOCAL};
use crate::formats::dxf::tables::{self, Field, OWN_ID, SPELLING, XDATA};
use crate::formats::dxf::tags::Index;
use crate::model::{Comparer, NAME, Object, Poid, Value, deeper};
use crate::operations::drawing::Body;

/// What a record has besides its own groups.
#[derive(Clone, Copy, Default)]
pub struct Envelope {
    pub handle: Option<u64>,
    pub owner: Option<u64>,
    pub extension: Option<u64>,
    /// The record that this one replaces, whose reactors and nameless pointers it keeps.
    pub old: Option<Index>,
    pub is_entity: bool,
}

/// A record and all records nested in it.
struct Family {
    /// Depth first, which is the order in which the reader numbers them.
    handles: Vec<u64>,
    /// How many of the handles are given out.
    used: usize,
}

fn count_nested(body: &Body) -> usize {
    body.groups
        .iter()
        .filter_map(|group| Body::read(&group.1))
        .map(|nested| 1 + deeper(|| count_nested(&nested)))
        .sum()
}

pub fn body_of(object: &Object, feature: &str) -> Result<Body> {
    object
        .get(feature)
        .map_or(Some(Body::new(object.class())), Body::read)
        .ok_or_else(|| unwritable(format!("{feature} is not a record of groups")))
}

/// How a record spelled its groups, taken out of its body.
pub struct Spelling(Vec<Value>);

impl Spelling {
    pub fn take(body: &mut Body) -> Self {
        let notes = body.groups.extract_if(.., |group| group.0 == SPELLING);
        Self(
            notes
                .flat_map(|(_, note)| match note {
                    Value::Note(groups) => groups.members().to_vec(),
                    _ => Vec::new(),
                })
                .collect(),
        )
    }

    fn of(&self, code: i16) -> Option<&Value> {
        self.0.iter().find_map(|group| match group.members() {
            [own, value] if own.as_number() == Some(code.into()) => Some(value),
            _ => None,
        })
    }
}

impl DxfWriter<'_> {
    /// The group for a feature, in its old spelling where that still means the same.
    pub(super) fn field(
        &self,
        object: &Object,
        field: &Field,
        spelling: &Spelling,
    ) -> Option<Value> {
        let spelled = spelling.of(field.code);
        let names_it = |spelled: &&Value, id| {
            let name = self.name_of(id).ok();
            let text = spelled.as_text();
            name.zip(text)
                .is_some_and(|(name, text)| name.eq_ignore_ascii_case(text))
        };
        match object.get(field.feature) {
            None => spelled.filter(|value| field.default.is(value)),
            Some(value @ Value::Object(id)) => spelled
                .filter(|spelled| names_it(spelled, id))
                .or(Some(value)),
            value => value,
        }
        .cloned()
    }

    /// Puts the features that are single groups back among the others.
    pub(super) fn insert_fields(
        &self,
        body: &mut Body,
        object: &Object,
        spelling: &Spelling,
        is_needed: impl Fn(&Field) -> bool,
    ) {
        for field in tables::fields(object.class()) {
            let needed = || field.default.value().filter(|_| is_needed(field));
            let Some(value) = self.field(object, field, spelling).or_else(needed) else {
                continue;
            };
            // Code 101 starts an embedded object.
            let own = || body.groups.iter().take_while(|group| group.0 != 101);
            let place = |code: i16| own().position(|group| group.0 == code);
            let past_markers = || {
                let first = place(100).unwrap_or(0);
                first
                    + body.groups[first..]
                        .iter()
                        .take_while(|group| group.0 == 100)
                        .count()
            };
            let after = field.after.iter().find_map(|&code| place(code));
            body.groups.insert(
                after.map_or_else(past_markers, |place| place + 1),
                (field.code, value),
            );
        }
    }

    /// A block goes by the handle of its record.
    pub(super) fn handle_of(&self, id: &Poid) -> Option<u64> {
        let old = self
            .items
            .get(id)
            .and_then(|&item| match self.layout.items[item].kind {
                ItemKind::Block { record } => record,
                _ => self.first_record(id),
            });
        self.handles
            .get(id)
            .copied()
            .or_else(|| self.layout.handle(old?))
    }

    pub(super) fn name_of(&self, id: &Poid) -> Result<String> {
        let name = self
            .target
            .get(id)
            .and_then(|object| object.get(NAME)?.as_text())
            .map(str::to_owned)
            .or_else(|| self.names.get(id).cloned());
        let old = || match &self.layout.items[*self.items.get(id)?].kind {
            ItemKind::Named { name, .. } => Some(name.clone()),
            _ => self.layout.tags.name(self.first_record(id)?, 2),
        };
        name.or_else(old)
            .ok_or_else(|| unwritable(format!("something names {id}, which has no name")))
    }

    pub(super) fn has_changed(&self, object: &Object, feature: &str) -> bool {
        !Comparer::new(&self.target.domain).same_option(
            self.source.feature(&object.id, feature),
            object.get(feature),
        )
    }

    /// Deletes a record with all that it owns.
    pub(super) fn delete_with_belongings(&mut self, index: Index) {
        let extension = self
            .reading
            .parts(index)
            .extension
            .map(|extension| self.reading.owned(extension))
            .unwrap_or_default();
        let attached = [&self.layout.fills, &self.layout.solids]
            .into_iter()
            .filter_map(|records| records.get(&index).copied());
        for each in self
            .reading
            .owned(index)
            .into_iter()
            .chain(extension)
            .chain(attached)
        {
            self.patch.replace(each, Vec::new());
        }
        self.delete_picture(index);
    }

    /// Adds an object's extension data to its record's groups.
    pub(super) fn add_xdata(
        &self,
        body: &mut Body,
        object: &Object,
        omits_own_id: bool,
    ) -> Result<()> {
        for (name, _) in object
            .features()
            .iter()
            .filter(|(name, _)| name.starts_with(XDATA))
        {
            let application = name[XDATA.len()..]
                .split('~')
                .next()
                .unwrap_or_default()
                .replace("\\.", ".");
            body.groups.push((APPLICATION, Value::text(&application)));
            body.groups.extend(body_of(object, name)?.groups);
        }
        // An id that a person chose is kept, so that a later change can use it.
        let key = self
            .source
            .get(&object.id)
            .map_or(&object.key, |old| &old.key)
            .stem();
        if !key.starts_with("dxf:") && !omits_own_id {
            body.groups
                .extend([(APPLICATION, Value::text(OWN_ID)), (1000, Value::text(key))]);
        }
        Ok(())
    }

    /// Writes the records nested in a body to the OBJECTS section, and returns the body's own.
    pub(super) fn record(&mut self, body: &Body, envelope: Envelope) -> Result<TagsDraft> {
        for each in envelope
            .old
            .into_iter()
            .flat_map(|old| self.reading.owned(old).split_off(1))
        {
            self.patch.replace(each, Vec::new());
        }
        let mut handles = vec![envelope.handle.unwrap_or(0)];
        for _ in 0..count_nested(body) {
            handles.push(self.patch.fresh_handle());
        }
        self.member(body, envelope, &mut Family { handles, used: 1 })
    }

    fn nested(&mut self, body: &Body, owner: Option<u64>, family: &mut Family) -> Result<u64> {
        let handle = family
            .handles
            .get(family.used)
            .copied()
            .unwrap_or_else(|| self.patch.fresh_handle());
        family.used += 1;
        let draft = deeper(|| {
            self.member(
                body,
                Envelope {
                    handle: Some(handle),
                    owner,
                    ..Envelope::default()
                },
                family,
            )
        })?;
        self.patch.add(Destination::Section("OBJECTS"), [draft]);
        Ok(handle)
    }

    /// Makes the draft of one record of a family, and writes the records nested in it.
    fn member(
        &mut self,
        body: &Body,
        mut envelope: Envelope,
        family: &mut Family,
    ) -> Result<TagsDraft> {
        let layout = self.layout;
        let class = &*body.class;
        self.classes.insert(class.to_owned());
        let mut own: Vec<RawGroup> = Vec::new();
        let mut nameless: Vec<(i16, &[u8])> = Vec::new();
        if let Some(old) = envelope.old {
            let is_nameless = |target: Index| {
                layout.item_pointed_at(target).is_none() && !layout.paths.contains_key(&target)
            };
            let pointers =
                self.reading.parts(old).own.into_iter().filter(|&tag| {
                    is_pointer(tag.code) && layout.target(tag).is_some_and(is_nameless)
                });
            nameless.extend(pointers.map(|tag| (tag.code, layout.tags.raw(tag))));
        }
        for (code, value) in body
            .groups
            .iter()
            .filter(|group| layout.is_modern || !matches!(group.0, 100 | 370 | 390))
        {
            let code = *code;
            match (value, Body::read(value)) {
                (_, Some(nested)) if code == INNER_EXTENSION => {
                    envelope.extension = Some(self.nested(&nested, envelope.handle, family)?)
                }
                (_, Some(nested)) => {
                    let handle = self.nested(&nested, envelope.handle, family)?;
                    if let Some(dictionary) = envelope.handle.filter(|_| class == "DICTIONARY") {
                        self.patch.add_reactor(handle, dictionary);
                    }
                    let definition = body
                        .get(340)
                        .and_then(Value::as_object)
                        .filter(|_| class == "IMAGE");
                    if let Some(definition) = definition.and_then(|id| self.handle_of(id)) {
                        self.patch.add_reactor(definition, handle);
                    }
                    own.push(self.patch.pointer(code, handle));
                }
                // The viewport that was used last.
                (Value::Note(viewport), _) if (class, code) == ("LAYOUT", 331) => {
                    let sheet = body
                        .groups
                        .iter()
                        .rfind(|it| it.0 == 330)
                        .and_then(|it| it.1.as_object());
                    let known = viewport.as_object().filter(|id| self.target.contains(id));
                    let handle = known
                        .and_then(|id| self.handle_of(id))
                        .or_else(|| self.handle_of_view(sheet?));
                    own.push(self.patch.pointer(code, handle.unwrap_or(0)));
                }
                (Value::Note(_), _) if is_pointer(code) => {
                    let kept = nameless
                        .iter()
                        .position(|each| each.0 == code)
                        .map(|place| nameless.remove(place).1.to_vec());
                    self.has_lost_pointer |= kept.is_none() && class != "SORTENTSTABLE";
                    own.push((code, kept.unwrap_or_else(|| b"0".to_vec())));
                }
                _ if is_pointer(code) => {
                    let handle = self.pointee(value, family).unwrap_or(0);
                    if let Some(own) = envelope.handle.filter(|_| tables::has_reactor(class, code))
                    {
                        self.patch.add_reactor(handle, own);
                    }
                    own.push(self.patch.pointer(code, handle));
                }
                _ => self.group(class, code, value, &mut own)?,
            }
        }
        let mut groups = self.head(class, envelope);
        groups.extend(own);
        Ok(TagsDraft {
            groups,
            starts: None,
        })
    }

    /// The groups that start a record: its class, handle, reactors, extension and owner.
    fn head(&self, class: &str, envelope: Envelope) -> Vec<RawGroup> {
        let patch = &self.patch;
        let mut groups = vec![patch.text(0, class)];
        if let Some(handle) = envelope.handle {
            groups.push(patch.pointer(DxfLayout::handle_code(class), handle));
        }
        if let Some(old) = envelope.old {
            groups.extend(self.back_pointers(old));
        }
        if self.layout.is_modern && envelope.handle.is_some() {
            if let Some(extension) = envelope.extension {
                groups.extend([
                    patch.text(102, "{ACAD_XDICTIONARY"),
                    patch.pointer(360, extension),
                    patch.text(102, "}"),
                ]);
            }
            if let Some(owner) = envelope.owner {
                groups.push(patch.pointer(330, owner));
            }
        }
        if self.layout.is_modern && envelope.is_entity {
            groups.push(patch.text(100, "AcDbEntity"));
        }
        groups
    }

    /// The groups that list a record's reactors in the file, with their braces.
    fn back_pointers(&self, index: Index) -> Vec<RawGroup> {
        let groups = self.patch.copy_of(index).groups;
        let start = groups
            .iter()
            .position(|group| group.0 == 102 && group.1 == b"{ACAD_REACTORS");
        let range = start.and_then(|start| {
            let count = groups[start + 1..]
                .iter()
                .position(|group| group.0 == 102)?;
            Some(start..start + count + 2)
        });
        range
            .map(|range| groups[range].to_vec())
            .unwrap_or_default()
    }

    fn pointee(&self, value: &Value, family: &Family) -> Option<u64> {
        match value {
            Value::Object(id) => self.handle_of(id),
            Value::Typed(typed) if &*typed.0 == LOCAL => {
                family.handles.get(typed.1.as_number()? as usize).copied()
            }
            Value::Typed(typed) if &*typed.0 == ENTRY => {
                let path = typed.1.as_text()?;
                let mut paths = self.layout.paths.iter();
                let old = || self.layout.handle(*paths.find(|(_, own)| *own == path)?.0);
                self.entries.get(path).copied().or_else(old)
            }
            _ => None,
        }
    }

    pub(super) fn group(
        &mut self,
        class: &str,
        code: i16,
        value: &Value,
        out: &mut Vec<RawGroup>,
    ) -> Result<()> {
        /// The longest piece of an MTEXT.
        const PIECE: usize = 250;
        match value {
            Value::Note(inner) => return self.group(class, code, inner, out),
            Value::Null => {}
            Value::Object(id) => out.push(self.patch.text(code, &self.name_of(id)?)),
            Value::List(axes) => {
                for (step, axis) in (0..).step_by(10).zip(axes.iter().take(3)) {
                    out.push(self.patch.scalar(code.saturating_add(step), axis)?);
                }
            }
            Value::Text(text) if class == "MTEXT" && code == 1 => {
                let mut piece = Vec::new();
                for c in text.chars() {
                    // A caret starts an escape, and must not end a piece.
                    if piece.len() >= PIECE - 14 && piece.last() != Some(&b'^') {
                        out.push((3, std::mem::take(&mut piece)));
                    }
                    self.layout.tags.codepage.encode(c, &mut piece);
                }
                out.push((1, piece));
            }
            _ => out.push(self.patch.scalar(code, value)?),
        }
        if code == APPLICATION
            && let Some(name) = value.as_text()
        {
            self.applications.insert(name.to_owned());
        }
        Ok(())
    }
}
