//! Follows the look of each object through the steps of a change, so that the page can play them.

use std::sync::Arc;

use super::scene::{Look, Scene};
use crate::formats::Document;
use crate::language::Statement;
use crate::model::{Map, Model, Poid, Set};
use crate::operations::{Workspace, operands};
use crate::project::reading::comparing::Compared;

/// A limit on changing objects times steps. Above it, a step redraws only its operands, and the
/// other objects take their new look at the last step.
const MOST_LOOKS: usize = 100_000;
/// To mesh the model after a step, its file must be written. This limits the bytes for all steps.
const WRITING_BUDGET: usize = 64 << 20;

/// How an object looks from a step on.
pub struct Frame {
    pub step: usize,
    /// `None` while the object has no shape.
    pub look: Option<Look>,
}

/// The frames of each object, in the order of the steps.
#[derive(Default)]
pub struct Frames(Map<Poid, Vec<Frame>>);

impl Frames {
    /// Adds the shapes that the frames need to `scene`.
    pub fn of(scene: &mut Scene, file: &Compared, steps: &[&[Statement]]) -> Self {
        let format = file.report.format;
        let old = &file.comparison.old;
        let new = &file.comparison.new;
        let last = scene.looks(format, new, new.objects(), || {
            let document = file.documents.new.clone();
            document.or_else(|| written(file, new, file.operations.len()))
        });
        let first = scene.looks(format, old, old.objects(), || file.documents.old.clone());
        let ids: Set<&Poid> = first.keys().chain(last.keys()).collect();
        let first_frame = |id: &Poid| Frame {
            step: 0,
            look: first.get(id).copied(),
        };
        let mut frames = Self(
            ids.into_iter()
                .map(|id| (id.clone(), vec![first_frame(id)]))
                .collect(),
        );
        let changing: Vec<Poid> = frames
            .0
            .keys()
            .filter(|id| first.get(*id) != last.get(*id))
            .cloned()
            .collect();
        frames.add_steps_between(scene, file, steps, &changing);
        let touched: Set<Poid> = changing
            .into_iter()
            .chain(file.operations.iter().flat_map(operands))
            .collect();
        for id in &touched {
            frames.add(id, steps.len(), last.get(id).copied());
        }
        frames
    }

    pub fn take(&mut self, id: &Poid) -> Vec<Frame> {
        self.0.remove(id).unwrap_or_default()
    }

    /// Adds a frame, unless the object has that look already.
    fn add(&mut self, id: &Poid, step: usize, look: Option<Look>) {
        let absent = Frame {
            step: 0,
            look: None,
        };
        let frames = self.0.entry(id.clone()).or_insert_with(|| vec![absent]);
        if frames.last().is_some_and(|frame| frame.look != look) {
            frames.push(Frame { step, look });
        }
    }

    /// Runs all steps but the last on the old model, and adds the looks after each.
    fn add_steps_between(
        &mut self,
        scene: &mut Scene,
        file: &Compared,
        steps: &[&[Statement]],
        changing: &[Poid],
    ) {
        if steps.len() <= 1 {
            return;
        }
        let records = file.documents.old.as_ref().and_then(|old| old.records());
        let file_size = records.map_or(1, |records| records.text.len());
        let mut writes_left = WRITING_BUDGET / file_size;
        let redraws_all = changing.len() * steps.len() <= MOST_LOOKS;
        let mut workspace = Workspace::new(file.comparison.old.clone());
        let mut operations_run = 0;
        for (number, &step) in (1..steps.len()).zip(steps) {
            for statement in step {
                // If an operation fails here, its objects get their new look at the last step.
                let _ = workspace.run(statement);
            }
            operations_run += step.len();
            let mut ids: Set<Poid> = step.iter().flat_map(operands).collect();
            ids.extend(changing.iter().filter(|_| redraws_all).cloned());
            let model = workspace.model();
            let objects = ids.iter().filter_map(|id| model.get(id));
            let looks = scene.looks(file.report.format, model, objects, || {
                writes_left = writes_left.checked_sub(1)?;
                // Without an old file nothing can be written, so the model need not be settled.
                file.documents.old.as_ref()?;
                written(file, &workspace.settled().ok()?, operations_run)
            });
            for id in &ids {
                if looks.contains_key(id) || !model.contains(id) {
                    self.add(id, number, looks.get(id).copied());
                }
            }
        }
    }
}

/// The old file, written as `model`, which is the result of its first `count` operations.
fn written(file: &Compared, model: &Model, count: usize) -> Option<Arc<dyn Document>> {
    let old = file.documents.old.as_ref()?;
    let bytes = old.write_steps(model, &file.operations[..count]).ok()?;
    file.report.format.read(Arc::new(bytes)).ok()
}
