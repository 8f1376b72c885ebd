//! `tenon.toml`: the rules that a team agrees on. It is versioned like any file.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Deserialize;

use crate::bindings::FreezePolicy;
use crate::error::Result;
use crate::formats::CodePage;
use crate::history::History;
use crate::project::address::Selection;
use crate::releases::PolicySettings;
use crate::store::{Id, disk};
use crate::text;

pub const FILE: &str = "tenon.toml";

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    pub bindings: Bindings,
    pub release: PolicySettings,
    pub owner: Vec<Owner>,
    /// By the path of a file or a folder.
    #[serde(rename = "code-pages")]
    code_pages: BTreeMap<String, CodePage>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Owner {
    pub name: String,
    /// Names or e-mail addresses.
    #[serde(default)]
    pub members: Vec<String>,
    #[serde(default)]
    pub files: Vec<String>,
    #[serde(default, alias = "layers")]
    pub storeys: Vec<String>,
    #[serde(default)]
    pub classes: Vec<String>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Bindings {
    pub freeze_on_successor: FreezePolicy,
}

impl Config {
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let text = text::decode_unicode(bytes).map_err(|error| error.within(FILE))?;
        toml_edit::de::from_str(&text)
            .map_err(|error| text::toml_error(&text, error.span(), error.message()).within(FILE))
    }
}

pub fn read(history: &History, version: Id) -> Result<Config> {
    let file = history.file_at(version, FILE)?;
    file.map_or_else(
        || Ok(Config::default()),
        |file| Config::parse(&history.bytes(&file)?),
    )
}

/// The page that the working folder's settings name for a file. The longest path counts.
pub fn code_page(root: &Path, path: &str) -> Result<Option<CodePage>> {
    let bytes = disk::read_if_present(&root.join(FILE))?.unwrap_or_default();
    // A mistake in other settings must not keep models from being read.
    if !text::decode(&bytes).contains("code-pages") {
        return Ok(None);
    }
    let pages = Config::parse(&bytes)?.code_pages.into_iter();
    let covering = pages.filter(|(prefix, _)| {
        prefix == "." || Selection::covers(prefix.trim_end_matches('/'), path)
    });
    let most_exact = covering.max_by_key(|(prefix, _)| (prefix != ".", prefix.len()));
    Ok(most_exact.map(|(_, page)| page))
}
