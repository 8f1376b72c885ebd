//! Starting a project from a remote.

use std::path::Path;

use crate::error::{Error, Result};
use crate::history::Paths;
use crate::project::remotes::{self, DEFAULT};
use crate::project::share::fetch::{self, Fetched};
use crate::project::share::transport::Transport;
use crate::project::working::checkout::{self, Uncommitted};
use crate::project::{Access, Project, remote_address, require_free};
use crate::store::{self, BRANCHES, Head};

/// Leaves nothing behind if it fails.
pub fn from_remote(
    address: &str,
    here: &Path,
    folder: &Path,
    branch: Option<&str>,
) -> Result<(Fetched, String)> {
    remote_address::address(address, here)?;
    require_free(folder)?;
    let was_there = folder.exists();
    let clone = || {
        Project::init(folder)?;
        let project = Project::open(folder, Access::Write)?;
        remotes::put(&project, DEFAULT, Some(address), here)?;
        let remote = remotes::find(&project, None)?;
        let (fetched, listing) =
            fetch::through(&project, &remote, &Transport::open(&remote.address)?)?;
        start_on(&project, &fetched, branch, listing.head).map(|branch| (fetched, branch))
    };
    clone().inspect_err(|_| {
        let made = if was_there {
            folder.join(store::FOLDER)
        } else {
            folder.into()
        };
        // The first error is the one to report.
        let _ = std::fs::remove_dir_all(made);
    })
}

fn start_on(
    project: &Project,
    fetched: &Fetched,
    wanted: Option<&str>,
    usual: Option<String>,
) -> Result<String> {
    let named = |name: &str| fetched.branches.iter().find(|each| each.branch == name);
    let start = match wanted {
        Some(name) => Some(named(name).ok_or_else(|| {
            Error::not_found(
                format!("the remote has no branch `{name}`"),
                "Leave out --branch to see which it has.",
            )
        })?),
        None => usual
            .and_then(|name| named(&name))
            .or(named("main"))
            .or(fetched.branches.first()),
    };
    let Some(start) = start else {
        return fetched.ignored.first().map_or(Ok("main".into()), |reason| {
            Err(Error::unreadable(reason, "Clone a Tenon project."))
        });
    };
    let mut transaction = project.transaction("clone")?;
    checkout::check_out(
        project,
        &mut transaction,
        &Paths::new(),
        &project.history.files(start.new)?,
        Uncommitted::Refuse("Name a new folder."),
    )?;
    transaction.set_ref(&format!("{BRANCHES}{}", start.branch), start.new)?;
    transaction.set_head(&Head::Branch(start.branch.clone()))?;
    transaction.commit().map(|()| start.branch.clone())
}
