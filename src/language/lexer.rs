//! Splits text into the tokens of Koch's appendix A.1.

use super::{Source, SourceOffset};
use crate::error::{Error, Result};

#[derive(Clone, Debug, PartialEq)]
pub enum Token<'a> {
    Word(&'a str),
    /// The sign is a separate token. So this must be wider than `i64`, to hold the digits of the
    /// most negative integer.
    Integer(i128),
    Real(f64),
    Text(String),
    Poid(String),
    Sign(&'static str),
    End,
}

const SIGNS: [&str; 23] = [
    "**", "==", "!=", "<=", ">=", "&&", "||", ";", ",", "+", "-", "*", "/", "<", ">", "=", "!",
    "(", ")", "[", "]", "$", ".",
];

pub fn is_word(text: &str) -> bool {
    text.trim_start_matches('_')
        .starts_with(char::is_alphabetic)
        && text.chars().all(continues_word)
}

fn continues_word(c: char) -> bool {
    !c.is_whitespace() && !c.is_control() && !"\\\",;(){}[].<>$-=+*/#!&|".contains(c)
}

/// Whether a POID may hold the character without an escape.
pub fn is_poid_character(c: char) -> bool {
    !c.is_ascii() || (c.is_ascii_graphic() && !"\\\",;(){}[]<>=".contains(c))
}

pub struct Lexer<'a> {
    source: &'a Source,
    rest: &'a str,
    /// The token that the parser is looking at, and where it starts.
    pub token: Token<'a>,
    pub place: SourceOffset,
}

impl<'a> Lexer<'a> {
    pub fn new(source: &'a Source) -> Result<Self> {
        let mut lexer = Self {
            source,
            rest: &source.text,
            token: Token::End,
            place: SourceOffset(0),
        };
        lexer.advance()?;
        Ok(lexer)
    }

    pub fn error_at(&self, place: SourceOffset, cause: impl Into<String>) -> Error {
        self.source.locate(
            place,
            Error::unreadable(
                cause,
                "Correct that line. `tenon operations` shows how each operation is written.",
            ),
        )
    }

    pub fn error(&self, cause: impl Into<String>) -> Error {
        self.error_at(self.place, cause)
    }

    /// Moves on, and returns the token that was current.
    pub fn advance(&mut self) -> Result<Token<'a>> {
        self.rest = self.rest.trim_start();
        while self.rest.starts_with("//") {
            self.rest = self
                .rest
                .split_once('\n')
                .map_or("", |(_, rest)| rest)
                .trim_start();
        }
        self.place = SourceOffset(self.source.text.len() - self.rest.len());
        let next = self.scan()?;
        Ok(std::mem::replace(&mut self.token, next))
    }

    /// Moves past the sign if it comes next.
    pub fn accept(&mut self, sign: &'static str) -> Result<bool> {
        let is_next = self.token == Token::Sign(sign);
        if is_next {
            self.advance()?;
        }
        Ok(is_next)
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    fn scan(&mut self) -> Result<Token<'a>> {
        let mut chars = self.rest.chars();
        let Some(first) = chars.next() else {
            return Ok(Token::End);
        };
        let second = chars.next().unwrap_or(' ');
        if first.is_ascii_digit() || (first == '.' && second.is_ascii_digit()) {
            return self.number();
        }
        if first == '"' {
            let text = self.quoted('"', |c| c != '\n');
            return text
                .map(Token::Text)
                .map_err(|cause| self.error(format!("this text {cause}")));
        }
        if first == '<'
            && second.is_alphabetic()
            && let Ok(id) = self.quoted('>', is_poid_character)
        {
            return Ok(Token::Poid(id));
        }
        if first.is_alphabetic() || first == '_' {
            let length = self
                .rest
                .find(|c| !continues_word(c))
                .unwrap_or(self.rest.len());
            return Ok(Token::Word(self.take(length)));
        }
        let sign = SIGNS.iter().find(|sign| self.rest.starts_with(**sign));
        let sign = sign.ok_or_else(|| match first {
            '“' | '”' | '„' | '\'' => self.error("text needs plain double quotes (\")"),
            _ => self.error(format!("the character {first:?} has no meaning here")),
        })?;
        self.take(sign.len());
        Ok(Token::Sign(sign))
    }

    fn number(&mut self) -> Result<Token<'a>> {
        let parsed = fast_float2::parse_partial::<f64, _>(self.rest)
            .ok()
            .filter(|(real, _)| real.is_finite());
        let (real, length) = parsed.ok_or_else(|| self.error("this number is too large"))?;
        Ok(self
            .take(length)
            .parse()
            .map_or(Token::Real(real), Token::Integer))
    }

    /// Reads from the opening character to `close`. After an error, the lexer has not moved.
    fn quoted(&mut self, close: char, allowed: fn(char) -> bool) -> Result<String, &'static str> {
        let mut text = String::new();
        let mut chars = self.rest[1..].chars();
        loop {
            match chars.next() {
                Some(c) if c == close => break,
                Some('\\') => text.push(
                    escaped(&mut chars)
                        .ok_or("has an unknown escape; write \\\\ for a backslash")?,
                ),
                Some(c) if allowed(c) => text.push(c),
                _ => return Err("has no closing quote"),
            }
        }
        self.rest = chars.as_str();
        Ok(text)
    }
}

fn escaped(chars: &mut std::str::Chars) -> Option<char> {
    let rest = chars.as_str();
    let most = if rest.starts_with(['0', '1', '2', '3']) {
        3
    } else {
        2
    };
    let digits = rest
        .bytes()
        .take(most)
        .take_while(|byte| (b'0'..=b'7').contains(byte))
        .count();
    if digits > 0 {
        *chars = rest[digits..].chars();
        return u8::from_str_radix(&rest[..digits], 8).ok().map(char::from);
    }
    match chars.next()? {
        'n' => Some('\n'),
        't' => Some('\t'),
        'r' => Some('\r'),
        'b' => Some('\u{8}'),
        'f' => Some('\u{C}'),
        same @ ('\\' | '\'' | '"' | ':') => Some(same),
        _ => None,
    }
}
