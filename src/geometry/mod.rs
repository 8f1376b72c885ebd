//! Plain geometry, free of any format.

mod affine;
mod frame;

pub use affine::{Affine, Point, bearing, distance, dot, minus, plus, polar, times};
pub use frame::{Frame, Turn, Vector, rounded};
