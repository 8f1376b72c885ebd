//! The syntax of DXF: pairs of a group code and a value, indexed over the bytes.

use std::borrow::Cow;
use std::ops::Range;

use super::codepage::Codepage;
use super::codes::{COMMENT, GroupType, type_of};
use crate::error::{Error, Result};
use crate::formats::Bytes;
use crate::model::Value;
use crate::text;

/// The format allows 2049 characters.
const VALUE_LIMIT: usize = 16 << 20;
const BINARY: &[u8] = b"AutoCAD Binary DXF\r\n\x1a\0";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Flavour {
    /// With its line ending.
    Text(&'static [u8]),
    /// Old files have codes of one byte.
    Binary { has_wide_codes: bool },
}

#[derive(Clone, Copy)]
pub struct Tag {
    pub code: i16,
    start: u32,
    end: u32,
}

/// A record's position in its file. A record is a group with code 0 and the groups up to the next
/// such group.
pub type Index = usize;

pub struct Tags {
    pub bytes: Bytes,
    pub flavour: Flavour,
    pub codepage: Codepage,
    /// Without comments.
    tags: Vec<Tag>,
    /// One more than there are records. The last marks the end of the file.
    records: Vec<RecordStart>,
}

struct RecordStart {
    tag: u32,
    byte: u32,
}

/// A byte offset, and what is wrong there.
type ScanError = (usize, String);

/// The code of a group, and where its value lies.
type ScannedGroup = (i16, Range<usize>);

fn flavour(bytes: &[u8]) -> Flavour {
    match bytes.strip_prefix(BINARY) {
        Some(rest) => Flavour::Binary {
            has_wide_codes: rest.starts_with(b"\0\0"),
        },
        None => Flavour::Text(match memchr::memchr(b'\n', bytes) {
            Some(end) if bytes[..end].ends_with(b"\r") => b"\r\n",
            Some(_) => b"\n",
            None => b"\r",
        }),
    }
}

#[cold]
fn cut_off(bytes: &[u8]) -> ScanError {
    let cause = "the file ends before its EOF record, so it is probably cut off or still being \
                 written";
    (bytes.len(), cause.to_owned())
}

/// The line at `at` without its ending. Moves `at` to the next line.
#[inline(always)]
fn next_line(bytes: &[u8], at: &mut usize, ending: &[u8]) -> Option<Range<usize>> {
    let start = *at;
    let rest = bytes.get(start..).filter(|rest| !rest.is_empty())?;
    let length = rest
        .iter()
        .position(|&byte| byte == ending[ending.len() - 1])
        .unwrap_or(rest.len());
    let trimmed = rest[..length]
        .iter()
        .rposition(|&byte| byte != b'\r')
        .map_or(0, |last| last + 1);
    *at += length + 1;
    Some(start..start + trimmed)
}

/// Reads a group of a text file, and moves `at` past it. `None` for an empty line.
#[inline(always)]
fn text_group(
    bytes: &[u8],
    at: &mut usize,
    ending: &[u8],
) -> Result<Option<ScannedGroup>, ScanError> {
    let first = *at;
    let line = next_line(bytes, at, ending).ok_or_else(|| cut_off(bytes))?;
    let written = bytes[line].trim_ascii();
    if written.is_empty() {
        return Ok(None);
    }
    if written.len() > 4 || !written.iter().all(u8::is_ascii_digit) {
        let found = String::from_utf8_lossy(&written[..written.len().min(40)]);
        return Err((first, format!("expected a group code, and found {found:?}")));
    }
    let code = written
        .iter()
        .fold(0, |code, digit| code * 10 + i16::from(digit - b'0'));
    let value = next_line(bytes, at, ending).ok_or_else(|| cut_off(bytes))?;
    Ok(Some((code, value)))
}

/// Reads a group of a binary file, and moves `at` past it. `None` if the file ends within it.
#[inline(always)]
fn binary_group(bytes: &[u8], at: &mut usize, has_wide_codes: bool) -> Option<ScannedGroup> {
    // In a file with codes of one byte, 255 says that a code of two bytes follows.
    let is_wide = has_wide_codes || bytes.get(*at) == Some(&255);
    let code_start = *at + usize::from(is_wide && !has_wide_codes);
    let start = code_start + 1 + usize::from(is_wide);
    let written = bytes.get(code_start..start)?;
    let code = i16::from_le_bytes([written[0], written.get(1).copied().unwrap_or(0)]);
    let kind = type_of(code);
    let value = match kind {
        GroupType::Text => start..start + memchr::memchr(0, &bytes[start..])?,
        GroupType::Real => start..start + 8,
        GroupType::Integer(size) => start..start + size,
        // The first byte is the length.
        GroupType::Bytes => start + 1..start + 1 + usize::from(*bytes.get(start)?),
    };
    // A text ends with a zero byte.
    *at = value.end + usize::from(kind == GroupType::Text);
    (*at <= bytes.len()).then_some((code, value))
}

/// Stops at the EOF record.
fn scan(bytes: &[u8], flavour: Flavour) -> Result<(Vec<Tag>, Vec<RecordStart>), ScanError> {
    let mut tags = Vec::with_capacity(bytes.len() / 16);
    let mut records = Vec::new();
    let mut at = if matches!(flavour, Flavour::Text(_)) {
        bytes.len() - text::without_mark(bytes).len()
    } else {
        BINARY.len()
    };
    let mut is_padded = false;
    loop {
        let first = at;
        let (code, mut value) = match flavour {
            Flavour::Text(ending) => match text_group(bytes, &mut at, ending)? {
                Some(group) => group,
                None => continue,
            },
            Flavour::Binary { has_wide_codes } => {
                binary_group(bytes, &mut at, has_wide_codes).ok_or_else(|| cut_off(bytes))?
            }
        };
        if value.len() > VALUE_LIMIT {
            return Err((
                first,
                format!(
                    "a value is longer than {} MiB, which is the limit",
                    VALUE_LIMIT >> 20
                ),
            ));
        }
        // Spaces at the end of a text are part of it, unless the program pads every line. The first
        // record shows whether it does.
        is_padded |= code == 0 && records.is_empty() && bytes[value.clone()].ends_with(b" ");
        if is_padded && matches!(flavour, Flavour::Text(_)) {
            value.end = value.start + bytes[value.clone()].trim_ascii_end().len();
        }
        if code == 0 {
            records.push(RecordStart {
                tag: tags.len() as u32,
                byte: first as u32,
            });
        } else if records.is_empty() && code != COMMENT {
            return Err((
                first,
                "this is not a DXF file: it does not start with a section".into(),
            ));
        }
        if code != COMMENT {
            tags.push(Tag {
                code,
                start: value.start as u32,
                end: value.end as u32,
            });
        }
        if code == 0
            && bytes[value]
                .trim_ascii()
                .get(..3)
                .is_some_and(|name| name.eq_ignore_ascii_case(b"EOF"))
        {
            records.push(RecordStart {
                tag: tags.len() as u32,
                byte: bytes.len() as u32,
            });
            return Ok((tags, records));
        }
    }
}

impl Tags {
    pub fn is_dxf(start: &[u8]) -> bool {
        let text = String::from_utf8_lossy(text::without_mark(start));
        let lines: Vec<&str> = text.lines().map(str::trim).collect();
        start.starts_with(BINARY)
            || lines.chunks(2).find(|pair| pair[0] != "999") == Some(&["0", "SECTION"])
    }

    pub fn scan(bytes: Bytes) -> Result<Self> {
        if bytes.starts_with(b"AC10") {
            return Err(Error::unreadable(
                "this is a DWG file",
                "Export the drawing as DXF.",
            ));
        }
        if u32::try_from(bytes.len()).is_err() {
            return Err(Error::too_large(
                "the drawing is larger than 4 GiB, which is the limit",
                "Split it.",
            ));
        }
        let flavour = flavour(&bytes);
        let (tags, records) = scan(&bytes, flavour).map_err(|(at, cause)| {
            let place = if matches!(flavour, Flavour::Text(_)) {
                format!("line {}", text::line_at(&bytes, at))
            } else {
                format!("byte {at}")
            };
            Error::unreadable(
                format!("{place}: {cause}"),
                "Save the drawing again, or correct that place.",
            )
        })?;
        Ok(Self {
            bytes,
            flavour,
            codepage: Codepage::UNICODE,
            tags,
            records,
        })
    }

    pub fn count(&self) -> usize {
        self.records.len() - 1
    }

    /// The groups after the one that names the record's class.
    pub fn record(&self, index: Index) -> &[Tag] {
        &self.tags[self.records[index].tag as usize + 1..self.records[index + 1].tag as usize]
    }

    pub fn span(&self, index: Index) -> Range<usize> {
        self.records[index].byte as usize..self.records[index + 1].byte as usize
    }

    pub fn class(&self, index: Index) -> Cow<'_, str> {
        let raw = self
            .raw(self.tags[self.records[index].tag as usize])
            .trim_ascii();
        match std::str::from_utf8(raw) {
            Ok(name) if !raw.iter().any(u8::is_ascii_lowercase) => name.into(),
            _ => String::from_utf8_lossy(raw).to_ascii_uppercase().into(),
        }
    }

    pub fn raw(&self, tag: Tag) -> &[u8] {
        &self.bytes[tag.start as usize..tag.end as usize]
    }

    pub fn text(&self, tag: Tag) -> Cow<'_, str> {
        self.codepage.decode(self.raw(tag))
    }

    pub fn find(&self, index: Index, code: i16) -> Option<Tag> {
        self.record(index)
            .iter()
            .copied()
            .find(|tag| tag.code == code)
    }

    pub fn name(&self, index: Index, code: i16) -> Option<String> {
        Some(self.text(self.find(index, code)?).trim().to_owned())
    }

    pub fn handle(&self, tag: Tag) -> Option<u64> {
        u64::from_str_radix(std::str::from_utf8(self.raw(tag).trim_ascii()).ok()?, 16)
            .ok()
            .filter(|&handle| handle != 0)
    }

    /// A value that should be a number but does not parse is read as text.
    pub fn value(&self, tag: Tag) -> Value {
        let raw = self.raw(tag);
        let number = || fast_float2::parse::<f64, _>(raw.trim_ascii()).ok();
        let value = match (type_of(tag.code), self.flavour) {
            (GroupType::Text, _) => None,
            (GroupType::Real, Flavour::Text(_)) => number().map(Value::Length),
            (GroupType::Integer(_), Flavour::Text(_)) => {
                let exact = std::str::from_utf8(raw.trim_ascii())
                    .ok()
                    .and_then(|digits| digits.parse().ok());
                exact
                    .or_else(|| number().map(|number| number as i64))
                    .map(Value::Integer)
            }
            (GroupType::Bytes, Flavour::Text(_)) => Some(Value::text(
                &String::from_utf8_lossy(raw.trim_ascii()).to_ascii_uppercase(),
            )),
            (GroupType::Real, _) => raw
                .try_into()
                .ok()
                .map(f64::from_le_bytes)
                .map(Value::Length),
            (GroupType::Integer(size), _) => Some(Value::Integer(
                raw.iter()
                    .rev()
                    .fold(0, |number, &byte| number << 8 | i64::from(byte))
                    << (64 - 8 * size)
                    >> (64 - 8 * size),
            )),
            (GroupType::Bytes, _) => Some(Value::text(
                &raw.iter()
                    .map(|byte| format!("{byte:02X}"))
                    .collect::<String>(),
            )),
        };
        value.unwrap_or_else(|| Value::text(&self.text(tag)))
    }
}
