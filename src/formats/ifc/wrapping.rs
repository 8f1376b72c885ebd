//! What may lie around the STEP text: a zip archive, and UTF-16.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::io::{Cursor, Read, Write};
use std::sync::Arc;

use zip::result::{ZipError, ZipResult};
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use crate::error::{Error, Result};
use crate::formats::{Bytes, OtherFiles};
use crate::model::{Side, Sides, Triple};
use crate::text::Width;

/// Real models shrink to about a tenth. An archive that expands far more is not a model.
const EXPANSION_LIMIT: u64 = 200;

#[derive(Clone)]
pub struct Wrapping {
    /// The archive, and which of its entries is the model.
    archive: Option<(Bytes, usize)>,
    width: Width,
}

/// An entry of the archive other than the model.
struct Attachment {
    checksum: u32,
    size: u64,
    place: usize,
}

fn is_zip(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK")
}

/// The place of the model in an archive, and its text. `wanted` gets the size that the archive
/// states for the model, and returns how many bytes to read.
fn unpack(bytes: &[u8], wanted: impl FnOnce(u64) -> u64) -> ZipResult<(usize, Vec<u8>)> {
    let mut archive = ZipArchive::new(Cursor::new(bytes))?;
    let is_model =
        |name: &str| name.to_ascii_lowercase().ends_with(".ifc") && !name.starts_with("__MACOSX");
    let place = (0..archive.len()).find(|&place| {
        archive
            .by_index_raw(place)
            .is_ok_and(|entry| is_model(&String::from_utf8_lossy(entry.name_raw())))
    });
    let place = place.ok_or(ZipError::FileNotFound)?;
    let mut text = Vec::new();
    let entry = archive.by_index(place)?;
    let wanted = wanted(entry.size());
    entry.take(wanted).read_to_end(&mut text)?;
    Ok((place, text))
}

fn unusable(error: ZipError) -> Error {
    let cause = match error {
        ZipError::FileNotFound => "the archive holds no .ifc file".to_owned(),
        other => format!("the archive is damaged or cut off: {other}"),
    };
    Error::unreadable(cause, "Export the model again.")
}

impl Wrapping {
    /// The start of the text.
    pub fn peek(bytes: &[u8]) -> Option<Vec<u8>> {
        const ENOUGH: usize = 1 << 16;
        let start = if is_zip(bytes) {
            let (_, text) = unpack(bytes, |_| ENOUGH as u64).ok()?;
            Cow::Owned(text)
        } else {
            Cow::Borrowed(&bytes[..bytes.len().min(ENOUGH)])
        };
        Some(Width::of(&start).narrow(&start).into_owned())
    }

    pub fn open(mut bytes: Bytes) -> Result<(Self, Bytes)> {
        let mut archive = None;
        if is_zip(&bytes) {
            let limit = (bytes.len() as u64 * EXPANSION_LIMIT).clamp(64 << 20, 1 << 32);
            let mut stated = 0;
            // One byte more lets the reader reach the end, where it checks the CRC.
            let (place, text) = unpack(&bytes, |size| {
                stated = size;
                if size < limit { size + 1 } else { 0 }
            })
            .map_err(unusable)?;
            if text.len() as u64 > stated {
                return Err(Error::unreadable(
                    "the archive holds more than it claims to",
                    "Export the model again.",
                ));
            }
            if stated >= limit {
                let cause = format!(
                    "the archive expands to more than {} MiB, the limit for its size",
                    limit >> 20
                );
                return Err(Error::too_large(
                    cause,
                    "If it is a real model, unpack it and use the .ifc file.",
                ));
            }
            archive = Some((std::mem::replace(&mut bytes, Arc::new(text)), place));
        }
        let width = Width::of(&bytes);
        if let Cow::Owned(text) = width.narrow(&bytes) {
            bytes = Arc::new(text);
        }
        Ok((Self { archive, width }, bytes))
    }

    /// Whether a file of this name is expected to be wrapped like this.
    pub fn suits(&self, path: &str) -> bool {
        path.to_lowercase().ends_with(if self.archive.is_some() {
            ".ifczip"
        } else {
            ".ifc"
        })
    }

    /// The entries besides the model, such as textures.
    fn attachments(&self) -> ZipResult<BTreeMap<String, Attachment>> {
        let mut found = BTreeMap::new();
        if let Some((bytes, model)) = &self.archive {
            let mut archive = ZipArchive::new(Cursor::new(&bytes[..]))?;
            for place in (0..archive.len()).filter(|place| place != model) {
                let entry = archive.by_index_raw(place)?;
                found.insert(
                    entry.name()?.to_string(),
                    Attachment {
                        checksum: entry.crc32(),
                        size: entry.size(),
                        place,
                    },
                );
            }
        }
        Ok(found)
    }

    /// The attachments of the merged archive, each as a side and a place in that side's archive.
    /// An attachment is taken whole from the side that changed it.
    fn merged_attachments(&self, others: &OtherFiles<Self>) -> Result<Vec<(Side, usize)>> {
        let lists = Triple::new(others.origin, Some(self), Some(others.theirs))
            .try_map(|wrapping| wrapping.map_or(Ok(BTreeMap::new()), Self::attachments))
            .map_err(unusable)?;
        let names: BTreeSet<&String> = lists.iter().flat_map(BTreeMap::keys).collect();
        let mut kept = Vec::new();
        for name in names {
            let Triple {
                origin,
                ours,
                theirs,
            } = lists
                .as_ref()
                .map(|list| list.get(name).map(|entry| (entry.checksum, entry.size)));
            if ours != origin && theirs != origin && ours != theirs {
                return Err(Error::refused(
                    format!("both sides changed {name} in the archive"),
                    "Take one side's file.",
                ));
            }
            let side = if ours == origin && theirs != origin {
                Side::Theirs
            } else {
                Side::Ours
            };
            if let Some(entry) = lists[side].get(name) {
                kept.push((side, entry.place));
            }
        }
        Ok(kept)
    }

    /// Wraps new text as the old text was wrapped.
    pub(super) fn close(&self, text: Vec<u8>, others: Option<OtherFiles<Self>>) -> Result<Vec<u8>> {
        let text = self.width.widen(text);
        let Some((bytes, model)) = &self.archive else {
            return Ok(text);
        };
        let others = others.unwrap_or(OtherFiles {
            origin: Some(self),
            theirs: self,
        });
        let kept = self.merged_attachments(&others)?;
        let repack = || -> ZipResult<Vec<u8>> {
            let their_bytes = others
                .theirs
                .archive
                .as_ref()
                .map_or(bytes, |(bytes, _)| bytes);
            let mut archives = Sides::new(bytes, their_bytes)
                .try_map(|bytes| ZipArchive::new(Cursor::new(&bytes[..])))?;
            let mut out = ZipWriter::new(Cursor::new(Vec::new()));
            let entry = archives.ours.by_index_raw(*model)?;
            out.start_file(
                entry.name()?,
                SimpleFileOptions::default()
                    .last_modified_time(entry.last_modified().unwrap_or_default()),
            )?;
            out.write_all(&text)?;
            drop(entry);
            for &(side, place) in &kept {
                out.raw_copy_file(archives[side].by_index_raw(place)?)?;
            }
            Ok(out.finish()?.into_inner())
        };
        repack().map_err(unusable)
    }
}
