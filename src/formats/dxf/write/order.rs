//! The draw order of a layout. It is no feature, since its ranks are handles, which some programs
//! deal out anew. A merge takes it entity by entity.

use std::collections::{BTreeMap, BTreeSet};

use super::DxfWriter;
use super::pointers::parse_handle;
use crate::formats::dxf::read::DxfReading;
use crate::formats::dxf::tables::is_space;
use crate::model::{Poid, Triple, Value};
use crate::operations::drawing::{Body, OWNER};

/// An entity is drawn where one with this handle would be.
#[derive(Clone, Copy)]
struct Rank<'a> {
    handle: u64,
    /// The entity that has that handle, if any.
    entity: Option<&'a Poid>,
}

impl PartialEq for Rank<'_> {
    fn eq(&self, other: &Self) -> bool {
        match self.entity.zip(other.entity) {
            Some((one, other)) => one == other,
            None => self.handle == other.handle,
        }
    }
}

fn ranks<'a>(reading: &'a DxfReading, space: &Poid) -> BTreeMap<&'a Poid, Rank<'a>> {
    let layout = &reading.layout;
    let table = reading
        .ids
        .iter()
        .position(|id| id == space)
        .and_then(|item| reading.draw_order(item));
    let groups = table
        .map(|index| layout.tags.record(index))
        .unwrap_or_default();
    let id = |tag| Some(&reading.ids[*layout.item_at.get(&layout.target(tag)?)?]);
    let pairs = groups
        .windows(2)
        .filter(|pair| (pair[0].code, pair[1].code) == (331, 5));
    let rank = |tag| {
        Some(Rank {
            handle: parse_handle(layout.tags.raw(tag))?,
            entity: id(tag),
        })
    };
    pairs
        .filter_map(|pair| Some((id(pair[0])?, rank(pair[1])?)))
        .collect()
}

impl DxfWriter<'_> {
    /// Notes the new table of each space whose order the other side changed.
    pub(super) fn merge_orders(&mut self, files: Triple<&DxfReading>) {
        for space in self.target.objects().filter(|it| is_space(it)) {
            let all = files.map(|file| ranks(file, &space.id));
            let is_here = |id: &&&Poid| {
                let owner = self
                    .target
                    .get(id)
                    .map(|it| it.get(OWNER).and_then(Value::as_object));
                owner.is_some_and(|it| it.is_none_or(|it| *it == space.id))
            };
            let ids: BTreeSet<&Poid> = all
                .iter()
                .flat_map(BTreeMap::keys)
                .filter(is_here)
                .copied()
                .collect();
            let mut table = Body::new("SORTENTSTABLE")
                .subclass("AcDbSortentsTable")
                .with(330, Value::Object(space.id.clone()));
            // Their table arrives even if all that it ranks is gone.
            let mut is_changed =
                all.origin.is_empty() && all.ours.is_empty() && !all.theirs.is_empty();
            let mut contested = Vec::new();
            for id in ids {
                let ranks = all.as_ref().map(|all| all.get(id).copied());
                let is_theirs = ranks.theirs != ranks.origin && ranks.theirs != ranks.ours;
                let takes_theirs = is_theirs && ranks.ours == ranks.origin;
                is_changed |= takes_theirs;
                contested.extend((is_theirs && !takes_theirs).then(|| id.clone()));
                if let Some(rank) = if takes_theirs {
                    ranks.theirs
                } else {
                    ranks.ours
                } {
                    let entity = rank.entity.filter(|_| takes_theirs);
                    let handle = entity
                        .and_then(|it| self.handle_of(it))
                        .unwrap_or(rank.handle);
                    table = table
                        .with(331, Value::Object(id.clone()))
                        .with(5, Value::text(&format!("{handle:X}")));
                }
            }
            if is_changed && self.layout.is_modern {
                self.orders.insert(space.id.clone(), table);
            }
            self.tell_of_loss(contested, |titles| {
                format!("both sides changed the draw order of {titles}, and only one is kept")
            });
        }
    }

    /// The table that a space must have.
    pub(super) fn order_of(&self, space: &Poid) -> Option<Body> {
        let own = || self.reading.draw_order(*self.items.get(space)?);
        let known = self.orders.get(space).cloned();
        known.or_else(|| Some(self.reading.whole(own()?)))
    }
}
