//! A merge of models that is under way. `merge` takes it through the steps that all formats share,
//! and a domain's `Merging::finish` through its own.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::sync::Arc;

use bincode::{Decode, Encode};

use super::{Delta, Lineage, Model, Name, Poid, Ruling, Set, Side, Sides, Triple, Unknown, Value};

/// What a conflict is about, under the ids of the origin.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Encode, Decode)]
pub enum Slot {
    File,
    Object(Poid),
    Feature(Poid, Name),
    Rule(String),
    /// A `Fault`, by its id.
    Fault(String),
    /// A record that these features share. The first stands for them.
    Shared(Holders),
}

/// There may be thousands, and each of them names the slot. So copies are one list, and know that.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Encode, Decode)]
pub struct Holders(pub Arc<[(Poid, Name)]>);

impl Ord for Holders {
    fn cmp(&self, other: &Self) -> Ordering {
        if Arc::ptr_eq(&self.0, &other.0) {
            Ordering::Equal
        } else {
            self.0.cmp(&other.0)
        }
    }
}

impl PartialOrd for Holders {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Slot {
    pub fn object(&self) -> Option<&Poid> {
        match self {
            Self::File | Self::Rule(_) | Self::Fault(_) => None,
            Self::Object(id) | Self::Feature(id, _) => Some(id),
            Self::Shared(Holders(holders)) => holders.first().map(|(id, _)| id),
        }
    }

    pub fn feature(&self) -> Option<&Name> {
        match self {
            Self::Feature(_, name) => Some(name),
            Self::Shared(Holders(holders)) => holders.first().map(|(_, name)| name),
            _ => None,
        }
    }

    /// The features that it is about.
    pub fn features(&self) -> Vec<(&Poid, &Name)> {
        match self {
            Self::Feature(id, name) => vec![(id, name)],
            Self::Shared(Holders(holders)) => holders.iter().map(|(id, name)| (id, name)).collect(),
            _ => Vec::new(),
        }
    }

    /// One for each holder of a shared record, or else this one.
    pub fn each(&self) -> Vec<Self> {
        match self {
            Self::Shared(Holders(holders)) => holders
                .iter()
                .map(|(id, name)| Self::Feature(id.clone(), name.clone()))
                .collect(),
            _ => vec![self.clone()],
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
    /// One side drew a part of a shape for a body that the other side changed.
    ObsoleteShape,
    /// A choice of objects needed edits of further ones.
    TakenAlong,
    /// Operations, or a choice of objects, gave a file a fault.
    Invalid,
    /// One side took quantities off a shape that the other side changed.
    ObsoleteQuantity,
    /// One side moved all that a container held, and the other added an element to it.
    LeftBehind,
    /// A released drawing shows a file that the project lacks.
    MissingFile,
    /// Two elements stand in each other's way, and did on neither side.
    Clash,
    /// An element could not be checked for clashes.
    Unmeshed,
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
    /// The merged value, with the parts that conflict as each version has them.
    pub outcomes: Option<Triple<Value>>,
    /// The features in which a typed value went into the one part that conflicts.
    pub typed_into: Set<(Poid, Name)>,
    /// Why a typed value does not fit the parts that conflict.
    pub refusal: Option<String>,
    pub reason: Option<String>,
}

impl Dispute {
    pub fn new(slot: Slot, kind: ConflictKind) -> Self {
        Self {
            slot,
            kind,
            parts: None,
            users: Vec::new(),
            outcomes: None,
            typed_into: Set::default(),
            refusal: None,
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
    /// In metres, where the project says within how much two bodies are the same.
    pub tolerance: Option<f64>,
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
    pub lineage: &'a dyn Lineage,
    /// Who won the parts of records that conflict.
    pub rulings: Vec<Ruling>,
}

impl<'a> ModelMerge<'a> {
    /// `deltas` lead from the origin to each side.
    pub fn new(
        models: Triple<&'a Model>,
        deltas: Sides<Delta>,
        settings: &'a MergeSettings,
    ) -> Self {
        Self {
            origin: models.origin,
            sides: models.sides(),
            deltas,
            settings,
            result: models.ours.clone(),
            disputes: Vec::new(),
            concerns: Vec::new(),
            up_to_date: Set::default(),
            withdrawn: Set::default(),
            lineage: &Unknown,
            rulings: Vec::new(),
        }
    }

    /// Notes a conflict, and returns the side to go on with.
    pub fn note(&mut self, dispute: Dispute) -> Side {
        let winner = self.settings.decisions.winner(&dispute.slot);
        self.disputes.push(dispute);
        winner
    }

    pub fn is_disputed(&self, slot: &Slot) -> bool {
        self.disputes
            .iter()
            .any(|dispute| match (&dispute.slot, slot) {
                (Slot::Shared(Holders(holders)), Slot::Feature(id, name)) => {
                    holders.iter().any(|each| each.0 == *id && each.1 == *name)
                }
                (own, _) => own == slot,
            })
    }

    /// Puts an object into the result as a side has it, or removes it if that side lacks it.
    pub fn take_object(&mut self, id: &Poid, side: Side) {
        match self.sides[side].get(id) {
            Some(object) => self.result.insert(object.clone()),
            None => self.result.remove(id),
        };
    }
}
