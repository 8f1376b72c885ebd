//! Decides which bindings are obsolete, and says why.

use std::collections::hash_map::Entry;

use super::finding::{Finding, FreezePolicy, SourceChange, Staleness, Standing};
use super::sight::{FileAt, Sight, Wanted, counts};
use super::trail::{Trail, is_merge};
use super::{Binding, Ledger, Pins, Source, View};
use crate::diff::{Comparison, FileDiff};
use crate::error::Result;
use crate::formats::spellings;
use crate::history::{Appearance, History, ObjectVersionId, Subject};
use crate::model::{Fate, Map, Pair, Poid, Set, split_property};
use crate::operations::GEOMETRY;
use crate::operations::placement::PLACEMENT;
use crate::store::Id;
use crate::text::some_of;

/// What a project's settings say about judging.
#[derive(Clone, Copy)]
pub struct Terms {
    pub freezes: FreezePolicy,
    /// Bodies within this many metres are the same.
    pub tolerance: f64,
}

/// The features whose descriptions count.
#[derive(Clone, Copy, Default)]
struct Watch<'a> {
    /// Empty means all.
    names: &'a [String],
    /// Whether place and shape are judged by bodies instead.
    leaves_bodies: bool,
}

impl<'a> Watch<'a> {
    fn descriptions(names: &'a [String]) -> Self {
        Self {
            names,
            leaves_bodies: false,
        }
    }

    fn has(self, feature: &str) -> bool {
        let is_left = self.leaves_bodies && [PLACEMENT, GEOMETRY].contains(&feature);
        !is_left && (self.names.is_empty() || is_watched(self.names, feature))
    }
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

pub fn is_watched(watch: &[String], feature: &str) -> bool {
    watch
        .iter()
        .any(|name| name == feature || split_property(feature).is_some_and(|(set, _)| set == name))
}

pub fn watches_bodies(watch: &[String]) -> bool {
    watch.is_empty() || is_watched(watch, PLACEMENT) || is_watched(watch, GEOMETRY)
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
            let current = now.versions.get(subject).copied();
            let versions = (pinned, current);
            let file = self.solid_file(subject).filter(|_| current.is_some());
            let Some((sight, file)) = sight.zip(file) else {
                let own = self.own_changes(subject, versions, Watch::descriptions(watch))?;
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
            let features = Watch {
                names: watch,
                leaves_bodies: seen.is_some(),
            };
            let mut own = self.own_changes(subject, versions, features)?;
            let mut of_body = None;
            if let Some(seen) = seen.filter(|_| is_object || own.is_none()) {
                of_body = self.body_changes(sight, subject, Pair::new(&seen, &file), watch)?;
                if of_body.is_some() {
                    causes.seen_at.insert(subject.clone(), seen.version);
                }
            }
            is_obsolete |= own.is_some() || of_body.is_some();
            // The stored reports tell what happened to a whole file, which spares meshing it all.
            if !is_object && (own.is_some() || of_body.is_some()) {
                own = match self.own_changes(subject, versions, Watch::descriptions(watch))? {
                    None => self.own_changes(subject, versions, Watch::default())?,
                    watched => watched,
                };
            }
            causes
                .changes
                .extend(joined(of_body.unwrap_or_default(), own.unwrap_or_default()));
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
                .extend(self.describe(first.as_slice(), Watch::default())?);
        }
        causes
            .changes
            .sort_by_key(|change| change.version.author.seconds);
        Ok(is_obsolete.then_some(causes))
    }

    /// The successors of a subject's pinned version, if they changed a feature that counts.
    fn own_changes(
        &self,
        subject: &Subject,
        (pinned, current): (ObjectVersionId, Option<ObjectVersionId>),
        watch: Watch,
    ) -> Result<Option<Vec<SourceChange>>> {
        if current == Some(pinned) && self.others.is_empty() {
            return Ok(None);
        }
        let appearances = self.trail.appearances(subject)?;
        let pin = appearances
            .iter()
            .rfind(|appearance| appearance.id == Some(pinned));
        let later = self.later_appearances(&appearances, pinned, pin)?;
        let has_changed = match (current, pin) {
            (None, _) => true,
            (Some(current), None) => current != pinned,
            (Some(_), Some(pin)) => self.touches(pin, &later, watch)?,
        };
        has_changed
            .then(|| self.describe(&later, watch))
            .transpose()
    }

    /// A subject's file at the tip, if its format has bodies.
    fn solid_file(&self, subject: &Subject) -> Option<FileAt> {
        let file = self.view.file(subject.file)?;
        file.format.has_solids().then(|| FileAt {
            version: self.tip,
            file: file.clone(),
        })
    }

    /// The commits that gave a subject another body than the one that was seen, here or on another
    /// branch. `None` if it has the same. A whole file gets an empty list.
    fn body_changes(
        &self,
        sight: &Sight,
        subject: &Subject,
        ends: Pair<&FileAt>,
        watch: &[String],
    ) -> Result<Option<Vec<SourceChange>>> {
        let differs = |ends: Pair<&FileAt>| -> Result<bool> {
            let shifts = sight.shifts(ends)?;
            Ok(match &subject.object {
                Some(poid) => shifts.get(poid).is_some_and(|it| counts(it, watch)),
                None => shifts.values().any(|it| counts(it, watch)),
            })
        };
        let mut spans = Vec::from_iter(differs(ends)?.then(|| ends.map(FileAt::clone)));
        for &other in &self.others {
            // A branch that only lags behind has no successor.
            if !self.trail.ancestors(self.tip)?.contains(&other)
                && let Some(fork) = self.view.history.origin(&[self.tip, other])?
                && let Some(fork) = sight.file_at(fork, subject.file)?
                && let Some(theirs) = sight.file_at(other, subject.file)?
                && differs(Pair::new(&fork, &theirs))?
                && differs(Pair::new(ends.old, &theirs))?
            {
                spans.push(Pair::new(fork, theirs));
            }
        }
        let mut changes: Vec<SourceChange> = Vec::new();
        for span in &spans {
            if let Some(poid) = &subject.object
                && let Some(shift) = sight.shifts(span.as_ref())?.get(poid)
            {
                let mut found = sight.explain(poid, shift, span.as_ref(), watch)?;
                found.retain(|new| changes.iter().all(|it| it.version.id != new.version.id));
                changes.extend(found);
            }
        }
        Ok((!spans.is_empty()).then_some(changes))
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

    /// The appearances that came after the pinned version, newest first. `pin` is where that
    /// version appeared. If it never did, only the newest appearance is returned.
    fn later_appearances<'s>(
        &self,
        appearances: &'s [Appearance],
        pinned: ObjectVersionId,
        pin: Option<&Appearance>,
    ) -> Result<Vec<&'s Appearance>> {
        let before_pin = pin
            .map(|pin| self.trail.ancestors(pin.version.id))
            .transpose()?;
        let before_tip = self.trail.ancestors(self.tip)?;
        let mut later = Vec::new();
        for appearance in appearances {
            let version = appearance.version.id;
            let is_earlier = before_pin
                .as_ref()
                .is_some_and(|earlier| earlier.contains(&version));
            if appearance.id == Some(pinned) || is_earlier {
                continue;
            }
            // A version on another branch counts only if it descends from the pinned one.
            let counts = match pin {
                _ if before_tip.contains(&version) => true,
                Some(pin) => self.trail.ancestors(version)?.contains(&pin.version.id),
                None => false,
            };
            if counts {
                later.push(appearance);
            }
        }
        if pin.is_none() {
            later.truncate(1);
        }
        Ok(later)
    }

    /// Whether later versions differ from the pinned one in a watched feature.
    fn touches(&self, pin: &Appearance, later: &[&Appearance], watch: Watch) -> Result<bool> {
        if watch.names.is_empty() || later.is_empty() {
            // Any successor counts, unless it only describes a place or a shape.
            for appearance in later {
                if !watch.leaves_bodies
                    || self
                        .trail
                        .report(appearance)?
                        .is_none_or(|report| source_change(appearance, &report, watch).is_some())
                {
                    return Ok(true);
                }
            }
            return Ok(false);
        }
        // The stored reports are quick to read, but only the models tell whether an edit was taken
        // back.
        if !later.iter().any(|appearance| is_merge(appearance))
            && self.describe(later, watch)?.is_empty()
        {
            return Ok(false);
        }
        let replaced: Set<ObjectVersionId> = later
            .iter()
            .flat_map(|appearance| &appearance.replaced)
            .map(|&(_, id)| id)
            .collect();
        for newest in later
            .iter()
            .filter(|appearance| appearance.id.is_none_or(|id| !replaced.contains(&id)))
        {
            let files = Pair::new(
                Some(pin.file.clone()),
                newest.id.map(|_| newest.file.clone()),
            );
            let comparison = Comparison::of_stored(self.view.history, &files)?;
            let mut object = pin.object.clone();
            // A later reading may give the object another key.
            if let Some(pinned) = files.comparable().old
                && self.view.history.reads_otherwise(&pinned)?
            {
                let versions = self.view.history.objects(&pinned)?;
                object = object.and_then(|object| versions.get(&object.poid).cloned());
            }
            let is_subject = |id| object.as_ref().is_none_or(|object| object.key() == id);
            let delta = comparison.meant_delta();
            let mut changed = delta.changed().filter(|each| is_subject(&each.id));
            if changed.any(|each| {
                each.fate() != Fate::Modified
                    || each.features.iter().any(|feature| watch.has(feature))
            }) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Oldest first. Merges are left out, since they repeat the changes that they merged, unless
    /// there is nothing else.
    fn describe(&self, appearances: &[&Appearance], watch: Watch) -> Result<Vec<SourceChange>> {
        let only_merges = appearances.iter().all(|appearance| is_merge(appearance));
        let mut changes = Vec::new();
        for appearance in appearances.iter().rev() {
            if (only_merges || !is_merge(appearance))
                && let Some(report) = self.trail.report(appearance)?
            {
                changes.extend(source_change(appearance, &report, watch));
            }
        }
        Ok(changes)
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

/// What a report says about the subject that appeared. `None` if it names no watched feature.
fn source_change(appearance: &Appearance, report: &FileDiff, watch: Watch) -> Option<SourceChange> {
    let is_subject = |id: &String| {
        appearance
            .object
            .as_ref()
            .is_none_or(|object| object.key().bare() == id)
    };
    let mut parts = Vec::new();
    for object in report
        .objects
        .iter()
        .filter(|each| is_subject(&each.object.id))
    {
        let features = object
            .features
            .iter()
            .filter(|feature| watch.has(&feature.name));
        let what = match object.change {
            Fate::Modified => some_of(features.map(|feature| &feature.summary), 4),
            fate => format!("{fate:?}").to_lowercase(),
        };
        if what.is_empty() {
            continue;
        }
        if object.object.id == report.path {
            parts.push(what);
        } else {
            parts.push(format!("{}: {what}", object.object.title()));
        }
    }
    let is_edited = report
        .objects
        .iter()
        .any(|each| is_subject(&each.object.id) && !each.features.is_empty());
    if parts.is_empty() && (!watch.names.is_empty() || (watch.leaves_bodies && is_edited)) {
        return None;
    }
    let summary = if parts.is_empty() {
        "modernised".to_owned()
    } else {
        some_of(parts, 3)
    };
    let operations = report
        .operations
        .iter()
        .filter(|operation| operation.operands.iter().any(is_subject));
    Some(SourceChange {
        version: appearance.version.clone(),
        summary,
        operations: operations.cloned().collect(),
    })
}
