//! Adds to a selection of object versions all that they rest on. Then checks the three properties
//! that Beer and Firmenich require of a release.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use super::manifest::{Member, ReleasedBinding};
use crate::bindings::{
    Finding, Judge, Pins, Source, Standing, View, external_paths, watches_bodies,
};
use crate::error::Result;
use crate::history::{FileId, ObjectVersionId, Subject};
use crate::model::{Map, Pair, Poid, Set};
use crate::store::Id;

// The ways to break the three properties, by the numbers that reports give them.
const TWO_VERSIONS: u8 = 1;
const MISSING_SOURCE: u8 = 2;
const OBSOLETE_MEMBER: u8 = 3;

#[derive(Clone, PartialEq, serde::Serialize)]
pub struct Violation {
    /// Which of the three properties is broken.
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
    /// The address of the member that rests on it. `None` if the user selected it.
    needed_by: Option<String>,
}

impl Chosen {
    fn selected(at: Id) -> Self {
        Self {
            at,
            needed_by: None,
        }
    }

    fn needed(at: Id, user: &str) -> Self {
        Self {
            at,
            needed_by: Some(user.to_owned()),
        }
    }

    /// Says why the release has this version.
    fn describe(&self) -> String {
        match &self.needed_by {
            Some(user) => format!("the one that {user} rests on"),
            None => format!("the one selected from {}", self.at.short()),
        }
    }
}

pub struct Closure<'a> {
    judge: &'a Judge<'a>,
    views: Map<Id, View<'a>>,
    intrinsic: Map<(Id, FileId), Map<Poid, Vec<Poid>>>,
    /// For each member that comes from an earlier version, the member that rests on it. Both are
    /// given by their addresses.
    brought_in: Map<String, String>,
    /// The sources whose bodies a member rests on, each with a version that has that body.
    needed_bodies: Vec<(Subject, ObjectVersionId, Chosen)>,
    /// The reason with which to freeze what is obsolete.
    freeze: Option<&'a str>,
    pub chosen: BTreeMap<(Subject, ObjectVersionId), Chosen>,
    pub bindings: Vec<ReleasedBinding>,
    pub violations: Vec<Violation>,
}

impl<'a> Closure<'a> {
    /// `judge` decides which bindings are obsolete.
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
            needed_bodies: Vec::new(),
            freeze,
            chosen: BTreeMap::new(),
            bindings: Vec::new(),
            violations: Vec::new(),
        };
        let mut open: Vec<(Subject, Chosen)> = selection
            .into_iter()
            .map(|(subject, at)| (subject, Chosen::selected(at)))
            .collect();
        while !open.is_empty() {
            open = closure.take_in(open)?;
        }
        closure.check_one_version_each()?;
        closure.check_one_body_each()?;
        closure
            .bindings
            .sort_by(|a, b| (&a.dependent, &a.source).cmp(&(&b.dependent, &b.source)));
        closure
            .bindings
            .dedup_by(|a, b| (&a.dependent, &a.source) == (&b.dependent, &b.source));
        Ok(closure)
    }

    /// The view of a version that a member comes from.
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
            let Entry::Vacant(entry) = self.chosen.entry((subject.clone(), id)) else {
                continue;
            };
            let user = entry.insert(chosen).needed_by.clone();
            let (address, _) = self.names(&subject, at)?;
            if let Some(user) = user
                && at != self.judge.tip
            {
                self.brought_in.insert(address.clone(), user);
            }
            let sources = [
                self.intrinsic_sources(&subject, at)?,
                self.external_sources(&subject, at)?,
            ];
            for source in sources.concat() {
                next.push((source, Chosen::needed(at, &address)));
            }
            // A binding can be declared long after an object's version was made. So the ledger that
            // counts is that of the last commit which has this version.
            let last = self.judge.last_with(&subject, id)?.unwrap_or(at);
            let by_file = by_ledger.entry(last).or_default();
            by_file.entry(subject.file).or_default().push(subject);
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

    /// The files that a subject shows, unless a binding says which versions of them it needs.
    fn external_sources(&self, subject: &Subject, at: Id) -> Result<Vec<Subject>> {
        let view = self.view(at);
        let Some(own) = view
            .file(subject.file)
            .filter(|file| file.format.may_show_files())
        else {
            return Ok(Vec::new());
        };
        let object = view.object(subject)?;
        let paths = external_paths(view.history, own)?;
        let paths = paths
            .iter()
            .filter(|(key, _)| object.as_ref().is_none_or(|it| it.key() == key));
        let files = paths.filter_map(|(_, path)| view.external_file(own, path));
        let is_bound = |source: &Subject| {
            view.ledger.bindings().any(|binding| {
                let is_it = |place| view.locate(place) == *source;
                view.locate(&binding.dependent).overlaps(subject)
                    && matches!(&binding.source, Source::One(place) if is_it(place))
            })
        };
        let sources = files.map(|file| Subject {
            file: file.id,
            object: None,
        });
        Ok(sources.filter(|source| !is_bound(source)).collect())
    }

    /// Checks one binding, and returns the versions that it needs.
    fn follow(&mut self, finding: Finding, at: Id) -> Result<Vec<(Subject, Chosen)>> {
        let frozen = match (finding.standing, self.freeze) {
            (Standing::Current, _) => None,
            (Standing::Obsolete, None) => {
                self.note(self.obsolete_member(&finding, at));
                None
            }
            (Standing::Obsolete, Some(reason)) => Some(reason.to_owned()),
            _ => finding.freeze.clone(),
        };
        let binding = &finding.binding;
        let pins = match finding.standing {
            // An intrinsic source is in the dependent's own file, and was added with it.
            _ if finding.intrinsic => Pins::default(),
            // A current binding also holds for the source as it is now.
            Standing::Current => self
                .judge
                .view
                .pins(&binding.source, &self.view(at).ledger)?,
            _ => binding.pins.clone(),
        };
        let mut needed = Vec::new();
        for (subject, id) in pins.versions {
            // Frozen work rests on the body that it saw.
            let at = match finding.seen_at.get(&subject) {
                Some(&at) if frozen.is_some() && self.has_version(at, &subject, id)? => Some(at),
                _ => self.judge.last_with(&subject, id)?,
            };
            match at {
                Some(at) => {
                    let chosen = Chosen::needed(at, &finding.dependent);
                    if subject.object.is_some() && watches_bodies(&binding.watch) {
                        self.needed_bodies
                            .push((subject.clone(), id, chosen.clone()));
                    }
                    needed.push((subject, chosen));
                }
                None => self.note(missing_source(&finding)),
            }
        }
        self.bindings.push(ReleasedBinding {
            dependent: finding.dependent,
            source: finding.source,
            frozen,
        });
        Ok(needed)
    }

    fn has_version(&mut self, at: Id, subject: &Subject, id: ObjectVersionId) -> Result<bool> {
        self.load(at)?;
        Ok(self.view(at).version_of(subject)? == Some(id))
    }

    fn note(&mut self, violation: Violation) {
        if !self.violations.contains(&violation) {
            self.violations.push(violation);
        }
    }

    fn obsolete_member(&self, finding: &Finding, at: Id) -> Violation {
        let is_at_tip = at == self.judge.tip;
        let prefix = if is_at_tip {
            String::new()
        } else {
            format!("{}:", at.short())
        };
        let target = crate::text::quoted(&format!("{prefix}{}", finding.dependent));
        let modernise = if is_at_tip {
            format!("Bring it up to date and run `tenon modernise {target}`")
        } else {
            "Release a newer version".to_owned()
        };
        let what = if finding.source_removed {
            "was removed"
        } else {
            "has changed"
        };
        Violation {
            property: OBSOLETE_MEMBER,
            dependent: Some(finding.dependent.clone()),
            source: finding.source.clone(),
            cause: format!(
                "{} is obsolete: {} {what}",
                finding.dependent_title, finding.source_title
            ),
            remedy: format!(
                "{modernise}, or accept it with `tenon freeze {target} --reason TEXT`. \
                 Then commit."
            ),
        }
    }

    /// A release may have only one version of each subject. A whole file brings one version of each
    /// of its objects.
    fn check_one_version_each(&mut self) -> Result<()> {
        let all: Vec<_> = self
            .chosen
            .iter()
            .map(|((subject, id), chosen)| (subject, *id, chosen))
            .collect();
        let mut found = Vec::new();
        for of_file in all.chunk_by(|(a, ..), (b, ..)| a.file == b.file) {
            let (first_subject, _, first) = of_file[0];
            let whole_file = first_subject.object.is_none().then_some(first);
            for neighbours in of_file.windows(2) {
                let (previous_subject, _, previous) = neighbours[0];
                let (subject, id, chosen) = neighbours[1];
                let rival = if previous_subject == subject {
                    Some(previous)
                } else {
                    whole_file
                };
                if let Some(rival) = rival
                    && self.has_other_version(rival.at, subject, id)?
                {
                    found.extend(self.two_versions(subject, rival, chosen)?);
                }
            }
        }
        self.violations.extend(found);
        Ok(())
    }

    /// One version of an object has two bodies if something carried it between two commits.
    fn check_one_body_each(&mut self) -> Result<()> {
        let wholes: Map<FileId, &Chosen> = self
            .chosen
            .iter()
            .filter(|((subject, _), _)| subject.object.is_none())
            .map(|((subject, _), chosen)| (subject.file, chosen))
            .collect();
        let mut rivals = Vec::new();
        for (subject, id, needed) in &self.needed_bodies {
            let single = self.chosen.get(&(subject.clone(), *id));
            if let Some(rival) = wholes.get(&subject.file).copied().or(single)
                && rival.at != needed.at
                && !self.has_other_version(rival.at, subject, *id)?
            {
                rivals.push((subject, rival, needed));
            }
        }
        let asked: Vec<_> = rivals
            .iter()
            .map(|(subject, rival, needed)| (*subject, Pair::new(needed.at, rival.at)))
            .collect();
        let mut found = Vec::new();
        for ((subject, rival, needed), differs) in
            rivals.iter().zip(self.judge.have_other_bodies(&asked)?)
        {
            if differs {
                found.extend(self.two_versions(subject, rival, needed)?);
            }
        }
        for violation in found {
            self.note(violation);
        }
        Ok(())
    }

    /// A removal counts as a version too. Otherwise the release would put the object back into its
    /// file.
    fn has_other_version(&self, at: Id, subject: &Subject, id: ObjectVersionId) -> Result<bool> {
        let view = self.view(at);
        let removal = view.object(subject)?.map(|object| object.id(subject.file));
        let held = view.version_of(subject)?.or(removal);
        Ok(held.is_some_and(|held| held != id))
    }

    /// `None` if the dependent is already reported as obsolete, since modernising it mends both.
    fn two_versions(
        &self,
        subject: &Subject,
        rival: &Chosen,
        chosen: &Chosen,
    ) -> Result<Option<Violation>> {
        let (source, title) = self.names(subject, chosen.at)?;
        let dependent = [rival, chosen]
            .iter()
            .filter(|each| each.at != self.judge.tip)
            .find_map(|each| each.needed_by.clone());
        let is_reported = self
            .violations
            .iter()
            .any(|known| known.property == OBSOLETE_MEMBER && known.dependent == dependent);
        if is_reported {
            return Ok(None);
        }
        let remedy = match &dependent {
            Some(dependent) => format!(
                "Modernise {} and commit, or give it a release of its own.",
                self.first_user(dependent)
            ),
            None => "Select only one of them.".to_owned(),
        };
        let cause = format!(
            "the release would hold two versions of {title}: {}, and {}",
            rival.describe(),
            chosen.describe()
        );
        Ok(Some(Violation {
            property: TWO_VERSIONS,
            dependent,
            source,
            cause,
            remedy,
        }))
    }

    /// The member at the start of the chain that brought this one in. That member has the declared
    /// binding that is out of date. The others only came along with it.
    fn first_user<'s>(&'s self, mut member: &'s str) -> &'s str {
        let mut seen = Set::default();
        while seen.insert(member)
            && let Some(user) = self.brought_in.get(member)
        {
            member = user;
        }
        member
    }

    /// An object is left out where its whole file is a member.
    pub fn members(&self) -> Result<Vec<Member>> {
        let mut members = Vec::new();
        let mut whole = None;
        for ((subject, id), chosen) in &self.chosen {
            whole = whole.filter(|&(file, _)| file == subject.file);
            let is_in_whole_file = whole
                .is_some_and(|(_, at)| matches!(self.view(at).version_of(subject), Ok(Some(_))));
            if !is_in_whole_file {
                let (object, title) = self.names(subject, chosen.at)?;
                members.push(Member {
                    object,
                    title,
                    version: id.to_string(),
                });
            }
            if whole.is_none() && subject.object.is_none() {
                whole = Some((subject.file, chosen.at));
            }
        }
        members.sort_by(|a, b| a.object.cmp(&b.object));
        Ok(members)
    }
}

fn missing_source(finding: &Finding) -> Violation {
    Violation {
        property: MISSING_SOURCE,
        dependent: Some(finding.dependent.clone()),
        source: finding.source.clone(),
        cause: format!(
            "{} rests on a version of {} that was never committed",
            finding.dependent_title, finding.source_title
        ),
        remedy: "Modernise it, and commit.".to_owned(),
    }
}
