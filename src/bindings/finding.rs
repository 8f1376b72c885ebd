//! Where a binding stands, and why.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Binding;
use crate::diff::OperationSummary;
use crate::history::{Subject, Version};
use crate::model::Map;
use crate::store::Id;

/// What happens to a freeze when the source changes again. Beer and Firmenich describe both ways.
#[derive(Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum FreezePolicy {
    /// The freeze ends, and must be made again.
    #[default]
    Lapse,
    /// The freeze stays but is questioned, until its owner confirms or lifts it.
    Hold,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Standing {
    Current,
    Obsolete,
    Frozen,
    Questioned,
}

/// Whether a binding is up to date, and what has changed in its source.
#[derive(Clone, Serialize)]
pub struct Finding {
    pub dependent: String,
    pub source: String,
    pub dependent_title: String,
    pub source_title: String,
    /// The owner of the dependent.
    pub owner: Option<String>,
    /// Whether the model itself states the binding.
    pub intrinsic: bool,
    pub source_removed: bool,
    /// The reason of its freeze, even if that has lapsed.
    pub freeze: Option<String>,
    pub changes: Vec<SourceChange>,
    pub standing: Standing,
    #[serde(skip)]
    pub binding: Binding,
    /// For each source whose body has changed, a version that has the body which the binding saw.
    #[serde(skip)]
    pub seen_at: Map<Subject, Id>,
}

#[derive(Clone, Serialize)]
pub struct SourceChange {
    pub version: Arc<Version>,
    pub summary: String,
    pub operations: Vec<OperationSummary>,
}

#[derive(Default, Serialize)]
pub struct Staleness {
    pub obsolete: Vec<Finding>,
    /// Frozen, but the source has changed again.
    pub questioned: Vec<Finding>,
    pub frozen: Vec<Finding>,
}
