//! Merges text by line, whatever its encoding and line endings. Our lines keep their bytes.

use std::borrow::Cow;

use similar::{MergeResolution, TextMerge};

use crate::model::{Input, Side, Sides, Triple};
use crate::text::{self, Width};

const ENDINGS: [&[u8]; 3] = [b"\r\n", b"\r", b"\n"];

struct Line {
    /// As saved, without the ending.
    bytes: Vec<u8>,
    ending: &'static [u8],
}

impl Line {
    fn is_western(&self) -> bool {
        std::str::from_utf8(&self.bytes).is_err()
    }
}

pub struct TextLines {
    lines: Vec<Line>,
    width: Width,
    has_mark: bool,
}

/// The bytes in UTF-8 or their code page. `None` if they are no text.
fn as_narrow_text(width: Width, bytes: &[u8]) -> Option<Cow<'_, [u8]>> {
    let narrow = width.narrow(bytes);
    let is_document = narrow.starts_with(b"%PDF") || narrow.starts_with(b"{\\rtf");
    let is_binary = is_document
        || narrow.contains(&0)
        || (width != Width::Narrow && width.widen(narrow.to_vec()) != bytes);
    (!is_binary).then_some(narrow)
}

pub fn is_text(bytes: &[u8]) -> bool {
    as_narrow_text(Width::of(bytes), bytes).is_some()
}

impl TextLines {
    /// `None` if it is no text.
    pub fn of(bytes: &[u8]) -> Option<Self> {
        let width = Width::of(bytes);
        let narrow = as_narrow_text(width, bytes)?;
        let mut rest = text::without_mark(&narrow);
        let mut lines = Vec::new();
        let has_mark = rest.len() < narrow.len();
        while !rest.is_empty() {
            let (bytes, tail) =
                rest.split_at(memchr::memchr2(b'\r', b'\n', rest).unwrap_or(rest.len()));
            let ending = ENDINGS
                .into_iter()
                .find(|ending| tail.starts_with(ending))
                .unwrap_or_default();
            lines.push(Line {
                bytes: bytes.to_vec(),
                ending,
            });
            rest = &tail[ending.len()..];
        }
        Some(Self {
            lines,
            width,
            has_mark,
        })
    }

    /// Whether most lines with more than ASCII are in a code page and not in UTF-8. `None` if the
    /// text is all ASCII and declares no encoding.
    fn is_western(&self) -> Option<bool> {
        let (western, unicode): (Vec<&Line>, Vec<&Line>) = self
            .lines
            .iter()
            .filter(|line| !line.bytes.is_ascii())
            .partition(|line| line.is_western());
        let is_declared = self.has_mark || self.width != Width::Narrow;
        (is_declared || western.len() + unicode.len() > 0)
            .then_some(!is_declared && western.len() > unicode.len())
    }

    /// Joins lines in the encoding and line ending of this text. The flag is true for lines from
    /// the other side.
    fn save(&self, lines: &[(&Line, bool)]) -> Vec<u8> {
        let count = |ending: &&[u8]| {
            self.lines
                .iter()
                .filter(|line| line.ending == *ending)
                .count()
        };
        let usual = ENDINGS.into_iter().max_by_key(count).unwrap_or_default();
        let is_western = self.is_western();
        let western = |line: &Line| {
            let text = text::utf8_or_western(&line.bytes);
            let (bytes, _, is_lossy) = encoding_rs::WINDOWS_1252.encode(&text);
            (!is_lossy).then(|| bytes.into_owned())
        };
        // If the code page lacks a character of their lines, the whole text becomes UTF-8.
        let becomes_utf8 = is_western == Some(true)
            && lines
                .iter()
                .any(|&(line, is_foreign)| is_foreign && western(line).is_none());
        let mut saved = Vec::from(if self.has_mark { "\u{FEFF}" } else { "" });
        for &(line, is_foreign) in lines {
            match is_western.filter(|_| is_foreign || becomes_utf8) {
                None => saved.extend(&line.bytes),
                Some(true) if !becomes_utf8 => saved.extend(western(line).unwrap_or_default()),
                Some(_) => saved.extend(text::utf8_or_western(&line.bytes).bytes()),
            }
            saved.extend(if is_foreign && !line.ending.is_empty() {
                usual
            } else {
                line.ending
            });
        }
        self.width.widen(saved)
    }
}

/// In UTF-8, with plain line feeds.
fn clean(lines: &[Line]) -> Vec<u8> {
    let mut text = String::new();
    for line in lines {
        text += &text::utf8_or_western(&line.bytes);
        if !line.ending.is_empty() {
            text.push('\n');
        }
    }
    text.into_bytes()
}

pub struct MergedLines {
    /// The text if we win the lines that conflict, and if they do.
    pub results: Sides<Vec<u8>>,
    /// The lines that conflict, if any do.
    pub conflict: Option<Triple<Vec<u8>>>,
}

pub fn merge(all: Triple<&TextLines>) -> MergedLines {
    let texts = all.map(|each| clean(&each.lines));
    let merge = TextMerge::from_lines(&texts.origin[..], &texts.ours[..], &texts.theirs[..]);
    let mut results: Sides<Vec<(&Line, bool)>> = Sides::default();
    let mut conflict: Triple<Vec<u8>> = Triple::default();
    for region in merge.regions() {
        let parts = Triple::new(
            &all.origin.lines[region.base_range()],
            &all.ours.lines[region.ours_range()],
            &all.theirs.lines[region.theirs_range()],
        );
        for winner in Side::BOTH {
            let source = match region.resolution() {
                MergeResolution::Theirs => Side::Theirs,
                _ if region.is_conflict() => winner,
                _ => Side::Ours,
            };
            let is_foreign = source == Side::Theirs;
            results[winner].extend(parts[source].iter().map(|line| (line, is_foreign)));
        }
        if region.is_conflict() {
            for input in Input::ALL {
                conflict[input].extend(clean(parts[input]));
            }
        }
    }
    MergedLines {
        results: results.map(|lines| all.ours.save(&lines)),
        conflict: merge.is_conflicted().then_some(conflict),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn documents_that_look_like_text_do_not_merge_by_line() {
        assert!(is_text(b"{ a note }\n"));
        assert!(!is_text(br"{\rtf1\ansi a note}"));
        assert!(!is_text(b"%PDF-1.7\n"));
    }
}
