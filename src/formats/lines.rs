//! Merges text by line, whatever its encoding and line endings. Our lines keep their bytes.

use similar::{MergeResolution, TextMerge};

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

pub struct Lines {
    lines: Vec<Line>,
    width: Width,
    has_mark: bool,
}

impl Lines {
    /// `None` if it is no text.
    pub fn of(bytes: &[u8]) -> Option<Self> {
        let width = Width::of(bytes);
        let narrow = width.narrow(bytes);
        let is_document = [b"%PDF".as_slice(), b"{\\rtf"]
            .iter()
            .any(|start| narrow.starts_with(start));
        if is_document
            || narrow.contains(&0)
            || (width != Width::Narrow && width.widen(narrow.to_vec()) != bytes)
        {
            return None;
        }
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

    /// Whether most of what goes beyond ASCII is in a code page. `None` if nothing tells.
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

    /// Saves lines the way this text was. Those that are marked as foreign come from the other
    /// side.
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
        // A code page that lacks a character gives way to UTF-8.
        let gives_way = is_western == Some(true)
            && lines
                .iter()
                .any(|&(line, is_foreign)| is_foreign && western(line).is_none());
        let mut saved = Vec::from(if self.has_mark { "\u{FEFF}" } else { "" });
        for &(line, is_foreign) in lines {
            match is_western.filter(|_| is_foreign || gives_way) {
                None => saved.extend(&line.bytes),
                Some(true) if !gives_way => saved.extend(western(line).unwrap_or_default()),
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
        text.extend((!line.ending.is_empty()).then_some('\n'));
    }
    text.into_bytes()
}

/// Takes the origin, ours and theirs. Returns the result with our and with their side of the lines
/// that clash, and those lines.
pub fn merge(all: [&Lines; 3]) -> ([Vec<u8>; 2], Option<[Vec<u8>; 3]>) {
    let [origin, ours, theirs] = all.map(|each| clean(&each.lines));
    let merge = TextMerge::from_lines(&origin[..], &ours[..], &theirs[..]);
    let mut results = [Vec::new(), Vec::new()];
    let mut clash = <[Vec<u8>; 3]>::default();
    for region in merge.regions() {
        let parts = [
            &all[0].lines[region.base_range()],
            &all[1].lines[region.ours_range()],
            &all[2].lines[region.theirs_range()],
        ];
        let is_theirs = region.resolution() == MergeResolution::Theirs;
        for (result, is_foreign) in results
            .iter_mut()
            .zip([is_theirs, is_theirs || region.is_conflict()])
        {
            result.extend(
                parts[1 + usize::from(is_foreign)]
                    .iter()
                    .map(|line| (line, is_foreign)),
            );
        }
        if region.is_conflict() {
            for (text, lines) in clash.iter_mut().zip(parts) {
                text.extend(clean(lines));
            }
        }
    }
    (
        results.map(|lines| all[1].save(&lines)),
        merge.is_conflicted().then_some(clash),
    )
}
