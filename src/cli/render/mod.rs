//! Reports as text for people.

pub mod check;
pub mod clashes;
pub mod conflicts;
pub mod diff;
pub mod log;
mod objects;
pub mod release;
pub mod sharing;
mod space;
pub mod stale;

use std::path::PathBuf;

use super::ui::{FAINT, Text, YELLOW};
use crate::merge::Warning;
use crate::project::owners::ForeignChange;
use crate::text::{counted, some_of};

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
        text.styled(
            FAINT,
            "To get it back, run `tenon undo`, or copy it into the project.",
        );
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
    // "… and 1 more" takes a line too, so the last item is shown instead.
    let shown = if items.len() <= most.saturating_add(1) {
        items.len()
    } else {
        most
    };
    for item in &items[..shown] {
        show(text, item);
    }
    if shown < items.len() {
        text.styled(
            FAINT,
            format_args!("{indent}… and {} more", items.len() - shown),
        );
    }
}

pub fn warnings(text: &mut Text, all: &[Warning]) {
    some(text, all, 10, "", |text, warning| {
        let Warning { path, message, .. } = warning;
        text.styled(YELLOW, format_args!("warning: {path}: {message}"));
    });
}

pub fn foreign_changes(text: &mut Text, all: &[ForeignChange]) {
    some(text, all, 10, "", |text, change| {
        let ForeignChange {
            owner,
            author,
            objects,
        } = change;
        let count = counted(objects.len(), "object");
        let names = some_of(objects, 3);
        text.styled(
            YELLOW,
            format_args!("{author} changed {count} owned by {owner}: {names}"),
        );
    });
}
