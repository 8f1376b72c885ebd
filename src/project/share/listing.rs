//! The refs that a remote has, and changes to them.

use std::collections::BTreeMap;

use crate::releases::{LOGS, RELEASES};
use crate::store::{BRANCHES, Id};

pub fn under<'a>(listing: &'a Listing, prefix: &'a str) -> impl Iterator<Item = (&'a str, Id)> {
    listing
        .refs
        .iter()
        .filter_map(move |(name, &id)| Some((name.strip_prefix(prefix)?, id)))
}

/// The refs that travel.
pub const SHARED_REFS: [&str; 3] = [BRANCHES, RELEASES, LOGS];

#[derive(Default, PartialEq)]
pub struct Listing {
    pub refs: BTreeMap<String, Id>,
    /// The branch that a clone starts on.
    pub head: Option<String>,
}

/// Moves a ref, if it is still where it was seen.
pub struct Update {
    pub name: String,
    pub old: Option<Id>,
    pub new: Id,
}
