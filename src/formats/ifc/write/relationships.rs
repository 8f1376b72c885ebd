//! Moves one member between relationships, and leaves the other members where they are.

use super::Writer;
use super::objects::Subject;
use crate::error::Result;
use crate::formats::ifc::schema::Class;
use crate::formats::ifc::step::{Index, Param};
use crate::formats::ifc::tables::{NESTS, Relationship, Sort};
use crate::model::{Comparer, Digest, Map, Name, Value};

impl Writer<'_> {
    pub(super) fn relationships(
        &mut self,
        subject: &Subject,
        class: &Class,
        relationship: Relationship,
        old: Option<&Value>,
        new: Option<&Value>,
    ) -> Result<()> {
        let held: Vec<(Index, Digest)> = subject
            .index
            .iter()
            .flat_map(|&index| self.layout.memberships.of(index))
            .filter(|&each| self.layout.step.class(each).name == class.name)
            .map(|each| {
                (
                    each,
                    *self.relationship_digests.entry(each).or_insert_with(|| {
                        self.source
                            .reading
                            .relationship(each, relationship)
                            .1
                            .digest()
                    }),
                )
            })
            .collect();
        let holding = |value: &Value| {
            held.iter()
                .filter(|each| each.1 == value.digest())
                .map(|each| each.0)
                .collect::<Vec<_>>()
        };
        if let Some((NESTS, slot)) = relationship.direct {
            // The whole list is one relationship, which is edited in place.
            return match (old.map(holding).unwrap_or_default().first(), new) {
                (Some(&index), Some(new)) => {
                    let param = self.param(new)?;
                    self.patch.edit(self.layout.step.id(index), |draft| {
                        *draft.slot(slot) = param
                    });
                    Ok(())
                }
                (Some(&index), None) => {
                    self.patch.leave(index, subject.id);
                    Ok(())
                }
                (None, new) => {
                    new.map_or(Ok(()), |new| self.join(subject, class, relationship, new))
                }
            };
        }
        let [old, new] = [old, new].map(|value| value.map(Value::members).unwrap_or_default());
        let mut comparer = Comparer::new(&*self.target.domain);
        for index in comparer.missing(old, new).into_iter().flat_map(holding) {
            self.patch.leave(index, subject.id);
        }
        comparer
            .missing(new, old)
            .into_iter()
            .try_for_each(|value| self.join(subject, class, relationship, value))
    }

    fn join(
        &mut self,
        subject: &Subject,
        class: &Class,
        relationship: Relationship,
        value: &Value,
    ) -> Result<()> {
        let key = (class.name.clone(), value.digest());
        let has_room = class.kind(relationship.member).is_collection();
        let id = match has_room
            .then(|| self.joinable().get(&key).copied())
            .flatten()
        {
            Some(id) => id,
            None => match (relationship.direct, value) {
                (None, Value::Record(record)) => self.create(&record.open(), None)?,
                (direct, _) => {
                    let mut params = vec![Param::NULL; direct.map_or(0, |(_, slot)| slot)];
                    params.push(self.param(value)?);
                    let id = self.patch.fresh_id();
                    self.put(id, class, params);
                    id
                }
            },
        };
        if has_room {
            self.joinable().insert(key, id);
        }
        self.point(id, class, relationship.member, subject.id);
        Ok(())
    }

    fn joinable(&mut self) -> &mut Map<(Name, Digest), u64> {
        let layout = self.layout;
        let reading = &self.source.reading;
        self.joinable.get_or_insert_with(|| {
            let found = layout
                .step
                .indexes()
                .rev()
                .filter_map(|index| match layout.sort(index) {
                    Sort::Relationship(relationship) if layout.is_folded(index) => {
                        let key = (
                            layout.step.class(index).name.clone(),
                            reading.relationship(index, relationship).1.digest(),
                        );
                        Some((key, layout.step.id(index)))
                    }
                    _ => None,
                });
            found.collect()
        })
    }
}
