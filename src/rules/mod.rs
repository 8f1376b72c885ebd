//! Checks models against validity rules.

mod datum;
mod evaluation;
mod names;
mod report;
mod scope;

pub use report::{Breach, RuleReport, Status};
pub use scope::Scope;

use self::evaluation::Evaluation;
use self::names::Names;
use self::report::Checked;
use self::scope::Unit;
use crate::diff::ObjectName;
use crate::error::{Error, Result};
use crate::language::Source;
use crate::language::rules::{Formula, Rule, Variable, parse_formula, parse_rules};
use crate::model::{NAME, Object, Value};
use crate::operations::product::{self, EXPRESSION};

/// The unit that each of a rule's names stands for, in one check of the rule.
type Case<'a> = Vec<(String, Unit<'a>)>;

/// The unit that a check is about. `None` if it is about all models.
fn subject_of<'a>(case: &Case<'a>) -> Option<Unit<'a>> {
    case.first().map(|&(_, unit)| unit)
}

struct RuleCheck<'a, 'r> {
    scopes: &'a [Scope<'a>],
    source: &'r Source,
    formula: &'r Formula,
    tolerance: Option<f64>,
    checked: Checked,
}

/// A rule that cannot be evaluated is a fault in the report, so that the others are still checked.
pub fn check<'a>(files: &[Source], scopes: &'a [Scope<'a>]) -> RuleReport {
    let mut report = RuleReport::default();
    let names = Names::new(scopes);
    for source in files {
        match parse_rules(source) {
            Ok(rules) => {
                for rule in rules {
                    if let Err(error) = check_written(source, &rule, scopes, &names, &mut report) {
                        report.add_fault(source.name(), &rule.name, error);
                    }
                }
            }
            Err(error) => report.add_fault(source.name(), "", error),
        }
    }
    for scope in scopes {
        for (rule, cases) in product::rules_of(scope.model, &scope.subsystems) {
            let name = rule.text(NAME).unwrap_or(rule.key.bare());
            if let Err(error) = check_stored(scope, rule, name, cases, &mut report) {
                report.add_fault(scope.path, name, error);
            }
        }
    }
    report
}

/// A rule of a `.rules` file sees all models.
fn check_written<'a>(
    source: &Source,
    rule: &Rule,
    scopes: &'a [Scope<'a>],
    names: &Names,
    report: &mut RuleReport,
) -> Result<()> {
    for each in &rule.variables {
        names.check_unit(&each.unit, &[], source, each.place, &mut report.notes)?;
    }
    let line = crate::text::line_at(source.text.as_bytes(), rule.span.start);
    let run = RuleCheck {
        scopes,
        source,
        formula: &rule.formula,
        tolerance: rule.tolerance,
        checked: Checked::new(&rule.name, source.name(), Some(line), &rule.formula.text),
    };
    run.over(cases(&rule.variables, scopes), names, report)?;
    let mut units = rule.variables.iter().map(|each| &each.unit);
    if let Some(unit) = units.find(|unit| names.is_lacking(unit)) {
        report.broken.push(Breach {
            rule: rule.name.clone(),
            file: source.name().to_owned(),
            path: None,
            object: None,
            key: None,
            status: Status::Missing,
            reason: Some(format!("nothing is called `{unit}` (line {line})")),
            values: Vec::new(),
        });
    }
    Ok(())
}

/// A rule of a catalogue or a configuration sees only its own model.
fn check_stored<'a>(
    scope: &'a Scope<'a>,
    rule: &Object,
    name: &str,
    cases: Vec<Vec<&'a Object>>,
    report: &mut RuleReport,
) -> Result<()> {
    let text = rule
        .get(EXPRESSION)
        .and_then(Value::as_text)
        .ok_or_else(|| {
            Error::unreadable(
                format!("{}: rule \"{name}\" has no expression", scope.path),
                "Add it anew with `addrule`.",
            )
        })?;
    let source = Source::new(format!("{}#{name}", scope.path), text.as_bytes());
    let formula = parse_formula(&source)?;
    let scopes = std::slice::from_ref(scope);
    let bound = |part: &'a Object| {
        scope.names_of(part).into_iter().map(move |name| {
            (
                name.to_owned(),
                Unit {
                    scope,
                    object: part,
                },
            )
        })
    };
    let cases = cases
        .into_iter()
        .map(|parts| parts.into_iter().flat_map(bound).collect())
        .collect();
    let run = RuleCheck {
        scopes,
        source: &source,
        formula: &formula,
        tolerance: None,
        checked: Checked::new(name, scope.path, None, &formula.text),
    };
    run.over(cases, &Names::new(scopes), report)
}

/// Each variable runs through the subsystem of the one before it. The rule is about the last.
fn cases<'a>(variables: &[Variable], scopes: &'a [Scope<'a>]) -> Vec<Case<'a>> {
    variables.iter().fold(vec![Case::new()], |cases, variable| {
        let extended = |case: Case<'a>| {
            let units = scope::within(scopes, subject_of(&case), &variable.unit);
            units
                .into_iter()
                .map(move |unit| [vec![(variable.name.clone(), unit)], case.clone()].concat())
        };
        cases.into_iter().flat_map(extended).collect()
    })
}

impl<'a> RuleCheck<'a, '_> {
    fn over(mut self, cases: Vec<Case<'a>>, names: &Names, report: &mut RuleReport) -> Result<()> {
        self.checked.objects = cases.len();
        if let Some(first) = cases.first() {
            let variables: Vec<&str> = first.iter().map(|(name, _)| name.as_str()).collect();
            let meanings = names.resolve(
                &self.formula.root,
                &variables,
                self.source,
                &mut report.notes,
            )?;
            for case in cases {
                let subject = subject_of(&case);
                let mut evaluation = Evaluation::new(self.scopes, &meanings, case, self.tolerance);
                let (status, reason) = match evaluation.holds(&self.formula.root) {
                    Ok(true) => continue,
                    Ok(false) => (Status::Broken, None),
                    Err(reason) => (Status::Missing, Some(reason)),
                };
                report.broken.push(Breach {
                    rule: self.checked.name.clone(),
                    file: self.checked.file.clone(),
                    path: subject.map(|unit| unit.scope.path.to_owned()),
                    object: subject.map(|unit| {
                        ObjectName::new(unit.scope.model, unit.object, unit.scope.path)
                    }),
                    key: subject.map(|unit| unit.object.key.clone()),
                    status,
                    reason,
                    values: evaluation.readings(),
                });
            }
        }
        report.rules.push(self.checked);
        Ok(())
    }
}
