//! The stored operations of the sides of a merge, and the merges that run on them.

use std::collections::BTreeMap;

use crate::diff::{Comparison, FileDiff};
use crate::error::{Error, Result};
use crate::history::Author;
use crate::language::{self, SourceOffset, Statement};
use crate::merge::LinkedValues;
use crate::model::{Delta, Pair, Set, Sides};
use crate::operations::{context_after, is_setting};
use crate::project::Project;
use crate::project::merge::merging::{self, MergeOptions, MergeReport};
use crate::project::merge::steering::{SideOperation, SteeredFile, Steering};
use crate::project::merge::{contents, side_operations};
use crate::project::merge_state::{self, MergeKind, Steered};
use crate::project::reading::comparing::Compared;
use crate::store::Id;
use crate::text::some_of;

/// A merge by operation that is under way.
pub struct Replay {
    pub steering: Steering,
    /// The name of each side, of which the first is ours.
    pub names: Vec<String>,
    versions: Vec<Id>,
    /// For each steered file, its tree in the origin.
    origins: Vec<Id>,
}

/// Models that all sides have at one path are merged by operation. Everything else merges as
/// usual.
pub fn start(project: &Project, names: &[String]) -> Result<Replay> {
    merge_state::refuse_during_merge(project)?;
    let names: Vec<String> = [project.branch()?]
        .into_iter()
        .chain(names.iter().cloned())
        .collect();
    if names.len() > 26 {
        return Err(Error::invalid(
            "a merge takes at most 26 versions",
            "Merge them in several rounds.",
        ));
    }
    let versions = ["HEAD"]
        .into_iter()
        .chain(names[1..].iter().map(String::as_str))
        .map(|name| merging::mergeable(project, name))
        .collect::<Result<Vec<_>>>()?;
    let origin = project.history.origin(&versions)?;
    let mut files = Vec::new();
    let mut origins = Vec::new();
    let mut steps: Vec<Vec<SideOperation>> = versions.iter().map(|_| Vec::new()).collect();
    for (path, tree) in project.history.files(origin)? {
        let file = project.history.file(&path, tree)?;
        let sides = versions
            .iter()
            .map(|&version| project.history.file_at(version, &path))
            .collect::<Result<Option<Vec<_>>>>()?;
        let steered = sides.filter(|sides| {
            sides
                .iter()
                .all(|side| (side.id, side.format) == (file.id, file.format))
                && sides.iter().any(|side| side.hash != file.hash)
        });
        let Some(sides) = steered.filter(|_| file.format.is_edited_by_object()) else {
            continue;
        };
        let file = project.history.in_newest_reading(&file)?;
        let model = project.history.document(&file)?.model().clone();
        let sides: Vec<_> = sides.iter().map(|side| side.beside(file.reading)).collect();
        let mut taken = Set::default();
        for (side, &version) in versions.iter().enumerate() {
            let theirs = project.history.document(&sides[side])?;
            if let Some(reason) = crate::merge::mismatch(Sides::new(&model, theirs.model())) {
                return Err(Error::refused(
                    format!("{path} cannot be merged by operation, since {reason}"),
                    "Merge without a plan.",
                ));
            }
            let mut alone = SteeredFile::new(path.clone(), model.clone(), LinkedValues::default());
            let mut context = Vec::new();
            for statement in side_operations::since_origin(
                &project.history,
                origin,
                version,
                &file,
                &model,
                &mut taken,
            )? {
                if is_setting(&statement) {
                    context = context_after(&[context, vec![statement]].concat());
                } else {
                    let label =
                        format!("{}{}", char::from(b'A' + side as u8), steps[side].len() + 1);
                    steps[side].push(SideOperation {
                        label,
                        file: files.len(),
                        effect: alone.effect_of(&statement, &context),
                        statement: Statement {
                            place: SourceOffset(usize::MAX),
                            ..statement
                        },
                        context: context.clone(),
                    });
                }
            }
        }
        let linked = match &sides[..] {
            [ours, theirs] => {
                contents::linked_values(&project.history, &file, Sides::new(ours, theirs))?
            }
            _ => LinkedValues::default(),
        };
        files.push(SteeredFile::new(path, model, linked));
        origins.push(tree);
    }
    let steps = steps.into_iter().flatten();
    let ids = [origin.map_or("none".into(), |id| id.short())]
        .into_iter()
        .chain(versions.iter().map(|id| id.short()));
    Ok(Replay {
        steering: Steering::new(files, steps.collect(), ids.collect()),
        names,
        versions,
        origins,
    })
}

/// A steered model as it is so far, against its origin. It has no file yet.
pub fn steered_so_far(project: &Project, replay: &Replay, file: usize) -> Result<Compared> {
    let steered = &replay.steering.files[file];
    let path = &replay.steering.files[file].path;
    let stored = project.history.file(path, replay.origins[file])?;
    let stored = project.history.in_newest_reading(&stored)?;
    let origin = project.history.document(&stored)?;
    let operations = steered.editor.recorded();
    let old = origin.model().clone();
    let new = steered
        .editor
        .settled()
        .unwrap_or_else(|_| steered.editor.model().clone());
    let comparison = Comparison {
        delta: Delta::between(&old, &new),
        old,
        new,
        files: Pair::default(),
        unheld: Default::default(),
        matching: Default::default(),
        reported_steps: Vec::new(),
    };
    let report = FileDiff::new(
        Some(path),
        Some(path),
        stored.format,
        &comparison,
        &operations,
    );
    Ok(Compared {
        report,
        documents: Pair::new(Some(origin), None),
        comparison,
        operations,
    })
}

/// Every operation must be decided, so that none is lost by oversight.
pub fn finish(
    project: &Project,
    replay: &Replay,
    options: &MergeOptions,
    author: &Author,
) -> Result<MergeReport> {
    let steering = &replay.steering;
    let open: Vec<&str> = (0..steering.steps.len())
        .filter(|&index| steering.is_open(index))
        .map(|index| steering.steps[index].label.as_str())
        .collect();
    if let Some(first) = open.first() {
        let hint = format!(
            "Apply or skip each. `skip {};` leaves out all that is open of that side.",
            &first[..1]
        );
        return Err(Error::refused(
            format!("still open: {}", some_of(&open, 12)),
            hint,
        ));
    }
    if project.head()? != Some(replay.versions[0]) {
        return Err(Error::busy(
            "the branch has moved on meanwhile",
            "Start the merge again.",
        ));
    }
    let mut steered = BTreeMap::new();
    for (file, &origin) in steering.files.iter().zip(&replay.origins) {
        let hint = "Apply the operation that it needs, or take back the one at fault.";
        file.editor
            .settled()
            .map_err(|(_, cause)| Error::refused(cause, hint).within(&file.path))?;
        steered.insert(
            file.path.clone(),
            Steered {
                origin,
                operations: language::print(&file.editor.recorded()),
            },
        );
    }
    let mut report = merging::merge_versions(
        project,
        &replay.names[1..].join(", "),
        replay.versions.clone(),
        MergeKind::Steered(steered),
        options,
        author,
    )?;
    report.warnings.extend(steering.warnings());
    Ok(report)
}
