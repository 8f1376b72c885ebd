//! What programs number and name by themselves in the layouts on paper.

use super::DxfWriter;
use super::records::Envelope;
use crate::error::Result;
use crate::formats::dxf::layout::{DxfLayout, ItemKind};
use crate::formats::dxf::read::DxfReading;
use crate::formats::dxf::tables::{ANONYMOUS, is_space};
use crate::formats::dxf::tags::Index;
use crate::model::{Concern, Object, Poid, Set, Triple, Value, WarningKind};
use crate::operations::drawing::{Body, OWNER};

const ACTIVE_SHEET: &str = "*Paper_Space";
/// The groups of a viewport that have its place in the stack, and its number.
const STATUS: i16 = 68;
const NUMBER: i16 = 69;

fn number_of(viewport: &Body) -> Option<i64> {
    match viewport.get(NUMBER)? {
        Value::Note(inner) => inner.as_number(),
        plain => plain.as_number(),
    }
    .map(|number| number as i64)
}

/// The viewport that is the view of the paper itself, which is no object.
fn view_of_paper(layout: &DxfLayout, item: usize) -> Option<Index> {
    let ItemKind::Block { record } = layout.items[item].kind else {
        return None;
    };
    let records = layout.items[item]
        .records
        .clone()
        .chain(layout.section("ENTITIES"));
    records
        .filter(|&index| {
            layout.tags.class(index) == "VIEWPORT" && !layout.item_at.contains_key(&index)
        })
        .find(|&index| layout.owner(index) == record)
}

fn active_sheet(file: &DxfReading) -> Option<&Poid> {
    let block = file.layout.blocks.get(&ACTIVE_SHEET.to_uppercase())?;
    Some(&file.ids[*file.layout.item_at.get(&block.records.start)?])
}

impl<'a> DxfWriter<'a> {
    /// Makes the sheet the active one that a side chose, or any if that is gone. Returns the objects
    /// that must be written for it: the active sheet has its entities in a place of its own.
    pub(super) fn activate_sheet(&mut self, files: Option<Triple<&DxfReading>>) -> Vec<Poid> {
        let Some(active) = active_sheet(self.reading) else {
            return Vec::new();
        };
        let chosen = files.map(|files| files.map(active_sheet));
        let theirs = chosen.and_then(|it| it.theirs.filter(|_| it.theirs != it.origin));
        let theirs = theirs.filter(|id| *id != active && self.target.contains(id));
        let is_ours = chosen.is_some_and(|it| it.ours != it.origin) && self.target.contains(active);
        self.concerns
            .extend(theirs.filter(|_| is_ours).map(|_| Concern {
                kind: WarningKind::Dropped,
                message: "the sides left different layouts open, and only one can be".to_owned(),
                objects: Vec::new(),
            }));
        let sheets = self
            .target
            .objects()
            .filter(|it| it.text(ANONYMOUS) == Some(ACTIVE_SHEET));
        let any = sheets
            .min_by_key(|it| it.position)
            .filter(|_| !self.target.contains(active));
        let Some(sheet) = theirs.filter(|_| !is_ours).or(any.map(|it| &it.id)) else {
            return Vec::new();
        };
        self.names.insert(sheet.clone(), ACTIVE_SHEET.to_owned());
        self.moved_sheets.insert(sheet.clone());
        if self.target.contains(active) {
            let name = self.free_name(ACTIVE_SHEET, "BLOCK");
            self.names.insert(active.clone(), name);
            self.moved_sheets.insert(active.clone());
        }
        let objects = self.target.objects();
        let moved =
            objects.filter(|it| self.moved_sheets.contains(&it.id) || self.is_on_moved_sheet(it));
        moved.map(|it| it.id.clone()).collect()
    }

    pub(super) fn is_on_moved_sheet(&self, entity: &Object) -> bool {
        let sheet = entity.get(OWNER).and_then(Value::as_object);
        sheet.is_some_and(|id| self.moved_sheets.contains(id))
    }

    /// Gives a viewport that comes to a sheet a number that is free there. It keeps the one that it
    /// has in this file. Numbers below 2 are those of sheets that were never opened.
    pub(super) fn renumber_viewport(&mut self, object: &Object, body: &mut Body) {
        let Some((sheet, own)) = object
            .get(OWNER)
            .and_then(Value::as_object)
            .zip(number_of(body))
        else {
            return;
        };
        let number_in_file = |id: &Poid| {
            let old = self.source.get(id).filter(|it| it.class() == "VIEWPORT")?;
            let stays = [old, self.target.get(id)?]
                .map(|it| it.get(OWNER).and_then(Value::as_object) == Some(sheet));
            number_of(&Body::of(old)?).filter(|_| stays == [true; 2])
        };
        let known = number_in_file(&object.id);
        let taken = self
            .viewport_numbers
            .entry(sheet.clone())
            .or_insert_with(|| {
                self.source
                    .objects()
                    .filter_map(|it| number_in_file(&it.id))
                    .collect::<Set<i64>>()
            });
        let mut free = (own..=i64::from(i16::MAX)).filter(|number| !taken.contains(number));
        let number = known
            .or_else(|| free.next().filter(|_| own >= 2))
            .unwrap_or(own);
        taken.insert(number);
        for (code, value) in body.groups.iter_mut().filter(|_| number != own) {
            let is_stacked = matches!(value, Value::Note(it) if it.as_number() == Some(own as f64));
            if *code == NUMBER || (*code == STATUS && is_stacked) {
                *value = Value::Note(Value::Integer(number).into());
            }
        }
    }

    /// The file that has the view of a sheet's paper, and its record there.
    fn view_of(&self, sheet: &Poid) -> Option<(&'a DxfReading, Index)> {
        let in_file = |file: &'a DxfReading| {
            let item = file.ids.iter().position(|id| id == sheet)?;
            Some((file, view_of_paper(&file.layout, item)?))
        };
        if self.source.contains(sheet) {
            in_file(self.reading)
        } else {
            in_file(self.theirs?)
        }
    }

    pub(super) fn handle_of_view(&mut self, sheet: &Poid) -> Option<u64> {
        let (_, index) = self.view_of(sheet)?;
        if self.source.contains(sheet) {
            return self.layout.handle(index);
        }
        Some(
            *self
                .views
                .entry(sheet.clone())
                .or_insert_with(|| self.patch.fresh_handle()),
        )
    }

    /// Writes that view for a sheet that is new or changes its place. It comes before the entities.
    pub(super) fn place_view_of_paper(&mut self, sheet: &Object) -> Result<()> {
        let is_new = !self.source.contains(&sheet.id);
        let is_due = is_space(sheet) && (is_new || self.moved_sheets.contains(&sheet.id));
        let Some((file, index)) = is_due.then(|| self.view_of(&sheet.id)).flatten() else {
            return Ok(());
        };
        let home = self.home_in(&sheet.id)?;
        let draft = if is_new {
            let mut body = file.inline(index..index + 1, None);
            body.groups.insert(0, (67, Value::Integer(1)));
            let envelope = Envelope {
                handle: self.handle_of_view(&sheet.id),
                owner: home.owner,
                is_entity: true,
                ..Envelope::default()
            };
            self.with_children(&body, envelope, &mut std::iter::empty())?
        } else {
            self.patch.replace(index, Vec::new());
            vec![self.patch.copy_of(index)]
        };
        self.patch.add(home.place, draft);
        Ok(())
    }
}
