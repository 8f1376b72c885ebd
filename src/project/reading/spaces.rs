//! What a stored change did to the bodies, with a cache that spares reading and meshing its files.

use std::fs;
use std::path::Path;

use crate::bodies::is_spatial;
use crate::diff::{FileDiff, Measuring, Space};
use crate::error::Result;
use crate::history::FilePair;
use crate::model::{Digest, Fate};
use crate::project::Project;
use crate::project::working::recording;
use crate::store::{disk, record};

pub const CACHE: &str = "tenon-bodies";

pub fn of_change(
    project: &Project,
    report: &FileDiff,
    pair: &FilePair,
    measuring: Measuring,
) -> Result<Space> {
    let may_matter = report.objects.iter().any(|object| {
        object.change != Fate::Modified
            || object
                .features
                .iter()
                .any(|feature| is_spatial(&feature.name))
    });
    if !may_matter || !report.format.has_solids() || (pair.both().is_none() && !measuring.sums_up) {
        return Ok(Space::default());
    }
    let trees = pair
        .as_ref()
        .map(|file| file.as_ref().map(|file| file.tree));
    // Another release may mesh otherwise.
    let key = Digest::of(&record::encode(&(
        trees.old,
        trees.new,
        measuring,
        env!("CARGO_PKG_VERSION"),
    )));
    let path = project.store_path().join(CACHE).join(key.to_string());
    if let Some(space) = read(&path) {
        return Ok(space);
    }
    let space = Space::new(&recording::compare(&project.history, pair)?, measuring);
    // A busy machine may be why an element failed. And a folder may be read-only.
    if space.unmeshed.is_empty() && disk::create_folder(disk::parent(&path)).is_ok() {
        let body = record::encode(&space);
        let _ = disk::replace(&path, &[&Digest::of(&body).0[..], &body].concat());
    }
    Ok(space)
}

fn read(path: &Path) -> Option<Space> {
    let bytes = fs::read(path).ok()?;
    let (checksum, body) = bytes.split_first_chunk()?;
    (Digest::of(body).0 == *checksum).then(|| record::decode(body).ok())?
}
