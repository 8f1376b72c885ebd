//! Modelling operations: the table that declares them, running them, and inferring them from two states.

mod building;
mod bulk;
pub mod drawing;
mod general;
mod inference;
pub mod ledger;
pub mod placement;
mod spelling;
mod table;
mod transform;
mod workspace;

pub use building::{CONTAINER, GEOMETRY, MATERIAL, TYPE};
pub use bulk::{abbreviate, spell_out};
pub use inference::infer;
pub use table::{Call, Declaration, Group, declarations};
pub use workspace::{Workspace, replay};
