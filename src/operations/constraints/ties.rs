//! Which constraints rest on which objects, so that an edit need look only at what is near.

use std::collections::BTreeSet;

use super::CONSTRAINT;
use crate::model::{Map, Model, NAME, Object, Poid, Set};
use crate::operations::drawing::ASSOCIATION;

/// Entries are never removed. Lookups skip the objects that the model no longer has.
#[derive(Default)]
pub struct Ties {
    users: Map<Poid, Vec<Poid>>,
    names: Map<String, Poid>,
    pub(super) has_dimensions: bool,
}

/// Objects that constraints tie together, the nearest to the start first.
pub struct Region {
    pub members: Vec<Poid>,
    /// The objects that the solver may move. All their constraints are among the members.
    pub loose: Set<Poid>,
    /// False if the search stopped before it had reached all objects that are tied together.
    pub is_whole: bool,
}

impl Ties {
    pub fn of(model: &Model) -> Self {
        let mut ties = Self::default();
        for object in model.objects() {
            ties.note(object);
        }
        ties
    }

    pub fn note(&mut self, object: &Object) {
        match object.class() {
            "DIMENSION" => self.has_dimensions |= object.get(ASSOCIATION).is_some(),
            CONSTRAINT | super::VARIABLE => {
                if let Some(name) = object.text(NAME) {
                    self.names.insert(name.to_lowercase(), object.id.clone());
                }
                object.references(|_, used, _| {
                    self.users
                        .entry(used.clone())
                        .or_default()
                        .push(object.id.clone())
                });
            }
            _ => {}
        }
    }

    pub(super) fn is_taken(&self, model: &Model, name: &str) -> bool {
        self.names
            .get(&name.to_lowercase())
            .is_some_and(|id| model.contains(id))
    }

    pub(super) fn is_tied(&self, id: &Poid) -> bool {
        self.users.contains_key(id)
    }

    /// In the order of their ids.
    pub(super) fn constraints_on<'m>(
        &self,
        model: &'m Model,
        id: &Poid,
    ) -> impl Iterator<Item = &'m Object> {
        let users: BTreeSet<&Poid> = self.users.get(id).into_iter().flatten().collect();
        users
            .into_iter()
            .filter_map(|user| Some(&**model.get(user)?))
    }

    /// Spreads from the seeds until `most` objects are loose.
    pub fn region(&self, model: &Model, seeds: &[Poid], most: usize) -> Region {
        let mut queue = Vec::new();
        let mut seen = Set::default();
        let mut region = Region {
            members: Vec::new(),
            loose: Set::default(),
            is_whole: true,
        };
        queue.extend(seeds.iter().filter(|&id| seen.insert(id.clone())).cloned());
        let mut next = 0;
        let mut listed = Set::default();
        while let Some(id) = queue.get(next).cloned() {
            next += 1;
            let Some(object) = model.get(&id) else {
                continue;
            };
            if object.class() != CONSTRAINT && region.loose.len() >= most {
                region.is_whole = false;
                continue;
            }
            region.loose.insert(id.clone());
            let users = self
                .users
                .get(&id)
                .into_iter()
                .flatten()
                .filter_map(|user| model.get(user));
            for member in [object]
                .into_iter()
                .chain(users)
                .filter(|member| listed.insert(member.id.clone()))
            {
                region.members.push(member.id.clone());
                let mut meet = |other: &Poid| {
                    if seen.insert(other.clone()) {
                        queue.push(other.clone());
                    }
                };
                if member.class() == CONSTRAINT {
                    member.references(|_, used, _| meet(used));
                    meet(&member.id);
                }
            }
        }
        region
    }

    /// The members of each figure of a model.
    pub fn figures(&self, model: &Model) -> Vec<Vec<Poid>> {
        let mut constraints: Vec<_> = model
            .objects()
            .filter(|object| object.class() == CONSTRAINT)
            .collect();
        constraints.sort_by_key(|constraint| constraint.position);
        let mut figures = Vec::new();
        let mut done = Set::default();
        for constraint in constraints {
            if !done.contains(&constraint.id) {
                let region = self.region(model, std::slice::from_ref(&constraint.id), usize::MAX);
                done.extend(region.loose);
                figures.push(region.members);
            }
        }
        figures
    }
}
