//! What a change of units does to the objects. Numbers that were converted mean what they meant.
//! Numbers that stayed mean something else.

use super::{Comparer, Model, Name, Object, Pair, Rescaling, UnitChange, Value};

pub struct Remeasuring<'a> {
    old: &'a Model,
    changes: Vec<(UnitChange<'a>, Rescaling<'a>)>,
    comparer: Comparer<'a>,
}

impl<'a> Remeasuring<'a> {
    /// `None` if no unit has changed.
    pub fn new(Pair { old, new }: Pair<&'a Model>) -> Option<Self> {
        let changes = old.domain.conventions.unit_changes(&new.domain.conventions);
        let changes: Vec<_> = changes
            .map(|change| (change, Rescaling::converting(change)))
            .collect();
        (!changes.is_empty()).then(|| Self {
            old,
            changes,
            comparer: Comparer::across(old, new),
        })
    }

    /// A feature of the old model as it reads in the new units. `None` if it reads the same.
    pub fn converted(&mut self, object: &Object, feature: &str) -> Option<Value> {
        let mut converted = None;
        let changes = self.changes.iter_mut();
        for (_, rescaling) in changes.filter(|(change, _)| change.convert(1.0).is_some()) {
            let value = converted.as_ref().or(object.get(feature))?;
            converted = rescaling
                .feature(self.old, object, feature, value)
                .or(converted);
        }
        converted
    }

    /// The changed units in which a feature is measured, if its numbers have stayed.
    pub fn unconverted(&mut self, objects: Pair<&Object>, feature: &str) -> Vec<UnitChange<'a>> {
        let values = objects.map(|object| object.get(feature));
        let Some((old, _)) = values.both().filter(|(a, b)| self.comparer.same(a, b)) else {
            return Vec::new();
        };
        let changes = self.changes.iter_mut().filter_map(|(change, rescaling)| {
            let converted = rescaling.feature(self.old, objects.old, feature, old);
            converted.map(|_| *change)
        });
        changes.collect()
    }

    /// The features whose numbers have stayed while their unit changed.
    pub fn unconverted_features(&mut self, objects: Pair<&Object>) -> Vec<Name> {
        let names = objects.old.features().iter().map(|(name, _)| name);
        names
            .filter(|name| !self.unconverted(objects, name).is_empty())
            .cloned()
            .collect()
    }
}
