//! Taking in what a remote has. No release moves by that, and its log only grows.

use super::remotes::{Remote, TRACKING};
use super::transport::{Listing, Transport};
use crate::error::{Error, Result};
use crate::project::Project;
use crate::project::working::names;
use crate::releases::{LOGS, Log, RELEASES, Release};
use crate::store::{BRANCHES, Id, Store, Transaction};

/// For each release that some remote has, its log as last seen there.
pub const SHARED: &str = "refs/tenon/shared/";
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

pub fn under<'a>(listing: &'a Listing, prefix: &'a str) -> impl Iterator<Item = (&'a str, Id)> {
    listing
        .refs
        .iter()
        .filter_map(move |(name, &id)| Some((name.strip_prefix(prefix)?, id)))
}

impl Project {
    pub fn fetch(&self, remote: Option<&str>) -> Result<Fetched> {
        let remote = self.remote(remote)?;
        Ok(self
            .fetch_through(&remote, &Transport::open(&remote.address)?)?
            .0)
    }

    /// The listing that it returns has only the refs that are sound.
    pub(super) fn fetch_through(
        &self,
        remote: &Remote,
        transport: &Transport,
    ) -> Result<(Fetched, Listing)> {
        let store = self.store();
        let mut listing = transport.list(self.store())?;
        let mut ignored = Vec::new();
        let mut keep = |name: &str, verdict: Result<()>| {
            verdict
                .map_err(|error| ignored.push(format!("{name}: {error}")))
                .is_ok()
        };
        let unusable = || Error::new("that is no usable name", "");
        listing.refs.retain(|name, _| {
            keep(
                name,
                (Store::is_valid_ref(name) && names::check(name).is_ok() && !name.contains("/-"))
                    .then_some(())
                    .ok_or_else(unusable),
            )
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
            keep(
                name,
                match name.strip_prefix(RELEASES) {
                    _ if ours.contains(&id) && !name.starts_with(RELEASES) => Ok(()),
                    Some(release) if store.find_ref(name).is_ok_and(|own| own != Some(id)) => {
                        Release::read(&self.history, release, id).map(drop)
                    }
                    None if name.starts_with(LOGS) => Log::read(&self.history, Some(id)).map(drop),
                    _ => self.history.version(id).map(drop),
                },
            )
        });

        let mut fetched = Fetched {
            remote: remote.clone(),
            branches: Vec::new(),
            releases: Vec::new(),
            clashes: Vec::new(),
            ignored,
        };
        let mut transaction = Transaction::new(store, self.lock()?, None);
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
            self.take_release(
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
        &self,
        name: &str,
        id: Id,
        their_log: Option<Id>,
        transaction: &mut Transaction,
        fetched: &mut Fetched,
    ) -> Result<()> {
        let [release, log, shared] =
            [RELEASES, LOGS, SHARED].map(|prefix| format!("{prefix}{name}"));
        let own = self.store().find_ref(&release)?;
        let our_log = self.store().find_ref(&log)?;
        let is_taken = || {
            self.store().refs(RELEASES).map(|all| {
                all.iter()
                    .any(|other| crate::project::working::branches::clash(name, &other.0))
            })
        };
        if own.map_or_else(is_taken, |own| Ok(own != id))? {
            fetched.clashes.push(name.to_owned());
            return Ok(());
        }
        let united = match our_log.zip(their_log) {
            Some((ours, theirs)) => Some(Log::unite(&self.history, ours, theirs)?),
            None => our_log.or(their_log),
        };
        if united != our_log {
            transaction.set_ref(&log, united)?;
        }
        if own.is_none() {
            transaction.set_ref(&release, Some(id))?;
        }
        if their_log.is_some() && self.store().find_ref(&shared)? != their_log {
            transaction.set_ref(&shared, their_log)?;
        }
        fetched
            .releases
            .extend((own.is_none() || united != our_log).then(|| name.to_owned()));
        Ok(())
    }

    /// What `pull` merges: the remote's branch of this name, or else of the current branch's.
    pub fn upstream(&self, remote: &Remote, branch: Option<&str>) -> Result<String> {
        let branch = branch.map_or_else(|| self.branch(), |name| Ok(name.to_owned()))?;
        let hint = format!(
            "Name one of its branches, or send this one with `tenon push {}`.",
            remote.name
        );
        let tip = self
            .store()
            .find_ref(&format!("{}{branch}", remote.tracking()))?;
        tip.map(|_| format!("{}/{branch}", remote.name))
            .ok_or_else(|| Error::new(format!("{} has no branch `{branch}`", remote.name), hint))
    }

    /// The one remote's branch of this name, preferring `origin`.
    pub(in crate::project) fn tracked(&self, branch: &str) -> Result<Option<(String, Id)>> {
        let Ok(remote) = self.remote(None) else {
            return Ok(None);
        };
        let name = format!("{}/{branch}", remote.name);
        Ok(self
            .store()
            .find_ref(&format!("{TRACKING}{name}"))?
            .map(|id| (name, id)))
    }
}
