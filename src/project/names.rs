//! Which stored paths may be written to disk. A store can come from anyone.

use super::folder::is_reserved;
use crate::error::{Error, Result};

pub fn check(path: &str) -> Result<()> {
    let is_unsafe = |name: &str| {
        matches!(name, "" | "." | "..")
            || is_reserved(name)
            || (cfg!(windows) && name.contains(['\\', ':']))
    };
    if path != crate::formats::ledger::PATH && path.split('/').any(is_unsafe) {
        let cause =
            format!("the version has a file at {path:?}, which is no place within the project");
        return Err(Error::new(
            cause,
            "Nothing was written. Ask whoever made that version.",
        ));
    }
    Ok(())
}
