//! The working folder: finding what changed in it, committing that, and writing versions into it.

pub mod branches;
pub mod checkout;
pub mod commit;
pub mod edits;
pub mod folder;
pub mod ignore;
pub mod names;
pub mod recording;
pub mod status;
pub mod subsystems;
pub mod undo;
