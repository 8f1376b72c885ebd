//! Handing a project over, as a release or as an archive.

pub mod approving;
pub mod archive;
pub mod releasing;
pub mod unpack;
