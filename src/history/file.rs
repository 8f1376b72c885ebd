//! One version of one file: its bytes, and the versions of its objects.

use std::fmt;
use std::sync::Arc;

use rayon::prelude::*;

use super::{History, ObjectVersionId, ObjectVersions, ParsedFile, Paths};
use crate::error::{Error, Result};
use crate::formats::{Begun, Bytes, Document, Format, Reading, finished};
use crate::model::{Digest, Map, Pair};
use crate::store::{Content, Id, Tree, TreeEntry, locked, record};

const RECORD: &str = "file";
const BODY: &str = "body";
const NUMBERS: &str = "numbers";
const OBJECTS: &str = "objects";
const READING: &str = "reading";

/// The BLAKE3 hash of a file's bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, bincode::Encode, bincode::Decode)]
pub struct FileHash([u8; 32]);

impl FileHash {
    pub fn of(bytes: &[u8]) -> Self {
        Self(blake3::hash(bytes).into())
    }

    pub fn of_reader(reader: impl std::io::Read) -> std::io::Result<Self> {
        Ok(Self(
            blake3::Hasher::new()
                .update_reader(reader)?
                .finalize()
                .into(),
        ))
    }
}

impl fmt::Display for FileHash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        blake3::Hash::from(self.0).fmt(f)
    }
}

/// The identity of a file. It stays the same through edits and renames. A copy gets its own.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, bincode::Encode, bincode::Decode,
)]
pub struct FileId(pub(super) Digest);

impl fmt::Display for FileId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl FileId {
    pub fn parse(hexadecimal: &str) -> Option<Self> {
        Some(Self(Digest(
            u128::from_str_radix(hexadecimal, 16).ok()?.to_be_bytes(),
        )))
    }

    pub fn new(path: &str, first_content: FileHash) -> Self {
        Self(Digest::of(&[path.as_bytes(), &first_content.0].concat()))
    }

    /// The id to try when this one is taken.
    pub fn next(self) -> Self {
        Self(Digest::of(&self.0.0))
    }
}

#[derive(Clone)]
pub struct StoredFile {
    pub path: String,
    /// Equal trees mean the same bytes with the same object versions.
    pub tree: Id,
    pub id: FileId,
    pub format: Format,
    /// How its model and its objects are read. It is `stored_reading`, unless `beside` changed it.
    pub reading: Reading,
    /// The reading that made its object versions.
    pub stored_reading: Reading,
    pub hash: FileHash,
    pub size: u64,
    /// How often the file as a whole was modernised.
    pub renewals: u32,
    /// The version of the file as a whole, computed from the versions of its objects. It stays the
    /// same if the bytes change but no object does.
    pub state: ObjectVersionId,
    pub content: Content,
    pub objects: TreeEntry,
}

/// What is stored about a file besides its bytes and its objects.
#[derive(Clone, Copy, bincode::Encode, bincode::Decode)]
pub struct FileRecord {
    pub id: FileId,
    pub format: Format,
    pub hash: FileHash,
    pub size: u64,
    pub renewals: u32,
}

impl StoredFile {
    pub fn record(&self) -> FileRecord {
        FileRecord {
            id: self.id,
            format: self.format,
            hash: self.hash,
            size: self.size,
            renewals: self.renewals,
        }
    }
}

impl History {
    pub fn put_file(
        &self,
        path: &str,
        about: FileRecord,
        reading: Reading,
        content: Content,
        objects: &ObjectVersions,
    ) -> Result<StoredFile> {
        let state = objects.state(about.id, about.renewals);
        let record = self.store.put_blob(&record::encode(&(about, state)))?;
        let reading = (!reading.is_first()).then(|| self.store.put_blob(&record::encode(&reading)));
        let parts = [
            (READING, reading.transpose()?),
            (RECORD, Some(record)),
            (BODY, Some(content.body)),
            (NUMBERS, content.numbers),
            (OBJECTS, Some(self.put_objects(objects)?)),
        ];
        let tree: Tree = parts
            .into_iter()
            .filter_map(|(name, node)| Some((name.to_owned(), node?)))
            .collect();
        self.file(path, self.store.put_tree(&tree)?.id())
    }

    pub fn file(&self, path: &str, tree: Id) -> Result<StoredFile> {
        let parts = self.store.tree(tree)?;
        let part = |name: &str| {
            parts
                .get(name)
                .copied()
                .ok_or_else(|| Error::damaged(format!("{path} has no {name}")))
        };
        let (about, state): (FileRecord, ObjectVersionId) =
            record::decode(&self.store.blob(part(RECORD)?.id())?)?;
        let content = Content {
            body: part(BODY)?,
            numbers: part(NUMBERS).ok(),
        };
        let reading = match parts.get(READING) {
            Some(blob) => record::decode(&self.store.blob(blob.id())?)?,
            None => Reading::First,
        };
        Ok(StoredFile {
            reading,
            stored_reading: reading,
            path: path.to_owned(),
            tree,
            id: about.id,
            format: about.format,
            hash: about.hash,
            size: about.size,
            renewals: about.renewals,
            state,
            content,
            objects: part(OBJECTS)?,
        })
    }

    /// Checked against the hash, so that damage never reaches a working file.
    pub fn bytes(&self, file: &StoredFile) -> Result<Vec<u8>> {
        let bytes = self.store.content(file.content, file.size)?;
        if FileHash::of(&bytes) != file.hash {
            return Err(Error::damaged(format!(
                "{} does not match its hash",
                file.path
            )));
        }
        Ok(bytes)
    }

    pub fn document(&self, file: &StoredFile) -> Result<Arc<dyn Document>> {
        self.parsed(file.hash, file.format, file.reading, || {
            self.bytes(file).map(Arc::new)
        })
        .map_err(|error| error.within(&file.path))
    }

    /// Parses several versions of one file in parallel. `first` runs at the same time. If it parses
    /// one more version, the others can reuse parts of that.
    pub fn documents<const N: usize>(
        &self,
        first: impl FnOnce() + Send,
        files: [Option<&StoredFile>; N],
    ) -> Result<[Option<Arc<dyn Document>>; N]> {
        let begin = |file: &StoredFile| match self.cached(file.hash, file.format, file.reading) {
            Some(known) => Ok(finished(known)),
            None => self
                .bytes(file)
                .and_then(|bytes| file.format.begin(Arc::new(bytes), file.reading)),
        };
        let (_, begun): (_, Vec<_>) = rayon::join(first, || {
            files
                .par_iter()
                .map(|file| file.map(|file| (file, begin(file))))
                .collect()
        });
        let mut documents = [const { None }; N];
        for (document, begun) in documents.iter_mut().zip(begun) {
            let Some((file, begun)) = begun else {
                continue;
            };
            let outcome =
                begun.and_then(|begun| self.finish(file.hash, file.format, file.reading, begun));
            *document = Some(outcome.map_err(|error| error.within(&file.path))?);
        }
        Ok(documents)
    }

    fn cached(
        &self,
        hash: FileHash,
        format: Format,
        reading: Reading,
    ) -> Option<Arc<dyn Document>> {
        locked(&self.documents)
            .iter()
            .find(|each| each.is(hash, format, reading))
            .map(|each| each.document.clone())
    }

    fn finish(
        &self,
        hash: FileHash,
        format: Format,
        reading: Reading,
        begun: Begun,
    ) -> Result<Arc<dyn Document>> {
        const KEPT: usize = 4;
        let last = locked(&self.documents)
            .first()
            .map(|each| each.document.clone());
        let document = begun(last.as_deref())?;
        let mut documents = locked(&self.documents);
        documents.retain(|each| !each.is(hash, format, reading));
        let parsed = ParsedFile {
            hash,
            format,
            reading,
            document: document.clone(),
        };
        documents.insert(0, parsed);
        documents.truncate(KEPT);
        Ok(document)
    }

    pub fn parsed(
        &self,
        hash: FileHash,
        format: Format,
        reading: Reading,
        bytes: impl FnOnce() -> Result<Bytes>,
    ) -> Result<Arc<dyn Document>> {
        match self.cached(hash, format, reading) {
            Some(known) => Ok(known),
            None => self.finish(hash, format, reading, format.begin(bytes()?, reading)?),
        }
    }
}

impl ParsedFile {
    fn is(&self, hash: FileHash, format: Format, reading: Reading) -> bool {
        let serves_as_first =
            || !self.document.compares_otherwise() && !self.document.needs_second_reading();
        self.hash == hash
            && self.format == format
            && (self.reading.is_like(reading) || (reading.is_first() && serves_as_first()))
    }
}

/// One file in two versions. `None` where a version lacks it.
pub type FilePair = Pair<Option<StoredFile>>;

impl FilePair {
    pub fn path(&self) -> &str {
        self.latest().map_or("", |file| &file.path)
    }

    /// Both versions have the same bytes at the same path.
    pub fn has_same_bytes(&self) -> bool {
        self.both()
            .is_some_and(|(old, new)| old.hash == new.hash && old.path == new.path)
    }
}

/// The files that differ between two versions, paired by id and else by path.
pub fn pair_files(history: &History, old: &Paths, new: &Paths) -> Result<Vec<FilePair>> {
    let differing = |own: &Paths, other: &Paths| -> Result<Vec<StoredFile>> {
        own.iter()
            .filter(|(path, id)| other.get(*path) != Some(id))
            .map(|(path, &id)| history.file(path, id))
            .collect()
    };
    let mut pairs: Vec<_> = differing(old, new)?
        .into_iter()
        .map(|file| Pair::new(Some(file), None))
        .collect();
    let olds = || {
        pairs
            .iter()
            .enumerate()
            .filter_map(|(place, pair)| Some((place, pair.old.as_ref()?)))
    };
    let by_id: Map<FileId, usize> = olds().map(|(place, file)| (file.id, place)).collect();
    let by_path: Map<String, usize> = olds()
        .map(|(place, file)| (file.path.clone(), place))
        .collect();
    let mut news = differing(new, old)?;
    // Files that match by id choose first, so that a match by path cannot take their partner.
    news.sort_by_key(|file| !by_id.contains_key(&file.id));
    for file in news {
        let partner = [by_id.get(&file.id), by_path.get(&file.path)]
            .into_iter()
            .flatten()
            .find(|&&place| pairs[place].new.is_none());
        match partner {
            Some(&place) => pairs[place].new = Some(file),
            None => pairs.push(Pair::new(None, Some(file))),
        }
    }
    pairs.sort_by_cached_key(|pair| pair.path().to_owned());
    Ok(pairs)
}
