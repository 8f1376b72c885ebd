//! Sending work to a remote. A branch only moves forward there, a release never moves, and its log
//! only grows.

use super::fetch::{Fetched, Moved, SHARED, under};
use super::remotes::Remote;
use super::transport::{Listing, Transport, Update};
use crate::error::{Error, Result};
use crate::project::Project;
use crate::releases::{LOGS, RELEASES, Release};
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

impl Project {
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
                    let own = updates
                        .iter()
                        .filter_map(|update| Some((update.name.strip_prefix(prefix)?, update.new)));
                    for (name, new) in own {
                        transaction.set_ref(&format!("{seen}{name}"), Some(new))?;
                    }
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
                    .find(|other| crate::project::working::branches::clash(branch, other.0)) =>
                {
                    let cause = format!(
                        "the remote has a branch `{other}`, which would be in the way of \
                         `{branch}`"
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
                .any(|other| crate::project::working::branches::clash(&name, other))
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
        for prefix in [RELEASES, LOGS].iter() {
            transaction.set_ref(&format!("{prefix}{name}"), None)?;
        }
        transaction.commit()
    }
}
