//! Models that programs and CAD tools work on, and the steps that those report.

pub mod configuring;
pub mod journal;
pub mod running;
pub mod watching;
