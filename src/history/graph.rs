//! Koch's processing graph: successor edges say what was merged, and change edges form a tree.

use std::collections::BinaryHeap;
use std::sync::Arc;

use super::{History, Version};
use crate::error::Result;
use crate::model::{Map, Set};
use crate::store::Id;

impl History {
    /// The versions from which successor edges lead to `tips`, and the tips themselves.
    pub fn ancestors(&self, tips: &[Id]) -> Result<Set<Id>> {
        let mut found = Set::default();
        let mut open = tips.to_vec();
        while let Some(id) = open.pop() {
            if found.insert(id) {
                open.extend(&self.version(id)?.parents);
            }
        }
        Ok(found)
    }

    /// The ancestors of `tips` that are not ancestors of `without`, newest first, and each before
    /// its parents.
    pub fn log(&self, tips: &[Id], without: &[Id]) -> Result<Vec<Arc<Version>>> {
        let all = self.ancestors(tips)?;
        let hidden = self.ancestors(without)?;
        let mut children: Map<Id, usize> = Map::default();
        for &id in &all {
            for &parent in self.version(id)?.parents.iter() {
                *children.entry(parent).or_default() += 1;
            }
        }
        let mut ready = BinaryHeap::new();
        let mut log = Vec::new();
        for &id in all.iter().filter(|id| !children.contains_key(id)) {
            ready.push((self.version(id)?.author.seconds, 0, id));
        }
        while let Some((_, _, id)) = ready.pop() {
            let version = self.version(id)?;
            for (place, parent) in version.parents.iter().enumerate() {
                let waiting = children.entry(*parent).or_default();
                *waiting -= 1;
                if *waiting == 0 {
                    // Among versions of the same second, the parent of the one listed last comes
                    // next. So a line of work stays together.
                    ready.push((
                        self.version(*parent)?.author.seconds,
                        log.len() + place + 1,
                        *parent,
                    ));
                }
            }
            log.push(version);
        }
        log.retain(|version| !hidden.contains(&version.id));
        Ok(log)
    }

    /// The common ancestors that no other common ancestor succeeds. Criss-cross merges leave
    /// several.
    pub fn merge_bases(&self, one: &[Id], other: &[Id]) -> Result<Vec<Id>> {
        let mut common = self.ancestors(one)?;
        let others = self.ancestors(other)?;
        common.retain(|id| others.contains(id));
        let mut bases = common.clone();
        for &id in &common {
            for parent in &self.version(id)?.parents {
                bases.remove(parent);
            }
        }
        let mut bases = Vec::from_iter(bases);
        bases.sort();
        Ok(bases)
    }

    /// The one version from which all of these grew. `None` is the empty project.
    pub fn origin(&self, versions: &[Id]) -> Result<Option<Id>> {
        let mut open = versions.to_vec();
        while let [.., one, other] = open[..] {
            open.truncate(open.len() - 2);
            let bases = self.merge_bases(&[one], &[other])?;
            if bases.is_empty() {
                return Ok(None);
            }
            open.extend(bases);
        }
        Ok(open.pop())
    }

    /// The versions along the change edges from the empty project to `id`. Their changes build it.
    pub fn root_path(&self, id: Id) -> Result<Vec<Id>> {
        let mut path = vec![id];
        while let Some(origin) = self.version(path[path.len() - 1])?.origin {
            path.push(origin);
        }
        path.reverse();
        Ok(path)
    }

    /// The versions whose changes lead from `from` to `to`, if change edges join the two.
    pub fn change_path(&self, from: Option<Id>, to: Id) -> Result<Option<Vec<Id>>> {
        let path = self.root_path(to)?;
        let start = from.map_or(Some(0), |from| {
            path.iter()
                .position(|&id| id == from)
                .map(|place| place + 1)
        });
        Ok(start.map(|start| path[start..].to_vec()))
    }
}

#[cfg(test)]
mod tests;
