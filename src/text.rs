//! Decodes text files however they were saved, and holds wording that many messages share.

use std::borrow::Cow;

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::Error;

/// How a file encodes its characters, as far as its first bytes tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Width {
    /// UTF-8 or a code page, in which each ASCII character is one byte.
    Narrow,
    Utf16Le,
    Utf16Be,
}

impl Width {
    pub fn of(bytes: &[u8]) -> Self {
        match bytes {
            [0xFF, 0xFE, ..] | [1..=0x7F, 0, 1..=0x7F, 0, 1..=0x7F, 0, ..] => Self::Utf16Le,
            [0xFE, 0xFF, ..] | [0, 1..=0x7F, 0, 1..=0x7F, 0, 1..=0x7F, ..] => Self::Utf16Be,
            _ => Self::Narrow,
        }
    }

    /// Wide text as UTF-8. A byte-order mark is kept, so that `widen` restores it.
    pub fn narrow(self, bytes: &[u8]) -> Cow<'_, [u8]> {
        let encoding = match self {
            Self::Narrow => return Cow::Borrowed(bytes),
            Self::Utf16Le => UTF_16LE,
            Self::Utf16Be => UTF_16BE,
        };
        let (text, _had_errors) = encoding.decode_without_bom_handling(bytes);
        Cow::Owned(text.into_owned().into_bytes())
    }

    pub fn widen(self, bytes: Vec<u8>) -> Vec<u8> {
        let order = match self {
            Self::Narrow => return bytes,
            Self::Utf16Le => u16::to_le_bytes,
            Self::Utf16Be => u16::to_be_bytes,
        };
        String::from_utf8_lossy(&bytes)
            .encode_utf16()
            .flat_map(order)
            .collect()
    }
}

pub(crate) fn without_mark(bytes: &[u8]) -> &[u8] {
    bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes)
}

/// UTF-8 if it is valid, else Windows-1252, which covers Latin-1.
pub(crate) fn utf8_or_western(bytes: &[u8]) -> Cow<'_, str> {
    std::str::from_utf8(bytes).map_or_else(
        |_| WINDOWS_1252.decode_without_bom_handling(bytes).0,
        Cow::Borrowed,
    )
}

/// Reads a text file that a person edited: any byte-order mark, UTF-16, or line ending.
pub(crate) fn decode(bytes: &[u8]) -> String {
    let narrow = Width::of(bytes).narrow(bytes);
    utf8_or_western(without_mark(&narrow))
        .replace("\r\n", "\n")
        .replace('\r', "\n")
}

pub(crate) fn toml_error(text: &str, span: Option<std::ops::Range<usize>>, message: &str) -> Error {
    let line = line_at(text.as_bytes(), span.map_or(0, |span| span.start));
    Error::unreadable(
        format!("line {line}: {}", message.trim_end()),
        "Correct that line.",
    )
}

/// Like `decode`, for files that must be Unicode, where guessing a code page would garble names.
pub(crate) fn decode_unicode(bytes: &[u8]) -> Result<String, Error> {
    match std::str::from_utf8(&Width::of(bytes).narrow(bytes)) {
        Ok(_) => Ok(decode(bytes)),
        Err(error) => Err(Error::unreadable(
            format!(
                "line {}: this is not UTF-8",
                line_at(bytes, error.valid_up_to())
            ),
            "Save the file as UTF-8.",
        )),
    }
}

/// The line, counted from 1, that holds a byte offset.
pub(crate) fn line_at(bytes: &[u8], offset: usize) -> usize {
    let before = &bytes[..offset.min(bytes.len())];
    let ending = if memchr::memchr(b'\n', bytes).is_some() {
        b'\n'
    } else {
        b'\r'
    };
    1 + memchr::memchr_iter(ending, before).count()
}

/// "1 file", "2 files".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    let ending = match noun.chars().last() {
        _ if count == 1 => "",
        Some('s' | 'h' | 'x') => "es",
        _ => "s",
    };
    format!("{count} {noun}{ending}")
}

/// The first few items, and how many more there are.
pub(crate) fn some_of(items: impl IntoIterator<Item = impl ToString>, most: usize) -> String {
    let mut items = items.into_iter();
    let shown: Vec<String> = items
        .by_ref()
        .take(most)
        .map(|item| item.to_string())
        .collect();
    match items.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// A number rounded to ten digits, so that 0.1 + 0.2 prints as 0.3.
pub(crate) fn number(value: f64) -> String {
    // Adding zero turns -0 into 0.
    let rounded = format!("{value:.9e}").parse().unwrap_or(value) + 0.0;
    if rounded != 0.0 && !(1e-6..1e15).contains(&rounded.abs()) {
        return format!("{rounded:e}");
    }
    rounded.to_string()
}

/// A word as a shell needs it, for commands that the user may copy.
pub(crate) fn quoted(word: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "._-/#:=+".contains(c);
    if !word.is_empty() && !word.starts_with('#') && word.chars().all(is_plain) {
        word.to_owned()
    } else if !word.contains(['"', '$', '`', '\\', '!', '%']) {
        format!("\"{word}\"")
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

/// Escapes text for HTML or XML, including the values of attributes.
pub(crate) fn html(text: &str) -> String {
    let is_forbidden = |c: char| {
        (c.is_control() && !matches!(c, '\n' | '\t')) || matches!(c, '\u{FFFE}' | '\u{FFFF}')
    };
    let text = text.replace(is_forbidden, "\u{FFFD}").replace('&', "&amp;");
    text.replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

/// Puts an apostrophe before text that a spreadsheet would run as a formula.
fn without_formula(text: &str) -> String {
    let start = text.trim_start_matches([' ', '"']);
    if start.starts_with(['=', '+', '-', '@']) && text.parse::<f64>().is_err() {
        format!("'{text}")
    } else {
        text.to_owned()
    }
}

/// A table that a spreadsheet opens as UTF-8, and in which it finds no formula.
pub(crate) fn csv(rows: &[Vec<String>]) -> Vec<u8> {
    // In some countries a spreadsheet starts a new cell at each semicolon, even within quotes. So
    // the text after a semicolon must not be a formula either.
    let cell = |text: &String| {
        text.replace(char::is_control, " ")
            .split(';')
            .map(without_formula)
            .collect::<Vec<_>>()
            .join(";")
    };
    let mut writer = csv::WriterBuilder::new()
        .flexible(true)
        .terminator(csv::Terminator::CRLF)
        .from_writer(Vec::from("\u{FEFF}"));
    for row in rows {
        // Writing to memory cannot fail.
        let _ = writer.write_record(row.iter().map(cell));
    }
    writer.into_inner().unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_of_saving_reads_alike() {
        let crlf = "\u{FEFF}Tür\r\nOst\r\n".as_bytes().to_vec();
        let saved = [
            crlf.clone(),
            Width::Utf16Le.widen(crlf.clone()),
            Width::Utf16Be.widen(crlf),
            b"T\xFCr\rOst\r".to_vec(),
        ];
        for bytes in saved {
            assert_eq!(decode(&bytes), "Tür\nOst\n");
        }
    }

    #[test]
    fn numbers_drop_binary_noise() {
        assert_eq!(number(0.1 + 0.2), "0.3");
        assert_eq!(number(-0.0), "0");
        assert_eq!(number(2.5e-9), "2.5e-9");
    }
}
