//! Strings as exporters really write them.

use std::borrow::Cow;
use std::fmt::Write;

use encoding_rs::Encoding;

use crate::text::utf8_or_western;

/// The offset of the quote that closes a string whose content starts at `start`.
pub fn end(bytes: &[u8], start: usize) -> Option<usize> {
    let mut at = start;
    loop {
        at += memchr::memchr(b'\'', bytes.get(at..)?)?;
        let content = &bytes[start..at];
        match (content.ends_with(b"\\S\\"), &bytes[at + 1..]) {
            // After `\S\` a quote is an escaped character, except at the end of a path such as
            // `C:\S\`.
            (true, [b',' | b')', ..]) if content.contains(&b':') => return Some(at),
            (true, rest) => at += if is_doubled(rest) { 2 } else { 1 },
            (false, [b'\'', ..]) => at += 2,
            (false, _) => return Some(at),
        }
    }
}

/// Whether a string means something else in another code page.
pub fn depends_on_page(raw: &[u8]) -> bool {
    !raw.is_ascii() || (raw.contains(&b'\\') && raw.windows(3).any(is_byte_escape))
}

fn is_byte_escape(start: &[u8]) -> bool {
    matches!(start, b"\\X\\" | b"\\S\\")
}

/// Whether the quote of `\S\'` was written twice, as some exporters do.
fn is_doubled(after_quote: &[u8]) -> bool {
    matches!(after_quote, [b'\'', next, ..] if !b",)".contains(next))
}

/// A backslash that starts no escape stays a backslash, as in an unescaped Windows path.
pub fn decode(raw: &[u8]) -> Cow<'_, str> {
    let text = utf8_or_western(raw);
    if !raw.iter().any(|byte| b"\\'\r\n".contains(byte)) {
        return text;
    }
    // Line breaks mean nothing, even within a string or an escape.
    let text = text.replace(['\r', '\n'], "");
    let mut out = String::new();
    let mut rest = text.as_str();
    let mut page = None;
    while let Some(at) = rest.find(['\\', '\'']) {
        out.push_str(&rest[..at]);
        rest = &rest[at..];
        let length = escape(rest, &mut page, &mut out).unwrap_or_else(|| {
            out.push_str(&rest[..1]);
            if rest.starts_with("''") || rest.starts_with("\\\\") {
                2
            } else {
                1
            }
        });
        rest = &rest[length..];
    }
    Cow::Owned(out + rest)
}

/// Decodes the escape at the start of `text` and returns its length.
pub(super) fn escape(
    text: &str,
    page: &mut Option<&'static Encoding>,
    out: &mut String,
) -> Option<usize> {
    let hexadecimal = |digits: &str| u32::from_str_radix(digits, 16).ok();
    match text.as_bytes() {
        [b'\\', b'S', b'\\', low @ b' '..=b'~', rest @ ..] => {
            let byte = low + 0x80;
            match page {
                Some(page) => out.push_str(&page.decode_without_bom_handling(&[byte]).0),
                None => out.push(char::from(byte)),
            }
            Some(4 + usize::from(*low == b'\'' && rest.first() == Some(&b'\'')))
        }
        [b'\\', b'P', letter @ b'A'..=b'I', b'\\', ..] => {
            *page = Encoding::for_label(format!("iso-8859-{}", letter - b'A' + 1).as_bytes());
            Some(4)
        }
        [b'\\', b'X', b'\\', ..] => {
            out.push(char::from_u32(hexadecimal(text.get(3..5)?)?)?);
            Some(5)
        }
        [b'\\', b'X', width @ (b'2' | b'4'), b'\\', ..] => {
            let digits = &text[4..4 + text[4..].find('\\')?];
            let rest = text[4 + digits.len()..].strip_prefix("\\X0\\")?;
            let size = usize::from(width - b'0') * 2;
            let mut units = Vec::new();
            for at in (0..digits.len()).step_by(size) {
                let code = hexadecimal(digits.get(at..at + size)?)?;
                match u16::try_from(code) {
                    Ok(unit) => units.push(unit),
                    Err(_) => {
                        units.extend_from_slice(char::from_u32(code)?.encode_utf16(&mut [0; 2]))
                    }
                }
            }
            out.push_str(&String::from_utf16_lossy(&units));
            Some(text.len() - rest.len())
        }
        _ => None,
    }
}

/// With quotes, and in ASCII, so that it is right in a file of any encoding.
pub fn encode(text: &str) -> String {
    let mut out = String::from("'");
    let mut open = None;
    for c in text.chars() {
        let width = match c {
            ' '..='~' => None,
            '\0'..='\u{FFFF}' => Some(2),
            _ => Some(4),
        };
        if open != width {
            out.extend(open.map(|_| "\\X0\\"));
            out.extend(width.map(|width| format!("\\X{width}\\")));
            open = width;
        }
        match (width, c) {
            (Some(width), _) => {
                // Writing to memory cannot fail.
                let _ = write!(out, "{:01$X}", u32::from(c), width * 2);
            }
            // Spelled plainly, `\S\` before a quote would read as an escape.
            (None, '\\') if out.ends_with("\\S") => out.push_str("\\X\\5C"),
            (None, '\'' | '\\') => out.extend([c, c]),
            (None, _) => out.push(c),
        }
    }
    out.extend(open.map(|_| "\\X0\\"));
    out + "'"
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(written: &[u8]) -> String {
        let bytes = [written, b",$);"].concat();
        let close = end(&bytes, 1).unwrap();
        assert_eq!(close, written.len() - 1);
        decode(&bytes[1..close]).into_owned()
    }

    #[test]
    fn one_text_has_many_spellings() {
        let spellings: [&[u8]; 7] = [
            "'Tür'".as_bytes(),
            b"'T\xFCr'",
            br"'T\X\FCr'",
            br"'T\S\|r'",
            br"'T\X2\00FC\X0\r'",
            br"'T\X4\000000FC\X0\r'",
            b"'T\\X2\\00\r\nFC\\X0\\r'",
        ];
        for written in spellings.iter() {
            assert_eq!(read(written), "Tür");
        }
    }

    #[test]
    fn odd_backslashes_and_quotes_are_read() {
        assert_eq!(read(br"'C:\Users\a.ifc'"), r"C:\Users\a.ifc");
        assert_eq!(read(br"'C:\\Users\\a.ifc'"), r"C:\Users\a.ifc");
        assert_eq!(read(br"'C:\S\'"), r"C:\S\");
        assert_eq!(read(br"'abc\S\'def'"), "abc§def");
        assert_eq!(read(br"'abc\S\''def'"), "abc§def");
        assert_eq!(read(br"'abc\S\''"), "abc§");
        assert_eq!(read(br"'\PE\\S\P'"), "а");
        assert_eq!(read(br"'\X2\D83CDFE0\X0\'"), "🏠");
    }

    #[test]
    fn what_is_written_reads_back() {
        for text in [
            "",
            "it's",
            "Tür 🏠\n",
            r"\S\",
            r"a\S\'b",
            r"\X2\00FC\X0\",
            "''\\",
        ] {
            assert_eq!(read(encode(text).as_bytes()), text);
        }
    }
}
