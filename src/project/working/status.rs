//! Where the project stands.

use super::edits::Edit;
use crate::diff::{Comparison, FileChange, FileDiff};
use crate::error::Result;
use crate::formats::Format;
use crate::merge::Conflict;
use crate::model::identity::Given;
use crate::project::Project;
use crate::project::address::Selection;
use crate::store::{Head, Id};

#[derive(serde::Serialize)]
pub struct Status {
    pub branch: Option<String>,
    pub head: Option<Id>,
    /// How the branch stands to the remote's, as that was last seen.
    pub upstream: Option<Upstream>,
    /// What is being merged, if a merge has stopped.
    pub merging: Option<String>,
    pub conflicts: Vec<Conflict>,
    pub files: Vec<FileStatus>,
    /// Changes to bindings that will go into the next commit.
    pub bindings: Vec<crate::diff::ObjectDiff>,
}

#[derive(serde::Serialize)]
pub struct Upstream {
    pub branch: String,
    pub ahead: usize,
    pub behind: usize,
}

#[derive(serde::Serialize)]
pub struct FileStatus {
    pub path: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub old_path: Option<String>,
    pub change: FileChange,
    /// For a model that is there.
    pub objects: Option<crate::diff::Counts>,
    /// Why a model cannot be read.
    pub error: Option<String>,
}

impl Project {
    pub fn status(&self) -> Result<Status> {
        let head = self.head()?;
        let merge = self.merge_state()?;
        let mut edits = self.edits(&self.history.files(head)?, &Selection::default())?;
        let mut bindings = Vec::new();
        for edit in edits.extract_if(.., |edit| edit.path() == crate::formats::ledger::PATH) {
            let (format, comparison) = self.compare_working(&edit)?;
            bindings = FileDiff::new(None, None, format, &comparison, &[]).objects;
        }
        let file_status = |edit: &Edit| {
            let change = FileChange::of(edit.old_path(), edit.new.as_deref());
            let is_model = edit
                .new
                .as_ref()
                .is_some_and(|path| Format::of_name(path) != Format::Plain);
            let outcome = is_model.then(|| {
                self.compare_working(edit).map(|(format, comparison)| {
                    (format != Format::Plain)
                        .then(|| FileDiff::new(None, None, format, &comparison, &[]).counts())
                })
            });
            FileStatus {
                path: edit.path().to_owned(),
                old_path: edit
                    .old_path()
                    .filter(|_| change == FileChange::Renamed)
                    .map(str::to_owned),
                change,
                error: outcome
                    .as_ref()
                    .and_then(|outcome| Some(outcome.as_ref().err()?.cause().to_owned())),
                objects: outcome.and_then(Result::ok).flatten(),
            }
        };
        Ok(Status {
            branch: match self.store().head()? {
                Head::Branch(name) => Some(name),
                Head::Detached(_) => None,
            },
            head,
            upstream: self.standing(head)?,
            bindings,
            conflicts: self
                .open_conflicts()
                .unwrap_or_else(|_| merge.iter().flat_map(|merge| merge.open()).collect()),
            merging: merge.map(|merge| merge.name),
            files: edits.iter().map(file_status).collect(),
        })
    }

    pub(in crate::project) fn standing(&self, head: Option<Id>) -> Result<Option<Upstream>> {
        let Some((branch, theirs)) = self.branch().map_or(Ok(None), |own| self.tracked(&own))?
        else {
            return Ok(None);
        };
        let past = |tip: Option<Id>| {
            self.history
                .ancestors(tip.filter(|_| head != Some(theirs)).as_slice())
        };
        let ours = past(head)?;
        let theirs = past(Some(theirs))?;
        Ok(Some(Upstream {
            branch,
            ahead: ours.difference(&theirs).count(),
            behind: theirs.difference(&ours).count(),
        }))
    }

    /// Compares a working file with its version, and stores nothing.
    pub(in crate::project) fn compare_working(&self, edit: &Edit) -> Result<(Format, Comparison)> {
        let incoming = edit
            .new
            .as_ref()
            .map(|path| self.incoming_or_plain(path, edit.old.as_ref(), edit.was_plain()))
            .transpose()?;
        let format = incoming
            .as_ref()
            .map(|new| new.format)
            .or(edit.old.as_ref().map(|old| old.format))
            .unwrap_or(Format::Plain);
        let mut new = None;
        let old = edit.old.as_ref().filter(|old| old.format == format);
        let old = self
            .history
            .documents(|| new = incoming.as_ref().map(|new| self.parse(new)), [old]);
        let new = new.transpose()?;
        let [old] = old?;
        let claims = incoming
            .iter()
            .zip(&new)
            .flat_map(|(file, new)| self.claims(file, old.as_deref(), &**new))
            .collect();
        Ok((
            format,
            Comparison::claimed(old.as_ref(), new.as_ref(), Given::default(), claims)?,
        ))
    }
}
