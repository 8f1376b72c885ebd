//! Cloning, fetching and pushing. A branch only moves forward, a release never moves, and its log only grows.

use std::path::Path;

use super::checkout::Uncommitted;
use super::remotes::{DEFAULT, Remote, TRACKING};
use super::transport::{Listing, Transport, Update};
use super::{Access, Project, names};
use crate::error::{Error, Result};
use crate::history::Paths;
use crate::releases::{LOGS, Log, RELEASES, Release};
use crate::store::{self, BRANCHES, Head, Id, Store, Transaction};

/// For each release that some remote has, its log as last seen there.
pub const SHARED: &str = "refs/tenon/shared/";
/// Each lost race means that another push went through.
const ATTEMPTS: usize = 50;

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
    /// The names under which the remote has another release than this project. Both stay as they are.
    pub clashes: Vec<String>,
    /// Refs that are no Tenon project's, each with the reason.
    pub ignored: Vec<String>,
}

#[derive(serde::Serialize)]
pub struct Pushed {
    pub remote: Remote,
    /// Whether the remote's folder had no store yet.
    pub created: bool,
    pub branches: Vec<Moved>,
    pub releases: Vec<String>,
    /// The branches on which the remote has work that this project lacks. If both have, nothing is pushed.
    pub behind: Vec<String>,
    pub rejected: Vec<String>,
    pub clashes: Vec<String>,
}

fn under<'a>(listing: &'a Listing, prefix: &'a str) -> impl Iterator<Item = (&'a str, Id)> {
    listing
        .refs
        .iter()
        .filter_map(move |(name, &id)| Some((name.strip_prefix(prefix)?, id)))
}

impl Project {
    /// Leaves nothing behind if it fails.
    pub fn clone_from(
        address: &str,
        here: &Path,
        folder: &Path,
        branch: Option<&str>,
    ) -> Result<(Fetched, String)> {
        super::transport::address(address, here)?;
        super::require_free(folder)?;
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

    pub fn fetch(&self, remote: Option<&str>) -> Result<Fetched> {
        let remote = self.remote(remote)?;
        Ok(self
            .fetch_through(&remote, &Transport::open(&remote.address)?)?
            .0)
    }

    /// The listing that it returns has only the refs that are sound.
    fn fetch_through(&self, remote: &Remote, transport: &Transport) -> Result<(Fetched, Listing)> {
        let (store, mut listing, mut ignored) =
            (self.store(), transport.list(self.store())?, Vec::new());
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
        // A version that a ref of ours reaches is whole. Any other may be what an interrupted transfer left.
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
        let (mut transaction, tracking) = (
            Transaction::new(store, self.lock()?, None),
            remote.tracking(),
        );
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
        let (own, our_log) = (
            self.store().find_ref(&release)?,
            self.store().find_ref(&log)?,
        );
        let is_taken = || {
            self.store().refs(RELEASES).map(|all| {
                all.iter()
                    .any(|other| super::branches::clash(name, &other.0))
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
    pub(super) fn tracked(&self, branch: &str) -> Result<Option<(String, Id)>> {
        let Ok(remote) = self.remote(None) else {
            return Ok(None);
        };
        let name = format!("{}/{branch}", remote.name);
        Ok(self
            .store()
            .find_ref(&format!("{TRACKING}{name}"))?
            .map(|id| (name, id)))
    }

    /// Sends these branches, or else the current one, and every release.
    pub fn push(&self, remote: Option<&str>, branches: &[String]) -> Result<Pushed> {
        let remote = self.remote(remote)?;
        let branches = if branches.is_empty() {
            self.revision("HEAD")
                .and(self.branch())
                .map(|own| vec![own])?
        } else {
            branches.to_vec()
        };
        let tips = branches
            .iter()
            .map(|name| Ok((name.as_str(), self.existing_branch(name)?)))
            .collect::<Result<Vec<_>>>()?;
        let transport = Transport::open(&remote.address)?;
        if matches!(&transport, Transport::Folder(folder) if folder == &self.root || folder == self.store_path())
        {
            return Err(Error::new(
                "that remote is this project itself",
                "Change its address with `tenon remote set-url`.",
            ));
        }
        let created = transport.create_if_missing()?;
        for _ in 0..ATTEMPTS {
            let (fetched, listing) = self.fetch_through(&remote, &transport)?;
            let (pushed, updates) = self.plan_push(fetched, &listing, &tips)?;
            if updates.is_empty() || transport.upload(self.store(), &updates)? {
                let mut transaction = Transaction::new(self.store(), self.lock()?, None);
                for (prefix, seen) in [(BRANCHES, remote.tracking()), (LOGS, SHARED.to_owned())] {
                    let mut own = updates
                        .iter()
                        .filter_map(|update| Some((update.name.strip_prefix(prefix)?, update.new)));
                    own.try_for_each(|(name, new)| {
                        transaction.set_ref(&format!("{seen}{name}"), Some(new))
                    })?;
                }
                // The push is made. The next fetch notes it, if this cannot.
                let _ = transaction.commit();
                return Ok(Pushed { created, ..pushed });
            }
        }
        Err(Error::new(
            format!(
                "{} keeps changing, or has something else under these names",
                remote.name
            ),
            "Run `tenon fetch` to see what, and try again.",
        ))
    }

    fn plan_push(
        &self,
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
            updates.extend((old != Some(new)).then_some(Update { name, old, new }));
            old != Some(new)
        };
        for &(branch, new) in tips {
            let name = format!("{BRANCHES}{branch}");
            match listing.refs.get(&name).copied() {
                Some(old) if old == new => {}
                Some(old) if self.history.ancestors(&[old])?.contains(&new) => {
                    pushed.behind.push(branch.into())
                }
                Some(old) if !self.history.ancestors(&[new])?.contains(&old) => {
                    pushed.rejected.push(branch.into())
                }
                None if let Some((other, _)) = under(listing, BRANCHES)
                    .find(|other| super::branches::clash(branch, other.0)) =>
                {
                    let cause = format!(
                        "the remote has a branch `{other}`, which would be in the way of `{branch}`"
                    );
                    return Err(Error::new(cause, "Rename yours with `tenon branch -m`."));
                }
                old => pushed.branches.extend(send(name, new).then(|| Moved {
                    branch: branch.into(),
                    old,
                    new: Some(new),
                })),
            }
        }
        for (name, id) in self.store().refs(RELEASES)? {
            let log = self.store().find_ref(&format!("{LOGS}{name}"))?;
            if !pushed
                .clashes
                .iter()
                .any(|other| super::branches::clash(&name, other))
            {
                let has_news = log.is_some_and(|log| send(format!("{LOGS}{name}"), log))
                    | send(format!("{RELEASES}{name}"), id);
                pushed.releases.extend(has_news.then_some(name));
            }
        }
        if !pushed.rejected.is_empty() {
            (pushed.branches, pushed.releases, updates) = Default::default();
        }
        Ok((pushed, updates))
    }

    /// Removes a release that no remote has, as when another took its name first.
    pub fn withdraw_release(&self, name: &str) -> Result<()> {
        Release::find(&self.history, name)?;
        if self.store().find_ref(&format!("{SHARED}{name}"))?.is_some() {
            return Err(Error::new(
                format!("release {name} is on a remote already"),
                "Reject it, or make a new one.",
            ));
        }
        let mut transaction = self.transaction(format!("withdrawal of release {name}"))?;
        [RELEASES, LOGS]
            .iter()
            .try_for_each(|prefix| transaction.set_ref(&format!("{prefix}{name}"), None))?;
        transaction.commit()
    }
}
