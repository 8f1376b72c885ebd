//! Releases: closed sets of object versions that are sealed, approved and handed over.

mod approvals;
mod assemble;
mod closure;
mod manifest;
mod policy;
mod signature;
mod transmittal;

pub use approvals::{Action, Event, Log, Progress, ReleaseLogEntry};
pub use assemble::assemble;
pub use closure::{Closure, Violation};
pub use manifest::{Manifest, Release, Waiver};
pub use policy::{Policy, PolicySettings};
pub use signature::SigningKey;
pub use transmittal::Transmittal;

pub const RELEASES: &str = "refs/releases/";
/// Each release's log has a ref of its own, since it grows and the release does not.
pub const LOGS: &str = "refs/release-logs/";
