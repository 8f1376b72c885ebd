//! Decides which bindings are obsolete, and says why.

use std::collections::hash_map::Entry;

use super::descriptions::{Watch, watches_bodies};
use super::finding::{Finding, FreezePolicy, SourceChange, Staleness, Standing};
use super::sight::{FileAt, Sight, Wanted};
use super::trail::Trail;
use super::{Binding, Ledger, Pins, Source, View};
use crate::error::Result;
use crate::formats::spellings;
use crate::history::{History, ObjectVersionId, Subject};
use crate::model::{Map, Pair, Poid};
use crate::store::Id;

/// What a project's settings say about judging.
#[derive(Clone, Copy)]
pub struct Terms {
    pub freezes: FreezePolicy,
    /// Bodies within this many metres are the same.
    pub tolerance: f64,
}

/// Why a binding is not current.
#[derive(Default)]
struct Causes {
    changes: Vec<SourceChange>,
    seen_at: Map<Subject, Id>,
}

/// Judges bindings against one version.
pub struct Judge<'a> {
    pub view: View<'a>,
    pub tip: Id,
    /// The tips of other branches. A newer version of a source on one of them also makes a binding
    /// obsolete.
    others: Vec<Id>,
    terms: Terms,
    trail: Trail<'a>,
}

impl<'a> Judge<'a> {
    pub fn new(history: &'a History, tip: Id, others: Vec<Id>, terms: Terms) -> Result<Self> {
        let view = View::new(history, &history.files(tip)?)?;
        Ok(Self {
            view,
            tip,
            trail: Trail::new(history, [&[tip], &others[..]].concat()),
            others,
            terms,
        })
    }

    pub fn staleness(&self) -> Result<Staleness> {
        let mut findings = self.findings(self.view.bindings()?, &self.view.ledger)?;
        findings.sort_by(|a, b| (&a.dependent, &a.source).cmp(&(&b.dependent, &b.source)));
        let mut take = |standing| {
            findings
                .extract_if(.., |finding| finding.standing == standing)
                .collect()
        };
        Ok(Staleness {
            obsolete: take(Standing::Obsolete),
            questioned: take(Standing::Questioned),
            frozen: take(Standing::Frozen),
        })
    }

    /// One finding for each binding. The bindings come from `ledger`, which may be older than the
    /// tip's ledger.
    pub fn findings(&self, bindings: Vec<Binding>, ledger: &Ledger) -> Result<Vec<Finding>> {
        let now: Vec<Pins> = bindings
            .iter()
            .map(|binding| self.view.pins(&binding.source, ledger))
            .collect::<Result<_>>()?;
        let moved = bindings.iter().zip(&now).filter(|(binding, now)| {
            binding.pins.versions != now.versions || !self.others.is_empty()
        });
        self.trail
            .load_appearances(moved.flat_map(|(binding, now)| {
                binding.pins.versions.keys().chain(now.versions.keys())
            }))?;
        let seeing = bindings.iter().filter(|it| watches_bodies(&it.watch));
        let wanted = Wanted::new(seeing.flat_map(|binding| binding.pins.versions.keys()));
        let sight = Sight::new(&self.trail, wanted, self.terms.tolerance);
        bindings
            .into_iter()
            .zip(now)
            .map(|(binding, now)| self.finding(binding, &now, ledger, &sight))
            .collect()
    }

    fn finding(
        &self,
        binding: Binding,
        now: &Pins,
        ledger: &Ledger,
        sight: &Sight,
    ) -> Result<Finding> {
        // The source may be read in another code page by now.
        let watch = binding.watch.iter().flat_map(|name| spellings(name));
        let watch: Vec<String> = watch.collect();
        // A mark stands for the verdict of a merge.
        let sight = Some(sight).filter(|_| binding.marked_version.is_none());
        let since = |entry: Poid, pins| self.changes(&entry, Pair::new(pins, now), &watch, sight);
        let changes = since(binding.id(), &binding.pins)?;
        let freeze = self
            .view
            .ledger
            .freeze_of(&binding)
            .or_else(|| ledger.freeze_of(&binding));
        let standing = match (&changes, &freeze) {
            (None, _) => Standing::Current,
            (_, Some(freeze)) if since(binding.freeze_id(), &freeze.until)?.is_none() => {
                Standing::Frozen
            }
            (_, Some(_)) if self.terms.freezes == FreezePolicy::Hold => Standing::Questioned,
            _ => Standing::Obsolete,
        };
        let (dependent, dependent_title) = self.view.names(&binding.dependent)?;
        let (source, source_title) = self.view.source_names(&binding.source)?;
        let Causes { changes, seen_at } = changes.unwrap_or_default();
        Ok(Finding {
            dependent,
            source,
            dependent_title,
            source_title,
            owner: None,
            intrinsic: binding.marked_version.is_some(),
            source_removed: now.versions.is_empty() && matches!(binding.source, Source::One(_)),
            freeze: freeze.map(|freeze| freeze.reason),
            changes,
            seen_at,
            standing,
            binding,
        })
    }

    /// The last version of the project in which a subject had this version.
    pub fn last_with(&self, subject: &Subject, id: ObjectVersionId) -> Result<Option<Id>> {
        if self.view.version_of(subject)? == Some(id) {
            return Ok(Some(self.tip));
        }
        let appearances = self.trail.appearances(subject)?;
        let replaced = appearances
            .iter()
            .flat_map(|appearance| &appearance.replaced)
            .find(|&&(_, replaced)| replaced == id);
        if let Some(&(parent, _)) = replaced {
            return Ok(Some(parent));
        }
        let appearance = appearances
            .iter()
            .find(|appearance| appearance.id == Some(id));
        Ok(appearance.map(|appearance| appearance.version.id))
    }

    /// What has happened to a source since an entry of the ledger pinned it. `None` if nothing that
    /// matters. Without a `sight`, only descriptions count.
    fn changes(
        &self,
        entry: &Poid,
        pins: Pair<&Pins>,
        watch: &[String],
        sight: Option<&Sight>,
    ) -> Result<Option<Causes>> {
        let Pair {
            old: pins,
            new: now,
        } = pins;
        let sight = sight.filter(|_| watches_bodies(watch));
        let mut is_obsolete = false;
        let mut causes = Causes::default();
        let mut seen_files = Map::default();
        for (subject, &pinned) in &pins.versions {
            let versions = (pinned, now.versions.get(subject).copied());
            let file = self.solid_file(subject).filter(|_| versions.1.is_some());
            let Some((sight, file)) = sight.zip(file) else {
                let own = self
                    .trail
                    .own_changes(subject, versions, Watch::descriptions(watch))?;
                is_obsolete |= own.is_some();
                causes.changes.extend(own.into_iter().flatten());
                continue;
            };
            // The version of a whole file tells all its bodies.
            let is_object = subject.object.is_some();
            if is_object && let Entry::Vacant(new) = seen_files.entry(subject.file) {
                new.insert(sight.seen(entry, pins, &file)?);
            }
            let mut seen = seen_files
                .get(&subject.file)
                .filter(|_| is_object)
                .cloned()
                .flatten();
            if seen.is_none() && is_object && pins.sightings.contains_key(&subject.file) {
                // It saw bodies that no commit has.
                is_obsolete = true;
            } else if seen.is_none()
                && let Some(version) = self.last_with(subject, pinned)?
            {
                seen = sight.file_at(version, subject.file)?;
            }
            let seen = seen.filter(|seen| seen.file.format == file.file.format);
            let ends = seen.as_ref().map(|seen| Pair::new(seen, &file));
            is_obsolete |=
                self.add_solid_changes(&mut causes, sight, subject, versions, ends, watch)?;
        }
        for added in now
            .versions
            .keys()
            .filter(|it| !pins.versions.contains_key(it))
        {
            is_obsolete = true;
            let appearances = self.trail.appearances(added)?;
            let first = appearances.first();
            causes
                .changes
                .extend(self.trail.describe(first.as_slice(), Watch::default())?);
        }
        causes
            .changes
            .sort_by_key(|change| change.version.author.seconds);
        Ok(is_obsolete.then_some(causes))
    }

    /// For one subject in a file with bodies. `ends` are the file that was seen and the present one.
    /// Returns whether anything that matters has changed.
    fn add_solid_changes(
        &self,
        causes: &mut Causes,
        sight: &Sight,
        subject: &Subject,
        versions: (ObjectVersionId, Option<ObjectVersionId>),
        ends: Option<Pair<&FileAt>>,
        watch: &[String],
    ) -> Result<bool> {
        let own_changes = |watch| self.trail.own_changes(subject, versions, watch);
        let is_object = subject.object.is_some();
        let mut own = own_changes(Watch {
            names: watch,
            leaves_bodies: ends.is_some(),
        })?;
        let mut of_body = None;
        if let Some(ends) = ends.filter(|_| is_object || own.is_none()) {
            of_body = sight.body_changes(subject, ends, watch)?;
            if of_body.is_some() {
                causes.seen_at.insert(subject.clone(), ends.old.version);
            }
        }
        let has_changed = own.is_some() || of_body.is_some();
        // The stored reports tell what happened to a whole file, which spares meshing it all.
        if !is_object && has_changed {
            own = match own_changes(Watch::descriptions(watch))? {
                None => own_changes(Watch::default())?,
                watched => watched,
            };
        }
        causes
            .changes
            .extend(joined(of_body.unwrap_or_default(), own.unwrap_or_default()));
        Ok(has_changed)
    }

    /// A subject's file at the tip, if its format has bodies.
    fn solid_file(&self, subject: &Subject) -> Option<FileAt> {
        let file = self.view.file(subject.file)?;
        file.format.has_solids().then(|| FileAt {
            version: self.tip,
            file: file.clone(),
        })
    }

    /// For each subject, whether its body differs between two versions of the project.
    pub fn have_other_bodies(&self, asked: &[(&Subject, Pair<Id>)]) -> Result<Vec<bool>> {
        let wanted = Wanted::new(asked.iter().map(|(subject, _)| *subject));
        let sight = Sight::new(&self.trail, wanted, self.terms.tolerance);
        let differs = |(subject, versions): &(&Subject, Pair<Id>)| {
            let file_at = |version| sight.file_at(version, subject.file);
            let files = Pair::new(file_at(versions.old)?, file_at(versions.new)?);
            let files = files
                .both()
                .filter(|(old, new)| old.file.format.has_solids() && new.file.format.has_solids());
            let Some(((old, new), poid)) = files.zip(subject.object.as_ref()) else {
                return Ok(false);
            };
            let shifts = sight.shifts(Pair::new(old, new))?;
            Ok(shifts
                .get(poid)
                .is_some_and(|it| it.is_moved || it.is_reshaped))
        };
        asked.iter().map(differs).collect()
    }
}

/// One change for each commit, where it changed both the body of a subject and other features.
fn joined(mut of_body: Vec<SourceChange>, own: Vec<SourceChange>) -> Vec<SourceChange> {
    for change in own {
        let Some(known) = of_body
            .iter_mut()
            .find(|it| it.version.id == change.version.id)
        else {
            of_body.push(change);
            continue;
        };
        known.summary = format!("{}; {}", known.summary, change.summary);
        for operation in change.operations {
            let mut operations = known.operations.iter();
            if !operations
                .any(|it| (&it.name, &it.arguments) == (&operation.name, &operation.arguments))
            {
                known.operations.push(operation);
            }
        }
    }
    of_body
}
