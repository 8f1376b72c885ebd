//! Broken rules and constraints, for people and for a CI server.

use std::fmt::Write;

use super::some;
use crate::cli::ui::{BOLD, FAINT, GREEN, PLAIN, RED, Text, YELLOW};
use crate::error::Error;
use crate::operations::constraints::Survey;
use crate::project::checking::Check;
use crate::rules::{Breach, Status};
use crate::text::{counted, html, quoted, some_of};

/// The breaches of each rule must be next to each other in `all`.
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
            .filter(|&(_, count)| count > 0)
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
            let address = breach.address().map(|address| format!("  {address}"));
            text.styled(FAINT, address.unwrap_or_default());
        });
    }
}

fn faults(survey: &Survey) -> Vec<String> {
    let mut faults: Vec<String> = survey
        .broken
        .iter()
        .map(|each| format!("{} {}", each.title, each.reason))
        .collect();
    if !survey.redundant.is_empty() {
        let redundant = some_of(&survey.redundant, 12);
        faults.push(format!("over-determined by {redundant}"));
    }
    faults
}

fn constraints(text: &mut Text, path: &str, survey: &Survey, most: usize) {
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

pub fn check(text: &mut Text, check: &Check, most: usize) {
    let report = &check.report;
    breaches(text, &report.broken, most);
    for (path, survey) in &check.drawings {
        constraints(text, path, survey, most);
    }
    for note in &report.notes {
        text.styled(YELLOW, note);
    }
    for rule in &report.rules {
        if rule.objects == 0 && rule.line.is_some() {
            text.styled(
                YELLOW,
                format_args!(
                    "Rule \"{}\" in {} applies to no object.",
                    rule.name, rule.file
                ),
            );
        }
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

pub fn junit_error(error: &Error) -> String {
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

struct TestCase<'a> {
    file: &'a str,
    name: &'a str,
    failures: Vec<String>,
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
    let rules = check.report.by_rule().map(|(rule, breaches)| TestCase {
        file: &rule.file,
        name: &rule.name,
        failures: breaches.into_iter().map(line).collect(),
    });
    let drawings = check.drawings.iter().map(|(path, survey)| TestCase {
        file: path,
        name: "Constraints",
        failures: faults(survey),
    });
    let cases: Vec<TestCase> = rules.chain(drawings).collect();
    let counts = format!(
        "tests=\"{}\" failures=\"{}\" errors=\"0\"",
        cases.len(),
        cases
            .iter()
            .filter(|case| !case.failures.is_empty())
            .count()
    );
    let mut xml = String::new();
    for TestCase {
        file,
        name,
        failures,
    } in cases
    {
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
