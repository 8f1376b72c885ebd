//! Working with other stores, and with other people.

pub mod clone;
pub mod fetch;
pub mod git_transport;
pub mod owners;
pub mod push;
pub mod remotes;
pub mod transport;
