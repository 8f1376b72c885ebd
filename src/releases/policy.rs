//! The states that a release goes through, and what it takes to enter each.

use serde::{Deserialize, Serialize};

use super::{SigningKey, signature};
use crate::error::{Error, Result};
use crate::model::Set;
use crate::text::counted;

/// The `[release]` table of `tenon.toml`.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct PolicySettings {
    /// For every state that needs approval and gives no number of its own.
    approvers: Option<usize>,
    signers: Vec<String>,
    states: Vec<StateSettings>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct StateSettings {
    name: String,
    approvers: Option<usize>,
    #[serde(default)]
    status_codes: Vec<String>,
    revision_prefix: Option<String>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Policy {
    pub states: Vec<State>,
    /// Public keys as `authorized_keys` has them. If there are any, only approvals that one of them
    /// signed count.
    pub signers: Vec<String>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct State {
    pub name: String,
    /// How many people must approve before a release enters this state.
    pub approvers: usize,
    /// The first is the default. With none, a release keeps its code.
    pub status_codes: Vec<String>,
    /// Without one, a release keeps its revision code.
    pub revision_prefix: Option<String>,
}

/// ISO 19650, with the codes of its British annex.
const DEFAULT_STATES: [(&str, Option<usize>, &str, Option<&str>); 4] = [
    ("work in progress", Some(0), "S0", Some("P")),
    ("shared", None, "S1 S2 S3 S4 S5", Some("P")),
    (
        "published",
        None,
        "A1 A2 A3 A4 A5 A6 A7 B1 B2 B3 B4 B5 B6 B7 CR",
        Some("C"),
    ),
    ("archived", Some(0), "", None),
];

impl PolicySettings {
    pub fn policy(&self) -> Result<Policy> {
        let state =
            |name: &str, approvers: Option<usize>, status_codes, prefix: Option<&str>| State {
                name: name.to_owned(),
                approvers: approvers.or(self.approvers).unwrap_or(1),
                status_codes,
                revision_prefix: prefix.map(str::to_owned),
            };
        let mut states: Vec<State> = self
            .states
            .iter()
            .map(|own| {
                state(
                    &own.name,
                    own.approvers,
                    own.status_codes.clone(),
                    own.revision_prefix.as_deref(),
                )
            })
            .collect();
        if states.is_empty() {
            states.extend(DEFAULT_STATES.map(|(name, approvers, codes, prefix)| {
                state(
                    name,
                    approvers,
                    codes.split_whitespace().map(String::from).collect(),
                    prefix,
                )
            }));
        }
        let wrong = |cause: String| {
            Error::unreadable(
                cause,
                "Correct the [release] table of tenon.toml, and commit it.",
            )
        };
        if let Some((_, twice)) = states.iter().enumerate().find(|(place, state)| {
            states[..*place]
                .iter()
                .any(|other| other.name == state.name)
        }) {
            return Err(wrong(format!(
                "there are two states named `{}`",
                twice.name
            )));
        }
        if let Some(line) = self
            .signers
            .iter()
            .find(|line| signature::fingerprint(line).is_none())
        {
            return Err(wrong(format!(
                "the signer `{line}` is not an Ed25519 public key"
            )));
        }
        let policy = Policy {
            states,
            signers: self.signers.clone(),
        };
        // The policy is sealed in, so such a release would be stuck for good.
        let keys = policy.fingerprints().len();
        match policy.states[1..]
            .iter()
            .find(|state| keys > 0 && state.approvers > keys)
        {
            Some(state) => Err(wrong(format!(
                "the state {} needs {}, but the list has only {}",
                state.name,
                counted(state.approvers, "approver"),
                counted(keys, "signer")
            ))),
            None => Ok(policy),
        }
    }
}

impl Policy {
    pub(super) fn fingerprints(&self) -> Set<String> {
        self.signers
            .iter()
            .filter_map(|line| signature::fingerprint(line))
            .collect()
    }

    /// Whether a verdict that is signed with this key, or with none, would count.
    pub fn accepts(&self, key: Option<&SigningKey>) -> bool {
        self.signers.is_empty()
            || key.is_some_and(|key| self.fingerprints().contains(&key.fingerprint()))
    }
}

impl State {
    /// The code that was asked for if this state has it, or else the default.
    pub fn status(&self, wanted: Option<&str>) -> Result<Option<String>> {
        let Some(wanted) = wanted else {
            return Ok(self.status_codes.first().cloned());
        };
        let found = self
            .status_codes
            .iter()
            .find(|code| code.eq_ignore_ascii_case(wanted));
        found.cloned().map(Some).ok_or_else(|| {
            let hint = if self.status_codes.is_empty() {
                "Leave out --status.".to_owned()
            } else {
                format!("Use one of {}.", self.status_codes.join(", "))
            };
            Error::invalid(
                format!("`{wanted}` is no status code of the state {}", self.name),
                hint,
            )
        })
    }

    /// The code that was asked for, or the present one if it suits this state, or else the next
    /// that no release has.
    pub fn revision(
        &self,
        wanted: Option<&str>,
        present: Option<&str>,
        used: &[String],
    ) -> Result<Option<String>> {
        let Some(prefix) = &self.revision_prefix else {
            return Ok(wanted.or(present).map(str::to_owned));
        };
        let number = |code: &str| {
            code.strip_prefix(prefix)?
                .split('.')
                .next()?
                .parse::<u32>()
                .ok()
        };
        if let Some(wrong) = wanted.filter(|code| number(code).is_none()) {
            return Err(Error::invalid(
                format!("`{wrong}` is no revision code of the state {}", self.name),
                format!("Write it like {prefix}01."),
            ));
        }
        let next = || {
            format!(
                "{prefix}{:02}",
                u64::from(
                    used.iter()
                        .filter_map(|code| number(code))
                        .max()
                        .unwrap_or(0)
                ) + 1
            )
        };
        Ok(Some(
            wanted
                .or(present.filter(|code| number(code).is_some()))
                .map_or_else(next, str::to_owned),
        ))
    }
}
