//! Writes git packs with their index.
//!
//! `gix` can index a pack only by inflating and hashing every object again, which would double the
//! cost of a commit.

use std::cell::RefCell;
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use flate2::{Compress, Compression, FlushCompress};
use gix::objs::Kind;
use gix::odb::pack::data::entry::Header;
use sha1::{Digest, Sha1};

use super::{Id, Store, disk, locked};
use crate::error::{IoContext, Result};

/// How hard to compress. A commit must be quick, but `gc` has time.
#[derive(Clone, Copy)]
pub enum Packing {
    Quick,
    Thorough,
}

/// An object, or its difference from another, compressed.
#[derive(Clone)]
pub struct Packed {
    pub kind: Kind,
    size: usize,
    bytes: Arc<[u8]>,
    is_written: bool,
}

impl Packed {
    pub fn new(kind: Kind, data: &[u8], packing: Packing) -> Self {
        thread_local! {
            static QUICK: RefCell<Option<Compress>> = const { RefCell::new(None) };
            static THOROUGH: RefCell<Option<Compress>> = const { RefCell::new(None) };
        }
        let mut bytes = Vec::with_capacity(data.len() + data.len() / 4 + 128);
        let (compressor, level) = match packing {
            Packing::Quick => (&QUICK, 2),
            Packing::Thorough => (&THOROUGH, 7),
        };
        compressor.with_borrow_mut(|compressor| {
            let deflate =
                compressor.get_or_insert_with(|| Compress::new(Compression::new(level), true));
            deflate.reset();
            while let Ok(flate2::Status::Ok | flate2::Status::BufError) = deflate.compress_vec(
                &data[deflate.total_in() as usize..],
                &mut bytes,
                FlushCompress::Finish,
            ) {
                bytes.reserve(4096);
            }
        });
        Self {
            kind,
            size: data.len(),
            bytes: bytes.into(),
            is_written: false,
        }
    }

    pub fn unpack(&self) -> io::Result<(Kind, Vec<u8>)> {
        let mut data = Vec::with_capacity(self.size);
        flate2::bufread::ZlibDecoder::new(&*self.bytes).read_to_end(&mut data)?;
        Ok((self.kind, data))
    }

    pub fn len(&self) -> usize {
        self.bytes.len()
    }
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct IndexEntry {
    id: Id,
    crc: u32,
    offset: u64,
}

pub struct PackWriter {
    folder: PathBuf,
    file: BufWriter<tempfile::NamedTempFile>,
    checksum: Sha1,
    entries: Vec<IndexEntry>,
    length: u64,
}

impl PackWriter {
    pub fn new(folder: &Path, count: usize) -> Result<Self> {
        disk::create_folder(folder)?;
        let mut writer = Self {
            file: BufWriter::with_capacity(1 << 20, disk::draft(&folder.join("pack"))?),
            folder: folder.to_owned(),
            checksum: Sha1::new(),
            entries: Vec::with_capacity(count),
            length: 0,
        };
        writer.write(&[*b"PACK", 2_u32.to_be_bytes(), (count as u32).to_be_bytes()].concat())?;
        Ok(writer)
    }

    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.checksum.update(bytes);
        self.length += bytes.len() as u64;
        self.file.write_all(bytes).at("write to", &self.folder)
    }

    /// With a `base`, the object is a delta against the object that was added at that position.
    pub fn add(&mut self, id: Id, object: &Packed, base: Option<usize>) -> Result<()> {
        let header = match (base, object.kind) {
            (Some(base), _) => Header::OfsDelta {
                base_distance: self.length - self.entries[base].offset,
            },
            (_, Kind::Commit) => Header::Commit,
            (_, Kind::Tree) => Header::Tree,
            (_, Kind::Blob) => Header::Blob,
            (_, Kind::Tag) => Header::Tag,
        };
        let mut start = Vec::new();
        header
            .write_to(object.size as u64, &mut start)
            .at("write to", &self.folder)?;
        let mut crc = crc32fast::Hasher::new();
        crc.update(&start);
        crc.update(&object.bytes);
        self.entries.push(IndexEntry {
            id,
            crc: crc.finalize(),
            offset: self.length,
        });
        self.write(&start)?;
        self.write(&object.bytes)
    }

    /// The index is written last, since it makes the pack visible. Returns the path of the index.
    pub fn finish(mut self) -> Result<PathBuf> {
        let checksum = Id(self.checksum.clone().finalize().into());
        self.write(&checksum.0)?;
        let path = self.folder.join(format!("pack-{checksum}.pack"));
        let file = self
            .file
            .into_inner()
            .map_err(io::IntoInnerError::into_error);
        disk::finish(file.at("write", &path)?, &path)?;
        let path = path.with_extension("idx");
        disk::replace(&path, &index(self.entries, checksum))?;
        Ok(path)
    }
}

/// The index of a pack, in version 2 of git's format.
fn index(mut entries: Vec<IndexEntry>, checksum: Id) -> Vec<u8> {
    entries.sort_unstable();
    let mut index = [*b"\xFFtOc", 2_u32.to_be_bytes()].concat();
    let mut far = Vec::new();
    for first in 0..=u8::MAX {
        let count = entries.partition_point(|entry| entry.id.0[0] <= first);
        index.extend((count as u32).to_be_bytes());
    }
    index.extend(entries.iter().flat_map(|entry| entry.id.0));
    index.extend(entries.iter().flat_map(|entry| entry.crc.to_be_bytes()));
    for entry in &entries {
        // Offsets of more than 31 bits are kept in a second table.
        let field = match i32::try_from(entry.offset) {
            Ok(near) => near.cast_unsigned(),
            Err(_) => {
                far.push(entry.offset);
                1 << 31 | (far.len() as u32 - 1)
            }
        };
        index.extend(field.to_be_bytes());
    }
    index.extend(
        far.iter()
            .flat_map(|offset| offset.to_be_bytes())
            .chain(checksum.0),
    );
    let own_checksum = Sha1::digest(&index);
    index.extend(own_checksum);
    index
}

/// Whether a pack or an index ends with the checksum of all the bytes before it.
pub fn has_valid_checksum(path: &Path) -> io::Result<bool> {
    let file = std::fs::File::open(path)?;
    let length = file.metadata()?.len().saturating_sub(20);
    let mut body = file.take(length);
    let mut hasher = Sha1::new();
    let mut buffer = vec![0; 1 << 16];
    while let count @ 1.. = body.read(&mut buffer)? {
        hasher.update(&buffer[..count]);
    }
    buffer.clear();
    body.into_inner().read_to_end(&mut buffer)?;
    Ok(buffer[..] == hasher.finalize()[..])
}

impl Store {
    pub(super) fn pack_folder(&self) -> PathBuf {
        self.path.join("objects/pack")
    }

    /// Writes the fresh objects as one pack.
    pub fn flush(&self) -> Result<()> {
        let mut fresh = locked(&self.fresh);
        let mut objects: Vec<_> = fresh
            .iter()
            .filter(|(_, packed)| !packed.is_written)
            .collect();
        if objects.is_empty() {
            return Ok(());
        }
        objects.sort_unstable_by_key(|(id, _)| **id);
        let mut writer = PackWriter::new(&self.pack_folder(), objects.len())?;
        for (&id, packed) in objects {
            writer.add(id, packed, None)?;
        }
        writer.finish()?;
        for packed in fresh.values_mut() {
            packed.is_written = true;
        }
        Ok(())
    }
}
