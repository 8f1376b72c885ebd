//! History as plain files, which need no store to be read.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Project, folder, names};
use crate::diff::{Comparison, FileDiff};
use crate::error::{Error, Result, suggestion};
use crate::formats::{Document, Format};
use crate::history::{StoredFile, Version};
use crate::language::{self, Source, Statement};
use crate::model::identity::Given;
use crate::model::{Map, Model, Poid, Set};
use crate::operations::{Thread, replay, reset_after};
use crate::store::{BRANCHES, Id, disk};

const INDEX: &str = "archive.json";
const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Index {
    format: u32,
    head: String,
    branches: BTreeMap<String, String>,
    releases: BTreeMap<String, String>,
    /// Each comes after its origin.
    versions: Vec<Entry>,
}

#[derive(Serialize, Deserialize)]
struct Entry {
    id: String,
    parents: Vec<String>,
    origin: Option<String>,
    author: serde_json::Value,
    message: String,
    files: Vec<Step>,
}

/// What a version does to one file of its origin. With neither `change` nor `full` it removes it.
#[derive(Default, Serialize, Deserialize)]
struct Step {
    path: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    old_path: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    change: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    full: Option<String>,
}

#[derive(Default, Serialize)]
pub struct Archived {
    pub versions: usize,
    pub changes: usize,
    pub full_files: usize,
}

/// A file as an archive has it: its last full copy, and the changes since.
#[derive(Clone)]
struct Chain {
    start: Arc<Vec<u8>>,
    changes: Vec<Arc<Vec<Statement>>>,
}

impl Chain {
    fn new(bytes: Vec<u8>) -> Self {
        Self {
            start: Arc::new(bytes),
            changes: Vec::new(),
        }
    }

    fn bytes(&self, path: &str) -> Result<Vec<u8>> {
        if self.changes.is_empty() {
            return Ok(self.start.to_vec());
        }
        let document = Format::of_name(path).read(self.start.clone())?;
        let (mut thread, mut taken, mut all) =
            (Thread::default(), Set::<Poid>::default(), Vec::new());
        let mut model: Model = document.model().clone();
        for change in &self.changes {
            let change = thread.follow(change, document.model(), &mut taken);
            model = replay(&model, &change, &Source::new(path, b""))?;
            all.extend(change.iter().cloned().chain(reset_after(&change)));
        }
        document
            .write_steps(&model, &all)
            .map_err(|error| error.within(path))
    }
}

type Files = BTreeMap<String, Chain>;

fn put(root: &Path, name: &str, bytes: &[u8]) -> Result<()> {
    let path = root.join(name);
    disk::create_folder(disk::parent(&path))?;
    disk::write(&path, bytes)
}

/// Fills a folder that appears whole or not at all.
fn fill<T>(folder: &Path, work: impl FnOnce(&Path) -> Result<T>) -> Result<T> {
    super::require_free(folder)?;
    let _ = std::fs::remove_dir(folder);
    disk::create_folder(disk::parent(folder))?;
    let draft = disk::draft_folder(disk::parent(folder))?;
    let outcome = work(draft.path())?;
    disk::rename(draft.path(), folder).map(|()| outcome)
}

impl Project {
    pub fn archive(&self, folder: &Path) -> Result<Archived> {
        let head = self.revision("HEAD")?;
        let (branches, releases) = (
            self.store().refs(BRANCHES)?,
            self.store().refs(crate::releases::RELEASES)?,
        );
        let tips: Vec<Id> = branches
            .iter()
            .chain(&releases)
            .map(|each| each.1)
            .chain([head])
            .collect();
        let versions = self.history.log(&tips, &[])?;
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
            let (mut states, task) = (
                Map::<Id, Files>::default(),
                crate::progress::task("Archiving versions", versions.len()),
            );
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
                        Some(_) => self.archive_release(root, &place, version)?,
                        None => self.archive_version(root, &place, version, &mut files)?,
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
            let count = |is_it: fn(&&Step) -> bool| {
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

    fn archive_full(&self, root: &Path, place: &str, file: &StoredFile) -> Result<(Step, Vec<u8>)> {
        let (name, bytes) = (
            format!("{place}/files/{}", shown_path(&file.path)),
            self.history.bytes(file)?,
        );
        put(root, &name, &bytes)?;
        Ok((
            Step {
                path: shown_path(&file.path).to_owned(),
                full: Some(name),
                ..Step::default()
            },
            bytes,
        ))
    }

    fn archive_release(&self, root: &Path, place: &str, version: &Version) -> Result<Vec<Step>> {
        self.history
            .manifest(version.id)?
            .into_iter()
            .try_for_each(|manifest| put(root, &format!("{place}/manifest.json"), &manifest))?;
        let full = |(path, tree): (String, Id)| {
            Ok(self
                .archive_full(root, place, &self.history.file(&path, tree)?)?
                .0)
        };
        self.history
            .files(version.id)?
            .into_iter()
            .map(full)
            .collect()
    }

    /// A change stands for a file only if it was seen to rebuild it.
    fn archive_version(
        &self,
        root: &Path,
        place: &str,
        version: &Version,
        files: &mut Files,
    ) -> Result<Vec<Step>> {
        let (before, mut steps) = (files.clone(), Vec::new());
        let changes = self.history.changes(version.id)?;
        for &change in changes.values() {
            let report: FileDiff = self.history.report(change)?;
            files.remove(report.old_path.as_ref().unwrap_or(&report.path));
        }
        for (path, change) in changes {
            let old_path = self.history.report::<FileDiff>(change)?.old_path;
            let Some(file) = self.history.file_at(version.id, &path)? else {
                steps.push(Step {
                    path: shown_path(&path).to_owned(),
                    ..Step::default()
                });
                continue;
            };
            let source = old_path.as_deref().unwrap_or(&path);
            let mut chain = before
                .get(source)
                .cloned()
                .filter(|_| !matches!(file.format, Format::Plain | Format::Ledger));
            let mut operations = Vec::new();
            if let Some(chain) = &mut chain {
                let pair = [
                    self.history.file_at(version.origin, source)?,
                    Some(file.clone()),
                ];
                operations = self.stored_operations(change, &self.compare(&pair)?)?;
                chain.changes.push(Arc::new(operations.clone()));
            }
            let (step, chain) =
                match chain.filter(|chain| self.rebuilds(chain, &file).unwrap_or(false)) {
                    Some(chain) => {
                        let name = format!("{place}/changes/{path}.poml");
                        put(root, &name, language::print(&operations).as_bytes())?;
                        (
                            Step {
                                path: path.clone(),
                                change: Some(name),
                                ..Step::default()
                            },
                            chain,
                        )
                    }
                    None => self
                        .archive_full(root, place, &file)
                        .map(|(step, bytes)| (step, Chain::new(bytes)))?,
                };
            steps.push(Step { old_path, ..step });
            files.insert(path, chain);
        }
        Ok(steps)
    }

    fn rebuilds(&self, chain: &Chain, file: &StoredFile) -> Result<bool> {
        let (rebuilt, real): (Arc<dyn Document>, _) = (
            file.format.read(Arc::new(chain.bytes(&file.path)?))?,
            self.history.document(file)?,
        );
        let is_alike = rebuilt.model().domain.conventions() == real.model().domain.conventions();
        Ok(is_alike
            && Comparison::new(Some(&rebuilt), Some(&real), &Given::default())?
                .delta
                .changed()
                .next()
                .is_none())
    }
}

/// The ledger lies in the store, and a restored folder must not look like a project.
fn shown_path(path: &str) -> &str {
    if path == crate::formats::ledger::PATH {
        "tenon-bindings.txt"
    } else {
        path
    }
}

/// Writes the files of a branch, a release or a version, and returns their paths.
pub fn restore(archive: &Path, wanted: Option<&str>, out: &Path) -> Result<Vec<String>> {
    let unsound = |cause: String| {
        Error::new(
            format!("{}: {cause}", archive.join(INDEX).display()),
            "Use a whole archive, as `tenon archive` wrote it.",
        )
    };
    let index: serde_json::Value =
        serde_json::from_str(&crate::text::decode(&folder::read(&archive.join(INDEX))?))
            .map_err(|error| unsound(error.to_string()))?;
    if index["format"]
        .as_u64()
        .is_some_and(|format| format > FORMAT.into())
    {
        return Err(Error::new(
            "this archive is from a newer Tenon",
            "Update Tenon.",
        ));
    }
    let index: Index = serde_json::from_value(index).map_err(|error| unsound(error.to_string()))?;
    let id = wanted.map_or(&*index.head, |name| {
        index
            .branches
            .get(name)
            .or(index.releases.get(name))
            .map_or(name, String::as_str)
    });
    let [mut entry] = index
        .versions
        .iter()
        .filter(|entry| entry.id.starts_with(id))
        .collect::<Vec<_>>()[..]
    else {
        let near = suggestion(
            id,
            index
                .branches
                .keys()
                .chain(index.releases.keys())
                .map(String::as_str),
        );
        return Err(Error::new(
            format!("the archive has no one version {id}{near}"),
            format!("{INDEX} lists its branches, releases and versions."),
        ));
    };
    let (by_id, mut path): (Map<_, _>, _) = (
        index
            .versions
            .iter()
            .map(|entry| (&entry.id, entry))
            .collect(),
        vec![entry],
    );
    while let Some(origin) = &entry.origin {
        entry = by_id
            .get(origin)
            .filter(|_| path.len() <= by_id.len())
            .ok_or_else(|| unsound(format!("no chain of changes leads to {origin}")))?;
        path.push(entry);
    }
    let read = |name: &str| {
        names::check(name)?;
        let inside = archive
            .join(name)
            .canonicalize()
            .ok()
            .zip(archive.canonicalize().ok())
            .filter(|(file, root)| file.starts_with(root));
        folder::read(
            &inside
                .ok_or_else(|| unsound(format!("{name} is missing from the archive")))?
                .0,
        )
    };
    let mut files = Files::new();
    for entry in path.into_iter().rev() {
        let before = files.clone();
        entry
            .files
            .iter()
            .for_each(|step| _ = files.remove(step.old_path.as_ref().unwrap_or(&step.path)));
        for step in &entry.files {
            names::check(&step.path)?;
            let chain = match (&step.full, &step.change) {
                (Some(full), _) => Chain::new(read(full)?),
                (_, Some(change)) => {
                    let chain = before.get(step.old_path.as_ref().unwrap_or(&step.path));
                    let mut chain = chain
                        .ok_or_else(|| {
                            unsound(format!("{change} changes a file that is not there"))
                        })?
                        .clone();
                    chain.changes.push(Arc::new(language::parse(&Source::new(
                        change,
                        &read(change)?,
                    ))?));
                    chain
                }
                _ => continue,
            };
            files.insert(step.path.clone(), chain);
        }
    }
    fill(out, |root| {
        files
            .iter()
            .try_for_each(|(path, chain)| put(root, path, &chain.bytes(path)?))
    })?;
    Ok(files.into_keys().collect())
}
