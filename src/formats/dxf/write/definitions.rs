//! Writes what entities rest on: the header, table entries, blocks and the entries of dictionaries.

use std::sync::Arc;

use super::patch::{Destination, TagsDraft};
use super::records::{Envelope, Spelling, body_of};
use super::{DxfWriter, Unwritten, unwritable};
use crate::error::Result;
use crate::formats::dxf::layout::{DxfLayout, ItemKind};
use crate::formats::dxf::parts::take_entries;
use crate::formats::dxf::tables::{
    BLOCK_RECORD, IMPLIED, LAYER_STATES, MEMBERS, OFF, ROOT, is_table,
};
use crate::formats::dxf::tags::Index;
use crate::model::{Map, NAME, Object, Poid, Value};
use crate::operations::drawing::{Body, DEFINITION, DICTIONARY, named_id};

impl DxfWriter<'_> {
    pub(super) fn definition(&mut self, object: &Object) -> Result<()> {
        let old = self.first_record(&object.id);
        let class = object.class();
        if class == "HEADER" {
            return self.header(object);
        }
        let name = self.name_of(&object.id)?;
        let handle = self.handle_of(&object.id);
        if class == "BLOCK" {
            return self.block(object, &name, handle.unwrap_or(0), old);
        }
        let mut body = body_of(object, DEFINITION)?;
        let (place, owner) = match object.text(DICTIONARY) {
            Some(dictionary) => {
                body.groups.extend(
                    object
                        .get(MEMBERS)
                        .into_iter()
                        .flat_map(Value::members)
                        .map(|member| (340, member.clone())),
                );
                (
                    Destination::Section("OBJECTS"),
                    Some(self.enter(
                        dictionary,
                        &name,
                        handle.unwrap_or(0),
                        old,
                        self.has_changed(object, NAME),
                    )?),
                )
            }
            None if is_table(class) => {
                let spelling = Spelling::take(&mut body);
                self.insert_fields(&mut body, object, &spelling, |field| field.code != 290);
                for (state, bit) in LAYER_STATES {
                    if object.get(state).is_some() {
                        body.set(70, Value::Integer(body.flags(70) | bit), &[2]);
                    }
                }
                if object.get(OFF).is_some() {
                    body.set(62, Value::Integer(-body.flags(62).max(1)), &[70]);
                }
                (
                    Destination::Table(class.into()),
                    self.patch.table_handle(class),
                )
            }
            None => {
                return Err(unwritable(format!(
                    "{} has neither geometry nor a table",
                    self.target.title(object)
                )));
            }
        };
        self.add_xdata(&mut body, object, false)?;
        let handle = handle.filter(|_| {
            self.layout.is_modern || (old.is_some() && !self.layout.by_handle.is_empty())
        });
        let envelope = Envelope {
            handle,
            owner,
            extension: self.extension(object, old, handle)?,
            old,
            is_entity: false,
        };
        let draft = TagsDraft {
            starts: Some(object.id.clone()),
            ..self.record(&body, envelope)?
        };
        self.put(old, place, draft);
        Ok(())
    }

    pub(super) fn put(&mut self, old: Option<Index>, place: Destination, draft: TagsDraft) {
        match old {
            Some(old) => self.patch.replace(old, vec![draft]),
            None => self.patch.add(place, [draft]),
        }
    }

    /// The layers, styles or blocks that would share a name. Records refer to them by name,
    /// and could not tell them apart.
    pub(super) fn namesakes(&self, due: &[Poid]) -> Vec<Unwritten> {
        let key = |object: &Object| {
            Some(named_id(
                object.text(DICTIONARY).unwrap_or(object.class()),
                object.text(NAME)?,
            ))
        };
        // A key with a counter shows that a file had the name twice already.
        let is_real = |object: &&Arc<Object>| {
            object.get(IMPLIED).is_none() && object.key.stem() == object.key.as_str()
        };
        let renamed = due
            .iter()
            .filter_map(|id| self.target.get(id))
            .filter(is_real)
            .filter(|object| self.has_changed(object, NAME));
        let holders: Map<Poid, &Poid> = renamed
            .filter_map(|object| Some((key(object)?, &object.id)))
            .collect();
        if holders.is_empty() {
            return Vec::new();
        }
        let second = |object: &Arc<Object>| {
            let first = *holders.get(&key(object)?).filter(|&&id| *id != object.id)?;
            let cause = format!("{} would be there twice", self.target.title(object));
            Some(Unwritten {
                namesake: Some(first.clone()),
                ..Unwritten::new(&object.id, unwritable(cause))
            })
        };
        self.target
            .objects()
            .filter(is_real)
            .filter_map(second)
            .collect()
    }

    /// Writes the records that begin and end a block, and its entry in the table.
    pub(super) fn block(
        &mut self,
        object: &Object,
        name: &str,
        record: u64,
        old: Option<Index>,
    ) -> Result<()> {
        let old_record = self.items.get(&object.id).and_then(|&item| {
            if let ItemKind::Block { record } = self.layout.items[item].kind {
                record
            } else {
                None
            }
        });
        let named = |mut body: Body| {
            body.groups.insert(
                body.groups
                    .iter()
                    .rposition(|group| group.0 == 100)
                    .map_or(0, |marker| marker + 1),
                (2, Value::text(name)),
            );
            body
        };
        if self.layout.is_modern && object.get(BLOCK_RECORD).is_some() {
            let mut body = named(Body {
                class: "BLOCK_RECORD".into(),
                ..body_of(object, BLOCK_RECORD)?
            });
            self.add_xdata(&mut body, object, true)?;
            let owner = self.patch.table_handle("BLOCK_RECORD");
            let extension = self.extension(object, old_record, Some(record))?;
            let draft = self.record(
                &body,
                Envelope {
                    handle: Some(record),
                    owner,
                    extension,
                    old: old_record,
                    is_entity: false,
                },
            )?;
            self.put(old_record, Destination::Table("BLOCK_RECORD".into()), draft);
        }
        let mut begin = named(body_of(object, DEFINITION)?);
        begin.set(3, Value::text(name), &[10]);
        begin.groups.insert(0, (8, Value::text("0")));
        let envelope = |writer: &mut Self, old: Option<Index>| {
            let handle = match old {
                Some(old) => writer.layout.handle(old),
                None => writer.next_handle(),
            };
            Envelope {
                handle,
                owner: Some(record).filter(|&record| record != 0),
                is_entity: true,
                ..Envelope::default()
            }
        };
        let first = envelope(self, old);
        let starts = self.target.contains(&object.id).then(|| object.id.clone());
        let draft = TagsDraft {
            starts,
            ..self.record(&begin, first)?
        };
        self.put(old, Destination::NewBlock(record), draft);
        if old.is_none() {
            let last = envelope(self, None);
            let end = self.record(
                &Body::new("ENDBLK")
                    .with(8, Value::text("0"))
                    .subclass("AcDbBlockEnd"),
                last,
            )?;
            self.patch.add(Destination::NewBlock(record), [end]);
        }
        Ok(())
    }

    /// Lists a record in a dictionary of the root, which is made if need be. Returns that
    /// dictionary's handle.
    pub(super) fn enter(
        &mut self,
        dictionary: &str,
        name: &str,
        handle: u64,
        old: Option<Index>,
        is_renamed: bool,
    ) -> Result<u64> {
        let layout = self.layout;
        let found = layout
            .paths
            .iter()
            .find(|(_, path)| *path == dictionary)
            .map(|(&index, _)| index)
            .or(layout.root().filter(|_| dictionary == ROOT));
        let owns_hard = found
            .and_then(|index| layout.tags.value(layout.tags.find(index, 280)?).as_number())
            == Some(1.0);
        let entry = [
            self.patch.text(3, name),
            self.patch
                .pointer(if owns_hard { 360 } else { 350 }, handle),
        ];
        let existing = found
            .and_then(|index| layout.handle(index))
            .or(self.dictionaries.get(dictionary).copied());
        let owner = match existing {
            Some(owner) => owner,
            None => self.new_dictionary(dictionary)?,
        };
        match found.filter(|_| old.is_some()) {
            Some(index) if is_renamed => self.patch.edit(index, |groups| {
                let place = groups
                    .windows(2)
                    .position(|pair| pair[0].0 == 3 && pair[1].1.eq_ignore_ascii_case(&entry[1].1));
                if let Some(place) = place {
                    groups[place] = entry[0].clone();
                }
            }),
            Some(_) => {}
            None => self.patch.append(owner, entry),
        }
        self.patch.add_reactor(handle, owner);
        Ok(owner)
    }

    /// Adds an empty dictionary to the root, and returns its handle.
    pub(super) fn new_dictionary(&mut self, name: &str) -> Result<u64> {
        let layout = self.layout;
        let root = layout.root().and_then(|root| layout.handle(root));
        let root = root.ok_or_else(|| {
            unwritable("the drawing has no dictionaries; save it as R2000 or newer")
        })?;
        let handle = self.patch.fresh_handle();
        let plain = || {
            Body::new("DICTIONARY")
                .subclass("AcDbDictionary")
                .with_flags(281, 1)
        };
        let theirs = self.theirs.and_then(|file| {
            let (&index, _) = file.layout.paths.iter().find(|(_, path)| *path == name)?;
            let mut body = file.whole(index);
            take_entries(&mut body);
            Some(body)
        });
        let body = theirs.unwrap_or_else(plain);
        let envelope = Envelope {
            handle: Some(handle),
            owner: Some(root),
            ..Envelope::default()
        };
        let draft = self.record(&body, envelope)?;
        self.patch.add(Destination::Section("OBJECTS"), [draft]);
        let entry = [self.patch.text(3, name), self.patch.pointer(350, handle)];
        self.patch.append(root, entry);
        self.patch.add_reactor(handle, root);
        self.dictionaries.insert(name.to_owned(), handle);
        Ok(handle)
    }

    /// Adds the applications whose extension data was written to the table APPID.
    pub(super) fn declare_applications(&mut self) -> Result<()> {
        let layout = self.layout;
        let mut applications = Vec::from_iter(std::mem::take(&mut self.applications));
        applications.retain(|name| {
            !layout.entries("APPID").any(|index| {
                layout
                    .tags
                    .name(index, 2)
                    .is_some_and(|known| known.eq_ignore_ascii_case(name))
            })
        });
        applications.sort();
        applications.dedup_by(|a, b| a.eq_ignore_ascii_case(b));
        for name in applications {
            let body = Body::new("APPID")
                .subclass("AcDbSymbolTableRecord")
                .subclass("AcDbRegAppTableRecord")
                .with(2, Value::text(&name))
                .with_flags(70, 0);
            let envelope = Envelope {
                handle: self.next_handle(),
                owner: self.patch.table_handle("APPID"),
                ..Envelope::default()
            };
            let draft = self.record(&body, envelope)?;
            self.patch.add(Destination::Table("APPID".into()), [draft]);
        }
        Ok(())
    }

    /// Declares the classes of new records. The declarations are copied from their file.
    pub(super) fn declare_classes(&mut self, theirs: Option<&DxfLayout>) -> Result<()> {
        let layout = self.layout;
        let mut missing = std::mem::take(&mut self.classes);
        for index in layout.section("CLASSES") {
            if let Some(name) = layout.tags.name(index, 1) {
                missing.remove(&name);
            }
        }
        let mut declarations: Vec<Body> = Vec::new();
        if let Some(theirs) = theirs {
            let tags = &theirs.tags;
            for index in theirs.section("CLASSES") {
                if let Some(name) = tags.name(index, 1)
                    && missing.remove(&name)
                {
                    let groups = tags
                        .record(index)
                        .iter()
                        .map(|&tag| (tag.code, tags.value(tag)))
                        .collect();
                    declarations.push(Body {
                        groups,
                        ..Body::new("CLASS")
                    });
                }
            }
        }
        if missing.contains("DIMASSOC") {
            let body = [
                (1, "DIMASSOC"),
                (2, "AcDbDimAssoc"),
                (3, "ObjectDBX Classes"),
            ]
            .into_iter()
            .fold(Body::new("CLASS"), |body, (code, text)| {
                body.with(code, Value::text(text))
            });
            declarations.push(body.with_flags(90, 0).with_flags(280, 0).with_flags(281, 0));
        }
        for body in declarations.iter().filter(|_| layout.is_modern) {
            let draft = self.record(body, Envelope::default())?;
            self.patch.add(Destination::Section("CLASSES"), [draft]);
        }
        Ok(())
    }
}
