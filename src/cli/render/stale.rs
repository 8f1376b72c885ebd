//! Bindings, and what has become obsolete.

use serde_json::json;

use super::some;
use crate::bindings::{Finding, Staleness};
use crate::cli::ui::{BOLD, FAINT, Outcome, PLAIN, Text, Ui, YELLOW};
use crate::diff::ObjectDiff;
use crate::error::Result;
use crate::history::Author;
use crate::model::Fate;
use crate::project::bindings::binding::Entered;
use crate::text::{counted, quoted, some_of};

/// Words each change to the ledger as the action that made it, such as "bind" or "freeze".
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
    ui.report(&json!({"bindings": bindings}), |text| {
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

/// The titles of the two ends of a binding.
pub struct BindingTitles<'a> {
    pub dependent: &'a str,
    pub source: &'a str,
}

pub fn made_obsolete<'a>(text: &mut Text, bindings: impl Iterator<Item = BindingTitles<'a>>) {
    let bindings: Vec<_> = bindings.collect();
    if !bindings.is_empty() {
        text.styled(YELLOW, "Now obsolete:");
        some(text, &bindings, 10, "  ", |text, titles| {
            let BindingTitles { dependent, source } = titles;
            text.line(format_args!("  {dependent}, which rests on {source}"));
        });
    }
}

pub fn findings_made_obsolete(text: &mut Text, findings: &[Finding]) {
    let titles = findings.iter().map(|each| BindingTitles {
        dependent: &each.dependent_title,
        source: &each.source_title,
    });
    made_obsolete(text, titles);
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
    if let Some(reason) = &finding.freeze {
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
        if version.author == Author::nobody() {
            text.styled(FAINT, "  not committed yet");
        } else {
            let author = &version.author.name;
            let date = version.author.time("%F");
            let id = version.id.short();
            text.styled(
                FAINT,
                format_args!("  {author}, {date}, {id} {}", version.subject()),
            );
        }
    });
}

fn obsolete(text: &mut Text, findings: &[Finding], most: usize) {
    let Some(first) = findings.first() else {
        return text.line("Nothing is obsolete.");
    };
    let count = counted(findings.len(), "obsolete binding");
    text.styled(YELLOW.bold(), format_args!("{count}:"));
    for of_owner in findings.chunk_by(|a, b| a.owner == b.owner) {
        if first.owner.is_some() {
            match &of_owner[0].owner {
                Some(name) => text.styled(BOLD, format_args!("Owned by {name}")),
                None => text.styled(BOLD, "Without an owner"),
            }
        }
        some(text, of_owner, most, "  ", finding);
    }
    let target = quoted(&first.dependent);
    text.line(format_args!(
        "Bring the work up to date and run `tenon modernise {target}`, or accept it with \
         `tenon freeze {target} --reason TEXT`."
    ));
}

pub fn staleness(text: &mut Text, report: &Staleness, most: usize) {
    obsolete(text, &report.obsolete, most);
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
