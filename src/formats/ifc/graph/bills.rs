//! A cost item or resource lists the quantities of elements. Where only some of a side's edits
//! count, a quantity is in such a list only if its element has it.

use std::collections::BTreeMap;

use super::Graph;
use crate::error::{Error, Result};
use crate::formats::ifc::read::{Address, Holder, Read, holders, properties};
use crate::formats::ifc::step::Index;
use crate::model::{Delta, Model, Set, Side, Value, split_property};

/// A resource holds one quantity, and a cost item has this list of them.
const LIST: &str = "CostQuantities";

/// A quantity of one file, and the features that hold it.
struct Link {
    quantity: Value,
    owners: Vec<Address>,
    bills: Vec<Address>,
}

impl Link {
    fn is_owned_in(&self, model: &Model) -> bool {
        let mut owners = self.owners.iter();
        owners.any(|(id, feature)| model.feature(id, feature).is_some())
    }

    fn place_in(&self, model: &Model, (id, feature): &Address) -> Option<usize> {
        let members = model.feature(id, feature)?.members();
        let digest = self.quantity.digest();
        members.iter().rposition(|member| member.digest() == digest)
    }

    fn take_out(&self, model: &mut Model) {
        for bill @ (id, feature) in &self.bills {
            let (Some(place), Some(object)) = (self.place_in(model, bill), model.edit(id)) else {
                continue;
            };
            let mut members = object
                .get(feature)
                .map(Value::members)
                .unwrap_or_default()
                .to_vec();
            members.remove(place);
            object.set(feature, Value::list([]).with_members(members));
        }
    }
}

/// The linked quantities among the features of `delta` that only `file` has, and `other` lacks.
fn links(
    file: &Read,
    other: &Model,
    delta: &Delta,
    is_wanted: impl Fn(Index) -> bool,
) -> Vec<Link> {
    let mut holder = Holder::new(file);
    let mut records = Set::default();
    for (id, feature) in delta.features() {
        let value = file.model.feature(id, feature);
        if other.feature(id, feature).is_none()
            && value.is_some_and(|value| properties::is_quantity(file.step().schema, value))
        {
            let held = holder.of(id, feature).records.into_iter();
            records.extend(
                held.filter(|&index| {
                    file.reading.layout.uses[index as usize] > 1 && is_wanted(index)
                }),
            );
        }
    }
    let sorted: BTreeMap<Index, Vec<Address>> = holders(file, &records).into_iter().collect();
    let link = |(index, holders): (Index, Vec<Address>)| {
        let is_owner = |(_, feature): &Address| split_property(feature).is_some();
        let (owners, bills) = holders.into_iter().partition(is_owner);
        Link {
            quantity: file.reading.record(index),
            owners,
            bills,
        }
    };
    sorted.into_iter().map(link).collect()
}

/// `merged` without the links to new quantities that it left out, as with a door that lost a
/// conflict.
pub fn without_withdrawn_quantities(graph: &Graph, merged: &Model) -> Model {
    let mut result = merged.clone();
    for side in Side::BOTH {
        let is_new = |index| graph.pairings[side].old_of(index).is_none();
        for mut link in links(graph.files[side], merged, &graph.deltas[side], is_new) {
            // A list that comes from the other side never had this quantity, whatever it holds.
            link.bills.retain(|(id, feature)| {
                let other = graph.files[side.other()].model.feature(id, feature);
                other.map(Value::digest) != merged.feature(id, feature).map(Value::digest)
            });
            if !link.is_owned_in(merged) {
                link.take_out(&mut result);
            }
        }
    }
    result
}

/// `part` is the origin with some of their edits. A quantity that it gains or loses enters or leaves
/// the lists as it does on their side. It fails if a list gets a quantity without its element.
pub fn with_links_of_part(graph: &Graph, part: &Model) -> Result<Model> {
    let (origin, theirs) = (graph.files.origin, graph.files.theirs);
    let pairing = &graph.pairings.theirs;
    let is_unpicked = |(id, feature): &Address| {
        let digest = |model: &Model| model.feature(id, feature).map(Value::digest);
        part.contains(id) && digest(part) != digest(&theirs.model)
    };
    let mut result = part.clone();
    for mut link in links(origin, &theirs.model, &graph.deltas.theirs, |index| {
        pairing.is_removed(index)
    }) {
        link.bills.retain(is_unpicked);
        if !link.is_owned_in(part) {
            link.take_out(&mut result);
        }
    }
    for link in links(theirs, &origin.model, &graph.deltas.theirs, |index| {
        pairing.old_of(index).is_none()
    }) {
        for bill @ (id, feature) in link.bills.iter().filter(|(id, _)| part.contains(id)) {
            match (
                link.is_owned_in(part),
                is_unpicked(bill),
                link.owners.first(),
            ) {
                (true, true, _) => add(&mut result, bill, &link.quantity),
                (false, false, Some((owner, _)))
                    if graph.has_changed(Side::Theirs, id, feature) =>
                {
                    return Err(Error::refused(
                        format!(
                            "{} lists a new quantity of {}",
                            theirs.model.title_of(id),
                            theirs.model.title_of(owner)
                        ),
                        "Choose the objects that go with it too.",
                    ));
                }
                _ => {}
            }
        }
    }
    Ok(result)
}

fn add(model: &mut Model, (id, feature): &Address, quantity: &Value) {
    let Some(object) = model.edit(id) else {
        return;
    };
    if &**feature == LIST {
        let members = object.get(feature).map(Value::members).unwrap_or_default();
        let members = members.iter().chain([quantity]).cloned();
        object.set(feature, Some(Value::list(members)));
    } else {
        object.set(feature, Some(quantity.clone()));
    }
}
