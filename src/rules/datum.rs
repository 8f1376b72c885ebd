//! The values that an expression works with.

use std::cmp::Ordering;
use std::fmt;

use crate::formats::spellings;
use crate::program::reals::compare_within;

/// The error says why there is no value. A rule that lacks a value never passes.
pub type Outcome<T = Datum> = Result<T, String>;

#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[serde(untagged)]
pub enum Datum {
    Number(f64),
    Bool(bool),
    Text(String),
    List(Vec<Datum>),
}

/// Orders runs of digits by their value, so that F30 comes before F120.
fn pieces(text: &str) -> impl Iterator<Item = (usize, &[u8])> {
    text.as_bytes()
        .chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit())
        .map(|piece| {
            let zeros = piece.iter().take_while(|&&byte| byte == b'0').count();
            if piece[0].is_ascii_digit() {
                (piece.len() - zeros, &piece[zeros..])
            } else {
                (usize::MAX, piece)
            }
        })
}

impl Datum {
    /// As in the paper, true is 1 and false is 0.
    pub fn number(&self) -> Outcome<f64> {
        match *self {
            Self::Number(number) => Ok(number),
            Self::Bool(truth) => Ok(f64::from(truth)),
            _ => Err(format!("{self} is not a number")),
        }
    }

    pub fn truth(&self) -> Outcome<bool> {
        self.number()
            .map(|number| number != 0.0)
            .map_err(|_| format!("{self} is neither true nor false"))
    }

    /// A rule may be older than the code page in which a model is read. This gives its text in the
    /// spelling that fits a value of the model.
    pub fn spelled_like(self, value: &Self) -> Self {
        let letters = |text: &str| text.replace(|c: char| c.is_ascii(), "");
        match (self, value) {
            (Self::List(items), _) => {
                let items = items.into_iter().map(|item| item.spelled_like(value));
                Self::List(items.collect())
            }
            (Self::Text(typed), Self::Text(text)) if !typed.is_ascii() && !text.is_ascii() => {
                // One sign within a longer text proves nothing: `Ø` has the byte of `Ш`.
                let fits = |spelling: &String| {
                    let own = letters(spelling);
                    own == letters(text) || (own.chars().count() > 1 && text.contains(spelling))
                };
                Self::Text(spellings(&typed).into_iter().find(fits).unwrap_or(typed))
            }
            (typed, Self::List(items)) => items.iter().fold(typed, Self::spelled_like),
            (typed, _) => typed,
        }
    }

    pub fn compare(&self, other: &Self, tolerance: Option<f64>) -> Outcome<Ordering> {
        match (self, other) {
            (Self::Text(a), Self::Text(b)) => Ok(pieces(a).cmp(pieces(b)).then_with(|| a.cmp(b))),
            (Self::List(a), Self::List(b)) => {
                let mut orders = a.iter().zip(b).map(|(a, b)| a.compare(b, tolerance));
                orders
                    .find(|order| *order != Ok(Ordering::Equal))
                    .unwrap_or(Ok(a.len().cmp(&b.len())))
            }
            _ => {
                let (Ok(a), Ok(b)) = (self.number(), other.number()) else {
                    return Err(format!("{self} cannot be compared with {other}"));
                };
                Ok(compare_within(a, b, tolerance))
            }
        }
    }
}

impl fmt::Display for Datum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => f.write_str(&crate::text::number(*number)),
            Self::Bool(truth) => truth.fmt(f),
            Self::Text(text) => write!(f, "\"{text}\""),
            Self::List(items) => write!(f, "[{}]", crate::text::some_of(items, 8)),
        }
    }
}
