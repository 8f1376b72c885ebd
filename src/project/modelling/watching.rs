//! Journals each save of a model, for tools that keep no journal of their own.
//!
//! It polls, since shared drives send no notice of a change.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::diff::{Comparison, FileDiff};
use crate::error::Result;
use crate::formats::{Document, Format};
use crate::history::StoredFile;
use crate::model::identity::Given;
use crate::project::Project;
use crate::project::working::folder::{self, Stamp};
use crate::project::working::{incoming, journal, recording};
use crate::store::Id;

struct Seen {
    stamp: Stamp,
    is_handled: bool,
    /// The last whole save, unless that is the version, and that version's tree.
    last: Option<(Arc<dyn Document>, Option<Id>)>,
}

#[derive(Default)]
pub struct Watch {
    files: BTreeMap<String, Seen>,
}

pub enum Sighting {
    Saved(Box<FileDiff>),
    /// It has stopped changing but cannot be read, as when a tool pauses while it saves.
    Incomplete(crate::Error),
}

impl Watch {
    /// A file counts as saved once it is the same at two looks and reads as a whole model.
    pub fn look(&mut self, project: &Project) -> Result<Vec<Sighting>> {
        let versioned = project.history.files(project.head()?)?;
        let mut found = folder::scan(project, &versioned)?;
        found.retain(|path, _| Format::of_name(path).comes_from_cad());
        let mut sightings = Vec::new();
        for (path, stamp) in found {
            let Some(seen) = self.files.get_mut(&path) else {
                self.files.insert(
                    path,
                    Seen {
                        stamp,
                        is_handled: false,
                        last: None,
                    },
                );
                continue;
            };
            if std::mem::replace(&mut seen.stamp, stamp) != stamp {
                seen.is_handled = false;
            } else if !std::mem::replace(&mut seen.is_handled, true) {
                let version = versioned
                    .get(&path)
                    .map(|&tree| project.history.file(&path, tree))
                    .transpose()?;
                match seen.journal(project, &path, version.as_ref()) {
                    Ok(report) => {
                        sightings.extend(report.map(|report| Sighting::Saved(Box::new(report))))
                    }
                    Err(error) => sightings.push(Sighting::Incomplete(error)),
                }
            }
        }
        Ok(sightings)
    }
}

impl Seen {
    fn journal(
        &mut self,
        project: &Project,
        path: &str,
        version: Option<&StoredFile>,
    ) -> Result<Option<FileDiff>> {
        let tree = version.map(|file| file.tree);
        if version.is_some()
            && folder::working_hash(project, path)? == version.map(|file| file.hash)
        {
            self.last = None;
            return Ok(None);
        }
        let incoming = incoming::read(project, path)?.after(version);
        let new = incoming::parse(&project.history, &incoming)?;
        let old = match self.last.replace((new.clone(), tree)) {
            Some((last, since)) if since == tree => Some(last),
            // Without a version there is nothing for steps to start from.
            _ => recording::document_like(&project.history, version, &incoming)?,
        };
        let Some(old) = old else { return Ok(None) };
        let comparison = Comparison::new(Some(&old), Some(&new), &Given::default())?;
        let operations = comparison.operations();
        journal::append_steps(project, path, &operations)?;
        Ok(Some(FileDiff::new(
            Some(path),
            Some(path),
            incoming.format,
            &comparison,
            &operations,
        )))
    }
}
