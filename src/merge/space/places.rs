//! Puts each object where the real moves of both sides take it.
//!
//! What a side placed stays there, but for the moves of its host that the side did not see. With
//! those applied, the three versions of a place compare in the building, whatever their parents.

use std::cell::RefCell;

use super::hosts::Footing;
use super::moves::{Moves, cached};
use super::turns::{combined, outcomes};
use super::yielding::Yields;
use crate::bodies::{
    Motion, TOLERANCE, are_near, frame_of, local_frame, parent_of, with_local_frame,
};
use crate::merge::obsolete::ObsoleteBinding;
use crate::model::{
    Choice, ConflictKind, Dispute, Map, ModelMerge, Poid, Side, Sides, Slot, Triple, Value,
};
use crate::operations::GEOMETRY;
use crate::operations::placement::PLACEMENT;

/// Where an object belongs.
#[derive(Clone)]
struct Place {
    frame: Motion,
    /// The sides whose shifts of its axes against the thing are in that frame.
    datums: Sides<bool>,
    /// The frames between which a planner must decide.
    conflict: Option<Triple<Motion>>,
    /// False where the merge of features has the last word.
    is_settled: bool,
}

impl Place {
    fn at(frame: Motion) -> Self {
        Self {
            frame,
            datums: Sides::same(true),
            conflict: None,
            is_settled: true,
        }
    }
}

struct Placer<'a, 'm> {
    moves: &'a Moves<'m>,
    merge: &'a ModelMerge<'a>,
    yields: &'a Yields,
    disputes: Map<Slot, &'a Dispute>,
    footings: RefCell<Map<Poid, Option<Footing>>>,
    reached: RefCell<Map<Poid, Sides<bool>>>,
    places: RefCell<Map<Poid, Option<Place>>>,
}

fn slot_of(id: &Poid, feature: &str) -> Slot {
    Slot::Feature(id.clone(), feature.into())
}

/// Corrects the placements of the result, and returns what followed a host that the other side moved.
pub fn settle(merge: &mut ModelMerge, moves: &Moves, yields: &Yields) -> Vec<ObsoleteBinding> {
    let has_touched = |side: Side| {
        moves.deltas[side]
            .iter()
            .any(|it| moves.has_touched(side, &it.id))
    };
    if !Side::BOTH.into_iter().all(has_touched) && yields.ids.iter().all(|ids| ids.is_empty()) {
        return Vec::new();
    }
    let disputes = merge.disputes.iter();
    let disputes = disputes.flat_map(|it| it.slot.each().into_iter().map(move |slot| (slot, it)));
    let placer = Placer {
        moves,
        merge,
        yields,
        disputes: disputes.collect(),
        footings: RefCell::default(),
        reached: RefCell::default(),
        places: RefCell::default(),
    };
    let mut placements = Vec::new();
    let mut verdicts = Map::default();
    let mut followers = Vec::new();
    for id in merge.result.objects().map(|object| &object.id) {
        if placer.reached_by(id) == Sides::same(true)
            && let Some(place) = placer.place(id).filter(|place| place.is_settled)
            && let Some(placement) = placer.placement(id, &place.frame)
        {
            placements.push((id.clone(), placement));
            let outcomes = place
                .conflict
                .map(|frames| frames.map(|it| placer.placement(id, &it).unwrap_or_default()));
            verdicts.insert(slot_of(id, PLACEMENT), outcomes);
            followers.extend(placer.follower(id, &place));
        }
    }
    for (id, placement) in placements {
        if merge.result.feature(&id, PLACEMENT).map(Value::digest) != Some(placement.digest())
            && let Some(object) = merge.result.edit(&id)
        {
            object.set(&PLACEMENT.into(), Some(placement));
        }
    }
    merge
        .disputes
        .retain(|dispute| !verdicts.contains_key(&dispute.slot));
    for (slot, outcomes) in verdicts.into_iter().filter(|(_, it)| it.is_some()) {
        merge.note(Dispute {
            outcomes,
            ..Dispute::new(slot, ConflictKind::BothChanged)
        });
    }
    followers
}

impl Placer<'_, '_> {
    fn footing(&self, id: &Poid) -> Option<Footing> {
        cached(&self.footings, id, None, || {
            Footing::find(self.moves, &self.merge.result, id)
        })
    }

    fn hosts(&self, id: &Poid) -> impl Iterator<Item = Poid> {
        const LONGEST_CHAIN: usize = 100;
        let host = |id: &Poid| self.footing(id)?.host;
        std::iter::successors(host(id), host).take(LONGEST_CHAIN)
    }

    /// The sides that changed the place or the shape of an object, or of something above it.
    fn reached_by(&self, id: &Poid) -> Sides<bool> {
        cached(&self.reached, id, Sides::same(false), || {
            let Some(footing) = self.footing(id) else {
                return Sides::same(false);
            };
            let parent = parent_of(&self.merge.result, &footing.placement);
            let above: Vec<_> = footing
                .host
                .iter()
                .chain(&parent)
                .map(|it| self.reached_by(it))
                .collect();
            Sides::from_fn(|side| {
                self.moves.has_touched(side, id)
                    || self.yields.ids[side.other()].contains(id)
                    || above.iter().any(|it| it[side])
            })
        })
    }

    /// The frame that a placement gives in the result.
    fn frame_of(&self, placement: &Value) -> Option<Motion> {
        frame_of(&self.merge.result, placement, |id| {
            Some(self.place(id)?.frame)
        })
    }

    /// How a side really moved an object's host. A host that it never had goes with its own.
    fn carried_by(&self, side: Side, id: &Poid) -> Motion {
        let found = self.hosts(id).find_map(|host| self.moves.of(side, &host));
        found.map(|it| it.motion).unwrap_or_default()
    }

    /// How an object's host really moved from the origin to the result.
    fn carried(&self, id: &Poid) -> Option<Motion> {
        let frames = &self.moves.frames.origin;
        let Some((before, host)) = self.hosts(id).find_map(|it| Some((frames.of(&it)?, it))) else {
            return Some(Motion::identity());
        };
        let place = self.place(&host)?;
        let sides = Side::BOTH.into_iter().filter(|&side| place.datums[side]);
        let datums = sides.filter_map(|side| Some(self.moves.of(side, &host)?.datum));
        Some(place.frame * self.first_shift(datums).inverse() * before.inverse())
    }

    /// Two sides that both shifted the axes of one shape have shifted them alike.
    fn first_shift(&self, mut datums: impl Iterator<Item = Motion>) -> Motion {
        let is_shift = |datum: &Motion| !are_near(datum, &Motion::identity(), 1e-9);
        datums.find(is_shift).unwrap_or_default()
    }

    /// Where a side put an object, after the moves of its host that the side did not see.
    fn wish(&self, side: Side, id: &Poid) -> Option<Motion> {
        let frame = self.moves.frames[side].of(id)?;
        Some(self.carried(id)? * self.carried_by(side, id).inverse() * frame)
    }

    fn place(&self, id: &Poid) -> Option<Place> {
        cached(&self.places, id, None, || {
            let merged = self.frame_of(self.merge.result.feature(id, PLACEMENT)?)?;
            let found = match self.moves.frames.origin.of(id) {
                _ if self.is_decided_elsewhere(id) => None,
                Some(before) => self.place_of_old(id, before),
                None if self.moves.models.origin.contains(id) => None,
                None => self.place_of_new(id),
            };
            Some(found.unwrap_or(Place {
                is_settled: false,
                ..Place::at(merged)
            }))
        })
    }

    /// Whether the placement is part of another conflict, or has a value that a planner typed.
    fn is_decided_elsewhere(&self, id: &Poid) -> bool {
        let settings = self.merge.settings;
        let slot = slot_of(id, PLACEMENT);
        let whole = Slot::Object(id.clone());
        let is_plain = |it: &&Dispute| it.kind == ConflictKind::BothChanged && it.slot == slot;
        let is_typed = matches!(settings.decisions.0.get(&slot), Some(Choice::Value(_)));
        is_typed
            || self.disputes.get(&slot).is_some_and(|it| !is_plain(it))
            || self
                .disputes
                .get(&whole)
                .is_some_and(|it| it.kind == ConflictKind::Independent)
            || [&slot, &whole]
                .iter()
                .any(|it| settings.contested.contains(it) || self.merge.withdrawn.contains(it))
    }

    fn winner(&self, id: &Poid, feature: &str) -> Side {
        let slot = slot_of(id, feature);
        let slot = self
            .disputes
            .get(&slot)
            .map_or(&slot, |dispute| &dispute.slot);
        self.merge.settings.decisions.winner(slot)
    }

    fn place_of_new(&self, id: &Poid) -> Option<Place> {
        let wishes = Sides::from_fn(|side| self.wish(side, id));
        match (wishes.ours, wishes.theirs) {
            (Some(ours), Some(theirs)) => {
                self.moves.are_near(&ours, &theirs).then(|| Place::at(ours))
            }
            (ours, theirs) => ours.or(theirs).map(Place::at),
        }
    }

    /// Whether the result lacks the description for which a side shifted an element's axes.
    fn has_lost_shape(&self, side: Side, id: &Poid) -> bool {
        self.yields.ids[side].contains(id)
            || (self.disputes.contains_key(&slot_of(id, GEOMETRY))
                && self.winner(id, GEOMETRY) != side
                && Side::BOTH
                    .into_iter()
                    .all(|side| self.moves.has_redrawn(side, id, GEOMETRY))
                && self.moves.has_changed(side, id, PLACEMENT))
    }

    fn place_of_old(&self, id: &Poid, before: Motion) -> Option<Place> {
        let moves = self.moves;
        let footing = self.footing(id)?;
        let start = self.carried(id)? * before;
        let is_editor = Sides::from_fn(|side| moves.has_touched(side, id));
        let mut wishes = Sides::same(start);
        let mut datums = Sides::same(false);
        // The shifts of the axes that are only descriptions. They are put back after the merge.
        let mut restated = Sides::same(None);
        // What a side did to it by an edit of something else, beyond the real move of its host.
        let mut dragged = Motion::identity();
        for side in Side::BOTH
            .into_iter()
            .filter(|&side| moves.models[side].contains(id))
        {
            let mut wish = self.wish(side, id)?;
            let is_lost = self.has_lost_shape(side, id);
            datums[side] = !is_lost;
            // The one side that edited it has its way, which takes no mesh to find.
            if is_lost || !is_editor[side] || is_editor[side.other()] {
                let own = moves.of(side, id)?;
                if is_lost || !own.is_datum_meant {
                    wish *= own.datum.inverse();
                    restated[side] = Some(own.datum).filter(|_| !is_lost);
                }
            }
            if is_editor[side] {
                wishes[side] = wish;
            } else if !footing.is_new_host {
                dragged = wish * start.inverse() * dragged;
            }
        }
        let has_own_move = wishes.iter().any(|wish| !moves.are_near(wish, &start));
        if has_own_move
            && footing.is_agreed
            && let Some(frame) = self.common_frame(id)
        {
            return Some(Place::at(frame));
        }
        let datum = self.first_shift(restated.iter().flatten().copied());
        let frames = wishes.with_origin(start).map(|it| dragged * it * datum);
        let slot = slot_of(id, PLACEMENT);
        // A decision stands, even in a merge that an older Tenon stopped for a conflict here.
        let is_decided = self.merge.settings.decisions.0.contains_key(&slot);
        let is_open = self.disputes.contains_key(&slot) && (is_decided || !footing.is_agreed);
        let winner = self.winner(id, PLACEMENT);
        let (frame, conflict) = match combined(frames, moves.tolerance).filter(|_| !is_open) {
            Some(frame) => (frame, None),
            None => {
                let outcomes = outcomes(frames, moves.tolerance);
                datums[winner.other()] &= restated[winner.other()].is_some();
                (outcomes[winner], Some(outcomes))
            }
        };
        Some(Place {
            frame,
            datums,
            conflict,
            is_settled: true,
        })
    }

    /// Where both sides have an element with one shape in one place, however it got there.
    fn common_frame(&self, id: &Poid) -> Option<Motion> {
        let moves = self.moves;
        let frames = Sides::new(moves.frames.ours.of(id)?, moves.frames.theirs.of(id)?);
        let is_redrawn = Side::BOTH
            .into_iter()
            .any(|side| moves.has_redrawn(side, id, GEOMETRY));
        (are_near(&frames.ours, &frames.theirs, TOLERANCE) && !is_redrawn).then_some(frames.ours)
    }

    /// A placement that gives an object this frame. One that the merge or a side has comes first.
    fn placement(&self, id: &Poid, frame: &Motion) -> Option<Value> {
        let result = &self.merge.result;
        let wanted = self.footing(id)?.placement;
        let parent = |value: &Value| Some(result.domain.placing.read(value)?.parent);
        let local = self.frame_of(&parent(&wanted)?)?.inverse() * frame;
        let fits = |value: &&Value, tolerance: f64| {
            parent(value).map(|it| it.digest()) == parent(&wanted).map(|it| it.digest())
                && local_frame(result, value).is_some_and(|it| are_near(&it, &local, tolerance))
        };
        let merged = result.feature(id, PLACEMENT);
        // Unless it stands in for a conflict, the merged one may keep a side's rounding.
        let is_disputed = self.disputes.contains_key(&slot_of(id, PLACEMENT));
        let merged = merged.filter(|it| fits(it, if is_disputed { 1e-9 } else { TOLERANCE }));
        let mut known = self
            .moves
            .models
            .iter()
            .filter_map(|it| it.feature(id, PLACEMENT));
        let known = merged.or_else(|| known.find(|it| fits(it, 1e-9)));
        known
            .cloned()
            .or_else(|| with_local_frame(result, &wanted, &local))
    }

    /// The side that put an object somewhere, if the other side's move of a host took it from there.
    fn follower(&self, id: &Poid, place: &Place) -> Option<ObsoleteBinding> {
        let moves = self.moves;
        let footing = self.footing(id)?;
        // What came with a new host is told with that.
        let is_carried_along =
            !moves.models.origin.contains(footing.host.as_ref()?) && !footing.is_new_host;
        let side = Side::BOTH.into_iter().find(|&side| {
            let has_drifted = || {
                let frames = moves.frames[side].of(id).zip(self.wish(side, id));
                frames.is_some_and(|(put, wish)| {
                    !moves.are_near(&put, &wish) && !moves.are_near(&put, &place.frame)
                })
            };
            let is_put = || {
                let own = moves.of(side, id);
                footing.is_new_host && !moves.has_changed(side.other(), id, PLACEMENT)
                    || own
                        .is_none_or(|own| !moves.agree(id, &own.motion, &self.carried_by(side, id)))
            };
            moves.has_changed(side, id, PLACEMENT) && !is_carried_along && has_drifted() && is_put()
        })?;
        let other = side.other();
        let is_mover = |host: &Poid| {
            moves.has_touched(other, host)
                && moves.models[side].contains(host)
                && moves.of(other, host).is_some_and(|own| {
                    !moves.agree(host, &own.motion, &self.carried_by(other, host))
                })
        };
        Some(ObsoleteBinding {
            dependent: id.clone(),
            source: self.hosts(id).find(is_mover)?,
            side,
        })
    }
}
