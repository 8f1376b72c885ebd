//! Evaluates one expression for one object, and keeps the values that it read.

use super::datum::{Datum, Outcome};
use super::names::{Meaning, Meanings};
use super::report::ValueRead;
use super::scope::{Scope, Unit, within};
use super::{Case, subject_of};
use crate::language::rules::{Function, Operator, RuleExpression};
use crate::model::deeper;
use crate::program::reals::{self, Arithmetic};

pub struct Evaluation<'a, 'r> {
    scopes: &'a [Scope<'a>],
    meanings: &'r Meanings,
    subject: Option<Unit<'a>>,
    bound: Case<'a>,
    tolerance: Option<f64>,
    readings: Vec<ValueRead>,
}

const NO_RESULT: &str = "a calculation has no result, as for a division by zero";

fn finite(number: f64) -> Outcome {
    Ok(Datum::Number(reals::finite(number).ok_or(NO_RESULT)?))
}

impl<'a, 'r> Evaluation<'a, 'r> {
    pub fn new(
        scopes: &'a [Scope<'a>],
        meanings: &'r Meanings,
        case: Case<'a>,
        tolerance: Option<f64>,
    ) -> Self {
        Self {
            scopes,
            meanings,
            subject: subject_of(&case),
            bound: case,
            tolerance,
            readings: Vec::new(),
        }
    }

    pub fn readings(self) -> Vec<ValueRead> {
        self.readings
    }

    pub fn holds(&mut self, node: &RuleExpression) -> Outcome<bool> {
        self.value(node)?.truth()
    }

    fn noted(&mut self, name: String, outcome: Outcome) -> Outcome {
        if self.readings.iter().all(|reading| reading.name != name) {
            self.readings.push(ValueRead {
                name,
                value: outcome.clone().ok(),
            });
        }
        outcome
    }

    /// The unit that a variable stands for, or else the unit of this name that contains the
    /// subject.
    fn given(&self, name: &str) -> Option<Unit<'a>> {
        self.bound
            .iter()
            .find(|(variable, _)| variable == name)
            .map(|&(_, unit)| unit)
            .or_else(|| self.subject?.whole(name))
    }

    fn attribute(&self, meaning: &Meaning) -> Outcome {
        let name = &meaning.unit;
        let attribute = &meaning.attribute;
        let units = match self.given(name) {
            Some(unit) => vec![unit],
            None => within(self.scopes, self.subject, name),
        };
        let unit = match units[..] {
            [only] => only,
            [] => return Err(format!("there is no {name} here")),
            ref several => {
                return Err(format!(
                    "{name} could be any of {} objects; use `for`, or sum, min or max",
                    several.len()
                ));
            }
        };
        let is_subject = self
            .subject
            .is_some_and(|subject| std::ptr::eq(subject.object, unit.object));
        let missing = || {
            Err(if is_subject {
                format!("{attribute} is missing")
            } else {
                format!("{attribute} is missing from {}", unit.title())
            })
        };
        let mut names = [attribute].into_iter().chain(&meaning.respellings);
        names
            .find_map(|name| unit.attribute(name))
            .unwrap_or_else(missing)
    }

    fn value(&mut self, node: &RuleExpression) -> Outcome {
        deeper(|| match node {
            RuleExpression::Number(number) => Ok(Datum::Number(*number)),
            RuleExpression::Bool(truth) => Ok(Datum::Bool(*truth)),
            RuleExpression::Text(text) => Ok(Datum::Text(text.clone())),
            RuleExpression::List(items) => items
                .iter()
                .map(|item| self.value(item))
                .collect::<Outcome<_>>()
                .map(Datum::List),
            RuleExpression::Attribute(parts, place) => {
                self.noted(parts.join("_"), self.attribute(&self.meanings[&place.0]))
            }
            RuleExpression::Count(unit, _) => self.noted(
                format!("{unit}_COUNT"),
                Ok(Datum::Number(
                    within(self.scopes, self.subject, unit).len() as f64
                )),
            ),
            RuleExpression::Not(inner) => Ok(Datum::Bool(!self.holds(inner)?)),
            RuleExpression::If(parts) => {
                let branch = if self.holds(&parts[0])? {
                    &parts[1]
                } else {
                    &parts[2]
                };
                self.value(branch)
            }
            RuleExpression::Binary(operator, both) => self.binary(*operator, &both[0], &both[1]),
            RuleExpression::Call(function, arguments, text) => {
                self.call(*function, arguments, text)
            }
        })
    }

    /// Two values that are to be compared.
    fn both(&mut self, left: &RuleExpression, right: &RuleExpression) -> Outcome<(Datum, Datum)> {
        let is_typed = |node: &RuleExpression| {
            matches!(node, RuleExpression::Text(_) | RuleExpression::List(_))
        };
        // Both sides are read before either fails, so that the report shows all their values.
        let first = self.value(left);
        let second = self.value(right);
        let first = first?;
        let second = second?;
        Ok(match (is_typed(left), is_typed(right)) {
            (true, false) => (first.spelled_like(&second), second),
            (false, true) => {
                let second = second.spelled_like(&first);
                (first, second)
            }
            _ => (first, second),
        })
    }

    fn binary(
        &mut self,
        operator: Operator,
        left: &RuleExpression,
        right: &RuleExpression,
    ) -> Outcome {
        use Operator::*;
        if let Or | And = operator {
            let first = self.holds(left)?;
            return Ok(Datum::Bool(if first == (operator == Or) {
                first
            } else {
                self.holds(right)?
            }));
        }
        let (left, right) = self.both(left, right)?;
        let order = |test: fn(std::cmp::Ordering) -> bool| {
            left.compare(&right, self.tolerance)
                .map(|order| Datum::Bool(test(order)))
        };
        let calculate = |arithmetic: Arithmetic| {
            let result = arithmetic.apply(left.number()?, right.number()?);
            Ok(Datum::Number(result.ok_or(NO_RESULT)?))
        };
        match (operator, &left, &right) {
            (Plus, Datum::Text(a), Datum::Text(b)) => Ok(Datum::Text(format!("{a}{b}"))),
            (Plus, ..) => calculate(Arithmetic::Add),
            (Minus, ..) => calculate(Arithmetic::Subtract),
            (Times, ..) => calculate(Arithmetic::Multiply),
            (Over, ..) => calculate(Arithmetic::Divide),
            (Remainder, ..) => calculate(Arithmetic::Remainder),
            (Power, ..) => calculate(Arithmetic::Power),
            (Less, ..) => order(|order| order.is_lt()),
            (Greater, ..) => order(|order| order.is_gt()),
            (AtMost, ..) => order(|order| order.is_le()),
            (AtLeast, ..) => order(|order| order.is_ge()),
            (Unequal, ..) => order(|order| order.is_ne()),
            (Equal | Or | And, ..) => order(|order| order.is_eq()),
        }
    }

    fn call(&mut self, function: Function, arguments: &[RuleExpression], text: &str) -> Outcome {
        match function {
            Function::One(of) => finite(of(self.value(&arguments[0])?.number()?)),
            Function::Two(of) => finite(of(
                self.value(&arguments[0])?.number()?,
                self.value(&arguments[1])?.number()?,
            )),
            Function::Exists => Ok(Datum::Bool(self.value(&arguments[0]).is_ok())),
            Function::Contains => Ok(Datum::Bool(
                match self.both(&arguments[0], &arguments[1])? {
                    (Datum::Text(whole), Datum::Text(part)) => whole.contains(&part),
                    (Datum::List(items), item) => items.iter().any(|each| {
                        each.compare(&item, self.tolerance)
                            .is_ok_and(|order| order.is_eq())
                    }),
                    (whole, _) => return Err(format!("{whole} is neither a text nor a list")),
                },
            )),
            Function::All(of) => {
                let outcome = self.operands(arguments).and_then(|all| {
                    finite(of(&all).ok_or_else(|| format!("{text} has nothing to work on"))?)
                });
                self.noted(text.to_owned(), outcome)
            }
        }
    }

    /// The first unit in an expression that stands for no particular object yet.
    fn free_unit(&self, node: &RuleExpression) -> Option<&'r str> {
        match node {
            RuleExpression::Attribute(_, place) => Some(self.meanings[&place.0].unit.as_str())
                .filter(|unit| self.given(unit).is_none()),
            _ => node
                .children()
                .iter()
                .find_map(|child| deeper(|| self.free_unit(child))),
        }
    }

    /// The numbers for a function such as `sum`. If its only argument has a free unit, that
    /// argument is evaluated for each such unit in the subsystem.
    fn operands(&mut self, arguments: &[RuleExpression]) -> Outcome<Vec<f64>> {
        let mut numbers = Vec::new();
        match (arguments, self.free_unit(&arguments[0])) {
            ([only], Some(name)) => {
                let known = self.readings.len();
                for unit in within(self.scopes, self.subject, name) {
                    self.bound.push((name.to_owned(), unit));
                    let value = self.value(only);
                    self.bound.pop();
                    self.readings.truncate(known);
                    numbers.push(value?.number()?);
                }
            }
            _ => {
                for argument in arguments {
                    match self.value(argument)? {
                        Datum::List(items) => numbers.extend(
                            items
                                .iter()
                                .map(Datum::number)
                                .collect::<Outcome<Vec<_>>>()?,
                        ),
                        one => numbers.push(one.number()?),
                    }
                }
            }
        }
        Ok(numbers)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::language::Source;
    use crate::language::rules::parse_formula;

    fn holds(expression: &str) -> Outcome<bool> {
        let formula = parse_formula(&Source::unnamed(expression.as_bytes())).unwrap();
        Evaluation::new(&[], &Meanings::default(), Case::new(), None).holds(&formula.root)
    }

    #[test]
    fn rules_compare_reals_within_a_tolerance() {
        assert_eq!(holds("0.1 + 0.2 == 0.3"), Ok(true));
        assert_eq!(holds("0.1 + 0.2 > 0.3"), Ok(false));
        assert_eq!(holds("0.30000001 == 0.3"), Ok(false));
    }

    #[test]
    fn rules_differ_from_programs_as_documented() {
        for expression in [
            "-2 ^ 2 == -4",
            "2 ^ 3 ^ 2 == 512",
            r#""1" + "2" == "12""#,
            r#""F30" < "F120""#,
            "1 < 2 < 3",
            "true + 1 == 2",
            "!0",
            "7 % 2 == 1",
        ] {
            assert_eq!(holds(expression), Ok(true), "{expression}");
        }
        assert!(holds(r#""1" == 1"#).is_err());
        assert_eq!(holds("1 / 0"), Err(NO_RESULT.into()));
    }
}
