//! Attributes, vertices and the lines of a picture name their layer only if it is not that of their
//! entity. So a new layer for the entity changes what they say, although they stay as they are.

use super::parts::same;
use crate::model::{Model, ModelMerge, Object, Poid, Side, Value};
use crate::operations::drawing::{Body, LAYER, PICTURE, SHAPE};

/// The attributes or the picture of an entity, each with its layer.
pub fn spelled_out(object: &Object, feature: &str) -> Option<Value> {
    let layer = object.get(LAYER)?;
    let with_layer = |mut body: Body| {
        let own = body.groups.extract_if(.., |group| group.0 == 8).last();
        body.groups.insert(0, own.unwrap_or((8, layer.clone())));
        body
    };
    match feature {
        SHAPE if object.class() == "INSERT" => {
            let mut insert = Body::of(object)?;
            insert.children = insert.children.into_iter().map(with_layer).collect();
            Some(insert.value())
        }
        PICTURE => {
            let parts = object.get(PICTURE)?.members().iter();
            let parts = parts.map(|part| Some(with_layer(Body::read(part)?).value()));
            parts.collect::<Option<Vec<_>>>().map(Value::list)
        }
        _ => None,
    }
}

/// An attribute that one side added stays on its layer when the other side moved the insert to
/// another one, unless that side took other attributes along.
pub fn keep_layers_of_new_attributes(merge: &mut ModelMerge, id: &Poid) {
    let Some(object) = merge.result.edit(id).filter(|it| it.class() == "INSERT") else {
        return;
    };
    for side in Side::BOTH {
        let own = merge.sides[side].feature(id, LAYER);
        let own = own.filter(|own| object.get(LAYER).is_some_and(|layer| !same(own, layer)));
        let others = merge.sides[side.other()]
            .get(id)
            .and_then(|it| Body::of(it));
        let (Some(own), Some(others), Some(mut insert)) = (own, others, Body::of(object)) else {
            continue;
        };
        let inherits = |child: &Body| &*child.class == "ATTRIB" && child.get(8).is_none();
        if others.children.iter().any(inherits) || !insert.children.iter().any(inherits) {
            continue;
        }
        for child in insert.children.iter_mut().filter(|child| inherits(child)) {
            child.groups.insert(0, (8, own.clone()));
        }
        object.set(&SHAPE.into(), Some(insert.value()));
    }
}

/// Takes out the layers that are those of the merged entity.
pub fn inherit_layer(model: &mut Model, id: &Poid) {
    let Some(object) = model.edit(id) else {
        return;
    };
    let Some(layer) = object.get(LAYER).cloned() else {
        return;
    };
    let inherit = |body: &mut Body| {
        let count = body.groups.len();
        (body.groups).retain(|(code, value)| *code != 8 || !same(value, &layer));
        body.groups.len() != count
    };
    if let Some(mut body) = Body::of(object)
        && body
            .children
            .iter_mut()
            .map(inherit)
            .filter(|&it| it)
            .count()
            > 0
    {
        object.set(&SHAPE.into(), Some(body.value()));
    }
    let picture = object.get(PICTURE).map(Value::members).unwrap_or_default();
    let mut bodies: Vec<Body> = picture.iter().filter_map(Body::read).collect();
    if bodies.iter_mut().map(inherit).filter(|&it| it).count() > 0 {
        let picture = Value::list(bodies.into_iter().map(Body::value));
        object.set(&PICTURE.into(), Some(picture));
    }
}
