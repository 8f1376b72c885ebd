//! The table of formats. Code outside this folder asks a format what it can do, never which one it
//! is.

use std::fmt;
use std::sync::Arc;

use bincode::de::Decoder;
use bincode::enc::Encoder;
use bincode::error::{DecodeError, EncodeError};

use super::{Begun, Bytes, CodePage, Document, Reading, dxf, ifc, ledger, plain, poml, rules};
use crate::error::Result;

/// Stores name a format by its place here, so a new one goes at the end.
static FORMATS: &[Description] = &[
    plain::FORMAT,
    ifc::FORMAT,
    ledger::FORMAT,
    dxf::FORMAT,
    poml::FORMAT,
    rules::FORMAT,
];

/// What the objects of a file are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Holds {
    /// The file as a whole is one object.
    Bytes,
    /// Parts of a design.
    Model,
    Rules,
    Bindings,
}

/// Where the steps that led to a file are kept.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Steps {
    Nowhere,
    /// A CAD tool saves the file, and may write a journal.
    InJournal,
    /// The file consists of them.
    InFile,
}

pub(super) struct Description {
    /// As JSON shows it.
    pub name: &'static str,
    /// In lower case.
    pub extensions: &'static [&'static str],
    /// Whether bytes are of this format, for files whose name says nothing.
    pub recognises: fn(&[u8]) -> bool,
    pub begin: fn(Bytes, Reading) -> Result<Begun>,
    /// Otherwise the reading makes no difference to it.
    pub has_second_reading: bool,
    /// Tells the code page from the bytes, for formats whose files do not state theirs.
    pub detect_page: Option<fn(&Bytes) -> Option<CodePage>>,
    /// Makes a file with nothing in it.
    pub blank: Option<fn() -> Vec<u8>>,
    pub holds: Holds,
    pub steps: Steps,
    pub may_have_constraints: bool,
    /// It may show other files, as a drawing does its external references.
    pub may_show_files: bool,
    /// Its elements are shown in three dimensions.
    pub has_solids: bool,
    /// These three take only names, since a stored report has no model. Each answers only for the
    /// names of its own format.
    pub is_kind_of: fn(&str, &str) -> bool,
    pub class_noun: fn(&str) -> Option<String>,
    pub feature_label: fn(&str) -> Option<String>,
}

impl Description {
    /// A format with no special abilities.
    pub const fn new(name: &'static str, begin: fn(Bytes, Reading) -> Result<Begun>) -> Self {
        Self {
            name,
            extensions: &[],
            recognises: |_| false,
            begin,
            has_second_reading: false,
            detect_page: None,
            blank: None,
            holds: Holds::Bytes,
            steps: Steps::Nowhere,
            may_have_constraints: false,
            may_show_files: false,
            has_solids: false,
            is_kind_of: |_, _| false,
            class_noun: |_| None,
            feature_label: |_| None,
        }
    }
}

/// A row of the table. The default is the format of ordinary files.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Format(u32);

impl Format {
    pub fn all() -> impl Iterator<Item = Self> {
        (0..).map(Self).take(FORMATS.len())
    }

    fn row(self) -> &'static Description {
        &FORMATS[self.0 as usize]
    }

    fn find(is_it: impl Fn(&Description) -> bool) -> Self {
        Self::all()
            .find(|format| is_it(format.row()))
            .unwrap_or_default()
    }

    pub fn of_name(name: &str) -> Self {
        if name == ledger::PATH {
            return Self::find(|row| row.holds == Holds::Bindings);
        }
        let extension = name.rsplit_once('.').map_or("", |(_, extension)| extension);
        Self::find(|row| {
            row.extensions
                .iter()
                .any(|own| own.eq_ignore_ascii_case(extension))
        })
    }

    /// For files whose name says nothing, such as those that git hands to a merge driver.
    pub fn of_content(bytes: &[u8]) -> Self {
        Self::find(|row| (row.recognises)(bytes))
    }

    pub fn extensions(self) -> &'static [&'static str] {
        self.row().extensions
    }

    /// The file as a whole is its one object.
    pub fn is_plain(self) -> bool {
        self.row().holds == Holds::Bytes
    }

    /// Its objects are parts of a design, to which rules apply.
    pub fn is_model(self) -> bool {
        self.row().holds == Holds::Model
    }

    pub fn holds_rules(self) -> bool {
        self.row().holds == Holds::Rules
    }

    pub fn holds_bindings(self) -> bool {
        self.row().holds == Holds::Bindings
    }

    /// People work on its objects, so its changes are worth replaying as operations.
    pub fn is_edited_by_object(self) -> bool {
        self.is_model() || self.holds_rules()
    }

    /// The file is the list of operations that build it. Its objects may be of any class, also
    /// parts and rules.
    pub fn holds_operations(self) -> bool {
        self.row().steps == Steps::InFile
    }

    /// CAD tools save it, so it can have a journal.
    pub fn comes_from_cad(self) -> bool {
        self.row().steps == Steps::InJournal
    }

    pub fn may_have_constraints(self) -> bool {
        self.row().may_have_constraints
    }

    pub fn has_solids(self) -> bool {
        self.row().has_solids
    }

    /// The bytes of a model with nothing in it, for formats that can start from nothing.
    pub fn blank(self) -> Option<Vec<u8>> {
        self.row().blank.map(|blank| blank())
    }

    pub fn may_show_files(self) -> bool {
        self.row().may_show_files
    }

    pub fn has_second_reading(self) -> bool {
        self.row().has_second_reading
    }

    /// The reading for bytes that are not stored yet. `setting` is the page that the user named.
    pub fn reading_of(self, bytes: &Bytes, setting: Option<CodePage>) -> Reading {
        if !self.has_second_reading() {
            return Reading::First;
        }
        let page = |detect: fn(&Bytes) -> _| setting.or_else(|| detect(bytes));
        Reading::Second(self.row().detect_page.and_then(page))
    }

    pub fn read(self, bytes: Bytes) -> Result<Arc<dyn Document>> {
        let reading = self.reading_of(&bytes, None);
        self.read_as(bytes, reading)
    }

    pub fn read_as(self, bytes: Bytes, reading: Reading) -> Result<Arc<dyn Document>> {
        self.begin(bytes, reading)?(None)
    }

    /// Does the part of reading that gains nothing from a similar file, so that it can run while
    /// that one is read.
    pub fn begin(self, bytes: Bytes, reading: Reading) -> Result<Begun> {
        (self.row().begin)(bytes, reading)
    }
}

/// Whether a class is `ancestor`, or a kind of it in any format.
pub fn is_kind_of(class: &str, ancestor: &str) -> bool {
    class.eq_ignore_ascii_case(ancestor)
        || FORMATS.iter().any(|row| (row.is_kind_of)(class, ancestor))
}

/// What people call a class, if its format has words for it.
pub fn class_noun(class: &str) -> Option<String> {
    FORMATS.iter().find_map(|row| (row.class_noun)(class))
}

/// What people call a feature, if its format has words for it.
pub fn feature_label(feature: &str) -> Option<String> {
    FORMATS.iter().find_map(|row| (row.feature_label)(feature))
}

impl fmt::Debug for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.row().name)
    }
}

impl serde::Serialize for Format {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.row().name)
    }
}

impl bincode::Encode for Format {
    fn encode<E: Encoder>(&self, encoder: &mut E) -> Result<(), EncodeError> {
        self.0.encode(encoder)
    }
}

impl<Context> bincode::Decode<Context> for Format {
    fn decode<D: Decoder<Context = Context>>(decoder: &mut D) -> Result<Self, DecodeError> {
        let place = u32::decode(decoder)?;
        Self::all()
            .find(|format| format.0 == place)
            .ok_or(DecodeError::Other("an unknown format"))
    }
}

bincode::impl_borrow_decode!(Format);

/// Whether a name starts like a class of IFC, and is none.
pub fn is_misspelt_class(name: &str) -> bool {
    name.to_lowercase().starts_with("ifc")
        && !FORMATS.iter().any(|row| (row.is_kind_of)(name, name))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn released_formats_keep_their_numbers() {
        let names: Vec<&str> = FORMATS.iter().map(|row| row.name).collect();
        assert!(names.starts_with(&["plain", "ifc", "ledger", "dxf", "poml", "rules"]));
        assert!(Format::default().is_plain());
    }
}
