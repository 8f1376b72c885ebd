//! The other stores that a project knows by name.

use std::collections::BTreeMap;
use std::path::Path;

use super::transport;
use crate::error::{Error, Result, suggestion};
use crate::project::Project;
use crate::store::disk;

/// Not versioned, so that nobody can choose where another's work goes.
const FILE: &str = "tenon-remotes";
/// Where the branches of each remote stood when it was last seen.
pub const TRACKING: &str = "refs/remotes/";
pub const DEFAULT: &str = "origin";

#[derive(Clone, serde::Serialize)]
pub struct Remote {
    pub name: String,
    #[serde(serialize_with = "without_password")]
    pub address: String,
}

fn without_password<S: serde::Serializer>(address: &str, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&transport::shown(address))
}

impl Remote {
    pub fn shown(&self) -> String {
        transport::shown(&self.address)
    }

    pub(super) fn tracking(&self) -> String {
        format!("{TRACKING}{}/", self.name)
    }
}

impl Project {
    fn addresses(&self) -> Result<BTreeMap<String, String>> {
        let bytes = disk::read_if_present(&self.store_path().join(FILE))?.unwrap_or(b"{}".into());
        serde_json::from_slice(&bytes).map_err(|error| {
            Error::new(
                format!("{FILE} cannot be read: {error}"),
                "Delete that file in .tenon, and add the remotes again.",
            )
        })
    }

    pub fn remotes(&self) -> Result<Vec<Remote>> {
        Ok(self
            .addresses()?
            .into_iter()
            .map(|(name, address)| Remote { name, address })
            .collect())
    }

    /// Without a name, `origin` or else the only one.
    pub fn remote(&self, name: Option<&str>) -> Result<Remote> {
        let all = self.remotes()?;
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
                Error::new(
                    format!("there is no remote `{wanted}`{near}"),
                    "Run `tenon remote` to list them, or `tenon remote add origin ADDRESS`.",
                )
            })
    }

    /// A folder is taken from `here`.
    pub(super) fn put_remote(&self, name: &str, typed: Option<&str>, here: &Path) -> Result<()> {
        let mut all = self.addresses()?;
        let mut transaction = self.transaction(format!("change of remote {name}"))?;
        match typed {
            Some(typed) => _ = all.insert(name.to_owned(), transport::address(typed, here)?),
            None => {
                let prefix = self.remote(Some(name))?.tracking();
                for (branch, _) in self.store().refs(&prefix)?.iter() {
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

    pub fn add_remote(&self, name: &str, address: &str) -> Result<()> {
        if !name.starts_with(char::is_alphanumeric)
            || !name
                .chars()
                .all(|c| c.is_alphanumeric() || "-_".contains(c))
        {
            return Err(Error::new(
                format!("`{name}` cannot be the name of a remote"),
                "Use letters, digits, `-` and `_`.",
            ));
        }
        if self
            .addresses()?
            .keys()
            .any(|other| other.eq_ignore_ascii_case(name))
        {
            return Err(Error::new(
                format!("there is a remote `{name}` already"),
                "Change its address with `tenon remote set-url`.",
            ));
        }
        self.put_remote(name, Some(address), &self.here)
    }

    /// Without an address, removes it.
    pub fn change_remote(&self, name: &str, address: Option<&str>) -> Result<()> {
        self.remote(Some(name))
            .and_then(|_| self.put_remote(name, address, &self.here))
    }
}
