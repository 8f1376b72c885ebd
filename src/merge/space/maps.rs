//! The map of a type shapes the elements that use it, so their bodies tell what a side did to it.

use super::moves::{Move, Moves};
use crate::bodies::{Motion, is_map};
use crate::model::{Map, Model, Name, Object, Pair, Poid, Side, Value};
use crate::operations::{GEOMETRY, TYPE};

/// For each map, by its type and its feature, the elements that use it.
pub type Users = Map<(Poid, Name), Vec<Poid>>;

pub fn users(model: &Model) -> Users {
    let mut users = Users::default();
    for object in model.objects() {
        for map in maps_of(object) {
            users.entry(map).or_default().push(object.id.clone());
        }
    }
    users
}

pub fn maps_of(element: &Object) -> Vec<(Poid, Name)> {
    let mut maps = Vec::new();
    element
        .get(GEOMETRY)
        .unwrap_or(&Value::Null)
        .references(&mut |id, part| {
            maps.extend(
                part.filter(|name| is_map(name))
                    .map(|name| (id.clone(), name.clone())),
            );
        });
    maps.sort();
    maps.dedup();
    maps
}

impl Moves<'_> {
    /// Those of the origin that the side still has.
    pub fn users_of(&self, side: Side, owner: &Poid, name: &Name) -> Vec<&Poid> {
        let all = self.users.get_or_init(|| users(self.models.origin));
        let users = all
            .get(&(owner.clone(), name.clone()))
            .into_iter()
            .flatten();
        users.filter(|id| self.models[side].contains(id)).collect()
    }

    pub fn uses_redrawn_map(&self, side: Side, id: &Poid) -> bool {
        let element = self
            .models
            .origin
            .get(id)
            .filter(|_| self.has_new_maps[side]);
        element.is_some_and(|it| {
            maps_of(it)
                .iter()
                .any(|(id, name)| self.has_redrawn(side, id, name))
        })
    }

    /// If a side only described a map anew, whether it kept its axes.
    pub fn restated_map(&self, side: Side, owner: &Poid, name: &Name) -> Option<bool> {
        let keeps_axes = |own: &Move| self.are_near(&own.datum, &Motion::identity());
        let mut users = self.users_of(side, owner, name).into_iter();
        if let Some(user) = users.find(|id| !self.has_changed(side, id, GEOMETRY)) {
            let own = self.of(side, user)?;
            return (!own.is_reshaped && keeps_axes(&own)).then_some(true);
        }
        // Some exporters give a type the very representation of its one element.
        let models = Pair::new(self.models.origin, self.models[side]);
        let shares_it = |element: &Object| {
            models.iter().all(|model| {
                let shapes = model
                    .feature(owner, name)
                    .zip(model.feature(&element.id, GEOMETRY));
                shapes.is_some_and(|(map, shape)| model.domain.merging.have_one_body([map, shape]))
            })
        };
        let mut typed = models
            .old
            .objects()
            .filter(|it| it.get(TYPE).and_then(Value::as_object) == Some(owner));
        let own = self.of(side, &typed.find(|it| shares_it(it))?.id)?;
        (!own.is_reshaped).then(|| keeps_axes(&own))
    }

    /// Whether a side shifted a map within its axes, and made up for that in the elements.
    pub fn has_shifted_map(&self, side: Side, owner: &Poid, name: &Name) -> bool {
        let users = self.users_of(side, owner, name);
        let is_kept = |id: &&Poid| {
            self.has_touched(side, id)
                && !self.has_changed(side, id, TYPE)
                && self.of(side, id).is_some_and(|own| !own.is_reshaped)
        };
        let still = || users.iter().filter(|id| self.is_still(side, id)).count();
        !users.is_empty() && users.iter().all(is_kept) && 2 * still() >= users.len()
    }
}
