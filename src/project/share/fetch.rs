//! Taking in what a remote has. A fetch never replaces a release, and only adds to its log.

use crate::error::{Error, Result};
use crate::history::History;
use crate::project::Project;
use crate::project::everyday::branches;
use crate::project::remotes::{self, Remote, SHARED};
use crate::project::share::listing::{Listing, under};
use crate::project::share::transport::Transport;
use crate::project::working::names;
use crate::releases::{LOGS, Log, RELEASES, Release};
use crate::store::{BRANCHES, Id, Store, Transaction};

#[derive(serde::Serialize)]
pub struct Moved {
    pub branch: String,
    pub old: Option<Id>,
    pub new: Option<Id>,
}

#[derive(serde::Serialize)]
pub struct Fetched {
    pub remote: Remote,
    pub branches: Vec<Moved>,
    /// Those that are new, or have new entries in their log.
    pub releases: Vec<String>,
    /// The names under which the remote has another release than this project. Both stay as they
    /// are.
    pub clashes: Vec<String>,
    /// Refs that are no Tenon project's, each with the reason.
    pub ignored: Vec<String>,
}

pub fn from_remote(project: &Project, remote: Option<&str>) -> Result<Fetched> {
    let remote = remotes::find(project, remote)?;
    Ok(through(project, &remote, &Transport::open(&remote.address)?)?.0)
}

/// The listing that it returns has only the refs that are sound.
pub fn through(
    project: &Project,
    remote: &Remote,
    transport: &Transport,
) -> Result<(Fetched, Listing)> {
    let store = project.store();
    let mut listing = transport.list(project.store())?;
    let mut ignored = Vec::new();
    listing.refs.retain(|name, _| {
        let is_usable =
            Store::is_valid_ref(name) && names::check(name).is_ok() && !name.contains("/-");
        if !is_usable {
            ignored.push(format!("{name}: that is no usable name"));
        }
        is_usable
    });
    // A version that a ref of ours reaches is whole. Any other may be what an interrupted
    // transfer left.
    let ours: crate::model::Set<Id> = store
        .refs("refs/")?
        .into_iter()
        .map(|each| each.1)
        .collect();
    transport.download(
        store,
        &listing
            .refs
            .values()
            .copied()
            .filter(|id| !ours.contains(id))
            .collect::<Vec<_>>(),
    )?;
    listing.refs.retain(|name, &mut id| {
        let check = match name.strip_prefix(RELEASES) {
            None if ours.contains(&id) => Ok(()),
            Some(release) if store.find_ref(name).is_ok_and(|own| own != Some(id)) => {
                Release::read(&project.history, release, id).map(drop)
            }
            None if name.starts_with(LOGS) => Log::read(&project.history, Some(id)).map(drop),
            _ => project.history.version(id).map(drop),
        };
        if let Err(error) = &check {
            ignored.push(format!("{name}: {error}"));
        }
        check.is_ok()
    });

    let mut fetched = Fetched {
        remote: remote.clone(),
        branches: Vec::new(),
        releases: Vec::new(),
        clashes: Vec::new(),
        ignored,
    };
    let mut transaction = Transaction::new(store, project.lock()?, None);
    let tracking = remote.tracking();
    let known = store.refs(&tracking)?;
    let gone = known
        .iter()
        .filter(|(name, _)| !listing.refs.contains_key(&format!("{BRANCHES}{name}")));
    for (branch, new) in gone
        .map(|(name, _)| (name.as_str(), None))
        .chain(under(&listing, BRANCHES).map(|(name, id)| (name, Some(id))))
    {
        let old = known
            .iter()
            .find(|each| each.0 == branch)
            .map(|each| each.1);
        if old != new {
            transaction.set_ref(&format!("{tracking}{branch}"), new)?;
            fetched.branches.push(Moved {
                branch: branch.to_owned(),
                old,
                new,
            });
        }
    }
    for (name, id) in under(&listing, RELEASES) {
        take_release(
            &project.history,
            name,
            id,
            listing.refs.get(&format!("{LOGS}{name}")).copied(),
            &mut transaction,
            &mut fetched,
        )?;
    }
    transaction.commit()?;
    Ok((fetched, listing))
}

fn take_release(
    history: &History,
    name: &str,
    id: Id,
    their_log: Option<Id>,
    transaction: &mut Transaction,
    fetched: &mut Fetched,
) -> Result<()> {
    let [release, log, shared] = [RELEASES, LOGS, SHARED].map(|prefix| format!("{prefix}{name}"));
    let own = history.store.find_ref(&release)?;
    let our_log = history.store.find_ref(&log)?;
    let is_taken = || {
        history.store.refs(RELEASES).map(|all| {
            all.iter()
                .any(|other| branches::names_collide(name, &other.0))
        })
    };
    if own.map_or_else(is_taken, |own| Ok(own != id))? {
        fetched.clashes.push(name.to_owned());
        return Ok(());
    }
    let united = match our_log.zip(their_log) {
        Some((ours, theirs)) => Some(Log::unite(history, ours, theirs)?),
        None => our_log.or(their_log),
    };
    if united != our_log {
        transaction.set_ref(&log, united)?;
    }
    if own.is_none() {
        transaction.set_ref(&release, Some(id))?;
    }
    if their_log.is_some() && history.store.find_ref(&shared)? != their_log {
        transaction.set_ref(&shared, their_log)?;
    }
    if own.is_none() || united != our_log {
        fetched.releases.push(name.to_owned());
    }
    Ok(())
}

/// What `pull` merges: the remote's branch of this name, or else of the current branch's.
pub fn upstream(project: &Project, remote: &Remote, branch: Option<&str>) -> Result<String> {
    let branch = branch.map_or_else(|| project.branch(), |name| Ok(name.to_owned()))?;
    let hint = format!(
        "Name one of its branches, or send this one with `tenon push {}`.",
        remote.name
    );
    let tip = project
        .store()
        .find_ref(&format!("{}{branch}", remote.tracking()))?;
    tip.map(|_| format!("{}/{branch}", remote.name))
        .ok_or_else(|| Error::not_found(format!("{} has no branch `{branch}`", remote.name), hint))
}
