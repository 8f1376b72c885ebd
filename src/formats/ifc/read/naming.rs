//! The ids of a file's objects.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Layout, Reading};
use crate::error::Result;
use crate::formats::ifc::step::Index;
use crate::formats::ifc::tables::{CYCLE, Sort};
use crate::model::{Digest, Map, Poid};

const NO_ID: &str = "-";

/// An object and its records. A resource that the file repeats word for word has several.
#[derive(Clone)]
pub struct Named {
    pub id: Poid,
    pub key: Poid,
    pub key_is_firm: bool,
    pub records: Vec<Index>,
}

impl Named {
    fn new(key: Poid, key_is_firm: bool, records: Vec<Index>) -> Self {
        Self {
            id: key.clone(),
            key,
            key_is_firm,
            records,
        }
    }
}

/// The GlobalId that an object with this key has in a file.
pub fn global_id(key: &Poid) -> &str {
    let stem = key.stem();
    Some(stem.strip_prefix("ifc:").unwrap_or(stem))
        .filter(|&id| id != NO_ID)
        .unwrap_or_default()
}

/// The id before duplicates are told apart, and whether it says anything.
fn stem(layout: &Layout, index: Index) -> (String, bool) {
    let class = layout.step.class(index);
    let draft = layout.step.draft(index);
    match layout.sort(index) {
        Sort::Resource(name, naming) => {
            let parts = naming
                .iter()
                .filter_map(|attribute| draft.get(class.slot(attribute)?).text());
            (
                format!("ifc:{name}:{}", parts.collect::<Vec<_>>().join("/")),
                true,
            )
        }
        _ if !class.is_rooted => (format!("ifc:{}{CYCLE}", class.name), false),
        _ => match draft.get(0).text().filter(|id| !id.trim().is_empty()) {
            Some(id) => (format!("ifc:{id}"), true),
            None => (format!("ifc:{NO_ID}"), false),
        },
    }
}

/// Objects that share a stem are counted off, and their keys are not firm.
pub fn names(layout: &Arc<Layout>) -> Result<Vec<Named>> {
    let mut groups: BTreeMap<(String, bool), Vec<Index>> = BTreeMap::new();
    for index in layout.objects() {
        groups.entry(stem(layout, index)).or_default().push(index);
    }
    let is_resource = |index: Index| matches!(layout.sort(index), Sort::Resource(..));
    let repeated = groups
        .values()
        .filter(|records| records.len() > 1 && is_resource(records[0]));
    let repeated: Vec<Index> = repeated.flatten().copied().collect();
    let counted = |digest_of: &dyn Fn(Index) -> Digest| {
        let mut names = Vec::new();
        for ((stem, is_meaningful), records) in &groups {
            let mut objects: Vec<Vec<Index>> = Vec::new();
            let mut places: Map<Digest, usize> = Map::default();
            for &index in records {
                let next = objects.len();
                let place = if is_resource(index) {
                    *places.entry(digest_of(index)).or_insert(next)
                } else {
                    next
                };
                objects.resize(next.max(place + 1), Vec::new());
                objects[place].push(index);
            }
            let mut count = 0;
            let is_firm = *is_meaningful && objects.len() == 1;
            let keys = std::iter::repeat_with(|| {
                count += 1;
                if count == 1 {
                    stem.clone()
                } else {
                    format!("{stem}~{count}")
                }
            });
            let keys = keys.filter(|key| key == stem || !groups.contains_key(&(key.clone(), true)));
            names.extend(
                keys.zip(objects)
                    .map(|(key, records)| Named::new(Poid::new(key), is_firm, records)),
            );
        }
        names
    };
    let mut names = counted(&|_| Digest::default());
    if repeated.is_empty() {
        return Ok(names);
    }
    // Telling two styles apart can tell apart the materials that use them.
    let order = layout.sorted(repeated.into_iter())?.order;
    loop {
        let reading = Reading::new(layout.clone(), &names, &order, None)?;
        let finer = counted(&|index| reading.digest(index));
        if finer.len() <= names.len() {
            return Ok(finer);
        }
        names = finer;
    }
}

/// Takes the ids as given. An object that has none gets one that matches nothing.
pub fn given(layout: &Layout, known: &[(Index, &Poid)]) -> Vec<Named> {
    let known: Map<Index, &Poid> = known.iter().copied().collect();
    let mut records: BTreeMap<Poid, Vec<Index>> = BTreeMap::new();
    for index in layout.objects() {
        let id = known.get(&index).map_or_else(
            || Poid::new(format!("#{}", layout.step.id(index))),
            |&id| id.clone(),
        );
        records.entry(id).or_default().push(index);
    }
    records
        .into_iter()
        .map(|(id, records)| Named::new(id, true, records))
        .collect()
}
