//! Differences between versions, and between a version and the working files.

use std::sync::Arc;

use crate::diff::{
    Comparison, FileDiff, Measuring, ObjectName, Space, Variants, conflict_set, heading,
};
use crate::error::{Error, Result};
use crate::formats::{Document, Reading};
use crate::history::{FilePair, History, Paths, Version, pair_files};
use crate::language::{self, Statement};
use crate::model::{Pair, Side, Sides};
use crate::operations::{replay, spell_out};
use crate::project::Project;
use crate::project::address::Selection;
use crate::project::reading::spaces;
use crate::project::working::snapshot::{self, Purpose};
use crate::project::working::{edits, recording};
use crate::store::Id;

#[derive(Default, serde::Serialize)]
pub struct Diff {
    pub files: Vec<FileDiff>,
    /// Filled only on request, as it spells out all geometry.
    #[serde(skip)]
    pub poml: String,
    /// For each file, what changed that `poml` does not have.
    #[serde(skip)]
    pub left_out: Vec<String>,
}

/// What a diff gives besides its reports.
#[derive(Clone, Copy, PartialEq)]
pub enum Extra {
    Nothing,
    Poml,
    Space(Measuring),
    /// The same with this tolerance, for the files in which few bodies may have changed.
    Summary(f64),
}

impl Diff {
    pub fn push(
        &mut self,
        mut report: FileDiff,
        comparison: &Comparison,
        operations: &[Statement],
        extra: Extra,
    ) {
        if extra == Extra::Poml {
            let left_out = heading::left_out(comparison);
            if !operations.is_empty() || left_out.is_some() {
                self.poml += &heading::heading(&report.path, comparison);
                self.poml += &language::print(&comparison.with_links(operations));
            }
            self.left_out
                .extend(left_out.map(|what| format!("{}: {what}", report.path)));
        }
        if let Extra::Space(measuring) = extra {
            let space = report
                .format
                .has_solids()
                .then(|| Space::new(comparison, measuring));
            report.space.0 = Some(space.unwrap_or_default());
        }
        if let Extra::Summary(tolerance) = extra {
            report.add_small_space(comparison, tolerance);
        }
        self.files.push(report);
    }
}

#[derive(serde::Serialize)]
pub struct VariantDiff {
    pub origin: Option<Id>,
    /// The versions whose changes lead from the origin to each variant.
    pub first: Vec<Arc<Version>>,
    pub second: Vec<Arc<Version>>,
    pub files: Vec<Variants>,
}

fn selects(selection: &Selection, pair: &FilePair) -> bool {
    pair.iter().flatten().any(|file| selection.has(&file.path))
}

/// From a version, or else HEAD, to the working files.
pub fn of_working(
    project: &Project,
    old: Option<Id>,
    selection: &Selection,
    extra: Extra,
) -> Result<Diff> {
    let head = project.head()?;
    if old.is_some() && old != head {
        let (draft, ..) = snapshot::take(project, selection, Purpose::Look)?;
        return of_files(
            &project.history,
            &project.history.files(old)?,
            &draft.files,
            selection,
            extra,
        );
    }
    let mut diff = Diff::default();
    for edit in edits::find(project, &project.history.files(head)?, selection)? {
        let (format, comparison) = snapshot::compare_working(project, &edit)?;
        let operations = comparison.operations();
        diff.push(
            FileDiff::new(
                edit.old_path(),
                edit.new.as_deref(),
                format,
                &comparison,
                &operations,
            ),
            &comparison,
            &operations,
            extra,
        );
    }
    Ok(diff)
}

pub fn of_versions(
    project: &Project,
    old: Option<Id>,
    new: Id,
    selection: &Selection,
    extra: Extra,
) -> Result<Diff> {
    if project.history.version(new)?.origin != old {
        return of_files(
            &project.history,
            &project.history.files(old)?,
            &project.history.files(new)?,
            selection,
            extra,
        );
    }
    let mut diff = Diff::default();
    for (path, change) in project.history.changes(new)? {
        let mut report: FileDiff = project.history.report(change)?;
        let old_path = report.old_path.clone().unwrap_or(path.clone());
        if !selection.has(&path) && !selection.has(&old_path) {
            continue;
        }
        if extra == Extra::Nothing {
            diff.files.push(report);
            continue;
        }
        let pair = Pair::new(
            project.history.file_at(old, &old_path)?,
            project.history.file_at(new, &path)?,
        );
        if let Extra::Space(measuring) = extra {
            report.space.0 = Some(spaces::of_change(project, &report, &pair, measuring)?);
            diff.files.push(report);
            continue;
        }
        let comparison = recording::compare(&project.history, &pair)?;
        let operations = stored_operations(&project.history, change, &comparison)?;
        diff.push(report, &comparison, &operations, extra);
    }
    Ok(diff)
}

/// The operations of a stored change, with their bulk data.
pub fn stored_operations(
    history: &History,
    change: Id,
    comparison: &Comparison,
) -> Result<Vec<Statement>> {
    spell_out(history.operations(change)?, &comparison.new)
        .ok_or_else(|| Error::damaged("a change names data that its version does not have"))
}

pub fn of_files(
    history: &History,
    old: &Paths,
    new: &Paths,
    selection: &Selection,
    extra: Extra,
) -> Result<Diff> {
    let mut diff = Diff::default();
    for pair in pair_files(history, old, new)?
        .iter()
        .filter(|pair| selects(selection, pair))
    {
        if pair.has_same_bytes() {
            continue;
        }
        let comparison = recording::compare(history, pair)?;
        let operations = comparison.operations();
        diff.push(
            recording::report(pair, &comparison, &operations),
            &comparison,
            &operations,
            extra,
        );
    }
    Ok(diff)
}

/// The one file of a diff after its first `count` operations. If the model cannot be written at
/// that step, more are applied. Returns how many were.
pub fn after_steps(
    project: &Project,
    old: Option<Id>,
    diff: &Diff,
    count: usize,
) -> Result<(Vec<u8>, usize)> {
    let [file] = &diff.files[..] else {
        let cause = format!(
            "a step is about one model, and {} files differ",
            diff.files.len()
        );
        return Err(Error::invalid(cause, "Name the model after `--`."));
    };
    let documents = match project
        .history
        .file_at(old, file.old_path.as_ref().unwrap_or(&file.path))?
    {
        // The operations are those of the file's own reading, or of a later one.
        Some(before) => vec![
            project
                .history
                .document(&project.history.in_newest_reading(&before)?)?,
            project.history.document(&before)?,
        ],
        None if file.format.holds_operations() => vec![file.format.read(Arc::default())?],
        None => {
            return Err(Error::not_found(
                format!("the older version has no {}", file.path),
                "Start from a version that has it.",
            ));
        }
    };
    let source = language::Source::new(&file.path, diff.poml.as_bytes());
    let steps = language::parse(&source)?;
    if count > steps.len() {
        let cause = format!(
            "the change has only {}",
            crate::text::counted(steps.len(), "operation")
        );
        return Err(Error::invalid(cause, "`--by operation` lists them."));
    }
    let fits = |each: &&Arc<dyn Document>| replay(each.model(), &steps, &source).is_ok();
    let document = documents.iter().find(fits).unwrap_or(&documents[0]);
    let attempt = |count: usize| {
        let model = replay(document.model(), &steps[..count], &source)?;
        Ok((document.write_steps(&model, &steps[..count])?, count))
    };
    (count..steps.len())
        .find_map(|count| attempt(count).ok())
        .map_or_else(|| attempt(steps.len()), Ok)
}

/// Koch's diff: each version against the origin of both.
pub fn of_variants(
    project: &Project,
    versions: Sides<Id>,
    selection: &Selection,
) -> Result<VariantDiff> {
    let origin = project.origin(versions)?;
    let mut sides: std::collections::BTreeMap<String, Sides<Option<(FileDiff, Comparison)>>> =
        Default::default();
    for side in Side::BOTH {
        let pairs = pair_files(
            &project.history,
            &project.history.files(origin)?,
            &project.history.files(versions[side])?,
        )?;
        for pair in pairs.iter().filter(|pair| selects(selection, pair)) {
            // Both sides must name the origin's objects alike.
            let pair = &pair
                .as_ref()
                .map(|file| Some(file.as_ref()?.beside(Reading::NEWEST)));
            let comparison = recording::compare(&project.history, pair)?;
            let path = pair.old.as_ref().map_or(pair.path(), |old| &old.path);
            sides.entry(path.to_owned()).or_default()[side] = Some((
                recording::report(pair, &comparison, &comparison.operations()),
                comparison,
            ));
        }
    }
    let files = sides.into_iter().map(
        |(
            path,
            Sides {
                ours: first,
                theirs: second,
            },
        )| {
            let both = first
                .iter()
                .zip(&second)
                .flat_map(|((_, one), (_, other))| {
                    conflict_set(&one.delta, &other.delta).map(|id| (&one.old, id))
                });
            let conflict_set = both
                .filter_map(|(model, id)| Some(ObjectName::new(model, model.get(id)?, &path)))
                .collect();
            Variants {
                conflict_set,
                first: first.map(|side| side.0),
                second: second.map(|side| side.0),
                path,
            }
        },
    );
    let steps = |version: Id| match project.history.change_path(origin, version)? {
        Some(path) => path
            .into_iter()
            .map(|id| project.history.version(id))
            .collect(),
        None => project
            .history
            .log(&[version], origin.as_slice())
            .map(|log| log.into_iter().rev().collect()),
    };
    Ok(VariantDiff {
        origin,
        first: steps(versions.ours)?,
        second: steps(versions.theirs)?,
        files: files.collect(),
    })
}
