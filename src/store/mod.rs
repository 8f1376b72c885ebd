//! `.tenon/`, a bare git repository: objects in packs, refs, and writes that survive a crash.

mod cache;
mod chunks;
mod delta;
pub mod disk;
pub mod numbering;
mod objects;
mod pack;
mod reach;
pub mod record;
mod refs;
mod repack;
mod transaction;
mod undo;

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

pub use chunks::{Content, FILE_LIMIT};
pub use objects::{Id, Tree, TreeEntry};
pub use refs::{BRANCHES, Head, TRACKING};
pub use repack::Roots;
pub use transaction::{DISCARDED, Transaction};
pub use undo::UndoRecord;

use crate::error::{Error, IoContext, Result};
use crate::model::Map;

pub const FOLDER: &str = ".tenon";
/// The newest format that this build reads. A store or a version gets it only once it needs it.
pub const FORMAT: u32 = 2;
pub const FIRST_FORMAT: u32 = 1;
const FORMAT_FILE: &str = "tenon-format";
/// Gives the format of a commit.
pub const FORMAT_HEADER: &str = "tenon-format";

pub struct Store {
    path: PathBuf,
    shared: gix::ThreadSafeRepository,
    /// Threads cannot share a handle, so each call borrows one from this pool.
    idle: Mutex<Vec<gix::Repository>>,
    /// Objects made since opening. They can be read at once, and reach the disk with the next
    /// transaction.
    fresh: Mutex<Map<Id, pack::Packed>>,
}

/// Proof that no other process is changing the store. The system releases it if this process dies.
pub struct Lock {
    _file: std::fs::File,
}

/// A panic elsewhere leaves these collections whole, so poison can be ignored.
pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn check_format(found: &str) -> Result<u32> {
    match found.trim().parse::<u32>() {
        Ok(known @ 1..=FORMAT) => Ok(known),
        Ok(newer @ 1..) => Err(Error::unreadable(
            format!(
                "this store has format {newer}, and Tenon {} reads only up to format {FORMAT}",
                env!("CARGO_PKG_VERSION")
            ),
            "Install a newer Tenon. The store was not touched.",
        )),
        _ => Err(Error::damaged(format!("its format is given as {found:?}"))),
    }
}

impl Store {
    /// The store appears whole or not at all.
    pub fn create(path: &Path) -> Result<Self> {
        let draft = disk::draft_folder(disk::parent(path))?;
        let inside = draft.path().join("store");
        let files = [
            ("HEAD", format!("ref: {BRANCHES}main\n")),
            (
                "config",
                "[core]\n\trepositoryformatversion = 0\n\tbare = true\n".to_owned(),
            ),
            (FORMAT_FILE, format!("{FIRST_FORMAT}\n")),
            // Some ways of copying a folder drop those that are empty.
            ("objects/info/packs", String::new()),
            ("refs/.keep", String::new()),
        ];
        for (name, text) in files.iter() {
            disk::write(&inside.join(name), text.as_bytes())?;
        }
        // Only some systems can rename onto an empty folder. If it cannot be removed, the rename
        // reports why.
        let _ = std::fs::remove_dir(path);
        disk::rename(&inside, path)?;
        Self::open(path)
    }

    /// Whether a folder is a bare repository, be it Tenon's or git's.
    pub fn is_at(path: &Path) -> bool {
        path.join("HEAD").is_file() && path.join("objects").is_dir()
    }

    /// Opens a store that git may have made. Such a store has no format number.
    pub fn open_shared(path: &Path) -> Result<Self> {
        if path.join(FORMAT_FILE).exists() {
            Self::check(path)?;
        }
        Self::open(path)
    }

    /// Checks the format number. Call it first, since a newer format may lock and recover in other
    /// ways.
    pub fn check(path: &Path) -> Result<u32> {
        let format = path.join(FORMAT_FILE);
        check_format(&String::from_utf8_lossy(
            &std::fs::read(&format).at("read", &format)?,
        ))
    }

    /// The format of a commit, if it has one that this build knows.
    fn format_of(&self, commit: Id) -> Option<u32> {
        let headers = self.commit(commit).ok()?.extra_headers;
        let (_, format) = headers.iter().find(|(name, _)| name == FORMAT_HEADER)?;
        check_format(&format.to_string()).ok()
    }

    /// The number never goes down again, since `undo` can bring any version back.
    fn raise_format(&self, format: u32) -> Result<()> {
        let file = self.path.join(FORMAT_FILE);
        if format > FIRST_FORMAT && file.exists() && format > Self::check(&self.path)? {
            disk::replace(&file, format!("{format}\n").as_bytes())?;
        }
        Ok(())
    }

    pub fn open(path: &Path) -> Result<Self> {
        // No object of Tenon's comes near this, so a larger one is damage or malice.
        let limit = "gitoxide.objects.allocLimit=64m";
        let options = gix::open::Options::isolated()
            .open_path_as_is(true)
            .config_overrides([limit]);
        let shared = gix::ThreadSafeRepository::open_opts(path, options).map_err(Error::damaged)?;
        Ok(Self {
            path: path.to_owned(),
            shared,
            idle: Mutex::default(),
            fresh: Mutex::default(),
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Waits for other processes, then completes any change that a crashed process left half done.
    pub fn lock(path: &Path) -> Result<Lock> {
        let name = path.join("tenon-lock");
        let file = std::fs::File::options()
            .create(true)
            .append(true)
            .open(&name)
            .at("write", &name)?;
        let _waiting = crate::progress::task("Waiting for another Tenon process", 0);
        file.lock().at("lock", &name)?;
        transaction::recover(path)?;
        Ok(Lock { _file: file })
    }

    pub fn needs_recovery(path: &Path) -> bool {
        transaction::is_pending(path)
    }

    fn with_git<T>(&self, work: impl FnOnce(&mut gix::Repository) -> T) -> T {
        let idle = locked(&self.idle).pop();
        let mut git = idle.unwrap_or_else(|| self.shared.to_thread_local());
        let result = work(&mut git);
        locked(&self.idle).push(git);
        result
    }
}
