//! Fetching from other stores, and pushing to them.

pub mod clone;
pub mod fetch;
pub mod git_transport;
pub mod listing;
pub mod push;
pub mod transport;
