//! Which paths a version may have. A store can come from anyone, and goes to any system.

use unicode_normalization::UnicodeNormalization;

use crate::error::{Error, Result};
use crate::formats::ledger;
use crate::model::Map;
use crate::project::working::folder::is_reserved;

/// The name as some file system sees it: Windows drops dots and spaces at the end, and macOS
/// invisible characters.
pub fn folded(name: &str) -> String {
    let is_ignored = |c: &char| {
        let is_format_mark = matches!(c, '\u{202A}'..='\u{202E}' | '\u{206A}'..='\u{206F}');
        is_format_mark || matches!(c, '\u{200C}'..='\u{200F}' | '\u{FEFF}')
    };
    let name: String = name
        .chars()
        .filter(|c| !is_ignored(c))
        .flat_map(char::to_lowercase)
        .nfc()
        .collect();
    name.trim_end_matches(['.', ' ']).to_owned()
}

fn fault(name: &str) -> Option<&'static str> {
    let seen = folded(name);
    // What follows a colon is a stream of the file before it.
    let file = folded(seen.split(':').next().unwrap_or_default());
    let stem = file.split('.').next().unwrap_or_default().trim_end();
    let is_numbered = |start: &str| {
        stem.strip_prefix(start)
            .is_some_and(|rest| rest.chars().count() == 1 && rest.starts_with(char::is_numeric))
    };
    let is_short_name = ["tenon~", "git~"].into_iter().any(is_numbered) && stem == file;
    if seen.is_empty()
        || name.contains(['\\', '\0'])
        || (name.contains(':') && (cfg!(windows) || file.len() < 2))
    {
        Some("would lead elsewhere on some systems")
    } else if is_reserved(&file) || is_short_name {
        Some("belongs to Tenon or git")
    } else if ["con", "prn", "aux", "nul", "conin$", "conout$"].contains(&stem)
        || ["com", "lpt"].into_iter().any(is_numbered)
    {
        Some("is that of a device on Windows")
    } else {
        None
    }
}

const HINT: &str = "Rename it where it comes from, and commit that. Nothing was written.";

pub fn check(path: &str) -> Result<()> {
    let mut names = path.split('/').filter(|_| path != ledger::PATH);
    names
        .find_map(|name| Some((name, fault(name)?)))
        .map_or(Ok(()), |(name, fault)| {
            Err(Error::refused(
                format!("a project cannot have a file at {path:?}: the name {name:?} {fault}"),
                HINT,
            ))
        })
}

/// No two paths may be the same file, or a file and a folder, on a system that ignores case.
pub fn check_all<'a>(paths: impl Iterator<Item = &'a String>) -> Result<()> {
    let mut seen: Map<String, (&str, bool)> = Map::default();
    for path in paths {
        check(path)?;
        let mut key = String::new();
        let mut names = path.split('/').peekable();
        while let Some(name) = names.next() {
            key += &(folded(name) + "/");
            let is_file = names.peek().is_none();
            if let Some((other, _)) = seen
                .insert(key.clone(), (path, is_file))
                .filter(|other| other.1 || is_file)
            {
                return Err(Error::refused(
                    format!(
                        "{other:?} and {path:?} would be in each other's way on Windows or macOS"
                    ),
                    HINT,
                ));
            }
        }
    }
    Ok(())
}
