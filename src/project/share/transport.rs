//! Reaching another store: in a folder by itself, or on a server through git.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::project::remote_address;
use crate::project::remote_address::host_part;
use crate::project::remotes::SHARED;
use crate::project::share::git_transport::Server;
use crate::project::share::listing::{Listing, SHARED_REFS, Update};
use crate::project::working::checkout::{self, Uncommitted};
use crate::project::{Access, Project, merge_state};
use crate::releases::LOGS;
use crate::store::{self, BRANCHES, Head, Id, Store, Transaction, disk};

pub enum Transport {
    Folder(PathBuf),
    Server(Server),
}

/// The store in a folder, which is a project or a bare repository.
fn store_in(folder: &Path) -> Option<PathBuf> {
    [folder.join(store::FOLDER), folder.to_owned()]
        .into_iter()
        .find(|path| Store::is_at(path))
}

fn open(folder: &Path) -> Result<Store> {
    let missing = || {
        Error::not_found(
            format!("there is no Tenon project at {}", folder.display()),
            "Check the path, and that the drive is connected.",
        )
    };
    Store::open_shared(&store_in(folder).ok_or_else(missing)?)
}

fn list(store: &Store) -> Result<Listing> {
    let mut listing = Listing::default();
    for prefix in SHARED_REFS {
        listing.refs.extend(
            store
                .refs(prefix)?
                .into_iter()
                .map(|(name, id)| (format!("{prefix}{name}"), id)),
        );
    }
    if let Ok(Head::Branch(name)) = store.head() {
        listing.head = Some(name);
    }
    Ok(listing)
}

impl Transport {
    pub fn open(stored: &str) -> Result<Self> {
        let address = remote_address::address(stored, Path::new(""))?;
        Ok(if host_part(&address).is_some() {
            Self::Server(Server(address))
        } else {
            Self::Folder(address.into())
        })
    }

    /// Starts a shared store in an empty folder, or in a new one within a folder that exists.
    pub fn create_if_missing(&self) -> Result<bool> {
        match self {
            // Another push may do the same at the same time.
            Self::Folder(folder) if disk::is_free(folder) && disk::parent(folder).is_dir() => {
                Store::create(folder)
                    .map(|_| true)
                    .or_else(|error| store_in(folder).map(|_| false).ok_or(error))
            }
            _ => Ok(false),
        }
    }

    pub fn list(&self, own: &Store) -> Result<Listing> {
        match self {
            Self::Folder(folder) => list(&open(folder)?),
            Self::Server(server) => server.list(own.path()),
        }
    }

    pub fn download(&self, into: &Store, tips: &[Id]) -> Result<()> {
        match self {
            Self::Folder(folder) => into
                .copy_from(&open(folder)?, tips)
                .map(drop)
                .map_err(|error| error.within(folder.display())),
            Self::Server(server) => server.fetch(into.path(), tips),
        }
    }

    /// All that the remote has. A server's is fetched into `scratch`.
    pub fn whole(&self, scratch: &Path) -> Result<Store> {
        if let Self::Folder(folder) = self {
            return open(folder);
        }
        let store = Store::create(scratch)?;
        self.download(
            &store,
            &Vec::from_iter(self.list(&store)?.refs.into_values()),
        )?;
        Store::open(scratch)
    }

    /// Makes all updates or none. False if a ref has moved meanwhile.
    pub fn upload(&self, from: &Store, updates: &[Update]) -> Result<bool> {
        let folder = match self {
            Self::Folder(folder) => folder,
            Self::Server(server) => return server.push(from.path(), updates),
        };
        let path = open(folder)?.path().to_owned();
        let project = path
            .ends_with(store::FOLDER)
            .then(|| Project::open(disk::parent(&path), Access::Write))
            .transpose()?;
        let bare = project
            .is_none()
            .then(|| Store::lock(&path).and_then(|lock| Ok((lock, Store::open(&path)?))))
            .transpose()?;
        let (store, mut transaction) = match (&project, &bare) {
            (Some(project), _) => (
                project.store(),
                project.transaction("push from another project")?,
            ),
            (_, Some((lock, store))) => (store, Transaction::new(store, lock, None)),
            _ => return Ok(false),
        };
        for update in updates {
            if store.find_ref(&update.name)? != update.old {
                return Ok(false);
            }
        }
        store.copy_from(
            from,
            &updates.iter().map(|update| update.new).collect::<Vec<_>>(),
        )?;
        for update in updates {
            if let Some(project) = &project {
                receive(project, &mut transaction, update)
                    .map_err(|error| error.within(folder.display()))?;
            }
            transaction.set_ref(&update.name, Some(update.new))?;
        }
        transaction.commit().map(|()| true)
    }
}

/// A project that is pushed to shows the new files, so that its next commit does not take them
/// back.
fn receive(project: &Project, transaction: &mut Transaction, update: &Update) -> Result<()> {
    if let Some(name) = update.name.strip_prefix(LOGS) {
        transaction.set_ref(&format!("{}{name}", SHARED), Some(update.new))?;
    }
    if project
        .branch()
        .is_ok_and(|branch| update.name == format!("{BRANCHES}{branch}"))
    {
        merge_state::refuse_during_merge(project)?;
        let uncommitted =
            Uncommitted::Refuse("Have it committed there and pull, or push another branch.");
        checkout::check_out(
            project,
            transaction,
            &project.history.files(update.old)?,
            &project.history.files(update.new)?,
            uncommitted,
        )?;
    }
    Ok(())
}
