//! A plan symbol, an axis or a box is drawn for one body. If one side draws it and the other changes
//! the body, the merged parts may no longer agree.

use std::collections::{BTreeMap, BTreeSet};

use super::tables::{self, MAP};
use crate::model::{
    Comparer, Concern, Digest, Fields, Model, ModelMerge, NAME, Object, Pair, Poid, Record, Side,
    Substitution, Value, WarningKind,
};
use crate::operations::GEOMETRY;
use crate::text::some_of;

const BODY: &str = "Body";
const AXIS: &str = "Axis";
/// The field of a representation that has its items.
pub(super) const ITEMS: usize = 3;

/// The context and the identifier of a representation.
type Purpose = (Digest, String);

/// What each representation of an element or a type draws, without styles and layers.
fn drawn(object: &Object, is_wanted: fn(&str) -> bool) -> BTreeMap<Purpose, Value> {
    let mut found = BTreeMap::new();
    for (feature, value) in object.features() {
        if ![GEOMETRY, MAP].contains(&tables::stem(feature)) {
            continue;
        }
        for representation in representations(value) {
            let fields = representation.open();
            if !is_wanted(&purpose(&fields).1) {
                continue;
            }
            found.insert(purpose(&fields), bare_items(&fields));
        }
    }
    found
}

/// The field in which a shape or a map has its representations.
pub(super) fn slot_of_representations(holder: &Fields) -> usize {
    if &*holder.class == "IfcRepresentationMap" {
        1
    } else {
        2
    }
}

pub(super) fn representations(shape: &Value) -> Vec<Record> {
    let Some(holder) = shape.as_record().map(Record::open) else {
        return Vec::new();
    };
    let all = holder
        .get(slot_of_representations(&holder))
        .members()
        .iter();
    all.filter_map(Value::as_record).cloned().collect()
}

/// The items of a representation, without styles and layers.
pub(super) fn bare_items(representation: &Fields) -> Value {
    let mut undecorated = |record: &Record| {
        let fields = record.open();
        (!fields.decorations.is_empty())
            .then(|| Record::new(fields.class.clone(), fields.values.clone(), Vec::new()))
    };
    let items = representation.get(ITEMS);
    let bare = Substitution::throughout().value(items, &mut undecorated);
    bare.unwrap_or_else(|| items.clone())
}

pub(super) fn purpose(representation: &Fields) -> Purpose {
    let identifier = representation.get(1).as_text().unwrap_or_default();
    (representation.get(0).digest(), identifier.to_owned())
}

pub fn obsolete(merge: &ModelMerge, merged: &Model) -> Vec<Concern> {
    let mut comparer = Comparer::across(merge.origin, merged);
    let mut concerns = Vec::new();
    for change in merge.deltas.ours.changed() {
        let id = &change.id;
        let is_reshaped = |side: Side| {
            let features = merge.deltas[side]
                .get(id)
                .into_iter()
                .flat_map(|delta| &delta.features);
            features
                .map(|name| tables::stem(name))
                .any(|name| name == GEOMETRY || name == MAP)
        };
        let objects = merge
            .sides
            .with_origin(merge.origin)
            .map(|model| model.get(id));
        let (Some(objects), Some(result), true) = (
            objects.all(),
            merged.get(id),
            Side::BOTH.into_iter().all(is_reshaped),
        ) else {
            continue;
        };
        let drawings = objects.map(|object| drawn(object, |_| true));
        let now = drawn(result, |_| true);
        let mut stale = Vec::new();
        for side in Side::BOTH {
            let mut differs = |purpose: &Purpose, other: &BTreeMap<Purpose, Value>| {
                !comparer.same_option(drawings[side].get(purpose), other.get(purpose))
            };
            let bodies: Vec<&Purpose> = drawings
                .origin
                .keys()
                .filter(|purpose| purpose.1 == BODY)
                .collect();
            let replaced: Vec<&Purpose> = bodies
                .iter()
                .copied()
                .filter(|body| differs(body, &now))
                .collect();
            let has_own_body = bodies.iter().any(|body| differs(body, &drawings.origin));
            for purpose in drawings[side]
                .keys()
                .filter(|purpose| !replaced.is_empty() && !bodies.contains(purpose))
            {
                // An axis that was edited together with the body only tells that same edit.
                let is_implied = has_own_body && purpose.1 == AXIS;
                if !is_implied
                    && differs(purpose, &drawings.origin)
                    && !differs(purpose, &now)
                    && differs(purpose, &drawings[side.other()])
                {
                    stale.push(format!("\"{}\"", purpose.1));
                }
            }
        }
        if !stale.is_empty() {
            concerns.push(Concern {
                kind: WarningKind::ObsoleteShape,
                message: format!(
                    "the representation {} of {} is obsolete: one side drew it, and the other \
                     changed the body. Check it against the new body.",
                    some_of(stale, 3),
                    merged.title(result)
                ),
                objects: vec![id.clone()],
            });
        }
    }
    concerns
}

/// What differs between two versions of a shape, apart from the body and what only restates it.
pub fn looks(models: Pair<&Model>, objects: Pair<&Object>) -> Vec<String> {
    let shapes = objects.map(|object| object.get(GEOMETRY).unwrap_or(&Value::Null));
    if shapes.old.digest() == shapes.new.digest() {
        return Vec::new();
    }
    let used = shapes.map(|shape| {
        let mut ids = BTreeSet::<Poid>::new();
        shape.references(&mut |id, _| {
            ids.insert(id.clone());
        });
        ids
    });
    let mut words = Vec::new();
    for (class, noun) in [
        ("IfcSurfaceStyle", "colour"),
        ("IfcPresentationLayerAssignment", "layer"),
    ] {
        let of_class = Pair::from_fn(|age| {
            let model = models[age];
            let objects = used[age].iter().filter_map(|id| model.get(id));
            objects
                .filter(|object| model.domain.classes.is_a(object.class(), class))
                .collect::<Vec<_>>()
        });
        if of_class
            .old
            .iter()
            .map(|each| &each.id)
            .ne(of_class.new.iter().map(|each| &each.id))
        {
            let names = of_class.map(|all| {
                match some_of(
                    all.iter()
                        .map(|each| format!("\"{}\"", each.text(NAME).unwrap_or_default())),
                    2,
                ) {
                    names if names.is_empty() => "none".to_owned(),
                    names => names,
                }
            });
            words.push(if names.old == names.new {
                format!("{noun} changed")
            } else {
                format!("{noun} {} → {}", names.old, names.new)
            });
        }
    }
    let symbols = objects.map(|object| {
        drawn(object, |identifier| {
            ![BODY, AXIS, "Box", ""].contains(&identifier)
        })
    });
    let mut comparer = Comparer::across(models.old, models.new);
    for purpose in symbols
        .iter()
        .flat_map(BTreeMap::keys)
        .collect::<BTreeSet<_>>()
    {
        let verb = match (symbols.old.get(purpose), symbols.new.get(purpose)) {
            (Some(old), Some(new)) if comparer.same(old, new) => continue,
            (None, _) => "added",
            (_, None) => "removed",
            _ => "redrawn",
        };
        words.push(format!("representation \"{}\" {verb}", purpose.1));
    }
    words
}
