//! The `[clash]` table of `tenon.toml`.

use serde::Deserialize;

use crate::error::{Error, Result};
use crate::formats::is_kind_of;
use crate::model::{Model, Object};

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    /// In metres. An overlap that is no deeper is a touch.
    pub tolerance: f64,
    pub merge: InMerge,
    pub release: InRelease,
    /// Each is one selector, or two for a pair.
    ignore: Vec<Ignored>,
    clearance: Vec<Clearance>,
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum InMerge {
    Warn,
    Conflict,
    Allow,
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum InRelease {
    Allow,
    Refuse,
}

#[derive(Deserialize)]
#[serde(
    untagged,
    expecting = "expected a class, a GlobalId or a path, or a list of two"
)]
enum Ignored {
    One(Selector),
    Pair([Selector; 2]),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Clearance {
    between: [Selector; 2],
    /// In metres.
    distance: f64,
}

/// A class, a GlobalId, or the path of a file or a folder.
#[derive(Deserialize)]
struct Selector(String);

/// An element as selectors see it.
#[derive(Clone, Copy)]
pub(super) struct Subject<'a> {
    pub path: &'a str,
    pub model: &'a Model,
    pub object: &'a Object,
}

impl Subject<'_> {
    pub fn is_a(&self, class: &str) -> bool {
        self.model.domain.classes.is_a(self.object.class(), class)
    }
}

impl Selector {
    fn selects(&self, subject: Subject) -> bool {
        let rest = subject.path.strip_prefix(self.0.trim_end_matches('/'));
        rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
            || subject.object.key.bare() == self.0
            || subject.is_a(&self.0)
    }

    fn is_unknown_class(&self) -> bool {
        self.0.starts_with("Ifc")
            && !self.0.contains(['.', '/'])
            && !is_kind_of(&self.0, "IfcProduct")
    }
}

fn select_pair([first, second]: &[Selector; 2], [one, other]: [Subject; 2]) -> bool {
    (first.selects(one) && second.selects(other)) || (first.selects(other) && second.selects(one))
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            tolerance: 0.002,
            merge: InMerge::Warn,
            release: InRelease::Allow,
            ignore: Vec::new(),
            clearance: Vec::new(),
        }
    }
}

impl Settings {
    pub fn check(&self) -> Result<()> {
        if !(1e-4..=1.0).contains(&self.tolerance) {
            let hint = "Give it in metres, from 0.0001 to 1.";
            return Err(Error::invalid(
                "the tolerance of clashes is out of range",
                hint,
            ));
        }
        let is_sound = |each: &Clearance| (1e-4..=10.0).contains(&each.distance);
        if !self.clearance.iter().all(is_sound) {
            let hint = "Give it in metres, from 0.0001 to 10.";
            return Err(Error::invalid(
                "the distance of a clearance is out of range",
                hint,
            ));
        }
        let ignored = self.ignore.iter().flat_map(|each| match each {
            Ignored::One(one) => std::slice::from_ref(one),
            Ignored::Pair(pair) => pair,
        });
        let mut selectors = ignored.chain(self.clearance.iter().flat_map(|each| &each.between));
        match selectors.find(|each| each.is_unknown_class()) {
            Some(Selector(name)) => Err(Error::invalid(
                format!("the [clash] table names `{name}`, which is no class of elements"),
                "Correct the name. If it is a folder, end it with a slash.",
            )),
            None => Ok(()),
        }
    }

    pub(super) fn ignores(&self, subject: Subject) -> bool {
        let selects = |each: &Ignored| matches!(each, Ignored::One(one) if one.selects(subject));
        self.ignore.iter().any(selects)
    }

    pub(super) fn ignores_pair(&self, subjects: [Subject; 2]) -> bool {
        let selects =
            |each: &Ignored| matches!(each, Ignored::Pair(pair) if select_pair(pair, subjects));
        self.ignore.iter().any(selects)
    }

    pub(super) fn clearance(&self, subjects: [Subject; 2]) -> Option<f64> {
        let all = self.clearance.iter();
        let fitting = all.filter(|each| select_pair(&each.between, subjects));
        fitting.map(|each| each.distance).reduce(f64::max)
    }

    pub(super) fn widest_clearance(&self) -> f64 {
        let distances = self.clearance.iter().map(|each| each.distance);
        distances.fold(0.0, f64::max)
    }
}
