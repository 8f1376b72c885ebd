//! How bytes are read into a model. A stored file keeps the reading that made its object versions.

use bincode::de::Decoder;
use bincode::enc::Encoder;
use bincode::error::{DecodeError, EncodeError};
use encoding_rs::{Encoding, WINDOWS_1252};

use crate::error::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq, bincode::Encode, bincode::Decode)]
pub enum Reading {
    /// That of store format 1. What it makes of a file never changes.
    First,
    /// That of store format 2, with the page of the text that is not Unicode. Without a page, such
    /// text is Western.
    Second(Option<CodePage>),
    /// The second, with the page of another version. That applies unless the text is plainly
    /// Western.
    Borrowed(CodePage),
}

impl Reading {
    pub const NEWEST: Self = Self::Second(None);

    pub fn is_first(self) -> bool {
        self == Self::First
    }

    pub fn page(self) -> Option<CodePage> {
        match self {
            Self::First => None,
            Self::Second(page) => page,
            Self::Borrowed(page) => Some(page),
        }
    }

    /// The page, unless it is the one that text has anyway.
    pub fn foreign_page(self) -> Option<CodePage> {
        self.page().filter(|page| page.0 != WINDOWS_1252)
    }

    /// Whether both make the same of any file.
    pub fn is_like(self, other: Self) -> bool {
        let is_western = self.foreign_page().or(other.foreign_page()).is_none();
        self == other || (is_western && self.is_first() == other.is_first())
    }

    /// The reading in which a file can be compared with one that is read as `other`. A file with
    /// too little text to tell its page takes the other's.
    pub fn beside(self, other: Self) -> Self {
        match (self.page(), other.page()) {
            (None, Some(page)) => Self::Borrowed(page),
            (None, None) if self.is_first() => other,
            _ => self,
        }
    }
}

/// A legacy encoding, such as Windows-1251 or Shift JIS.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(try_from = "String")]
pub struct CodePage(pub(super) &'static Encoding);

impl CodePage {
    pub fn named(name: &str) -> Result<Self> {
        Encoding::for_label(name.as_bytes())
            .or_else(|| numbered(name))
            .filter(|encoding| encoding.is_ascii_compatible())
            .map(Self)
            .ok_or_else(|| {
                Error::invalid(
                    format!("`{name}` is not a code page"),
                    "Name one such as windows-1251, gbk, big5, shift_jis or euc-kr.",
                )
            })
    }
}

/// A page by its number in Windows, as in `cp932`.
fn numbered(name: &str) -> Option<&'static Encoding> {
    let name = name.trim().to_ascii_lowercase();
    let mut starts = ["windows-", "cp-", "cp", "ms", ""].into_iter();
    let label = match starts.find_map(|start| name.strip_prefix(start))? {
        "932" => "shift_jis",
        "936" => "gbk",
        "949" => "euc-kr",
        "950" => "big5",
        "866" => "ibm866",
        "65001" => "utf-8",
        number => &format!("windows-{number}"),
    };
    Encoding::for_label(label.as_bytes())
}

impl TryFrom<String> for CodePage {
    type Error = Error;

    fn try_from(name: String) -> Result<Self> {
        Self::named(&name)
    }
}

impl bincode::Encode for CodePage {
    fn encode<E: Encoder>(&self, encoder: &mut E) -> Result<(), EncodeError> {
        self.0.name().encode(encoder)
    }
}

impl<Context> bincode::Decode<Context> for CodePage {
    fn decode<D: Decoder<Context = Context>>(decoder: &mut D) -> Result<Self, DecodeError> {
        Self::named(&String::decode(decoder)?)
            .map_err(|_| DecodeError::Other("an unknown code page"))
    }
}

bincode::impl_borrow_decode!(CodePage);
