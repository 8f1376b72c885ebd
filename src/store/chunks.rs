//! Long data as chunks with content-defined borders, so that versions share what they have in
//! common.

use fastcdc::v2020::FastCDC;
use rayon::prelude::*;

use super::{Id, Store, Tree, TreeEntry, numbering};
use crate::error::{Error, Result};
use crate::progress;

/// Smaller chunks share more between versions, and larger ones compress better.
const MEAN_CHUNK: usize = 32 << 10;
const SMALLEST_CHUNK: usize = 12 << 10;
const LARGEST_CHUNK: usize = 128 << 10;
/// The number of entries in a tree of chunks.
const MEAN_FAN_OUT: u8 = 32;
const LARGEST_FAN_OUT: usize = 256;
/// Far more levels than any real sequence has.
const DEPTH_LIMIT: usize = 16;

/// More chunks than the largest file has. Without a limit, a few trees that name each other many
/// times could fill the memory.
const CHUNK_LIMIT: usize = 1 << 20;
/// Offsets within a file have 32 bits.
pub const FILE_LIMIT: u64 = u32::MAX as u64;
/// The largest size of a change, a report or a manifest.
const RECORD_LIMIT: u64 = 1 << 30;

/// A file's bytes in the store.
#[derive(Clone, Copy)]
pub struct Content {
    pub body: TreeEntry,
    /// The ids of a STEP file. They are kept apart, since a new export would change them in every
    /// chunk.
    pub numbers: Option<TreeEntry>,
}

impl Store {
    /// Puts nodes under a tree whose shape depends only on their ids. An edit then changes only the
    /// trees between the edited node and the root.
    pub fn put_sequence(&self, mut nodes: Vec<TreeEntry>) -> Result<TreeEntry> {
        while nodes.len() > 1 {
            let mut parents = Vec::new();
            let mut group = Tree::new();
            for (place, &node) in nodes.iter().enumerate() {
                group.insert(format!("{:02x}", group.len()), node);
                let is_border = group.len() > 3 && node.id().0[19] % MEAN_FAN_OUT == 0;
                if is_border || group.len() == LARGEST_FAN_OUT || place + 1 == nodes.len() {
                    parents.push(self.put_tree(&std::mem::take(&mut group))?);
                }
            }
            nodes = parents;
        }
        nodes.pop().map_or_else(|| self.put_blob(b""), Ok)
    }

    /// The blobs of a sequence, in order.
    pub fn sequence(&self, root: TreeEntry) -> Result<Vec<Id>> {
        let mut nodes = vec![root];
        for _ in 0..DEPTH_LIMIT {
            if nodes.iter().all(|node| matches!(node, TreeEntry::Blob(_))) {
                return Ok(nodes.into_iter().map(TreeEntry::id).collect());
            }
            for node in std::mem::take(&mut nodes) {
                match node {
                    TreeEntry::Tree(id) => nodes.extend(self.tree(id)?.into_values()),
                    blob => nodes.push(blob),
                }
                if nodes.len() > CHUNK_LIMIT {
                    return Err(Error::damaged(format!(
                        "a file has more than {CHUNK_LIMIT} chunks, which is the limit"
                    )));
                }
            }
        }
        Err(Error::damaged("a tree of chunks is too deep"))
    }

    pub fn put_bytes(&self, bytes: &[u8]) -> Result<TreeEntry> {
        let chunks: Vec<_> =
            FastCDC::new(bytes, SMALLEST_CHUNK, MEAN_CHUNK, LARGEST_CHUNK).collect();
        let task = progress::task("Storing", bytes.len());
        let blobs = chunks.par_iter().map(|chunk| {
            task.advance(chunk.length);
            self.put_blob(&bytes[chunk.offset..][..chunk.length])
        });
        self.put_sequence(blobs.collect::<Result<_>>()?)
    }

    pub fn bytes(&self, root: TreeEntry) -> Result<Vec<u8>> {
        self.bytes_within(root, RECORD_LIMIT)
    }

    fn bytes_within(&self, root: TreeEntry, limit: u64) -> Result<Vec<u8>> {
        if let TreeEntry::Blob(id) = root {
            return self.blob(id);
        }
        let mut bytes = Vec::new();
        // In batches, so that the chunks and the whole are not both in memory.
        for batch in self.sequence(root)?.chunks(128) {
            let chunks: Vec<_> = batch
                .par_iter()
                .map(|&id| self.blob(id))
                .collect::<Result<_>>()?;
            let more: usize = chunks.iter().map(Vec::len).sum();
            if (bytes.len() + more) as u64 > limit {
                return Err(Error::damaged("a file is larger than it claims to be"));
            }
            bytes
                .try_reserve(more)
                .map_err(|_| Error::out_of_memory())?;
            for chunk in chunks.iter() {
                bytes.extend_from_slice(chunk);
            }
        }
        Ok(bytes)
    }

    pub fn put_content(&self, bytes: &[u8]) -> Result<Content> {
        match numbering::separate(bytes) {
            Some((body, numbers)) => Ok(Content {
                body: self.put_bytes(&body)?,
                numbers: Some(self.put_bytes(&numbers)?),
            }),
            None => Ok(Content {
                body: self.put_bytes(bytes)?,
                numbers: None,
            }),
        }
    }

    pub fn content(&self, content: Content, size: u64) -> Result<Vec<u8>> {
        // Escapes can double the body.
        let body = self.bytes_within(content.body, 2 * size.min(FILE_LIMIT))?;
        let Some(numbers) = content.numbers else {
            return Ok(body);
        };
        let numbers = self.bytes_within(numbers, size.min(FILE_LIMIT))?;
        numbering::join(&body, &numbers, size as usize)
            .ok_or_else(|| Error::damaged("a file's numbering does not fit its text"))
    }
}
