//! Writes a file with objects from several of its versions, and says what the mixture broke.

use super::graph::{Graph, links_split_by};
use super::read::Read;
use super::{IfcFile, dropped, validity, write};
use crate::error::Result;
use crate::formats::Checked;
use crate::model::{Model, Triple};

pub fn write(file: &IfcFile, donors: &[&Read], target: &Model) -> Result<Checked> {
    let base = &file.read;
    let written = write::with_parts_of(base, donors, target)?;
    let graph = |old, new| Graph::new(Triple::new(old, old, new));
    let graphs: Vec<Graph> = donors.iter().map(|donor| graph(base, donor)).collect();
    let (mut concerns, blamed) = validity::of_parts(base, &graphs, &written);
    for (place, from_base) in graphs.iter().enumerate() {
        concerns.extend(links_split_by(from_base, target));
        for earlier in &donors[..place] {
            concerns.extend(links_split_by(&graph(earlier, donors[place]), target));
        }
    }
    concerns.extend(dropped::signature(&[base], &written));
    Ok(Checked {
        bytes: file.wrapping.close(written.into_text(), None)?,
        concerns,
        blamed,
    })
}
