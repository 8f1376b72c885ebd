//! Writes git packs with their index.
//!
//! `gix` can index a pack only by inflating and hashing every object again, which would double the cost of a commit.

use std::cell::RefCell;
use std::io::{self, Read};
use std::sync::Arc;

use flate2::{Compress, Compression, FlushCompress};
use gix::objs::Kind;

use super::{Id, Store, disk, locked};
use crate::error::{Error, Result};

const LEVEL: u32 = 2;

/// An object as it stands in a pack.
#[derive(Clone)]
pub struct Packed {
    kind: Kind,
    header_size: usize,
    bytes: Arc<[u8]>,
    is_written: bool,
}

impl Packed {
    pub fn new(kind: Kind, data: &[u8]) -> Self {
        thread_local! {
            static DEFLATE: RefCell<Compress> = RefCell::new(Compress::new(Compression::new(LEVEL), true));
        }
        let code = match kind {
            Kind::Commit => 1,
            Kind::Tree => 2,
            Kind::Blob => 3,
            Kind::Tag => 4,
        };
        let mut bytes = Vec::with_capacity(data.len() + data.len() / 4 + 128);
        let (mut byte, mut size) = (code << 4 | (data.len() & 15) as u8, data.len() >> 4);
        while size > 0 {
            bytes.push(byte | 0x80);
            (byte, size) = ((size & 0x7F) as u8, size >> 7);
        }
        bytes.push(byte);
        let header_size = bytes.len();
        DEFLATE.with_borrow_mut(|deflate| {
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
            header_size,
            bytes: bytes.into(),
            is_written: false,
        }
    }

    pub fn unpack(&self) -> io::Result<(Kind, Vec<u8>)> {
        let mut data = Vec::new();
        flate2::bufread::ZlibDecoder::new(&self.bytes[self.header_size..])
            .read_to_end(&mut data)?;
        Ok((self.kind, data))
    }
}

/// Appends the checksum that ends a pack or an index.
fn seal(bytes: &mut Vec<u8>) -> Result<Id> {
    let mut hasher = gix::hash::hasher(gix::hash::Kind::Sha1);
    hasher.update(bytes);
    let id = Id::of(&hasher.try_finalize().map_err(Error::damaged)?);
    bytes.extend(id.0);
    Ok(id)
}

/// A pack of objects that are sorted by id, its index in git's version 2, and its checksum.
fn build(objects: &[(Id, &[u8])]) -> Result<(Vec<u8>, Vec<u8>, Id)> {
    let mut pack = [
        *b"PACK",
        2_u32.to_be_bytes(),
        (objects.len() as u32).to_be_bytes(),
    ]
    .concat();
    pack.reserve(objects.iter().map(|(_, bytes)| bytes.len()).sum::<usize>() + 20);
    let mut index = [*b"\xFFtOc", 2_u32.to_be_bytes()].concat();
    for first in 0..=u8::MAX {
        index.extend((objects.partition_point(|(id, _)| id.0[0] <= first) as u32).to_be_bytes());
    }
    index.extend(objects.iter().flat_map(|(id, _)| id.0));
    index.extend(
        objects
            .iter()
            .flat_map(|(_, bytes)| crc32fast::hash(bytes).to_be_bytes()),
    );
    let mut far = Vec::new();
    for (_, bytes) in objects {
        let near = i32::try_from(pack.len())
            .map(i32::cast_unsigned)
            .unwrap_or_else(|_| {
                far.push(pack.len() as u64);
                1 << 31 | (far.len() as u32 - 1)
            });
        index.extend(near.to_be_bytes());
        pack.extend_from_slice(bytes);
    }
    index.extend(far.iter().flat_map(|offset| offset.to_be_bytes()));
    let checksum = seal(&mut pack)?;
    index.extend(checksum.0);
    seal(&mut index)?;
    Ok((pack, index, checksum))
}

impl Store {
    /// Writes the fresh objects as one pack. Its index comes last, since that is what makes it visible.
    pub(super) fn flush(&self) -> Result<()> {
        let mut fresh = locked(&self.fresh);
        let unwritten = fresh.iter().filter(|(_, packed)| !packed.is_written);
        let mut objects: Vec<(Id, &[u8])> = unwritten
            .map(|(&id, packed)| (id, &*packed.bytes))
            .collect();
        if objects.is_empty() {
            return Ok(());
        }
        objects.sort_unstable_by_key(|(id, _)| *id);
        let (pack, index, checksum) = build(&objects)?;
        let folder = self.path.join("objects/pack");
        disk::create_folder(&folder)?;
        disk::replace(&folder.join(format!("pack-{checksum}.pack")), &pack)?;
        disk::replace(&folder.join(format!("pack-{checksum}.idx")), &index)?;
        fresh
            .values_mut()
            .for_each(|packed| packed.is_written = true);
        Ok(())
    }
}
