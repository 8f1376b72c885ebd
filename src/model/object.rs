//! Objects, and the model that holds them.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use super::{Digest, Domain, Encoder, Map, Name, Role, Value};

/// The feature that holds an object's class, so that a new class is a change like any other.
pub const CLASS: &str = "class";
pub const NAME: &str = "Name";

/// A persistent object id, such as `ifc:2O2Fr$t4X7Zf8NOew3FLOH`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, bincode::Encode, bincode::Decode)]
pub struct Poid(Name);

impl Poid {
    pub fn new(text: impl Into<Name>) -> Self {
        Self(text.into())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The id as people and JSON see it, without the name of its format.
    pub fn bare(&self) -> &str {
        ["ifc:", "dxf:"]
            .iter()
            .find_map(|scheme| self.0.strip_prefix(scheme))
            .unwrap_or(&self.0)
    }

    /// The id without the counter that tells duplicates apart.
    pub fn stem(&self) -> &str {
        match self.0.rsplit_once('~') {
            Some((stem, count)) if count.parse::<u32>().is_ok() => stem,
            _ => &self.0,
        }
    }

    /// This id, or the first of `id~2`, `id~3`… that is not taken.
    pub fn unused(&self, taken: impl Fn(&Poid) -> bool) -> Self {
        Self::new(unused(&self.0, |text| taken(&Self::new(text))))
    }
}

/// `name`, or the first of `name~2`, `name~3`… that is not taken.
pub fn unused(name: &str, taken: impl Fn(&str) -> bool) -> String {
    let mut free = name.to_owned();
    let mut count = 1;
    while taken(&free) {
        count += 1;
        free = format!("{name}~{count}");
    }
    free
}

impl fmt::Display for Poid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.bare())
    }
}

/// `IfcWall "North wall"`, or the class and id of an object without a name.
pub fn title(class: &str, name: Option<&str>, id: &str) -> String {
    const LONGEST: usize = 64;
    if let Some(name) = name.filter(|name| name.chars().count() > LONGEST) {
        // Exported names often differ only at their end, so the end is kept.
        let end: String = name
            .chars()
            .skip(name.chars().count() - LONGEST / 4)
            .collect();
        return format!("{class} \"{name:.0$}…{end}\"", LONGEST * 3 / 4);
    }
    name.map_or_else(
        || format!("{class} {id}"),
        |name| format!("{class} \"{name}\""),
    )
}

/// The set and the name of a property, as in `Set.Name`, still escaped. `None` for any other
/// feature.
pub fn split_property(feature: &str) -> Option<(&str, &str)> {
    let mut is_escaped = false;
    let dot = feature.bytes().position(|byte| {
        let is_dot = byte == b'.' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        is_dot
    })?;
    Some((&feature[..dot], &feature[dot + 1..]))
}

#[derive(Clone, Debug)]
pub struct Object {
    /// What references call the object. Matched objects of two models have the same id.
    pub id: Poid,
    /// The id as the object's own file spells it.
    pub key: Poid,
    /// False if programs reuse the key, as they do a DXF handle. It is then only a hint.
    pub key_is_firm: bool,
    /// The object's rank in its file.
    pub position: u32,
    /// The number of its record, where a format has such. Some tools keep it, and others do not.
    pub serial: Option<u64>,
    /// Sorted by name. A feature without a value is absent.
    features: Vec<(Name, Value)>,
}

impl Object {
    pub fn new(id: Poid, class: Name, mut features: Vec<(Name, Value)>) -> Self {
        features.retain(|(name, value)| !matches!(value, Value::Null) && &**name != CLASS);
        features.push((CLASS.into(), Value::Symbol(class)));
        features.sort_by(|a, b| a.0.cmp(&b.0));
        features.dedup_by(|a, b| a.0 == b.0);
        Self {
            key: id.clone(),
            id,
            key_is_firm: true,
            position: u32::MAX,
            serial: None,
            features,
        }
    }

    fn find(&self, name: &str) -> Result<usize, usize> {
        // The first byte nearly always decides, and is quicker to compare than the text.
        let order = |each: &str| {
            each.bytes()
                .next()
                .cmp(&name.bytes().next())
                .then_with(|| each.cmp(name))
        };
        self.features.binary_search_by(|(each, _)| order(each))
    }

    pub fn get(&self, name: &str) -> Option<&Value> {
        self.find(name).ok().map(|index| &self.features[index].1)
    }

    /// A feature by its name, or else the first property of that name in any set.
    pub fn lookup(&self, name: &str) -> Option<&Value> {
        let is_named = |feature: &&(Name, Value)| {
            split_property(&feature.0).is_some_and(|(_, property)| property == name)
        };
        self.get(name)
            .or_else(|| Some(&self.features.iter().find(is_named)?.1))
    }

    pub fn set(&mut self, name: &Name, value: Option<Value>) {
        match (self.find(name), value) {
            (Ok(index), None | Some(Value::Null)) => {
                self.features.remove(index);
            }
            (Ok(index), Some(value)) => self.features[index].1 = value,
            (Err(_), None | Some(Value::Null)) => {}
            (Err(index), Some(value)) => self.features.insert(index, (name.clone(), value)),
        }
    }

    pub fn features(&self) -> &[(Name, Value)] {
        &self.features
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.get(name)?.as_text().filter(|text| !text.is_empty())
    }

    pub fn class(&self) -> &str {
        self.text(CLASS).unwrap_or_default()
    }

    pub fn digest(&self) -> Digest {
        let mut encoder = Encoder::default();
        for (name, value) in &self.features {
            encoder.text(name);
            encoder.value(value);
        }
        encoder.finish()
    }

    pub fn references(&self, mut found: impl FnMut(&Name, &Poid, Option<&Name>)) {
        for (name, value) in &self.features {
            value.references(&mut |id, part| found(name, id, part));
        }
    }
}

#[derive(Clone)]
pub struct Model {
    objects: BTreeMap<Poid, Arc<Object>>,
    pub domain: Arc<Domain>,
}

impl Model {
    pub fn new(domain: Arc<Domain>, objects: impl IntoIterator<Item = Object>) -> Self {
        let objects = objects
            .into_iter()
            .map(|object| (object.id.clone(), Arc::new(object)));
        Self {
            objects: objects.collect(),
            domain,
        }
    }

    pub fn emptied(&self) -> Self {
        Self::new(self.domain.clone(), self.domain.editing.initial_objects())
    }

    pub fn get(&self, id: &Poid) -> Option<&Arc<Object>> {
        self.objects.get(id)
    }

    pub fn contains(&self, id: &Poid) -> bool {
        self.objects.contains_key(id)
    }

    pub fn feature(&self, id: &Poid, name: &str) -> Option<&Value> {
        self.get(id)?.get(name)
    }

    /// Whether a reference leads somewhere.
    pub fn resolves(&self, id: &Poid, part: Option<&Name>) -> bool {
        self.get(id)
            .is_some_and(|object| part.is_none_or(|name| object.get(name).is_some()))
    }

    /// In the order of their ids.
    pub fn objects(&self) -> impl ExactSizeIterator<Item = &Arc<Object>> {
        self.objects.values()
    }

    /// The objects whose ids start with this text.
    pub fn objects_under<'a>(&'a self, start: &'a str) -> impl Iterator<Item = &'a Arc<Object>> {
        let rest = self.objects.range(Poid::new(start)..);
        rest.take_while(move |(id, _)| id.as_str().starts_with(start))
            .map(|(_, object)| object)
    }

    pub fn insert(&mut self, object: impl Into<Arc<Object>>) -> Option<Arc<Object>> {
        let object = object.into();
        self.objects.insert(object.id.clone(), object)
    }

    pub fn remove(&mut self, id: &Poid) -> Option<Arc<Object>> {
        self.objects.remove(id)
    }

    pub fn edit(&mut self, id: &Poid) -> Option<&mut Object> {
        self.objects.get_mut(id).map(Arc::make_mut)
    }

    pub fn title(&self, object: &Object) -> String {
        title(
            object.class(),
            self.domain.wording.name(object).as_deref(),
            object.key.bare(),
        )
    }

    /// The objects that this one rests on through its intrinsic bindings.
    pub fn sources_of(&self, object: &Object) -> Vec<Poid> {
        let mut sources = Vec::new();
        for (_, value) in object
            .features
            .iter()
            .filter(|(name, _)| self.domain.links.sources.contains(&&**name))
        {
            value.references(&mut |id, _| sources.push(id.clone()));
        }
        sources
    }

    /// Those, and the ones that only a part of a feature refers to.
    pub fn all_sources_of(&self, object: &Object) -> Vec<Poid> {
        [
            self.sources_of(object),
            (self.domain.links.further_sources)(object),
        ]
        .concat()
    }

    /// For each object, those without which it would look wrong, such as its openings.
    pub fn companions(&self) -> Map<Poid, Vec<Poid>> {
        (self.domain.links.companions)(self)
    }

    pub fn role(&self, object: &Object) -> Role {
        self.domain.classes.role(object)
    }

    /// A value without its type, unit and description.
    pub fn main_value(&self, value: &Value) -> Value {
        let inner = value
            .as_record()
            .and_then(|record| self.domain.wording.main_value(&record.open()));
        inner.as_ref().unwrap_or(value).untyped().clone()
    }

    pub fn title_of(&self, id: &Poid) -> String {
        self.get(id)
            .map_or_else(|| id.to_string(), |object| self.title(object))
    }
}
