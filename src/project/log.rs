//! The history of the project, of a file, or of one object.

use std::sync::Arc;

use super::Project;
use super::address::Address;
use crate::diff::{FeatureDiff, FileDiff};
use crate::error::Result;
use crate::history::{ObjectVersion, ObjectVersionId, StoredFile, Version};
use crate::model::{Map, Set};
use crate::store::{BRANCHES, Id};

#[derive(Default)]
pub struct LogOptions {
    /// A revision, a range `A..B`, or `[REV:]path[#id]`.
    pub subject: Option<String>,
    pub all_branches: bool,
    pub most: Option<usize>,
}

#[derive(serde::Serialize)]
pub struct LogEntry {
    #[serde(flatten)]
    pub version: Arc<Version>,
    pub branches: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub object: Option<ObjectEntry>,
    /// The nearest ancestors that are in the log too.
    #[serde(skip)]
    pub listed_parents: Vec<Id>,
}

/// What Beer and Firmenich call an object version, by its place in the graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum VersionKind {
    Origin,
    /// The only successor of its predecessor.
    Revision,
    /// One of several.
    Variant,
    Merge,
    Removal,
}

impl VersionKind {
    pub fn word(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

#[derive(serde::Serialize)]
pub struct ObjectEntry {
    pub id: String,
    pub title: String,
    pub version: String,
    pub kind: VersionKind,
    pub features: Vec<FeatureDiff>,
}

impl Project {
    pub fn log(&self, options: &LogOptions) -> Result<Vec<LogEntry>> {
        let branches = self.store().refs(BRANCHES)?;
        let everywhere: Vec<Id> = branches
            .iter()
            .map(|branch| branch.1)
            .chain(self.head()?)
            .collect();
        let (mut tips, mut without, mut address) = (Vec::from_iter(self.head()?), Vec::new(), None);
        if let Some(typed) = options.subject.as_deref() {
            let or_head =
                |typed: &str| self.revision(if typed.is_empty() { "HEAD" } else { typed });
            let range = typed
                .split_once("..")
                .and_then(|(from, to)| or_head(from).ok().zip(or_head(to).ok()));
            match (range, self.revision(typed)) {
                (Some((from, to)), _) => (without, tips) = (vec![from], vec![to]),
                (_, Ok(id)) => tips = vec![id],
                (_, Err(unknown)) => {
                    let is_path = typed.contains(['.', '#', ':']);
                    let (tip, found) = self
                        .address_or_earlier(typed)
                        .map_err(|error| if is_path { error } else { unknown })?;
                    (tips, address) = (vec![tip], Some(found));
                }
            }
        }
        let versions = self.history.log(
            if options.all_branches {
                &everywhere
            } else {
                &tips
            },
            &without,
        )?;
        let mut chosen = match &address {
            Some(address) => self.history_of(address, &versions, &[everywhere, tips].concat())?,
            None => versions.iter().map(|version| (version.id, None)).collect(),
        };
        let mut nearest: Map<Id, Vec<Id>> = Map::default();
        let mut entries = Vec::new();
        for version in versions.into_iter().rev() {
            let mut listed_parents: Vec<Id> = version
                .parents
                .iter()
                .filter_map(|parent| nearest.get(parent))
                .flatten()
                .copied()
                .collect();
            let mut seen = Set::default();
            listed_parents.retain(|&id| seen.insert(id));
            let Some(object) = chosen.remove(&version.id) else {
                nearest.insert(version.id, listed_parents);
                continue;
            };
            nearest.insert(version.id, vec![version.id]);
            let branches = branches
                .iter()
                .filter(|branch| branch.1 == version.id)
                .map(|branch| branch.0.clone())
                .collect();
            entries.push(LogEntry {
                version,
                branches,
                object,
                listed_parents,
            });
        }
        Ok(entries
            .into_iter()
            .rev()
            .take(options.most.unwrap_or(usize::MAX))
            .collect())
    }

    /// The file in each of the versions, which are listed children first.
    fn trace_file(
        &self,
        file: &StoredFile,
        versions: &[Arc<Version>],
    ) -> Result<Map<Id, Option<StoredFile>>> {
        let mut found: Map<Id, Option<StoredFile>> = Map::default();
        for version in versions.iter().rev() {
            let before = version
                .origin
                .and_then(|origin| found.get(&origin))
                .cloned()
                .flatten();
            let changes = self.history.changes(version.id)?;
            let mut now = before.clone();
            // Only a file with a change can differ from the origin's.
            for path in changes.keys() {
                match self.history.file_at(version.id, path)? {
                    Some(there) if there.id == file.id => now = Some(there),
                    _ if now.as_ref().is_some_and(|now| now.path == *path) => now = None,
                    _ => {}
                }
            }
            found.insert(version.id, now);
        }
        Ok(found)
    }

    /// The versions that made something new of a file or an object.
    fn history_of(
        &self,
        address: &Address,
        versions: &[Arc<Version>],
        tips: &[Id],
    ) -> Result<Map<Id, Option<ObjectEntry>>> {
        let everything = self.history.log(tips, &[])?;
        let files = self.trace_file(&address.file, &everything)?;
        let Some(wanted) = &address.object else {
            let state = |id: &Id| files[id].as_ref().map(|file| (&file.path, file.hash));
            let is_new = |version: &&Arc<Version>| {
                (!version.parents.is_empty() || state(&version.id).is_some())
                    && version
                        .parents
                        .iter()
                        .all(|parent| state(parent) != state(&version.id))
            };
            return Ok(versions
                .iter()
                .filter(is_new)
                .map(|version| (version.id, None))
                .collect());
        };
        let mut by_tree: Map<Id, Option<(ObjectVersionId, ObjectVersion)>> = Map::default();
        for file in files.values().flatten() {
            if !by_tree.contains_key(&file.tree) {
                by_tree.insert(
                    file.tree,
                    self.history
                        .object(file, &wanted.poid)?
                        .map(|version| (version.id(file.id), version)),
                );
            }
        }
        let distinct: Map<_, _> = by_tree
            .values()
            .flatten()
            .map(|(id, version)| (id, version))
            .collect();
        let successors = |id: &ObjectVersionId| {
            distinct
                .values()
                .filter(|version| version.predecessors.contains(id))
                .count()
        };
        let state = |id: &Id| by_tree[&files[id].as_ref()?.tree].as_ref();
        let mut chosen = Map::default();
        for version in versions {
            let is_new = |now: &&(ObjectVersionId, _)| {
                version
                    .parents
                    .iter()
                    .all(|parent| state(parent).is_none_or(|before| before.0 != now.0))
            };
            let Some(((id, object), file)) = state(&version.id)
                .filter(is_new)
                .zip(files[&version.id].as_ref())
            else {
                continue;
            };
            let kind = match &object.predecessors[..] {
                _ if !object.exists() => VersionKind::Removal,
                [] => VersionKind::Origin,
                [only] if successors(only) > 1 => VersionKind::Variant,
                [_] => VersionKind::Revision,
                _ => VersionKind::Merge,
            };
            let change = self
                .history
                .change_at(version.id, &file.path)?
                .filter(|_| kind != VersionKind::Origin);
            let listed = change
                .map(|change| self.history.report::<FileDiff>(change))
                .transpose()?
                .map(|report| report.objects)
                .unwrap_or_default();
            let features = listed
                .into_iter()
                .find(|each| each.object.id == object.key().bare())
                .map(|each| each.features)
                .unwrap_or_default();
            let entry = ObjectEntry {
                id: object.key().to_string(),
                title: object.title(),
                version: id.to_string(),
                kind,
                features,
            };
            chosen.insert(version.id, Some(entry));
        }
        Ok(chosen)
    }
}
