//! Finds names that should be unique, and that the two sides of a merge gave to different things.

use std::collections::{BTreeMap, BTreeSet};

use super::read::Read;
use super::schema::Schema;
use super::step::Index;
use super::tables::{self, PART_OF};
use super::words::class_noun;
use crate::model::{
    Comparer, Concern, Digest, Model, ModelMerge, NAME, Object, Poid, Set, Side, Sides, Triple,
    Value, WarningKind,
};

/// Objects that people pick by name among those of their class and their parent. Elements are not
/// among them, since tools give all walls one name.
const NAMED_OBJECTS: [&str; 15] = [
    "IfcMaterial",
    "IfcSurfaceStyle",
    "IfcPresentationLayerAssignment",
    "IfcSpatialElement",
    "IfcSpatialStructureElement",
    "IfcTypeObject",
    "IfcPropertySetTemplate",
    "IfcGroup",
    "IfcWorkControl",
    "IfcWorkCalendar",
    "IfcCostSchedule",
    "IfcGrid",
    "IfcAlignment",
    "IfcActor",
    "IfcProjectLibrary",
];

/// Records that people pick by name, with the attribute that has it and their noun.
const NAMED_DEFINITIONS: [(&str, &str, &str); 9] = [
    (CODE, "Identification", "classification code"),
    (CODE, "ItemReference", "classification code"),
    ("IfcMaterialLayerSet", "LayerSetName", "layer set"),
    ("IfcMaterialProfileSet", NAME, "profile set"),
    ("IfcMaterialConstituentSet", NAME, "constituent set"),
    ("IfcProfileDef", "ProfileName", "profile"),
    ("IfcCurveStyle", NAME, "curve style"),
    ("IfcFillAreaStyle", NAME, "fill style"),
    ("IfcTextStyle", NAME, "text style"),
];

const CODE: &str = "IfcClassificationReference";

const AXES: [&str; 3] = ["UAxes", "VAxes", "WAxes"];

/// False for what a tool writes until someone types a name.
fn is_chosen(name: &str, class: &str) -> bool {
    let is_default = |default: &str| name.trim().eq_ignore_ascii_case(default);
    !["", "Unnamed", class.trim_start_matches("Ifc")]
        .into_iter()
        .any(is_default)
}

/// What no two objects should share.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Label<'a> {
    name: &'a str,
    class: &'a str,
    parent: Option<&'a Poid>,
}

impl<'a> Label<'a> {
    fn of(object: &'a Object) -> Option<Self> {
        let parent = [PART_OF, crate::operations::CONTAINER]
            .into_iter()
            .find_map(|feature| object.get(feature)?.as_object());
        Some(Self {
            name: object.text(NAME)?,
            class: object.class(),
            parent,
        })
    }
}

pub fn of_objects(schema: &Schema, merge: &ModelMerge, merged: &Model) -> Vec<Concern> {
    let changed = merge.deltas.iter().flat_map(|delta| delta.changed());
    let changed: BTreeSet<&Poid> = changed.map(|change| &change.id).collect();
    let mut concerns = Vec::new();
    let mut bearers: BTreeMap<Label, Vec<Poid>> = BTreeMap::new();
    for object in changed.into_iter().filter_map(|id| merged.get(id)) {
        let class = tables::class_of(schema, object);
        if let Some(label) = Label::of(object)
            && class.is_any(&NAMED_OBJECTS)
            && is_chosen(label.name, label.class)
        {
            bearers.entry(label).or_default().push(object.id.clone());
        }
        if class.is_a("IfcGrid") {
            concerns.extend(of_axes(merge.sides, merged, object));
        }
    }
    bearers.retain(|_, ids| ids.len() > 1);
    if bearers.is_empty() {
        return concerns;
    }
    // A side that uses a name twice by itself does not take it to be unique.
    for side in merge.sides.iter() {
        let mut seen = BTreeSet::new();
        for label in side.objects().filter_map(|object| Label::of(object)) {
            if bearers.contains_key(&label) && !seen.insert(label) {
                bearers.remove(&label);
            }
        }
    }
    concerns.extend(bearers.into_iter().map(|(label, objects)| {
        let noun = class_noun(label.class).unwrap_or_else(|| label.class.to_owned());
        let place = label
            .parent
            .map(|parent| format!(" in {}", merged.title_of(parent)));
        duplicate(&noun, label.name, &place.unwrap_or_default(), objects)
    }));
    concerns
}

fn duplicate(noun: &str, name: &str, place: &str, objects: Vec<Poid>) -> Concern {
    Concern {
        kind: WarningKind::DuplicateName,
        message: format!(
            "each side has its own {noun} \"{name}\"{place}, and the result has both. Rename or \
             remove one."
        ),
        objects,
    }
}

fn of_axes(sides: Sides<&Model>, merged: &Model, grid: &Object) -> Vec<Concern> {
    let repeated_tags = |grid: &Object| -> BTreeSet<String> {
        let mut seen = Set::default();
        let axes = AXES.iter().filter_map(|feature| grid.get(feature));
        axes.flat_map(Value::members)
            .filter_map(|axis| Some(axis.as_record()?.open().get(0).as_text()?.to_owned()))
            .filter(|tag| !tag.is_empty() && !seen.insert(tag.clone()))
            .collect()
    };
    let mut tags = repeated_tags(grid);
    for own in sides.iter().filter_map(|side| side.get(&grid.id)) {
        tags = &tags - &repeated_tags(own);
    }
    let place = format!(" in {}", merged.title(grid));
    tags.iter()
        .map(|tag| duplicate("axis", tag, &place, vec![grid.id.clone()]))
        .collect()
}

/// The records of a file that may have such a name, each with its row of `NAMED_DEFINITIONS`.
fn definitions(read: &Read) -> Vec<(Index, usize)> {
    let step = &read.reading.layout.step;
    let rows: Vec<Option<usize>> = step
        .classes
        .iter()
        .map(|class| {
            NAMED_DEFINITIONS
                .iter()
                .position(|row| class.is_a(row.0) && class.slot(row.1).is_some())
        })
        .collect();
    let records = step.indexes().zip(&step.entries);
    records
        .filter_map(|(index, entry)| Some((index, rows[entry.class as usize]?)))
        .collect()
}

/// A row of `NAMED_DEFINITIONS`, a name, and for a code the system that it is from.
type Entry = (usize, String, Option<Digest>);

/// The different definitions under each entry, without those that are `known`.
fn by_name(read: &Read, known: &Set<Digest>) -> BTreeMap<Entry, Vec<Value>> {
    let reading = &read.reading;
    let mut seen = Set::default();
    let mut found: BTreeMap<_, Vec<Value>> = BTreeMap::new();
    for (index, row) in definitions(read) {
        let digest = reading.digest(index);
        if known.contains(&digest) || !seen.insert(digest) {
            continue;
        }
        let class = reading.layout.step.class(index);
        let values = reading.values(index);
        let name = class
            .slot(NAMED_DEFINITIONS[row].1)
            .and_then(|slot| values.get(slot)?.as_text());
        if let Some(name) = name.filter(|name| is_chosen(name, &class.name)) {
            let source = class
                .slot("ReferencedSource")
                .and_then(|slot| values.get(slot));
            let versions = found
                .entry((row, name.to_owned(), source.map(Value::digest)))
                .or_default();
            versions.push(reading.record(index));
        }
    }
    found
}

/// Looks at records, since a definition that nothing uses yet is no part of any object.
pub fn of_definitions(files: Triple<&Read>, merged: &Read) -> Vec<Concern> {
    let digests = definitions(files.origin).into_iter();
    let old: Set<Digest> = digests
        .map(|(index, _)| files.origin.reading.digest(index))
        .collect();
    let mut comparer = Comparer::new(&merged.model.domain);
    let mut has_several = |versions: &[Value]| {
        let mut rest = versions.iter().skip(1);
        rest.any(|version| !comparer.same(&versions[0], version))
    };
    let mut names = by_name(merged, &old);
    names.retain(|_, versions| has_several(versions));
    for side in Side::BOTH {
        if !names.is_empty() {
            let own = by_name(files[side], &Set::default());
            names.retain(|name, _| own.get(name).is_some_and(|own| !has_several(own)));
        }
    }
    names
        .keys()
        .map(|(row, name, _)| duplicate(NAMED_DEFINITIONS[*row].2, name, "", Vec::new()))
        .collect()
}
