//! Checks the models of a version against each other, and finds who made each clash.

use serde::Serialize;

use crate::clashes::{Clash, InRelease, Member, Scene, Settings, search};
use crate::diff::Comparison;
use crate::error::Result;
use crate::formats::Format;
use crate::history::{Author, History, Paths, StoredFile, pair_files};
use crate::model::{Map, Pair};
use crate::project::working::snapshot;
use crate::project::{Project, config};
use crate::store::Id;

#[derive(Serialize)]
pub struct Clashes {
    pub clashes: Vec<Blamed>,
    pub unmeshed: Vec<Member>,
    /// The paths of those that were checked.
    pub models: Vec<String>,
}

#[derive(Serialize)]
pub struct Blamed {
    #[serde(flatten)]
    pub clash: Clash,
    /// Only for a new clash that is committed.
    #[serde(flatten)]
    pub cause: Option<Cause>,
}

#[derive(Clone, Serialize)]
pub struct Cause {
    pub commit: Id,
    pub author: Author,
    pub subject: String,
}

/// Some models of a version, with which those of other versions are compared.
pub(super) struct Models<'a> {
    history: &'a History,
    paths: &'a Paths,
    files: Vec<StoredFile>,
    pub scene: Scene,
}

impl<'a> Models<'a> {
    pub fn new(
        history: &'a History,
        paths: &'a Paths,
        is_wanted: impl Fn(&StoredFile) -> bool,
    ) -> Result<Self> {
        let mut files = Vec::new();
        let mut documents = Vec::new();
        for (path, &tree) in paths {
            if Format::of_name(path).has_solids()
                && let file = history.file(path, tree)?
                && file.format.has_solids()
                && is_wanted(&file)
            {
                documents.push(Some((path.clone(), history.document(&file)?)));
                files.push(file);
            }
        }
        Ok(Self {
            history,
            paths,
            files,
            scene: Scene::new(documents),
        })
    }

    /// What another version has of each model.
    fn counterparts(&self, version: Id) -> Result<Vec<Option<StoredFile>>> {
        let pairs = pair_files(self.history, self.paths, &self.history.files(version)?)?;
        let counterpart = |file: &StoredFile| {
            let is_it = |old: &StoredFile| old.path == file.path;
            match pairs
                .iter()
                .find(|pair| pair.old.as_ref().is_some_and(is_it))
            {
                Some(pair) => pair.new.clone().filter(|new| new.format == file.format),
                None => Some(file.clone()),
            }
        };
        Ok(self.files.iter().map(counterpart).collect())
    }

    /// The same models as another version has them, under the ids of these.
    pub fn scene_at(&self, version: Id) -> Result<Scene> {
        let mut documents = Vec::new();
        for (place, other) in self.counterparts(version)?.into_iter().enumerate() {
            let own = &self.files[place];
            let document = match other {
                None => None,
                Some(other) if other.hash == own.hash => self.scene.file(place).cloned(),
                other => {
                    let pair = Pair::new(Some(own.clone()), other);
                    Comparison::of_stored(self.history, &pair)?.files.new
                }
            };
            documents.push(document.map(|document| (own.path.clone(), document)));
        }
        Ok(Scene::new(documents))
    }

    /// Which of these clashes a version has. Another version, whose models are `known`, has them all.
    fn found_at(
        &self,
        version: Id,
        known: &[Option<StoredFile>],
        clashes: &[&Clash],
        settings: &Settings,
    ) -> Result<Vec<bool>> {
        let files = self.counterparts(version)?;
        let is_same = |&(place, _): &(usize, _)| {
            let hash = |files: &[Option<StoredFile>]| files[place].as_ref().map(|file| file.hash);
            hash(&files) == hash(known)
        };
        if clashes.iter().flat_map(|clash| clash.pair()).all(is_same) {
            return Ok(vec![true; clashes.len()]);
        }
        Ok(self.scene_at(version)?.has(clashes, settings))
    }

    /// Follows each clash back from `tip`, to the version none of whose parents has it.
    fn causes(
        &self,
        clashes: &[Clash],
        tip: Id,
        since: Id,
        settings: &Settings,
    ) -> Result<Vec<Option<Cause>>> {
        let mut causes = vec![None; clashes.len()];
        // Moves those of the open clashes that a version has to the list of that version.
        let hand_on = |open: &mut Vec<usize>, known: &[_], version, to: &mut Vec<usize>| {
            let asked: Vec<_> = open.iter().map(|&place| &clashes[place]).collect();
            let mut found = self.found_at(version, known, &asked, settings)?.into_iter();
            to.extend(open.extract_if(.., |_| found.next() == Some(true)));
            Result::Ok(())
        };
        let mut waiting = Map::<Id, Vec<usize>>::default();
        let own: Vec<_> = self.files.iter().cloned().map(Some).collect();
        let mut all = (0..clashes.len()).collect();
        hand_on(&mut all, &own, tip, waiting.entry(tip).or_default())?;
        let log = self.history.log(&[tip], &[since])?;
        for version in &log {
            let Some(mut open) = waiting.remove(&version.id).filter(|open| !open.is_empty()) else {
                continue;
            };
            let known = self.counterparts(version.id)?;
            for &parent in &version.parents {
                if log.iter().any(|each| each.id == parent) {
                    hand_on(
                        &mut open,
                        &known,
                        parent,
                        waiting.entry(parent).or_default(),
                    )?;
                }
            }
            for place in open {
                causes[place] = Some(Cause {
                    commit: version.id,
                    author: version.author.clone(),
                    subject: version.subject().to_owned(),
                });
            }
        }
        Ok(causes)
    }
}

/// Of a version, or else of the working files.
pub fn check(project: &Project, revision: Option<&str>, since: Option<&str>) -> Result<Clashes> {
    let history = &project.history;
    let since = since.map(|typed| project.revision(typed)).transpose()?;
    let paths = match revision {
        Some(typed) => history.files(project.revision(typed)?)?,
        None => snapshot::working_version(project)?.1.files,
    };
    let settings = config::of_files(history, &paths, "clash")?.clash;
    let models = Models::new(history, &paths, |_| true)?;
    let earlier = since.map(|since| models.scene_at(since)).transpose()?;
    let finding = search(&models.scene, earlier.as_ref(), &settings);
    let causes = match since {
        Some(since) => {
            let tip = project.revision(revision.unwrap_or("HEAD"))?;
            models.causes(&finding.clashes, tip, since, &settings)?
        }
        None => vec![None; finding.clashes.len()],
    };
    let blamed = finding.clashes.into_iter().zip(causes);
    Ok(Clashes {
        clashes: blamed
            .map(|(clash, cause)| Blamed { clash, cause })
            .collect(),
        unmeshed: finding.unmeshed,
        models: models.files.into_iter().map(|file| file.path).collect(),
    })
}

/// What the settings hold against a release with these files.
pub(super) fn of_release(
    history: &History,
    paths: &Paths,
    settings: &Settings,
) -> Result<crate::clashes::Finding> {
    Ok(match settings.release {
        InRelease::Allow => Default::default(),
        InRelease::Refuse => search(
            &Models::new(history, paths, |_| true)?.scene,
            None,
            settings,
        ),
    })
}
