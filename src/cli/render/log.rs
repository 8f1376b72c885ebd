//! Versions as lines, with or without the graph in the margin.

use renderdag::{Ancestor, GraphRowRenderer, Renderer};

use crate::cli::ui::{FAINT, GREEN, PLAIN, Text, YELLOW};
use crate::history::Version;
use crate::project::reading::log::LogEntry;
use crate::store::Id;
use crate::text::some_of;

/// The short id of an origin, or words for a change that has none.
pub fn origin_name(origin: Option<Id>) -> String {
    origin.map_or("the empty project".into(), |id| id.short())
}

pub fn line(text: &mut Text, version: &Version, branches: &[String]) {
    text.span(YELLOW, version.id.short());
    if !branches.is_empty() {
        text.span(GREEN, format_args!(" ({})", branches.join(", ")));
    }
    text.span(PLAIN, format_args!(" {}", version.subject()));
    text.styled(
        FAINT,
        format_args!(
            "  {}, {}",
            version.author.name,
            version.author.time("%F %R")
        ),
    );
}

fn entry(text: &mut Text, entry: &LogEntry) {
    line(text, &entry.version, &entry.branches);
    if let Some(object) = &entry.object {
        let features = some_of(object.features.iter().map(|feature| &feature.summary), 6);
        text.line(
            format!("    {} of {}: {features}", object.kind.word(), object.title)
                .trim_end_matches(": "),
        );
    }
}

pub fn entries(text: &mut Text, entries: &[LogEntry], with_graph: bool) {
    if entries.is_empty() {
        return text.line("No versions.");
    }
    if !with_graph {
        for each in entries {
            entry(text, each);
        }
        return;
    }
    let mut graph = GraphRowRenderer::new()
        .output()
        .with_min_row_height(1)
        .build_box_drawing();
    for each in entries {
        let mut row = Text::default();
        entry(&mut row, each);
        if each.version.parents.len() > 1 && each.object.is_none() {
            let origin = origin_name(each.version.origin);
            row.styled(FAINT, format_args!("change from {origin}"));
        }
        let parents = each
            .listed_parents
            .iter()
            .copied()
            .map(Ancestor::Parent)
            .collect();
        text.framed(row, |row| {
            graph.next_row(each.version.id, parents, "o".into(), row)
        });
    }
}
