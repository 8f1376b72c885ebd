//! Finds the bodies that a binding saw, and the commits that have changed them since.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeSet;
use std::collections::hash_map::Entry;
use std::rc::Rc;

use super::descriptions::is_watched;
use super::finding::SourceChange;
use super::shifts::{self, Shift, Shifts};
use super::trail::{Trail, is_merge};
use super::{Ledger, Pins, Sighting, View};
use crate::bodies::is_bodiless;
use crate::diff::{FileDiff, ObjectDiff};
use crate::error::Result;
use crate::formats::ledger;
use crate::history::{Appearance, FileId, History, StoredFile, Subject};
use crate::model::{Digest, Fate, Map, Pair, Poid, Set};
use crate::operations::GEOMETRY;
use crate::operations::placement::PLACEMENT;
use crate::store::Id;

/// A file, and a version of the project that has it.
#[derive(Clone)]
pub struct FileAt {
    pub version: Id,
    pub file: StoredFile,
}

/// For each file, the objects whose bodies are asked for. They are meshed together. `None` means
/// all.
#[derive(Default)]
pub struct Wanted(Map<FileId, Option<BTreeSet<Poid>>>);

impl Wanted {
    pub fn new<'s>(subjects: impl Iterator<Item = &'s Subject>) -> Self {
        let mut wanted = Self::default();
        for subject in subjects {
            let objects = wanted.0.entry(subject.file);
            match (objects.or_insert(Some(BTreeSet::new())), &subject.object) {
                (Some(objects), Some(poid)) => objects.extend([poid.clone()]),
                (objects, _) => *objects = None,
            }
        }
        wanted
    }
}

/// Whether a shift concerns a binding that watches these features.
fn counts(shift: &Shift, watch: &[String]) -> bool {
    let watches = |feature: &str| is_watched(watch, feature);
    watch.is_empty()
        || (shift.is_moved && watches(PLACEMENT))
        || (shift.is_reshaped && watches(GEOMETRY))
}

pub struct Sight<'a> {
    trail: &'a Trail<'a>,
    wanted: Wanted,
    tolerance: f64,
    /// By the trees of the two files.
    shifts: RefCell<Map<(Id, Id), Rc<Shifts>>>,
    /// By the id of an entry of the ledger and the digest of its pins, the commit that made it.
    births: OnceCell<Map<(Poid, Digest), Id>>,
    views: RefCell<Map<Id, Rc<View<'a>>>>,
}

impl<'a> Sight<'a> {
    pub fn new(trail: &'a Trail<'a>, wanted: Wanted, tolerance: f64) -> Self {
        Self {
            trail,
            wanted,
            tolerance,
            shifts: RefCell::default(),
            births: OnceCell::new(),
            views: RefCell::default(),
        }
    }

    fn view(&self, version: Id) -> Result<Rc<View<'a>>> {
        if let Some(known) = self.views.borrow().get(&version) {
            return Ok(known.clone());
        }
        let history = self.trail.history;
        let mut files = history.files(version)?;
        files.remove(ledger::PATH);
        let view = Rc::new(View::new(history, &files)?);
        self.views.borrow_mut().insert(version, view.clone());
        Ok(view)
    }

    pub fn file_at(&self, version: Id, file: FileId) -> Result<Option<FileAt>> {
        let file = self.view(version)?.file(file).cloned();
        Ok(file.map(|file| FileAt { version, file }))
    }

    fn states(&self, file: FileId) -> Result<Rc<Vec<Appearance>>> {
        self.trail.appearances(&Subject { file, object: None })
    }

    /// The file as it was when an entry of the ledger got these pins. `None` if no commit has the
    /// bodies that it saw.
    pub fn seen(&self, entry: &Poid, pins: &Pins, now: &FileAt) -> Result<Option<FileAt>> {
        let file = now.file.id;
        let sighting = pins.sightings.get(&file);
        if let Some(sighting) = sighting {
            let is_seen = |file: &StoredFile| Sighting::state_of(file) == sighting.state;
            if is_seen(&now.file) {
                return Ok(Some(now.clone()));
            }
            let states = self.states(file)?;
            let mut existing = states.iter().filter(|each| each.id.is_some());
            if let Some(state) = existing.rfind(|each| is_seen(&each.file)) {
                return Ok(Some(at(state)));
            }
        }
        // The file was edited again before its commit, or the entry is older than sightings.
        let born = self.birth(entry, pins)?;
        let origin = match born {
            Some(born) => self.trail.history.version(born)?.origin,
            None => None,
        };
        let fallback = sighting.map(|_| now.version);
        for version in born.into_iter().chain(origin).chain(fallback) {
            let view = self.view(version)?;
            let mut has_pins = true;
            for (subject, &id) in pins.versions.iter().filter(|(it, _)| it.file == file) {
                has_pins &= sighting.is_some() || view.version_of(subject)? == Some(id);
            }
            let has_grounds = match sighting {
                Some(sighting) => view.grounds_digest(file, pins)? == Some(sighting.grounds),
                None => true,
            };
            if has_pins && has_grounds {
                return self.file_at(version, file);
            }
        }
        Ok(None)
    }

    fn birth(&self, entry: &Poid, pins: &Pins) -> Result<Option<Id>> {
        if self.births.get().is_none() {
            let births = births(self.trail.history, self.trail.tips()[0])?;
            self.births.get_or_init(|| births);
        }
        let key = (entry.clone(), pins.digest());
        Ok(self.births.get().and_then(|all| all.get(&key)).copied())
    }

    /// The commits between two versions that may have changed a body in a file, oldest first.
    fn steps(&self, ends: Pair<&FileAt>) -> Result<Vec<(Appearance, Rc<FileDiff>)>> {
        let before = Pair::new(
            self.trail.ancestors(ends.old.version)?,
            self.trail.ancestors(ends.new.version)?,
        );
        let mut steps = Vec::new();
        for state in self.states(ends.new.file.id)?.iter().rev() {
            let version = &state.version.id;
            if before.new.contains(version)
                && !before.old.contains(version)
                && let Some(report) = self.trail.report(state)?
                && (!report.notes.is_empty() || report.objects.iter().any(may_shape))
            {
                steps.push((state.clone(), report));
            }
        }
        Ok(steps)
    }

    /// What differs between two versions of a file. Stored reports tell if nothing can.
    pub fn shifts(&self, ends: Pair<&FileAt>) -> Result<Rc<Shifts>> {
        let key = (ends.old.file.tree, ends.new.file.tree);
        if let Some(known) = self.shifts.borrow().get(&key) {
            return Ok(known.clone());
        }
        let is_still = || -> Result<bool> {
            let before = self.trail.ancestors(ends.new.version)?;
            let is_read = self.trail.tips().contains(&ends.new.version);
            Ok(is_read && before.contains(&ends.old.version) && self.steps(ends)?.is_empty())
        };
        let shifts = if ends.old.file.hash == ends.new.file.hash || is_still()? {
            Shifts::new()
        } else {
            let wanted = self.wanted.0.get(&ends.new.file.id);
            let files = ends.map(|end| &end.file);
            let wanted = wanted.and_then(Option::as_ref);
            shifts::between(self.trail.history, files, wanted, self.tolerance)?
        };
        let shifts = Rc::new(shifts);
        self.shifts.borrow_mut().insert(key, shifts.clone());
        Ok(shifts)
    }

    /// The commits that gave a subject another body than the one that was seen, here or on another
    /// branch. `None` if it has the same. A whole file gets an empty list.
    pub fn body_changes(
        &self,
        subject: &Subject,
        ends: Pair<&FileAt>,
        watch: &[String],
    ) -> Result<Option<Vec<SourceChange>>> {
        let differs = |ends: Pair<&FileAt>| -> Result<bool> {
            let shifts = self.shifts(ends)?;
            Ok(match &subject.object {
                Some(poid) => shifts.get(poid).is_some_and(|it| counts(it, watch)),
                None => shifts.values().any(|it| counts(it, watch)),
            })
        };
        let mut spans = Vec::from_iter(differs(ends)?.then(|| ends.map(FileAt::clone)));
        let tips = self.trail.tips();
        for &other in &tips[1..] {
            // A branch that only lags behind has no successor.
            if !self.trail.ancestors(tips[0])?.contains(&other)
                && let Some(fork) = self.trail.history.origin(&[tips[0], other])?
                && let Some(fork) = self.file_at(fork, subject.file)?
                && let Some(theirs) = self.file_at(other, subject.file)?
                && differs(Pair::new(&fork, &theirs))?
                && differs(Pair::new(ends.old, &theirs))?
            {
                spans.push(Pair::new(fork, theirs));
            }
        }
        let mut changes: Vec<SourceChange> = Vec::new();
        for span in &spans {
            if let Some(poid) = &subject.object
                && let Some(shift) = self.shifts(span.as_ref())?.get(poid)
            {
                let mut found = self.explain(poid, shift, span.as_ref(), watch)?;
                found.retain(|new| changes.iter().all(|it| it.version.id != new.version.id));
                changes.extend(found);
            }
        }
        Ok((!spans.is_empty()).then_some(changes))
    }

    /// The commits that add up to an object's shift. Merges repeat what they merged, so they are
    /// named only if nothing else explains it.
    fn explain(
        &self,
        poid: &Poid,
        whole: &Shift,
        ends: Pair<&FileAt>,
        watch: &[String],
    ) -> Result<Vec<SourceChange>> {
        let steps = self.steps(ends)?;
        let mut changes = Vec::new();
        for (state, report) in &steps {
            let is_cause =
                |each: &ObjectDiff| may_shape(each) && whole.causes.contains(&each.object.id);
            let Some(origin) = state.version.origin.filter(|_| !is_merge(state)) else {
                continue;
            };
            if (!report.notes.is_empty() || report.objects.iter().any(is_cause))
                && let Some(before) = self.file_at(origin, state.file.id)?
                && let Some(shift) = self.shifts(Pair::new(&before, &at(state)))?.get(poid)
                && counts(shift, watch)
            {
                changes.push(change(state, report, shift, watch));
            }
        }
        if changes.is_empty() {
            changes.extend(
                steps
                    .last()
                    .map(|(state, report)| change(state, report, whole, watch)),
            );
        }
        Ok(changes)
    }
}

/// For each entry of a ledger and the digest of its pins, the last commit that has it while none of
/// its parents does.
fn births(history: &History, tip: Id) -> Result<Map<(Poid, Digest), Id>> {
    let mut by_tree: Map<Id, Rc<Set<(Poid, Digest)>>> = Map::default();
    let mut entries = |version: Id| -> Result<Rc<Set<(Poid, Digest)>>> {
        let Some(file) = history.file_at(version, ledger::PATH)? else {
            return Ok(Rc::default());
        };
        if let Entry::Vacant(new) = by_tree.entry(file.tree) {
            let ledger = Ledger(ledger::read(&history.bytes(&file)?)?.model().clone());
            new.insert(Rc::new(ledger.pinned().collect()));
        }
        Ok(by_tree[&file.tree].clone())
    };
    let mut births = Map::default();
    for version in history.log(&[tip], &[])?.iter().rev() {
        if history.change_at(version.id, ledger::PATH)?.is_none() {
            continue;
        }
        let parents = version.parents.iter().map(|&parent| entries(parent));
        let parents = parents.collect::<Result<Vec<_>>>()?;
        for key in entries(version.id)?.iter() {
            if parents.iter().all(|known| !known.contains(key)) {
                births.insert(key.clone(), version.id);
            }
        }
    }
    Ok(births)
}

fn at(state: &Appearance) -> FileAt {
    FileAt {
        version: state.version.id,
        file: state.file.clone(),
    }
}

fn may_shape(object: &ObjectDiff) -> bool {
    object.change != Fate::Modified || object.features.iter().any(|it| !is_bodiless(&it.name))
}

fn change(state: &Appearance, report: &FileDiff, shift: &Shift, watch: &[String]) -> SourceChange {
    let body = Some(&shift.words).filter(|_| shift.is_moved || shift.is_reshaped);
    let looks = shift.looks.iter().filter(|_| watch.is_empty());
    let words: Vec<&str> = body.into_iter().chain(looks).map(String::as_str).collect();
    let operations = report.operations.iter();
    let operations =
        operations.filter(|each| each.operands.iter().any(|id| shift.causes.contains(id)));
    SourceChange {
        version: state.version.clone(),
        summary: format!("{}: {}", shift.title, words.join(", ")),
        operations: operations.cloned().collect(),
    }
}
