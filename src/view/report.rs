//! What the page shows of a comparison: for each file and each side, its objects through the steps
//! of the change.

use std::collections::BTreeMap;

use serde::Serialize;

use super::frames::Frames;
use super::scene::{Look, Scene, is_void};
use crate::bindings::Standing;
use crate::diff::{
    Comparison, FeatureDiff, ObjectDiff, ObjectName, OperationSummary, conflict_set, summaries,
};
use crate::error::Result;
use crate::formats::Format;
use crate::language::Statement;
use crate::model::{Comparer, Fate, Map, Name, Poid, Set, Side, Sides};
use crate::operations::operands;
use crate::project::Project;
use crate::project::address::Selection;
use crate::project::merge::stopped;
use crate::project::reading::comparing::{self, Compared};
use crate::project::working::snapshot;
use crate::store::Id;
use crate::text::counted;

/// If a change has more steps than this, neighbouring steps are joined.
const MOST_STEPS: usize = 200;

#[derive(Serialize)]
struct PaneItem {
    #[serde(flatten)]
    name: ObjectName,
    group: Option<String>,
    change: Fate,
    /// Each feature's name, old value, new value and summary.
    features: Vec<[String; 4]>,
    /// Each step at which its shape changes, with the index of the new shape in the scene.
    frames: Vec<(usize, Option<usize>)>,
    /// The first step that changes it.
    since: usize,
    /// Whether it is an opening, a room or the like. The page shows those only if they changed.
    void: bool,
    conflict: bool,
    obsolete: bool,
}

/// The change of one file on one side.
#[derive(Serialize)]
struct Pane {
    title: String,
    notes: Vec<String>,
    lines: Option<String>,
    items: Vec<PaneItem>,
    steps: Vec<OperationSummary>,
    unmeshed: usize,
}

#[derive(Serialize)]
struct FilePanes {
    format: Format,
    panes: Vec<Pane>,
}

#[derive(Default, Serialize)]
pub struct ChangeReport {
    pub title: String,
    files: BTreeMap<String, FilePanes>,
    #[serde(skip)]
    pub(super) scene: Scene,
}

/// The objects that the page highlights, each as `path#id`.
#[derive(Default)]
pub struct Marks {
    pub conflicts: Set<String>,
    obsolete: Set<String>,
}

impl Marks {
    fn of(project: &Project, version: Id) -> Result<Self> {
        let findings = comparing::findings(project, version)?
            .into_iter()
            .filter(|each| each.standing == Standing::Obsolete);
        Ok(Self {
            obsolete: findings.map(|each| each.dependent).collect(),
            conflicts: Set::default(),
        })
    }
}

fn describe(project: &Project, version: Option<Id>) -> Result<String> {
    version.map_or(Ok("the empty project".into()), |id| {
        Ok(format!("{} {}", id.short(), project.version(id)?.subject()))
    })
}

/// Groups the operations into steps. In a long change, additions in a row are one step.
fn steps(operations: &[Statement]) -> Vec<&[Statement]> {
    let is_long = operations.len() > 40;
    let runs: Vec<_> = operations
        .chunk_by(|a, b| is_long && a.name.starts_with("add") && b.name.starts_with("add"))
        .collect();
    let mut rest = operations;
    let size = runs.len().div_ceil(MOST_STEPS).max(1);
    runs.chunks(size)
        .filter_map(|runs| rest.split_off(..runs.iter().map(|run| run.len()).sum()))
        .collect()
}

/// Whether the sides conflict over an object that both touched. Edits of different features merge,
/// so the page does not mark them.
fn disagree(sides: Sides<&Comparison>, id: &Poid) -> bool {
    let Some((ours, theirs)) = sides.ours.new.get(id).zip(sides.theirs.new.get(id)) else {
        return true;
    };
    let both_changed = |name: &Name| {
        sides.iter().all(|side| {
            side.delta
                .get(id)
                .is_some_and(|delta| delta.features.contains(name))
        })
    };
    Comparer::across(&sides.ours.new, &sides.theirs.new)
        .differing(ours, theirs)
        .iter()
        .any(both_changed)
}

/// Marks the objects of `file` that conflict with the other variant's change of the same file.
fn mark_conflicts(marks: &mut Marks, file: &Compared, other: &Compared) {
    let sides = Sides::new(&file.comparison, &other.comparison);
    for id in conflict_set(&sides.ours.delta, &sides.theirs.delta) {
        if disagree(sides, id)
            && let Some(object) = sides.ours.new.get(id).or(sides.ours.old.get(id))
        {
            let address = format!("{}#{}", file.report.path, object.key);
            marks.conflicts.insert(address);
        }
    }
}

fn old_path(file: &Compared) -> &str {
    file.report.old_path.as_ref().unwrap_or(&file.report.path)
}

impl ChangeReport {
    pub fn of_files(title: String, compared: &Compared) -> Self {
        let mut report = Self {
            title,
            ..Self::default()
        };
        report.add(String::new(), compared, &Marks::default());
        report
    }

    /// If `new` is `None`, it compares with the working files.
    pub fn of_versions(
        project: &Project,
        old: Option<Id>,
        new: Option<Id>,
        selection: &Selection,
    ) -> Result<Self> {
        let (version, name) = match new {
            Some(new) => (new, describe(project, Some(new))?),
            None => (snapshot::working_id(project)?, "the working files".into()),
        };
        let mut report = Self {
            title: format!("{} → {name}", describe(project, old)?),
            ..Self::default()
        };
        let mut marks = Marks::of(project, version)?;
        for conflict in stopped::open_conflicts(project)?
            .iter()
            .filter(|_| new.is_none())
        {
            let objects = conflict.places().filter_map(|(object, _)| object);
            marks
                .conflicts
                .extend(objects.map(|object| format!("{}#{}", conflict.path, object.id)));
        }
        for file in comparing::files(project, old, version, selection)?.iter() {
            report.add(String::new(), file, &marks);
        }
        Ok(report)
    }

    pub fn of_variants(
        project: &Project,
        versions: Sides<Id>,
        selection: &Selection,
    ) -> Result<Self> {
        let origin = project.origin(versions)?;
        let mut report = Self {
            title: format!("Two variants of {}", describe(project, origin)?),
            ..Self::default()
        };
        let sides =
            versions.try_map(|version| comparing::files(project, origin, version, selection))?;

        for (side, letter) in [(Side::Ours, "A"), (Side::Theirs, "B")] {
            let version = versions[side];
            let mut marks = Marks::of(project, version)?;
            let title = format!("{letter}: {}", describe(project, Some(version))?);
            for file in &sides[side] {
                for other in &sides[side.other()] {
                    if old_path(other) == old_path(file) {
                        mark_conflicts(&mut marks, file, other);
                    }
                }
                report.add(title.clone(), file, &marks);
            }
        }
        Ok(report)
    }

    pub fn geometry(&self) -> String {
        self.scene.encoded()
    }

    pub(super) fn add(&mut self, title: String, file: &Compared, marks: &Marks) {
        let report = &file.report;
        let steps = steps(&file.operations);
        let frames = if report.format.is_plain() {
            Frames::default()
        } else {
            Frames::of(&mut self.scene, file, &steps)
        };
        let mut pane = Pane {
            title,
            notes: report.notes.clone(),
            lines: report.lines.clone(),
            items: Vec::new(),
            steps: steps.iter().map(|step| summary(file, step)).collect(),
            unmeshed: 0,
        };
        pane.add_items(file, &steps, frames, marks);
        let entry = self.files.entry(report.path.clone()).or_insert(FilePanes {
            format: report.format,
            panes: Vec::new(),
        });
        entry.panes.push(pane);
    }
}

impl Pane {
    /// Adds each object that changed, is obsolete or has a shape.
    fn add_items(
        &mut self,
        file: &Compared,
        steps: &[&[Statement]],
        mut frames: Frames,
        marks: &Marks,
    ) {
        let report = &file.report;
        let Comparison { old, new, .. } = &file.comparison;
        let diffs: Map<(&str, bool), &ObjectDiff> = report
            .objects
            .iter()
            .map(|each| ((&*each.object.id, each.change == Fate::Removed), each))
            .collect();
        let since = first_steps(steps);
        let present = new.objects().map(|object| (new, object, false));
        let removed = old
            .objects()
            .filter(|object| !new.contains(&object.id))
            .map(|object| (old, object, true));
        for (model, object, is_removed) in present.chain(removed) {
            let name = ObjectName::new(model, object, &report.path);
            let frames = frames.take(&object.id);
            let last_look = frames.iter().rev().find_map(|frame| frame.look);
            let diff = diffs.get(&(&*name.id, is_removed));
            let address = format!("{}#{}", report.path, name.id);
            let obsolete = marks.obsolete.contains(&address);
            if diff.is_none() && !obsolete && last_look.is_none() {
                continue;
            }
            let void = is_void(model, object);
            if !void && last_look == Some(Look::Failed) {
                self.unmeshed += 1;
            }
            let features = diff.iter().flat_map(|diff| &diff.features);
            self.items.push(PaneItem {
                group: model.domain.wording.group(model, object),
                change: diff.map_or(Fate::Unchanged, |diff| diff.change),
                features: features.map(feature_cells).collect(),
                frames: frames
                    .iter()
                    .map(|frame| (frame.step, frame.look.and_then(Look::shape)))
                    .collect(),
                since: since.get(&object.id).copied().unwrap_or(steps.len()),
                conflict: marks.conflicts.contains(&address),
                name,
                void,
                obsolete,
            });
        }
    }
}

fn feature_cells(feature: &FeatureDiff) -> [String; 4] {
    [
        feature.name.clone(),
        feature.old.to_string(),
        feature.new.to_string(),
        feature.summary.clone(),
    ]
}

/// For each operand, the number of the first step that has it, counted from 1.
fn first_steps(steps: &[&[Statement]]) -> Map<Poid, usize> {
    let mut first = Map::default();
    for (number, step) in (1..).zip(steps) {
        for id in step.iter().flat_map(operands) {
            first.entry(id).or_insert(number);
        }
    }
    first
}

/// A step of several different operations is summed up by counting them and their operands.
fn summary(file: &Compared, step: &[Statement]) -> OperationSummary {
    let mut all = summaries(&file.comparison, step, &file.report.path);
    if all.len() == 1 {
        return all.remove(0);
    }
    let operands: Vec<_> = all.into_iter().flat_map(|each| each.operands).collect();
    OperationSummary {
        name: counted(step.len(), "operation"),
        arguments: String::new(),
        subject: counted(operands.len(), "object"),
        operands,
    }
}
