//! Warnings about what a file had and a file that is written from it cannot have.

use super::graph::Graph;
use super::read::Read;
use crate::model::{Concern, Side, Value, WarningKind};

fn concern(message: String) -> Concern {
    Concern {
        kind: WarningKind::Dropped,
        message,
        objects: Vec::new(),
    }
}

pub fn signature(sources: &[&Read], written: &Read) -> Option<Concern> {
    let is_signed = |file: &Read| !file.step().sections.signatures.is_empty();
    let message = "the signature was removed, since it does not hold for other bytes. Sign the \
                   file again.";
    let is_removed = sources.iter().any(|file| is_signed(file)) && !is_signed(written);
    is_removed.then(|| concern(message.into()))
}

/// One side related a property set to an object, such as a template, that the other removed.
pub fn relations_of_sets(graph: &Graph, written: &Read) -> Vec<Concern> {
    let mut messages = Vec::new();
    for side in Side::BOTH {
        let file = graph.files[side];
        let reading = &file.reading;
        let origin = &graph.files.origin.reading;
        for (set, relationship) in reading.layout.related_values() {
            let old = graph.pairings[side].old_of(set);
            let mut before = old
                .into_iter()
                .flat_map(|old| origin.layout.memberships.of(old));
            if before.any(|each| origin.digest(each) == reading.digest(relationship)) {
                continue;
            }
            for part in reading.layout.parts(relationship) {
                if let Some((Value::Object(id), _)) = reading.name(part)
                    && !written.model.contains(id)
                {
                    messages.push(format!(
                        "one side related {} to {}, which the other removed. The result lacks \
                         that relation.",
                        reading.title(set),
                        file.model.title_of(id)
                    ));
                }
            }
        }
    }
    messages.sort();
    messages.dedup();
    messages.into_iter().map(concern).collect()
}
