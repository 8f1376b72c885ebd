//! Strings whose bytes are those of a code page, be they written raw or as `\X\` and `\S\`.

use std::borrow::Cow;

use encoding_rs::{Encoding, SHIFT_JIS, UTF_8};

use super::string;
use crate::formats::CodePage;

#[derive(PartialEq)]
pub struct LegacyText {
    page: &'static Encoding,
    /// Whether the file is valid UTF-8, so that only its escapes are in the page.
    is_utf8: bool,
}

/// A stretch of a string, without its escapes.
pub enum Piece {
    InPage(Vec<u8>),
    Unicode(String),
}

impl LegacyText {
    pub fn new(page: CodePage, file: &[u8]) -> Self {
        Self {
            page: page.0,
            is_utf8: str::from_utf8(file).is_ok(),
        }
    }

    pub fn decode<'a>(&self, raw: &'a [u8]) -> Cow<'a, str> {
        if !string::depends_on_page(raw) || names_its_page(raw) || self.is_unicode(raw) {
            return string::decode(raw);
        }
        let mut text = String::new();
        for piece in pieces(raw, self.page) {
            match piece {
                Piece::Unicode(part) => text += &part,
                Piece::InPage(bytes) => {
                    match self
                        .page
                        .decode_without_bom_handling_and_without_replacement(&bytes)
                    {
                        Some(part) => text += &part,
                        // A replacement character would make different strings equal.
                        None => return string::decode(raw),
                    }
                }
            }
        }
        Cow::Owned(text)
    }

    /// Many a Chinese character is valid UTF-8 by chance, and then looks like a letter of two bytes.
    fn is_unicode(&self, raw: &[u8]) -> bool {
        let is_sure = |text: &str| {
            self.is_utf8 || self.page.is_single_byte() || text.chars().any(|c| c.len_utf8() > 2)
        };
        !raw.is_ascii() && str::from_utf8(raw).is_ok_and(is_sure)
    }
}

/// Whether the string chooses a part of ISO 8859, as in `\PE\`.
pub fn names_its_page(raw: &[u8]) -> bool {
    let is_choice = |start: &[u8]| matches!(start, [b'\\', b'P', b'A'..=b'I', b'\\']);
    raw.windows(4).any(is_choice)
}

/// Whether a byte starts a character of two bytes.
fn is_lead(page: &'static Encoding, byte: u8) -> bool {
    if page == SHIFT_JIS {
        matches!(byte, 0x81..=0x9F | 0xE0..=0xFC)
    } else {
        byte > 0x80 && page != UTF_8 && !page.is_single_byte()
    }
}

/// The text of the escape at the start of `raw`, and its length.
fn escape(raw: &[u8]) -> Option<(String, usize)> {
    let length = match raw {
        [b'\\', b'X', b'2' | b'4', b'\\', rest @ ..] => 8 + memchr::memchr(b'\\', rest)?,
        [b'\\', ..] => 5,
        _ => return None,
    };
    let start = raw[..length.min(raw.len())].utf8_chunks().next()?.valid();
    let mut text = String::new();
    let length = string::escape(start, &mut None, &mut text)?;
    Some((text, length))
}

pub fn pieces(raw: &[u8], page: &'static Encoding) -> Vec<Piece> {
    let mut raw = raw.to_vec();
    raw.retain(|byte| !b"\r\n".contains(byte));
    let mut pieces = Vec::new();
    let mut bytes = Vec::new();
    let mut rest = &raw[..];
    while let Some(&first) = rest.first() {
        let length = match (rest, escape(rest)) {
            ([_, b'X', b'2' | b'4', ..], Some((text, length))) => {
                pieces.push(Piece::InPage(std::mem::take(&mut bytes)));
                pieces.push(Piece::Unicode(text));
                length
            }
            (_, Some((text, length))) => {
                bytes.extend(text.chars().filter_map(|c| u8::try_from(c).ok()));
                length
            }
            // The second byte may be that of a backslash, which some exporters double.
            ([_, second, after @ ..], _) if is_lead(page, first) => {
                bytes.extend([first, *second]);
                let backslashes = after.iter().take_while(|&&byte| byte == b'\\').count();
                let is_doubled =
                    *second == b'\\' && backslashes % 2 == 1 && escape(after).is_none();
                let precedes_escape =
                    *second == b'\\' && backslashes == 2 && escape(&after[1..]).is_some();
                2 + usize::from(is_doubled || precedes_escape)
            }
            _ => {
                bytes.push(first);
                1 + usize::from(rest.starts_with(b"''") || rest.starts_with(b"\\\\"))
            }
        };
        rest = &rest[length..];
    }
    pieces.push(Piece::InPage(bytes));
    pieces
}

#[test]
fn a_second_byte_is_no_escape() {
    let japanese = LegacyText::new(CodePage(SHIFT_JIS), b"\x95");
    let spellings: [&[u8]; 6] = [
        b"\x95\\\x8E\xA6",
        b"\x95\\\\\x8E\xA6",
        b"\x95\\\\X2\\793A\\X0\\",
        b"\x95\\\\\\X2\\793A\\X0\\",
        br"\X\95\\\X\8E\X\A6",
        br"\X\95\X\5C\X\8E\X\A6",
    ];
    for raw in spellings {
        assert_eq!(japanese.decode(raw), "表示", "{raw:?}");
    }
    assert_eq!(japanese.decode(b"\x95\\X\\41"), "表X\\41");
    assert_eq!(japanese.decode("表示".as_bytes()), "表示");
}
