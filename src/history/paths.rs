//! Trees that mirror the project's folders.
//!
//! Each name has a prefix, so that git never takes a user's name for one of its own, such as
//! `.gitmodules`.

use std::collections::BTreeMap;

use super::History;
use crate::error::{Error, Result};
use crate::store::{Id, Tree, TreeEntry};

/// For each path, the tree that holds what is stored about that file.
pub type Paths = BTreeMap<String, Id>;

const FILE: &str = "f-";
const FOLDER: &str = "d-";

const LONGEST_PATH: usize = 4096;
/// Without a limit, a few trees that name the same folder many times could fill the memory. This is
/// room for some 300,000 files, each counted with its path.
const SIZE_LIMIT: usize = 64 << 20;
const ENTRY_SIZE: usize = 128;

impl History {
    pub(super) fn put_paths(&self, paths: &Paths) -> Result<TreeEntry> {
        self.put_folder(
            &paths
                .iter()
                .map(|(path, &id)| (path.as_str(), id))
                .collect::<Vec<_>>(),
        )
    }

    fn put_folder(&self, paths: &[(&str, Id)]) -> Result<TreeEntry> {
        let mut tree = Tree::new();
        let mut folders = BTreeMap::<_, Vec<_>>::new();
        for &(path, id) in paths {
            match path.split_once('/') {
                Some((folder, rest)) => folders.entry(folder).or_default().push((rest, id)),
                None => {
                    tree.insert(format!("{FILE}{path}"), TreeEntry::Tree(id));
                }
            }
        }
        for (name, paths) in folders {
            tree.insert(format!("{FOLDER}{name}"), self.put_folder(&paths)?);
        }
        self.store.put_tree(&tree)
    }

    pub(super) fn paths(&self, root: Option<TreeEntry>) -> Result<Paths> {
        let mut paths = Paths::new();
        let mut size = 0;
        let mut folders = Vec::from_iter(root.map(|node| (String::new(), node.id())));
        while let Some((folder, id)) = folders.pop() {
            for (name, node) in self.store.tree(id)? {
                size += ENTRY_SIZE + folder.len() + name.len();
                if size > SIZE_LIMIT || folder.len() > LONGEST_PATH {
                    return Err(Error::too_large(
                        "a version has more files or longer paths than the limit",
                        "Ask whoever made that version.",
                    ));
                }
                match name.split_at_checked(FILE.len()) {
                    Some((FILE, name)) => {
                        paths.insert(format!("{folder}{name}"), node.id());
                    }
                    Some((FOLDER, name)) => folders.push((format!("{folder}{name}/"), node.id())),
                    _ => {
                        return Err(Error::damaged(format!(
                            "a folder has the unknown entry {name:?}"
                        )));
                    }
                }
            }
        }
        Ok(paths)
    }

    /// One path, without reading the other folders.
    pub(super) fn find_path(&self, mut node: Option<TreeEntry>, path: &str) -> Result<Option<Id>> {
        let mut names = path.split('/').peekable();
        while let Some((name, tree)) = names.next().zip(node) {
            let prefix = if names.peek().is_some() { FOLDER } else { FILE };
            node = self
                .store
                .tree(tree.id())?
                .remove(&format!("{prefix}{name}"));
        }
        Ok(node.map(TreeEntry::id))
    }
}
