//! Merges three versions of one frame: its origin and its turn each by itself.

use crate::bodies::{Motion, gaps};
use crate::model::{Side, Triple};

/// The side whose origin (0) or turn (1) counts. `None` if both changed it, and differently.
fn editor(frames: Triple<Motion>, part: usize, tolerance: f64) -> Option<Side> {
    let edits = frames
        .sides()
        .map(|frame| gaps(&frames.origin, &frame)[part]);
    if edits.ours.min(edits.theirs) <= tolerance {
        Some(if edits.theirs > edits.ours {
            Side::Theirs
        } else {
            Side::Ours
        })
    } else {
        (gaps(&frames.ours, &frames.theirs)[part] <= tolerance).then_some(Side::Ours)
    }
}

/// A move merges with a turn. Two moves are not added up.
pub fn combined(frames: Triple<Motion>, tolerance: f64) -> Option<Motion> {
    let [mover, turner] = [0, 1].map(|part| editor(frames, part, tolerance));
    Some(Motion::from_parts(
        frames[mover?].translation,
        frames[turner?].rotation,
    ))
}

/// The frame for each winner of a conflict. Where only the turns clash, a move still counts.
pub fn outcomes(frames: Triple<Motion>, tolerance: f64) -> Triple<Motion> {
    match editor(frames, 0, tolerance).filter(|_| editor(frames, 1, tolerance).is_none()) {
        Some(mover) => frames.map(|it| Motion::from_parts(frames[mover].translation, it.rotation)),
        None => frames,
    }
}
