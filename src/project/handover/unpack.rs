//! Rebuilds files from an archive alone.

use std::path::Path;
use std::sync::Arc;

use crate::error::{Error, Result, suggestion};
use crate::language::{self, Source};
use crate::model::Map;
use crate::project::handover::archive::{Chain, FORMAT, Files, INDEX, Index, fill, put};
use crate::project::working::{folder, names};

/// Writes the files of a branch, a release or a version, and returns their paths.
pub fn restore(archive: &Path, wanted: Option<&str>, out: &Path) -> Result<Vec<String>> {
    let unsound = |cause: String| {
        Error::unreadable(
            format!("{}: {cause}", archive.join(INDEX).display()),
            "Use a whole archive, as `tenon archive` wrote it.",
        )
    };
    let index: serde_json::Value =
        serde_json::from_str(&crate::text::decode(&folder::read(&archive.join(INDEX))?))
            .map_err(|error| unsound(error.to_string()))?;
    if index["format"]
        .as_u64()
        .is_some_and(|format| format > FORMAT.into())
    {
        return Err(Error::unreadable(
            "this archive is from a newer Tenon",
            "Update Tenon.",
        ));
    }
    let index: Index = serde_json::from_value(index).map_err(|error| unsound(error.to_string()))?;
    let id = wanted.map_or(&*index.head, |name| {
        index
            .branches
            .get(name)
            .or(index.releases.get(name))
            .map_or(name, String::as_str)
    });
    let [mut entry] = index
        .versions
        .iter()
        .filter(|entry| entry.id.starts_with(id))
        .collect::<Vec<_>>()[..]
    else {
        let near = suggestion(
            id,
            index
                .branches
                .keys()
                .chain(index.releases.keys())
                .map(String::as_str),
        );
        return Err(Error::not_found(
            format!("the archive has no one version {id}{near}"),
            format!("{INDEX} lists its branches, releases and versions."),
        ));
    };
    let by_id: Map<_, _> = index
        .versions
        .iter()
        .map(|entry| (&entry.id, entry))
        .collect();
    let mut path = vec![entry];
    while let Some(origin) = &entry.origin {
        entry = by_id
            .get(origin)
            .filter(|_| path.len() <= by_id.len())
            .ok_or_else(|| unsound(format!("no chain of changes leads to {origin}")))?;
        path.push(entry);
    }
    let read = |name: &str| {
        names::check(name)?;
        let inside = archive
            .join(name)
            .canonicalize()
            .ok()
            .zip(archive.canonicalize().ok())
            .filter(|(file, root)| file.starts_with(root));
        folder::read(
            &inside
                .ok_or_else(|| unsound(format!("{name} is missing from the archive")))?
                .0,
        )
    };
    let mut files = Files::new();
    for entry in path.into_iter().rev() {
        let before = files.clone();
        for step in entry.files.iter() {
            files.remove(step.old_path.as_ref().unwrap_or(&step.path));
        }
        for step in &entry.files {
            names::check(&step.path)?;
            let chain = match (&step.full, &step.change) {
                (Some(full), _) => Chain::new(read(full)?),
                (_, Some(change)) => {
                    let chain = before.get(step.old_path.as_ref().unwrap_or(&step.path));
                    let mut chain = chain
                        .ok_or_else(|| {
                            unsound(format!("{change} changes a file that is not there"))
                        })?
                        .clone();
                    chain.changes.push(Arc::new(language::parse(&Source::new(
                        change,
                        &read(change)?,
                    ))?));
                    chain
                }
                _ => continue,
            };
            files.insert(step.path.clone(), chain);
        }
    }
    fill(out, |root| {
        for (path, chain) in &files {
            put(root, path, &chain.bytes(path)?)?;
        }
        Ok(())
    })?;
    Ok(files.into_keys().collect())
}
