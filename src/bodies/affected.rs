//! Whose bodies a change may have touched. Only those are meshed.

use std::collections::BTreeSet;

use crate::formats::{HOST, PART_OF};
use crate::model::{CLASS, Delta, Fate, Map, Model, Name, Object, Pair, Poid, Set, Value};
use crate::operations::GEOMETRY;
use crate::operations::placement::PLACEMENT;

/// A chain of wholes that is longer than this is a cycle.
const DEEPEST: usize = 32;

/// Whether a feature can have a say in any body. The maps of a type have names that start like that
/// of the geometry.
pub fn is_spatial(feature: &str) -> bool {
    feature.starts_with(GEOMETRY)
        || [PLACEMENT, HOST, PART_OF, CLASS, "UnitsInContext"].contains(&feature)
}

pub fn is_map(feature: &str) -> bool {
    feature.starts_with(GEOMETRY) && feature != GEOMETRY
}

/// The openings of each element. Those of a whole cut its parts too.
pub struct Openings<'a> {
    model: &'a Model,
    by_host: Map<&'a Poid, Vec<&'a Object>>,
}

impl<'a> Openings<'a> {
    pub fn new(model: &'a Model) -> Self {
        let mut by_host = Map::<_, Vec<&Object>>::default();
        for object in model.objects() {
            if let Some(host) = object.get(HOST).and_then(Value::as_object) {
                by_host.entry(host).or_default().push(object);
            }
        }
        Self { model, by_host }
    }

    pub fn of(&self, element: &'a Object) -> impl Iterator<Item = &'a Object> {
        let whole = |part: &&'a Object| {
            self.model
                .get(part.get(PART_OF)?.as_object()?)
                .map(|whole| &**whole)
        };
        let hosts = std::iter::successors(Some(element), whole).take(DEEPEST);
        hosts
            .filter_map(|host| self.by_host.get(&host.id))
            .flatten()
            .copied()
    }
}

/// The elements of both models whose bodies may differ. The models have the same ids.
pub fn maybe_changed(models: Pair<&Model>, delta: &Delta) -> BTreeSet<Poid> {
    let has_body = |model: &Model, id: &Poid| model.feature(id, GEOMETRY).is_some();
    let elements = || {
        models
            .new
            .objects()
            .filter(|object| models.iter().all(|model| has_body(model, &object.id)))
    };
    let conventions = models.map(|model| &model.domain.conventions);
    if conventions
        .old
        .unit_changes(conventions.new)
        .next()
        .is_some()
        || conventions.old.metres != conventions.new.metres
    {
        return elements().map(|object| object.id.clone()).collect();
    }
    // A new or removed object matters to others only as an opening.
    let matters = |(id, feature): &(&Poid, &Name)| match delta.fate(id) {
        Fate::Modified => is_spatial(feature),
        _ => &***feature == HOST,
    };
    let changed: Set<(&Poid, &str)> = delta
        .features()
        .filter(matters)
        .map(|(id, feature)| (id, &**feature))
        .collect();
    if changed.is_empty() {
        return BTreeSet::new();
    }
    let mut spread = Spread {
        model: models.new,
        has_new_maps: changed.iter().any(|(_, feature)| is_map(feature)),
        has_new_places: changed.iter().any(|(_, feature)| *feature == PLACEMENT),
        changed,
        known: Map::default(),
    };
    let openings = models.map(Openings::new);
    let mut found = BTreeSet::new();
    for element in elements() {
        let before = models
            .old
            .get(&element.id)
            .into_iter()
            .flat_map(|old| openings.old.of(old));
        let ids = Pair::new(
            before.collect::<Vec<_>>(),
            openings.new.of(element).collect(),
        )
        .map(|all| all.iter().map(|each| &each.id).collect::<BTreeSet<_>>());
        if ids.old != ids.new
            || spread.reaches(element)
            || openings
                .new
                .of(element)
                .any(|opening| spread.reaches(opening))
        {
            found.insert(element.id.clone());
        }
    }
    found
}

/// Follows a change to all that refers to a changed placement or map.
struct Spread<'a> {
    model: &'a Model,
    changed: Set<(&'a Poid, &'a str)>,
    has_new_maps: bool,
    has_new_places: bool,
    known: Map<(Poid, Name), bool>,
}

impl Spread<'_> {
    fn reaches(&mut self, object: &Object) -> bool {
        [CLASS, PLACEMENT, GEOMETRY]
            .into_iter()
            .any(|feature| self.is_changed(&object.id, feature))
    }

    fn is_changed(&mut self, id: &Poid, feature: &str) -> bool {
        if self.changed.contains(&(id, feature)) {
            return true;
        }
        let may_follow = if feature == PLACEMENT {
            self.has_new_places
        } else {
            self.has_new_maps
        };
        let Some(value) = self.model.feature(id, feature).filter(|_| may_follow) else {
            return false;
        };
        // A place on a grid or an alignment does not name all that it follows.
        if feature == PLACEMENT && self.model.domain.placing.read(value).is_none() {
            return true;
        }
        let key = (id.clone(), Name::from(feature));
        // This entry also ends a cycle.
        if let Some(known) = self.known.insert(key.clone(), false) {
            self.known.insert(key, known);
            return known;
        }
        let mut parts = Vec::new();
        value.references(&mut |id, part| parts.extend(part.map(|name| (id.clone(), name.clone()))));
        let is_changed = parts
            .iter()
            .any(|(id, name)| crate::model::deeper(|| self.is_changed(id, name)));
        self.known.insert(key, is_changed);
        is_changed
    }
}
