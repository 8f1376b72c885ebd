//! Makes a merge true of the building, where features alone would mislead.
//!
//! A placement is relative, and a shape has many descriptions. So a side can change both and move
//! nothing. `moves` works out what each side really did. Before features merge, `yielding` takes
//! back new descriptions that stand in the way of real edits. Afterwards, `places` puts each object
//! where the real moves of both sides take it, and `guides` and `left_behind` tell of what it cannot.

mod axes;
mod guides;
mod hosts;
mod left_behind;
mod maps;
mod moves;
mod places;
mod shapes;
mod turns;
mod yielding;

pub use axes::{doubtful, unmixable};
pub use guides::followers;
pub use left_behind::left_behind;
pub use moves::Moves;
pub use places::settle;
pub use yielding::Yields;
