//! Plain geometry, free of any format.

mod frame;

pub use frame::{Frame, Turn, Vector, rounded};
