//! Reports as text for people.

pub mod conflicts;
pub mod diff;
pub mod log;
pub mod release;
pub mod stale;

use std::path::PathBuf;

use super::ui::{FAINT, Text};

/// Says where discarded work is.
pub fn copies(text: &mut Text, copies: &[PathBuf]) {
    let here = std::env::current_dir()
        .and_then(|here| here.canonicalize())
        .unwrap_or_default();
    for copy in copies {
        text.line(format_args!(
            "Your uncommitted work is kept as {}",
            copy.strip_prefix(&here).unwrap_or(copy).display()
        ));
    }
    if !copies.is_empty() {
        text.styled(FAINT, "To get it back, copy it into the project.");
    }
}

/// Shows the first items, and counts the rest.
pub fn some<T>(
    text: &mut Text,
    items: &[T],
    most: usize,
    indent: &str,
    mut show: impl FnMut(&mut Text, &T),
) {
    // Hiding one line behind another would save nothing.
    let shown = if items.len() <= most.saturating_add(1) {
        items.len()
    } else {
        most
    };
    items[..shown].iter().for_each(|item| show(text, item));
    if shown < items.len() {
        text.styled(
            FAINT,
            format_args!("{indent}… and {} more", items.len() - shown),
        );
    }
}
