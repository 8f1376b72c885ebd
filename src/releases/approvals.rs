//! The log of a release. It only grows, and two copies of it merge by taking every entry of both.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{LOGS, Policy, Release, SigningKey, signature};
use crate::error::{Error, Result};
use crate::history::{Author, History};
use crate::model::{Set, Sides};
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
    /// One more than the number of the last entry that its author had seen.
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
pub struct ReleaseLogEntry {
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
    pub entries: Vec<ReleaseLogEntry>,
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
    /// The verdicts on entering the next state. Only each person's last verdict counts.
    pub approved_by: Vec<String>,
    pub rejected_by: Vec<String>,
    /// The position of `state` among the states of the policy.
    #[serde(skip)]
    pub place: usize,
}

impl Progress {
    /// A release that has just entered a state, and has no verdicts yet.
    fn entering(policy: &Policy, place: usize) -> Self {
        let next = policy.states.get(place + 1);
        Self {
            state: policy.states[place].name.clone(),
            status: None,
            revision: None,
            next_state: next.map(|next| next.name.clone()),
            approvals_needed: next.map_or(0, |next| next.approvers),
            approved_by: Vec::new(),
            rejected_by: Vec::new(),
            place,
        }
    }

    fn take_codes(&mut self, event: &Event) {
        self.status = event.status.clone();
        self.revision = event.revision.clone();
    }

    pub fn may_advance(&self) -> bool {
        self.rejected_by.is_empty() && self.approved_by.len() >= self.approvals_needed
    }
}

impl ReleaseLogEntry {
    /// Who gave this verdict, or `None` if it does not count. If the policy lists signers, a person
    /// is one of their keys. If not, a person is an email address or a name, and only a broken
    /// signature makes the verdict invalid.
    fn voter(&self, signers: &Set<String>) -> Option<&String> {
        if !signers.is_empty() {
            return self.signer.as_ref().filter(|key| signers.contains(*key));
        }
        if self.signer.is_some() != self.signature.is_some() {
            return None;
        }
        let Event { name, email, .. } = &self.event;
        Some(if email.is_empty() { name } else { email })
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
            entries.push(ReleaseLogEntry {
                event,
                signer,
                text,
                signature,
            });
        }
        entries.sort_by_key(|entry| (entry.event.number, entry.event.action));
        Ok(Self { entries, tip, tree })
    }

    /// A new event by `author`, with no status code or revision code.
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

    /// Returns the tip of a log that has every entry of both. Where both have an entry of the same
    /// name, ours is kept.
    pub fn unite(history: &History, ours: Id, theirs: Id) -> Result<Id> {
        let trees = Sides::new(ours, theirs)
            .try_map(|tip| Self::read(history, Some(tip)).map(|log| log.tree))?;
        let mut all = trees.theirs.clone();
        all.extend(trees.ours.clone());
        if all == trees.ours && history.ancestors(&[ours])?.contains(&theirs) {
            Ok(ours)
        } else if all == trees.theirs {
            // This also applies if each side has joined the logs by itself. Taking their tip then
            // lets both sides end on the same one.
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

    /// Replays the log. An entry counts only if it names the release's seal, and the sealed policy
    /// allowed it at the time.
    pub fn progress(&self, release: &Release) -> Progress {
        let policy = &release.manifest.policy;
        let signers = policy.fingerprints();
        let mut progress = Progress::entering(policy, 0);
        let mut verdicts = BTreeMap::new();
        // Entries with the same number were made without knowing of each other. Among them a
        // promotion comes first, since it did not rest on those verdicts.
        let mut entries: Vec<&ReleaseLogEntry> = self
            .entries
            .iter()
            .filter(|entry| entry.event.seal == release.seal)
            .collect();
        entries.sort_by_key(|entry| (entry.event.number, entry.event.action != Action::Promote));
        for entry in entries {
            let event = &entry.event;
            let is_next = progress.next_state.as_ref() == Some(&event.state);
            match event.action {
                Action::Create if progress.place == 0 => progress.take_codes(event),
                Action::Promote if is_next && progress.may_advance() => {
                    progress = Progress::entering(policy, progress.place + 1);
                    progress.take_codes(event);
                    verdicts.clear();
                }
                Action::Approve | Action::Reject if is_next => {
                    let Some(person) = entry.voter(&signers) else {
                        continue;
                    };
                    verdicts.insert(person.to_lowercase(), event);
                    progress.approved_by = names_with(&verdicts, Action::Approve);
                    progress.rejected_by = names_with(&verdicts, Action::Reject);
                }
                _ => {}
            }
        }
        progress
    }
}

fn names_with(verdicts: &BTreeMap<String, &Event>, action: Action) -> Vec<String> {
    verdicts
        .values()
        .filter(|event| event.action == action)
        .map(|event| event.name.clone())
        .collect()
}
