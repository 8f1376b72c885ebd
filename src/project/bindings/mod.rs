//! Declaring bindings, asking what is obsolete, and settling that.

pub mod binding;
pub mod dependencies;
pub mod marks;
pub mod sets;
pub mod settling;
pub mod staleness;
pub mod update;
