//! History as plain files, which need no store to be read.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::diff::{Comparison, FileDiff};
use crate::error::Result;
use crate::formats::{Document, Format, Reading};
use crate::history::{History, StoredFile, Version};
use crate::language::{self, Source, Statement};
use crate::model::identity::Given;
use crate::model::{Map, Model, Pair, Poid, Set};
use crate::operations::{IdTracker, replay, reset_after};
use crate::project::reading::diffs;
use crate::project::working::recording;
use crate::project::{Project, require_free};
use crate::store::{BRANCHES, Id, disk};

pub(super) const INDEX: &str = "archive.json";
pub(super) const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
pub(super) struct Index {
    pub format: u32,
    pub head: String,
    pub branches: BTreeMap<String, String>,
    pub releases: BTreeMap<String, String>,
    /// Each comes after its origin.
    pub versions: Vec<Entry>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Entry {
    pub id: String,
    pub parents: Vec<String>,
    pub origin: Option<String>,
    pub author: serde_json::Value,
    pub message: String,
    pub files: Vec<ArchivedFile>,
}

/// What a version does to one file of its origin. With neither `change` nor `full` it removes it.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct ArchivedFile {
    pub path: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub old_path: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub change: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub full: Option<String>,
}

#[derive(Default, Serialize)]
pub struct Archived {
    pub versions: usize,
    pub changes: usize,
    pub full_files: usize,
}

/// A file as an archive has it: its last full copy, and the changes since.
#[derive(Clone)]
pub(super) struct Chain {
    pub start: Arc<Vec<u8>>,
    pub changes: Vec<Arc<Vec<Statement>>>,
}

impl Chain {
    pub fn new(bytes: Vec<u8>) -> Self {
        Self {
            start: Arc::new(bytes),
            changes: Vec::new(),
        }
    }

    pub fn bytes(&self, path: &str) -> Result<Vec<u8>> {
        if self.changes.is_empty() {
            return Ok(self.start.to_vec());
        }
        // The changes in an archive are always those of the first reading.
        let document = Format::of_name(path).read_as(self.start.clone(), Reading::First)?;
        let mut tracker = IdTracker::default();
        let mut taken = Set::<Poid>::default();
        let mut all = Vec::new();
        let mut model: Model = document.model().clone();
        for change in &self.changes {
            let change = tracker.follow(change, document.model(), &mut taken);
            model = replay(&model, &change, &Source::new(path, b""))?;
            all.extend(change.iter().cloned().chain(reset_after(&change)));
        }
        document
            .write_steps(&model, &all)
            .map_err(|error| error.within(path))
    }
}

pub(super) type Files = BTreeMap<String, Chain>;

pub(super) fn put(root: &Path, name: &str, bytes: &[u8]) -> Result<()> {
    let path = root.join(name);
    disk::create_folder(disk::parent(&path))?;
    disk::write(&path, bytes)
}

/// Fills a folder that appears whole or not at all.
pub(super) fn fill<T>(folder: &Path, work: impl FnOnce(&Path) -> Result<T>) -> Result<T> {
    require_free(folder)?;
    let _ = std::fs::remove_dir(folder);
    disk::create_folder(disk::parent(folder))?;
    let draft = disk::draft_folder(disk::parent(folder))?;
    let outcome = work(draft.path())?;
    disk::rename(draft.path(), folder).map(|()| outcome)
}

pub fn write(project: &Project, folder: &Path) -> Result<Archived> {
    let head = project.revision("HEAD")?;
    let branches = project.store().refs(BRANCHES)?;
    let releases = project.store().refs(crate::releases::RELEASES)?;
    let tips: Vec<Id> = branches
        .iter()
        .chain(&releases)
        .map(|each| each.1)
        .chain([head])
        .collect();
    let versions = project.history.log(&tips, &[])?;
    let named = |refs: &[(String, Id)]| {
        refs.iter()
            .map(|(name, id)| (name.clone(), id.to_string()))
            .collect()
    };
    let mut index = Index {
        format: FORMAT,
        head: head.to_string(),
        branches: named(&branches),
        releases: named(&releases),
        versions: Vec::new(),
    };
    fill(folder, |root| {
        let mut states = Map::<Id, Files>::default();
        let task = crate::progress::task("Archiving versions", versions.len());
        for (number, version) in (1..).zip(versions.iter().rev()) {
            let mut files = version
                .origin
                .and_then(|origin| states.get(&origin))
                .cloned()
                .unwrap_or_default();
            let release = releases.iter().find(|release| release.1 == version.id);
            let place = release.map_or(format!("versions/{number:04}"), |release| {
                format!("releases/{}", release.0)
            });
            index.versions.push(Entry {
                id: version.id.to_string(),
                parents: version.parents.iter().map(Id::to_string).collect(),
                origin: version
                    .origin
                    .filter(|_| release.is_none())
                    .map(|id| id.to_string()),
                author: serde_json::json!(version.author),
                message: version.message.clone(),
                files: match release {
                    Some(_) => archive_release(&project.history, root, &place, version)?,
                    None => archive_version(&project.history, root, &place, version, &mut files)?,
                },
            });
            states.insert(version.id, files);
            task.advance(1);
        }
        put(
            root,
            INDEX,
            format!("{:#}\n", serde_json::json!(index)).as_bytes(),
        )?;
        let count = |is_it: fn(&&ArchivedFile) -> bool| {
            index
                .versions
                .iter()
                .flat_map(|entry| &entry.files)
                .filter(is_it)
                .count()
        };
        Ok(Archived {
            versions: versions.len(),
            changes: count(|step| step.change.is_some()),
            full_files: count(|step| step.full.is_some()),
        })
    })
}

fn archive_full(
    history: &History,
    root: &Path,
    place: &str,
    file: &StoredFile,
) -> Result<(ArchivedFile, Vec<u8>)> {
    let name = format!("{place}/files/{}", shown_path(&file.path));
    let bytes = history.bytes(file)?;
    put(root, &name, &bytes)?;
    Ok((
        ArchivedFile {
            path: shown_path(&file.path).to_owned(),
            full: Some(name),
            ..ArchivedFile::default()
        },
        bytes,
    ))
}

fn archive_release(
    history: &History,
    root: &Path,
    place: &str,
    version: &Version,
) -> Result<Vec<ArchivedFile>> {
    if let Some(manifest) = history.manifest(version.id)? {
        put(root, &format!("{place}/manifest.json"), &manifest)?;
    }
    let full = |(path, tree): (String, Id)| {
        Ok(archive_full(history, root, place, &history.file(&path, tree)?)?.0)
    };
    history.files(version.id)?.into_iter().map(full).collect()
}

/// A file is archived as a change only if that change rebuilds it. Else it is archived whole.
fn archive_version(
    history: &History,
    root: &Path,
    place: &str,
    version: &Version,
    files: &mut Files,
) -> Result<Vec<ArchivedFile>> {
    let before = files.clone();
    let mut steps = Vec::new();
    let changes = history.changes(version.id)?;
    for &change in changes.values() {
        let report: FileDiff = history.report(change)?;
        files.remove(report.old_path.as_ref().unwrap_or(&report.path));
    }
    for (path, change) in changes {
        let old_path = history.report::<FileDiff>(change)?.old_path;
        let Some(file) = history.file_at(version.id, &path)? else {
            steps.push(ArchivedFile {
                path: shown_path(&path).to_owned(),
                ..ArchivedFile::default()
            });
            continue;
        };
        let source = old_path.as_deref().unwrap_or(&path);
        let mut chain = before
            .get(source)
            .cloned()
            .filter(|_| file.format.is_edited_by_object());
        let mut operations = Vec::new();
        if let Some(chain) = &mut chain {
            let pair = Pair::new(history.file_at(version.origin, source)?, Some(file.clone()));
            operations =
                diffs::stored_operations(history, change, &recording::compare(history, &pair)?)?;
            chain.changes.push(Arc::new(operations.clone()));
        }
        let (step, chain) =
            match chain.filter(|chain| is_rebuilt(history, chain, &file).unwrap_or(false)) {
                Some(chain) => {
                    let name = format!("{place}/changes/{path}.poml");
                    put(root, &name, language::print(&operations).as_bytes())?;
                    (
                        ArchivedFile {
                            path: path.clone(),
                            change: Some(name),
                            ..ArchivedFile::default()
                        },
                        chain,
                    )
                }
                None => archive_full(history, root, place, &file)
                    .map(|(step, bytes)| (step, Chain::new(bytes)))?,
            };
        steps.push(ArchivedFile { old_path, ..step });
        files.insert(path, chain);
    }
    Ok(steps)
}

fn is_rebuilt(history: &History, chain: &Chain, file: &StoredFile) -> Result<bool> {
    let file = &file.beside(Reading::NEWEST);
    let bytes = Arc::new(chain.bytes(&file.path)?);
    let rebuilt: Arc<dyn Document> = file.format.read_as(bytes, file.reading)?;
    let real = history.document(file)?;
    let is_alike =
        rebuilt.model().domain.conventions.shared == real.model().domain.conventions.shared;
    let comparison = Comparison::new(Some(&rebuilt), Some(&real), &Given::default())?;
    Ok(is_alike && comparison.unheld.is_empty() && comparison.delta.changed().next().is_none())
}

/// The ledger lies in the store, and a restored folder must not look like a project.
fn shown_path(path: &str) -> &str {
    if path == crate::formats::ledger::PATH {
        "tenon-bindings.txt"
    } else {
        path
    }
}
