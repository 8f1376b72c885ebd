//! Properties and quantities as features of their owner, named `Set.Property`.
//!
//! These features do not show a set's description, nor how properties are divided among sets of one
//! name. Where there is such a thing, one more feature `Set.~sets` holds it.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::IfcReading;
use crate::formats::ifc::schema::{Class, Schema};
use crate::formats::ifc::step::Index;
use crate::formats::ifc::tables::{PROPERTY_SETS, Treatment};
use crate::model::{Map, Name, Record, Set, Value, split_property, unused};

/// The attributes of `IfcRelDefinesByProperties`.
pub const OWNERS: usize = 4;
pub const DEFINITION: usize = 5;
pub const SETS: &str = "~sets";

/// Escapes what has a meaning in a feature's name.
fn escaped(name: &str, special: &[char]) -> String {
    let is_special = |c: &char| *c == '\\' || special.contains(c);
    if !name.contains(|c| is_special(&c)) {
        return name.to_owned();
    }
    name.chars()
        .flat_map(|c| is_special(&c).then_some('\\').into_iter().chain([c]))
        .collect()
}

/// The part of a name before its counter, without escapes.
pub fn unescaped(name: &str) -> String {
    let mut chars = name.chars();
    std::iter::from_fn(|| {
        chars
            .next()
            .filter(|&c| c != '~')
            .and_then(|c| if c == '\\' { chars.next() } else { Some(c) })
    })
    .collect()
}

/// A property or a quantity.
#[derive(Clone)]
pub struct Property {
    pub feature: Name,
    pub value: Value,
    pub record: Index,
}

/// A property set or a set of quantities.
#[derive(Clone)]
pub struct PropertySet {
    pub record: Index,
    /// With the escapes that it has in the names of features.
    pub name: String,
    pub holds_quantities: bool,
    /// Its description, and its method of measurement.
    pub header: [Value; 2],
    pub entries: Vec<Property>,
}

/// The property sets of one object.
#[derive(Default)]
pub struct Holdings {
    /// By name. Among sets of one name the largest is first, and no two properties have the same
    /// feature name.
    pub sets: BTreeMap<String, Vec<Arc<PropertySet>>>,
    /// Sets with attributes in place of properties, such as a door's lining.
    pub predefined: Vec<Index>,
}

/// Reads each set once, however many objects share it.
pub struct Properties<'a> {
    reading: &'a Arc<IfcReading>,
    /// `None` for a predefined set.
    sets: Map<Index, Option<Arc<PropertySet>>>,
    /// The sets that each link attaches.
    definitions: Map<Index, Vec<Index>>,
    /// The properties with several users. Exporters share one property among many sets.
    entries: Map<Index, Property>,
}

impl<'a> Properties<'a> {
    pub fn new(reading: &'a Arc<IfcReading>) -> Self {
        Self {
            reading,
            sets: Map::default(),
            definitions: Map::default(),
            entries: Map::default(),
        }
    }

    /// The owner's sets, each with the link that attaches it. A type holds its sets without one.
    pub fn attached(&mut self, owner: Index) -> Vec<(Index, Option<Index>)> {
        let reading = self.reading;
        let layout = &reading.layout;
        let step = &reading.layout.step;
        let own = step
            .class(owner)
            .slot(PROPERTY_SETS)
            .map(|slot| step.targets(step.draft(owner).get(slot)));
        let mut attached: Vec<_> = own.into_iter().flatten().map(|set| (set, None)).collect();
        for link in layout
            .memberships
            .of(owner)
            .filter(|&link| layout.treatment(link) == Treatment::PropertyLink)
        {
            attached.extend(self.linked(link).iter().map(|&set| (set, Some(link))));
        }
        attached.retain(|&(set, _)| step.class(set).is_a("IfcPropertySetDefinition"));
        attached
    }

    /// The sets that a link attaches. It is parsed once, however many owners it has.
    pub fn linked(&mut self, link: Index) -> &[Index] {
        let step = &self.reading.layout.step;
        self.definitions
            .entry(link)
            .or_insert_with(|| step.targets(step.draft(link).get(DEFINITION)))
    }

    /// `None` for a predefined set.
    pub fn set(&mut self, record: Index) -> Option<Arc<PropertySet>> {
        let read = || read_set(self.reading, record, &mut self.entries);
        self.sets.entry(record).or_insert_with(read).clone()
    }

    pub fn holdings(&mut self, owner: Index) -> Holdings {
        let mut records: Vec<Index> = self
            .attached(owner)
            .into_iter()
            .map(|(set, _)| set)
            .collect();
        records.sort_unstable();
        records.dedup();
        let mut holdings = Holdings::default();
        for record in records {
            match self.set(record) {
                Some(set) => holdings.sets.entry(set.name.clone()).or_default().push(set),
                None => holdings.predefined.push(record),
            }
        }
        for sets in holdings.sets.values_mut().filter(|sets| sets.len() > 1) {
            sets.sort_by_cached_key(|set| {
                let names: Vec<Name> = set
                    .entries
                    .iter()
                    .map(|entry| entry.feature.clone())
                    .collect();
                (
                    std::cmp::Reverse(names.len()),
                    names,
                    self.reading.digest(set.record),
                )
            });
            add_counters(
                sets.iter_mut()
                    .flat_map(|set| &mut Arc::make_mut(set).entries),
            );
        }
        holdings
    }
}

/// Adds `~2`, `~3` and so on to feature names that repeat.
fn add_counters<'a>(entries: impl Iterator<Item = &'a mut Property>) {
    let mut taken: Set<Name> = Set::default();
    for entry in entries {
        if taken.contains(&entry.feature) {
            entry.feature = unused(&entry.feature, |name| taken.contains(name)).into();
        }
        taken.insert(entry.feature.clone());
    }
}

/// `None` for a predefined set. `known` is the cache of shared properties.
fn read_set(
    reading: &Arc<IfcReading>,
    record: Index,
    known: &mut Map<Index, Property>,
) -> Option<Arc<PropertySet>> {
    let holds_quantities = match &*reading.layout.step.class(record).name {
        "IfcPropertySet" => false,
        "IfcElementQuantity" => true,
        _ => return None,
    };
    let values = reading.values(record);
    let text = |slot: usize| {
        values
            .get(slot)
            .filter(|value| value.as_text().is_some_and(|text| !text.is_empty()))
    };
    let name = escaped(
        text(2).and_then(Value::as_text).unwrap_or_default(),
        &['.', '~'],
    );
    let header = [text(3), text(4).filter(|_| holds_quantities)]
        .map(|value| value.cloned().unwrap_or_default());
    let members = values
        .get(4 + usize::from(holds_quantities))
        .map(Value::members)
        .unwrap_or_default();
    let records = members
        .iter()
        .filter_map(|member| member.as_record()?.index_in(reading));
    let entry = |record: Index| {
        let is_of_set = |entry: &&Property| {
            entry
                .feature
                .strip_prefix(&name)
                .is_some_and(|rest| rest.starts_with('.'))
        };
        // The feature name starts with the set's name, so a cached property serves only sets of
        // that name.
        if let Some(entry) = known.get(&record).filter(is_of_set) {
            return entry.clone();
        }
        let entry = read_entry(reading, &name, record);
        if reading.layout.uses[record as usize] > 1 {
            known.insert(record, entry.clone());
        }
        entry
    };
    let mut entries: Vec<Property> = records.map(entry).collect();
    entries.sort_by(|a, b| {
        (&a.feature, reading.digest(a.record)).cmp(&(&b.feature, reading.digest(b.record)))
    });
    entries.dedup_by_key(|entry| entry.record);
    if entries
        .windows(2)
        .any(|pair| pair[0].feature == pair[1].feature)
    {
        add_counters(entries.iter_mut());
    }
    Some(Arc::new(PropertySet {
        record,
        name,
        holds_quantities,
        header,
        entries,
    }))
}

/// A property with only a name and a value reads as that typed value. Such a quantity reads as its
/// number, with its class as the type. Anything else reads as the whole record.
pub fn plain(class: &Class, values: &[Value]) -> Option<Value> {
    let only = |slot: usize| {
        let rest_is_blank = values
            .iter()
            .enumerate()
            .all(|(each, value)| each == 0 || each == slot || value.is_blank());
        values.get(slot).filter(|_| rest_is_blank)
    };
    match &*class.name {
        "IfcPropertySingleValue" => only(2)
            .filter(|value| matches!(value, Value::Typed(_)))
            .cloned(),
        _ if class.is_a("IfcPhysicalSimpleQuantity") => only(3)
            .filter(|value| !value.is_blank())
            .map(|value| Value::typed(class.name.clone(), value.clone())),
        _ => None,
    }
}

fn read_entry(reading: &Arc<IfcReading>, set: &str, record: Index) -> Property {
    let values = reading.values(record);
    let name = values.first().and_then(Value::as_text).unwrap_or_default();
    let plain = plain(reading.layout.step.class(record), &values)
        .filter(|_| !reading.layout.is_decorated(record));
    Property {
        feature: [set, ".", &escaped(name, &['~'])].concat().into(),
        value: plain.unwrap_or_else(|| reading.record(record)),
        record,
    }
}

pub fn is_quantity(schema: &Schema, value: &Value) -> bool {
    let class = match value {
        Value::Typed(typed) => typed.0.clone(),
        Value::Record(record) => record.open().class.clone(),
        _ => return false,
    };
    schema
        .known_class(&class)
        .is_some_and(|class| class.is_a("IfcPhysicalQuantity"))
}

/// The record that `read_entry` reads as this feature and value.
pub fn record(schema: &Schema, feature: &str, value: &Value) -> Record {
    let name = Value::text(&unescaped(
        split_property(feature).map_or("", |(_, name)| name),
    ));
    let (class, values) = match value {
        Value::Record(record) => return record.clone(),
        Value::Typed(typed) if is_quantity(schema, value) => (
            typed.0.clone(),
            vec![name, Value::Null, Value::Null, typed.1.clone()],
        ),
        _ => (
            "IfcPropertySingleValue".into(),
            vec![name, Value::Null, value.clone()],
        ),
    };
    Record::new(class, values, Vec::new())
}

/// The features of the sets that share a name.
pub fn features(name: &str, sets: &[Arc<PropertySet>], found: &mut Vec<(Name, Value)>) {
    found.extend(
        sets.iter()
            .flat_map(|set| &set.entries)
            .map(|entry| (entry.feature.clone(), entry.value.clone())),
    );
    let filled = || sets.iter().filter(|set| !set.entries.is_empty());
    if filled().count() > 1 || filled().any(|set| !set.header.iter().all(Value::is_blank)) {
        // Each set has a row: its header, then its properties. The first row lists none and gets
        // all that are left, so that adding a property there does not change `~sets` and cause a
        // conflict.
        let rows = filled().enumerate().map(|(place, set)| {
            let listed = set
                .entries
                .iter()
                .filter(|_| place > 0)
                .map(|entry| Value::Text(entry.feature.clone()));
            Value::list(set.header.iter().cloned().chain(listed))
        });
        found.push((format!("{name}.{SETS}").into(), Value::list(rows)));
    }
}
