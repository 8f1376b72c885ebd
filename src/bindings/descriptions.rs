//! What the descriptions of a source say has happened to it since a binding pinned it.

use super::finding::SourceChange;
use super::trail::{Trail, is_merge};
use crate::diff::{Comparison, FileDiff};
use crate::error::Result;
use crate::history::{Appearance, ObjectVersionId, Subject};
use crate::model::{Fate, Pair, Set, split_property};
use crate::operations::GEOMETRY;
use crate::operations::placement::PLACEMENT;
use crate::text::some_of;

/// The features whose descriptions count.
#[derive(Clone, Copy, Default)]
pub struct Watch<'a> {
    /// Empty means all.
    pub names: &'a [String],
    /// Whether place and shape are judged by bodies instead.
    pub leaves_bodies: bool,
}

impl<'a> Watch<'a> {
    pub fn descriptions(names: &'a [String]) -> Self {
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

pub fn is_watched(watch: &[String], feature: &str) -> bool {
    watch
        .iter()
        .any(|name| name == feature || split_property(feature).is_some_and(|(set, _)| set == name))
}

pub fn watches_bodies(watch: &[String]) -> bool {
    watch.is_empty() || is_watched(watch, PLACEMENT) || is_watched(watch, GEOMETRY)
}

impl Trail<'_> {
    /// The successors of a subject's pinned version, if they changed a feature that counts.
    pub fn own_changes(
        &self,
        subject: &Subject,
        (pinned, current): (ObjectVersionId, Option<ObjectVersionId>),
        watch: Watch,
    ) -> Result<Option<Vec<SourceChange>>> {
        if current == Some(pinned) && self.tips().len() == 1 {
            return Ok(None);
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
        has_changed
            .then(|| self.describe(&later, watch))
            .transpose()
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
        let before_tip = self.ancestors(self.tips()[0])?;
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

    /// Whether later versions differ from the pinned one in a watched feature.
    fn touches(&self, pin: &Appearance, later: &[&Appearance], watch: Watch) -> Result<bool> {
        if watch.names.is_empty() || later.is_empty() {
            // Any successor counts, unless it only describes a place or a shape.
            for appearance in later {
                if !watch.leaves_bodies
                    || self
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
            let comparison = Comparison::of_stored(self.history, &files)?;
            let mut object = pin.object.clone();
            // A later reading may give the object another key.
            if let Some(pinned) = files.comparable().old
                && self.history.reads_otherwise(&pinned)?
            {
                let versions = self.history.objects(&pinned)?;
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
    pub fn describe(&self, appearances: &[&Appearance], watch: Watch) -> Result<Vec<SourceChange>> {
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
