//! Which files are not versioned: `.tenonignore`, and the litter of CAD tools.

use std::path::Path;
use std::rc::Rc;

use ::ignore::gitignore::{Gitignore, GitignoreBuilder};

use crate::error::{Error, Result};
use crate::store::disk;
use crate::text;

const FILE: &str = ".tenonignore";
/// Locks, backups and autosaves. A line such as `!*.bak` in `.tenonignore` overrides one.
const ENDINGS: [&str; 22] = [
    "~",
    ".bak",
    ".tmp",
    ".lck",
    ".swp",
    ".dwl",
    ".dwl2",
    ".sv$",
    ".ac$",
    ".slog",
    ".bpn",
    ".skb",
    ".rhl",
    ".3dmbak",
    ".fcbak",
    ".fcstd1",
    ".blend1",
    ".blend2",
    ".blend@",
    "thumbs.db",
    "desktop.ini",
    ".ds_store",
];
const STARTS: [&str; 3] = ["~$", ".~lock.", "._"];
const FOLDERS: [&str; 2] = ["revit_temp", "_backup"];

fn is_litter(name: &str, is_folder: bool) -> bool {
    let name = name.to_lowercase();
    if is_folder {
        return FOLDERS.iter().any(|ending| name.ends_with(ending));
    }
    let mut parts = name.rsplit('.');
    let extension = parts.next().unwrap_or_default();
    let counter = parts.next().unwrap_or_default();
    let is_revit_backup = ["rvt", "rfa"].contains(&extension)
        && counter.len() == 4
        && counter.starts_with('0')
        && counter.parse::<u16>().is_ok()
        && parts.next().is_some();
    let is_drawing_autosave = extension == "dxf" && name.starts_with(['#', '~']);
    is_revit_backup
        || is_drawing_autosave
        || ENDINGS.iter().any(|ending| name.ends_with(ending))
        || STARTS.iter().any(|start| name.starts_with(start))
}

/// The rules for one folder: its own, then those of the folders above.
#[derive(Clone, Default)]
pub struct Rules(Vec<Rc<Gitignore>>);

impl Rules {
    pub fn within(&self, folder: &Path) -> Result<Self> {
        let path = folder.join(FILE);
        let mut rules = self.clone();
        if let Some(bytes) = disk::read_if_present(&path)? {
            let wrong = |error: ::ignore::Error| {
                Error::unreadable(error.to_string(), "Correct that pattern.")
            };
            let mut builder = GitignoreBuilder::new(folder);
            for (number, line) in (1..).zip(text::decode(&bytes).lines()) {
                builder
                    .add_line(None, line)
                    .map_err(|error| wrong(error).within(format!("{}:{number}", path.display())))?;
            }
            rules.0.push(Rc::new(builder.build().map_err(wrong)?));
        }
        Ok(rules)
    }

    pub fn ignore(&self, path: &Path, name: &str, is_folder: bool) -> bool {
        let verdict = self
            .0
            .iter()
            .rev()
            .map(|rules| rules.matched(path, is_folder))
            .find(|verdict| !verdict.is_none());
        verdict.map_or_else(|| is_litter(name, is_folder), |verdict| verdict.is_ignore())
    }
}
