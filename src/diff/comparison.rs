//! Two models, brought to the same ids.

use std::borrow::Cow;
use std::sync::Arc;

use crate::error::Result;
use crate::formats::{Document, Unheld, relabel};
use crate::history::{FilePair, History};
use crate::language::Statement;
use crate::model::identity::{Given, Matching};
use crate::model::{Delta, Model, ObjectDelta, Pair, Remeasuring};
use crate::operations::{JournalUse, confirm, identities, infer};

pub struct Comparison {
    pub old: Model,
    /// Its objects go by the ids of the old model.
    pub new: Model,
    /// The files of the two models, where there are any.
    pub files: Pair<Option<Arc<dyn Document>>>,
    pub matching: Matching,
    pub delta: Delta,
    pub unheld: Unheld,
    /// The steps from the old to the new as a journal or a commit reports them. They may be wrong.
    pub reported_steps: Vec<Statement>,
}

/// `None` for a file that is not there.
type File<'a> = Option<&'a Arc<dyn Document>>;

impl Comparison {
    /// Finds out which object is which. A missing side is an empty model.
    pub fn new(old: File, new: File, given: &Given) -> Result<Self> {
        let matching = old
            .zip(new)
            .map(|(old, new)| super::recognise(Pair::new(&**old, &**new), given));
        Self::with(old, new, matching.unwrap_or_default())
    }

    /// The same, where steps that a tool reported also tell which object is which.
    pub fn with_reported_steps(
        old: File,
        new: File,
        mut given: Given,
        reported_steps: Vec<Statement>,
    ) -> Result<Self> {
        if let Some((old, new)) = old.zip(new).filter(|_| !reported_steps.is_empty()) {
            identities(old.model(), &reported_steps, new.model(), &mut given);
        }
        Ok(Self {
            reported_steps,
            ..Self::new(old, new, &given)?
        })
    }

    pub fn with(old: File, new: File, matching: Matching) -> Result<Self> {
        let old_file = old.cloned();
        let old = old.map(|old| old.model().clone());
        let new_file = match (&old, new) {
            (Some(old), Some(new)) => Some(relabel(
                new,
                &matching.labels(new.model(), |id| old.contains(id)),
            )?),
            _ => new.cloned(),
        };
        let files = old_file.as_deref().zip(new_file.as_deref());
        let unheld = files.map(|(old, new)| old.unheld_changes(new));
        let (old, new) = match (old, &new_file) {
            (Some(old), Some(new)) => (old, new.model().clone()),
            (Some(old), None) => (old.clone(), old.emptied()),
            (None, Some(new)) => (new.model().emptied(), new.model().clone()),
            (None, None) => (crate::formats::nothing(), crate::formats::nothing()),
        };
        Ok(Self {
            delta: Delta::between(&old, &new),
            unheld: unheld.unwrap_or_default(),
            old,
            new,
            files: Pair::new(old_file, new_file),
            matching,
            reported_steps: Vec::new(),
        })
    }

    /// The history says which object is which. Under another format a file has other objects, so
    /// those count as new.
    pub fn of_stored(history: &History, pair: &FilePair) -> Result<Self> {
        let Pair { old, new } = pair.comparable();
        let old = old
            .as_ref()
            .filter(|old| new.as_ref().is_none_or(|new| new.format == old.format));
        let [before, after] = history.documents(|| (), [old, new.as_ref()])?;
        let matching = match old.zip(new.as_ref()) {
            Some((old, new)) => history.objects(old)?.matching(&history.objects(new)?),
            None => Matching::default(),
        };
        Self::with(before.as_ref(), after.as_ref(), matching)
    }

    /// The delta with the features whose numbers stayed while their unit changed. No operation
    /// touches those, but they mean something else. Features that were only converted are left out.
    pub fn meant_delta(&self) -> Cow<'_, Delta> {
        let Some(mut remeasuring) = Remeasuring::new(Pair::new(&self.old, &self.new)) else {
            return Cow::Borrowed(&self.delta);
        };
        let remeasured = self.old.objects().filter_map(|old| {
            let new = self.new.get(&old.id)?;
            let features = remeasuring.unconverted_features(Pair::new(old, new));
            (!features.is_empty()).then(|| ObjectDelta {
                id: old.id.clone(),
                old: Some(old.clone()),
                new: Some(new.clone()),
                features,
            })
        });
        let edits = self.without_conversions();
        Cow::Owned(edits.as_ref().unwrap_or(&self.delta).with(remeasured))
    }

    /// What is left of the delta once the old file is in the new units. `None` if it cannot be.
    fn without_conversions(&self) -> Option<Delta> {
        let (old, new) = self.files.both()?;
        let files = new.in_common_units(&**old, &**old).ok()??.files;
        let edits = Delta::between(files.origin.model(), files.ours.model());
        Some(self.delta.only(|object, feature| {
            // The project holds the units themselves.
            self.new.domain.classes.is_required(object)
                || edits
                    .get(&object.id)
                    .is_some_and(|edit| edit.features.contains(feature))
        }))
    }

    pub fn operations(&self) -> Vec<Statement> {
        self.explained().0
    }

    /// Its operations as they are printed for `apply`.
    pub fn with_links(&self, operations: &[Statement]) -> Vec<Statement> {
        let files = self.files.both();
        files
            .and_then(|(old, new)| new.with_links(&**old, &self.delta, operations))
            .unwrap_or_else(|| operations.to_vec())
    }

    pub fn explained(&self) -> (Vec<Statement>, Option<JournalUse>) {
        if self.reported_steps.is_empty() {
            return (infer(&self.old, &self.delta, &self.new), None);
        }
        let (operations, used) = confirm(&self.old, &self.delta, &self.new, &self.reported_steps);
        (operations, Some(used))
    }
}
