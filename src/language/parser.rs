//! Reads POML: operations with literal arguments.

use super::lexer::{Lexer, Token};
use super::literal::Literals;
use super::{Source, Statement};
use crate::error::Result;
use crate::model::{DEPTH_LIMIT, Poid, Value, deeper};

pub fn parse(source: &Source) -> Result<Vec<Statement>> {
    let mut parser = ChangeParser::new(source)?;
    let mut statements = Vec::new();
    loop {
        while parser.lexer.accept(";")? {}
        if parser.lexer.token == Token::End {
            return Ok(statements);
        }
        statements.push(parser.statement()?);
    }
}

/// Reads a source that is one value and nothing else.
pub fn parse_value(source: &Source) -> Result<Value> {
    let mut parser = ChangeParser::new(source)?;
    let value = parser.value(0)?;
    match parser.lexer.token {
        Token::End => Ok(value),
        _ => Err(parser.lexer.error("expected the value to end here")),
    }
}

/// The value of a token, if that token alone is a value.
pub(super) fn scalar(token: Token, negative: bool) -> Option<Value> {
    let sign = if negative { -1 } else { 1 };
    Some(match token {
        Token::Integer(number) => {
            let number = number * i128::from(sign);
            i64::try_from(number).map_or(Value::Real(number as f64), Value::Integer)
        }
        Token::Real(number) => Value::Real(number * f64::from(sign)),
        _ if negative => return None,
        Token::Word("null") => Value::Null,
        Token::Word("true") => Value::Bool(true),
        Token::Word("false") => Value::Bool(false),
        Token::Word(word) => Value::Symbol(word.into()),
        Token::Text(text) => Value::Text(text.into()),
        Token::Poid(id) => Value::Object(Poid::new(id)),
        Token::Sign(_) | Token::End => return None,
    })
}

struct ChangeParser<'a> {
    lexer: Lexer<'a>,
    literals: Literals,
}

impl<'a> ChangeParser<'a> {
    fn new(source: &'a Source) -> Result<Self> {
        Ok(Self {
            lexer: Lexer::new(source)?,
            literals: Literals::default(),
        })
    }

    fn statement(&mut self) -> Result<Statement> {
        let place = self.lexer.place;
        let Token::Word(name) = self.lexer.advance()? else {
            return Err(self
                .lexer
                .error_at(place, "expected the name of an operation"));
        };
        let has_ended = |lexer: &Lexer| matches!(lexer.token, Token::Sign(";") | Token::End);
        let arguments = if has_ended(&self.lexer) {
            Vec::new()
        } else {
            self.values(0)?
        };
        if !has_ended(&self.lexer) {
            return Err(self.lexer.error("expected `,` or `;` before this"));
        }
        Ok(Statement {
            name: name.to_owned(),
            arguments,
            place,
        })
    }

    fn values(&mut self, depth: usize) -> Result<Vec<Value>> {
        let mut values = vec![self.value(depth)?];
        while self.lexer.accept(",")? {
            values.push(self.value(depth)?);
        }
        Ok(values)
    }

    fn value(&mut self, depth: usize) -> Result<Value> {
        let place = self.lexer.place;
        if !self.lexer.accept("[")? {
            let negative = !self.lexer.accept("+")? && self.lexer.accept("-")?;
            let value = scalar(self.lexer.advance()?, negative);
            return value.ok_or_else(|| {
                self.lexer
                    .error_at(place, "expected a number, text, <POID> or list")
            });
        }
        // A record takes up to three levels of brackets for each level of its own.
        if depth > 3 * DEPTH_LIMIT {
            return Err(self.lexer.error_at(place, "lists are nested too deeply"));
        }
        let is_empty = self.lexer.token == Token::Sign("]");
        let items = if is_empty {
            Vec::new()
        } else {
            deeper(|| self.values(depth + 1))?
        };
        if !self.lexer.accept("]")? {
            return Err(self.lexer.error("expected `,` or `]` before this"));
        }
        self.literals
            .list(items)
            .map_err(|cause| self.lexer.error_at(place, cause))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::language::print;

    fn reprinted(text: &str) -> Result<String> {
        parse(&Source::new("change.poml", text.as_bytes())).map(|statements| print(&statements))
    }

    #[test]
    fn printing_gives_back_what_was_parsed() {
        let text = "modtranslate 0.0, -1.0e-7, [<ifc:2O2Fr$t4X7Zf8NOew3FLOH>, \
                    <ifc:IfcMaterial:Grün\\040hell>];\nmodfeature \"a\\\\b \\\"Tür\\\"\\n\\033\", \
                    [], [];\nany [set, null, true, ELEMENT], [list, set], [typed, IfcLabel, \
                    \"x\"], [real, \"-inf\"], -9223372036854775808;\nany [define, 1, [record, A, \
                    [part, <x>, \"y\"], with, <layer>]], [same, 1], [note, [symbol, \"*\"]];\n";
        assert_eq!(reprinted(text).unwrap(), text);
    }

    #[test]
    fn comments_and_spacing_mean_nothing() {
        assert_eq!(
            reprinted("// one\r\n a +1 ,.5;;b // two").unwrap(),
            "a 1, 0.5;\nb;\n"
        );
    }

    #[test]
    fn an_error_shows_its_line() {
        let error = reprinted("remove [<a>];\nremove [<a> <b>];").unwrap_err();
        assert_eq!(
            error.cause(),
            "change.poml:2:13: expected `,` or `]` before this\n  \
             remove [<a> <b>];\n              ^"
        );
    }
}
