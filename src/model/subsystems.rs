//! What is a part of what. An object's subsystem is itself with all its parts, however deep.

use super::{Map, Model, Object, Poid, Set};

type Neighbours<'a> = Map<&'a Poid, Vec<&'a Object>>;

pub struct Subsystems<'a> {
    wholes: Neighbours<'a>,
    parts: Neighbours<'a>,
}

/// The start and then all that the links lead to, the nearest first.
fn reached<'a>(links: &Neighbours<'a>, start: &'a Object) -> Vec<&'a Object> {
    let mut found = vec![start];
    let mut seen = Set::from_iter([&start.id]);
    let mut next = 0;
    while let Some(object) = found.get(next) {
        let linked = links.get(&object.id).into_iter().flatten();
        found.extend(linked.filter(|other| seen.insert(&other.id)));
        next += 1;
    }
    found
}

impl<'a> Subsystems<'a> {
    pub fn of(model: &'a Model) -> Self {
        let mut wholes = Neighbours::default();
        let mut parts = Neighbours::default();
        for object in model.objects() {
            let linked = |features: &'static [&'static str]| {
                let values = features.iter().filter_map(|feature| object.get(feature));
                values
                    .flat_map(|value| value.members())
                    .filter_map(|member| Some(&**model.get(member.as_object()?)?))
            };
            let upward = linked(model.domain.links.wholes).map(|whole| (whole, &**object));
            for (whole, part) in
                upward.chain(linked(model.domain.links.parts).map(|part| (&**object, part)))
            {
                wholes.entry(&part.id).or_default().push(whole);
                parts.entry(&whole.id).or_default().push(part);
            }
        }
        Self { wholes, parts }
    }

    /// The object and all its parts.
    pub fn below(&self, object: &'a Object) -> Vec<&'a Object> {
        reached(&self.parts, object)
    }

    /// The object and all that it is a part of.
    pub fn above(&self, object: &'a Object) -> Vec<&'a Object> {
        reached(&self.wholes, object)
    }
}
