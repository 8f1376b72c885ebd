//! A merge of models that is under way. `merge` takes it through the steps that all formats share,
//! and a domain's `Merging::finish` through its own.

use std::collections::BTreeMap;

use bincode::{Decode, Encode};

use super::{Delta, Map, Model, Name, Poid, Set, Side, Sides, Triple, Value};

/// What a conflict is about, under the ids of the origin.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Encode, Decode)]
pub enum Slot {
    File,
    Object(Poid),
    Feature(Poid, Name),
    Rule(String),
    /// A `Fault`, by its id.
    Fault(String),
}

impl Slot {
    pub fn object(&self) -> Option<&Poid> {
        match self {
            Self::File | Self::Rule(_) | Self::Fault(_) => None,
            Self::Object(id) | Self::Feature(id, _) => Some(id),
        }
    }

    pub fn feature(&self) -> Option<&Name> {
        match self {
            Self::Feature(_, name) => Some(name),
            _ => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub enum Choice {
    Side(Side),
    /// Both sides' edits, where they are independent.
    Both,
    /// A value in POML.
    Value(String),
}

#[derive(Clone, Default, Encode, Decode)]
pub struct Decisions(pub BTreeMap<Slot, Choice>);

impl Decisions {
    /// Our side stands in wherever theirs was not chosen.
    pub fn winner(&self, slot: &Slot) -> Side {
        match self.0.get(slot) {
            Some(Choice::Side(side)) => *side,
            _ => Side::Ours,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, Encode, Decode)]
#[serde(rename_all = "kebab-case")]
pub enum ConflictKind {
    /// The sides gave a feature different values.
    BothChanged,
    /// The sides added different things under one name.
    BothAdded,
    /// One side modified what the other removed.
    RemovedAndModified,
    /// One side started to use what the other removed.
    RemovedAndUsed,
    /// Together, the sides would make something a part of itself.
    Cycle,
    /// Both modified the object, though in different features. Only a strict merge stops for this.
    Independent,
    /// The files cannot be merged object by object.
    WholeFile,
    /// A validity rule holds on both sides, and not in the result.
    BrokenRule,
    /// Together, the sides' constraints and moves are too many, or have no solution.
    Constraints,
    /// The result breaks a rule of its format that neither side broke.
    Invalid,
}

/// A conflict that shows only in the records of the merged file, and not in its model.
#[derive(Clone)]
pub struct Fault {
    /// The same in each run of a merge, so that a decision finds it again.
    pub id: String,
    pub kind: ConflictKind,
    pub reason: String,
    /// The objects and features whose edits make the fault together, the most telling first. A
    /// decision takes them all from one side. If there are none, the writer follows the decision.
    pub edits: Vec<Slot>,
    /// Of a collection among the edits, only the members that refer to these objects count. If
    /// there are none, all do.
    pub members: Vec<Poid>,
}

impl Fault {
    pub fn slot(&self) -> Slot {
        Slot::Fault(self.id.clone())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum WarningKind {
    /// The sides gave one name to different things, where a name should be unique.
    DuplicateName,
    /// The sides came to the same value for different reasons, so it may not hold for both.
    DerivedValue,
    /// Both sides added a resource, and one of them says more about it.
    AddedTwice,
    /// The result cannot have something that a side had, such as its signature.
    Dropped,
    /// Decisions, or a choice of objects, gave the holders of one record different values.
    SplitLink,
    /// In a merge by operation, an operation replaced what another side did.
    Overwritten,
    /// A choice of objects needed edits of further ones.
    TakenAlong,
    /// Operations, or a choice of objects, gave a file a fault.
    Invalid,
}

/// A warning as the merge finds it: the result is right, but deserves a look.
#[derive(Clone)]
pub struct Concern {
    pub kind: WarningKind,
    /// What happened, and what to check.
    pub message: String,
    /// The objects of the merged model that it is about.
    pub objects: Vec<Poid>,
}

/// A conflict as the merge finds it, before it is put into words.
pub struct Dispute {
    pub slot: Slot,
    pub kind: ConflictKind,
    /// The parts of the three values that conflict, where that is less than the whole.
    pub parts: Option<Triple<Value>>,
    /// The objects that use what one side removed.
    pub users: Vec<Poid>,
    pub reason: Option<String>,
}

impl Dispute {
    pub fn new(slot: Slot, kind: ConflictKind) -> Self {
        Self {
            slot,
            kind,
            parts: None,
            users: Vec::new(),
            reason: None,
        }
    }
}

#[derive(Clone, Default)]
pub struct MergeSettings {
    /// Stop for every object that both sides modified.
    pub strict: bool,
    pub decisions: Decisions,
    /// What conflicted between several merge bases. The sides must agree on these outright.
    pub contested: Set<Slot>,
}

/// The models of a merge, all under the same ids.
pub struct ModelMerge<'a> {
    pub origin: &'a Model,
    pub sides: Sides<&'a Model>,
    pub deltas: Sides<Delta>,
    pub settings: &'a MergeSettings,
    /// Starts as our side. In place of each conflict it gets the chosen side, or else ours.
    pub result: Model,
    pub disputes: Vec<Dispute>,
    pub concerns: Vec<Concern>,
    /// Objects that the merge itself brought up to their sources, so that they are not obsolete.
    pub up_to_date: Set<Poid>,
    /// What was taken out of the result to settle a fault, and must not come back.
    pub withdrawn: Set<Slot>,
    /// The values that the file's links give to features which both sides changed.
    pub combined: Map<Slot, Value>,
}

impl<'a> ModelMerge<'a> {
    pub fn new(models: Triple<&'a Model>, settings: &'a MergeSettings) -> Self {
        Self {
            origin: models.origin,
            sides: models.sides(),
            deltas: models
                .sides()
                .map(|side| Delta::between(models.origin, side)),
            settings,
            result: models.ours.clone(),
            disputes: Vec::new(),
            concerns: Vec::new(),
            up_to_date: Set::default(),
            withdrawn: Set::default(),
            combined: Map::default(),
        }
    }

    /// Notes a conflict, and returns the side to go on with.
    pub fn note(&mut self, dispute: Dispute) -> Side {
        let winner = self.settings.decisions.winner(&dispute.slot);
        self.disputes.push(dispute);
        winner
    }

    pub fn is_disputed(&self, slot: &Slot) -> bool {
        self.disputes.iter().any(|dispute| dispute.slot == *slot)
    }

    /// Puts an object into the result as a side has it, or removes it if that side lacks it.
    pub fn take_object(&mut self, id: &Poid, side: Side) {
        match self.sides[side].get(id) {
            Some(object) => self.result.insert(object.clone()),
            None => self.result.remove(id),
        };
    }
}
