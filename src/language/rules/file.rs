//! A file of named rules.

use std::ops::Range;

use super::expression::{Formula, formula};
use super::tokens::{RuleLexer, RuleToken};
use crate::error::Result;
use crate::language::{Source, SourceOffset};

/// `Wall in IfcWall`
#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub unit: String,
    pub place: SourceOffset,
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub name: String,
    /// The unit of each variable is searched for within the unit of the variable before it.
    pub variables: Vec<Variable>,
    /// The variables as they are written.
    pub scope: String,
    pub tolerance: Option<f64>,
    pub formula: Formula,
    pub span: Range<usize>,
}

/// Reads a name or a text. Returns its content, and how it was typed.
fn word(tokens: &mut RuleLexer, what: &str) -> Result<(String, String)> {
    let word = match &tokens.token {
        RuleToken::Text(text) => text.clone(),
        RuleToken::Name(parts) => parts.join("_"),
        _ => return Err(tokens.expected(what)),
    };
    let typed = tokens.typed().to_owned();
    tokens.advance()?;
    Ok((word, typed))
}

/// Returns the variable, and how it was typed.
fn variable(tokens: &mut RuleLexer) -> Result<(Variable, String)> {
    let place = tokens.place();
    let (name, typed) = word(tokens, "a name, as in `for Wall in IfcWall`")?;
    if !tokens.accept("IN")? {
        return Ok((
            Variable {
                unit: name.clone(),
                name,
                place,
            },
            typed,
        ));
    }
    let place = tokens.place();
    let (unit, typed_unit) = word(tokens, "a class or the name of an object")?;
    Ok((
        Variable { name, unit, place },
        format!("{typed} in {typed_unit}"),
    ))
}

fn rule(tokens: &mut RuleLexer) -> Result<Rule> {
    let start = tokens.span.start;
    if !tokens.accept("RULE")? {
        return Err(tokens.expected(if start > 0 && !tokens.starts_line() {
            "an operator"
        } else {
            "`rule \"Name\" for …:`"
        }));
    }
    let (name, _) = word(tokens, "the rule's name in double quotes")?;
    let mut variables = Vec::new();
    let mut scope = Vec::new();
    while tokens.accept("FOR")? || (!variables.is_empty() && tokens.accept(",")?) {
        let (variable, typed) = variable(tokens)?;
        variables.push(variable);
        scope.push(typed);
    }
    let mut tolerance = None;
    if tokens.accept("TOLERANCE")? {
        let RuleToken::Number(number) = tokens.token else {
            return Err(tokens.expected("a number"));
        };
        tokens.advance()?;
        tolerance = Some(number);
    }
    if !tokens.accept(":")? {
        return Err(tokens.expected("`:`"));
    }
    let formula = formula(tokens)?;
    tokens.accept(";")?;
    Ok(Rule {
        name,
        variables,
        scope: scope.join(", "),
        tolerance,
        formula,
        span: start..tokens.previous_end,
    })
}

pub fn parse_rules(source: &Source) -> Result<Vec<Rule>> {
    const MOST_VARIABLES: usize = 8;
    let mut tokens = RuleLexer::new(source)?;
    let mut rules = Vec::new();
    let mut names = crate::model::Set::default();
    while tokens.token != RuleToken::End {
        let rule = rule(&mut tokens)?;
        let fault = |cause: String| tokens.error_at(SourceOffset(rule.span.start), cause);
        let name = &rule.name;
        if name.trim().is_empty() {
            return Err(fault("a rule needs a name".to_owned()));
        }
        if !names.insert(name.clone()) {
            return Err(fault(format!("there is a rule \"{name}\" already")));
        }
        if rule.variables.len() > MOST_VARIABLES {
            return Err(fault(format!("a rule may have {MOST_VARIABLES} variables")));
        }
        rules.push(rule);
    }
    Ok(rules)
}
