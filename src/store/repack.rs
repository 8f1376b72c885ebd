//! Joins packs: quickly after each command, and thoroughly for `gc` and repairs.

use std::fs;
use std::path::{Path, PathBuf};

use gix::objs::Kind;
use rayon::prelude::*;

use super::objects::HASH;
use super::pack::{PackWriter, Packed, Packing, has_valid_checksum};
use super::reach::reached;
use super::{Id, Lock, Store, TreeEntry, delta, disk};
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
    pub trees: Vec<TreeEntry>,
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
    /// The size of its objects, in bytes.
    pub fn size(&self) -> u64 {
        size(&self.path.join("objects"))
    }

    /// The packs and indexes that do not match their checksum, and the packs that an index lacks.
    pub fn broken_packs(&self) -> Vec<PathBuf> {
        let indexes: Vec<_> = entries(&self.pack_folder())
            .filter(|path| is_index(path))
            .collect();
        let files = indexes
            .into_par_iter()
            .flat_map(|index| [index.with_extension("pack"), index]);
        // If the index is gone too, another process has just joined this pack with others.
        files
            .filter(|file| {
                !has_valid_checksum(file).unwrap_or(false) && file.with_extension("idx").exists()
            })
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
            // A damaged pack is left as it is, so that `verify` can find it.
            if !has_valid_checksum(&path).unwrap_or(false) {
                continue;
            }
            let index = gix::odb::pack::index::File::at(&path, HASH).map_err(Error::damaged)?;
            for entry in index.iter() {
                let id = Id::of(&entry.oid);
                let (kind, data) = self.stored(id)?;
                id.check(kind, &data)?;
                objects.insert(id, Packed::new(kind, &data, Packing::Quick));
            }
            total += size;
            joined.push(path);
        }
        let mut writer = PackWriter::new(&self.pack_folder(), objects.len())?;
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

    /// Writes all that is needed as one pack with deltas. Nothing is deleted unless all of that is
    /// undamaged.
    pub fn collect_garbage(&self, _: &Lock, roots: &Roots) -> Result<()> {
        let order = reached(&roots.tips(), |id, kind| self.outline(id, kind).map(Some))?;
        let old = self.repack(order, &|id, kind| self.checked(id, kind))?;
        for path in &old {
            // Windows cannot delete what a reader holds open. The rest then waits for the next run,
            // so that no pack is deleted before its index.
            if fs::remove_file(path).is_err() && fs::remove_dir_all(path).is_err() {
                break;
            }
        }
        Ok(())
    }

    /// Repacks like `collect_garbage`, and replaces damaged objects with copies from `spares`.
    /// Returns how many it replaced. The old packs are set aside, since they may hold work that no
    /// other store has.
    pub fn repair(&self, _: &Lock, roots: &Roots, spares: &[Self]) -> Result<usize> {
        let spare = |id, kind| spares.iter().find_map(|store| store.checked(id, kind).ok());
        let mut mended = 0;
        let order = reached(&roots.tips(), |id, kind| {
            if let Ok(data) = self.checked(id, kind) {
                return Ok(Some(data));
            }
            let copy = spare(id, kind);
            if copy.is_some() {
                mended += 1;
            }
            Ok(copy)
        })?;
        let read = |id, kind| {
            self.checked(id, kind)
                .or_else(|error| spare(id, kind).ok_or(error))
        };
        let aside = (1..)
            .map(|number: u32| self.path.join(format!("damaged/{number}")))
            .find(|path| !path.exists())
            .unwrap_or_default();
        for old in self.repack(order, &read)? {
            disk::rename(&old, &aside.join(old.file_name().unwrap_or_default()))?;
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
        let fingerprint = |&(id, kind): &(Id, Kind)| {
            task.advance(1);
            Ok((kind, delta::fingerprint(&read(id, kind)?)))
        };
        let bases = delta::bases(
            &order
                .par_iter()
                .map(fingerprint)
                .collect::<Result<Vec<_>>>()?,
        );
        let pack = |(&(id, kind), &base): (&(Id, Kind), &Option<usize>)| {
            let data = read(id, kind)?;
            let whole = Packed::new(kind, &data, Packing::Thorough);
            let other = base.map(|base| read(order[base].0, kind)).transpose()?;
            task.advance(1);
            let delta = other
                .map(|other| Packed::new(kind, &delta::encode(&other, &data), Packing::Thorough));
            Ok(match delta {
                Some(delta) if delta.len() < whole.len() * 7 / 8 => (id, delta, base),
                _ => (id, whole, None),
            })
        };
        let mut writer = PackWriter::new(&self.pack_folder(), order.len())?;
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
        if let Err(error) = check_pack(&written, &order) {
            let _ = disk::remove(&new);
            return Err(error);
        }
        Ok(self.files_replaced_by(&new))
    }

    /// All other packs, each index before its pack, and the folders of loose objects.
    fn files_replaced_by(&self, new: &Path) -> Vec<PathBuf> {
        let is_loose = |path: &PathBuf| path.file_name().is_some_and(|name| name.len() == 2);
        let mut old: Vec<_> = entries(&self.pack_folder())
            .filter(|path| path.file_stem() != new.file_stem())
            .collect();
        old.sort_by_key(|path| !is_index(path));
        old.extend(entries(&self.path.join("objects")).filter(is_loose));
        old
    }
}

/// Reads a new pack back, before the files that it replaces are deleted.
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
                .map_or(&[][..], |(object, _)| object.data);
            task.advance(1);
            id.check(kind, data)
        },
    )
}
