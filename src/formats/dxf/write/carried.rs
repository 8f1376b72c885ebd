//! Brings over what their side changed in records that are no objects: the draw order, and
//! applications' dictionaries.
//!
//! Programs keep their view state in such records too, so where both sides changed one, ours stays
//! without a conflict.

use std::collections::BTreeMap;

use super::DxfWriter;
use super::patch::Destination;
use super::records::Envelope;
use crate::error::Result;
use crate::formats::dxf::layout::{ItemKind, is_model_space, is_paper_space};
use crate::formats::dxf::read::DxfReading;
use crate::formats::dxf::tables::EXTENSION;
use crate::formats::dxf::tags::Index;
use crate::model::{Comparer, Object, Poid};
use crate::operations::drawing::Body;

/// The starts of the names of dictionaries that a program rebuilds by itself.
const REBUILT: [&str; 4] = ["ACAD", "ACDB", "AEC", "EZDXF"];

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Loose<'a> {
    /// The extension dictionary of a space.
    Order(&'a Poid),
    /// A dictionary of the root, and a name in it.
    Entry(&'a str, &'a str),
}

/// The records that are no objects but are merged, each with its index and content.
fn loose(reading: &DxfReading) -> BTreeMap<Loose<'_>, (Index, Body)> {
    let layout = &reading.layout;
    let entries = layout.paths.iter().filter_map(|(&index, path)| {
        let (dictionary, name) = path.split_once('/')?;
        let is_rebuilt = REBUILT
            .iter()
            .any(|start| dictionary.to_uppercase().starts_with(start));
        (!is_rebuilt && !layout.item_at.contains_key(&index))
            .then_some((Loose::Entry(dictionary, name), index))
    });
    let orders = layout
        .items
        .iter()
        .zip(&reading.ids)
        .filter_map(|(item, id)| {
            let ItemKind::Block { record } = item.kind else {
                return None;
            };
            layout
                .tags
                .name(record?, 2)
                .filter(|name| is_model_space(name) || is_paper_space(name))?;
            Some((Loose::Order(id), reading.parts(record?).extension?))
        });
    let with_body = |(key, index)| {
        let parts = reading.parts(index);
        (
            key,
            (
                index,
                reading.body(index, &[&parts.own, parts.xdata].concat(), false),
            ),
        )
    };
    entries.chain(orders).map(with_body).collect()
}

impl DxfWriter<'_> {
    /// Writes the records that only their side changed. True if there were any.
    pub(super) fn carry(&mut self, origin: &DxfReading, theirs: &DxfReading) -> Result<bool> {
        if self.layout.paths.is_empty() {
            return Ok(false);
        }
        let before = loose(origin);
        let ours = loose(self.reading);
        let mut any = false;
        let mut comparer = Comparer::new(&self.target.domain);
        for (key, (_, body)) in loose(theirs) {
            let was = before.get(&key).map(|(_, body)| body.clone().value());
            let own = ours.get(&key).map(|(_, body)| body.clone().value());
            let we_changed = !comparer.same_option(was.as_ref(), own.as_ref());
            if we_changed || comparer.same_option(was.as_ref(), Some(&body.clone().value())) {
                continue;
            }
            any = true;
            match key {
                Loose::Order(id) => {
                    if let Some(mut space) = self
                        .target
                        .get(id)
                        .filter(|_| self.source.contains(id))
                        .map(|space| Object::clone(space))
                    {
                        space.set(&EXTENSION.into(), Some(body.value()));
                        self.definition(&space)?;
                    }
                }
                Loose::Entry(dictionary, name) => {
                    let old = ours.get(&key).map(|&(index, _)| index);
                    let handle = old
                        .and_then(|old| self.layout.handle(old))
                        .unwrap_or_else(|| self.patch.fresh_handle());
                    let owner = Some(self.enter(dictionary, name, handle, old, false)?);
                    let extension =
                        old.and_then(|old| self.layout.handle(self.reading.parts(old).extension?));
                    let draft = self.record(
                        &body,
                        Envelope {
                            handle: Some(handle),
                            owner,
                            extension,
                            old,
                            is_entity: false,
                        },
                    )?;
                    self.put(old, Destination::Section("OBJECTS"), draft);
                }
            }
        }
        Ok(any)
    }
}
