//! One version of the project, as bindings see it: subjects, and the version that each has.

use std::cell::RefCell;
use std::rc::Rc;

use super::{Binding, Ledger, NamedSubject, Pins, SetDefinition, Sighting, Source};
use crate::bodies::Survey;
use crate::error::Result;
use crate::formats::ledger;
use crate::history::{
    FileId, History, ObjectVersion, ObjectVersionId, ObjectVersions, Paths, StoredFile, Subject,
};
use crate::model::{Digest, Map, Object, Poid, Set};
use crate::operations::GEOMETRY;
use crate::operations::placement::PLACEMENT;

pub struct View<'a> {
    pub history: &'a History,
    pub ledger: Ledger,
    files: Map<FileId, StoredFile>,
    ids: Map<String, FileId>,
    objects: RefCell<Map<FileId, Rc<ObjectVersions>>>,
}

impl<'a> View<'a> {
    pub fn new(history: &'a History, paths: &Paths) -> Result<Self> {
        let mut view = Self {
            history,
            ledger: Ledger::default(),
            files: Map::default(),
            ids: Map::default(),
            objects: RefCell::default(),
        };
        for (path, &tree) in paths {
            let file = history.file(path, tree)?;
            if path == ledger::PATH {
                view.ledger = Ledger(history.document(&file)?.model().clone());
            } else {
                view.ids.insert(path.clone(), file.id);
                view.files.insert(file.id, file);
            }
        }
        Ok(view)
    }

    pub fn file(&self, id: FileId) -> Option<&StoredFile> {
        self.files.get(&id)
    }

    pub fn files(&self) -> impl Iterator<Item = &StoredFile> {
        self.files.values()
    }

    /// The subject that a place names in this version. If its file id is unknown here, the path
    /// decides.
    pub fn locate(&self, place: &NamedSubject) -> Subject {
        let by_path = self
            .ids
            .get(&place.path)
            .filter(|_| !self.files.contains_key(&place.subject.file));
        Subject {
            file: by_path.copied().unwrap_or(place.subject.file),
            object: place.subject.object.clone(),
        }
    }

    pub fn objects(&self, file: &StoredFile) -> Result<Rc<ObjectVersions>> {
        if let Some(known) = self.objects.borrow().get(&file.id) {
            return Ok(known.clone());
        }
        let objects = Rc::new(self.history.objects(file)?);
        self.objects.borrow_mut().insert(file.id, objects.clone());
        Ok(objects)
    }

    /// The version of an object, which may be its removal.
    pub fn object(&self, subject: &Subject) -> Result<Option<ObjectVersion>> {
        let Some((file, poid)) = self.file(subject.file).zip(subject.object.as_ref()) else {
            return Ok(None);
        };
        Ok(self.objects(file)?.get(poid).cloned())
    }

    /// `None` if the subject does not exist here.
    pub fn version_of(&self, subject: &Subject) -> Result<Option<ObjectVersionId>> {
        match subject.object {
            Some(_) => Ok(self
                .object(subject)?
                .filter(ObjectVersion::exists)
                .map(|object| object.id(subject.file))),
            None => Ok(self.file(subject.file).map(|file| file.state)),
        }
    }

    /// The address (`path` or `path#id`), and a title for people.
    pub fn names(&self, place: &NamedSubject) -> Result<(String, String)> {
        let subject = self.locate(place);
        let path = self
            .file(subject.file)
            .map_or(&place.path, |file| &file.path);
        Ok(match (self.object(&subject)?, &subject.object) {
            (Some(object), _) => (
                format!("{path}#{}", object.key()),
                format!("{} in {path}", object.title()),
            ),
            (None, Some(poid)) => (
                format!("{path}#{poid}"),
                format!("{} in {path}", place.name.as_deref().unwrap_or(poid.bare())),
            ),
            (None, None) => (path.clone(), path.clone()),
        })
    }

    pub fn source_names(&self, source: &Source) -> Result<(String, String)> {
        match source {
            Source::One(place) => self.names(place),
            Source::Set(name) => Ok((format!("@{name}"), format!("the set {name}"))),
        }
    }

    pub fn place(&self, subject: &Subject) -> Result<NamedSubject> {
        let path = self
            .file(subject.file)
            .map(|file| file.path.clone())
            .unwrap_or_default();
        Ok(NamedSubject {
            subject: subject.clone(),
            path,
            name: self.object(subject)?.and_then(|object| object.name),
        })
    }

    /// The bindings whose dependent exists. A mark is included only while the dependent has the
    /// marked version.
    pub fn bindings(&self) -> Result<Vec<Binding>> {
        let mut live = Vec::new();
        for binding in self.ledger.bindings() {
            let version = self.version_of(&self.locate(&binding.dependent))?;
            if version.is_some()
                && binding
                    .marked_version
                    .is_none_or(|marked| Some(marked) == version)
            {
                live.push(binding);
            }
        }
        Ok(live)
    }

    /// The versions that a source has here. `ledger` defines the sets.
    pub fn pins(&self, source: &Source, ledger: &Ledger) -> Result<Pins> {
        let subjects = match source {
            Source::One(place) => vec![self.locate(place)],
            Source::Set(name) => ledger
                .set(name)
                .map_or(Ok(Vec::new()), |set| self.members(&set))?,
        };
        let mut pins = Pins::default();
        for subject in subjects {
            if let Some(id) = self.version_of(&subject)? {
                pins.versions.insert(subject, id);
            }
        }
        Ok(pins)
    }

    /// The same with sightings, as the ledger stores them. This reads the source's models.
    pub fn sighted_pins(&self, source: &Source, ledger: &Ledger) -> Result<Pins> {
        let mut pins = self.pins(source, ledger)?;
        let files: Set<FileId> = pins.versions.keys().map(|subject| subject.file).collect();
        for file in files.into_iter().filter_map(|id| self.file(id)) {
            if let Some(grounds) = self.grounds_digest(file.id, &pins)? {
                let state = Sighting::state_of(file);
                pins.sightings.insert(file.id, Sighting { state, grounds });
            }
        }
        Ok(pins)
    }

    /// Of all that the bodies of the pinned objects in one file follow from. `None` if none of them
    /// has a place or a shape.
    pub(super) fn grounds_digest(&self, file: FileId, pins: &Pins) -> Result<Option<Digest>> {
        let subjects = pins.versions.keys().filter(|subject| subject.file == file);
        let poids: Vec<&Poid> = subjects.filter_map(|it| it.object.as_ref()).collect();
        let file = self.file(file);
        let Some(file) = file.filter(|file| file.format.has_solids() && !poids.is_empty()) else {
            return Ok(None);
        };
        let versions = self.objects(file)?;
        let document = self.history.document(file)?;
        let model = document.model();
        let elements: Vec<&Object> = poids
            .into_iter()
            .filter_map(|poid| Some(&**model.get(versions.get(poid)?.key())?))
            .filter(|object| object.get(PLACEMENT).or(object.get(GEOMETRY)).is_some())
            .collect();
        Ok((!elements.is_empty()).then(|| Survey::new(model).digest(elements)))
    }

    pub fn members(&self, set: &SetDefinition) -> Result<Vec<Subject>> {
        let mut members = Vec::new();
        for subject in set.places.iter().map(|place| self.locate(place)) {
            let Some(file) = self
                .file(subject.file)
                .filter(|_| subject.object.is_none() && set.has_tests())
            else {
                members.push(subject);
                continue;
            };
            let document = self.history.document(file)?;
            let model = document.model();
            let filter = set.filter(model);
            let admits = |version: &&ObjectVersion| {
                model
                    .get(version.key())
                    .is_some_and(|object| filter.admits(object))
            };
            members.extend(
                self.objects(file)?
                    .existing()
                    .filter(admits)
                    .map(|version| Subject {
                        file: file.id,
                        object: Some(version.poid.clone()),
                    }),
            );
        }
        Ok(members)
    }

    /// The bindings that a file states by itself, as pairs of source and dependent.
    pub fn intrinsic(&self, file: &StoredFile) -> Result<Vec<(Poid, Poid)>> {
        if file.format.is_plain() {
            return Ok(Vec::new());
        }
        let document = self.history.document(file)?;
        let versions = self.objects(file)?;
        let poids: Map<&Poid, &Poid> = versions
            .existing()
            .map(|version| (version.key(), &version.poid))
            .collect();
        let model = document.model();
        let companions = if model.domain.links.rests_on_companions {
            model.companions()
        } else {
            Map::default()
        };
        let pairs = model.objects().flat_map(|object| {
            let contents = companions.get(&object.id).into_iter().flatten().cloned();
            model
                .all_sources_of(object)
                .into_iter()
                .chain(contents)
                .map(|source| (source, &object.id))
        });
        Ok(pairs
            .filter_map(|(source, dependent)| {
                Some((
                    (*poids.get(&source)?).clone(),
                    (*poids.get(dependent)?).clone(),
                ))
            })
            .collect())
    }
}
