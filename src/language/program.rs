//! Reads OPL: POML with variables, expressions, procedures and control flow.

use std::rc::Rc;

use super::lexer::{Lexer, Token};
use super::literal::Literals;
use super::parser::scalar;
use super::{Source, SourceOffset};
use crate::error::Result;
use crate::model::{DEPTH_LIMIT, Value, deeper};

/// How deep blocks, and expressions that are no plain values, may nest.
pub const NESTING: usize = 200;

pub struct Instruction {
    pub place: SourceOffset,
    pub action: Action,
}

pub enum Action {
    Assign {
        name: String,
        is_constant: bool,
        value: Expression,
    },
    Command(Command),
    If(Expression, Vec<Instruction>, Vec<Instruction>),
    While(Expression, Vec<Instruction>),
    Procedure(Rc<Procedure>),
}

pub struct Procedure {
    pub name: String,
    pub parameters: Vec<String>,
    pub body: Vec<Instruction>,
}

/// A word with arguments. For `call`, the first argument is the procedure's name.
pub struct Command {
    pub name: String,
    pub arguments: Vec<Expression>,
}

pub struct Expression {
    pub place: SourceOffset,
    pub term: Term,
    height: usize,
}

pub enum Term {
    Value(Value),
    Variable(String),
    List(Vec<Expression>),
    /// A sign and its one or two operands. `[` takes an item of a list.
    Operator(&'static str, Vec<Expression>),
    Command(Command),
}

const CLOSERS: [&str; 4] = ["else", "endif", "endwhile", "endproc"];
/// From the loosest to the tightest.
const OPERATORS: [&[&str]; 6] = [
    &["||"],
    &["&&"],
    &["==", "!=", "<=", ">=", "<", ">"],
    &["+", "-"],
    &["*", "/"],
    &["**"],
];

/// In some places a word may be a command or a plain symbol. `is_command` decides which it is.
pub fn parse_program(
    source: &Source,
    is_command: &dyn Fn(&str) -> bool,
) -> Result<Vec<Instruction>> {
    let mut parser = ProgramParser {
        lexer: Lexer::new(source)?,
        literals: Literals::default(),
        is_command,
        depth: 0,
    };
    let program = parser.block(0)?;
    match parser.lexer.token {
        Token::Word(word) => Err(parser.lexer.error(format!("this `{word}` closes nothing"))),
        _ => Ok(program),
    }
}

/// Whether a text has opened more blocks or brackets than it closed, so that a prompt should wait
/// for more.
pub fn is_unfinished(source: &Source) -> bool {
    let mut lexer = Lexer::new(source);
    let mut open = 0;
    while let Some(token) = lexer.as_mut().ok().and_then(|lexer| lexer.advance().ok()) {
        match token {
            Token::Word("if" | "while" | "proc") | Token::Sign("(" | "[") => open += 1,
            Token::Word("endif" | "endwhile" | "endproc") | Token::Sign(")" | "]") => open -= 1,
            Token::End => return open > 0,
            _ => {}
        }
    }
    false
}

struct ProgramParser<'a> {
    lexer: Lexer<'a>,
    literals: Literals,
    is_command: &'a dyn Fn(&str) -> bool,
    depth: usize,
}

impl ProgramParser<'_> {
    fn ends_block(&self) -> bool {
        matches!(self.lexer.token, Token::Word(word) if CLOSERS.contains(&word))
            || self.lexer.token == Token::End
    }

    fn ends_command(&self) -> bool {
        self.ends_block() || matches!(self.lexer.token, Token::Sign(";" | ")"))
    }

    fn skip_ends(&mut self) -> Result<()> {
        while self.lexer.accept(";")? {}
        Ok(())
    }

    fn block(&mut self, depth: usize) -> Result<Vec<Instruction>> {
        if depth > NESTING {
            return Err(self.lexer.error("blocks are nested too deeply"));
        }
        let mut block = Vec::new();
        loop {
            self.skip_ends()?;
            if self.ends_block() {
                return Ok(block);
            }
            let place = self.lexer.place;
            let action = deeper(|| self.action(depth))?;
            if matches!(action, Action::Assign { .. } | Action::Command(_))
                && !self.ends_block()
                && !self.lexer.accept(";")?
            {
                return Err(self.lexer.error("expected `,` or `;` before this"));
            }
            block.push(Instruction { place, action });
        }
    }

    fn word(&mut self, what: &str) -> Result<String> {
        let place = self.lexer.place;
        match self.lexer.advance()? {
            Token::Word(word) => Ok(word.to_owned()),
            _ => Err(self.lexer.error_at(place, format!("expected {what}"))),
        }
    }

    fn close(&mut self, closer: &str, opened: SourceOffset) -> Result<()> {
        if self.lexer.token != Token::Word(closer) {
            return Err(self
                .lexer
                .error_at(opened, format!("this has no `{closer}`")));
        }
        self.lexer.advance().map(drop)
    }

    fn action(&mut self, depth: usize) -> Result<Action> {
        let place = self.lexer.place;
        let word = self.word("the name of an operation")?;
        match word.as_str() {
            "if" => self.conditional(place, depth),
            "while" => self.while_loop(place, depth),
            "proc" => self.procedure(place, depth),
            "const" => {
                let name = self.word("the name of the constant")?;
                self.assignment(name, true)
            }
            _ if self.lexer.token == Token::Sign("=") => self.assignment(word, false),
            _ => self.command(word).map(Action::Command),
        }
    }

    fn conditional(&mut self, opened: SourceOffset, depth: usize) -> Result<Action> {
        self.skip_ends()?;
        let condition = self.expression(0)?;
        let body = self.block(depth + 1)?;
        let has_else = self.close("else", opened).is_ok();
        let otherwise = if has_else {
            self.block(depth + 1)?
        } else {
            Vec::new()
        };
        self.close("endif", opened)?;
        Ok(Action::If(condition, body, otherwise))
    }

    fn while_loop(&mut self, opened: SourceOffset, depth: usize) -> Result<Action> {
        self.skip_ends()?;
        let condition = self.expression(0)?;
        let body = self.block(depth + 1)?;
        self.close("endwhile", opened)?;
        Ok(Action::While(condition, body))
    }

    fn procedure(&mut self, opened: SourceOffset, depth: usize) -> Result<Action> {
        let name = self.word("the name of the procedure")?;
        let mut parameters = Vec::new();
        while (parameters.is_empty() && !self.ends_command()) || self.lexer.accept(",")? {
            parameters.push(self.word("the name of a parameter")?);
        }
        let body = self.block(depth + 1)?;
        self.close("endproc", opened)?;
        Ok(Action::Procedure(Rc::new(Procedure {
            name,
            parameters,
            body,
        })))
    }

    fn assignment(&mut self, name: String, is_constant: bool) -> Result<Action> {
        self.expect("=")?;
        Ok(Action::Assign {
            name,
            is_constant,
            value: self.command_or_expression()?,
        })
    }

    fn command(&mut self, name: String) -> Result<Command> {
        let mut arguments = Vec::new();
        if name == "call" {
            let place = self.lexer.place;
            let mut procedure = self.word("the name of a procedure")?;
            if self.lexer.accept(".")? {
                procedure = format!("{procedure}.{}", self.word("the name of a procedure")?);
            }
            arguments.push(self.node(place, Term::Value(Value::Symbol(procedure.into())))?);
            self.lexer.accept(",")?;
        }
        if !self.ends_command() {
            arguments.extend(self.expressions()?);
        }
        Ok(Command { name, arguments })
    }

    fn command_or_expression(&mut self) -> Result<Expression> {
        match (self.lexer.place, &self.lexer.token) {
            (place, Token::Word(word)) if (self.is_command)(word) => {
                let name = self.word("a command")?;
                let command = self.command(name)?;
                self.node(place, Term::Command(command))
            }
            _ => self.expression(0),
        }
    }

    fn node(&self, place: SourceOffset, term: Term) -> Result<Expression> {
        let below = match &term {
            Term::List(parts)
            | Term::Operator(_, parts)
            | Term::Command(Command {
                arguments: parts, ..
            }) => parts.iter().map(|part| part.height).max(),
            _ => None,
        };
        match below.map_or(0, |height| height + 1) {
            height @ ..=NESTING => Ok(Expression {
                place,
                term,
                height,
            }),
            _ => Err(self
                .lexer
                .error_at(place, "this expression is too long or nested too deeply")),
        }
    }

    fn expressions(&mut self) -> Result<Vec<Expression>> {
        let mut list = vec![self.expression(0)?];
        while self.lexer.accept(",")? {
            list.push(self.expression(0)?);
        }
        Ok(list)
    }

    fn expression(&mut self, loosest: usize) -> Result<Expression> {
        let mut left = self.operand()?;
        while let Token::Sign(sign) = self.lexer.token
            && let Some(level) = OPERATORS
                .iter()
                .position(|signs| signs.contains(&sign))
                .filter(|&level| level >= loosest)
        {
            let place = self.lexer.place;
            self.lexer.advance()?;
            let right = self.expression(level + 1)?;
            left = self.node(place, Term::Operator(sign, vec![left, right]))?;
        }
        Ok(left)
    }

    fn operand(&mut self) -> Result<Expression> {
        // Lists may nest as deeply as in POML, since every change must also parse as a program.
        if self.depth > 3 * DEPTH_LIMIT {
            return Err(self.lexer.error("lists are nested too deeply"));
        }
        self.depth += 1;
        let operand = deeper(|| self.unchecked_operand());
        self.depth -= 1;
        operand
    }

    fn expect(&mut self, sign: &'static str) -> Result<()> {
        if self.lexer.accept(sign)? {
            Ok(())
        } else {
            Err(self.lexer.error(format!("expected `{sign}` before this")))
        }
    }

    fn unchecked_operand(&mut self) -> Result<Expression> {
        let place = self.lexer.place;
        let term = match self.lexer.advance()? {
            Token::Sign("+") => return self.operand(),
            Token::Sign("-") if matches!(self.lexer.token, Token::Integer(_) | Token::Real(_)) => {
                Term::Value(scalar(self.lexer.advance()?, true).unwrap_or_default())
            }
            Token::Sign(sign @ ("-" | "!")) => Term::Operator(sign, vec![self.operand()?]),
            Token::Sign("(") => {
                let inner = self.command_or_expression()?;
                self.expect(")")?;
                return Ok(inner);
            }
            Token::Sign("$") => {
                let name = self.word("the name of a variable")?;
                let mut value = self.node(place, Term::Variable(name))?;
                while self.lexer.accept("[")? {
                    let index = self.expression(0)?;
                    self.expect("]")?;
                    value = self.node(place, Term::Operator("[", vec![value, index]))?;
                }
                return Ok(value);
            }
            Token::Sign("[") => self.list(place)?,
            token => Term::Value(scalar(token, false).ok_or_else(|| {
                self.lexer
                    .error_at(place, "expected a number, text, <POID>, $variable or list")
            })?),
        };
        self.node(place, term)
    }

    fn list(&mut self, place: SourceOffset) -> Result<Term> {
        let items = if self.lexer.token == Token::Sign("]") {
            Vec::new()
        } else {
            self.expressions()?
        };
        self.expect("]")?;
        let plain = |item: &Expression| match &item.term {
            Term::Value(value) => Some(value.clone()),
            _ => None,
        };
        match items.iter().map(plain).collect() {
            Some(values) => self
                .literals
                .list(values)
                .map(Term::Value)
                .map_err(|cause| self.lexer.error_at(place, cause)),
            None => Ok(Term::List(items)),
        }
    }
}
