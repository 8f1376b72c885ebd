//! Reads a stored file in another reading than the one that made it, so that it can be compared
//! with a later file. Its objects keep their versions, and nothing is stored.

use super::{FilePair, History, ObjectVersions, StoredFile};
use crate::error::Result;
use crate::formats::Reading;
use crate::model::Pair;

impl StoredFile {
    /// The file as it can be compared with one that is read as `other`.
    pub fn beside(&self, other: Reading) -> Self {
        let mut file = self.clone();
        if self.format.has_second_reading() {
            file.reading = self.reading.beside(other);
        }
        file
    }
}

impl FilePair {
    /// Both files in the reading by which the change between them is judged: the later of theirs.
    pub fn comparable(&self) -> Self {
        match self.both() {
            Some((old, new)) if old.format == new.format => {
                Pair::new(old.beside(new.reading), new.beside(old.reading)).map(Some)
            }
            _ => self.clone(),
        }
    }
}

impl History {
    /// The reading for new work on versions of one file, to be given to `StoredFile::beside`.
    pub fn newest_reading<const N: usize>(
        &self,
        files: [Option<&StoredFile>; N],
    ) -> Result<Reading> {
        let files = files.map(|file| file.filter(|file| file.format.has_second_reading()));
        let known = files.iter().flatten().find_map(|file| file.reading.page());
        if known.is_some() {
            return Ok(Reading::Second(known));
        }
        // The first reading never looked for a code page.
        let files = files.map(|file| file.map(|file| file.beside(Reading::NEWEST)));
        let documents = self.documents(|| (), files.each_ref().map(Option::as_ref))?;
        let mut documents = documents.iter().flatten();
        Ok(Reading::Second(
            documents.find_map(|each| each.apparent_page()),
        ))
    }

    pub fn in_newest_reading(&self, file: &StoredFile) -> Result<StoredFile> {
        Ok(file.beside(self.newest_reading([Some(file)])?))
    }

    /// Whether the file's model differs from the one that its own reading gives.
    pub fn reads_otherwise(&self, file: &StoredFile) -> Result<bool> {
        Ok(!file.reading.is_like(file.stored_reading)
            && self.document(file)?.needs_second_reading())
    }

    pub fn objects(&self, file: &StoredFile) -> Result<ObjectVersions> {
        let versions = self.stored_objects(file)?;
        if !self.reads_otherwise(file)? {
            return Ok(versions);
        }
        let as_stored = StoredFile {
            reading: file.stored_reading,
            ..file.clone()
        };
        let documents = Pair::new(self.document(&as_stored)?, self.document(file)?);
        Ok(versions.reread(file.id, documents.as_ref().map(|each| each.model())))
    }
}
