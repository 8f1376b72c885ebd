//! Edits of the people and organisations that only owner histories hold.
//!
//! An export by another user names another person, often under the same STEP id. That is noise. But
//! an export also stamps its owner histories anew, which an edit in place does not.

use super::{Read, holders};
use crate::formats::ifc::step::Index;
use crate::model::{Pair, Set};

/// An edit leaves one of these as it is.
const NAMING: [&str; 5] = ["Identification", "Id", "Name", "FamilyName", "GivenName"];

pub fn edited(files: Pair<&Read>) -> Vec<Pair<Index>> {
    let mut edited: Vec<Pair<Index>> = twins(files, &["IfcPerson", "IfcOrganization"])
        .filter(|&pair| {
            files.old.reading.digest(pair.old) != files.new.reading.digest(pair.new)
                && !files.old.reading.layout.is_unused(pair.old)
                && !files.new.reading.layout.is_unused(pair.new)
                && share_a_name(files, pair)
        })
        .collect();
    if edited.is_empty() || !keeps_a_time_stamp(files) {
        return Vec::new();
    }
    // An actor or a document tells the edit of its own people.
    let wanted: Set<Index> = edited.iter().map(|pair| pair.new).collect();
    let held = holders(files.new, &wanted);
    edited.retain(|pair| !held.contains_key(&pair.new));
    edited
}

/// The records of these classes that have one STEP id and one class in both files.
fn twins(files: Pair<&Read>, classes: &[&str]) -> impl Iterator<Item = Pair<Index>> {
    let steps = files.map(Read::step);
    let all = steps.old.classes.iter();
    let is_wanted: Vec<bool> = all.map(|class| class.is_any(classes)).collect();
    steps
        .old
        .indexes()
        .filter(move |&old| is_wanted[steps.old.entries[old as usize].class as usize])
        .filter_map(move |old| Some(Pair::new(old, steps.new.index_of(steps.old.id(old))?)))
        .filter(move |pair| steps.old.class(pair.old).code == steps.new.class(pair.new).code)
}

fn share_a_name(files: Pair<&Read>, pair: Pair<Index>) -> bool {
    NAMING.iter().any(|attribute| {
        let names = Pair::from_fn(|age| {
            let step = files[age].step();
            let slot = step.class(pair[age]).slot(attribute)?;
            let name = step.text(step.draft(pair[age]).get(slot))?.into_owned();
            Some(name).filter(|name| !name.is_empty())
        });
        names.old.is_some() && names.old == names.new
    })
}

fn keeps_a_time_stamp(files: Pair<&Read>) -> bool {
    twins(files, &["IfcOwnerHistory"]).any(|pair| {
        let dates = Pair::from_fn(|age| {
            let slot = files[age].step().class(pair[age]).slot("CreationDate")?;
            files[age].reading.values(pair[age]).get(slot)?.as_number()
        });
        // Some exporters write no time at all.
        dates.old == dates.new && dates.old.is_some_and(|date| date > 0.0)
    })
}
