//! Which records lie behind a feature. The model shows only their values.

use super::properties::{Holdings, Properties};
use super::{IfcLayout, Read};
use crate::formats::ifc::step::Index;
use crate::formats::ifc::tables;
use crate::model::{Map, Name, Poid, Set, Value, split_property};

/// An object and one of its features.
pub type Address = (Poid, Name);

#[derive(Default)]
pub struct Held {
    /// The outermost records of the feature's value.
    pub records: Vec<Index>,
    /// The relationships and property sets through which the object holds the value. Other features
    /// may go through them too.
    pub carriers: Vec<Index>,
}

pub struct Holder<'a> {
    file: &'a Read,
    properties: Properties<'a>,
    /// The sets of the object that was asked for last.
    holdings: Option<(Index, Holdings)>,
    /// A cache, since a relationship can have thousands of members.
    parts: Map<Index, Vec<Index>>,
}

impl<'a> Holder<'a> {
    pub fn new(file: &'a Read) -> Self {
        Self {
            file,
            properties: Properties::new(&file.reading),
            holdings: None,
            parts: Map::default(),
        }
    }

    fn layout(&self) -> &'a IfcLayout {
        &self.file.reading.layout
    }

    pub fn of(&mut self, id: &Poid, feature: &str) -> Held {
        let Some(owner) = self.file.objects.get(id).map(|named| named.records[0]) else {
            return Held::default();
        };
        let mut held = match split_property(feature) {
            Some((set, _)) => self.property(owner, set, feature),
            None => self.other(owner, feature, self.file.model.feature(id, feature)),
        };
        let is_set = |&index: &Index| {
            self.layout()
                .step
                .class(index)
                .is_a("IfcPropertySetDefinition")
        };
        let all = held.records.iter().chain(&held.carriers);
        let sets: Vec<Index> = all.copied().filter(is_set).collect();
        if !sets.is_empty() {
            let attached = self.properties.attached(owner).into_iter();
            held.carriers
                .extend(attached.filter_map(|(set, link)| link.filter(|_| sets.contains(&set))));
        }
        held
    }

    fn property(&mut self, owner: Index, set: &str, feature: &str) -> Held {
        self.holdings.take_if(|(last, _)| *last != owner);
        let (_, holdings) = self
            .holdings
            .get_or_insert_with(|| (owner, self.properties.holdings(owner)));
        let sets = || holdings.sets.get(set).into_iter().flatten();
        let entries = sets().flat_map(|set| &set.entries);
        Held {
            records: entries
                .filter(|entry| *entry.feature == *feature)
                .map(|entry| entry.record)
                .collect(),
            carriers: sets().map(|set| set.record).collect(),
        }
    }

    fn other(&mut self, owner: Index, feature: &str, value: Option<&Value>) -> Held {
        let layout = self.layout();
        let class = tables::class_of_feature(layout.step.schema, feature);
        let carriers: Vec<Index> = layout
            .memberships
            .of(owner)
            .filter(|&each| class.is_some_and(|class| class.code == layout.step.class(each).code))
            .collect();
        let mut records = Vec::new();
        for &carrier in &carriers {
            let parts = self.parts.entry(carrier);
            records.extend_from_slice(parts.or_insert_with(|| layout.parts(carrier)));
        }
        let mut open: Vec<&Value> = value.filter(|_| carriers.is_empty()).into_iter().collect();
        while let Some(value) = open.pop() {
            match value.untyped() {
                Value::Record(record) => records.extend(record.index_in(&self.file.reading)),
                other => open.extend(other.as_items().unwrap_or_default()),
            }
        }
        // An anchor counts for its owner alone.
        records.retain(|index| {
            let anchor = layout.anchors.get(index);
            !layout.is_named(*index) || anchor.is_some_and(|anchor| anchor.owner == owner)
        });
        Held { records, carriers }
    }
}

/// For each of these records, the features that hold it.
pub fn holders(file: &Read, wanted: &Set<Index>) -> Map<Index, Vec<Address>> {
    let layout = &file.reading.layout;
    let mut found: Map<Index, Vec<Address>> = Map::default();
    if wanted.is_empty() {
        return found;
    }
    // The order has each record after its parts.
    let mut contents: Map<Index, Vec<Index>> = Map::default();
    for &index in &layout.order {
        let references = layout.references(index).iter().copied();
        let mut within: Vec<Index> = references
            .chain(layout.decorators.of(index))
            .filter(|part| contents.contains_key(part) && !layout.is_named(*part))
            .flat_map(|part| &contents[&part])
            .chain(wanted.get(&index))
            .copied()
            .collect();
        if !within.is_empty() {
            within.sort_unstable();
            within.dedup();
            contents.insert(index, within);
        }
    }
    let mut holder = Holder::new(file);
    for object in file.model.objects() {
        let own = file.objects[&object.id].records[0];
        let mut near = layout
            .references(own)
            .iter()
            .copied()
            .chain(layout.attachments(own));
        if !near.any(|index| contents.contains_key(&index)) {
            continue;
        }
        for (feature, _) in object.features() {
            let roots = holder.of(&object.id, feature).records;
            for &index in roots.iter().filter_map(|root| contents.get(root)).flatten() {
                let address = (object.id.clone(), feature.clone());
                found.entry(index).or_default().push(address);
            }
        }
    }
    found
}
