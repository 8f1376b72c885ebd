//! Reaching another store: in a folder by itself, or on a server through git.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::git_transport::Server;
use crate::error::{Error, IoContext, Result};
use crate::project::working::checkout::Uncommitted;
use crate::project::{Access, Project};
use crate::releases::{LOGS, RELEASES};
use crate::store::{self, BRANCHES, Head, Id, Store, Transaction, disk};

/// The refs that travel.
pub const SHARED_REFS: [&str; 3] = [BRANCHES, RELEASES, LOGS];

#[derive(Default, PartialEq)]
pub struct Listing {
    pub refs: BTreeMap<String, Id>,
    /// The branch that a clone starts on.
    pub head: Option<String>,
}

/// Moves a ref, if it is still where it was seen.
pub struct Update {
    pub name: String,
    pub old: Option<Id>,
    pub new: Id,
}

pub enum Transport {
    Folder(PathBuf),
    Server(Server),
}

/// What follows the scheme of a URL, or all of `host:path`. `None` for a folder.
fn host_part(address: &str) -> Option<&str> {
    let (before, after) = address.split_once(':')?;
    let is_folder = before.len() < 2 || before.contains(['/', '\\']) || before == "file";
    (!is_folder).then(|| after.strip_prefix("//").unwrap_or(address))
}

/// Checks an address, and makes that of a folder absolute.
pub fn address(typed: &str, here: &Path) -> Result<String> {
    let host = host_part(typed);
    let scheme = typed.split_once("://").map(|(scheme, _)| scheme);
    // SSH gets the user and the host as an argument.
    let names = host
        .filter(|_| scheme.is_none_or(|scheme| scheme == "ssh"))
        .and_then(|host| host.split('/').next());
    let is_option = names.is_some_and(|names| {
        names
            .split(['@', ':', '['])
            .any(|name| name.starts_with('-'))
    });
    let is_helper = host.is_some()
        && typed
            .split_once(':')
            .is_some_and(|(_, rest)| rest.starts_with(':'))
        && !typed.contains('[');
    if typed.is_empty()
        || typed.starts_with('-')
        || typed.contains(char::is_control)
        || is_helper
        || is_option
        || scheme.is_some_and(|scheme| !["ssh", "https", "http", "git", "file"].contains(&scheme))
    {
        let hint = "Give a folder, `https://host/path` or `user@host:path`. Put `./` before a \
                    folder that looks like none.";
        return Err(Error::new(
            format!("`{}` is not the address of a remote", shown(typed)),
            hint,
        ));
    }
    if host.is_some() {
        return Ok(typed.to_owned());
    }
    let folder = here.join(typed.strip_prefix("file://").unwrap_or(typed));
    let full = folder
        .canonicalize()
        .or_else(|_| std::path::absolute(&folder))
        .at("find", &folder)?;
    Ok(full.to_string_lossy().into_owned())
}

/// Without the password or token that a URL may hold.
pub fn shown(address: &str) -> String {
    let secret = address
        .split_once("://")
        .filter(|(scheme, _)| scheme.starts_with("http"));
    let secret = secret.and_then(|(_, rest)| rest.split('/').next()?.rsplit_once('@'));
    secret.map_or(address.to_owned(), |(secret, _)| {
        address.replacen(&format!("{secret}@"), "***@", 1)
    })
}

/// The store in a folder, which is a project or a bare repository.
fn store_in(folder: &Path) -> Option<PathBuf> {
    [folder.join(store::FOLDER), folder.to_owned()]
        .into_iter()
        .find(|path| Store::is_at(path))
}

fn open(folder: &Path) -> Result<Store> {
    let missing = || {
        Error::new(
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
        let address = address(stored, Path::new(""))?;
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
                project
                    .receive(&mut transaction, update)
                    .map_err(|error| error.within(folder.display()))?;
            }
            transaction.set_ref(&update.name, Some(update.new))?;
        }
        transaction.commit().map(|()| true)
    }
}

impl Project {
    /// A project that is pushed to shows the new files, so that its next commit does not take them
    /// back.
    fn receive(&self, transaction: &mut Transaction, update: &Update) -> Result<()> {
        if let Some(name) = update.name.strip_prefix(LOGS) {
            transaction.set_ref(&format!("{}{name}", super::fetch::SHARED), Some(update.new))?;
        }
        if self
            .branch()
            .is_ok_and(|branch| update.name == format!("{BRANCHES}{branch}"))
        {
            self.refuse_during_merge()?;
            let uncommitted =
                Uncommitted::Refuse("Have it committed there and pull, or push another branch.");
            self.check_out(
                transaction,
                &self.history.files(update.old)?,
                &self.history.files(update.new)?,
                uncommitted,
            )?;
        }
        Ok(())
    }
}
