//! `tenon.toml`: the rules that a team agrees on. It is versioned like any file.

use serde::Deserialize;

use crate::bindings::FreezePolicy;
use crate::error::Result;
use crate::history::History;
use crate::releases::PolicySettings;
use crate::store::Id;
use crate::text;

pub const FILE: &str = "tenon.toml";

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    pub bindings: Bindings,
    pub release: PolicySettings,
    pub owner: Vec<Owner>,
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
