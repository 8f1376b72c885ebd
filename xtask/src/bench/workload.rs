//! The work that both tools do, each time in a new project.

use std::thread;
use std::time::Duration;

use anyhow::Result;

use super::measure::Cost;
use super::model::Model;
use super::tool::{Project, Tool};

/// Neither tool trusts the time stamp of a file that was saved a moment ago.
const SETTLING_TIME: Duration = Duration::from_secs(3);

pub struct Timings {
    pub first_commit: Cost,
    pub edit_commit: Cost,
    pub diff_commits: Cost,
    pub status: Cost,
    pub diff_files: Cost,
    pub merge_file: Cost,
}

/// The bytes that each of three commits adds to the store.
pub struct Sizes {
    pub first_commit: u64,
    pub edit: u64,
    pub export: u64,
}

pub fn timings(tool: &Tool, model: &Model) -> Result<Timings> {
    let project = Project::init(tool)?;
    let first_commit = project.commit(&model.base)?;
    let edit_commit = project.commit(&model.ours)?;
    // The first status fills the stat cache. Only the second is measured.
    thread::sleep(SETTLING_TIME);
    project.status()?;
    Ok(Timings {
        first_commit,
        edit_commit,
        status: project.status()?,
        diff_commits: project.diff_last_commit()?,
        diff_files: project.diff_files(model)?,
        merge_file: project.merge_file(model)?,
    })
}

/// Runs apart from the timings, because packing changes what git has to read.
pub fn sizes(tool: &Tool, model: &Model) -> Result<Sizes> {
    let project = Project::init(tool)?;
    let size_after = |version| project.commit(version).and_then(|_| project.store_size());
    let base = size_after(&model.base)?;
    let edited = size_after(&model.ours)?;
    let exported = size_after(&model.exported)?;
    Ok(Sizes {
        first_commit: base,
        edit: edited.saturating_sub(base),
        export: exported.saturating_sub(edited),
    })
}
