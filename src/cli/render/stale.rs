//! Bindings, and what has become obsolete.

use super::some;
use crate::bindings::{Finding, Staleness};
use crate::cli::ui::{BOLD, FAINT, Outcome, PLAIN, Text, Ui, YELLOW};
use crate::diff::ObjectDiff;
use crate::error::Result;
use crate::history::Author;
use crate::model::Fate;
use crate::project::bindings::binding::Entered;
use crate::text::{counted, quoted, some_of};

/// Changes to the ledger, as what was done.
pub fn ledger(text: &mut Text, objects: &[ObjectDiff], most: usize) {
    some(text, objects, most, "", |text, each| {
        let verb = match (each.object.class.as_str(), each.change) {
            ("Binding", Fate::Added) => "bind",
            ("Binding", Fate::Removed) => "unbind",
            ("Binding", _) if each.features.iter().all(|feature| feature.name == "watch") => {
                "change what is watched by"
            }
            ("Mark", Fate::Added | Fate::Modified) => "mark as obsolete",
            ("Binding" | "Mark", _) => "modernise",
            ("Freeze", Fate::Removed) => "lift the freeze of",
            ("Freeze", _) => "freeze",
            ("Set", Fate::Removed) => "remove the set",
            ("Set", _) => "define the set",
            (_, Fate::Removed) => "remove the command of",
            _ => "set the command of",
        };
        text.span(BOLD, "bindings: ").line(format_args!(
            "{verb} {}",
            each.object.name.as_deref().unwrap_or_default()
        ));
    });
}

/// Reports what a command did to bindings, as in "calc.txt now rests on …".
pub fn entered(ui: &mut Ui, bindings: &[Entered], verb: &str, if_none: &str) -> Result<Outcome> {
    ui.report(&serde_json::json!({"bindings": bindings}), |text| {
        some(text, bindings, 50, "", |text, each| {
            text.line(format_args!(
                "{} {verb} {}",
                each.dependent_title, each.source_title
            ))
        });
        if bindings.is_empty() {
            text.line(if_none);
        }
    })
}

/// Takes the titles of each dependent and its source.
pub fn made_obsolete<'a>(text: &mut Text, pairs: impl Iterator<Item = [&'a String; 2]>) {
    let pairs: Vec<_> = pairs.collect();
    if !pairs.is_empty() {
        text.styled(YELLOW, "Now obsolete:");
        some(text, &pairs, 10, "  ", |text, [dependent, source]| {
            text.line(format_args!("  {dependent}, which rests on {source}"))
        });
    }
}

pub fn findings_made_obsolete(text: &mut Text, findings: &[Finding]) {
    made_obsolete(
        text,
        findings
            .iter()
            .map(|each| [&each.dependent_title, &each.source_title]),
    );
    if !findings.is_empty() {
        text.styled(FAINT, "`tenon stale` says what changed.");
    }
}

fn finding(text: &mut Text, finding: &Finding) {
    let fate = if finding.source_removed {
        ", which was removed"
    } else {
        ""
    };
    text.span(BOLD, format_args!("  {}", finding.dependent_title))
        .line(format_args!(" rests on {}{fate}", finding.source_title));
    for reason in finding.freeze.iter() {
        text.line(format_args!("    frozen before the last change: {reason}"));
    }
    some(text, &finding.changes, 5, "    ", |text, change| {
        let version = &change.version;
        let mut names = change
            .operations
            .iter()
            .map(|operation| operation.name.as_str())
            .collect::<Vec<_>>();
        names.dedup();
        let operations = if names.is_empty() {
            String::new()
        } else {
            format!(" ({})", some_of(names, 3))
        };
        text.span(PLAIN, format_args!("    {}{operations}", change.summary));
        match version.author == Author::nobody() {
            true => text.styled(FAINT, "  not committed yet"),
            false => text.styled(
                FAINT,
                format_args!(
                    "  {}, {}, {} {}",
                    version.author.name,
                    version.author.time("%F"),
                    version.id.short(),
                    version.subject()
                ),
            ),
        }
    });
}

pub fn staleness(text: &mut Text, report: &Staleness, most: usize) {
    match report.obsolete.first() {
        Some(first) => {
            text.styled(
                YELLOW.bold(),
                format_args!("{}:", counted(report.obsolete.len(), "obsolete binding")),
            );
            for own in report.obsolete.chunk_by(|a, b| a.owner == b.owner) {
                if first.owner.is_some() {
                    text.styled(
                        BOLD,
                        own[0]
                            .owner
                            .as_ref()
                            .map_or("Without an owner".into(), |name| format!("Owned by {name}")),
                    );
                }
                some(text, own, most, "  ", finding);
            }
            let target = quoted(&first.dependent);
            text.line(format_args!(
                "Bring the work up to date and run `tenon modernise {target}`, or accept it with \
                 `tenon freeze {target} --reason TEXT`."
            ));
        }
        None => text.line("Nothing is obsolete."),
    }
    if !report.questioned.is_empty() {
        text.styled(
            YELLOW.bold(),
            format_args!(
                "{} in question:",
                counted(report.questioned.len(), "freeze")
            ),
        );
        some(text, &report.questioned, most, "  ", finding);
        text.line("Confirm each with `tenon freeze`, or end it with `tenon freeze --lift`.");
    }
    some(text, &report.frozen, most, "", |text, each| {
        text.styled(
            FAINT,
            format_args!(
                "Frozen: {} on {}: {}",
                each.dependent_title,
                each.source_title,
                each.freeze.as_deref().unwrap_or_default()
            ),
        );
    });
}
