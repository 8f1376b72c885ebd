//! Splices edited records into the bytes of a file.

use std::ops::Range;

use super::patch::RecordDrafts;
use crate::formats::ifc::step::StepFile;

pub fn render(step: &StepFile, drafts: &RecordDrafts) -> Vec<u8> {
    let bytes = &step.bytes[..];
    let before_end = &bytes[..step.data_end];
    let has_crlf =
        memchr::memrchr(b'\n', before_end).is_some_and(|at| bytes[..at].ends_with(b"\r"));
    let line_break: &[u8] = if has_crlf { b"\r\n" } else { b"\n" };
    let mut edited: Vec<_> = drafts
        .iter()
        .filter_map(|(&id, draft)| Some((step.index_of(id)?, id, draft)))
        .collect();
    edited.sort_unstable_by_key(|&(index, ..)| index);
    let mut out = Vec::with_capacity(bytes.len() + 100 * drafts.len());
    // A signature does not hold for other bytes, and an anchor cannot keep a deleted record.
    let signatures = step.sections.signatures.iter().map(|span| (span, ""));
    let anchored = step.sections.anchors.iter().flat_map(|each| &each.mentions);
    let mut replaced: Vec<_> = anchored
        .filter(|(_, id)| drafts.get(id).is_some_and(Option::is_none))
        .map(|(span, _)| (span, "$"))
        .chain(signatures)
        .collect();
    replaced.sort_by_key(|(span, _)| span.start);
    let copy = |range: Range<usize>, out: &mut Vec<u8>| {
        let mut copied = range.start;
        for (span, text) in replaced.iter().filter(|each| range.contains(&each.0.start)) {
            out.extend_from_slice(&bytes[copied..span.start]);
            out.extend_from_slice(text.as_bytes());
            copied = span.end;
        }
        out.extend_from_slice(&bytes[copied..range.end]);
    };
    let mut copied = 0;
    for (index, id, draft) in edited {
        let entry = step.entries[index as usize];
        copy(copied..entry.start as usize, &mut out);
        copied = entry.end as usize;
        match draft {
            Some(draft) => draft.write(id, &mut out),
            // A deleted record that had a line to itself leaves no empty line.
            None if out.ends_with(b"\n") && bytes[copied..].starts_with(line_break) => {
                copied += line_break.len()
            }
            None => {}
        }
    }
    copy(copied..step.data_end, &mut out);
    // New records go at the end of the data.
    for (&id, draft) in drafts {
        if let Some(draft) = draft
            && step.index_of(id).is_none()
        {
            draft.write(id, &mut out);
            out.extend_from_slice(line_break);
        }
    }
    copy(step.data_end..bytes.len(), &mut out);
    out
}
