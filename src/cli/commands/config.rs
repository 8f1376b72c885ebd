use std::collections::BTreeMap;

use crate::cli::settings::{KEYS, Settings, SettingsFile, split_key};
use crate::cli::ui::{Outcome, Ui};
use crate::error::{Error, Result};
use crate::project::{Access, Project};

/// Show or change your settings: user.name, user.email, and release.key to sign approvals with
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tenon config --global user.name \"Your Name\"")]
pub struct Args {
    /// Without one, all settings are listed
    key: Option<String>,
    /// The new value
    value: Option<String>,
    /// For all your projects, instead of this one
    #[arg(long)]
    global: bool,
    /// Remove the setting
    #[arg(long, requires = "key", conflicts_with = "value")]
    unset: bool,
    /// List all settings
    #[arg(short, long, conflicts_with = "key")]
    list: bool,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let project = if args.global {
        None
    } else {
        Some(ui.project(Access::Read))
    };
    if let Some(key) = &args.key {
        // An unknown key is an error even when it is only read.
        split_key(key)?;
        if args.unset || args.value.is_some() {
            file_to_change(project)?.set(key, args.value.as_deref())?;
            return ui.report(&BTreeMap::from([(key, &args.value)]), |_| {});
        }
    }
    let settings = Settings::load(project.and_then(Result::ok).as_ref())?;
    let wanted = KEYS
        .into_iter()
        .filter(|&key| args.key.as_ref().is_none_or(|typed| typed == key));
    let values: BTreeMap<&str, String> = wanted
        .filter_map(|key| Some((key, settings.get(key)?)))
        .collect();
    ui.report(&values, |text| {
        for (key, value) in &values {
            if args.key.is_some() {
                text.line(value)
            } else {
                text.line(format_args!("{key}={value}"))
            }
        }
    })?;
    Ok(Outcome::finding_if(args.key.is_some() && values.is_empty()))
}

/// `project` is `None` with `--global`.
fn file_to_change(project: Option<Result<Project>>) -> Result<SettingsFile> {
    match project {
        Some(Ok(project)) => SettingsFile::of_project(&project),
        Some(Err(error)) => Err(error.with_hint("Go to a project's folder, or add --global.")),
        None => SettingsFile::of_user()?.ok_or_else(|| {
            Error::not_found(
                "you have no home folder",
                "Set HOME, or leave out --global.",
            )
        }),
    }
}
