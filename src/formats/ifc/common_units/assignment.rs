//! Gives a file the unit records of another.

use super::amounts::related;
use crate::formats::ifc::graph::Graph;
use crate::formats::ifc::read::Read;
use crate::formats::ifc::step::{Index, Param, StepFile};
use crate::formats::ifc::units;
use crate::formats::ifc::write::StepPatch;
use crate::model::{Input, Map, Side};

/// The project's list of units.
fn assignment(step: &StepFile) -> Option<Index> {
    let mut all = step.indexes();
    let project = all.find(|&index| &*step.class(index).name == "IfcProject")?;
    related(step, project, "UnitsInContext").next()
}

fn unit_of(file: &Read, kind: &str) -> Option<Index> {
    let is_wanted = |&unit: &Index| {
        units::read(&file.reading.record(unit)).is_some_and(|unit| unit.kind == kind)
    };
    related(file.step(), assignment(file.step())?, "Units").find(is_wanted)
}

/// Assigns the leader's unit for a kind to the project of another file. The old record stays if
/// something else uses it. `None` if the file has no list of units.
pub fn replace_unit<'a>(
    patch: &mut StepPatch<'a>,
    graph: &Graph<'a>,
    input: Input,
    leader: Side,
    kind: &str,
) -> Option<()> {
    let file = graph.files[input];
    let donor = graph.files[leader];
    let step = file.step();
    let assignment = assignment(step)?;
    let new = copy(
        patch,
        donor.step(),
        unit_of(donor, kind)?,
        &mut Map::default(),
    );
    let old = unit_of(file, kind);
    patch.edit(step.id(assignment), |draft| match old {
        Some(old) => redirect(draft.slot(0), &|id| {
            if id == step.id(old) { new } else { id }
        }),
        None => draft.slot(0).push(new),
    });
    if let Some(old) = old.filter(|_| input == leader.other().into()) {
        part_new_holders(patch, graph, leader.other(), old, assignment);
    }
    Some(())
}

/// The leader may have edited the old record itself. Whatever the other side began to measure in
/// that unit must not get this edit, so it gets a copy.
fn part_new_holders<'a>(
    patch: &mut StepPatch<'a>,
    graph: &Graph<'a>,
    side: Side,
    unit: Index,
    assignment: Index,
) {
    let step = graph.files[side].step();
    let pairing = &graph.pairings[side];
    let was_holder = |holder: Index| {
        let before = pairing.old_of(holder).zip(pairing.old_of(unit));
        let origin = graph.files.origin.step();
        before.is_some_and(|(holder, unit)| origin.references(holder).contains(&unit))
    };
    let mut copies = Map::default();
    for holder in step.indexes() {
        if holder != assignment && step.references(holder).contains(&unit) && !was_holder(holder) {
            let own = copy(patch, step, unit, &mut copies);
            patch.edit(step.id(holder), |draft| {
                for param in &mut draft.params {
                    redirect(param, &|id| if id == step.id(unit) { own } else { id });
                }
            });
        }
    }
}

/// Adds a record with all that it refers to, and gives its new STEP id.
fn copy<'a>(
    patch: &mut StepPatch<'a>,
    source: &'a StepFile,
    record: Index,
    copies: &mut Map<u64, u64>,
) -> u64 {
    let mut found = Vec::new();
    let mut open = vec![record];
    while let Some(index) = open.pop() {
        copies.entry(source.id(index)).or_insert_with(|| {
            let draft = source.draft(index);
            open.extend(draft.params.iter().flat_map(|param| source.targets(param)));
            let id = patch.fresh_id();
            found.push((id, draft));
            id
        });
    }
    for (id, mut draft) in found {
        for param in &mut draft.params {
            redirect(param, &|id| copies.get(&id).copied().unwrap_or(id));
        }
        patch.put(id, draft);
    }
    copies[&source.id(record)]
}

fn redirect(param: &mut Param, target: &impl Fn(u64) -> u64) {
    match param {
        Param::Plain(_) => {}
        Param::Reference(id) => *id = target(*id),
        Param::List(items) | Param::Typed(_, items) => {
            for item in items {
                redirect(item, target);
            }
        }
    }
}
