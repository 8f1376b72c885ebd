//! Runs the schema's checks on each suspect.

use super::datum::Holding;
use super::evaluate::{self, Evidence, Subject};
use super::files::{Files, Violation};
use super::population::Population;
use super::wording;
use crate::formats::ifc::schema::rules::{Check, Test};
use crate::formats::ifc::step::Index;
use crate::model::{ConflictKind, Side, Sides};

pub fn violations(files: &Files) -> Vec<Violation> {
    let result = &files.result;
    let mut found = Vec::new();
    for &index in &files.suspects {
        // Geometry that arrives as it is can only be held wrongly. This saves parsing most of it.
        let is_copy =
            result.class(index).is_geometry && !files.twins(Side::Theirs, index).is_empty();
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
    let is_broken = |subject: &Subject| evaluate::run(file, check, *subject).is_broken;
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

/// `None` if a side breaks the check too.
fn violation(files: &Files, check: &Check, subject: Subject) -> Option<Violation> {
    let in_sides = Sides::from_fn(|side| side)
        .try_map(|side| sound_in(files, side, check, subject).ok_or(()))
        .ok()?;
    let result = &files.result;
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
    in_result.extend(evaluate::run(result, check, subject).evidence);
    let named = subject.member.unwrap_or(record);
    Some(Violation {
        id: format!("{} of {}", check.name, files.key(named)),
        kind: ConflictKind::Invalid,
        reason: wording::reason(files, check, subject),
        in_result,
        in_sides,
    })
}

/// Why the check holds in a side, or `None` if it does not.
fn sound_in(files: &Files, side: Side, check: &Check, subject: Subject) -> Option<Vec<Evidence>> {
    let file = &files.sides[side];
    let mut evidence = None;
    for counterpart in files.counterparts(side, subject) {
        let checks = file.rules(counterpart.record).checks.iter();
        for like in checks.filter(|each| each.is_like(check)) {
            let outcome = evaluate::run(file, like, counterpart);
            if outcome.is_broken {
                return None;
            }
            // The first counterpart is the most likely one.
            evidence.get_or_insert(outcome.evidence);
        }
    }
    Some(evidence.unwrap_or_default())
}
