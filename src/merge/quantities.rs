//! Quantities that one side took off a shape that the other side changed.

use crate::bodies::{self, Body, Likeness, Meshed, Survey, likeness};
use crate::formats::Document;
use crate::model::{
    Concern, Model, ModelMerge, Name, Object, Pair, Poid, Quantity, Side, Sides, WarningKind,
    split_property,
};
use crate::operations::GEOMETRY;
use crate::text::some_of;

/// What one side measured of an element, where the merged element is described otherwise.
struct TakeOff<'a> {
    element: &'a Object,
    quantities: Vec<(&'a Name, Quantity)>,
    /// Whether nothing but its openings differs.
    is_only_cut: bool,
}

pub fn obsolete(
    merge: &ModelMerge,
    merged: &Model,
    files: Sides<&dyn Document>,
    tolerance: f64,
) -> Vec<Concern> {
    let mut concerns = Vec::new();
    for side in Side::BOTH {
        let take_offs = take_offs(merge, merged, side);
        let ids = || take_offs.iter().map(|each| &each.element.id);
        let meshes = Pair::new(side, side.other()).map(|side| bodies::mesh(files[side], ids()));
        for take_off in &take_offs {
            let id = &take_off.element.id;
            let meshed = meshes.as_ref().map(|all| all.get(id));
            let bodies = meshed.map(|each| each.and_then(Meshed::body));
            let bodies = bodies.both().map(|(old, new)| Pair::<&Body>::new(old, new));
            let is_reshaped = bodies
                .is_none_or(|bodies| matches!(likeness(bodies, tolerance), Likeness::Reshaped));
            let names: Vec<&str> = take_off
                .quantities
                .iter()
                .filter(|(_, quantity)| {
                    is_reshaped && take_off.is_spoilt(*quantity, bodies, tolerance)
                })
                .map(|(name, _)| split_property(name).map_or(&***name, |(_, label)| label))
                .collect();
            if !names.is_empty() {
                concerns.push(concern(merged, take_off.element, names, bodies.is_none()));
            }
        }
    }
    concerns
}

impl TakeOff<'_> {
    /// `bodies` are the one that was measured and the changed one, if they could be meshed.
    fn is_spoilt(&self, quantity: Quantity, bodies: Option<Pair<&Body>>, tolerance: f64) -> bool {
        match (quantity, bodies) {
            (Quantity::Net, _) => true,
            _ if self.is_only_cut => false,
            (Quantity::Length(metres), Some(bodies)) => {
                let sizes = bodies.map(Body::size);
                let is_a_side = sizes.new.iter().any(|it| (it - metres).abs() <= tolerance);
                (sizes.new - sizes.old).amax() > tolerance && !is_a_side
            }
            _ => true,
        }
    }
}

fn take_offs<'a>(merge: &'a ModelMerge, merged: &'a Model, side: Side) -> Vec<TakeOff<'a>> {
    let own = merge.sides[side];
    let others = &merge.deltas[side.other()];
    let mut surveys = None;
    let mut found = Vec::new();
    for change in merge.deltas[side].changed() {
        let id = &change.id;
        let (Some((_, measured)), Some(element)) = (change.both(), merged.get(id)) else {
            continue;
        };
        let is_edited_by_other =
            |id: &Poid, name: &Name| others.get(id).is_some_and(|it| it.features.contains(name));
        let quantities: Vec<_> = change
            .features
            .iter()
            .filter(|name| measured.get(name).is_some() && !is_edited_by_other(id, name))
            .filter_map(|name| Some((name, merged.domain.merging.quantity(merged, element, name)?)))
            .collect();
        if quantities.is_empty() || element.get(GEOMETRY).is_none() {
            continue;
        }
        let surveys = surveys.get_or_insert_with(|| Pair::new(own, merged).map(Survey::new));
        let shapes = Pair::new(
            surveys.old.grounds(measured).shape,
            surveys.new.grounds(element).shape,
        );
        let digest =
            |model: &Model, id: &Poid, name: &Name| Some(model.feature(id, name)?.digest());
        let differing: Vec<&Poid> = shapes
            .old
            .union(&shapes.new)
            .filter(|feature| {
                let (id, name) = feature;
                shapes.old.contains(feature) != shapes.new.contains(feature)
                    || (is_edited_by_other(id, name)
                        && digest(own, id, name) != digest(merged, id, name))
            })
            .map(|(id, _)| id)
            .collect();
        let is_opening = |id: &&Poid| {
            let mut models = [own, merged].into_iter();
            models.any(|model| model.feature(id, crate::formats::HOST).is_some())
        };
        if !differing.is_empty() {
            found.push(TakeOff {
                element,
                quantities,
                is_only_cut: differing.iter().all(is_opening),
            });
        }
    }
    found
}

fn concern(merged: &Model, element: &Object, names: Vec<&str>, is_unmeshed: bool) -> Concern {
    let (noun, verb, them) = match names.len() {
        1 => ("quantity", "is", "it"),
        _ => ("quantities", "are", "them"),
    };
    let doubt = match is_unmeshed {
        true => " The shape could not be meshed, so only its description tells.",
        false => "",
    };
    Concern {
        kind: WarningKind::ObsoleteQuantity,
        message: format!(
            "the {noun} {} of {} {verb} obsolete: one side took {them} off a shape that the other \
             changed. Take {them} off again.{doubt}",
            some_of(names, 4),
            merged.title(element)
        ),
        objects: vec![element.id.clone()],
    }
}
