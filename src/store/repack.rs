//! Few packs in place of many: on the way after each command, and thoroughly for `gc` and repairs.

use std::fs;
use std::path::{Path, PathBuf};

use gix::objs::Kind;
use rayon::prelude::*;

use super::objects::HASH;
use super::pack::{Effort, Packed, Writer, is_sealed};
use super::reach::reached;
use super::{Id, Lock, Node, Store, delta, disk};
use crate::error::{Error, Result};
use crate::model::Map;

/// Every read opens all indexes, so more packs than this are joined.
const MOST_SMALL_PACKS: usize = 16;
const SMALL: u64 = 4 << 20;

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path())
}

fn size(path: &Path) -> u64 {
    match fs::symlink_metadata(path) {
        Ok(found) if found.is_dir() => entries(path).map(|each| size(&each)).sum(),
        found => found.map_or(0, |found| found.len()),
    }
}

fn is_index(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "idx")
}

/// What a store must keep.
#[derive(Default)]
pub struct Roots {
    pub commits: Vec<Id>,
    pub trees: Vec<Node>,
}

impl Roots {
    fn tips(&self) -> Vec<(Id, Kind)> {
        let trees = self.trees.iter().map(|tree| (tree.id(), Kind::Tree));
        trees
            .chain(self.commits.iter().map(|&id| (id, Kind::Commit)))
            .collect()
    }
}

impl Store {
    /// Of its objects, in bytes.
    pub fn size(&self) -> u64 {
        size(&self.path.join("objects"))
    }

    /// The files of packs that do not match their checksum, or lack their other half.
    pub fn broken_packs(&self) -> Vec<PathBuf> {
        let indexes: Vec<_> = entries(&self.pack_folder())
            .filter(|path| is_index(path))
            .collect();
        let files = indexes
            .into_par_iter()
            .flat_map(|index| [index.with_extension("pack"), index]);
        // Another process may just have joined it with others.
        files
            .filter(|file| !is_sealed(file).unwrap_or(false) && file.with_extension("idx").exists())
            .collect()
    }

    /// Joins the smallest packs, so that each object is rewritten only a few times in all.
    pub(super) fn join_small_packs(&self) -> Result<()> {
        let indexes = entries(&self.pack_folder()).filter(|path| is_index(path));
        let mut small: Vec<_> = indexes
            .map(|index| (size(&index.with_extension("pack")), index))
            .collect();
        small.retain(|(size, _)| *size < SMALL);
        if small.len() <= MOST_SMALL_PACKS {
            return Ok(());
        }
        small.sort();
        let mut total = 0;
        let mut objects = Map::default();
        let mut joined = Vec::new();
        for (size, path) in small {
            if total > SMALL || (joined.len() > MOST_SMALL_PACKS / 2 && size > 2 * total) {
                break;
            }
            // Damage stays where `verify` can find it.
            if !is_sealed(&path).unwrap_or(false) {
                continue;
            }
            for entry in gix::odb::pack::index::File::at(&path, HASH)
                .map_err(Error::damaged)?
                .iter()
            {
                let id = Id::of(&entry.oid);
                let (kind, data) = self.stored(Id::of(&entry.oid))?;
                id.check(kind, &data)?;
                objects.insert(id, Packed::new(kind, &data, Effort::Quick));
            }
            total += size;
            joined.push(path);
        }
        let mut writer = Writer::new(&self.pack_folder(), objects.len())?;
        for (&id, packed) in objects.iter() {
            writer.add(id, packed, None)?;
        }
        let new = writer.finish()?;
        for index in joined.iter().filter(|index| **index != new) {
            for extension in ["idx", "pack", "rev"] {
                disk::remove(&index.with_extension(extension))?;
            }
        }
        Ok(())
    }

    /// Writes all that is needed as one pack with deltas. Nothing goes unless all of that is sound.
    pub fn collect_garbage(&self, _: &Lock, roots: &Roots) -> Result<()> {
        let order = reached(&roots.tips(), |id, kind| self.outline(id, kind).map(Some))?;
        let old = self.repack(order, &|id, kind| self.checked(id, kind))?;
        // What a reader on Windows holds open goes next time. No pack goes before its index.
        let _ = old
            .iter()
            .try_for_each(|path| fs::remove_file(path).or_else(|_| fs::remove_dir_all(path)));
        Ok(())
    }

    /// The same with sound copies from other stores in place of damaged objects. Returns how many
    /// it took over. The old packs are set aside, since they may hold work that no other store has.
    pub fn repair(&self, _: &Lock, roots: &Roots, spares: &[Self]) -> Result<usize> {
        let spare = |id, kind| spares.iter().find_map(|store| store.checked(id, kind).ok());
        let mut mended = 0;
        let order = reached(&roots.tips(), |id, kind| {
            Ok(self
                .checked(id, kind)
                .ok()
                .or_else(|| spare(id, kind).inspect(|_| mended += 1)))
        })?;
        let read = |id, kind| {
            self.checked(id, kind)
                .or_else(|error| spare(id, kind).ok_or(error))
        };
        let aside = (1..)
            .map(|number: u32| self.path.join(format!("damaged/{number}")))
            .find(|path| !path.exists());
        for old in self.repack(order, &read)? {
            disk::rename(
                &old,
                &aside
                    .clone()
                    .unwrap_or_default()
                    .join(old.file_name().unwrap_or_default()),
            )?;
        }
        Ok(mended)
    }

    /// Returns the files that the new pack replaces, each index before its pack.
    fn repack(
        &self,
        mut order: Vec<(Id, Kind)>,
        read: &(dyn Fn(Id, Kind) -> Result<Vec<u8>> + Sync),
    ) -> Result<Vec<PathBuf>> {
        // The newest versions are read most, so the older ones become the deltas.
        order.reverse();
        let task = crate::progress::task("Packing", 2 * order.len());
        let sketch = |&(id, kind): &(Id, Kind)| {
            task.advance(1);
            Ok((kind, delta::sketch(&read(id, kind)?)))
        };
        let bases = delta::bases(&order.par_iter().map(sketch).collect::<Result<Vec<_>>>()?);
        let pack = |(&(id, kind), &base): (&(Id, Kind), &Option<usize>)| {
            let data = read(id, kind)?;
            let whole = Packed::new(kind, &data, Effort::Thorough);
            let other = base.map(|base| read(order[base].0, kind)).transpose()?;
            task.advance(1);
            Ok(
                match other
                    .map(|other| Packed::new(kind, &delta::encode(&other, &data), Effort::Thorough))
                {
                    Some(delta) if delta.len() < whole.len() * 7 / 8 => (id, delta, base),
                    _ => (id, whole, None),
                },
            )
        };
        let mut writer = Writer::new(&self.pack_folder(), order.len())?;
        for (objects, bases) in order.chunks(512).zip(bases.chunks(512)) {
            let packed: Vec<_> = objects
                .par_iter()
                .zip(bases)
                .map(pack)
                .collect::<Result<_>>()?;
            for (id, object, base) in packed.iter() {
                writer.add(*id, object, *base)?;
            }
        }
        let new = writer.finish()?;
        let written = gix::odb::pack::Bundle::at(&new, HASH).map_err(Error::damaged)?;
        check_pack(&written, &order).inspect_err(|_| _ = disk::remove(&new))?;
        let is_loose = |path: &PathBuf| path.file_name().is_some_and(|name| name.len() == 2);
        let mut old: Vec<_> = entries(&self.pack_folder())
            .filter(|path| path.file_stem() != new.file_stem())
            .collect();
        old.sort_by_key(|path| !is_index(path));
        old.extend(entries(&self.path.join("objects")).filter(is_loose));
        Ok(old)
    }
}

/// Reads a new pack back, before anything is deleted on its word.
fn check_pack(pack: &gix::odb::pack::Bundle, objects: &[(Id, Kind)]) -> Result<()> {
    let task = crate::progress::task("Checking the pack", objects.len());
    objects.par_iter().try_for_each_init(
        || (Vec::new(), Default::default()),
        |(buffer, inflate), &(id, kind)| {
            let found = pack.find(
                &id.git(),
                buffer,
                inflate,
                &mut gix::odb::pack::cache::Never,
            );
            let data = found
                .map_err(Error::damaged)?
                .map_or(&[][..], |found| found.0.data);
            task.advance(1);
            id.check(kind, data)
        },
    )
}
