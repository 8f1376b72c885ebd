//! The grammar of Weiß's section 7.6.

use std::ops::RangeInclusive;

use super::tokens::{RuleLexer, RuleToken};
use crate::error::{Error, Result, suggestion};
use crate::language::{Source, SourceOffset};
use crate::model::deeper;

/// Bounds the depth of a tree, which is walked by recursion.
const TOKEN_LIMIT: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Or,
    And,
    Equal,
    Unequal,
    Less,
    Greater,
    AtMost,
    AtLeast,
    Plus,
    Minus,
    Times,
    Over,
    Remainder,
    Power,
}

/// From the loosest to the tightest.
const LEVELS: [&[(&str, Operator)]; 6] = {
    use Operator::*;
    [
        &[("|", Or)],
        &[("&&", And)],
        &[("==", Equal), ("!=", Unequal)],
        &[("<", Less), (">", Greater), ("<=", AtMost), (">=", AtLeast)],
        &[("+", Plus), ("-", Minus)],
        &[("*", Times), ("/", Over), ("%", Remainder)],
    ]
};

/// The level of `==`.
const EQUALITIES: usize = 2;
/// The level of `<`.
const ORDERINGS: usize = 3;

#[derive(Clone, Copy, Debug)]
pub enum Function {
    One(fn(f64) -> f64),
    Two(fn(f64, f64) -> f64),
    /// A function of many numbers: its arguments, or the values of one argument for each unit in
    /// the subsystem.
    All(fn(&[f64]) -> Option<f64>),
    Exists,
    Contains,
}

const SUM: Function = Function::All(|all| Some(all.iter().sum::<f64>() + 0.0));

const FUNCTIONS: [(&str, Function); 32] = {
    use Function::*;
    [
        ("sin", One(f64::sin)),
        ("cos", One(f64::cos)),
        ("tan", One(f64::tan)),
        ("asin", One(f64::asin)),
        ("acos", One(f64::acos)),
        ("atan", One(f64::atan)),
        ("sinh", One(f64::sinh)),
        ("cosh", One(f64::cosh)),
        ("tanh", One(f64::tanh)),
        ("ln", One(f64::ln)),
        ("log", One(f64::log10)),
        ("exp", One(f64::exp)),
        ("sqrt", One(f64::sqrt)),
        ("abs", One(f64::abs)),
        ("floor", One(f64::floor)),
        ("ceil", One(f64::ceil)),
        ("round", One(f64::round)),
        ("sign", One(|x| if x == 0.0 { 0.0 } else { x.signum() })),
        ("radians", One(f64::to_radians)),
        ("degrees", One(f64::to_degrees)),
        ("atan2", Two(f64::atan2)),
        ("pow", Two(f64::powf)),
        ("hypot", Two(f64::hypot)),
        ("mod", Two(|a, b| a % b)),
        ("sum", SUM),
        (
            "count",
            All(|all| Some(all.iter().filter(|&&each| each != 0.0).count() as f64)),
        ),
        ("min", All(|all| all.iter().copied().reduce(f64::min))),
        ("max", All(|all| all.iter().copied().reduce(f64::max))),
        (
            "avg",
            All(|all| (!all.is_empty()).then(|| all.iter().sum::<f64>() / all.len() as f64)),
        ),
        (
            "all",
            All(|all| Some(f64::from(all.iter().all(|&each| each != 0.0)))),
        ),
        ("exists", Exists),
        ("contains", Contains),
    ]
};

impl Function {
    fn arity(self) -> RangeInclusive<usize> {
        match self {
            Self::One(_) | Self::Exists => 1..=1,
            Self::Two(_) | Self::Contains => 2..=2,
            Self::All(_) => 1..=usize::MAX,
        }
    }
}

#[derive(Clone, Debug)]
pub enum RuleExpression {
    Number(f64),
    Bool(bool),
    Text(String),
    List(Vec<RuleExpression>),
    /// `Unit_attribute`, cut at each underscore. Only a model tells where the unit's name ends.
    Attribute(Vec<String>, SourceOffset),
    Count(String, SourceOffset),
    /// The string is the call as it was written. A report shows the value under that name.
    Call(Function, Vec<RuleExpression>, String),
    Not(Box<RuleExpression>),
    Binary(Operator, Box<[RuleExpression; 2]>),
    If(Box<[RuleExpression; 3]>),
}

impl RuleExpression {
    pub fn children(&self) -> &[RuleExpression] {
        match self {
            Self::List(items) | Self::Call(_, items, _) => items,
            Self::Not(inner) => std::slice::from_ref(inner),
            Self::Binary(_, both) => &both[..],
            Self::If(all) => &all[..],
            _ => &[],
        }
    }
}

#[derive(Clone, Debug)]
pub struct Formula {
    pub root: RuleExpression,
    /// On one line and evenly spaced, so that a new layout does not count as a change.
    pub text: String,
}

struct FormulaParser<'a, 't> {
    tokens: &'t mut RuleLexer<'a>,
    text: String,
    count: usize,
}

/// A text that is one expression.
pub fn parse_formula(source: &Source) -> Result<Formula> {
    let mut tokens = RuleLexer::new(source)?;
    let formula = formula(&mut tokens)?;
    if tokens.token == RuleToken::End {
        Ok(formula)
    } else {
        Err(tokens.expected("an operator"))
    }
}

pub(super) fn formula(tokens: &mut RuleLexer) -> Result<Formula> {
    let mut parser = FormulaParser {
        tokens,
        text: String::new(),
        count: 0,
    };
    let root = parser.expression()?;
    if parser.tokens.token == RuleToken::Sign(",") {
        return Err(parser.tokens.error_at(
            parser.tokens.place(),
            "a comma has no meaning here; write decimals with a point",
        ));
    }
    Ok(Formula {
        root,
        text: parser.text.trim_end().to_owned(),
    })
}

impl FormulaParser<'_, '_> {
    fn advance(&mut self) -> Result<RuleToken> {
        self.count += 1;
        if self.count > TOKEN_LIMIT {
            return Err(self.tokens.error_at(
                self.tokens.place(),
                format!("a rule may have {TOKEN_LIMIT} words and signs; split this one"),
            ));
        }
        let word = if let RuleToken::Sign(sign) = self.tokens.token {
            sign
        } else {
            self.tokens.typed()
        };
        if matches!(word, ")" | "]" | ",") {
            self.trim_text();
        }
        self.text += word;
        if !matches!(word, "(" | "[" | "!") {
            self.text.push(' ');
        }
        self.tokens.advance()
    }

    fn trim_text(&mut self) {
        self.text.truncate(self.text.trim_end().len());
    }

    fn accept(&mut self, sign: &'static str) -> Result<bool> {
        let is_next = self.tokens.token == RuleToken::Sign(sign);
        if is_next {
            self.advance()?;
        }
        Ok(is_next)
    }

    fn expect(&mut self, sign: &'static str) -> Result<()> {
        if self.accept(sign)? {
            Ok(())
        } else {
            Err(self.tokens.expected(&format!("`{sign}`")))
        }
    }

    fn expression(&mut self) -> Result<RuleExpression> {
        deeper(|| self.level(0))
    }

    fn level(&mut self, level: usize) -> Result<RuleExpression> {
        let Some(operators) = LEVELS.get(level) else {
            return self.unary();
        };
        // `NOT` binds more loosely than `!`, so that `NOT a == b` means `NOT (a == b)`.
        if level == EQUALITIES && self.accept("NOT")? {
            return Ok(RuleExpression::Not(deeper(|| self.level(level))?.into()));
        }
        let mut left = self.level(level + 1)?;
        let mut middle = None;
        loop {
            // The grammar lets `2 (a + b)` stand for a product. Across a line break that is more
            // likely a mistake, so it is not accepted there.
            let is_factor = matches!(
                self.tokens.token,
                RuleToken::Number(_) | RuleToken::Name(_) | RuleToken::Sign("(")
            ) && !self.tokens.starts_line();
            let written = operators
                .iter()
                .find(|(sign, _)| self.tokens.token == RuleToken::Sign(sign));
            let operator = match written {
                Some(&(_, operator)) => {
                    self.advance()?;
                    operator
                }
                None if level == LEVELS.len() - 1 && is_factor => Operator::Times,
                None => return Ok(left),
            };
            let right = self.level(level + 1)?;
            // `a < x < b` means `a < x AND x < b`.
            let next = (level == ORDERINGS).then(|| right.clone());
            left = match std::mem::replace(&mut middle, next) {
                Some(middle) => RuleExpression::Binary(
                    Operator::And,
                    [
                        left,
                        RuleExpression::Binary(operator, [middle, right].into()),
                    ]
                    .into(),
                ),
                None => RuleExpression::Binary(operator, [left, right].into()),
            };
        }
    }

    fn unary(&mut self) -> Result<RuleExpression> {
        for (sign, operator) in [("+", Operator::Plus), ("-", Operator::Minus)] {
            if self.accept(sign)? {
                self.trim_text();
                return Ok(RuleExpression::Binary(
                    operator,
                    [RuleExpression::Number(0.0), deeper(|| self.unary())?].into(),
                ));
            }
        }
        if self.accept("!")? {
            return Ok(RuleExpression::Not(deeper(|| self.unary())?.into()));
        }
        let base = self.operand()?;
        Ok(if self.accept("^")? {
            RuleExpression::Binary(Operator::Power, [base, deeper(|| self.unary())?].into())
        } else {
            base
        })
    }

    fn list(&mut self, close: &'static str) -> Result<Vec<RuleExpression>> {
        let mut items = Vec::new();
        while !self.accept(close)? {
            if !items.is_empty() && !self.accept(",")? {
                return Err(self.tokens.expected(&format!("`,` or `{close}`")));
            }
            items.push(self.expression()?);
        }
        Ok(items)
    }

    fn operand(&mut self) -> Result<RuleExpression> {
        let place = self.tokens.place();
        let start = self.text.len();
        if matches!(self.tokens.token, RuleToken::End | RuleToken::Sign(_))
            && !matches!(self.tokens.token, RuleToken::Sign("(" | "[" | "IF"))
        {
            return Err(self.tokens.expected("a value"));
        }
        Ok(match self.advance()? {
            RuleToken::Number(number) => RuleExpression::Number(number),
            RuleToken::Text(text) => RuleExpression::Text(text),
            RuleToken::Name(parts) => self.named(parts, place, start)?,
            RuleToken::Sign("[") => RuleExpression::List(self.list("]")?),
            RuleToken::Sign("(") => {
                let inner = self.expression()?;
                self.expect(")")?;
                inner
            }
            _ => {
                let condition = self.expression()?;
                self.expect("THEN")?;
                let then = self.expression()?;
                let otherwise = if self.accept("ELSE")? {
                    self.expression()?
                } else {
                    RuleExpression::Bool(true)
                };
                RuleExpression::If([condition, then, otherwise].into())
            }
        })
    }

    fn named(
        &mut self,
        parts: Vec<String>,
        place: SourceOffset,
        start: usize,
    ) -> Result<RuleExpression> {
        let word = parts[0].to_lowercase();
        Ok(match &parts[..] {
            [unit @ .., last] if last == "COUNT" && !unit.is_empty() => {
                RuleExpression::Count(unit.join("_"), place)
            }
            [name @ .., last] if last == "SUM" && name.len() > 1 => RuleExpression::Call(
                SUM,
                vec![RuleExpression::Attribute(name.to_vec(), place)],
                parts.join("_"),
            ),
            [_, .., last] if last.is_empty() => {
                return Err(self
                    .tokens
                    .error_at(place, "the name of an attribute must follow the `_`"));
            }
            [_, _, ..] => RuleExpression::Attribute(parts, place),
            _ if word == "true" || word == "false" => RuleExpression::Bool(word == "true"),
            _ if word == "pi" => RuleExpression::Number(std::f64::consts::PI),
            _ if parts[0] == "e" => RuleExpression::Number(std::f64::consts::E),
            _ if self.tokens.token == RuleToken::Sign("(") => self.call(&parts[0], place, start)?,
            _ => return Err(self.unknown_word(&parts[0], place)),
        })
    }

    /// `start` is where the function's name begins in `self.text`.
    fn call(&mut self, typed: &str, place: SourceOffset, start: usize) -> Result<RuleExpression> {
        let word = typed.to_lowercase();
        let Some(&(name, function)) = FUNCTIONS.iter().find(|(name, _)| *name == word) else {
            let near = suggestion(&word, FUNCTIONS.iter().map(|&(name, _)| name));
            let cause = format!("there is no function `{typed}`{near}");
            return Err(self.tokens.error_at(place, cause));
        };
        self.trim_text();
        self.advance()?;
        let arguments = self.list(")")?;
        if !function.arity().contains(&arguments.len()) {
            let wanted = crate::text::counted(*function.arity().start(), "argument");
            let cause = format!("`{name}` takes {wanted}");
            return Err(self.tokens.error_at(place, cause));
        }
        let text = self.text[start..].trim_end().to_owned();
        Ok(RuleExpression::Call(function, arguments, text))
    }

    fn unknown_word(&self, typed: &str, place: SourceOffset) -> Error {
        let keywords = ["IF", "THEN", "ELSE", "AND", "NOT", "true", "false", "rule"];
        let near = suggestion(&typed.to_lowercase(), keywords);
        let advice = if near.is_empty() {
            "; write `Unit_attribute` or `Unit_COUNT`, and a text in double quotes"
        } else {
            &near
        };
        self.tokens
            .error_at(place, format!("`{typed}` is not known{advice}"))
    }
}
