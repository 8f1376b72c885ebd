//! Modelling operations: the table that declares them, running them, and inferring them from two
//! states.

mod beam;
mod building;
mod bulk;
pub mod constraints;
pub mod drawing;
mod editor;
mod general;
mod inference;
pub mod ledger;
pub mod placement;
pub mod product;
mod queries;
mod reported;
mod rewriting;
mod selection;
mod spelling;
mod table;
#[cfg(test)]
mod tests;
mod transform;
mod undo_stack;
mod workspace;

pub use building::{CONTAINER, GEOMETRY, MATERIAL, SHARE, TYPE};
pub use bulk::{abbreviate, spell_out};
pub use editor::{Ask, Editor, Effect, typed_number};
pub use inference::infer;
pub use reported::{JournalUse, confirm, identities, saved_ids};
pub use rewriting::{
    IdTracker, REKEY, RESET, context_after, created, is_setting, narrowed, operands, renamed,
    reset_after,
};
pub use spelling::{assignment, spelled};
pub use table::{Call, Declaration, Group, declarations};
pub use undo_stack::UndoStack;
pub use workspace::{Answer, Undo, Workspace, replay};
