//! The working folder: finding what changed in it, recording that, and writing versions into it.

pub mod checkout;
mod completing;
pub mod edits;
pub mod folder;
pub mod ignore;
pub mod incoming;
pub mod journal;
pub mod names;
pub mod recording;
pub mod renewing;
pub mod snapshot;
pub mod subsystems;
