//! The other files that a model shows, such as a drawing's external references and images.

use std::collections::BTreeSet;

use super::View;
use crate::error::Result;
use crate::formats::Reading;
use crate::history::{History, StoredFile};
use crate::model::Poid;

/// The key of each object that shows a file, with that file's path as the model spells it.
pub fn external_paths(history: &History, file: &StoredFile) -> Result<Vec<(Poid, String)>> {
    if !file.format.may_show_files() {
        return Ok(Vec::new());
    }
    history.store.cached(&("external paths", file.tree), || {
        // A commit has just read it like that.
        let document = history.document(&file.beside(Reading::NEWEST))?;
        let path_of = document.model().domain.links.file;
        let objects = document.model().objects();
        let paths = objects.filter_map(|it| Some((it.key.clone(), path_of(it)?)));
        Ok((paths.collect(), true))
    })
}

/// The paths in the project that a spelled path may mean, the likeliest first. As in CAD tools, a
/// file that is not at its path is looked for beside the drawing. A drawing names the DWG of a file
/// that the project may hold as DXF.
fn candidates(own: &str, spelled: &str) -> Vec<String> {
    let mut folder: Vec<&str> = own.split('/').collect();
    folder.pop();
    let parts: Vec<&str> = spelled.split(['/', '\\']).collect();
    let joined = |parts: &[&str]| {
        let mut path = folder.clone();
        for &part in parts {
            match part {
                "" | "." => {}
                ".." => {
                    path.pop()?;
                }
                _ => path.push(part),
            }
        }
        Some(path.join("/"))
    };
    // An absolute path is that of another machine, and only its end can tell.
    let is_absolute = parts[0].is_empty() || parts[0].ends_with(':');
    let ends =
        (0..parts.len()).filter(|&start| is_absolute || start == 0 || start + 1 == parts.len());
    let paths: Vec<String> = ends.filter_map(|start| joined(&parts[start..])).collect();
    let as_dxf = |path: &String| {
        let (stem, extension) = path.rsplit_once('.')?;
        extension
            .eq_ignore_ascii_case("dwg")
            .then(|| format!("{stem}.dxf"))
    };
    let others: Vec<String> = paths.iter().filter_map(as_dxf).collect();
    [paths, others].concat()
}

impl View<'_> {
    /// The file of this version that `own` means by a path.
    pub fn external_file(&self, own: &StoredFile, spelled: &str) -> Option<&StoredFile> {
        let others = || self.files().filter(|file| file.id != own.id);
        candidates(&own.path, spelled).into_iter().find_map(|path| {
            let lower = path.to_lowercase();
            let alike = others().filter(|file| file.path.to_lowercase() == lower);
            alike.min_by_key(|file| (file.path != path, &file.path))
        })
    }

    /// The paths that a file spells, and that lead to no file of this version.
    pub fn missing_externals(&self, own: &StoredFile) -> Result<BTreeSet<String>> {
        let paths = external_paths(self.history, own)?
            .into_iter()
            .map(|it| it.1);
        Ok(paths
            .filter(|path| self.external_file(own, path).is_none())
            .collect())
    }
}
