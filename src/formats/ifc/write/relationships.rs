//! Moves one member between relationships, and leaves the other members where they are.

use super::IfcWriter;
use super::objects::ObjectRecord;
use crate::error::Result;
use crate::formats::ifc::schema::Class;
use crate::formats::ifc::step::{Index, Param};
use crate::formats::ifc::tables::{NESTS, Relationship, Treatment};
use crate::model::{Comparer, Digest, Map, Name, Pair, Value};

impl IfcWriter<'_> {
    /// Changes the subject's relationships of one class from the feature value `old` to `new`.
    pub(super) fn relationships(
        &mut self,
        subject: &ObjectRecord,
        class: &Class,
        relationship: Relationship,
        Pair { old, new }: Pair<Option<&Value>>,
    ) -> Result<()> {
        let held = self.memberships(subject, class, relationship);
        let with_value = |value: &Value| -> Vec<Index> {
            held.iter()
                .filter(|(_, digest)| *digest == value.digest())
                .map(|&(index, _)| index)
                .collect()
        };
        if let Some((NESTS, slot)) = relationship.direct {
            // The list of nested objects is one relationship with one owner, so it is edited in
            // place.
            match (old.map(with_value).unwrap_or_default().first(), new) {
                (Some(&index), Some(new)) => {
                    let param = self.param(new)?;
                    self.patch.edit(self.layout.step.id(index), |draft| {
                        *draft.slot(slot) = param
                    });
                }
                (Some(&index), None) => {
                    self.patch.leave(index, subject.id);
                }
                (None, Some(new)) => self.join(subject, class, relationship, new)?,
                (None, None) => {}
            }
            return Ok(());
        }
        let old = old.map(Value::members).unwrap_or_default();
        let new = new.map(Value::members).unwrap_or_default();
        let mut comparer = Comparer::new(&self.target.domain);
        for index in comparer.missing(old, new).into_iter().flat_map(with_value) {
            self.patch.leave(index, subject.id);
        }
        for value in comparer.missing(new, old) {
            self.join(subject, class, relationship, value)?;
        }
        Ok(())
    }

    /// The relationships of one class that the subject has in the file, each with the digest of its
    /// value.
    fn memberships(
        &mut self,
        subject: &ObjectRecord,
        class: &Class,
        relationship: Relationship,
    ) -> Vec<(Index, Digest)> {
        let Some(member) = subject.index else {
            return Vec::new();
        };
        let mut held = Vec::new();
        for index in self.layout.memberships.of(member) {
            if self.layout.step.class(index).name == class.name {
                let digest = self.relationship_digests.entry(index).or_insert_with(|| {
                    let (_, value) = self.source.reading.relationship(index, relationship);
                    value.digest()
                });
                held.push((index, *digest));
            }
        }
        held
    }

    /// Adds the subject to a relationship that has this value. A new one is made if there is none,
    /// or if the class allows only one member.
    fn join(
        &mut self,
        subject: &ObjectRecord,
        class: &Class,
        relationship: Relationship,
        value: &Value,
    ) -> Result<()> {
        // Equal records that are apart need a relationship each, so a record goes by its STEP id.
        let record = match (relationship.direct, value) {
            (Some(_), Value::Record(record)) => Some(self.record(record)?),
            _ => None,
        };
        let key = (class.name.clone(), joining_key(value, record));
        let has_room = class.kind(relationship.member).is_collection();
        let existing = if has_room {
            self.joinable().get(&key).copied()
        } else {
            None
        };
        let id = match existing {
            Some(id) => id,
            None => self.new_relationship(class, relationship, value)?,
        };
        if has_room {
            self.joinable().insert(key, id);
        }
        self.patch.point(id, class, relationship.member, subject.id);
        Ok(())
    }

    /// Writes a relationship that has no members yet.
    fn new_relationship(
        &mut self,
        class: &Class,
        relationship: Relationship,
        value: &Value,
    ) -> Result<u64> {
        if let (None, Value::Record(record)) = (relationship.direct, value) {
            return self.create(&record.open(), None);
        }
        let mut params = vec![Param::NULL; relationship.direct.map_or(0, |(_, slot)| slot)];
        params.push(self.param(value)?);
        let id = self.patch.fresh_id();
        self.put(id, class, params);
        Ok(id)
    }

    fn joinable(&mut self) -> &mut Map<(Name, Digest), u64> {
        let layout = self.layout;
        let reading = &self.source.reading;
        self.joinable.get_or_insert_with(|| {
            // In reverse, so that the first of several equal relationships stays in the map.
            let found =
                layout
                    .step
                    .indexes()
                    .rev()
                    .filter_map(|index| match layout.treatment(index) {
                        Treatment::Relationship(relationship) if layout.is_folded(index) => {
                            let (_, value) = reading.relationship(index, relationship);
                            let record = relationship
                                .direct
                                .and(value.as_record())
                                .and_then(|record| record.index_in(reading));
                            let record = record.map(|record| layout.step.id(record));
                            let key = (
                                layout.step.class(index).name.clone(),
                                joining_key(&value, record),
                            );
                            Some((key, layout.step.id(index)))
                        }
                        _ => None,
                    });
            found.collect()
        })
    }
}

/// What the members of one relationship have in common: a record's STEP id, or else a value.
fn joining_key(value: &Value, record: Option<u64>) -> Digest {
    record.map_or_else(|| value.digest(), |id| Digest::of(&id.to_le_bytes()))
}
