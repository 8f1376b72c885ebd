//! The versions of a file's objects, sorted by POID in chunks whose borders depend only on the
//! POIDs.

use std::collections::BTreeMap;
use std::collections::hash_map::Entry;
use std::fmt;

use super::{FileId, History, StoredFile};
use crate::error::Result;
use crate::model::identity::{BY_ID, Given, Matching};
use crate::model::{Delta, Digest, Fate, Map, Model, Object, Pair, Poid, Set};
use crate::store::{TreeEntry, record};

/// The mean number of object versions in a chunk.
const CHUNK_SIZE: u8 = 64;

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, bincode::Encode, bincode::Decode,
)]
pub struct ObjectVersionId([u8; 32]);

/// Precedes the first version of an object that an older reading of the file did not see.
const UNSEEN: ObjectVersionId = ObjectVersionId([0; 32]);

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
    /// The first id that the object had. It never changes.
    pub poid: Poid,
    /// The id that the object has in the file now, if that differs from `poid`.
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
        for predecessor in &self.predecessors {
            hasher.update(&predecessor.0);
        }
        ObjectVersionId(hasher.finalize().into())
    }

    pub fn title(&self) -> String {
        crate::model::title(&self.class, self.name.as_deref(), self.key().bare())
    }

    /// Makes this version the successor of `predecessors`.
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
    /// Names objects by the keys that they have in the parent.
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
        // Seeing an object for the first time does not change the file.
        for version in self.all().filter(|each| each.predecessors != [UNSEEN]) {
            hasher.update(&version.id(file).0);
        }
        ObjectVersionId(hasher.finalize().into())
    }

    /// The same versions under the keys that a new reading of the same bytes gives. An object has
    /// the same position in every reading.
    pub(super) fn reread(&self, file: FileId, models: Pair<&Model>) -> Self {
        let by_key: Map<&Poid, &ObjectVersion> =
            self.existing().map(|each| (each.key(), each)).collect();
        let mut by_position: Map<u32, &ObjectVersion> = models
            .old
            .objects()
            .filter_map(|object| Some((object.position, *by_key.get(&object.key)?)))
            .collect();
        let mut versions = self.0.clone();
        for object in models.new.objects() {
            let mut version = by_position
                .remove(&object.position)
                .cloned()
                .unwrap_or_else(|| ObjectVersion {
                    poid: first_poid(object).unused(|id| versions.contains_key(id)),
                    key: None,
                    class: object.class().to_owned(),
                    name: None,
                    content: Some(object.digest()),
                    predecessors: vec![UNSEEN],
                });
            version.key = Some(object.key.clone()).filter(|key| *key != version.poid);
            version.name = models.new.domain.wording.name(object);
            versions.insert(version.poid.clone(), version);
        }
        for gone in by_position.into_values() {
            let removal = ObjectVersion {
                content: None,
                ..gone.clone()
            };
            versions.insert(gone.poid.clone(), removal.after(file, &[gone]));
        }
        Self(versions)
    }

    /// The same versions for a file that was written from `models.old` and reads as `models.new`.
    /// Objects that share an id are counted off anew where some are left out. `ids` leads from a POID
    /// to the id in the old model.
    pub fn rekeyed(self, ids: &Map<&Poid, &Poid>, models: Pair<&Model>) -> Self {
        let keys: Set<&Poid> = self.existing().map(ObjectVersion::key).collect();
        if keys == models.new.objects().map(|object| &object.key).collect() {
            return self;
        }
        let matching = Matching::find(models.old, models.new, &Given::default());
        let rekeyed = self.0.into_values().filter_map(|mut version| {
            let key = matching.new_of(ids.get(&version.poid)?)?;
            version.key = Some(key.clone()).filter(|key| *key != version.poid);
            Some(version)
        });
        rekeyed.collect()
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

    /// Pairs each object's key in this version with its key in a later one.
    pub fn matching(&self, new: &Self) -> Matching {
        let mut matching = Matching::default();
        for old in self.existing() {
            if let Some(new) = new.get(&old.poid).filter(|new| new.exists()) {
                let reason = if old.key() == new.key() {
                    BY_ID
                } else {
                    "history"
                };
                matching.pair(old.key(), new.key(), reason);
            }
        }
        matching
    }

    /// The versions of a model's objects, which follow those of its parents. In a merge, `origin`
    /// shows which parent changed an object.
    pub fn advance(
        file: FileId,
        model: &Model,
        parents: &[Predecessor],
        origin: Option<&Self>,
    ) -> Self {
        let lineage = Lineage::new(file, parents, origin);
        let mut poids = lineage.assign_poids(model);
        let mut versions = BTreeMap::new();
        for object in model.objects() {
            if let Some(poid) = poids.remove(&object.id) {
                let version = lineage.version_of(model, object, &poid);
                versions.insert(poid, version);
            }
        }
        for old in lineage.all() {
            versions
                .entry(old.poid.clone())
                .or_insert_with(|| lineage.removal_of(old));
        }
        Self(versions)
    }
}

/// The POID that a new object gets if that is free.
fn first_poid(object: &Object) -> Poid {
    if object.key_is_firm {
        return object.key.clone();
    }
    // The digest keeps two branches from giving one id to different objects.
    let digest = object.digest().to_string();
    Poid::new(format!("{}-{digest:.8}", object.key.stem()))
}

/// The object versions of a file's parents, from which the new versions descend.
struct Lineage<'a> {
    file: FileId,
    parents: &'a [Predecessor<'a>],
    origin: Option<&'a ObjectVersions>,
    /// For each parent, the versions of its existing objects.
    by_key: Vec<Map<&'a Poid, &'a ObjectVersion>>,
}

impl<'a> Lineage<'a> {
    fn new(
        file: FileId,
        parents: &'a [Predecessor<'a>],
        origin: Option<&'a ObjectVersions>,
    ) -> Self {
        let by_key = |parent: &Predecessor<'a>| {
            let existing = parent.versions.existing();
            existing.map(|version| (version.key(), version)).collect()
        };
        Self {
            file,
            parents,
            origin,
            by_key: parents.iter().map(by_key).collect(),
        }
    }

    fn all(&self) -> impl Iterator<Item = &'a ObjectVersion> {
        self.parents.iter().flat_map(|parent| parent.versions.all())
    }

    /// The version that an object of the new model has in one parent.
    fn in_parent(&self, parent: usize, object: &Object) -> Option<&'a ObjectVersion> {
        let key = self.parents[parent].matching.old_of(&object.id)?;
        self.by_key[parent].get(key).copied()
    }

    /// The parents' versions of an object. Where they differ, the origin's version is left out,
    /// since another parent has a later one.
    fn latest(&self, poid: &Poid) -> Vec<&'a ObjectVersion> {
        let mut found: Vec<&ObjectVersion> = self
            .parents
            .iter()
            .filter_map(|parent| parent.versions.get(poid))
            .collect();
        found.dedup_by_key(|version| version.id(self.file));
        if found.len() > 1
            && let Some(old) = self.origin.and_then(|origin| origin.get(poid))
        {
            found.retain(|version| version.id(self.file) != old.id(self.file));
        }
        found
    }

    /// An unchanged object keeps its version. Any other gets a new one.
    fn version_of(&self, model: &Model, object: &Object, poid: &Poid) -> ObjectVersion {
        let key = Some(object.key.clone()).filter(|key| key != poid);
        let is_unchanged = |version: &ObjectVersion| {
            self.parents.iter().enumerate().any(|(place, parent)| {
                self.in_parent(place, object) == Some(version)
                    && parent.delta.fate(version.key()) == Fate::Unchanged
            })
        };
        match &self.latest(poid)[..] {
            [only] if is_unchanged(only) => ObjectVersion {
                key,
                ..(*only).clone()
            },
            before => {
                let version = ObjectVersion {
                    poid: poid.clone(),
                    key,
                    class: object.class().to_owned(),
                    name: model.domain.wording.name(object),
                    content: Some(object.digest()),
                    predecessors: Vec::new(),
                };
                version.after(self.file, before)
            }
        }
    }

    /// The version of an object that a parent knows and the new model lacks.
    fn removal_of(&self, old: &ObjectVersion) -> ObjectVersion {
        match &self.latest(&old.poid)[..] {
            [only] if !only.exists() => (*only).clone(),
            before => {
                let removal = ObjectVersion {
                    content: None,
                    ..old.clone()
                };
                removal.after(self.file, before)
            }
        }
    }

    /// From each object's id to its POID: that of its predecessor, that of a removed object which
    /// returns, or a new one.
    fn assign_poids(&self, model: &Model) -> Map<Poid, Poid> {
        let mut poids = Map::default();
        let mut taken = Set::default();
        for parent in 0..self.parents.len() {
            for object in model.objects() {
                if let Some(version) = self.in_parent(parent, object)
                    && !poids.contains_key(&object.id)
                    && taken.insert(version.poid.clone())
                {
                    poids.insert(object.id.clone(), version.poid.clone());
                }
            }
        }
        let removed: Map<&Poid, &Poid> = self
            .all()
            .filter(|version| !version.exists())
            .map(|version| (version.key(), &version.poid))
            .collect();
        for object in model.objects() {
            if let Entry::Vacant(entry) = poids.entry(object.id.clone()) {
                let poid = match removed.get(&object.key) {
                    Some(&poid) if object.key_is_firm && !taken.contains(poid) => poid.clone(),
                    _ => self.new_poid(object, &taken),
                };
                taken.insert(poid.clone());
                entry.insert(poid);
            }
        }
        poids
    }

    fn new_poid(&self, object: &Object, taken: &Set<Poid>) -> Poid {
        let is_in_parent = |id: &Poid| {
            self.parents
                .iter()
                .any(|parent| parent.versions.get(id).is_some())
        };
        first_poid(object).unused(|id| taken.contains(id) || is_in_parent(id))
    }
}

impl History {
    pub(super) fn put_objects(&self, versions: &ObjectVersions) -> Result<TreeEntry> {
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

    pub(super) fn stored_objects(&self, file: &StoredFile) -> Result<ObjectVersions> {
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
