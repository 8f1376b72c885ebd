//! Diff, merge and apply for loose files, with no project.

use std::path::Path;
use std::sync::Arc;

use rayon::prelude::*;

use super::Compared;
use super::{Diff, Patch};
use crate::diff::{Comparison, FileDiff};
use crate::error::Result;
use crate::formats::{Begun, Document, Format};
use crate::language::{self, Source};
use crate::merge::{Choice, Conflict, Merged, Options, Side, merge_documents};
use crate::model::dispose;
use crate::model::identity::Given;
use crate::operations::replay;
use crate::project::working::folder;
use crate::store::disk;

type File = Arc<dyn Document>;

/// Reads files of one format, which a name or else the content tells. `name` is what they are
/// versions of. An empty file in a place that `may_be_absent` is no file, as git means it.
fn read<const N: usize>(
    paths: [&Path; N],
    name: &str,
    may_be_absent: [bool; N],
) -> Result<(Format, [Option<File>; N])> {
    let contents = paths
        .par_iter()
        .map(|path| folder::read(path))
        .collect::<Result<Vec<_>>>()?;
    let by_name = paths
        .iter()
        .map(|path| Format::of_name(&path.to_string_lossy()))
        .chain([Format::of_name(name)]);
    let format = by_name
        .chain(contents.iter().map(|bytes| Format::of_content(bytes)))
        .find(|&format| format != Format::Plain)
        .unwrap_or(Format::Plain);
    let begin = |(place, bytes): (usize, Vec<u8>)| {
        let is_absent = bytes.is_empty() && may_be_absent[place] && format != Format::Plain;
        (!is_absent).then(|| format.begin(Arc::new(bytes)))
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

pub fn compared(old: &Path, new: &Path, shown: &str) -> Result<Compared> {
    let is_device = |path: &Path| !path.is_file();
    let (format, documents) = read([old, new], shown, [old, new].map(is_device))?;
    let comparison = Comparison::new(
        documents[0].as_ref(),
        documents[1].as_ref(),
        &Given::default(),
    )?;
    let operations = comparison.operations();
    let [old_path, new_path] = documents
        .each_ref()
        .map(|file| file.as_ref().map(|_| shown));
    Ok(Compared {
        report: FileDiff::new(old_path, new_path, format, &comparison, &operations),
        documents,
        comparison,
        operations,
    })
}

impl Compared {
    pub fn into_diff(self, patch: Patch) -> Diff {
        let mut diff = Diff::default();
        diff.push(self.report, &self.operations, patch);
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
}

#[derive(serde::Serialize)]
pub struct FileMerge {
    pub conflicts: Vec<Conflict>,
    pub obsolete: Vec<ObsoleteObject>,
}

#[derive(serde::Serialize)]
pub struct ObsoleteObject {
    pub dependent: String,
    pub source: String,
    pub dependent_title: String,
    pub source_title: String,
}

/// Writes `out` in any case, with our side in place of each conflict.
pub fn merge(
    origin: &Path,
    sides: [&Path; 2],
    out: &Path,
    options: &MergeFileOptions,
) -> Result<FileMerge> {
    let name = &options.name;
    let (_, [old, ours, theirs]) = read([origin, sides[0], sides[1]], name, [true, false, false])?;
    let outcome = match (&ours, &theirs) {
        (Some(ours), Some(theirs)) => merge_favouring(
            name,
            old.as_ref(),
            [ours, theirs],
            options.strict,
            options.favour,
        )?,
        _ => Err("a side is empty".to_owned()),
    };
    let merged = match outcome {
        Ok(merged) => merged,
        Err(reason) => {
            let [before, our, their] = [origin, sides[0], sides[1]].map(folder::read);
            let before = before?;
            let sides = [our?, their?];
            let unchanged = Side::BOTH
                .into_iter()
                .find(|&side| sides[side as usize] == before);
            let states = [
                if old.is_some() { "present" } else { "absent" },
                "changed",
                "changed",
            ]
            .map(String::from);
            let conflicts = Vec::from_iter(
                unchanged
                    .is_none()
                    .then(|| Conflict::of_file(name, reason, states)),
            );
            Merged {
                obsolete: Vec::new(),
                bytes: sides[unchanged
                    .map(Side::other)
                    .or(options.favour)
                    .unwrap_or(Side::Ours) as usize]
                    .clone(),
                conflicts,
            }
        }
    };
    dispose((old, ours, theirs));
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
    })
}

pub(super) fn merge_favouring(
    name: &str,
    origin: Option<&File>,
    sides: [&File; 2],
    strict: bool,
    favour: Option<Side>,
) -> Result<Result<Merged, String>> {
    let mut options = Options {
        strict,
        ..Options::default()
    };
    loop {
        let outcome = merge_documents(name, origin, sides, None, &options)?;
        // A decision can bring further conflicts to light.
        let open = outcome
            .iter()
            .flat_map(|merged| &merged.conflicts)
            .filter(|conflict| !options.decisions.0.contains_key(&conflict.slot));
        let decided: Vec<_> = open
            .filter_map(|conflict| Some((conflict.slot.clone(), Choice::Side(favour?))))
            .collect();
        if decided.is_empty() {
            return Ok(outcome);
        }
        options.decisions.0.extend(decided);
    }
}

/// Returns the number of operations. Nothing is written unless all of them fit.
pub fn apply(file: &Path, change: &Source, out: &Path) -> Result<usize> {
    let statements = language::parse(change)?;
    // An empty file is a model with nothing in it, where the format has such a thing.
    let blank = Format::of_name(&file.to_string_lossy())
        .blank()
        .filter(|_| file.metadata().is_ok_and(|found| found.len() == 0));
    let document = match blank {
        Some(bytes) => Some(Format::of_name(&file.to_string_lossy()).read(Arc::new(bytes))?),
        None => read([file], "", [false])?.1.into_iter().flatten().next(),
    };
    if let Some(document) = document {
        let model = replay(document.model(), &statements, change)?;
        disk::replace(
            out,
            &document
                .write_steps(&model, &statements)
                .map_err(|error| error.within(&change.name))?,
        )?;
    }
    Ok(statements.len())
}

/// The bill of materials of `path[#part]`, if that names a file.
pub fn bill(here: &Path, typed: &str) -> Option<Result<Vec<crate::operations::product::Row>>> {
    let (path, part) = super::address::splits(typed).find(|(path, _)| here.join(path).is_file())?;
    let document = folder::read(&here.join(path)).and_then(|bytes| {
        Format::of_name(path)
            .read(Arc::new(bytes))
            .map_err(|error| error.within(path))
    });
    Some(document.and_then(|document| {
        crate::project::modelling::configuring::bill(document.model(), path, part)
    }))
}
