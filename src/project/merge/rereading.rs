//! A merge that was stopped in the first reading goes on in the second, where some objects and
//! features have other names.

use crate::bindings::View;
use crate::error::Result;
use crate::formats::spellings;
use crate::history::{History, StoredFile};
use crate::merge::Conflict;
use crate::model::{Map, Name, Poid, Set, Slot};
use crate::project::merge_state::MergeState;

/// Gives the decisions of `state`, and the `chosen` among its conflicts, the slots under which the
/// next run of the merge will look for them.
pub fn rename_slots(
    history: &History,
    state: &mut MergeState,
    chosen: &mut [Conflict],
) -> Result<()> {
    let of_conflicts = state.conflicts.iter().filter(|each| may_differ(&each.slot));
    let mut paths: Vec<String> = of_conflicts.map(|each| each.path.clone()).collect();
    paths.dedup();
    for path in paths {
        let Some(names) = NewNames::of(history, state, &path)? else {
            continue;
        };
        for conflict in chosen.iter_mut().filter(|each| each.path == path) {
            conflict.slot = names.slot(&conflict.slot);
        }
        if let Some(decisions) = state.terms.decisions.get_mut(&path) {
            let old = std::mem::take(&mut decisions.0).into_iter();
            decisions.0 = old
                .map(|(slot, choice)| (names.slot(&slot), choice))
                .collect();
        }
    }
    Ok(())
}

/// Only ids that are made of a class and a name depend on the reading, and text beyond ASCII.
fn may_differ(slot: &Slot) -> bool {
    slot.object().is_some_and(|id| id.bare().contains(':'))
        || slot.feature().is_some_and(|name| !name.is_ascii())
}

#[derive(Default)]
struct NewNames {
    ids: Map<Poid, Poid>,
    /// Those of the three files that go beyond ASCII.
    features: Set<Name>,
}

impl NewNames {
    /// `None` if the merge of this file is in the second reading already.
    fn of(history: &History, state: &MergeState, path: &str) -> Result<Option<Self>> {
        let result = history.file_at(Some(state.result), path)?;
        let is_old =
            |file: &StoredFile| file.format.has_second_reading() && file.reading.is_first();
        let Some(result) = result.filter(is_old) else {
            return Ok(None);
        };
        let origin = state.terms.kind.origin(history, state.sides)?;
        let files = state
            .sides
            .map(Some)
            .with_origin(origin)
            .try_map(|version| {
                let view = View::new(history, &history.files(version)?);
                view.map(|view| view.file(result.id).cloned())
            })?;
        let files = [&files.origin, &files.ours, &files.theirs].map(Option::as_ref);
        let reading = history.newest_reading(files)?;
        let mut names = Self::default();
        // The origin comes first, since slots go by its ids.
        for file in files.into_iter().flatten() {
            let reread = file.beside(reading);
            let versions = history.objects(&reread)?;
            for old in history.objects(file)?.existing() {
                if let Some(new) = versions.get(&old.poid) {
                    let entry = names.ids.entry(old.key().clone());
                    entry.or_insert_with(|| new.key().clone());
                }
            }
            for object in history.document(&reread)?.model().objects() {
                let features = object.features().iter().map(|(name, _)| name);
                names
                    .features
                    .extend(features.filter(|name| !name.is_ascii()).cloned());
            }
        }
        Ok(Some(names))
    }

    fn slot(&self, old: &Slot) -> Slot {
        let id = |old: &Poid| self.ids.get(old).unwrap_or(old).clone();
        match old {
            Slot::Object(object) => Slot::Object(id(object)),
            Slot::Feature(object, name) => {
                let mut all = spellings(name).into_iter();
                let new = all.find_map(|each| self.features.get(each.as_str()));
                Slot::Feature(id(object), new.unwrap_or(name).clone())
            }
            other => other.clone(),
        }
    }
}
