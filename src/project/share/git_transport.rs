//! A git server, reached through the user's own git, and so with their credentials. Git moves only
//! objects here.

use std::io::{Seek, Write};
use std::path::Path;
use std::process::Command;

use crate::error::{Error, ErrorKind, IoContext, Result};
use crate::project::remote_address::shown;
use crate::project::share::listing::{Listing, SHARED_REFS, Update};
use crate::store::{BRANCHES, Id};

pub struct Server(pub String);

/// Git must run no hook, collect no garbage, check what arrives, and write it as one pack.
const SETTINGS: [&str; 6] = [
    "core.hooksPath=/dev/null",
    "gc.auto=0",
    "maintenance.auto=false",
    "transfer.fsckObjects=true",
    "fetch.unpackLimit=1",
    "fetch.writeCommitGraph=false",
];
/// These would point git at another repository, as when Tenon runs within a hook of git's.
const VARIABLES: [&str; 6] = [
    "GIT_WORK_TREE",
    "GIT_INDEX_FILE",
    "GIT_OBJECT_DIRECTORY",
    "GIT_ALTERNATE_OBJECT_DIRECTORIES",
    "GIT_COMMON_DIR",
    "GIT_NAMESPACE",
];

impl Server {
    fn git(
        &self,
        store: &Path,
        options: &[String],
        after: &[String],
        input: &str,
    ) -> Result<String> {
        let _task = crate::progress::task("Talking to the server", 0);
        let mut file = tempfile::tempfile_in(store)
            .or_else(|_| tempfile::tempfile())
            .at("write to", store)?;
        file.write_all(input.as_bytes())
            .and_then(|()| file.rewind())
            .at("write to", store)?;
        let mut git = Command::new("git");
        for name in VARIABLES.iter() {
            git.env_remove(name);
        }
        git.current_dir(store)
            .env("GIT_DIR", ".")
            .env("GIT_ALLOW_PROTOCOL", "ssh:https:http:git:file")
            .stdin(file);
        git.args(SETTINGS.iter().flat_map(|setting| ["-c", setting]))
            .args(options)
            .arg("--")
            .arg(&self.0)
            .args(after);
        let output = git.output().map_err(|error| {
            Error::system(
                format!("cannot run git, which a remote on a server needs: {error}"),
                "Install git, or use a folder as the remote.",
            )
        })?;
        if !output.status.success() {
            let said = String::from_utf8_lossy(&output.stderr)
                .trim()
                .replace(&self.0, &shown(&self.0));
            let hint = "Check the address, your connection and your git credentials.";
            let cause = format!("git cannot work with {}:\n{said}", shown(&self.0));
            // Git has no exit status for a ref that another push holds. It names the lock file.
            return Err(if said.contains(".lock") {
                Error::busy(cause, hint)
            } else {
                Error::system(cause, hint)
            });
        }
        Ok(String::from_utf8_lossy(&output.stdout).into_owned())
    }

    pub fn list(&self, store: &Path) -> Result<Listing> {
        let mut listing = Listing::default();
        let said = self.git(store, &["ls-remote", "--symref"].map(String::from), &[], "")?;
        for (target, name) in said.lines().filter_map(|line| line.split_once('\t')) {
            match (Id::parse(target.as_bytes()), target.strip_prefix("ref: ")) {
                (Some(id), _) if SHARED_REFS.iter().any(|prefix| name.starts_with(prefix)) => {
                    listing.refs.insert(name.to_owned(), id);
                }
                (_, Some(branch)) if name == "HEAD" => {
                    listing.head = branch.strip_prefix(BRANCHES).map(str::to_owned)
                }
                _ => {}
            }
        }
        Ok(listing)
    }

    pub fn fetch(&self, store: &Path, tips: &[Id]) -> Result<()> {
        let options = [
            "fetch",
            "--quiet",
            "--no-tags",
            "--no-recurse-submodules",
            "--no-write-fetch-head",
            "--stdin",
        ];
        let wanted: String = tips.iter().map(|id| format!("{id}\n")).collect();
        if tips.is_empty() {
            Ok(())
        } else {
            self.git(store, &options.map(String::from), &[], &wanted)
                .map(drop)
        }
    }

    /// False if a ref has moved meanwhile.
    pub fn push(&self, store: &Path, updates: &[Update]) -> Result<bool> {
        let lease = |update: &Update| {
            format!(
                "--force-with-lease={}:{}",
                update.name,
                update.old.map(|id| id.to_string()).unwrap_or_default()
            )
        };
        let options = [
            "push",
            "--quiet",
            "--atomic",
            "--no-verify",
            "--no-follow-tags",
            "--recurse-submodules=no",
        ];
        let options: Vec<String> = options
            .map(String::from)
            .into_iter()
            .chain(updates.iter().map(lease))
            .collect();
        let moves: Vec<String> = updates
            .iter()
            .map(|update| format!("{}:{}", update.new, update.name))
            .collect();
        let Err(error) = self.git(store, &options, &moves, "") else {
            return Ok(true);
        };
        let now = self.list(store)?.refs;
        let is_contended = error.kind() == ErrorKind::Busy
            || updates
                .iter()
                .any(|update| now.get(&update.name) != update.old.as_ref());
        if is_contended { Ok(false) } else { Err(error) }
    }
}
