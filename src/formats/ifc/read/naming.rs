//! The ids of a file's objects.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::{IfcLayout, IfcReading};
use crate::error::Result;
use crate::formats::Reading;
use crate::formats::ifc::step::Index;
use crate::formats::ifc::tables::{self, CYCLE, Treatment};
use crate::model::{Digest, Map, Poid};

const NO_ID: &str = "-";

/// An object and its records. A resource that the file repeats word for word has several.
#[derive(Clone)]
pub struct Named {
    pub id: Poid,
    /// The id that the file gives it. `id` differs from it after relabelling.
    pub key: Poid,
    /// Whether the key alone identifies the object. An empty or repeated one does not.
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

/// An object's id without a counter, and whether that id identifies anything. An empty GlobalId
/// does not, nor does the id of a record on a cycle, nor a placeholder for a name.
pub(super) fn stem(layout: &IfcLayout, index: Index, reading: Reading) -> (String, bool) {
    let class = layout.step.class(index);
    let draft = layout.step.draft(index);
    match layout.treatment(index) {
        Treatment::Resource(name, naming) => {
            let text = |attribute: &&str| layout.step.text(draft.get(class.slot(attribute)?));
            let document_id = tables::DOCUMENT_IDS
                .iter()
                .find_map(text)
                .filter(|id| !reading.is_first() && !tables::is_placeholder(id));
            let parts = match document_id {
                Some(id) => vec![id],
                None => naming.iter().filter_map(text).collect(),
            };
            let is_placeholder = |part: &Cow<str>| tables::is_placeholder(part);
            let is_unnamed = !parts.is_empty() && parts.iter().all(is_placeholder);
            (
                format!("ifc:{name}:{}", parts.join("/")),
                reading.is_first() || !is_unnamed,
            )
        }
        _ if !class.is_rooted => (format!("ifc:{}{CYCLE}", class.name), false),
        _ => match draft.get(0).text().filter(|id| !id.trim().is_empty()) {
            Some(id) => (format!("ifc:{id}"), true),
            None => (format!("ifc:{NO_ID}"), false),
        },
    }
}

/// The records of all objects, by the result of `stem`.
type Groups = BTreeMap<(String, bool), Vec<Index>>;

pub(super) fn is_resource(layout: &IfcLayout, index: Index) -> bool {
    matches!(layout.treatment(index), Treatment::Resource(..))
}

/// Makes objects of the records. Resources with the same stem and digest are one object. Objects
/// that share a stem get `~2`, `~3` and so on, and their keys are not firm.
fn numbered(
    layout: &IfcLayout,
    groups: &Groups,
    digest_of: &dyn Fn(Index) -> Digest,
) -> Vec<Named> {
    let mut names = Vec::new();
    for ((stem, is_meaningful), records) in groups {
        let mut objects: Vec<Vec<Index>> = Vec::new();
        let mut places: Map<Digest, usize> = Map::default();
        for &index in records {
            let next = objects.len();
            let place = if is_resource(layout, index) {
                *places.entry(digest_of(index)).or_insert(next)
            } else {
                next
            };
            objects.resize(next.max(place + 1), Vec::new());
            objects[place].push(index);
        }
        let is_firm = *is_meaningful && objects.len() == 1;
        let keys = (1..).map(|count| {
            if count == 1 {
                stem.clone()
            } else {
                format!("{stem}~{count}")
            }
        });
        // Another object may really be called `Brick~2`.
        let keys = keys.filter(|key| key == stem || !groups.contains_key(&(key.clone(), true)));
        for (key, records) in keys.zip(objects) {
            names.push(Named::new(Poid::new(key), is_firm, records));
        }
    }
    names
}

/// The objects of a file, with the ids that the file gives them.
pub fn names(layout: &Arc<IfcLayout>) -> Result<Vec<Named>> {
    let mut groups = Groups::new();
    for index in layout.objects() {
        groups
            .entry(stem(layout, index, layout.step.reading))
            .or_default()
            .push(index);
    }
    let repeated = groups
        .values()
        .filter(|records| records.len() > 1 && is_resource(layout, records[0]));
    let repeated: Vec<Index> = repeated.flatten().copied().collect();
    let mut names = numbered(layout, &groups, &|_| Digest::default());
    if repeated.is_empty() {
        return Ok(names);
    }
    // At first all resources of one name count as one object. Once two styles get different ids,
    // the materials that use them get different digests too. So this repeats until no more objects
    // split.
    let order = layout.sorted(repeated.into_iter())?.order;
    loop {
        let reading = IfcReading::new(layout.clone(), &names, &order, None)?;
        let finer = numbered(layout, &groups, &|index| reading.digest(index));
        if finer.len() <= names.len() {
            return Ok(finer);
        }
        names = finer;
    }
}

/// Uses the ids in `known`. Any other object gets an id that no model has.
pub fn given(layout: &IfcLayout, known: &[(Index, &Poid)]) -> Vec<Named> {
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
