//! The encoding of a drawing's text, and the escapes for what an encoding lacks.

use std::borrow::Cow;

use encoding_rs::{BIG5, EUC_KR, Encoding, GBK, MACINTOSH, SHIFT_JIS, UTF_8, WINDOWS_1252};
use oem_cp::code_table::{DECODING_TABLE_CP_MAP, ENCODING_TABLE_CP_MAP};

#[derive(Clone, Copy)]
pub enum Codepage {
    Standard(&'static Encoding),
    Dos(u16),
}

impl Codepage {
    pub const UNICODE: Self = Self::Standard(UTF_8);

    /// From `$DWGCODEPAGE`, in any spelling. An unknown one is Western.
    pub fn named(name: &str) -> Self {
        let name = name
            .to_ascii_lowercase()
            .replace(|c: char| !c.is_ascii_alphanumeric(), "");
        let digits = name.trim_start_matches(char::is_alphabetic);
        let label = |label: String| Encoding::for_label(label.as_bytes());
        let standard = match (
            digits.parse::<u16>().unwrap_or(0),
            digits.strip_prefix("8859"),
        ) {
            (_, Some(part)) => label(format!("iso-8859-{part}")),
            (932, _) => Some(SHIFT_JIS),
            (936 | 2312, _) => Some(GBK),
            (949 | 5601, _) => Some(EUC_KR),
            (950, _) => Some(BIG5),
            (65001, _) => Some(UTF_8),
            (page @ (874 | 1250..=1258), _) => label(format!("windows-{page}")),
            (page, _) if DECODING_TABLE_CP_MAP.get(&page).is_some() => return Self::Dos(page),
            _ if name.starts_with("mac") => Some(MACINTOSH),
            _ => label(name.clone()).map(Encoding::output_encoding),
        };
        Self::Standard(standard.unwrap_or(WINDOWS_1252))
    }

    fn characters(self, bytes: &[u8]) -> Cow<'_, str> {
        match self {
            // Some programs declare UTF-8 and write a code page.
            _ if bytes.is_ascii()
                || matches!(self, Self::Standard(encoding) if encoding == UTF_8) =>
            {
                crate::text::utf8_or_western(bytes)
            }
            Self::Standard(encoding) => encoding.decode_without_bom_handling(bytes).0,
            Self::Dos(page) => DECODING_TABLE_CP_MAP
                .get(&page)
                .map(|table| table.decode_string_lossy(bytes))
                .unwrap_or_default()
                .into(),
        }
    }

    pub fn decode(self, bytes: &[u8]) -> Cow<'_, str> {
        let text = self.characters(bytes);
        if !text.contains('\\') {
            return text;
        }
        let mut units = Vec::new();
        let mut rest = &*text;
        while let Some(c) = rest.chars().next() {
            let (length, escaped) =
                escape(rest).unwrap_or((c.len_utf8(), c.encode_utf16(&mut [0; 2]).to_vec()));
            units.extend(escaped);
            rest = &rest[length..];
        }
        String::from_utf16_lossy(&units).into()
    }

    /// One character, as an escape if the code page lacks it or it would end the line.
    pub fn encode(self, c: char, out: &mut Vec<u8>) {
        let bytes = match self {
            _ if matches!(c, '\n' | '\r' | '\0') => None,
            _ if c.is_ascii() => return out.push(c as u8),
            Self::Standard(encoding) => {
                let text = c.to_string();
                let (bytes, _, is_lossy) = encoding.encode(&text);
                (!is_lossy).then(|| bytes.into_owned())
            }
            Self::Dos(page) => ENCODING_TABLE_CP_MAP
                .get(&page)
                .and_then(|table| table.get(&c))
                .map(|&byte| vec![byte]),
        };
        out.extend(bytes.unwrap_or_else(|| {
            c.encode_utf16(&mut [0; 2])
                .iter()
                .flat_map(|unit| format!("\\U+{unit:04X}").into_bytes())
                .collect()
        }));
    }
}

/// `\U+00FC`, or `\M+18ABF` for two bytes of an Asian code page. Gives the length and the UTF-16.
fn escape(text: &str) -> Option<(usize, Vec<u16>)> {
    let unit = |at: usize| u16::from_str_radix(text.get(at..at + 4)?, 16).ok();
    match text.as_bytes() {
        [b'\\', b'U' | b'u', b'+', ..] => Some((7, vec![unit(3)?])),
        [b'\\', b'M', b'+', page @ (b'1'..=b'3' | b'5'), ..] => {
            let encoding = [SHIFT_JIS, BIG5, EUC_KR, EUC_KR, GBK][usize::from(page - b'1')];
            Some((
                8,
                encoding
                    .decode_without_bom_handling(&unit(4)?.to_be_bytes())
                    .0
                    .encode_utf16()
                    .collect(),
            ))
        }
        _ => None,
    }
}
