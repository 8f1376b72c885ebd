//! Rebuilds the property sets of one owner.
//!
//! A set that only this owner holds is edited in place. A set that others share is never edited:
//! the owner leaves it and gets a new one, together with all owners that change it in the same way.
//! Unchanged properties keep their records in both cases, so the old and the new set share those.
//!
//! A link is an `IfcRelDefinesByProperties`. It attaches one or more sets to one or more owners.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::IfcWriter;
use super::objects::ObjectRecord;
use super::sharing::Bond;
use crate::error::Result;
use crate::formats::ifc::links::SharedSet;
use crate::formats::ifc::read::Address;
use crate::formats::ifc::read::properties::{self, OWNERS, PropertySet, SETS};
use crate::formats::ifc::step::{Index, NOWHERE, Param};
use crate::formats::ifc::tables::PROPERTY_SETS;
use crate::model::{Name, Poid, Value, split_property};

/// A set that the owner must have, according to its features.
struct WantedSet<'s> {
    holds_quantities: bool,
    /// Its description, and its method of measurement.
    header: [Value; 2],
    entries: Vec<&'s (Name, Value)>,
}

impl<'a> IfcWriter<'a> {
    /// Rebuilds the sets with these names. `changed` holds the names of the changed features,
    /// sorted.
    pub(super) fn property_sets(
        &mut self,
        subject: &ObjectRecord,
        names: &BTreeSet<&str>,
        changed: &[Name],
    ) -> Result<()> {
        let owner = subject.index.filter(|_| !names.is_empty());
        let mut holdings = owner
            .map(|index| self.properties.holdings(index))
            .unwrap_or_default();
        for &name in names {
            let held = holdings.sets.remove(name).unwrap_or_default();
            let mut unmatched: Vec<&Arc<PropertySet>> = held.iter().collect();
            for wanted in self.wanted_sets(subject, name) {
                let ids = self.property_ids(&subject.new.id, &wanted, &held, changed)?;
                let old = unmatched
                    .iter()
                    .position(|set| set.holds_quantities == wanted.holds_quantities)
                    .map(|place| &**unmatched.remove(place));
                self.property_set(subject, name, &wanted, ids, old)?;
            }
            for set in unmatched {
                self.detach(subject, set.record);
            }
        }
        Ok(())
    }

    /// The STEP ids of a set's properties. A changed property always gets a new record, since other
    /// sets may share the old one.
    fn property_ids(
        &mut self,
        owner: &Poid,
        wanted: &WantedSet,
        held: &[Arc<PropertySet>],
        changed: &[Name],
    ) -> Result<Vec<u64>> {
        let mut ids = Vec::new();
        for (feature, value) in &wanted.entries {
            let old = held
                .iter()
                .flat_map(|set| &set.entries)
                .find(|entry| entry.feature == *feature);
            ids.push(match old {
                Some(entry) if changed.binary_search(feature).is_err() => {
                    self.layout.step.id(entry.record)
                }
                _ => {
                    let before = old
                        .map(|entry| entry.record)
                        .or(held.first().map(|set| set.record));
                    self.begin_feature(old.map(|entry| &entry.value));
                    self.property((owner.clone(), feature.clone()), value, before)?
                }
            });
        }
        Ok(ids)
    }

    /// Divides the properties of one set name among sets. Each row of the feature `~sets` is a set,
    /// and the first takes the properties that no row lists. Quantities get a set of their own.
    fn wanted_sets<'s>(&self, subject: &ObjectRecord<'s>, name: &str) -> Vec<WantedSet<'s>> {
        let rows = subject
            .new
            .get(&format!("{name}.{SETS}"))
            .map(Value::members)
            .unwrap_or_default();
        let mut sets: BTreeMap<(usize, bool), WantedSet> = BTreeMap::new();
        for entry in subject.new.features() {
            let (feature, value) = entry;
            if split_property(feature).is_none_or(|(set, property)| set != name || property == SETS)
            {
                continue;
            }
            // A row starts with the two values of the header.
            let lists_entry = |row: &Value| {
                row.members()
                    .iter()
                    .skip(2)
                    .any(|listed| listed.as_text() == Some(feature))
            };
            let row = rows.iter().position(lists_entry).unwrap_or(0);
            let holds_quantities = properties::is_quantity(self.layout.step.schema, value);
            let set = sets.entry((row, holds_quantities)).or_insert_with(|| {
                let cells = rows.get(row).map(Value::members).unwrap_or_default();
                WantedSet {
                    holds_quantities,
                    header: [0, 1].map(|slot| cells.get(slot).cloned().unwrap_or_default()),
                    entries: Vec::new(),
                }
            });
            set.entries.push(entry);
        }
        sets.into_values().collect()
    }

    /// The STEP id of a changed property or quantity. `before` is the record that it replaces, or else
    /// the set that it joins.
    fn property(&mut self, address: Address, value: &Value, before: Option<Index>) -> Result<u64> {
        let record = properties::record(self.layout.step.schema, &address.1, value);
        let home = self.home_of_property(&address, record.digest());
        let mut bonds = vec![Bond::HeldBy(address)];
        bonds.extend(before.map(Bond::Replaces));
        let id = match home.or_else(|| self.bound(&bonds, record.digest())) {
            Some(id) => id,
            None => self.create(&record.open(), None)?,
        };
        self.bind(bonds, record.digest(), id);
        Ok(id)
    }

    /// Gives the subject a set with the properties `ids`, in place of `old`.
    fn property_set(
        &mut self,
        subject: &ObjectRecord,
        name: &str,
        wanted: &WantedSet,
        mut ids: Vec<u64>,
        old: Option<&PropertySet>,
    ) -> Result<()> {
        ids.sort_unstable();
        ids.dedup();
        let mut content: Vec<Param<'a>> = wanted.header[..1 + usize::from(wanted.holds_quantities)]
            .iter()
            .map(|each| self.param(each))
            .collect::<Result<_>>()?;
        content.push(Param::references(ids.iter().copied()));
        if let Some(old) = old {
            let old_ids: BTreeSet<u64> = old
                .entries
                .iter()
                .map(|entry| self.layout.step.id(entry.record))
                .collect();
            if old_ids.iter().eq(&ids)
                && old
                    .header
                    .iter()
                    .map(Value::digest)
                    .eq(wanted.header.iter().map(Value::digest))
            {
                return Ok(());
            }
            if self.is_sole_owner(subject, old.record) {
                self.patch.edit(self.layout.step.id(old.record), |draft| {
                    // The GlobalId, the owner history and the name stay.
                    for (slot, param) in (3..).zip(content) {
                        *draft.slot(slot) = param;
                    }
                });
                return Ok(());
            }
            self.detach(subject, old.record);
        }
        let ids = ids.iter().map(|&id| Value::Integer(id as i64));
        let digest = Value::list(wanted.header.iter().cloned().chain(ids)).digest();
        let key = old.map(|old| (old.record, digest));
        let is_linked = subject.class.slot(PROPERTY_SETS).is_none();
        let (set, link) = match key.and_then(|key| self.new_sets.get(&key)) {
            Some(&(set, Some(link))) if is_linked => {
                self.patch
                    .edit(link, |draft| draft.slot(OWNERS).push(subject.id));
                (set, Some(link))
            }
            Some(&(set, _)) => (set, self.attach(subject, set)),
            None => {
                let set = self.new_set(name, wanted.holds_quantities, content);
                if let Some(old) = old {
                    self.patch.inherit_relationships(old.record, set);
                }
                (set, self.attach(subject, set))
            }
        };
        self.new_sets.extend(key.map(|key| (key, (set, link))));
        Ok(())
    }

    /// `content` holds the attributes after the name.
    fn new_set(&mut self, name: &str, holds_quantities: bool, content: Vec<Param<'a>>) -> u64 {
        let name = if name.is_empty() {
            Param::NULL
        } else {
            Param::string(&properties::unescaped(name))
        };
        let class = if holds_quantities {
            "IfcElementQuantity"
        } else {
            "IfcPropertySet"
        };
        let class = self.layout.step.schema.class(class, true);
        let mut params = vec![Param::NULL, Param::NULL, name];
        params.extend(content);
        let id = self.patch.fresh_id();
        self.put(id, &class, params);
        id
    }

    /// Lets objects give up their set for an equal one that another object holds.
    pub(super) fn share_sets(&mut self, wishes: &[SharedSet]) {
        let source = self.source;
        let mut served = BTreeSet::new();
        for wish in wishes.iter().rev() {
            let mut only_set = |id: &Poid| {
                let owner = source.objects.get(id)?.records[0];
                let sets = self.properties.holdings(owner).sets.remove(&*wish.name)?;
                (sets.len() == 1).then(|| (owner, sets[0].record))
            };
            let (Some((holder, set)), Some((owner, own)), Some(object)) = (
                only_set(&wish.holder),
                only_set(&wish.joiner),
                source.model.get(&wish.joiner),
            ) else {
                continue;
            };
            if !served.insert((&wish.joiner, &wish.name))
                || own == set
                || source.reading.digest(own) != source.reading.digest(set)
            {
                continue;
            }
            let step = &self.layout.step;
            let subject = ObjectRecord {
                id: step.id(owner),
                index: Some(owner),
                class: step.class(owner).clone(),
                old: Some(object),
                new: object,
            };
            self.detach(&subject, own);
            let attached = self.properties.attached(holder).into_iter();
            let mut links = attached.filter_map(|(held, link)| link.filter(|_| held == set));
            match links.find(|&link| self.properties.linked(link).len() == 1) {
                Some(link) if subject.class.slot(PROPERTY_SETS).is_none() => {
                    self.patch
                        .point(step.id(link), step.class(link), OWNERS, subject.id);
                }
                _ => {
                    self.attach(&subject, step.id(set));
                }
            }
        }
    }

    /// The links by which the subject holds a set. `None` stands for a type's own attribute.
    fn links(&mut self, subject: &ObjectRecord, set: Index) -> Vec<Option<Index>> {
        let attached = subject
            .index
            .map(|index| self.properties.attached(index))
            .unwrap_or_default();
        attached
            .into_iter()
            .filter(|&(held, _)| held == set)
            .map(|(_, link)| link)
            .collect()
    }

    /// Whether only the subject holds the set: one record refers to it, and if that is a link, the
    /// link names no second object. This looks at the file as it was read, without the edits.
    fn is_sole_owner(&mut self, subject: &ObjectRecord, set: Index) -> bool {
        let layout = self.layout;
        let step = &self.layout.step;
        let is_private = |link: Option<Index>| {
            link.is_none_or(|link| {
                step.references(link)
                    .iter()
                    .filter(|&&each| each != NOWHERE && layout.is_object(each))
                    .nth(1)
                    .is_none()
            })
        };
        self.layout.holder_count(set) == 1 && self.links(subject, set).into_iter().all(is_private)
    }

    /// A type lists its sets in an attribute. Any other object gets a new link, whose STEP id is
    /// returned.
    pub(super) fn attach(&mut self, subject: &ObjectRecord, set: u64) -> Option<u64> {
        let Some(slot) = subject.class.slot(PROPERTY_SETS) else {
            return Some(self.link(subject, set));
        };
        self.patch.point(subject.id, &subject.class, slot, set);
        None
    }

    fn link(&mut self, subject: &ObjectRecord, set: u64) -> u64 {
        let mut params = vec![Param::NULL; OWNERS];
        params.extend([Param::references([subject.id]), Param::Reference(set)]);
        let id = self.patch.fresh_id();
        self.put(
            id,
            &self
                .layout
                .step
                .schema
                .class("IfcRelDefinesByProperties", true),
            params,
        );
        id
    }

    /// Takes a set away from the subject. Other owners keep it, and the patch deletes it if there
    /// are none.
    pub(super) fn detach(&mut self, subject: &ObjectRecord, set: Index) {
        let step = &self.layout.step;
        let id = step.id(set);
        for link in self.links(subject, set) {
            match (link, subject.class.slot(PROPERTY_SETS)) {
                // One link can attach several sets, and the subject loses them all when it leaves.
                // So each of the other sets gets a new link.
                (Some(link), _) if self.patch.leave(link, subject.id) => {
                    let others = self.properties.linked(link).to_vec();
                    for other in others.into_iter().filter(|&other| other != set) {
                        let link = self.link(subject, step.id(other));
                        self.relinked.insert((subject.id, other), link);
                    }
                }
                // The subject left this link earlier, and got a new link for this set then.
                (Some(_), _) => {
                    if let Some(link) = self.relinked.remove(&(subject.id, set)) {
                        self.patch.delete(link);
                    }
                }
                (None, Some(slot)) => self.patch.edit(subject.id, |draft| {
                    if !draft.slot(slot).strip(&|each| each == id) {
                        *draft.slot(slot) = Param::NULL;
                    }
                }),
                (None, None) => {}
            }
        }
    }
}
