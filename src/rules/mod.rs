//! Checks models against validity rules.

mod datum;
mod evaluation;
mod names;
mod report;
mod scope;

pub use report::{Breach, Report, Status};
pub use scope::Scope;

use self::evaluation::Evaluation;
use self::names::Names;
use self::report::Checked;
use self::scope::Unit;
use crate::diff::ObjectName;
use crate::error::{Error, Result};
use crate::language::Source;
use crate::language::rules::{Formula, Variable, parse_formula, parse_rules};
use crate::model::{NAME, Object, Value};
use crate::operations::product::{self, EXPRESSION};

/// The units that a rule's names stand for, once. It is about the first, or about all models if
/// there is none.
type Case<'a> = Vec<(String, Unit<'a>)>;

struct Run<'a, 'r> {
    scopes: &'a [Scope<'a>],
    source: &'r Source,
    formula: &'r Formula,
    tolerance: Option<f64>,
    checked: Checked,
}

/// A rule that cannot be evaluated is a fault in the report, so that the others are still checked.
pub fn check<'a>(files: &[Source], scopes: &'a [Scope<'a>]) -> Report {
    let mut report = Report::default();
    let names = Names::new(scopes);
    for source in files {
        let rules = parse_rules(source)
            .map_err(|error| report.add_fault(source.name(), "", error))
            .unwrap_or_default();
        for rule in rules {
            let line = crate::text::line_at(source.text.as_bytes(), rule.span.start);
            let checked = Checked::new(&rule.name, source.name(), Some(line), &rule.formula.text);
            let lacking = rule
                .variables
                .iter()
                .find(|each| names.is_lacking(&each.unit));
            let run = Run {
                scopes,
                source,
                formula: &rule.formula,
                tolerance: rule.tolerance,
                checked,
            };
            let known = rule.variables.iter().try_for_each(|each| {
                names.check_unit(&each.unit, &[], source, each.place, &mut report.notes)
            });
            let outcome =
                known.and_then(|()| run.over(cases(&rule.variables, scopes), &names, &mut report));
            match (outcome, lacking) {
                (Err(error), _) => report.add_fault(source.name(), &rule.name, error),
                (_, Some(variable)) => report.broken.push(Breach {
                    rule: rule.name.clone(),
                    file: source.name().to_owned(),
                    path: None,
                    object: None,
                    key: None,
                    status: Status::Missing,
                    reason: Some(format!(
                        "nothing is called `{}` (line {line})",
                        variable.unit
                    )),
                    values: Vec::new(),
                }),
                _ => {}
            }
        }
    }
    for scope in scopes {
        for (rule, cases) in product::rules_of(scope.model, &scope.subsystems) {
            let name = rule.text(NAME).unwrap_or(rule.key.bare());
            check_stored(scope, rule, name, cases, &mut report)
                .unwrap_or_else(|error| report.add_fault(scope.path, name, error));
        }
    }
    report
}

/// A rule of a catalogue or a configuration sees only its own model.
fn check_stored<'a>(
    scope: &'a Scope<'a>,
    rule: &Object,
    name: &str,
    cases: Vec<Vec<&'a Object>>,
    report: &mut Report,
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
    let run = Run {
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
            let units = scope::within(scopes, case.first().map(|each| each.1), &variable.unit);
            units
                .into_iter()
                .map(move |unit| [vec![(variable.name.clone(), unit)], case.clone()].concat())
        };
        cases.into_iter().flat_map(extended).collect()
    })
}

impl<'a> Run<'a, '_> {
    fn over(mut self, cases: Vec<Case<'a>>, names: &Names, report: &mut Report) -> Result<()> {
        self.checked.objects = cases.len();
        if let Some(first) = cases.first() {
            let variables: Vec<&str> = first.iter().map(|each| each.0.as_str()).collect();
            let meanings = names.resolve(
                &self.formula.root,
                &variables,
                self.source,
                &mut report.notes,
            )?;
            for case in cases {
                let subject = case.first().map(|each| each.1);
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
