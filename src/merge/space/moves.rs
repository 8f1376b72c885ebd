//! How each side really moved the objects of the origin.

use std::cell::{OnceCell, RefCell};

use super::maps::Users;
use super::shapes::{Fate, Shapes};
use crate::bodies::{
    Cuts, Frames, Motion, Openings, are_near, claims_body, gaps, is_map, parent_of,
};
use crate::formats::{Document, PART_OF};
use crate::model::{
    Delta, Input, Map, Model, Name, Pair, Poid, Set, Side, Sides, Triple, Value, deeper,
};
use crate::operations::placement::PLACEMENT;
use crate::operations::{CONTAINER, GEOMETRY};

/// This many of a container's elements stand for all.
const SAMPLE: usize = 32;

/// What a side did to an object that the origin has too.
#[derive(Clone, Copy)]
pub struct Move {
    /// How the thing itself went. For a container, that is how its contents went.
    pub motion: Motion,
    /// How its axes went against the thing, in those axes.
    pub datum: Motion,
    /// Whether the datum is an edit, as the level of a storey is, and not just a description.
    pub is_datum_meant: bool,
    /// Also true where its description changed and it could not be meshed.
    pub is_reshaped: bool,
    /// Whether it is the same body only with its openings, as when they are now part of its mesh.
    pub has_holes_drawn: bool,
}

/// Remembers what `work` finds. While it runs, the entry is `pending`, which ends a cycle.
pub(super) fn cached<T: Clone>(
    known: &RefCell<Map<Poid, T>>,
    id: &Poid,
    pending: T,
    work: impl FnOnce() -> T,
) -> T {
    if let Some(found) = known.borrow().get(id) {
        return found.clone();
    }
    known.borrow_mut().insert(id.clone(), pending);
    let found = deeper(work);
    known.borrow_mut().insert(id.clone(), found.clone());
    found
}

pub struct Moves<'a> {
    pub models: Triple<&'a Model>,
    pub deltas: &'a Sides<Delta>,
    pub frames: Triple<Frames<'a>>,
    pub shapes: Shapes<'a>,
    pub tolerance: f64,
    openings: Triple<OnceCell<Openings<'a>>>,
    /// What each object of the origin holds directly.
    contents: OnceCell<Map<Poid, Vec<Poid>>>,
    pub(super) users: OnceCell<Users>,
    pub(super) has_new_maps: Sides<bool>,
    known: Sides<RefCell<Map<Poid, Option<Move>>>>,
}

impl<'a> Moves<'a> {
    pub fn new(files: Triple<&'a dyn Document>, deltas: &'a Sides<Delta>, tolerance: f64) -> Self {
        let models = files.map(Document::model);
        Self {
            models,
            deltas,
            frames: models.map(Frames::new),
            shapes: Shapes::new(files, tolerance),
            tolerance,
            openings: Triple::default(),
            contents: OnceCell::new(),
            users: OnceCell::new(),
            has_new_maps: deltas.as_ref().map(|delta| {
                delta
                    .iter()
                    .flat_map(|it| &it.features)
                    .any(|name| is_map(name))
            }),
            known: Sides::default(),
        }
    }

    /// Whether a side changed a feature of an object, or added the object with it.
    pub fn has_changed(&self, side: Side, id: &Poid, feature: &str) -> bool {
        self.deltas[side]
            .get(id)
            .is_some_and(|change| match (&change.old, &change.new) {
                (None, Some(new)) => new.get(feature).is_some(),
                _ => change.features.iter().any(|name| &**name == feature),
            })
    }

    /// Whether a side changed an object's own placement or shape.
    pub fn has_touched(&self, side: Side, id: &Poid) -> bool {
        self.has_changed(side, id, PLACEMENT) || self.has_changed(side, id, GEOMETRY)
    }

    /// Whether a side drew the body in a feature anew, and not only its colour or its plan symbol.
    pub fn has_redrawn(&self, side: Side, id: &Poid, feature: &str) -> bool {
        let models = Pair::new(self.models.origin, self.models[side]);
        self.has_changed(side, id, feature)
            && models.new.domain.merging.is_redrawn(models, id, feature)
    }

    pub fn are_near(&self, one: &Motion, other: &Motion) -> bool {
        are_near(one, other, self.tolerance)
    }

    /// Whether two motions take an object of the origin to one place.
    pub fn agree(&self, id: &Poid, one: &Motion, other: &Motion) -> bool {
        let frame = self.frames.origin.of(id).unwrap_or_default();
        self.are_near(&(one * frame), &(other * frame))
    }

    pub fn openings(&self, input: Input, id: &Poid) -> Set<&'a Poid> {
        let model = self.models[input];
        let all = self.openings[input].get_or_init(|| Openings::new(model));
        let own = model
            .get(id)
            .into_iter()
            .flat_map(|element| all.of(element));
        own.map(|opening| &opening.id).collect()
    }

    /// `None` if the origin or the side lacks the object, or has it on a grid or an alignment.
    pub fn of(&self, side: Side, id: &Poid) -> Option<Move> {
        cached(&self.known[side], id, None, || self.work_out(side, id))
    }

    /// Whether all that a side did to an object is to describe its place or its body anew, and to
    /// change the features `besides`.
    pub fn has_only_restated(&self, side: Side, id: &Poid, besides: &[&str]) -> bool {
        let Some(change) = self.deltas[side]
            .get(id)
            .filter(|it| !it.features.is_empty())
        else {
            return false;
        };
        let models = Pair::new(self.models.origin, self.models[side]);
        let is_only_redrawn =
            |name: &str| models.new.domain.merging.is_only_redrawn(models, id, name);
        let is_description = |name: &Name| match &**name {
            PLACEMENT => true,
            GEOMETRY => is_only_redrawn(name),
            _ if is_map(name) => {
                is_only_redrawn(name)
                    && (self.restated_map(side, id, name).is_some()
                        || self.has_shifted_map(side, id, name))
            }
            name => besides.contains(&name),
        };
        let is_the_same = || {
            self.of(side, id).is_some_and(|own| {
                self.is_still(side, id) && !own.is_reshaped && !own.is_datum_meant
            })
        };
        change.features.iter().all(is_description) && (!self.has_touched(side, id) || is_the_same())
    }

    /// Whether an object stayed, or only went with its parent.
    pub fn is_still(&self, side: Side, id: &Poid) -> bool {
        self.of(side, id).is_some_and(|own| {
            self.agree(id, &own.motion, &Motion::identity())
                || self.agree(id, &own.motion, &self.of_parent(side, id))
        })
    }

    /// How a side moved what an object is relative to in the origin.
    fn of_parent(&self, side: Side, id: &Poid) -> Motion {
        let placement = self.models.origin.feature(id, PLACEMENT);
        let parent = placement.and_then(|value| parent_of(self.models.origin, value));
        let found = parent.and_then(|parent| self.of(side, &parent));
        found.map(|parent| parent.motion).unwrap_or_default()
    }

    fn work_out(&self, side: Side, id: &Poid) -> Option<Move> {
        let frames = Pair::new(self.frames.origin.of(id)?, self.frames[side].of(id)?);
        let carried = frames.new * frames.old.inverse();
        let is_placed = self.has_changed(side, id, PLACEMENT);
        let has_gone = !self.are_near(&frames.old, &frames.new);
        let has_shape = self.models.origin.feature(id, GEOMETRY).is_some();
        let mut found = Move {
            motion: carried,
            datum: Motion::identity(),
            is_datum_meant: false,
            is_reshaped: false,
            has_holes_drawn: false,
        };
        if self.has_redrawn(side, id, GEOMETRY) || self.uses_redrawn_map(side, id) {
            self.follow_body(side, id, frames, &mut found);
        } else if has_shape && is_placed && gaps(&frames.old, &frames.new)[1] > self.tolerance {
            // A wall that is flipped about its middle stands where it stood.
            let fate = self.shapes.fate(side, id, frames, Cuts::Made, false);
            if let Some(Fate::Kept(motion)) = fate {
                found.motion = motion;
                found.is_datum_meant = true;
            }
        }
        if has_gone {
            match self.of_contents(side, id, carried) {
                Some(motion) => {
                    found.motion = motion;
                    found.is_datum_meant = is_placed;
                }
                None if !has_shape && !is_placed => found.motion = self.of_parent(side, id),
                None => {}
            }
        }
        found.datum = (found.motion * frames.old).inverse() * frames.new;
        found.is_datum_meant &= !self.are_near(&found.datum, &Motion::identity());
        Some(found)
    }

    fn follow_body(&self, side: Side, id: &Poid, frames: Pair<Motion>, found: &mut Move) {
        let turned = self.of_parent(side, id) * frames.old;
        let has_other_axes =
            gaps(&turned, &frames.new)[1] > self.tolerance && self.has_redrawn(side, id, GEOMETRY);
        let fate_with = |cuts| self.shapes.fate(side, id, frames, cuts, has_other_axes);
        let mut fate = fate_with(Cuts::Left);
        if !matches!(fate, Some(Fate::Kept(_))) {
            let openings = self.openings(Input::Origin, id);
            if !openings.is_empty()
                && openings.is_superset(&self.openings(side.into(), id))
                && let kept @ Some(Fate::Kept(_)) = fate_with(Cuts::Made)
            {
                found.has_holes_drawn = true;
                fate = kept;
            }
        }
        found.is_reshaped = !matches!(fate, Some(Fate::Kept(_)));

        match fate {
            Some(Fate::Kept(motion)) => found.motion = motion,
            Some(Fate::Reshaped(motion)) if self.has_changed(side, id, PLACEMENT) => {
                found.motion = motion;
            }
            // Its axes went with its parent's, and its shape may have made up for that.
            Some(Fate::Reshaped(_)) => found.motion = self.of_parent(side, id),
            None => {}
        }
    }

    /// Some of the elements that a container holds at any depth, and the side still has.
    pub fn sample(&self, side: Side, container: &Poid) -> Vec<&Poid> {
        let contents = self.contents.get_or_init(|| contents(self.models.origin));
        let mut elements = Vec::new();
        let mut seen = Set::default();
        let mut open: Vec<&Poid> = contents.get(container).into_iter().flatten().collect();
        while let Some(id) = open.pop() {
            match contents.get(id) {
                _ if !seen.insert(id) => {}
                Some(held) => open.extend(held),
                None if self.models[side].get(id).is_some_and(|it| claims_body(it)) => {
                    elements.push(id)
                }
                None => {}
            }
        }
        let step = elements.len().div_ceil(SAMPLE).max(1);
        elements.into_iter().step_by(step).collect()
    }

    /// The motion that most of a container's elements made. They may have gone with its axes, or
    /// stayed, or all gone another way. `None` if it holds none.
    fn of_contents(&self, side: Side, id: &Poid, carried: Motion) -> Option<Motion> {
        let sample = self.sample(side, id).into_iter();
        let motions: Vec<(&Poid, Motion)> = sample
            .filter_map(|id| Some((id, self.of(side, id)?.motion)))
            .collect();
        let votes = |motion: &Motion| {
            let agreeing = motions
                .iter()
                .filter(|(id, own)| self.agree(id, own, motion));
            agreeing.count()
        };
        let others = motions.iter().map(|(_, motion)| *motion);
        let others = others.filter(|motion| votes(motion) > (motions.len() / 2).max(1));
        let candidates: Vec<Motion> = [carried, Motion::identity()]
            .into_iter()
            .chain(others)
            .collect();
        // Among equals the last one wins, which is the first of the list.
        let most = candidates.iter().copied().rev().max_by_key(votes)?;
        // If each element went its own way, the nearer guess counts.
        let miss = |motion: &Motion| -> f64 {
            let miss = |(id, own): &(&Poid, Motion)| {
                let frame = self.frames.origin.of(id).unwrap_or_default();
                gaps(&(own * frame), &(motion * frame)).iter().sum::<f64>()
            };
            motions.iter().map(miss).sum()
        };
        match votes(&most) {
            _ if motions.is_empty() => None,
            0 => candidates
                .into_iter()
                .min_by(|a, b| miss(a).total_cmp(&miss(b))),
            _ => Some(most),
        }
    }
}

/// An object holds what it contains and its parts. One without a shape also holds what is relative
/// to it.
fn contents(model: &Model) -> Map<Poid, Vec<Poid>> {
    let mut contents = Map::<Poid, Vec<Poid>>::default();
    for object in model.objects() {
        let Some(placement) = object.get(PLACEMENT) else {
            continue;
        };
        let holders = [CONTAINER, PART_OF].into_iter();
        let holders = holders.filter_map(|name| object.get(name).and_then(Value::as_object));
        let parent = parent_of(model, placement).filter(|id| model.feature(id, GEOMETRY).is_none());
        for holder in holders.cloned().chain(parent) {
            let held = contents.entry(holder).or_default();
            if held.last() != Some(&object.id) {
                held.push(object.id.clone());
            }
        }
    }
    contents
}
