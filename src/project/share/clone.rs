//! Starting a project from a remote.

use super::fetch::Fetched;
use super::remotes::DEFAULT;
use super::transport::Transport;
use crate::error::{Error, Result};
use crate::history::Paths;
use crate::project::working::checkout::Uncommitted;
use crate::project::{Access, Project};
use crate::store::{self, BRANCHES, Head};
use std::path::Path;

impl Project {
    /// Leaves nothing behind if it fails.
    pub fn clone_from(
        address: &str,
        here: &Path,
        folder: &Path,
        branch: Option<&str>,
    ) -> Result<(Fetched, String)> {
        super::transport::address(address, here)?;
        crate::project::require_free(folder)?;
        let was_there = folder.exists();
        let clone = || {
            Self::init(folder)?;
            let project = Self::open(folder, Access::Write)?;
            project.put_remote(DEFAULT, Some(address), here)?;
            let remote = project.remote(None)?;
            let (fetched, listing) =
                project.fetch_through(&remote, &Transport::open(&remote.address)?)?;
            project
                .start_on(&fetched, branch, listing.head)
                .map(|branch| (fetched, branch))
        };
        clone().inspect_err(|_| {
            _ = std::fs::remove_dir_all(if was_there {
                folder.join(store::FOLDER)
            } else {
                folder.into()
            })
        })
    }

    fn start_on(
        &self,
        fetched: &Fetched,
        wanted: Option<&str>,
        usual: Option<String>,
    ) -> Result<String> {
        let named = |name: &str| fetched.branches.iter().find(|each| each.branch == name);
        let start = match wanted {
            Some(name) => Some(named(name).ok_or_else(|| {
                Error::new(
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
                Err(Error::new(reason, "Clone a Tenon project."))
            });
        };
        let mut transaction = self.transaction("clone")?;
        self.check_out(
            &mut transaction,
            &Paths::new(),
            &self.history.files(start.new)?,
            Uncommitted::Refuse("Name a new folder."),
        )?;
        transaction.set_ref(&format!("{BRANCHES}{}", start.branch), start.new)?;
        transaction.set_head(&Head::Branch(start.branch.clone()))?;
        transaction.commit().map(|()| start.branch.clone())
    }
}
