//! What a new version brought, whether a commit or the end of a merge made it.

use crate::bindings::Finding;
use crate::diff::FileDiff;
use crate::merge::Warning;
use crate::project::bindings::binding::Entered;
use crate::project::owners::ForeignChange;
use crate::store::Id;

#[derive(serde::Serialize)]
pub struct Committed {
    pub id: Id,
    pub branch: String,
    pub files: Vec<FileDiff>,
    /// What is obsolete now, and was not before.
    pub obsolete: Vec<Finding>,
    /// Those of the merge that it ends, or about a choice of objects.
    pub warnings: Vec<Warning>,
    /// Bindings whose dependent file this commit removes.
    pub orphaned: Vec<Entered>,
    #[serde(rename = "trespasses")]
    pub foreign_changes: Vec<ForeignChange>,
}
