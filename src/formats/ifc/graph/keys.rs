//! What two records must have in common to pair.

use std::collections::VecDeque;
use std::hash::Hash;
use std::sync::Arc;

use crate::formats::ifc::read::{IfcReading, Read};
use crate::formats::ifc::step::{Index, NOWHERE, StepFile};
use crate::formats::ifc::tables::{self, Treatment};
use crate::model::{Age, Digest, Encoder, Map, Pair, Set, Value};

/// Takes out the members that have the same key, and pairs them in their order.
pub fn matches<K: Hash + Eq>(
    members: &mut Pair<Vec<Index>>,
    key: impl Fn(Age, Index) -> Option<K>,
) -> Vec<Pair<Index>> {
    let mut waiting: Map<K, VecDeque<Index>> = Map::default();
    for &new in &members.new {
        if let Some(key) = key(Age::New, new) {
            waiting.entry(key).or_default().push_back(new);
        }
    }
    let mut pairs = Vec::new();
    for old in std::mem::take(&mut members.old) {
        match key(Age::Old, old).and_then(|key| waiting.get_mut(&key)?.pop_front()) {
            Some(new) => pairs.push(Pair { old, new }),
            None => members.old.push(old),
        }
    }
    let taken: Set<Index> = pairs.iter().map(|pair| pair.new).collect();
    members.new.retain(|new| !taken.contains(new));
    pairs
}

/// What stays the same in a file that is edited in place.
pub fn step_identity(step: &StepFile, index: Index) -> impl Hash + Eq {
    (
        step.id(index),
        step.class(index).code,
        step.global_id(index),
    )
}

/// For the records of objects, a digest of the objects that refer to them.
pub fn users_of_resources(file: &Read) -> Map<Index, Digest> {
    let layout = &file.reading.layout;
    let mut users: Map<Index, Encoder> = Map::default();
    for object in file.model.objects() {
        for &used in layout.references(file.objects[&object.id].records[0]) {
            if used != NOWHERE && layout.is_object(used) {
                users.entry(used).or_default().text(object.id.as_str());
            }
        }
    }
    users
        .into_iter()
        .map(|(index, mut users)| (index, users.finish()))
        .collect()
}

/// What an edit leaves as it is: the record's class and name, and for a relationship what it is
/// about. An owner history is never edited into another.
pub fn label(reading: &IfcReading, index: Index) -> Option<Digest> {
    let layout = &reading.layout;
    let class = layout.step.class(index);
    let mut encoder = Encoder::default();
    encoder.text(&class.name);
    if layout.is_folded(index) {
        for part in layout.parts(index) {
            encoder.reference(reading.name_digest(part).or_else(|| label(reading, part))?);
        }
    } else {
        encoder.text(&reading.own_name(index).unwrap_or_default());
    }
    (&*class.name != tables::OWNER_HISTORY).then(|| encoder.finish())
}

/// What a new name leaves as it is. For a property link, that of its set.
pub fn unnamed_content(reading: &Arc<IfcReading>, index: Index) -> Option<Digest> {
    let layout = &reading.layout;
    if layout.treatment(index) == Treatment::PropertyLink {
        return unnamed_content(
            reading,
            *layout
                .parts(index)
                .first()
                .filter(|&&set| !layout.is_folded(set))?,
        );
    }
    let class = layout.step.class(index);
    let slot = tables::naming_slots(class)
        .next()
        .filter(|_| tables::is_reused(class) || class.is_a("IfcPropertySetDefinition"))?;
    Some(
        reading
            .record(index)
            .as_record()?
            .open()
            .with(slot, Value::Null)
            .digest(),
    )
}
