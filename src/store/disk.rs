//! Every write to the disk goes through here, and is synced before anything relies on it.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::Path;

use tempfile::NamedTempFile;

use crate::error::{Error, IoContext, Result};

/// Starts the names of files that are still being written.
pub const DRAFT: &str = ".tenon-new";

pub fn parent(path: &Path) -> &Path {
    path.parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// Makes new names in a folder durable. Windows and some network drives cannot, and need not.
fn sync_folder(path: &Path) {
    let _ = File::open(path).and_then(|folder| folder.sync_all());
}

pub fn create_folder(path: &Path) -> Result<()> {
    if !path.is_dir() {
        create_folder(parent(path))?;
        fs::create_dir_all(path).at("create", path)?;
        sync_folder(parent(path));
    }
    Ok(())
}

/// A folder in which to prepare something that is then renamed into `parent`. It is deleted when it
/// is dropped.
pub fn draft_folder(parent: &Path) -> Result<tempfile::TempDir> {
    create_folder(parent)?;
    tempfile::Builder::new()
        .prefix(DRAFT)
        .tempdir_in(parent)
        .at("write to", parent)
}

/// Writes a file that nothing relies on yet.
pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    create_folder(parent(path))?;
    let mut file = File::create(path).at("write", path)?;
    file.write_all(bytes)
        .and_then(|()| file.sync_all())
        .at("write", path)
}

/// Replaces a file, so that a reader sees the old content or the new.
pub fn replace(path: &Path, bytes: &[u8]) -> Result<()> {
    if fs::metadata(path).is_ok_and(|old| !old.is_file()) {
        // A device or a pipe must be written to, not replaced.
        return fs::write(path, bytes).at("write", path);
    }
    let path = &fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let mut draft = draft(path)?;
    draft.write_all(bytes).at("write", path)?;
    finish(draft, path)
}

/// A file that is to become `path`. It is deleted when it is dropped.
pub fn draft(path: &Path) -> Result<NamedTempFile> {
    let create = |draft: &Path| File::options().write(true).create_new(true).open(draft);
    tempfile::Builder::new()
        .prefix(DRAFT)
        .make_in(parent(path), create)
        .at("write", path)
}

pub fn finish(draft: NamedTempFile, path: &Path) -> Result<()> {
    draft.as_file().sync_all().at("write", path)?;
    keep_permissions(path, draft.path());
    rename(&draft.into_temp_path(), path)
}

/// Fails if another program has the file open. If the file were replaced, a CAD tool would later
/// save its old state over it.
pub fn check_not_held(path: &Path) -> Result<()> {
    const SHARING_VIOLATION: i32 = 32;
    let is_held = match File::options().read(true).write(cfg!(windows)).open(path) {
        Ok(file) => matches!(file.try_lock(), Err(fs::TryLockError::WouldBlock)),
        Err(error) => cfg!(windows) && error.raw_os_error() == Some(SHARING_VIOLATION),
    };
    if is_held {
        return Err(Error::busy(
            format!("another program holds {} open", path.display()),
            "Close it there, and try again.",
        ));
    }
    Ok(())
}

/// Best effort, since not every file system has permissions.
pub fn keep_permissions(old: &Path, new: &Path) {
    let _ = fs::metadata(old).and_then(|old| fs::set_permissions(new, old.permissions()));
}

pub fn rename(from: &Path, to: &Path) -> Result<()> {
    create_folder(parent(to))?;
    fs::rename(from, to).at("write", to)?;
    sync_folder(parent(to));
    Ok(())
}

/// Gives a file a second name, or a copy where the file system has no links.
pub fn duplicate(from: &Path, to: &Path) -> Result<()> {
    create_folder(parent(to))?;
    if fs::hard_link(from, to).is_err() {
        return replace(to, &fs::read(from).at("read", from)?);
    }
    sync_folder(parent(to));
    Ok(())
}

/// A file that is gone already is no error.
pub fn remove(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(error) if is_absent(&error) => return Ok(()),
        outcome => outcome.at("remove", path)?,
    }
    sync_folder(parent(path));
    Ok(())
}

pub fn is_absent(error: &std::io::Error) -> bool {
    matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory)
}

pub fn read_if_present(path: &Path) -> Result<Option<Vec<u8>>> {
    match fs::read(path) {
        Err(error) if is_absent(&error) => Ok(None),
        outcome => outcome.map(Some).at("read", path),
    }
}

/// Whether there is nothing at a path, or only an empty folder.
pub fn is_free(path: &Path) -> bool {
    !path.exists()
        || path
            .read_dir()
            .is_ok_and(|mut entries| entries.next().is_none())
}
