//! Where the project stands.

use crate::diff::{FileChange, FileDiff};
use crate::error::Result;
use crate::formats::Format;
use crate::merge::Conflict;
use crate::project::address::Selection;
use crate::project::merge::stopped;
use crate::project::remotes::{self, Upstream};
use crate::project::working::edits::{self, Edit};
use crate::project::working::snapshot;
use crate::project::{Project, merge_state};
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

pub fn report(project: &Project) -> Result<Status> {
    let head = project.head()?;
    let merge = merge_state::load(project)?;
    let mut edits = edits::find(
        project,
        &project.history.files(head)?,
        &Selection::default(),
    )?;
    let mut bindings = Vec::new();
    for edit in edits.extract_if(.., |edit| edit.path() == crate::formats::ledger::PATH) {
        let (format, comparison) = snapshot::compare_working(project, &edit)?;
        bindings = FileDiff::new(None, None, format, &comparison, &[]).objects;
    }
    let file_status = |edit: &Edit| {
        let change = FileChange::of(edit.old_path(), edit.new.as_deref());
        let is_model = edit
            .new
            .as_ref()
            .is_some_and(|path| !Format::of_name(path).is_plain());
        let outcome = is_model.then(|| {
            snapshot::compare_working(project, edit).map(|(format, comparison)| {
                (!format.is_plain())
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
        branch: match project.store().head()? {
            Head::Branch(name) => Some(name),
            Head::Detached(_) => None,
        },
        head,
        upstream: remotes::standing(project, head)?,
        bindings,
        conflicts: stopped::open_conflicts(project)
            .unwrap_or_else(|_| merge.iter().flat_map(|merge| merge.open()).collect()),
        merging: merge.map(|merge| merge.name),
        files: edits.iter().map(file_status).collect(),
    })
}
