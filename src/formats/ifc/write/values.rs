//! Turns values into records, reusing those that the file has.

use super::IfcWriter;
use super::check::unwritable;
use crate::error::Result;
use crate::formats::ifc::read::{BINARY, URI};
use crate::formats::ifc::schema::Class;
use crate::formats::ifc::step::{Index, NOWHERE, Param, RecordDraft};
use crate::formats::ifc::{links, tables};
use crate::model::{Digest, Fields, Name, Poid, Record, Set, Substitution, Value, deeper};

impl<'a> IfcWriter<'a> {
    /// The STEP ids of an object. A resource that the file repeats has several.
    pub(super) fn ids_of(&self, id: &Poid) -> Vec<u64> {
        let old = self
            .source
            .objects
            .get(id)
            .into_iter()
            .flat_map(|named| &named.records);
        old.map(|&index| self.layout.step.id(index))
            .chain(self.added.get(id).copied())
            .collect()
    }

    /// The STEP id with which to refer to an object of `target`.
    pub(super) fn id_of(&self, id: &Poid) -> Result<u64> {
        let found = self
            .ids_of(id)
            .first()
            .copied()
            .filter(|_| self.target.contains(id));
        found.ok_or_else(|| {
            unwritable(format!(
                "something refers to {id}, which is not in the model"
            ))
        })
    }

    /// The record behind a value, if the value was read from the file that is patched.
    pub(super) fn index_of(&self, value: &Value) -> Option<Index> {
        value.as_record()?.index_in(&self.source.reading)
    }

    /// The STEP id of a placement or a map. One that belongs to this owner alone keeps its id when
    /// it changes, so that the records which refer to it need no edit. One that several owners
    /// share keeps its id only if it is unchanged. Otherwise it gets `proposed` or a new id.
    pub(super) fn anchor(&mut self, owner: &Poid, feature: &Name, proposed: Option<u64>) -> u64 {
        let old = self.source.model.feature(owner, feature);
        let new = self.target.feature(owner, feature);
        let is_unchanged = || {
            crate::model::Comparer::across(&self.source.model, self.target).same_option(old, new)
        };
        let kept = old
            .and_then(|old| self.index_of(old))
            .filter(|index| self.layout.anchors.contains_key(index) || is_unchanged());
        match kept {
            Some(index) => self.layout.step.id(index),
            None => *self
                .anchors
                .entry((owner.clone(), feature.clone()))
                .or_insert_with(|| proposed.unwrap_or_else(|| self.patch.fresh_id())),
        }
    }

    /// Must be called before each feature is written. It fills `spare` with the records within the
    /// old value, so that the new value can use them for its unchanged parts.
    pub(super) fn begin_feature(&mut self, old: Option<&Value>) {
        self.written_here.clear();
        self.spare.clear();
        self.shared_before.clear();
        let members = old.map(Value::members).unwrap_or_default().iter();
        let mut stack: Vec<Index> = members.filter_map(|member| self.index_of(member)).collect();
        let outermost: Set<Index> = stack.iter().copied().collect();
        let mut seen = Set::default();
        while let Some(index) = stack.pop() {
            let class = self.layout.step.class(index);
            let may_be_shared = self.layout.uses[index as usize] > 1 || outermost.contains(&index);
            if may_be_shared && !tables::is_shared_by_chance(class) {
                self.shared_before
                    .entry(class.name.clone())
                    .or_default()
                    .push(index);
            }
            if !self.layout.is_named(index) && self.layout.owner_slot(index).is_none() {
                self.spare
                    .entry(self.source.reading.digest(index))
                    .or_default()
                    .push(self.layout.step.id(index));
            }
            let within = self
                .layout
                .references(index)
                .iter()
                .copied()
                .chain(self.layout.decorators.of(index));
            stack.extend(within.filter(|&each| {
                each != NOWHERE && !self.layout.is_named(each) && seen.insert(each)
            }));
        }
    }

    /// Takes out of `spare` the own parts of those records that the new value has as they are. An equal
    /// part elsewhere in that value would come to share them.
    pub(super) fn reserve_parts(&mut self, new: Option<&Value>) {
        let layout = self.layout;
        let mut kept = Vec::new();
        let mut free = self.spare.clone();
        let mut take = |record: &Record| {
            let id = free.get_mut(&record.digest())?.pop()?;
            kept.extend(layout.step.index_of(id));
            Some(record.clone())
        };
        if let Some(new) = new.filter(|_| !self.spare.is_empty()) {
            Substitution::default().value(new, &mut take);
        }
        let parts = kept
            .into_iter()
            .flat_map(|index| layout.parts(index))
            .collect();
        let parts = layout.within(parts, &mut Set::default()).into_iter();
        let own: Set<u64> = parts
            .filter(|&part| layout.uses[part as usize] == 1)
            .map(|part| layout.step.id(part))
            .collect();
        for ids in self.spare.values_mut() {
            ids.retain(|id| !own.contains(id));
        }
    }

    /// A value as an attribute. The records within it are written first.
    pub(super) fn param(&mut self, value: &Value) -> Result<Param<'a>> {
        Ok(match value {
            Value::Typed(typed) if &*typed.0 == BINARY => {
                Param::plain(format!("\"{}\"", typed.1.as_text().unwrap_or_default()))
            }
            Value::Typed(typed) if &*typed.0 == URI => {
                let uri = typed.1.as_text().unwrap_or_default();
                let param = self.layout.step.outside_param(uri);
                param.ok_or_else(|| unwritable(format!("the REFERENCE section lacks <{uri}>")))?
            }
            Value::Typed(typed) => {
                Param::Typed(typed.0.to_string().into(), vec![self.param(&typed.1)?])
            }
            Value::List(items) | Value::Set(items) => Param::List(
                items
                    .iter()
                    .map(|item| deeper(|| self.param(item)))
                    .collect::<Result<_>>()?,
            ),
            Value::Object(id) => Param::Reference(self.id_of(id)?),
            Value::Part(part) => Param::Reference(self.anchor(&part.0, &part.1, None)),
            Value::Note(value) => self.param(value)?,
            Value::Record(record) => Param::Reference(deeper(|| self.record(record))?),
            plain => plain_param(plain).unwrap_or(Param::NULL),
        })
    }

    /// The STEP id of a record within a value. The first of these that exists is used:
    ///
    /// 1. The id that this same record got earlier.
    /// 2. The record itself, if this file has it and it may be shared.
    /// 3. An equal record that has one of its bonds.
    /// 4. An equal record within the old value of the feature.
    /// 5. An equal record anywhere in the file, if its class is reused.
    /// 6. A new record. One whose note has a STEP id is always new.
    pub(super) fn record(&mut self, record: &Record) -> Result<u64> {
        if let Some((_, id)) = self
            .written
            .get(&record.id())
            .or(self.written_here.get(&record.id()))
        {
            return Ok(*id);
        }
        let fields = record.open();
        let class = self.layout.step.schema.class(&fields.class, false);
        // A new set needs members of its own, since the old set may stay for other holders.
        if tables::is_set_member(&class) {
            return self.create(&fields, None);
        }
        let is_exclusive = tables::is_exclusive(&class);
        if links::noted_id(&fields).is_some() {
            let id = self.create(&fields, None)?;
            self.written.insert(record.id(), (record.clone(), id));
            return Ok(id);
        }
        let own = record
            .index_in(&self.source.reading)
            .filter(|&index| !is_exclusive && !self.layout.is_named(index));
        let bonds = if is_exclusive {
            Vec::new()
        } else {
            self.bonds(&fields)
        };
        let existing = own
            .map(|index| self.layout.step.id(index))
            .or_else(|| self.home_of(record).filter(|_| !is_exclusive))
            .or_else(|| self.bound(&bonds, record.digest()))
            .or_else(|| self.spare.get_mut(&record.digest())?.pop())
            .or_else(|| self.equal_in_file(&class, &fields, record.digest()));
        let id = match existing {
            Some(id) => id,
            None => {
                let id = self.create(&fields, None)?;
                self.bind(bonds, record.digest(), id);
                id
            }
        };
        // One operation may give many elements the same usage. They share it only if they did before.
        let memory = if is_exclusive || tables::is_usage(&class) {
            &mut self.written_here
        } else {
            &mut self.written
        };
        memory.insert(record.id(), (record.clone(), id));
        Ok(id)
    }

    /// Writes a record and its decorations without looking for an equal one, though its parts may
    /// be reused. With `id`, it replaces the record that has this STEP id.
    pub(super) fn create(&mut self, fields: &Fields, id: Option<u64>) -> Result<u64> {
        let class = self.layout.step.schema.class(&fields.class, false);
        let mut params = links::without_note(fields)
            .iter()
            .map(|value| self.param(value))
            .collect::<Result<Vec<_>>>()?;
        if fields.class.is_empty() {
            for part in &mut params {
                unwrap_complex_part(part);
            }
        }
        let wanted = links::noted_id(fields).filter(|&id| id < self.reserved_below);
        let id = id.unwrap_or_else(|| match wanted {
            Some(wanted) => self.patch.claim_id(wanted),
            None => self.patch.fresh_id(),
        });
        self.put(id, &class, params);
        for decoration in &fields.decorations {
            self.decorate(id, decoration)?;
        }
        Ok(id)
    }

    /// Puts a record into the patch. It fills in what the model does not hold: derived attributes,
    /// a GlobalId and an owner history.
    pub(super) fn put(&mut self, id: u64, class: &Class, mut params: Vec<Param<'a>>) {
        params.resize(params.len().max(class.attributes.len()), Param::NULL);
        for (slot, param) in params.iter_mut().enumerate() {
            if class.is_derived(slot) && *param == Param::NULL {
                *param = Param::DERIVED;
            }
        }
        if class.is_rooted && params[0] == Param::NULL {
            params[0] = Param::string(&new_global_id(self.salt, id));
            params[1] = self.owner_history.map_or(Param::NULL, Param::Reference);
        }
        self.patch.put(
            id,
            RecordDraft {
                class: class.name.clone(),
                params,
            },
        );
    }

    /// Makes a decoration point at a record. A layer is an object and gets one more item. Any other
    /// decorator is written anew for each record.
    pub(super) fn decorate(&mut self, target: u64, decoration: &Value) -> Result<()> {
        let (holder, class) = match decoration {
            Value::Object(id) => (
                self.id_of(id)?,
                self.target.get(id).map(|layer| layer.class().into()),
            ),
            Value::Record(record) => (
                deeper(|| self.create(&record.open(), None))?,
                Some(record.open().class.clone()),
            ),
            _ => (0, None),
        };
        let class = class.and_then(|name: Name| self.layout.step.schema.known_class(&name));
        let slot = class.and_then(|class| Some((class, tables::decorated_slot(class)?)));
        let (class, slot) = slot
            .ok_or_else(|| unwritable("something follows `with` that cannot decorate a record"))?;
        self.patch.point(holder, class, slot, target);
        Ok(())
    }
}

/// A number, a text or the like as an attribute.
pub(super) fn plain_param<'a>(value: &Value) -> Option<Param<'a>> {
    Some(match value {
        Value::Bool(value) => Param::plain(if *value { ".T." } else { ".F." }.into()),
        Value::Integer(value) => Param::plain(value.to_string()),
        Value::Real(value) | Value::Length(value) => Param::plain(real(*value)),
        Value::Text(text) => Param::string(text),
        Value::Symbol(item) if &**item == "*" => Param::DERIVED,
        Value::Symbol(item) => Param::plain(format!(".{item}.")),
        Value::Typed(typed) => {
            Param::Typed(typed.0.to_string().into(), vec![plain_param(&typed.1)?])
        }
        _ => return None,
    })
}

/// The reader wraps the attributes of each part of a complex instance in a list. This undoes that.
fn unwrap_complex_part(part: &mut Param) {
    if let Param::Typed(_, values) = part
        && let [Param::List(attributes)] = &mut values[..]
    {
        *values = std::mem::take(attributes);
    }
}

/// The shortest spelling that reads back exactly, with the point that STEP requires.
pub fn real(value: f64) -> String {
    let text = format!("{value:?}");
    let (digits, exponent) = text
        .split_once('e')
        .map_or((&text[..], String::new()), |(digits, power)| {
            (digits, format!("E{power}"))
        });
    match digits {
        "NaN" => "-1.#IND".into(),
        "inf" | "-inf" => digits.replace("inf", "1.#INF"),
        _ if digits.contains('.') => format!("{}{exponent}", digits.trim_end_matches('0')),
        _ => format!("{digits}.{exponent}"),
    }
}

/// A GlobalId that depends only on its arguments, so that the same merge gives the same bytes.
pub fn new_global_id(salt: Digest, id: u64) -> String {
    const DIGITS: &[u8; 64] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz_$";
    let number = u128::from_be_bytes(Digest::of(&[&salt.0[..], &id.to_le_bytes()].concat()).0);
    (0..22)
        .rev()
        .map(|place| char::from(DIGITS[(number >> (6 * place)) as usize & 63]))
        .collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn reals_have_a_point() {
        assert_eq!(
            [0.0, 100.0, -2.5, 1e-7, 1.5e20].map(super::real),
            ["0.", "100.", "-2.5", "1.E-7", "1.5E20"]
        );
    }
}
