//! Reads a patched file back, so that a fault in the writer stops the command instead of reaching a
//! file.

use std::sync::Arc;

use super::{Unwritten, unwritable};
use crate::error::Result;
use crate::formats::dxf::layout::{DxfItem, DxfLayout, ItemKind};
use crate::formats::dxf::read::DxfReading;
use crate::formats::dxf::reference;
use crate::formats::dxf::tables::{self, BLOCK_RECORD};
use crate::formats::dxf::tags::Tags;
use crate::model::{Comparer, Delta, Map, Model, NAME, Poid, Role};

/// The objects that the file does not hold as `target` has them.
pub fn misread(
    bytes: &Arc<Vec<u8>>,
    is_first: bool,
    offsets: &Map<usize, Poid>,
    target: &Model,
) -> Result<Vec<Unwritten>> {
    let layout = DxfLayout::new(Tags::scan(bytes.clone()).map_err(unwritable)?, is_first);
    let layers: Map<String, &Poid> = target
        .objects()
        .filter(|object| object.class() == "LAYER")
        .filter_map(|layer| Some((layer.text(NAME)?.to_uppercase(), &layer.id)))
        .collect();
    let id = |item: &DxfItem| match &item.kind {
        ItemKind::Header => item.key.clone(),
        ItemKind::Implied(name) => layers
            .get(&name.to_uppercase())
            .map_or(item.key.clone(), |&id| id.clone()),
        _ => offsets
            .get(&layout.tags.span(item.records.start).start)
            .cloned()
            .unwrap_or_else(|| Poid::new(format!("unexpected {}", item.key))),
    };
    let ids = layout.items.iter().map(id).collect();
    let is_modern = layout.is_modern;
    let (_, written) = DxfReading::new(Arc::new(layout), ids);
    let mut comparer = Comparer::new(&target.domain);
    let mut found = Vec::new();
    for each in Delta::between(target, &written).changed() {
        let mut note = |cause: String| found.push(Unwritten::new(&each.id, unwritable(cause)));
        match (&each.old, &each.new) {
            (Some(wanted), Some(got)) => {
                // A feature with its default value reads back as absent.
                let is_default = |name: &str| {
                    wanted
                        .get(name)
                        .is_some_and(|value| reference::says_nothing(name, value))
                        || tables::fields(wanted.class())
                            .iter()
                            .chain(&tables::COMMON)
                            .any(|field| {
                                field.feature == name
                                    && wanted
                                        .get(name)
                                        .is_some_and(|value| field.default.is(value))
                            })
                };
                if let Some(name) = comparer
                    .differing(wanted, got)
                    .into_iter()
                    // R12 has no records of blocks, though some programs write them.
                    .filter(|name| is_modern || &**name != BLOCK_RECORD)
                    .find(|name| got.get(name).is_some() || !is_default(name))
                {
                    note(format!(
                        "{name} of {} would not read back as it should",
                        target.title(wanted)
                    ));
                }
            }
            (Some(only), None) | (None, Some(only)) if target.role(only) == Role::Transient => {}
            (Some(lost), None) => note(format!("{} would be lost", target.title(lost))),
            (None, _) => note(format!("{} would be left over", written.title_of(&each.id))),
        }
    }
    Ok(found)
}
