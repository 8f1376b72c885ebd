//! What a side did to the body of one element, as its meshes tell.

use std::cell::{OnceCell, RefCell};

use nalgebra::{Translation3, Vector3};

use crate::bodies::{
    Body, Cuts, Likeness, Meshed, Mesher, Motion, likeness, slide, turn_of_reshaped,
};
use crate::formats::Document;
use crate::model::{Input, Map, Pair, Poid, Side, Triple};

/// The bodies of the three files, meshed when they are first asked for.
pub struct Shapes<'a> {
    files: Triple<&'a dyn Document>,
    meshers: Triple<OnceCell<Option<Mesher<'a>>>>,
    known: RefCell<Map<(Input, Cuts, Poid), Meshed>>,
    tolerance: f64,
}

#[derive(Clone, Copy)]
pub enum Fate {
    /// The same shape, after this motion.
    Kept(Motion),
    /// Another shape, which has gone this way as a whole.
    Reshaped(Motion),
}

impl<'a> Shapes<'a> {
    pub fn new(files: Triple<&'a dyn Document>, tolerance: f64) -> Self {
        Self {
            files,
            meshers: Triple::default(),
            known: RefCell::default(),
            tolerance,
        }
    }

    /// Meshes these elements together, which is quicker than one by one.
    pub fn prepare<'i>(&self, side: Side, cuts: Cuts, ids: impl Iterator<Item = &'i Poid> + Clone) {
        for input in [Input::Origin, side.into()] {
            let is_known = |id: &Poid| self.known.borrow().contains_key(&(input, cuts, id.clone()));
            let missing: Vec<&Poid> = ids.clone().filter(|id| !is_known(id)).collect();
            if !missing.is_empty()
                && let Some(mesher) =
                    self.meshers[input].get_or_init(|| Mesher::new(self.files[input]))
            {
                let meshes = mesher.mesh(missing, cuts).into_iter();
                let mut known = self.known.borrow_mut();
                known.extend(meshes.map(|(id, meshed)| ((input, cuts, id), meshed)));
            }
        }
    }

    /// `frames` are those of the element before and after. `None` if it could not be meshed.
    /// If it `has_other_axes`, a plain shift is a better guess than their turn.
    pub fn fate(
        &self,
        side: Side,
        id: &Poid,
        frames: Pair<Motion>,
        cuts: Cuts,
        has_other_axes: bool,
    ) -> Option<Fate> {
        self.prepare(side, cuts, [id].into_iter());
        let known = self.known.borrow();
        let body = |input: Input| Some(&**known.get(&(input, cuts, id.clone()))?.body()?);
        let bodies = Pair::new(body(Input::Origin)?, body(side.into())?);
        let carried = frames.new * frames.old.inverse();
        let is_kept = |motion: &Motion| {
            let moved = bodies.old.moved(motion);
            let bodies = Pair::new(&moved, bodies.new);
            moved.bounds().deviation(&bodies.new.bounds()) <= self.tolerance
                && matches!(likeness(bodies, self.tolerance), Likeness::Same)
        };
        let shift = Translation3::from(bodies.new.bounds().centre() - bodies.old.bounds().centre());
        let guesses = [
            Some(Motion::identity()),
            has_other_axes.then(|| shift.into()),
            Some(carried),
        ];
        if let Some(motion) = guesses.into_iter().flatten().find(is_kept) {
            return Some(Fate::Kept(motion));
        }
        Some(match likeness(bodies, self.tolerance) {
            Likeness::Same => Fate::Kept(Motion::identity()),
            Likeness::Moved(motion) => Fate::Kept(motion),
            Likeness::Reshaped => Fate::Reshaped(self.motion_of_reshaped(bodies, carried)),
        })
    }

    /// A wall that grows at its start takes its axes along, and has not moved. So this is the motion
    /// of the axes, but only in the directions in which both ends of the body went with them.
    fn motion_of_reshaped(&self, bodies: Pair<&Body>, carried: Motion) -> Motion {
        let frame = bodies.old.frame;
        if turn_of_reshaped(bodies).angle() > 1e-6 {
            return carried;
        }
        let slid = frame.inverse_transform_vector(&slide(bodies, self.tolerance));
        let shift = (carried * frame).translation.vector - frame.translation.vector;
        let shift = frame.inverse_transform_vector(&shift);
        let is_turned = carried.rotation.angle() > 1e-6;
        let along: Vector3<f64> = shift.zip_map(&slid, |shift, slid| match slid.abs() > 1e-9 {
            // Axes that were swapped say nothing of how far it went.
            true if is_turned => slid,
            true => shift,
            false => 0.0,
        });
        Translation3::from(frame * along).into()
    }
}
