//! Plain geometry, free of any format.

mod affine;
mod frame;
pub mod sketch;

pub use affine::{Affine, Point, bearing, cross, distance, dot, minus, plus, polar, times};
pub use frame::{Frame, Turn, Vector, rounded};
