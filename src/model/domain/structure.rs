//! How a format's models are built: its classes, the meaning of its references, and its units.

use crate::model::{Map, Model, Object, Poid, Unit, UnitChange};

/// How an object takes part in the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Something that a planner places: a wall, a line.
    Element,
    /// Something that elements share, such as a type or a material.
    Resource,
    /// A resource that its file can hold only while something uses it.
    Transient,
    /// A connection between other objects, which comes and goes with them.
    Link,
}

pub trait Classes: Send + Sync {
    fn role(&self, _object: &Object) -> Role {
        Role::Element
    }

    /// True for an object that every file of the format needs, such as the project.
    fn is_required(&self, _object: &Object) -> bool {
        false
    }

    /// Whether `class` is `ancestor` or a kind of it.
    fn is_a(&self, class: &str, ancestor: &str) -> bool {
        class.eq_ignore_ascii_case(ancestor)
    }

    /// Whether a schema defines the class. False in a format that allows any class.
    fn is_defined(&self, _class: &str) -> bool {
        false
    }

    /// The classes that the format is known to have.
    fn names(&self) -> Vec<&str> {
        Vec::new()
    }
}

/// What happens to an object when something that one of its features refers to is removed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OnRemoval {
    /// A collection loses that member. For any other feature, the removal is refused.
    Refuse,
    /// The removal is refused, even if the feature is a collection.
    Forbid,
    /// The object loses the feature.
    Clear,
    /// The object is removed too.
    Follow,
}

/// What it means when a feature refers to another object. Each list holds names of features.
#[derive(Clone, Copy)]
pub struct Links {
    /// The object rests on what these refer to. They are the intrinsic bindings.
    pub sources: &'static [&'static str],
    /// What an object rests on besides those, where that is not all that a feature refers to.
    pub further_sources: fn(&Object) -> Vec<Poid>,
    /// Whether an object rests on its companions, as a block does on its entities.
    pub rests_on_companions: bool,
    /// The path of another file that an object shows, as its own file spells it.
    pub file: fn(&Object) -> Option<String>,
    /// The object is a part of what these refer to.
    pub wholes: &'static [&'static str],
    /// These refer to the object's parts.
    pub parts: &'static [&'static str],
    /// The object inherits from what these refer to, the nearest first.
    pub templates: &'static [&'static str],
    /// These must never lead back to their own object.
    pub acyclic: &'static [&'static str],
    /// Features that are not listed refuse.
    pub on_removal: &'static [(&'static str, OnRemoval)],
    /// For each object, those without which it would look wrong, such as its openings.
    pub companions: fn(&Model) -> Map<Poid, Vec<Poid>>,
}

impl Links {
    pub const NONE: Self = Self {
        sources: &[],
        further_sources: |_| Vec::new(),
        rests_on_companions: false,
        file: |_| None,
        wholes: &[],
        parts: &[],
        templates: &[],
        acyclic: &[],
        on_removal: &[],
        companions: |_| Map::default(),
    };

    pub fn on_removal(&self, feature: &str) -> OnRemoval {
        let row = self.on_removal.iter().find(|(name, _)| *name == feature);
        row.map_or(OnRemoval::Refuse, |(_, effect)| *effect)
    }
}

/// What holds for a file as a whole.
#[derive(Default)]
pub struct Conventions {
    /// The length unit in metres, if the file states one.
    pub metres: Option<f64>,
    /// What must be the same in files that merge, such as ("schema", "IFC4").
    pub shared: Vec<(&'static str, String)>,
    /// The units in which `Measuring` can tell each amount. They must be the same too.
    pub units: Vec<Unit>,
    /// An id follows from what the object is. Ids are then never matched, and two files merge
    /// without an origin.
    pub ids_are_derived: bool,
    /// The writer never changes the id under which a file has an object.
    pub keys_are_fixed: bool,
}

impl Conventions {
    /// What both state differently: its name, this value and the other.
    pub fn differences<'a>(
        &'a self,
        other: &'a Self,
    ) -> impl Iterator<Item = (String, &'a str, &'a str)> {
        let shared = self.shared.iter().filter_map(|(what, own)| {
            let (_, differing) = other
                .shared
                .iter()
                .find(|(name, value)| name == what && value != own)?;
            Some((what.to_string(), own.as_str(), differing.as_str()))
        });
        let units = self.unit_changes(other);
        shared.chain(units.map(|UnitChange { old, new }| (old.title(), &*old.name, &*new.name)))
    }

    /// The kinds of amount for which both state a unit, and not the same one.
    pub fn unit_changes<'a>(&'a self, new: &'a Self) -> impl Iterator<Item = UnitChange<'a>> {
        let is_missing =
            |unit: &Unit, from: &Self| !from.units.iter().any(|each| each.is_same(unit));
        let dropped = self.units.iter().filter(move |unit| is_missing(unit, new));
        dropped.filter_map(move |old| {
            let mut of_kind = new.units.iter().filter(|unit| unit.kind == old.kind);
            let new = of_kind.find(|unit| is_missing(unit, self))?;
            Some(UnitChange { old, new })
        })
    }

    /// Whether objects can go from one file into the other as they are.
    pub fn suits(&self, other: &Self) -> bool {
        self.shared == other.shared
            && self.metres.is_some() == other.metres.is_some()
            && self.unit_changes(other).next().is_none()
    }
}
