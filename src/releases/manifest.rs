//! What a release holds. The seal is the BLAKE3 hash of the manifest's bytes, which are kept as
//! they were written.

use serde::{Deserialize, Serialize};

use super::{Policy, RELEASES};
use crate::error::{Error, Result, suggestion};
use crate::formats::ledger;
use crate::history::History;
use crate::store::Id;

#[derive(Clone, Serialize, Deserialize)]
pub struct Manifest {
    pub name: String,
    /// Its position in the order of the releases that its author knew of.
    pub number: u32,
    pub message: String,
    /// The version from which it was made.
    pub version: String,
    /// The release before it.
    pub previous: Option<String>,
    pub created_by: String,
    pub created_at: String,
    pub policy: Policy,
    pub files: Vec<ReleasedFile>,
    pub members: Vec<Member>,
    pub bindings: Vec<ReleasedBinding>,
    pub waivers: Vec<Waiver>,
}

/// A validity rule that the release breaks, and why it may.
#[derive(Clone, Serialize, Deserialize)]
pub struct Waiver {
    pub rule: String,
    pub reason: String,
    pub objects: Vec<String>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct ReleasedFile {
    pub path: String,
    pub blake3: String,
    /// Whether it was put together for this release, from some objects.
    pub partial: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Member {
    /// `path`, or `path#id`.
    pub object: String,
    pub title: String,
    pub version: String,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct ReleasedBinding {
    pub dependent: String,
    pub source: String,
    /// If the binding is frozen, the reason for that.
    pub frozen: Option<String>,
}

#[derive(Clone, Serialize)]
pub struct Release {
    /// The version that holds its files.
    pub id: Id,
    pub seal: String,
    #[serde(flatten)]
    pub manifest: Manifest,
    #[serde(skip)]
    pub bytes: Vec<u8>,
}

impl Manifest {
    pub fn bytes(&self) -> Vec<u8> {
        // Only maps with keys that are not text can fail to serialise.
        let mut bytes = serde_json::to_vec_pretty(self).unwrap_or_default();
        bytes.push(b'\n');
        bytes
    }
}

impl Release {
    pub fn find(history: &History, name: &str) -> Result<Self> {
        let Some(id) = history.store.find_ref(&format!("{RELEASES}{name}"))? else {
            let known = history.store.refs(RELEASES)?;
            let near = suggestion(name, known.iter().map(|(name, _)| name.as_str()));
            return Err(Error::not_found(
                format!("there is no release `{name}`{near}"),
                "Run `tenon release list` to see them.",
            ));
        };
        Self::read(history, name, id)
    }

    /// Fails unless the files are those that the manifest names.
    pub fn read(history: &History, name: &str, id: Id) -> Result<Self> {
        let broken = |what: &str| Error::damaged(format!("release {name} {what}"));
        let bytes = history
            .manifest(id)?
            .ok_or_else(|| broken("has no manifest"))?;
        let manifest: Manifest = serde_json::from_slice(&bytes)
            .map_err(|_| broken("has a manifest that cannot be read"))?;
        let mut held = Vec::new();
        for (path, tree) in history
            .files(id)?
            .into_iter()
            .filter(|(path, _)| path != ledger::PATH)
        {
            held.push((history.file(&path, tree)?.hash.to_string(), path));
        }
        let named = manifest.files.iter().map(|file| (&file.blake3, &file.path));
        if manifest.name != name
            || manifest.policy.states.is_empty()
            || !named.eq(held.iter().map(|(hash, path)| (hash, path)))
        {
            return Err(broken("does not match its manifest"));
        }
        Ok(Self {
            id,
            seal: blake3::hash(&bytes).to_string(),
            manifest,
            bytes,
        })
    }
}
