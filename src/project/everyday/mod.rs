//! The commands of every day: commit, status, branches, restore and undo.

pub mod branches;
pub mod commit;
pub mod restore;
pub mod status;
pub mod undo;
