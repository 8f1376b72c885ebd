//! What bodies tell about several elements at once, and the table of `--stat`.

use super::some;
use crate::cli::ui::{BOLD, FAINT, Text, YELLOW};
use crate::diff::telling::metres;
use crate::diff::{FileDiff, StatRow, class_count};
use crate::text::{counted, quoted, some_of};

pub fn remarks(text: &mut Text, file: &FileDiff, most: usize) {
    let Some(space) = &file.space.0 else {
        return;
    };
    some(text, &space.splits, most, "  ", |text, split| {
        let whole = split.whole.title();
        let pieces = class_count(split.old.len().max(split.new.len()), &split.whole.class);
        text.line(match split.old.len() {
            1 => format!("  {whole} was divided into {pieces}"),
            _ => format!("  {pieces} were fused into {whole}"),
        });
    });
    if !space.likely_matches.is_empty() {
        text.line(format_args!(
            "  {} may have come back under a new id. If so, say that when you commit:",
            counted(space.likely_matches.len(), "removed element")
        ));
    }
    some(text, &space.likely_matches, most, "    ", |text, each| {
        let argument = quoted(&format!("{}={}", each.old.id, each.new.id));
        text.span(BOLD, format_args!("    --match {argument}"))
            .styled(
                FAINT,
                format_args!(
                    "  # {}, within {} m",
                    each.old.title(),
                    metres(each.deviation)
                ),
            );
    });
    unmeshed(text, file, most);
}

pub fn unmeshed(text: &mut Text, file: &FileDiff, most: usize) {
    if let Some(space) = file
        .space
        .0
        .as_ref()
        .filter(|space| !space.unmeshed.is_empty())
    {
        let titles = space.unmeshed.iter().map(|object| object.title());
        text.styled(
            YELLOW,
            format_args!(
                "  Not meshed in full, so go by the description: {}",
                some_of(titles, most)
            ),
        );
    }
}

pub fn stat(text: &mut Text, rows: &[StatRow]) {
    const HEADINGS: [&str; 8] = [
        "",
        "added",
        "removed",
        "moved",
        "reshaped",
        "other",
        "volume m³",
        "area m²",
    ];
    let count = |count: usize| {
        if count == 0 {
            String::new()
        } else {
            count.to_string()
        }
    };
    let amount = |amount: f64| {
        if amount.abs() < 5e-4 {
            String::new()
        } else {
            format!("{amount:+.3}")
        }
    };
    let mut table = vec![HEADINGS.map(str::to_owned)];
    for group in rows.chunk_by(|a, b| a.group == b.group) {
        let mut title: [String; 8] = Default::default();
        title[0] = group[0]
            .group
            .clone()
            .unwrap_or_else(|| "Elsewhere".to_owned());
        table.push(title);
        table.extend(group.iter().map(|row| {
            [
                format!("  {}", row.class),
                count(row.added),
                count(row.removed),
                count(row.moved),
                count(row.reshaped),
                count(row.modified),
                amount(row.volume),
                amount(row.area),
            ]
        }));
    }
    let width = |column: usize| {
        table
            .iter()
            .map(|row| row[column].chars().count())
            .max()
            .unwrap_or(0)
    };
    let widths: [usize; 8] = std::array::from_fn(width);
    for row in table.iter().filter(|_| !rows.is_empty()) {
        let cells = row
            .iter()
            .zip(widths)
            .skip(1)
            .map(|(cell, width)| format!("  {cell:>width$}"));
        let line = format!("  {:1$}{2}", row[0], widths[0], cells.collect::<String>());
        text.line(line.trim_end());
    }
}
