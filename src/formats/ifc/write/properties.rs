//! Rebuilds the property sets of one owner. A set that others share is never edited; the owner gets
//! its own.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::Writer;
use super::objects::Subject;
use crate::error::Result;
use crate::formats::ifc::read::properties::{self, OWNERS, PropertySet, SETS};
use crate::formats::ifc::step::{Index, NOWHERE, Param};
use crate::formats::ifc::tables::PROPERTY_SETS;
use crate::model::{Fields, Name, Value, split_property};

/// A set as the features ask for it.
struct Plan<'s> {
    holds_quantities: bool,
    header: [Value; 2],
    entries: Vec<&'s (Name, Value)>,
}

impl<'a> Writer<'a> {
    pub(super) fn property_sets(
        &mut self,
        subject: &Subject,
        names: &BTreeSet<&str>,
        changed: &[Name],
    ) -> Result<()> {
        let owner = subject.index.filter(|_| !names.is_empty());
        let mut holdings = owner
            .map(|index| self.properties.holdings(index))
            .unwrap_or_default();
        for &name in names {
            let held = holdings.sets.remove(name).unwrap_or_default();
            let mut unclaimed: Vec<&Arc<PropertySet>> = held.iter().collect();
            for plan in self.plans(subject, name) {
                let mut ids = Vec::new();
                for (feature, value) in &plan.entries {
                    let old = held
                        .iter()
                        .flat_map(|set| &set.entries)
                        .find(|entry| entry.feature == *feature);
                    ids.push(match old {
                        Some(entry) if changed.binary_search(feature).is_err() => {
                            self.layout.step.id(entry.record)
                        }
                        _ => self.property(feature, value, old.map(|entry| &entry.value))?,
                    });
                }
                let like = unclaimed
                    .iter()
                    .position(|set| set.holds_quantities == plan.holds_quantities);
                self.property_set(
                    subject,
                    name,
                    &plan,
                    ids,
                    like.map(|place| &**unclaimed.remove(place)),
                )?;
            }
            for set in unclaimed {
                self.detach(subject, set.record);
            }
        }
        Ok(())
    }

    fn is_quantity(&self, value: &Value) -> bool {
        let class = match value {
            Value::Typed(typed) => typed.0.clone(),
            Value::Record(record) => record.open().class.clone(),
            _ => return false,
        };
        self.layout
            .step
            .schema
            .known_class(&class)
            .is_some_and(|class| class.is_a("IfcPhysicalQuantity"))
    }

    fn plans<'s>(&self, subject: &Subject<'s>, name: &str) -> Vec<Plan<'s>> {
        let rows = subject
            .new
            .get(&format!("{name}.{SETS}"))
            .map(Value::members)
            .unwrap_or_default();
        let mut plans: Vec<((usize, bool), Plan)> = Vec::new();
        for entry in subject.new.features() {
            if split_property(&entry.0)
                .is_none_or(|(set, property)| set != name || property == SETS)
            {
                continue;
            }
            let lists_entry = |row: &Value| {
                row.members()
                    .iter()
                    .skip(2)
                    .any(|listed| listed.as_text() == Some(&entry.0))
            };
            let key = (
                rows.iter().position(lists_entry).unwrap_or(0),
                self.is_quantity(&entry.1),
            );
            let place = plans
                .binary_search_by_key(&key, |each| each.0)
                .unwrap_or_else(|place| {
                    let header = [0, 1].map(|slot| {
                        rows.get(key.0)
                            .and_then(|row| row.members().get(slot))
                            .cloned()
                            .unwrap_or_default()
                    });
                    plans.insert(
                        place,
                        (
                            key,
                            Plan {
                                holds_quantities: key.1,
                                header,
                                entries: Vec::new(),
                            },
                        ),
                    );
                    place
                });
            plans[place].1.entries.push(entry);
        }
        plans.into_iter().map(|(_, plan)| plan).collect()
    }

    fn property(&mut self, feature: &str, value: &Value, old: Option<&Value>) -> Result<u64> {
        self.begin_feature(old);
        let name = Value::text(&properties::unescaped(
            split_property(feature).map_or("", |(_, name)| name),
        ));
        let (class, values) = match value {
            Value::Record(record) => return self.create(&record.open(), None),
            Value::Typed(typed) if self.is_quantity(value) => (
                typed.0.clone(),
                vec![name, Value::Null, Value::Null, typed.1.clone()],
            ),
            _ => (
                "IfcPropertySingleValue".into(),
                vec![name, Value::Null, value.clone()],
            ),
        };
        self.create(
            &Fields {
                class,
                values,
                decorations: Vec::new(),
            },
            None,
        )
    }

    fn property_set(
        &mut self,
        subject: &Subject,
        name: &str,
        plan: &Plan,
        mut ids: Vec<u64>,
        old: Option<&PropertySet>,
    ) -> Result<()> {
        ids.sort_unstable();
        ids.dedup();
        let mut content: Vec<Param<'a>> = plan.header[..1 + usize::from(plan.holds_quantities)]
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
                    .eq(plan.header.iter().map(Value::digest))
            {
                return Ok(());
            }
            if self.is_sole_owner(subject, old.record) {
                self.patch.edit(self.layout.step.id(old.record), |draft| {
                    for (slot, param) in (3..).zip(content) {
                        *draft.slot(slot) = param;
                    }
                });
                return Ok(());
            }
            self.detach(subject, old.record);
        }
        let name = if name.is_empty() {
            Param::NULL
        } else {
            Param::string(&properties::unescaped(name))
        };
        let class = self.layout.step.schema.class(
            if plan.holds_quantities {
                "IfcElementQuantity"
            } else {
                "IfcPropertySet"
            },
            true,
        );
        let id = self.patch.fresh_id();
        self.put(
            id,
            &class,
            [Param::NULL, Param::NULL, name]
                .into_iter()
                .chain(content)
                .collect(),
        );
        self.attach(subject, id);
        Ok(())
    }

    /// The links by which the subject holds a set. `None` stands for a type's own attribute.
    fn links(&mut self, subject: &Subject, set: Index) -> Vec<Option<Index>> {
        let attached = subject
            .index
            .map(|index| self.properties.attached(index))
            .unwrap_or_default();
        attached
            .into_iter()
            .filter(|each| each.0 == set)
            .map(|each| each.1)
            .collect()
    }

    fn is_sole_owner(&mut self, subject: &Subject, set: Index) -> bool {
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
        self.layout.uses[set as usize] == 1 && self.links(subject, set).into_iter().all(is_private)
    }

    pub(super) fn attach(&mut self, subject: &Subject, set: u64) {
        match subject.class.slot(PROPERTY_SETS) {
            Some(slot) => self.point(subject.id, &subject.class, slot, set),
            None => _ = self.link(subject, set),
        }
    }

    fn link(&mut self, subject: &Subject, set: u64) -> u64 {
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

    pub(super) fn detach(&mut self, subject: &Subject, set: Index) {
        let step = &self.layout.step;
        let id = step.id(set);
        for link in self.links(subject, set) {
            match (link, subject.class.slot(PROPERTY_SETS)) {
                // One link can attach several sets. Those that the subject keeps get links of their
                // own.
                (Some(link), _) if self.patch.leave(link, subject.id) => {
                    let others = self.properties.linked(link).to_vec();
                    for other in others.into_iter().filter(|&other| other != set) {
                        let link = self.link(subject, step.id(other));
                        self.relinked.insert((subject.id, other), link);
                    }
                }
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
