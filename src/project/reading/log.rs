//! The history of the project, of a file, or of one object.

use std::sync::Arc;

use crate::diff::{FeatureDiff, FileDiff};
use crate::error::Result;
use crate::history::{History, ObjectVersionId, Version};
use crate::model::{Map, Set};
use crate::project::Project;
use crate::project::address::{self, Address, Selection};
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
    pub version: Option<String>,
    pub kind: VersionKind,
    pub features: Vec<FeatureDiff>,
}

pub fn entries(project: &Project, options: &LogOptions) -> Result<Vec<LogEntry>> {
    let branches = [
        project.store().refs(BRANCHES)?,
        project.store().refs(crate::store::TRACKING)?,
    ]
    .concat();
    let everywhere: Vec<Id> = branches
        .iter()
        .map(|branch| branch.1)
        .chain(project.head()?)
        .collect();
    let mut tips = Vec::from_iter(project.head()?);
    let mut without = Vec::new();
    let mut address = None;
    let mut folder = Selection::default();
    if let Some(typed) = options.subject.as_deref() {
        let or_head = |typed: &str| project.revision(if typed.is_empty() { "HEAD" } else { typed });
        let range = typed
            .split_once("..")
            .filter(|_| typed != "..")
            .and_then(|(from, to)| or_head(from).ok().zip(or_head(to).ok()));
        match (range, project.revision(typed)) {
            (None, Err(_)) if project.here.join(typed).is_dir() => {
                folder = project.selection(&[typed.into()])?
            }
            (Some((from, to)), _) => {
                without = vec![from];
                tips = vec![to];
            }
            (_, Ok(id)) => tips = vec![id],
            (_, Err(unknown)) => {
                let is_path = typed.contains(['.', '#', ':']);
                let (tip, found) = address::find_or_earlier(project, typed)
                    .map_err(|error| if is_path { error } else { unknown })?;
                tips = vec![tip];
                address = Some(found);
            }
        }
    }
    let versions = project.history.log(
        if options.all_branches {
            &everywhere
        } else {
            &tips
        },
        &without,
    )?;
    let mut chosen = match &address {
        Some(address) => history_of(
            &project.history,
            address,
            &versions,
            &[everywhere, tips].concat(),
        )?,
        None => versions.iter().map(|version| (version.id, None)).collect(),
    };
    for version in &versions {
        if !folder.0.is_empty()
            && !project
                .history
                .changes(version.id)?
                .keys()
                .any(|path| folder.has(path))
        {
            chosen.remove(&version.id);
        }
    }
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

/// The commits that gave a file or an object a new version.
fn history_of(
    history: &History,
    address: &Address,
    versions: &[Arc<Version>],
    tips: &[Id],
) -> Result<Map<Id, Option<ObjectEntry>>> {
    let subject = address.subject();
    let appearances = history
        .appearances(tips, std::slice::from_ref(&subject))?
        .remove(&subject)
        .unwrap_or_default();
    let listed: Set<Id> = versions.iter().map(|version| version.id).collect();
    let successors = |id: &ObjectVersionId| {
        let after = appearances
            .iter()
            .filter(|appearance| appearance.replaced.iter().any(|each| each.1 == *id));
        after
            .map(|appearance| appearance.id)
            .collect::<Set<_>>()
            .len()
    };
    let mut chosen = Map::default();
    for appearance in appearances
        .iter()
        .filter(|appearance| listed.contains(&appearance.version.id))
    {
        let kind = match &appearance
            .replaced
            .iter()
            .map(|each| each.1)
            .collect::<Set<_>>()
            .into_iter()
            .collect::<Vec<_>>()[..]
        {
            _ if appearance.id.is_none()
                || appearance
                    .object
                    .as_ref()
                    .is_some_and(|object| !object.exists()) =>
            {
                VersionKind::Removal
            }
            [] => VersionKind::Origin,
            [only] if successors(only) > 1 => VersionKind::Variant,
            [_] => VersionKind::Revision,
            _ => VersionKind::Merge,
        };
        let object = appearance.object.as_ref().or(address.object.as_ref());
        let (id, title) = object.map_or(
            (appearance.file.path.clone(), appearance.file.path.clone()),
            |object| (object.key().to_string(), object.title()),
        );
        let change = history
            .change_at(appearance.version.id, &appearance.file.path)?
            .filter(|_| kind != VersionKind::Origin && object.is_some());
        let objects = change
            .map(|change| history.report::<FileDiff>(change))
            .transpose()?
            .map(|report| report.objects)
            .unwrap_or_default();
        let features = objects
            .into_iter()
            .find(|each| each.object.id == id)
            .map(|each| each.features)
            .unwrap_or_default();
        chosen.insert(
            appearance.version.id,
            Some(ObjectEntry {
                id,
                title,
                version: appearance.id.map(|id| id.to_string()),
                kind,
                features,
            }),
        );
    }
    if subject.object.is_none() {
        // A new export or a new name is no new version of the file, but belongs in its log.
        let mut paths: Set<&str> = appearances
            .iter()
            .map(|appearance| appearance.file.path.as_str())
            .collect();
        paths.insert(&address.file.path);
        for version in versions.iter().filter(|version| version.parents.len() < 2) {
            for path in history
                .changes(version.id)?
                .keys()
                .filter(|path| paths.contains(path.as_str()))
            {
                if history
                    .file_at(version.id, path)?
                    .is_some_and(|file| file.id == subject.file)
                {
                    chosen.entry(version.id).or_default();
                }
            }
        }
    }
    Ok(chosen)
}
