//! Settles a conflict by running both sides' operations, one after the other.

use crate::error::{Error, Result};
use crate::history::History;
use crate::language;
use crate::merge::Conflict;
use crate::model::{Choice, Poid, Set, Side, Sides, Slot, Value};
use crate::operations::{Editor, is_setting, narrowed, spelled};
use crate::project::merge::side_operations;
use crate::project::merge_state::Terms;
use crate::store::Id;

/// For each conflict about a feature, the value after both sides' operations on its object.
pub fn values(
    history: &History,
    sides: Sides<Id>,
    terms: &Terms,
    conflicts: &[&Conflict],
    first: Side,
) -> Result<Vec<Choice>> {
    let origin = terms.kind.origin(history, sides)?;
    let other_way = "Take a side with --ours or --theirs, or type a --value.";
    let mut choices = Vec::new();
    for of_file in conflicts.chunk_by(|a, b| a.path == b.path) {
        let path = &of_file[0].path;
        let unfit = || {
            Error::refused(
                format!("these edits in {path} contradict each other, so they cannot both stay"),
                other_way,
            )
        };
        let file = history
            .file_at(origin, path)?
            .filter(|file| !file.format.is_plain())
            .ok_or_else(unfit)?;
        let model = history.document(&file)?.model().clone();
        let mut taken = Set::default();
        let objects: Set<&Poid> = of_file
            .iter()
            .filter_map(|conflict| conflict.slot.object())
            .collect();
        let mut editor = Editor::new(model.clone());
        for side in [first, first.other()] {
            for statement in side_operations::since_origin(
                history,
                origin,
                sides[side],
                &file,
                &model,
                &mut taken,
            )? {
                // What the object comes to use, such as a new layer, must be there too.
                let is_needed = is_setting(&statement) || statement.name.starts_with("add");
                let own = narrowed(&statement, |id| objects.contains(id));
                if let Some(step) = own.as_ref().or(is_needed.then_some(&statement)) {
                    let outcome =
                        editor.operate(step, &mut |_, _| Err("it lacks an argument".into()));
                    if let (Err(cause), Some(_)) = (outcome, &own) {
                        return Err(Error::refused(
                            format!(
                                "{path}: `{}` cannot run after the other side's operations: \
                                 {cause}",
                                step.name
                            ),
                            other_way,
                        ));
                    }
                }
            }
        }
        for conflict in of_file {
            let Slot::Feature(id, feature) = &conflict.slot else {
                return Err(unfit());
            };
            let object = editor.model().get(id).ok_or_else(unfit)?;
            let value = spelled(editor.model(), object, feature, object.get(feature));
            choices.push(Choice::Value(language::print_value(
                &value.unwrap_or(Value::Null),
            )));
        }
    }
    Ok(choices)
}
