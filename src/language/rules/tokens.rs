//! Splits rules into tokens.

use std::ops::Range;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::error::{Error, Result};
use crate::language::{Source, SourceOffset};

#[derive(Clone, Debug, PartialEq)]
pub enum RuleToken {
    Number(f64),
    Text(String),
    /// Cut at each `_` that is outside quotes.
    Name(Vec<String>),
    /// An operator, or a keyword in capitals.
    Sign(&'static str),
    End,
}

/// Each as it may be typed, and as the parser knows it. Longer ones come first.
const SIGNS: [(&str, &str); 30] = [
    ("==", "=="),
    ("!=", "!="),
    ("<>", "!="),
    ("<=", "<="),
    (">=", ">="),
    ("&&", "&&"),
    ("||", "|"),
    ("≤", "<="),
    ("≥", ">="),
    ("≠", "!="),
    ("−", "-"),
    ("=", "=="),
    ("|", "|"),
    ("<", "<"),
    (">", ">"),
    ("+", "+"),
    ("-", "-"),
    ("*", "*"),
    ("×", "*"),
    ("/", "/"),
    ("%", "%"),
    ("^", "^"),
    ("!", "!"),
    ("(", "("),
    (")", ")"),
    ("[", "["),
    ("]", "]"),
    (",", ","),
    (":", ":"),
    (";", ";"),
];

const KEYWORDS: [(&str, &str); 10] = [
    ("if", "IF"),
    ("then", "THEN"),
    ("else", "ELSE"),
    ("and", "&&"),
    ("or", "|"),
    ("not", "NOT"),
    ("rule", "RULE"),
    ("for", "FOR"),
    ("in", "IN"),
    ("tolerance", "TOLERANCE"),
];

/// The quotes that can open a text. The last two are what word processors make of plain quotes.
const OPENING: [char; 5] = ['"', '\'', '`', '“', '„'];

fn closes(opening: char, c: char) -> bool {
    if opening.is_ascii() {
        c == opening
    } else {
        matches!(c, '”' | '“' | '"')
    }
}

fn is_bare(c: char) -> bool {
    c.is_alphanumeric() || is_combining_mark(c)
}

pub struct RuleLexer<'a> {
    source: &'a Source,
    pub token: RuleToken,
    /// Where the current token lies, and where the one before it ended.
    pub span: Range<usize>,
    pub previous_end: usize,
}

impl<'a> RuleLexer<'a> {
    pub fn new(source: &'a Source) -> Result<Self> {
        let mut tokens = Self {
            source,
            token: RuleToken::End,
            span: 0..0,
            previous_end: 0,
        };
        tokens.advance()?;
        Ok(tokens)
    }

    pub fn place(&self) -> SourceOffset {
        SourceOffset(self.span.start)
    }

    pub fn typed(&self) -> &'a str {
        &self.source.text[self.span.clone()]
    }

    pub fn starts_line(&self) -> bool {
        self.source.text[self.previous_end..self.span.start].contains('\n')
    }

    pub fn error_at(&self, place: SourceOffset, cause: impl Into<String>) -> Error {
        self.source.locate(
            place,
            Error::unreadable(
                cause,
                "Correct that rule. `tenon check --help` shows how one is written.",
            ),
        )
    }

    pub fn expected(&self, what: &str) -> Error {
        match self.token {
            RuleToken::End | RuleToken::Sign("RULE") if self.previous_end > 0 => self.error_at(
                SourceOffset(self.previous_end),
                format!("expected {what}, but the rule ends here"),
            ),
            _ => self.error_at(
                self.place(),
                format!("expected {what}, but found `{}`", self.typed()),
            ),
        }
    }

    pub fn accept(&mut self, sign: &'static str) -> Result<bool> {
        let is_next = self.token == RuleToken::Sign(sign);
        if is_next {
            self.advance()?;
        }
        Ok(is_next)
    }

    /// Moves on, and returns the token that was current.
    pub fn advance(&mut self) -> Result<RuleToken> {
        self.previous_end = self.span.end;
        let mut rest = self.source.text[self.span.end..].trim_start();
        while rest.starts_with("//") || rest.starts_with('#') {
            rest = rest
                .split_once('\n')
                .map_or("", |(_, rest)| rest)
                .trim_start();
        }
        let start = self.source.text.len() - rest.len();
        let (token, length) =
            scan(rest).map_err(|cause| self.error_at(SourceOffset(start), cause))?;
        self.span = start..start + length;
        Ok(std::mem::replace(&mut self.token, token))
    }
}

fn scan(text: &str) -> Result<(RuleToken, usize), String> {
    let Some(first) = text.chars().next() else {
        return Ok((RuleToken::End, 0));
    };
    if text
        .strip_prefix('.')
        .unwrap_or(text)
        .starts_with(|c: char| c.is_ascii_digit())
    {
        let number = fast_float2::parse_partial::<f64, _>(text)
            .ok()
            .filter(|(number, _)| number.is_finite());
        return number
            .map(|(number, length)| (RuleToken::Number(number), length))
            .ok_or("this number is too large".into());
    }
    if is_bare(first) || OPENING.contains(&first) {
        return name(text);
    }
    let sign = SIGNS.iter().find(|(typed, _)| text.starts_with(typed));
    sign.map(|&(typed, sign)| (RuleToken::Sign(sign), typed.len()))
        .ok_or_else(|| format!("the character {first:?} has no meaning here"))
}

fn keyword(word: &str) -> Option<&'static str> {
    KEYWORDS
        .iter()
        .find(|(typed, _)| typed.eq_ignore_ascii_case(word))
        .map(|&(_, keyword)| keyword)
}

/// A name such as `"North wall"_Pset_WallCommon.FireRating`, or a text.
fn name(text: &str) -> Result<(RuleToken, usize), String> {
    let mut parts = Vec::new();
    let mut rest = text;
    loop {
        let (part, after) = match rest.chars().next().filter(|c| OPENING.contains(c)) {
            Some(opening) => quoted(&rest[opening.len_utf8()..], opening)?,
            None => {
                let (part, after) =
                    rest.split_at(rest.find(|c| !is_bare(c) && c != '.').unwrap_or(rest.len()));
                (part.to_owned(), after)
            }
        };
        parts.push(part.nfc().collect::<String>());
        match after.strip_prefix('_') {
            Some(next) => rest = next,
            None => {
                rest = after;
                break;
            }
        }
    }
    let token = match &parts[..] {
        [only] if text.starts_with(OPENING) => RuleToken::Text(only.clone()),
        [only] if let Some(keyword) = keyword(only) => RuleToken::Sign(keyword),
        _ => RuleToken::Name(parts),
    };
    Ok((token, text.len() - rest.len()))
}

/// A backslash escapes only a quote or itself, so that a feature's own escapes need no doubling.
fn quoted(text: &str, opening: char) -> Result<(String, &str), String> {
    let mut content = String::new();
    let mut chars = text.chars();
    while let Some(c) = chars.next().filter(|&c| c != '\n') {
        match c {
            '\\' if chars
                .as_str()
                .starts_with(|next| next == '\\' || closes(opening, next)) =>
            {
                content.extend(chars.next())
            }
            _ if closes(opening, c) => return Ok((content, chars.as_str())),
            _ => content.push(c),
        }
    }
    Err("this text has no closing quote".into())
}
