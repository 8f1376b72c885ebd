//! Merging versions, up to the end or to a conflict.

use super::blame;
use super::combine::{Combined, Terms};
use super::stopped::{MergeState, set_state};
use crate::bindings::{Finding, View};
use crate::diff::FileDiff;
use crate::error::{Error, Result};
use crate::history::{Author, Draft, Paths};
use crate::merge::{Choice, Conflict, Side};
use crate::model::Map;
use crate::project::address::Selection;
use crate::project::working::checkout::Uncommitted;
use crate::project::{Patch, Project};
use crate::store::{BRANCHES, Id};
use crate::text::some_of;

const IN_THE_WAY: &str =
    "Commit them first, or put them back with `tenon restore`, which keeps a copy.";

#[derive(Default)]
pub struct MergeOptions {
    pub strict: bool,
    pub dry_run: bool,
    pub no_fast_forward: bool,
    pub only_fast_forward: bool,
    pub message: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum MergeOutcome {
    UpToDate,
    FastForward,
    Merged,
    Conflicts,
}

#[derive(serde::Serialize)]
pub struct MergeReport {
    pub outcome: MergeOutcome,
    /// The version that the branch is now on, if it moved.
    pub id: Option<Id>,
    /// What the merge brings to our side.
    pub files: Vec<FileDiff>,
    pub conflicts: Vec<Conflict>,
    /// What is obsolete after it, and was not before.
    pub obsolete: Vec<Finding>,
    pub trespasses: Vec<crate::project::Trespass>,
}

fn is_about_pins(conflict: &Conflict) -> bool {
    conflict.path == crate::formats::ledger::PATH
        && conflict.feature.as_deref() == Some(crate::operations::ledger::PINS)
}

impl MergeReport {
    fn up_to_date() -> Self {
        Self {
            outcome: MergeOutcome::UpToDate,
            id: None,
            files: Vec::new(),
            conflicts: Vec::new(),
            obsolete: Vec::new(),
            trespasses: Vec::new(),
        }
    }
}

impl Project {
    /// A version that can be merged.
    pub(in crate::project) fn work(&self, name: &str) -> Result<Id> {
        let id = self.revision(name)?;
        if self.history.manifest(id)?.is_some() {
            return Err(Error::new(
                format!("{name} is a release, which holds results and no work"),
                format!("To merge the version that it was made from, use `{name}~1`."),
            ));
        }
        Ok(id)
    }

    pub fn merge(
        &self,
        names: &[String],
        options: &MergeOptions,
        author: &Author,
    ) -> Result<MergeReport> {
        self.refuse_during_merge()?;
        let branch = self.branch()?;
        let ours = self.head()?;
        let name = names.join(", ");
        let mut theirs = names
            .iter()
            .map(|name| self.work(name))
            .collect::<Result<Vec<_>>>()?;
        let our_past = self.history.ancestors(ours.as_slice())?;
        theirs.retain(|version| !our_past.contains(version));
        let theirs = self.independent(&theirs)?;
        let follows = |version: Id| {
            self.history.ancestors(&[version]).map(|past| {
                ours.is_none_or(|ours| !options.no_fast_forward && past.contains(&ours))
            })
        };
        match theirs[..] {
            [] => Ok(MergeReport::up_to_date()),
            [only] if follows(only)? => {
                self.conclude(MergeOutcome::FastForward, "merge", only, None, options)
            }
            _ if options.only_fast_forward => Err(Error::new(
                format!("{branch} and {name} both have new work"),
                "Merge without --ff-only.",
            )),
            _ => self.merge_versions(
                &name,
                [vec![self.revision("HEAD")?], theirs].concat(),
                Terms::default(),
                options,
                author,
            ),
        }
    }

    /// Without repeats, and without those that another has in its past.
    fn independent(&self, versions: &[Id]) -> Result<Vec<Id>> {
        let mut kept = Vec::new();
        for &version in versions {
            let others: Vec<Id> = versions
                .iter()
                .copied()
                .filter(|&other| other != version)
                .collect();
            if !kept.contains(&version) && !self.history.ancestors(&others)?.contains(&version) {
                kept.push(version);
            }
        }
        Ok(kept)
    }

    /// The first version is ours. Only a merge of two can stop for conflicts.
    pub(super) fn merge_versions(
        &self,
        name: &str,
        versions: Vec<Id>,
        terms: Terms,
        options: &MergeOptions,
        author: &Author,
    ) -> Result<MergeReport> {
        let branch = self.branch()?;
        let terms = Terms {
            strict: options.strict,
            ..terms
        };
        let message = options
            .message
            .clone()
            .unwrap_or_else(|| format!("Merge {name} into {branch}"));
        let mut so_far = versions[0];
        let mut files = Paths::new();
        let mut conflicts = Vec::new();
        for &next in &versions[1..] {
            (files, conflicts) = self.attempt([so_far, next], &terms)?;
            if versions.len() > 2 && !conflicts.is_empty() {
                let places = some_of(
                    conflicts
                        .iter()
                        .map(|each| &each.path)
                        .collect::<std::collections::BTreeSet<_>>(),
                    5,
                );
                return Err(Error::new(
                    format!("these versions conflict in {places}"),
                    "Merge them one at a time, or steer their models with --interactive or --plan.",
                ));
            }
            let draft = Draft {
                parents: vec![so_far, next],
                files: files.clone(),
                ..Draft::default()
            };
            if versions.len() > 2 {
                so_far = self
                    .history
                    .put_version(&draft, &Author::nobody(), "Part of a merge")?;
            }
        }
        let result = self.put_merge(&versions, &terms, files, author, &message)?;
        let noun = terms.noun();
        if !conflicts.is_empty() {
            let state = MergeState {
                name: name.to_owned(),
                message,
                sides: [versions[0], versions[1]],
                terms,
                result,
                conflicts,
            };
            return self.conclude(MergeOutcome::Conflicts, noun, result, Some(state), options);
        }
        if terms.picked_from.is_some() && self.history.changes(result)?.is_empty() {
            return Ok(MergeReport::up_to_date());
        }
        self.conclude(MergeOutcome::Merged, noun, result, None, options)
    }

    /// Brings the result into the folder, and moves the branch unless the merge stops.
    fn conclude(
        &self,
        outcome: MergeOutcome,
        noun: &str,
        result: Id,
        state: Option<MergeState>,
        options: &MergeOptions,
    ) -> Result<MergeReport> {
        let branch = self.branch()?;
        let ours = self.head()?;
        let files = self
            .diff_files(
                &self.history.files(ours)?,
                &self.history.files(result)?,
                &Selection::default(),
                Patch::Without,
            )?
            .files;
        let obsolete = self.newly_obsolete(ours, result)?;
        let trespasses = self.trespasses(ours, result)?;
        if !options.dry_run {
            let mut transaction = self.transaction(format!(
                "{noun} {} {branch}",
                if noun == "merge" { "into" } else { "on" }
            ))?;
            self.check_out(
                &mut transaction,
                &self.history.files(ours)?,
                &self.history.files(result)?,
                Uncommitted::Refuse(IN_THE_WAY),
            )?;
            match &state {
                Some(state) => {
                    self.refuse_edits_in_conflicts(state)?;
                    set_state(&mut transaction, Some(state))?;
                }
                None => transaction.set_ref(&format!("{BRANCHES}{branch}"), Some(result))?,
            }
            transaction.commit()?;
        }
        let id = (!options.dry_run && state.is_none()).then_some(result);
        Ok(MergeReport {
            outcome,
            id,
            files,
            obsolete,
            trespasses,
            conflicts: state.map(|state| state.conflicts).unwrap_or_default(),
        })
    }

    /// Work in the files of a stopped merge would be taken for part of it, and be given up with it.
    fn refuse_edits_in_conflicts(&self, state: &MergeState) -> Result<()> {
        let ours = self.history.files(state.sides[0])?;
        let mut edits = self.edits(&ours, &Selection::default())?;
        let mut touched = self.rewritten(&ours, &self.history.files(state.result)?)?;
        touched.extend(state.conflicts.iter().map(|conflict| conflict.path.clone()));
        edits.retain(|edit| touched.contains(edit.path()));
        if edits.is_empty() {
            return Ok(());
        }
        Err(Error::new(
            format!(
                "there is uncommitted work in {}",
                some_of(edits.iter().map(|edit| edit.path()), 20)
            ),
            IN_THE_WAY,
        ))
    }

    /// Where both sides modernised a dependent, the side that saw the merged source wins. If
    /// neither did, it is obsolete anyway.
    fn with_pins_decided(
        &self,
        sides: [Id; 2],
        terms: &Terms,
        files: &Paths,
        conflicts: &[Conflict],
    ) -> Result<Option<Terms>> {
        let open: Vec<_> = conflicts
            .iter()
            .filter(|conflict| is_about_pins(conflict) && !terms.has_decided(conflict))
            .collect();
        if open.is_empty() {
            return Ok(None);
        }
        let merged = View::new(&self.history, files)?;
        let theirs = View::new(&self.history, &self.history.files(sides[1])?)?;
        let mut terms = terms.clone();
        let bindings: Map<_, _> = theirs
            .ledger
            .bindings()
            .map(|binding| (binding.id(), binding))
            .collect();
        for conflict in open {
            let side = match conflict.slot.object().and_then(|id| bindings.get(id)) {
                Some(binding) if merged.pins(&binding.source, &merged.ledger)? == binding.pins => {
                    Side::Theirs
                }
                _ => Side::Ours,
            };
            terms
                .decisions
                .entry(conflict.path.clone())
                .or_default()
                .0
                .insert(conflict.slot.clone(), Choice::Side(side));
        }
        Ok(Some(terms))
    }

    /// The merged files, and the conflicts with who caused them.
    pub(in crate::project) fn attempt(
        &self,
        sides: [Id; 2],
        terms: &Terms,
    ) -> Result<(Paths, Vec<Conflict>)> {
        let Combined {
            mut files,
            mut conflicts,
            sources,
            marks,
            ..
        } = self.combine(sides, terms)?;
        if let Some(terms) = self.with_pins_decided(sides, terms, &files, &conflicts)? {
            let (files, mut conflicts) = self.attempt(sides, &terms)?;
            conflicts.retain(|conflict| !is_about_pins(conflict));
            return Ok((files, conflicts));
        }
        self.add_marks(&mut files, &marks)?;
        let versions = [
            terms.base(&self.history, &sides)?,
            Some(sides[0]),
            Some(sides[1]),
        ];
        for of_file in conflicts.chunk_by_mut(|a, b| a.path == b.path) {
            let path = of_file[0].path.clone();
            self.blame(of_file, versions, blame::paths(sources.get(&path), &path))?;
        }
        // Until all is decided, the files are not yet the result.
        if conflicts.iter().all(|conflict| terms.has_decided(conflict)) {
            conflicts.extend(self.rule_conflicts(&files, sides)?);
        }
        Ok((files, conflicts))
    }

    pub(super) fn put_merge(
        &self,
        sides: &[Id],
        terms: &Terms,
        files: Paths,
        author: &Author,
        message: &str,
    ) -> Result<Id> {
        if terms.picked_from.is_some() {
            return self.put_pick(sides[0], terms.intent, &files, author, message);
        }
        let origin = self.history.origin(sides)?;
        let mut parents = Vec::new();
        for side in sides.iter() {
            if !parents.contains(side) {
                parents.push(*side)
            }
        }
        let changes = self.put_changes(&self.history.files(origin)?, &files, |path| {
            terms.steps(path).unwrap_or(Ok(Vec::new()))
        })?;
        self.history.put_version(
            &Draft {
                parents,
                origin,
                files,
                changes,
                manifest: None,
            },
            author,
            message,
        )
    }
}
