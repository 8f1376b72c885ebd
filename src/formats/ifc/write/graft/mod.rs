//! Brings their edits into our file record by record, so that what is shared stays shared.
//!
//! `plan` says which edits the merged model has. `edits` applies them to the records that our file
//! has too, `copies` brings the others, and `attachments` moves members between relationships.
//! `unused` does the same for records that no object holds.
//!
//! The result need not hold the merged model yet. Where the files share records differently, or a
//! planner typed a value, the writer of values does the rest.

mod attachments;
mod copies;
mod edits;
mod plan;
mod unused;

pub use plan::Extent;
use plan::Plan;

use super::patch::StepPatch;
use super::values::plain_param;
use crate::formats::ifc::graph::Graph;
use crate::formats::ifc::read::{IfcLayout, global_id};
use crate::formats::ifc::step::{Index, Param};
use crate::model::{
    Comparer, ConflictKind, Decisions, Digest, Fault, Input, Map, Model, Poid, Ruling, Set, Side,
};

pub struct Grafted<'a> {
    pub patch: StepPatch<'a>,
    /// The STEP ids of the objects.
    pub ids: Vec<(u64, Poid)>,
    /// The STEP ids of their records, as far as the edits refer to those.
    pub copies: Map<Index, u64>,
    /// Contradicting edits of records, which the model does not show.
    pub faults: Vec<Fault>,
}

struct Graft<'a> {
    graph: &'a Graph<'a>,
    ours: &'a IfcLayout,
    theirs: &'a IfcLayout,
    target: &'a Model,
    decisions: &'a Decisions,
    plan: Plan,
    comparer: Comparer<'a>,
    patch: StepPatch<'a>,
    /// The STEP id in the result, for each of their records that was asked for.
    ids: Map<Index, u64>,
    /// Their records that have a STEP id, and are not written yet.
    to_copy: Vec<(Index, u64)>,
    /// Our records that may stand for an equal one of theirs. Built on first use.
    equals: Option<Map<Digest, Index>>,
    /// Our relationships that can take more members, by what they say. Built on first use.
    joinable: Option<Map<attachments::Statement, u64>>,
    faults: Vec<Fault>,
}

pub fn graft<'a>(
    graph: &'a Graph<'a>,
    target: &'a Model,
    decisions: &'a Decisions,
    rulings: &[Ruling],
    extent: Extent,
) -> Grafted<'a> {
    let ours = graph.layout(Input::Ours);
    let theirs = graph.layout(Input::Theirs);
    let mut graft = Graft {
        graph,
        ours,
        theirs,
        target,
        decisions,
        plan: Plan::new(graph, target, decisions, rulings, extent),
        comparer: Comparer::new(&target.domain),
        patch: StepPatch::new(ours).with_ids_from(theirs.step.next_id),
        ids: Map::default(),
        to_copy: Vec::new(),
        equals: None,
        joinable: None,
        faults: Vec::new(),
    };
    if extent == Extent::Everything {
        graft.merge_unused();
    }
    // Holders come before their parts, so that a conflict is about the outermost record.
    for &index in theirs.order.iter().rev() {
        if graft.plan.takes_all || graft.plan.wanted.contains(&index) {
            graft.edit(index);
        } else if extent == Extent::Everything {
            graft.relate(index);
        }
    }
    for ruling in rulings {
        graft.put_typed(ruling);
    }
    let ids = graft.objects();
    graft.write_copies();
    Grafted {
        patch: graft.patch,
        ids,
        copies: graft.ids,
        faults: [graft.plan.faults, graft.faults].concat(),
    }
}

impl Graft<'_> {
    /// Writes a typed value into the record itself, so that all its holders have it.
    fn put_typed(&mut self, ruling: &Ruling) -> Option<()> {
        let param = plain_param(ruling.typed.as_ref()?)?;
        let slot = *ruling.slots.as_ref()?.first()?;
        let theirs = ruling.record.index_in(&self.graph.files.theirs.reading)?;
        let id = self.ours.step.id(self.versions(theirs)?.ours);
        self.patch.edit(id, |draft| *draft.slot(slot) = param);
        Some(())
    }

    /// Adds and removes objects, and returns the STEP ids of those that stay.
    fn objects(&mut self) -> Vec<(u64, Poid)> {
        let files = self.graph.files;
        let mut ids = Vec::new();
        for (id, named) in &files.ours.objects {
            if !self.target.contains(id) {
                for &index in &named.records {
                    self.patch.delete(self.ours.step.id(index));
                }
            }
        }
        for object in self.target.objects() {
            if let Some(named) = files.ours.objects.get(&object.id) {
                for &index in &named.records {
                    let id = self.ours.step.id(index);
                    ids.push((id, object.id.clone()));
                    if self.graph.is_dropped_repetition(index) {
                        self.patch.release(index);
                    }
                    if self.ours.step.class(index).is_rooted
                        && global_id(&named.key) != global_id(&object.key)
                        && object.key.as_str().starts_with("ifc:")
                    {
                        let new = Param::string(global_id(&object.key));
                        self.patch.edit(id, |draft| *draft.slot(0) = new);
                    }
                }
            }
            // Their side may also have repeated a resource that our file has.
            let theirs = files.theirs.objects.get(&object.id);
            for &index in theirs.iter().flat_map(|named| &named.records) {
                if !files.ours.objects.contains_key(&object.id)
                    || (self.plan.takes_all && self.graph.is_repetition(index))
                {
                    ids.push((self.id(index), object.id.clone()));
                }
            }
        }
        ids
    }

    /// Notes a conflict about a record of the origin, and returns the side to go on with.
    fn dispute(&mut self, origin: Index, kind: ConflictKind, what_happened: &str) -> Side {
        let reading = &self.graph.files.origin.reading;
        let fault = Fault {
            id: format!("#{}", reading.layout.step.id(origin)),
            kind,
            reason: what_happened.replace("{}", &reading.title(origin)),
            edits: Vec::new(),
            members: Vec::new(),
        };
        let winner = self.decisions.winner(&fault.slot());
        self.faults.push(fault);
        winner
    }

    /// Keeps one of their records, with all within it, as one side has it.
    fn settle(&mut self, index: Index, winner: Side) {
        for each in self.theirs.within(vec![index], &mut Set::default()) {
            self.plan.winners.entry(each).or_insert(winner);
        }
    }
}
