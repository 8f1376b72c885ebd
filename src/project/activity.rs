//! What a transaction was for. `undo` shows that, and treats some activities in their own way.

use std::fmt;

/// The store keeps only the words, so `read` must stay the reverse of `Display`.
#[derive(Debug, PartialEq, Eq)]
pub enum Activity {
    /// With the short id of the version.
    Commit(String),
    /// With the words of what was undone.
    Undo(String),
    Other(String),
}

const COMMIT: &str = "commit ";
const UNDO: &str = "undo of the ";

impl Activity {
    pub fn read(words: &str) -> Self {
        if let Some(id) = words.strip_prefix(COMMIT) {
            Self::Commit(id.to_owned())
        } else if let Some(undone) = words.strip_prefix(UNDO) {
            Self::Undo(undone.to_owned())
        } else {
            Self::Other(words.to_owned())
        }
    }
}

impl fmt::Display for Activity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Commit(id) => write!(f, "{COMMIT}{id}"),
            Self::Undo(undone) => write!(f, "{UNDO}{undone}"),
            Self::Other(words) => f.write_str(words),
        }
    }
}
