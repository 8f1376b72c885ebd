//! Paths and objects as users type them: `REV:path#id`.

use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use crate::error::{Error, Result, suggestion};
use crate::history::{ObjectVersion, ObjectVersions, StoredFile, Subject};
use crate::model::{Model, Object};
use crate::project::Project;
use crate::store::Id;
use crate::text::some_of;

/// Files and folders to which a command is limited. Empty means all.
#[derive(Clone, Default)]
pub struct Selection(pub Vec<String>);

impl Selection {
    pub fn covers(prefix: &str, path: &str) -> bool {
        prefix.is_empty()
            || path
                .strip_prefix(prefix)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
    }

    pub fn has(&self, path: &str) -> bool {
        self.0.is_empty() || self.0.iter().any(|prefix| Self::covers(prefix, path))
    }
}

/// A file, or one object of it, in one version.
pub struct Address {
    pub version: Id,
    pub file: StoredFile,
    pub object: Option<ObjectVersion>,
}

impl Address {
    pub fn subject(&self) -> Subject {
        Subject {
            file: self.file.id,
            object: self.object.as_ref().map(|object| object.poid.clone()),
        }
    }
}

/// The ways to read a text as a path and an object. A name may hold `#` too.
pub fn splits(text: &str) -> impl Iterator<Item = (&str, Option<&str>)> {
    let with_object = text
        .match_indices('#')
        .map(|(at, _)| (&text[..at], Some(&text[at + 1..])));
    [(text, None)].into_iter().chain(with_object)
}

/// Picks the one candidate that has this id, or else this name.
pub fn pick<'a, T>(
    typed: &str,
    path: &str,
    candidates: impl Iterator<Item = T> + Clone,
    names: impl Fn(&T) -> (&'a str, &'a str, Option<&'a str>),
) -> Result<T> {
    let id = crate::model::Poid::new(typed.trim_start_matches('<').trim_end_matches('>'));
    if let Some(found) = candidates.clone().find(|each| names(each).0 == id.bare()) {
        return Ok(found);
    }
    let mut named: Vec<T> = candidates
        .clone()
        .filter(|each| names(each).2 == Some(typed))
        .collect();
    if named.len() > 1 {
        let listed = some_of(
            named
                .iter()
                .map(&names)
                .map(|(id, class, _)| format!("{class} {id}")),
            8,
        );
        return Err(Error::invalid(
            format!(
                "{} objects in {path} are named \"{typed}\": {listed}",
                named.len()
            ),
            "Name one by its id.",
        ));
    }
    named.pop().ok_or_else(|| {
        let near = suggestion(
            typed,
            candidates
                .map(|each| names(&each))
                .flat_map(|(id, _, name)| [Some(id), name])
                .flatten(),
        );
        Error::not_found(
            format!("{path} has no object \"{typed}\"{near}"),
            "Give its id or its exact name after `#`. `tenon objects FILE TEXT` looks for one.",
        )
    })
}

/// The same among some objects of a model.
pub fn object_in<'m>(
    model: &Model,
    objects: impl Iterator<Item = &'m Arc<Object>>,
    typed: &str,
    path: &str,
) -> Result<&'m Object> {
    let named: Vec<_> = objects
        .map(|object| (&**object, model.domain.wording.name(object)))
        .collect();
    pick(typed, path, named.iter(), |(object, name)| {
        (object.key.bare(), object.class(), name.as_deref())
    })
    .map(|found| found.0)
}

/// Removed objects are found too, unless one that exists has the name.
pub fn find_object(versions: &ObjectVersions, typed: &str, path: &str) -> Result<ObjectVersion> {
    fn names<'a>(version: &&'a ObjectVersion) -> (&'a str, &'a str, Option<&'a str>) {
        (
            version.key().bare(),
            &version.class,
            version.name.as_deref(),
        )
    }
    let by_first_id = || versions.all().find(|version| version.poid.bare() == typed);
    let found = pick(typed, path, versions.existing(), names);
    found
        .or_else(|error| {
            by_first_id()
                .or(pick(typed, path, versions.all(), names).ok())
                .ok_or(error)
        })
        .cloned()
}

/// The revision in front of an address, and the rest.
fn split_revision<'t>(
    project: &Project,
    typed: &'t str,
    default: Option<Id>,
) -> Result<(Id, &'t str)> {
    match typed
        .split_once(':')
        .filter(|(before, _)| !before.contains('#') && !Path::new(typed).is_absolute())
    {
        Some((revision, rest))
            if project
                .history
                .file_at(default.or(project.head()?), typed)?
                .is_none() =>
        {
            Ok((project.revision(revision)?, rest))
        }
        _ => Ok((default.map_or_else(|| project.revision("HEAD"), Ok)?, typed)),
    }
}

fn find_in(project: &Project, version: Id, typed: &str) -> Result<Option<Address>> {
    for (path, object) in splits(typed) {
        for path in project.readings(path) {
            if let Some(file) = project.history.file_at(version, &path)? {
                let object = object
                    .map(|typed| find_object(&project.history.objects(&file)?, typed, &path))
                    .transpose()?;
                return Ok(Some(Address {
                    version,
                    file,
                    object,
                }));
            }
        }
    }
    Ok(None)
}

fn no_such_file(project: &Project, version: Id, typed: &str) -> Error {
    let path = typed.split('#').next().unwrap_or(typed);
    let files = project.history.files(version).unwrap_or_default();
    let is_working = project
        .history
        .version(version)
        .is_ok_and(|version| version.author == crate::history::Author::nobody());
    let place = if is_working {
        "the project".to_owned()
    } else {
        format!("version {}", version.short())
    };
    if let Some(inner) = project
        .readings(path)
        .find_map(|folder| files.keys().find(|file| Selection::covers(&folder, file)))
    {
        return Error::invalid(
            format!("{path} is a folder"),
            format!("Name its files one by one, such as {inner}."),
        );
    }
    let cause = format!(
        "{place} has no file {path}{}",
        suggestion(path, files.keys().map(String::as_str))
    );
    Error::not_found(cause, "Check the path. A new file must be committed first.")
}

/// `[REV:]path[#id]`
pub fn find(project: &Project, typed: &str) -> Result<Address> {
    find_from(project, None, typed)
}

/// Without a revision in front, looks in `default` or else in HEAD.
pub fn find_from(project: &Project, default: Option<Id>, typed: &str) -> Result<Address> {
    let (version, rest) = split_revision(project, typed, default)?;
    find_in(project, version, rest)?.ok_or_else(|| no_such_file(project, version, rest))
}

/// The same, but a file that is gone is looked for in earlier versions.
pub fn find_or_earlier(project: &Project, typed: &str) -> Result<(Id, Address)> {
    let (tip, rest) = split_revision(project, typed, None)?;
    if let Some(found) = find_in(project, tip, rest)? {
        return Ok((tip, found));
    }
    let mut earlier = project
        .history
        .log(&[tip], &[])?
        .into_iter()
        .filter_map(|version| find_in(project, version.id, rest).transpose());
    Ok((
        tip,
        earlier
            .next()
            .ok_or_else(|| no_such_file(project, tip, rest))??,
    ))
}

pub fn cat(project: &Project, typed: &str) -> Result<Vec<u8>> {
    match find(project, typed)? {
        Address {
            file, object: None, ..
        } => project.history.bytes(&file),
        _ => Err(Error::invalid(
            "`cat` prints whole files",
            "Leave out `#` and what follows it.",
        )),
    }
}

/// A file or an object that exists.
pub fn existing(project: &Project, version: Id, typed: &str) -> Result<Address> {
    let address = find_from(project, Some(version), typed)?;
    if address
        .object
        .as_ref()
        .is_some_and(|object| !object.exists())
        || address.file.format.holds_bindings()
    {
        return Err(Error::not_found(
            format!("{typed} does not exist in that version"),
            "Name an earlier version in front, as in `HEAD~1:path#id`.",
        ));
    }
    Ok(address)
}

impl Project {
    /// A path as the project knows it: from its root, with `/` between the names.
    pub fn path_of(&self, typed: &Path) -> Result<String> {
        let mut full = PathBuf::new();
        for component in self.here.join(typed).components() {
            match component {
                Component::ParentDir => {
                    full.pop();
                }
                Component::CurDir => {}
                other => full.push(other),
            }
        }
        // The project may have been reached through a link.
        let is_root = |folder: &&Path| {
            *folder == self.root || folder.canonicalize().is_ok_and(|real| real == self.root)
        };
        let inside = full
            .ancestors()
            .find(is_root)
            .and_then(|root| full.strip_prefix(root).ok())
            .ok_or_else(|| {
                Error::invalid(
                    format!("{} is outside the project", typed.display()),
                    format!("Name something within {}.", self.root.display()),
                )
            })?;
        Ok(inside
            .iter()
            .map(|name| name.to_string_lossy())
            .collect::<Vec<_>>()
            .join("/"))
    }

    pub fn selection(&self, typed: &[PathBuf]) -> Result<Selection> {
        typed
            .iter()
            .map(|path| self.path_of(path))
            .collect::<Result<_>>()
            .map(Selection)
    }

    /// The paths that a typed one can mean: from here, or else from the root.
    pub(super) fn readings(&self, typed: &str) -> impl Iterator<Item = String> {
        self.path_of(Path::new(typed))
            .ok()
            .into_iter()
            .chain([typed.to_owned()])
    }
}
