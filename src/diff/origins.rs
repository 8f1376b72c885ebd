//! What a change of placement means where no body shows it.

use std::collections::BTreeSet;

use super::Comparison;
use super::telling::motion;
use crate::bodies::{Frames, Motion, gaps, turn_and_tilt};
use crate::model::{Comparer, Model, Pair, Poid};
use crate::operations::placement::PLACEMENT;
use crate::operations::{GEOMETRY, MATERIAL};

fn words(frames: Pair<Motion>, tolerance: f64) -> String {
    let slide = frames.new.translation.vector - frames.old.translation.vector;
    let rotation = frames.new.rotation * frames.old.rotation.inverse();
    let (turn, is_tilted) = turn_and_tilt(rotation);
    let slide = slide * f64::from(slide.norm() > tolerance);
    motion(slide.into(), turn, is_tilted).join(" and ")
}

/// For each storey, assembly or the like whose placement changed, how it went in the building. No
/// words mean that it stayed. `carriers` took elements along.
pub fn of_containers(
    comparison: &Comparison,
    carriers: &BTreeSet<&str>,
    stayed: &BTreeSet<String>,
    tolerance: f64,
) -> Vec<(String, String)> {
    let models = Pair::new(&comparison.old, &comparison.new);
    let frames = models.map(Frames::new);
    let mut found = Vec::new();
    for change in comparison.delta.changed() {
        if let Some((old, new)) = change.both()
            && change.features.iter().any(|name| &**name == PLACEMENT)
            && old.get(GEOMETRY).or(new.get(GEOMETRY)).is_none()
            && models.old.domain.conventions.metres == models.new.domain.conventions.metres
            && let Some((&old, &new_frame)) = frames.as_ref().map(|it| it.of(&change.id)).both()
        {
            let key = new.key.bare();
            let mut words = words(Pair::new(old, new_frame), tolerance);
            if !words.is_empty()
                && !carriers.contains(key)
                && holds_any(models.new, &change.id, stayed)
            {
                words = format!("origin {words}, with its elements in place");
            }
            found.push((key.to_owned(), words));
        }
    }
    found
}

fn holds_any(model: &Model, container: &Poid, keys: &BTreeSet<String>) -> bool {
    const LONGEST_CHAIN: usize = 100;
    let parent = |id: &Poid| crate::bodies::parent_of(model, model.feature(id, PLACEMENT)?);
    let mut elements = model.objects().filter(|it| keys.contains(it.key.bare()));
    elements.any(|it| {
        std::iter::successors(parent(&it.id), parent)
            .take(LONGEST_CHAIN)
            .any(|id| id == *container)
    })
}

/// A door, a window or a layered element has a front, which its body may not show. This tells of a
/// turn that left the body where it was.
pub fn turn_in_place(
    models: Pair<&Model>,
    id: &Poid,
    frames: Pair<Motion>,
    tolerance: f64,
) -> Option<String> {
    let element = models.new.get(id)?;
    let is_a = |class: &str| models.new.domain.classes.is_a(element.class(), class);
    let material = element
        .get(MATERIAL)
        .and_then(|it| it.as_record())
        .map(|it| it.open().class.clone());
    let has_front = is_a("IfcDoor")
        || is_a("IfcWindow")
        || material.as_deref() == Some("IfcMaterialLayerSetUsage");
    // With another description, the new axes may say the same as the old ones.
    let is_as_before = |feature: &str| {
        Comparer::across(models.old, models.new)
            .same_option(models.old.feature(id, feature), element.get(feature))
    };
    let turned = Pair::new(
        frames.old,
        Motion::from_parts(frames.old.translation, frames.new.rotation),
    );
    (has_front
        && gaps(&frames.old, &frames.new)[1] > 1.0
        && is_as_before(GEOMETRY)
        && is_as_before(MATERIAL))
    .then(|| format!("{} in its place", words(turned, tolerance)))
}
