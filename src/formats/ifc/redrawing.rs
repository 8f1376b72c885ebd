//! Tells the description of a body from the rest of a shape: its colours, layers and symbols.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::representations::{
    ITEMS, bare_items, purpose, representations, slot_of_representations,
};
use crate::model::{Comparer, Digest, Fields, Model, Pair, Record, Set, Value};

/// An exporter derives these from the body, in the element's axes.
const DERIVED: [&str; 3] = ["Axis", "Box", "FootPrint"];

fn is_body(representation: &Fields) -> bool {
    matches!(&*purpose(representation).1, "Body" | "Facetation" | "")
}

fn bodies(shape: &Value) -> impl Iterator<Item = Arc<Fields>> {
    let all = representations(shape).into_iter().map(|each| each.open());
    all.filter(|each| is_body(each))
}

fn items(representation: &Fields) -> Vec<Arc<Fields>> {
    let items = representation.get(ITEMS).members().iter();
    items
        .filter_map(Value::as_record)
        .map(Record::open)
        .collect()
}

pub fn is_redrawn(models: Pair<&Model>, shapes: Pair<Option<&Value>>) -> bool {
    let drawn = shapes.map(|shape| {
        Value::set(
            shape
                .into_iter()
                .flat_map(bodies)
                .map(|each| bare_items(&each))
                .chain(shape.and_then(map_origin)),
        )
    });
    !Comparer::across(models.old, models.new).same(&drawn.old, &drawn.new)
}

pub fn has_same_solids(shapes: Pair<&Value>) -> bool {
    let classes = shapes.map(|shape| {
        let items = bodies(shape).flat_map(|each| items(&each));
        items.map(|item| item.class.clone()).collect::<Vec<_>>()
    });
    classes.old == classes.new
}

pub fn have_one_body(shapes: [&Value; 2]) -> bool {
    let [one, other] = shapes.map(|shape| {
        bodies(shape)
            .map(|it| it.get(ITEMS).digest())
            .collect::<Vec<_>>()
    });
    !one.is_empty() && one == other
}

/// The axes of a map. A shape has none of its own.
fn map_origin(shape: &Value) -> Option<Value> {
    let holder = shape.as_record()?.open();
    (slot_of_representations(&holder) == 1).then(|| holder.get(0).clone())
}

pub fn is_only_redrawn(models: Pair<&Model>, shapes: Pair<Option<&Value>>) -> bool {
    shapes.both().is_some_and(|(&old, &new)| {
        let former = with_former_body(Pair::new(old, new), false);
        is_redrawn(models, shapes)
            && former.is_some_and(|it| Comparer::across(models.old, models.new).same(old, &it))
    })
}

pub fn with_former_body(shapes: Pair<&Value>, keeps_axes: bool) -> Option<Value> {
    let mut before = representations(shapes.old);
    let mut all = Vec::new();
    for new in representations(shapes.new) {
        let fields = new.open();
        let is_counterpart = |old: &Record| match is_body(&fields) {
            true => is_body(&old.open()),
            false => purpose(&old.open()) == purpose(&fields),
        };
        let old = before
            .iter()
            .position(is_counterpart)
            .map(|at| before.remove(at));
        let is_derived = DERIVED.contains(&&*purpose(&fields).1);
        all.push(Value::Record(match old {
            _ if is_body(&fields) => restyled(old?, &new)?,
            _ if keeps_axes => new,
            Some(old) if is_derived => restyled(old, &new)?,
            Some(old) if old.digest() == new.digest() => old,
            _ => return None,
        }));
    }
    if before.iter().any(|old| is_body(&old.open())) {
        return None;
    }
    let holder = shapes.new.as_record()?.open();
    let slot = slot_of_representations(&holder);
    let all = match holder.get(slot).with_members(all.clone()) {
        Some(list) if holder.get(slot).as_items().is_some() => list,
        _ => all.pop()?,
    };
    let mut shape = holder.with(slot, all);
    if let Some(origin) = map_origin(shapes.old) {
        shape = shape.open().with(0, origin);
    }
    let shape = Value::Record(shape);
    // The old records tell a merge more than equal new ones would.
    let is_as_before = shape.digest() == shapes.old.digest();
    Some(if is_as_before {
        shapes.old.clone()
    } else {
        shape
    })
}

/// The old representation, with the styles and layers of the new one. `None` if those changed, and
/// differ from item to item.
fn restyled(old: Record, new: &Record) -> Option<Record> {
    let looks = Pair::new(&old, new).map(|each| decorations(each.open().get(ITEMS)));
    let fields = Pair::new(old.open(), new.open());
    let digests = |values: &[Value]| values.iter().map(Value::digest).collect::<BTreeSet<_>>();
    if looks.old == looks.new
        && digests(&fields.old.decorations) == digests(&fields.new.decorations)
    {
        return Some(old);
    }
    let mut values = fields.old.values.clone();
    if looks.old != looks.new {
        let items = fields.as_ref().map(|each| items(each));
        let has_them_all = |item: &Arc<Fields>| digests(&item.decorations) == looks.new;
        let model = items
            .new
            .first()
            .filter(|_| items.new.iter().all(has_them_all))?;
        let styled = items.old.iter().map(|item| {
            let decorations = model.decorations.clone();
            Value::Record(Record::new(
                item.class.clone(),
                item.values.clone(),
                decorations,
            ))
        });
        values[ITEMS] = fields.old.get(ITEMS).with_members(styled.collect())?;
    }
    let decorations = fields.new.decorations.clone();
    Some(Record::new(fields.old.class.clone(), values, decorations))
}

/// The styles and layers of these items, at any depth.
fn decorations(items: &Value) -> BTreeSet<Digest> {
    let mut found = BTreeSet::new();
    let mut seen = Set::default();
    let mut open = vec![items.clone()];
    while let Some(value) = open.pop() {
        match &value {
            Value::Record(record) if seen.insert(record.digest()) => {
                let fields = record.open();
                found.extend(fields.decorations.iter().map(Value::digest));
                open.extend(fields.values.iter().cloned());
            }
            Value::List(items) | Value::Set(items) => open.extend(items.iter().cloned()),
            _ => {}
        }
    }
    found
}
