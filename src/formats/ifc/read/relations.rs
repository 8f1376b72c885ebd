//! How two files differ in what their relationships say beyond the features of objects.

use std::collections::{BTreeMap, BTreeSet};

use super::Read;
use crate::formats::ifc::step::Index;
use crate::formats::ifc::tables::{self, Treatment};
use crate::model::{Age, Digest, Map, Pair, Poid, Value, title};
use crate::text::some_of;

const DESCRIPTION: usize = 3;

pub fn notes(files: Pair<&Read>) -> Vec<String> {
    [relations_of_sets(files), descriptions(files)].concat()
}

/// A property set as both files can name it: its owner, if it has one, and its title.
type SetName = (Option<Poid>, String);

/// The relationships of each set, by their digests.
fn sets(file: &Read) -> BTreeMap<SetName, Map<Digest, Index>> {
    let reading = &file.reading;
    let layout = &reading.layout;
    let step = &layout.step;
    let classes = step.classes.iter();
    let is_set: Vec<bool> = classes
        .map(|class| class.is_a("IfcPropertySetDefinition"))
        .collect();
    let is_set = |&index: &Index| {
        let entry = step.entries.get(index as usize);
        entry.is_some_and(|entry| is_set[entry.class as usize])
    };
    let mut found: BTreeMap<SetName, Map<Digest, Index>> = BTreeMap::new();
    let mut titles: Map<Index, String> = Map::default();
    let mut add = |owner: Option<&Poid>, set: Index| {
        let title = titles.entry(set).or_insert_with(|| {
            title(
                &step.class(set).name,
                reading.own_name(set).as_deref(),
                "without a name",
            )
        });
        let relationships = layout.memberships.of(set);
        found
            .entry((owner.cloned(), title.clone()))
            .or_default()
            .extend(relationships.map(|each| (reading.digest(each), each)));
    };
    for (id, named) in &file.objects {
        let own = named.records[0];
        let links = layout.memberships.of(own);
        let links = links.filter(|&each| layout.treatment(each) == Treatment::PropertyLink);
        for holder in links.chain([own]) {
            for set in step.references(holder).iter().copied().filter(is_set) {
                add(Some(id), set);
            }
        }
    }
    for set in step.indexes().filter(is_set) {
        if layout.is_unused(set) {
            add(None, set);
        }
    }
    found
}

/// Whether each relationship of a set is where it was, so that the sets need not be gathered.
fn has_same_relations(files: Pair<&Read>) -> bool {
    let related = files.map(|file| {
        let reading = &file.reading;
        let pairs = reading.layout.related_values();
        pairs.map(|(set, each)| (file.step().global_id(set), reading.digest(each)))
    });
    related.old.eq(related.new)
}

/// A set that comes or goes is told by its owner, so only those of both files count.
fn relations_of_sets(files: Pair<&Read>) -> Vec<String> {
    if has_same_relations(files) {
        return Vec::new();
    }
    let all = files.map(sets);
    let mut changes: BTreeMap<(&str, String), Vec<String>> = BTreeMap::new();
    for (age, verb) in [(Age::Old, "lost"), (Age::New, "gained")] {
        for (name, relationships) in &all[age] {
            let Some(others) = all[age.other()].get(name) else {
                continue;
            };
            let (owner, set) = name;
            for (digest, &relationship) in relationships {
                if !others.contains_key(digest) {
                    let what = format!("{verb} {}", relation(files[age], relationship));
                    let owner = owner.as_ref().map(|id| files.new.model.title_of(id));
                    changes.entry((set, what)).or_default().extend(owner);
                }
            }
        }
    }
    let note = |((set, what), owners): ((&str, String), Vec<String>)| match owners.is_empty() {
        true => format!("{set} {what}"),
        false => format!("{set} of {} {what}", some_of(owners, 3)),
    };
    changes.into_iter().map(note).collect()
}

/// `the template "Walls"`, or the class of a relationship and what it leads to.
fn relation(file: &Read, relationship: Index) -> String {
    let reading = &file.reading;
    let class = &file.step().class(relationship).name;
    let parts = reading.layout.parts(relationship).into_iter();
    match &**class {
        "IfcRelDefinesByTemplate" => {
            let name = |part| {
                reading
                    .own_name(part)
                    .map_or_else(|| reading.title(part), |name| format!("\"{name}\""))
            };
            format!("the template {}", some_of(parts.map(name), 3))
        }
        _ => format!(
            "an {class} with {}",
            some_of(parts.map(|part| reading.title(part)), 3)
        ),
    }
}

/// Exporters fill descriptions with words of their own. So only an edit in place counts, after which
/// a relationship has its STEP id and its GlobalId.
fn descriptions(files: Pair<&Read>) -> Vec<String> {
    let steps = files.map(Read::step);
    let layouts = files.map(|file| &*file.reading.layout);
    let classes = steps.new.classes.iter();
    let is_hidden: Vec<bool> = classes
        .map(|class| !tables::telling_labels(class).contains(&DESCRIPTION))
        .collect();
    let mut changes: BTreeMap<(&str, String), BTreeSet<String>> = BTreeMap::new();
    for new in steps.new.indexes() {
        if !layouts.new.is_folded(new) || !is_hidden[steps.new.entries[new as usize].class as usize]
        {
            continue;
        }
        let is_edited = |&old: &Index| {
            steps.old.arguments(old) != steps.new.arguments(new)
                && steps
                    .old
                    .global_id(old)
                    .is_some_and(|id| Some(id) == steps.new.global_id(new))
        };
        let Some(old) = steps.old.index_of(steps.new.id(new)).filter(is_edited) else {
            continue;
        };
        let indexes = Pair::new(old, new);
        let texts = Pair::from_fn(|age| {
            let draft = steps[age].draft(indexes[age]);
            let text = steps[age]
                .text(draft.get(DESCRIPTION))
                .filter(|text| !text.is_empty());
            text.map_or_else(|| "none".to_owned(), |text| format!("\"{text}\""))
        });
        if texts.old != texts.new {
            let member = |index| match files.new.reading.name(index) {
                Some((Value::Object(id), _)) => files.new.model.title_of(id),
                _ => files.new.reading.title(index),
            };
            changes
                .entry((
                    &steps.new.class(new).name,
                    format!("{} → {}", texts.old, texts.new),
                ))
                .or_default()
                .extend(layouts.new.owners(new).into_iter().map(member));
        }
    }
    let note = |((class, change), members)| {
        format!(
            "The description of the {class} of {} changed: {change}",
            some_of(members, 3)
        )
    };
    changes.into_iter().map(note).collect()
}
