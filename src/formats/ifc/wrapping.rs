//! What may lie around the STEP text: a zip archive, and UTF-16.

use std::borrow::Cow;
use std::io::{Cursor, Read, Write};
use std::sync::Arc;

use zip::result::{ZipError, ZipResult};
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use crate::error::{Error, Result};
use crate::formats::Bytes;
use crate::text::Width;

/// Real models shrink to a tenth or so. An archive that claims far more is not a model.
const EXPANSION_LIMIT: u64 = 200;

#[derive(Clone)]
pub struct Wrapping {
    /// The archive, and which of its entries is the model.
    archive: Option<(Bytes, usize)>,
    width: Width,
}

fn is_zip(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK")
}

/// The place of the model in an archive, and at most `limit` bytes of it.
fn unpack(bytes: &[u8], limit: u64) -> ZipResult<(usize, Vec<u8>)> {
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
    archive
        .by_index(place)?
        .take(limit)
        .read_to_end(&mut text)?;
    Ok((place, text))
}

fn unusable(error: ZipError) -> Error {
    let cause = match error {
        ZipError::FileNotFound => "the archive holds no .ifc file".to_owned(),
        other => format!("the archive is damaged or cut off: {other}"),
    };
    Error::new(cause, "Export the model again.")
}

impl Wrapping {
    /// The start of the text.
    pub fn peek(bytes: &[u8]) -> Option<Vec<u8>> {
        const ENOUGH: usize = 1 << 16;
        let start = match is_zip(bytes) {
            true => Cow::Owned(unpack(bytes, ENOUGH as u64).ok()?.1),
            false => Cow::Borrowed(&bytes[..bytes.len().min(ENOUGH)]),
        };
        Some(Width::of(&start).narrow(&start).into_owned())
    }

    pub fn open(mut bytes: Bytes) -> Result<(Self, Bytes)> {
        let mut archive = None;
        if is_zip(&bytes) {
            let limit = (bytes.len() as u64 * EXPANSION_LIMIT).clamp(64 << 20, 1 << 32);
            let (place, text) = unpack(&bytes, limit).map_err(unusable)?;
            if text.len() as u64 == limit {
                let cause = format!(
                    "the archive expands to more than {} MiB, the limit for its size",
                    limit >> 20
                );
                return Err(Error::new(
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

    /// Wraps new text as the old was wrapped. Other entries of an archive, such as textures, are kept.
    pub fn close(&self, text: Vec<u8>) -> Result<Vec<u8>> {
        let text = self.width.widen(text);
        let Some((bytes, model)) = &self.archive else {
            return Ok(text);
        };
        let repack = || -> ZipResult<Vec<u8>> {
            let mut archive = ZipArchive::new(Cursor::new(&bytes[..]))?;
            let mut out = ZipWriter::new(Cursor::new(Vec::new()));
            for place in 0..archive.len() {
                let entry = archive.by_index_raw(place)?;
                if place == *model {
                    let options = SimpleFileOptions::default()
                        .last_modified_time(entry.last_modified().unwrap_or_default());
                    out.start_file(entry.name()?, options)?;
                    out.write_all(&text)?;
                } else {
                    out.raw_copy_file(entry)?;
                }
            }
            Ok(out.finish()?.into_inner())
        };
        repack().map_err(unusable)
    }
}
