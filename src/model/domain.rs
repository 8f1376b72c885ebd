//! What a format knows about the meaning of its objects. Diff and merge ask; they never look at
//! files.

use super::{Digest, Fields, Map, Model, NAME, Object, Poid, Record, RecordId, Value};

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

/// One way to recognise an object whose id and content have both changed.
pub struct Clue {
    /// Lower ranks are surer, and are tried first.
    pub rank: u8,
    /// For the report: "tag and name".
    pub basis: &'static str,
    pub digest: Digest,
    pub strength: Strength,
}

/// When a clue counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Strength {
    /// If no other unmatched object has it.
    Sure,
    /// If no other object has it.
    Fair,
    /// If no other object has it, and the exporter renewed most ids.
    Weak,
}

/// The objects that are still unmatched, old and new.
pub struct Leftovers<'a> {
    pub open: [&'a [&'a Object]; 2],
    /// For a side and an id there, the id that both sides share once it is matched.
    pub shared_id: &'a dyn Fn(usize, &Poid) -> Option<Poid>,
    /// How many of the elements that matched by content kept their key, and how many did not.
    pub kept_keys: usize,
    pub changed_keys: usize,
}

/// What happens to an object when something that one of its features names is removed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OnRemoval {
    /// The removal is refused, unless the feature is a collection. That loses the member.
    Refuse,
    /// It is refused in any case.
    Forbid,
    /// It loses the feature.
    Clear,
    /// It is removed too.
    Follow,
}

/// Two edits of one value, combined.
pub struct Blend {
    /// With our side in the places that clash.
    pub ours: Value,
    /// With their side in those places.
    pub theirs: Value,
    /// What the origin, we and they have in the places that clash, if any do.
    pub clash: Option<[Value; 3]>,
}

/// Records that `Domain::fit` has seen, so that shared ones stay shared. The key's record is kept
/// alive.
pub type Fitted = Map<RecordId, (Record, Record)>;

/// Good for ids, and not for secrets.
pub fn random(salt: u64) -> u64 {
    std::hash::BuildHasher::hash_one(&std::hash::RandomState::new(), salt)
}

pub trait Domain: Send + Sync {
    /// The proper spelling of a class, or why objects cannot have it.
    fn class(&self, typed: &str) -> Result<String, String>;

    /// Turns a value as a person writes it into the value that a file would give, or says why it
    /// does not fit.
    fn fit(
        &self,
        object: &Object,
        feature: &str,
        value: &Value,
        seen: &mut Fitted,
    ) -> Result<Value, String>;

    /// Whether a file can hold the object without this feature.
    fn is_optional(&self, _object: &Object, feature: &str) -> bool {
        feature != super::CLASS
    }

    fn role(&self, _object: &Object) -> Role {
        Role::Element
    }

    /// Whether `class` is `ancestor` or a kind of it.
    fn is_a(&self, class: &str, ancestor: &str) -> bool {
        class.eq_ignore_ascii_case(ancestor)
    }

    fn name(&self, object: &Object) -> Option<String> {
        object.text(NAME).map(str::to_owned)
    }

    /// The storey or layer under which people look for the object.
    fn group(&self, _model: &Model, _object: &Object) -> Option<String> {
        None
    }

    fn field_name(&self, _class: &str, _index: usize) -> Option<&str> {
        None
    }

    /// The part of a value that people mean by it, such as the number in a property with a unit.
    fn essence(&self, _record: &Fields) -> Option<Value> {
        None
    }

    /// A few words for a record, such as the name of a layer set.
    fn caption(&self, _model: &Model, _record: &Fields) -> Option<String> {
        None
    }

    /// The record in a form that is free of meaningless order, for classes that have such order.
    fn canonical(&self, _record: &Fields) -> Option<Value> {
        None
    }

    fn clues(&self, _model: &Model, _object: &Object) -> Vec<Clue> {
        Vec::new()
    }

    /// Features that an edit often changes alone, with what to call a match that rests on all the
    /// others.
    fn volatile_features(&self) -> &'static [(&'static str, &'static str)] {
        &[]
    }

    /// True for a feature that is an intrinsic binding: its object rests on what it refers to.
    fn rests_on(&self, _feature: &str) -> bool {
        false
    }

    /// True for an object that every file of the format needs, such as the project.
    fn is_frame(&self, _object: &Object) -> bool {
        false
    }

    /// For each object, those without which it would look wrong, such as its openings.
    fn companions(&self, _model: &Model) -> Map<Poid, Vec<Poid>> {
        Map::default()
    }

    /// Words for any change of a feature whose values mean nothing to people.
    fn summary(&self, _feature: &str) -> Option<&'static str> {
        None
    }

    /// True if an id follows from what the object is. Ids are then never matched, and two files
    /// merge without an origin.
    fn ids_are_derived(&self) -> bool {
        false
    }

    /// Pairs of an old and a new id, with what each rests on, where clues are not enough.
    fn pair_leftovers(&self, _leftovers: &Leftovers) -> Vec<(Poid, Poid, &'static str)> {
        Vec::new()
    }

    /// False if a writer leaves the keys in a file as they are.
    fn keys_are_written(&self) -> bool {
        true
    }

    /// An id for a new object, and another for each count. It is random unless the format numbers
    /// its objects.
    fn fresh_id(&self, count: u64) -> Poid {
        Poid::new(format!("id:{:012x}", random(count) >> 16))
    }

    /// True for an id that a counter dealt out, so that another file may have it for another
    /// object.
    fn is_serial(&self, _id: &Poid) -> bool {
        false
    }

    /// Whether the format defines the class, as against allowing any.
    fn knows_class(&self, _class: &str) -> bool {
        false
    }

    /// The classes that the format defines.
    fn classes(&self) -> Vec<&str> {
        Vec::new()
    }

    /// The features that name what an object is a part of.
    fn wholes(&self) -> &'static [&'static str] {
        &[]
    }

    /// The features that name an object's parts.
    fn parts(&self) -> &'static [&'static str] {
        &[]
    }

    /// The features that name what an object inherits from, the nearest first.
    fn templates(&self) -> &'static [&'static str] {
        &[]
    }

    /// What a feature's number must be multiplied by to be in SI units.
    fn si_factor(&self, _value: &Value) -> f64 {
        1.0
    }

    /// A value that follows from an object's features, such as the length of a line.
    fn derived(&self, _model: &Model, _object: &Object, _name: &str) -> Option<Value> {
        None
    }

    /// The objects of a model with nothing in it.
    fn given(&self) -> Vec<Object> {
        Vec::new()
    }

    fn on_removal(&self, _feature: &str) -> OnRemoval {
        OnRemoval::Refuse
    }

    /// True for a feature that must never lead back to its own object.
    fn is_hierarchy(&self, _feature: &str) -> bool {
        false
    }

    /// Combines two edits of one feature, where the domain has a way to.
    fn blend(&self, _origin: Option<&Value>, _ours: &Value, _theirs: &Value) -> Option<Blend> {
        None
    }

    /// The length unit in metres, if the file states one.
    fn metres(&self) -> Option<f64> {
        None
    }

    /// What must be the same in files that merge, such as ("schema", "IFC4").
    fn conventions(&self) -> Vec<(&'static str, String)> {
        Vec::new()
    }
}
