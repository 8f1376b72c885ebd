//! POML, the language of changes: its tokens, its grammar, and how values are spelled in it.

mod lexer;
mod literal;
mod parser;
mod printer;
mod program;
pub mod rules;
mod source;
#[cfg(test)]
mod tests;

pub use literal::Literals;
pub use parser::{parse, parse_value};
pub use printer::{brief, print, print_value};
pub use program::{
    Action, Command, Expression, Instruction, NESTING, Procedure, Term, is_unfinished,
    parse_program,
};
pub use source::{Source, SourceOffset};

use crate::model::Value;

/// One operation with its arguments.
#[derive(Clone, Debug)]
pub struct Statement {
    pub name: String,
    pub arguments: Vec<Value>,
    /// Where it was written, for errors.
    pub place: SourceOffset,
}

impl Statement {
    pub fn new(name: &str, arguments: Vec<Value>) -> Self {
        Self {
            name: name.to_owned(),
            arguments,
            place: SourceOffset::default(),
        }
    }
}
