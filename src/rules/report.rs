//! What a check found.

use serde::Serialize;

use super::datum::Datum;
use crate::diff::ObjectName;
use crate::error::{Error, Result};
use crate::model::Poid;
use crate::text::some_of;

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Broken,
    /// A value that the rule needs is missing or unusable.
    Missing,
}

#[derive(Clone, Serialize)]
pub struct ValueRead {
    pub name: String,
    pub value: Option<Datum>,
}

/// A rule that does not hold for an object, or for the project as a whole.
#[derive(Clone, Serialize)]
pub struct Breach {
    pub rule: String,
    /// The rule's file.
    pub file: String,
    /// The object's file.
    pub path: Option<String>,
    pub object: Option<ObjectName>,
    #[serde(skip)]
    pub key: Option<Poid>,
    pub status: Status,
    pub reason: Option<String>,
    pub values: Vec<ValueRead>,
}

impl Breach {
    pub fn address(&self) -> Option<String> {
        Some(format!(
            "{}#{}",
            self.path.as_ref()?,
            self.object.as_ref()?.id
        ))
    }

    pub fn title(&self) -> String {
        self.object
            .as_ref()
            .map_or("the project".into(), ObjectName::title)
    }

    /// The values that broke it, or what is missing.
    pub fn evidence(&self) -> String {
        let known = self
            .values
            .iter()
            .filter_map(|reading| Some(format!("{} = {}", reading.name, reading.value.as_ref()?)));
        let parts: Vec<String> = self.reason.iter().cloned().chain(known).collect();
        if parts.is_empty() {
            "it is false".into()
        } else {
            some_of(parts, 8)
        }
    }
}

#[derive(Serialize)]
pub struct Checked {
    pub name: String,
    pub file: String,
    pub line: Option<usize>,
    pub expression: String,
    /// How many it was checked for.
    pub objects: usize,
}

impl Checked {
    pub(super) fn new(name: &str, file: &str, line: Option<usize>, expression: &str) -> Self {
        Self {
            name: name.to_owned(),
            file: file.to_owned(),
            line,
            expression: expression.to_owned(),
            objects: 0,
        }
    }
}

/// A rule that cannot be evaluated at all.
pub struct Fault {
    pub file: String,
    pub rule: String,
    pub error: Error,
}

#[derive(Default, Serialize)]
pub struct RuleReport {
    pub rules: Vec<Checked>,
    pub broken: Vec<Breach>,
    pub notes: Vec<String>,
    #[serde(skip)]
    pub faults: Vec<Fault>,
}

impl RuleReport {
    pub(super) fn add_fault(&mut self, file: &str, rule: &str, error: Error) {
        self.faults.push(Fault {
            file: file.to_owned(),
            rule: rule.to_owned(),
            error,
        });
    }

    pub fn without_faults(self) -> Result<Self> {
        let causes: Vec<&str> = self
            .faults
            .iter()
            .take(10)
            .map(|fault| fault.error.cause())
            .collect();
        match self.faults.first() {
            Some(first) => Err(Error::unreadable(causes.join("\n"), first.error.hint())),
            None => Ok(self),
        }
    }

    /// Each rule with its breaches.
    pub fn by_rule(&self) -> impl Iterator<Item = (&Checked, Vec<&Breach>)> {
        self.rules.iter().map(|rule| {
            (
                rule,
                self.broken
                    .iter()
                    .filter(|each| (&each.rule, &each.file) == (&rule.name, &rule.file))
                    .collect(),
            )
        })
    }
}
