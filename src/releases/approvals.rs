//! The log of a release. It only grows, and two copies of it merge by taking every entry of both.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{LOGS, Release, SigningKey, signature};
use crate::error::{Error, Result};
use crate::history::{Author, History};
use crate::store::{Id, Tree};

const SIGNATURE: &str = ".sig";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Action {
    Create,
    Approve,
    Reject,
    Promote,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Event {
    pub release: String,
    pub seal: String,
    /// One more than the last entry that its author had seen.
    pub number: u32,
    pub action: Action,
    /// The state that the release enters, or that the verdict is about.
    pub state: String,
    pub status: Option<String>,
    pub revision: Option<String>,
    pub name: String,
    pub email: String,
    pub time: String,
    pub reason: String,
}

#[derive(Clone, Serialize)]
pub struct Entry {
    #[serde(flatten)]
    pub event: Event,
    /// The fingerprint of the key that signed it, if the signature holds.
    pub signer: Option<String>,
    /// The event as it was signed.
    #[serde(skip)]
    pub text: String,
    #[serde(skip)]
    pub signature: Option<String>,
}

#[derive(Clone, Default)]
pub struct Log {
    pub entries: Vec<Entry>,
    tip: Option<Id>,
    tree: Tree,
}

/// Where a release stands.
#[derive(Clone, Serialize)]
pub struct Progress {
    pub state: String,
    pub status: Option<String>,
    pub revision: Option<String>,
    pub next_state: Option<String>,
    pub approvals_needed: usize,
    /// For the next state. Each person's last word counts.
    pub approved_by: Vec<String>,
    pub rejected_by: Vec<String>,
    #[serde(skip)]
    pub place: usize,
}

impl Progress {
    pub fn may_advance(&self) -> bool {
        self.rejected_by.is_empty() && self.approved_by.len() >= self.approvals_needed
    }
}

impl Log {
    pub fn of(history: &History, release: &str) -> Result<Self> {
        Self::read(
            history,
            history.store.find_ref(&format!("{LOGS}{release}"))?,
        )
    }

    pub fn read(history: &History, tip: Option<Id>) -> Result<Self> {
        let store = &history.store;
        let tree = tip
            .map(|tip| store.tree(history.version(tip)?.tree()))
            .transpose()?
            .unwrap_or_default();
        let text = |id: Id| {
            store
                .blob(id)
                .map(|bytes| String::from_utf8_lossy(&bytes).into_owned())
        };
        let mut entries = Vec::new();
        for (name, node) in tree.iter().filter(|(name, _)| !name.ends_with(SIGNATURE)) {
            let signature = tree
                .get(&format!("{name}{SIGNATURE}"))
                .map(|node| text(node.id()))
                .transpose()?;
            let text = text(node.id())?;
            let event: Event = serde_json::from_str(&text)
                .map_err(|_| Error::damaged("an entry in the log of a release cannot be read"))?;
            let signer = signature
                .as_ref()
                .and_then(|signature| signature::signer(&text, signature));
            entries.push(Entry {
                event,
                signer,
                text,
                signature,
            });
        }
        entries.sort_by_key(|entry| (entry.event.number, entry.event.action));
        Ok(Self { entries, tip, tree })
    }

    /// A new entry by `author`, with no codes.
    pub fn event(
        &self,
        release: &Release,
        action: Action,
        state: &str,
        author: &Author,
        reason: &str,
    ) -> Event {
        Event {
            release: release.manifest.name.clone(),
            seal: release.seal.clone(),
            number: self
                .entries
                .last()
                .map_or(1, |last| last.event.number.saturating_add(1)),
            action,
            state: state.to_owned(),
            status: None,
            revision: None,
            name: author.name.clone(),
            email: author.email.clone(),
            time: author.timestamp(),
            reason: reason.to_owned(),
        }
    }

    /// Returns the log's new tip.
    pub fn append(
        &self,
        history: &History,
        event: &Event,
        author: &Author,
        key: Option<&SigningKey>,
    ) -> Result<Id> {
        let text = serde_json::to_string_pretty(event).unwrap_or_default() + "\n";
        let signature = key.map(|key| key.sign(&text)).transpose()?;
        let name = format!(
            "{:.32}",
            blake3::hash(format!("{text}{signature:?}").as_bytes()).to_string()
        );
        let mut tree = self.tree.clone();
        if let Some(signature) = signature {
            tree.insert(
                format!("{name}{SIGNATURE}"),
                history.store.put_blob(signature.as_bytes())?,
            );
        }
        tree.insert(name, history.store.put_blob(text.as_bytes())?);
        history.put_tree_as_version(
            &tree,
            self.tip.as_slice(),
            None,
            author,
            &format!("{:?} {}", event.action, event.release),
        )
    }

    /// The tip of a log with every entry of both. No entry of ours is replaced, whatever theirs has
    /// under its name.
    pub fn unite(history: &History, ours: Id, theirs: Id) -> Result<Id> {
        let our = Self::read(history, Some(ours))?.tree;
        let mut all = Self::read(history, Some(theirs))?.tree;
        let their = all.clone();
        all.extend(our.clone());
        if all == our && history.ancestors(&[ours])?.contains(&theirs) {
            Ok(ours)
        } else if all == their {
            // Also where the two were joined twice, so that both sides come to rest on one tip.
            Ok(theirs)
        } else {
            history.put_tree_as_version(
                &all,
                &[ours, theirs],
                None,
                &history.version(ours)?.author,
                "Join two copies of the log",
            )
        }
    }

    /// Replays the log. An entry counts only if it covers the seal and the sealed policy allowed it
    /// at the time.
    pub fn progress(&self, release: &Release) -> Progress {
        let policy = &release.manifest.policy;
        let signers = policy.fingerprints();
        let enter = |place: usize, status, revision| Progress {
            state: policy.states[place].name.clone(),
            status,
            revision,
            next_state: policy.states.get(place + 1).map(|next| next.name.clone()),
            approvals_needed: policy
                .states
                .get(place + 1)
                .map_or(0, |next| next.approvers),
            approved_by: Vec::new(),
            rejected_by: Vec::new(),
            place,
        };
        let mut progress = enter(0, None, None);
        let mut verdicts = BTreeMap::new();
        // A promotion did not know of the verdicts that were given at the same time, so it comes
        // first.
        let mut entries: Vec<&Entry> = self
            .entries
            .iter()
            .filter(|entry| entry.event.seal == release.seal)
            .collect();
        entries.sort_by_key(|entry| (entry.event.number, entry.event.action != Action::Promote));
        for Entry {
            event,
            signer,
            signature,
            ..
        } in entries
        {
            let is_next = progress.next_state.as_ref() == Some(&event.state);
            let is_trusted = if signers.is_empty() {
                signer.is_some() == signature.is_some()
            } else {
                signer.as_ref().is_some_and(|key| signers.contains(key))
            };
            match event.action {
                Action::Create if progress.place == 0 => {
                    (progress.status, progress.revision) =
                        (event.status.clone(), event.revision.clone())
                }
                Action::Promote if is_next && progress.may_advance() => {
                    progress = enter(
                        progress.place + 1,
                        event.status.clone(),
                        event.revision.clone(),
                    );
                    verdicts.clear();
                }
                Action::Approve | Action::Reject if is_next && is_trusted => {
                    let person = signer
                        .as_ref()
                        .filter(|_| !signers.is_empty())
                        .or(Some(&event.email).filter(|email| !email.is_empty()))
                        .unwrap_or(&event.name);
                    verdicts.insert(person.to_lowercase(), event);
                    let who = |action| {
                        verdicts
                            .values()
                            .filter(|each: &&&Event| each.action == action)
                            .map(|each| each.name.clone())
                            .collect()
                    };
                    progress.approved_by = who(Action::Approve);
                    progress.rejected_by = who(Action::Reject);
                }
                _ => {}
            }
        }
        progress
    }
}
