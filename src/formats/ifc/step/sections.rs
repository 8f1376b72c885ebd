//! The sections that edition 3 of the syntax adds: ANCHOR, REFERENCE and SIGNATURE.

use std::collections::BTreeMap;
use std::ops::Range;

use super::token::{digits, skip_blank, word_end};
use super::{Param, StepFile, SyntaxFault, string};

const END: &[u8] = b"ENDSEC";

/// A name by which other files refer to something in this one.
pub struct StepAnchor {
    /// From its name to its `;`.
    span: Range<usize>,
    /// Where it refers to records, with their STEP ids.
    pub mentions: Vec<(Range<usize>, u64)>,
}

/// What the data calls something in another file.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outside {
    /// `#1`
    Record(u64),
    /// `@1`
    Value(u64),
}

#[derive(Default)]
pub struct Sections {
    pub anchors: Vec<StepAnchor>,
    pub uris: BTreeMap<Outside, String>,
    pub signatures: Vec<Range<usize>>,
}

fn unclosed(at: usize) -> SyntaxFault {
    SyntaxFault::new(
        at,
        "this section has no end, so the file is probably cut off",
    )
}

/// The offset after the `>` of the name or address that starts at `at`.
fn uri_end(bytes: &[u8], at: usize) -> Option<usize> {
    Some(at + memchr::memchr(b'>', &bytes[at..])? + 1)
}

/// One entry of an ANCHOR or a REFERENCE section, and the last address in it.
fn entry(bytes: &[u8], start: usize) -> Option<(StepAnchor, Range<usize>)> {
    let mut mentions = Vec::new();
    let mut uri = start..start;
    let mut at = start;
    loop {
        at = skip_blank(bytes, at);
        at = match bytes.get(at)? {
            b';' => break,
            b'\'' => string::end(bytes, at + 1)? + 1,
            b'<' => {
                uri = at + 1..uri_end(bytes, at)? - 1;
                uri.end + 1
            }
            b'#' if bytes.get(at + 1)?.is_ascii_digit() => {
                let (id, end) = digits(bytes, at + 1);
                mentions.push((at..end, id));
                end
            }
            _ => at + 1,
        };
    }
    let span = start..at + 1;
    Some((StepAnchor { span, mentions }, uri))
}

impl Sections {
    /// Reads the entries of an ANCHOR or a REFERENCE section, and returns where its `ENDSEC` starts.
    pub(super) fn scan_entries(
        &mut self,
        bytes: &[u8],
        start: usize,
    ) -> Result<usize, SyntaxFault> {
        let mut at = start;
        loop {
            at = skip_blank(bytes, at);
            let first = *bytes.get(at).ok_or_else(|| unclosed(start))?;
            if bytes[at..word_end(bytes, at)].eq_ignore_ascii_case(END) {
                return Ok(at);
            }
            let (found, uri) = entry(bytes, at).ok_or_else(|| unclosed(start))?;
            let (id, after_id) = digits(bytes, at + 1);
            let end = found.span.end;
            let outside = match first {
                b'#' => Some(Outside::Record(id)),
                b'@' => Some(Outside::Value(id)),
                _ => None,
            };
            match outside.filter(|_| after_id > at + 1 && !uri.is_empty()) {
                Some(outside) => {
                    let uri = String::from_utf8_lossy(&bytes[uri]);
                    self.uris.insert(outside, uri.into_owned());
                }
                None if first == b'<' => self.anchors.push(found),
                None => {
                    let cause = "expected `<name>=…;`, `#1=<address>;` or `ENDSEC;`";
                    return Err(SyntaxFault::new(at, cause));
                }
            }
            at = end;
        }
    }

    /// Notes the signature whose keyword starts at `start`, and returns the offset after it.
    pub(super) fn scan_signature(
        &mut self,
        bytes: &[u8],
        start: usize,
    ) -> Result<usize, SyntaxFault> {
        // Base64 has no `;`, though it may spell the keyword.
        let end = memchr::memmem::find_iter(&bytes[start..], END)
            .map(|at| skip_blank(bytes, start + at + END.len()))
            .find(|&at| bytes.get(at) == Some(&b';'))
            .ok_or_else(|| unclosed(start))?;
        let blanks = bytes[end + 1..].iter();
        let end = end + 1 + blanks.take_while(|byte| byte.is_ascii_whitespace()).count();
        self.signatures.push(start..end);
        Ok(end)
    }

    /// The STEP ids that the sections mention. No new record may take one.
    pub(super) fn ids(&self) -> impl Iterator<Item = u64> {
        let anchored = self.anchors.iter().flat_map(|anchor| &anchor.mentions);
        let outside = self.uris.keys();
        let outside = outside.map(|&(Outside::Record(id) | Outside::Value(id))| id);
        anchored.map(|&(_, id)| id).chain(outside)
    }
}

impl StepFile {
    /// How this file refers to what lies at an address, if it does.
    pub fn outside_param(&self, uri: &str) -> Option<Param<'static>> {
        let mut uris = self.sections.uris.iter();
        uris.find(|(_, own)| *own == uri)
            .map(|(outside, _)| match outside {
                Outside::Record(id) => Param::Reference(*id),
                Outside::Value(id) => Param::plain(format!("@{id}")),
            })
    }

    /// The address behind an attribute that refers to another file.
    pub fn uri_of(&self, param: &Param) -> Option<&str> {
        let outside = match param {
            Param::Reference(id) if self.index_of(*id).is_none() => Outside::Record(*id),
            Param::Plain(written) if written.starts_with(b"@") => {
                Outside::Value(digits(written, 1).0)
            }
            _ => return None,
        };
        self.sections.uris.get(&outside).map(String::as_str)
    }

    /// The anchors in a form that another numbering of the records leaves the same.
    pub fn anchor_texts(&self) -> Vec<Vec<u8>> {
        let mut texts = Vec::new();
        for anchor in &self.sections.anchors {
            let mut text = Vec::new();
            let mut copied = anchor.span.start;
            for (span, id) in &anchor.mentions {
                text.extend_from_slice(&self.bytes[copied..span.start]);
                text.extend_from_slice(self.index_of(*id).map_or(b"$", |index| {
                    let class = self.class(index).name.as_bytes();
                    self.global_id(index).unwrap_or(class)
                }));
                copied = span.end;
            }
            text.extend_from_slice(&self.bytes[copied..anchor.span.end]);
            text.retain(|byte| !byte.is_ascii_whitespace());
            texts.push(text);
        }
        texts.sort();
        texts
    }
}
