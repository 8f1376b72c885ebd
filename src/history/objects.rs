//! The versions of a file's objects, sorted by POID in chunks whose borders depend only on the
//! POIDs.

use std::collections::BTreeMap;
use std::fmt;

use super::{FileId, History, StoredFile};
use crate::error::Result;
use crate::model::identity::Matching;
use crate::model::{Delta, Digest, Fate, Map, Model, Object, Poid, Set};
use crate::store::{Node, record};

/// The mean number of object versions in a chunk.
const CHUNK_SIZE: u8 = 64;

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, bincode::Encode, bincode::Decode,
)]
pub struct ObjectVersionId([u8; 32]);

impl ObjectVersionId {
    pub fn parse(hexadecimal: &str) -> Option<Self> {
        blake3::Hash::from_hex(hexadecimal)
            .ok()
            .map(|hash| Self(hash.into()))
    }
}

impl fmt::Display for ObjectVersionId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        blake3::Hash::from(self.0).fmt(f)
    }
}

#[derive(Clone, Debug, PartialEq, bincode::Encode, bincode::Decode)]
pub struct ObjectVersion {
    /// The first id that the object had. It keeps it for good.
    pub poid: Poid,
    /// The id that the file gives it now, if that is another.
    key: Option<Poid>,
    pub class: String,
    pub name: Option<String>,
    /// The digest of its features. `None` for a removal.
    pub content: Option<Digest>,
    pub predecessors: Vec<ObjectVersionId>,
}

impl ObjectVersion {
    pub fn key(&self) -> &Poid {
        self.key.as_ref().unwrap_or(&self.poid)
    }

    pub fn exists(&self) -> bool {
        self.content.is_some()
    }

    pub fn id(&self, file: FileId) -> ObjectVersionId {
        let mut hasher = blake3::Hasher::new();
        let poid = self.poid.as_str().as_bytes();
        hasher
            .update(b"object version\0")
            .update(&file.0.0)
            .update(&(poid.len() as u32).to_le_bytes())
            .update(poid);
        match self.content {
            Some(digest) => hasher.update(&[1]).update(&digest.0),
            None => hasher.update(&[0]),
        };
        self.predecessors
            .iter()
            .for_each(|predecessor| _ = hasher.update(&predecessor.0));
        ObjectVersionId(hasher.finalize().into())
    }

    pub fn title(&self) -> String {
        crate::model::title(&self.class, self.name.as_deref(), self.key().bare())
    }

    /// The next version, after these.
    fn after(mut self, file: FileId, predecessors: &[&Self]) -> Self {
        self.predecessors = predecessors.iter().map(|each| each.id(file)).collect();
        self.predecessors.sort();
        self
    }
}

#[derive(Clone, Default)]
pub struct ObjectVersions(BTreeMap<Poid, ObjectVersion>);

/// A parent's version of the file, and how the new model relates to it.
pub struct Predecessor<'a> {
    pub versions: &'a ObjectVersions,
    pub matching: &'a Matching,
    /// By the keys of the parent.
    pub delta: &'a Delta,
}

impl FromIterator<ObjectVersion> for ObjectVersions {
    fn from_iter<T: IntoIterator<Item = ObjectVersion>>(versions: T) -> Self {
        Self(
            versions
                .into_iter()
                .map(|version| (version.poid.clone(), version))
                .collect(),
        )
    }
}

impl ObjectVersions {
    /// The version of a whole file.
    pub(super) fn state(&self, file: FileId, renewals: u32) -> ObjectVersionId {
        let mut hasher = blake3::Hasher::new();
        hasher
            .update(b"file version\0")
            .update(&file.0.0)
            .update(&renewals.to_le_bytes());
        self.all()
            .for_each(|version| _ = hasher.update(&version.id(file).0));
        ObjectVersionId(hasher.finalize().into())
    }

    /// Gives an object a new version with the same content.
    pub fn renew(&mut self, file: FileId, poid: &Poid) {
        if let Some(version) = self.0.get_mut(poid) {
            *version = version.clone().after(file, &[version]);
        }
    }

    pub fn get(&self, poid: &Poid) -> Option<&ObjectVersion> {
        self.0.get(poid)
    }

    /// Removals included.
    pub fn all(&self) -> impl Iterator<Item = &ObjectVersion> + Clone {
        self.0.values()
    }

    pub fn existing(&self) -> impl Iterator<Item = &ObjectVersion> + Clone {
        self.all().filter(|version| version.exists())
    }

    /// Which key of this version is which key of a later one.
    pub fn matching(&self, new: &Self) -> Matching {
        let mut matching = Matching::default();
        for (old, new) in self
            .existing()
            .filter_map(|old| Some((old, new.get(&old.poid).filter(|new| new.exists())?)))
        {
            matching.pair(
                old.key(),
                new.key(),
                if old.key() == new.key() {
                    crate::model::identity::BY_ID
                } else {
                    "history"
                },
            );
        }
        matching
    }

    /// The versions for a model, whose objects go by their keys. In a merge, `origin` tells whose
    /// versions are news.
    pub fn advance(
        file: FileId,
        model: &Model,
        parents: &[Predecessor],
        origin: Option<&Self>,
    ) -> Self {
        let by_key: Vec<Map<&Poid, &ObjectVersion>> = parents
            .iter()
            .map(|parent| {
                parent
                    .versions
                    .existing()
                    .map(|version| (version.key(), version))
                    .collect()
            })
            .collect();
        let earlier = |parent: usize, object: &Object| {
            by_key[parent]
                .get(parents[parent].matching.old_of(&object.id)?)
                .copied()
        };
        // The versions of an object that no other parent has overtaken.
        let latest = |poid: &Poid| {
            let mut found: Vec<&ObjectVersion> = parents
                .iter()
                .filter_map(|parent| parent.versions.get(poid))
                .collect();
            found.dedup_by_key(|version| version.id(file));
            let old = origin
                .and_then(|origin| origin.get(poid))
                .filter(|_| found.len() > 1);
            found.retain(|version| old.is_none_or(|old| old.id(file) != version.id(file)));
            found
        };
        let mut poids = assign_poids(model, parents, &earlier);
        let mut versions = BTreeMap::new();
        for (object, poid) in model
            .objects()
            .filter_map(|object| Some((object, poids.remove(&object.id)?)))
        {
            let key = Some(object.key.clone()).filter(|key| *key != poid);
            let is_unchanged = |version: &ObjectVersion| {
                (0..parents.len()).any(|parent| {
                    earlier(parent, object) == Some(version)
                        && parents[parent].delta.fate(version.key()) == Fate::Unchanged
                })
            };
            let version = match &latest(&poid)[..] {
                [only] if is_unchanged(only) => ObjectVersion {
                    key,
                    ..(*only).clone()
                },
                before => {
                    let class = object.class().to_owned();
                    let name = model.domain.wording.name(object);
                    let content = Some(object.digest());
                    ObjectVersion {
                        poid: poid.clone(),
                        key,
                        class,
                        name,
                        content,
                        predecessors: Vec::new(),
                    }
                    .after(file, before)
                }
            };
            versions.insert(poid, version);
        }
        for old in parents.iter().flat_map(|parent| parent.versions.all()) {
            versions
                .entry(old.poid.clone())
                .or_insert_with(|| match &latest(&old.poid)[..] {
                    [only] if !only.exists() => (*only).clone(),
                    before => ObjectVersion {
                        content: None,
                        ..old.clone()
                    }
                    .after(file, before),
                });
        }
        Self(versions)
    }
}

/// From each object's key to its POID: that of its predecessor, that of a removed object which
/// returns, or a new one.
fn assign_poids<'a>(
    model: &Model,
    parents: &[Predecessor<'a>],
    earlier: &dyn Fn(usize, &Object) -> Option<&'a ObjectVersion>,
) -> Map<Poid, Poid> {
    let mut poids = Map::default();
    let mut taken = Set::default();
    for parent in 0..parents.len() {
        for object in model.objects() {
            if let Some(version) = earlier(parent, object).filter(|version| {
                !poids.contains_key(&object.id) && taken.insert(version.poid.clone())
            }) {
                poids.insert(object.id.clone(), version.poid.clone());
            }
        }
    }
    let known = || parents.iter().flat_map(|parent| parent.versions.all());
    let removed: Map<&Poid, &Poid> = known()
        .filter(|version| !version.exists())
        .map(|version| (version.key(), &version.poid))
        .collect();
    for object in model.objects() {
        poids.entry(object.id.clone()).or_insert_with(|| {
            let returning = removed
                .get(&object.key)
                .filter(|&&poid| object.key_is_firm && !taken.contains(poid));
            let poid = returning.map(|&poid| poid.clone()).unwrap_or_else(|| {
                // Two branches must not give one id to different objects.
                let fresh = if object.key_is_firm {
                    object.key.clone()
                } else {
                    Poid::new(format!(
                        "{}-{:.8}",
                        object.key.stem(),
                        object.digest().to_string()
                    ))
                };
                fresh.unused(|id| {
                    taken.contains(id)
                        || parents
                            .iter()
                            .any(|parent| parent.versions.get(id).is_some())
                })
            });
            taken.insert(poid.clone());
            poid
        });
    }
    poids
}

impl History {
    pub(super) fn put_objects(&self, versions: &ObjectVersions) -> Result<Node> {
        let all: Vec<&ObjectVersion> = versions.all().collect();
        let is_border = |version: &&ObjectVersion| {
            Digest::of(version.poid.as_str().as_bytes()).0[0].is_multiple_of(CHUNK_SIZE)
        };
        let mut chunks = all
            .split_inclusive(is_border)
            .map(|chunk| self.store.put_blob(&record::encode(&chunk)))
            .collect::<Result<Vec<_>>>()?;
        if chunks.is_empty() {
            chunks.push(self.store.put_blob(&record::encode(&all))?);
        }
        self.store.put_sequence(chunks)
    }

    pub fn objects(&self, file: &StoredFile) -> Result<ObjectVersions> {
        let mut versions = BTreeMap::new();
        for chunk in self.store.sequence(file.objects)? {
            let chunk: Vec<ObjectVersion> = record::decode(&self.store.blob(chunk)?)?;
            versions.extend(
                chunk
                    .into_iter()
                    .map(|version| (version.poid.clone(), version)),
            );
        }
        Ok(ObjectVersions(versions))
    }

    /// One object's version, by a binary search that reads few chunks.
    pub fn object(&self, file: &StoredFile, poid: &Poid) -> Result<Option<ObjectVersion>> {
        let chunks = self.store.sequence(file.objects)?;
        let mut chunks = &chunks[..];
        while !chunks.is_empty() {
            let middle = chunks.len() / 2;
            let mut chunk: Vec<ObjectVersion> = record::decode(&self.store.blob(chunks[middle])?)?;
            chunks = match chunk.binary_search_by(|version| version.poid.cmp(poid)) {
                Ok(place) => return Ok(Some(chunk.swap_remove(place))),
                Err(0) => &chunks[..middle],
                Err(place) if place == chunk.len() => &chunks[middle + 1..],
                Err(_) => break,
            };
        }
        Ok(None)
    }
}
