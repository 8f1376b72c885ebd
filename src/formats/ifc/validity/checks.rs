//! Runs the schema's checks on each suspect.

use super::datum::Holding;
use super::evaluate::{self, Evidence, Outcome, Subject};
use super::files::{Files, Violation};
use super::population::Population;
use super::wording;
use crate::formats::ifc::schema::rules::{Check, Test};
use crate::formats::ifc::step::Index;
use crate::model::{ConflictKind, Input, Sides};

pub fn violations(files: &Files) -> Vec<Violation> {
    let result = &files.result;
    let mut found = Vec::new();
    for &index in &files.suspects {
        // Geometry that arrives as it is can only be held wrongly. This saves parsing most of it.
        let is_copy =
            result.class(index).is_geometry && !files.twins(Input::Theirs, index).is_empty();
        let checks = result.rules(index).checks.iter();
        for check in checks.filter(|check| !is_copy || matches!(check.test, Test::Inverse(_))) {
            let subjects = offenders(result, check, index).into_iter();
            found.extend(subjects.filter_map(|subject| violation(files, check, subject)));
        }
    }
    found
}

/// A relationship is judged for each of its members, since it is a feature of each.
fn offenders(file: &Population, check: &Check, record: Index) -> Vec<Subject> {
    let is_broken = |subject: &Subject| evaluate::run(file, check, *subject).breaches > 0;
    let whole = Subject::whole(record);
    if !is_broken(&whole) {
        return Vec::new();
    }
    let members = file.layout.owners(record).into_iter();
    let members = members.filter(|&member| file.layout.is_object(member));
    let subjects = members.map(|member| Subject {
        record,
        member: Some(member),
    });
    let offenders: Vec<Subject> = subjects.filter(is_broken).collect();
    if offenders.is_empty() || file.layout.is_object(record) {
        vec![whole]
    } else {
        offenders
    }
}

/// `None` if the sides' own breaches of the check account for those of the result.
fn violation(files: &Files, check: &Check, subject: Subject) -> Option<Violation> {
    let result = &files.result;
    let outcome = evaluate::run(result, check, subject);
    // Most faults are old ones, and then a look at our file is enough.
    let unexplained_by = |input| {
        Some(outcome_in(files, input, check, subject)).filter(|it| it.breaches < outcome.breaches)
    };
    let before = Sides::new(unexplained_by(Input::Ours)?, unexplained_by(Input::Theirs)?);
    let Sides { ours, theirs } = before.as_ref().map(|outcome| outcome.breaches);
    // Where a tool breaks a rule by habit, each side adds breaches of its own.
    if ours > 0 && theirs > 0 {
        let common = outcome_in(files, Input::Origin, check, subject).breaches;
        if outcome.breaches + common <= ours + theirs {
            return None;
        }
    }
    let record = subject.record;
    let mut in_result = vec![match (subject.member, result.layout.owner_slot(record)) {
        (Some(held), Some(slot)) => Evidence::Holding(Holding {
            holder: record,
            slot,
            held,
        }),
        _ if result.layout.is_object(record) => Evidence::Class(record),
        _ => Evidence::Record(record),
    }];
    in_result.extend(outcome.evidence);
    let named = subject.member.unwrap_or(record);
    Some(Violation {
        id: format!("{} of {}", check.name, files.key(named)),
        kind: ConflictKind::Invalid,
        reason: wording::reason(files, check, subject),
        about: vec![named],
        is_further: ours + theirs > 0,
        in_result,
        in_sides: before.map(|outcome| outcome.evidence),
    })
}

/// How the check comes out in an input. Of several counterparts, the worst one counts.
fn outcome_in(files: &Files, input: Input, check: &Check, subject: Subject) -> Outcome {
    let file = &files.inputs[input];
    let mut worst: Option<Outcome> = None;
    for counterpart in files.counterparts(input, subject) {
        let checks = file.rules(counterpart.record).checks.iter();
        for like in checks.filter(|each| each.is_like(check)) {
            let outcome = evaluate::run(file, like, counterpart);
            // Among equal ones, the first counterpart is the most likely one.
            if worst
                .as_ref()
                .is_none_or(|it| it.breaches < outcome.breaches)
            {
                worst = Some(outcome);
            }
        }
    }
    worst.unwrap_or_default()
}
