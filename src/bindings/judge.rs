//! Decides which bindings are obsolete, and says why.

use std::cell::RefCell;
use std::rc::Rc;

use super::finding::{Finding, FreezePolicy, SourceChange, Staleness, Standing};
use super::{Binding, Ledger, Pins, Source, View};
use crate::diff::{Comparison, FileDiff};
use crate::error::Result;
use crate::formats::spellings;
use crate::history::{Appearance, History, ObjectVersionId, Subject};
use crate::model::{Fate, Map, Pair, Set, split_property};
use crate::store::Id;
use crate::text::some_of;

/// Judges bindings against one version.
pub struct Judge<'a> {
    pub view: View<'a>,
    pub tip: Id,
    /// The tips of other branches. A newer version of a source on one of them also makes a binding
    /// obsolete.
    others: Vec<Id>,
    policy: FreezePolicy,
    appearances: RefCell<Map<Subject, Rc<Vec<Appearance>>>>,
    ancestors: RefCell<Map<Id, Rc<Set<Id>>>>,
    reports: RefCell<Map<Id, Rc<FileDiff>>>,
}

pub fn is_watched(watch: &[String], feature: &str) -> bool {
    watch
        .iter()
        .any(|name| name == feature || split_property(feature).is_some_and(|(set, _)| set == name))
}

impl<'a> Judge<'a> {
    pub fn new(
        history: &'a History,
        tip: Id,
        others: Vec<Id>,
        policy: FreezePolicy,
    ) -> Result<Self> {
        let view = View::new(history, &history.files(tip)?)?;
        Ok(Self {
            view,
            tip,
            others,
            policy,
            appearances: RefCell::default(),
            ancestors: RefCell::default(),
            reports: RefCell::default(),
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
        let moved = bindings
            .iter()
            .zip(&now)
            .filter(|(binding, now)| binding.pins != **now || !self.others.is_empty());
        self.load_appearances(
            moved.flat_map(|(binding, now)| binding.pins.0.keys().chain(now.0.keys())),
        )?;
        bindings
            .into_iter()
            .zip(now)
            .map(|(binding, now)| self.finding(binding, &now, ledger))
            .collect()
    }

    fn finding(&self, binding: Binding, now: &Pins, ledger: &Ledger) -> Result<Finding> {
        // The source may be read in another code page by now.
        let watch = binding.watch.iter().flat_map(|name| spellings(name));
        let watch: Vec<String> = watch.collect();
        let changes = self.changes(&binding.pins, now, &watch)?;
        let freeze = self
            .view
            .ledger
            .freeze_of(&binding)
            .or_else(|| ledger.freeze_of(&binding));
        let standing = match (&changes, &freeze) {
            (None, _) => Standing::Current,
            (_, Some(freeze)) if self.changes(&freeze.until, now, &watch)?.is_none() => {
                Standing::Frozen
            }
            (_, Some(_)) if self.policy == FreezePolicy::Hold => Standing::Questioned,
            _ => Standing::Obsolete,
        };
        let (dependent, dependent_title) = self.view.names(&binding.dependent)?;
        let (source, source_title) = self.view.source_names(&binding.source)?;
        Ok(Finding {
            dependent,
            source,
            dependent_title,
            source_title,
            owner: None,
            intrinsic: binding.marked_version.is_some(),
            source_removed: now.0.is_empty() && matches!(binding.source, Source::One(_)),
            freeze: freeze.map(|freeze| freeze.reason),
            changes: changes.unwrap_or_default(),
            standing,
            binding,
        })
    }

    /// Walks the history once for all these subjects.
    fn load_appearances<'s>(&self, subjects: impl Iterator<Item = &'s Subject>) -> Result<()> {
        let new: Set<Subject> = subjects
            .filter(|subject| !self.appearances.borrow().contains_key(subject))
            .cloned()
            .collect();
        let tips = [&[self.tip], &self.others[..]].concat();
        let found = self.view.history.appearances(&tips, &Vec::from_iter(new))?;
        self.appearances.borrow_mut().extend(
            found
                .into_iter()
                .map(|(subject, appearances)| (subject, Rc::new(appearances))),
        );
        Ok(())
    }

    fn appearances(&self, subject: &Subject) -> Result<Rc<Vec<Appearance>>> {
        self.load_appearances([subject].into_iter())?;
        Ok(self
            .appearances
            .borrow()
            .get(subject)
            .cloned()
            .unwrap_or_default())
    }

    fn ancestors(&self, version: Id) -> Result<Rc<Set<Id>>> {
        if let Some(known) = self.ancestors.borrow().get(&version) {
            return Ok(known.clone());
        }
        let found = Rc::new(self.view.history.ancestors(&[version])?);
        self.ancestors.borrow_mut().insert(version, found.clone());
        Ok(found)
    }

    /// The last version of the project in which a subject had this version.
    pub fn last_with(&self, subject: &Subject, id: ObjectVersionId) -> Result<Option<Id>> {
        if self.view.version_of(subject)? == Some(id) {
            return Ok(Some(self.tip));
        }
        let appearances = self.appearances(subject)?;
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

    /// What has happened to a source since it was pinned. `None` if nothing that matters.
    fn changes(
        &self,
        pins: &Pins,
        now: &Pins,
        watch: &[String],
    ) -> Result<Option<Vec<SourceChange>>> {
        let mut is_obsolete = false;
        let mut changes = Vec::new();
        for (subject, &pinned) in &pins.0 {
            let current = now.0.get(subject).copied();
            if current == Some(pinned) && self.others.is_empty() {
                continue;
            }
            let appearances = self.appearances(subject)?;
            let pin = appearances
                .iter()
                .rfind(|appearance| appearance.id == Some(pinned));
            let later = self.later_appearances(&appearances, pinned, pin)?;
            let has_changed = match (current, pin) {
                (None, _) => true,
                (Some(current), None) => current != pinned,
                (Some(_), Some(pin)) => self.touches(pin, &later, watch)?,
            };
            if has_changed {
                is_obsolete = true;
                changes.extend(self.describe(&later, watch)?);
            }
        }
        for added in now.0.keys().filter(|subject| !pins.0.contains_key(subject)) {
            is_obsolete = true;
            let appearances = self.appearances(added)?;
            changes.extend(self.describe(appearances.first().as_slice(), &[])?);
        }
        changes.sort_by_key(|change| change.version.author.seconds);
        Ok(is_obsolete.then_some(changes))
    }

    /// The appearances that came after the pinned version, newest first. `pin` is where that
    /// version appeared. If it never did, only the newest appearance is returned.
    fn later_appearances<'s>(
        &self,
        appearances: &'s [Appearance],
        pinned: ObjectVersionId,
        pin: Option<&Appearance>,
    ) -> Result<Vec<&'s Appearance>> {
        let before_pin = pin.map(|pin| self.ancestors(pin.version.id)).transpose()?;
        let before_tip = self.ancestors(self.tip)?;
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
                Some(pin) => self.ancestors(version)?.contains(&pin.version.id),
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

    fn report(&self, appearance: &Appearance) -> Result<Option<Rc<FileDiff>>> {
        let Some(change) = self
            .view
            .history
            .change_at(appearance.version.id, &appearance.file.path)?
        else {
            return Ok(None);
        };
        if !self.reports.borrow().contains_key(&change) {
            self.reports
                .borrow_mut()
                .insert(change, Rc::new(self.view.history.report(change)?));
        }
        Ok(self.reports.borrow().get(&change).cloned())
    }

    /// Whether later versions differ from the pinned one in a watched feature.
    fn touches(&self, pin: &Appearance, later: &[&Appearance], watch: &[String]) -> Result<bool> {
        if watch.is_empty() || later.is_empty() {
            return Ok(!later.is_empty());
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
                    || each
                        .features
                        .iter()
                        .any(|feature| is_watched(watch, feature))
            }) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Oldest first. Merges are left out, since they repeat the changes that they merged, unless
    /// there is nothing else.
    fn describe(&self, appearances: &[&Appearance], watch: &[String]) -> Result<Vec<SourceChange>> {
        let only_merges = appearances.iter().all(|appearance| is_merge(appearance));
        let mut changes = Vec::new();
        for appearance in appearances.iter().rev() {
            if (only_merges || !is_merge(appearance))
                && let Some(report) = self.report(appearance)?
            {
                changes.extend(source_change(appearance, &report, watch));
            }
        }
        Ok(changes)
    }
}

fn is_merge(appearance: &Appearance) -> bool {
    appearance.version.parents.len() > 1
}

/// What a report says about the subject that appeared. `None` if it names no watched feature.
fn source_change(
    appearance: &Appearance,
    report: &FileDiff,
    watch: &[String],
) -> Option<SourceChange> {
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
            .filter(|feature| watch.is_empty() || is_watched(watch, &feature.name));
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
    if parts.is_empty() && !watch.is_empty() {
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
