//! Diff, merge and apply for loose files, with no project.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;

use crate::clashes::{InMerge, Scene, made_by_merge};
use crate::diff::{Comparison, FileDiff};
use crate::error::Result;
use crate::formats::{Begun, Bytes, CodePage, Document, Format, Reading};
use crate::language::{self, Source};
use crate::merge::{ClashReport, Conflict, MergeAttempt, Merged, Warning, merge_favouring};
use crate::model::identity::Given;
use crate::model::{MergeSettings, Pair, Side, Sides, Triple, dispose};
use crate::operations::replay;
use crate::project::modelling::configuring;
use crate::project::reading::comparing::Compared;
use crate::project::reading::diffs::{Diff, Extra};
use crate::project::working::folder;
use crate::project::{address, config};
use crate::store::disk;

type File = Arc<dyn Document>;

/// Reads versions of the file `name`. Their names, or else their content, tell the format. Where
/// `may_be_absent` says so, an empty file stands for no file, as it does for git.
fn read<const N: usize>(
    paths: [&Path; N],
    name: &str,
    may_be_absent: [bool; N],
    page: Option<CodePage>,
) -> Result<(Format, [Option<File>; N])> {
    let contents = paths
        .par_iter()
        .map(|path| folder::read(path).map(Arc::new))
        .collect::<Result<Vec<_>>>()?;
    let by_name = paths
        .iter()
        .map(|path| Format::of_name(&path.to_string_lossy()))
        .chain([Format::of_name(name)]);
    let format = by_name
        .chain(contents.iter().map(|bytes| Format::of_content(bytes)))
        .find(|&format| !format.is_plain())
        .unwrap_or_default();
    let readings: Vec<Reading> = contents
        .par_iter()
        .map(|bytes| format.reading_of(bytes, page))
        .collect();
    let common = readings
        .iter()
        .copied()
        .fold(Reading::First, Reading::beside);
    let begin = |(place, bytes): (usize, Bytes)| {
        let is_absent = bytes.is_empty() && may_be_absent[place] && !format.is_plain();
        (!is_absent).then(|| format.begin(bytes, readings[place].beside(common)))
    };
    let finish = |place: usize, begun: Option<Result<Begun>>, like: Option<&File>| {
        let file = begun.map(|begun| begun?(like.map(|like| &**like)));
        file.transpose()
            .map_err(|error| error.within(paths[place].display()))
    };
    // The others take over the first one's digests, and can do everything else meanwhile.
    let mut rest: Vec<_> = contents.into_iter().enumerate().collect();
    let first = rest.remove(0);
    let (first, begun): (_, Vec<_>) = rayon::join(
        || finish(0, begin(first), None),
        || rest.into_par_iter().map(begin).collect(),
    );
    let first = first?;
    let others: Vec<_> = begun
        .into_par_iter()
        .enumerate()
        .map(|(place, begun)| finish(place + 1, begun, first.as_ref()))
        .collect();
    let mut files = [const { None }; N];
    for (place, file) in files.iter_mut().zip([Ok(first)].into_iter().chain(others)) {
        *place = file?;
    }
    Ok((format, files))
}

pub fn compared(old: &Path, new: &Path, shown: &str, page: Option<CodePage>) -> Result<Compared> {
    let is_device = |path: &Path| !path.is_file();
    let (format, [old, new]) = read([old, new], shown, [old, new].map(is_device), page)?;
    let documents = Pair { old, new };
    let comparison = Comparison::new(
        documents.old.as_ref(),
        documents.new.as_ref(),
        &Given::default(),
    )?;
    let operations = comparison.operations();
    let paths = documents.as_ref().map(|file| file.as_ref().map(|_| shown));
    Ok(Compared {
        report: FileDiff::new(paths.old, paths.new, format, &comparison, &operations),
        documents,
        comparison,
        operations,
    })
}

impl Compared {
    pub fn into_diff(self, extra: Extra) -> Diff {
        let mut diff = Diff::default();
        diff.push(self.report, &self.comparison, &self.operations, extra);
        dispose((self.documents, self.comparison));
        diff
    }
}

#[derive(Default)]
pub struct MergeFileOptions {
    pub strict: bool,
    /// The side that wins every conflict.
    pub favour: Option<Side>,
    /// What the files are versions of, for messages.
    pub name: String,
    pub code_page: Option<CodePage>,
    /// The folder whose `tenon.toml` says what a clash is, and which bodies are the same.
    pub settings: Option<PathBuf>,
}

#[derive(serde::Serialize)]
pub struct FileMerge {
    pub conflicts: Vec<Conflict>,
    pub obsolete: Vec<ObsoleteObject>,
    pub warnings: Vec<Warning>,
}

#[derive(serde::Serialize)]
pub struct ObsoleteObject {
    pub dependent: String,
    pub source: String,
    pub dependent_title: String,
    pub source_title: String,
}

/// Writes `out` in any case, with our side in place of each conflict.
pub fn merge(paths: Triple<&Path>, out: &Path, options: &MergeFileOptions) -> Result<FileMerge> {
    let name = &options.name;
    let (format, [origin, ours, theirs]) = read(
        [paths.origin, paths.ours, paths.theirs],
        name,
        [true, false, false],
        options.code_page,
    )?;
    let attempt = match (&ours, &theirs) {
        (Some(ours), Some(theirs)) => merge_favouring(
            name,
            origin.as_ref(),
            Sides::new(ours, theirs),
            MergeSettings {
                strict: options.strict,
                tolerance: tolerance(options)?,
                ..MergeSettings::default()
            },
            options.favour,
        )?,
        _ => MergeAttempt::WholeFile("a side is empty".to_owned()),
    };
    let mut merged = match attempt {
        MergeAttempt::Merged(merged) => merged,
        MergeAttempt::WholeFile(reason) => whole_file(paths, origin.is_some(), reason, options)?,
    };
    // Until all is decided, the file is not yet the result.
    if let Some((ours, theirs)) = ours.as_ref().zip(theirs.as_ref())
        && (merged.conflicts.is_empty() || options.favour.is_some())
        && merged.may_clash
        && format.has_solids()
    {
        let clashes = new_clashes(format, &merged, Sides::new(ours, theirs), options)?;
        merged.conflicts.extend(clashes.conflicts);
        merged.warnings.extend(clashes.warnings);
    }
    dispose((origin, ours, theirs));
    disk::replace(out, &merged.bytes)?;
    let obsolete = merged.obsolete.iter().map(|each| ObsoleteObject {
        dependent: format!("{name}#{}", each.dependent.id),
        source: format!("{name}#{}", each.source.id),
        dependent_title: each.dependent.title(),
        source_title: each.source.title(),
    });
    Ok(FileMerge {
        conflicts: if options.favour.is_some() {
            Vec::new()
        } else {
            merged.conflicts
        },
        obsolete: obsolete.collect(),
        warnings: merged.warnings,
    })
}

fn tolerance(options: &MergeFileOptions) -> Result<Option<f64>> {
    let settings = options
        .settings
        .as_ref()
        .map(|folder| config::working(folder, &["bodies"]));
    Ok(settings.transpose()?.map(|it| it.bodies.tolerance))
}

fn new_clashes(
    format: Format,
    merged: &Merged,
    sides: Sides<&File>,
    options: &MergeFileOptions,
) -> Result<ClashReport> {
    let settings = match &options.settings {
        Some(folder) => config::working(folder, &["clash"])?.clash,
        None => Default::default(),
    };
    let policy = match settings.merge {
        InMerge::Allow => return Ok(ClashReport::default()),
        // No side can win a clash.
        _ if options.favour.is_some() => InMerge::Warn,
        policy => policy,
    };
    let bytes = Arc::new(merged.bytes.clone());
    let reading = format.reading_of(&bytes, options.code_page);
    let result = format.begin(bytes, reading)?(Some(&**sides.ours))?;
    let scene =
        |file: Option<File>| Scene::new(vec![file.map(|file| (options.name.clone(), file))]);
    let sides = sides.try_map(|side| {
        Comparison::new(Some(&result), Some(side), &Given::default())
            .map(|each| scene(each.files.new))
    })?;
    let finding = made_by_merge(&scene(Some(result)), sides.as_ref(), &settings);
    Ok(ClashReport::new(&finding, policy, |_, _| None))
}

/// Takes one side as it is. That is no conflict if the other has the bytes of the origin.
fn whole_file(
    paths: Triple<&Path>,
    has_origin: bool,
    reason: String,
    options: &MergeFileOptions,
) -> Result<Merged> {
    let bytes = paths.try_map(folder::read)?;
    let mut conflicts = Vec::new();
    let winner = match Side::BOTH
        .into_iter()
        .find(|&side| bytes[side] == bytes.origin)
    {
        Some(unchanged) => unchanged.other(),
        None => {
            let origin = if has_origin { "present" } else { "absent" };
            let states = Triple::new(origin, "changed", "changed").map(String::from);
            conflicts.push(Conflict::of_file(&options.name, reason, states));
            options.favour.unwrap_or(Side::Ours)
        }
    };
    Ok(Merged {
        bytes: bytes.sides().take(winner),
        conflicts,
        ..Merged::default()
    })
}

#[derive(serde::Serialize)]
pub struct Applied {
    pub operations: usize,
    pub warnings: Vec<Warning>,
}

/// Nothing is written unless all operations fit.
pub fn apply(file: &Path, change: &Source, out: &Path, page: Option<CodePage>) -> Result<Applied> {
    let statements = language::parse(change)?;
    // An empty file is a model with nothing in it, where the format has such a thing.
    let blank = Format::of_name(&file.to_string_lossy())
        .blank()
        .filter(|_| file.metadata().is_ok_and(|found| found.len() == 0));
    let document = match blank {
        Some(bytes) => Some(Format::of_name(&file.to_string_lossy()).read(Arc::new(bytes))?),
        None => read([file], "", [false], page)?
            .1
            .into_iter()
            .flatten()
            .next(),
    };
    let mut warnings = Vec::new();
    if let Some(document) = document {
        crate::diff::heading::check_units(&change.text, document.model())
            .map_err(|error| error.within(change.name()))?;
        let model = replay(document.model(), &statements, change)?;
        let written = document
            .write_checked_steps(&model, &statements)
            .map_err(|error| error.within(change.name()))?;
        disk::replace(out, &written.bytes)?;
        let name = out.file_name().unwrap_or_default().to_string_lossy();
        warnings = Warning::all(&name, &written.concerns, &model);
    }
    Ok(Applied {
        operations: statements.len(),
        warnings,
    })
}

/// The bill of materials of `path[#part]`, if that names a file.
pub fn bill(here: &Path, typed: &str) -> Option<Result<Vec<crate::operations::product::BillRow>>> {
    let (path, part) = address::splits(typed).find(|(path, _)| here.join(path).is_file())?;
    let document = folder::read(&here.join(path)).and_then(|bytes| {
        Format::of_name(path)
            .read(Arc::new(bytes))
            .map_err(|error| error.within(path))
    });
    Some(document.and_then(|document| configuring::bill(document.model(), path, part)))
}
