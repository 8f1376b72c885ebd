//! `tenon.toml`: the rules that a team agrees on. It is versioned like any file.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Deserialize;

use crate::bindings::FreezePolicy;
use crate::diff::{FileDiff, Filter};
use crate::error::{Error, Result};
use crate::formats::CodePage;
use crate::history::{History, Paths};
use crate::project::Project;
use crate::project::address::Selection;
use crate::releases::PolicySettings;
use crate::store::{Id, disk};
use crate::text;

pub const FILE: &str = "tenon.toml";

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    pub bindings: Bindings,
    pub bodies: Bodies,
    pub clash: crate::clashes::Settings,
    pub diff: Reports,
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

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Bodies {
    /// In metres.
    pub tolerance: f64,
}

impl Default for Bodies {
    fn default() -> Self {
        Self {
            tolerance: crate::bodies::TOLERANCE,
        }
    }
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Reports {
    /// The properties and sets that a diff leaves out.
    pub ignore: Vec<String>,
}

impl Config {
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let text = text::decode_unicode(bytes).map_err(|error| error.within(FILE))?;
        let config: Self = toml_edit::de::from_str(&text)
            .map_err(|error| text::toml_error(&text, error.span(), error.message()).within(FILE))?;
        if !(1e-6..=0.1).contains(&config.bodies.tolerance) {
            let hint = "Give it in metres, from 0.000001 to 0.1.";
            return Err(
                Error::invalid("the tolerance of bodies is out of range", hint).within(FILE),
            );
        }
        config.clash.check().map_err(|error| error.within(FILE))?;
        Ok(config)
    }
}

pub fn read(history: &History, version: Id) -> Result<Config> {
    let file = history.file_at(version, FILE)?;
    file.map_or_else(
        || Ok(Config::default()),
        |file| Config::parse(&history.bytes(&file)?),
    )
}

/// The working folder's settings, if they have one of these tables. A mistake in other settings must
/// not keep models from being read and compared.
pub fn working(root: &Path, tables: &[&str]) -> Result<Config> {
    let bytes = disk::read_if_present(&root.join(FILE))?.unwrap_or_default();
    let text = text::decode(&bytes);
    if !tables.iter().any(|table| text.contains(table)) {
        return Ok(Config::default());
    }
    Config::parse(&bytes)
}

/// Those that say how to compare models.
pub fn for_diffs(project: &Project) -> Result<Config> {
    working(&project.root, &["bodies", "diff"])
}

/// For summaries, which a mistake in the settings must not stop.
pub fn tolerance(project: &Project) -> f64 {
    for_diffs(project).unwrap_or_default().bodies.tolerance
}

/// Takes the properties that reports must not name out of a summary.
pub fn leave_out_ignored(project: &Project, files: &mut [FileDiff]) {
    let filter = Filter {
        ignored: for_diffs(project).unwrap_or_default().diff.ignore,
        ..Filter::default()
    };
    for file in files {
        filter.apply(file);
    }
}

/// The same for the settings among some files, and one table.
pub fn of_files(history: &History, files: &Paths, table: &str) -> Result<Config> {
    let Some(&tree) = files.get(FILE) else {
        return Ok(Config::default());
    };
    let bytes = history.bytes(&history.file(FILE, tree)?)?;
    if !text::decode(&bytes).contains(table) {
        return Ok(Config::default());
    }
    Config::parse(&bytes)
}

/// The page that the working folder's settings name for a file. The longest path counts.
pub fn code_page(root: &Path, path: &str) -> Result<Option<CodePage>> {
    let pages = working(root, &["code-pages"])?.code_pages.into_iter();
    let covering = pages.filter(|(prefix, _)| {
        prefix == "." || Selection::covers(prefix.trim_end_matches('/'), path)
    });
    let most_exact = covering.max_by_key(|(prefix, _)| (prefix != ".", prefix.len()));
    Ok(most_exact.map(|(_, page)| page))
}
