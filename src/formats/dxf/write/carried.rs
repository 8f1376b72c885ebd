//! Brings over what the other side changed in all that is no object: habits, reactors, empty
//! dictionaries and the names of applications.

use std::collections::{BTreeMap, BTreeSet};

use super::DxfWriter;
use super::patch::Destination;
use super::pointers::drop_reactor;
use super::records::Envelope;
use crate::error::Result;
use crate::formats::dxf::bookkeeping::{self, Upkeep};
use crate::formats::dxf::read::DxfReading;
use crate::formats::dxf::reference;
use crate::formats::dxf::tables::{CURRENT, has_reactor};
use crate::formats::dxf::tags::Index;
use crate::model::{Comparer, Concern, NAME, Poid, Triple, Value, WarningKind};
use crate::operations::drawing::{Body, DICTIONARY};

/// The entries of dictionaries that are views or habits, by path.
fn habitual_entries(reading: &DxfReading) -> BTreeMap<&str, (Index, Body)> {
    let paths = reading.layout.paths.iter();
    let habits = paths.filter(|(_, path)| {
        path.contains('/') && bookkeeping::of_entry(path).is_some_and(|it| it != Upkeep::Rebuilt)
    });
    habits
        .map(|(&index, path)| (path.as_str(), (index, reading.whole(index))))
        .collect()
}

/// Pairs of an object and one that it tells of its changes.
fn reactors(reading: &DxfReading) -> BTreeSet<(&Poid, &Poid)> {
    let layout = &reading.layout;
    let mut pairs = BTreeSet::new();
    for (&index, &item) in &layout.item_at {
        let listeners = layout
            .reactors(index)
            .filter_map(|it| layout.item_at.get(&it));
        pairs.extend(listeners.map(|&listener| (&reading.ids[item], &reading.ids[listener])));
    }
    pairs
}

fn dictionaries(reading: &DxfReading) -> BTreeMap<&str, Index> {
    let layout = &reading.layout;
    let paths = layout.paths.iter().filter(|&(&index, path)| {
        !path.contains('/')
            && layout.tags.class(index) == "DICTIONARY"
            && bookkeeping::of_entry(path).is_none()
    });
    paths.map(|(&index, path)| (path.as_str(), index)).collect()
}

impl DxfWriter<'_> {
    /// `files.ours` is the one that is patched.
    pub(super) fn carry(&mut self, files: Triple<&DxfReading>) -> Result<()> {
        self.carry_variables(files)?;
        self.carry_reactors(files);
        let applications = files.map(|file| {
            let entries = file.layout.entries("APPID");
            entries
                .filter_map(|index| file.layout.tags.name(index, 2))
                .collect::<BTreeSet<_>>()
        });
        self.applications
            .extend(&applications.theirs - &applications.origin);
        if !self.layout.paths.is_empty() {
            self.carry_entries(files)?;
            self.carry_dictionaries(files)?;
        }
        Ok(())
    }

    /// Whether only their side changed a view or a habit. A habit that both changed gets a warning.
    fn takes_theirs(
        &mut self,
        name: &str,
        upkeep: Option<Upkeep>,
        values: Triple<Option<Value>>,
    ) -> bool {
        let mut comparer = Comparer::new(&self.target.domain);
        let mut differ = |one: &Option<Value>, other: &Option<Value>| {
            !comparer.same_option(one.as_ref(), other.as_ref())
        };
        let is_theirs =
            differ(&values.theirs, &values.origin) && differ(&values.theirs, &values.ours);
        let is_ours = differ(&values.ours, &values.origin);
        if is_theirs && is_ours && upkeep == Some(Upkeep::Habit) {
            self.concerns.push(Concern {
                kind: WarningKind::Dropped,
                message: format!(
                    "both sides changed the setting {name}, and only one value is kept"
                ),
                objects: Vec::new(),
            });
        }
        is_theirs && !is_ours && matches!(upkeep, Some(Upkeep::View | Upkeep::Habit))
    }

    fn carry_variables(&mut self, files: Triple<&DxfReading>) -> Result<()> {
        let all = files.map(DxfReading::variables);
        for (name, code, value) in &all.theirs {
            // A program that only spells out a default has set nothing.
            let values = all.as_ref().map(|all| {
                let own = all.iter().find(|it| it.0 == *name).map(|it| it.2.clone());
                own.filter(|value| !reference::says_nothing(name, value))
            });
            let is_theirs = self.takes_theirs(name, bookkeeping::of_variable(name), values);
            let table = CURRENT.iter().find(|row| row.0 == name).map(|row| row.1);
            let is_defined = |table: &str| {
                let entries = self.target.objects().filter(|it| it.class() == table);
                let mut names = entries.filter_map(|it| it.text(NAME));
                value.as_text() == Some("")
                    || names.any(|it| {
                        value
                            .as_text()
                            .is_some_and(|name| name.eq_ignore_ascii_case(it))
                    })
            };
            if is_theirs && table.is_none_or(is_defined) {
                self.write_variable(name, Some((*code, value)))?;
            }
        }
        Ok(())
    }

    fn carry_entries(&mut self, files: Triple<&DxfReading>) -> Result<()> {
        let all = files.map(habitual_entries);
        for (path, (_, body)) in &all.theirs {
            let values = all
                .as_ref()
                .map(|all| Some(all.get(path)?.1.clone().value()));
            let Some((dictionary, name)) = path
                .split_once('/')
                .filter(|_| self.takes_theirs(path, bookkeeping::of_entry(path), values))
            else {
                continue;
            };
            let old = all.ours.get(path).map(|&(index, _)| index);
            let handle = old.and_then(|old| self.layout.handle(old));
            let handle = handle.unwrap_or_else(|| self.patch.fresh_handle());
            let envelope = Envelope {
                handle: Some(handle),
                owner: Some(self.enter(dictionary, name, handle, old, false)?),
                extension: old
                    .and_then(|old| self.layout.handle(self.reading.parts(old).extension?)),
                old,
                is_entity: false,
            };
            let draft = self.record(body, envelope)?;
            self.put(old, Destination::Section("OBJECTS"), draft);
        }
        Ok(())
    }

    /// The entries of a dictionary are objects, and it is none itself.
    fn carry_dictionaries(&mut self, files: Triple<&DxfReading>) -> Result<()> {
        let all = files.map(dictionaries);
        for name in all.theirs.keys() {
            let is_known = all.origin.contains_key(name) || all.ours.contains_key(name);
            if !is_known && !self.dictionaries.contains_key(*name) {
                self.new_dictionary(name)?;
            }
        }
        for (name, &index) in &all.ours {
            // AutoCAD wants its own, which some programs leave out.
            if all.origin.contains_key(name)
                && !all.theirs.contains_key(name)
                && !name.to_uppercase().starts_with("ACAD")
                && self
                    .target
                    .objects()
                    .all(|it| it.text(DICTIONARY) != Some(name))
            {
                self.delete_with_belongings(index);
            }
        }
        Ok(())
    }

    fn carry_reactors(&mut self, files: Triple<&DxfReading>) {
        let all = files.map(reactors);
        let is_there =
            |pair: &&(&Poid, &Poid)| self.target.contains(pair.0) && self.target.contains(pair.1);
        let is_new =
            |pair: &&(&Poid, &Poid)| !all.origin.contains(pair) && !all.ours.contains(pair);
        for (id, listener) in all.theirs.iter().filter(is_there).filter(is_new) {
            if let Some((own, listener)) = self.handle_of(id).zip(self.handle_of(listener)) {
                self.patch.add_reactor(own, listener);
            }
        }
        let added = all
            .iter()
            .skip(1)
            .flatten()
            .filter(|it| !all.origin.contains(it));
        let is_old = |pair: &&(&Poid, &Poid)| {
            [pair.0, pair.1]
                .iter()
                .all(|id| files.origin.ids.contains(id))
        };
        // Those of groups, hatches and the like only repeat what these point at.
        let is_own = |pair: &&(&Poid, &Poid)| {
            let origin = files.origin;
            let item = origin
                .ids
                .iter()
                .position(|id| id == pair.1)
                .map(|it| &origin.layout.items[it]);
            let class = item
                .map(|it| origin.layout.tags.class(it.records.start))
                .unwrap_or_default();
            ![330, 340].into_iter().any(|code| has_reactor(&class, code))
        };
        let ends = added
            .filter(|it| !is_there(it))
            .filter(is_old)
            .filter(is_own)
            .flat_map(|it| [it.0, it.1]);
        let lost: Vec<Poid> = ends
            .filter(|id| self.target.contains(id))
            .cloned()
            .collect();
        self.tell_of_loss(lost, |titles| {
            format!("one side linked {titles} by a reactor to an object that the other removed")
        });
        let dropped = all
            .origin
            .difference(&all.theirs)
            .filter(|it| all.ours.contains(it));
        for (id, listener) in dropped.filter(is_there) {
            // Some programs write no reactors. One that still points back goes on listening.
            let mut points_back = false;
            if let Some(listener) = self.target.get(listener) {
                listener.references(|_, used, _| points_back |= used == *id);
            }
            if !points_back
                && let Some((own, listener)) = self.first_record(id).zip(self.handle_of(listener))
            {
                self.patch
                    .edit(own, |groups| drop_reactor(groups, listener));
            }
        }
    }
}
