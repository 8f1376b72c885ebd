//! Differences between versions, and between a version and the working files.

use std::sync::Arc;

use crate::diff::{Comparison, FileDiff, ObjectName, Variants, conflict_set};
use crate::error::{Error, Result};
use crate::formats::Format;
use crate::history::{Paths, Version, pair_files};
use crate::language::{self, Statement};
use crate::operations::{replay, spell_out};
use crate::project::address::Selection;
use crate::project::working::recording::{self, Pair};
use crate::project::{CommitOptions, Project};
use crate::store::Id;

#[derive(Default, serde::Serialize)]
pub struct Diff {
    pub files: Vec<FileDiff>,
    /// Filled only on request, as it spells out all geometry.
    #[serde(skip)]
    pub poml: String,
}

/// Whether a diff also gives its change as POML.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Patch {
    With,
    Without,
}

impl Diff {
    pub(in crate::project) fn push(
        &mut self,
        report: FileDiff,
        operations: &[Statement],
        patch: Patch,
    ) {
        if patch == Patch::With && !operations.is_empty() {
            self.poml += &format!(
                "// {}\n{}",
                report.path.replace(char::is_control, "?"),
                language::print(operations)
            );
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

fn selects(selection: &Selection, pair: &Pair) -> bool {
    pair.iter().flatten().any(|file| selection.has(&file.path))
}

impl Project {
    /// From a version, or else HEAD, to the working files.
    pub fn diff_working(
        &self,
        old: Option<Id>,
        selection: &Selection,
        patch: Patch,
    ) -> Result<Diff> {
        let head = self.head()?;
        if old.is_some() && old != head {
            let (draft, _) =
                self.snapshot(selection, &CommitOptions::default(), &Default::default())?;
            return self.diff_files(&self.history.files(old)?, &draft.files, selection, patch);
        }
        let mut diff = Diff::default();
        for edit in self.edits(&self.history.files(head)?, selection)? {
            let (format, comparison) = self.compare_working(&edit)?;
            let operations = comparison.operations();
            diff.push(
                FileDiff::new(
                    edit.old_path(),
                    edit.new.as_deref(),
                    format,
                    &comparison,
                    &operations,
                ),
                &operations,
                patch,
            );
        }
        Ok(diff)
    }

    pub fn diff_versions(
        &self,
        old: Option<Id>,
        new: Id,
        selection: &Selection,
        patch: Patch,
    ) -> Result<Diff> {
        if self.history.version(new)?.origin != old {
            return self.diff_files(
                &self.history.files(old)?,
                &self.history.files(new)?,
                selection,
                patch,
            );
        }
        let mut diff = Diff::default();
        for (path, change) in self.history.changes(new)? {
            let report: FileDiff = self.history.report(change)?;
            let old_path = report.old_path.as_deref().unwrap_or(&path);
            if selection.has(&path) || selection.has(old_path) {
                let pair = || {
                    Ok([
                        self.history.file_at(old, old_path)?,
                        self.history.file_at(new, &path)?,
                    ])
                };
                let operations = (patch == Patch::With)
                    .then(|| self.stored_operations(change, &self.compare(&pair()?)?))
                    .transpose()?;
                diff.push(report, &operations.unwrap_or_default(), patch);
            }
        }
        Ok(diff)
    }

    /// The operations of a stored change, with their bulk data.
    pub(in crate::project) fn stored_operations(
        &self,
        change: Id,
        comparison: &Comparison,
    ) -> Result<Vec<Statement>> {
        spell_out(self.history.operations(change)?, &comparison.new)
            .ok_or_else(|| Error::damaged("a change names data that its version does not have"))
    }

    pub(in crate::project) fn diff_files(
        &self,
        old: &Paths,
        new: &Paths,
        selection: &Selection,
        patch: Patch,
    ) -> Result<Diff> {
        let mut diff = Diff::default();
        for pair in pair_files(&self.history, old, new)?
            .iter()
            .filter(|pair| selects(selection, pair))
        {
            if matches!(pair, [Some(old), Some(new)] if old.hash == new.hash && old.path == new.path)
            {
                continue;
            }
            let comparison = self.compare(pair)?;
            let operations = comparison.operations();
            diff.push(
                recording::report(pair, &comparison, &operations),
                &operations,
                patch,
            );
        }
        Ok(diff)
    }

    /// The one file of a diff after its first operations, and how many it took for the model to be
    /// whole.
    pub fn after_steps(
        &self,
        old: Option<Id>,
        diff: &Diff,
        count: usize,
    ) -> Result<(Vec<u8>, usize)> {
        let [file] = &diff.files[..] else {
            let cause = format!(
                "a step is about one model, and {} files differ",
                diff.files.len()
            );
            return Err(Error::new(cause, "Name the model after `--`."));
        };
        let document = match self
            .history
            .file_at(old, file.old_path.as_ref().unwrap_or(&file.path))?
        {
            Some(before) => self.history.document(&before)?,
            None if file.format == Format::Poml => file.format.read(Arc::default())?,
            None => {
                return Err(Error::new(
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
            return Err(Error::new(cause, "`--by operation` lists them."));
        }
        let attempt = |count: usize| {
            let model = replay(document.model(), &steps[..count], &source)?;
            Ok((document.write_steps(&model, &steps[..count])?, count))
        };
        (count..steps.len())
            .find_map(|count| attempt(count).ok())
            .map_or_else(|| attempt(steps.len()), Ok)
    }

    pub fn version(&self, id: Id) -> Result<Arc<Version>> {
        self.history.version(id)
    }

    pub fn origin(&self, versions: [Id; 2]) -> Result<Option<Id>> {
        self.history.origin(&versions)
    }

    /// Koch's diff: each version against the origin of both.
    pub fn diff_variants(&self, versions: [Id; 2], selection: &Selection) -> Result<VariantDiff> {
        let origin = self.origin(versions)?;
        let mut sides: std::collections::BTreeMap<String, [Option<(FileDiff, Comparison)>; 2]> =
            Default::default();
        for (side, version) in versions.into_iter().enumerate() {
            let pairs = pair_files(
                &self.history,
                &self.history.files(origin)?,
                &self.history.files(version)?,
            )?;
            for pair in pairs.iter().filter(|pair| selects(selection, pair)) {
                let comparison = self.compare(pair)?;
                let path = pair[0]
                    .as_ref()
                    .map_or(recording::path_of(pair), |old| &old.path);
                sides.entry(path.to_owned()).or_default()[side] = Some((
                    recording::report(pair, &comparison, &comparison.operations()),
                    comparison,
                ));
            }
        }
        let files = sides.into_iter().map(|(path, [first, second])| {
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
        });
        let steps = |version: Id| match self.history.change_path(origin, version)? {
            Some(path) => path
                .into_iter()
                .map(|id| self.history.version(id))
                .collect(),
            None => self
                .history
                .log(&[version], origin.as_slice())
                .map(|log| log.into_iter().rev().collect()),
        };
        Ok(VariantDiff {
            origin,
            first: steps(versions[0])?,
            second: steps(versions[1])?,
            files: files.collect(),
        })
    }
}
