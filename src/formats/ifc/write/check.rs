//! Reads a patched file back, so that a fault in the writer stops the command instead of reaching a
//! file.

use crate::error::{Error, Result};

use crate::formats::ifc::read::properties::SETS;

use crate::model::{Comparer, Delta, Model, Object, Role, Value};

pub fn unwritable(cause: impl std::fmt::Display) -> Error {
    Error::unwritable(
        format!("the result cannot be written as IFC: {cause}"),
        "Nothing was changed. Make that edit in a CAD tool, or leave it out.",
    )
}

fn without_counter(feature: &str) -> &str {
    feature
        .rsplit_once('~')
        .filter(|(_, count)| count.parse::<u32>().is_ok())
        .map_or(feature, |(name, _)| name)
}

/// The values of all features that have this name apart from a counter, as one set. The reader
/// decides which duplicate gets which counter, so counters must not be compared.
fn members(object: &Object, name: &str) -> Value {
    let alike = object
        .features()
        .iter()
        .filter(|(each, _)| without_counter(each) == name);
    Value::set(alike.flat_map(|(_, value)| match value {
        Value::Set(members) => members.to_vec(),
        other => vec![other.clone()],
    }))
}

/// Fails unless `written` is `target`.
pub fn holds(written: &Model, target: &Model) -> Result<()> {
    let mut comparer = Comparer::across(target, written);
    for each in Delta::between(target, written).changed() {
        match (&each.old, &each.new) {
            (Some(wanted), Some(got)) => {
                // `~sets` only says how the properties are divided among sets, and is not checked.
                let names = each.features.iter().map(|name| without_counter(name));
                for name in names.filter(|name| !name.ends_with(SETS)) {
                    // A list of ports reads back as a set.
                    let is_unordered = |value: &Value| {
                        let set = Value::set(value.members().iter().cloned());
                        got.get(name)
                            .is_some_and(|got| got.digest() == set.digest())
                    };
                    if !comparer.same(&members(wanted, name), &members(got, name))
                        && !wanted.get(name).is_some_and(is_unordered)
                    {
                        return Err(unwritable(format!(
                            "{name} of {} would not read back as it should",
                            target.title(wanted)
                        )));
                    }
                }
            }
            (Some(unused), None) if target.role(unused) == Role::Transient => {}
            (Some(lost), None) => {
                return Err(unwritable(format!("{} would be lost", target.title(lost))));
            }
            (None, _) => {
                return Err(unwritable(format!(
                    "{} would be left over",
                    written.title_of(&each.id)
                )));
            }
        }
    }
    Ok(())
}
