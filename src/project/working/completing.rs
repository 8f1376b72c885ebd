//! Some objects of a change may not stand alone. This takes along the edits that keep their links
//! whole and the file valid, and says so.

use crate::error::Result;
use crate::formats::{Checked, Document};
use crate::language::Source;
use crate::merge::Warning;
use crate::model::{Concern, Delta, Model, Poid, Slot, WarningKind};
use crate::operations::{infer, replay};
use crate::text::some_of;

/// An edit that mends one fault may need another. Longer chains end in a warning.
const ROUNDS: usize = 4;

pub struct Completed {
    /// `None` if it takes all of the donor.
    pub bytes: Option<Vec<u8>>,
    pub warnings: Vec<Warning>,
}

/// `target` as operations make it of `base`. That checks what a removal leaves behind.
pub fn replayed(base: &Model, target: &Model, path: &str) -> Result<Model> {
    let operations = infer(base, &Delta::between(base, target), target);
    replay(base, &operations, &Source::new(path, b""))
}

/// `chosen` is the model of `base` with some objects of `donor`.
pub fn complete(
    base: &dyn Document,
    donor: &dyn Document,
    chosen: &Model,
    path: &str,
) -> Result<Completed> {
    let change = Change { base, donor, path };
    let linked = change.attempt(chosen)?;
    let mended = change.mended(&linked);
    let mut warnings = Vec::new();
    let why = "to keep a record shared with the chosen objects";
    warnings.extend(change.taken_along(chosen, &linked.model, why));
    if let Some(mended) = &mended {
        let why = "to keep the file valid";
        warnings.extend(change.taken_along(&linked.model, &mended.model, why));
    }
    let Attempt {
        model,
        cut,
        written,
        ..
    } = mended.unwrap_or(linked);
    warnings.extend(Warning::all(path, cut.as_slice(), &model));
    if let Some(written) = &written {
        warnings.extend(Warning::all(path, &written.concerns, &model));
    }
    Ok(Completed {
        bytes: written.map(|written| written.bytes),
        warnings,
    })
}

struct Attempt {
    part: Model,
    /// `part` with the edits of other holders.
    model: Model,
    cut: Option<Concern>,
    /// `None` if the model is the donor's.
    written: Option<Checked>,
}

impl Attempt {
    fn blamed(&self) -> &[Slot] {
        self.written.as_ref().map_or(&[], |it| &it.blamed)
    }

    fn is_valid(&self) -> bool {
        let mut concerns = self.written.iter().flat_map(|it| &it.concerns);
        concerns.all(|concern| concern.kind != WarningKind::Invalid)
    }
}

struct Change<'a> {
    base: &'a dyn Document,
    donor: &'a dyn Document,
    path: &'a str,
}

impl Change<'_> {
    fn attempt(&self, part: &Model) -> Result<Attempt> {
        let is_all = |model: &Model| differing(model, self.donor.model()).is_empty();
        let (model, cut) = if is_all(part) {
            (part.clone(), None)
        } else {
            self.base.with_other_holders(part, self.donor)
        };
        let written = (!is_all(&model))
            .then(|| self.base.write_parts_of(&model, &[self.donor]))
            .transpose()?;
        Ok(Attempt {
            part: part.clone(),
            model,
            cut,
            written,
        })
    }

    /// A valid file with further edits, if `first` needs them and they are enough.
    fn mended(&self, first: &Attempt) -> Option<Attempt> {
        let mut attempt = self.widened(first)?;
        for _ in 1..ROUNDS {
            if attempt.is_valid() {
                break;
            }
            attempt = self.widened(&attempt)?;
        }
        attempt.is_valid().then_some(attempt)
    }

    /// With the edits that are blamed for the faults. `None` if there are no more, or they cannot
    /// be taken alone.
    fn widened(&self, attempt: &Attempt) -> Option<Attempt> {
        if attempt.blamed().is_empty() {
            return None;
        }
        let donor = self.donor.model();
        let mut model = attempt.part.clone();
        for slot in attempt.blamed() {
            let id = slot.object()?;
            match (donor.get(id), slot.feature()) {
                (None, _) => {
                    model.remove(id);
                }
                (Some(object), Some(feature)) if model.contains(id) => {
                    model.edit(id)?.set(feature, object.get(feature).cloned());
                }
                (Some(object), _) if !model.contains(id) => {
                    model.insert(object.clone());
                }
                _ => {}
            }
        }
        if differing(&attempt.part, &model).is_empty() {
            return None;
        }
        let model = replayed(self.base.model(), &model, self.path).ok()?;
        self.attempt(&model).ok()
    }

    fn taken_along(&self, before: &Model, after: &Model, why: &str) -> Vec<Warning> {
        let further = differing(before, after);
        if further.is_empty() {
            return Vec::new();
        }
        let title = |id: &Poid| {
            if after.contains(id) {
                after.title_of(id)
            } else {
                format!("the removal of {}", before.title_of(id))
            }
        };
        let concern = Concern {
            kind: WarningKind::TakenAlong,
            message: format!(
                "{} went along, {why}",
                some_of(further.iter().map(title), 5)
            ),
            objects: further.clone(),
        };
        // Only the earlier model can name what is removed.
        let mut all = after.clone();
        for object in further.iter().filter_map(|id| before.get(id)) {
            if !all.contains(&object.id) {
                all.insert(object.clone());
            }
        }
        Warning::all(self.path, &[concern], &all)
    }
}

fn differing(one: &Model, other: &Model) -> Vec<Poid> {
    let delta = Delta::between(one, other);
    delta.changed().map(|change| change.id.clone()).collect()
}
