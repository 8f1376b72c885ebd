//! The other stores that a project knows by name.

use std::collections::BTreeMap;
use std::path::Path;

use crate::error::{Error, Result, suggestion};
use crate::project::{Project, remote_address};
use crate::store::{Id, TRACKING, disk};

/// Not versioned, so that nobody can choose where another's work goes.
const FILE: &str = "tenon-remotes";
pub const DEFAULT: &str = "origin";

#[derive(Clone, serde::Serialize)]
pub struct Remote {
    pub name: String,
    #[serde(serialize_with = "without_password")]
    pub address: String,
}

fn without_password<S: serde::Serializer>(address: &str, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&remote_address::shown(address))
}

impl Remote {
    pub fn shown(&self) -> String {
        remote_address::shown(&self.address)
    }

    pub(super) fn tracking(&self) -> String {
        format!("{TRACKING}{}/", self.name)
    }
}

fn addresses(project: &Project) -> Result<BTreeMap<String, String>> {
    let bytes = disk::read_if_present(&project.store_path().join(FILE))?.unwrap_or(b"{}".into());
    serde_json::from_slice(&bytes).map_err(|error| {
        Error::unreadable(
            format!("{FILE} cannot be read: {error}"),
            "Delete that file in .tenon, and add the remotes again.",
        )
    })
}

pub fn list(project: &Project) -> Result<Vec<Remote>> {
    Ok(addresses(project)?
        .into_iter()
        .map(|(name, address)| Remote { name, address })
        .collect())
}

/// Without a name, `origin` or else the only one.
pub fn find(project: &Project, name: Option<&str>) -> Result<Remote> {
    let all = list(project)?;
    let wanted = name
        .or(all
            .first()
            .filter(|_| all.len() == 1)
            .map(|only| only.name.as_str()))
        .unwrap_or(DEFAULT);
    all.iter()
        .find(|remote| remote.name == wanted)
        .cloned()
        .ok_or_else(|| {
            let near = suggestion(wanted, all.iter().map(|remote| remote.name.as_str()));
            Error::not_found(
                format!("there is no remote `{wanted}`{near}"),
                "Run `tenon remote` to list them, or `tenon remote add origin ADDRESS`.",
            )
        })
}

/// A folder is taken from `here`.
pub fn put(project: &Project, name: &str, typed: Option<&str>, here: &Path) -> Result<()> {
    let mut all = addresses(project)?;
    let mut transaction = project.transaction(format!("change of remote {name}"))?;
    match typed {
        Some(typed) => {
            all.insert(name.to_owned(), remote_address::address(typed, here)?);
        }
        None => {
            let prefix = find(project, Some(name))?.tracking();
            for (branch, _) in project.store().refs(&prefix)?.iter() {
                transaction.set_ref(&format!("{prefix}{branch}"), None)?;
            }
            all.remove(name);
        }
    }
    transaction.set_in_store(
        FILE,
        Some(format!("{:#}\n", serde_json::json!(all)).as_bytes()),
    )?;
    transaction.commit()
}

pub fn add(project: &Project, name: &str, address: &str) -> Result<()> {
    if !name.starts_with(char::is_alphanumeric)
        || !name
            .chars()
            .all(|c| c.is_alphanumeric() || "-_".contains(c))
    {
        return Err(Error::invalid(
            format!("`{name}` cannot be the name of a remote"),
            "Use letters, digits, `-` and `_`.",
        ));
    }
    if addresses(project)?
        .keys()
        .any(|other| other.eq_ignore_ascii_case(name))
    {
        return Err(Error::refused(
            format!("there is a remote `{name}` already"),
            "Change its address with `tenon remote set-url`.",
        ));
    }
    put(project, name, Some(address), &project.here)
}

/// Without an address, removes it.
pub fn change(project: &Project, name: &str, address: Option<&str>) -> Result<()> {
    find(project, Some(name)).and_then(|_| put(project, name, address, &project.here))
}

#[derive(serde::Serialize)]
pub struct Upstream {
    pub branch: String,
    pub ahead: usize,
    pub behind: usize,
}

pub fn standing(project: &Project, head: Option<Id>) -> Result<Option<Upstream>> {
    let Some((branch, theirs)) = project
        .branch()
        .map_or(Ok(None), |own| tracked(project, &own))?
    else {
        return Ok(None);
    };
    let past = |tip: Option<Id>| {
        project
            .history
            .ancestors(tip.filter(|_| head != Some(theirs)).as_slice())
    };
    let ours = past(head)?;
    let theirs = past(Some(theirs))?;
    Ok(Some(Upstream {
        branch,
        ahead: ours.difference(&theirs).count(),
        behind: theirs.difference(&ours).count(),
    }))
}

/// For each release that some remote has, its log as last seen there.
pub const SHARED: &str = "refs/tenon/shared/";

/// The one remote's branch of this name, preferring `origin`.
pub fn tracked(project: &Project, branch: &str) -> Result<Option<(String, Id)>> {
    let Ok(remote) = find(project, None) else {
        return Ok(None);
    };
    let name = format!("{}/{branch}", remote.name);
    Ok(project
        .store()
        .find_ref(&format!("{TRACKING}{name}"))?
        .map(|id| (name, id)))
}
