//! Checking a project and handing it over, as a release or as an archive.

pub mod approving;
pub mod archive;
pub mod checking;
pub mod releasing;
pub mod unpack;
