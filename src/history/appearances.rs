//! Finds the commit in which each version of an object, or of a whole file, first appears.

use std::sync::Arc;

use rayon::prelude::*;

use super::{FileId, History, ObjectVersion, ObjectVersionId, StoredFile, Version};
use crate::error::Result;
use crate::model::{Map, Poid};
use crate::store::Id;

/// An object, or a whole file, across all its versions.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Subject {
    pub file: FileId,
    pub object: Option<Poid>,
}

impl Subject {
    /// Whether the two are the same, or one is the file of the other.
    pub fn overlaps(&self, other: &Self) -> bool {
        self.file == other.file
            && (self.object.is_none() || other.object.is_none() || self.object == other.object)
    }
}

/// A commit in which the version of a subject differs from its version in every parent.
#[derive(Clone)]
pub struct Appearance {
    pub version: Arc<Version>,
    /// For the removal of a file, the file as it last was.
    pub file: StoredFile,
    /// `None` if the file was removed.
    pub id: Option<ObjectVersionId>,
    pub object: Option<ObjectVersion>,
    /// The parents that had the subject, and the version that each had.
    pub replaced: Vec<(Id, ObjectVersionId)>,
}

/// The version that a subject has in one stored file.
#[derive(Clone)]
struct SubjectVersion {
    id: ObjectVersionId,
    /// `None` if the subject is the whole file.
    object: Option<ObjectVersion>,
}

/// One item for each subject that is searched for in a file. `None` where the file lacks it.
type SubjectVersions = Vec<Option<SubjectVersion>>;

/// What was read so far, by the tree of the stored file.
type VersionCache = Map<Id, Arc<SubjectVersions>>;

impl History {
    /// Newest first, for all subjects in one walk.
    pub fn appearances(
        &self,
        tips: &[Id],
        subjects: &[Subject],
    ) -> Result<Map<Subject, Vec<Appearance>>> {
        let mut by_file: Map<FileId, Vec<&Subject>> = Map::default();
        for subject in subjects.iter() {
            by_file.entry(subject.file).or_default().push(subject);
        }
        let mut appearances: Map<Subject, Vec<Appearance>> = subjects
            .iter()
            .map(|subject| (subject.clone(), Vec::new()))
            .collect();
        let mut cache = VersionCache::default();
        let versions = self.log(if subjects.is_empty() { &[] } else { tips }, &[])?;
        // Only a file with a change can differ from all parents.
        let changed: Vec<Vec<String>> = versions
            .par_iter()
            .map(|version| self.changed_paths(version.id, &by_file))
            .collect::<Result<_>>()?;
        for (version, paths) in versions.iter().zip(changed) {
            for path in &paths {
                for (subject, appearance) in
                    self.appearances_at(version, path, &by_file, &mut cache)?
                {
                    appearances
                        .entry(subject.clone())
                        .or_default()
                        .push(appearance);
                }
            }
        }
        Ok(appearances)
    }

    /// The paths at which a version has a change that may be about one of these files.
    fn changed_paths(
        &self,
        version: Id,
        by_file: &Map<FileId, Vec<&Subject>>,
    ) -> Result<Vec<String>> {
        let mut paths = Vec::new();
        for (path, change) in self.changes(version)? {
            let file = self.changed_file(change)?;
            if file.is_none_or(|file| by_file.contains_key(&file)) {
                paths.push(path);
            }
        }
        Ok(paths)
    }

    /// The subjects at one path that get a new version in this commit.
    fn appearances_at<'s>(
        &self,
        version: &Arc<Version>,
        path: &str,
        by_file: &Map<FileId, Vec<&'s Subject>>,
        cache: &mut VersionCache,
    ) -> Result<Vec<(&'s Subject, Appearance)>> {
        let now = self.file_at(version.id, path)?;
        let file = match &now {
            Some(now) => Some(now.clone()),
            None => self.file_at(version.origin, path)?,
        };
        let Some(file) = file else {
            return Ok(Vec::new());
        };
        let Some(subjects) = by_file.get(&file.id) else {
            return Ok(Vec::new());
        };
        let mut in_parents = Vec::new();
        for &parent in &version.parents {
            let earlier = self.same_file(parent, &file)?;
            in_parents.push((
                parent,
                self.subject_versions(earlier.as_ref(), subjects, cache)?,
            ));
        }
        let in_version = self.subject_versions(now.as_ref(), subjects, cache)?;
        let mut found = Vec::new();
        for (place, current) in in_version.iter().enumerate() {
            let id_in = |versions: &SubjectVersions| versions[place].as_ref().map(|each| each.id);
            let id = id_in(&in_version);
            let is_inherited = in_parents.iter().any(|(_, earlier)| id_in(earlier) == id);
            if is_inherited || (id.is_none() && in_parents.is_empty()) {
                continue;
            }
            let replaced = in_parents
                .iter()
                .filter_map(|(parent, earlier)| Some((*parent, id_in(earlier)?)));
            let appearance = Appearance {
                version: version.clone(),
                file: file.clone(),
                id,
                object: current.as_ref().and_then(|current| current.object.clone()),
                replaced: replaced.collect(),
            };
            found.push((subjects[place], appearance));
        }
        Ok(found)
    }

    /// The same file in another version, even if it has another path there.
    fn same_file(&self, version: Id, file: &StoredFile) -> Result<Option<StoredFile>> {
        if let Some(found) = self
            .file_at(version, &file.path)?
            .filter(|found| found.id == file.id)
        {
            return Ok(Some(found));
        }
        for (path, tree) in self.files(version)? {
            let found = self.file(&path, tree)?;
            if found.id == file.id {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    fn subject_versions(
        &self,
        file: Option<&StoredFile>,
        subjects: &[&Subject],
        cache: &mut VersionCache,
    ) -> Result<Arc<SubjectVersions>> {
        /// Up to this many objects, searching for each is quicker than reading all.
        const FEW: usize = 8;
        let Some(file) = file else {
            return Ok(Arc::new(vec![None; subjects.len()]));
        };
        if let Some(known) = cache.get(&file.tree) {
            return Ok(known.clone());
        }
        let all = if subjects.len() > FEW {
            Some(self.objects(file)?)
        } else {
            None
        };
        let version_of = |subject: &&Subject| {
            let Some(poid) = &subject.object else {
                return Ok(Some(SubjectVersion {
                    id: file.state,
                    object: None,
                }));
            };
            let object = match &all {
                Some(all) => all.get(poid).cloned(),
                None => self.object(file, poid)?,
            };
            Ok(object.map(|object| SubjectVersion {
                id: object.id(file.id),
                object: Some(object),
            }))
        };
        let versions: SubjectVersions = subjects.iter().map(version_of).collect::<Result<_>>()?;
        let versions = Arc::new(versions);
        cache.insert(file.tree, versions.clone());
        Ok(versions)
    }
}
