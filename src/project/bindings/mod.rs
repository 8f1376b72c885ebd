//! Declaring bindings, asking what is obsolete, and settling that.

pub mod binding;
pub mod dependencies;
pub mod externals;
pub mod marks;
pub mod sets;
pub mod settling;
pub mod staleness;
pub mod update;
