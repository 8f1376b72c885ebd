//! Which of their edits to records belong in the result. That follows from the merged model.

use crate::formats::ifc::graph::Graph;
use crate::formats::ifc::read::{Held, Holder};
use crate::formats::ifc::step::Index;
use crate::model::{
    Comparer, ConflictKind, Decisions, Delta, Fault, Input, Map, Model, Name, Object, Poid, Ruling,
    Set, Side, Sides, split_property,
};

/// How much of their file the result gets.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    /// All that does not contradict the model, such as unused records.
    Everything,
    /// Only the features that the model has from them.
    Features,
}

/// An attachment of an object, both as records of the origin or of their file.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Edge {
    pub input: Input,
    pub owner: Index,
    pub attachment: Index,
}

/// Records are those of their file, unless a field says otherwise.
#[derive(Default)]
pub struct Plan {
    /// Whether each edit to a record is meant, and not only those that change a feature.
    pub takes_all: bool,
    /// The records behind the features that the model has from them.
    pub wanted: Set<Index>,
    /// The records behind a feature for which one side won. They stay as that side has them.
    pub winners: Map<Index, Side>,
    /// The same for single attributes.
    pub attribute_winners: Map<(Index, Name), Side>,
    /// The records of the origin that stay where they are, since our side won.
    pub kept: Set<Index>,
    /// The records of the origin behind the features that a side changed. If two edits of these
    /// contradict each other, the merge of the models has seen that.
    pub covered: Set<Index>,
    pub faults: Vec<Fault>,
    /// Whether the model has their edit of a feature that goes through an attachment.
    edges: Map<Edge, bool>,
}

impl Plan {
    pub fn new(
        graph: &Graph,
        target: &Model,
        decisions: &Decisions,
        rulings: &[Ruling],
        extent: Extent,
    ) -> Self {
        let mut planner = Planner {
            graph,
            plan: Self {
                takes_all: extent == Extent::Everything && graph.pairings.theirs.is_in_place,
                ..Self::default()
            },
            origin: Holder::new(graph.files.origin),
            theirs: Holder::new(graph.files.theirs),
            ours: Holder::new(graph.files.ours),
        };
        for ruling in rulings {
            planner.follow(ruling);
        }
        let sides = graph.files.sides().map(|side| &side.model);
        let mut comparers = sides.map(|side| Comparer::across(side, target));
        for (id, feature) in graph.deltas.theirs.features() {
            if target.contains(id) && sides.theirs.contains(id) {
                let value = target.feature(id, feature);
                let mut is_from = |side: Side| {
                    sides[side].contains(id)
                        && comparers[side].same_option(sides[side].feature(id, feature), value)
                };
                let winner = match (is_from(Side::Ours), is_from(Side::Theirs)) {
                    (true, _) if is_under_new_name(sides, target, id, feature) => None,
                    (true, true) if graph.rival_links.contains(&(id.clone(), feature.clone())) => {
                        let fault = rival_links(target, id, feature);
                        let winner = decisions.winner(&fault.slot());
                        planner.plan.faults.push(fault);
                        Some(winner)
                    }
                    (true, _) => Some(Side::Ours),
                    (_, true) if graph.has_changed(Side::Ours, id, feature) => Some(Side::Theirs),
                    _ => None,
                };
                planner.add(id, feature, winner);
            }
        }
        for (id, feature) in graph.deltas.iter().flat_map(Delta::features) {
            let Held { records, carriers } = planner.origin.of(id, feature);
            let covered = &mut planner.plan.covered;
            graph.layout(Input::Origin).within(records, covered);
            covered.extend(carriers);
        }
        planner.plan
    }

    /// Whether to add or remove an attachment of an object as their side did.
    pub fn takes(&self, edge: Edge) -> bool {
        self.edges.get(&edge).copied().unwrap_or(self.takes_all)
    }
}

fn rival_links(target: &Model, id: &Poid, feature: &str) -> Fault {
    Fault {
        id: format!("links in {feature} of {}", id.as_str()),
        kind: ConflictKind::BothChanged,
        reason: format!(
            "the sides linked {feature} of {} to different records of equal value",
            target.title_of(id)
        ),
        edits: Vec::new(),
        members: Vec::new(),
    }
}

/// Whether the model has their edit of a property in the same set under another name, which our side
/// gave it.
fn is_under_new_name(sides: Sides<&Model>, target: &Model, id: &Poid, feature: &str) -> bool {
    let (Some((set, property)), Some(theirs), Some(merged)) = (
        split_property(feature),
        sides.theirs.feature(id, feature),
        target.get(id),
    ) else {
        return false;
    };
    let has_set = |object: &Object, name: &str| {
        object
            .features()
            .iter()
            .any(|(feature, _)| split_property(feature).is_some_and(|(set, _)| set == name))
    };
    !has_set(merged, set)
        && merged.features().iter().any(|(feature, value)| {
            split_property(feature).is_some_and(|(_, own)| own == property)
                && value.digest() == theirs.digest()
        })
}

struct Planner<'a> {
    graph: &'a Graph<'a>,
    plan: Plan,
    origin: Holder<'a>,
    theirs: Holder<'a>,
    ours: Holder<'a>,
}

impl Planner<'_> {
    /// Keeps a part of a record as its winner has it. The rest gets the edits of both sides.
    fn follow(
        &mut self,
        Ruling {
            record,
            slots,
            winner,
            ..
        }: &Ruling,
    ) {
        let theirs = self.graph.files.theirs;
        let Some(index) = record.index_in(&theirs.reading) else {
            return;
        };
        let step = theirs.step();
        let mut roots = vec![index];
        if let Some(slots) = slots {
            let draft = step.draft(index);
            roots = slots
                .iter()
                .flat_map(|&slot| step.targets(draft.get(slot)))
                .collect();
            roots.retain(|&root| !theirs.reading.layout.is_named(root));
            for &slot in slots {
                let name = step.class(index).attribute_name(slot);
                self.plan.attribute_winners.insert((index, name), *winner);
            }
        }
        for index in theirs.reading.layout.within(roots, &mut Set::default()) {
            self.plan.winners.entry(index).or_insert(*winner);
        }
    }

    /// Takes a feature that their side changed. Without a winner, the edits of both sides count.
    fn add(&mut self, id: &Poid, feature: &Name, winner: Option<Side>) {
        let is_taken = winner != Some(Side::Ours);
        let old = self.origin.of(id, feature);
        let new = self.theirs.of(id, feature);
        self.add_edges(Input::Origin, id, &old, is_taken);
        self.add_edges(Input::Theirs, id, &new, is_taken);
        let layout = self.graph.layout(Input::Theirs);
        let owner = self.graph.files.theirs.objects[id].records[0];
        let plan = &mut self.plan;
        if let Some(winner) = winner {
            plan.attribute_winners
                .insert((owner, feature.clone()), winner);
            // A record that our side let go of here may have their edit for its other holders.
            let mut ours = Set::default();
            if !is_taken {
                self.graph
                    .layout(Input::Ours)
                    .within(self.ours.of(id, feature).records, &mut ours);
            }
            let is_let_go = |index: Index| {
                !is_taken
                    && self.graph.pairings.theirs.old_of(index).is_some()
                    && self
                        .graph
                        .ours_of(index)
                        .is_some_and(|own| !ours.contains(&own))
            };
            let within = layout.within(new.records.clone(), &mut Set::default());
            for index in within.into_iter().filter(|&index| !is_let_go(index)) {
                // If a record is disputed twice, the other holder gets a copy afterwards.
                plan.winners.entry(index).or_insert(winner);
            }
        }
        if is_taken {
            layout.within(new.records, &mut plan.wanted);
            plan.wanted.extend(new.carriers);
            plan.wanted.insert(owner);
        } else {
            plan.kept.extend(old.records);
        }
    }

    fn add_edges(&mut self, input: Input, id: &Poid, held: &Held, is_taken: bool) {
        let Some(owner) = self.graph.files[input].objects.get(id) else {
            return;
        };
        for &attachment in held.carriers.iter().chain(&held.records) {
            let edge = Edge {
                input,
                owner: owner.records[0],
                attachment,
            };
            *self.plan.edges.entry(edge).or_default() |= is_taken;
        }
    }
}
