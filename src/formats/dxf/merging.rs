//! How drawings merge: records part by part, and then what must agree between the features of an
//! entity.

use super::parts::{self, carried_over, set_attributes, tag_of};
use super::tables::{self, ANONYMOUS, ATTRIBUTE, COMMON, is_space, is_table};
use super::{constraints, inner_layers, pictures, repairs, sources};
use crate::model::{
    Concern, Digest, Fields, Grain, Map, Merging, Model, ModelMerge, NAME, Name, Object, Pair,
    Poid, Side, Slot, Triple, Value, unused,
};
use crate::operations::constraints::{DIMENSION, VALUE, solve_figures};
use crate::operations::drawing::{Body, SHAPE, TEXT, named_id};

pub struct DxfMerging;

impl Merging for DxfMerging {
    fn grain(&self, record: &Fields) -> Option<Grain> {
        parts::grain(record)
    }

    fn spelled_out(&self, object: &Object, feature: &str) -> Option<Value> {
        inner_layers::spelled_out(object, feature)
    }

    fn unfolded(&self, feature: Option<&str>, values: Triple<&Value>) -> Option<Triple<Value>> {
        parts::unfolded(feature, values)
    }

    fn folded(&self, feature: Option<&str>, value: Value) -> Value {
        parts::folded(feature, &value).unwrap_or(value)
    }

    fn unique_name(&self, object: &Object) -> Option<String> {
        let name = object.text(NAME).filter(|_| is_in_table(object))?;
        Some(name.to_uppercase())
    }

    fn numbered_objects(&self, model: &Model) -> Map<Poid, Digest> {
        let is_numbered =
            |it: &Object| it.class() == "BLOCK" && it.get(ANONYMOUS).is_some() && !is_space(it);
        let mut blocks = model.objects().filter(|it| is_numbered(it)).peekable();
        let contents = blocks
            .peek()
            .map(|_| model.companions())
            .unwrap_or_default();
        let look = |id: &Poid| {
            Value::list(
                [SHAPE, TEXT].map(|name| model.feature(id, name).cloned().unwrap_or_default()),
            )
        };
        let key = |id: &Poid| Value::set(contents.get(id).into_iter().flatten().map(look)).digest();
        blocks
            .map(|block| (block.id.clone(), key(&block.id)))
            .collect()
    }

    fn still_fits(&self, merge: &ModelMerge, side: Side, dependent: &Poid, source: &Poid) -> bool {
        sources::still_fits(merge, side, dependent, source)
    }

    fn concerns(&self, merge: &ModelMerge, _: &Model) -> Vec<Concern> {
        sources::inserts_of_redrawn_blocks(merge)
    }

    fn setter(&self, object: &Object, feature: &str) -> Option<&'static str> {
        (feature == VALUE && constraints::is_one(object)).then_some(DIMENSION)
    }

    fn finish(&self, merge: &mut ModelMerge) {
        solve_figures(merge);
        let edited = |side: Side| merge.deltas[side].changed().map(|each| each.id.clone());
        let by_both: Vec<Poid> = edited(Side::Theirs)
            .filter(|id| merge.sides.iter().all(|side| side.contains(id)))
            .filter(|id| merge.deltas.ours.get(id).is_some())
            .collect();
        let by_any: Vec<Poid> = Side::BOTH.into_iter().flat_map(edited).collect();
        for id in &by_both {
            match_attributes(merge, id);
            pictures::choose(merge, id);
            inner_layers::keep_layers_of_new_attributes(merge, id);
            inner_layers::inherit_layer(&mut merge.result, id);
        }
        resolve_names(&mut merge.result, &by_any);
        repairs::remove_emptied_groups(merge);
        repairs::renumber_tabs(merge);
    }
}

fn is_in_table(object: &Object) -> bool {
    object.class() == "BLOCK" || is_table(object.class())
}

/// The attributes of an insert, each with the feature that holds its text. One with several lines
/// holds its text itself.
fn attributes(insert: &Body) -> Vec<(Option<Name>, Body)> {
    let mut found: Vec<(Option<Name>, Body)> = Vec::new();
    for child in insert.children.iter().filter(|it| &*it.class == "ATTRIB") {
        let name = format!("{ATTRIBUTE}{}", tag_of(child).replace('~', "\\~"));
        let is_taken = |name: &str| found.iter().any(|each| each.0.as_deref() == Some(name));
        let feature = child.get(101).is_none().then(|| unused(&name, is_taken));
        found.push((feature.map(|name| Name::from(&*name)), child.clone()));
    }
    found
}

/// The text of an attribute is one feature, and its place part of another. After a conflict about
/// its removal, only one of them may be left. The decision about the text counts, if there is one.
fn match_attributes(merge: &mut ModelMerge, id: &Poid) {
    let Some(object) = merge.result.get(id).filter(|it| it.class() == "INSERT") else {
        return;
    };
    let mut object = Object::clone(object);
    let Some(mut insert) = Body::of(&object) else {
        return;
    };
    let is_disputed = |name: &Name| merge.is_disputed(&Slot::Feature(id.clone(), name.clone()));
    let mut held = attributes(&insert);
    let count = held.len();
    held.retain(|(name, _)| {
        (name.as_ref()).is_none_or(|name| object.get(name).is_some() || !is_disputed(name))
    });
    let mut is_changed = held.len() != count;
    for name in held.iter().filter_map(|each| each.0.as_ref()) {
        if object.get(name).is_none() {
            let text = merge.sides.iter().find_map(|side| side.feature(id, name));
            object.set(name, text.cloned());
        }
    }
    let names = object.features().iter().map(|feature| feature.0.clone());
    let mut loose: Vec<Name> = names.filter(|name| name.starts_with(ATTRIBUTE)).collect();
    loose.retain(|name| held.iter().all(|each| each.0.as_ref() != Some(name)));
    for name in loose {
        let kept = merge.sides.iter().find_map(|side| {
            let own = Body::of(side.get(id)?)?;
            let mut all = attributes(&own).into_iter();
            let (_, attribute) = all.find(|each| each.0.as_ref() == Some(&name))?;
            Some(carried_over(&attribute, Pair::new(&own, &insert)))
        });
        match kept.filter(|_| is_disputed(&name)) {
            Some(attribute) => {
                held.push((Some(name), attribute));
                is_changed = true;
            }
            None => object.set(&name, None),
        }
    }
    if is_changed {
        set_attributes(&mut insert, held.into_iter().map(|each| each.1).collect());
        object.set(&SHAPE.into(), Some(insert.value()));
    }
    merge.result.insert(object);
}

/// One side may name a line type, style or block that only the other defines.
fn resolve_names(model: &mut Model, edited: &[Poid]) {
    let definitions = edited.iter().filter_map(|id| model.get(id));
    let defined: Map<Poid, Poid> = definitions
        .filter(|object| is_in_table(object))
        .filter_map(|it| Some((named_id(it.class(), it.text(NAME)?), it.id.clone())))
        .collect();
    if defined.is_empty() {
        return;
    }
    for id in edited {
        let Some(object) = model.get(id).cloned() else {
            continue;
        };
        let class = object.class();
        for field in tables::fields(class).iter().chain(&COMMON) {
            let definition = || {
                let table = tables::named_table(class, field.code, object.get(SHAPE).is_some())?;
                let name = object.text(field.feature)?;
                let is_default = tables::is_default_name(class, field.code, name);
                defined
                    .get(&named_id(table, name.trim()))
                    .filter(|_| !is_default)
            };
            if let Some(definition) = definition()
                && let Some(object) = model.edit(id)
            {
                object.set(
                    &field.feature.into(),
                    Some(Value::Object(definition.clone())),
                );
            }
        }
    }
}
