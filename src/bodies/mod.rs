//! An element's body is its solid where it stands: in metres, in the project's coordinates, less its
//! openings. Bodies come from a mesher, so they stay out of every hash.
//!
//! `affected` says whose bodies a change may have touched, `mesher` makes them, and `likeness`
//! compares them.

mod affected;
mod body;
mod frames;
mod grounds;
mod likeness;
mod mesher;
mod overlap;
mod solid;
mod tree;

pub use affected::{Openings, is_map, is_spatial, maybe_changed};
pub use body::{Body, Bounds, Point};
pub use frames::{
    Frames, Motion, are_near, frame_of, gaps, local_frame, parent_of, turn_and_tilt,
    with_local_frame,
};
pub use grounds::{Features, Grounds, Survey, is_bodiless, is_positioning};
pub use likeness::{Likeness, TOLERANCE, likeness, slide, turn_of_reshaped};
pub use mesher::{Cuts, Meshed, Mesher, claims_body, mesh};
pub use overlap::{gap, overlap};
pub use solid::Solid;
pub use tree::BoxTree;
