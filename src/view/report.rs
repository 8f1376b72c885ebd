//! What the page shows of a comparison: for each file and each side, its objects through the steps
//! of the change.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Serialize;

use super::scene::{Look, Scene, is_void};
use crate::bindings::Standing;
use crate::diff::{Comparison, ObjectDiff, ObjectName, OperationSummary, conflict_set, summaries};
use crate::error::Result;
use crate::formats::Format;
use crate::language::Statement;
use crate::model::{Comparer, Fate, Map, Name, Pair, Poid, Set, Side, Sides};
use crate::operations::{Workspace, operands};
use crate::project::Project;
use crate::project::address::Selection;
use crate::project::merge::stopped;
use crate::project::reading::comparing::{self, Compared};
use crate::project::working::snapshot;
use crate::store::Id;

/// Beyond this many steps, neighbours are joined.
const MOST_STEPS: usize = 200;
/// Objects times steps. Beyond this, only a step's operands follow it, and all others jump at the
/// end.
const MOST_LOOKS: usize = 100_000;
/// To mesh a state in between, the file must be written. This many bytes are worth it.
const WRITING_BUDGET: usize = 64 << 20;

#[derive(Serialize)]
struct Item {
    #[serde(flatten)]
    name: ObjectName,
    group: Option<String>,
    change: Fate,
    /// Each feature's name, old value, new value and summary.
    features: Vec<[String; 4]>,
    /// From which step on it has which shape.
    frames: Vec<(usize, Option<usize>)>,
    /// The first step that changes it.
    since: usize,
    /// An opening or a room, which shows only if it has changed.
    void: bool,
    conflict: bool,
    obsolete: bool,
}

#[derive(Serialize)]
struct Pane {
    title: String,
    notes: Vec<String>,
    lines: Option<String>,
    items: Vec<Item>,
    steps: Vec<OperationSummary>,
    unmeshed: usize,
}

#[derive(Serialize)]
struct File {
    format: Format,
    panes: Vec<Pane>,
}

#[derive(Default, Serialize)]
pub struct Report {
    pub title: String,
    files: BTreeMap<String, File>,
    #[serde(skip)]
    pub(super) scene: Scene,
}

/// The objects that stand out, each as `path#id`.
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

/// A long run of additions is one step.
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

/// Edits of different features merge, and so are no conflict to the eye.
fn disagree(one: &Comparison, other: &Comparison, id: &Poid) -> bool {
    match one.new.get(id).zip(other.new.get(id)) {
        Some((ours, theirs)) => {
            let both_changed = |name: &Name| {
                [one, other].iter().all(|side| {
                    side.delta
                        .get(id)
                        .is_some_and(|delta| delta.features.contains(name))
                })
            };
            Comparer::across(&one.new, &other.new)
                .differing(ours, theirs)
                .iter()
                .any(both_changed)
        }
        None => true,
    }
}

type Frames = Map<Poid, Vec<(usize, Option<Look>)>>;

impl Report {
    pub fn of_files(title: String, compared: &Compared) -> Self {
        let mut report = Self {
            title,
            ..Self::default()
        };
        report.add(String::new(), compared, &Marks::default());
        report
    }

    /// Without a new version, the working files.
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
        let conflicts = stopped::open_conflicts(project)?
            .into_iter()
            .filter(|_| new.is_none());
        marks.conflicts.extend(
            conflicts.filter_map(|each| Some(format!("{}#{}", each.path, each.object?.id))),
        );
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
        let old_path = |file: &Compared| {
            file.report
                .old_path
                .clone()
                .unwrap_or(file.report.path.clone())
        };
        for (side, letter) in [(Side::Ours, "A"), (Side::Theirs, "B")] {
            let version = versions[side];
            let mut marks = Marks::of(project, version)?;
            let title = format!("{letter}: {}", describe(project, Some(version))?);
            for file in &sides[side] {
                for other in sides[side.other()]
                    .iter()
                    .filter(|other| old_path(other) == old_path(file))
                {
                    let both = conflict_set(&file.comparison.delta, &other.comparison.delta)
                        .filter(|id| disagree(&file.comparison, &other.comparison, id));
                    let objects = both.filter_map(|id| {
                        file.comparison.new.get(id).or(file.comparison.old.get(id))
                    });
                    marks.conflicts.extend(
                        objects.map(|object| format!("{}#{}", file.report.path, object.key)),
                    );
                }
                report.add(title.clone(), file, &marks);
            }
        }
        Ok(report)
    }

    pub fn geometry(&self) -> String {
        self.scene.encoded()
    }

    fn frames(&mut self, file: &Compared, steps: &[&[Statement]]) -> Frames {
        let format = file.report.format;
        let old = &file.comparison.old;
        let new = &file.comparison.new;
        let Pair {
            old: before,
            new: after,
        } = &file.documents;
        let written = |model, count: usize| {
            format
                .read(Arc::new(
                    before
                        .as_ref()?
                        .write_steps(model, &file.operations[..count])
                        .ok()?,
                ))
                .ok()
        };
        let last = self.scene.looks(format, new, new.objects(), || {
            after
                .clone()
                .or_else(|| written(new, file.operations.len()))
        });
        let first = self
            .scene
            .looks(format, old, old.objects(), || before.clone());
        let ids: Set<&Poid> = first.keys().chain(last.keys()).collect();
        let mut frames: Frames = ids
            .into_iter()
            .map(|id| (id.clone(), vec![(0, first.get(id).copied())]))
            .collect();
        let changing: Vec<Poid> = frames
            .keys()
            .filter(|id| first.get(*id) != last.get(*id))
            .cloned()
            .collect();
        let mut note = |id: &Poid, step: usize, look: Option<Look>| {
            let own = frames.entry(id.clone()).or_insert(vec![(0, None)]);
            own.extend(
                own.last()
                    .is_some_and(|frame| frame.1 != look)
                    .then_some((step, look)),
            );
        };
        let size = before
            .as_ref()
            .filter(|_| steps.len() > 1)
            .and_then(|file| file.records())
            .map_or(1, |records| records.text.len());
        let mut workspace = Workspace::new(old.clone());
        let mut count = 0;
        let mut writes = WRITING_BUDGET / size;
        for (number, step) in (1..steps.len()).zip(steps) {
            // One that fails here leaves its objects to the last step.
            step.iter()
                .for_each(|statement| _ = workspace.run(statement));
            count += step.len();
            let mut ids: Set<Poid> = step.iter().flat_map(operands).collect();
            ids.extend(
                changing
                    .iter()
                    .filter(|_| changing.len() * steps.len() <= MOST_LOOKS)
                    .cloned(),
            );
            let model = workspace.model();
            let looks = self.scene.looks(
                format,
                model,
                ids.iter().filter_map(|id| model.get(id)),
                || {
                    writes = writes.checked_sub(1)?;
                    format
                        .read(Arc::new(
                            before
                                .as_ref()?
                                .write_steps(&workspace.settled().ok()?, &file.operations[..count])
                                .ok()?,
                        ))
                        .ok()
                },
            );
            let known = ids
                .iter()
                .filter(|id| looks.contains_key(*id) || !model.contains(id));
            for id in known {
                note(id, number, looks.get(id).copied());
            }
        }
        let moved: Set<Poid> = changing
            .into_iter()
            .chain(file.operations.iter().flat_map(operands))
            .collect();
        for id in moved.iter() {
            note(id, steps.len(), last.get(id).copied());
        }
        frames
    }

    pub(super) fn add(&mut self, title: String, file: &Compared, marks: &Marks) {
        let report = &file.report;
        let comparison = &file.comparison;
        let steps = steps(&file.operations);
        let mut frames = if report.format.is_plain() {
            Frames::default()
        } else {
            self.frames(file, &steps)
        };
        let listed: Map<(&str, bool), &ObjectDiff> = report
            .objects
            .iter()
            .map(|each| ((&*each.object.id, each.change == Fate::Removed), each))
            .collect();
        let mut since: Map<Poid, usize> = Map::default();
        for (number, step) in (1..).zip(&steps) {
            step.iter()
                .flat_map(operands)
                .for_each(|id| _ = since.entry(id).or_insert(number));
        }
        let removed = comparison
            .old
            .objects()
            .filter(|object| !comparison.new.contains(&object.id));
        let all = comparison
            .new
            .objects()
            .map(|object| (&comparison.new, object, false))
            .chain(removed.map(|object| (&comparison.old, object, true)));
        let mut items = Vec::new();
        let mut unmeshed = 0;
        for (model, object, is_removed) in all {
            let name = ObjectName::new(model, object, &report.path);
            let own = frames.remove(&object.id).unwrap_or_default();
            let diff = listed.get(&(&*name.id, is_removed));
            let address = format!("{}#{}", report.path, name.id);
            let obsolete = marks.obsolete.contains(&address);
            let void = is_void(model, object);
            if diff.is_none() && !obsolete && own.iter().all(|frame| frame.1.is_none()) {
                continue;
            }
            unmeshed += usize::from(
                !void && own.iter().rev().find_map(|frame| frame.1) == Some(Look::Failed),
            );
            let features = diff.iter().flat_map(|diff| &diff.features);
            let shape = |look| {
                if let Some(Look::Shape(shape)) = look {
                    Some(shape)
                } else {
                    None
                }
            };
            items.push(Item {
                group: model.domain.wording.group(model, object),
                change: diff.map_or(Fate::Unchanged, |diff| diff.change),
                features: features
                    .map(|each| {
                        [
                            each.name.clone(),
                            each.old.to_string(),
                            each.new.to_string(),
                            each.summary.clone(),
                        ]
                    })
                    .collect(),
                frames: own
                    .into_iter()
                    .map(|(step, look)| (step, shape(look)))
                    .collect(),
                since: since.get(&object.id).copied().unwrap_or(steps.len()),
                conflict: marks.conflicts.contains(&address),
                name,
                void,
                obsolete,
            });
        }
        let summary = |step: &&[Statement]| {
            let mut all = summaries(comparison, step, &report.path);
            let operands = all
                .iter_mut()
                .flat_map(|each| std::mem::take(&mut each.operands))
                .collect::<Vec<_>>();
            match all.pop().filter(|_| all.is_empty()) {
                Some(only) => OperationSummary { operands, ..only },
                None => {
                    let name = crate::text::counted(step.len(), "operation");
                    let subject = crate::text::counted(operands.len(), "object");
                    OperationSummary {
                        name,
                        arguments: String::new(),
                        subject,
                        operands,
                    }
                }
            }
        };
        let pane = Pane {
            title,
            notes: report.notes.clone(),
            lines: report.lines.clone(),
            items,
            steps: steps.iter().map(summary).collect(),
            unmeshed,
        };
        self.files
            .entry(report.path.clone())
            .or_insert(File {
                format: report.format,
                panes: Vec::new(),
            })
            .panes
            .push(pane);
    }
}
