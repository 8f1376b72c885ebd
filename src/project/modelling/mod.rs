//! Models that programs and CAD tools work on.

pub mod configuring;
pub mod running;
pub mod watching;
