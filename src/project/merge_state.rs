//! What is asked of a merge, and what is stored of one that has stopped.

use std::collections::BTreeMap;

use bincode::de::Decoder;
use bincode::enc::Encoder;
use bincode::error::{DecodeError, EncodeError};
use bincode::{Decode, Encode};

use crate::error::{Error, Result};
use crate::history::History;
use crate::language::{self, Source, Statement};
use crate::merge::{Account, Conflict};
use crate::model::{Choice, Decisions, Sides};
use crate::project::Project;
use crate::store::{Id, Transaction, disk, record};

pub const STATE: &str = "tenon-merge";
/// Keeps the unfinished result safe from garbage collection.
const RESULT: &str = "refs/tenon/merge";

#[derive(Clone)]
pub enum MergeKind {
    Merge,
    /// A planner has merged the models at these paths by operation.
    Steered(BTreeMap<String, Steered>),
    /// Takes over the change that starts at `from`, and keeps the operations of `picked`.
    Pick {
        from: Id,
        picked: Id,
    },
    /// Takes back a change. `from` is the version that made it.
    Revert {
        from: Id,
    },
}

#[derive(Clone, Encode, Decode)]
pub struct Steered {
    /// The tree of the file on which the operations run.
    pub origin: Id,
    pub operations: String,
}

impl Steered {
    pub fn source(&self, path: &str) -> Source {
        Source::new(path, self.operations.as_bytes())
    }
}

impl MergeKind {
    /// What the command is called.
    pub fn noun(&self) -> &'static str {
        match self {
            Self::Merge | Self::Steered(_) => "merge",
            Self::Pick { .. } => "cherry-pick",
            Self::Revert { .. } => "revert",
        }
    }

    /// "merge into main"
    pub fn title(&self, branch: &str) -> String {
        match self {
            Self::Merge | Self::Steered(_) => format!("merge into {branch}"),
            Self::Pick { .. } | Self::Revert { .. } => format!("{} on {branch}", self.noun()),
        }
    }

    /// The version that both sides are compared with.
    pub fn origin(&self, history: &History, sides: Sides<Id>) -> Result<Option<Id>> {
        match self {
            Self::Merge | Self::Steered(_) => history.origin(&sides.to_vec()),
            Self::Pick { from, .. } | Self::Revert { from } => Ok(Some(*from)),
        }
    }

    pub fn steered(&self, path: &str) -> Option<&Steered> {
        match self {
            Self::Steered(files) => files.get(path),
            _ => None,
        }
    }

    /// The operations that a planner chose for a file, if any.
    pub fn steps(&self, path: &str) -> Result<Vec<Statement>> {
        self.steered(path).map_or(Ok(Vec::new()), |steered| {
            language::parse(&steered.source(path))
        })
    }
}

/// As format 1 stores a kind: the steered files, where a picked change starts, and the picked
/// version.
type StoredKind = (BTreeMap<String, Steered>, Option<Id>, Option<Id>);

impl Encode for MergeKind {
    fn encode<E: Encoder>(&self, encoder: &mut E) -> Result<(), EncodeError> {
        let stored: StoredKind = match self.clone() {
            Self::Merge => (BTreeMap::new(), None, None),
            Self::Steered(files) => (files, None, None),
            Self::Pick { from, picked } => (BTreeMap::new(), Some(from), Some(picked)),
            Self::Revert { from } => (BTreeMap::new(), Some(from), None),
        };
        stored.encode(encoder)
    }
}

impl<Context> Decode<Context> for MergeKind {
    fn decode<D: Decoder<Context = Context>>(decoder: &mut D) -> Result<Self, DecodeError> {
        Ok(match StoredKind::decode(decoder)? {
            (_, Some(from), Some(picked)) => Self::Pick { from, picked },
            (_, Some(from), None) => Self::Revert { from },
            (files, None, _) if files.is_empty() => Self::Merge,
            (files, None, _) => Self::Steered(files),
        })
    }
}

bincode::impl_borrow_decode!(MergeKind);

/// All that the result of a merge depends on, besides its sides.
#[derive(Clone, Encode, Decode)]
pub struct Terms {
    pub strict: bool,
    /// By path.
    pub decisions: BTreeMap<String, Decisions>,
    pub kind: MergeKind,
}

impl Terms {
    pub fn new(kind: MergeKind, strict: bool) -> Self {
        Self {
            strict,
            decisions: BTreeMap::new(),
            kind,
        }
    }

    pub fn decide(&mut self, conflict: &Conflict, choice: Choice) {
        let decisions = self.decisions.entry(conflict.path.clone()).or_default();
        decisions.0.insert(conflict.slot.clone(), choice);
    }

    pub fn has_decided(&self, conflict: &Conflict) -> bool {
        self.decisions
            .get(&conflict.path)
            .is_some_and(|made| made.0.contains_key(&conflict.slot))
    }
}

#[derive(Encode, Decode)]
pub struct MergeState {
    pub name: String,
    pub message: String,
    pub sides: Sides<Id>,
    pub terms: Terms,
    /// The result so far, as a version on no branch. The working files were written from it.
    pub result: Id,
    pub conflicts: Vec<Conflict>,
}

impl MergeState {
    pub fn open(&self) -> Vec<Conflict> {
        self.conflicts
            .iter()
            .filter(|conflict| !self.terms.has_decided(conflict))
            .cloned()
            .collect()
    }
}

pub fn set_state(transaction: &mut Transaction, state: Option<&MergeState>) -> Result<()> {
    transaction.set_ref(RESULT, state.map(|state| state.result))?;
    let encode = |state: &MergeState| {
        let accounts: Vec<&Account> = state.conflicts.iter().map(|each| &each.account.0).collect();
        record::encode(&(state, accounts))
    };
    transaction.set_in_store(STATE, state.map(encode).as_deref())
}

pub fn load(project: &Project) -> Result<Option<MergeState>> {
    disk::read_if_present(&project.store_path().join(STATE))?
        .map(|bytes| decode(&bytes))
        .transpose()
}

fn decode(bytes: &[u8]) -> Result<MergeState> {
    // Format 1 ends before the accounts.
    let Ok((mut state, accounts)) = record::decode::<(MergeState, Vec<Account>)>(bytes) else {
        return record::decode(bytes);
    };
    for (conflict, account) in state.conflicts.iter_mut().zip(accounts) {
        conflict.account.0 = account;
    }
    Ok(state)
}

pub fn require(project: &Project) -> Result<MergeState> {
    load(project)?.ok_or_else(|| {
        Error::refused(
            "no merge is under way",
            "Start one with `tenon merge BRANCH`.",
        )
    })
}

pub fn refuse_during_merge(project: &Project) -> Result<()> {
    load(project)?.map_or(Ok(()), |state| {
        let hint = "Finish it with `tenon resolve` and `tenon merge --continue`, or give it up \
                    with `tenon merge --abort`.";
        Err(Error::refused(
            format!("the merge of {} is not finished", state.name),
            hint,
        ))
    })
}
