//! The files of a merge, from pairing their records to the bytes of the result.

use super::graph::GraphLineage;
use super::{IfcFile, dropped, names, validity, write};
use crate::error::{Error, Result};
use crate::formats::{FileMerge, OtherFiles, Others, Written};
use crate::model::{Lineage, Model, Ruling, Triple, Unknown};

pub struct IfcMerge<'a> {
    ours: &'a IfcFile,
    files: OtherFiles<'a, IfcFile>,
    others: Others<'a>,
    /// `None` without an origin.
    lineage: Option<GraphLineage<'a>>,
}

impl<'a> IfcMerge<'a> {
    /// `None` if their file has another format.
    pub fn new(ours: &'a IfcFile, others: Others<'a>) -> Option<Self> {
        let files = others.of_format::<IfcFile>()?;
        let lineage = |origin: &'a IfcFile| {
            GraphLineage::new(Triple::new(&origin.read, &ours.read, &files.theirs.read))
        };
        Some(Self {
            ours,
            lineage: files.origin.map(lineage),
            files,
            others,
        })
    }

    /// A merge keeps our ANCHOR section, so it must not have to take an edit of theirs.
    fn require_their_anchors(&self) -> Result<()> {
        let anchors = |file: &IfcFile| file.read.step().anchor_texts();
        let wanted = anchors(self.files.theirs);
        if wanted == anchors(self.ours)
            || wanted == self.files.origin.map(anchors).unwrap_or_default()
        {
            return Ok(());
        }
        Err(Error::refused(
            "their side changed the ANCHOR section, which does not merge",
            "Take one side's file.",
        ))
    }
}

impl FileMerge for IfcMerge<'_> {
    fn lineage(&self) -> &dyn Lineage {
        match &self.lineage {
            Some(lineage) => lineage,
            None => &Unknown,
        }
    }

    fn write(&self, target: &Model, rulings: &[Ruling]) -> Result<Written> {
        self.require_their_anchors()?;
        let mut merged = match &self.lineage {
            Some(GraphLineage { graph, .. }) => {
                let mut merged = write::merged(graph, target, self.others.decisions, rulings)?;
                merged
                    .faults
                    .extend(validity::new_faults(graph, &merged.read)?);
                merged
                    .concerns
                    .extend(names::of_definitions(graph.files, &merged.read));
                merged
                    .concerns
                    .extend(dropped::relations_of_sets(graph, &merged.read));
                merged
            }
            None => write::MergedFile {
                read: write::patched(&self.ours.read, target)?,
                faults: Vec::new(),
                concerns: Vec::new(),
            },
        };
        let sides = [&self.ours.read, &self.files.theirs.read];
        merged
            .concerns
            .extend(dropped::signature(&sides, &merged.read));
        let mut wrappings = self.files.map(|file| &file.wrapping);
        // One side may have zipped or unzipped the file. The name of the result decides which
        // wrapping is used.
        let mut chosen = &self.ours.wrapping;
        if !chosen.suits(self.others.path) && wrappings.theirs.suits(self.others.path) {
            std::mem::swap(&mut chosen, &mut wrappings.theirs);
        }
        Ok(Written {
            bytes: chosen.close(merged.read.into_text(), Some(wrappings))?,
            faults: merged.faults,
            concerns: merged.concerns,
        })
    }
}
