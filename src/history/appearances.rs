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

/// A commit that has another version of the subject than all its parents.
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

type States = Vec<Option<(ObjectVersionId, Option<ObjectVersion>)>>;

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
        let mut known: Map<Id, Arc<States>> = Map::default();
        let versions = self.log(if subjects.is_empty() { &[] } else { tips }, &[])?;
        // Only a file with a change can differ from all parents.
        let changed = |version: &Arc<Version>| {
            let mut paths = Vec::new();
            for (path, change) in self.changes(version.id)? {
                paths.extend(
                    self.changed_file(change)?
                        .is_none_or(|file| by_file.contains_key(&file))
                        .then_some(path),
                );
            }
            Ok(paths)
        };
        for (version, paths) in versions.iter().zip(
            versions
                .par_iter()
                .map(changed)
                .collect::<Result<Vec<_>>>()?,
        ) {
            for path in &paths {
                let now = self.file_at(version.id, path)?;
                let file = now
                    .clone()
                    .map_or_else(|| self.file_at(version.origin, path), |now| Ok(Some(now)))?;
                let Some((wanted, file)) =
                    file.and_then(|file| Some((by_file.get(&file.id)?, file)))
                else {
                    continue;
                };
                let mut before = Vec::new();
                for &parent in &version.parents {
                    before.push((
                        parent,
                        self.states(self.same_file(parent, &file)?.as_ref(), wanted, &mut known)?,
                    ));
                }
                for (place, state) in self
                    .states(now.as_ref(), wanted, &mut known)?
                    .iter()
                    .enumerate()
                {
                    let id = state.as_ref().map(|state| state.0);
                    let earlier: Vec<_> = before
                        .iter()
                        .map(|(parent, states)| {
                            (*parent, states[place].as_ref().map(|state| state.0))
                        })
                        .collect();
                    if earlier.iter().all(|each| each.1 != id)
                        && (id.is_some() || !earlier.is_empty())
                    {
                        appearances
                            .entry(wanted[place].clone())
                            .or_default()
                            .push(Appearance {
                                version: version.clone(),
                                file: file.clone(),
                                id,
                                object: state.as_ref().and_then(|state| state.1.clone()),
                                replaced: earlier
                                    .into_iter()
                                    .filter_map(|(parent, id)| Some((parent, id?)))
                                    .collect(),
                            });
                    }
                }
            }
        }
        Ok(appearances)
    }

    /// A file in another version, wherever it lies there.
    fn same_file(&self, version: Id, file: &StoredFile) -> Result<Option<StoredFile>> {
        if let Some(found) = self
            .file_at(version, &file.path)?
            .filter(|found| found.id == file.id)
        {
            return Ok(Some(found));
        }
        let files = self.files(version)?;
        let mut all = files.iter().map(|(path, &tree)| self.file(path, tree));
        all.find(|found| found.as_ref().map_or(true, |found| found.id == file.id))
            .transpose()
    }

    fn states(
        &self,
        file: Option<&StoredFile>,
        subjects: &[&Subject],
        known: &mut Map<Id, Arc<States>>,
    ) -> Result<Arc<States>> {
        /// Up to this many objects, searching for each is quicker than reading all.
        const FEW: usize = 8;
        let Some(file) = file else {
            return Ok(Arc::new(vec![None; subjects.len()]));
        };
        if let Some(states) = known.get(&file.tree) {
            return Ok(states.clone());
        }
        let all = (subjects.len() > FEW)
            .then(|| self.objects(file))
            .transpose()?;
        let state = |subject: &&Subject| {
            let Some(poid) = &subject.object else {
                return Ok(Some((file.state, None)));
            };
            let object = all
                .as_ref()
                .map_or_else(|| self.object(file, poid), |all| Ok(all.get(poid).cloned()))?;
            Ok(object.map(|object| (object.id(file.id), Some(object))))
        };
        let states = Arc::new(subjects.iter().map(state).collect::<Result<States>>()?);
        known.insert(file.tree, states.clone());
        Ok(states)
    }
}
