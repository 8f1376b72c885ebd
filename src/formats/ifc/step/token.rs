//! The tokens within a record. Nothing here allocates.

use super::{SyntaxFault, string};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StepToken<'a> {
    Reference(u64),
    /// `@1`: a value that another file holds.
    ValueReference(u64),
    Integer(i64),
    Real(f64),
    /// Still encoded, without its quotes.
    String(&'a [u8]),
    Binary(&'a [u8]),
    Enumeration(&'a [u8]),
    /// The name of a type. A bracket follows.
    Keyword(&'a [u8]),
    Null,
    Derived,
    Open,
    Close,
}

pub struct StepTokens<'a> {
    bytes: &'a [u8],
    pub at: usize,
    /// Where the last token started.
    start: usize,
}

/// Brackets nest three deep in real files.
const NESTING_LIMIT: usize = 64;

const POWERS: [u64; 16] = {
    let mut powers = [1; 16];
    let mut place = 1;
    while place < 16 {
        powers[place] = powers[place - 1] * 10;
        place += 1;
    }
    powers
};

/// The number at `at`, and where it ends. A number too large for any file saturates.
#[inline(always)]
pub fn digits(bytes: &[u8], mut at: usize) -> (u64, usize) {
    let start = at;
    let mut number = 0_u64;
    while let Some(digit @ b'0'..=b'9') = bytes.get(at) {
        number = number
            .wrapping_mul(10)
            .wrapping_add(u64::from(digit - b'0'));
        at += 1;
    }
    if at - start > 19 {
        number = String::from_utf8_lossy(&bytes[start..at])
            .parse()
            .unwrap_or(u64::MAX);
    }
    (number, at)
}

#[inline]
pub fn word_end(bytes: &[u8], at: usize) -> usize {
    let is_part = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-' | b'!');
    at + bytes[at..].iter().take_while(|byte| is_part(byte)).count()
}

/// Moves past white space and comments. An open comment runs to the end.
#[inline(always)]
pub fn skip_blank(bytes: &[u8], at: usize) -> usize {
    match bytes.get(at) {
        Some(b'!'..=b'.' | b'0'..) => at,
        Some(b'\n') if bytes.get(at + 1) == Some(&b'#') => at + 1,
        _ => skip_any_blank(bytes, at),
    }
}

fn skip_any_blank(bytes: &[u8], mut at: usize) -> usize {
    loop {
        match bytes.get(at) {
            Some(1..=b' ') => at += 1,
            Some(b'/') if bytes.get(at + 1) == Some(&b'*') => {
                at = memchr::memmem::find(&bytes[at + 2..], b"*/")
                    .map_or(bytes.len(), |length| at + length + 4);
            }
            _ => return at,
        }
    }
}

impl<'a> StepTokens<'a> {
    pub fn new(bytes: &'a [u8], at: usize) -> Self {
        Self {
            bytes,
            at,
            start: at,
        }
    }

    pub fn fault(&self, cause: &str) -> SyntaxFault {
        SyntaxFault::new(self.start, cause)
    }

    /// The last token as it is written.
    pub fn written(&self) -> &'a [u8] {
        &self.bytes[self.start..self.at]
    }

    #[inline(always)]
    fn peek(&mut self) -> u8 {
        self.at = skip_blank(self.bytes, self.at);
        self.start = self.at;
        self.bytes.get(self.at).copied().unwrap_or(0)
    }

    #[inline(always)]
    pub fn expect(&mut self, sign: u8) -> Result<(), SyntaxFault> {
        if self.peek() != sign {
            return Err(self.fault(&format!("expected `{}`", char::from(sign))));
        }
        self.at += 1;
        Ok(())
    }

    /// Calls `item` with the first token of each item of a list whose bracket is open, and closes
    /// it. The parts of a complex instance have no commas between them.
    #[inline]
    pub fn items(
        &mut self,
        depth: usize,
        mut item: impl FnMut(&mut Self, StepToken<'a>) -> Result<(), SyntaxFault>,
    ) -> Result<(), SyntaxFault> {
        if depth > NESTING_LIMIT {
            return Err(self.fault("brackets are nested too deeply"));
        }
        loop {
            let token = self.next()?;
            if token == StepToken::Close {
                return Ok(());
            }
            item(self, token)?;
            match self.peek() {
                b',' => self.at += 1,
                b')' => {}
                letter
                    if depth == 0
                        && letter.is_ascii_alphabetic()
                        && matches!(token, StepToken::Keyword(_)) => {}
                _ => return Err(self.fault("expected `,` or `)`")),
            }
        }
    }

    /// Moves past the value that `token` starts.
    pub fn skip(&mut self, token: StepToken, depth: usize) -> Result<(), SyntaxFault> {
        match token {
            StepToken::Keyword(_) => self.expect(b'(')?,
            StepToken::Open => {}
            _ => return Ok(()),
        }
        self.items(depth + 1, |tokens, token| tokens.skip(token, depth + 1))
    }

    #[inline(always)]
    fn next(&mut self) -> Result<StepToken<'a>, SyntaxFault> {
        let first = self.peek();
        let bytes = self.bytes;
        let after = self.at + 1;
        let second = bytes.get(after).copied().unwrap_or(0);
        let (token, end) = match first {
            b'#' if second.is_ascii_digit() => {
                let (id, end) = digits(bytes, after);
                (StepToken::Reference(id), end)
            }
            b'@' if second.is_ascii_digit() => {
                let (id, end) = digits(bytes, after);
                (StepToken::ValueReference(id), end)
            }
            b'(' => (StepToken::Open, after),
            b')' => (StepToken::Close, after),
            b'$' => (StepToken::Null, after),
            b'*' => (StepToken::Derived, after),
            // Some exporters write nothing at all for an empty attribute.
            b',' => (StepToken::Null, self.at),
            b'\'' => {
                let close = string::end(bytes, after)
                    .ok_or_else(|| self.fault("a string is not closed"))?;
                (StepToken::String(&bytes[after..close]), close + 1)
            }
            b'"' => self.enclosed(b'"', StepToken::Binary)?,
            b'.' if !second.is_ascii_digit() => self.enclosed(b'.', StepToken::Enumeration)?,
            b'0'..=b'9' | b'-' | b'+' | b'.' => self.number()?,
            b'A'..=b'Z' | b'a'..=b'z' | b'!' => self.not_finite(self.at).unwrap_or_else(|| {
                let end = word_end(bytes, self.at);
                (StepToken::Keyword(&bytes[self.at..end]), end)
            }),
            _ => return Err(self.fault("expected a value")),
        };
        self.at = end;
        Ok(token)
    }

    fn enclosed(
        &self,
        mark: u8,
        token: fn(&'a [u8]) -> StepToken<'a>,
    ) -> Result<(StepToken<'a>, usize), SyntaxFault> {
        let rest = &self.bytes[self.at + 1..];
        let length = rest
            .iter()
            .position(|byte| [mark, b',', b')'].contains(byte))
            .filter(|&at| rest[at] == mark);
        let length = length
            .ok_or_else(|| self.fault(&format!("expected a closing `{}`", char::from(mark))))?;
        Ok((token(&rest[..length]), self.at + length + 2))
    }

    #[inline(always)]
    fn number(&self) -> Result<(StepToken<'a>, usize), SyntaxFault> {
        let bytes = self.bytes;
        let is_negative = self.bytes[self.at] == b'-';
        let unsigned = self.at + usize::from(is_negative || bytes[self.at] == b'+');
        let (whole, end) = digits(bytes, unsigned);
        if end > unsigned
            && !matches!(bytes.get(end), Some(b'.' | b'E' | b'e'))
            && let Ok(whole) = i64::try_from(whole)
        {
            return Ok((
                StepToken::Integer(if is_negative { -whole } else { whole }),
                end,
            ));
        }
        // With at most 15 digits, the dividend and the divisor are exact as `f64`. So the quotient
        // is rounded as a full parser would round it.
        if end > unsigned && bytes.get(end) == Some(&b'.') {
            let (fraction, last) = digits(bytes, end + 1);
            if last - unsigned <= 16 && matches!(bytes.get(last), Some(b',' | b')')) {
                let scale = POWERS[last - end - 1];
                let real = (whole * scale + fraction) as f64 / scale as f64;
                return Ok((
                    StepToken::Real(if is_negative { -real } else { real }),
                    last,
                ));
            }
        }
        self.rare_number(unsigned, end)
    }

    fn rare_number(
        &self,
        unsigned: usize,
        end: usize,
    ) -> Result<(StepToken<'a>, usize), SyntaxFault> {
        let bytes = self.bytes;
        let special = match bytes.get(end..end + 2) {
            Some(b".#") => self.not_finite(end + 2),
            _ if end == unsigned => self.not_finite(unsigned),
            _ => None,
        };
        let plain = || {
            fast_float2::parse_partial(&bytes[self.at..])
                .ok()
                .map(|(real, length)| (StepToken::Real(real), self.at + length))
        };
        special
            .or_else(plain)
            .ok_or_else(|| self.fault("expected a number"))
    }

    /// Infinity and NaN as C runtimes print them: `inf`, `-nan(ind).`, `1.#INF00`, `-1.#IND`.
    fn not_finite(&self, at: usize) -> Option<(StepToken<'a>, usize)> {
        let rest = &self.bytes[at..];
        let starts = |word: &str| {
            rest.get(..word.len())
                .is_some_and(|start| start.eq_ignore_ascii_case(word.as_bytes()))
        };
        let real = match ["inf", "nan", "ind", "qnan", "snan"]
            .iter()
            .position(|word| starts(word))?
        {
            0 if self.bytes[self.at] == b'-' => f64::NEG_INFINITY,
            0 => f64::INFINITY,
            _ => f64::NAN,
        };
        let mut end = at
            + rest
                .iter()
                .take_while(|byte| byte.is_ascii_alphanumeric() || b".+-".contains(byte))
                .count();
        if self.bytes.get(end) == Some(&b'(') {
            end = word_end(self.bytes, end + 1);
            end += usize::from(real.is_nan() && self.bytes.get(end) == Some(&b')'));
            if !self.bytes[..end].ends_with(b")") {
                return None;
            }
            // A writer adds the point that STEP requires, and perhaps digits or an exponent.
            let tail = self.bytes[end..].iter();
            end += tail
                .take_while(|byte| byte.is_ascii_digit() || b".Ee+-".contains(byte))
                .count();
        }
        Some((StepToken::Real(real), end))
    }
}

#[test]
fn short_reals_read_as_the_standard_library_reads_them() {
    use proptest::prelude::*;

    let digits = prop::collection::vec(prop::char::range('0', '9'), 1..19);
    crate::property::holds(
        20_000,
        (digits, any::<prop::sample::Index>()),
        |(digits, point)| {
            let digits = String::from_iter(digits);
            let (whole, fraction) = digits.split_at(1 + point.index(digits.len()));
            let text = format!("-{whole}.{fraction}");
            let written = format!("{text},");
            assert_eq!(
                StepTokens::new(written.as_bytes(), 0).next().unwrap(),
                StepToken::Real(text.parse().unwrap()),
                "{text}"
            );
        },
    );
}
