//! Sending work to a remote. A branch only moves forward there, a release never moves, and its log
//! only grows.

use crate::error::{Error, Result};
use crate::history::History;
use crate::project::Project;
use crate::project::everyday::branches;
use crate::project::remotes::{self, Remote, SHARED};
use crate::project::share::fetch::{self, Fetched, Moved};
use crate::project::share::listing::{Listing, Update, under};
use crate::project::share::transport::Transport;
use crate::releases::{LOGS, RELEASES};
use crate::store::{BRANCHES, Id, Transaction};

/// Each lost race means that another push went through.
const ATTEMPTS: usize = 50;

#[derive(serde::Serialize)]
pub struct Pushed {
    pub remote: Remote,
    /// Whether the remote's folder had no store yet.
    pub created: bool,
    pub branches: Vec<Moved>,
    pub releases: Vec<String>,
    /// The branches on which the remote has work that this project lacks. If both have, nothing is
    /// pushed.
    pub behind: Vec<String>,
    pub rejected: Vec<String>,
    pub clashes: Vec<String>,
}

/// Sends these branches, or else the current one, and every release.
pub fn to_remote(project: &Project, remote: Option<&str>, branches: &[String]) -> Result<Pushed> {
    let remote = remotes::find(project, remote)?;
    let branches = if branches.is_empty() {
        project
            .revision("HEAD")
            .and(project.branch())
            .map(|own| vec![own])?
    } else {
        branches.to_vec()
    };
    let tips = branches
        .iter()
        .map(|name| Ok((name.as_str(), branches::existing(project, name)?)))
        .collect::<Result<Vec<_>>>()?;
    let transport = Transport::open(&remote.address)?;
    if let Transport::Folder(folder) = &transport
        && (folder == &project.root || folder == project.store_path())
    {
        return Err(Error::invalid(
            "that remote is this project itself",
            "Change its address with `tenon remote set-url`.",
        ));
    }
    let created = transport.create_if_missing()?;
    for _ in 0..ATTEMPTS {
        let (fetched, listing) = fetch::through(project, &remote, &transport)?;
        let (pushed, updates) = plan_push(&project.history, fetched, &listing, &tips)?;
        if updates.is_empty() || transport.upload(project.store(), &updates)? {
            let mut transaction = Transaction::new(project.store(), project.lock()?, None);
            for (prefix, seen) in [(BRANCHES, remote.tracking()), (LOGS, SHARED.to_owned())] {
                let own = updates
                    .iter()
                    .filter_map(|update| Some((update.name.strip_prefix(prefix)?, update.new)));
                for (name, new) in own {
                    transaction.set_ref(&format!("{seen}{name}"), Some(new))?;
                }
            }
            // The push has succeeded. If it cannot be noted here, the next fetch notes it.
            let _ = transaction.commit();
            return Ok(Pushed { created, ..pushed });
        }
    }
    Err(Error::busy(
        format!(
            "{} keeps changing, or has something else under these names",
            remote.name
        ),
        "Run `tenon fetch` to see what, and try again.",
    ))
}

fn plan_push(
    history: &History,
    fetched: Fetched,
    listing: &Listing,
    tips: &[(&str, Id)],
) -> Result<(Pushed, Vec<Update>)> {
    let Fetched {
        remote, clashes, ..
    } = fetched;
    let mut pushed = Pushed {
        remote,
        clashes,
        created: false,
        branches: Vec::new(),
        releases: Vec::new(),
        behind: Vec::new(),
        rejected: Vec::new(),
    };
    let mut updates = Vec::new();
    let mut send = |name: String, new: Id| {
        let old = listing.refs.get(&name).copied();
        let is_news = old != Some(new);
        if is_news {
            updates.push(Update { name, old, new });
        }
        is_news
    };
    for &(branch, new) in tips {
        let name = format!("{BRANCHES}{branch}");
        match listing.refs.get(&name).copied() {
            Some(old) if old == new => {}
            Some(old) if history.ancestors(&[old])?.contains(&new) => {
                pushed.behind.push(branch.into())
            }
            Some(old) if !history.ancestors(&[new])?.contains(&old) => {
                pushed.rejected.push(branch.into())
            }
            None if let Some((other, _)) =
                under(listing, BRANCHES).find(|other| branches::names_collide(branch, other.0)) =>
            {
                let cause = format!(
                    "the remote has a branch `{other}`, which would be in the way of `{branch}`"
                );
                return Err(Error::refused(
                    cause,
                    "Rename yours with `tenon branch -m`.",
                ));
            }
            old => {
                send(name, new);
                pushed.branches.push(Moved {
                    branch: branch.into(),
                    old,
                    new: Some(new),
                });
            }
        }
    }
    for (name, id) in history.store.refs(RELEASES)? {
        let log = history.store.find_ref(&format!("{LOGS}{name}"))?;
        if !pushed
            .clashes
            .iter()
            .any(|other| branches::names_collide(&name, other))
        {
            let has_news = log.is_some_and(|log| send(format!("{LOGS}{name}"), log))
                | send(format!("{RELEASES}{name}"), id);
            if has_news {
                pushed.releases.push(name);
            }
        }
    }
    if !pushed.rejected.is_empty() {
        pushed.branches.clear();
        pushed.releases.clear();
        updates.clear();
    }
    Ok((pushed, updates))
}
