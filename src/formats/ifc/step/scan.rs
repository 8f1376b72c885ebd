//! The first pass over a file: where each record is, its class, and what it refers to.

use std::sync::Arc;

use super::detection::page_in;
use super::legacy::LegacyText;
use super::sections::Sections;
use super::token::{digits, skip_blank, word_end};
use super::{Ids, NOWHERE, RecordSpan, StepFile, SyntaxFault, string};
use crate::error::Result;
use crate::formats::ifc::schema::{Class, Schema};
use crate::formats::{Bytes, Reading};
use crate::model::Map;
use crate::text;

const CUT_OFF: &str = "the file ends too early, so it is probably cut off or still being written";

/// The largest real records are the point lists of scanned terrain, with some tens of MiB.
const RECORD_LIMIT: usize = 256 << 20;

struct Scanner<'a> {
    bytes: &'a [u8],
    at: usize,
    schema: Option<&'static Schema>,
    entries: Vec<RecordSpan>,
    ids: Vec<u64>,
    /// The STEP ids in all references, record after record.
    mentions: Vec<u64>,
    classes: Vec<Arc<Class>>,
    class_places: Map<&'a [u8], u32>,
    data_end: Option<usize>,
    sections: Sections,
}

impl StepFile {
    pub fn scan(bytes: Bytes, reading: Reading) -> Result<Self> {
        let mut scanner = Scanner::new(&bytes);
        scanner
            .file()
            .and_then(|()| scanner.finish(bytes.clone(), reading))
            .map_err(|fault| fault.in_file(&bytes))
    }

    /// Whether the first bytes are those of a STEP file with an IFC schema.
    pub fn is_ifc(start: &[u8]) -> bool {
        let mut scanner = Scanner::new(start);
        // The scan fails where `start` ends. Only the header matters here.
        let _ = scanner.file();
        scanner.schema.is_some()
    }
}

impl<'a> Scanner<'a> {
    fn new(bytes: &'a [u8]) -> Self {
        Self {
            bytes,
            at: bytes.len() - text::without_mark(bytes).len(),
            schema: None,
            entries: Vec::new(),
            ids: Vec::new(),
            mentions: Vec::new(),
            classes: Vec::new(),
            class_places: Map::default(),
            data_end: None,
            sections: Sections::default(),
        }
    }

    fn fault(&self, at: usize, cause: &str) -> SyntaxFault {
        SyntaxFault::new(
            at,
            if at >= self.bytes.len() {
                CUT_OFF
            } else {
                cause
            },
        )
    }

    /// The next keyword in upper case, and where it starts.
    fn keyword(&mut self) -> (String, usize) {
        let start = skip_blank(self.bytes, self.at);
        self.at = word_end(self.bytes, start);
        (
            String::from_utf8_lossy(&self.bytes[start..self.at]).to_ascii_uppercase(),
            start,
        )
    }

    fn file(&mut self) -> Result<(), SyntaxFault> {
        if u32::try_from(self.bytes.len()).is_err() {
            return Err(SyntaxFault::new(
                0,
                "the model is larger than 4 GiB, which is the limit",
            ));
        }
        if self.keyword().0 != "ISO-10303-21" {
            let cause = if self.bytes.is_empty() {
                "the file is empty"
            } else {
                "it does not start with `ISO-10303-21;`"
            };
            return Err(SyntaxFault::new(
                0,
                format!("this is not an IFC file: {cause}"),
            ));
        }
        self.statement()?;
        loop {
            let (keyword, start) = self.keyword();
            match keyword.as_str() {
                "END-ISO-10303-21" => {
                    self.signatures_after_end();
                    return Ok(());
                }
                "ANCHOR" | "REFERENCE" => {
                    self.statement()?;
                    self.at = self.sections.scan_entries(self.bytes, self.at)?;
                }
                "SIGNATURE" => self.at = self.sections.scan_signature(self.bytes, start)?,
                "" if self.bytes.get(start) != Some(&b';') => {
                    return Err(self.fault(start, "expected a section such as `DATA;`"));
                }
                "FILE_SCHEMA" => {
                    let statement = self.statement()?;
                    let name = String::from_utf8_lossy(
                        statement
                            .split(|&byte| byte == b'\'')
                            .nth(1)
                            .unwrap_or_default(),
                    );
                    let unknown = || {
                        SyntaxFault::new(start, format!("the schema `{name}` is not one of IFC"))
                    };
                    self.schema = Some(Schema::named(&name).ok_or_else(unknown)?);
                }
                "DATA" => self.statement().and_then(|_| self.data())?,
                _ => {
                    self.statement()?;
                }
            }
        }
    }

    /// Anything else that follows the end marker is ignored.
    fn signatures_after_end(&mut self) {
        self.at = skip_blank(self.bytes, self.at);
        self.at += usize::from(self.bytes.get(self.at) == Some(&b';'));
        while let (keyword, start) = self.keyword()
            && keyword.starts_with("SIGNATURE")
            && let Ok(end) = self.sections.scan_signature(self.bytes, start)
        {
            self.at = end;
        }
    }

    /// Moves past the rest of a statement outside the data. Names in headers often have bare
    /// apostrophes.
    fn statement(&mut self) -> Result<&'a [u8], SyntaxFault> {
        let bytes = self.bytes;
        let start = self.at;
        let mut in_string = false;
        loop {
            if !in_string {
                self.at = skip_blank(bytes, self.at);
            }
            let byte = *bytes
                .get(self.at)
                .ok_or_else(|| SyntaxFault::new(bytes.len(), CUT_OFF))?;
            self.at += 1;
            match byte {
                b'\'' if in_string && bytes.get(self.at) == Some(&b'\'') => self.at += 1,
                b'\'' => {
                    in_string = !in_string
                        || !matches!(bytes.get(skip_blank(bytes, self.at)), Some(b',' | b')'))
                }
                b';' if !in_string => return Ok(&bytes[start..self.at]),
                _ => {}
            }
        }
    }

    fn data(&mut self) -> Result<(), SyntaxFault> {
        let schema = self
            .schema
            .ok_or_else(|| SyntaxFault::new(self.at, "the header has no FILE_SCHEMA"))?;
        loop {
            self.at = skip_blank(self.bytes, self.at);
            match self.bytes.get(self.at) {
                Some(b'#') => self.record(schema)?,
                Some(b';') => self.at += 1,
                _ => break,
            }
        }
        match self.keyword() {
            (keyword, start) if keyword == "ENDSEC" => self.data_end = Some(start),
            _ if self.at == self.bytes.len() => return Err(SyntaxFault::new(self.at, CUT_OFF)),
            (_, start)
                if [b"<<<<<<<", b"======="]
                    .iter()
                    .any(|mark| self.bytes[start..].starts_with(*mark)) =>
            {
                return Err(SyntaxFault::new(
                    start,
                    "this is a conflict marker that a line-based merge left",
                ));
            }
            (_, start) => {
                return Err(SyntaxFault::new(
                    start,
                    "expected a record such as `#1=IFCWALL(…);`",
                ));
            }
        }
        self.statement().map(drop)
    }

    #[inline]
    fn record(&mut self, schema: &Schema) -> Result<(), SyntaxFault> {
        let bytes = self.bytes;
        let start = self.at;
        let (id, after_id) = digits(bytes, start + 1);
        let equals = skip_blank(bytes, after_id);
        if after_id == start + 1 || bytes.get(equals) != Some(&b'=') {
            return Err(self.fault(equals, "expected `=` after the number of a record"));
        }
        let name_start = skip_blank(bytes, equals + 1);
        // The text up to the bracket is nearly always a class that occurred before, so that is
        // tried first.
        let bracket = crate::search::first(&bytes[name_start..], *b"(;", 0).unwrap_or(0);
        let known = self
            .class_places
            .get(&bytes[name_start..][..bracket])
            .copied()
            .filter(|_| bracket > 0);
        let name = &bytes[name_start
            ..known.map_or_else(|| word_end(bytes, name_start), |_| name_start + bracket)];
        let arguments = skip_blank(bytes, name_start + name.len());
        if bytes.get(arguments) != Some(&b'(') {
            return Err(self.fault(arguments, "expected `(` after the name of a class"));
        }
        let first_reference = self.mentions.len() as u32;
        self.at = self.arguments(arguments).ok_or_else(|| {
            SyntaxFault::new(start, format!("record #{id} has no end: {CUT_OFF}"))
        })?;
        if self.at - start > RECORD_LIMIT {
            return Err(SyntaxFault::new(
                start,
                format!(
                    "record #{id} is longer than {} MiB, which is the limit",
                    RECORD_LIMIT >> 20
                ),
            ));
        }
        let class = known.unwrap_or_else(|| self.class_place(schema, name, arguments));
        self.ids.push(id);
        self.entries.push(RecordSpan {
            start: start as u32,
            arguments: arguments as u32,
            end: self.at as u32,
            first_reference,
            class,
        });
        Ok(())
    }

    /// The position of a class in `classes`. For a class that no schema knows, its first record
    /// decides whether it has a GlobalId.
    fn class_place(&mut self, schema: &Schema, name: &'a [u8], arguments: usize) -> u32 {
        *self.class_places.entry(name).or_insert_with(|| {
            let first = &self.bytes[skip_blank(self.bytes, arguments + 1)..];
            let has_global_id = match first.get(..24) {
                Some([b'\'', id @ .., b'\'']) => !id.contains(&b' ') && !id.contains(&b'\''),
                _ => false,
            };
            self.classes
                .push(schema.class(&String::from_utf8_lossy(name), has_global_id));
            self.classes.len() as u32 - 1
        })
    }

    /// Notes the references up to the record's `;`, and returns the offset after it.
    #[inline]
    fn arguments(&mut self, mut at: usize) -> Option<usize> {
        let bytes = self.bytes;
        loop {
            at += crate::search::first(bytes.get(at..)?, *b"#;'/", 0)?;
            at = match bytes[at] {
                b';' => return Some(at + 1),
                b'\'' => string::end(bytes, at + 1)? + 1,
                b'/' => skip_blank(bytes, at).max(at + 1),
                _ => {
                    let (id, end) = digits(bytes, at + 1);
                    if end > at + 1 {
                        self.mentions.push(id);
                    }
                    end
                }
            };
        }
    }

    fn finish(mut self, bytes: Bytes, reading: Reading) -> Result<StepFile, SyntaxFault> {
        self.entries.shrink_to_fit();
        let missing = || SyntaxFault::new(self.at, "the file has no DATA section");
        let (schema, data_end) = self.schema.zip(self.data_end).ok_or_else(missing)?;
        let highest = self
            .ids
            .iter()
            .chain(&self.mentions)
            .copied()
            .chain(self.sections.ids())
            .max()
            .unwrap_or(0);
        if highest > i64::MAX as u64 {
            return Err(SyntaxFault::new(
                data_end,
                "a record number has more than 63 bits",
            ));
        }
        let dense = highest.min(16 * self.ids.len() as u64 + 1024) as usize;
        let mut ids = Ids {
            dense: vec![NOWHERE; dense + 1],
            ..Ids::default()
        };
        for (index, (&id, entry)) in self.ids.iter().zip(&self.entries).enumerate() {
            let earlier = std::mem::replace(ids.slot(id), index as u32);
            if let Some(earlier) = self.entries.get(earlier as usize) {
                let line = text::line_at(&bytes, earlier.start as usize);
                return Err(SyntaxFault::new(
                    entry.start as usize,
                    format!("#{id} is defined here and on line {line}"),
                ));
            }
        }
        drop(self.ids);
        let references = self.mentions.iter().map(|&id| ids.get(id)).collect();
        Ok(StepFile {
            legacy: page_in(&bytes, reading).map(|page| LegacyText::new(page, &bytes)),
            reading,
            sections: self.sections,
            bytes,
            schema,
            entries: self.entries,
            classes: self.classes,
            references,
            ids,
            next_id: highest + 1,
            data_end,
        })
    }
}
