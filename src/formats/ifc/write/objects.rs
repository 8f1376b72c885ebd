//! Adds, changes and removes the records of objects, feature by feature.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::IfcWriter;
use super::check::unwritable;
use crate::error::Result;
use crate::formats::ifc::read::global_id;
use crate::formats::ifc::schema::Class;
use crate::formats::ifc::step::{Index, Param};
use crate::formats::ifc::tables::{self, Treatment};
use crate::model::{
    CLASS, Delta, Digest, Name, Object, ObjectDelta, Pair, Poid, Record, Value, split_property,
};

/// The record of an object that is being written. A resource that the file repeats has several
/// records, and each gets the same edits.
pub struct ObjectRecord<'s> {
    /// The STEP id.
    pub id: u64,
    /// `None` for a new object.
    pub index: Option<Index>,
    pub class: Arc<Class>,
    pub old: Option<&'s Object>,
    pub new: &'s Object,
}

impl IfcWriter<'_> {
    pub(super) fn objects(&mut self, delta: &Delta) -> Result<()> {
        let mut changed: Vec<&ObjectDelta> = delta.iter().collect();
        changed.sort_by_key(|each| each.new.as_ref().map(|object| object.position));
        // Every object has its record before any feature refers to it.
        for each in &changed {
            match (&each.old, &each.new) {
                (None, Some(new)) => self.begin_object(new),
                (Some(_), None) => {
                    for id in self.ids_of(&each.id) {
                        self.patch.delete(id);
                    }
                }
                _ => {}
            }
        }
        for (each, new) in changed
            .iter()
            .filter_map(|each| Some((each, each.new.as_deref()?)))
        {
            let features: Vec<Name> = if each.old.is_some() {
                each.features.clone()
            } else {
                let names = new.features().iter().map(|(name, _)| name.clone());
                names.filter(|name| &**name != CLASS).collect()
            };
            for id in self.ids_of(&each.id) {
                let subject = ObjectRecord {
                    id,
                    index: self.layout.step.index_of(id),
                    class: self.class_of(new),
                    old: each.old.as_deref(),
                    new,
                };
                self.object(&subject, &features)?;
            }
        }
        self.drop_unused_layers(&changed);
        Ok(())
    }

    fn class_of(&self, object: &Object) -> Arc<Class> {
        tables::class_of(self.layout.step.schema, object)
    }

    /// Gives a new object a record with empty attributes.
    fn begin_object(&mut self, object: &Object) {
        self.salt = Digest::of_reference(&object.key, None);
        let id = self.patch.fresh_id();
        self.added.insert(object.id.clone(), id);
        self.put(id, &self.class_of(object), Vec::new());
    }

    /// Deletes the new layers that got no item, since IFC does not allow an empty layer.
    fn drop_unused_layers(&mut self, changed: &[&ObjectDelta]) {
        for (id, new) in changed
            .iter()
            .filter_map(|each| self.added.get(&each.id).zip(each.new.as_ref()))
        {
            let class = self.class_of(new);
            let mut is_empty = false;
            if let Some(slot) = tables::decorated_slot(&class).filter(|_| tables::is_layer(&class))
            {
                self.patch
                    .edit(*id, |draft| is_empty = draft.get(slot).ids().is_empty());
            }
            if is_empty {
                self.patch.delete(*id);
            }
        }
    }

    /// Writes the given features of one object. Properties come last, set by set.
    fn object(&mut self, subject: &ObjectRecord, features: &[Name]) -> Result<()> {
        self.salt = Digest::of_reference(&subject.new.key, None);
        self.is_grid = subject.class.is_a("IfcGrid");
        if let Some(index) = subject
            .index
            .filter(|_| features.iter().any(|name| &**name == CLASS))
        {
            self.reclassify(subject, index)?;
        }
        // An id that a person chose, such as `<wall1>`, is not a valid GlobalId. Such an object
        // keeps the GlobalId that `put` generated.
        if subject.class.is_rooted
            && subject.new.key.as_str().starts_with("ifc:")
            && subject
                .old
                .is_none_or(|old| global_id(&old.key) != global_id(&subject.new.key))
        {
            self.patch.edit(subject.id, |draft| {
                *draft.slot(0) = Param::string(global_id(&subject.new.key))
            });
        }
        let mut sets = BTreeSet::new();
        for feature in features.iter().filter(|name| &***name != CLASS) {
            match split_property(feature) {
                Some((set, _)) => {
                    sets.insert(set);
                }
                None => self.feature(subject, feature)?,
            }
        }
        self.property_sets(subject, &sets, features)
    }

    /// Changes the class of a record. Each value moves to the attribute of the same name in the new
    /// class. Fails if the object still has an attribute that the new class lacks.
    fn reclassify(&mut self, subject: &ObjectRecord, index: Index) -> Result<()> {
        let old_class = self.layout.step.class(index);
        let mut params = vec![Param::NULL; subject.class.attributes.len()];
        self.patch.edit(subject.id, |draft| {
            for (slot, param) in std::mem::take(&mut draft.params)
                .into_iter()
                .enumerate()
                .filter(|(slot, _)| !old_class.is_derived(*slot))
            {
                if let Some(slot) = subject.class.slot(&old_class.attribute_name(slot)) {
                    params.resize(params.len().max(slot + 1), Param::NULL);
                    params[slot] = param;
                }
            }
        });
        self.put(subject.id, &subject.class, params);
        let stranded =
            |name: &&Name| old_class.slot(name).is_some() && subject.class.slot(name).is_none();
        match subject
            .new
            .features()
            .iter()
            .map(|(name, _)| name)
            .find(stranded)
        {
            Some(name) => Err(unwritable(format!(
                "{} still has {name}, which its new class does not allow",
                self.target.title(subject.new)
            ))),
            None => Ok(()),
        }
    }

    /// Writes a feature that is not a property: an attribute, a map, a relationship or an
    /// attachment.
    fn feature(&mut self, subject: &ObjectRecord, feature: &Name) -> Result<()> {
        let old = subject.old.and_then(|old| old.get(feature));
        let new = subject.new.get(feature);
        self.begin_feature(old);
        self.reserve_parts(new);
        let param = match new {
            Some(Value::Record(record)) if tables::is_followed(feature) => Some(Param::Reference(
                self.followed(&subject.new.id, feature, record)?,
            )),
            _ => None,
        };
        if let Some(slot) = subject.class.slot(feature) {
            let param = param.map_or_else(|| self.param(new.unwrap_or(&Value::Null)), Ok)?;
            self.patch
                .edit(subject.id, |draft| *draft.slot(slot) = param);
            return Ok(());
        }
        match tables::class_of_feature(self.layout.step.schema, feature) {
            Some(class) => match tables::treatment(class) {
                Treatment::Relationship(relationship) => {
                    self.relationships(subject, class, relationship, Pair::new(old, new))
                }
                _ => self.attachment(subject, old, new),
            },
            // A map has no attribute of its own. The feature `RepresentationMaps` lists it.
            None if new.is_none() || param.is_some() => Ok(()),
            None => Err(unwritable(format!(
                "{} has no attribute {feature} in {}",
                subject.class.name, self.layout.step.schema.name
            ))),
        }
    }

    /// Writes a placement or a map, and returns its STEP id. Owners that share one record in
    /// `target` share it in the file too, unless an owner has a STEP id for it already.
    fn followed(&mut self, owner: &Poid, feature: &Name, record: &Record) -> Result<u64> {
        let shared = self.written.get(&record.id()).map(|(_, id)| *id);
        let id = self.anchor(owner, feature, shared);
        if Some(id) != shared {
            let decorators = self
                .layout
                .step
                .index_of(id)
                .into_iter()
                .flat_map(|index| self.layout.decorators.of(index));
            // `create` writes the decorations of the new value, so the old ones must go.
            for decorator in decorators {
                self.patch.leave(decorator, id);
            }
            self.create(&record.open(), Some(id))?;
            self.written
                .entry(record.id())
                .or_insert((record.clone(), id));
        }
        Ok(id)
    }

    /// Replaces an attachment: a predefined property set, or a decorator of the object. The old
    /// record is not edited, since other objects may share it.
    fn attachment(
        &mut self,
        subject: &ObjectRecord,
        old: Option<&Value>,
        new: Option<&Value>,
    ) -> Result<()> {
        if let Some((old, index)) = old.zip(subject.index) {
            let is_old = |each: &Index| self.source.reading.value(*each).digest() == old.digest();
            let decorators: Vec<Index> = self.layout.decorators.of(index).filter(is_old).collect();
            for decorator in decorators {
                self.patch.leave(decorator, subject.id);
            }
            if let Some(set) = self.index_of(old) {
                self.detach(subject, set);
            }
        }
        let Some(new) = new else {
            return Ok(());
        };
        match new.as_record().map(|record| record.open()) {
            Some(set) if self.layout.step.schema.class(&set.class, false).is_rooted => {
                let id = self.create(&set, None)?;
                self.attach(subject, id);
                Ok(())
            }
            _ => self.decorate(subject.id, new),
        }
    }
}
