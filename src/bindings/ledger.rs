//! The entries of the ledger, as types.

use std::collections::BTreeMap;

use super::SetDefinition;
use crate::formats::ledger::{self, MARK, RECIPE, SET};
use crate::history::{FileId, ObjectVersionId, StoredFile, Subject};
use crate::model::{Digest, Model, Object, Poid, Value};
use crate::operations::ledger::{BINDING, FREEZE, PINS};

/// A subject, with what it was called when the entry was made. The path finds a file that was
/// deleted and added again.
#[derive(Clone, Debug)]
pub struct NamedSubject {
    pub subject: Subject,
    pub path: String,
    pub name: Option<String>,
}

impl NamedSubject {
    pub(super) fn value(&self) -> Value {
        let file = self.subject.file.to_string();
        let object = self
            .subject
            .object
            .iter()
            .flat_map(|poid| [poid.as_str(), self.name.as_deref().unwrap_or(poid.bare())]);
        Value::list(
            [file.as_str(), &self.path]
                .into_iter()
                .chain(object)
                .map(Value::text),
        )
    }

    pub(super) fn read(value: &Value) -> Option<Self> {
        let text = |place: usize| value.members().get(place)?.as_text();
        let subject = Subject {
            file: FileId::parse(text(0)?)?,
            object: text(2).map(Poid::new),
        };
        Some(Self {
            subject,
            path: text(1)?.to_owned(),
            name: text(3).map(str::to_owned),
        })
    }

    fn key(&self) -> String {
        format!(
            "{}#{}",
            self.subject.file,
            self.subject.object.as_ref().map_or("", Poid::as_str)
        )
    }
}

#[derive(Clone, Debug)]
pub enum Source {
    One(NamedSubject),
    Set(String),
}

impl Source {
    fn value(&self) -> Value {
        match self {
            Self::One(place) => place.value(),
            Self::Set(name) => Value::Object(set_id(name)),
        }
    }

    fn read(value: &Value) -> Option<Self> {
        match value.as_object() {
            Some(id) => Some(Self::Set(id.as_str().strip_prefix("set:")?.to_owned())),
            None => NamedSubject::read(value).map(Self::One),
        }
    }
}

/// What a binding saw of a model. A body can change while its object keeps its version.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sighting {
    /// Finds the version of the file, if that was committed.
    pub state: Digest,
    /// Of the descriptions that the pinned bodies follow from.
    pub grounds: Digest,
}

impl Sighting {
    pub fn state_of(file: &StoredFile) -> Digest {
        Digest::of(file.state.to_string().as_bytes())
    }

    fn parse(hexadecimal: &str) -> Option<Self> {
        let digest = |half| Some(Digest(u128::from_str_radix(half, 16).ok()?.to_be_bytes()));
        let (state, grounds) = hexadecimal.split_at_checked(32)?;
        Some(Self {
            state: digest(state)?,
            grounds: digest(grounds)?,
        })
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Pins {
    /// The version of a source, or of each member of a set.
    pub versions: BTreeMap<Subject, ObjectVersionId>,
    /// For each file in which a pinned object has a place or a shape.
    pub sightings: BTreeMap<FileId, Sighting>,
}

impl Pins {
    /// A sighting is written as a further pin of its file's first subject, before the real one.
    /// Readers of format 1 keep only the last pin of a subject.
    fn value(&self) -> Value {
        let mut sightings = self.sightings.clone();
        let mut lines = Vec::new();
        for (subject, id) in &self.versions {
            let object = subject.object.as_ref().map_or("", Poid::as_str);
            let sighting = sightings.remove(&subject.file);
            let sighting = sighting.map(|it| format!("{}{}", it.state, it.grounds));
            for hash in sighting.into_iter().chain([id.to_string()]) {
                let line = format!("{hash} {} {object}", subject.file);
                lines.push(Value::text(line.trim_end_matches(' ')));
            }
        }
        Value::list(lines)
    }

    pub(super) fn digest(&self) -> Digest {
        self.value().digest()
    }

    fn read(value: &Value) -> Option<Self> {
        let mut pins = Self::default();
        for line in value.members() {
            let mut words = line.as_text()?.splitn(3, ' ');
            let id = ObjectVersionId::parse(words.next()?)?;
            let file = FileId::parse(words.next()?)?;
            let object = words.next().map(Poid::new);
            if let Some(first) = pins.versions.insert(Subject { file, object }, id) {
                pins.sightings
                    .insert(file, Sighting::parse(&first.to_string())?);
            }
        }
        Some(pins)
    }
}

#[derive(Clone, Debug)]
pub struct Binding {
    pub dependent: NamedSubject,
    pub source: Source,
    pub pins: Pins,
    /// The features that matter. Empty means all.
    pub watch: Vec<String>,
    /// Set if this entry is a mark. A mark records that a merge left an intrinsic binding obsolete.
    /// It applies only while the dependent has this version.
    pub marked_version: Option<ObjectVersionId>,
}

/// A decision to accept an obsolete binding as it is.
#[derive(Clone, Debug)]
pub struct Freeze {
    pub reason: String,
    /// The version of the source when the freeze was made. The freeze does not cover later
    /// versions.
    pub until: Pins,
}

fn id(scheme: &str, text: &str) -> Poid {
    Poid::new(format!(
        "{scheme}:{:.16}",
        Digest::of(text.as_bytes()).to_string()
    ))
}

fn set_id(name: &str) -> Poid {
    Poid::new(format!("set:{name}"))
}

impl Binding {
    /// Derived from both ends, so that two people who declare the same binding make the same entry.
    pub fn id(&self) -> Poid {
        let source = match &self.source {
            Source::One(place) => place.key(),
            Source::Set(name) => name.clone(),
        };
        let scheme = if self.marked_version.is_some() {
            "mark"
        } else {
            "binding"
        };
        id(scheme, &format!("{} {source}", self.dependent.key()))
    }

    pub(super) fn freeze_id(&self) -> Poid {
        id("freeze", &format!("{} {}", self.id(), self.pins.digest()))
    }

    fn read(object: &Object) -> Option<Self> {
        if ![BINDING, MARK].contains(&object.class()) {
            return None;
        }
        Some(Self {
            dependent: NamedSubject::read(object.get("dependent")?)?,
            source: Source::read(object.get("source")?)?,
            pins: Pins::read(object.get(PINS)?)?,
            watch: object
                .get("watch")?
                .members()
                .iter()
                .filter_map(Value::as_text)
                .map(str::to_owned)
                .collect(),
            marked_version: object.text("version").and_then(ObjectVersionId::parse),
        })
    }
}

#[derive(Clone)]
pub struct Ledger(pub Model);

impl Default for Ledger {
    fn default() -> Self {
        Self(ledger::empty())
    }
}

impl Ledger {
    pub fn bytes(&self) -> Vec<u8> {
        ledger::write(&self.0)
    }

    fn put(
        &mut self,
        id: Poid,
        class: &str,
        features: impl IntoIterator<Item = (&'static str, Value)>,
    ) {
        self.0.insert(Object::new(
            id,
            class.into(),
            features
                .into_iter()
                .map(|(name, value)| (name.into(), value))
                .collect(),
        ));
    }

    pub fn bindings(&self) -> impl Iterator<Item = Binding> {
        self.0.objects().filter_map(|object| Binding::read(object))
    }

    /// The id of each entry that has pins, and their digest.
    pub(super) fn pinned(&self) -> impl Iterator<Item = (Poid, Digest)> {
        let entries = self.0.objects();
        entries.filter_map(|entry| Some((entry.id.clone(), entry.get(PINS)?.digest())))
    }

    /// The entry with the same two ends.
    pub fn counterpart(&self, binding: &Binding) -> Option<Binding> {
        Binding::read(self.0.get(&binding.id())?)
    }

    pub fn bind(&mut self, binding: &Binding) {
        let features = [
            ("dependent", binding.dependent.value()),
            ("source", binding.source.value()),
            (PINS, binding.pins.value()),
            (
                "watch",
                Value::list(binding.watch.iter().map(|name| Value::text(name))),
            ),
            (
                "version",
                binding
                    .marked_version
                    .map_or(Value::Null, |id| Value::text(&id.to_string())),
            ),
        ];
        let class = if binding.marked_version.is_some() {
            MARK
        } else {
            BINDING
        };
        self.put(binding.id(), class, features);
    }

    pub fn unbind(&mut self, binding: &Binding) {
        self.0.remove(&binding.id());
        self.thaw(binding);
    }

    pub fn freeze_of(&self, binding: &Binding) -> Option<Freeze> {
        let object = self.0.get(&binding.freeze_id())?;
        Some(Freeze {
            reason: object.text("reason")?.to_owned(),
            until: Pins::read(object.get(PINS)?)?,
        })
    }

    pub fn freeze(&mut self, binding: &Binding, freeze: &Freeze) {
        let features = [
            ("dependent", binding.dependent.value()),
            ("source", binding.source.value()),
            ("reason", Value::text(&freeze.reason)),
            (PINS, freeze.until.value()),
        ];
        self.put(binding.freeze_id(), FREEZE, features);
    }

    pub fn thaw(&mut self, binding: &Binding) {
        self.0.remove(&binding.freeze_id());
    }

    pub fn set(&self, name: &str) -> Option<SetDefinition> {
        SetDefinition::read(self.0.get(&set_id(name))?)
    }

    pub fn set_names(&self) -> impl Iterator<Item = &str> {
        self.0
            .objects()
            .filter_map(|object| object.id.as_str().strip_prefix("set:"))
    }

    pub fn define_set(&mut self, name: &str, definition: &SetDefinition) {
        self.put(set_id(name), SET, definition.features());
    }

    /// Removes a set, and the freezes that still name it. If a binding uses the set, this changes
    /// nothing and returns false.
    pub fn remove_set(&mut self, name: &str) -> bool {
        let id = set_id(name);
        let users: Vec<_> = self
            .0
            .objects()
            .filter(|object| object.get("source").and_then(Value::as_object) == Some(&id))
            .cloned()
            .collect();
        if users.iter().any(|user| user.class() != FREEZE) {
            return false;
        }
        for freeze in &users {
            self.0.remove(&freeze.id);
        }
        self.0.remove(&id);
        true
    }

    /// The commands that rebuild derived files.
    pub fn recipes(&self) -> impl Iterator<Item = (NamedSubject, &str)> {
        let recipes = self.0.objects().filter(|object| object.class() == RECIPE);
        recipes.filter_map(|object| {
            Some((
                NamedSubject::read(object.get("dependent")?)?,
                object.text("command")?,
            ))
        })
    }

    pub fn set_recipe(&mut self, file: &NamedSubject, command: Option<&str>) {
        let id = id("recipe", &file.key());
        if let Some(command) = command {
            let features = [
                ("dependent", file.value()),
                ("command", Value::text(command)),
            ];
            self.put(id, RECIPE, features);
        } else {
            self.0.remove(&id);
        }
    }
}
