//! Broken rules and constraints, for people and for a CI server.

use std::fmt::Write;

use super::some;
use crate::cli::ui::{BOLD, FAINT, GREEN, PLAIN, RED, Text, YELLOW};
use crate::operations::constraints::Survey;
use crate::project::checking::Check;
use crate::rules::{Breach, Status};
use crate::text::{counted, html, quoted, some_of};

/// Those of one rule lie together.
pub fn breaches(text: &mut Text, all: &[Breach], most: usize) {
    for of_rule in all.chunk_by(|a, b| (&a.rule, &a.file) == (&b.rule, &b.file)) {
        let count = |status| {
            of_rule
                .iter()
                .filter(|breach| breach.status == status)
                .count()
        };
        let counts = [
            ("broken by", count(Status::Broken)),
            ("a value is missing for", count(Status::Missing)),
        ];
        let counts = counts
            .into_iter()
            .filter(|each| each.1 > 0)
            .map(|(words, count)| format!("{words} {}", counted(count, "object")));
        text.span(RED.bold(), format_args!("Rule \"{}\"", of_rule[0].rule));
        text.line(format_args!(
            " in {}: {}",
            of_rule[0].file,
            some_of(counts, 2)
        ));
        some(text, of_rule, most, "  ", |text, breach| {
            text.span(
                PLAIN,
                format_args!("  {}: {}", breach.title(), breach.evidence()),
            );
            text.styled(
                FAINT,
                breach
                    .address()
                    .map(|address| format!("  {address}"))
                    .unwrap_or_default(),
            );
        });
    }
}

fn faults(survey: &Survey) -> Vec<String> {
    let broken = survey
        .broken
        .iter()
        .map(|each| format!("{} {}", each.title, each.reason));
    let redundant = (!survey.redundant.is_empty())
        .then(|| format!("over-determined by {}", some_of(&survey.redundant, 12)));
    broken.chain(redundant).collect()
}

pub fn check(text: &mut Text, check: &Check, most: usize) {
    let report = &check.report;
    breaches(text, &report.broken, most);
    for (path, survey) in &check.drawings {
        let freedom = counted(survey.degrees_of_freedom, "degree");
        text.span(BOLD, path).line(format_args!(
            ": {}, {} broken, {freedom} of freedom left",
            counted(survey.constraints, "constraint"),
            survey.broken.len()
        ));
        some(text, &faults(survey), most, "  ", |text, fault| {
            text.styled(RED, format_args!("  {fault}"))
        });
        if !survey.broken.is_empty() {
            text.line(format_args!(
                "  `tenon solve {}` restores them.",
                quoted(path)
            ));
        }
    }
    for note in report.notes.iter() {
        text.styled(YELLOW, note);
    }
    for idle in report
        .rules
        .iter()
        .filter(|rule| rule.objects == 0 && rule.line.is_some())
    {
        text.styled(
            YELLOW,
            format_args!(
                "Rule \"{}\" in {} applies to no object.",
                idle.name, idle.file
            ),
        );
    }
    let all = report.rules.len();
    let failed = report
        .by_rule()
        .filter(|(_, breaches)| !breaches.is_empty())
        .count();
    match (all, failed) {
        (0, _) if check.drawings.is_empty() => text.line(
            "There are no rules. Write some in a file such as design.rules; `tenon check --help` \
             shows how.",
        ),
        (0, _) => {}
        (1, 0) => text.styled(GREEN, "The rule holds."),
        (_, 0) => text.styled(GREEN, format_args!("All {all} rules hold.")),
        _ => text.line(format_args!("{failed} of {} failed.", counted(all, "rule"))),
    }
}

pub fn junit_error(error: &crate::error::Error) -> String {
    suite(
        "tests=\"1\" failures=\"0\" errors=\"1\"",
        &format!(
            "    <testcase classname=\"tenon\" name=\"check\"><error>{}</error></testcase>\n",
            html(error.cause())
        ),
    )
}

fn suite(counts: &str, cases: &str) -> String {
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {counts}>\n  <testsuite \
         name=\"tenon check\" {counts}>\n{cases}  </testsuite>\n</testsuites>\n"
    )
}

/// One test case for each rule, and one for each drawing's constraints.
pub fn junit(check: &Check) -> String {
    let line = |breach: &Breach| {
        format!(
            "{} {}: {}",
            breach.address().unwrap_or_default(),
            breach.title(),
            breach.evidence()
        )
    };
    let rules = check.report.by_rule().map(|(rule, breaches)| {
        (
            &rule.file,
            rule.name.as_str(),
            breaches.into_iter().map(line).collect(),
        )
    });
    let drawings = check
        .drawings
        .iter()
        .map(|(path, survey)| (path, "Constraints", faults(survey)));
    let cases: Vec<(&String, &str, Vec<String>)> = rules.chain(drawings).collect();
    let counts = format!(
        "tests=\"{}\" failures=\"{}\" errors=\"0\"",
        cases.len(),
        cases.iter().filter(|case| !case.2.is_empty()).count()
    );
    let mut xml = String::new();
    for (file, name, failures) in cases {
        let failure = failures.first().map(|first| {
            format!(
                "<failure message=\"{}\">{}</failure>",
                html(first.trim()),
                html(&failures.join("\n"))
            )
        });
        // Writing to a string cannot fail.
        let _ = writeln!(
            xml,
            "    <testcase classname=\"{}\" name=\"{}\">{}</testcase>",
            html(file),
            html(name),
            failure.unwrap_or_default()
        );
    }
    suite(&counts, &xml)
}
