//! One person's settings, for one project or for all.

use std::env;
use std::path::PathBuf;

use toml_edit::DocumentMut;

use crate::error::{Error, Result, suggestion};
use crate::formats::CodePage;
use crate::history::Author;
use crate::project::Project;
use crate::store::disk;
use crate::text;

pub const SIGNING_KEY: &str = "release.key";
pub const KEYS: [&str; 3] = ["user.name", "user.email", SIGNING_KEY];
const FILE: &str = "settings.toml";

pub struct SettingsFile {
    path: PathBuf,
    document: DocumentMut,
}

/// The folder for this user's settings and list of hooks.
pub fn user_folder() -> Option<PathBuf> {
    let folder = ["XDG_CONFIG_HOME", "APPDATA"]
        .into_iter()
        .find_map(variable)
        .map(PathBuf::from);
    let folder = folder.or_else(|| Some(env::home_dir()?.join(".config")))?;
    Some(folder.join("tenon"))
}

pub fn variable(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.trim().is_empty())
}

/// The code page for loose files.
pub fn code_page() -> Result<Option<CodePage>> {
    const NAME: &str = "TENON_CODE_PAGE";
    let page = variable(NAME).map(|name| CodePage::named(&name));
    page.transpose().map_err(|error| error.within(NAME))
}

pub fn split_key(key: &str) -> Result<(&str, &str)> {
    key.split_once('.')
        .filter(|_| KEYS.contains(&key))
        .ok_or_else(|| {
            Error::not_found(
                format!("there is no setting `{key}`{}", suggestion(key, KEYS)),
                format!("The settings are {}.", KEYS.join(", ")),
            )
        })
}

impl SettingsFile {
    fn read(path: PathBuf) -> Result<Self> {
        let text = text::decode_unicode(&disk::read_if_present(&path)?.unwrap_or_default())
            .map_err(|error| error.within(path.display()))?;
        let document = text.parse().map_err(|error: toml_edit::TomlError| {
            text::toml_error(&text, error.span(), error.message()).within(path.display())
        })?;
        Ok(Self { path, document })
    }

    pub fn of_project(project: &Project) -> Result<Self> {
        Self::read(project.store_path().join(FILE))
    }

    pub fn of_user() -> Result<Option<Self>> {
        user_folder()
            .map(|folder| Self::read(folder.join(FILE)))
            .transpose()
    }

    pub fn get(&self, key: &str) -> Option<String> {
        let (table, name) = key.split_once('.')?;
        Some(self.document.get(table)?.get(name)?.as_str()?.to_owned())
    }

    pub fn set(&mut self, key: &str, value: Option<&str>) -> Result<()> {
        let (table, name) = split_key(key)?;
        let table = self
            .document
            .entry(table)
            .or_insert_with(toml_edit::table)
            .as_table_like_mut();
        let table = table.ok_or_else(|| {
            Error::unreadable(
                format!("{} cannot hold `{key}`", self.path.display()),
                "Correct or delete that file.",
            )
        })?;
        match value {
            Some(value) => table.insert(name, toml_edit::value(value)),
            None => table.remove(name),
        };
        if let Some(folder) = self.path.parent() {
            disk::create_folder(folder)?;
        }
        disk::replace(&self.path, self.document.to_string().as_bytes())
    }
}

/// The project's settings, then the user's, then git's.
pub struct Settings(Vec<SettingsFile>);

impl Settings {
    pub fn load(project: Option<&Project>) -> Result<Self> {
        let mut files = Vec::new();
        if let Some(project) = project {
            files.push(SettingsFile::of_project(project)?);
        }
        files.extend(SettingsFile::of_user()?);
        Ok(Self(files))
    }

    pub fn get(&self, key: &str) -> Option<String> {
        let from_git = || {
            let config = gix::config::File::from_globals().ok()?;
            Some(config.string(key)?.to_string())
        };
        self.0
            .iter()
            .find_map(|file| file.get(key))
            .or_else(from_git)
            .filter(|value| !value.trim().is_empty())
    }

    pub fn author(&self) -> Result<Author> {
        let login = || {
            ["USER", "USERNAME", "LOGNAME"]
                .into_iter()
                .find_map(variable)
                .unwrap_or_else(|| "unknown".into())
        };
        let time = match variable("GIT_AUTHOR_DATE") {
            Some(date) => gix::date::parse(&date, None)
                .ok()
                .filter(|time| time.seconds >= 0)
                .ok_or_else(|| {
                    Error::unreadable(
                        format!("GIT_AUTHOR_DATE is `{date}`, which is not a date"),
                        "Write it like 2026-03-01T09:00:00+01:00.",
                    )
                })?,
            None => gix::date::Time::now_local_or_utc(),
        };
        Ok(Author {
            name: variable("GIT_AUTHOR_NAME")
                .or_else(|| self.get("user.name"))
                .unwrap_or_else(login),
            email: variable("GIT_AUTHOR_EMAIL")
                .or_else(|| self.get("user.email"))
                .unwrap_or_default(),
            seconds: time.seconds,
            offset: time.offset,
        })
    }
}
