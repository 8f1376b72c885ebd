//! Brings the three files of a merge to the same ids.

use std::sync::Arc;

use crate::diff::recognise;
use crate::error::Result;
use crate::formats::{Document, relabel};
use crate::model::identity::{BY_ID, Given, Matching};
use crate::model::{Map, Model, Object, Pair, Side, Sides};

type File = Arc<dyn Document>;

/// What the history says about which key is which.
pub struct Alignment {
    /// From the origin to each side.
    pub sides: Sides<Matching>,
    /// From our side to theirs.
    pub between: Matching,
}

/// Gives both sides the origin's ids, and one id to whatever both added.
pub fn align(
    file: Option<&File>,
    sides: Sides<&File>,
    known: Option<Alignment>,
) -> Result<Sides<File>> {
    let empty = sides.ours.model().emptied();
    let origin = file.map_or(&empty, |file| file.model());
    let with_origin_ids = |side: Side| {
        let model = sides[side].model();
        let matching = match (&known, file) {
            (Some(known), _) => {
                let given = Given {
                    pairs: known.sides[side].clone(),
                    ..Given::default()
                };
                Matching::find_equal(origin, model, &given)
            }
            (None, Some(file)) => recognise(Pair::new(&**file, &**sides[side]), &Given::default()),
            (None, None) => Matching::find(origin, model, &Given::default()),
        };
        relabel(
            sides[side],
            &matching.labels(model, |id| origin.contains(id)),
        )
    };
    let (ours, theirs) = rayon::join(
        || with_origin_ids(Side::Ours),
        || with_origin_ids(Side::Theirs),
    );
    let ours = ours?;
    let theirs = theirs?;
    let models = Sides::new(ours.model(), theirs.model());
    let given = known_pairs(origin, models, known.as_ref());
    let labels = Matching::find_equal(models.ours, models.theirs, &given)
        .labels(models.theirs, |id| {
            models.ours.contains(id) || origin.contains(id)
        });
    let theirs = relabel(&theirs, &labels)?;
    Ok(Sides { ours, theirs })
}

/// The objects of the origin, and the additions that the history or a unique name shows to be one.
fn known_pairs(origin: &Model, sides: Sides<&Model>, known: Option<&Alignment>) -> Given {
    let mut given = Given::default();
    for object in origin.objects() {
        given.pairs.pair(&object.id, &object.id, BY_ID);
    }
    let added = sides.map(|side| {
        side.objects()
            .filter(|object| !origin.contains(&object.id))
            .collect::<Vec<_>>()
    });
    let numbered = sides.map(|side| origin.domain.merging.numbered_objects(side));
    let key = |side: Side, object: &Object| numbered[side].get(&object.id).copied();
    let mut open: Vec<_> = added
        .ours
        .iter()
        .filter_map(|it| Some((key(Side::Ours, it)?, &it.id)))
        .collect();
    for (own, id) in added
        .theirs
        .iter()
        .filter_map(|it| Some((key(Side::Theirs, it)?, &it.id)))
    {
        match open.iter().position(|other| other.0 == own) {
            Some(place) => given.pairs.pair(open.remove(place).1, id, "content"),
            None => given.added.extend([id.clone()]),
        }
    }
    let added = Sides::from_fn(|side| {
        let named = added[side]
            .iter()
            .filter(|object| key(side, object).is_none());
        named.collect::<Vec<_>>()
    });
    if let Some(known) = known {
        let by_key: Map<_, _> = added
            .ours
            .iter()
            .map(|object| (&object.key, &object.id))
            .collect();
        for object in &added.theirs {
            if let Some(ours) = known
                .between
                .old_of(&object.key)
                .and_then(|key| by_key.get(key))
            {
                given.pairs.pair(ours, &object.id, BY_ID);
            }
        }
    }
    let name = |object: &Object| {
        Some((
            object.class().to_owned(),
            origin.domain.merging.unique_name(object)?,
        ))
    };
    let by_name: Map<_, _> = added
        .ours
        .iter()
        .filter_map(|object| Some((name(object)?, &object.id)))
        .collect();
    for object in &added.theirs {
        if let Some(ours) = name(object).and_then(|name| by_name.get(&name)) {
            given.pairs.pair(ours, &object.id, "name");
        }
    }
    given
}
