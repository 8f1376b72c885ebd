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
    /// Public keys, as lines of `authorized_keys`. If there are any, an approval counts only if one
    /// of them signed it.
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

/// The states of ISO 19650, with the codes of its British annex.
fn default_states() -> Vec<StateSettings> {
    let state = |name: &str, approvers, codes: &str, prefix: Option<&str>| StateSettings {
        name: name.to_owned(),
        approvers,
        status_codes: codes.split_whitespace().map(String::from).collect(),
        revision_prefix: prefix.map(str::to_owned),
    };
    let published_codes = "A1 A2 A3 A4 A5 A6 A7 B1 B2 B3 B4 B5 B6 B7 CR";
    vec![
        state("work in progress", Some(0), "S0", Some("P")),
        state("shared", None, "S1 S2 S3 S4 S5", Some("P")),
        state("published", None, published_codes, Some("C")),
        state("archived", Some(0), "", None),
    ]
}

impl PolicySettings {
    pub fn policy(&self) -> Result<Policy> {
        let state = |settings: &StateSettings| State {
            name: settings.name.clone(),
            approvers: settings.approvers.or(self.approvers).unwrap_or(1),
            status_codes: settings.status_codes.clone(),
            revision_prefix: settings.revision_prefix.clone(),
        };
        let states = if self.states.is_empty() {
            default_states().iter().map(state).collect()
        } else {
            self.states.iter().map(state).collect()
        };
        let policy = Policy {
            states,
            signers: self.signers.clone(),
        };
        policy.check()?;
        Ok(policy)
    }
}

impl Policy {
    fn check(&self) -> Result<()> {
        let wrong = |cause: String| {
            Error::unreadable(
                cause,
                "Correct the [release] table of tenon.toml, and commit it.",
            )
        };
        let mut names = Set::default();
        for State { name, .. } in &self.states {
            if !names.insert(name) {
                return Err(wrong(format!("there are two states named `{name}`")));
            }
        }
        for line in &self.signers {
            if signature::fingerprint(line).is_none() {
                return Err(wrong(format!(
                    "the signer `{line}` is not an Ed25519 public key"
                )));
            }
        }
        // A release's policy cannot be changed later. With too few signers, it could never advance.
        let keys = self.fingerprints().len();
        for state in &self.states[1..] {
            if keys > 0 && state.approvers > keys {
                return Err(wrong(format!(
                    "the state {} needs {}, but the list has only {}",
                    state.name,
                    counted(state.approvers, "approver"),
                    counted(keys, "signer")
                )));
            }
        }
        Ok(())
    }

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
            let last = used.iter().filter_map(|code| number(code)).max();
            format!("{prefix}{:02}", u64::from(last.unwrap_or(0)) + 1)
        };
        Ok(Some(
            wanted
                .or(present.filter(|code| number(code).is_some()))
                .map_or_else(next, str::to_owned),
        ))
    }
}
