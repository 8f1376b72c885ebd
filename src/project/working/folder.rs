//! The working files on disk, and a cache that spares reading those which have not changed.

use std::collections::BTreeMap;
use std::fs;
use std::fs::Metadata;
use std::io::Read;
use std::path::Path;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use crate::error::{Error, IoContext, Result};
use crate::formats::ledger;
use crate::history::{FileHash, Paths};
use crate::project::Project;
use crate::project::working::ignore::Rules;
use crate::store::{self, Id, disk, record};

const CACHE: &str = "tenon-stamps";
/// Some file systems keep times only to two seconds, so a younger file could change again
/// unnoticed.
const SETTLING: Duration = Duration::from_secs(3);

/// What changes when a file is written.
#[derive(Clone, Copy, PartialEq, Eq, bincode::Encode, bincode::Decode)]
pub struct Stamp {
    size: u64,
    modified: Duration,
    /// Catches a tool that puts the old modification time back.
    touched: Duration,
}

fn since_1970(time: std::io::Result<SystemTime>) -> Duration {
    time.ok()
        .and_then(|time| time.duration_since(UNIX_EPOCH).ok())
        .unwrap_or(Duration::MAX)
}

impl Stamp {
    fn of(metadata: &Metadata) -> Self {
        #[cfg(unix)]
        let touched = {
            use std::os::unix::fs::MetadataExt;
            Duration::new(
                metadata.ctime().max(0).unsigned_abs(),
                metadata.ctime_nsec() as u32,
            )
        };
        #[cfg(not(unix))]
        let touched = since_1970(metadata.created().or(metadata.modified()));
        Self {
            size: metadata.len(),
            modified: since_1970(metadata.modified()),
            touched,
        }
    }

    fn has_settled(&self) -> bool {
        self.modified.max(self.touched).saturating_add(SETTLING) < since_1970(Ok(SystemTime::now()))
    }
}

/// Reads a whole file, and fails if it changes meanwhile.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    let file = fs::File::open(path).at("read", path)?;
    let before = file.metadata().at("read", path)?;
    if before.len() > store::FILE_LIMIT {
        let cause = format!(
            "{} is larger than 4 GiB, which is the limit",
            path.display()
        );
        return Err(Error::too_large(
            cause,
            "Split it, or list it in .tenonignore.",
        ));
    }
    let mut bytes = Vec::new();
    bytes
        .try_reserve_exact(before.len() as usize)
        .map_err(|_| Error::out_of_memory().within(path.display()))?;
    // Read no more than the size that it had, in case it keeps growing.
    let most = if before.is_file() {
        before.len()
    } else {
        store::FILE_LIMIT
    };
    file.take(most).read_to_end(&mut bytes).at("read", path)?;
    if before.is_file() && Stamp::of(&before) != Stamp::of(&fs::metadata(path).at("read", path)?) {
        return Err(Error::busy(
            format!("{} changed while it was read", path.display()),
            "Wait until it is saved, and try again.",
        ));
    }
    Ok(bytes)
}

/// Names that belong to Tenon or git, in any case.
pub fn is_reserved(name: &str) -> bool {
    [store::FOLDER, ".git"]
        .iter()
        .any(|reserved| name.eq_ignore_ascii_case(reserved))
        || name.starts_with(disk::DRAFT)
}

/// The files that are or would be versioned. One that is versioned stays so, even if a rule
/// ignores it.
pub fn scan(project: &Project, versioned: &Paths) -> Result<BTreeMap<String, Stamp>> {
    let mut found = BTreeMap::new();
    let mut folders = vec![(project.root.clone(), String::new(), Rules::default(), false)];
    while let Some((folder, prefix, above, is_within_ignored)) = folders.pop() {
        let rules = above.within(&folder)?;
        for entry in fs::read_dir(&folder).at("list", &folder)? {
            let entry = entry.at("list", &folder)?;
            let name = entry.file_name();
            let full = entry.path();
            let metadata = match entry.metadata() {
                Err(error) if disk::is_absent(&error) => continue,
                other => other.at("read", &full)?,
            };
            let shown = name.to_string_lossy();
            let is_folder = metadata.is_dir();
            let path = format!("{prefix}{shown}{}", if is_folder { "/" } else { "" });
            let is_ignored = is_within_ignored || rules.ignore(&full, &shown, is_folder);
            let is_versioned = versioned
                .range(path.clone()..)
                .next()
                .is_some_and(|(each, _)| *each == path || (is_folder && each.starts_with(&path)));
            if is_reserved(&shown)
                || (is_ignored && !is_versioned)
                || !(is_folder || metadata.is_file())
            {
                continue;
            }
            if name.to_str().is_none() {
                return Err(Error::unreadable(
                    format!("the name of {path} is not valid Unicode"),
                    "Rename it, or list it in .tenonignore.",
                ));
            }
            if is_folder {
                folders.push((full, path, rules.clone(), is_ignored));
            } else {
                found.insert(path, Stamp::of(&metadata));
            }
        }
    }
    let ledger = fs::metadata(project.root.join(ledger::PATH)).ok();
    found.extend(ledger.map(|metadata| (ledger::PATH.to_owned(), Stamp::of(&metadata))));
    Ok(found)
}

/// `None` if no plain file is there.
pub fn working_hash(project: &Project, path: &str) -> Result<Option<FileHash>> {
    let full = project.root.join(path);
    let is_file = fs::symlink_metadata(&full).is_ok_and(|metadata| metadata.is_file());
    is_file
        .then(|| {
            fs::File::open(&full)
                .and_then(|file| FileHash::of_reader((&file).take(file.metadata()?.len() + 1)))
                .at("read", &full)
        })
        .transpose()
}

/// The versioned files among `found` whose bytes are not those of their version.
pub fn modified(
    project: &Project,
    versioned: &Paths,
    found: &BTreeMap<String, Stamp>,
) -> Result<Vec<String>> {
    type Cache = BTreeMap<String, (Stamp, Id)>;
    let file = project.store_path().join(CACHE);
    let known: Cache = fs::read(&file)
        .ok()
        .and_then(|bytes| record::decode(&bytes).ok())
        .unwrap_or_default();
    let mut cache = known.clone();
    let mut modified = Vec::new();
    cache.retain(|path, _| versioned.contains_key(path));
    for (path, &stamp, &tree) in found
        .iter()
        .filter_map(|(path, stamp)| Some((path, stamp, versioned.get(path)?)))
    {
        if known.get(path) == Some(&(stamp, tree)) {
            continue;
        }
        let has_settled = stamp.has_settled();
        let stored = project.history.file(path, tree)?;
        if stored.size != stamp.size || working_hash(project, path)? != Some(stored.hash) {
            modified.push(path.clone());
        } else if has_settled {
            cache.insert(path.clone(), (stamp, tree));
        }
    }
    if cache != known {
        // Only a cache: a read-only folder or a torn write costs time, and no more.
        let _ = fs::write(&file, record::encode(&cache));
    }
    Ok(modified)
}
