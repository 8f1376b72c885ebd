//! Closes a selection of object versions over its bindings, and checks the three properties of Beer
//! and Firmenich.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use super::manifest::{Member, ReleasedBinding};
use crate::bindings::{Finding, Judge, Standing, View};
use crate::error::Result;
use crate::history::{FileId, ObjectVersionId, Subject};
use crate::model::{Map, Poid};
use crate::store::Id;

#[derive(Clone, PartialEq, serde::Serialize)]
pub struct Violation {
    /// Which of the three: 1 for two versions, 2 for a missing source, 3 for an obsolete member.
    pub property: u8,
    pub dependent: Option<String>,
    pub source: String,
    pub cause: String,
    pub remedy: String,
}

/// One version of a subject.
#[derive(Clone)]
pub struct Chosen {
    /// A version of the project that has it.
    pub at: Id,
    /// The address of the member that rests on it, unless it was selected.
    needed_by: Option<String>,
}

pub struct Closure<'a> {
    judge: &'a Judge<'a>,
    views: Map<Id, View<'a>>,
    intrinsic: Map<(Id, FileId), Map<Poid, Vec<Poid>>>,
    /// For the address of a member from an earlier version, the member that rests on it.
    brought_in: Map<String, String>,
    /// The reason with which to freeze what is obsolete.
    freeze: Option<&'a str>,
    pub chosen: BTreeMap<(Subject, ObjectVersionId), Chosen>,
    pub bindings: Vec<ReleasedBinding>,
    pub violations: Vec<Violation>,
}

impl<'a> Closure<'a> {
    /// Successors count as `judge` sees them.
    pub fn new(
        judge: &'a Judge<'a>,
        selection: Vec<(Subject, Id)>,
        freeze: Option<&'a str>,
    ) -> Result<Self> {
        let mut closure = Self {
            judge,
            views: Map::default(),
            intrinsic: Map::default(),
            brought_in: Map::default(),
            freeze,
            chosen: BTreeMap::new(),
            bindings: Vec::new(),
            violations: Vec::new(),
        };
        let mut open: Vec<(Subject, Chosen)> = selection
            .into_iter()
            .map(|(subject, at)| {
                (
                    subject,
                    Chosen {
                        at,
                        needed_by: None,
                    },
                )
            })
            .collect();
        while !open.is_empty() {
            open = closure.take_in(open)?;
        }
        closure.check_one_version_each()?;
        closure
            .bindings
            .sort_by(|a, b| (&a.dependent, &a.source).cmp(&(&b.dependent, &b.source)));
        closure
            .bindings
            .dedup_by(|a, b| (&a.dependent, &a.source) == (&b.dependent, &b.source));
        Ok(closure)
    }

    /// Of a version that a member comes from.
    pub fn view(&self, at: Id) -> &View<'a> {
        self.views.get(&at).unwrap_or(&self.judge.view)
    }

    fn load(&mut self, at: Id) -> Result<()> {
        let history = self.judge.view.history;
        if at != self.judge.tip && !self.views.contains_key(&at) {
            self.views
                .insert(at, View::new(history, &history.files(at)?)?);
        }
        Ok(())
    }

    fn names(&self, subject: &Subject, at: Id) -> Result<(String, String)> {
        self.view(at).names(&self.view(at).place(subject)?)
    }

    /// Adds subjects, and returns what they rest on.
    fn take_in(&mut self, subjects: Vec<(Subject, Chosen)>) -> Result<Vec<(Subject, Chosen)>> {
        let mut next = Vec::new();
        let mut by_ledger = BTreeMap::<Id, Map<FileId, Vec<Subject>>>::new();
        for (subject, chosen) in subjects {
            let at = chosen.at;
            self.load(at)?;
            let Some(id) = self.view(at).version_of(&subject)? else {
                continue;
            };
            if let Entry::Vacant(entry) = self.chosen.entry((subject.clone(), id)) {
                let user = entry
                    .insert(chosen)
                    .needed_by
                    .clone()
                    .filter(|_| at != self.judge.tip);
                let needed_by = Some(self.names(&subject, at)?.0);
                self.brought_in.extend(needed_by.clone().zip(user));
                next.extend(
                    self.intrinsic_sources(&subject, at)?
                        .into_iter()
                        .map(|source| {
                            (
                                source,
                                Chosen {
                                    at,
                                    needed_by: needed_by.clone(),
                                },
                            )
                        }),
                );
                // Bindings can be declared long after a version was made, so its last ledger is the
                // one that counts.
                by_ledger
                    .entry(self.judge.last_with(&subject, id)?.unwrap_or(at))
                    .or_default()
                    .entry(subject.file)
                    .or_default()
                    .push(subject);
            }
        }
        for (at, subjects) in by_ledger {
            self.load(at)?;
            let view = self.view(at);
            let mut bindings = view.bindings()?;
            bindings.retain(|binding| {
                let dependent = view.locate(&binding.dependent);
                subjects
                    .get(&dependent.file)
                    .is_some_and(|members| members.iter().any(|member| member.overlaps(&dependent)))
            });
            for finding in self.judge.findings(bindings, &view.ledger)? {
                next.extend(self.follow(finding, at)?);
            }
        }
        Ok(next)
    }

    fn intrinsic_sources(&mut self, subject: &Subject, at: Id) -> Result<Vec<Subject>> {
        let Some((poid, file)) = subject
            .object
            .as_ref()
            .zip(self.view(at).file(subject.file))
        else {
            return Ok(Vec::new());
        };
        if !self.intrinsic.contains_key(&(at, subject.file)) {
            let mut sources: Map<Poid, Vec<Poid>> = Map::default();
            for (source, dependent) in self.view(at).intrinsic(file)? {
                sources.entry(dependent).or_default().push(source);
            }
            self.intrinsic.insert((at, subject.file), sources);
        }
        let sources = self.intrinsic[&(at, subject.file)]
            .get(poid)
            .into_iter()
            .flatten();
        Ok(sources
            .map(|source| Subject {
                file: subject.file,
                object: Some(source.clone()),
            })
            .collect())
    }

    /// Checks one binding, and returns the versions that it needs.
    fn follow(&mut self, finding: Finding, at: Id) -> Result<Vec<(Subject, Chosen)>> {
        let Finding {
            dependent,
            source,
            dependent_title,
            source_title,
            binding,
            standing,
            ..
        } = &finding;
        let prefix = if at == self.judge.tip {
            String::new()
        } else {
            format!("{}:", at.short())
        };
        let mut violation = |property, cause, remedy| {
            let new = Violation {
                property,
                dependent: Some(dependent.clone()),
                source: source.clone(),
                cause,
                remedy,
            };
            self.violations
                .extend((!self.violations.contains(&new)).then_some(new));
        };
        let frozen = match (standing, self.freeze) {
            (Standing::Current, _) => None,
            (Standing::Obsolete, None) => {
                let cause = format!(
                    "{dependent_title} is obsolete: {source_title} {}",
                    if finding.source_removed {
                        "was removed"
                    } else {
                        "has changed"
                    }
                );
                let target = crate::text::quoted(&format!("{prefix}{dependent}"));
                let modernise = if prefix.is_empty() {
                    format!("Bring it up to date and run `tenon modernise {target}`")
                } else {
                    "Release a newer version".to_owned()
                };
                violation(
                    3,
                    cause,
                    format!(
                        "{modernise}, or accept it with `tenon freeze {target} --reason TEXT`. \
                         Then commit."
                    ),
                );
                None
            }
            (Standing::Obsolete, Some(reason)) => Some(reason.to_owned()),
            _ => finding.freeze.clone(),
        };
        let mut needed = Vec::new();
        // A mark's source is in the dependent's own file, and a binding that is current holds for
        // the source as it is now.
        let pins = match standing {
            _ if finding.intrinsic => Default::default(),
            Standing::Current => self.judge.view.pins(
                &binding.source,
                &self.views.get(&at).unwrap_or(&self.judge.view).ledger,
            )?,
            _ => binding.pins.clone(),
        };
        for (subject, id) in pins.0 {
            match self.judge.last_with(&subject, id)? {
                Some(at) => needed.push((
                    subject,
                    Chosen {
                        at,
                        needed_by: Some(dependent.clone()),
                    },
                )),
                None => violation(
                    2,
                    format!(
                        "{dependent_title} rests on a version of {source_title} that was never \
                         committed"
                    ),
                    "Modernise it, and commit.".to_owned(),
                ),
            }
        }
        self.bindings.push(ReleasedBinding {
            dependent: dependent.clone(),
            source: source.clone(),
            frozen,
        });
        Ok(needed)
    }

    /// A whole file brings one version of each of its objects.
    fn check_one_version_each(&mut self) -> Result<()> {
        let all: Vec<_> = self.chosen.iter().collect();
        let mut found = Vec::new();
        for of_file in all.chunk_by(|a, b| a.0.0.file == b.0.0.file) {
            let whole = of_file.first().filter(|first| first.0.0.object.is_none());
            for (place, &((subject, id), chosen)) in of_file.iter().enumerate().skip(1) {
                let rival = Some(&of_file[place - 1])
                    .filter(|before| before.0.0 == *subject)
                    .or(whole);
                let Some(&(_, rival)) = rival else {
                    continue;
                };
                // A removal is a version too, or the release would put the object back into its
                // file.
                let view = self.view(rival.at);
                let removal = view.object(subject)?.map(|object| object.id(subject.file));
                if view
                    .version_of(subject)?
                    .or(removal)
                    .is_none_or(|held| held == *id)
                {
                    continue;
                }
                let (source, title) = self.names(subject, chosen.at)?;
                let why = |each: &Chosen| {
                    each.needed_by.as_ref().map_or(
                        format!("the one selected from {}", each.at.short()),
                        |user| format!("the one that {user} rests on"),
                    )
                };
                let dependent = [rival, chosen]
                    .iter()
                    .filter(|each| each.at != self.judge.tip)
                    .find_map(|each| each.needed_by.clone());
                // Modernising settles both, so one finding is enough.
                if !self
                    .violations
                    .iter()
                    .any(|known| known.property == 3 && known.dependent == dependent)
                {
                    // An intrinsic source only came along. What is out of date is the declared
                    // binding that led to it.
                    let mut root = dependent.clone();
                    let mut seen = crate::model::Set::default();
                    while let Some(user) = root
                        .as_ref()
                        .filter(|user| seen.insert((*user).clone()))
                        .and_then(|user| self.brought_in.get(user))
                    {
                        root = Some(user.clone());
                    }
                    let remedy = root.map_or("Select only one of them.".to_owned(), |user| {
                        format!("Modernise {user} and commit, or give it a release of its own.")
                    });
                    let cause = format!(
                        "the release would hold two versions of {title}: {}, and {}",
                        why(rival),
                        why(chosen)
                    );
                    found.push(Violation {
                        property: 1,
                        dependent,
                        source,
                        cause,
                        remedy,
                    });
                }
            }
        }
        self.violations.extend(found);
        Ok(())
    }

    /// An object is left out where its whole file is a member.
    pub fn members(&self) -> Result<Vec<Member>> {
        let mut members = Vec::new();
        let mut whole = None;
        for ((subject, id), chosen) in &self.chosen {
            whole = whole.filter(|&(file, _)| file == subject.file);
            if whole
                .is_none_or(|(_, at)| self.view(at).version_of(subject).ok().flatten().is_none())
            {
                let (object, title) = self.names(subject, chosen.at)?;
                members.push(Member {
                    object,
                    title,
                    version: id.to_string(),
                });
            }
            whole = whole.or(subject
                .object
                .is_none()
                .then_some((subject.file, chosen.at)));
        }
        members.sort_by(|a, b| a.object.cmp(&b.object));
        Ok(members)
    }
}
