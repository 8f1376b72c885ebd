//! The language of validity rules: Weiß's expressions, and the files that hold them.

mod expression;
mod file;
mod tokens;

pub use expression::{Formula, Function, Operator, RuleExpression, parse_formula};
pub use file::{Rule, Variable, parse_rules};
