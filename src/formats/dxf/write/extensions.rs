//! Writes extension dictionaries, of objects and of the records within them.

use super::DxfWriter;
use super::patch::Destination;
use super::records::{Envelope, body_of};
use crate::error::Result;
use crate::formats::dxf::parts::same;
use crate::formats::dxf::read::INNER_EXTENSION;
use crate::formats::dxf::tables::{DIMASSOC, DRAW_ORDER, EXTENSION, is_space};
use crate::formats::dxf::tags::Index;
use crate::model::{Object, Value};
use crate::operations::drawing::{ASSOCIATION, Body};

pub fn is_extension((code, value): &(i16, Value)) -> bool {
    *code == INNER_EXTENSION && value.as_record().is_some()
}

impl DxfWriter<'_> {
    /// The handle of an object's extension dictionary, which is written anew only if it changed.
    pub(super) fn extension(
        &mut self,
        object: &Object,
        old: Option<Index>,
        owner: Option<u64>,
    ) -> Result<Option<u64>> {
        let held = old.and_then(|old| self.reading.parts(old).extension);
        if old.is_some()
            && !self.orders.contains_key(&object.id)
            && !self.has_changed(object, EXTENSION)
            && !self.has_changed(object, ASSOCIATION)
        {
            return Ok(held.and_then(|held| self.layout.handle(held)));
        }
        let order = is_space(object)
            .then(|| self.order_of(&object.id))
            .flatten();
        let apart = [
            (DIMASSOC, object.get(ASSOCIATION).cloned()),
            (DRAW_ORDER, order.map(Body::value)),
        ];
        let apart: Vec<_> = apart
            .into_iter()
            .filter_map(|(name, value)| Some([(3, Value::text(name)), (360, value?)]))
            .flatten()
            .collect();
        let empty = || {
            Body::new("DICTIONARY")
                .subclass("AcDbDictionary")
                .with_flags(280, 1)
                .with_flags(281, 1)
        };
        let mut body = match object.get(EXTENSION) {
            None if apart.is_empty() => return self.replace_extension(held, None, owner),
            None => empty(),
            _ => body_of(object, EXTENSION)?,
        };
        body.groups.extend(apart);
        self.replace_extension(held, Some(&body), owner)
    }

    /// Deletes one extension dictionary and writes another. Returns the handle of that.
    pub(super) fn replace_extension(
        &mut self,
        held: Option<Index>,
        body: Option<&Body>,
        owner: Option<u64>,
    ) -> Result<Option<u64>> {
        for each in held.into_iter().flat_map(|held| self.reading.owned(held)) {
            self.patch.replace(each, Vec::new());
        }
        let Some(body) = body else {
            return Ok(None);
        };
        let handle = self.patch.fresh_handle();
        let draft = self.record(
            body,
            Envelope {
                handle: Some(handle),
                owner,
                ..Envelope::default()
            },
        )?;
        self.patch.add(Destination::Section("OBJECTS"), [draft]);
        Ok(Some(handle))
    }

    /// Takes the extension dictionary out of an entity within a value, and returns its handle. It
    /// is written anew only if it changed.
    pub(super) fn inner_extension(
        &mut self,
        body: &mut Body,
        old: Option<Index>,
        owner: Option<u64>,
    ) -> Result<Option<u64>> {
        let wanted = body
            .groups
            .extract_if(.., |group| is_extension(group))
            .last()
            .map(|group| group.1);
        let held = old.and_then(|old| self.reading.parts(old).extension);
        let before = held.and_then(|held| self.reading.extension_without(held, DIMASSOC));
        if self.layout.is_first
            || same(
                &before.unwrap_or_default(),
                wanted.as_ref().unwrap_or(&Value::Null),
            )
        {
            return Ok(held.and_then(|held| self.layout.handle(held)));
        }
        self.replace_extension(held, wanted.as_ref().and_then(Body::read).as_ref(), owner)
    }
}
