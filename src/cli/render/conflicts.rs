//! Conflicts, each with the three values and who made them.

use super::some;
use crate::cli::ui::{BOLD, FAINT, PLAIN, RED, Text};
use crate::merge::Conflict;
use crate::model::{ConflictKind, Slot};
use crate::operations::GEOMETRY;
use crate::text::{counted, quoted, some_of};

pub fn list(text: &mut Text, conflicts: &[Conflict], most: usize) {
    text.styled(
        RED.bold(),
        format_args!("{}:", counted(conflicts.len(), "conflict")),
    );
    some(text, conflicts, most, "", entry);
}

fn description(conflict: &Conflict) -> String {
    match (conflict.kind, &conflict.feature) {
        _ if matches!(conflict.slot, Slot::Fault(_)) => conflict.reason.clone().unwrap_or_default(),
        (ConflictKind::BothChanged, Some(feature)) => {
            let holders = conflict.account.0.holders.iter().skip(1);
            match some_of(holders.map(|each| each.object.title()), 3) {
                others if others.is_empty() => format!("both sides changed {feature}"),
                others => format!("both sides changed {feature}, which it shares with {others}"),
            }
        }
        (ConflictKind::RemovedAndUsed, Some(feature)) => {
            format!("one side removed {feature}, and the other uses it")
        }
        (ConflictKind::RemovedAndUsed, None) => {
            "one side removed it, and the other uses it".to_owned()
        }
        (ConflictKind::BothAdded, _) => "both sides added it, with different contents".to_owned(),
        (ConflictKind::RemovedAndModified, _) => {
            "one side removed it, and the other changed it".to_owned()
        }
        (ConflictKind::Cycle, Some(feature)) => {
            format!("together, the two sides make its {feature} lead back to itself")
        }
        (ConflictKind::Independent, _) => "both sides changed it, in different features".to_owned(),
        _ => conflict.reason.clone().unwrap_or_default(),
    }
}

fn entry(text: &mut Text, conflict: &Conflict) {
    let what = description(conflict);
    text.span(BOLD, &conflict.path);
    match conflict
        .object
        .as_ref()
        .filter(|object| object.id != conflict.path)
    {
        Some(object) => text
            .span(BOLD, format_args!("#{}", object.id))
            .line(format_args!("  {}: {what}", object.title())),
        None => text.line(format_args!(": {what}")),
    }
    if conflict.kind != ConflictKind::BrokenRule {
        three_values(text, conflict);
    }
}

fn three_values(text: &mut Text, conflict: &Conflict) {
    let mut rows = [
        ("origin", &conflict.origin),
        ("ours", &conflict.ours),
        ("theirs", &conflict.theirs),
    ]
    .map(|(label, input)| (label, input, input.value.to_string()))
    .to_vec();
    if let Some(edits) = &conflict.account.0.edits {
        rows[1].2 = edits.ours.clone();
        rows[2].2 = edits.theirs.clone();
        // The edits say what a bulky value was, and its digest would say nothing.
        if conflict.origin.value.is_bulky() {
            rows.remove(0);
        }
    }
    let width = rows
        .iter()
        .map(|(_, _, value)| value.chars().count())
        .max()
        .unwrap_or(0);
    for (label, input, value) in rows {
        match &input.author {
            Some(author) => text
                .span(PLAIN, format_args!("    {label:6}  {value:width$}"))
                .styled(
                    FAINT,
                    format_args!("  {}, {}", author.name, author.time("%F %R")),
                ),
            None => text.line(format_args!("    {label:6}  {value}")),
        }
    }
}

pub fn next_steps(text: &mut Text, conflicts: &[Conflict]) {
    let Some(first) = conflicts.first() else {
        return text.line("No conflict is open. Finish with `tenon merge --continue`.");
    };
    if first.kind == ConflictKind::BrokenRule {
        text.line(
            "The working files hold the merged result. Mend them, then run `tenon merge \
             --continue`.",
        );
        return text.line(
            "To merge as it is, run `tenon resolve --accept` first. `tenon merge --abort` gives \
             up.",
        );
    }
    let object = first
        .object
        .as_ref()
        .filter(|object| object.id != first.path);
    let target = quoted(&object.map_or(first.path.clone(), |object| {
        format!("{}#{}", first.path, object.id)
    }));
    let other = match first.kind {
        ConflictKind::Independent => "--ours, or --both",
        _ if first.feature.is_some() && object.is_some() => "--ours, or --value VALUE",
        _ => "--ours",
    };
    text.line("Until you decide, the working files have our side of each conflict.");
    text.line(format_args!(
        "Decide with `tenon resolve {target} --theirs` (or {other}), then run `tenon merge \
         --continue`."
    ));
    if let Some(feature) = &first.feature
        && (feature.eq_ignore_ascii_case("geometry") || feature == GEOMETRY)
    {
        text.line("`tenon view` shows both sides in a picture.");
    }
}
