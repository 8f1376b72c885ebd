//! A new description of the same body yields to a real edit. So it is taken out of its side before
//! features merge.

use std::sync::Arc;

use super::maps::maps_of;
use super::moves::Moves;
use crate::bodies::{Cuts, Motion, Survey, is_map};
use crate::formats::OPENING;
use crate::merge::values::combine_values;
use crate::model::{
    Comparer, Fate, Input, Model, Name, Object, Pair, Poid, Set, Side, Sides, Value,
};
use crate::operations::placement::PLACEMENT;
use crate::operations::{GEOMETRY, TYPE};

#[derive(Default)]
pub struct Yields {
    /// A side without the descriptions that yield, if any do.
    pub models: Sides<Option<Model>>,
    /// The objects whose descriptions those are.
    pub ids: Sides<Set<Poid>>,
}

impl Yields {
    pub fn find(moves: &Moves) -> Self {
        let mut yields = Self::default();
        // Where both sides only describe a body anew, ours stays.
        for side in [Side::Theirs, Side::Ours] {
            let contest = Contest::new(moves, side);
            let modified = moves.deltas[side].iter().filter_map(|change| change.both());
            let contested: Vec<(&Object, &Object)> = modified
                .filter(|(old, _)| !yields.ids[side.other()].contains(&old.id))
                .filter(|(old, new)| contest.concerns(Pair::new(old, new)))
                .collect();
            let redrawn: Vec<&Poid> = contested
                .iter()
                .map(|(old, _)| &old.id)
                .filter(|id| moves.has_redrawn(side, id, GEOMETRY))
                .collect();
            moves.shapes.prepare(side, Cuts::Left, redrawn.into_iter());
            for (old, new) in contested {
                if let Some(object) = contest.yielded(Pair::new(old, new)) {
                    yields.ids[side].insert(object.id.clone());
                    yields.model(moves, side).insert(object);
                    yields.restore_openings(moves, side, &old.id);
                }
            }
            yields.unshift_maps(&contest);
        }
        yields
    }

    fn model(&mut self, moves: &Moves, side: Side) -> &mut Model {
        self.models[side].get_or_insert_with(|| moves.models[side].clone())
    }

    /// A side that made openings part of a mesh may have removed them. The old description needs them.
    fn restore_openings(&mut self, moves: &Moves, side: Side, id: &Poid) {
        if !moves.of(side, id).is_some_and(|own| own.has_holes_drawn) {
            return;
        }
        let origin = moves.models.origin;
        let mut lost = moves.openings(Input::Origin, id);
        lost.retain(|opening| !moves.models[side].contains(opening));
        let model = self.model(moves, side);
        for opening in lost.iter().filter_map(|it| origin.get(it)) {
            model.insert(opening.clone());
        }
        for change in moves.deltas[side].iter() {
            let opening = origin.feature(&change.id, OPENING);
            let is_lost = opening
                .and_then(Value::as_object)
                .is_some_and(|it| lost.contains(it));
            if is_lost
                && let Some(filling) = model
                    .edit(&change.id)
                    .filter(|it| it.get(OPENING).is_none())
            {
                filling.set(&OPENING.into(), opening.cloned());
            }
        }
    }

    fn unshift_maps(&mut self, contest: &Contest) {
        let Contest { moves, side, .. } = *contest;
        for change in moves.deltas[side]
            .iter()
            .filter(|_| moves.has_new_maps[side])
        {
            let Some((old, new)) = change
                .both()
                .filter(|_| !self.ids[side.other()].contains(&change.id))
            else {
                continue;
            };
            let maps = change.features.iter().filter(|name| is_map(name));
            let features = maps.filter_map(|name| contest.unshifted(Pair::new(old, new), name));
            for (id, name, value) in features.flatten() {
                if let Some(object) = self.model(moves, side).edit(&id) {
                    object.set(&name, Some(value));
                }
                self.ids[side].insert(id);
            }
        }
    }
}

/// One side's descriptions against the other side's edits.
struct Contest<'m, 'a> {
    moves: &'m Moves<'a>,
    side: Side,
    /// Set if the other side edited a map, which may shape an element that it did not touch.
    origin: Option<Survey<'a>>,
}

impl<'m, 'a> Contest<'m, 'a> {
    fn new(moves: &'m Moves<'a>, side: Side) -> Self {
        let origin = moves.has_new_maps[side.other()].then(|| Survey::new(moves.models.origin));
        Self {
            moves,
            side,
            origin,
        }
    }

    fn is_removed(&self, id: &Poid) -> bool {
        self.moves.deltas[self.side.other()].fate(id) == Fate::Removed
    }

    /// A test that needs no mesh.
    fn concerns(&self, objects: Pair<&'a Object>) -> bool {
        let id = &objects.old.id;
        let is_shaped = self.moves.has_changed(self.side, id, GEOMETRY)
            && (self.is_rival(id, GEOMETRY) || self.loses_map(objects) || self.has_new_holes(id));
        self.is_removed(id) || is_shaped || self.rival_maps(id).next().is_some()
    }

    /// Whether both sides drew a body anew, and differently.
    fn is_rival(&self, id: &Poid, feature: &str) -> bool {
        let sides = self.moves.models.sides();
        let values = sides.map(|side| side.feature(id, feature));
        let has_changed = |side| self.moves.has_changed(side, id, feature);
        Side::BOTH.into_iter().all(has_changed)
            && !Comparer::across(sides.ours, sides.theirs).same_option(values.ours, values.theirs)
            && Side::BOTH
                .into_iter()
                .all(|side| self.moves.has_redrawn(side, id, feature))
    }

    /// Whether this side edited fields that the other left alone. Such an edit stays even if it
    /// does not show, as that of a height under a cut.
    fn merges_inside(&self, id: &Poid, feature: &str) -> bool {
        let domain = &self.moves.models.origin.domain;
        let values = self.moves.models.map(|model| model.feature(id, feature));
        values.all().is_some_and(|values| {
            domain
                .merging
                .has_same_solids(Pair::new(values.origin, values[self.side]))
                && combine_values(domain, feature, values).is_some()
        })
    }

    fn rival_maps(&self, id: &'a Poid) -> impl Iterator<Item = &'a Name> {
        let features = self.moves.deltas[self.side]
            .get(id)
            .into_iter()
            .flat_map(|it| &it.features);
        features.filter(move |name| {
            is_map(name) && self.is_rival(id, name) && !self.merges_inside(id, name)
        })
    }

    /// Whether the new description no longer uses a map that the other side edited.
    fn loses_map(&self, objects: Pair<&'a Object>) -> bool {
        let Some(survey) = &self.origin else {
            return false;
        };
        let shape = objects.new.get(GEOMETRY).unwrap_or(&Value::Null);
        survey.grounds(objects.old).shape.iter().any(|(id, name)| {
            is_map(name)
                && self.moves.has_redrawn(self.side.other(), id, name)
                && !shape.refers_to(|used, part| used == id && part == Some(name))
        })
    }

    /// Whether the other side changed or removed one of an element's openings.
    fn has_new_holes(&self, id: &Poid) -> bool {
        let other = self.side.other();
        let mut openings = self.moves.openings(Input::Origin, id).into_iter();
        openings.any(|opening| self.is_removed(opening) || self.moves.has_touched(other, opening))
    }

    /// The side's object with the origin's descriptions, if its own say nothing new.
    fn yielded(&self, objects: Pair<&'a Object>) -> Option<Object> {
        let id = &objects.old.id;
        let mut object = objects.new.clone();
        let mut former: Vec<(Name, Option<Value>)> = Vec::new();
        if self.is_removed(id) {
            let features =
                [PLACEMENT, GEOMETRY].map(|it| (it.into(), objects.old.get(it).cloned()));
            let is_restated = self.moves.has_only_restated(self.side, id, &[]);
            former.extend(features.into_iter().filter(|_| is_restated));
        } else {
            former.extend(
                self.former_shape(objects)
                    .map(|it| (GEOMETRY.into(), Some(it))),
            );
            for name in self.rival_maps(id) {
                former.extend(
                    self.former_map(objects, name)
                        .map(|it| (name.clone(), Some(it))),
                );
            }
        }
        let has_yielded = !former.is_empty();
        for (name, value) in former {
            object.set(&name, value);
        }
        has_yielded.then_some(object)
    }

    fn former_shape(&self, objects: Pair<&'a Object>) -> Option<Value> {
        let Self { moves, side, .. } = *self;
        let id = &objects.old.id;
        let shapes = Pair::new(objects.old.get(GEOMETRY)?, objects.new.get(GEOMETRY)?);
        // The old description may lead to what this side changed on purpose.
        let is_outdated = |id: &Poid, part: Option<&Name>| {
            part.is_some_and(|name| moves.has_redrawn(side, id, name))
        };
        if !moves.has_redrawn(side, id, GEOMETRY)
            || moves.has_changed(side, id, TYPE)
            || shapes.old.refers_to(is_outdated)
        {
            return None;
        }
        let own = moves.of(side, id)?;
        let keeps_axes = moves.are_near(&own.datum, &Motion::identity());
        // A solid that was shifted within its axes is an edit of the shape.
        let is_same = !own.is_reshaped && (keeps_axes || moves.has_changed(side, id, PLACEMENT));
        let is_in_the_way = (self.is_rival(id, GEOMETRY)
            && !(keeps_axes && self.merges_inside(id, GEOMETRY)))
            || self.loses_map(objects)
            || own.has_holes_drawn;
        let merging = &moves.models.origin.domain.merging;
        (is_same && is_in_the_way).then(|| merging.with_former_body(shapes, keeps_axes))?
    }

    fn former_map(&self, objects: Pair<&Object>, name: &Name) -> Option<Value> {
        let keeps_axes = self.moves.restated_map(self.side, &objects.old.id, name)?;
        let maps = Pair::new(objects.old.get(name)?, objects.new.get(name)?);
        self.moves
            .models
            .origin
            .domain
            .merging
            .with_former_body(maps, keeps_axes)
    }

    /// Whether the other side drew in the axes of a map: it edited the map, began to use it, or gave
    /// one of its users another shape.
    fn relies_on_axes(&self, owner: &Poid, name: &Name) -> bool {
        let (moves, other) = (self.moves, self.side.other());
        let is_user = |it: &Arc<Object>| maps_of(it).contains(&(owner.clone(), name.clone()));
        let has_new_user = |side: Side| {
            let mut reshaped = moves.deltas[side]
                .iter()
                .filter(|it| moves.has_changed(side, &it.id, GEOMETRY));
            reshaped.any(|it| {
                it.new.as_ref().is_some_and(is_user) && !it.old.as_ref().is_some_and(is_user)
            })
        };
        let is_redrawn = |id: &&Poid| moves.has_redrawn(other, id, GEOMETRY);
        // The side's own new users stand in its new axes.
        !has_new_user(self.side)
            && (moves.has_redrawn(other, owner, name)
                || has_new_user(other)
                || moves.users_of(other, owner, name).iter().any(is_redrawn))
    }

    /// A type whose map this side only shifted, and all its elements, as the origin describes them.
    fn unshifted(&self, owner: Pair<&Object>, name: &Name) -> Option<Vec<(Poid, Name, Value)>> {
        let Self { moves, side, .. } = *self;
        let id = &owner.old.id;
        let is_in_the_way = moves.has_redrawn(side, id, name)
            && (!moves.has_changed(side.other(), id, name) || self.is_rival(id, name))
            && self.relies_on_axes(id, name)
            && moves.has_shifted_map(side, id, name);
        let users = is_in_the_way.then(|| moves.users_of(side, id, name))?;
        let features = users.into_iter().map(|user| (user, Name::from(GEOMETRY)));
        let former = |(id, name): (&Poid, Name)| {
            let shapes = Pair::new(
                moves.models.origin.feature(id, &name)?,
                moves.models[side].feature(id, &name)?,
            );
            let former = moves
                .models
                .origin
                .domain
                .merging
                .with_former_body(shapes, false)?;
            Some((id.clone(), name, former))
        };
        features.chain([(id, name.clone())]).map(former).collect()
    }
}
