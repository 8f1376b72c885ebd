//! Which object is which, with bodies as the last clue.

use super::splits::twins;
use crate::bodies;
use crate::formats::Document;
use crate::model::identity::{Given, Matching};
use crate::model::{Age, NAME, Pair, Poid, Set};
use crate::operations::GEOMETRY;

const BY_BODY: &str = "name and body";

/// Where an exporter renews its ids, an element that comes back in its place under its name is the
/// same one. Elsewhere a diff only suggests that.
pub fn recognise(files: Pair<&dyn Document>, given: &Given) -> Matching {
    let models = files.map(Document::model);
    let mut matching = Matching::find(models.old, models.new, given);
    if !matching.ids_were_renewed {
        return matching;
    }
    let open = Pair::from_fn(|age| {
        let is_open = |id: &Poid| match age {
            Age::Old => matching.new_of(id).is_none() && !given.removed.contains(id),
            Age::New => matching.old_of(id).is_none() && !given.added.contains(id),
        };
        let objects = models[age].objects();
        objects
            .filter(|object| is_open(&object.id) && object.get(GEOMETRY).is_some())
            .collect::<Vec<_>>()
    });
    let ids = Pair::from_fn(|age| {
        let names: Set<_> = open[age.other()]
            .iter()
            .map(|object| (object.class(), object.text(NAME)))
            .collect();
        let namesakes = open[age]
            .iter()
            .filter(|object| names.contains(&(object.class(), object.text(NAME))));
        namesakes
            .map(|object| object.id.clone())
            .collect::<Vec<_>>()
    });
    let meshes = Pair::from_fn(|age| bodies::mesh(files[age], &ids[age]));
    let mut found = twins(models, &meshes, &ids);
    found.retain(|(pair, _)| pair.old.text(NAME) == pair.new.text(NAME));
    for (pair, _) in found {
        matching.pair(&pair.old.id, &pair.new.id, BY_BODY);
    }
    matching
}
