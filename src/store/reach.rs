//! Finds the objects that versions need, and copies them from one store to another.

use gix::objs::Kind;
use rayon::prelude::*;

use super::objects::parts;
use super::{Id, Store, locked};
use crate::error::Result;
use crate::model::Set;

/// Each object that `tips` reach, listed after all the objects that it reaches itself. If `read`
/// gives `None`, that object is left out and is not followed.
pub(super) fn reached(
    tips: &[(Id, Kind)],
    mut read: impl FnMut(Id, Kind) -> Result<Option<Vec<u8>>>,
) -> Result<Vec<(Id, Kind)>> {
    let mut order = Vec::new();
    let mut seen = Set::default();
    let mut open: Vec<_> = tips.iter().map(|&tip| (tip, false)).collect();
    while let Some(((id, kind), is_done)) = open.pop() {
        if is_done {
            order.push((id, kind));
        } else if seen.insert(id)
            && let Some(data) = read(id, kind)?
        {
            open.push(((id, kind), true));
            open.extend(
                parts(id, kind, &data)?
                    .into_iter()
                    .map(|part| (part, false)),
            );
        }
    }
    Ok(order)
}

impl Store {
    /// The bytes that tell what an object reaches. A blob reaches nothing, so it is not read.
    pub(super) fn outline(&self, id: Id, kind: Kind) -> Result<Vec<u8>> {
        if kind == Kind::Blob {
            Ok(Vec::new())
        } else {
            self.checked(id, kind)
        }
    }

    /// Copies what these commits need, checking every hash. Returns the number of compressed bytes.
    ///
    /// If a store has an object, it also has all that the object reaches. The order of copying
    /// keeps that true even if the copy stops early.
    pub fn copy_from(&self, source: &Self, tips: &[Id]) -> Result<usize> {
        const PACK_SIZE: usize = 256 << 20;
        let tips: Vec<_> = tips.iter().map(|&id| (id, Kind::Commit)).collect();
        let missing = reached(&tips, |id, kind| {
            if self.has(id) {
                return Ok(None);
            }
            source.outline(id, kind).map(Some)
        })?;
        let task = crate::progress::task("Copying", missing.len());
        let mut total = 0;
        let mut held = 0;
        for batch in missing.chunks(512) {
            let copy =
                |&(id, kind): &(Id, Kind)| Ok(self.keep(id, kind, &source.checked(id, kind)?));
            let size = batch.par_iter().map(copy).sum::<Result<usize>>()?;
            total += size;
            held += size;
            if held > PACK_SIZE {
                self.flush()?;
                locked(&self.fresh).clear();
                held = 0;
            }
            task.advance(batch.len());
        }
        self.flush()?;
        Ok(total)
    }
}
