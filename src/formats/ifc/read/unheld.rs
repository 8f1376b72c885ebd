//! How two files differ in the records that no object holds.
//!
//! A record that only gained its first user or lost its last is no change here: the diff of that
//! user tells it. So what an edit leaves behind stays noise.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::properties::Properties;
use super::{Read, people, relations};
use crate::formats::Unheld;
use crate::formats::ifc::schema::Class;
use crate::formats::ifc::step::Index;
use crate::formats::ifc::tables::{self, Treatment};
use crate::model::{
    Age, Comparer, Digest, Map, Name, Object, ObjectDelta, Pair, Poid, Set, Value, title,
};

/// Where a definition has no name, these tell it from others.
const DESCRIBING: [&str; 7] = [
    "Location",
    "Id",
    "FamilyName",
    "GivenName",
    "Identifier",
    "Currency",
    "Town",
];

pub fn unheld_changes(files: Pair<&Read>) -> Unheld {
    let mut unheld = Unheld {
        definitions: changed_records(files, tables::is_kept_unused),
        notes: section_notes(files),
    };
    let people = edited_people(files, &unheld.definitions);
    unheld.definitions.extend(people);
    unheld.notes.extend(relations::notes(files));
    for set in changed_records(files, is_property_set) {
        let verb = format!("{:?}", set.fate()).to_lowercase();
        let titles = set
            .new
            .iter()
            .chain(&set.old)
            .map(|set| files.new.model.title(set));
        let note = |title| format!("{title}, which no object has, was {verb}");
        unheld.notes.extend(titles.take(1).map(note));
    }
    for (age, verb) in [(Age::Old, "lost"), (Age::New, "gained")] {
        for (owner, set) in lone_empty_sets(files[age], other(files, age)) {
            let owner = files[age].model.title_of(&owner);
            unheld.notes.push(format!("{owner} {verb} the empty {set}"));
        }
    }
    unheld
}

fn edited_people(files: Pair<&Read>, listed: &[ObjectDelta]) -> Vec<ObjectDelta> {
    let mut comparer = Comparer::across(&files.old.model, &files.new.model);
    let mut changed: Vec<ObjectDelta> = Vec::new();
    for records in people::edited(files) {
        let (class, name) = label(files.new, records.new);
        let is_taken = |id: &Poid| listed.iter().chain(&changed).any(|each| each.id == *id);
        let id = Poid::new(format!("ifc:{class}:{name}")).unused(is_taken);
        let Pair { old, new } = Pair::from_fn(|age| as_object(files[age], records[age], &id));
        changed.push(ObjectDelta {
            id,
            features: comparer.differing(&old, &new),
            old: Some(old),
            new: Some(new),
        });
    }
    changed.retain(|each| !each.features.is_empty());
    changed
}

fn other(files: Pair<&Read>, age: Age) -> &Read {
    match age {
        Age::Old => files.new,
        Age::New => files.old,
    }
}

fn is_property_set(class: &Class) -> bool {
    class.is_a("IfcPropertySetDefinition")
}

fn section_notes(files: Pair<&Read>) -> Vec<String> {
    let steps = files.map(|file| &file.reading.layout.step);
    let is_signed = steps.map(|step| !step.sections.signatures.is_empty());
    let notes = [
        (
            steps.old.anchor_texts() != steps.new.anchor_texts(),
            "The anchors for other files changed",
        ),
        (is_signed.old && !is_signed.new, "The signature was removed"),
        (!is_signed.old && is_signed.new, "A signature was added"),
    ];
    let due = notes.into_iter().filter(|(is_due, _)| *is_due);
    due.map(|(_, note)| note.to_owned()).collect()
}

/// The records of the wanted classes that are no objects.
fn records(file: &Read, is_wanted: fn(&Class) -> bool) -> impl Iterator<Item = Index> {
    let layout = &file.reading.layout;
    let classes = layout.step.classes.iter();
    let wanted: Vec<bool> = classes.map(|class| is_wanted(class)).collect();
    layout.step.indexes().filter(move |&index| {
        wanted[layout.step.entries[index as usize].class as usize] && !layout.is_named(index)
    })
}

/// The unused records to which nothing in the other file is equal. A profile or a style without a
/// name belonged to one element, and is left out.
fn lone_records(file: &Read, other: &Read, is_wanted: fn(&Class) -> bool) -> Vec<Index> {
    let reading = &file.reading;
    let mut unused: Map<Digest, Index> = records(file, is_wanted)
        .filter(|&index| reading.layout.is_unused(index))
        .map(|index| (reading.digest(index), index))
        .collect();
    if !unused.is_empty() {
        for index in records(other, is_wanted) {
            unused.remove(&other.reading.digest(index));
        }
    }
    let mut lone: Vec<Index> = unused.into_values().collect();
    lone.retain(|&index| {
        let class = reading.layout.step.class(index);
        !class.is_any(&["IfcProfileDef", "IfcPresentationStyle"])
            || reading.own_name(index).is_some()
    });
    lone.sort_unstable();
    lone
}

fn name(file: &Read, index: Index) -> Option<String> {
    let step = file.step();
    let described = || {
        let draft = step.draft(index);
        let class = step.class(index);
        let mut slots = DESCRIBING.iter().filter_map(|name| class.slot(name));
        slots.find_map(|slot| Some(step.text(draft.get(slot))?.into_owned()))
    };
    let name = file.reading.own_name(index).or_else(described);
    name.filter(|name| !name.is_empty())
}

/// The class of a record, and what it is called. One without a name goes by what it joins.
fn label(file: &Read, index: Index) -> (Name, String) {
    let class = file.step().class(index);
    let of_parts = || {
        let is_joining = class.is_any(&["IfcPersonAndOrganization", "IfcMaterialList"])
            || class.name.ends_with("Relationship");
        let parts = is_joining.then(|| file.reading.layout.parts(index))?;
        let names = parts.into_iter().filter_map(|part| name(file, part));
        Some(names.take(2).collect::<Vec<_>>().join(", ")).filter(|names| !names.is_empty())
    };
    let name = name(file, index).or_else(of_parts);
    (class.name.clone(), name.unwrap_or_else(|| "unnamed".into()))
}

fn as_object(file: &Read, index: Index, id: &Poid) -> Arc<Object> {
    let reading = &file.reading;
    let class = reading.layout.step.class(index);
    let values = reading.values(index).into_iter().enumerate();
    let mut features: Vec<(Name, Value)> = values
        .filter(|(_, value)| !value.is_blank())
        .map(|(slot, value)| (class.attribute_name(slot), value))
        .collect();
    let attachments = reading.attachments(reading.layout.decorators.of(index));
    features.extend(attachments.map(|(name, each)| (name, reading.value(each))));
    let mut object = Object::new(id.clone(), class.name.clone(), features);
    object.position = index;
    Arc::new(object)
}

fn changed_records(files: Pair<&Read>, is_wanted: fn(&Class) -> bool) -> Vec<ObjectDelta> {
    let mut namesakes: BTreeMap<(Name, String), Pair<Vec<Index>>> = BTreeMap::new();
    for age in Age::BOTH {
        for index in lone_records(files[age], other(files, age), is_wanted) {
            namesakes.entry(label(files[age], index)).or_default()[age].push(index);
        }
    }
    // One that was edited as it gained or lost its users is told by those.
    let classes: Set<Name> = namesakes.keys().map(|(class, _)| class.clone()).collect();
    for age in Age::BOTH.into_iter().filter(|_| !classes.is_empty()) {
        let layout = &files[age].reading.layout;
        let partner = other(files, age);
        let held: Set<Digest> = records(partner, is_wanted)
            .map(|index| partner.reading.digest(index))
            .collect();
        for index in records(files[age], is_wanted) {
            if classes.contains(&layout.step.class(index).name)
                && !layout.is_unused(index)
                && !held.contains(&files[age].reading.digest(index))
                && let Some(lone) = namesakes.get_mut(&label(files[age], index))
                && lone[age].is_empty()
            {
                *lone = Pair::default();
            }
        }
    }
    let mut comparer = Comparer::across(&files.old.model, &files.new.model);
    let mut changed = Vec::new();
    for ((class, name), mut lone) in namesakes {
        // Digests can differ although the numbers are equal within their tolerance.
        lone.old.retain(|&old| {
            let old = files.old.reading.record(old);
            let is_same = |&new: &Index| comparer.same(&old, &files.new.reading.record(new));
            let twin = lone.new.iter().position(is_same);
            twin.map(|place| lone.new.remove(place)).is_none()
        });
        for place in 0..lone.old.len().max(lone.new.len()) {
            let counter = (place > 0).then(|| format!("~{}", place + 1));
            let id = Poid::new(format!("ifc:{class}:{name}{}", counter.unwrap_or_default()));
            let Pair { old, new } =
                Pair::from_fn(|age| Some(as_object(files[age], *lone[age].get(place)?, &id)));
            let both = old.as_ref().zip(new.as_ref());
            let features = both.map(|(old, new)| comparer.differing(old, new));
            if features.as_ref().is_none_or(|names| !names.is_empty()) {
                let features = features.unwrap_or_default();
                changed.push(ObjectDelta {
                    id,
                    old,
                    new,
                    features,
                });
            }
        }
    }
    changed
}

/// The property sets without properties whose owner has no set of that name in the other file. Each
/// is given as its owner and its title.
fn lone_empty_sets(file: &Read, other: &Read) -> BTreeSet<(Poid, String)> {
    let reading = &file.reading;
    let layout = &reading.layout;
    let step = &layout.step;
    let is_set = |class: &Class| class.is_any(&["IfcPropertySet", "IfcElementQuantity"]);
    let is_empty = |&set: &Index| {
        let mut parts = step.references(set).iter();
        parts
            .all(|&part| step.entries.get(part as usize).is_none() || layout.is_owner_history(part))
    };
    let empty: Set<Index> = records(file, is_set).filter(is_empty).collect();
    let mut found = BTreeSet::new();
    if empty.is_empty() {
        return found;
    }
    let mut properties = Properties::new(&other.reading);
    let may_hold = |index: Index| {
        layout.is_object(index) || layout.treatment(index) == Treatment::PropertyLink
    };
    for holder in step.indexes().filter(|&index| may_hold(index)) {
        for &set in step
            .references(holder)
            .iter()
            .filter(|set| empty.contains(set))
        {
            let name = reading.own_name(set);
            for owner in layout.owners(holder).into_iter().chain([holder]) {
                let Some((Value::Object(id), _)) = reading.name(owner) else {
                    continue;
                };
                let Some(counterpart) = other.objects.get(id) else {
                    continue;
                };
                let mut sets = properties.attached(counterpart.records[0]).into_iter();
                if !sets.any(|(each, _)| other.reading.own_name(each) == name) {
                    let set = title(&step.class(set).name, name.as_deref(), "without a name");
                    found.insert((id.clone(), set));
                }
            }
        }
    }
    found
}
